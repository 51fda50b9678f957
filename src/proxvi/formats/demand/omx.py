"""OMX: matrices under /data and their zone ids under /lookup, in an HDF5 file."""

import re
from collections.abc import Collection, Mapping, Sequence
from io import BytesIO
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from proxvi.arrays import Floats, Indices
from proxvi.errors import Findings, InputError, Place, did_you_mean, refusal, some_of
from proxvi.formats.demand.entries import TripEntries
from proxvi.formats.text.cells import quoted
from proxvi.formats.text.files import GZIP_MARK, read_bytes, unreadable
from proxvi.formats.text.ids import IdIndex
from proxvi.model import Network
from proxvi.model.numbers import as_number

MOST_ZONES = 20_000
MOST_PAIRS = 50_000_000
_CELLS_AT_ONCE = 2**22
_NUMBER_KINDS = "iuf"


def require_h5py(place: Place) -> ModuleType:
    try:
        import h5py
    except ImportError:
        remedy = 'run pip install ".[omx]" in the proxvi folder, or use CSV'
        raise refusal("OMX files need the package h5py", place, remedy) from None
    module: ModuleType = h5py
    return module


def read_entries(file: str, name: str | None, network: Network, findings: Findings) -> TripEntries:
    """The named matrix, or the only one. The network tells which lookup holds its zones."""
    place = Place(file)
    h5py = require_h5py(place)
    try:
        with open(file, "rb") as stream:
            is_packed = stream.read(len(GZIP_MARK)) == GZIP_MARK
    except (OSError, ValueError) as error:
        raise unreadable(file, error) from None
    try:
        with h5py.File(BytesIO(read_bytes(file)) if is_packed else file, "r") as root:
            matrices = _arrays_under(root, "data", h5py)
            matrix = _chosen_matrix(matrices, name, place)
            if len(matrices) > 1:
                findings.assume(f"Of {Path(file).name}, the matrix {name} is read as trips.")
            ids = _zone_ids(
                _arrays_under(root, "lookup", h5py), len(matrix), network, findings, place
            )
            origin, destination, volume = _filled_cells(matrix, ids, place, findings)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        message = f"this is not a readable OMX file: {error}"
        raise refusal(message, place, "export it again, as OMX or CSV") from None
    return TripEntries(ids, origin, destination, volume, np.zeros(volume.size, np.int32))


def write_omx(path: Path, zone_ids: Sequence[str], matrices: Mapping[str, Floats]) -> None:
    h5py = require_h5py(Place(str(path)))
    with h5py.File(path, "w") as root:
        root.attrs["OMX_VERSION"] = np.bytes_("0.2")
        root.attrs["SHAPE"] = np.array([len(zone_ids)] * 2, np.int32)
        data = root.create_group("data")
        for name, matrix in zip(_dataset_names(matrices), matrices.values(), strict=True):
            packing = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
            array = data.create_dataset(name, data=matrix, chunks=True, **packing)
            array.attrs["NA"] = np.inf
            # The reference library lists only the arrays that PyTables takes for its own kind.
            array.attrs["CLASS"] = np.bytes_("CARRAY")
        root.create_group("lookup").create_dataset("zone", data=_lookup_of(zone_ids))


def _dataset_names(names: Collection[str]) -> list[str]:
    """Names that HDF5 takes. One that needs no change is kept, and the others are made unique."""
    taken, usable = set(names), []
    for name in names:
        plain = stem = re.sub(r"[/\0\ud800-\udfff]|^\.?$", "_", name)
        count = 1
        while plain != name and plain in taken:
            count += 1
            plain = f"{stem}_{count}"
        taken.add(plain)
        usable.append(plain)
    return usable


def _lookup_of(ids: Sequence[str]) -> np.ndarray:
    """Integers, which other tools expect, unless that would change an id."""
    if all(text.isdecimal() and len(text) < 19 and str(int(text)) == text for text in ids):
        numbers = np.array([int(text) for text in ids], np.int64)
        return numbers.astype(np.int32) if numbers.max(initial=0) < 2**31 else numbers
    return np.array([text.encode(errors="replace") for text in ids])


def _arrays_under(root: Any, name: str, h5py: ModuleType) -> dict[str, Any]:
    group = root.get(name)
    members = group.items() if isinstance(group, h5py.Group) else ()
    return {key: array for key, array in members if isinstance(array, h5py.Dataset)}


