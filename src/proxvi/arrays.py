"""Names for the array types that every layer shares, and records of arrays."""

from dataclasses import dataclass, field
from typing import TypeVar, dataclass_transform

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Offsets = NDArray[np.int64]
Flags = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Class = TypeVar("Class", bound=type)


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def record(cls: Class) -> Class:
    """A dataclass that mypy holds frozen, and that equals only itself, since arrays have no ==.

    Each further method is compiled at import, which for all records took a tenth of the start-up.
    """
    return dataclass(eq=False, repr=False)(cls)  # type: ignore[return-value]


def offsets_of(sizes: NDArray[np.integer]) -> Offsets:
    """Where each run starts when runs of these sizes lie end to end, and where the last ends."""
    offsets = np.zeros(sizes.size + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def positions_of_runs(offsets: Offsets, runs: NDArray[np.integer]) -> Offsets:
    """The positions of all items of the chosen runs, run after run."""
    sizes = offsets[runs + 1] - offsets[runs]
    packed = offsets_of(sizes)
    positions: Offsets = np.arange(packed[-1]) + np.repeat(offsets[runs] - packed[:-1], sizes)
    return positions
