"""Elastic demand, by Gartner's excess-demand form: not travelling is one more route.

That form needs an upper bound on each demand. The model has none, so each round sets its own.
"""

from dataclasses import replace

import numpy as np

from proxvi.arrays import Flags, Floats, Indices, Offsets, record
from proxvi.compiler.network.demand import Demand
from proxvi.expressions import VectorFunction
from proxvi.ipp.generated import tuning
from proxvi.routing.pool.pool import Detours


@record
class ElasticDemand:
    """What is kept from round to round. Each array is by pair."""

    wanted: Demand
    disutility: VectorFunction
    """The inverse demand."""
    insatiable: Flags
    first_scale: float
    """The largest demand at the start."""
    varies: Flags
    growth: Floats
    """How many times its present demand a pair may gain in the next round."""

    @staticmethod
    def start(
        wanted: Demand, disutility: VectorFunction, free_flow: Floats | None
    ) -> tuple["ElasticDemand", Floats]:
        """With the first demand: the `trips`, or else half of the demand at free-flow costs."""
        demand, rows, insatiable = wanted.fixed.copy(), wanted.elastic, wanted.insatiable
        demand[rows] = wanted.trips[rows]
        if free_flow is not None:
            unknown = np.isnan(demand)
            demand[unknown] = _demand_at(disutility, np.nan_to_num(demand), unknown, free_flow) / 2
        demand[insatiable & (demand <= 0)] = 1e-6 * (demand.mean() or 1.0)
        varies = np.zeros(demand.size, np.bool_)
        varies[rows] = True
        scale, growth = float(demand.max()) or 1.0, np.ones(demand.size)
        return ElasticDemand(wanted, disutility, insatiable, scale, varies, growth), demand

    def ceiling(self, demand: Floats) -> Floats:
        """By pair, the cost below which a path is of use."""
        ceiling = np.where(demand > 0, np.inf, -np.inf)
        idle = self.wanted.elastic[demand[self.wanted.elastic] <= 0]
        if idle.size:
            ceiling[idle] = self.disutility.value(demand)[idle]
        return ceiling

    def unbounded(self, demand: Floats) -> Offsets:
        return np.flatnonzero(demand > tuning.BOUNDLESS * self.first_scale)

    def excess_demand(self, demand: Floats, detours: Detours) -> "ExcessDemand":
        pair = detours.elastic_pair
        insatiable, own = self.insatiable[pair], demand[pair]
        floor = np.where(insatiable, tuning.KEPT_SHARE * own, 0.0)
        start = own - floor
        usual = self.wanted.usual(float(demand.mean()) or self.first_scale)[pair]
        total = start + self.growth[pair] * np.where(insatiable, own, np.maximum(own, usual))
        return ExcessDemand(self, pair, floor, start, total, demand)


@record
class ExcessDemand:
    """One round's detours between a path and not travelling. x is the path's flow above `floor`."""

    elastic: ElasticDemand
    pair: Indices
    floor: Floats
    start: Floats
    total: Floats
    before: Floats
    """By pair, the demand at the start of the round."""
    allowance: Floats | None = None
    """By detour, an addition to the inverse demand. See `against_cheapest`."""

    def demand(self, x: Floats) -> Floats:
        demand = self.before.copy()
        demand[self.pair] = self.floor + x
        return demand

    def inverse_demand(self, x: Floats) -> Floats:
        values = self.elastic.disutility.value(self.demand(x))[self.pair]
        return values if self.allowance is None else values + self.allowance

    def against_cheapest(self, cheapest: Floats, path_costs: Floats) -> "ExcessDemand":
        """Let the demand follow its pair's `cheapest` cost, and not that of the path it takes.

        Two paths may differ by so little that only a tiny λ would empty the dearer one.
        """
        return replace(self, allowance=path_costs - cheapest[self.pair])

    def slopes(self, x: Floats) -> Floats:
        """How fast the inverse demand falls. Where nobody travels, it is taken just above zero."""
        demand = self.demand(np.where(self.floor + x > 0, x, 1e-9 * self.total))
        slopes: Floats = np.fmax(-self.elastic.disutility.diagonal(demand)[self.pair], 0.0)
        return slopes

    def next_bounds(self, x: Floats) -> ElasticDemand:
        """For the next round: wider for the pairs that met a bound at x."""
        pair, before = self.pair, self.elastic
        growth = np.maximum(before.growth / tuning.GROWTH_RISE, 1.0)
        full = pair[x >= self.total]
        growth[full] = tuning.GROWTH_RISE * before.growth[full]
        return replace(before, growth=growth)


def _demand_at(disutility: VectorFunction, demand: Floats, unknown: Flags, costs: Floats) -> Floats:
    """Invert the disutility by bisection on log₂. A pair with no bound gets the others' largest."""
    demand, high = demand.copy(), np.full(np.count_nonzero(unknown), 100.0)
    low = -high
    for _ in range(10):
        middle = (low + high) / 2
        demand[unknown] = 2**middle
        wants_more = disutility.value(demand)[unknown] > costs[unknown]
        low, high = np.where(wants_more, middle, low), np.where(wants_more, high, middle)
    demand[unknown] = np.where((low > -100) & (low < 99), 2**low, 0.0)
    return np.where(low < 99, demand[unknown], demand.max() or 1.0)
