"""The IPP's subproblems where flows f set exponents b(f), and exponents set a loading g(b).

f − g is a monotone operator of b if the costs are monotone. So step k solves
g(b) − f = λ · metric · (b − b_k), by Newton's method in f.
"""

from collections.abc import Callable, Iterator
from math import inf, sqrt
from typing import NamedTuple, Protocol

import numpy as np

from proxvi.arrays import Floats, Indices, record
from proxvi.ipp.choice.linear import Operator, conjugate_directions, preconditioner
from proxvi.ipp.records import Ending, Move, Trial
from proxvi.routing.bushes.loading import Loading

ETA = 0.9
"""Any constant below 1 serves for a strongly monotone operator."""
FIRST_DAMPING = 0.03
"""λ over the relative residual. A step then moves an exponent by at most about its inverse."""
MOST_TRIALS, MOST_HALVINGS, MOST_PRODUCTS = 12, 40, 300
PATIENCE = 25
"""Steps without a better gap."""
NOISE = 1e-15
"""The share of a flow that a pass gets wrong."""


@record
class Iterate:
    flows: Floats
    """f."""
    exponents: Floats
    """By class and edge."""
    level: Floats
    """b: for each flow, the exponent of one PCE."""
    loading: Loading
    loaded: Floats
    """g."""


class Slopes(NamedTuple):
    """A model's derivatives at an iterate."""

    exponents: Operator
    """From a change of the flows to that of the exponents."""
    decrease: Operator
    """From a rise of the exponents to the fall of the loaded flows."""
    size: Floats
    """By flow, about how much it raises the levels."""
    symmetric: bool


class Model(Protocol):
    """How flows set exponents, and exponents flows."""

    row: Indices
    """By `Bushes.edge`, the flow that it counts in, or -1."""

    def at(self, flows: Floats, expected: Floats) -> Iterate | None:
        """None where a cost is undefined. The exponents are `expected` if rounding allows."""

    def levels(self, exponents: Floats) -> Floats: ...

    def slopes(self, at: Iterate) -> Slopes: ...

    def gap(self, at: Iterate) -> float:
        """Of the loaded flows, which are the ones that are reported."""

    def recentre(self, at: Iterate) -> Iterate:
        """Move any proximal centre of the model's own to an accepted iterate."""


