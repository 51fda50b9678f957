"""Matrices from their entries: dense for a small problem, which then never imports scipy."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from proxvi.arrays import Floats
from proxvi.expressions.entries import Entries, totals

Matrix = Any
"""A numpy array or a scipy sparse array; both take `@`, `+` and `.T`."""
Sparse = Any
Positions = NDArray[np.integer]
Triplets = tuple[Positions, Positions, Floats]
"""Rows, columns and values. Entries in the same place add up."""
MatrixMaker = Callable[[Triplets, tuple[int, int]], Matrix]


def dense(entries: Triplets, shape: tuple[int, int]) -> Floats:
    rows, columns, values = entries
    matrix = np.zeros(shape)
    np.add.at(matrix, (rows, columns), values)
    return matrix


def sparse(entries: Triplets, shape: tuple[int, int]) -> Sparse:
    from scipy.sparse import csr_array

    rows, columns, values = entries
    return csr_array((values, (rows, columns)), shape=shape)


def incidence(tail: Positions, head: Positions, vertices: int) -> Sparse:
    """By vertex and arc: 1 where the arc leaves, −1 where it arrives."""
    arcs = np.tile(np.arange(tail.size), 2)
    signs = np.repeat([1.0, -1.0], tail.size)
    return sparse((np.concatenate([tail, head]), arcs, signs), (vertices, tail.size))


def entries_of(matrix: Matrix) -> Entries:
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix)
        return Entries(rows, columns, matrix[rows, columns])
    coo = matrix.tocoo()
    return Entries(coo.row.astype(np.int64), coo.col.astype(np.int64), coo.data)


def times(matrix: Entries, vector: Floats, rows: int) -> Floats:
    """matrix · vector. Unlike a dense product, it never multiplies an infinite entry by zero."""
    return totals(matrix.rows, matrix.values * vector[matrix.columns], rows)
