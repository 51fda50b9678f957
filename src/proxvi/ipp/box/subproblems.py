"""The subproblems of a box problem, as the driver sees them."""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace
from math import inf, sqrt

import numpy as np

from proxvi.arrays import Floats
from proxvi.ipp.box.equation import Candidate, Equation, Point
from proxvi.ipp.box.interior import central_path
from proxvi.ipp.box.newton import Newton, viable_newton
from proxvi.ipp.box.progress import ProgressMonitor, scattered_points
from proxvi.ipp.records import Ending, Move, Trial
from proxvi.ipp.schedules import AdaptiveSchedule
from proxvi.model import Settings

MOST_SHOWN = 200
"""Up to this many variables, each row of the iteration table holds x and e."""
_NO_CANDIDATE = Trial(inf, 0.0, 0.0)
"""Work that yields no candidate. The driver counts it, and looks at the clock."""
_NEWTON_FAILURES = 2
"""From this many on the central path is tried too. One failure is cheaper to cure by λ."""
_INTERIOR_FAILURES = 3
"""After this many in a row it is given up, as each costs up to 100 factorisations."""
_MOST_STAGES = 60
"""Of the continuation in λ."""
_MOST_RESTARTS = 24
_VANISHING = 1e-24
"""The multistart's share of the first λ. A barrier keeps x about √λ from a degenerate solution."""


class BoxSubproblems:
    """Takes the steps of whatever λ it is given."""

    def __init__(self, equation: Equation, settings: Settings) -> None:
        self._equation, self._settings = equation, settings
        self._current = equation.point(equation.centre)
        self._latest: Candidate
        self.monitor = ProgressMonitor(equation.box, equation.scales, self._current, settings)

    def trials(self, weight: float) -> Iterator[Trial]:
        self._equation = replace(self._equation, weight=weight)
        if self._settings.inner == "viability":
            yield from self._as_trials(viable_newton(self._equation, self._current))
        yield from self._solve()
        self.monitor.failed()

    def accept(self) -> Move:
        box, point = self._equation.box, self._latest.point
        x, e = point.z[: box.primal], self._latest.e[: box.primal]
        length = float(np.linalg.norm(x - self._current.z[: box.primal]))
        gap = self.monitor.stepped(point)
        self._current = point
        if self._settings.centre == "moving":
            self._equation = replace(self._equation, centre=point.z)
        return Move(length, gap, x, e) if box.primal <= MOST_SHOWN else Move(length, gap)

    def diagnose(self) -> Ending | None:
        return self.monitor.ending()

    def certify(self) -> float:
        return self.monitor.gap_at(self._equation.point(self.monitor.best.z))

    def _as_trials(self, candidates: Iterable[Candidate]) -> Iterator[Trial]:
        for self._latest in candidates:
            yield self._equation.trial(self._latest)

    def _by_central_path(self) -> Iterator[Trial]:
        newton = None
        for point in central_path(self._equation, self._current):
            newton = Newton(self._equation, point)
            yield from self._as_trials(newton.starting_candidate())
        yield from self._as_trials(newton or ())

    def _solve(self) -> Iterator[Trial]:
        """Newton's method, then the central path, then continuation from a larger λ."""
        yield from self._as_trials(Newton(self._equation, self._current))
        yield from self._by_central_path()
        target, origin = self._equation.weight, self._current
        solved, stage = inf, 10 * target
        for _ in range(_MOST_STAGES):
            point = yield from _roughly(replace(self._equation, weight=stage), origin)
            if point is None:
                stage = sqrt(stage * solved) if solved < inf else 10 * stage
            elif stage > target:
                ratio = max((stage / solved) ** 2, 0.1)
                origin, solved, stage = point, stage, max(stage * ratio, target)
            else:
                yield from self._as_trials(Newton(self._equation, point))
                return