class LoadingSubproblems:
    """Also the schedule: λ follows the residual, so that the last steps are Newton's own."""

    def __init__(self, model: Model, start: Iterate, tol: float) -> None:
        self._model, self._tol = model, tol
        self.centre = self._trial = start
        self._damping, self._best, self._idle_steps = FIRST_DAMPING, inf, 0
        self._measured: tuple[Iterate, float] | None = None
        self._spare: Operator | None = None
        """A preconditioner serves two Newton steps: making it costs more than their products."""
        self._scale = _scale(start)
        self._misfit = _misfit(start)

    def weight(self, k: int) -> float:
        return self._damping * min(max(self._misfit, NOISE), 1.0)

    def eta(self, k: int) -> float:
        return ETA

    def succeeded(self, inner: int) -> None:
        if inner <= 2:
            self._damping /= 3

    def failed(self) -> Ending | None:
        self._damping *= 10
        self._idle_steps += 1
        return None

    def trials(self, weight: float) -> Iterator[Trial]:
        point: Iterate | None = self.centre
        metric, centre = _metric(self.centre), self.centre.level
        proximal = weight * metric

        def residual(at: Iterate) -> Floats:
            return at.loaded - at.flows - proximal * (at.level - centre)

        for _ in range(MOST_TRIALS):
            assert point is not None
            if (point := self._newton_step(point, residual, proximal)) is None:
                return
            self._trial, error = point, self._norm(residual(point))
            done = _misfit(point) <= self._tol and self._gap(point) <= self._tol
            divergence = float(metric @ (point.level - centre) ** 2)
            yield Trial(error, divergence, error if done else NOISE * self._norm(point.loaded))

    def accept(self) -> Move:
        length = float(np.linalg.norm(self._trial.loaded - self.centre.loaded))
        gap = _misfit(self._trial)
        gap = self._gap(self._trial) if gap <= self._tol else gap
        self.centre = self._trial if gap <= self._tol else self._model.recentre(self._trial)
        self._scale, self._misfit = _scale(self.centre), _misfit(self.centre)
        gap = max(gap, self._misfit)
        self._idle_steps = 0 if gap < 0.9 * self._best else self._idle_steps + 1
        self._best = min(gap, self._best)
        return Move(length, gap)

    def diagnose(self) -> Ending | None:
        if self._idle_steps < PATIENCE:
            return None
        gap = self._gap(self.centre)
        return Ending("stalled", f"Stalled at a gap of {gap:.2e}: it no longer falls; raise --tol.")

    def certify(self) -> float:
        return self._gap(self.centre)

    def _gap(self, at: Iterate) -> float:
        if self._measured is None or self._measured[0] is not at:
            self._measured = at, self._model.gap(at)
        return self._measured[1]

    def _norm(self, residual: Floats) -> float:
        return sqrt(residual @ (residual / self._scale))

    def _newton_step(
        self, at: Iterate, residual_of: Callable[[Iterate], Floats], proximal: Floats
    ) -> Iterate | None:
        """Halve the step until the residual falls, or points back at most half as much."""
        model, slopes, residual = self._model, self._model.slopes(at), residual_of(at)
        misfit = float(np.abs(residual).sum() / (at.loaded.sum() or 1.0))
        accuracy = min(0.1, max(sqrt(misfit), 0.01))
        inverse, self._spare = self._spare, None
        if inverse is None:
            inverse = preconditioner(at.loading, model.row, slopes.size, at.loaded, proximal)
            self._spare = inverse
        step = _newton_direction(model, at, slopes, residual, proximal, accuracy, inverse)
        rise, size = slopes.exponents(step), self._norm(residual)
        for halvings in range(MOST_HALVINGS):
            length = 0.5**halvings
            trial = model.at(at.flows + length * step, at.exponents + length * rise)
            if trial is None:
                continue
            after, moved = residual_of(trial), trial.level - at.level
            falls = self._norm(after) <= max(
                (1 - length / 10) * size, 10 * NOISE * self._norm(at.loaded)
            )
            if falls or 0 < moved @ residual >= -2 * (moved @ after):
                return trial
        return None


def _newton_direction(
    model: Model,
    at: Iterate,
    slopes: Slopes,
    residual: Floats,
    proximal: Floats,
    accuracy: float,
    inverse: Operator,
) -> Floats:
    """The δf with δf + (H + Λ) S δf = residual, to about this share of the residual."""

    def product(change: Floats) -> Floats:
        rise = slopes.exponents(change)
        return change + slopes.decrease(rise) + proximal * model.levels(rise)

    step, left = conjugate_directions(
        product, residual, inverse, slopes.size, slopes.symmetric, accuracy, MOST_PRODUCTS
    )
    # A flow that hardly moves a cost has no weight above, and can simply take what is left.
    return step + np.where(slopes.size * (at.loaded + np.abs(left) + proximal) < 0.1, left, 0.0)


def _misfit(at: Iterate) -> float:
    return float(np.abs(at.loaded - at.flows).sum() / (at.loaded.sum() or 1.0))


def _metric(at: Iterate) -> Floats:
    """Of the proximal term: the flows, which is the entropy distance to second order.

    An empty link must have none. Where its cost rises with other flows, only a negative flow
    could keep its exponent at the centre.
    """
    return np.maximum(at.loaded, at.flows)


def _scale(at: Iterate) -> Floats:
    """What a flow's residual is measured against."""
    flows = _metric(at)
    return flows + 0.1 * (float(flows.sum()) / max(flows.size, 1) or 1.0)
