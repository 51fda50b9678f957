"""The elastic demand behind link flows that come without one.

No verdict rests on this guess: it must pass the same checks as a stated demand.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import lsqr

from proxvi.analysis.verify.conservation import Balance
from proxvi.analysis.verify.reported import ReportedFlows
from proxvi.arrays import Floats
from proxvi.compiler.box import BoxProblem
from proxvi.compiler.matrices import Matrix, incidence, sparse
from proxvi.compiler.network.assignment import Assignment
from proxvi.compiler.network.costs import NEARLY_EMPTY
from proxvi.errors import refusal
from proxvi.expressions import VectorFunction
from proxvi.ipp.box.solve import solve_box
from proxvi.model import Settings

_SETTINGS = Settings(tol=1e-13, max_iter=100)
_IDLE_WEIGHT = 1e-4
"""In that change, the weight of a pair without demand, relative to one with."""


def implied_demand(
    assignment: Assignment, disutility: VectorFunction, reported: ReportedFlows, cheapest: Floats
) -> Floats:
    """By pair: the demand at these costs, changed as little as will balance the nodes."""
    elastic, demand = assignment.demand.elastic, assignment.demand.fixed.copy()
    most = float(np.abs(reported.vehicles).sum())
    if not most or not np.isfinite(cheapest[elastic]).all():
        return demand
    box = _demand_problem(assignment, disutility, reported, cheapest[elastic], most)
    demand[elastic] = solve_box(box, _SETTINGS)[1]
    slope = disutility.diagonal(np.maximum(demand, NEARLY_EMPTY))[elastic]
    with np.errstate(all="ignore"):
        weights = np.fmin(np.abs(cheapest[elastic] / slope), most)
    weights *= np.where(demand[elastic] > _SETTINGS.tol * most, 1.0, _IDLE_WEIGHT)
    moved = demand[elastic] + _balancing(assignment, Balance(assignment, reported, demand), weights)
    demand[elastic] = np.maximum(moved, 0.0)
    return demand


def _demand_problem(
    assignment: Assignment,
    disutility: VectorFunction,
    reported: ReportedFlows,
    cost: Floats,
    most: float,
) -> BoxProblem:
    """Each demand is where its disutility meets this cost, or at a bound."""
    elastic, trips = assignment.demand.elastic, assignment.demand.trips
    start = np.fmin(np.where(trips[elastic] > 0, trips[elastic], most / elastic.size), most) / 2
    usual_cost = float(np.abs(cost).mean()) or 1.0

    def by_pair(chosen: Floats) -> Floats:
        demand = assignment.demand.fixed.copy()
        demand[elastic] = np.maximum(chosen, NEARLY_EMPTY)
        return demand

    def operator(chosen: Floats) -> Floats:
        return cost - disutility.value(by_pair(chosen))[elastic]

    def jacobian(chosen: Floats) -> Matrix:
        return -disutility.jacobian(by_pair(chosen))[elastic][:, elastic]

    def gap(chosen: Floats) -> float:
        residual = np.clip(operator(chosen) / usual_cost, (chosen - most) / start, chosen / start)
        return float(np.nan_to_num(np.abs(residual).max(), nan=np.inf))

    unknown = refusal(
        "the elastic demand behind these flows cannot be told, as a disutility is undefined",
        reported.place,
        "give a result in JSON, which states the demand",
    )
    bounds = np.zeros(elastic.size), np.full(elastic.size, most)
    return BoxProblem(
        *bounds, start, elastic.size, operator, jacobian, gap, lambda: None, str, lambda _: unknown
    )


def _balancing(assignment: Assignment, balance: Balance, weights: Floats) -> Floats:
    """The change of the elastic demands, least in units of `weights`, that absorbs the surpluses.

    Vertices that turns or zone entries join count as one, as the flows between them are free.
    """
    graph, pairs, elastic = assignment.graph, assignment.network.pairs, assignment.demand.elastic
    tail, head = graph.tail[graph.links :], graph.head[graph.links :]
    turns = sparse((tail, head, np.ones(tail.size)), (graph.vertices, graph.vertices))
    groups, group = connected_components(turns, directed=False)
    surplus = np.concatenate([np.bincount(group, row, groups) for row in balance.surplus])
    first = pairs.vehicle_class[elastic] * groups
    starts = first + group[graph.source[pairs.origin[elastic]]]
    ends = first + group[graph.sink[pairs.destination[elastic]]]
    matrix = incidence(starts, ends, surplus.size) * weights
    change: Floats = (
        weights * lsqr(matrix, surplus, atol=1e-15, btol=1e-15, conlim=0, iter_lim=500)[0]
    )
    return change
