"""How far traffic is from equilibrium, in terms that do not depend on any unit."""

from math import inf, isfinite

import numpy as np

from proxvi.arrays import Floats, record
from proxvi.compiler.network.assignment import Assignment
from proxvi.compiler.network.demand import Demand
from proxvi.compiler.network.limits import Limits

DEMAND_ROUNDING = 4e-15
"""A disutility is judged over the demands that lie this near, which floats hardly tell apart."""
HEADROOM = 1e3
"""A mean over all pairs is a residual's scale only up to this many times the residual's own.

Otherwise one vast pair, or one that pays a prohibitive cost, would hide the errors of the rest.
"""


@record
class Gap:
    relative: float
    """1 − Σ demand · cheapest cost / Σ flow · cost."""
    demand: float
    """The worst pair's residual: elastic demand against its disutility, fixed against its own."""
    limits: float
    """The worst limited link's residual: its overflow, or a price without a queue."""

    @property
    def value(self) -> float:
        """What the tolerance is tested against."""
        return max(self.relative, self.demand, self.limits)


def network_gap(
    assignment: Assignment,
    vehicles: Floats,
    demand: Floats,
    prices: Floats,
    cheapest: Floats,
    route_costs: Floats | None = None,
) -> Gap:
    """The gap of vehicles (by class and edge) that carry `demand` (by pair).

    `cheapest` includes the prices; `route_costs`, if already known at these vehicles, does not.
    A point where some cost is undefined has an infinite gap.
    """
    costs, limits = assignment.costs, assignment.limits
    with np.errstate(all="ignore"):
        if route_costs is None:
            route_costs = costs.route_costs(vehicles)
        priced = limits.priced(route_costs, prices, costs.price_weight)
        excess, total = _excess_and_total(vehicles, priced, demand, cheapest)
        if not isfinite(excess):
            return Gap(inf, inf, inf)
        relative = abs(excess) / total if total else 0.0
        unmet = _fixed_residual(assignment.demand, demand)
        if not assignment.demand.elastic.size and not limits.links.size:
            return Gap(relative, unmet, 0.0)
        trips = float(demand.sum())
        trip_cost, pair_demand = (total / trips, trips / demand.size) if trips else (0.0, 0.0)
        unwanted = _elastic_residual(assignment.demand, demand, cheapest, trip_cost, pair_demand)
        flows = costs.link_flows(vehicles)
        price_scale = min(trip_cost, HEADROOM * _least_positive(np.abs(cheapest[demand > 0])))
        flow_scale = min(pair_demand, HEADROOM * _least_positive(assignment.demand.fixed))
        unpriced = _limit_residual(limits, flows, prices, price_scale, flow_scale)
    return Gap(relative, max(unmet, unwanted), unpriced)


def _excess_and_total(
    vehicles: Floats, priced: Floats, demand: Floats, cheapest: Floats
) -> tuple[float, float]:
    """What is paid beyond the cheapest paths, and the total cost to measure that against."""
    paid, least = vehicles * priced, demand * cheapest
    all_paid, all_least = float(paid.sum()), float(least.sum())
    if not isfinite(all_least):  # a pair without demand needs no path
        least[demand == 0] = 0.0
        all_least = float(least.sum())
    if priced.min(initial=0.0) < 0:  # costs of either sign must not cancel in the total
        return all_paid - all_least, float(max(np.abs(paid).sum(), np.abs(least).sum()))
    return all_paid - all_least, max(all_paid, all_least)


def _fixed_residual(wanted: Demand, demand: Floats) -> float:
    if demand is wanted.fixed or wanted.elastic.size == demand.size:
        return 0.0
    residual = _ratio(demand - wanted.fixed, np.maximum(demand, wanted.fixed))
    residual[wanted.elastic] = 0.0
    return _worst(residual)


def _elastic_residual(
    wanted: Demand, demand: Floats, cheapest: Floats, trip_cost: float, pair_demand: float
) -> float:
    """A pair costs its disutility, or it costs more and nobody travels."""
    if wanted.disutility is None:
        return 0.0
    rows = wanted.elastic if wanted.elastic.size < demand.size else slice(None)
    usual = wanted.usual(pair_demand)
    blur = DEMAND_ROUNDING * (demand + usual)
    above = wanted.disutility.value(demand + blur)[rows]
    below = wanted.disutility.value(np.maximum(demand - blur, demand / 2))[rows]
    cost = cheapest[rows]
    inverse_demand = np.clip(cost, np.minimum(above, below), np.maximum(above, below))
    own = np.maximum(np.abs(cost), np.abs(inverse_demand))
    floor: Floats | float = trip_cost
    if (HEADROOM * own < trip_cost).any():
        # On a free route both vanish, and the residual counts by the share of d that it would move.
        tangent = np.abs(demand * wanted.disutility.diagonal(demand))[rows]
        floor = np.minimum(trip_cost, HEADROOM * np.fmax(own, tangent))
    excess = _ratio(cost - inverse_demand, np.maximum(own, floor))
    return _worst(np.minimum(excess, _ratio(demand[rows], usual[rows])))


def _limit_residual(
    limits: Limits, flows: Floats, prices: Floats, price_scale: float, flow_scale: float
) -> float:
    """A link is within its limit, and has a price only if it is full."""
    caps = limits.caps
    slack = _ratio(caps - flows[limits.links], np.where(caps, caps, flow_scale))
    return _worst(np.minimum(slack, _ratio(prices, price_scale)))


def _least_positive(values: Floats) -> float:
    return float(values.min(initial=inf, where=values > 0))


def _ratio(part: Floats, whole: Floats | float) -> Floats:
    """part / whole, with 0/0 = 0."""
    return np.where(part == 0, 0.0, part / whole)


def _worst(residuals: Floats) -> float:
    worst = float(np.abs(residuals).max(initial=0.0))
    return worst if isfinite(worst) else inf
