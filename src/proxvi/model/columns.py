"""Columns that hold one value per link or pair without one Python object for each."""

from typing import Self

import numpy as np

from proxvi.arrays import Flags, Floats, Indices, record
from proxvi.errors import Place
from proxvi.expressions import Expression


@record
class Formulas:
    """Row i has the expression `distinct[index[i]]`, or none where the index is -1."""

    distinct: tuple[Expression, ...]
    index: Indices

    @classmethod
    def same(cls, expression: Expression | None, rows: int) -> Self:
        if expression is None:
            return cls((), np.full(rows, -1, np.int32))
        return cls((expression,), np.zeros(rows, np.int32))

    @property
    def given(self) -> Flags:
        return self.index >= 0


@record
class AttributeFormulas(Formulas):
    """The formulas that give an attribute. Within them its own name stands for `base`."""

    base: Floats


@record
class Places:
    """Row i was read from line `line[i]` (0 if unknown) of `files[file[i]]`."""

    files: tuple[str, ...]
    file: Indices
    line: Indices

    @classmethod
    def in_file(cls, name: str, line: Indices) -> Self:
        return cls((name,), np.zeros(line.size, np.int32), line)

    def followed_by(self, name: str, rows: int) -> "Places":
        """With more rows, which come from no particular line of `name`."""
        files = self.files if name in self.files else (*self.files, name)
        file = np.append(self.file, np.full(rows, files.index(name), np.int32))
        return Places(files, file, np.append(self.line, np.zeros(rows, np.int32)))

    def __getitem__(self, row: int) -> Place:
        return Place(self.files[self.file[row]], int(self.line[row]) or None)
