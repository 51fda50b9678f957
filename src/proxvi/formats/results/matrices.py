"""Writing zone-to-zone matrices, as a CSV list or as OMX."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack

from proxvi.arrays import Floats
from proxvi.errors import Place, refusal
from proxvi.formats.demand import omx
from proxvi.formats.text.files import FilePath
from proxvi.formats.text.writing import (
    atomic_path,
    atomic_write,
    check_writable,
    format_of,
    write_rows,
)
from proxvi.model import Network
from proxvi.model.trips import trip_matrices

_SUFFIXES = (".csv", ".omx")


def check_matrices_path(path: FilePath) -> None:
    if format_of(path, _SUFFIXES) == ".omx":
        omx.require_h5py(Place(str(path)))
    check_writable(path)


def write_matrices(path: FilePath, zone_ids: Sequence[str], matrices: Mapping[str, Floats]) -> None:
    """Rows are origins. An unreachable pair is `inf` in both formats."""
    if format_of(path, _SUFFIXES) == ".csv":
        with atomic_write(path) as stream:
            write_rows(stream, ["origin", "destination", *matrices], _rows(zone_ids, matrices))
    elif not zone_ids:
        raise refusal("there are no zones to make a matrix of", Place(str(path)), "add some trips")
    else:
        with atomic_path(path) as draft:
            omx.write_omx(draft, zone_ids, matrices)


def trip_files(path: FilePath, network: Network) -> list[str]:
    """Where `write_trips` writes. A CSV list holds one table, so each class gets its own."""
    name = os.fspath(path)
    if len(network.classes) < 2 or format_of(path, _SUFFIXES) == ".omx":
        return [name]
    stem, suffix = os.path.splitext(name)
    words = [re.sub(r"[^\w-]", "_", kind.name) for kind in network.classes]
    return [f"{stem}_{word}{suffix}" for word in words]


def write_trips(path: FilePath, network: Network) -> list[str]:
    """Write the trips as the readers take them, before the demand factor. Returns the files."""
    files, zones, matrices = trip_files(path, network), network.zones.ids, trip_matrices(network)
    if format_of(path, _SUFFIXES) == ".omx":
        names = [kind.name for kind in network.classes] or ["trips"]
        write_matrices(path, zones, dict(zip(names, matrices, strict=True)))
        return files
    with ExitStack() as drafts:  # no file is replaced until all are written
        for file, matrix in zip(files, matrices, strict=True):
            rows = (
                (origin, zones[destination], trips)
                for origin, row in zip(zones, matrix, strict=True)
                for destination, trips in zip(row.nonzero()[0], row[row != 0].tolist(), strict=True)
            )
            stream = drafts.enter_context(atomic_write(file))
            write_rows(stream, ["origin", "destination", "volume"], rows)
    return files


def _rows(zone_ids: Sequence[str], matrices: Mapping[str, Floats]) -> Iterator[tuple[object, ...]]:
    for row, origin in enumerate(zone_ids):
        columns = [matrix[row].tolist() for matrix in matrices.values()]
        yield from zip([origin] * len(zone_ids), zone_ids, *columns, strict=True)
