"""Columns that start from an import, and that defaults and single entries then write over."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from proxvi.arrays import Floats
from proxvi.expressions import Expression
from proxvi.formats.text.ids import suggestion
from proxvi.formats.yaml_model.tree import Node
from proxvi.formats.yaml_model.values import Entries, Values, constant_value, short, truth_of
from proxvi.model import Formulas, Places

MOST_ATTRIBUTES = 100
Rows = int | slice
ALL_ROWS = slice(None)


def extended(column: np.ndarray, rows: int, fill: float) -> np.ndarray:
    """A copy of the column, filled up to this many rows."""
    return np.concatenate((column, np.full(rows - column.size, fill, column.dtype)))


class FormulaColumn:
    def __init__(self, imported: Formulas, rows: int) -> None:
        self.index = extended(imported.index, rows, -1)
        self._distinct = list(imported.distinct)
        self._position = {formula.text: at for at, formula in enumerate(imported.distinct)}

    def put(self, rows: Rows, formula: Expression | None) -> None:
        if formula is not None and formula.text not in self._position:
            self._position[formula.text] = len(self._distinct)
            self._distinct.append(formula)
        self.index[rows] = -1 if formula is None else self._position[formula.text]

    def finished(self) -> Formulas:
        """Without the formulas that every row has replaced."""
        kept = np.flatnonzero(np.bincount(self.index + 1)[1:])
        renumbered = np.full(len(self._distinct) + 1, -1, np.int32)
        renumbered[kept] = np.arange(kept.size)
        return Formulas(tuple(self._distinct[at] for at in kept), renumbered[self.index])


class AttributeColumns:
    """Whatever an entry holds beside its real keys. Whether that is sound depends on its use."""

    def __init__(
        self, values: Values, keys: Sequence[str], imported: Mapping[str, Floats], rows: int
    ) -> None:
        self.keys = keys
        self.imported = tuple(imported)
        self.columns = {name: extended(column, rows, math.nan) for name, column in imported.items()}
        self.first_given: dict[str, Node] = {}
        self.not_numbers: list[tuple[str, Node]] = []
        self._values, self._rows = values, rows

    def put(self, rows: Rows, entries: Entries) -> None:
        for name, node in entries.items():
            if name not in self.keys:
                self._column(name, node)[rows] = self._number(name, node)

    def _column(self, name: str, node: Node) -> Floats:
        if name not in self.first_given:
            if len(self.first_given) == MOST_ATTRIBUTES:
                message = f"there are more than {MOST_ATTRIBUTES} different attributes"
                remedy = "check the indentation, or remove those that no expression uses"
                raise self._values.source.refusal(message, node.label, remedy)
            self.first_given[name] = node
        if name not in self.columns:
            self.columns[name] = np.full(self._rows, math.nan)
        return self.columns[name]

    def _number(self, name: str, node: Node) -> float:
        if node.is_null:
            return math.nan
        if isinstance(node.value, str):
            number = constant_value(node.value)
            if number is not None:
                return number
            if (truth := truth_of(node.value)) is not None:
                return float(truth)
        self.not_numbers.append((name, node))
        return math.nan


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
