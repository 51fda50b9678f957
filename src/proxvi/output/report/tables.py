"""The tables of the page, as the columns that its script sorts, filters and shows."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import isinf, isnan
from typing import Any, Literal, NotRequired, TypedDict

import numpy as np

from proxvi.analysis.counts import Validation
from proxvi.arrays import Floats, Indices
from proxvi.formats.results.saved import numbers
from proxvi.model import Network
from proxvi.output.analyses.counts import HOURLY, count_columns
from proxvi.output.report.roads import Baseline, Context, Roads, difference, padded, tidied
from proxvi.output.tables import columns
from proxvi.output.terminal.solution import labels_of_x, path_labels
from proxvi.solving.outcome import Equilibrium, Outcome, Point

Kind = Literal["text", "number", "signed", "scientific", "iterate", "route"]

MOST_RANKED_ROUTES = 500_000
"""Listing more would take longer than the rest of the page."""


class Column(TypedDict):
    name: str
    kind: Kind
    values: list[Any]


class Table(TypedDict):
    id: str
    title: str
    note: str
    columns: list[Column]
    last: NotRequired[list[int]]
    """The rows that follow all others when the table is sorted by a number."""


def iteration_table(outcome: Outcome) -> Table:
    steps = columns.iteration_columns(outcome.run.steps)
    sizes = {"λ": "lambda", "step": "step", "‖e‖": "error", "gap": "gap"}
    shown = _columns({"k": steps["k"], "inner": steps["inner"]})
    shown += _columns({name: steps[key] for name, key in sizes.items()}, "scientific")
    if "x" in steps:
        iterates = zip(labels_of_x(outcome), np.array(steps["x"]).T, strict=True)
        shown += _columns({f"x[{label}]": values for label, values in iterates}, "iterate")
    else:
        shown += _columns({"seconds": steps["seconds"]})
    return Table(id="iterations", title="Iterations", note="", columns=shown)


def point_tables(point: Point) -> list[Table]:
    named = {"variables": columns.variable_columns(point)}
    if point.constraints:
        named["constraints"] = columns.constraint_columns(point)
    return [
        Table(id=name, title=name.title(), note="", columns=_columns(table))
        for name, table in named.items()
    ]


def link_table(equilibrium: Equilibrium, roads: Roads, context: Context) -> Table:
    """Row i is road i: the drawing and the paths refer to links by their rows."""
    tails, heads = zip(*roads.ends, strict=True)
    compared, size = context.baseline is not None, len(roads.ids)
    shown = _columns({"link": roads.ids} | ({"name": roads.names} if any(roads.names) else {}))
    shown += _columns({"from": tails, "to": heads, "flow": roads.flow})
    shown += _columns({f"via {each.label}": padded(each.loads, size) for each in context.selected})
    if compared:
        shown += _changes("flow", roads.flow_before, roads.flow_change)
    shown += _columns({"cost": roads.cost})
    if compared:
        shown += _changes("cost", roads.cost_before, difference(roads.cost, roads.cost_before))
    ratios = {"flow / capacity": roads.load, "cost / free-flow cost": roads.delay}
    shown += _columns({name: ratio for name, ratio in ratios.items() if not np.isnan(ratio).all()})
    others = columns.link_values(equilibrium)
    del others["flow"], others["cost"]
    shown += _columns({name: padded(tidied(values), size) for name, values in others.items()})
    kinds = [roads.removed, roads.closed, roads.added, roads.connector]
    states = np.select(kinds, ["removed", "closed", "new", "connector"], "")
    shown += _columns({"state": states.tolist()}) if (states != "").any() else []
    last = np.flatnonzero(roads.connector).tolist()
    return Table(id="links", title="Links", note="", columns=shown, last=last)


def count_table(validation: Validation, network: Network) -> Table:
    table = count_columns(validation, network)
    difference, geh = table.pop("difference"), table.pop("geh")
    shown = _columns(table) + _columns({"difference": difference}, "signed")
    return Table(id="counts", title="Counts", note=HOURLY, columns=shown + _columns({"GEH": geh}))


def pair_table(equilibrium: Equilibrium, baseline: Baseline | None, most: int) -> Table:
    demand = tidied(equilibrium.traffic.demand)
    rows = _largest_rows(demand, most)
    who = columns.pair_columns(equilibrium.network, rows)
    ids = who.pop("id")
    shown = _columns({"pair": ids, **who})
    saved = {pair["id"]: pair for pair in baseline.document["od_pairs"]} if baseline else {}
    matched = [saved.get(name, {"demand": 0.0}) for name in ids] if baseline else []
    for name, values in (("demand", demand[rows]), ("cost", equilibrium.pair_costs[rows])):
        shown += _columns({name: values})
        if baseline:
            before = numbers(matched, name)
            shown += _changes(name, before, difference(values, before))
    if equilibrium.logit:
        shown += _columns({"logsum": equilibrium.traffic.cheapest[rows]})
    if equilibrium.assignment.demand.elastic.size:
        shown += _columns({"disutility": equilibrium.disutilities[rows]})
    return Table(id="pairs", title="O/D pairs", note=_cut(demand, rows, "pairs"), columns=shown)


def path_table(equilibrium: Equilibrium, most: int) -> Table:
    choice = equilibrium.traffic.choice
    if choice and (count := choice.loading.count_routes()) > MOST_RANKED_ROUTES:
        note = f"The trips are shared among {count:.3g} routes, which are too many to rank."
        return Table(id="paths", title="Paths", note=note, columns=_columns({"flow": np.zeros(0)}))
    flow = tidied(equilibrium.path_flows.flow)
    rows = _largest_rows(flow, most)
    paths, links = equilibrium.path_flows.paths.take(rows), equilibrium.assignment.graph.links
    labels = path_labels(int(rows.max(initial=-1)) + 1) if equilibrium.enumerated else []
    shown = _columns({"path": [labels[row] for row in rows]}) if labels else []
    pairs = columns.pair_ids(equilibrium.network, paths.pair)
    shown += _columns({"pair": pairs, "flow": flow[rows], "cost": equilibrium.path_costs(paths)})
    runs = (paths.edges[start:stop] for start, stop in pairwise(paths.offsets))
    routes = [edges[edges < links].tolist() for edges in runs]
    shown.append(Column(name="links", kind="route", values=routes))
    kind = "These are the solver's own path flows; --split proportional gives the most likely ones."
    if choice:
        kind = "" if equilibrium.logit else "These are the most likely path flows."
    note = f"{_cut(flow, rows, 'paths')} {kind}"
    return Table(id="paths", title="Paths", note=note.strip(), columns=shown)


def _largest_rows(values: Floats, most: int) -> Indices:
    """At most so many rows, in their own order."""
    if values.size <= most:
        return np.arange(values.size, dtype=np.int32)
    return np.sort(np.argpartition(-values, most)[:most]).astype(np.int32)


def _cut(trips: Floats, rows: Indices, noun: str) -> str:
    """What a table that was cut short must say of itself."""
    if rows.size == trips.size:
        return ""
    share = f", with {trips[rows].sum() / trips.sum():.1%} of the trips" if trips.sum() > 0 else ""
    return f"The {rows.size:,} largest of {trips.size:,} {noun}{share}; --max-rows gives more."


def _changes(name: str, before: Floats, change: Floats) -> list[Column]:
    return _columns({f"{name} before": before}) + _columns({f"{name} change": change}, "signed")


def _columns(table: Mapping[str, Sequence[Any] | Floats], kind: Kind = "number") -> list[Column]:
    """Numbers keep eight digits, which halves their part of the page."""
    return [
        Column(name=name, kind="text", values=list(values))
        if len(values) and isinstance(values[0], str)
        else Column(name=name, kind=kind, values=[_short(v) for v in np.asarray(values).tolist()])
        for name, values in table.items()
    ]


def _short(value: float) -> float | str | None:
    """JSON has no infinity, and the script reads it back from its name."""
    if isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    return None if isnan(value) else float(f"{value:.8g}")
