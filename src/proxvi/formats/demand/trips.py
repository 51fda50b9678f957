"""A trips table in any format, as the pairs of a network."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Floats, Indices
from proxvi.errors import Findings, Place
from proxvi.formats.demand.entries import TripEntries, match_zones
from proxvi.formats.text.cells import Positions
from proxvi.formats.text.files import FilePath, file_named, name_of, read_text
from proxvi.formats.tntp import trips as tntp_trips
from proxvi.formats.tntp.text import file_beside, is_tntp
from proxvi.model import Formulas, Network, Pairs, Places, Zones

_OMX_SUFFIXES = (".omx", ".h5", ".hdf5")


class TripTable(NamedTuple):
    pairs: Pairs
    zones: Zones
    """The network's zones, followed by any that the table adds."""
    toll_factor: float | None
    distance_factor: float | None


def find_trips(network: FilePath) -> Path | None:
    """The trips in a GMNS folder, or those named after a TNTP network."""
    path = Path(network)
    if path.is_dir():
        return file_named(path, "demand.csv", "demand.omx", "trips.csv", "trips.omx")
    return file_beside(path, ("trips",), (".tntp", ".txt", ".csv", ".omx"))


def split_matrix_name(path: FilePath) -> tuple[str, str | None]:
    """`trips.omx#car` is the matrix `car` in the file `trips.omx`."""
    file, _, matrix = name_of(path).rpartition("#")
    return (file, matrix) if file.lower().endswith(_OMX_SUFFIXES) else (name_of(path), None)


def read_trips(path: FilePath, network: Network, findings: Findings) -> TripTable:
    """The pairs in the order of the file. Repeated ones add up; empty cells are not pairs."""
    file = name_of(path)
    entries, repeats_are_usual = _read_entries(path, network, findings)
    findings.raise_errors()
    with np.errstate(over="ignore"):
        if not np.isfinite(entries.volume.sum()):
            findings.error("the trips add up to infinity", Place(file), "check their unit")
    if not entries.volume.any():
        findings.warn("the table has no trips", Place(file), "check that it is complete")
    zones, zone = match_zones(entries, network, file, findings)
    findings.raise_errors()
    origin, destination = zone[entries.origin], zone[entries.destination]
    intrazonal = origin == destination
    rows = np.flatnonzero(~intrazonal)
    keys = origin[rows].astype(np.int64) * len(zones.ids) + destination[rows]
    first, trips = _summed(keys, entries.volume[rows])
    if trips.size < rows.size and not repeats_are_usual:
        message = "this pair is given more than once; the entries of each such pair are added up"
        findings.warn(message, Place(file, int(entries.line[np.delete(rows, first)[0]])))
    rows = rows[first]
    places = Places.in_file(file, entries.line[rows])
    staying = float(entries.volume[intrazonal].sum())
    pairs = _fixed_pairs(origin[rows], destination[rows], trips, places, staying)
    return TripTable(pairs, zones, entries.toll_factor, entries.distance_factor)


def no_pairs() -> Pairs:
    none = np.zeros(0, np.int32)
    return _fixed_pairs(none, none, np.zeros(0), Places((), none, none), 0.0)


def _read_entries(path: FilePath, network: Network, findings: Findings) -> tuple[TripEntries, bool]:
    """The entries, and whether their format lets a pair be repeated."""
    file, matrix = split_matrix_name(path)
    if file.lower().endswith(_OMX_SUFFIXES):
        from proxvi.formats.demand import omx

        return omx.read_entries(file, matrix, network, findings), True
    text = read_text(path)
    if file.lower().endswith(".tntp") or is_tntp(text):
        return tntp_trips.read_entries(file, text, findings), False
    from proxvi.formats.demand import csv_trips

    return csv_trips.read_entries(file, text, findings), True


def _summed(keys: Positions, volume: Floats) -> tuple[slice | Positions, Floats]:
    """Where each key first appears, and the sum of its volumes."""
    if (np.diff(np.sort(keys)) > 0).all():
        return slice(None), volume
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return first[order], np.bincount(which, volume).astype(np.float64)[order]


def _fixed_pairs(
    origin: Indices, destination: Indices, trips: Floats, places: Places, intrazonal: float
) -> Pairs:
    return Pairs(
        origin=origin,
        destination=destination,
        vehicle_class=np.zeros(trips.size, np.int32),
        trips=trips,
        demand=Formulas.same(None, trips.size),
        disutility=Formulas.same(None, trips.size),
        places=places,
        intrazonal_trips=intrazonal,
    )
