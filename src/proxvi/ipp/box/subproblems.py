"""The subproblems of a box problem, as the driver sees them."""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace
from math import inf, sqrt

import numpy as np

from proxvi.arrays import Floats
from proxvi.ipp.box.equation import Candidate, Equation, Point
from proxvi.ipp.box.interior import central_path
from proxvi.ipp.box.newton import Newton, viable_newton
from proxvi.ipp.box.progress import ProgressMonitor
from proxvi.ipp.records import Ending, Move, Trial
from proxvi.ipp.schedules import AdaptiveSchedule
from proxvi.model import Settings

MOST_SHOWN = 200
"""Up to this many variables, each row of the iteration table holds x and e."""
_PASSING = Trial(inf, 0.0, 0.0)
"""Work that yields no candidate. The driver counts it, and looks at the clock."""
_MOST_LOST = 2
_MOST_IN_VAIN = 3
_MOST_STAGES = 60
_MOST_RESTARTS = 24


class BoxSubproblems:
    """Takes the steps of whatever λ it is given."""

    def __init__(self, equation: Equation, settings: Settings) -> None:
        self._equation, self._settings = equation, settings
        self._current = equation.point(equation.centre)
        self._latest: Candidate
        self.watch = ProgressMonitor(equation.box, equation.scales, self._current, settings)

    def trials(self, weight: float) -> Iterator[Trial]:
        self._equation = replace(self._equation, weight=weight)
        if self._settings.inner == "viability":
            yield from self._offer(viable_newton(self._equation, self._current))
        yield from self._solve()
        self.watch.failed()

    def accept(self) -> Move:
        box, point = self._equation.box, self._latest.point
        x, e = point.z[: box.primal], self._latest.e[: box.primal]
        length = float(np.linalg.norm(x - self._current.z[: box.primal]))
        gap = self.watch.stepped(point)
        self._current = point
        if self._settings.centre == "moving":
            self._equation = replace(self._equation, centre=point.z)
        return Move(length, gap, x, e) if box.primal <= MOST_SHOWN else Move(length, gap)

    def diagnose(self) -> Ending | None:
        return self.watch.ending()

    def certify(self) -> float:
        return self.watch.gap_at(self._equation.point(self.watch.best.z))

    def _offer(self, candidates: Iterable[Candidate]) -> Iterator[Trial]:
        for self._latest in candidates:
            yield self._equation.trial(self._latest)

    def _by_central_path(self) -> Iterator[Trial]:
        newton = None
        for point in central_path(self._equation, self._current):
            newton = Newton(self._equation, point)
            yield from self._offer(newton.unimproved())
        yield from self._offer(newton or ())

    def _solve(self) -> Iterator[Trial]:
        """λ may not change, so where all else fails, approach λ from above with the same centre."""
        yield from self._offer(Newton(self._equation, self._current))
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
                yield from self._offer(Newton(self._equation, point))
                return


