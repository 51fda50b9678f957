"""Follows a run's iterates, to keep the best and to tell when more steps are of no use."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from proxvi.arrays import Floats, Indices
from proxvi.compiler.box import BoxProblem
from proxvi.ipp.box.equation import Point, Scales
from proxvi.ipp.records import Ending
from proxvi.model import Settings

_SLOW = 8
"""After this many steps without halving the gap, the constraints are tested for feasibility."""
_PATIENCE = 60
"""After this many, a run with an adaptive λ ends unless it has gained."""
_GAIN = 0.9
"""A gain is a fall of the best gap, or of the least residual, to this share."""
_NEARLY = 1e-7
"""A gap this small shows that there is a solution nearby."""
_MOST_AT_ROUNDING = 4
"""Steps that solve the problem to rounding, and yet do not halve the gap."""
_MOST_UNMOVED = _MOST_FAILURES = 20
"""In a row. Each changes λ about tenfold, so that these span all useful values."""
_BEYOND, _FAR, _CANCELLING, _ENDLESS = 3, 1e6, 1e14, 1e30
"""Distances from the start, in scales of x. From the third on, x + constant may equal x."""
_FADING = 0.75
"""Where F levels off, its slope falls faster than 1/x: by half or more as x doubles."""
_SAMPLES = 96


class ProgressMonitor:
    def __init__(self, box: BoxProblem, scales: Scales, start: Point, settings: Settings) -> None:
        self._box, self._scales = box, scales
        self._adaptive, self._tol = settings.weight is None, settings.tol
        self._start = self._latest = self.best = start
        self.best_gap = self._milestone = box.gap(start.z)
        self._why_infeasible = cache(box.why_infeasible)
        self._slow = self._at_rounding = self._unmoved = self._failures = 0
        self._farthest, self._records = 0.0, 0
        """How far x has been from the start, and how many steps took it farther than ever."""
        self._least_residual = self._residual(start)
        self._before = self.best_gap, self._least_residual
        """Both as they were when `_slow` was last zero."""

    def gap_at(self, point: Point) -> float:
        """The problem's gap, unless that is small only because x has diverged.

        A cost of 1 + f never catches up with a disutility of 10 + f, yet their ratio tends to 1.
        """
        gap, distance = self._box.gap(point.z), self._distance(point)
        if gap <= self._tol and self._is_on_asymptote(point):
            return 1.0
        if distance < _FAR or not point.defined:
            return gap
        residual = point.residual_bound()[: self._box.primal].max() / self._scales.cost
        cancelled = distance > _CANCELLING and not point.magnitude[self._diverging(point)].all()
        return max(gap, 1.0 if cancelled else min(residual, 1.0) * (residual > 1e-3))

    def failed(self) -> None:
        self._failures += 1

    def stepped(self, point: Point) -> float:
        """Learn of a new iterate, and return its gap."""
        gap = self.gap_at(point)
        if gap <= self.best_gap:
            self.best, self.best_gap = point, gap
        self._least_residual = min(self._least_residual, self._residual(point))
        unmoved = np.allclose(point.z, self._latest.z, rtol=1e-14, atol=0)
        self._unmoved = self._unmoved + 1 if unmoved else 0
        if (distance := self._distance(point)) > 1.0001 * self._farthest:
            self._farthest, self._records = distance, self._records + 1
        self._latest, self._failures, self._slow = point, 0, self._slow + 1
        if halved := gap < self._milestone / 2:
            self._milestone = gap
        self._at_rounding = 0 if halved else self._at_rounding + point.solves_to_rounding()
        if halved or (self._adaptive and self._slow >= _PATIENCE and self._still_gains()):
            self._slow, self._before = 0, (self.best_gap, self._least_residual)
        return gap

    def ending(self) -> Ending | None:
        stuck = self._is_stuck()
        if (stuck or self._slow >= _SLOW) and (reason := self._why_infeasible()):
            return Ending("infeasible", reason)
        if not stuck:
            return None
        diverged = self._has_diverged()
        if diverged and self._rules_out_a_solution():
            return Ending("unbounded", self._box.why_unbounded(self._diverging(self._latest)))
        self._settle_on_bounds()
        reason = self._why_stalled(diverged)
        return Ending("stalled", f"Stalled at a gap of {self.best_gap:.2e}: {reason}.")

    def at_rounding(self) -> bool:
        return self.best_gap < _NEARLY and self.best.solves_to_rounding()

    def _is_stuck(self) -> bool:
        return (
            self._at_rounding >= _MOST_AT_ROUNDING
            or self._unmoved >= _MOST_UNMOVED
            or self._failures >= _MOST_FAILURES
            or (self._adaptive and self._slow >= _PATIENCE)
            or (self._slow >= _SLOW and self._distance(self._latest) > _ENDLESS)
            or self._distance(self._latest) > 1e100
        )

    def _still_gains(self) -> bool:
        """The gap is relative, so far from a solution it may stay at 1 while the residual falls."""
        gap, residual = self._before
        gained = self.best_gap < _GAIN * gap or self._least_residual < _GAIN * residual
        return gained and not self._has_diverged()

    def _has_diverged(self) -> bool:
        if self._box.gap(self._latest.z) <= self._tol and self._is_on_asymptote(self._latest):
            return True
        distance = self._distance(self._latest)
        if distance > _FAR:
            return not self.at_rounding()
        steady = self._records >= _PATIENCE // 2 and distance > 0.9 * self._farthest
        return steady and distance > _BEYOND and self.best_gap > _NEARLY and self._never_turns()

    def _never_turns(self) -> bool:
        """Whether x is bound for infinity, with F pointing onward up to 2⁴⁰ times as far."""
        box, z, rows = self._box, self._latest.z, self._diverging(self._latest)
        ray = np.zeros_like(z)
        ray[rows] = (z - self._start.z)[rows]
        ray[np.isfinite(np.where(ray > 0, box.upper, box.lower))] = 0.0
        onward = (box.operator(z + 2.0**power * ray)[rows] @ ray[rows] for power in range(40))
        return bool(ray.any()) and not any(slope > 0 for slope in onward)

    def _rules_out_a_solution(self) -> bool:
        """Whether diverging iterates show that there is none, as they do if T is monotone.

        Otherwise they may have passed one by. Then some diverging row of F must point away from
        the start at every sampled point, which it does at no solution.
        """
        box, rows = self._box, self._diverging(self._latest)
        if box.minimises or (_is_monotone(self._start) and _is_monotone(self._latest)):
            return True
        away = np.sign(self._latest.z - self._start.z)[rows]
        samples = scattered_points(box, self._start.z, self._scales.sizes, _SAMPLES)
        return not any((box.operator(z)[rows] * away > 0).all() for z in samples)

    def _is_on_asymptote(self, point: Point) -> bool:
        """Whether the x that has moved most could go as far again, and only meet a smaller F.

        Past a root F changes sign or grows, and on a plateau of solutions it has no slope.
        """
        box, z = self._box, point.z
        if not (moves := (z - self._start.z)[: box.primal]).any():
            return False
        row = int(np.argmax(abs(moves)))
        if np.isfinite(box.upper[row] if moves[row] > 0 else box.lower[row]):
            return False
        step = np.zeros_like(z)
        step[row] = moves[row]
        here, beyond = point.value, box.operator(z + step)
        unconstrained = np.array_equal(here[box.primal :], beyond[box.primal :])
        if not (unconstrained and here[row] * step[row] <= beyond[row] * step[row] <= 0):
            return False
        slope, farther = ((box.jacobian(at) @ step)[row] / step[row] for at in (z, z + step))
        return bool(0 < farther < _FADING * slope)

    def _settle_on_bounds(self) -> None:
        """A barrier never reaches its bound, and where all costs vanish the gap notices that."""
        z, lower = self.best.z, self._box.lower
        for share in (1e-12, 1e-3):
            settled = np.where(z - lower < share * self._scales.sizes, lower, z)
            point = Point(self._box, self._scales, settled)
            if (gap := self.gap_at(point)) < self.best_gap / 10:
                self.best, self.best_gap = point, gap

    def _why_stalled(self, diverged: bool) -> str:
        if self.at_rounding():
            return "rounding allows no smaller one; raise --tol"
        if diverged:
            return (
                "the iterates diverged, but the problem is not monotone, so it may have a solution "
                "elsewhere; try another start, or add bounds"
            )
        if not self._adaptive:
            return "the steps no longer gain; let lambda fall with k, or leave it adaptive"
        return (
            "no step reduces it, so the problem may have no solution, a jump, or be far from "
            "monotone; check the formulas, or try another start"
        )

    def _residual(self, point: Point) -> float:
        """The largest |F| of the unknowns that no bound holds, in the units of the start."""
        free = point.to_bound > 1e-6 * self._scales.sizes
        return float((abs(point.value) * self._scales.sizes).max(initial=0, where=free))

    def _distance(self, point: Point) -> float:
        moves = abs(point.z - self._start.z)[: self._box.primal]
        return float(moves.max(initial=0)) / self._scales.flow

    def _diverging(self, point: Point) -> Indices:
        """The entries of x that have moved at least a thousandth as far as any, farthest first."""
        moves = abs(point.z - self._start.z)[: self._box.primal]
        order: Indices = np.argsort(-moves, kind="stable").astype(np.int32)
        return order[: np.count_nonzero(moves >= 1e-3 * moves.max())]


def scattered_points(box: BoxProblem, start: Floats, sizes: Floats, count: int) -> Iterator[Floats]:
    """Seeded points of the box, ever farther from the start, with some entries at their lowest."""
    random = np.random.default_rng(0)
    for turn in range(count):
        radius = sizes * 10 ** random.uniform(-0.5, 1.5 + turn % 24 / 8)
        low, high = np.maximum(box.lower, start - radius), np.minimum(box.upper, start + radius)
        z = low + (high - low) * random.random(low.size)  # `uniform` raises on overflow
        yield np.where(random.random(z.size) < 0.3, low, z)


def _is_monotone(point: Point) -> bool:
    """Whether the Jacobian is positive semidefinite. One too large to be dense is not tested."""
    if not isinstance(jacobian := point.jacobian, np.ndarray):
        return True
    eigenvalues = np.linalg.eigvalsh(jacobian / 2 + jacobian.T / 2)
    return bool(eigenvalues[0] >= -1e-9 * abs(eigenvalues).max())
