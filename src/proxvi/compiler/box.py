"""A variational inequality on a box: what plain VIs and enumerated paths reduce to."""

from collections.abc import Callable
from typing import TypeAlias, TypeVar, cast

import numpy as np

from proxvi.arrays import Floats, Indices, record
from proxvi.compiler.matrices import Matrix, Sparse
from proxvi.expressions.entries import Entries, totals


@record
class Operator:
    """T on a box, whether it came from formulas or from Python functions."""

    value: Callable[[Floats], Floats]
    jacobian_entries: Callable[[Floats], Entries]
    lower: Floats
    upper: Floats

    def near(self, size: float) -> Floats:
        """The point with every entry at `size`, or failing that well inside its bounds."""
        lower, upper = self.lower, self.upper
        nearest = np.clip(size, lower, upper)
        with np.errstate(over="ignore"):
            margin = np.minimum((upper - lower) / 2, np.maximum(abs(size), abs(nearest) / 8))
        return np.asarray(np.clip(size, lower + margin, upper - margin))

    def magnitude(self, x: Floats, size: Floats) -> Floats:
        """|J(x)| · size: by row, how much T changes when each x_j changes by size_j."""
        rows, columns, slopes = self.jacobian_entries(x)
        changes = np.nan_to_num(abs(slopes) * size[columns], posinf=0)
        return totals(rows, changes, x.size)


MOST_DENSE = 300
"""Up to this many unknowns a dense Jacobian is the faster, and spares the import of scipy."""


@record
class Factored:
    """The Jacobian outer · inner · outerᵀ, kept apart: paths share links, so it would be dense.

    `abs` and `**` act on each factor, which bounds the product's entries.
    """

    outer: Sparse
    inner: Sparse

    def __matmul__(self, vector: Floats) -> Floats:
        return np.asarray(self.outer @ (self.inner @ (self.outer.T @ vector)))

    def __abs__(self) -> "Factored":
        return Factored(abs(self.outer), abs(self.inner))

    def __pow__(self, power: int) -> "Factored":
        return Factored(self.outer**power, self.inner**power)


Jacobian: TypeAlias = "Matrix | Factored"
_Same = TypeVar("_Same", bound=Jacobian)


@record
class BoxProblem:
    """Find z in [lower, upper] with F_i(z) = 0, or ≥ 0 at a lower bound, or ≤ 0 at an upper one.

    z is the user's x followed by the multipliers p of linear constraints Cx ≤ b (p ≥ 0) or
    Cx = b (p free). Then F = (T(x) + Cᵀp, b − Cx), which is monotone if T is. All is in the
    user's units: the solver finds its own scales.
    """

    lower: Floats
    upper: Floats
    start: Floats
    """In the box, but it need not meet the constraints. `Settings.start` replaces its x."""
    primal: int
    """How many leading entries of z are x."""
    operator: Callable[[Floats], Floats]
    """F. Called only in the box; inf or NaN marks a point that the solver must keep away from."""
    jacobian: Callable[[Floats], Jacobian]
    """∂F/∂z. It may hold inf or NaN where a slope is infinite."""
    gap: Callable[[Floats], float]
    """What the tolerance is tested against: zero only at a solution, inf where undefined."""
    why_infeasible: Callable[[], str | None]
    """Why no x meets the constraints, or None if one does. Asked once, if progress is poor."""
    why_unbounded: Callable[[Indices], str]
    """The message for a run in which these entries of x, the largest first, grow without end."""
    why_undefined: Callable[[Floats], Exception]
    """The error to raise when F is not finite at this z and no better start can be chosen."""
    start_may_move: bool = True
    """Whether a start at which F is not finite may be halved towards the lower bounds."""
    minimises: bool = False
    """Whether T is the gradient of an objective, whose maxima and saddle points are unwanted."""


def is_finite(matrix: Jacobian) -> bool:
    if isinstance(matrix, Factored):
        return is_finite(matrix.inner)
    return bool(np.isfinite(matrix if isinstance(matrix, np.ndarray) else matrix.data).all())


def finite_part(matrix: _Same) -> _Same:
    """The matrix with 0 in place of inf and NaN."""
    if is_finite(matrix):
        return matrix
    if isinstance(matrix, Factored):
        return cast(_Same, Factored(matrix.outer, finite_part(matrix.inner)))
    copy = matrix.copy()
    entries = copy if isinstance(copy, np.ndarray) else copy.data
    entries[~np.isfinite(entries)] = 0
    return cast(_Same, copy)
