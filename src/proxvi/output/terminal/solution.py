"""A problem and its solution for a terminal: every row of a small one, a summary of a city."""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from proxvi.analysis.totals import class_totals, totals_of
from proxvi.formats.registry import TOLL_AS_TIME
from proxvi.model import Network, Problem
from proxvi.output.tables import columns
from proxvi.output.tables.records import Columns
from proxvi.output.terminal.table import (
    TOP,
    Figure,
    natural_width,
    ranked_table,
    text_table,
    without_traces,
)
from proxvi.output.terminal.text import amount, counted, number, screen_width, wrapped
from proxvi.solving.outcome import Anarchy, Equilibrium, Outcome, Point, Trips, count_trips

MOST_ROWS = 60
"""A longer table is summarised, unless all rows are asked for."""
VANISHING = ("flow", "demand", "price", "toll", "value", "operator", "multiplier")


def heading(problem: Problem) -> list[str]:
    if isinstance(problem, Network):
        sizes = [
            counted(len(problem.nodes.ids), "node"),
            counted(len(problem.links.ids), "link"),
            counted(problem.pairs.origin.size, "O/D pair"),
        ]
        sizes += [counted(len(problem.classes), "class", "classes")] if problem.classes else []
    else:
        sizes = [counted(len(problem.variables), "variable")]
        sizes += [counted(len(problem.constraints), "constraint")] if problem.constraints else []
    return wrapped(f"{problem.name}: {', '.join(sizes)}", indent="  ")


def labels_of_x(outcome: Outcome) -> Sequence[str]:
    """A name for each entry of the iterates."""
    steps = outcome.run.steps
    if isinstance(outcome.solution, Point):
        return outcome.solution.names
    return path_labels(steps[0].x.size if steps and steps[0].x is not None else 0)


def path_labels(count: int) -> list[str]:
    return [f"p{position}" for position in range(1, count + 1)]


def solution_lines(outcome: Outcome, all_rows: bool, paths: bool) -> Iterator[str]:
    solution = outcome.solution
    if not outcome.converged:
        yield from ["", "Not converged: what follows is only the best point that was reached."]
    if isinstance(solution, Point):
        yield from _point(solution, all_rows)
        return
    most = inf if all_rows else MOST_ROWS
    routes = len(solution.path_flows.paths) if solution.enumerated else 0
    pairs, surcharge = columns.pair_records(solution), _surcharge(solution)
    if paths or 0 < routes <= most:
        yield from path_table(columns.path_records(solution).columns(), f"Paths{surcharge}")
    yield from _links(solution, all_rows)
    if pairs.size <= most:
        yield from text_table(_tidied(pairs.columns()), f"O/D pairs{surcharge}")
    sizes = {
        "path": 0 if paths else routes,
        "link": solution.link_flows.size,
        "O/D pair": pairs.size,
    }
    if hidden := [counted(size, noun) for noun, size in sizes.items() if size > most]:
        yield f"(--all-rows shows all {', '.join(hidden)})"
    yield from _totals(solution)
    yield ""
    yield from trips_lines(count_trips(solution.assignment, solution.traffic.demand), solution)
    if found := outcome.distribution:
        yield from wrapped(
            f"Distribution: β {number(found.beta)}, mean trip cost {number(found.mean_cost)},"
            f" mismatch {number(found.mismatch, 3)} after {counted(found.solves, 'assignment')}"
        )
    yield from _costs(solution, outcome.anarchy)


def path_table(paths: Columns, title: str) -> list[str]:
    routes = [" → ".join(links) for links in paths["links"]]
    return text_table({"path": path_labels(len(routes)), **_tidied(paths), "links": routes}, title)


def trips_lines(trips: Trips, solution: Equilibrium | None = None) -> list[str]:
    counts = {name: amount(volume) for name, volume in trips._asdict().items()}
    elastic = solution is not None and solution.assignment.demand.elastic.size
    if elastic and not trips.read:
        return [f"Trips: {counts['assigned']} assigned (elastic demand)"]
    text = ", ".join(f"{volume} {name}" for name, volume in counts.items())
    return wrapped(f"Trips: {text}{' (elastic demand)' if elastic else ''}", indent="  ")


def verdict(outcome: Outcome) -> list[str]:
    seconds = ", ".join(f"{stage} {value:.3f} s" for stage, value in outcome.seconds.items())
    steps = counted(len(outcome.run.steps), "step")
    gap = "" if outcome.converged else f", gap {number(outcome.run.gap, 3)}"
    return [f"Run: {steps}{gap}; {seconds}", outcome.run.message]


