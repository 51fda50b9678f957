"""The nodes of a GMNS folder, its zones, and which of them are centroids."""

import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from proxvi.arrays import Flags, Floats, offsets_of
from proxvi.errors import Findings, Place, refusal
from proxvi.formats import centroids
from proxvi.formats.gmns.folder import Folder
from proxvi.formats.gmns.links import TRUE
from proxvi.formats.text.cells import quoted
from proxvi.formats.text.csv_table import Table
from proxvi.formats.text.ids import IdIndex, loose_key, unique_ids
from proxvi.formats.text.numbers import MISSING, parse_numbers
from proxvi.model import Links, Network, Nodes, Zones

_ENTRIES = ("activity_nodes", "access_node_vector", "access_nodes", "centroid_node_id", "node_id")
"""The headings under which zone.csv lists a zone's nodes."""
_SETTLE = "settle it with --through-zones yes or --through-zones no"


def read_nodes(folder: Folder) -> Nodes:
    """The nodes, closed to through traffic where the files say so."""
    table, findings = folder.tables["node"], folder.findings
    ids = unique_ids(table["node_id"], "node", findings)
    x, y = (_coordinate(table, axis, findings) for axis in "xy")
    unplaced = ~(np.isfinite(x) & np.isfinite(y))
    x[unplaced] = y[unplaced] = np.nan
    return Nodes(ids, ~_stated_centroids(folder, ids), x, y)


def read_zones(folder: Folder, nodes: Nodes) -> Zones:
    """Each node that names a zone, or that zone.csv lists for it, is an entry to it.

    A zone 0 comes last: unless it has trips, `without_idle_zero` drops it.
    """
    cells = folder.tables["node"].find("zone_id")
    entries = [(text, node) for node, text in enumerate(cells.texts() if cells else ())]
    entries = [each for each in entries + _listed(folder, nodes) if each[0].lower() not in MISSING]
    zoned = {node for text, node in entries if loose_key(text) != 0}
    taken = {loose_key(text) for text, _ in entries}
    for node in np.flatnonzero(_marked(folder)).tolist():
        if node not in zoned and loose_key(nodes.ids[node]) not in taken:
            folder.findings.assume("A centroid without a zone_id is a zone under its own id.")
            entries.append((nodes.ids[node], node))
    members: dict[Hashable, dict[int, None]] = {}
    ids: dict[Hashable, str] = {}
    for text, node in entries:
        key = loose_key(text)  # 1 and 1.0 are one zone
        ids.setdefault(key, text if text.isdecimal() or not isinstance(key, int) else str(key))
        members.setdefault(key, {})[node] = None
    if 0 in members:
        zero, namesake = members.pop(0), IdIndex(nodes.ids).find("0")
        # Where zones are numbered as their nodes, a 0 on any other node still means no zone.
        members[0] = {namesake: None} if namesake in zero else zero
    if any(len(inside) > 1 for key, inside in members.items() if key != 0):
        folder.findings.assume("Trips may start and end at any node of their zone.")
    sizes = np.array([len(inside) for inside in members.values()], np.int64)
    flat = np.array([node for inside in members.values() for node in inside], np.int32)
    return Zones(tuple(ids[key] for key in members), offsets_of(sizes), flat)


def with_connected_centroids(folder: Folder, nodes: Nodes, zones: Zones, links: Links) -> Nodes:
    """A zone's node is a centroid too if all its links are connectors."""
    if "connector" not in links.attributes or not _is_left_to_files(folder):
        return nodes
    roads = links.attributes["connector"] != 1
    ends = np.zeros(len(nodes.ids), np.bool_)
    real = np.repeat([loose_key(zone) != 0 for zone in zones.ids], np.diff(zones.offsets))
    ends[zones.nodes[real.astype(np.bool_)]] = True
    ends[links.tail[roads]] = ends[links.head[roads]] = False
    if not (ends & nodes.through).any() or not roads.any():
        return nodes
    folder.findings.assume("No path passes through a zone that only connectors join to the roads.")
    return replace(nodes, through=nodes.through & ~ends)


def without_idle_zero(network: Network, findings: Findings) -> Network:
    """A zone_id of 0 means no zone, unless the trips name it."""
    zones, pairs = network.zones, network.pairs
    zero = next((at for at, name in enumerate(zones.ids) if not name.strip("0")), None)
    if zero is None:
        return network
    first, last = zones.offsets[zero : zero + 2]
    if (pairs.origin == zero).any() or (pairs.destination == zero).any():
        if last - first > 1:
            message = f"the trips name a zone 0, so all {last - first:,} nodes with it are entries"
            remedy = "leave zone_id blank on the nodes that are in no zone"
            findings.guess(message, Place(network.sources[0]), remedy)
        return network
    findings.assume("A zone_id of 0 means no zone, as no trips name it.")
    kept = Zones(
        zones.ids[:zero] + zones.ids[zero + 1 :],
        offsets_of(np.delete(np.diff(zones.offsets), zero)),
        np.delete(zones.nodes, np.s_[first:last]),
    )
    origin, destination = (end - (end > zero) for end in (pairs.origin, pairs.destination))
    return replace(
        network, zones=kept, pairs=replace(pairs, origin=origin, destination=destination)
    )


def warn_of_zones_without_nodes(folder: Folder, own: Network, network: Network) -> None:
    """zone.csv may place zones that hold no node. Their ids must not pass for those of nodes.

    `own` is the network as the folder has it, before trips or further centroids were added.
    """
    table = folder.tables.get("zone")
    is_settled = folder.options.trip_ids or len(network.nodes.ids) > len(own.nodes.ids)
    if table and not (own.zones.ids or is_settled) and network.pairs.trips.size:
        message = "no node lies in a zone of zone.csv, so the ids of the trips are read as nodes"
        remedy = (
            "settle it with --trip-ids nodes; or join the zones to the roads in a YAML file, with"
            " `import: {network: ., zones: zone.csv}`"
        )
        folder.findings.guess(message, Place(table.file), remedy)


