"""Matching the ids in one file to those of another."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from proxvi.arrays import Indices
from proxvi.errors import Findings, did_you_mean
from proxvi.formats.text.cells import Cells
from proxvi.formats.text.writing import safe_cell

REVERSE = "_reverse"
"""What follows a two-way road's id in that of its second direction."""
_NUMERAL = r"\d{1,40}(\.\d{0,40}([eE]\+?\d{1,2})?|,00?|[eE]\+\d{1,2})?"


class IdIndex:
    """Finds an id as it is typed or, failing that, as another program may have saved it."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.ids = ids
        self._exact = dict(zip(ids, range(len(ids)), strict=True))

    def find(self, text: str) -> int:
        """The id's position, or -1."""
        position = self._exact.get(text)
        return self._loose.get(loose_key(text), -1) if position is None else position

    def find_all(self, texts: Sequence[str]) -> Indices:
        return np.array([self.find(text) for text in texts], np.int32)

    @cached_property
    def _loose(self) -> dict[Hashable, int]:
        """Ids that differ only in spelling, such as 01 and 001, must be matched exactly."""
        positions: dict[Hashable, int] = {}
        for position, key in enumerate(map(loose_key, self.ids)):
            positions[key] = -1 if key in positions else position
        return positions


def loose_key(text: str) -> Hashable:
    """What is left of an id after a spreadsheet: 7, 07 and 7.0 are one, as are both forms of é."""
    if len(text) < 40 and text.isascii() and text.isdecimal():
        return int(text)
    from decimal import Decimal
    from unicodedata import normalize

    if re.fullmatch(_NUMERAL, text, re.ASCII):
        number = Decimal(text.replace(",", "."))
        if number == int(number):
            return int(number)
    spaced = normalize("NFC", text).replace("\u00a0", " ").strip(" ")
    return safe_cell(spaced).lstrip("' ")


def look_up(cells: Cells, index: IdIndex, what: str, findings: Findings) -> Indices:
    """The position of each cell's id; -1 and an error where there is no such id."""
    texts, which = cells.distinct()
    positions = index.find_all(texts)[which]
    for row in map(int, np.flatnonzero(positions < 0)):
        if text := cells.text(row):
            remedy = suggestion(text, index.ids) or f"correct the id, or add the {what}"
            cells.report(row, findings, f"there is no {what} {{}}", remedy)
        else:
            cells.report(row, findings, f"the {what} is missing", "write its id here")
    return positions


def suggestion(text: str, ids: Sequence[str]) -> str:
    """The nearest id, but none for a number: its neighbours are no likelier than any other."""
    return "" if re.fullmatch(r"[\d.#-]+", text) else did_you_mean(text[:100], ids)


def unique_ids(cells: Cells, what: str, findings: Findings) -> tuple[str, ...]:
    """The ids that a column defines, with an error at each blank or repeated one."""
    ids = cells.texts()
    first_row: dict[str, int] = {}
    for row, text in enumerate(ids):
        if not text:
            cells.report(row, findings, f"the {what} has no id", "give it one")
        elif first_row.setdefault(text, row) != row:
            line = cells.place(first_row[text]).line
            message = f"the {what} {{}} is given twice, first on line {line}"
            cells.report(row, findings, message, f"give each {what} its own id")
    return tuple(ids)


def ids_by_ends(node_ids: Sequence[str], tail: Indices, head: Indices) -> tuple[str, ...]:
    """Link ids of the form `from-to`, with `#2` after the second of two parallel links."""
    names = np.array(node_ids, object)
    ids = list(map("-".join, zip(names[tail].tolist(), names[head].tolist(), strict=True)))
    ends = tail.astype(np.int64) * len(node_ids) + head
    order = np.argsort(ends, kind="stable")
    earlier: Counter[str] = Counter()
    for link in order[1:][np.diff(ends[order]) == 0].tolist():
        earlier[ids[link]] += 1
        ids[link] += f"#{earlier[ids[link]] + 1}"
    return tuple(ids)
