"""The gap of a plain inequality: its worst residual, relative to the terms that make it up."""

from math import inf

import numpy as np

from proxvi.arrays import Floats
from proxvi.compiler.box import Operator
from proxvi.compiler.vi.constraints import Constraints

_HEADROOM = 1e3
"""A scale is capped at this multiple of its size at a reference point near the origin.

Otherwise a far start, where all terms are huge, would make any residual look small.
"""
_SMALL = 1e-4
"""Within a row, a variable counts as at least this share of the largest."""


class InequalityGap:
    """The largest of: a row of T + Cᵀp that no active bound explains, a violated constraint, and a
    multiplier on a slack constraint.
    """

    def __init__(self, operator: Operator, constraints: Constraints, start: Floats) -> None:
        self._operator, self._constraints = operator, constraints
        self._weights = abs(constraints.matrix)
        self._norms = self._weights @ np.ones(start.size)
        bound_size = _median(constraints.bound / self._norms)
        start_size = min(abs(start).max() or 1, 1)
        reference = operator.near(
            0.618 * (bound_size or start_size)
        )  # unlikely to be a pole or a root
        value = np.nan_to_num(abs(operator.value(reference)), posinf=0)
        change = operator.magnitude(reference, abs(reference))
        self._most_cost = _HEADROOM * (value + change).max() or inf
        newton_step = value.max() / change.max() if change.any() else 0
        self._most_flow = _HEADROOM * abs(reference).max() * max(1, newton_step)
        # A relative residual does not fall as x → 0, so a solution there needs an absolute unit.
        at_origin = np.nan_to_num(abs(operator.value(np.clip(0, operator.lower, operator.upper))))
        root_distance = at_origin.max() / change.max() * abs(reference).max()
        unit = min(
            start_size, bound_size or 1, root_distance if root_distance > 1e-12 * start_size else 1
        )
        self._least_unit = unit if self._may_end_at_origin(value + change) else 0.0

    def __call__(self, z: Floats) -> float:
        operator, constraints = self._operator, self._constraints
        x, multipliers = np.split(z, [constraints.variables])
        value = operator.value(x)
        if not (np.isfinite(value).all() and np.isfinite(z).all()):
            return inf
        unit = min(max(abs(x).max(), self._least_unit), 1)
        size = np.maximum(abs(x), max(_SMALL * unit, self._least_unit))
        terms = abs(value) + self._change(x, value, size)
        # By constraint: the median row, unless the rows of its own variables are far smaller.
        own = _HEADROOM * (self._weights @ terms) / self._norms
        cost = np.minimum(min(_median(terms) or 1, self._most_cost), np.where(own > 0, own, inf))
        if multipliers.size:
            terms += self._weights.T @ np.maximum(abs(multipliers), cost / self._norms)

        lagrangian = value + constraints.matrix.T @ multipliers
        to_bound = np.where(lagrangian > 0, x - operator.lower, operator.upper - x)
        stationarity = np.minimum(
            _ratio(lagrangian, np.minimum(terms, self._most_cost)),
            _ratio(to_bound, np.clip(abs(x), unit, max(unit, self._most_flow))),
        )
        feasibility = self._constraint_residuals(x, multipliers, np.maximum(size, unit), cost)
        gap = float(np.concatenate([stationarity, feasibility]).max())
        return inf if np.isnan(gap) else gap

    def _change(self, x: Floats, value: Floats, size: Floats) -> Floats:
        """How much T changes near x: by its slopes or, where it is flat at x, by two secants."""
        operator = self._operator
        probes = (np.clip(x + size * side, operator.lower, operator.upper) for side in (-0.1, 0.1))
        secant = np.minimum(*(abs(operator.value(probe) - value) for probe in probes))
        return np.asarray(np.maximum(operator.magnitude(x, size), np.nan_to_num(secant, posinf=0)))

    def _constraint_residuals(
        self, x: Floats, multipliers: Floats, size: Floats, cost: Floats
    ) -> Floats:
        constraints = self._constraints
        slack = constraints.bound - constraints.matrix @ x
        terms = abs(constraints.bound) + self._weights @ np.minimum(size, self._most_flow)
        residuals = _ratio(slack, terms)
        complementarity = np.minimum(residuals, _ratio(multipliers * self._norms, cost))
        return np.where(constraints.is_equality | (slack < 0), residuals, complementarity)

    def _may_end_at_origin(self, terms: Floats) -> bool:
        operator = self._operator
        if (operator.lower > 0).any() or (operator.upper < 0).any():
            return False
        if (self._constraints.bound == 0).any():
            return True
        value = operator.value(np.zeros_like(terms))
        at_bound = np.where(value > 0, operator.lower == 0, operator.upper == 0)
        return bool((at_bound | (abs(value) <= 1e-15 * terms)).all())


def _median(values: Floats) -> float:
    """The middle magnitude of the entries that are not zero, or 0 if all are."""
    ordered = np.sort(abs(values[values != 0]))
    return float(ordered[(ordered.size - 1) // 2]) if ordered.size else 0.0


def _ratio(part: Floats, whole: Floats | float) -> Floats:
    return np.where(part == 0, 0.0, abs(part) / whole)
