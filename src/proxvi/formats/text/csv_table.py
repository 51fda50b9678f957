"""A CSV table as people save one: any usual delimiter, a title above it, empty rows, padding.

The cells are found as offsets, where the `csv` module would make an object of each and forget
its column.
"""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import islice

import numpy as np

from proxvi.arrays import Flags, Indices
from proxvi.errors import Fault, Findings, InputError, Place, did_you_mean, refusal, some_of
from proxvi.formats.text.cells import Cells, Positions, Source, positions_of, quoted, words_of
from proxvi.formats.text.files import FilePath, name_of, read_text
from proxvi.formats.text.in_memory import MemoryTable
from proxvi.formats.text.numbers import parse_numbers

Headings = Mapping[str, Sequence[str]]
"""The columns that a table needs, each with the headings that it may have."""

MOST_COLUMNS = 2**15
MOST_NAMED = 200
"""Unused columns and files are named in full, unless there are absurdly many."""
_DELIMITERS = "\t;,|"
_ROWS_SEARCHED = 30
_LONGEST_HEADER = 2**16


class Rows:
    """The rows that hold anything. Row r begins at `cells[first[r]]` and has `count[r]` cells."""

    def __init__(self, cells: Cells, first: Positions, count: Positions) -> None:
        self.cells, self.first, self.count = cells, first, count

    def __len__(self) -> int:
        return self.first.size

    def __getitem__(self, rows: slice | Flags) -> "Rows":
        return Rows(self.cells, self.first[rows], self.count[rows])

    def after(self, row: int) -> "Rows":
        return self[row + 1 :]

    def from_column(self, column: int) -> "Rows":
        """Without the columns to the left, and without the rows that end there."""
        kept = self.count > column
        return Rows(self.cells, self.first[kept] + column, self.count[kept] - column)

    def row(self, row: int) -> Cells:
        return self.cells[self.first[row] : self.first[row] + self.count[row]]

    def column(self, column: int) -> Cells:
        """A row that is too short has a blank at its end."""
        cells = self.cells[self.first + np.minimum(column, self.count - 1)]
        start = np.where(column < self.count, cells.start, cells.end)
        return Cells(cells.source, start, cells.end, self.cells)

    def check_width(self, width: int, findings: Findings) -> None:
        """A row that is too long may have been shifted, so it cannot be read."""
        for row in map(int, np.flatnonzero(self.count > width)):
            message = f"this row has {self.count[row]} cells, but the header has {width}"
            remedy = "look for a stray delimiter, a decimal comma, or text that needs quotes"
            self.row(row).report(width, findings, message, remedy)


class Table:
    """Columns, found by their headings in any letter case and spacing.

    The table remembers which were asked for, so that a reader can name the rest.
    """

    def __init__(self, rows: Rows, required: Headings, likely: Headings | None = None) -> None:
        """The header is found by the `likely` headings, or else by the required ones."""
        header_row = _header_row(rows, likely or required)
        self._headings = rows.row(header_row)
        self._rows = rows.after(header_row)
        self._required = required
        self.above = rows[:header_row]
        """The title's rows."""
        self.file = rows.cells.source.name
        self.header = tuple(self._headings.texts())
        self._keys = [heading_key(heading) for heading in self.header]
        self._asked: set[str] = set()
        missing = [name for name, names in required.items() if self.find(*names) is None]
        if missing:
            raise InputError(*(self.lacks(name, required[name]) for name in missing))
        findings = Findings()
        self._rows.check_width(len(self.header), findings)
        findings.raise_errors()

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, name: str) -> Cells:
        """A required column."""
        cells = self.find(*self._required[name])
        assert cells is not None
        return cells

    @property
    def lines(self) -> Indices:
        return self.column(0).lines

    @property
    def place(self) -> Place:
        return Place(self.file, self._headings.place(0).line)

    def column(self, position: int) -> Cells:
        return self._rows.column(position)

    def find(self, *headings: str) -> Cells | None:
        """The column under the first of these headings that the table has."""
        for heading in headings:
            wanted = heading_key(heading)
            positions = [position for position, key in enumerate(self._keys) if key == wanted]
            for again in positions[1:]:
                if not _agree(self.column(positions[0]), self.column(again)):
                    message = f"the column {quoted(self.header[again])} is given twice"
                    remedy = "the two differ, so remove or rename one"
                    raise refusal(message, self._headings.place(again), remedy)
            if positions:
                self._asked.add(wanted)
                return self.column(positions[0])
        return None

    def has(self, *headings: str) -> bool:
        """Whether the table has any of these columns. This does not count as using it."""
        return any(heading_key(heading) in self._keys for heading in headings)

    def keep(self, rows: Flags) -> None:
        """Leave out all other rows from now on."""
        self._rows = self._rows[rows]

    def unused(self) -> dict[str, Cells]:
        """By heading, the columns that hold something and were never asked for."""
        columns = {
            self.header[position][:100] or f"column {position + 1}": self.column(position)
            for position, key in enumerate(self._keys)
            if key not in self._asked
        }
        return {heading: cells for heading, cells in columns.items() if cells.sizes.any()}

    def name_unused(self, findings: Findings, harmless: str = "") -> None:
        """Record the unused columns, but for those whose `heading_key` matches `harmless`."""
        names = [name for name in self.unused() if not re.fullmatch(harmless, heading_key(name))]
        if names:
            file = os.path.basename(self.file)
            findings.assume(f"Not used in {file}: {some_of(names, most=MOST_NAMED)}.")

    def lacks(self, name: str, headings: Sequence[str] = ()) -> Fault:
        """The error for a column that should be there."""
        taken = {heading_key(other) for others in self._required.values() for other in others}
        spare = [heading[:100] for heading in self.header if heading_key(heading) not in taken]
        near = next((heading for heading in spare if did_you_mean(heading, [name])), None)
        remedy = f"add one headed {' or '.join(headings[:3] or [name])}"
        if near:
            remedy = f"did you mean {name} for {quoted(near)}? Otherwise {remedy}"
        text = self._headings.source.excerpt(int(self._headings.start[0]))
        return Fault(f"there is no column {name}", self.place, remedy, text)


