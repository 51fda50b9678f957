"""The iteration table for a terminal: whole, as in the paper, or row by row for a city."""

from collections.abc import Callable, Sequence
from itertools import product
from math import floor, log10

import numpy as np

from proxvi.arrays import Floats
from proxvi.ipp.records import Step
from proxvi.output.terminal.table import Figure, aligned, column_blocks, natural_width, text_table
from proxvi.output.terminal.text import inert, number, scientific, screen_width

Rows = Sequence[Step | None]
"""Steps, with None where some are left out."""

ELLIPSIS = Figure("⋮")
LONGEST_RUN, FIRST_ROWS, LAST_ROWS = 20, 8, 4
PAPER_DIGITS, NARROW_DIGITS = 9, 6
MOST_ENTRIES = 30
ELISION_NOTE = "(--all-rows shows every step)"


def elided(steps: Sequence[Step], all_rows: bool) -> Rows:
    if all_rows or len(steps) <= LONGEST_RUN:
        return steps
    return [*steps[:FIRST_ROWS], None, *steps[-LAST_ROWS:]]


def iteration_table(steps: Sequence[Step], labels: Sequence[str], all_rows: bool) -> list[str]:
    """One table where x^k and e^k fit beside the rest; else they follow, a column per label."""
    if not steps:
        return []
    rows = elided(steps, all_rows)
    scalars = {
        "k": _column(rows, lambda step: str(step.k)),
        "inner": _column(rows, lambda step: str(step.inner)),
        "λ_k": _column(rows, lambda step: number(step.weight, 3)),
        "step": _column(rows, lambda step: scientific(step.length)),
    }
    error = {"‖e^k‖": _column(rows, lambda step: scientific(step.error))}
    gap = {"gap": _column(rows, lambda step: scientific(step.gap))}
    footnote = [ELISION_NOTE] if None in rows else []
    if not all_rows and len(labels) > MOST_ENTRIES:
        footnote = [f"(--all-rows shows every step, with the {len(labels)} entries of x^k and e^k)"]
        return text_table(scalars | error | gap, "Iterations") + footnote
    x, e = _vectors(rows, lambda step: step.x), _vectors(rows, lambda step: step.e)
    errors = _entries(e, _residual)
    precise, points = (_entries(x, point_format(x, n)) for n in (PAPER_DIGITS, NARROW_DIGITS))
    for last, entries in product((gap, {}), (precise, points)):
        table = scalars | {"x^k": _joined(entries), "e^k": _joined(errors)} | last
        if natural_width(table) <= screen_width():
            return text_table(table, "Iterations") + footnote
    return [
        *text_table(scalars | error | gap, "Iterations"),
        *footnote,
        *column_blocks("Iterates x^k", ["k", *scalars["k"]], labels, points),
        *column_blocks("Errors e^k", ["k", *scalars["k"]], labels, errors),
    ]


def point_format(vectors: Sequence[Floats | None], digits: int) -> Callable[[float], str]:
    """The same decimals for every entry, so that the eye can watch the digits settle."""
    entries = np.concatenate([vector for vector in vectors if vector is not None])
    largest = float(np.abs(entries[np.isfinite(entries)]).max(initial=0.0)) or 1.0
    if not 1e-2 <= largest < 10.0 ** (digits + 1):
        return lambda value: f"{value:z.{digits - 4}e}"
    decimals = max(digits - 1 - max(floor(log10(largest)), 0), 0)
    return lambda value: f"{value:z.{decimals}f}"


class LiveRows:
    """A city's rows, a line for each as it happens. A long run is thinned as it goes on."""

    HEADINGS = ("k", "inner", "λ_k", "step", "‖e^k‖", "gap", "seconds")
    WIDTHS = (5, 6, 9, 9, 9, 9, 8)
    UNTHINNED, EVERY = 40, 10

    def __init__(self, all_rows: bool) -> None:
        self._all_rows = all_rows
        self._shown = 0

    def after(self, step: Step) -> list[str]:
        thinned = not self._all_rows and step.k > self.UNTHINNED
        if thinned and (step.gap is None or step.k < self._shown + self.EVERY):
            return []
        return self._lines(step)

    def at_end(self, steps: Sequence[Step]) -> list[str]:
        """The last row, if it is still to be shown."""
        return self._lines(steps[-1]) if steps and steps[-1].k > self._shown else []

    def _lines(self, step: Step) -> list[str]:
        heading = [] if self._shown else ["", "Iterations", self._line(self.HEADINGS)]
        skipped = [self._line([ELLIPSIS])] if step.k > self._shown + 1 else []
        self._shown = step.k
        sizes = map(scientific, (step.weight, step.length, step.error, step.gap))
        row = [str(step.k), str(step.inner), *sizes, f"{step.seconds:.3f}"]
        return [*heading, *skipped, self._line(row)]

    def _line(self, cells: Sequence[str]) -> str:
        return aligned([Figure(inert(cell)) for cell in cells], self.WIDTHS[: len(cells)])


def _column(rows: Rows, show: Callable[[Step], str]) -> list[Figure]:
    return [Figure(show(step)) if step else ELLIPSIS for step in rows]


def _vectors(rows: Rows, vector: Callable[[Step], Floats | None]) -> list[Floats | None]:
    return [vector(step) if step else None for step in rows]


def _entries(vectors: Sequence[Floats | None], show: Callable[[float], str]) -> list[list[Figure]]:
    """A column of cells for each entry of the vectors."""
    size = max(vector.size for vector in vectors if vector is not None)
    return [
        [ELLIPSIS if vector is None else Figure(show(vector[i])) for vector in vectors]
        for i in range(size)
    ]


def _residual(value: float) -> str:
    """Two digits and a bare exponent, so that nine of them fit on a line."""
    mantissa, _, exponent = f"{value:.1e}".partition("e")
    if not value or not exponent:
        return f"{value:zg}"
    return f"{mantissa}e{int(exponent)}" if abs(int(exponent)) < 10 else f"{value:.0e}"


def _joined(columns: Sequence[Sequence[Figure]]) -> list[Figure]:
    widths = [max(map(len, column)) for column in columns]
    return [Figure(aligned(row, widths, " ")) for row in zip(*columns, strict=True)]
