"""The `import` section: the network that a file builds on, and its tables of trips."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from proxvi.arrays import offsets_of
from proxvi.errors import Findings, Place
from proxvi.formats import registry
from proxvi.formats.demand.entries import TripsFile, no_pairs
from proxvi.formats.demand.trips import with_trips
from proxvi.formats.options import LoadOptions, checked_option, flag
from proxvi.formats.text.ids import IdIndex
from proxvi.formats.yaml_model import keys
from proxvi.formats.yaml_model.tree import Node
from proxvi.formats.yaml_model.values import Entries, Values
from proxvi.model import Formulas, Links, Network, Nodes, Places, Zones
from proxvi.model.numbers import NOT_NEGATIVE


class Imports:
    """What a file takes from other files."""

    def __init__(self, values: Values, top: Entries, options: LoadOptions) -> None:
        self._values, self._top, self._flags = values, top, options
        self._entries = values.record(top.get("import"), keys.IMPORT)
        self._options = self._with_keys(options)
        self._source: registry.Import | None = None
        self._findings = Findings()
        """The import's own, since a reader stops at any error that it sees."""
        self._trips_are_chosen = bool(options.trips) or self._has_trips_key()
        self.tables_have_classes = False
        self.nodes_are_zones = False
        """Whether nothing but the trips says which nodes are zones."""

    @property
    def has_network(self) -> bool:
        return "network" in self._entries

    @property
    def has_table(self) -> bool:
        return "links" in self._entries

    def network(self, classes: Sequence[str]) -> Network:
        """The imported network, without trips; an empty one if there is none."""
        values = self._values
        self._refuse_idle_keys()
        if self.has_table:
            return self._table()
        path = values.path(self._entries["network"]) if self.has_network else None
        if path is None or not Path(path).is_dir():
            self._refuse(registry.GMNS_OPTIONS, "this applies only to an imported GMNS folder")
        if path is not None:
            with values.findings.collecting():
                self._source = registry.open_import(
                    path, self._options, self._findings, classes, self._trips_are_chosen
                )
                values.files_read += self._source.network.sources
                return self._source.network
        if self.has_network or ("import" in self._top and not self._entries):
            values.findings.raise_errors()
        return _empty_network(values.source.file)

    def with_zones(self, network: Network, imported: Network) -> Network:
        """The network with the zones of a table or of the import; or else every node is one."""
        if "zones" in self._entries:
            from proxvi.formats.yaml_model.own_tables import join_zones

            roads = imported.links if imported.links.ids else network.links
            return join_zones(self._values, self._entries, network, roads, self._findings)
        self.nodes_are_zones = not self.has_network and not imported.zones.ids
        return (
            replace(network, zones=every_node_a_zone(network.nodes))
            if self.nodes_are_zones
            else network
        )

    def with_trips(self, network: Network, own: dict[int, Node]) -> Network:
        """The network with the pairs of its tables. `own` names each class's, if it has any."""
        files = self._class_tables(own) if own else self._shared_tables(network)
        self._trips_are_chosen |= bool(own)
        self.tables_have_classes = bool(own) or any(f.vehicle_class is not None for f in files)
        options = self._source.options if self._source else self._options
        if not files:
            idle = [name for name in registry.TRIPS_OPTIONS if getattr(options, name) is not None]
            self._refuse(idle, "this applies only to an imported table of trips")
        findings = Findings()
        with self._values.findings.collecting():
            network = with_trips(network, files, options, findings)
        self._findings.adopt(findings)
        self._values.files_read += network.sources
        return network

    def finished(self, network: Network) -> Network:
        """A node's own `through` wins over the file's `through_zones`, and the flag over both."""
        stated = np.zeros(len(network.nodes.ids), np.bool_)
        if self._flags.through_zones is None and (names := _with_through(self._top.get("nodes"))):
            positions = IdIndex(network.nodes.ids).find_all(names)
            stated[positions[positions >= 0]] = True
        through_zones = self._options.through_zones
        if self.nodes_are_zones and not network.has_trips and through_zones is False:
            message = "`through_zones` has no effect yet: without trips, no node is known as a zone"
            self._findings.warn(message, Place(network.file), "give the trips, or `zones`")
            through_zones = None
        if self.has_table:
            self._state_table(network)
        network = registry.finished(
            replace(network, sources=tuple(self._values.files_read)),
            self._source,
            replace(self._flags, through_zones=through_zones),
            self._findings,
            stated,
            self._trips_are_chosen,
        )
        self._values.findings.adopt(self._findings)
        return network

    def _table(self) -> Network:
        from proxvi.formats.yaml_model.own_tables import read_tables

        idle = [name for name in registry.GMNS_OPTIONS if name not in registry.UNIT_OPTIONS]
        self._refuse(idle, "this applies only to an imported GMNS folder")
        return read_tables(self._values, self._entries, self._top, self._flags, self._findings)

    def _state_table(self, network: Network) -> None:
        findings, count = self._findings, len(network.zones.ids)
        if self.nodes_are_zones and network.has_trips:
            findings.assume(f"The zones are the {count:,} nodes where trips start or end.")
        if network.has_trips and self._options.through_zones is None:
            if network.nodes.through[network.zones.nodes].any():
                findings.assume("Paths may pass through zones; `through_zones: false` stops them.")
        elif self.nodes_are_zones and not network.has_trips:
            findings.assume("Every node is a zone, as there are neither trips nor `zones`.")
        registry.account_for_tolls(network, self._options, findings)

    def _refuse_idle_keys(self) -> None:
        entries = self._entries
        if self.has_network and self.has_table:
            message = "an import has a `network` or a table of `links`, not both"
            raise self._values.source.refusal(message, entries["links"].label, "remove one")
        for key, needed in keys.IMPORT_NEEDS.items():
            if key in entries and needed not in entries:
                message = f"`{key}` applies only beside `{needed}`"
                self._values.error(message, entries[key].label, f"add `{needed}`, or remove it")

    def _with_keys(self, flags: LoadOptions) -> LoadOptions:
        """The options that the file gives as keys. A flag wins over its key."""
        values, given = self._values, dict[str, Any]()
        for name in (*registry.GMNS_OPTIONS, *registry.TRIPS_OPTIONS):
            if (node := self._entries.get(name)) and (text := values.text(node)) is not None:
                with values.findings.collecting():
                    given[name] = checked_option(name, text, values.place(node))
        if "through_zones" in self._top:
            given["through_zones"] = values.flag(self._top["through_zones"])
        for name in ("toll_factor", "distance_factor"):
            if name in self._top:
                given[name] = values.number(self._top[name], NOT_NEGATIVE, 0.0)
        return replace(flags, **{k: v for k, v in given.items() if getattr(flags, k) is None})

    def _refuse(self, options: Sequence[str], message: str) -> None:
        for name in options:
            if getattr(self._options, name) is not None:
                node = self._entries.get(name)
                place = self._values.place(node.label) if node else flag(name)
                self._values.findings.error(message, place, "leave it out")
        self._options = replace(self._options, **dict.fromkeys(options))  # type: ignore[arg-type]

    def _paths(self, node: Node) -> list[str]:
        """One table, or a list of them that add up."""
        nodes = node.value if isinstance(node.value, list) else [node]
        return [path for path in map(self._values.path, nodes) if path is not None]

    def _shared_tables(self, network: Network) -> list[TripsFile]:
        if self._flags.trips or "trips" in self._entries:
            return list(map(TripsFile, self._flags.trips or self._paths(self._entries["trips"])))
        beside = self._tables_beside(())
        is_part_of_folder = self._source is not None and Path(self._source.network.file).is_dir()
        has_owners = any(file.vehicle_class is not None for file in beside)
        if has_owners or (is_part_of_folder and not network.classes):
            return beside
        if beside and _states_new_pairs(self._top.get("od_pairs")):
            name, self._trips_are_chosen = Path(beside[0].path).name, True
            self._values.warn(
                f"{name} is not read, as this file has O/D pairs of its own",
                self._entries["network"],
                f"add `trips: {name}` to read it too, or `trips: null` to leave it out",
            )
            return []
        return beside

    def _class_tables(self, own: dict[int, Node]) -> list[TripsFile]:
        message, remedy = "these trips are not read: the classes' trips replace them", "remove them"
        if self._flags.trips:
            self._values.findings.warn(message, flag("trips"), "leave the option out")
        if "trips" in self._entries:
            self._values.warn(message, self._entries["trips"], remedy)
        files = [TripsFile(path, at) for at, node in own.items() for path in self._paths(node)]
        return files + self._tables_beside(list(own))

    def _tables_beside(self, supplied: Sequence[int]) -> list[TripsFile]:
        with self._values.findings.collecting():
            if self._source is not None and not self._has_trips_key():
                return self._source.tables(supplied)
        return []

    def _has_trips_key(self) -> bool:
        """Also if it is null, which declines the network's own trips."""
        section = self._top.get("import")
        return section is not None and isinstance(section.value, dict) and "trips" in section.value


def every_node_a_zone(nodes: Nodes) -> Zones:
    count = len(nodes.ids)
    return Zones(nodes.ids, offsets_of(np.ones(count, np.int32)), np.arange(count, dtype=np.int32))


def _with_through(section: Node | None) -> list[str]:
    entries = section.value.items() if section and isinstance(section.value, dict) else ()
    return [
        name for name, node in entries if isinstance(node.value, dict) and "through" in node.value
    ]


def _states_new_pairs(section: Node | None) -> bool:
    entries = section.value.values() if section and isinstance(section.value, dict) else ()
    return any(isinstance(entry.value, dict) and "origin" in entry.value for entry in entries)


def _empty_network(file: str) -> Network:
    indices, floats, flags = np.zeros(0, np.int32), np.zeros(0), np.zeros(0, np.bool_)
    nodes, formulas = Nodes((), flags, floats, floats), Formulas.same(None, 0)
    places = Places((), indices, indices)
    links = Links((), indices, indices, {}, formulas, formulas, flags, places)
    return Network("", file, nodes, every_node_a_zone(nodes), links, no_pairs())
