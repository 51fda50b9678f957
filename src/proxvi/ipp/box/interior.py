"""A primal-dual interior-point method, for subproblems on which Newton's method fails.

Newton's method guesses the active set. Where each wrong guess causes the next, as along a chain
with skew coupling, it corrects only a few per iteration. The central path needs no guess.
"""

from collections.abc import Iterator

import numpy as np

from proxvi.arrays import Floats
from proxvi.ipp.box.equation import Equation, Point
from proxvi.ipp.box.linear import solve_shifted

_MOST_ITERATIONS = 100
_MOST_HALVINGS = 30
_MOST_SHORT = 6
"""Give up after this many steps in a row of a length below 1e-3."""
_LEAST_TAU = 1e-28
"""Relative. Without strict complementarity the error is √τ, so this gives 14 digits."""
_SIDES = np.array([[1.0], [-1.0]])
"""Arrays with two rows hold the lower bounds in the first, and the upper ones in the second."""


def central_path(equation: Equation, origin: Point) -> Iterator[Point]:
    """Follow the central path, on which slack · dual = τ at every bound, as τ → 0."""
    box, term, centre, weight = equation.box, equation.term, equation.centre, equation.weight
    bounds, movable = np.array([box.lower, box.upper]), box.lower < box.upper
    bounded = np.isfinite(bounds) & movable
    if not bounded.any() or (point := _well_inside(equation, origin)) is None:
        return
    tau = _complementarity_scale(equation, point)
    slack = np.where(bounded, abs(point.z - bounds), 1.0)
    dual, short = bounded * tau / slack, 0
    for _ in range(_MOST_ITERATIONS):
        curvature = np.where(movable, weight * term.curvature(point.z, centre), 1) + (
            dual / slack
        ).sum(0)
        residual = point.value + weight * term.gradient(point.z, centre)
        right = np.where(movable, (bounded * _SIDES * tau / slack).sum(0) - residual, 0)
        scale = 1 / np.sqrt(point.stiffness + curvature)
        shift = np.maximum(curvature * scale**2, 1e-15)
        step = scale * solve_shifted(
            point.jacobian, scale * movable, scale * movable, shift, scale * right
        )
        slack_step = bounded * _SIDES * step
        dual_step = bounded * (tau - dual * slack_step) / slack - dual
        length = 1 / max(
            1, -(slack_step / slack).min() / 0.99, -(dual_step / dual)[bounded].min() / 0.99
        )
        point, length = _where_defined(equation, point, step, length)
        slack, dual = slack + length * slack_step, dual + length * dual_step
        yield point
        short = 0 if length > 1e-3 else short + 1
        tau = float((slack * dual)[bounded].mean()) * np.clip((1 - length) ** 2, 0.03, 0.5)
        if short >= _MOST_SHORT or not tau > _LEAST_TAU * _complementarity_scale(equation, point):
            return


def _complementarity_scale(equation: Equation, point: Point) -> float:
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
    """Halve a step until F is finite at its end. Returns a length of 0 if it never is."""
    box = equation.box
    for _ in range(_MOST_HALVINGS if np.isfinite(step).all() else 0):
        moved = equation.point(np.clip(point.z + length * step, box.lower, box.upper))
        if moved.defined:
            return moved, length
        length /= 2
    return point, 0.0
