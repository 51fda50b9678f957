"""Writing zone-to-zone matrices, as a CSV list or as OMX."""

from collections.abc import Iterator, Mapping, Sequence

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


def _rows(zone_ids: Sequence[str], matrices: Mapping[str, Floats]) -> Iterator[tuple[object, ...]]:
    for row, origin in enumerate(zone_ids):
        columns = [matrix[row].tolist() for matrix in matrices.values()]
        yield from zip([origin] * len(zone_ids), zone_ids, *columns, strict=True)
