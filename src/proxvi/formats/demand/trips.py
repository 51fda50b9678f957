"""Tables of trips in any format, as the pairs of a network."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Floats
from proxvi.errors import Findings, Place, some_of
from proxvi.formats.demand.entries import (
    TripEntries,
    TripsFile,
    fixed_pairs,
    match_zones,
    no_periods,
)
from proxvi.formats.options import LoadOptions
from proxvi.formats.text.cells import Positions
from proxvi.formats.text.files import FilePath, name_of, read_text, split_part, suffix_of
from proxvi.formats.tntp import trips as tntp_trips
from proxvi.formats.tntp.text import is_tntp
from proxvi.model import Network, Pairs, Places, Zones

OMX_SUFFIXES = (".omx", ".h5", ".hdf5")
_FACTORS = ("toll_factor", "distance_factor")
_NO_OPTIONS = LoadOptions()


class TripTable(NamedTuple):
    pairs: Pairs
    zones: Zones
    """The network's zones, followed by any that the table adds."""
    toll_factor: float | None
    distance_factor: float | None


def with_trips(
    network: Network, files: Sequence[TripsFile], options: LoadOptions, findings: Findings
) -> Network:
    """The network with the tables' pairs. The tables of one class add up.

    The factors that a table states replace the network's, and fill in those of its class.
    """
    tables: list[TripTable] = []
    for file in files:
        own = Findings()  # a reader stops at any error that it sees
        with findings.collecting():
            tables.append(read_trips(file.path, network, own, options))
            network = replace(network, zones=tables[-1].zones)
            findings.adopt(own)
    findings.raise_errors()
    if not files:
        return network
    for owner in dict.fromkeys(file.vehicle_class for file in files):
        group = [each for each in zip(files, tables, strict=True) if each[0].vehicle_class == owner]
        network = _with_factors(network, owner, group, findings)
        _name_tables(network, owner, [file for file, _ in group], findings)
    pairs = _joined(files, [table.pairs for table in tables], len(network.zones.ids))
    sources = (*network.sources, *(split_part(file.path)[0] for file in files))
    return replace(network, pairs=pairs, sources=sources)


def read_trips(
    path: FilePath, network: Network, findings: Findings, options: LoadOptions = _NO_OPTIONS
) -> TripTable:
    """The pairs in the order of the file. Repeated ones add up; empty cells are not pairs."""
    if suffix_of(split_part(path)[0]) in (".xlsx", ".xlsm"):
        from proxvi.formats.demand.csv_trips import LIST_HEADINGS
        from proxvi.formats.tables.layers import sheet_as_csv

        path = sheet_as_csv(name_of(path), "trips", LIST_HEADINGS, findings)
    file = name_of(path)
    entries, repeats_are_usual = _read_entries(path, network, options.period, findings)
    findings.raise_errors()
    with np.errstate(over="ignore"):
        if not np.isfinite(entries.volume.sum()):
            findings.error("the trips add up to infinity", Place(file), "check their unit")
    if not entries.volume.any():
        findings.warn("the table has no trips", Place(file), "check that it is complete")
    zones, zone = match_zones(entries, network, file, options.trip_ids, findings)
    findings.raise_errors()
    origin, destination = zone[entries.origin], zone[entries.destination]
    intrazonal = origin == destination
    rows = np.flatnonzero(~intrazonal)
    keys = origin[rows].astype(np.int64) * len(zones.ids) + destination[rows]
    first, trips = _summed(keys, entries.volume[rows])
    if trips.size < rows.size and not repeats_are_usual:
        message = "this pair is given more than once; the entries of each such pair are added up"
        findings.warn(message, Place(file, int(entries.line[np.delete(rows, first)[0]])))
    if trips.size < rows.size:
        findings.assume(f"The entries of a pair that {os.path.basename(file)} repeats add up.")
    rows = rows[first]
    places = Places.in_file(file, entries.line[rows])
    by_zone = np.bincount(origin[intrazonal], entries.volume[intrazonal])
    staying = {(0, zones.ids[zone]): float(by_zone[zone]) for zone in np.flatnonzero(by_zone)}
    pairs = fixed_pairs(origin[rows], destination[rows], trips, places, staying)
    return TripTable(pairs, zones, entries.toll_factor, entries.distance_factor)


