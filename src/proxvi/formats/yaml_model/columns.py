"""Columns that start from an import, and that defaults and single entries then write over."""

from collections.abc import Mapping, Sequence

import numpy as np

from proxvi.arrays import Offsets
from proxvi.expressions import Expression, inlined
from proxvi.formats.text.ids import suggestion
from proxvi.formats.yaml_model.tree import Node
from proxvi.formats.yaml_model.values import Values, short
from proxvi.model import Formulas, Places

Rows = int | slice | Offsets
ALL_ROWS = slice(None)


def extended(column: np.ndarray, rows: int, fill: float) -> np.ndarray:
    """A copy of the column, filled up to this many rows."""
    return np.concatenate((column, np.full(rows - column.size, fill, column.dtype)))


class FormulaColumn:
    """A formula for each row, with each distinct one held once."""

    def __init__(self, imported: Formulas, rows: int) -> None:
        self.index = extended(imported.index, rows, -1)
        self._distinct = list(imported.distinct)
        self._position = {formula.text: at for at, formula in enumerate(imported.distinct)}

    def put(self, rows: Rows, formula: Expression | None) -> None:
        if formula is not None and formula.text not in self._position:
            self._position[formula.text] = len(self._distinct)
            self._distinct.append(formula)
        self.index[rows] = -1 if formula is None else self._position[formula.text]

    def put_over(self, rows: Rows, formula: Expression, word: str) -> None:
        """Like `put`, but `word` in the formula stands for the formula that the row had."""
        if word not in formula.words:
            self.put(rows, formula)
            return
        chosen = np.atleast_1d(np.arange(self.index.size)[rows])
        earlier = self.index[chosen]
        for at in np.unique(earlier):
            whole = formula if at < 0 else inlined(formula, word, self._distinct[at])
            self.put(chosen[earlier == at], whole)

    def inline(self, word: str, inner: Formulas) -> None:
        """Put each row's formula from `inner`, where it has one, in the place of `word`."""
        rows = np.flatnonzero((self.index >= 0) & inner.given)
        couples = np.column_stack((self.index[rows], inner.index[rows]))
        for outer, within in np.unique(couples, axis=0):
            whole = inlined(self._distinct[outer], word, inner.distinct[within])
            self.put(rows[(couples == (outer, within)).all(axis=1)], whole)

    def finished(self) -> Formulas:
        """Without the formulas that every row has replaced."""
        kept = np.flatnonzero(np.bincount(self.index + 1)[1:])
        renumbered = np.full(len(self._distinct) + 1, -1, np.int32)
        renumbered[kept] = np.arange(kept.size)
        return Formulas(tuple(self._distinct[at] for at in kept), renumbered[self.index])


def places_with(imported: Places, rows: int, file: str, lines: Mapping[int, int]) -> Places:
    """The imported places, but for the rows that this file has an entry for."""
    files, line = extended(imported.file, rows, 0), extended(imported.line, rows, 0)
    files[list(lines)], line[list(lines)] = len(imported.files), list(lines.values())
    return Places((*imported.files, file), files, line)


class Ids:
    """The positions of some ids, with an error for a value that names none of them."""

    def __init__(self, values: Values, ids: Sequence[str], what: str) -> None:
        self.position = dict(zip(ids, range(len(ids)), strict=True))
        self._values, self._what = values, what

    def find(self, node: Node | None, remedy: str = "") -> int:
        """The position, or -1 after an error."""
        if node is None or (text := self._values.text(node)) is None:
            return -1
        if text not in self.position:
            nearest = suggestion(text, list(self.position))
            remedy = nearest or remedy or f"correct the id, or add the {self._what}"
            self._values.error(f"unknown {self._what} {short(text)}", node, remedy)
        return self.position.get(text, -1)
