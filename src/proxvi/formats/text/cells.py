"""The cells of a text file as offsets into it: no object for each, and each knows its place."""

import re
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from proxvi.arrays import Flags, Indices
from proxvi.errors import Findings, Place

Chars = NDArray[np.uint8]
Positions = NDArray[np.integer[Any]]

WIDEST_WINDOW = 40
_BLOCK = 2**17
_LONGEST_EXCERPT = 100
_PASTED_SPACES = re.compile("[\u00a0\u2000-\u200b\u202f\u3000\ufeff]")
_LOW_BYTES = np.array([2 ** (8 * size) - 1 for size in range(9)], "<u8")


class Source:
    """A file's text as UTF-8, and the decimal mark that is usual in its kind of file."""

    def __init__(self, name: str, text: str, decimal_mark: str = ".") -> None:
        self.name = name
        self.decimal_mark = decimal_mark
        self.shows_mark: dict[str, bool] = {}
        """For each mark looked for so far, whether some number has it as its decimal mark."""
        plain = text if text.isascii() else _PASTED_SPACES.sub(" ", text)
        # The padding ends the last line, and lets a window start at any cell.
        self.data = plain.encode() + b"\n" * WIDEST_WINDOW
        self.chars: Chars = np.frombuffer(self.data, np.uint8)

    @cached_property
    def line_ends(self) -> Indices:
        return self.find("\n")

    def find(self, char: str) -> Indices:
        return positions_of(self.chars == ord(char))

    def place(self, offset: int) -> Place:
        before = self.data[self.data.rfind(b"\n", 0, offset) + 1 : offset].decode(errors="ignore")
        return Place(self.name, int(np.searchsorted(self.line_ends, offset)) + 1, len(before) + 1)

    def excerpt(self, offset: int) -> str:
        """The line that holds the offset, cut to the part around it."""
        begin = max(self.data.rfind(b"\n", 0, offset) + 1, offset - _LONGEST_EXCERPT)
        end = min(self.data.find(b"\n", offset), offset + _LONGEST_EXCERPT)
        return self.data[begin:end].decode(errors="ignore").replace("\t", "  ").strip()


class Cells:
    """Cell i is `source.data[start[i]:end[i]]`. `whole` has all the cells of the file."""

    def __init__(
        self, source: Source, start: Positions, end: Positions, whole: "Cells | None" = None
    ) -> None:
        self.source, self.start, self.end = source, start, end
        self._whole = whole

    def __len__(self) -> int:
        return self.start.size

    def __getitem__(self, rows: slice | Positions | Flags) -> "Cells":
        return Cells(self.source, self.start[rows], self.end[rows], self.whole)

    @property
    def whole(self) -> "Cells":
        return self if self._whole is None else self._whole

    @property
    def sizes(self) -> Positions:
        return self.end - self.start

    @property
    def lines(self) -> Indices:
        return np.searchsorted(self.source.line_ends, self.start).astype(np.int32) + 1

    def place(self, row: int) -> Place:
        return self.source.place(int(self.start[row]))

    def text(self, row: int) -> str:
        return self._text(int(self.start[row]), int(self.end[row]))

    def texts(self) -> list[str]:
        return list(map(self._text, self.start.tolist(), self.end.tolist()))

    def window(self, width: int) -> Chars:
        """Row i has the `width` bytes from the start of cell i, whatever lies there."""
        return sliding_window_view(self.source.chars, width)[self.start]

    def distinct(self) -> tuple[list[str], Indices]:
        """The different texts, and which of them each cell holds."""
        sizes = self.sizes
        if not len(self) or sizes.max() > WIDEST_WINDOW:
            seen: dict[str, int] = {}
            texts = map(self._text, self.start, self.end)
            which = np.fromiter((seen.setdefault(text, len(seen)) for text in texts), np.int32)
            return list(seen), which
        different, which = factorise(self._eight_bytes(0))
        for skipped in range(8, int(sizes.max()), 8):
            _, further = factorise(self._eight_bytes(skipped))
            different, which = factorise(which.astype(np.int64) * len(self) + further)
        example = np.empty(different.size, np.intp)
        example[which] = np.arange(len(self), dtype=np.int32)
        return self[example].texts(), which

    def report(self, row: int, findings: Findings, message: str, remedy: str) -> None:
        """Record an error at a cell. `{}` in the message stands for the cell's text."""
        offset = int(self.start[row])
        message = message.replace("{}", quoted(self.text(row)), 1)
        findings.error(message, self.source.place(offset), remedy, self.source.excerpt(offset))

    def refuse(self, faulty: Flags, findings: Findings, message: str, remedy: str) -> None:
        """Record the same error at every faulty cell."""
        for row in np.flatnonzero(faulty):
            self.report(int(row), findings, message, remedy)

    def warn(self, odd: Flags, findings: Findings, message: str, remedy: str = "") -> None:
        """Record one warning for all the odd cells, at the first of them."""
        if count := np.count_nonzero(odd):
            tally = "this one" if count == 1 else f"{count}, of which this is the first"
            findings.warn(f"{message}: {tally}", self.place(int(odd.argmax())), remedy)

    def _eight_bytes(self, skipped: int) -> NDArray[np.uint64]:
        """Each cell's next eight bytes as one number, with zeros beyond the cell's end."""
        keys = sliding_window_view(self.source.chars[skipped:], 8).view("<u8")[:, 0][self.start]
        keys &= _LOW_BYTES[np.clip(self.sizes - skipped, 0, 8)]
        return keys

    def _text(self, start: int, end: int) -> str:
        data = self.source.data
        text = data[start:end].decode().strip()
        return text.replace('""', '"') if data[start - 1] == ord('"') else text


def words_of(source: Source, separators: str, begin: int = 0, comment: str = "") -> Cells:
    """The runs of characters between white space and separators, from `begin` on."""
    chars = source.chars
    inside = np.zeros(chars.size + 1, np.bool_)
    np.greater(chars[begin:], ord(" "), out=inside[begin + 1 :])
    for separator in separators:
        inside[1:] &= chars != ord(separator)
    if comment and source.data.find(comment.encode(), begin) >= 0:
        for remark in re.compile(re.escape(comment).encode() + b".*").finditer(source.data, begin):
            inside[remark.start() + 1 : remark.end() + 1] = False
    edges = positions_of(inside[1:] != inside[:-1])
    return Cells(source, edges[::2].copy(), edges[1::2].copy())


def positions_of(flags: Flags) -> Indices:
    """np.flatnonzero in half the memory."""
    positions, filled = np.empty(np.count_nonzero(flags), np.int32), 0
    for begin in range(0, flags.size, _BLOCK):
        found = np.flatnonzero(flags[begin : begin + _BLOCK])
        np.add(found, begin, out=positions[filled : filled + found.size], casting="unsafe")
        filled += found.size
    return positions


def factorise(values: NDArray[Any]) -> tuple[NDArray[Any], Indices]:
    """The different values in order, and the position of each value among them."""
    # np.unique does the same with a slower, indirect sort.
    ordered = np.sort(values)
    is_new = np.ones(ordered.size, np.bool_)
    is_new[1:] = ordered[1:] != ordered[:-1]
    different = ordered[is_new]
    return different, np.searchsorted(different, values).astype(np.int32)


def quoted(text: str) -> str:
    """A user's text as a message shows it."""
    return repr(text if len(text) <= 40 else text[:40] + "…")
