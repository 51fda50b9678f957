"""The derivatives of an equilibrium, as JSON and for a terminal."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from proxvi.analysis.sensitivity.derivatives import MATERIAL, Derivatives
from proxvi.arrays import Flags
from proxvi.errors import some_of
from proxvi.output.tables.records import Columns, Records
from proxvi.output.terminal.solution import MOST_ROWS, heading
from proxvi.output.terminal.table import ranked_table, text_table, without_traces
from proxvi.output.terminal.text import amount, counted, number, wrapped
from proxvi.solving.outcome import Equilibrium, Outcome

SCHEMA = "proxvi.sensitivity/1"
_PER_CAPACITY, _PER_LIMIT = "total_cost_per_unit_capacity", "total_cost_per_unit_limit"


def sensitivity_document(
    outcome: Outcome, equilibrium: Equilibrium, found: Derivatives | None, seconds: float
) -> dict[str, Any]:
    """Without derivatives where no equilibrium was reached."""
    document = {
        "schema": SCHEMA,
        "name": outcome.name,
        "status": outcome.run.status,
        "message": _message(outcome, equilibrium, found),
        "gap": outcome.run.gap,
        "total_cost": equilibrium.total_cost,
        "warnings": [str(warning) for warning in outcome.warnings],
        "seconds": {**outcome.seconds, "sensitivity": seconds},
    }
    if found is None:
        return document | {"degenerate": None, "tied_links": [], "parameters": {}, "links": []}
    ids = equilibrium.network.links.ids
    links: Columns = {
        "id": list(ids),
        "flow": equilibrium.link_flows,
        "total_cost_per_unit_cost": found.per_delay,
        _PER_CAPACITY: found.per_capacity,
        _PER_LIMIT: found.per_limit,
        "braess": found.braess,
        "braess_undecided": found.undecided,
        "one_sided": found.one_sided,
        "estimate": found.estimate,
    }
    parameters = {
        name: {
            "value": outcome.parameters[name],
            "total_cost": effect.total_cost,
            "one_sided": effect.one_sided,
            "estimate": effect.estimate,
            "link_flows": dict(zip(ids, effect.link_flows.tolist(), strict=True)),
        }
        for name, effect in found.parameters.items()
    }
    return document | {
        "degenerate": found.degenerate,
        "tied_links": _named(equilibrium, found.tied & found.degenerate),
        "parameters": parameters,
        "links": Records.of(links, frozenset({_PER_CAPACITY, _PER_LIMIT})),
    }


def sensitivity_lines(
    outcome: Outcome, equilibrium: Equilibrium, found: Derivatives | None, all_rows: bool
) -> Iterator[str]:
    yield from heading(equilibrium.network)
    if found is not None:
        gap = number(outcome.run.gap, 3)
        yield f"Total cost: {amount(equilibrium.total_cost)}, at a gap of {gap}"
        yield from _parameters(equilibrium, found, all_rows)
        yield from _links(equilibrium, found, all_rows)
    yield from ["", *wrapped(_message(outcome, equilibrium, found))]


def _parameters(equilibrium: Equilibrium, found: Derivatives, all_rows: bool) -> Iterator[str]:
    network, effects = equilibrium.network, found.parameters.values()
    if not effects:
        return
    table: Columns = {
        "parameter": list(found.parameters),
        "value": [network.parameters[name] for name in found.parameters],
        "per unit": without_traces([effect.total_cost for effect in effects]),
        "": [_caution(effect.one_sided, effect.estimate) for effect in effects],
    }
    yield from text_table(table, "Change of the total cost, by parameter")
    for name, effect in found.parameters.items():
        change = without_traces(effect.link_flows)
        table = _flows(equilibrium) | {"change": change}
        title = f"Change of the link flows, per unit of {name}"
        yield from ranked_table(table, np.abs(change), title, all_rows)


def _links(equilibrium: Equilibrium, found: Derivatives, all_rows: bool) -> Iterator[str]:
    """A large network is shown by its extremes."""
    delay, capacity, limit = (
        np.asarray(without_traces(column))
        for column in (found.per_delay, found.per_capacity, found.per_limit)
    )
    columns = {"per delay": delay, "per capacity": capacity, "per limit": limit}
    table = _flows(equilibrium)
    table |= {name: column for name, column in columns.items() if np.isfinite(column).any()}
    table[""] = [
        ", ".join(filter(None, ["Braess" * int(braess), _caution(one_sided, estimate)]))
        for braess, one_sided, estimate in zip(
            found.braess, found.one_sided, found.estimate, strict=True
        )
    ]
    if all_rows or delay.size <= MOST_ROWS:
        yield from text_table(table, "Change of the total cost, per unit added to a link")
    else:
        yield from ranked_table(table, delay, "Where a delay adds most to the total cost")
        title = "Braess links, where a delay lowers the total cost"
        yield from ranked_table(table, -delay * found.braess, title)
    title = "Worth widening: where room saves most"
    yield from ranked_table(table, -np.fmin(capacity, limit), title, all_rows)


def _flows(equilibrium: Equilibrium) -> Columns:
    ids = list(equilibrium.network.links.ids)
    return {"link": ids, "flow": without_traces(equilibrium.link_flows)}


def _caution(one_sided: bool, estimate: bool) -> str:
    return "estimate" if estimate else "one-sided" if one_sided else ""


def _message(outcome: Outcome, equilibrium: Equilibrium, found: Derivatives | None) -> str:
    if found is None:
        return f"No derivatives, as no equilibrium was reached. {outcome.run.message}"
    return " ".join([*_on_braess_links(equilibrium, found), *_on_degeneracy(equilibrium, found)])


def _on_braess_links(equilibrium: Equilibrium, found: Derivatives) -> Iterator[str]:
    count, undecided = int(found.braess.sum()), _named(equilibrium, found.undecided)
    if count or not undecided:
        yield f"A delay would help on {counted(count, 'Braess link') if count else 'no link'}."
    if undecided:
        yield (
            f"Whether a delay would help could not be told for {counted(len(undecided), 'link')}"
            f" ({some_of(undecided)})." + " It would not on any other." * (not count)
        )
    unflagged = np.asarray(without_traces(found.per_delay))[~found.braess & ~found.undecided]
    if equilibrium.assignment.demand.elastic.size and (unflagged < 0).any():
        yield "A saving that comes only from keeping people at home does not count."


def _on_degeneracy(equilibrium: Equilibrium, found: Derivatives) -> Iterator[str]:
    if not found.unique_total:
        yield (
            "The total cost is not unique, as traffic can trade routes whose links' own costs"
            " differ. The derivatives make no such trade, and are marked as an estimate where one"
            f" would change them by more than about {MATERIAL:.0%}."
        )
    if not found.degenerate:
        yield "Each derivative holds for an increase and a decrease alike."
        return
    tied, parameters = _named(equilibrium, found.tied), found.parameters.values()
    where = f" (a tie or a kink at {some_of(tied)})" * bool(tied)
    counts = {"link": int(found.one_sided.sum()), "parameter": sum(p.one_sided for p in parameters)}
    touched = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    yield (
        f"The equilibrium is degenerate{where}, so the derivatives of {touched} are"
        " one-sided: given for an increase, they do not hold for a decrease."
    )
    if found.estimate.any() or any(effect.estimate for effect in parameters):
        yield "Those marked as an estimate may hold for neither: solve a scenario."


def _named(equilibrium: Equilibrium, chosen: Flags) -> list[str]:
    return [equilibrium.network.links.ids[link] for link in np.flatnonzero(chosen)]
