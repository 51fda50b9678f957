"""The adaptive λ of generated paths."""

from proxvi.expressions import Expression
from proxvi.ipp.records import Ending
from proxvi.ipp.schedules import given_eta
from proxvi.model import Settings

LEAST_WEIGHT, MOST_WEIGHT = 1e-16, 1e20
"""In mean trip costs."""
FEW_SWEEPS, MANY_SWEEPS = 20, 50


class DetourSchedule:
    """A small λ gives long steps and hard subproblems. It is kept where a step ends a round."""

    def __init__(self, settings: Settings, eta: Expression, trip_cost: float, gap: float) -> None:
        self._settings, self._eta, self._trip_cost = settings, eta, trip_cost
        self._weight = trip_cost * min(max(gap, 1e-12), 1.0)
        self._inner = 0

    def weight(self, k: int) -> float:
        return self._weight

    def eta(self, k: int) -> float:
        return given_eta(self._settings, self._eta, k)

    def succeeded(self, inner: int) -> None:
        self._inner = inner

    def learn(self, shortfall: float, sweeps: int) -> None:
        """The step took this many sweeps, and left `shortfall` times the excess aimed at."""
        easy = self._inner <= 2 and sweeps <= FEW_SWEEPS
        if easy and self._inner == 1:
            self._weight *= 0.1
        elif easy or (shortfall > 1 and self._inner <= 3):
            self._weight *= 0.3
        elif shortfall < 0.3 and sweeps > MANY_SWEEPS:
            self._weight *= 2

    def rescale(self, trip_cost: float, least: float) -> None:
        """Fall with the mean trip cost, but not below `least` times it."""
        fallen = self._weight * min(trip_cost / self._trip_cost, 1.0)
        self._weight = max(fallen, max(least, LEAST_WEIGHT) * trip_cost)
        self._trip_cost = trip_cost

    def failed(self) -> Ending | None:
        self._weight *= 3
        if self._weight < MOST_WEIGHT * self._trip_cost:
            return None
        return Ending(
            "stalled",
            "Stalled: no lambda lets a subproblem be solved; check the costs for jumps.",
        )