def _read_entries(
    path: FilePath, network: Network, period: str | None, findings: Findings
) -> tuple[TripEntries, bool]:
    """The entries, and whether their format lets a pair be repeated."""
    file, matrix = split_part(path)
    is_omx = suffix_of(file) in OMX_SUFFIXES
    text = "" if is_omx else read_text(path)
    if not (is_omx or suffix_of(file) == ".tntp" or is_tntp(text)):
        from proxvi.formats.demand import csv_trips

        return csv_trips.read_entries(file, text, period, findings), True
    if period is not None:
        raise no_periods(file)
    if not is_omx:
        return tntp_trips.read_entries(file, text, findings), False
    from proxvi.formats.demand import omx

    return omx.read_entries(file, matrix, network, findings), True


def _with_factors(
    network: Network,
    owner: int | None,
    tables: Sequence[tuple[TripsFile, TripTable]],
    findings: Findings,
) -> Network:
    for name in _FACTORS:
        stated = [(file, getattr(table, name)) for file, table in tables]
        stated = [(file, value) for file, value in stated if value is not None]
        if not stated:
            continue
        (first, value), *others = stated
        for file, other in others:
            if other != value:
                message = f"the {name} is the {value:g} of {first.path}, not this table's {other:g}"
                findings.guess(message, Place(file.path), "give each table to one of the `classes`")
        if owner is None:
            network = replace(network, **{name: value})
        elif getattr(network.classes[owner], name) is None:
            classes = list(network.classes)
            classes[owner] = replace(classes[owner], **{name: value})
            network = replace(network, classes=tuple(classes))
    return network


def _name_tables(
    network: Network, owner: int | None, files: Sequence[TripsFile], findings: Findings
) -> None:
    whose = "" if owner is None else f" of class {network.classes[owner].name}"
    names = [
        os.path.basename(file.path) + f" times {file.scale:g}" * (file.scale != 1) for file in files
    ]
    source = "the sum of" if len(files) > 1 else "those of"
    findings.assume(f"The trips{whose} are {source} {some_of(names, most=20)}.")
    paths = [os.path.abspath(file.path) for file in files if type(file.path) is str]
    if repeated := next((path for path in paths if paths.count(path) > 1), None):
        message = "this table is given more than once, and counts each time"
        findings.warn(message, Place(repeated), "give it once, or scale it with --demand-factor")


def _joined(files: Sequence[TripsFile], tables: Sequence[Pairs], zones: int) -> Pairs:
    """The tables one after the other, with the pairs that several of one class share added up."""
    if len(files) == 1 and files[0].scale == 1 and not files[0].vehicle_class:
        return tables[0]
    scaled = list(zip((file.scale for file in files), tables, strict=True))
    table = np.repeat(np.arange(len(tables), dtype=np.int32), [each.trips.size for each in tables])
    vehicle_class = np.array([file.vehicle_class or 0 for file in files], np.int32)[table]
    origin = np.concatenate([each.origin for each in tables])
    destination = np.concatenate([each.destination for each in tables])
    line = np.concatenate([each.places.line for each in tables])
    keys = (vehicle_class.astype(np.int64) * zones + origin) * zones + destination
    rows, trips = _summed(keys, np.concatenate([scale * each.trips for scale, each in scaled]))
    places = Places(tuple(each.places.files[0] for each in tables), table[rows], line[rows])
    staying: defaultdict[tuple[int, str], float] = defaultdict(float)
    for file, each in zip(files, tables, strict=True):
        for (_, zone), volume in each.intrazonal.items():
            staying[file.vehicle_class or 0, zone] += file.scale * volume
    pairs = fixed_pairs(origin[rows], destination[rows], trips, places, dict(staying))
    return replace(pairs, vehicle_class=vehicle_class[rows])


def _summed(keys: Positions, volume: Floats) -> tuple[slice | Positions, Floats]:
    """Where each key first appears, and the sum of its volumes."""
    if (np.diff(np.sort(keys)) > 0).all():
        return slice(None), volume
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return first[order], np.bincount(which, volume).astype(np.float64)[order]
