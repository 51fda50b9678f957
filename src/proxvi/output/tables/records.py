"""Long lists of JSON objects, held as columns and made into objects only piece by piece."""

from collections.abc import Callable, Iterator, Mapping
from math import isfinite
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Column = NDArray[Any] | list[Any]
Columns = dict[str, Column]

PIECE = 4096


class Records(NamedTuple):
    """`size` rows, any run of which `cut` gives as columns."""

    size: int
    cut: Callable[[slice], Columns]
    optional: frozenset[str] = frozenset()
    """The keys that a row leaves out where its value is missing. The first is never one."""

    @classmethod
    def of(cls, columns: Mapping[str, Column], optional: frozenset[str] = frozenset()) -> Self:
        def cut(rows: slice) -> Columns:
            return {name: column[rows] for name, column in columns.items()}

        return cls(len(next(iter(columns.values()))), cut, optional)

    def columns(self, most: int | None = None) -> Columns:
        """All rows, or the first few."""
        return self.cut(slice(0, self.size if most is None else min(most, self.size)))

    def pieces(self) -> Iterator[Columns]:
        for start in range(0, self.size, PIECE):
            yield self.cut(slice(start, min(start + PIECE, self.size)))


def plain(value: Any) -> Any:
    """A document in nothing but JSON's own types, with None for NaN and the infinities."""
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, float):
        return float(value) if isfinite(value) else None
    if isinstance(value, Records):
        return [row for piece in value.pieces() for row in _rows(piece, value.optional)]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    return [item if type(item) is str else plain(item) for item in value]


def _rows(piece: Columns, optional: frozenset[str]) -> Iterator[dict[str, Any]]:
    for values in zip(*map(plain, piece.values()), strict=True):
        cells = zip(piece, values, strict=True)
        yield {key: value for key, value in cells if value is not None or key not in optional}
