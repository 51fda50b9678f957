"""One proximal subproblem, F(z) + λ ∇₁d(z, centre) = e, in the problem's own units."""

from collections.abc import Callable
from functools import cached_property
from math import sqrt

import numpy as np

from proxvi.arrays import Floats, record
from proxvi.compiler.box import BoxProblem, Jacobian, finite_part, is_finite
from proxvi.ipp.distances import Distance, Quadratic
from proxvi.ipp.records import Trial

_NOMINAL = 1e-20
"""A start this small stands for zero, and so says nothing of the units."""


@record
class Scales:
    flow: float
    """The order of magnitude of x."""
    cost: float
    """The order of magnitude of T."""
    sizes: Floats
    """The order of magnitude of each unknown: `flow` for x, and each multiplier's own."""


def scales_at(box: BoxProblem, start: Floats) -> Scales:
    """Read the scales off the start, the operator there and the constraints that it violates."""
    n = box.primal
    unpriced = np.concatenate([start[:n], np.zeros(start.size - n)])
    value = np.nan_to_num(box.operator(unpriced), posinf=0, neginf=0)
    of_x = (np.arange(start.size) < n).astype(float)
    slopes = abs(finite_part(box.jacobian(unpriced)))
    row_sums, row_squares = slopes @ of_x, slopes**2 @ of_x

    violation = np.where(np.isfinite(box.lower), np.maximum(-value, 0), abs(value))
    newton_step = np.divide(violation, row_sums, out=np.zeros_like(value), where=row_sums > 0)
    given = _typical(start[:n][abs(start[:n]) > _NOMINAL])
    flow = max(given, _typical(newton_step[n:])) or _typical(newton_step[:n]) or 1.0
    cost = _typical(value[:n]) or _typical(row_sums[:n]) * flow or 1.0
    coefficients = np.divide(row_squares, row_sums, out=np.ones_like(value), where=row_sums > 0)
    return Scales(flow, cost, np.where(of_x, flow, cost / coefficients))


def _typical(values: Floats) -> float:
    """The mean magnitude of the entries that are not zero, or 0 if all are."""
    return float(abs(values).sum() / max(np.count_nonzero(values), 1))


_LEAST_SLACK = 1e-300
"""A centre on its bound counts as this far inside, so that a barrier lets it leave again."""
_QUADRATIC = Quadratic()


class ProximalTerm:
    """The chosen distance on x − lower, and the quadratic one for free x and the multipliers.

    Bounds without a barrier are kept by projection. x has the paper's formulas unscaled; a
    multiplier's term is weighted as if it had been converted to the units of x.
    """

    def __init__(self, box: BoxProblem, distance: Distance, scales: Scales) -> None:
        self._box, self._distance = box, distance
        is_x = np.arange(box.lower.size) < box.primal
        barrier = is_x & np.isfinite(box.lower) & (not isinstance(distance, Quadratic))
        self._barrier_rows = np.flatnonzero(barrier)
        self._floor = box.lower[self._barrier_rows]
        flow = np.array(scales.flow)
        self.unit = float(distance.curvature(flow, flow)) if barrier.any() else 2.0
        """The distance's curvature at a typical x: λ times this is a slope of T."""
        self.typical = np.where(is_x & ~barrier, 2, self.unit) * (scales.flow / scales.sizes) ** 2
        """Each unknown's curvature at its typical size."""
        self._weights = np.where(barrier, 1, self.typical / 2)

    def gradient(self, z: Floats, centre: Floats) -> Floats:
        secant = self._by_kind(self._distance.secant, _QUADRATIC.secant, z, centre)
        return self._weights * secant * (z - centre)

    def curvature(self, z: Floats, centre: Floats) -> Floats:
        curvature = self._by_kind(self._distance.curvature, _QUADRATIC.curvature, z, centre)
        return self._weights * curvature

    def induced(self, z: Floats, centre: Floats) -> float:
        """H, of x alone: leaving the multipliers out only makes the error test stricter."""
        parts = self._by_kind(self._distance.induced, _QUADRATIC.induced, z, centre)
        return float(parts[: self._box.primal].sum())

    def resolve(self, v: Floats, centre: Floats, a: Floats) -> tuple[Floats, Floats]:
        """The z in the box with v − z − a ∇₁d(z, centre) normal to the box, and dv/dz − 1."""
        a = a * self._weights
        stiffness, step = 2 * a, (v - centre) / (1 + 2 * a)
        # z is reached from whichever of v and the centre is nearer, which keeps its digits.
        z = np.where(stiffness < 1, v - stiffness * step, centre + step)
        if (rows := self._barrier_rows).size:
            a, v, centre, y = a[rows], v[rows], centre[rows], self._slack(centre)
            x = self._distance.resolve(v - self._floor, y, a)
            # Add a short step to the centre, as from a distant bound it would round away.
            step = (v - centre) / (1 + a * self._distance.secant(x, y))
            z[rows] = np.where(abs(x - y) < y / 2, centre + step, self._floor + x)
            stiffness[rows] = a * self._distance.curvature(x, y)
        inside = np.clip(z, self._box.lower, self._box.upper)
        return inside, np.where(inside == z, stiffness, np.inf)

    def _slack(self, centre: Floats) -> Floats:
        return np.maximum(centre[self._barrier_rows] - self._floor, _LEAST_SLACK)

    def _by_kind(
        self,
        with_barrier: Callable[[Floats, Floats], Floats],
        other: Callable[[Floats, Floats], Floats],
        z: Floats,
        centre: Floats,
    ) -> Floats:
        values = other(z, centre)
        values[self._barrier_rows] = with_barrier(
            z[self._barrier_rows] - self._floor, self._slack(centre)
        )
        return values


