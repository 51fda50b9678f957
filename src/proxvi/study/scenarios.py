"""The scenarios of a study: files, crossed with a table's rows and with a grid of values."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from proxvi.errors import Findings, Place, refusal
from proxvi.formats.options import FACTORS
from proxvi.formats.text.csv_table import Table, heading_key, leading_rows, split_rows
from proxvi.formats.text.files import read_text
from proxvi.formats.text.numbers import parse_numbers

MOST_SCENARIOS = 1_000_000
_TEXT_COLUMNS = ("name", "file", "trips")
_KNOWN_COLUMNS = {heading_key(name): name for name in (*_TEXT_COLUMNS, *FACTORS)} | {
    "scenario": "name"
}
_REMARKS = ("note", "notes", "comment", "comments", "description")
_LONGEST_NAME = 150  # bytes; file systems allow 255


class Scenario(NamedTuple):
    name: str
    """Unique in its study, and safe as a file name."""
    file: str
    values: Mapping[str, float]
    """Of parameters, and of the demand, toll and distance factors."""
    trips: str | None = None
    fault: str = ""
    """Why its row of the table cannot be run."""
    closed: str | None = None
    """The link that it closes, to be compared with the same scenario with that link open."""


class Row(NamedTuple):
    """A row of a table of scenarios. A blank cell is absent from `values` and `texts`."""

    values: Mapping[str, float]
    texts: Mapping[str, str]
    fault: str = ""


def scenarios_of(
    files: Sequence[str], rows: Sequence[Row], grid: Mapping[str, Sequence[float]]
) -> list[Scenario]:
    """Every combination. A row that names its own file is run on that one alone."""
    rows = rows or [Row({}, {})]
    cases = [(file, row) for file in files for row in rows if "file" not in row.texts]
    if files and not cases:
        remedy = "leave FILE out, or leave a row's file blank"
        raise refusal("every row of the table names its own file", Place(files[0]), remedy)
    if not files and any("file" not in row.texts for row in rows):
        remedy = "name a FILE, or give each row of --scenarios one in a column `file`"
        raise refusal("there is no file to solve", remedy=remedy)
    cases += [(row.texts["file"], row) for row in rows if "file" in row.texts]
    check_count(len(cases) * math.prod(map(len, grid.values())))
    points = [dict(zip(grid, point, strict=True)) for point in product(*grid.values())]
    return list(_uniquely_named(_scenario(file, row, at) for file, row in cases for at in points))


def with_closures(closures: Sequence[tuple[Scenario, Sequence[str]]]) -> list[Scenario]:
    """For each scenario, one for each of its links."""
    check_count(sum(len(links) for _, links in closures))
    return list(
        _uniquely_named(
            scenario._replace(name=f"{scenario.name}_closed={link}", closed=link)
            for scenario, links in closures
            for link in links
        )
    )


def check_count(count: int) -> None:
    if count > MOST_SCENARIOS:
        message = f"that makes {count:,} scenarios, and the limit is {MOST_SCENARIOS:,}"
        raise refusal(message, remedy="give fewer values, or split the study")


def read_rows(path: str) -> list[Row]:
    """A table with a column for each parameter, and optionally `name`, `file` and `trips`."""
    table = _table(path)
    if not len(table):
        raise refusal("the table has no scenarios", table.place, "add a row for each one")
    headings = _headings(table)
    columns = [table.column(position) for position in headings]
    numbers = [parse_numbers(cells)[0] for cells in columns]
    rows = []
    for row in range(len(table)):
        values, texts, findings = {}, {}, Findings()
        for heading, cells, parsed in zip(headings.values(), columns, numbers, strict=True):
            if not (text := cells.text(row)):
                continue
            if heading in _TEXT_COLUMNS:
                texts[heading] = text if heading == "name" else str(Path(path).parent / text)
            elif math.isfinite(parsed[row]):
                values[heading] = float(parsed[row])
            else:
                remedy = "write a plain number, or leave it blank to keep the file's value"
                findings.error(f"{heading} is not a finite number", cells.place(row), remedy, text)
        rows.append(Row(values, texts, "\n".join(map(str, findings.errors))))
    return rows


def _table(path: str) -> Table:
    """No column is required, so a title is told by its being narrower than a row of names."""
    rows = split_rows(path, read_text(path), {})
    leading = leading_rows(rows)
    widest = max(leading, key=len)
    if all(_heading(text).isidentifier() for text in widest if text):
        rows = rows.after(leading.index(widest) - 1)
    return Table(rows, {})


def _heading(text: str) -> str:
    """A parameter as typed; the other columns in any letter case and spacing."""
    return _KNOWN_COLUMNS.get(heading_key(text), text)


def _headings(table: Table) -> dict[int, str]:
    """By position, for the columns that are neither empty nor remarks."""
    headings: dict[int, str] = {}
    for position, heading in enumerate(map(_heading, table.header)):
        if heading in headings.values():
            raise refusal(f"the column {heading!r} is given twice", table.place, "remove one")
        if heading_key(heading) in _REMARKS:
            continue
        if heading:
            headings[position] = heading
        elif table.column(position).sizes.any():
            raise refusal(f"column {position + 1} has no heading", table.place, "name or remove it")
    return headings


def _scenario(file: str, row: Row, point: Mapping[str, float]) -> Scenario:
    values, trips = {**row.values, **point}, row.texts.get("trips")
    label = row.texts.get("name")
    parts = [Path(file).stem.lstrip("-") or "network", label or Path(trips or "").stem]
    parts += [
        f"{name}={value!r}".removesuffix(".0")
        for name, value in (point if label else values).items()
    ]
    return Scenario("_".join(filter(None, parts)), file, values, trips, row.fault)


def _uniquely_named(scenarios: Iterator[Scenario]) -> Iterator[Scenario]:
    """Names differ in more than letter case, which some file systems ignore."""
    times_seen: dict[str, int] = {}
    for scenario in scenarios:
        safe = re.sub(r"^\W|[^\w.=+-]", "_", scenario.name)
        name = safe.encode()[:_LONGEST_NAME].decode(errors="ignore")
        times = times_seen[name.casefold()] = times_seen.get(name.casefold(), 0) + 1
        yield scenario._replace(name=name if times == 1 else f"{name}~{times}")
