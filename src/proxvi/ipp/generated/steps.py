"""One round's proximal steps on the known paths."""

from collections.abc import Callable, Iterator
from math import sqrt
from typing import NamedTuple

from proxvi.arrays import Floats
from proxvi.ipp.generated.newton import Newton
from proxvi.ipp.generated.relaxation import Accuracy
from proxvi.ipp.generated.restricted import Point, Restricted
from proxvi.ipp.generated.terms import QuadraticTerm
from proxvi.ipp.records import Trial

TermMaker = Callable[[Floats, Floats, Floats, float], QuadraticTerm]
MOST_STEPS = 12
"""In a round; after that, new paths promise more."""
COST_ROUNDING = 4e-15
"""Of a difference between two paths' costs, relative to one of them."""


class Outcome(NamedTuple):
    """Of an accepted step."""

    length: float
    shortfall: float
    """The excess that is left, as a multiple of the round's goal."""
    sweeps: int
    ends_round: bool


class Round:
    def __init__(
        self,
        problem: Restricted,
        newton: Newton,
        term: TermMaker,
        start: Point,
        trip_cost: float,
        share: float,
    ) -> None:
        """The round's goal is this `share` of the excess at its `start`."""
        self.problem, self._newton, self._term = problem, newton, term
        self.centre = self._trial = start
        self._differences = problem.differences(start)
        self._trip_cost, self._mass = trip_cost, float(problem.total.sum())
        self._goal = share * self._excess()
        stays = problem.stays
        self._demand_pull = stays.pull * stays.slopes(start.x[problem.routes :]) if stays else None
        self._steps = 0

    def trials(self, weight: float, eta: float, usual_trials: int) -> Iterator[Trial]:
        """They go on from the latest trial, also after λ has risen."""
        problem, scale = self.problem, self._scale(weight)
        term = self._term(self.centre.x, problem.total, scale, weight)
        errors: list[float] = []
        while not errors or self._newton.damping.tries_again(errors, usual_trials):
            # The sweeps only estimate their error, so aim lower after each trial that fails.
            aim = 0.8 * 0.6 ** min(len(errors), 6)
            accuracy = Accuracy(aim * weight * eta, aim * self._rounding(weight))
            self._trial = trial = self._newton.step(self._trial, self._differences, term, accuracy)
            self._differences = problem.differences(trial)
            residual = term.residual(trial.x, self._differences)
            errors.append(sqrt(float((scale * residual**2).sum()) / 2))
            divergence = term.divergence(trial.x)
            if trial.prices.size:
                divergence += problem.prices.divergence(trial.prices, weight)
            yield Trial(errors[-1], divergence, self._rounding(weight))

    def accept(self) -> Outcome:
        """Move the centre to the latest trial."""
        problem, trial = self.problem, self._trial
        length = sqrt(float(((trial.x - self.centre.x) ** 2).sum()))
        self.centre, self._steps = trial, self._steps + 1
        self._newton.damping.relax()
        problem.prices.values = trial.prices
        excess = self._excess()
        over = excess <= self._goal or self._steps >= MOST_STEPS or length == 0
        if trial.prices.size and not over:
            self._trial = problem.point(trial.x, trial.vehicles)
            self._differences = problem.differences(self._trial)
        sweeps, self._newton.sweeps = self._newton.sweeps, 0
        return Outcome(length, excess / self._goal if self._goal else 1.0, sweeps, over)

    def _scale(self, weight: float) -> Floats:
        """By detour, the flow against which the distance measures a move."""
        problem = self.problem
        if self._demand_pull is None:
            return problem.total
        scale, stays = problem.total.copy(), slice(problem.routes, None)
        scale[stays] = 1 / (1 / scale[stays] + self._demand_pull / weight)
        return scale

    def _excess(self) -> float:
        problem, centre = self.problem, self.centre
        on_routes = problem.excess(centre.x, self._differences)
        return on_routes + problem.prices.excess(centre.vehicles)

    def _rounding(self, weight: float) -> float:
        from_costs = self._mass * (self._trip_cost + weight) ** 2
        return COST_ROUNDING * sqrt((from_costs + self._newton.flow_noise / 10) / 2)
