"""What a file of flows states, in the terms of a network, and how precisely it says so."""

from decimal import Decimal

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from proxvi.arrays import Flags, Floats, record
from proxvi.compiler.matrices import incidence
from proxvi.compiler.network.assignment import Assignment
from proxvi.errors import Place, refusal, some_of
from proxvi.formats.results.flows import LinkFlows
from proxvi.formats.results.saved import Document, numbers

COARSEST = 1e-3
"""No rounding excuses more than this share of the mean flow: 4 does not stand for 4.4."""
SINGLE_PRECISION = 16 * float(np.finfo(np.float32).eps)
"""The relative error of flows that were summed in single precision: some roundings add up."""


@record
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
    omitted, flows = np.isnan(given.flow), given.flow
    rounding = np.array([_rounding(row) for row in np.nan_to_num(vehicles)])
    if omitted.any():
        vehicles = _completed(assignment, vehicles, omitted, place)
        flows = np.where(omitted, assignment.costs.pce @ vehicles, flows)
        rounding[:, omitted] = 10 * rounding.max()  # each is a sum of several stated flows
    prices = None if given.price is None else np.nan_to_num(given.price[assignment.limits.links])
    return ReportedFlows(
        place,
        flows,
        vehicles,
        rounding,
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


def _completed(assignment: Assignment, vehicles: Floats, omitted: Flags, place: Place) -> Floats:
    """With the flows that balance the nodes on the omitted links, if those form no loop."""
    graph, pairs, fixed = assignment.graph, assignment.network.pairs, assignment.demand.fixed
    ends = incidence(graph.tail[: graph.links], graph.head[: graph.links], graph.vertices)
    unknown = ends[:, np.flatnonzero(omitted)]
    pieces = connected_components(unknown @ unknown.T, directed=False)[0]
    plain = graph.edges == graph.links and not assignment.demand.elastic.size
    if not plain or pieces + unknown.shape[1] != graph.vertices:
        links = [assignment.network.links.ids[link] for link in np.flatnonzero(omitted)]
        raise refusal(
            f"tap-b leaves out links of capacity 99999, and the other flows do not fix those of "
            f"{some_of(links)}",
            place,
            "give these links another capacity, such as 99998, and run tap-b again",
        )
    trips = incidence(graph.source[pairs.origin], graph.sink[pairs.destination], graph.vertices)
    completed = np.nan_to_num(vehicles)
    for kind, row in enumerate(completed):
        lacking = trips @ (fixed * (pairs.vehicle_class == kind)) - ends @ row
        row[omitted] = spsolve((unknown.T @ unknown).tocsc(), unknown.T @ lacking)
    return np.where(omitted, np.maximum(completed, 0.0), completed)


def _rounding(values: Floats) -> Floats:
    """Half a unit of the last digit, whether decimals or significant digits were fixed.

    If every value is a single-precision number to its last digit, it is that precision's error.
    """
    printed = [Decimal(repr(value)).normalize() for value in values.tolist() if value]
    if not printed:
        return np.zeros(values.size)
    digits = max(len(value.as_tuple().digits) for value in printed)
    last_place = min(0, *(int(value.as_tuple().exponent) for value in printed))
    with np.errstate(divide="ignore", over="ignore"):
        nonzero = values[values != 0]
        own_unit = 10.0 ** np.array([int(value.as_tuple().exponent) for value in printed])
        single = (np.abs(nonzero - nonzero.astype(np.float32)) <= 0.501 * own_unit).all()
        own_place = np.floor(np.log10(np.abs(values))) + 1 - digits
    unit = 10.0 ** np.maximum(last_place, own_place)
    rounding: Floats = np.minimum(unit / 2, COARSEST * np.abs(values).mean())
    return np.maximum(rounding, SINGLE_PRECISION * np.abs(values)) if single else rounding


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
