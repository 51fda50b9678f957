"""What a traffic network is. Tables are columns, in the order of the input."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from proxvi.arrays import Flags, Floats, Indices, Offsets, record
from proxvi.errors import Fault, Place
from proxvi.expressions import Expression
from proxvi.model.columns import AttributeFormulas, Formulas, Places
from proxvi.model.design import Design
from proxvi.model.distribution import Distribution
from proxvi.model.settings import Settings


@record
class Nodes:
    ids: tuple[str, ...]
    through: Flags
    """False where a path may start or end but not pass."""
    x: Floats
    """NaN where the input has no coordinates."""
    y: Floats


@record
class Zones:
    """Where trips start and end. Zone z is entered at `nodes[offsets[z]:offsets[z + 1]]`."""

    ids: tuple[str, ...]
    offsets: Offsets
    nodes: Indices


@record
class Links:
    ids: tuple[str, ...]
    tail: Indices
    head: Indices
    attributes: Mapping[str, Floats]
    """NaN where a link lacks the attribute, which is an error only if its value is needed."""
    cost: Formulas
    limit: Formulas
    """The hard cap on flow, in terms of parameters and attributes."""
    closed: Flags
    places: Places
    shapes: Mapping[int, Floats] = field(default_factory=dict)
    """The (x, y) rows of a link's centreline, from tail to head, where the input has one."""
    texts: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Text attributes such as `name` and `road_type`; "" where a link has none."""
    formulas: Mapping[str, AttributeFormulas] = field(default_factory=dict)
    """For the attributes, and `closed`, that are expressions in parameters and other attributes.

    Each comes after those that it names. `attributes` and `closed` hold their current values.
    """


@record
class Pairs:
    """The O/D pairs. One with a disutility is elastic; any other has a fixed demand."""

    origin: Indices
    """Indexes the zones, as `destination` does."""
    destination: Indices
    vehicle_class: Indices
    """Indexes the classes; 0 in a network without any."""
    trips: Floats
    """The table's entry or the stated number, before the demand factor; NaN if there is none."""
    demand: Formulas
    """A fixed demand in terms of parameters, which replaces `trips`."""
    disutility: Formulas
    places: Places
    names: Mapping[int, str] = field(default_factory=dict)
    """The ids that the user gave, by row. See `Network.pair_id` for the others."""
    attributes: Mapping[str, Floats] = field(default_factory=dict)
    paths: Mapping[int, tuple[tuple[int, ...], ...]] = field(default_factory=dict)
    """By row, the only paths that a pair may use, as link indices."""
    intrazonal: Mapping[tuple[int, str], float] = field(default_factory=dict)
    """By class and zone id, the trips that stay in their zone, before the demand factor."""
    default_disutility: Expression | None = None
    """What a pair that an edit adds will have, along with the `default_attributes`."""
    default_attributes: Mapping[str, float] = field(default_factory=dict)

    @property
    def intrazonal_trips(self) -> float:
        return math.fsum(self.intrazonal.values())


@dataclass(frozen=True)
class VehicleClass:
    name: str
    pce: float = 1.0
    cost: Expression | None = None
    """What its drivers perceive, in terms of the link's `cost` and attributes."""
    banned: Expression | None = None
    """True on the links that it may not use."""
    toll_factor: float | None = None
    """Replaces the network's factor for this class, as does `distance_factor`."""
    distance_factor: float | None = None


@dataclass(frozen=True)
class Turn:
    """The move from one link on to the next."""

    from_link: int
    to_link: int
    penalty: Expression | None = None
    """In terms of parameters."""
    banned: bool = False
    place: Place | None = None
    banned_for: tuple[str, ...] = ()
    """The names of the classes that may not make this turn, where others may."""


@record
class Interaction:
    """A name in link costs that stands for Σ weight · f[other] over a link's rows."""

    link: Indices
    other: Indices
    weight: Floats


