"""Solve a problem on a box: the enumerated paths of a small network, or a plain VI's variables."""

from dataclasses import replace
from math import sqrt

import numpy as np

from proxvi.arrays import Floats
from proxvi.compiler.box import BoxProblem
from proxvi.errors import refusal
from proxvi.expressions import parse
from proxvi.ipp.box.equation import Equation, ProximalTerm, scales_at
from proxvi.ipp.box.subproblems import AdaptiveSubproblems, BoxSubproblems
from proxvi.ipp.distances import distance_named
from proxvi.ipp.driver import Progress, Schedule, iterate
from proxvi.ipp.records import Run
from proxvi.ipp.schedules import AdaptiveSchedule, GivenSchedule
from proxvi.ipp.stopping import Stopping
from proxvi.model import Settings

_MOST_STEPS = 1000


def solve_box(
    box: BoxProblem, settings: Settings, progress: Progress | None = None
) -> tuple[Run, Floats, Settings]:
    """Run the IPP. Returns the run, its best z and the settings as they were used."""
    name = settings.distance or "log-quadratic"
    max_iter = _MOST_STEPS if settings.max_iter is None else settings.max_iter
    stopping = Stopping(settings.tol, max_iter, settings.time_limit)
    # Trial points overflow and meet poles as a matter of course; each is checked, not warned of.
    with np.errstate(all="ignore"):
        start = _start(box, settings)
        scales = scales_at(box, start)
        term = ProximalTerm(box, distance_named(name, settings.mu), scales)
        first = Equation(box, scales, term, start, scales.cost / scales.flow / term.unit)
        eta = settings.eta or parse(f"{sqrt(term.unit) / 2:.3g}/k**2")
        used = replace(settings, distance=name, eta=eta, max_iter=max_iter)
        schedule: Schedule
        if settings.weight is None:
            schedule = AdaptiveSchedule(used, first.weight, eta)
            subproblems: BoxSubproblems = AdaptiveSubproblems(first, used, schedule)
        else:
            schedule = GivenSchedule(used, settings.weight, eta)
            subproblems = BoxSubproblems(first, used)
        run = iterate(subproblems, schedule, stopping, progress)
    return run, subproblems.monitor.best.z, used


def _start(box: BoxProblem, settings: Settings) -> Floats:
    start = box.start.astype(float)
    if settings.start is not None:
        start[: box.primal] = _given_start(box, settings.start, settings)
    if settings.inner == "viability" and not ((box.lower < start) & (start < box.upper)).all():
        raise refusal(
            "the viability rule needs a start strictly inside the bounds, and no limits or "
            "inequality constraints",
            settings.places.get("inner"),
            "move the start inside, or use inner: auto",
        )
    return _where_defined(box, start, box.start_may_move and settings.start is None)


def _given_start(box: BoxProblem, values: tuple[float, ...], settings: Settings) -> Floats:
    n, place = box.primal, settings.places.get("start")
    if len(values) not in (1, n):
        raise refusal(
            f"start has {len(values)} numbers, but there are {n} paths or variables",
            place,
            f"give {n} numbers, or one for all",
        )
    x = np.broadcast_to(np.array(values, float), n)
    if outside := np.flatnonzero((x < box.lower[:n]) | (x > box.upper[:n])).tolist():
        i = outside[0]
        raise refusal(
            f"start is {x[i]:g} for path or variable {i + 1}, outside its bounds",
            place,
            f"give a number from {box.lower[i]:g} to {box.upper[i]:g}",
        )
    return x


def _where_defined(box: BoxProblem, start: Floats, movable: bool) -> Floats:
    """Halve a start that lies at or past a pole, such as a link's capacity."""
    rest = np.where(np.isfinite(box.lower), box.lower, start)

    def is_defined(z: Floats) -> bool:
        return bool(np.isfinite(box.operator(z)).all())

    for halvings in range(50 if movable else 0):
        load = (start - rest) / 2**halvings
        if is_defined(rest + load) and is_defined(np.minimum(rest + 1.001 * load, box.upper)):
            return np.asarray(rest + load)
    if not is_defined(start):
        raise box.why_undefined(start)
    return start
