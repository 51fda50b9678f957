"""The `import` section: the network that a file builds on, and its tables of trips."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from proxvi.arrays import offsets_of
from proxvi.errors import Findings
from proxvi.formats.demand.trips import (
    TripTable,
    find_trips,
    no_pairs,
    read_trips,
    split_matrix_name,
)
from proxvi.formats.options import LoadOptions, flag
from proxvi.formats.registry import read_bare_network, with_trips
from proxvi.formats.yaml_model import keys
from proxvi.formats.yaml_model.tree import Node
from proxvi.formats.yaml_model.values import Entries, Values
from proxvi.model import Formulas, Links, Network, Nodes, Pairs, Places, Zones

Read = TypeVar("Read")


class Imports:
    """What a file takes from other files."""

    def __init__(self, values: Values, section: Node | None, options: LoadOptions) -> None:
        self._values, self._options, self._section = values, options, section
        self._entries = values.record(section, keys.IMPORT)
        self._network_path: str | None = None

    @property
    def has_network(self) -> bool:
        return "network" in self._entries

    def network(self, classes: Sequence[str]) -> Network:
        """The imported network, without trips; an empty one if there is none."""
        values, unit = self._values, self._entries.get("length_unit")
        if self.has_network:
            self._network_path = values.path(self._entries["network"])
        is_folder = self._network_path is not None and Path(self._network_path).is_dir()
        if (unit or self._options.length_unit) and not is_folder:
            place = values.place(unit.label) if unit else flag("length_unit")
            message = "a length unit applies only to an imported GMNS folder"
            values.findings.error(message, place, "leave it out")
        if self._network_path is not None:
            length_unit = self._options.length_unit or (values.text(unit) if unit else None)
            unit_used = length_unit if is_folder else None
            network = self._read(partial(read_bare_network, self._network_path, unit_used, classes))
            if network is not None:
                values.files_read += network.sources
                return network
        if self.has_network or (self._section is not None and not self._entries):
            values.findings.raise_errors()
        return _empty_network(values.source.file)

    def with_trips(self, network: Network, own: dict[int, Node], top: Entries) -> Network:
        """The network with the pairs of its tables. `own` names each class's, if it has one."""
        if own:
            self._warn_of_replaced_trips()
            return self._with_class_trips(network, own)
        path = next(iter(self._options.trips), None) or self._shared_trips(network, top)
        table = self._table(path, network) if path else None
        return network if table is None else with_trips(network, table)

    def _shared_trips(self, network: Network, top: Entries) -> str | None:
        if "trips" in self._entries:
            return self._values.path(self._entries["trips"])
        if self._network_path is None or self._trips_are_declined():
            return None
        beside = find_trips(self._network_path)
        if beside is None:
            return None
        is_part_of_folder = Path(self._network_path).is_dir() and not network.classes
        if is_part_of_folder or not _states_new_pairs(top.get("od_pairs")):
            return str(beside)
        self._values.warn(
            f"{beside.name} is not read, as this file has O/D pairs of its own",
            self._entries["network"],
            f"add `trips: {beside.name}` to read it too, or `trips: null` to leave it out",
        )
        return None

    def _trips_are_declined(self) -> bool:
        section = self._section
        return section is not None and isinstance(section.value, dict) and "trips" in section.value

    def _warn_of_replaced_trips(self) -> None:
        message, remedy = "these trips are not read: the classes' trips replace them", "remove them"
        if self._options.trips:
            self._values.findings.warn(message, flag("trips"), "leave the option out")
        if "trips" in self._entries:
            self._values.warn(message, self._entries["trips"], remedy)

    def _with_class_trips(self, network: Network, own: dict[int, Node]) -> Network:
        classes, tables = list(network.classes), {}
        for position, node in own.items():
            path = self._values.path(node)
            if path is None or (table := self._table(path, network)) is None:
                continue
            network, tables[position] = replace(network, zones=table.zones), table.pairs
            vehicles = classes[position]
            if vehicles.toll_factor is None:
                vehicles = replace(vehicles, toll_factor=table.toll_factor)
            if vehicles.distance_factor is None:
                vehicles = replace(vehicles, distance_factor=table.distance_factor)
            classes[position] = vehicles
        return replace(network, classes=tuple(classes), pairs=_joined(tables))

    def _table(self, path: str, network: Network) -> TripTable | None:
        self._values.files_read.append(split_matrix_name(path)[0])
        return self._read(partial(read_trips, path, network))

    def _read(self, reader: Callable[[Findings], Read]) -> Read | None:
        """A reader stops at any error that it sees, so each gets findings of its own."""
        findings = Findings()
        with self._values.findings.collecting():
            read = reader(findings)
            findings.raise_errors()
            self._values.findings.warnings += findings.warnings
            return read
        return None


def every_node_a_zone(nodes: Nodes) -> Zones:
    count = len(nodes.ids)
    return Zones(nodes.ids, offsets_of(np.ones(count, np.int32)), np.arange(count, dtype=np.int32))


def _states_new_pairs(section: Node | None) -> bool:
    entries = section.value.values() if section and isinstance(section.value, dict) else ()
    return any(isinstance(entry.value, dict) and "origin" in entry.value for entry in entries)


def _joined(tables: dict[int, Pairs]) -> Pairs:
    """The classes' tables, one after the other."""
    if not tables:
        return no_pairs()
    parts = list(tables.values())
    sizes = [part.trips.size for part in parts]
    return Pairs(
        origin=np.concatenate([part.origin for part in parts]),
        destination=np.concatenate([part.destination for part in parts]),
        vehicle_class=np.repeat(np.array(list(tables), np.int32), sizes),
        trips=np.concatenate([part.trips for part in parts]),
        demand=Formulas.same(None, sum(sizes)),
        disutility=Formulas.same(None, sum(sizes)),
        places=Places(
            tuple(part.places.files[0] for part in parts),
            np.repeat(np.arange(len(parts), dtype=np.int32), sizes),
            np.concatenate([part.places.line for part in parts]),
        ),
        intrazonal_trips=sum(part.intrazonal_trips for part in parts),
    )


def _empty_network(file: str) -> Network:
    indices, floats, flags = np.zeros(0, np.int32), np.zeros(0), np.zeros(0, np.bool_)
    nodes, formulas = Nodes((), flags, floats, floats), Formulas.same(None, 0)
    places = Places((), indices, indices)
    links = Links((), indices, indices, {}, formulas, formulas, flags, places)
    return Network("", file, nodes, every_node_a_zone(nodes), links, no_pairs())
