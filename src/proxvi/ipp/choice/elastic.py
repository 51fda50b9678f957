"""Elastic demand under logit: the trips that each pair makes at a given logsum."""

import numpy as np

from proxvi.arrays import Flags, Floats
from proxvi.compiler.network.demand import Demand
from proxvi.expressions import VectorFunction
from proxvi.ipp.choice.linear import Operator, scaling

FLATTEST = 1e-3
"""In mean trip costs per usual demand. A flatter disutility would set no demand, or a vast one,
so a proximal term makes up the difference."""
MOST_GROWTH = 3.0
"""In one proximal step. At a logsum below every disutility demand has no other bound, and from
a hundred times too much Newton's method does not come back."""
MOST_STEPS = 100
SETTLED = 1e-9
"""After a Newton step of this relative length, what is left is rounding."""


class ElasticDemand:
    """Inverts the disutilities, about a proximal centre. Arrays are by pair."""

    def __init__(
        self, wanted: Demand, disutility: VectorFunction, start: Floats, trip_cost: float
    ) -> None:
        self._disutility, self._trip_cost = disutility, trip_cost
        self._elastic = np.zeros(start.size, np.bool_)
        self._elastic[wanted.elastic] = True
        self._insatiable = wanted.insatiable
        self._usual = wanted.usual(float(start.mean()) or 1.0)
        self.recentre(np.where(self._insatiable & (start <= 0), 1e-6 * self._usual, start))

    def recentre(self, demand: Floats) -> None:
        self._centre, self._most = demand, MOST_GROWTH * (demand + self._usual)
        flattest = FLATTEST * self._trip_cost / (demand + self._usual)
        slopes = -self._disutility.diagonal(self._off_zero(demand))
        self._proximal = np.where(self._elastic, np.fmax(flattest - slopes, 0.0), 0.0)

    def restrains(self, demand: Floats) -> bool:
        """Whether the centre had any part in this demand."""
        return bool(self._proximal.any() or (demand >= self._most).any())

    def at(self, logsums: Floats) -> Floats:
        """By Newton's method, in the logarithm where the first trip is worth any cost."""
        demand, length, before = self._centre, np.ones(logsums.size), np.zeros(logsums.size)
        for _ in range(MOST_STEPS):
            pull = self._proximal * (demand - self._centre)
            excess = logsums + pull - self._disutility.value(demand)
            free = self._elastic & np.where(excess < 0, demand < self._most, demand > 0)
            excess = np.where(free & np.isfinite(excess), excess, 0.0)
            overshot = excess * before < -0.5 * before**2
            length, before = np.where(overshot, length / 2, np.minimum(1.5 * length, 1.0)), excess
            step = -length * self.losses(demand, free)(excess)
            grown = demand * np.exp(np.clip(step / demand, -5.0, 5.0))
            moved = np.clip(np.where(self._insatiable, grown, demand + step), 0.0, self._most)
            change, demand = np.abs(moved - demand), moved
            if (change <= SETTLED * np.where(self._insatiable, demand, demand + self._usual)).all():
                break
        return demand

    def losses(self, demand: Floats, free: Flags | None = None) -> Operator:
        """From a rise of the logsums to the trips that it takes from the free pairs."""
        if free is None:
            free = self._elastic & (demand > 0) & (demand < self._most)
        near = self._off_zero(demand)
        least = 1e-3 * FLATTEST * self._trip_cost / (demand + self._usual)
        slopes = np.fmax(self._proximal - self._disutility.diagonal(near), least)
        inverse: Floats = np.where(free, 1 / slopes, 0.0)
        if self._disutility.separable:
            return scaling(inverse)
        from scipy.sparse import csr_array, eye_array
        from scipy.sparse.linalg import splu

        rows, columns, values = self._disutility.jacobian_entries(near)
        cross = free[rows] & free[columns] & (rows != columns)
        entries = -inverse[rows[cross]] * values[cross], (rows[cross], columns[cross])
        try:
            factors = splu((eye_array(free.size) + csr_array(entries, (free.size,) * 2)).tocsc())
        except RuntimeError:  # singular, as where pairs share one disutility
            return scaling(inverse / 2)
        return lambda rise: factors.solve(inverse * rise)

    def _off_zero(self, demand: Floats) -> Floats:
        """Where a slope is finite, even that of √d."""
        return np.where(demand > 0, demand, 1e-12 * self._usual)
