"""Minimises a Newton step's quadratic program by sweeps, until the error test is likely to hold."""

from collections.abc import Iterator

import numpy as np

from proxvi.arrays import Floats
from proxvi.ipp.generated import tuning
from proxvi.ipp.generated.incidence import Sums
from proxvi.ipp.generated.master import Partition, RestrictedMaster
from proxvi.ipp.generated.quadratic import LEAST_SLOPE, Accuracy, Minimum, QuadraticProgram
from proxvi.ipp.generated.sweeps import Gathering, Model, Momentum, Sweep


class Sweeper:
    """The work arrays of one minimisation. It keeps to the piece on which the program starts."""

    def __init__(
        self, master: RestrictedMaster, program: QuadraticProgram, accuracy: Accuracy
    ) -> None:
        self._master, self._program, self._accuracy = master, program, accuracy
        self._x, self._change, self._sweeps = program.x.copy(), np.zeros(program.slopes.size), 0
        slopes = program.hinges.added_to(program.slopes, program.hinges.room < 0)
        slopes, damped = np.maximum(slopes, LEAST_SLOPE), np.empty(self._x.size)
        self._model = Model(
            master.incidence,
            self._x,
            self._change,
            program.total,
            program.scale,
            program.gradient,
            program.diagonal,
            damped,
            slopes,
            program.barrier,
        )
        self._error, self._settled = 0.0, False
        self._routes = self._sweep_of(master.of_routes, slopes, damped)
        if master.routes < self._x.size:
            self._turns = self._settle_demands(self._sweep_of(master.of_demands, slopes, damped))
        else:
            self._turns = self._settle_routes(0.0, 0.0)
        damped += program.diagonal  # in place, as the model holds the array

    def run(self, most_sweeps: float) -> Minimum:
        """Go on until the sweeps end, or until there have been this many in all."""
        while self._sweeps < most_sweeps and next(self._turns, False):
            pass
        return Minimum(self._x, self._change, self._sweeps, self._settled)

    def _sweep_of(self, partition: Partition, slopes: Floats, damped: Floats) -> Sweep:
        """Also gives `damped` what the edges of these detours add to it.

        Parts do not see each other's moves. So that they do not all correct the same edge in full,
        each takes the edge to be as many times steeper as it is crowded.
        """
        crowded, relaxed = slopes, tuning.UNDER_RELAXATION * slopes
        if partition.crowding is not None:
            crowded = partition.crowding * slopes
            relaxed = np.maximum(relaxed, crowded)
        master = self._master
        master.workers.run(Sums(master.incidence, partition.bounds, relaxed[None], 1, damped))
        return Sweep(self._model, partition.bounds, crowded)

    def _settle_demands(self, demands: Sweep) -> Iterator[bool]:
        """Demands are many and settle fast; routes are few and slow. So routes get more sweeps."""
        routes, everything = self._master.routes, self._x.size
        momentum = Momentum(self._model, everything)
        for left in reversed(range(tuning.MOST_DEMAND_SWEEPS)):
            error = self._sweep(demands, and_back=False)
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
        momentum = Momentum(self._model, routes)
        for done in range(tuning.MOST_SWEEPS if routes else 0):
            self._error = self._sweep(self._routes, done >= tuning.ONE_WAY_SWEEPS)
            distance = other_distance + self._model.distance(self._program.centre, 0, routes)
            allowed = max(self._accuracy.allows(distance), enough)
            self._settled = self._error <= allowed or self._is_at_rounding(momentum)
            if self._settled:
                return
            yield True

    def _is_at_rounding(self, momentum: Momentum) -> bool:
        """Extrapolate, if that is possible."""
        return self._program.barrier is None and not momentum.extrapolate()

    def _sweep(self, sweep: Sweep, and_back: bool) -> float:
        self._sweeps += 1 + and_back
        sweep.and_back = and_back
        self._master.workers.run(sweep)
        self._master.workers.run(Gathering(sweep))
        return sweep.error()
