"""Elastic demand: how far each pair's may move in a round, and what its trips are worth."""

import numpy as np

from proxvi.arrays import Bytes, Flags, Floats, Indices, Offsets
from proxvi.compiler.network.demand import Demand
from proxvi.expressions import VectorFunction
from proxvi.routing.pool.choices import Role

BOUNDLESS = 1e20
"""Times the largest demand at the start."""
KEPT_SHARE = 0.1
"""Of a demand whose first trip is worth any cost, the least that a round leaves."""
PULL, LAST_PULL = 0.02, 0.002
"""The share of its disutility's slope that holds a demand near its centre, beside λ."""


class ElasticPairs:
    """The demand has no upper bound, so each round allows it a growth that follows its needs."""

    def __init__(self, demand: Demand, disutility: VectorFunction) -> None:
        self.wanted, self.disutility = demand, disutility
        self.role: Bytes = np.full(demand.fixed.size, Role.FIXED, np.uint8)
        self.role[demand.elastic] = Role.ELASTIC
        self.insatiable = demand.insatiable
        self.reach = np.ones(demand.fixed.size)
        self.first_scale = 1.0

    def first_demand(self, free_flow: Floats | None) -> Floats:
        """The pairs' `trips`, or else about half of what they would make at these costs."""
        demand, rows = self.wanted.fixed.copy(), self.wanted.elastic
        demand[rows] = self.wanted.trips[rows]
        if free_flow is not None:
            unknown = np.isnan(demand)
            demand[unknown] = self._willing(np.nan_to_num(demand), unknown, free_flow) / 2
        demand[self.insatiable & (demand <= 0)] = 1e-6 * (demand.mean() or 1.0)
        self.first_scale = float(demand.max()) or 1.0
        return demand

    def ceiling(self, demand: Floats) -> Floats:
        """By pair, the cost below which a path is of use."""
        ceiling = np.where(demand > 0, np.inf, -np.inf)
        idle = self.wanted.elastic[demand[self.wanted.elastic] <= 0]
        if idle.size:
            ceiling[idle] = self.disutility.value(demand)[idle]
        return ceiling

    def unbounded(self, demand: Floats) -> Offsets:
        return np.flatnonzero(demand > BOUNDLESS * self.first_scale)

    def _willing(self, demand: Floats, unknown: Flags, costs: Floats) -> Floats:
        """Bisect on the demands' exponents. A pair with no bound gets the others' largest."""
        high = np.full(np.count_nonzero(unknown), 100.0)
        low = -high
        for _ in range(10):
            middle = (low + high) / 2
            demand[unknown] = 2**middle
            worth_it = self.disutility.value(demand)[unknown] > costs[unknown]
            low, high = np.where(worth_it, middle, low), np.where(worth_it, high, middle)
        demand[unknown] = np.where((low > -100) & (low < 99), 2**low, 0.0)
        return np.where(low < 99, demand[unknown], demand.max() or 1.0)


class Stays:
    """One round's choices between a path and staying at home. x is the flow above `floor`."""

    def __init__(self, pairs: ElasticPairs, demand: Floats, pair: Indices, flow: Floats) -> None:
        self._pairs, self._pair = pairs, pair
        insatiable, own = pairs.insatiable[pair], demand[pair]
        self.floor: Floats = np.where(insatiable, KEPT_SHARE * flow, 0.0)
        self.start: Floats = flow - self.floor
        usual = pairs.wanted.usual(float(demand.mean()) or pairs.first_scale)[pair]
        growth = pairs.reach[pair] * np.where(insatiable, own, np.maximum(own, usual))
        self.total: Floats = self.start + growth
        self._base = np.maximum(demand - self._by_pair(self.start, demand.size), 0.0)
        self._allowance: Floats | None = None
        self.pull = PULL
        self._siblings = np.bincount(pair)[pair]
        self._least = 1e-9 * self._by_pair(self.total, demand.size)

    def demand(self, x: Floats) -> Floats:
        return self._base + self._by_pair(x, self._base.size)

    def worth(self, x: Floats) -> Floats:
        worth = self._pairs.disutility.value(self.demand(x))[self._pair]
        return worth if self._allowance is None else worth + self._allowance

    def weigh_against(self, cheapest: Floats, path_costs: Floats) -> None:
        """Let the demand follow its pair's `cheapest` cost, and not that of the path it takes.

        Two paths may differ by so little that only a tiny λ would empty the dearer one.
        """
        self._allowance, self.pull = path_costs - cheapest[self._pair], LAST_PULL

    def slopes(self, x: Floats) -> Floats:
        """How fast the worth falls, if a pair's choices all move alike."""
        demand = self.demand(x)
        falls = -self._pairs.disutility.diagonal(np.where(demand > 0, demand, self._least))
        slopes: Floats = np.fmax(falls[self._pair], 0.0) * self._siblings
        return slopes

    def settle(self, x: Floats) -> Floats:
        """Learn from the bounds that were met. Returns the vehicles that travel."""
        pairs, pair = self._pairs, self._pair
        reach = pairs.reach
        pairs.reach = np.maximum(reach / 4, 1.0)
        full = pair[x >= self.total]
        pairs.reach[full] = 4 * reach[full]
        pairs.role[pair] = Role.ELASTIC
        # Nearly all, since a barrier never lets the last go.
        all_gone = self._by_pair(x - self.start / 100, reach.size)[pair] <= 0
        pairs.role[pair[all_gone & ((self.start > 0) | (self._base[pair] <= 0))]] = Role.LEAVING
        return x + self.floor

    def _by_pair(self, values: Floats, pairs: int) -> Floats:
        return np.bincount(self._pair, values, pairs).astype(np.float64, copy=False)
