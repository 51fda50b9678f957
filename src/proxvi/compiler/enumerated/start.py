"""Where a solve on enumerated paths begins, whatever the units of flow and cost."""

import numpy as np

from proxvi.arrays import Floats
from proxvi.compiler.enumerated.operator import PathOperator
from proxvi.compiler.network.assignment import WarmStart

_DECADES = 40.0
"""Elastic demand is looked for between 10 to this power and its inverse."""
_TRACE = 1e-30
"""The share of its cold start that an unused path keeps, so that a barrier can let it grow."""
_OVERLOADED = 1e4
"""A path that starts at this many times the cost of its pair's cheapest would set a false scale."""
_MOST_HALVINGS = 30


def starting_point(operator: PathOperator, warm: WarmStart | None) -> Floats:
    """Each pair's demand spread over its paths, and its cheapest cost for a multiplier."""
    incidence, z = operator.incidence, np.zeros(operator.size)
    with np.errstate(all="ignore"):
        x = _first_flows(operator)
        if warm is not None:
            saved = warm.path_flows.on(incidence.paths)
            lost = (incidence.demand(saved) == 0) & (operator.assignment.demand.fixed > 0)
            x = np.where(lost[incidence.paths.pair], x, np.maximum(saved, _TRACE * x))
            z[operator.first_price :] = warm.prices
        z[: operator.primal] = x
        cheapest = incidence.cheapest(operator.value(z)[: operator.primal])[operator.fixed_pairs]
    z[operator.primal : operator.first_price] = np.where(np.isfinite(cheapest), cheapest, 0.0)
    return z


def _first_flows(operator: PathOperator) -> Floats:
    demand, incidence = operator.assignment.demand, operator.incidence
    pair = incidence.paths.pair
    share = _shares(operator)
    guess = demand.fixed.copy()
    guess[demand.elastic] = demand.trips[demand.elastic]
    unknown = demand.elastic[~(guess[demand.elastic] > 0)]
    if unknown.size:
        guess[unknown] = 0.0
        direction = share * (np.bincount(unknown, minlength=guess.size) > 0)[pair]
        usual = guess.sum() / np.count_nonzero(guess) if guess.any() else 1.0
        guess[unknown] = _balancing_demand(operator, share * guess[pair], direction) or usual
    return _relieved(operator, share, guess)


def _shares(operator: PathOperator) -> Floats:
    """Every path gets some of its pair's demand, and more if it is cheaper on empty roads."""
    incidence, costs = operator.incidence, operator.assignment.costs
    pair = incidence.paths.pair
    empty = incidence.path_costs(costs.route_costs(np.zeros(costs.allowed.shape)))
    excess = empty - incidence.cheapest(empty)[pair]
    usual = (incidence.demand(excess) / incidence.demand(np.ones(pair.size)))[pair]
    weights = np.where(usual > 0, usual / (usual + excess), 1.0)
    return weights / incidence.demand(weights)[pair]


def _relieved(operator: PathOperator, share: Floats, demand: Floats) -> Floats:
    """Path flows with less on the paths whose cost explodes, as it does near a pole."""
    incidence, costs = operator.incidence, operator.assignment.costs
    pair = incidence.paths.pair
    empty = abs(incidence.path_costs(costs.route_costs(np.zeros(costs.allowed.shape))))
    for _ in range(_MOST_HALVINGS):
        loaded = incidence.path_costs(costs.route_costs(incidence.vehicles(share * demand[pair])))
        fair = np.maximum(abs(incidence.cheapest(loaded)[pair]), empty)
        overloaded = (loaded > _OVERLOADED * fair) & (fair > 0)
        if not overloaded.any():
            break
        share = np.where(overloaded, share / 2, share)
        share /= incidence.demand(share)[pair]
    return share * demand[pair]


def _balancing_demand(operator: PathOperator, base: Floats, direction: Floats) -> float | None:
    """The demand at which most of these pairs' costs catch up with their disutilities.

    For a pair whose first trip already costs too much, it is where that excess doubles.
    """
    incidence, multipliers = operator.incidence, np.zeros(operator.size - operator.primal)
    pairs = np.flatnonzero(incidence.demand(direction))

    def excess(decades: float) -> Floats:
        value = operator.value(np.concatenate([base + 10**decades * direction, multipliers]))
        return incidence.cheapest(value[: operator.primal])[pairs]

    low, high = -_DECADES, _DECADES
    enough = 2 * np.maximum(excess(low), 0)
    while high - low > 0.01:
        middle = (low + high) / 2
        short = np.mean(excess(middle) <= enough) > 0.5
        low, high = (middle, high) if short else (low, middle)
    return float(10**low) if low > -_DECADES and high < _DECADES else None
