"""The links of link.csv. A two-way row gives a second link, after all the rows' own."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from proxvi.arrays import Flags, Floats, Indices
from proxvi.errors import Findings
from proxvi.formats.bpr import bpr_costs
from proxvi.formats.gmns.attributes import LinkNumbers
from proxvi.formats.gmns.uses import Uses
from proxvi.formats.text.cells import Cells, Positions, quoted
from proxvi.formats.text.csv_table import Table
from proxvi.formats.text.ids import IdIndex, ids_by_ends, look_up, unique_ids
from proxvi.formats.text.numbers import MISSING, read_numbers
from proxvi.model import Formulas, Links, Nodes, Places

LINK_HEADINGS = {"from_node_id": ("from_node_id",), "to_node_id": ("to_node_id",)}
REVERSE = "_reverse"
_TRUE = frozenset({"true", "t", "yes", "y", "1", "1.0", "1,0"})
_FALSE = frozenset({"false", "f", "no", "n", "0", "0.0", "0,0"})


def read_links(
    tables: Mapping[str, Table],
    nodes: Nodes,
    length_unit: str | None,
    classes: Sequence[str],
    findings: Findings,
) -> Links:
    table, node_index = tables["link"], IdIndex(nodes.ids)
    start, end = (look_up(table[name], node_index, "node", findings) for name in LINK_HEADINGS)
    two_way, against, shape_against = _directions(table, findings)
    tail, head = np.where(against, end, start), np.where(against, start, end)
    ids = _ids(table, nodes, tail, head, findings)
    numbers = LinkNumbers(table, findings)
    closed, allows = _access(table, tables.get("use_group"), numbers.laneless, classes, findings)
    attributes = numbers.attributes(~closed, tables.get("config"), length_unit) | allows
    again = np.flatnonzero(two_way)
    ids += _reverse_ids(table, ids, again, findings)
    findings.raise_errors()

    rows = np.concatenate((np.arange(len(table)), again))
    attributes = {name: values[rows] for name, values in attributes.items()}
    shapes = read_shapes(table, tables.get("geometry"), findings)
    backwards = np.concatenate((shape_against, ~shape_against[again]))
    return Links(
        ids=ids,
        tail=np.concatenate((tail, head[again])),
        head=np.concatenate((head, tail[again])),
        attributes=attributes,
        cost=bpr_costs(attributes),
        limit=Formulas.same(None, rows.size),
        closed=closed[rows],
        places=Places.in_file(table.file, table.lines[rows]),
        shapes={
            link: shapes[row][::-1] if backwards[link] else shapes[row]
            for link, row in enumerate(rows.tolist())
            if row in shapes
        },
    )


def _directions(table: Table, findings: Findings) -> tuple[Flags, Flags, Flags]:
    """Which rows are two-way, are driven against their drawing, and have their points reversed.

    Where there is no column `directed`, dir_flag gives the direction of travel, as in DTALite.
    """
    directed, cells = table.find("directed"), table.find("dir_flag")
    flag = np.ones(len(table)) if cells is None else read_numbers(cells, "dir_flag", findings)
    if directed is not None:
        return _is_false(directed, findings), np.zeros(len(table), np.bool_), flag == -1
    two_way = (flag == 0) | (flag == 2)
    if cells is not None:
        remedy = "write 1 for the drawn direction, -1 for the opposite one, or 0 for both"
        faulty = ~(two_way | (abs(flag) == 1) | np.isnan(flag))
        cells.refuse(faulty, findings, "the dir_flag {} is not a direction", remedy)
    return two_way, flag == -1, flag == -1


def _is_false(cells: Cells, findings: Findings) -> Flags:
    texts, which = cells.distinct()
    words = [text.lower() for text in texts]
    faulty = np.array([word not in _TRUE | _FALSE | MISSING for word in words], np.bool_)
    message = "directed is {}, which is neither true nor false"
    cells.refuse(faulty[which], findings, message, "write true for one-way, false for two-way")
    return np.array([word in _FALSE for word in words], np.bool_)[which]


def _ids(
    table: Table, nodes: Nodes, tail: Indices, head: Indices, findings: Findings
) -> tuple[str, ...]:
    cells = table.find("link_id")
    if cells is not None and cells.sizes.any():
        return unique_ids(cells, "link", findings)
    findings.raise_errors()
    findings.warn("there is no link_id, so links are named from-to", table.place)
    return ids_by_ends(nodes.ids, tail, head)


def _reverse_ids(
    table: Table, ids: tuple[str, ...], rows: Positions, findings: Findings
) -> tuple[str, ...]:
    reverse_ids, taken = tuple(ids[row] + REVERSE for row in rows), set(ids)
    for row, name in zip(rows, reverse_ids, strict=True):
        if name in taken:
            message = f"this link's opposite direction needs the id {quoted(name)}, which is taken"
            findings.error(message, table.column(0).place(row), "rename one of the two links")
    return reverse_ids


def _access(
    table: Table, groups: Table | None, laneless: Flags, classes: Sequence[str], findings: Findings
) -> tuple[Flags, dict[str, Floats]]:
    """The links that no class may use, and the attributes that say which class may use the rest."""
    lanes, cells = table.find("lanes", "number_of_lanes"), table.find("allowed_uses", "allowed_use")
    uses = None if cells is None else Uses(cells, groups)
    barred = np.zeros(len(table), np.bool_) if uses is None else ~uses.allow_any(classes)
    traffic = " or ".join(classes) or "cars"
    reasons = (
        (barred, cells, f"whose allowed_uses leave out {traffic}"),
        (laneless & ~barred, lanes, "with 0 lanes"),
    )
    for closed, column, reason in reasons:
        if column is not None:
            column.warn(closed, findings, f"links {reason} are closed")
    return barred | laneless, {} if uses is None else uses.attributes(classes)


SHAPE_HEADINGS = {"geometry_id": ("geometry_id",), "geometry": ("geometry",)}


def read_shapes(links: Table, shared: Table | None, findings: Findings) -> dict[int, Floats]:
    """By row, the points in the order written. Only drawings need them, so faults only warn."""
    own = links.find("geometry", "wkt")
    texts = own.texts() if own is not None else [""] * len(links)
    references = links.find("geometry_id")
    if shared is not None and references is not None:
        positions = IdIndex(shared["geometry_id"].texts()).find_all(references.texts())
        shared_texts = [*shared["geometry"].texts(), ""]
        texts = [text or shared_texts[at] for text, at in zip(texts, positions, strict=True)]
    shapes = {row: _points(text) for row, text in enumerate(texts) if text.lower() not in MISSING}
    faulty = np.zeros(len(links), np.bool_)
    faulty[[row for row, points in shapes.items() if points is None]] = True
    remedy = 'write it as "LINESTRING (x y, x y)"'
    links.column(0).warn(faulty, findings, "unreadable geometries are drawn straight", remedy)
    return {row: points for row, points in shapes.items() if points is not None}


def _points(text: str) -> Floats | None:
    line = re.fullmatch(r"(?is)(?:SRID=\d+;)?(?:MULTI)?LINESTRING[ ZM]*(\(.*\))", text)
    if not line:
        return None
    try:
        points = np.array([point.strip("() ").split()[:2] for point in line[1].split(",")], float)
    except ValueError:
        return None
    return (
        points if len(points) > 1 and points.shape[1] == 2 and np.isfinite(points).all() else None
    )
