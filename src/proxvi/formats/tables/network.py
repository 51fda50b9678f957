"""A network from a user's own table of links, and of nodes if there is one."""

from dataclasses import dataclass, field, replace

import numpy as np

from proxvi.arrays import Floats, offsets_of
from proxvi.errors import Findings, Place, refusal
from proxvi.expressions import parse
from proxvi.formats.coordinates import in_metres, stated_system
from proxvi.formats.demand.entries import no_pairs
from proxvi.formats.tables.columns import Choice, Columns
from proxvi.formats.tables.layers import Layer, read_layer
from proxvi.formats.tables.links import USUAL_HEADINGS, ColumnMap, Context, LinkRows
from proxvi.formats.tables.nodes import (
    PointSource,
    check_same_system,
    nodes_by_id,
    nodes_where_lines_meet,
    read_points,
)
from proxvi.formats.units import METRES, length_unit_of, metres_per_hour
from proxvi.model import Links, Network, Nodes, Zones
from proxvi.model.columns import AttributeFormulas

_UNIT_TOLERANCE = 0.04
"""How far stated lengths may lie from measured ones. A yard is 9% short of a metre."""


@dataclass(frozen=True)
class TableSource:
    """What the `import` section says of the tables."""

    links: str
    columns: ColumnMap = field(default_factory=dict)
    nodes: PointSource | None = None
    crs: Choice | None = None
    length_unit: Choice | None = None
    speed_unit: Choice | None = None
    snap: float | None = None


def read_network(source: TableSource, context: Context, findings: Findings) -> Network:
    """The network without trips. Its zones are the nodes that are marked so, if any."""
    headings = USUAL_HEADINGS | {name: (pair[0].text,) for name, pair in source.columns.items()}
    layer = read_layer(source.links, "links", headings, findings)
    if not len(layer.table):
        raise refusal("the table has no links", layer.table.place, "add a row for each road")
    check_has_lines(layer)
    columns = Columns(layer, findings)
    rows = LinkRows(columns, source.columns, context, findings)
    listed = source.nodes and read_points(source.nodes, "nodes", findings)
    crs = layer.crs or (listed.crs if listed else None)
    if source.crs:
        crs = stated_system(source.crs.text, crs, source.crs.place, findings)
    lines = _lines(layer, rows)
    tips = np.full((rows.rows.size, 2, 2), np.nan)
    for link, line in lines.items():
        tips[link] = line[0], line[-1]
    if listed:
        check_same_system(listed, tips.reshape(-1, 2), crs)
    if (ends := rows.ends()) is not None:
        nodes, tail, head = nodes_by_id(ends, tips, listed, findings)
        if source.snap is not None:
            findings.warn(
                "`snap` has no effect, as the links name their nodes", Place(layer.table.file)
            )
    else:
        _check_every_row_has_a_line(columns)
        nodes, tail, head = nodes_where_lines_meet(tips, listed, crs, source.snap, findings)
    links = rows.finished(nodes.ids, tail, head)
    findings.raise_errors()
    links = replace(links, shapes=_from_tail_to_head(lines, tips, nodes, links))
    marked = np.flatnonzero(listed.is_zone if listed else ()).astype(np.int32)
    zones = Zones(tuple(nodes.ids[node] for node in marked), np.arange(marked.size + 1), marked)
    network = Network("", layer.table.file, nodes, zones, links, no_pairs(), crs=crs)
    network = _with_lengths(network, source, context, findings)
    network = _with_times(network, source, context, findings)
    if "speed" in rows.choices and network.time_unit:
        for choice in rows.choices["speed"]:
            columns.first_of(choice.text)
    columns.name_unused()
    return network


def check_has_lines(layer: Layer) -> None:
    kinds = {each.kind for each in layer.geometries or () if each}
    if kinds and "line" not in kinds:
        raise refusal(
            f"this layer has no lines: it holds {' and '.join(sorted(k + 's' for k in kinds))}",
            Place(layer.table.file),
            "give the roads as `links`; points or polygons go under `nodes` or `zones`",
        )


def _lines(layer: Layer, rows: LinkRows) -> dict[int, Floats]:
    """By link, the line of its row, in the direction of travel."""
    geometries = layer.geometries or ()
    return {
        link: line.points[:: -1 if against else 1]
        for link, (row, against) in enumerate(zip(rows.rows.tolist(), rows.against, strict=True))
        if geometries and (line := geometries[row]) and line.kind == "line"
    }


def _check_every_row_has_a_line(columns: Columns) -> None:
    layer = columns.layer
    if not any(layer.geometries or ()):
        fault = columns.lacks("from", layer.table.place).faults[0]
        message = f"{layer.name} has no columns `from` and `to`, and no lines to make nodes from"
        remedy = f"map the nodes at each end, as in columns: {{from: A, to: B}}; {fault.remedy}"
        raise refusal(message, fault.place, remedy)
    lacking = np.array([not each or each.kind != "line" for each in layer.geometries or ()])
    findings, remedy = Findings(), "draw it or remove it, or map `from` and `to`"
    layer.table.column(0).refuse(lacking, findings, "this row has no line", remedy)
    findings.raise_errors()


