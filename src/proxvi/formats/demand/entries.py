"""A trips table as its file has it, and the matching of its ids to zones or nodes."""

import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Flags, Floats, Indices, offsets_of
from proxvi.errors import Findings, InputError, Place, refusal, some_of
from proxvi.formats.text.cells import Cells, quoted
from proxvi.formats.text.ids import IdIndex, suggestion
from proxvi.formats.text.numbers import read_numbers
from proxvi.model import Formulas, Network, Pairs, Places, Zones


class TripsFile(NamedTuple):
    path: str
    vehicle_class: int | None = None
    """Indexes the network's classes, if the table belongs to one of them."""
    scale: float = 1.0


class TripEntries(NamedTuple):
    """Entry i has `volume[i]` > 0 trips from `ids[origin[i]]` to `ids[destination[i]]`."""

    ids: Sequence[str]
    """May hold an id more than once."""
    origin: Indices
    destination: Indices
    volume: Floats
    line: Indices
    """0 in a file without lines."""
    toll_factor: float | None = None
    distance_factor: float | None = None


def read_volumes(cells: Cells, findings: Findings) -> Floats:
    volume = read_numbers(cells, "number of trips", findings, required=True)
    message = "the number of trips {} is negative"
    cells.refuse((volume < 0) & np.isfinite(volume), findings, message, "make it 0 or more")
    return volume


def entries_of(
    origin_ids: list[str], origin: Indices, destinations: Cells, volume: Floats
) -> TripEntries:
    """The entries of three columns, without those that have no trips."""
    if not (kept := volume > 0).all():
        origin, destinations, volume = origin[kept], destinations[kept], volume[kept]
    destination_ids, destination = destinations.distinct()
    destination += len(origin_ids)
    return TripEntries(
        origin_ids + destination_ids, origin, destination, volume, destinations.lines
    )


_PAIRS_SHOWN = 3
# A few centroids may lie just outside the zone of their number: 2 of 392 do in the public Lima.
_MOST_MOVED = 0.05


def fixed_pairs(
    origin: Indices,
    destination: Indices,
    trips: Floats,
    places: Places,
    intrazonal: Mapping[tuple[int, str], float],
) -> Pairs:
    return Pairs(
        origin=origin,
        destination=destination,
        vehicle_class=np.zeros(trips.size, np.int32),
        trips=trips,
        demand=Formulas.same(None, trips.size),
        disutility=Formulas.same(None, trips.size),
        places=places,
        intrazonal=intrazonal,
    )


def no_periods(file: str) -> InputError:
    return refusal(f"{file} has no column of periods", Place("--period"), "leave the option out")


def no_pairs() -> Pairs:
    none = np.zeros(0, np.int32)
    return fixed_pairs(none, none, np.zeros(0), Places((), none, none), {})


def match_zones(
    entries: TripEntries, network: Network, file: str, trip_ids: str | None, findings: Findings
) -> tuple[Zones, Indices]:
    """The zones, with any that the table adds at their end, and the zone of each of its ids.

    `trip_ids` says whether the ids are "zones" or "nodes", if the user has said.
    """
    ids, name = entries.ids, os.path.basename(file)
    zone = IdIndex(network.zones.ids).find_all(ids)
    used = np.zeros(len(ids), np.bool_)
    used[entries.origin] = used[entries.destination] = True
    if trip_ids != "nodes" and (zone[used] >= 0).all():
        return network.zones, zone
    node = IdIndex(network.nodes.ids).find_all(ids)
    could_be_nodes = bool((node[used] >= 0).all())
    if trip_ids == "nodes" or (trip_ids is None and not network.zones.ids):
        findings.assume(f"The ids in {name} are read as nodes.")
        zone[node < 0] = -1
    elif trip_ids is None and _look_like_nodes(zone[used], node[used], network.zones):
        example = quoted(ids[int((used & (zone < 0) & (node >= 0)).argmax())])
        message = f"the ids in {name} are read as nodes, since {example} is a node and no zone"
        findings.guess(message, Place(file), "settle it with --trip-ids nodes or --trip-ids zones")
    else:
        node[:] = -1
    if not network.drop_unreachable:
        remedy = "correct the id, add the zone, or leave these trips out with --drop-unreachable"
        if could_be_nodes:
            remedy += "; if the ids are nodes, say so with --trip-ids nodes"
        what = "node" if trip_ids == "nodes" else "zone"
        unknown = used & (zone < 0) & (node < 0)
        _refuse_unknown(entries, unknown, network, Place(file), what, remedy, findings)
    return _with_zones_for(entries, used, zone, node, network)


def _look_like_nodes(zone: Indices, node: Indices, zones: Zones) -> bool:
    """Whether reading the ids as nodes finds more of them, and leaves the others where they are."""
    if not ((zone < 0) & (node >= 0)).any():
        return False
    members = np.split(zones.nodes, zones.offsets[1:-1])
    known = {(z, n) for z, n in zip(zone.tolist(), node.tolist(), strict=True) if z >= 0}
    placed = [(members[z], n) for z, n in known if members[z].size]
    if any(n < 0 for _, n in placed):
        return False
    return sum(n not in nodes for nodes, n in placed) <= _MOST_MOVED * len(placed)


def _with_zones_for(
    entries: TripEntries, used: Flags, zone: Indices, node: Indices, network: Network
) -> tuple[Zones, Indices]:
    """An id that is read as a node is a zone of that node alone; an unknown one has no nodes."""
    zones = network.zones
    members = dict(zip(zones.ids, np.split(zones.nodes, zones.offsets[1:-1]), strict=False))
    names = list(entries.ids)
    # Nodes in the network's order, so that the zones do not depend on that of the table.
    for position in np.flatnonzero(used)[np.argsort(node[used], kind="stable")]:
        if zone[position] >= 0:
            names[position] = zones.ids[zone[position]]
        elif node[position] >= 0:
            names[position] = network.nodes.ids[node[position]]
        if node[position] >= 0:
            members[names[position]] = node[position : position + 1]
        members.setdefault(names[position], node[:0])
    sizes = np.array([nodes.size for nodes in members.values()])
    extended = Zones(tuple(members), offsets_of(sizes), np.concatenate(list(members.values())))
    return extended, IdIndex(extended.ids).find_all(names)


def _refuse_unknown(
    entries: TripEntries,
    unknown: Flags,
    network: Network,
    place: Place,
    what: str,
    remedy: str,
    findings: Findings,
) -> None:
    ids = np.array(entries.ids, object)
    lost = np.flatnonzero(unknown[entries.origin] | unknown[entries.destination])
    origin, destination = ids[entries.origin[lost]], ids[entries.destination[lost]]
    for name in dict.fromkeys(np.where(unknown[entries.origin[lost]], origin, destination)):
        rows = np.flatnonzero((origin == name) | (destination == name))
        volume = entries.volume[lost[rows]]
        pairs = [
            f"{origin[row][:40]}-{destination[row][:40]} ({trips:.10g})"
            for row, trips in zip(rows[:_PAIRS_SHOWN], volume, strict=False)
        ]
        findings.error(
            f"the network has no {what} {quoted(name)}, so {volume.sum():.10g} "
            f"trip{'s' * int(volume.sum() != 1)} cannot be assigned: "
            f"{some_of(pairs, rows.size, _PAIRS_SHOWN)}",
            Place(place.file, int(entries.line[lost[rows[0]]]) or None),
            suggestion(name, network.zones.ids) or remedy,
        )
