"""A table that a program holds, put in the form of a CSV file.

Every reader then takes it as it takes a file, with the same checks.
"""

import io
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from proxvi.errors import Argument, Place, refusal

_EXAMPLE = "give a dict of columns, a DataFrame or the path of a file"


class MemoryTable(Argument):
    """It stands where a path does: `read_text` gives its `text`."""

    text: str
    headings: tuple[str, ...]
    labels: list[Any] | None
    """Of the rows, where they are not numbered from 0."""

    def where(self, line: int | None, column: int | None) -> str:
        parts = [str(self)]
        if line and line > 1:
            parts += [f"row {line - 2 if self.labels is None else repr(self.labels[line - 2])}"]
        if line and column:
            import csv

            text = self.text.split("\n", line)[line - 1]
            # A blank last cell is placed at the comma before it.
            at_comma = column > 1 and text[column - 1 : column] == "," != text[column - 2]
            before = text[: column - 1 + at_comma]
            cells = next(csv.reader([before])) or [""]
            parts += [f"column {self.headings[min(len(cells), len(self.headings)) - 1]!r}"]
        return ", ".join(parts)


def is_table(value: object) -> bool:
    """Whether it is a dict of columns, a list of rows as dicts, or looks like a DataFrame."""
    if isinstance(value, Mapping):
        return all(_is_column(column) for column in value.values())
    if isinstance(value, list):
        return bool(value) and all(isinstance(row, Mapping) and not is_table(row) for row in value)
    return hasattr(value, "columns") and hasattr(value, "__getitem__")


def file_or_table(value: Any, keyword: str) -> str:
    """What a reader takes for the value of a keyword: a path, or a `MemoryTable`."""
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping) or is_table(value):
        return memory_table(value, keyword)
    raise TypeError(f"{keyword} must be a table or the path of a file, not {type(value).__name__}")


def memory_table(table: Any, keyword: str) -> MemoryTable:
    import csv

    place = Place(Argument(keyword))
    if isinstance(table, list):
        keys = dict.fromkeys(key for row in table for key in row)
        table = {key: [row.get(key) for row in table] for key in keys}
    elif any(levels := getattr(getattr(table, "index", None), "names", ())):
        table = table.reset_index(drop=any(name in table.columns for name in levels))
    names = list(table if isinstance(table, Mapping) else table.columns)
    if not names:
        raise refusal("the table has no columns", place, _EXAMPLE)
    for name in names:
        if names.count(name) > 1:
            raise refusal(f"the column {name!r} is given twice", place, "remove one")
        if not _is_column(table[name]):
            message = f"the column {name!r} must be a list or an array, with a value for each row"
            raise refusal(message, place, _EXAMPLE)
        if len(table[name]) != len(table[names[0]]):
            sizes = f"{len(table[name])} rows, but {names[0]!r} has {len(table[names[0]])}"
            raise refusal(f"the column {name!r} has {sizes}", place, "make them equally long")
    held, text = MemoryTable(keyword), io.StringIO()
    held.headings = tuple(map(text_of, names))
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(held.headings)
    writer.writerows(zip(*(_cells(table[name]) for name in names), strict=True))
    held.text = text.getvalue()
    index = None if isinstance(table, Mapping) else getattr(table, "index", None)
    held.labels = (
        None if index is None or (hasattr(index, "step") and not index.start) else [*index]
    )
    return held


def text_of(value: Any) -> str:
    """A value as a file would spell it, without loss. A missing one is blank."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        # A column of ids turns into floats as soon as one is missing, so 7.0 must be the id 7.
        return "" if value != value else repr(value).removesuffix(".0")
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    return " ".join(str(value).splitlines())


def _is_column(value: Any) -> bool:
    if isinstance(value, str | bytes | Mapping | set):
        return False
    return hasattr(value, "__len__") and getattr(value, "ndim", 1) == 1


def _cells(column: Any) -> list[Any]:
    values: list[Any] = column.tolist() if hasattr(column, "tolist") else list(column)
    return [value if type(value) is int else text_of(value) for value in values]
