"""Puts a network file together, and reads its classes, turns and interactions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from proxvi.errors import Findings
from proxvi.expressions import Expression, constant
from proxvi.formats.coordinates import stated_system
from proxvi.formats.options import LoadOptions
from proxvi.formats.text.csv_table import read_table
from proxvi.formats.text.ids import IdIndex, look_up
from proxvi.formats.text.numbers import read_numbers
from proxvi.formats.units import time_unit_of
from proxvi.formats.yaml_model import keys
from proxvi.formats.yaml_model.columns import Ids
from proxvi.formats.yaml_model.design import with_design
from proxvi.formats.yaml_model.imports import Imports
from proxvi.formats.yaml_model.links import LinkTable, NodeTable
from proxvi.formats.yaml_model.names import Definitions, check_network_names
from proxvi.formats.yaml_model.pairs import PairTable, without_idle_zones
from proxvi.formats.yaml_model.tree import Node
from proxvi.formats.yaml_model.values import Entries, Role, Values, short
from proxvi.model import Interaction, Links, Network, Turn, VehicleClass
from proxvi.model.derived import with_parameters
from proxvi.model.numbers import FINITE, NOT_NEGATIVE, POSITIVE, as_number, as_truth


def read_network(
    values: Values,
    top: Entries,
    definitions: Definitions,
    parameters: Mapping[str, float],
    options: LoadOptions,
) -> Network:
    """The network, without the name and the settings, which a plain VI has too."""
    class_entries = values.mapping(top.get("classes"), "classes: {car: {}, truck: {pce: 2}}")
    imports = Imports(values, top, options)
    base = imports.network(list(class_entries)[:MOST_CLASSES])
    classes, class_tables = read_classes(values, class_entries, base.classes)
    node_table = NodeTable(values, base.nodes, top.get("nodes"))
    link_table = LinkTable(values, base.links, node_table, top, imports.has_table)
    nodes, links = node_table.finished(), link_table.finished(parameters)
    located = _with_units(values, replace(base, nodes=nodes, links=links), top)
    zoned = imports.with_zones(located, base)
    link_ids = Ids(values, zoned.links.ids, "link")
    sums = values.mapping(top.get("interactions"), "interactions: {crossing: crossing.csv}")
    network = replace(
        zoned,
        file=values.source.file,
        parameters=parameters,
        classes=classes or base.classes,
        interactions=read_interactions(values, sums, link_ids),
        drop_unreachable=values.flag(top.get("drop_unreachable")) or options.drop_unreachable,
    )
    network = replace(network, turns=read_turns(values, top.get("turns"), network, link_ids))
    network = _with_factors(values, imports.with_trips(network, class_tables), top)
    pair_table = PairTable(values, network, top, imports.tables_have_classes)
    network = pair_table.finished(link_ids)
    tables = link_table.attributes, pair_table.attributes
    definitions.used.update(link_table.looked_up)
    if "design" in top:
        network = with_design(values, top["design"], network, definitions.used)
    check_network_names(values, network, definitions, *tables, sums, options)
    if "distribution" in top:
        from proxvi.formats.yaml_model.distribution import with_distribution

        imported = values.mapping(top.get("import"), "import: {network: city_net.tntp}")
        stated = [top.get("od_pairs"), top.get("od_defaults"), imported.get("trips")]
        given = options.trips or class_tables or any(node and not node.is_null for node in stated)
        network = with_distribution(values, top["distribution"], network, bool(given))
    _check_complete(values, network)
    values.findings.raise_errors()
    network = with_parameters(network, parameters)
    _warn_of_idle_classes(values, network, class_entries)
    _warn_of_loose_ends(values, network, node_table.added)
    network = (
        without_idle_zones(network) if imports.nodes_are_zones and network.has_trips else network
    )
    return imports.finished(network)


def _with_units(values: Values, network: Network, top: Entries) -> Network:
    """The file's `crs` and `time_unit`, which replace those of an import."""
    if "crs" in top and (text := values.text(top["crs"])):
        with values.findings.collecting():
            crs = stated_system(text, network.crs, values.place(top["crs"]), values.findings)
            network = replace(network, crs=crs)
    if "time_unit" in top and (text := values.text(top["time_unit"])):
        with values.findings.collecting():
            unit = time_unit_of(text, values.place(top["time_unit"]))
            if network.time_unit not in (None, unit):
                message = f"the imported links' times are in {network.time_unit}s"
                values.warn(
                    message, top["time_unit"], "remove `time_unit`, unless costs convert them"
                )
            network = replace(network, time_unit=unit)
    return network


