"""The prices of hard limits, by the proximal method of multipliers.

Within a step a limited link costs max(0, price + penalty · overflow) more. That sum becomes the
price when the step is accepted.
"""

import numpy as np

from proxvi.arrays import Floats
from proxvi.compiler.network.assignment import Assignment
from proxvi.compiler.network.gap import Gap

FIRST_FIRMNESS, MOST_FIRMNESS = 3.0, 1e6
"""The price, in mean trip costs, of a flow of twice the limit."""


class Prices:
    def __init__(self, assignment: Assignment, start: Floats | None) -> None:
        self._costs, self._limits = assignment.costs, assignment.limits
        self.links, self._caps = self._limits.links, self._limits.caps
        self.values: Floats = np.zeros(self.links.size) if start is None else start
        self._firmness = np.full(self.links.size, FIRST_FIRMNESS)
        self._penalty = self._miss = np.full(self.links.size, np.inf)

    def calibrate(self, vehicles: Floats, trip_cost: float, pair_demand: float, gap: Gap) -> None:
        """Set the penalties for a round. If the limits lag, the slow links get firmer ones."""
        usual = np.where(self._caps > 0, self._caps, pair_demand)
        overflow = self.overflow(vehicles)
        miss = np.abs(np.minimum(-overflow / usual, self.values / trip_cost))
        if gap.limits == gap.value:
            slow = (miss > self._miss / 5) & (miss >= miss.max() / 100)
            self._firmness[slow] = 3 * self._firmness[slow]
        elif gap.limits < gap.value / 100:  # firm penalties make the sweeps slow
            self._firmness = np.maximum(self._firmness / 3, FIRST_FIRMNESS)
        self._firmness = np.minimum(self._firmness, min(max(gap.value * 1e13, 30.0), MOST_FIRMNESS))
        # A price left from far dearer times must be able to fall at once.
        stale = np.where(overflow < 0, self.values, 0.0)
        self._miss, self._penalty = miss, np.maximum(self._firmness * trip_cost, stale) / usual

    def overflow(self, vehicles: Floats) -> Floats:
        flows: Floats = self._costs.pce @ vehicles[:, self.links]
        return flows - self._caps

    def at(self, vehicles: Floats) -> Floats:
        """The prices that these vehicles would bring about."""
        prices: Floats = np.maximum(self.values + self._penalty * self.overflow(vehicles), 0.0)
        return prices

    def added_to(self, costs: Floats, prices: Floats) -> Floats:
        return self._limits.priced(costs, prices, self._costs.price_weight)

    def slopes(self, prices: Floats) -> Floats:
        return np.where(prices > 0, self._penalty, 0.0)

    def divergence(self, prices: Floats, weight: float) -> float:
        """The prices' part of H."""
        return float(((prices - self.values) ** 2 / self._penalty).sum()) / weight

    def excess(self, vehicles: Floats) -> float:
        """What is paid for room that is left, or lacking."""
        return float((self.values * np.abs(self.overflow(vehicles))).sum())

    def suspects(self, vehicles: Floats) -> list[Floats]:
        """Weights on the limited links that may prove the limits infeasible, sparsest first."""
        rising = np.maximum(self._penalty * self.overflow(vehicles), 0.0)
        return [np.where(rising > 1e-3 * rising.max(), rising, 0.0), self.values]