def with_likely_centroids(folder: Folder, network: Network, stated: Flags) -> Network:
    """Where nothing marks centroids, zones that are the first nodes are taken as such.

    That is TNTP's convention, and TAPLite's. `stated` marks the nodes that the user has settled.
    """
    findings, nodes, place = folder.findings, network.nodes, Place(folder.tables["node"].file)
    if not _is_left_to_files(folder) or not (nodes.through | stated).all():
        return network
    ends = centroids.zone_nodes(network)
    passable = centroids.passable(network, ends & ~stated)
    if not passable.any():
        findings.assume("No zone lies on a route between others, so none needs to be closed.")
        return network
    if ends.all():
        findings.assume("Paths may pass through zones, as every node is one.")
        return network
    if centroids.strands_trips(network, passable):
        findings.assume("Paths may pass through zones, as some trips have no other way.")
        return network
    if not (folder.dialect.zones_come_first and _come_first(network, ends)):
        findings.guess("paths may pass through zones, as nothing marks centroids", place, _SETTLE)
        return network
    message = f"no path passes through a zone: they are the first {ends.sum():,} nodes"
    if folder.settings.first_through_node:
        findings.assume(f"{message.capitalize()}, and first_through_node_id is -1.")
    else:
        findings.guess(f"{message}, so they are taken as centroids", place, _SETTLE)
    return replace(network, nodes=replace(nodes, through=nodes.through & ~(ends & ~stated)))


def _is_left_to_files(folder: Folder) -> bool:
    """Whether neither a flag nor a first through node says which nodes may be passed."""
    first = folder.settings.first_through_node
    is_set = first is not None and not first.text.startswith("-")
    return folder.dialect.extensions and folder.options.through_zones is None and not is_set


def _stated_centroids(folder: Folder, ids: tuple[str, ...]) -> Flags:
    findings, first = folder.findings, folder.settings.first_through_node
    none = np.zeros(len(ids), np.bool_)
    if _is_left_to_files(folder):
        marked = _marked(folder)
        if marked.any() and not marked.all():
            findings.assume(f"No path passes through the {marked.sum():,} marked centroids.")
            return marked
    elif first is not None and folder.options.through_zones is None:
        position = 0 if loose_key(first.text) == 0 else IdIndex(ids).find(first.text)
        if position < 0:
            remedy = "name a node, or give 0 to open all zones, or -1 to close them"
            raise refusal(f"there is no node {quoted(first.text)}", first.place, remedy)
        before = np.arange(len(ids)) < position
        if all(name.isdecimal() for name in ids) and loose_key(first.text) != 0:
            # TAPLite needs the nodes in order. If they are not, their numbers still tell.
            before = np.array([float(name) < float(ids[position]) for name in ids], np.bool_)
        count = f"the {before.sum():,} nodes before" if before.any() else "any node, given"
        findings.assume(
            f"{'No path passes' if before.any() else 'Paths may pass'} through {count} "
            f"the first through node, {first.text}."
        )
        return before
    return none


def _marked(folder: Folder) -> Flags:
    """The nodes that node.csv calls centroids."""
    table = folder.tables["node"]
    marked = np.zeros(len(table), np.bool_)
    for heading, pattern in (
        ("node_type", r"(zone[ _]?)?centroid"),
        ("is_centroid", "|".join(TRUE)),
    ):
        if folder.dialect.extensions and (cells := table.find(heading)):
            texts, which = cells.distinct()
            marked |= np.array([bool(re.fullmatch(pattern, t.lower())) for t in texts])[which]
    return marked


def _come_first(network: Network, ends: Flags) -> bool:
    """Whether each zone is the node of its id, and these are the first rows or the lowest ids."""
    zones, ids, count = network.zones, network.nodes.ids, int(ends.sum())
    owners = np.repeat(np.array(zones.ids, object), np.diff(zones.offsets))
    pairs = zip(owners, zones.nodes.tolist(), strict=True)
    if any(loose_key(zone) != loose_key(ids[node]) for zone, node in pairs if ends[node]):
        return False
    by_number = sorted(range(len(ids)), key=lambda node: (len(ids[node]), ids[node]))
    return bool(ends[:count].all() or ends[by_number[:count]].all())


def _listed(folder: Folder, nodes: Nodes) -> list[tuple[str, int]]:
    """Each (zone, node) of zone.csv."""
    table = folder.tables.get("zone")
    if (
        table is None
        or not (zones := table.find("zone_id"))
        or not (cells := table.find(*_ENTRIES))
    ):
        return []
    index, entries = IdIndex(nodes.ids), []
    for row, (zone, text) in enumerate(zip(zones.texts(), cells.texts(), strict=True)):
        for name in re.split(r"\s*[;,|]\s*", text):
            if (node := index.find(name)) >= 0:
                entries.append((zone, node))
            elif name.lower() not in MISSING:
                remedy = "correct the id, or add the node"
                folder.findings.error(f"there is no node {quoted(name)}", cells.place(row), remedy)
    folder.findings.assume("The nodes that zone.csv lists for a zone are entries to it.")
    return entries


def _coordinate(table: Table, axis: str, findings: Findings) -> Floats:
    """Only drawings need coordinates, so a faulty one is a warning."""
    cells = table.find(f"{axis}_coord", axis)
    if cells is None:
        return np.full(len(table), np.nan)
    values, faulty = parse_numbers(cells)
    cells.warn(faulty, findings, "unreadable coordinates are left out")
    return values
