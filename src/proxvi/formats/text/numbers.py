"""Cells as numbers: plain decimals in bulk, and other spellings one by one."""

import math
import re
from collections.abc import Collection, Iterator

import numpy as np

from proxvi.arrays import Flags, Floats
from proxvi.errors import Findings, Place
from proxvi.formats.text.cells import WIDEST_WINDOW, Cells
from proxvi.model.numbers import as_number

MISSING = frozenset({"", "nan", "na", "n/a", "#n/a", "null", "(null)"})
_BLOCK = 2**15
_MOST_DIGITS = 15
_POWERS_OF_TEN = np.array([float(10**power) for power in range(_MOST_DIGITS + 2)])
_OTHER_MARK = {".": ",", ",": "."}
_AMBIGUOUS = r"[-+]?[1-9]\d{0,2}([.,])\d{3}"
_EXPONENT = r"(e[-+]?\d+)?"
_SPELLINGS = {
    ".": rf"[-+]?((\d+|[1-9]\d{{0,2}}([, '’]\d{{3}})+)(\.\d*)?|\.\d+){_EXPONENT}",
    # A comma at the end is no decimal mark: that would make 5125 of the list item `5.125,`.
    ",": rf"[-+]?((\d+|[1-9]\d{{0,2}}([. '’]\d{{3}})+)(,\d+)?|,\d+){_EXPONENT}",
}


def read_numbers(cells: Cells, what: str, findings: Findings, required: bool = False) -> Floats:
    """The cells' values, NaN where blank or faulty. Required ones must be given and finite."""
    values, faulty = parse_numbers(cells)
    for row in map(int, np.flatnonzero(faulty)):
        cells.report(row, findings, *_fault_of(cells.text(row), what))
    if required:
        remedy = "write a finite number here"
        cells.refuse(np.isnan(values) & ~faulty, findings, f"the {what} is missing", remedy)
        cells.refuse(np.isinf(values), findings, f"the {what} {{}} is not finite", remedy)
    return values


def parse_numbers(cells: Cells) -> tuple[Floats, Flags]:
    """The cells' values (NaN where blank or faulty), and which are faulty."""
    values = np.full(len(cells), np.nan)
    unread = cells.sizes > 0
    for mark in _OTHER_MARK:
        if unread.any() and _decimal_mark_given(mark, cells.whole) == mark:
            for begin in range(0, len(cells), _BLOCK):
                block = slice(begin, begin + _BLOCK)
                _read_plain(cells[block], mark, values[block], unread[block])
    if unread.any():
        values[unread], unread[unread.copy()] = _read_spelled(cells[unread])
    return values, unread


def parse_number(text: str, decimal_mark: str | None = None) -> float | None:
    """The value of one text, or None. 1,500 and 1.500 have one only if the mark is known."""
    text = text.strip().lower().replace("−", "-").replace("–", "-")
    if text in MISSING:
        return math.nan
    if "_" in text or text.lstrip("+-") in ("inf", "infinity"):
        return as_number(text)
    marks = _marks_that_fit(text)
    if re.fullmatch(_AMBIGUOUS, text):
        marks = [decimal_mark] if decimal_mark else []
    if not marks:
        return None
    return as_number(re.sub(f"[{_OTHER_MARK[marks[0]]} '’]", "", text).replace(",", "."))


def with_thousands_points(texts: Collection[str]) -> list[str]:
    """Those such as 1.500, if the others have decimal commas and no decimal points."""
    doubtful = [text for text in texts if "." in text and re.fullmatch(_AMBIGUOUS, text)]
    fitting = (_marks_that_fit(text.lower()) for text in (texts if doubtful else ()))
    return doubtful if {marks[0] for marks in fitting if len(marks) == 1} == {","} else []


def _read_plain(cells: Cells, mark: str, values: Floats, unread: Flags) -> None:
    """Fill in the cells that hold numbers as programs write them, and mark them as read."""
    short, exact = _short_decimals(cells, mark)
    np.copyto(values, short, where=exact)
    unread &= ~exact
    rows = np.flatnonzero(unread & (cells.sizes <= WIDEST_WINDOW))
    if not rows.size:
        return
    sizes = cells.sizes[rows]
    width = int(sizes.max())
    chars = cells[rows].window(width) * (np.arange(width) < sizes[:, None])
    if (chars == ord("_")).any():  # numpy would read 1_0 as 10
        return
    if mark == ",":
        if (chars == ord(".")).any():
            return
        chars[chars == ord(",")] = ord(".")
    try:
        with np.errstate(over="ignore"):
            values[rows] = chars.view(f"S{width}").ravel().astype(np.float64)
    except ValueError:
        return
    unread[rows] = False


