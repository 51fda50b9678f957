"""Columns as aligned plain text, the same in a terminal and in a pipe."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from proxvi.arrays import Floats
from proxvi.output.tables.records import Column, Columns
from proxvi.output.terminal.text import inert, number, screen_width, width, wrapped

GUTTER = "  "
NARROWEST_TEXT = 8
TOP = 10
NEGLIGIBLE = 1e-7
"""Shown as 0 beside larger values: the trace that an interior method leaves where 0 is meant."""


class Figure(str):
    """A number that is already formatted. It is aligned to the right and never wrapped."""


def text_table(columns: Mapping[str, Iterable[Any]], title: str = "") -> list[str]:
    """Lines of a table. Numbers go to the right; text goes to the left, wrapped if too wide."""
    cells = [_column(heading, values) for heading, values in columns.items()]
    widths = _fitted(cells)
    lines = ["", *wrapped(title)] if title else []
    for row in zip(*cells, strict=True):
        pieces = [_pieces(cell, room) for cell, room in zip(row, widths, strict=True)]
        lines += [aligned(line, widths) for line in zip_longest(*pieces, fillvalue="")]
    return lines


def ranked_table(table: Columns, by: Floats, title: str, all_rows: bool = False) -> list[str]:
    """The rows with a positive rank, the highest first; nothing if there are none."""
    rows = np.argsort(-by, kind="stable")[: np.count_nonzero(by > 0)]
    if not all_rows and rows.size > 2 * TOP:
        title, rows = f"{title} (the first {TOP} of {rows.size:,})", rows[:TOP]
    ranked = {name: [column[row] for row in rows] for name, column in table.items()}
    return text_table(ranked, title) if rows.size else []


def column_blocks(
    title: str, margin: Sequence[str], labels: Iterable[str], columns: Iterable[Sequence[Figure]]
) -> Iterator[str]:
    """A matrix in as many blocks as the screen needs. Each repeats the `margin`, a column."""
    first = _column(margin[0], margin[1:])
    blocks, used = [[first]], _widest(first)
    for label, cells in zip(labels, columns, strict=True):
        column = _column(label, cells)
        if len(blocks[-1]) > 1 and used + 1 + _widest(column) > screen_width():
            blocks, used = [*blocks, [first]], _widest(first)
        blocks[-1].append(column)
        used += 1 + _widest(column)
    for block in blocks:
        widths = list(map(_widest, block))
        gutter = GUTTER if _total(widths) <= screen_width() else " "
        yield from ["", title if block is blocks[0] else f"{title}, continued"]
        yield from (aligned(row, widths, gutter) for row in zip(*block, strict=True))


def aligned(row: Iterable[str], widths: Iterable[int], gutter: str = GUTTER) -> str:
    return gutter.join(_padded(*pair) for pair in zip(row, widths, strict=True)).rstrip()


def natural_width(columns: Mapping[str, Iterable[Any]]) -> int:
    """How wide the table is if nothing is wrapped."""
    return _total([_widest(_column(*column)) for column in columns.items()])


def without_traces(column: Column) -> Column:
    """A trace is small in itself too: beside 1e9, a 1 in other units is no trace."""
    sizes = np.abs(column)
    scale = min(np.fmax.reduce(sizes, initial=0.0), 1.0)
    return np.where(sizes < NEGLIGIBLE * scale, 0.0, column)


def _column(heading: str, values: Iterable[Any]) -> list[str]:
    cells = [_cell(value) for value in values]
    numeric = all(isinstance(cell, Figure) for cell in cells)
    return [Figure(inert(heading)) if numeric else inert(heading), *cells]


def _cell(value: Any) -> str:
    if isinstance(value, Figure):
        return Figure(inert(value))
    if isinstance(value, str):
        return inert(value)
    return Figure(value if isinstance(value, int | np.integer) else number(value))


def _fitted(cells: Sequence[Sequence[str]]) -> list[int]:
    """Column widths, with the widest columns of text narrowed until the table fits."""
    widths = list(map(_widest, cells))
    texts = [i for i, column in enumerate(cells) if not isinstance(column[0], Figure)]
    room = screen_width()
    for i in texts:
        widths[i] = min(widths[i], room)
    while texts and _total(widths) > room:
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= NARROWEST_TEXT:
            break
        widths[widest] -= 1
    return widths


def _widest(column: Iterable[str]) -> int:
    return max(map(width, column))


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + len(GUTTER) * (len(widths) - 1)


def _pieces(cell: str, room: int) -> list[str]:
    return [cell] if width(cell) <= room else wrapped(cell, room, indent="  ")


def _padded(cell: str, room: int) -> str:
    padding = " " * (room - width(cell))
    return padding + cell if isinstance(cell, Figure) else cell + padding
