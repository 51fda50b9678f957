"""The linear systems of Newton's method. Dense ones need numpy alone."""

import numpy as np

from proxvi.arrays import Floats
from proxvi.compiler.box import MOST_DENSE, Factored, Jacobian
from proxvi.compiler.matrices import Matrix, Sparse

_CROWDED = 0.1
"""From this share of non-zeros on, a dense factorisation beats a sparse one."""
_LARGE = 2000
"""From this size on, a sparse factorisation may fill in, so an iteration is tried first."""
_NARROW = 50
"""Entries that lie this near the diagonal, on average, cause little fill at any size."""
_LEAST_SHIFT = 1e-10
"""Woodbury's identity divides by the shift, and loses as many digits as that has zeros."""


def solve_shifted(
    matrix: Jacobian, rows: Floats, columns: Floats, shift: Floats, right: Floats
) -> Floats:
    """Solve (diag(rows) · matrix · diag(columns) + diag(shift)) s = right; NaN if it is singular.

    Unknowns with a zero in `columns`, such as empty paths, take no part in the factorisation.
    """
    coupled = np.flatnonzero(columns)
    solution = np.zeros_like(right)
    if coupled.size:
        parts = rows[coupled], columns[coupled], shift[coupled], right[coupled]
        if isinstance(matrix, Factored):
            solution[coupled] = _solve_factored(matrix.outer[coupled], matrix.inner, *parts)
        else:
            block = matrix if coupled.size == right.size else matrix[np.ix_(coupled, coupled)]
            solution[coupled] = _solve_scaled(block, *parts)
    rest = right - rows * (matrix @ (columns * solution))
    np.divide(rest, shift, out=solution, where=columns == 0)
    return solution


def _solve_factored(
    outer: Sparse, inner: Sparse, rows: Floats, columns: Floats, shift: Floats, right: Floats
) -> Floats:
    """Solve among the paths or, by Woodbury's identity, among the links: whichever are fewer."""
    if right.size <= max(inner.shape[0], MOST_DENSE):
        return _solve_scaled(outer @ inner @ outer.T, rows, columns, shift, right)
    shift = np.maximum(shift, _LEAST_SHIFT)
    left, across = outer * rows[:, None], (outer * columns[:, None]).T
    reduced = inner @ (across @ (left * (1 / shift)[:, None]))
    ones, solution = np.ones(inner.shape[0]), np.zeros_like(right)
    for _ in range(2):  # the second pass wins back the lost digits
        rest = right - shift * solution - left @ (inner @ (across @ solution))
        changes = _solve_scaled(reduced, ones, ones, ones, inner @ (across @ (rest / shift)))
        solution += (rest - left @ changes) / shift
    return solution


def _solve_scaled(
    matrix: Matrix, rows: Floats, columns: Floats, shift: Floats, right: Floats
) -> Floats:
    if not isinstance(matrix, np.ndarray):
        if matrix.nnz <= _CROWDED * right.size**2 and right.size > MOST_DENSE:
            return _solve_sparse(matrix * rows[:, None] * columns, shift, right)
        matrix = matrix.toarray()
    system = matrix * rows[:, None] * columns
    system[np.diag_indices_from(system)] += shift
    try:
        return np.asarray(np.linalg.solve(system, right), float)
    except np.linalg.LinAlgError:
        return np.full_like(right, np.nan)


def _is_narrow(matrix: Sparse) -> bool:
    rows, columns = matrix.nonzero()
    return bool(abs(rows - columns).mean() <= _NARROW)


def _solve_sparse(matrix: Sparse, shift: Floats, right: Floats) -> Floats:
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import bicgstab, splu

    system = (matrix + diags_array(shift)).tocsc()
    length = np.linalg.norm(right)
    if right.size >= _LARGE and length > 0 and not _is_narrow(system):
        unit, _ = bicgstab(system, right / length, rtol=1e-12, maxiter=300)
        if np.linalg.norm(system @ unit - right / length) < 1e-9:
            return np.asarray(unit * length)
    try:
        return np.asarray(splu(system, diag_pivot_thresh=0.01).solve(right))
    except RuntimeError:  # SuperLU's word for a singular matrix
        return np.full_like(right, np.nan)
