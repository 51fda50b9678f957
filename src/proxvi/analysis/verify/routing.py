"""Whether link flows can be split into routes that serve each O/D pair.

Balanced nodes show only that the zones' totals are right. The whole table is carried if a
multicommodity flow fits under the link flows, which is a linear programme. Where that is too
large, each pair must at least have a route on which every link has flow.
"""

from typing import NamedTuple

import numpy as np

from proxvi.analysis.verify.conservation import CONSERVED, Balance
from proxvi.arrays import Flags, Floats, Offsets
from proxvi.compiler.matrices import sparse
from proxvi.compiler.network.assignment import Assignment, path_totals
from proxvi.expressions.entries import Entries, joined
from proxvi.routing.search.distances import cheapest_costs

MOST_UNKNOWNS = 8_000
"""Origins times edges in use. Sioux Falls has 1,800; Anaheim's 33,000 would take seconds."""
_TOLERANCE = 1e-7
"""Of the linear programme, as a share of the mean flow."""


class Routing(NamedTuple):
    unserved: Floats
    """By pair, the trips that the link flows leave no room for; 0 within rounding."""
    complete: bool
    """Whether the whole test was made, so that zeros prove the table carried."""


def route_demand(balance: Balance, demand: Floats) -> Routing:
    assignment, reported = balance.assignment, balance.reported
    noise = reported.rounding + CONSERVED * np.abs(reported.vehicles)
    room = np.maximum(reported.vehicles, 0.0) + noise
    graph, pairs = assignment.graph, assignment.network.pairs
    origins = np.unique(pairs.vehicle_class * graph.vertices + graph.source[pairs.origin])
    usable = assignment.costs.allowed.copy()
    if origins.size * graph.edges > MOST_UNKNOWNS:
        usable[:, : graph.links] &= reported.vehicles > 0
    if usable[origins // graph.vertices].sum() <= MOST_UNKNOWNS:
        unit = float(room.mean()) or 1.0
        if (
            unserved := _least_unserved(assignment, usable, room / unit, demand / unit)
        ) is not None:
            # What a node may lack by rounding, the pairs that pass it may lack too.
            excused = float(balance.allowance.sum()) + _TOLERANCE * unit
            missing = unit * unserved * (unserved > _TOLERANCE)
            return Routing(missing * (missing.sum() > excused), True)
    lacking = _without_a_route(assignment, usable) & (demand > balance.allowance.max())
    return Routing(np.where(lacking, demand, 0.0), False)


def _without_a_route(assignment: Assignment, usable: Flags) -> Flags:
    graph, pairs, listed = assignment.graph, assignment.network.pairs, assignment.listed
    hops, lengths = np.zeros(pairs.origin.size), np.where(usable, 1.0, np.inf)
    for vehicle_class, length in enumerate(lengths):
        rows = pairs.vehicle_class == vehicle_class
        ends = graph.source[pairs.origin[rows]], graph.sink[pairs.destination[rows]]
        hops[rows] = cheapest_costs(graph, length, *ends)
    hops[listed.pair] = np.inf
    np.minimum.at(hops, listed.pair, path_totals(assignment, listed, lengths))
    return np.isinf(hops)


def _least_unserved(
    assignment: Assignment, usable: Flags, room: Floats, demand: Floats
) -> Floats | None:
    """Serve as many trips as fit into `room`, by class and link. None if the programme fails.

    The unknowns are the trips served by pair, the flows on listed paths, and the flows by origin
    and edge. The equations balance each origin's flows at each vertex, and each listing pair's.
    """
    from scipy.optimize import linprog

    graph, pairs, listed = assignment.graph, assignment.network.pairs, assignment.listed
    free = np.setdiff1d(np.arange(demand.size), listed.pair)
    starts = (pairs.vehicle_class * graph.vertices + graph.source[pairs.origin])[free]
    origins, origin_of = np.unique(starts, return_inverse=True)
    origin, edge = np.nonzero(usable[origins // graph.vertices])
    paths = demand.size + np.arange(len(listed))
    flows = demand.size + len(listed) + np.arange(edge.size)
    unknowns = demand.size + len(listed) + edge.size

    def entries(rows: Offsets, columns: Offsets, value: float) -> Entries:
        return Entries(rows, columns, np.full(rows.size, value))

    listing, at_pair = np.unique(listed.pair).astype(np.int64), origins.size * graph.vertices
    balances = [
        entries(origin * graph.vertices + graph.tail[edge], flows, 1),
        entries(origin * graph.vertices + graph.head[edge], flows, -1),
        entries(origin_of * graph.vertices + graph.source[pairs.origin[free]], free, -1),
        entries(origin_of * graph.vertices + graph.sink[pairs.destination[free]], free, 1),
        entries(at_pair + listed.pair.astype(np.int64), paths, 1),
        entries(at_pair + listing, listing, -1),
    ]
    along = np.repeat(np.arange(len(listed)), np.diff(listed.offsets))
    loads = [
        entries(origins[origin] // graph.vertices * graph.edges + edge, flows, 1),
        entries(
            pairs.vehicle_class[listed.pair[along]] * graph.edges + listed.edges, paths[along], 1
        ),
    ]
    on_links = np.flatnonzero(np.arange(usable.size) % graph.edges < graph.links)
    upper = np.append(demand, np.full(unknowns - demand.size, np.inf))
    equations = sparse(joined(balances), (at_pair + demand.size, unknowns))
    found = linprog(
        np.append(-np.ones(demand.size), np.zeros(unknowns - demand.size)),
        sparse(joined(loads), (usable.size, unknowns))[on_links],
        room.ravel(),
        equations,
        np.zeros(equations.shape[0]),
        bounds=[(0.0, most) for most in upper.tolist()],
        options={"primal_feasibility_tolerance": _TOLERANCE / 100},
    )
    return None if found.x is None else np.asarray(demand - found.x[: demand.size])
