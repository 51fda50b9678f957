"""A trips table as its file has it, and the matching of its ids to zones or else to nodes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Flags, Floats, Indices, offsets_of
from proxvi.errors import Findings, Place, some_of
from proxvi.formats.text.cells import Cells, quoted
from proxvi.formats.text.ids import IdIndex, suggestion
from proxvi.formats.text.numbers import read_numbers
from proxvi.model import Network, Zones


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


def match_zones(
    entries: TripEntries, network: Network, file: str, findings: Findings
) -> tuple[Zones, Indices]:
    """The zones, with any that the table adds at their end, and the zone of each of its ids."""
    zones, ids = network.zones, entries.ids
    zone = IdIndex(zones.ids).find_all(ids)
    used = np.zeros(len(ids), np.bool_)
    used[entries.origin] = used[entries.destination] = True
    if (zone[used] >= 0).all():
        return zones, zone
    node = IdIndex(network.nodes.ids).find_all(ids)
    has_nodes = np.append(np.diff(zones.offsets) > 0, False)[zone]
    only_node = used & (zone < 0) & (node >= 0)
    if only_node.any() and not (used & has_nodes & (node < 0)).any():
        example = quoted(ids[int(only_node.argmax())])
        message = f"the table's ids are read as nodes, since some are not zones ({example} is one)"
        findings.warn(message, Place(file))
    else:
        node[:] = -1
    if not network.drop_unreachable:
        _refuse_unknown(entries, used & (zone < 0) & (node < 0), network, file, findings)
    return _with_zones_for(entries, used, zone, node, network)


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
    entries: TripEntries, unknown: Flags, network: Network, file: str, findings: Findings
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
            f"the network has no zone {quoted(name)}, so {volume.sum():.10g} trips cannot be "
            f"assigned: {some_of(pairs, rows.size, _PAIRS_SHOWN)}",
            Place(file, int(entries.line[lost[rows[0]]]) or None),
            suggestion(name, network.zones.ids)
            or "correct the id, add the zone, or leave these trips out with --drop-unreachable",
        )
