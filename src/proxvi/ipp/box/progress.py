"""Follows a run's iterates, to keep the best and to tell when more steps are of no use."""

from functools import cache

import numpy as np

from proxvi.arrays import Floats, Indices
from proxvi.compiler.box import BoxProblem
from proxvi.ipp.box.equation import Point, Scales
from proxvi.ipp.records import Ending
from proxvi.model import Settings

_SLOW = 8
"""After this many steps without halving the gap, the constraints are suspect."""
_PATIENCE = 60
"""After this many, an adaptive λ has had its chance."""
_NEARLY = 1e-7
"""A gap this small shows that there is a solution nearby."""
_MOST_IDLE = 4
_MOST_STILL = 20
_MOST_FAILURES = 20
_BEYOND, _FAR, _SWALLOWING, _ENDLESS = 3, 1e6, 1e14, 1e30
"""Multiples of the scale of x. From the third on, adding x to a constant may lose the constant."""


class ProgressMonitor:
    def __init__(self, box: BoxProblem, scales: Scales, start: Point, settings: Settings) -> None:
        self._box, self._scales = box, scales
        self._adaptive, self._tol = settings.weight is None, settings.tol
        self._start = self._latest = self.best = start
        self.best_gap = self._milestone = box.gap(start.z)
        self._why_infeasible = cache(box.why_infeasible)
        self._slow = self._idle = self._still = self._failures = 0
        self._farthest, self._records = 0.0, 0
        """How far x has been from the start, and how many steps took it farther than ever."""

    def gap_at(self, point: Point) -> float:
        """The problem's gap, unless that is small only because x has run off.

        A cost of 1 + f never catches up with a disutility of 10 + f, yet their ratio tends to 1.
        """
        gap, travel = self._box.gap(point.z), self._travel(point)
        if gap <= self._tol and self._is_on_asymptote(point):
            return 1.0
        if travel < _FAR or not point.defined:
            return gap
        rows = slice(self._box.primal)
        force = point.residual_bound()[rows].max() / self._scales.cost
        swallowed = travel > _SWALLOWING and not point.magnitude[self._runaways(point)].all()
        return max(gap, 1.0 if swallowed else min(force, 1.0) * (force > 1e-3))

    def failed(self) -> None:
        self._failures += 1

    def stepped(self, point: Point) -> float:
        """Learn of a new iterate, and return its gap."""
        gap = self.gap_at(point)
        progress = gap < self._milestone / 2
        if progress:
            self._milestone = gap
        if gap <= self.best_gap:
            self.best, self.best_gap = point, gap
        still = np.allclose(point.z, self._latest.z, rtol=1e-14, atol=0)
        if (travel := self._travel(point)) > 1.0001 * self._farthest:
            self._farthest, self._records = travel, self._records + 1
        self._slow = 0 if progress else self._slow + 1
        self._idle = 0 if progress else self._idle + point.solves_to_rounding()
        self._still = self._still + 1 if still else 0
        self._latest, self._failures = point, 0
        return gap

    def ending(self) -> Ending | None:
        stuck = self._is_stuck()
        if (stuck or self._slow >= _SLOW) and (infeasible := self.infeasible()):
            return infeasible
        if not stuck:
            return None
        if self._has_diverged():
            return Ending("unbounded", self._box.why_unbounded(self._runaways(self._latest)))
        self._settle_on_bounds()
        return Ending("stalled", f"Stalled at a gap of {self.best_gap:.2e}: {self._stall()}.")

    def infeasible(self) -> Ending | None:
        reason = self._why_infeasible()
        return Ending("infeasible", reason) if reason else None

    def at_rounding(self) -> bool:
        return self.best_gap < _NEARLY and self.best.solves_to_rounding()

    def _is_stuck(self) -> bool:
        return (
            self._idle >= _MOST_IDLE
            or self._still >= _MOST_STILL
            or self._failures >= _MOST_FAILURES
            or (self._adaptive and self._slow >= _PATIENCE)
            or (self._slow >= _SLOW and self._travel(self._latest) > _ENDLESS)
            or self._travel(self._latest) > 1e100
        )

    def _is_on_asymptote(self, point: Point) -> bool:
        return is_on_asymptote(self._box, self._start.z, point.z)

    def _has_diverged(self) -> bool:
        if self._box.gap(self._latest.z) <= self._tol and self._is_on_asymptote(self._latest):
            return True
        travel = self._travel(self._latest)
        steady = self._records >= _PATIENCE // 2 and travel > 0.9 * self._farthest
        if travel > _FAR:
            return not self.at_rounding()
        return steady and travel > _BEYOND and self.best_gap > _NEARLY

    def _settle_on_bounds(self) -> None:
        """A barrier never reaches its bound, and where all costs vanish the gap notices a trace."""
        z, lower = self.best.z, self._box.lower
        for trace in (1e-12, 1e-3):
            settled = np.where(z - lower < trace * self._scales.sizes, lower, z)
            point = Point(self._box, self._scales, settled)
            if (gap := self.gap_at(point)) < self.best_gap / 10:
                self.best, self.best_gap = point, gap

    def _stall(self) -> str:
        if self.at_rounding():
            return "rounding allows no smaller one; raise --tol"
        if not self._adaptive:
            return "the steps no longer gain; let lambda fall with k, or leave it adaptive"
        return (
            "no step reduces it, so the problem may have no solution, a jump, or be far from "
            "monotone; check the formulas, or try another start"
        )

    def _travel(self, point: Point) -> float:
        moves = abs(point.z - self._start.z)[: self._box.primal]
        return float(moves.max(initial=0)) / self._scales.flow

    def _runaways(self, point: Point) -> Indices:
        travel = abs(point.z - self._start.z)[: self._box.primal]
        order: Indices = np.argsort(-travel, kind="stable").astype(np.int32)
        return order[: np.count_nonzero(travel >= 1e-3 * travel.max())]


_FADING = 0.75
"""Where a force levels off, its slope falls faster than 1/x: by half or more as x doubles."""


def is_on_asymptote(box: BoxProblem, start: Floats, z: Floats) -> bool:
    """Whether the x that has moved most could go as far again, and only meet a fainter force.

    Past a root the force turns or grows, and on a plateau of solutions it has no slope.
    """
    if not (moves := (z - start)[: box.primal]).any():
        return False
    row = int(np.argmax(abs(moves)))
    if np.isfinite(box.upper[row] if moves[row] > 0 else box.lower[row]):
        return False
    step = np.zeros_like(z)
    step[row] = moves[row]
    here, beyond = box.operator(z), box.operator(z + step)
    unconstrained = np.array_equal(here[box.primal :], beyond[box.primal :])
    if not (unconstrained and here[row] * step[row] <= beyond[row] * step[row] <= 0):
        return False
    slope, farther = ((box.jacobian(at) @ step)[row] / step[row] for at in (z, z + step))
    return bool(0 < farther < _FADING * slope)
