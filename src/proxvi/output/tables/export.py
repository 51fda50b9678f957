"""The iteration table for a paper or a spreadsheet: LaTeX, Markdown or CSV."""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from typing import Literal

from proxvi.arrays import Floats
from proxvi.formats.text.writing import write_rows
from proxvi.ipp.records import Step
from proxvi.output.tables.columns import iteration_columns
from proxvi.output.tables.records import plain
from proxvi.output.terminal.iterations import ELLIPSIS, PAPER_DIGITS, elided, point_format
from proxvi.output.terminal.text import number, scientific

TableFormat = Literal["latex", "markdown", "csv"]

LATEX_HEADINGS = {
    "k": "$k$",
    "λ_k": r"$\lambda_k$",
    "x^k": "$x^k$",
    "e^k": "$e^k$",
    "‖e^k‖": r"$\|e^k\|$",
}
WIDEST_PRECISE = 3
SHORT_DIGITS = 5
ENTRIES_PER_LINE = 3


def exported_table(
    steps: Sequence[Step], labels: Sequence[str], form: TableFormat, all_rows: bool
) -> list[str]:
    """CSV has every row and digit. The others hold numbers alone, so no name can act in them."""
    if form == "csv":
        return _csv(steps, labels)
    columns = _columns(steps)
    rows = [
        [show(step) if step else ELLIPSIS for show in columns.values()]
        for step in elided(steps, all_rows)
    ]
    return (_latex if form == "latex" else _markdown)(list(columns), rows)


def _columns(steps: Sequence[Step]) -> dict[str, Callable[[Step], str]]:
    columns: dict[str, Callable[[Step], str]] = {
        "k": lambda step: str(step.k),
        "inner": lambda step: str(step.inner),
        "λ_k": lambda step: number(step.weight, 3),
        "step": lambda step: number(step.length),
    }
    if not steps or steps[0].x is None:
        return columns | {
            "‖e^k‖": lambda step: scientific(step.error),
            "gap": lambda step: scientific(step.gap),
        }
    digits = PAPER_DIGITS if steps[0].x.size <= WIDEST_PRECISE else SHORT_DIGITS
    point = point_format([step.x for step in steps], digits)
    return columns | {
        "x^k": lambda step: _vector(step.x, point),
        "e^k": lambda step: _vector(step.e, scientific),
    }


def _vector(vector: Floats | None, show: Callable[[float], str]) -> str:
    return "" if vector is None else f"({', '.join(map(show, vector.tolist()))})"


def _markdown(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    # Where ‖ cannot be printed it becomes |, which would end the cell.
    headings = [heading.replace("‖e^k‖", "error") for heading in headings]
    return [f"| {' | '.join(row)} |" for row in (headings, ["--:"] * len(headings), *rows)]


def _latex(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    return [
        rf"\begin{{tabular}}{{{'r' * len(headings)}}}",
        r"\hline",
        " & ".join(LATEX_HEADINGS.get(heading, heading) for heading in headings) + r" \\",
        r"\hline",
        *(" & ".join(map(_latex_cell, line)) + r" \\" for row in rows for line in _folded(row)),
        r"\hline",
        r"\end{tabular}",
    ]


def _folded(row: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """A row in as many lines as its vectors need, so that the table fits a page."""
    few_entries = rf"(?:[^,]+(?:, |$)){{1,{ENTRIES_PER_LINE}}}"
    return zip_longest(*(re.findall(few_entries, cell) for cell in row), fillvalue="")


def _latex_cell(cell: str) -> str:
    formula = re.sub(r"e([+-]\d+)", lambda power: rf"{{\cdot}}10^{{{int(power[1])}}}", cell.strip())
    return "$" + formula.replace(ELLIPSIS, r"\vdots") + "$" if cell else ""


def _csv(steps: Sequence[Step], labels: Sequence[str]) -> list[str]:
    columns = iteration_columns(steps)
    for name in ("x", "e"):
        if vectors := list(columns.pop(name, [])):
            for i, label in enumerate(labels):
                columns[f"{name}_{label}"] = [vector[i] for vector in vectors]
    text = io.StringIO()
    write_rows(text, columns, zip(*plain(columns.values()), strict=True))
    return text.getvalue().splitlines()