_ROUNDING = 2 * float(np.finfo(float).eps)
_HIDDEN_ROUNDING = 1e-12
"""The relative error allowed for cancellation inside a formula, which its slopes do not show."""


class Point:
    """F and its Jacobian at z, each evaluated once."""

    def __init__(self, box: BoxProblem, scales: Scales, z: Floats) -> None:
        self._box, self._scales = box, scales
        self.z, self.value = z, box.operator(z)
        self.defined = bool(np.isfinite(self.value).all())

    @cached_property
    def jacobian(self) -> Jacobian:
        """Where a slope is infinite, as that of √x at 0, the one from just inside the box."""
        jacobian = self._box.jacobian(self.z)
        if is_finite(jacobian):
            return jacobian
        nudge = 1e-9 * self._scales.sizes * np.linspace(1, 2, self.z.size)
        beside = np.where(self.z + nudge < self._box.upper, self.z + nudge, self.z - nudge)
        return finite_part(self._box.jacobian(np.maximum(beside, self._box.lower)))

    @cached_property
    def slopes(self) -> Jacobian:
        return abs(self.jacobian)

    @cached_property
    def stiffness(self) -> Floats:
        """By row, how fast F can change when all unknowns move in proportion to their sizes."""
        return np.asarray(self.slopes @ self._scales.sizes / self._scales.sizes)

    @cached_property
    def magnitude(self) -> Floats:
        """By row, the size of the terms whose sum F is."""
        return np.asarray(self.slopes @ abs(self.z) + abs(self.value))

    @cached_property
    def to_bound(self) -> Floats:
        """By row, how far it is to the bound that F pushes z towards."""
        return np.where(self.value > 0, self.z - self._box.lower, self._box.upper - self.z)

    def residual_bound(self) -> Floats:
        """By row, |F| plus its rounding error; 0 near a bound that F pushes z against."""
        bound = abs(self.value) + _ROUNDING * self.magnitude
        return np.where(self.to_bound > self._scales.sizes, bound, 0.0)

    def solves_to_rounding(self) -> bool:
        """Whether every row is as near to a solution as rounding may allow."""
        size = np.maximum(abs(self.z), np.minimum(self._scales.sizes, abs(self.z).max()))
        zero = abs(self.value) <= _HIDDEN_ROUNDING * (self.slopes @ size)
        return bool((zero | (self.to_bound <= _ROUNDING * size)).all())


@record
class Candidate:
    """An iterate of an inner method."""

    point: Point
    e: Floats
    noise: Floats
    """By row, the e that rounding alone explains."""
    stuck: bool
    """Whether Newton's method has stopped gaining, so that hidden rounding may explain e."""


@record
class Equation:
    box: BoxProblem
    scales: Scales
    term: ProximalTerm
    centre: Floats
    weight: float

    def point(self, z: Floats) -> Point:
        return Point(self.box, self.scales, z)

    def candidate(self, point: Point, e: Floats, stiffness: Floats, stuck: bool) -> Candidate:
        noise = _ROUNDING * (point.magnitude + stiffness * abs(point.z))
        if stuck:
            noise += _HIDDEN_ROUNDING * point.magnitude
        return Candidate(point, e, noise, stuck)

    def trial(self, candidate: Candidate) -> Trial:
        divergence = self.term.induced(candidate.point.z, self.centre)
        return Trial(self._norm(candidate.e), divergence, self._norm(candidate.noise))

    def _norm(self, rows: Floats) -> float:
        """The Euclidean norm, with the constraints' rows converted to the units of T."""
        converted = rows * (self.scales.sizes / self.scales.flow)
        return sqrt(converted @ converted)