def _point(point: Point, all_rows: bool) -> Iterator[str]:
    yield from _first_rows(_tidied(columns.variable_columns(point)), "Variables", all_rows)
    if point.constraints:
        table = _tidied(columns.constraint_columns(point))
        yield from _first_rows(table, "Constraints", all_rows)
    yield ""


def _first_rows(table: Columns, title: str, all_rows: bool) -> list[str]:
    size = len(next(iter(table.values())))
    if all_rows or size <= MOST_ROWS:
        return text_table(table, title)
    title = f"{title}: the first {TOP} of {size:,} (--all-rows shows all)"
    return text_table({name: column[:TOP] for name, column in table.items()}, title)


def _links(equilibrium: Equilibrium, all_rows: bool) -> Iterator[str]:
    table, flows = _tidied(columns.link_columns(equilibrium)), equilibrium.link_flows
    classes = {
        name: without_traces(table.pop(name)) for name in list(table) if name.startswith("flow_")
    }
    if all_rows or flows.size <= MOST_ROWS:
        if not classes or natural_width(table | classes) <= screen_width():
            yield from text_table(table | classes, "Links")
        else:
            yield from text_table(table, "Links")
            yield from text_table({"id": table["id"], **classes}, "Vehicles by class")
        return
    capacity = equilibrium.network.links.attributes.get("capacity")
    # Some public networks give every link a capacity of 1, and put its scale in other numbers.
    if capacity is not None and (capacity > 1).any():
        table["flow/capacity"] = np.round(flows / np.where(capacity > 1, capacity, np.nan), 2)
    unit = ", in passenger-car equivalents" if classes else ""
    connectors = equilibrium.network.connectors
    if flows[connectors].any() and flows[~connectors].any():
        flows, unit = np.where(connectors, 0.0, flows), f"{unit}, connectors aside"
    if names := equilibrium.network.links.texts.get("name"):
        table = {"id": table["id"], "name": list(names)} | table
    yield from ranked_table(table, flows, f"Most loaded links{unit}")
    yield from ranked_table(table, np.array(table.get("price", [])), "Binding limits, by price")


def _surcharge(equilibrium: Equilibrium) -> str:
    """Says why the costs of paths are not the sums of their links' costs."""
    present = {
        "tolls": equilibrium.system,
        "prices": equilibrium.assignment.limits.links.size,
        "turn penalties": equilibrium.network.turns,
    }
    added = " and ".join(name for name, there in present.items() if there)
    return f" (costs include {added})" if added else ""


def _totals(equilibrium: Equilibrium) -> Iterator[str]:
    """A row for each total that can be had, and a column for each class."""
    overall, by_class = totals_of(equilibrium), class_totals(equilibrium)
    names = [name for name, total in overall._asdict().items() if total is not None]
    # The space keeps the sum's heading apart from a class of the same name.
    sums = {"all ": overall, **by_class} if by_class else {" ": overall}
    table = {"": [name.replace("_", " ") for name in names]} | {
        heading: [Figure(amount(getattr(totals, name) or 0.0)) for name in names]
        for heading, totals in sums.items()
    }
    if names:
        _, title, *rows = text_table(table, "Totals")
        yield from ["", title, *filter(None, rows)]
    if TOLL_AS_TIME in equilibrium.network.assumptions:
        yield from wrapped(TOLL_AS_TIME)


def _costs(equilibrium: Equilibrium, anarchy: Anarchy | None) -> Iterator[str]:
    yield f"Total cost: {amount(equilibrium.total_cost)}"
    if equilibrium.network.turns:
        yield f"Turn penalties, in addition: {amount(equilibrium.turn_cost)}"
    if (entropy := equilibrium.entropy) is not None:
        yield f"Entropy of the most likely path flows: {amount(entropy)}"
    if anarchy is None:
        return
    if anarchy.status != "converged":
        yield f"Price of anarchy: unknown, as the user equilibrium ended as {anarchy.status}"
        return
    yield f"Total cost at user equilibrium: {amount(anarchy.total_cost)}"
    if anarchy.price is not None:
        yield f"Price of anarchy: {number(anarchy.price)}"


def _tidied(table: Columns) -> Columns:
    return table | {name: without_traces(table[name]) for name in VANISHING if name in table}
