"""A network's trips as matrices of zones by zones, read and replaced."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from proxvi.arrays import Flags, Floats, Offsets
from proxvi.errors import Argument, Place, did_you_mean, refusal
from proxvi.expressions import Scope, vectorise
from proxvi.model.builder import FormulaColumn, extended
from proxvi.model.columns import Formulas, Places
from proxvi.model.network import Network, PairIndex, Pairs

Value = TypeVar("Value")
TRIPS = Argument("trips")


def trip_matrices(network: Network) -> Floats:
    """By class, origin and destination, before the demand factor.

    An elastic pair has the `trips` that its disutility names, or 0 if it has none.
    """
    matrices = summed_by_cell(network, stated_trips(network))
    staying, zones = network.pairs.intrazonal, np.arange(matrices.shape[1])
    for position, matrix in enumerate(matrices if staying else ()):
        matrix[zones, zones] = [staying.get((position, zone), 0.0) for zone in network.zones.ids]
    return matrices


def summed_by_cell(network: Network, by_pair: Floats) -> Floats:
    shape = len(network.classes) or 1, len(network.zones.ids), len(network.zones.ids)
    totals = np.bincount(cells_of(network), by_pair, int(np.prod(shape)))
    return totals.astype(np.float64, copy=False).reshape(shape)


def cells_of(network: Network) -> Offsets:
    """By pair, its position in the flattened `trip_matrices`."""
    pairs, zones = network.pairs, len(network.zones.ids)
    rows = pairs.vehicle_class.astype(np.int64) * zones + pairs.origin
    cells: Offsets = (rows * zones + pairs.destination).astype(np.int64, copy=False)
    return cells


def stated_trips(network: Network) -> Floats:
    """By pair, its part of `trip_matrices`."""
    pairs = network.pairs
    trips = pairs.trips
    if pairs.demand.distinct:
        constants: dict[str, Any] = {**network.parameters, **pairs.attributes, "trips": trips}
        scope = Scope(trips.size, constants, "d", PairIndex(network).row, {})
        with np.errstate(all="ignore"):
            demand = vectorise(pairs.demand.distinct, pairs.demand.index, scope)
            trips = np.where(pairs.demand.given, demand.value(np.zeros(trips.size)), trips)
    return np.where(np.isnan(trips), 0.0, trips)


def with_trip_matrices(network: Network, given: Any) -> Network:
    """The network with these trips: a matrix, or with classes a mapping of them by name.

    Pairs keep their rows, so that a warm start fits. A fixed one may be left with no trips.
    """
    pairs, cells, before = network.pairs, cells_of(network), stated_trips(network)
    old = trip_matrices(network)
    new = _checked(network, given, old)
    was, now = old.ravel()[cells], new.ravel()[cells]
    changed = was != now
    _refuse_idle_cells(network, changed)
    # Pairs between the same zones share their cell as they did, or equally.
    equal = 1 / np.bincount(cells, minlength=new.size)[cells]
    share = np.divide(before, was, out=equal, where=was > 0)
    ids, zones = network.zones.ids, np.arange(new.shape[1])
    staying = new[:, zones, zones]
    pairs = replace(
        pairs,
        trips=np.where(changed, share * now, pairs.trips),
        demand=Formulas(pairs.demand.distinct, np.where(changed, -1, pairs.demand.index)),
        intrazonal={(int(k), ids[z]): float(staying[k, z]) for k, z in np.argwhere(staying)},
    )
    fresh = new > 0
    fresh.ravel()[cells] = fresh[:, zones, zones] = False
    if (emptied := changed & (now == 0) & pairs.disutility.given).any():
        pairs = kept_pairs(pairs, ~emptied)  # a disutility divides by its trips
    pairs = _with_cells(pairs, fresh, new) if fresh.any() else pairs
    return replace(network, pairs=pairs, distribution=None)


def kept_pairs(pairs: Pairs, kept: Flags) -> Pairs:
    new_row = np.cumsum(kept) - 1

    def renumbered(by_row: Mapping[int, Value]) -> dict[int, Value]:
        return {int(new_row[row]): value for row, value in by_row.items() if kept[row]}

    return replace(
        pairs,
        origin=pairs.origin[kept],
        destination=pairs.destination[kept],
        vehicle_class=pairs.vehicle_class[kept],
        trips=pairs.trips[kept],
        demand=Formulas(pairs.demand.distinct, pairs.demand.index[kept]),
        disutility=Formulas(pairs.disutility.distinct, pairs.disutility.index[kept]),
        places=Places(pairs.places.files, pairs.places.file[kept], pairs.places.line[kept]),
        names=renumbered(pairs.names),
        attributes={name: column[kept] for name, column in pairs.attributes.items()},
        paths=renumbered(pairs.paths),
    )


def _checked(network: Network, given: Any, old: Floats) -> Floats:
    """The new matrices. A class that is not named keeps its own."""
    names = [vehicles.name for vehicles in network.classes]
    if not isinstance(given, Mapping):
        if len(names) > 1:
            remedy = f"give a dict of matrices, by the names {', '.join(names)}"
            raise refusal("this network has several classes", Place(TRIPS), remedy)
        return _matrix(network, given, TRIPS)[None]
    new = old.copy()
    for name, matrix in given.items():
        if name not in names:
            usual = f"the classes are {', '.join(names)}" if names else "give a single matrix"
            remedy = did_you_mean(str(name), names) or usual
            raise refusal(f"there is no class {name!r}", Place(TRIPS), remedy)
        new[names.index(name)] = _matrix(network, matrix, Argument(f"trips[{name!r}]"))
    return new


def _matrix(network: Network, given: Any, keyword: Argument) -> Floats:
    zones, remedy = network.zones.ids, "give a row and a column for each of problem.zones"
    try:
        matrix = np.array(given.toarray() if hasattr(given, "toarray") else given, np.float64)
    except (TypeError, ValueError):
        raise refusal("this is not a matrix of numbers", Place(keyword), remedy) from None
    if matrix.shape != (len(zones),) * 2:
        message = f"the matrix has the shape {matrix.shape}, and there are {len(zones)} zones"
        raise refusal(message, Place(keyword), remedy)
    for origin, destination in np.argwhere(~(np.isfinite(matrix) & (matrix >= 0)))[:1]:
        raise refusal(
            f"the trips from {zones[origin]} to {zones[destination]} must be a finite number,"
            f" 0 or more, not {matrix[origin, destination]:g}",
            Place(Argument(f"{keyword}, row {origin}, column {destination}")),
            "correct the value",
        )
    return np.ascontiguousarray(matrix)


def reads_trips(disutility: Formulas) -> Flags:
    """By pair, whether it has a disutility that names `trips`."""
    named = [any(name.spelling == "trips" for name in each.names) for each in disutility.distinct]
    return np.array([*named, False])[disutility.index]


def _refuse_idle_cells(network: Network, changed: Flags) -> None:
    disutility = network.pairs.disutility
    for row in np.flatnonzero(changed & disutility.given & ~reads_trips(disutility))[:1]:
        raise refusal(
            f"pair {network.pair_id(int(row))} is elastic, and its disutility does not use `trips`",
            Place(TRIPS),
            "leave its cell as problem.trips has it",
        )


def _with_cells(pairs: Pairs, fresh: Flags, matrices: Floats) -> Pairs:
    """With a pair for each fresh cell."""
    vehicle_class, origin, destination = (index.astype(np.int32) for index in np.nonzero(fresh))
    rows = pairs.origin.size + origin.size
    disutility = FormulaColumn(pairs.disutility, rows)
    disutility.put(slice(pairs.origin.size, None), pairs.default_disutility)
    return replace(
        pairs,
        origin=np.append(pairs.origin, origin),
        destination=np.append(pairs.destination, destination),
        vehicle_class=np.append(pairs.vehicle_class, vehicle_class),
        trips=np.append(pairs.trips, matrices[fresh]),
        demand=FormulaColumn(pairs.demand, rows).finished(),
        disutility=disutility.finished(),
        places=pairs.places.followed_by(TRIPS, origin.size),
        attributes={
            name: extended(column, rows, pairs.default_attributes.get(name, np.nan))
            for name, column in pairs.attributes.items()
        },
    )
