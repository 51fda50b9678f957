"""Strict JSON (ASCII, no NaN or Infinity), with each row of a long list on a line of its own."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from json.encoder import encode_basestring_ascii
from typing import IO

import numpy as np

from proxvi.output.tables.records import Column, Columns, Records, plain

INDENT = "  "

_encode = json.JSONEncoder(allow_nan=False, check_circular=False).encode


def write_json(stream: IO[str], document: object) -> None:
    """Write what `plain(document)` holds, without ever holding all of it."""
    stream.writelines(_pieces(document, "\n"))
    stream.write("\n")


def json_line(document: object) -> str:
    return _encode(plain(document))


def _pieces(value: object, newline: str) -> Iterator[str]:
    inner = newline + INDENT
    if isinstance(value, Mapping) and value:
        for position, (key, item) in enumerate(value.items()):
            yield f"{',' if position else '{'}{inner}{_encode(str(key))}: "
            yield from _pieces(item, inner)
        yield newline + "}"
    elif isinstance(value, Records) and value.size:
        for position, piece in enumerate(value.pieces()):
            yield ("," if position else "[") + inner
            yield _rows(piece, value.optional, "," + inner)
        yield newline + "]"
    elif isinstance(value, list) and value and isinstance(value[0], Mapping | list):
        for position, item in enumerate(value):
            yield ("," if position else "[") + inner
            yield from _pieces(item, inner)
        yield newline + "]"
    else:
        yield json_line(value)


def _rows(piece: Columns, optional: frozenset[str], separator: str) -> str:
    """Whole columns are encoded and then interleaved, as an object for each row would be slow."""
    size = len(next(iter(piece.values())))
    strands: list[list[str]] = []
    pending = "{"
    for key, column in piece.items():
        label = f"{', ' if strands else ''}{_encode(key)}: "
        opening, texts, closing = _encoded(column)
        if key in optional:
            cells = (opening + text + closing for text in texts)
            strands += [
                [pending] * size,
                ["" if cell == "null" else label + cell for cell in cells],
            ]
            pending = ""
        else:
            strands += [[pending + label + opening] * size, texts]
            pending = closing
    woven = [pending + "}" + separator] * (size * (len(strands) + 1))
    for position, strand in enumerate(strands):
        woven[position :: len(strands) + 1] = strand
    woven[-1] = pending + "}"
    return "".join(woven)


def _encoded(column: Column) -> tuple[str, list[str], str]:
    """Each value as JSON, less an opening and a closing that all of them share."""
    if isinstance(column, np.ndarray) and column.dtype.kind == "f" and column.ndim == 1:
        texts = list(map(repr, column.tolist()))
        for row in np.flatnonzero(~np.isfinite(column)).tolist():
            texts[row] = "null"
        return "", texts, ""
    values = column.tolist() if isinstance(column, np.ndarray) else column
    with suppress(TypeError):  # raised by what is not text
        if _escapes(values) == 0:
            return '"', values, '"'
    with suppress(TypeError):
        if all(type(names) is list and names for names in values):
            joined = list(map('", "'.join, values))
            if _escapes(joined) == 2 * (sum(map(len, values)) - len(values)):  # our own quotes
                return '["', joined, '"]'
    return "", list(map(json_line, values)), ""


def _escapes(texts: list[str]) -> int:
    """How many characters JSON would add to these texts."""
    text = "".join(texts)
    return len(encode_basestring_ascii(text)) - len(text) - 2