class AdaptiveSubproblems(BoxSubproblems):
    """Leaves a hard subproblem to a larger λ, and tries a leap before it gives up.

    Where T is not monotone, short steps can circle or run away from a solution. A leap is a step
    with a vanishing λ, whose Newton iterations begin from points all over the box.
    """

    def __init__(self, equation: Equation, settings: Settings, schedule: AdaptiveSchedule) -> None:
        super().__init__(equation, settings)
        self._schedule, self._start, self._first_weight = schedule, equation.centre, equation.weight
        self._leaping = self._on_central_path = self._doubtful = False
        self._gap_at_leap: float | None = None
        self._lost = self._in_vain = 0
        """How often Newton's method has failed, and how often in a row the central path has."""

    def accept(self) -> Move:
        before, move = self.watch.best_gap, super().accept()
        if self._on_central_path:
            self._in_vain = 0
            self._schedule.try_once(self._equation.weight / 100)
        elif self._latest.stuck and before / 2 < self.watch.best_gap < 1e-8:
            # What passed for rounding may be a system too near to singular, which λ mends.
            self._schedule.try_once(self._equation.weight * 100)
            self._doubtful = True
        return move

    def diagnose(self) -> Ending | None:
        ending = self.watch.ending()
        self._leaping = (
            ending is not None
            and ending.status != "infeasible"
            and (self._gap_at_leap is None or self.watch.best_gap < self._gap_at_leap / 2)
            and self.watch.best_gap > self._settings.tol
            and not self.watch.at_rounding()
        )
        if not self._leaping:
            return ending
        self._gap_at_leap = self.watch.best_gap
        away = abs(self._equation.centre / self._equation.scales.sizes).max()
        self._schedule.try_once(1e-12 * self._first_weight / np.clip(away, 1, 1e60) ** 2)
        return None

    def _solve(self) -> Iterator[Trial]:
        self._on_central_path = False
        if self._leaping:
            yield from self._leap()
            return
        if not self._doubtful:
            yield from self._offer(Newton(self._equation, self._current))
        self._lost += 1 + self._doubtful
        self._doubtful = False
        if self._lost >= _MOST_LOST and self._in_vain < _MOST_IN_VAIN:
            self._on_central_path = True
            yield from self._by_central_path()
            self._in_vain += 1

    def _leap(self) -> Iterator[Trial]:
        for z in self._restarts():
            if (origin := self._equation.point(z)).defined:
                for trial in self._offer(Newton(self._equation, origin, wary=True)):
                    gap = self.watch.gap_at(self._latest.point)
                    yield trial if gap < min(self.watch.best_gap / 10, 1e-6) else _PASSING

    def _offer(self, candidates: Iterable[Candidate]) -> Iterator[Trial]:
        """To minimise is to refuse the other stationary points, which a larger λ removes."""
        equation = self._equation
        for trial in super()._offer(candidates):
            unwanted = equation.box.minimises and not curves_upward(equation, self._latest.point)
            yield _PASSING if unwanted else trial

    def _restarts(self) -> Iterator[Floats]:
        box, sizes = self._equation.box, self._equation.scales.sizes
        yield from (self.watch.best.z, self._start)
        random = np.random.default_rng(0)
        for turn in range(_MOST_RESTARTS * MOST_SHOWN // max(sizes.size, MOST_SHOWN)):
            reach = sizes * 10 ** random.uniform(-0.5, 1.5 + turn / 8)
            low = np.maximum(box.lower, self._start - reach)
            high = np.minimum(box.upper, self._start + reach)
            z = low + (high - low) * random.random(low.size)  # `uniform` raises on overflow
            yield np.where(random.random(z.size) < 0.3, low, z)


def _roughly(equation: Equation, origin: Point) -> Generator[Trial, None, Point | None]:
    """Solve a subproblem well enough to begin the next from it."""
    for candidate in Newton(equation, origin):
        trial = equation.trial(candidate)
        allowed = 0.01 * equation.weight * sqrt(equation.term.unit * trial.divergence)
        if trial.error <= max(allowed, trial.rounding):
            return candidate.point
        yield _PASSING
    return None


_PENALTY = 1e6
"""How much stiffer than the objective a binding constraint is taken to be."""
_FLAT = 1e-8


def curves_upward(equation: Equation, point: Point) -> bool:
    """Whether objective + λ d is convex at the point, along what bounds and constraints leave free.

    A Jacobian too large to be kept dense is given the benefit of the doubt.
    """
    box, z, jacobian = equation.box, point.z, point.jacobian
    if not isinstance(jacobian, np.ndarray):
        return True
    bend = equation.weight * equation.term.curvature(z, equation.centre)
    inside = np.flatnonzero((box.lower < z) & (z < box.upper) & np.isfinite(bend))
    free, binding = inside[inside < box.primal], inside[inside >= box.primal]
    hessian = jacobian[np.ix_(free, free)] + np.diag(bend[free])
    scale = 1 / np.sqrt(point.stiffness[free] + bend[free])
    normals = jacobian[np.ix_(binding, free)] * scale
    normals = np.nan_to_num(normals / np.linalg.norm(normals, axis=1, keepdims=True))
    scaled = hessian * scale * scale[:, None] + _PENALTY * normals.T @ normals
    return bool((np.linalg.eigvalsh(np.nan_to_num(scaled)) > -_FLAT).all())
