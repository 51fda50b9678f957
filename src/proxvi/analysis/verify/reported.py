"""What a file of flows reports, in the terms of a network, and how precisely it says so."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from proxvi.arrays import Floats
from proxvi.compiler.network.assignment import Assignment
from proxvi.errors import Place, refusal
from proxvi.formats.results.flows import LinkFlows
from proxvi.formats.results.saved import Document, numbers

COARSEST = 1e-3
"""No rounding excuses more than this share of the mean flow: 4 does not stand for 4.4."""


@dataclass(frozen=True, eq=False)
class ReportedFlows:
    place: Place
    flows: Floats
    """By link, in PCE."""
    vehicles: Floats
    """By class and link."""
    rounding: Floats
    """By class and link, how far the printed digits may be from the writer's own value."""
    prices: Floats | None
    """By limited link."""
    demand: Floats | None
    """By elastic pair, if the file states all of them."""
    turns: dict[int, float]
    """By edge, the vehicles of all classes on the turns that the file states."""


def reported_flows(assignment: Assignment, given: LinkFlows, place: Place) -> ReportedFlows:
    vehicles, document = _vehicles(assignment, given, place), given.document or {}
    prices = None if given.price is None else np.nan_to_num(given.price[assignment.limits.links])
    return ReportedFlows(
        place,
        given.flow,
        vehicles,
        np.array([_rounding(row) for row in vehicles]),
        prices,
        _elastic_demand(assignment, document),
        _turn_flows(assignment, document),
    )


def _vehicles(assignment: Assignment, given: LinkFlows, place: Place) -> Floats:
    if given.class_flows is not None:
        return given.class_flows
    if assignment.costs.pce.size == 1:
        return np.atleast_2d(given.flow / assignment.costs.pce)
    columns = ", ".join(f"flow_{kind.name}" for kind in assignment.network.classes)
    raise refusal(
        "this file has total flows only, which do not show whether each class has its own trips"
        " carried on its own cheapest paths",
        place,
        f"give a result in JSON, or a CSV file with the columns {columns}",
    )


def _rounding(values: Floats) -> Floats:
    """Half a unit of the last digit, whether decimals or significant digits were fixed."""
    printed = [Decimal(repr(value)).normalize() for value in values.tolist() if value]
    if not printed:
        return np.zeros(values.size)
    digits = max(len(value.as_tuple().digits) for value in printed)
    last_place = min(0, *(int(value.as_tuple().exponent) for value in printed))
    with np.errstate(divide="ignore"):
        own_place = np.floor(np.log10(np.abs(values))) + 1 - digits
    unit = 10.0 ** np.maximum(last_place, own_place)
    rounding: Floats = np.minimum(unit / 2, COARSEST * np.abs(values).mean())
    return rounding


def _elastic_demand(assignment: Assignment, document: Document) -> Floats | None:
    if not assignment.demand.elastic.size:
        return np.zeros(0)
    stated = {pair["id"]: pair for pair in document.get("od_pairs", ())}
    ids = map(assignment.network.pair_id, assignment.demand.elastic.tolist())
    demand = numbers([stated.get(pair, {}) for pair in ids], "demand")
    return demand if ((demand >= 0) & (demand < np.inf)).all() else None


def _turn_flows(assignment: Assignment, document: Document) -> dict[int, float]:
    stated = {(turn["from"], turn["to"]): turn.get("flow") for turn in document.get("turns", ())}
    ids, flows = assignment.network.links.ids, {}
    for turn, edge in zip(assignment.network.turns, assignment.turn_edges.tolist(), strict=True):
        flow = stated.get((ids[turn.from_link], ids[turn.to_link]))
        if edge >= 0 and flow is not None and np.isfinite(flow):
            flows[edge] = flow
    return flows