@record
class Network:
    name: str
    file: str
    nodes: Nodes
    zones: Zones
    links: Links
    pairs: Pairs
    parameters: Mapping[str, float] = field(default_factory=dict)
    classes: tuple[VehicleClass, ...] = ()
    turns: tuple[Turn, ...] = ()
    interactions: Mapping[str, Interaction] = field(default_factory=dict)
    toll_factor: float = 0.0
    distance_factor: float = 0.0
    demand_factor: float = 1.0
    drop_unreachable: bool = False
    settings: Settings = field(default_factory=Settings)
    warnings: tuple[Fault, ...] = ()
    sources: tuple[str, ...] = ()
    """Every file that was read to make it."""
    distribution: Distribution | None = None
    """With one, the pairs have no trips until `design.distribution` has made them."""
    design: Design | None = None
    """What `optimize` may choose. A solve ignores it."""
    assumptions: tuple[str, ...] = ()
    """A sentence for each choice that was made in reading, and for each input that was not used."""
    crs: str | None = None
    """The coordinate system, as text that pyproj takes, such as "EPSG:3735"; None if unknown."""
    length_unit: str | None = None
    """The unit of the attribute `length`: "mile", "km", "m", "foot" or "yard"; None if unknown."""
    time_unit: str | None = None
    """The unit of link times, such as "minute"; None if unknown."""

    @property
    def has_trips(self) -> bool:
        """Whether it was given any demand, if only an empty table."""
        return bool(self.pairs.origin.size or self.pairs.places.files)

    @property
    def connectors(self) -> Flags:
        """The links that the files mark so, that touch a centroid, or join a zone in no time."""
        links, through = self.links, self.nodes.through
        marked = links.attributes.get("connector", 0) == 1
        is_zone = np.zeros(through.size, bool)
        is_zone[self.zones.nodes] = True
        instant = links.attributes.get("free_flow_time", 1) == 0
        marked |= instant & (is_zone[links.tail] | is_zone[links.head])
        flags: Flags = marked | ~through[links.tail] | ~through[links.head]
        return flags

    def pair_id(self, row: int) -> str:
        """The user's id, else `origin-destination`, with `:class` where there are classes."""
        pairs, zones = self.pairs, self.zones.ids
        if row in pairs.names:
            return pairs.names[row]
        suffix = f":{self.classes[pairs.vehicle_class[row]].name}" if self.classes else ""
        return f"{zones[pairs.origin[row]]}-{zones[pairs.destination[row]]}{suffix}"


class PairIndex:
    """The inverse of `Network.pair_id`."""

    def __init__(self, network: Network) -> None:
        self._pairs = network.pairs
        self._zone_count = len(network.zones.ids)
        self._zones = {zone: index for index, zone in enumerate(network.zones.ids)}
        self._id_lengths = sorted(set(map(len, self._zones)))
        self._suffixes = [f":{vehicles.name}" for vehicles in network.classes] or [""]
        self._named = {name: row for row, name in network.pairs.names.items()}

    def row(self, pair_id: str) -> int | None:
        """The row of the pair with this id, if there is one."""
        if pair_id in self._named:
            return self._named[pair_id]
        rows = (self.row_between(*reading) for reading in self.readings(pair_id))
        return next((row for row in rows if row is not None and row not in self._pairs.names), None)

    def readings(self, pair_id: str) -> Iterator[tuple[int, int, int]]:
        """Each (origin, destination, class) that an id can stand for: zone ids may hold a dash."""
        for vehicle_class, suffix in enumerate(self._suffixes):
            if not pair_id.endswith(suffix):
                continue
            ends = pair_id.removesuffix(suffix)
            for dash in (at for at in self._id_lengths if ends[at : at + 1] == "-"):
                origin, destination = ends[:dash], ends[dash + 1 :]
                if origin in self._zones and destination in self._zones:
                    yield self._zones[origin], self._zones[destination], vehicle_class

    def row_between(self, origin: int, destination: int, vehicle_class: int) -> int | None:
        """The first row with these zones and this class, if there is one."""
        keys, rows = self._sorted
        key = (vehicle_class * self._zone_count + origin) * self._zone_count + destination
        at = int(keys.searchsorted(key))
        return int(rows[at]) if at < keys.size and keys[at] == key else None

    @cached_property
    def _sorted(self) -> tuple[Offsets, Offsets]:
        pairs, zones = self._pairs, self._zone_count
        keys = (pairs.vehicle_class.astype(np.int64) * zones + pairs.origin) * zones
        keys += pairs.destination
        rows = np.argsort(keys, kind="stable")
        return keys[rows], rows
