"""The inputs of a group of formulas: for each member of the group, a function of x."""

from typing import Protocol

import numpy as np

from proxvi.arrays import Floats, Offsets
from proxvi.expressions.entries import NO_ENTRIES, Entries, totals


class Input(Protocol):
    @property
    def separable(self) -> bool:
        """Whether the member in row i depends on x[i] alone."""

    @property
    def foreign(self) -> bool:
        """Whether it is certain that the member in row i does not depend on x[i]."""

    def value(self, x: Floats) -> Floats: ...

    def jacobian_entries(self, x: Floats) -> Entries:
        """The Jacobian, members by entries of x."""

    def curvature_entries(self, x: Floats, weights: Floats) -> Entries:
        """The members' Hessians, weighted and summed."""


class Linear:
    """Σ weight·x[column] for each member."""

    def __init__(self, matrix: Entries, rows: Offsets) -> None:
        self._matrix, self._size = matrix, rows.size
        on_diagonal = matrix.columns == rows[matrix.rows]
        self.separable, self.foreign = bool(on_diagonal.all()), not on_diagonal.any()

    def value(self, x: Floats) -> Floats:
        members, columns, weights = self._matrix
        return totals(members, weights * x[columns], self._size)

    def jacobian_entries(self, x: Floats) -> Entries:
        return self._matrix

    def curvature_entries(self, x: Floats, weights: Floats) -> Entries:
        return NO_ENTRIES


class Entry(Linear):
    """x[column] for each member."""

    def __init__(self, columns: Offsets, rows: Offsets) -> None:
        super().__init__(Entries(np.arange(rows.size), columns, np.ones(rows.size)), rows)
        self._selection = selection(columns)

    def value(self, x: Floats) -> Floats:
        return x[self._selection]


def selection(indices: Offsets) -> Offsets | slice:
    """A slice where the indices are consecutive, which saves a copy at every use."""
    first, last = int(indices[0]), int(indices[-1])
    consecutive = last - first == indices.size - 1 and (indices[1:] > indices[:-1]).all()
    return slice(first, last + 1) if consecutive else indices
