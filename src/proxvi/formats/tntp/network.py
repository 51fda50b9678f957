"""A TNTP network, with the coordinates in the node file beside it."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from proxvi.arrays import Flags, Floats, offsets_of
from proxvi.errors import Findings, InputError, Place, some_of
from proxvi.formats.demand.entries import TripsFile, no_pairs
from proxvi.formats.options import LoadOptions
from proxvi.formats.text.cells import Positions, factorise
from proxvi.formats.text.files import name_of, names_in, read_text, without_gz
from proxvi.formats.text.ids import ids_by_ends
from proxvi.formats.text.numbers import read_numbers
from proxvi.formats.tntp.links import bpr_costs, link_attributes, link_columns, node_numbers
from proxvi.formats.tntp.text import TntpText, file_beside, rows_of
from proxvi.model import Formulas, Links, Network, Nodes, Places, Zones


class TntpImport:
    """An `Import` of the registry."""

    def __init__(self, path: str, content: str, options: LoadOptions, findings: Findings) -> None:
        self._path, self._findings, self.options = Path(path), findings, options
        self.network = _read_network(path, content, options, findings)

    def tables(self, supplied: Sequence[int] = ()) -> list[TripsFile]:
        found = file_beside(self._path, ("trips",), (".tntp", ".txt", ".csv", ".omx"))
        return [TripsFile(str(found))] if found and not supplied else []

    def finished(self, network: Network, stated: Flags, trips_are_chosen: bool) -> Network:
        """Many networks share a folder, so only the files named after this one are its own."""
        read = {os.path.realpath(file) for file in network.sources}
        own = re.escape(re.split(r"(?i)[_ -]net(?:work)?(?![a-z])|\.", self._path.name)[0])
        pattern = rf"(?i){own}[_ -](?!.*(flow|net)).*\.(tntp|txt|csv|omx)(\.gz)?"
        paths = (self._path.with_name(name) for name in names_in(self._path.parent))
        unread = [
            p for p in paths if re.fullmatch(pattern, p.name) and os.path.realpath(p) not in read
        ]
        for path in unread:
            if "trips" in path.name.lower() and not trips_are_chosen:
                message = f"{path.name} is not read, though it is named as trips of this network"
                self._findings.guess(
                    message, Place(str(path)), "give --trips each table that counts"
                )
        if unread:
            names = some_of((path.name for path in unread), most=20)
            self._findings.assume(f"Not read beside the network: {names}.")
        return network


def _read_network(path: str, content: str, options: LoadOptions, findings: Findings) -> Network:
    file = name_of(path)
    text = TntpText(file, content, findings)
    columns = link_columns(text, findings)
    ends = [node_numbers(columns[name], findings) for name in ("init_node", "term_node")]
    attributes = link_attributes(columns, findings)
    numbers, positions = factorise(np.concatenate(ends))
    tail, head = np.split(positions, 2)
    zones, through = _zones(text, numbers), _through(text, numbers, options, findings)
    toll, distance = text.factor("TOLL FACTOR"), text.factor("DISTANCE FACTOR")
    multiplier = text.factor("DEMAND MULTIPLIER")
    _check_counts(text, tail.size, numbers.size, findings)
    findings.raise_errors()
    text.name_unused_tags()
    findings.assume("Link costs are BPR, in the file's own units; capacity is the whole link's.")
    if multiplier not in (None, 1) and options.demand_factor is None:
        findings.assume(f"The network's <DEMAND MULTIPLIER> scales the trips by {multiplier:g}.")

    closed = np.isinf(attributes["free_flow_time"])
    columns["free_flow_time"].warn(closed, findings, "links with an infinite time are closed")
    node_ids = tuple(map(str, numbers.tolist()))
    node_file = file_beside(Path(path), ("node", "nodes"), (".tntp", ".txt"))
    links = Links(
        ids=ids_by_ends(node_ids, tail, head),
        tail=tail,
        head=head,
        attributes=attributes,
        cost=bpr_costs(attributes),
        limit=Formulas.same(None, tail.size),
        closed=closed,
        places=Places.in_file(file, columns["init_node"].lines),
    )
    return Network(
        name=re.sub(r"(?i)[_ -]net(work)?(?![a-z])", "", Path(without_gz(file)).stem),
        file=file,
        nodes=Nodes(node_ids, through, *_coordinates(node_file, numbers, findings)),
        zones=zones,
        links=links,
        pairs=no_pairs(),
        toll_factor=toll or 0.0,
        distance_factor=distance or 0.0,
        demand_factor=1.0 if multiplier is None else multiplier,
        sources=(file, str(node_file)) if node_file else (file,),
    )


def _zones(text: TntpText, numbers: Positions) -> Zones:
    """Zones are numbered from 1. Where the nodes are not, the trips table will name the zones."""
    stated = text.number("NUMBER OF ZONES") or 0
    nodes = np.flatnonzero((numbers >= 1) & (numbers <= stated)).astype(np.int32)
    zones = np.arange(1, int(stated) + 1) if 0 < stated <= 2 * nodes.size else numbers[nodes]
    has_node = np.zeros(zones.size, np.int32)
    has_node[np.searchsorted(zones, numbers[nodes])] = 1
    return Zones(tuple(map(str, zones.tolist())), offsets_of(has_node), nodes)


def _through(text: TntpText, numbers: Positions, options: LoadOptions, findings: Findings) -> Flags:
    first = text.number("FIRST THRU NODE")
    through: Flags = numbers >= (first or 0)
    if options.through_zones is not None:
        return through | options.through_zones
    if first is None:
        findings.guess(
            "there is no <FIRST THRU NODE>, so paths may pass through every zone",
            Place(text.source.name),
            "add the tag, or settle it with --through-zones yes or --through-zones no",
        )
    elif through.all():
        findings.assume("Paths may pass through zones, as <FIRST THRU NODE> says.")
    else:
        findings.assume(f"No path passes through a node below <FIRST THRU NODE>, {first:.15g}.")
    return through


def _check_counts(text: TntpText, links: int, nodes: int, findings: Findings) -> None:
    """Many files state more nodes than their links touch, so only too few are suspect."""
    stated_links, stated_nodes = text.number("NUMBER OF LINKS"), text.number("NUMBER OF NODES")
    remedy = "check that the file is complete, and correct the tag"
    if stated_links is not None and 0 <= stated_links != links:
        message = f"the file states {stated_links:.15g} links but holds {links}"
        findings.warn(message, text.place("NUMBER OF LINKS"), remedy)
    if stated_nodes is not None and 0 <= stated_nodes < nodes:
        message = f"the file states {stated_nodes:.15g} nodes but its links touch {nodes}"
        findings.warn(message, text.place("NUMBER OF NODES"), remedy)


def _coordinates(path: Path | None, numbers: Positions, findings: Findings) -> Floats:
    """The nodes' x and y. Only drawings need them, so a faulty file is passed over."""
    coordinates = np.full((2, numbers.size), np.nan)
    if path is None:
        return coordinates
    try:
        node, x, y = _node_columns(path)
    except InputError as error:
        fault = error.faults[0]
        findings.warn(f"coordinates are left out: {fault.message}", fault.place, fault.remedy)
        return coordinates
    position = np.minimum(np.searchsorted(numbers, node), numbers.size - 1)
    known = (numbers[position] == node) & np.isfinite(x) & np.isfinite(y)
    coordinates[:, position[known]] = x[known], y[known]
    return coordinates


def _node_columns(path: Path) -> list[Floats]:
    faults = Findings()
    words = TntpText(str(path), read_text(path), faults).words(";")
    first, count = rows_of(words)
    words[first].refuse(count < 3, faults, "this row is too short", "a row holds node, x, y")
    faults.raise_errors()
    names = ("node", "x coordinate", "y coordinate")
    columns = [read_numbers(words[first + at], name, faults) for at, name in enumerate(names)]
    faults.raise_errors()
    return columns