class AdaptiveSubproblems(BoxSubproblems):
    """Leaves a hard subproblem to a larger λ, and tries a multistart before it gives up.

    Where T is not monotone, short steps can circle or run away from a solution. The multistart is
    one step with a vanishing λ, whose Newton iterations begin from points all over the box.
    """

    def __init__(self, equation: Equation, settings: Settings, schedule: AdaptiveSchedule) -> None:
        super().__init__(equation, settings)
        self._schedule, self._start, self._first_weight = schedule, equation.centre, equation.weight
        self._restarting = self._on_central_path = self._near_singular = False
        self._gap_at_restart: float | None = None
        self._newton_failures = self._interior_failures = 0

    def accept(self) -> Move:
        before, move = self.monitor.best_gap, super().accept()
        if self._on_central_path:
            self._interior_failures = 0
            self._schedule.try_once(self._equation.weight / 100)
        elif self._latest.stuck and before / 2 < self.monitor.best_gap < 1e-8:
            # What looks like rounding may be a nearly singular system, which a larger λ cures.
            self._schedule.try_once(self._equation.weight * 100)
            self._near_singular = True
        return move

    def diagnose(self) -> Ending | None:
        ending = self.monitor.ending()
        self._restarting = (
            ending is not None
            and ending.status != "infeasible"
            and (self._gap_at_restart is None or self.monitor.best_gap < self._gap_at_restart / 2)
            and self.monitor.best_gap > self._settings.tol
            and not self.monitor.at_rounding()
        )
        if not self._restarting:
            return ending
        self._gap_at_restart = self.monitor.best_gap
        away = abs(self._equation.centre / self._equation.scales.sizes).max()
        self._schedule.try_once(_VANISHING * self._first_weight / np.clip(away, 1, 1e60) ** 2)
        return None

    def _solve(self) -> Iterator[Trial]:
        self._on_central_path = False
        if self._restarting:
            yield from self._restart()
            return
        if not self._near_singular:
            yield from self._as_trials(Newton(self._equation, self._current))
        self._newton_failures += 1 + self._near_singular
        self._near_singular = False
        if (
            self._newton_failures >= _NEWTON_FAILURES
            and self._interior_failures < _INTERIOR_FAILURES
        ):
            self._on_central_path = True
            yield from self._by_central_path()
            self._interior_failures += 1

    def _restart(self) -> Iterator[Trial]:
        for z in self._starting_points():
            if (origin := self._equation.point(z)).defined:
                for trial in self._as_trials(Newton(self._equation, origin, avoid_poles=True)):
                    gap = self.monitor.gap_at(self._latest.point)
                    yield trial if gap < min(self.monitor.best_gap / 10, 1e-6) else _NO_CANDIDATE

    def _as_trials(self, candidates: Iterable[Candidate]) -> Iterator[Trial]:
        """Under `minimize`, skip maxima and saddle points. A larger λ removes them."""
        equation = self._equation
        for trial in super()._as_trials(candidates):
            unwanted = equation.box.minimises and not _is_convex(equation, self._latest.point)
            yield _NO_CANDIDATE if unwanted else trial

    def _starting_points(self) -> Iterator[Floats]:
        yield from (self.monitor.best.z, self._start)
        box, sizes = self._equation.box, self._equation.scales.sizes
        count = _MOST_RESTARTS * MOST_SHOWN // max(sizes.size, MOST_SHOWN)
        yield from scattered_points(box, self._start, sizes, count)


def _roughly(equation: Equation, origin: Point) -> Generator[Trial, None, Point | None]:
    """Solve a subproblem well enough to begin the next from it."""
    for candidate in Newton(equation, origin):
        trial = equation.trial(candidate)
        allowed = 0.01 * equation.weight * sqrt(equation.term.unit * trial.divergence)
        if trial.error <= max(allowed, trial.rounding):
            return candidate.point
        yield _NO_CANDIDATE
    return None


_PENALTY = 1e6
"""How much stiffer than the objective a binding constraint is taken to be."""
_FLAT = 1e-8


def _is_convex(equation: Equation, point: Point) -> bool:
    """Whether objective + λ d is convex at the point, along what bounds and constraints leave free.

    A Jacobian too large to be kept dense is not tested.
    """
    box, z, jacobian = equation.box, point.z, point.jacobian
    if not isinstance(jacobian, np.ndarray):
        return True
    curvature = equation.weight * equation.term.curvature(z, equation.centre)
    inside = np.flatnonzero((box.lower < z) & (z < box.upper) & np.isfinite(curvature))
    free, binding = inside[inside < box.primal], inside[inside >= box.primal]
    hessian = jacobian[np.ix_(free, free)] + np.diag(curvature[free])
    scale = 1 / np.sqrt(point.stiffness[free] + curvature[free])
    normals = jacobian[np.ix_(binding, free)] * scale
    normals = np.nan_to_num(normals / np.linalg.norm(normals, axis=1, keepdims=True))
    scaled = hessian * scale * scale[:, None] + _PENALTY * normals.T @ normals
    return bool((np.linalg.eigvalsh(np.nan_to_num(scaled)) > -_FLAT).all())
