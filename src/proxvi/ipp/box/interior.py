"""A primal-dual interior-point method, for subproblems where Newton's method gets lost.

Newton's method guesses which bounds hold, and where each wrong guess upsets the next, as along a
chain with skew coupling, it mends a few per iteration. The central path needs no guess.
"""

from collections.abc import Iterator

import numpy as np

from proxvi.arrays import Floats
from proxvi.ipp.box.equation import Equation, Point
from proxvi.ipp.box.linear import solve_shifted

_MOST_ITERATIONS = 100
_MOST_HALVINGS = 30
_MOST_SHORT = 6
"""Steps in a row that cover next to nothing of their direction."""
_NEAR_ENOUGH = 1e-28
"""Relative τ. Where a bound holds with no force, the error is as large as its square root."""
_SIDES = np.array([[1.0], [-1.0]])
"""Arrays with two rows hold the lower bounds in the first, and the upper ones in the second."""


def central_path(equation: Equation, origin: Point) -> Iterator[Point]:
    """Approach the subproblem's solution from inside: room × force = τ at every bound, as τ → 0."""
    box, term, centre, weight = equation.box, equation.term, equation.centre, equation.weight
    bounds, loose = np.array([box.lower, box.upper]), box.lower < box.upper
    walls = np.isfinite(bounds) & loose
    if not walls.any() or (point := _well_inside(equation, origin)) is None:
        return
    tau = _work(equation, point)
    room = np.where(walls, abs(point.z - bounds), 1.0)
    force, short = walls * tau / room, 0
    for _ in range(_MOST_ITERATIONS):
        bend = np.where(loose, weight * term.curvature(point.z, centre), 1) + (force / room).sum(0)
        pull = point.value + weight * term.gradient(point.z, centre)
        right = np.where(loose, (walls * _SIDES * tau / room).sum(0) - pull, 0)
        scale = 1 / np.sqrt(point.stiffness + bend)
        shift = np.maximum(bend * scale**2, 1e-15)
        step = scale * solve_shifted(
            point.jacobian, scale * loose, scale * loose, shift, scale * right
        )
        opening = walls * _SIDES * step
        change = walls * (tau - force * opening) / room - force
        length = 1 / max(1, -(opening / room).min() / 0.99, -(change / force)[walls].min() / 0.99)
        point, length = _where_defined(equation, point, step, length)
        room, force = room + length * opening, force + length * change
        yield point
        short = 0 if length > 1e-3 else short + 1
        tau = float((room * force)[walls].mean()) * np.clip((1 - length) ** 2, 0.03, 0.5)
        if short >= _MOST_SHORT or not tau > _NEAR_ENOUGH * _work(equation, point):
            return


def _work(equation: Equation, point: Point) -> float:
    """A typical unknown times the terms of its row: what τ is measured against."""
    return float(np.mean(point.magnitude * (abs(point.z) + equation.scales.sizes)))


def _well_inside(equation: Equation, origin: Point) -> Point | None:
    box, z = equation.box, origin.z
    sizes = equation.scales.sizes
    margin = np.minimum(sizes * max(1, abs(z / sizes).max()), (box.upper - box.lower) / 2)
    step = np.clip(z, box.lower + margin, box.upper - margin) - z
    point, length = _where_defined(equation, origin, step, 1.0)
    return point if length else None


def _where_defined(
    equation: Equation, point: Point, step: Floats, length: float
) -> tuple[Point, float]:
    """Shorten a step until F is finite at its end; to nothing, if need be."""
    box = equation.box
    for _ in range(_MOST_HALVINGS if np.isfinite(step).all() else 0):
        moved = equation.point(np.clip(point.z + length * step, box.lower, box.upper))
        if moved.defined:
            return moved, length
        length /= 2
    return point, 0.0
