"""Newton's method on a subproblem: in unknowns that stay in the box, or by the viability rule."""

from collections.abc import Iterator

import numpy as np

from proxvi.arrays import Floats, record
from proxvi.ipp.box.equation import Candidate, Equation, Point
from proxvi.ipp.box.linear import solve_shifted

_MOST_ITERATIONS = 30
_MOST_HALVINGS = 20
_PATIENCE = 6
"""Iterations without a gain. It must exceed the line search's memory."""
_MEMORY = 4
"""A non-monotone line search against the worst of this many iterates can cross kinks."""


@record
class _Iterate:
    v: Floats
    point: Point
    rigidity: Floats
    """dv/dz − 1: infinite where a bound holds z."""
    e: Floats
    merit: float


class Newton:
    """Solves F(z(v)) + c (v − z(v)) = 0, where z(v) solves z + (λ/c) ∇₁d(z, centre) = v.

    Every v gives a z in the box, and a flow that has underflowed to zero can grow again. c is
    each row's own slope, so that an unknown leaves its bound by about a Newton step.
    """

    def __init__(self, equation: Equation, origin: Point, avoid_poles: bool = False) -> None:
        self._equation, self._origin, self._avoid_poles = equation, origin, avoid_poles
        self._slope = origin.stiffness + equation.weight * equation.term.typical
        self._root = np.sqrt(self._slope)

    def __iter__(self) -> Iterator[Candidate]:
        """Each iterate, and then the best again, marked as `stuck`."""
        if (current := self._first()) is None:
            return
        best, merits = current, [current.merit]
        while len(merits) <= _MOST_ITERATIONS and not _has_stagnated(merits):
            current = self._search(current, self._direction(current), max(merits[-_MEMORY:]))
            if current is None:
                break
            best = current if current.merit < best.merit else best
            merits.append(current.merit)
            yield self._candidate(current, stuck=False)
        for current in self._undamped(best) if len(merits) > _PATIENCE else ():
            best = current if current.merit < best.merit else best
            yield self._candidate(current, stuck=False)
        yield self._candidate(best, stuck=True)

    def starting_candidate(self) -> Iterator[Candidate]:
        """The point that the iterations would begin from, if F is defined there."""
        if first := self._first():
            yield self._candidate(first, stuck=False)

    def _candidate(self, iterate: _Iterate, stuck: bool) -> Candidate:
        return self._equation.candidate(iterate.point, iterate.e, self._slope, stuck)

    def _first(self) -> _Iterate | None:
        """The origin, with the unknowns of the estimated active set moved to their bounds."""
        box, z, value = self._equation.box, self._origin.z, self._origin.value
        pushed = z - value / self._slope
        active = (pushed < box.lower) | (pushed > box.upper)
        proximal = self._equation.weight * self._equation.term.gradient(z, self._equation.centre)
        unmoved = z + np.nan_to_num(proximal, posinf=0, neginf=0) / self._slope
        tries = (self._at(v) for v in (np.where(active, pushed, unmoved), unmoved))
        return next(
            (iterate for iterate in tries if self._is_acceptable(self._origin, iterate)), None
        )

    def _at(self, v: Floats) -> _Iterate:
        equation = self._equation
        z, rigidity = equation.term.resolve(v, equation.centre, equation.weight / self._slope)
        point = equation.point(z)
        e = point.value + self._slope * (v - z)
        return _Iterate(v, point, rigidity, e, float(np.linalg.norm(e / self._root)))

    def _direction(self, current: _Iterate) -> Floats:
        moving = np.where(current.rigidity < 1e18, 1 / (1 + current.rigidity), 0)
        held = np.maximum(1 / (1 + 1 / current.rigidity), 1e-15)
        scale = 1 / self._root
        step = solve_shifted(
            current.point.jacobian, scale, scale * moving, held, -scale * current.e
        )
        return scale * step

    def _search(self, current: _Iterate, direction: Floats, worst: float) -> _Iterate | None:
        """Armijo's rule."""
        if not np.isfinite(direction).all():
            return None
        for halvings in range(_MOST_HALVINGS):
            length = 0.5**halvings
            trial = self._at(current.v + length * direction)
            if trial.merit < (1 - 1e-4 * length) * worst and self._is_acceptable(
                current.point, trial
            ):
                return trial
        return None

    def _undamped(self, current: _Iterate) -> Iterator[_Iterate]:
        """Full steps, for as long as each is shorter than the last.

        Where F curves sharply, as near a pole, the merit rejects good steps (the Maratos effect).
        """
        longest = np.inf
        for _ in range(2 * _PATIENCE):
            direction = self._direction(current)
            length = float(np.linalg.norm(direction / self._equation.scales.sizes))
            if not length < longest or not (trial := self._at(current.v + direction)).point.defined:
                return
            if _passes_pole(current.point, trial.point):
                return
            current, longest = trial, length
            yield current

    def _is_acceptable(self, before: Point, after: _Iterate) -> bool:
        return after.point.defined and not (self._avoid_poles and _passes_pole(before, after.point))


def _has_stagnated(merits: list[float]) -> bool:
    """Whether the latest iterations gained under 10%, as when there is no root nearby."""
    return len(merits) > _PATIENCE and min(merits[-_PATIENCE:]) > 0.9 * min(merits[:-_PATIENCE])


def _passes_pole(before: Point, after: Point) -> bool:
    """Whether a row moves against its slopes at both ends, as 1 / (c − x) does at c."""
    step, fall = after.z - before.z, before.value - after.value
    fall[abs(fall) < 1e-6 * before.magnitude] = 0
    leaving, arriving = (fall * (point.jacobian @ step) for point in (before, after))
    return bool(((leaving > 0) & (arriving > 0)).any())


_MOST_VIABILITY_STEPS = 100


def viable_newton(equation: Equation, point: Point) -> Iterator[Candidate]:
    """Take z − s/t for the Newton step s, with the least whole t that stays inside the box."""
    box, term, centre, weight = equation.box, equation.term, equation.centre, equation.weight
    ones = np.ones_like(centre)
    e = point.value + weight * term.gradient(point.z, centre)
    for _ in range(_MOST_VIABILITY_STEPS):
        z = point.z
        s = solve_shifted(point.jacobian, ones, ones, weight * term.curvature(z, centre), e)
        t = np.floor(np.maximum(s / (z - box.lower), s / (z - box.upper)).max(initial=0)) + 1
        if not np.isfinite(t):
            return
        point = equation.point(np.clip(z - s / t, box.lower, box.upper))
        e = point.value + weight * term.gradient(point.z, centre)
        if not np.isfinite(e).all():
            return
        yield equation.candidate(point, e, weight * term.typical, stuck=False)
