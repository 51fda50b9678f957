"""A local minimum on the unit box of a function with kinks.

L-BFGS with a weak Wolfe line search, which unlike the usual strong one can end just past a kink
and so learn of it (Lewis and Overton). Where it finds no step, the next direction is the shortest
vector in the convex hull of the gradients nearby, which runs along the kink.

The state is a value, so that a descent can be taken up again in another process.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np
from scipy.optimize import LbfgsInvHessProduct, nnls

from proxvi.arrays import Floats, record

_MEMORY = 30
_ARMIJO, _WOLFE = 1e-4, 0.7
_FIRST_STEP = 0.1
"""Of the box, in the unknown that moves most."""
_MOST_TRIALS = 8
_SHORTEST, _SHORTEST_TO_FAILURE = 1e-8, 1e-4
"""Steps. The edge of the values with an equilibrium is not sought closely: it solves slowly."""
_PROBES = (1e-3, -1e-3, 0.03, -0.03)
_MOST_FAILURES = 4
"""Line searches in a row. Each adds the gradients that it met to the hull."""
_WINDOW, _LEAST_GAIN = 10, 1e-7
"""A descent ends when this many steps gain less than this share of the objective."""
NOISE = 1e-10
"""The share of the objective that the equilibrium's own error may amount to."""


class Sample(NamedTuple):
    x: Floats
    value: float
    """inf where there is no equilibrium."""
    gradient: Floats


@record
class Descent:
    at: Sample
    history: tuple[float, ...] = ()
    """The value before each step."""
    pairs: tuple[tuple[Floats, Floats], ...] = ()
    """The latest steps, each with the change of the gradient over it."""
    nearby: tuple[Floats, ...] = ()
    """The gradients at which the latest line searches failed."""
    radius: float = _FIRST_STEP
    """The length of the first trial, where there are no pairs to tell it."""
    finished: bool = False


def step(state: Descent, evaluate: Callable[[Floats], Sample]) -> Descent:
    """One line search; or, once those gain no more, a look around."""
    at, direction = state.at, _direction(state)
    if not at.value < inf:
        return replace(state, finished=True)
    if at.gradient @ direction >= 0:
        return replace(state, pairs=()) if state.pairs else _probed(at, evaluate)
    best, last = _line_search(at, direction, evaluate)
    length = max(float(abs(last.x - at.x).max()), _SHORTEST)
    if _gains(best, at):
        moved, change = last.x - at.x, last.gradient - at.gradient
        curved = last.value < inf and moved @ change > 0
        pairs = (*state.pairs, (moved, change))[-_MEMORY:] if curved else state.pairs
        history = (*state.history, at.value)[-_WINDOW:]
        if len(history) == _WINDOW and history[0] - best.value < _LEAST_GAIN * abs(best.value):
            return _probed(best, evaluate)
        return Descent(best, history, pairs, (), min(4 * length, _FIRST_STEP))
    nearby = (*state.nearby, last.gradient)
    flat = abs(at.gradient @ direction) <= 10 * NOISE * abs(at.value)
    if len(nearby) >= _MOST_FAILURES or (not state.pairs and (flat or last.value == inf)):
        return _probed(best, evaluate)
    nearby = nearby if last.value < inf else state.nearby
    return Descent(best, state.history, (), nearby, min(16 * length, _FIRST_STEP))


def _gains(new: Sample, old: Sample) -> bool:
    return new.value < old.value - NOISE * abs(old.value)


def _probed(at: Sample, evaluate: Callable[[Floats], Sample]) -> Descent:
    """Finished, unless a point nearby is better: the gradient does not see a route that is about
    to come into use. Unknowns that it presses against a bound stay there."""
    pressed = abs(at.gradient) > _LEAST_GAIN * abs(at.value)
    pressed &= np.where(at.gradient > 0, at.x <= 0, at.x >= 1)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], at.x.size) * ~pressed
    for length in _PROBES:
        x = np.clip(at.x + length * signs, 0.0, 1.0)
        if (x != at.x).any() and (probe := evaluate(x)).value < at.value - _LEAST_GAIN * abs(
            at.value
        ):
            return Descent(probe)
    return Descent(at, finished=True)


def _direction(state: Descent) -> Floats:
    x, gradient = state.at.x, state.at.gradient
    free = ~(((x <= 0) & (gradient >= 0)) | ((x >= 1) & (gradient <= 0)))
    pairs = [(s * free, y * free) for s, y in state.pairs if (s * free) @ (y * free) > 0]
    if pairs:
        steps, changes = map(np.array, zip(*pairs, strict=True))
        scale = (steps[-1] @ changes[-1]) / (changes[-1] @ changes[-1])
        direction = -LbfgsInvHessProduct(steps, scale * changes).matvec(scale * gradient * free)
    else:
        direction = -_shortest(np.array([gradient, *state.nearby]) * free)
        direction *= state.radius / (abs(direction).max() or 1.0)
    blocked = ((x <= 0) & (direction < 0)) | ((x >= 1) & (direction > 0))
    return np.where(blocked, 0.0, direction) / max(abs(direction).max(), 1.0)


def _shortest(vectors: Floats) -> Floats:
    """The point of their convex hull that is nearest to the origin; 0 if that is inside."""
    if not (size := abs(vectors).max()):
        return np.asarray(vectors[0])
    system = np.vstack([vectors.T / size, np.ones(len(vectors))])
    weights, _ = nnls(system, np.append(np.zeros(vectors.shape[1]), 1.0))
    nearest: Floats = weights @ vectors / weights.sum()
    return nearest if abs(nearest).max() > 1e-9 * size else np.zeros(nearest.size)


def _line_search(
    at: Sample, direction: Floats, evaluate: Callable[[Floats], Sample]
) -> tuple[Sample, Sample]:
    """The best sample on the projected ray, and the last."""
    low, high, length, best, last = 0.0, inf, 1.0, at, at
    for _ in range(_MOST_TRIALS):
        x = np.clip(at.x + length * direction, 0.0, 1.0)
        if np.array_equal(x, last.x):
            break
        last, slope = evaluate(x), float(at.gradient @ (x - at.x))
        best = last if last.value < best.value else best
        if not last.value < at.value + _ARMIJO * min(slope, 0.0):
            high = length
            if abs(slope) <= NOISE * abs(at.value):  # any shorter step would be lost in noise
                break
            if last.value == inf and abs(x - best.x).max() < _SHORTEST_TO_FAILURE:
                break
        elif last.gradient @ (x - at.x) < _WOLFE * slope:
            low = length
        else:
            break
        length = 4 * low if high == inf else (low + high) / 2 if low else high / 4
    return best, last
