"""Minimises a Newton step's quadratic program by sweeps, until the error test is likely to hold."""

from collections.abc import Iterator

import numpy as np

from proxvi.arrays import Floats
from proxvi.ipp.generated import tuning
from proxvi.ipp.generated.master import Parts, RestrictedMaster
from proxvi.ipp.generated.quadratic import Accuracy, Minimum, QuadraticProgram
from proxvi.ipp.generated.sweeps import Model, Momentum


class Sweeper:
    """The work arrays of one minimisation. It keeps to the piece on which the program starts."""

    def __init__(
        self, master: RestrictedMaster, program: QuadraticProgram, accuracy: Accuracy
    ) -> None:
        self._master, self._program, self._accuracy = master, program, accuracy
        self._x, self._change, self._sweeps = program.x.copy(), np.zeros(program.slopes.size), 0
        slopes = program.hinges.added_to(program.slopes, program.hinges.room < 0)
        damped = tuning.UNDER_RELAXATION * master.curvatures(slopes) + program.diagonal
        self._model = Model(
            master.incidence,
            self._x,
            program.total,
            program.scale,
            program.gradient,
            program.diagonal,
            damped,
            slopes,
            program.barrier,
        )
        self._error, self._settled = 0.0, False
        elastic = master.routes < self._x.size
        self._turns = self._settle_demands() if elastic else self._settle_routes(0.0, 0.0)

    def run(self, most_sweeps: float) -> Minimum:
        """Go on until the sweeps end, or until there have been this many in all."""
        while self._sweeps < most_sweeps and next(self._turns, False):
            pass
        return Minimum(self._x, self._change, self._sweeps, self._settled)

    def _settle_demands(self) -> Iterator[bool]:
        """Demands are many and settle fast; routes are few and slow. So routes get more sweeps."""
        routes, everything = self._master.routes, self._x.size
        momentum = Momentum(self._model, everything, self._change)
        for left in reversed(range(tuning.MOST_DEMAND_SWEEPS)):
            momentum.mark()
            error = self._sweep(self._master.demand_parts, and_back=False)
            distance = self._model.distance(self._program.centre, routes, everything)
            yield from self._settle_routes(distance, error / 2)
            distance += self._model.distance(self._program.centre, 0, routes)
            self._settled = error + self._error <= self._accuracy.allows(distance)
            if self._settled or not left or self._is_at_rounding(momentum):
                return
            yield True

    def _settle_routes(self, other_distance: float, enough: float) -> Iterator[bool]:
        """An error of `enough` ends the sweeps too."""
        routes = self._master.routes
        momentum = Momentum(self._model, routes, self._change)
        for done in range(tuning.MOST_SWEEPS if routes else 0):
            momentum.mark()
            self._error = self._sweep(self._master.route_parts, done >= tuning.ONE_WAY_SWEEPS)
            distance = other_distance + self._model.distance(self._program.centre, 0, routes)
            allowed = max(self._accuracy.allows(distance), enough)
            self._settled = self._error <= allowed or self._is_at_rounding(momentum)
            if self._settled:
                return
            yield True

    def _is_at_rounding(self, momentum: Momentum) -> bool:
        """Extrapolate, if that is possible."""
        return self._program.barrier is None and not momentum.extrapolate()

    def _sweep(self, parts: Parts, and_back: bool) -> float:
        """Gauss–Seidel within each part, and Jacobi between the parts."""
        self._sweeps += 1 + and_back

        def sweep(part: tuple[int, int], change: Floats) -> float:
            error = self._model.sweep(*part, change, False)
            if and_back:
                self._model.sweep(*part, change, True)
            return error

        if len(parts) == 1:
            return sweep(parts[0], self._change)
        changes = [self._change.copy() for _ in parts]
        errors = self._master.workers.map(lambda i: sweep(parts[i], changes[i]), range(len(parts)))
        self._change += sum(change - self._change for change in changes)
        return sum(errors)
