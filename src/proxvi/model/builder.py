"""The one builder of links: columns that start from existing ones, and are then written over.

A file's `links` and `link_defaults` are laid over an import with it, as an edit is over a problem.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from proxvi.arrays import Floats, Offsets
from proxvi.expressions import Expression, inlined
from proxvi.model.columns import AttributeFormulas, Formulas, Places
from proxvi.model.derived import CLOSED
from proxvi.model.network import Links

Rows = int | slice | Offsets
ALL_ROWS = slice(None)


class Attributes(NamedTuple):
    numbers: Mapping[str, Floats]
    texts: Mapping[str, tuple[str, ...]]
    formulas: Mapping[str, AttributeFormulas]


class LinkBuilder:
    """Its columns have a row for each of the old links, followed by one for each new id."""

    def __init__(self, old: Links, ids: Iterable[str]) -> None:
        self._old = old
        self.row = {link: row for row, link in enumerate(dict.fromkeys([*old.ids, *ids]))}
        rows = len(self.row)
        self.ends = {"from": extended(old.tail, rows, -1), "to": extended(old.head, rows, -1)}
        self.cost, self.limit = FormulaColumn(old.cost, rows), FormulaColumn(old.limit, rows)
        formulas = {name: column for name, column in old.formulas.items() if name != CLOSED}
        self.old_attributes = Attributes(old.attributes, old.texts, formulas)
        self._closed = extended(old.closed, rows, False)
        self._closing = FormulaColumn(old.formulas.get(CLOSED, Formulas.same(None, 0)), rows)
        self._shapes = old.shapes

    def put_end(self, row: int, end: str, node: int) -> bool:
        """Whether that changes the link, which then loses its centreline."""
        if self.ends[end][row] == node:
            return False
        self.ends[end][row] = node
        if row in self._shapes:
            self._shapes = {link: shape for link, shape in self._shapes.items() if link != row}
        return True

    def put_closed(self, rows: Rows, closed: Any, formula: Expression | None = None) -> None:
        """`closed` holds wherever no formula decides."""
        self._closed[rows] = closed
        self._closing.put(rows, formula)

    def finished(self, attributes: Attributes, places: Places) -> Links:
        """The links, whose formulas for attributes are not evaluated yet."""
        numbers, texts, formulas = (
            dict(attributes.numbers),
            attributes.texts,
            {**attributes.formulas},
        )
        if "toll" in numbers and (blank := np.isnan(numbers["toll"])).any():
            numbers["toll"] = np.where(blank, 0.0, numbers["toll"])  # a link without one is free
        if "toll" in formulas:
            base = formulas["toll"].base
            formulas["toll"] = replace(formulas["toll"], base=np.where(np.isnan(base), 0.0, base))
        if (closing := self._closing.finished()).distinct:
            base = self._closed.astype(np.float64)
            formulas[CLOSED] = AttributeFormulas(closing.distinct, closing.index, base)
        old, (tail, head) = self._old, self.ends.values()
        # The compiler knows by these arrays' identity that it may keep its graph.
        unmoved = np.array_equal(tail, old.tail) and np.array_equal(head, old.head)
        return replace(
            old,
            ids=tuple(self.row),
            tail=old.tail if unmoved else tail,
            head=old.head if unmoved else head,
            attributes=numbers,
            cost=self.cost.finished(),
            limit=self.limit.finished(),
            closed=self._closed,
            places=places,
            shapes=self._shapes,
            texts=texts,
            formulas=formulas,
        )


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


def extended(column: NDArray[Any], rows: int, fill: float) -> NDArray[Any]:
    """A copy of the column, filled up to this many rows."""
    return np.concatenate((column, np.full(rows - column.size, fill, column.dtype)))
