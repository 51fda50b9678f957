"""The choice between sweeps and the active-set method, for each quadratic program in turn."""

from math import inf

import numpy as np

from proxvi.arrays import Floats
from proxvi.ipp.generated import tuning
from proxvi.ipp.generated.active_set import factorisation_products, minimise_by_active_set
from proxvi.ipp.generated.master import RestrictedMaster
from proxvi.ipp.generated.quadratic import Accuracy, Minimum, QuadraticProgram
from proxvi.ipp.generated.sweeper import Sweeper


class Minimiser:
    """Sweeps go first. The active-set method takes over once they have wasted as much as it costs.

    Both are counted, not timed, so the choice is the same on every machine.
    """

    def __init__(self) -> None:
        self._credit = 0.0
        """What the method may cost, in sweeps. Each program that sweeps fail on adds to it."""
        self._free, self._products = inf, inf
        """The free detours when a factorisation was last counted, and its work."""

    def minimise(
        self, master: RestrictedMaster, program: QuadraticProgram, accuracy: Accuracy
    ) -> Minimum:
        sweeper = Sweeper(master, program, accuracy)
        if program.barrier is not None:
            return sweeper.run(inf)
        found = sweeper.run(tuning.OPENING_SWEEPS if self._credit else tuning.TRIAL_SWEEPS)
        if not (found.settled or self._credit):
            found = sweeper.run(tuning.SWEEPS_PER_FREE * np.count_nonzero(program.inside(found.x)))
        if found.settled:
            return found
        cost = self._cost_in_sweeps(master, program, found.x)
        if cost > self._credit:
            found = sweeper.run(cost)
            credit = 0.0 if found.settled else self._credit + tuning.CREDIT * found.sweeps
            self._credit = min(credit, tuning.MOST_CREDIT)
        if cost > self._credit or found.settled:
            return found
        return minimise_by_active_set(master, program, accuracy, found)

    def _cost_in_sweeps(
        self, master: RestrictedMaster, program: QuadraticProgram, x: Floats
    ) -> float:
        """About how many sweeps take as long as the active-set method does from x."""
        free = np.flatnonzero(program.inside(x))
        if abs(free.size - self._free) > tuning.RECOUNT_SHARE * free.size:
            self._free = free.size
            self._products = factorisation_products(master, program.slopes, free)
        per_sweep = master.passes + tuning.SWEEP_OVERHEAD
        return tuning.FACTORISATIONS_WORTH * self._products / per_sweep