def _chosen_matrix(matrices: Mapping[str, Any], name: str | None, place: Place) -> Any:
    if not matrices:
        raise refusal("the file has no matrix under /data", place, "export the trips as OMX again")
    names = some_of(matrices, most=20)
    example = f"{place.file}#{next(iter(matrices))}"
    if name is None and len(matrices) > 1:
        message = f"the file holds {len(matrices)} matrices: {names}"
        raise refusal(message, place, f"name one after the file, as in {example}")
    if name is not None and name not in matrices:
        remedy = did_you_mean(name, matrices) or f"choose one of {names}"
        raise refusal(f"the file has no matrix {quoted(name)}", place, remedy)
    matrix = matrices[next(iter(matrices)) if name is None else name]
    if matrix.ndim != 2 or len(set(matrix.shape)) != 1 or matrix.dtype.kind not in _NUMBER_KINDS:
        message = f"the matrix is not a square of numbers: its shape is {matrix.shape}"
        raise refusal(message, place, "give it a row and a column for each zone")
    if len(matrix) > MOST_ZONES:
        message = f"the matrix has {len(matrix)} zones, above the limit of {MOST_ZONES}"
        raise refusal(message, place, "give the pairs that have trips as a CSV list")
    return matrix


def _zone_ids(
    lookups: Mapping[str, Any], size: int, network: Network, findings: Findings, place: Place
) -> list[str]:
    """The lookup that names most of the network's zones; without any, rows count from 1."""
    if not lookups:
        message = f"the file has no lookup, so its rows are taken as the zones 1 to {size}"
        findings.guess(message, place, "add a lookup of zone ids if they are not")
        return [str(zone) for zone in range(1, size + 1)]
    fitting = {name: _texts(array[()]) for name, array in lookups.items() if array.shape == (size,)}
    usable = {name: ids for name, ids in fitting.items() if len(set(ids)) == size}
    if not usable:
        message = f"no lookup ({', '.join(lookups)}) has {size} different ids, one for each row"
        raise refusal(message, place, "export the matrix with its zone ids")
    indexes = IdIndex(network.zones.ids), IdIndex(network.nodes.ids)
    known = {
        name: [int((index.find_all(ids) >= 0).sum()) for index in indexes]
        for name, ids in usable.items()
    }
    best = max(known, key=known.__getitem__)
    for rival in known:
        if known[rival] == known[best] and usable[rival] != usable[best]:
            message = f"the lookups {quoted(best)} and {quoted(rival)} both fit, but disagree"
            raise refusal(message, place, "keep only the one that holds the zone ids")
    if len(lookups) > 1:
        findings.assume(f"The zones of {Path(place.file).name} are named by its lookup {best}.")
    return usable[best]


def _texts(labels: np.ndarray) -> list[str]:
    texts = [
        label.decode(errors="replace") if isinstance(label, bytes) else str(label)
        for label in labels.tolist()
    ]
    is_float = labels.dtype.kind == "f"
    return [text.removesuffix(".0") if is_float else text.strip() for text in texts]


def _filled_cells(
    matrix: Any, ids: Sequence[str], place: Place, findings: Findings
) -> tuple[Indices, Indices, Floats]:
    """The cells with trips, read some rows at a time so that the empty ones cost no memory."""
    size = len(ids)
    step = _CELLS_AT_ONCE // max(size, 1)
    cells, volumes = [np.zeros(0, np.int32)], [np.zeros(0)]
    missing, blanks = _missing_value(matrix), 0
    for top in range(0, size, step):
        block = matrix[top : top + step].astype(np.float64).ravel()
        if missing is not None:
            blank = np.isnan(block) if np.isnan(missing) else block == missing
            blanks += int(np.count_nonzero(blank))
            block[blank] = 0
        for cell in map(int, np.flatnonzero(~np.isfinite(block) | (block < 0))):
            pair = f"from {quoted(ids[top + cell // size])} to {quoted(ids[cell % size])}"
            message = f"the number of trips {pair} is {block[cell]}"
            findings.error(message, place, "make it a finite number, 0 or more")
        filled = np.flatnonzero(block > 0)
        cells.append((top * size + filled).astype(np.int32))
        volumes.append(block[filled])
        if sum(map(len, cells)) > MOST_PAIRS:
            message = f"the matrix has more cells with trips than the limit of {MOST_PAIRS}"
            raise refusal(message, place, "round the smallest cells to 0, or merge zones")
    if blanks and missing:
        findings.assume(
            f"The cells of {Path(place.file).name} that hold its NA value, {missing:g}, "
            f"have no trips: {blanks:,} of them."
        )
    origin, destination = np.divmod(np.concatenate(cells), size)
    return origin, destination, np.concatenate(volumes)


def _missing_value(matrix: Any) -> float | None:
    """The attribute NA, rounded as the matrix's own cells were."""
    stated = np.ravel(matrix.attrs.get("NA", []))
    value = as_number(_texts(stated)[0]) if stated.size == 1 else None
    if value is None or matrix.dtype.kind != "f":
        return value
    with np.errstate(over="ignore"):
        return float(matrix.dtype.type(value))
