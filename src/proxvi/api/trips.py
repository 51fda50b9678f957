"""Trips as a program holds them: a matrix, a table or a file, or one of these for each class."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from proxvi.errors import Findings
from proxvi.formats.demand.trips import read_trips
from proxvi.formats.text.in_memory import file_or_table, is_table, text_of
from proxvi.model import Network
from proxvi.model.trips import trip_matrices, with_trip_matrices

_EDITED = "The trips were edited after they were read."


def is_listing(trips: Any) -> bool:
    """Whether a reader can take them: a file or a table, or a list of those."""
    if isinstance(trips, list | tuple) and not is_table(trips):
        return bool(trips) and all(map(is_listing, trips))
    return isinstance(trips, str | os.PathLike) or is_table(trips)


def has_bare_matrix(trips: Any) -> bool:
    """Whether some of them come without the ids of their zones."""
    if trips is None or is_listing(trips := as_rows(trips)):
        return False
    return not isinstance(trips, Mapping) or any(map(has_bare_matrix, trips.values()))


def as_rows(trips: Any) -> Any:
    """A DataFrame with zone ids down and across, as a table of origin, destination and volume."""
    if isinstance(trips, Mapping | list) or not (is_table(trips) and hasattr(trips, "index")):
        return trips
    down, across = ([text_of(label) for label in axis] for axis in (trips.index, trips.columns))
    is_pivoted = trips.index.name is not None and trips.columns.name is not None
    if not (is_pivoted or set(down) & set(across)):
        return trips
    if down == across == [*map(str, range(len(down)))] and hasattr(trips.index, "step"):
        return np.asarray(trips)  # no labels were given, so the order is that of the zones
    origin, destination = np.repeat(down, len(across)), np.tile(across, len(down))
    return {"origin": origin, "destination": destination, "volume": trips.fillna(0).values.ravel()}


def with_trips(network: Network, trips: Any) -> Network:
    """The network with these trips in place of its own."""
    names = {vehicles.name for vehicles in network.classes}
    by_class = isinstance(trips, Mapping) and (not is_table(trips) or bool(names & trips.keys()))
    matrices = {}
    for name, given in trips.items() if by_class else [(None, trips)]:
        keyword, matrices[name] = "trips" if name is None else f"trips[{name!r}]", as_rows(given)
        if isinstance(given, str | os.PathLike) or is_table(matrices[name]):
            network, matrices[name] = _read(network, file_or_table(matrices[name], keyword))
        elif not hasattr(given, "shape") and not isinstance(given, list | tuple):
            wanted = "a matrix, a table or the path of a file"
            raise TypeError(f"{keyword} must be {wanted}, not {type(given).__name__}")
    if network.assumptions and network.pairs.trips.size and _EDITED not in network.assumptions:
        network = replace(network, assumptions=(*network.assumptions, _EDITED))
    return with_trip_matrices(network, matrices if by_class else matrices[None])


def _read(network: Network, source: str) -> tuple[Network, Any]:
    """The matrix of a table, and the network with any zones that the table adds."""
    findings, plain = Findings(), replace(network, classes=())
    table = read_trips(source, plain, findings)
    findings.raise_errors()
    matrix = trip_matrices(replace(plain, zones=table.zones, pairs=table.pairs))[0]
    warnings = (*network.warnings, *findings.warnings)
    return replace(network, zones=table.zones, warnings=warnings), matrix
