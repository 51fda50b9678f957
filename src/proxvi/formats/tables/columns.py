"""The user's mapping from our names to a table's columns, or to expressions in them."""

import re
from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Flags, Floats
from proxvi.errors import Findings, InputError, Place, did_you_mean, refusal, some_of
from proxvi.expressions import Expression, Scope, parse, vectorise
from proxvi.formats.tables.layers import FEATURE_NUMBER, Layer
from proxvi.formats.text.cells import Cells, Positions, quoted
from proxvi.formats.text.csv_table import heading_key
from proxvi.formats.text.numbers import MISSING, parse_numbers
from proxvi.formats.text.wkt import WKT
from proxvi.model.numbers import as_truth

MOST_LISTED = 60
_TRUTHS = {"t": True, "y": True, "f": False, "n": False}


class Choice(NamedTuple):
    """What the user wrote for one of our names: a heading, a number or an expression."""

    text: str
    place: Place | None


class Columns:
    """A table's columns by the names that expressions give them. It records which were used."""

    def __init__(self, layer: Layer, findings: Findings) -> None:
        self.layer, self._findings = layer, findings
        self.used: set[int] = set()
        table = layer.table
        is_wkt = layer.geometries is not None and table.header[0] != FEATURE_NUMBER
        self.headings = {
            position: heading
            for position, heading in enumerate(table.header)
            if heading != FEATURE_NUMBER and not (is_wkt and _holds_wkt(table.column(position)))
        }

    @cached_property
    def words(self) -> dict[str, int]:
        """Each heading as one word: `Speed (km/h)` is `Speed_km_h`."""
        words: dict[str, int] = {}
        for position, heading in self.headings.items():
            words.setdefault(re.sub(r"\W+", "_", heading).strip("_"), position)
        return words

    def position(self, text: str) -> int | None:
        """Of the column with this heading: as typed, or else in any letter case and spacing."""
        keys: list[Callable[[str], str]] = [str, str.casefold, heading_key]
        for key in keys[: 2 if re.search(r"[-+*/<>=!^]", text) else 3]:
            found = [at for at, heading in self.headings.items() if key(heading) == key(text)]
            if found:
                self._check_agree(found)
                return found[0]
        return None

    def take(self, position: int) -> Cells:
        self.used.add(position)
        return self.layer.table.column(position)

    def first_of(self, *headings: str) -> Cells | None:
        positions = (self.position(heading) for heading in headings)
        return next((self.take(at) for at in positions if at is not None), None)

    def cells(self, choice: Choice) -> Cells:
        if (position := self.position(choice.text)) is None:
            raise self.lacks(choice.text, choice.place)
        return self.take(position)

    def formula(self, choice: Choice, others: Collection[str]) -> Expression:
        """A choice that is no heading. It may name the columns, and the `others`."""
        if (truth := as_truth(choice.text)) is not None:
            return parse(str(int(truth)))
        try:
            formula = parse(choice.text, choice.place)
        except InputError:
            if re.search(r"[+*<>=!^]| [-/] ", choice.text):
                raise
            raise self.lacks(choice.text, choice.place) from None
        for name in formula.names:
            if name.word not in others and self.position(name.word) is None:
                raise self.lacks(name.word, choice.place)
        return formula

    def evaluate(self, formula: Expression, rows: Positions, ours: Mapping[str, Floats]) -> Floats:
        """In these rows, of which `ours` has the values of further names. A blank gives NaN."""
        numbers, texts = dict[str, Floats](), dict[str, list[str]]()
        for name in formula.names:
            if (position := self.position(name.word)) is None:
                numbers[name.word] = ours[name.word]
            elif name.tests_text:
                texts[name.word] = self.take(position)[rows].texts()
            else:
                numbers[name.word] = self._numbers(self.take(position)[rows], name.word)
        if not rows.size:
            return np.zeros(0)
        scope = Scope(rows.size, numbers, texts=texts)
        function = vectorise([formula], np.zeros(rows.size, np.int32), scope)
        values = function.value(np.zeros(rows.size))
        for word, column in numbers.items():
            values[np.isnan(column) & function.rows_using(word)] = np.nan
        return values

    def flags(self, name: str, choice: Choice, rows: Positions, blank: bool = False) -> Flags:
        """In these rows, a column of truth values or a condition."""
        if self.position(choice.text) is not None:
            cells = self.cells(choice)[rows]
            values, faulty = truth_values(cells)
            remedy = f'write true or false, or map `{name}` to a test such as "DIR == 0"'
            cells.refuse(faulty, self._findings, f"`{name}` cannot be {{}}", remedy)
        else:
            values = self.evaluate(self.formula(choice, ()), rows, {})
        if count := np.count_nonzero(np.isnan(values)):
            self._findings.assume(
                f"`{name}` is taken as {str(blank).lower()} in the {count:,} rows of "
                f"{self.layer.name} where it is blank."
            )
        return np.where(np.isnan(values), blank, values != 0)

    def lacks(self, heading: str, place: Place | None) -> InputError:
        listing = f"its columns are {some_of(self.headings.values(), most=MOST_LISTED) or 'none'}"
        near = did_you_mean(heading, self.headings.values())
        message = f"{self.layer.name} has no column {quoted(heading)}"
        return refusal(message, place, f"{near} I{listing[1:]}" if near else listing)

    def name_unused(self) -> None:
        table = self.layer.table
        unused = [
            heading or f"column {position + 1}"
            for position, heading in self.headings.items()
            if position not in self.used and table.column(position).sizes.any()
        ]
        if unused:
            self._findings.assume(f"Not used in {self.layer.name}: {some_of(unused, most=1000)}.")

    def _numbers(self, cells: Cells, word: str) -> Floats:
        values, faulty = numbers_or_truths(cells)
        if faulty.any():
            remedy = f'correct it; a text can only be tested, as in {word} == "…"'
            cells.report(int(faulty.argmax()), self._findings, "{} is not a number", remedy)
        return values

    def _check_agree(self, positions: list[int]) -> None:
        table = self.layer.table
        for again in positions[1:]:
            if table.column(again).texts() != table.column(positions[0]).texts():
                message = f"the column {quoted(self.headings[again])} is given twice"
                raise refusal(message, table.place, "the two differ, so remove or rename one")
            self.used.add(again)


def truth_values(cells: Cells) -> tuple[Floats, Flags]:
    """1 or 0, and NaN where blank or faulty; and which are faulty."""
    texts, which = cells.distinct()
    lowered = [re.sub(r"[.,]0+$", "", text.lower()) for text in texts]
    truths = [{"1": True, "0": False, **_TRUTHS}.get(text, as_truth(text)) for text in lowered]
    values = np.array(truths, np.float64)
    faulty = np.isnan(values) & np.array([text not in MISSING for text in lowered], np.bool_)
    return values[which], faulty[which]


def numbers_or_truths(cells: Cells) -> tuple[Floats, Flags]:
    """Like `parse_numbers`, but a column of true and false is 1 and 0."""
    values, faulty = parse_numbers(cells)
    if faulty.any() and {text.lower() for text in cells[faulty].distinct()[0]} <= {"true", "false"}:
        values[faulty] = truth_values(cells[faulty])[0]
        faulty[:] = False
    return values, faulty


def _holds_wkt(cells: Cells) -> bool:
    texts = cells[cells.sizes > 0][:3].texts()
    return any(map(WKT.fullmatch, texts))
