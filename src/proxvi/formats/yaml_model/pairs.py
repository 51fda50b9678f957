"""The `od_pairs` and `od_defaults` sections, laid over the imported tables of trips."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Floats, offsets_of, positions_of_runs
from proxvi.formats.yaml_model import keys
from proxvi.formats.yaml_model.attributes import NO_ATTRIBUTES, AttributeColumns
from proxvi.formats.yaml_model.columns import Ids
from proxvi.formats.yaml_model.paths import PathReader
from proxvi.formats.yaml_model.tree import Node
from proxvi.formats.yaml_model.values import PAIR_ROLES, Entries, Role, Values, short
from proxvi.model import Formulas, Network, Pairs, Zones
from proxvi.model.builder import ALL_ROWS, FormulaColumn, Rows, extended, places_with
from proxvi.model.network import PairIndex
from proxvi.model.numbers import NOT_NEGATIVE, as_number

_ENDS = ("origin", "destination")


class PairEntry(NamedTuple):
    name: str
    row: int
    node: Node
    fields: Entries


class PairRows:
    """The imported pairs, followed by the new ones. Faulty zones and classes are -1."""

    def __init__(
        self, values: Values, network: Network, classes: Ids, default_class: int | None
    ) -> None:
        self._values, self._network = values, network
        self._classes, self._default_class = classes, default_class
        self._index = PairIndex(network)
        self._zone = {zone: at for at, zone in enumerate(network.zones.ids)}
        self._nodes = Ids(values, network.nodes.ids, "node")
        ends = np.concatenate((network.links.tail, network.links.head))
        self._knows_every_node = ends.size > 0 and ends.min() >= 0
        """False if a link's end is faulty. A node is then missing for that reason, not a pair's."""
        self._new_zone_nodes: list[int] = []
        self._new: list[tuple[int, int, int]] = []
        self._changed_by: dict[int, str] = {}

    @property
    def count(self) -> int:
        return self._network.pairs.trips.size + len(self._new)

    def entry(self, name: str, node: Node, fields: Entries) -> PairEntry | None:
        """The entry with its row; None if it is not even a mapping."""
        if self._values.text(node.label) is None or (node.value and not fields):
            return None
        vehicle_class = self._class_of(name, node, fields)
        classes = self._network.classes
        suffix = f":{classes[vehicle_class].name}" if classes and vehicle_class >= 0 else ""
        full_name = name.removesuffix(suffix) + suffix
        row = self._index.row(full_name)
        if row is None:
            self._add(name, node, fields, full_name, vehicle_class)
            return PairEntry(name, self.count - 1, node, fields)
        self._check_same_pair(name, node, fields, row)
        return PairEntry(name, row, node, fields)

    def pairs(self) -> Pairs:
        """The imported pairs, with the zones and classes of the new ones appended."""
        pairs = self._network.pairs
        origin, destination, vehicle_class = np.array(self._new, np.int32).reshape(-1, 3).T
        return replace(
            pairs,
            origin=np.concatenate((pairs.origin, origin)),
            destination=np.concatenate((pairs.destination, destination)),
            vehicle_class=np.concatenate((pairs.vehicle_class, vehicle_class)),
        )

    def zones(self) -> Zones:
        zones, added = self._network.zones, np.array(self._new_zone_nodes, np.int32)
        offsets = np.append(zones.offsets, zones.offsets[-1] + 1 + np.arange(added.size))
        return Zones(tuple(self._zone), offsets, np.append(zones.nodes, added))

    def _class_of(self, name: str, node: Node, fields: Entries) -> int:
        if "class" in fields:
            return self._classes.find(fields["class"], "define it under `classes`")
        if reading := next(self._index.readings(name), None):
            return reading[2]
        if self._default_class is None:
            remedy = f"add `class: NAME`, one of {', '.join(self._classes.position)}"
            self._values.error(f"pair {short(name)} names no class", node.label, remedy)
            return -1
        return self._default_class

    def _add(
        self, name: str, node: Node, fields: Entries, full_name: str, vehicle_class: int
    ) -> None:
        reading = next(self._index.readings(full_name), None)
        if reading and not any(end in fields for end in _ENDS):
            origin, destination, _ = reading
        elif vehicle_class < 0 and not any(end in fields for end in _ENDS):
            origin = destination = -1
        else:
            what = f"pair {short(name)}"
            ends = [self._values.required(fields, end, node, what) for end in _ENDS]
            origin, destination = map(self._zone_of, ends)
        self._new.append((origin, destination, vehicle_class))
        if origin == destination >= 0:
            message = f"pair {short(name)} has the same origin and destination"
            self._values.error(message, node.label, "such trips use no link: remove the pair")
        elif (twin := self._imported_twin(origin, destination, vehicle_class)) is not None:
            twin_id = short(self._network.pair_id(twin))
            message = f"pair {short(name)} adds to the imported pair {twin_id}"
            self._values.warn(message, node.label, f"to change that one, use {twin_id} as the id")

    def _imported_twin(self, origin: int, destination: int, vehicle_class: int) -> int | None:
        zones = len(self._network.zones.ids)
        if 0 <= origin < zones and 0 <= destination < zones and vehicle_class >= 0:
            return self._index.row_between(origin, destination, vehicle_class)
        return None

    def _zone_of(self, end: Node | None) -> int:
        """A zone of that id, or else a node, which becomes a zone."""
        if end is None or (name := self._values.text(end)) is None:
            return -1
        if name not in self._zone:
            if name not in self._nodes.position and not self._knows_every_node:
                return -1
            if (node := self._nodes.find(end, "name a node that some link touches")) < 0:
                return -1
            self._zone[name] = len(self._zone)
            self._new_zone_nodes.append(node)
        return self._zone[name]

    def _check_same_pair(self, name: str, node: Node, fields: Entries, row: int) -> None:
        pairs = self._network.pairs
        for end, zone in zip(_ENDS, (pairs.origin[row], pairs.destination[row]), strict=True):
            if end in fields and self._zone_of(fields[end]) not in (zone, -1):
                message = f"{short(name)} is the id of an imported pair with another {end}"
                self._values.error(message, fields[end], "give the new pair an id of its own")
        if (first := self._changed_by.setdefault(row, name)) != name:
            message = f"{short(name)} and {short(first)} are the same imported pair"
            self._values.error(message, node.label, "keep one entry for it")


_EXAMPLE = "{origin: A, destination: B, demand: 10}"
_KINDS = ("demand", "disutility")


class PairTable:
    """A pair's own entry wins over the defaults, and the defaults over the tables."""

    def __init__(self, values: Values, network: Network, top: Entries, has_classes: bool) -> None:
        """`has_classes` says whether the network's pairs came from the classes' own tables."""
        self._values = values
        self._defaults = self._read_defaults(top.get("od_defaults"))
        classes = Ids(values, [vehicles.name for vehicles in network.classes], "class")
        default_class = self._default_class(network, classes)
        if network.pairs.trips.size and not has_classes:
            network = self._in_one_class(network, default_class, top)
        self._network = network
        self._rows = PairRows(values, network, classes, default_class)
        section = values.mapping(top.get("od_pairs"), f"od_pairs: {{w: {_EXAMPLE}}}")
        self._entries = [
            entry
            for name, node in section.items()
            if (entry := self._rows.entry(name, node, values.mapping(node, _EXAMPLE)))
        ]
        imported, rows = network.pairs, self._rows.count
        self._table = extended(imported.trips, rows, math.nan)
        self._trips = self._table.copy()
        self._demand = FormulaColumn(imported.demand, rows)
        self._disutility = FormulaColumn(imported.disutility, rows)
        self.attributes = AttributeColumns(values, keys.PAIR, NO_ATTRIBUTES, rows)
        self._put(ALL_ROWS, self._defaults)
        for entry in self._entries:
            self._read_trips(entry)
            self._check_has_demand(entry)
            self._put(entry.row, entry.fields)

    def finished(self, link_ids: Ids) -> Network:
        network, file = self._network, self._values.source.file
        lines = {entry.row: entry.node.label.line for entry in self._entries}
        places = network.pairs.places
        attributes = _inlined(self.attributes, network, self._demand, self._disutility)
        usual = AttributeColumns(self._values, keys.PAIR, NO_ATTRIBUTES, 1)
        usual.put(ALL_ROWS, self._defaults)
        formula = self._values.expression(self._defaults.get("disutility"), Role.DISUTILITY)
        elastic = FormulaColumn(Formulas.same(formula, 1), 1)
        defaults = {name: row.item() for name, row in _inlined(usual, network, elastic).items()}
        pairs = replace(
            self._rows.pairs(),
            trips=self._trips,
            demand=self._demand.finished(),
            disutility=self._disutility.finished(),
            places=places_with(places, self._rows.count, file, lines) if lines else places,
            names={entry.row: entry.name for entry in self._entries},
            attributes=attributes,
            default_disutility=next(iter(elastic.finished().distinct), None),
            default_attributes=defaults,
        )
        network = replace(network, zones=self._rows.zones(), pairs=pairs)
        reader = PathReader(self._values, network, link_ids)
        paths = {
            entry.row: reader.paths(entry.row, entry.fields["paths"])
            for entry in self._entries
            if "paths" in entry.fields
        }
        return replace(network, pairs=replace(pairs, paths=paths))

    def _read_defaults(self, section: Node | None) -> Entries:
        defaults = self._values.mapping(section, '{disutility: "30 * (2 - d / trips)"}')
        for key, node in defaults.items():
            if key in keys.PAIR and key not in keys.PAIR_DEFAULTS:
                message = f"`{key}` cannot have a default"
                self._values.error(message, node.label, "give it on each pair")
        return defaults

    def _default_class(self, network: Network, classes: Ids) -> int | None:
        if "class" in self._defaults:
            return classes.find(self._defaults["class"], "define it under `classes`")
        return 0 if len(network.classes) <= 1 else None

    def _in_one_class(self, network: Network, vehicle_class: int | None, top: Entries) -> Network:
        if vehicle_class is None:
            remedy = "give each class its own `trips`, or write od_defaults: {class: NAME}"
            message = f"the trips in {network.pairs.places.files[0]} belong to no class"
            self._values.error(message, top["classes"].label, remedy)
        column = np.full(network.pairs.trips.size, max(vehicle_class or 0, 0), np.int32)
        return replace(network, pairs=replace(network.pairs, vehicle_class=column))

    def _read_trips(self, entry: PairEntry) -> None:
        """`trips` stands in for a table's entry: it is the demand, unless a formula uses it."""
        if (trips := entry.fields.get("trips")) is None:
            return
        self._table[entry.row] = self._values.number(trips, NOT_NEGATIVE, 0.0)
        self._trips[entry.row] = self._table[entry.row]
        if "demand" in entry.fields and as_number(entry.fields["demand"].value) is not None:
            message = "`trips` has no effect beside a `demand` that is a number"
            self._values.error(message, trips.label, "remove one of them")

    def _check_has_demand(self, entry: PairEntry) -> None:
        is_given = any(kind in entry.fields or kind in self._defaults for kind in _KINDS)
        if not is_given and math.isnan(self._table[entry.row]):
            message = f"pair {short(entry.name)} has neither a `demand` nor a `disutility`"
            self._values.missing(_KINDS, entry.node, message, "add one, such as `demand: 10`")

    def _put(self, rows: Rows, fields: Entries) -> None:
        self.attributes.put(rows, fields)
        demand, disutility = map(fields.get, _KINDS)
        if demand and disutility:
            message = "a pair has a `demand` or a `disutility`, not both"
            remedy = "keep `demand` for a fixed demand, or `disutility` for an elastic one"
            self._values.error(message, disutility.label, remedy)
        if demand or disutility:
            is_number = demand is not None and as_number(demand.value) is not None
            stated = self._values.number(demand, NOT_NEGATIVE) if is_number else self._table[rows]
            self._trips[rows] = stated
            formula = None if is_number else self._values.expression(demand, Role.DEMAND)
            self._demand.put(rows, formula)
            self._disutility.put(rows, self._values.expression(disutility, Role.DISUTILITY))


def _inlined(
    columns: AttributeColumns, network: Network, *readers: FormulaColumn
) -> Mapping[str, Floats]:
    """The attributes' numbers. Their formulas move into the only formulas that read them."""
    attributes = columns.finished(network.parameters, PAIR_ROLES)
    for name, inner in reversed(list(attributes.formulas.items())):
        for reader in readers:
            reader.inline(name, inner)
    return attributes.numbers


def without_idle_zones(network: Network) -> Network:
    """The network with only those zones where some pair starts or ends."""
    pairs, zones = network.pairs, network.zones
    used = np.zeros(len(zones.ids), np.bool_)
    used[pairs.origin] = used[pairs.destination] = True
    kept, renumbered = np.flatnonzero(used), (np.cumsum(used) - 1).astype(np.int32)
    zones = Zones(
        tuple(zones.ids[zone] for zone in kept),
        offsets_of(np.diff(zones.offsets)[kept]),
        zones.nodes[positions_of_runs(zones.offsets, kept)],
    )
    origin, destination = renumbered[pairs.origin], renumbered[pairs.destination]
    pairs = replace(pairs, origin=origin, destination=destination)
    return replace(network, zones=zones, pairs=pairs)
