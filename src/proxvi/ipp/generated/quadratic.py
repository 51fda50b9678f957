"""Minimises a Newton step's quadratic program by sweeps, until the error test is likely to hold."""

from typing import NamedTuple

import numpy as np

from proxvi.arrays import Floats
from proxvi.ipp.generated import tuning
from proxvi.ipp.generated.master import Parts, RestrictedMaster
from proxvi.ipp.generated.sweeps import Model, Momentum


class QuadraticProgram(NamedTuple):
    """Minimise gradient·s + ½ Σ diagonal s² + ½ Σ slopes (Dᵀs)² − Σ barrier ln(flow).

    s is the step from `x`, D the detours' incidence, and 0 ≤ x + s ≤ total. `slopes` are by edge
    and the rest by detour. `centre` and `scale` serve only to estimate the error test.
    """

    x: Floats
    centre: Floats
    total: Floats
    scale: Floats
    gradient: Floats
    diagonal: Floats
    slopes: Floats
    barrier: Floats | None


class Accuracy(NamedTuple):
    """The ‖e‖ that suffices: `relative` · √H, or else `absolute`."""

    relative: float
    absolute: float


class Minimum(NamedTuple):
    x: Floats
    change: Floats
    """By edge, Dᵀs."""
    sweeps: int


def minimise(master: RestrictedMaster, program: QuadraticProgram, accuracy: Accuracy) -> Minimum:
    sweeper = _Sweeper(master, program, accuracy)
    if master.routes == program.x.size:
        sweeper.settle_routes(0.0, 0.0)
    else:
        sweeper.settle_demands()
    return Minimum(sweeper.x, sweeper.change, sweeper.sweeps)


class _Sweeper:
    """The work arrays of one minimisation."""

    def __init__(
        self, master: RestrictedMaster, program: QuadraticProgram, accuracy: Accuracy
    ) -> None:
        self._master, self._program, self._accuracy = master, program, accuracy
        self.x, self.change, self.sweeps = program.x.copy(), np.zeros(program.slopes.size), 0
        damped = tuning.UNDER_RELAXATION * master.curvatures(program.slopes) + program.diagonal
        self._model = Model(
            master.incidence,
            self.x,
            program.total,
            program.scale,
            program.gradient,
            program.diagonal,
            damped,
            program.slopes,
            program.barrier,
        )

    def settle_demands(self) -> None:
        """Demands are many and settle fast; routes are few and slow. So routes get more sweeps."""
        routes, everything = self._master.routes, self.x.size
        momentum = Momentum(self._model, everything, self.change)
        for left in reversed(range(tuning.MOST_DEMAND_SWEEPS)):
            momentum.mark()
            error = self._sweep(self._master.demand_parts, and_back=False)
            distance = self._model.distance(self._program.centre, routes, everything)
            error += self.settle_routes(distance, error / 2)
            distance += self._model.distance(self._program.centre, 0, routes)
            if error <= self._allowed(distance) or not left:
                return
            if self._program.barrier is None and not momentum.extrapolate():
                return

    def settle_routes(self, other_distance: float, enough: float) -> float:
        """Returns the error of the last sweep. One of `enough` ends the sweeps too."""
        routes, error = self._master.routes, 0.0
        momentum = Momentum(self._model, routes, self.change)
        for done in range(tuning.MOST_SWEEPS if routes else 0):
            momentum.mark()
            error = self._sweep(self._master.route_parts, done >= tuning.ONE_WAY_SWEEPS)
            distance = other_distance + self._model.distance(self._program.centre, 0, routes)
            if error <= max(self._allowed(distance), enough):
                break
            if self._program.barrier is None and not momentum.extrapolate():
                break
        return error

    def _sweep(self, parts: Parts, and_back: bool) -> float:
        """Gauss–Seidel within each part, and Jacobi between the parts."""
        self.sweeps += 1 + and_back

        def sweep(part: tuple[int, int], change: Floats) -> float:
            error = self._model.sweep(*part, change, False)
            if and_back:
                self._model.sweep(*part, change, True)
            return error

        if len(parts) == 1:
            return sweep(parts[0], self.change)
        changes = [self.change.copy() for _ in parts]
        errors = self._master.workers.map(lambda i: sweep(parts[i], changes[i]), range(len(parts)))
        self.change += sum(change - self.change for change in changes)
        return sum(errors)

    def _allowed(self, distance: float) -> float:
        """In the sweeps' measure, which is 2‖e‖²; H is twice the distance."""
        relative, absolute = self._accuracy
        return 2 * max(relative * relative * 2 * distance, absolute * absolute)