def _with_factors(values: Values, network: Network, top: Entries) -> Network:
    toll, distance, demand = map(top.get, ("toll_factor", "distance_factor", "demand_factor"))
    return replace(
        network,
        toll_factor=values.number(toll, NOT_NEGATIVE, network.toll_factor),
        distance_factor=values.number(distance, NOT_NEGATIVE, network.distance_factor),
        demand_factor=network.demand_factor * values.number(demand, NOT_NEGATIVE, 1.0),
    )


def _check_complete(values: Values, network: Network) -> None:
    """Only where nothing else is wrong, since a faulty section leaves its table empty."""
    if values.findings.errors:
        return
    start = Node("", 1, 1)
    if not network.links.ids:
        remedy = "add `links`, or `import` a network; a plain VI needs `variables`"
        values.findings.error("the network has no links", values.place(start), remedy)


def _warn_of_idle_classes(values: Values, network: Network, entries: Entries) -> None:
    counts = np.bincount(network.pairs.vehicle_class, minlength=len(entries))
    for (name, node), count in zip(entries.items(), counts, strict=False):
        if not count and network.has_trips:
            remedy = "give it `trips`, or name it as the `class` of a pair"
            values.warn(f"class {short(name)} has no trips", node.label, remedy)


def _warn_of_loose_ends(values: Values, network: Network, added: dict[int, Node]) -> None:
    """A typing error in a node's id makes a new node, which then leads nowhere."""
    links, zones, count = network.links, network.zones, len(network.nodes.ids)
    passable = np.bincount(links.tail, minlength=count) * np.bincount(links.head, minlength=count)
    ends = np.zeros(len(zones.ids), np.bool_)
    ends[network.pairs.origin] = ends[network.pairs.destination] = True
    passable[zones.nodes[np.repeat(ends, np.diff(zones.offsets))]] = 1
    loose = [node for node in added if not passable[node]]
    if loose and network.has_trips:
        others = f" (nor {len(loose) - 1} more)" if len(loose) > 1 else ""
        message = f"no path can use node {short(network.nodes.ids[loose[0]])}{others}"
        values.warn(message, added[loose[0]], "check its spelling, and the links in and out of it")


MOST_CLASSES = 1000


def read_classes(
    values: Values, entries: Entries, imported: Sequence[VehicleClass]
) -> tuple[tuple[VehicleClass, ...], dict[int, Node]]:
    """The classes and, by position, where each names its trips.

    What a class leaves out, it takes from the imported one of its name.
    """
    usual = {vehicles.name: vehicles for vehicles in imported}
    classes, tables = [], {}
    for position, (name, node) in enumerate(entries.items()):
        if position == MOST_CLASSES:
            message = f"there are more than {MOST_CLASSES:,} classes"
            raise values.source.refusal(message, node.label, "merge those that choose alike")
        fields = values.record(node, keys.CLASS)
        base = usual.get(name, VehicleClass(name))
        toll, distance = (
            values.number(fields[key], NOT_NEGATIVE) if key in fields else getattr(base, key)
            for key in ("toll_factor", "distance_factor")
        )
        pce = values.number(fields.get("pce"), POSITIVE, base.pce)
        cost = values.expression(fields.get("cost"), Role.CLASS_COST)
        if base.cost and (cost or "toll_factor" in fields):
            message = f"this replaces the class's imported cost, {base.cost.text}"
            values.warn(message, node.label, "add the toll to its `cost`, if it should pay it")
        else:
            cost = cost or base.cost
        ban = _ban(values, fields.get("banned")) or base.banned
        classes.append(VehicleClass(name, pce, cost, ban, toll, distance))
        if "trips" in fields:
            tables[position] = fields["trips"]
    return tuple(classes), tables