def read_table(path: FilePath, required: Headings | None = None) -> Table:
    """Read a table, which must have the required columns."""
    return Table(split_rows(name_of(path), read_text(path), required or {}), required or {})


@lru_cache(maxsize=2**10)  # the usual headings are tried on many rows
def heading_key(heading: str) -> str:
    """A heading without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", heading).lower()


def headings_found(texts: Sequence[str], required: Headings) -> int:
    """How many of the required columns a row names."""
    keys = set(map(heading_key, texts))
    return sum(not keys.isdisjoint(map(heading_key, names)) for names in required.values())


def leading_rows(rows: Rows) -> list[list[str]]:
    """The rows among which the header must be."""
    return [rows.row(row).texts() for row in range(min(len(rows), _ROWS_SEARCHED))]


def split_rows(name: str, text: str, required: Headings) -> Rows:
    """Find the rows and cells of a text. The required headings help to tell its delimiter."""
    is_ours = isinstance(name, MemoryTable)  # we spelled its numbers, whatever its texts suggest
    delimiter = "," if is_ours else _delimiter_of(text, required)
    source = Source(name, text, "," if delimiter == ";" else ".")
    if is_ours:
        source.shows_mark["."] = True
    end = _cell_ends(source, delimiter)
    start = np.concatenate((np.zeros(1, np.int32), end[:-1] + 1))
    first = positions_of(source.chars[start - 1] == ord("\n"))
    cells = _unquoted(_trimmed(Cells(source, start, end), delimiter))
    filled_positions = np.arange(1, len(cells) + 1, dtype=np.int32)
    filled_positions *= cells.start < cells.end
    count = np.maximum.reduceat(filled_positions, first) - first
    if not (count > 0).any():
        raise refusal("the file is empty", Place(name), "it needs a header and a row for each item")
    if count.max() > MOST_COLUMNS:
        message = f"this row has {count.max()} cells, above the limit of {MOST_COLUMNS}"
        remedy = "check the file's line ends; give a very large matrix as a list"
        raise refusal(message, cells.place(int(first[count.argmax()])), remedy)
    return Rows(cells, first[count > 0], count[count > 0])


def _agree(column: Cells, other: Cells) -> bool:
    if column.texts() == other.texts():
        return True
    (values, faulty), (others, other_faulty) = parse_numbers(column), parse_numbers(other)
    return not (faulty | other_faulty).any() and np.array_equal(values, others, equal_nan=True)


def _delimiter_of(text: str, required: Headings) -> str:
    """The one that reveals the most headings, or else splits the most lines alike."""
    found = islice(re.finditer(r"\S.*", text), _ROWS_SEARCHED)
    lines = [line[0][:_LONGEST_HEADER] for line in found]

    def merit(delimiter: str) -> tuple[int, int]:
        named = max((headings_found(line.split(delimiter), required) for line in lines), default=0)
        counts = Counter(re.sub(r'"[^"]*"', "", line).count(delimiter) for line in lines)
        alike = max((count * times for count, times in counts.items()), default=0)
        return named, alike

    return max(_DELIMITERS, key=merit) if any(map(text.__contains__, _DELIMITERS)) else ","


def _cell_ends(source: Source, delimiter: str) -> Indices:
    """The offsets of the delimiters and line ends that lie outside quotes."""
    ends_cell = (source.chars == ord(delimiter)) | (source.chars == ord("\n"))
    # Most quoted files have an even number of quotes before every delimiter, and need no search.
    if b'"' in source.data and np.logical_xor.accumulate(source.chars == ord('"'))[ends_cell].any():
        pattern = rf'"(?<![^{delimiter}\n ]")(?:[^"]++|"")*+"(?= *+[{delimiter}\n])'
        for cell in re.finditer(pattern.encode(), source.data):
            ends_cell[cell.start() : cell.end()] = False
    return positions_of(ends_cell)


def _trimmed(cells: Cells, delimiter: str) -> Cells:
    source, start, end = cells.source, cells.start, cells.end
    is_padded = (source.chars[start] <= ord(" ")) | (source.chars[end - 1] <= ord(" "))
    padded = np.flatnonzero(is_padded & (start < end))
    if padded.size:
        words = words_of(source, delimiter)
        first = np.searchsorted(words.start, start[padded])
        last = np.searchsorted(words.end, end[padded], "right") - 1
        filled = first <= last
        end[padded] = start[padded]
        start[padded[filled]] = words.start[first[filled]]
        end[padded[filled]] = words.end[last[filled]]
    return cells


def _unquoted(cells: Cells) -> Cells:
    if b'"' not in cells.source.data:
        return cells
    chars = cells.source.chars
    quotes = (chars[cells.start] == ord('"')) & (chars[cells.end - 1] == ord('"'))
    quotes &= cells.sizes >= 2
    return Cells(cells.source, cells.start + quotes, cells.end - quotes)


def _header_row(rows: Rows, required: Headings) -> int:
    """The first row that names the most required columns, a title having only one cell."""
    merits = [
        (headings_found(texts, required), sum(map(bool, texts)) > 1) for texts in leading_rows(rows)
    ]
    return merits.index(max(merits))
