"""Solves a Newton step's model by sweeps, until the error test is likely to hold."""

from typing import NamedTuple

import numpy as np

from proxvi.arrays import Floats
from proxvi.ipp.generated.restricted import Restricted
from proxvi.ipp.generated.sweeps import Model, Momentum

DAMPING = 2.0
"""Many detours share each link. With full steps the first of them would take all of its load."""
MOST_SWEEPS, MOST_DEMAND_SWEEPS = 300, 8
ONE_WAY_SWEEPS = 20
"""Later ones go there and back, which costs double but suits the momentum."""


class Linearisation(NamedTuple):
    """By detour, but for `slopes`, which are by edge. See `Model`."""

    x: Floats
    centre: Floats
    total: Floats
    scale: Floats
    gradient: Floats
    stiffness: Floats
    slopes: Floats
    barrier: Floats | None


class Accuracy(NamedTuple):
    """The ‖e‖ that suffices: `relative` · √H, or else `absolute`."""

    relative: float
    absolute: float


class Relaxation:
    """Its `x`, and the `change` of the edges' flows, approach the model's solution."""

    def __init__(self, problem: Restricted, linear: Linearisation, accuracy: Accuracy) -> None:
        self._problem, self._linear, self._accuracy = problem, linear, accuracy
        self.x, self.change = linear.x.copy(), np.zeros(linear.slopes.size)
        self._sweeps = 0
        damped = DAMPING * problem.curvatures(linear.slopes) + linear.stiffness
        self._model = Model(
            problem.incidence,
            self.x,
            linear.total,
            linear.scale,
            linear.gradient,
            linear.stiffness,
            damped,
            linear.slopes,
            linear.barrier,
        )

    def solve(self) -> int:
        """Returns the number of sweeps."""
        if self._problem.routes == self.x.size:
            self._settle_routes(0.0, 0.0)
        else:
            self._settle_demands()
        return self._sweeps

    def _settle_demands(self) -> None:
        """Demands are many and settle fast; routes are few and slow. So routes get more sweeps."""
        routes, everything = self._problem.routes, self.x.size
        momentum = Momentum(self._model, everything, self.change)
        for left in reversed(range(MOST_DEMAND_SWEEPS)):
            momentum.mark()
            error = self._sweep(self._problem.stay_parts, and_back=False)
            distance = self._model.distance(self._linear.centre, routes, everything)
            error += self._settle_routes(distance, error / 2)
            distance += self._model.distance(self._linear.centre, 0, routes)
            if error <= self._allowed(distance) or not left:
                return
            if self._linear.barrier is None and not momentum.extrapolate():
                return

    def _settle_routes(self, other_distance: float, enough: float) -> float:
        routes, error = self._problem.routes, 0.0
        momentum = Momentum(self._model, routes, self.change)
        for done in range(MOST_SWEEPS if routes else 0):
            momentum.mark()
            error = self._sweep(self._problem.route_parts, done >= ONE_WAY_SWEEPS)
            distance = other_distance + self._model.distance(self._linear.centre, 0, routes)
            if error <= max(self._allowed(distance), enough):
                break
            if self._linear.barrier is None and not momentum.extrapolate():
                break
        return error

    def _sweep(self, parts: list[tuple[int, int]], and_back: bool) -> float:
        """Parts are swept side by side, each blind to the others' moves until the end."""
        self._sweeps += 1 + and_back

        def sweep(part: tuple[int, int], change: Floats) -> float:
            error = self._model.sweep(*part, change, False)
            if and_back:
                self._model.sweep(*part, change, True)
            return error

        if len(parts) == 1:
            return sweep(parts[0], self.change)
        changes = [self.change.copy() for _ in parts]
        errors = self._problem.team.map(lambda i: sweep(parts[i], changes[i]), range(len(parts)))
        self.change += sum(change - self.change for change in changes)
        return sum(errors)

    def _allowed(self, distance: float) -> float:
        """In the sweeps' measure, which is 2‖e‖²; H is twice the distance."""
        relative, absolute = self._accuracy
        return 2 * max(relative * relative * 2 * distance, absolute * absolute)
