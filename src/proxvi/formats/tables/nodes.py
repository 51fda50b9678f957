"""The nodes of a user's own tables: listed, named by the links, or made where lines meet."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Flags, Floats, Indices
from proxvi.errors import Findings, Place, refusal
from proxvi.formats.coordinates import WGS84, are_alike, fit_degrees, in_metres, short_name
from proxvi.formats.tables.columns import Choice, Columns, truth_values
from proxvi.formats.tables.layers import read_layer
from proxvi.formats.text.cells import Cells
from proxvi.formats.text.csv_table import heading_key
from proxvi.formats.text.ids import IdIndex, look_up, loose_key, unique_ids
from proxvi.formats.text.numbers import read_numbers
from proxvi.model import Nodes

_LONGITUDES, _LATITUDES = ("lon", "longitude", "long", "lng"), ("lat", "latitude")
_HEADINGS = {
    "x": ("x", "x_coord", *_LONGITUDES, "easting", "point_x"),
    "y": ("y", "y_coord", *_LATITUDES, "northing", "point_y"),
}
_IDS = {
    "nodes": ("id", "node_id", "node", "n", "no", "osmid", "name"),
    "zones": ("id", "zone_id", "zone", "taz", "taz_id", "no", "name"),
}
SNAP_METRES = 0.05
"""Line ends this close are one node: more than rounding moves a point, and less than any gap."""
_SNAP_SHARE = 1e-7
"""The same, as a share of the network's width, where the unit of the coordinates is unknown."""


class PointSource(NamedTuple):
    """A table of nodes or zones, with the user's choice of columns for id, x, y or through."""

    path: str
    columns: Mapping[str, Choice]


class Points(NamedTuple):
    ids: tuple[str, ...]
    xy: Floats
    """NaN where a point has no coordinates."""
    through: Flags
    is_zone: Flags
    crs: str | None
    cells: Cells
    """Those of the ids."""


def read_points(source: PointSource, role: str, findings: Findings) -> Points:
    """`role` is nodes or zones."""
    headings = {"id": _IDS[role], **_HEADINGS, "through": ("through",)}
    headings |= {name: (choice.text,) for name, choice in source.columns.items()}
    layer = read_layer(source.path, role, headings, findings)
    columns, table = Columns(layer, findings), layer.table
    if not len(table):
        raise refusal(f"the table has no {role}", table.place, "add a row for each")

    def find(name: str) -> Cells | None:
        choice = source.columns.get(name)
        return columns.cells(choice) if choice else columns.first_of(*headings[name])

    if (ids := find("id")) is None:
        error = columns.lacks("id", table.place).faults[0]
        remedy = f"name one, as in {role}: {{file: {layer.name}, id: COLUMN}}; {error.remedy}"
        raise refusal(error.message, error.place, remedy)
    kinds = {each.kind for each in layer.geometries or () if each}
    xy, crs = np.full((len(table), 2), np.nan), layer.crs
    if "line" in kinds:
        message = f"this layer holds lines, and {role} are points"
        raise refusal(message, Place(table.file), f"give the layer of the {role}")
    if kinds and layer.geometries and not source.columns.keys() & {"x", "y"}:
        xy = np.array([each.points[0] if each else (np.nan, np.nan) for each in layer.geometries])
        if "polygon" in kinds:
            findings.assume(f"Each polygon of {layer.name} stands for its centroid.")
    elif (x := find("x")) is not None and (y := find("y")) is not None:
        xy = np.column_stack([read_numbers(cells, "coordinate", findings) for cells in (x, y)])
        used = {heading_key(columns.headings[position]) for position in columns.used}
        crs = WGS84 if not used.isdisjoint(_LATITUDES) and fit_degrees(xy) else None
    elif role == "zones" or x is not None:
        raise columns.lacks("x" if x is None else "y", table.place)
    xy[~np.isfinite(xy).all(axis=1)] = np.nan

    def flags(name: str, usual: bool) -> Flags:
        """A column headed `zone` may hold the zone that a node lies in, and is then not used."""
        position = columns.position(name) if role == "nodes" else None
        is_found = position is not None and (
            usual or not truth_values(table.column(position))[1].any()
        )
        if name not in source.columns and not is_found:
            return np.full(len(table), usual)
        choice = source.columns.get(name, Choice(name, None))
        return columns.flags(name, choice, np.arange(len(table)), blank=usual)

    through, is_zone = flags("through", True), flags("zone", False)
    columns.name_unused()
    return Points(unique_ids(ids, role[:-1], findings), xy, through, is_zone, crs, ids)


