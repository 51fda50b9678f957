"""An active-set method for quadratic programs that are too stiff for sweeps.

It factorises the Hessian on the detours that are not at a bound, so its work does not depend on how
the slopes differ. Near an equilibrium those detours are few.
"""

from math import inf

import numpy as np

from proxvi.arrays import Flags, Floats, Offsets
from proxvi.ipp.generated import tuning
from proxvi.ipp.generated.cholesky import Cholesky
from proxvi.ipp.generated.elimination import minimum_degree
from proxvi.ipp.generated.master import RestrictedMaster
from proxvi.ipp.generated.quadratic import Accuracy, Minimum, QuadraticProgram


def minimise_by_active_set(
    master: RestrictedMaster, program: QuadraticProgram, accuracy: Accuracy, start: Minimum
) -> Minimum:
    x, change, error_before = start.x.copy(), start.change.copy(), inf
    for _ in range(tuning.MOST_FACTORISATIONS):
        gradient, inside = program.gradient_at(master, x, change), program.inside(x)
        errors = program.scale * gradient**2 * np.where(gradient > 0, x > 0, x < program.total)
        error, distance = errors.sum(), float(((x - program.centre) ** 2 / program.scale).sum())
        # A whole step solves for the free detours, so what it fails to take off them is rounding.
        at_rounding = error > error_before / 4 and errors[inside].sum() > error / 2
        if not error > accuracy.allows(distance) or at_rounding or master.workers.should_stop():
            return Minimum(x, change, start.sweeps, settled=True)
        whole = _descend(master, program, _free_detours(inside, errors), gradient, x, change)
        error_before = error if whole else inf
    return Minimum(x, change, start.sweeps, settled=False)


def factorisation_products(master: RestrictedMaster, slopes: Floats, free: Offsets) -> float:
    """The work of one factorisation on these detours, with its ordering and assembling."""
    if free.size > tuning.MOST_FREE_DETOURS:
        return inf
    first_user, users = master.incidence.users(free, slopes)
    _, (full, first, _) = minimum_degree(free.size, first_user, users >> 1, tuning.DENSE_SHARE)
    products = float((np.diff(first[: full + 1]) ** 2).sum()) / 2
    products += (free.size - full) ** 3 / 6 / tuning.DENSE_SPEED
    return products + tuning.WORK_PER_EDGE * users.size + tuning.FACTORISATION_OVERHEAD


def _free_detours(inside: Flags, errors: Floats) -> Offsets:
    """Those inside their bounds, and the few that pull hardest away from one."""
    free, pulling = np.flatnonzero(inside), np.flatnonzero(~inside & (errors > 0))
    most = tuning.FEWEST_RELEASED + int(tuning.RELEASED_SHARE * free.size)
    return np.append(free, pulling[np.argsort(-errors[pulling], kind="stable")[:most]])


def _descend(
    master: RestrictedMaster,
    program: QuadraticProgram,
    free: Offsets,
    gradient: Floats,
    x: Floats,
    change: Floats,
) -> bool:
    """Move the free detours, in place. Returns whether that took one step, on one piece."""
    passed = program.hinges.passed(change)
    slopes = program.hinges.added_to(program.slopes, passed)
    first_user, users = master.incidence.users(free, slopes)
    order, pattern = minimum_degree(free.size, first_user, users >> 1, tuning.DENSE_SHARE)
    free = free[order]
    factor = Cholesky(master.incidence, free, pattern, slopes, program.diagonal)
    edges, room, rise = program.hinges
    moved, step = x[free], np.zeros(x.size)
    ahead = np.where(passed, inf, room - change[edges])
    cut_short = factor.descend(moved, program.total[free], gradient[free], edges, ahead, rise)
    step[free], x[free] = moved - x[free], moved
    master.incidence.load(0, x.size, step, change[None])
    return not cut_short and bool((passed == program.hinges.passed(change)).all())
