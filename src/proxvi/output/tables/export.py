"""A table for a paper or a spreadsheet: LaTeX, Markdown or CSV."""

import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import Literal

from proxvi.arrays import Floats
from proxvi.formats.text.writing import write_rows
from proxvi.ipp.records import Step
from proxvi.output.tables.columns import iteration_columns, link_columns, pair_records, path_records
from proxvi.output.tables.records import Columns, plain
from proxvi.output.terminal.iterations import ELLIPSIS, PAPER_DIGITS, elided, point_format
from proxvi.output.terminal.table import without_traces
from proxvi.output.terminal.text import number, scientific
from proxvi.solving.outcome import Equilibrium

TableFormat = Literal["latex", "markdown", "csv"]
TableName = Literal["iterations", "links", "paths", "od_pairs"]

LATEX_HEADINGS = {
    "k": "$k$",
    "λ_k": r"$\lambda_k$",
    "x^k": "$x^k$",
    "e^k": "$e^k$",
    "‖e^k‖": r"$\|e^k\|$",
}
LATEX_TEXT = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "→": r"$\to$",
}
"""At the start of a row, [ and * would be read as arguments of the line break before them."""
WIDEST_PRECISE = 3
SHORT_DIGITS = 5
ENTRIES_PER_LINE = 3


def exported_table(
    steps: Sequence[Step], labels: Sequence[str], form: TableFormat, all_rows: bool
) -> list[str]:
    """CSV has every row and digit. The others hold numbers alone."""
    if form == "csv":
        return _csv(steps, labels)
    columns = _columns(steps)
    rows = [
        [show(step) if step else ELLIPSIS for show in columns.values()]
        for step in elided(steps, all_rows)
    ]
    return (_latex if form == "latex" else _markdown)(list(columns), rows)


def exported_traffic(equilibrium: Equilibrium, name: TableName, form: TableFormat) -> list[str]:
    """Every row of the links, the paths or the pairs. Names stay text in each form."""
    table = _traffic(equilibrium, name)
    if form == "csv":
        return _csv_lines(table)
    is_text = [any(isinstance(value, str) for value in column[:1]) for column in table.values()]
    words, figure = (_latex_text, _latex_cell) if form == "latex" else (_markdown_text, str)
    cells = [
        list(map(words, column)) if text else [figure(number(x)) for x in without_traces(column)]
        for column, text in zip(table.values(), is_text, strict=True)
    ]
    sides = "".join("l" if text else "r" for text in is_text)
    frame = _tabular if form == "latex" else _pipe_table
    return frame(list(map(words, table)), zip(*cells, strict=True), sides)


def _traffic(equilibrium: Equilibrium, name: TableName) -> Columns:
    if name == "od_pairs":
        return pair_records(equilibrium).columns()
    if name == "paths":
        paths = path_records(equilibrium).columns()
        return paths | {"links": [" → ".join(links) for links in paths["links"]]}
    links, names = link_columns(equilibrium), equilibrium.network.links.texts.get("name")
    return {"id": links["id"], **({"name": list(names)} if names else {}), **links}


def _latex_text(text: str) -> str:
    return "".join(LATEX_TEXT.get(character, character) for character in _printable(text))


def _markdown_text(text: str) -> str:
    # An underscore inside a word is no emphasis, and ids are full of them.
    return re.sub(r"[\\`*\[\]<>|&~$:@]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _printable(text))


def _printable(text: str) -> str:
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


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
    return _pipe_table(headings, rows, "r" * len(headings))


def _pipe_table(headings: Sequence[str], rows: Iterable[Iterable[str]], sides: str) -> list[str]:
    rule = ["--:" if side == "r" else "---" for side in sides]
    return [f"| {' | '.join(row)} |" for row in (headings, rule, *rows)]


def _latex(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    lines = (map(_latex_cell, line) for row in rows for line in _folded(row))
    symbols = [LATEX_HEADINGS.get(heading, heading) for heading in headings]
    return _tabular(symbols, lines, "r" * len(headings))


def _tabular(headings: Sequence[str], rows: Iterable[Iterable[str]], sides: str) -> list[str]:
    return [
        rf"\begin{{tabular}}{{{sides}}}",
        r"\hline",
        " & ".join(headings) + r" \\",
        r"\hline",
        *(" & ".join(row) + r" \\" for row in rows),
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
    return _csv_lines(columns)


def _csv_lines(columns: Columns) -> list[str]:
    text = io.StringIO()
    write_rows(text, columns, zip(*plain(columns.values()), strict=True))
    return text.getvalue().removesuffix("\n").split("\n")
