"""The prices of hard limits, by an augmented Lagrangian (the proximal method of multipliers).

Within a step a limited link costs max(0, price + penalty · overflow) more. That sum becomes the
price when the step is accepted.
"""

from dataclasses import replace

import numpy as np

from proxvi.arrays import Floats, Indices, record
from proxvi.compiler.network.assignment import Assignment
from proxvi.compiler.network.gap import Gap
from proxvi.ipp.generated import tuning


@record
class CapacityMultipliers:
    """Each array is by limit."""

    assignment: Assignment
    prices: Floats
    penalty: Floats
    penalty_scale: Floats
    """The penalty in mean trip costs for each limit's worth of overflow."""
    residual: Floats
    """Of complementarity, when the penalties were set."""

    @staticmethod
    def of(assignment: Assignment, prices: Floats | None) -> "CapacityMultipliers":
        count = assignment.limits.links.size
        unset, scale = np.full(count, np.inf), np.full(count, tuning.FIRST_PENALTY)
        prices = np.zeros(count) if prices is None else prices
        return CapacityMultipliers(assignment, prices, unset, scale, unset)

    @property
    def links(self) -> Indices:
        return self.assignment.limits.links

    def with_penalties(
        self, vehicles: Floats, trip_cost: float, pair_demand: float, gap: Gap
    ) -> "CapacityMultipliers":
        """With the penalties for a round. If the limits lag, the slow ones get larger penalties."""
        caps, scale = self.assignment.limits.caps, self.penalty_scale
        usual, overflow = np.where(caps > 0, caps, pair_demand), self.overflow(vehicles)
        residual = np.abs(np.minimum(-overflow / usual, self.prices / trip_cost))
        if gap.limits == gap.value:
            slow = residual > self.residual / tuning.SLOW_RESIDUAL
            slow &= residual >= residual.max() / tuning.MINOR_RESIDUAL
            scale = np.where(slow, tuning.PENALTY_GROWTH * scale, scale)
        elif gap.limits < gap.value / tuning.MINOR_RESIDUAL:
            scale = np.maximum(scale / tuning.PENALTY_GROWTH, tuning.FIRST_PENALTY)
        resolved = max(gap.value * tuning.PENALTY_PER_GAP, tuning.PENALTY_AT_ROUNDING)
        scale = np.minimum(scale, min(resolved, tuning.MOST_PENALTY))
        # On a slack link keep penalty ≥ price / limit, so that a stale price decays in one step.
        stale = np.where(overflow < 0, self.prices, 0.0)
        penalty = np.maximum(scale * trip_cost, stale) / usual
        return replace(self, penalty=penalty, penalty_scale=scale, residual=residual)

    def overflow(self, vehicles: Floats) -> Floats:
        flows: Floats = self.assignment.costs.pce @ vehicles[:, self.links]
        return flows - self.assignment.limits.caps

    def at(self, vehicles: Floats) -> Floats:
        """The prices that these vehicles would bring about."""
        prices: Floats = np.maximum(self.prices + self.penalty * self.overflow(vehicles), 0.0)
        return prices

    def room(self, vehicles: Floats) -> Floats:
        """The further flow at which a link starts to be charged; negative if it is already."""
        room: Floats = -self.overflow(vehicles) - self.prices / self.penalty
        return room

    def added_to(self, costs: Floats, prices: Floats) -> Floats:
        return self.assignment.limits.priced(costs, prices, self.assignment.costs.price_weight)

    def slopes(self, prices: Floats) -> Floats:
        return np.where(prices > 0, self.penalty, 0.0)

    def divergence(self, prices: Floats, weight: float) -> float:
        """The prices' part of H."""
        return float(((prices - self.prices) ** 2 / self.penalty).sum()) / weight

    def excess_cost(self, vehicles: Floats) -> float:
        """Σ price · |overflow|, which complementarity makes zero."""
        return float((self.prices * np.abs(self.overflow(vehicles))).sum())

    def farkas_candidates(self, vehicles: Floats) -> list[Floats]:
        """Weights on the limited links that may prove the limits infeasible, sparsest first."""
        rising = np.maximum(self.penalty * self.overflow(vehicles), 0.0)
        return [np.where(rising > tuning.MINOR_OVERFLOW * rising.max(), rising, 0.0), self.prices]