def _ban(values: Values, node: Node | None) -> Expression | None:
    if node is not None and isinstance(node.value, str) and as_truth(node.value) is False:
        return constant(0.0)
    return values.expression(node, Role.BAN)


def read_turns(
    values: Values, section: Node | None, network: Network, link_ids: Ids
) -> tuple[Turn, ...]:
    """The imported turns whose links still meet, each replaced by the file's own if it has one."""
    links = network.links
    turns = {(turn.from_link, turn.to_link): turn for turn in network.turns if _meet(links, turn)}
    stated: dict[tuple[int, int], Node] = {}
    for node in values.sequence(section, "turns: [{from: a, to: b, penalty: 0.5}]"):
        turn = _read_turn(values, node, link_ids)
        if turn is None:
            continue
        move = turn.from_link, turn.to_link
        if not _meet(links, turn):
            before, after = (short(links.ids[link]) for link in move)
            message = f"there is no such turn: link {before} does not end where {after} starts"
            values.error(message, node, "`from` is the link into a node, and `to` one out of it")
        elif (first := stated.setdefault(move, node)) is not node:
            message = f"this turn is given twice, first on line {first.line}"
            values.error(message, node, "remove one of them")
        turns[move] = turn
    return tuple(turn for turn in turns.values() if turn.banned or turn.banned_for or turn.penalty)


def _read_turn(values: Values, node: Node, link_ids: Ids) -> Turn | None:
    fields = values.record(node, keys.TURN)
    if node.value and not fields:
        return None
    remedy = "a turn goes from one link to another: use the links' ids"
    before, after = (
        link_ids.find(values.required(fields, key, node, "this turn"), remedy)
        for key in ("from", "to")
    )
    banned, penalty = values.flag(fields.get("banned")), fields.get("penalty")
    if penalty is None and "banned" not in fields:
        values.error("this turn has no effect", node, "add `penalty: …` or `banned: true`")
    elif penalty and banned:
        values.warn("the penalty is not used, as the turn is banned", penalty.label)
    is_number = penalty is not None and as_number(penalty.value) is not None
    if is_number and math.isnan(values.number(penalty, NOT_NEGATIVE)):
        penalty = None
    turn = Turn(before, after, values.expression(penalty, Role.PENALTY), banned, values.place(node))
    return turn if min(before, after) >= 0 else None


def _meet(links: Links, turn: Turn) -> bool:
    """A link whose end is faulty has been reported already."""
    arrival, departure = links.head[turn.from_link], links.tail[turn.to_link]
    return bool(arrival == departure or min(arrival, departure) < 0)


_HEADINGS = {"link": ("link", "link_id"), "other": ("other", "other_link"), "weight": ("weight",)}


def read_interactions(values: Values, entries: Entries, link_ids: Ids) -> dict[str, Interaction]:
    """Each is a CSV file, or a list of such a file's rows."""
    interactions = {}
    for name, node in entries.items():
        if isinstance(node.value, list):
            interactions[name] = _from_rows(values, node.value, link_ids)
        elif path := values.path(node):
            values.files_read.append(path)
            with values.findings.collecting():
                interactions[name] = _from_file(path, link_ids, values.findings)
    return interactions


def _from_file(path: str, link_ids: Ids, findings: Findings) -> Interaction:
    table, index = read_table(path, _HEADINGS), IdIndex(list(link_ids.position))
    return Interaction(
        link=look_up(table["link"], index, "link", findings),
        other=look_up(table["other"], index, "link", findings),
        weight=read_numbers(table["weight"], "weight", findings, required=True),
    )


def _from_rows(values: Values, rows: list[Node], link_ids: Ids) -> Interaction:
    links, others, weights = [], [], []
    for row in rows:
        fields = values.record(row, keys.INTERACTION)
        link, other, weight = (
            values.required(fields, key, row, "this row") for key in keys.INTERACTION
        )
        links.append(link_ids.find(link))
        others.append(link_ids.find(other))
        weights.append(values.number(weight, FINITE))
    return Interaction(np.array(links, np.int32), np.array(others, np.int32), np.array(weights))