def check_same_system(points: Points, roads: Floats, crs: str | None) -> None:
    """Refuse points that are not in the coordinate system of the roads' (x, y) rows."""
    place = Place(points.cells.source.name)
    if crs and points.crs and not are_alike(crs, points.crs):
        raise refusal(
            f"the coordinate systems differ: this is in {short_name(points.crs)}, "
            f"and the roads are in {short_name(crs)}",
            place,
            f"reproject it to {short_name(crs)} in your GIS, or with ogr2ogr -t_srs",
        )
    own, roads = (xy[~np.isnan(xy[:, 0])] for xy in (points.xy, roads))
    if not own.size or not roads.size:
        return
    centre, middle = np.median(own, axis=0), np.median(roads, axis=0)
    width = max(np.ptp(roads, axis=0).max(), 0.0)
    if np.abs(centre - middle).max() > 3 * width > 0:
        is_swapped = np.abs(centre[::-1] - middle).max() <= width
        raise refusal(
            f"the coordinate systems seem to differ: these points lie around ({centre[0]:.7g}, "
            f"{centre[1]:.7g}), and the roads around ({middle[0]:.7g}, {middle[1]:.7g})",
            place,
            "swap x and y: x is the longitude or easting"
            if is_swapped
            else f"reproject the points to {short_name(crs) if crs else 'the system of the roads'}",
        )


def nodes_by_id(
    ends: tuple[Cells, Cells], tips: Floats, listed: Points | None, findings: Findings
) -> tuple[Nodes, Indices, Indices]:
    """The nodes, and each link's tail and head. `tips` are the (x, y) of its line's two ends."""
    if listed is not None:
        tail, head = (look_up(cells, IdIndex(listed.ids), "node", findings) for cells in ends)
        ids, xy, through = listed.ids, listed.xy.copy(), listed.through
    else:
        ids, tail, head = _named_by_links(ends, findings)
        xy, through = np.full((len(ids), 2), np.nan), np.ones(len(ids), np.bool_)
    findings.raise_errors()
    nodes, tips = np.column_stack((tail, head)).ravel(), tips.reshape(-1, 2)
    placed = np.isnan(xy[nodes, 0]) & ~np.isnan(tips[:, 0])
    xy[nodes[placed][::-1]] = tips[placed][::-1]
    return Nodes(ids, through, xy[:, 0].copy(), xy[:, 1].copy()), tail.copy(), head.copy()


def nodes_where_lines_meet(
    tips: Floats, listed: Points | None, crs: str | None, snap: float | None, findings: Findings
) -> tuple[Nodes, Indices, Indices]:
    """Like `nodes_by_id`. An end on a listed node is that node, and the others are n1, n2, …"""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    ids = list(listed.ids) if listed else []
    if listed and (unplaced := np.isnan(listed.xy[:, 0])).any():
        remedy = "give it x and y, or map the links' `from` and `to`"
        listed.cells.refuse(unplaced, findings, "the node {} has no coordinates", remedy)
        findings.raise_errors()
    xy = np.concatenate((listed.xy if listed else tips[:0, 0], tips.reshape(-1, 2)))
    distinct, which = np.unique(xy, axis=0, return_inverse=True)
    ground = in_metres(distinct, crs)
    if snap is None:
        snap = _SNAP_SHARE * np.ptp(xy, axis=0).max() if ground is None else SNAP_METRES
    near = KDTree(distinct if ground is None else ground).query_pairs(snap, output_type="ndarray")
    graph = coo_array((np.ones(len(near)), (near[:, 0], near[:, 1])), (len(distinct),) * 2)
    cluster = connected_components(graph, directed=False)[1][which.ravel()]
    first = np.unique(cluster, return_index=True)[1]
    kept = np.union1d(np.arange(len(ids)), first)
    tail, head = np.searchsorted(kept, first[cluster[len(ids) :]]).astype(np.int32).reshape(-1, 2).T
    taken, new = set(ids), kept.size - len(ids)
    names = (name for n in range(1, kept.size + 1) if (name := f"n{n}") not in taken)
    through = np.append(listed.through if listed else np.ones(0, np.bool_), np.ones(new, np.bool_))
    findings.assume(
        f"Line ends within {snap:.2g}{'' if ground is None else ' m'} of each other are one node"
        + (f", and {new:,} such nodes are named n1, n2 and so on" if new else "")
        + ". Lines that merely cross do not meet."
    )
    nodes = Nodes((*ids, *list(names)[:new]), through, xy[kept, 0], xy[kept, 1])
    return nodes, tail.copy(), head.copy()


def _named_by_links(
    ends: tuple[Cells, Cells], findings: Findings
) -> tuple[tuple[str, ...], Indices, Indices]:
    """The ids in the order in which they appear; but by value if all are whole numbers."""
    tails, heads = ends
    start, end = (
        np.column_stack((tails.start, heads.start)),
        np.column_stack((tails.end, heads.end)),
    )
    cells = Cells(tails.source, start.ravel(), end.ravel(), tails.whole)
    texts, which = cells.distinct()
    blank = np.array([text.lower() in ("", "nan") for text in texts], np.bool_)
    cells.refuse(blank[which], findings, "the node is missing", "write its id here")
    spellings = list(map(_spelling, texts))
    ids = list(dict.fromkeys(spellings[at] for at in dict.fromkeys(which.tolist())))
    if all(name.isascii() and name.isdecimal() and len(name) < 40 for name in ids):
        ids.sort(key=int)
    tail, head = IdIndex(ids).find_all(spellings)[which].reshape(-1, 2).T
    return tuple(ids), tail, head


def _spelling(text: str) -> str:
    """A spreadsheet may save the id 7 as 7.0 in one column only."""
    is_whole = text[-2:] in (".0", ",0") or text[-3:] in (".00", ",00")
    return str(loose_key(text)) if is_whole else text