def _short_decimals(cells: Cells, mark: str) -> tuple[Floats, Flags]:
    """The values of cells such as 12.5, several times faster than a general conversion.

    Up to 15 digits and their power of ten are exact in a double, so one division rounds
    correctly. The flags say which cells have that form.
    """
    sizes = np.minimum(cells.sizes, 255).astype(np.uint8)
    width = min(max(int(sizes.max()), 1), _MOST_DIGITS + 1)
    chars = np.ascontiguousarray(cells.window(width).T)
    position = np.arange(width, dtype=np.uint8)[:, None]
    within = position < sizes
    digit = chars - np.uint8(ord("0"))
    is_digit, is_point = (digit < 10) & within, (chars == ord(mark)) & within
    whole = np.zeros(len(cells))
    for shift, addend in zip(is_digit * np.uint8(9) + np.uint8(1), digit * is_digit, strict=True):
        whole *= shift
        whole += addend
    digits, points = is_digit.sum(0, np.uint8), is_point.sum(0, np.uint8)
    exact = (digits + points == sizes) & (points <= 1) & (digits > 0) & (digits <= _MOST_DIGITS)
    decimals = (is_point * (sizes - position - np.uint8(1))).sum(0, np.uint8)
    return whole / _POWERS_OF_TEN[decimals * exact], exact


def _read_spelled(cells: Cells) -> tuple[Floats, Flags]:
    texts, which = cells.distinct()
    given = {mark: _decimal_mark_given(mark, cells.whole) for mark in _OTHER_MARK}
    numbers = [parse_number(text, given["," if "," in text else "."]) for text in texts]
    faulty = np.array([number is None for number in numbers], np.bool_)
    return np.array(numbers, np.float64)[which], faulty[which]


def _decimal_mark_given(mark: str, whole: Cells) -> str | None:
    """The decimal mark of 1.500 or 1,500, as the file's other numbers show it, or None."""
    other, usual = _OTHER_MARK[mark], whole.source.decimal_mark
    if _shows_decimal_mark(other, whole):
        if not _shows_decimal_mark(mark, whole):
            return other
    elif mark != usual and _shows_decimal_mark(mark, whole):
        return mark
    return mark if mark == usual else None


def _shows_decimal_mark(mark: str, whole: Cells) -> bool:
    """Whether some cell is a number that has this decimal mark beyond doubt."""
    known = whole.source.shows_mark
    if mark not in known:
        texts = _texts_holding(mark, whole)
        known[mark] = any(_marks_that_fit(text.lower()) == [mark] for text in texts)
    return known[mark]


def _texts_holding(mark: str, whole: Cells) -> Iterator[str]:
    source = whole.source
    if not len(whole) or source.data.find(mark.encode(), whole.start[0]) < 0:
        return
    for begin in range(0, len(whole), _BLOCK):
        cells = whole[begin : begin + _BLOCK]
        span = source.chars[cells.start[0] : cells.end[-1]]
        offsets = np.flatnonzero(span == ord(mark)) + cells.start[0]
        holders = np.searchsorted(cells.start, offsets, "right") - 1
        inside = (offsets < cells.end[holders]) & (cells.sizes[holders] <= WIDEST_WINDOW)
        yield from cells[holders[inside]].distinct()[0]


def _marks_that_fit(text: str) -> list[str]:
    return [mark for mark, form in _SPELLINGS.items() if re.fullmatch(form, text, re.ASCII)]


def _fault_of(text: str, what: str) -> tuple[str, str]:
    if re.fullmatch(_AMBIGUOUS, text):
        return (
            f"the {what} {{}} is ambiguous: its mark may be a decimal or a thousands separator",
            f"write {text[:-4]}{text[-3:]} or {text}0, whichever is meant",
        )
    return f"the {what} {{}} is not a number", "write a plain number such as 1250.5, with no unit"


def stated_number(text: str, what: str, place: Place, findings: Findings) -> float | None:
    """A finite number that stands on its own, as in a heading; None after an error."""
    value = parse_number(text, "." if "," not in text else None)
    if value is None or not math.isfinite(value):
        message, remedy = _fault_of(text, what)
        findings.error(message.replace("{}", repr(text[:40])), place, remedy)
        return None
    return value