def _from_tail_to_head(
    lines: dict[int, Floats], tips: Floats, nodes: Nodes, links: Links
) -> dict[int, Floats]:
    """A line may have been drawn from its `to` to its `from`."""
    xy = np.column_stack((nodes.x, nodes.y))
    ends = np.stack((xy[links.tail], xy[links.head]), axis=1)
    along, against = (np.abs(ends - each).sum(axis=(1, 2)) for each in (tips, tips[:, ::-1]))
    turned = (against < along).tolist()
    return {link: line[::-1] if turned[link] else line for link, line in lines.items()}


def _with_lengths(
    network: Network, source: TableSource, context: Context, findings: Findings
) -> Network:
    """The lines' lengths on the ground stand in for a missing column, or show its unit."""
    links, unit = network.links, source.length_unit and length_unit_of(*source.length_unit)
    metres = _metres(links, network.crs)
    if "length" in links.attributes or "length" in context.supplied or metres is None:
        if unit is None and metres is not None and "length" in links.attributes:
            unit = _unit_that_fits(links.attributes["length"], metres)
            if unit:
                findings.assume(f"The length unit is the {unit}, as the lines' own lengths show.")
        return replace(network, length_unit=unit)
    speed = source.speed_unit and metres_per_hour(*source.speed_unit)
    unit = unit or ("mile" if speed == METRES["mile"] else "km")
    findings.assume(f"Each link's length is that of its line, in the unit {unit}.")
    attributes = {**links.attributes, "length": metres / METRES[unit]}
    return replace(network, links=replace(links, attributes=attributes), length_unit=unit)


def _metres(links: Links, crs: str | None) -> Floats | None:
    """By link, the length of its line; NaN where it has none."""
    if not links.shapes:
        return None
    if (ground := in_metres(np.concatenate(list(links.shapes.values())), crs)) is None:
        return None
    offsets = offsets_of(np.array([len(line) for line in links.shapes.values()]))
    steps = np.append(np.linalg.norm(np.diff(ground, axis=0), axis=1), 0.0)
    steps[offsets[1:] - 1] = 0.0
    metres = np.full(len(links.ids), np.nan)
    metres[list(links.shapes)] = np.add.reduceat(steps, offsets[:-1])
    return metres


def _unit_that_fits(lengths: Floats, metres: Floats) -> str | None:
    both = (lengths > 0) & (metres > 0)
    size = np.median(metres[both] / lengths[both]) if both.any() else 0.0
    return next((unit for unit in METRES if abs(size / METRES[unit] - 1) < _UNIT_TOLERANCE), None)


def _with_times(
    network: Network, source: TableSource, context: Context, findings: Findings
) -> Network:
    """A link without a `t0` gets the minutes that its length takes at its speed."""
    links, unit = network.links, network.length_unit
    t0 = links.attributes.get("t0", np.full(len(links.ids), np.nan))
    known = {*links.attributes, *links.texts, *context.supplied}
    is_wanted = "t0" in context.named and "t0" not in (*context.supplied, *links.formulas)
    speed = source.speed_unit and metres_per_hour(*source.speed_unit)
    if not (is_wanted and known >= {"length", "speed"} and np.isnan(t0).any()):
        if source.speed_unit:
            message = "the speed unit has no effect, as no `t0` is worked out from a `speed`"
            findings.warn(message, source.speed_unit.place, "leave it out")
        return network
    rule = f"`t0` is length / speed, in minutes, on {np.count_nonzero(np.isnan(t0)):,} links"
    place, factor = Place(network.file), 60.0
    if unit and speed:
        factor *= METRES[unit] / speed
        findings.assume(f"{rule}.")
    elif unit:
        is_metric = unit in ("km", "m")
        factor *= METRES[unit] / METRES["km" if is_metric else "mile"]
        message = f"{rule}, with speeds in {'km/h' if is_metric else 'mph'}"
        if source.length_unit and unit in ("km", "mile"):
            findings.assume(f"{message}.")
        else:
            findings.guess(message, place, "state it with `speed_unit` under `import`")
    else:
        findings.assume(f"{rule}, with speeds in units of length per hour.")
    formula = parse(f"{factor!r} * length / speed", place)
    column = AttributeFormulas(
        (formula,), np.where(np.isnan(t0), 0, -1).astype(np.int32), t0.copy()
    )
    attributes, formulas = {**links.attributes, "t0": t0}, {**links.formulas, "t0": column}
    links = replace(links, attributes=attributes, formulas=formulas)
    return replace(network, links=links, time_unit="minute")
