"""The links of link.csv. A two-way row gives a second link, after all the rows' own."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Flags, Floats, Indices
from proxvi.errors import Findings
from proxvi.formats.gmns import uses
from proxvi.formats.gmns.classes import Traffic, allows
from proxvi.formats.gmns.costs import LinkCosts
from proxvi.formats.gmns.folder import Folder
from proxvi.formats.gmns.units import Units
from proxvi.formats.text.cells import Cells, quoted
from proxvi.formats.text.csv_table import Table
from proxvi.formats.text.ids import REVERSE, IdIndex, ids_by_ends, look_up, loose_key, unique_ids
from proxvi.formats.text.numbers import MISSING, read_numbers
from proxvi.formats.text.wkt import wkt_points
from proxvi.model import Formulas, Links, Nodes, Places

TRUE = frozenset({"true", "t", "yes", "y", "1", "1.0", "1,0"})
_FALSE = frozenset({"false", "f", "no", "n", "0", "0.0", "0,0"})
_TEXTS = {"name": ("name",), "road_type": ("facility_type", "link_type_name")}
_CONNECTOR = r"(?i)((centroid|zonal|zone|taz)[ _-]?)?connectors?|centroid"


class Directions(NamedTuple):
    """By row."""

    two_way: Flags
    against: Flags
    """Driven from to_node_id to from_node_id."""
    drawn_against: Flags
    """The geometry's points run against the direction of travel."""


def read_links(
    folder: Folder, nodes: Nodes, traffic: Traffic, units: Units
) -> tuple[Links, Indices]:
    """The links, and the row that each comes from."""
    table, findings, index = folder.tables["link"], folder.findings, IdIndex(nodes.ids)
    start, end = (look_up(table[f"{at}_node_id"], index, "node", findings) for at in ("from", "to"))
    costs = LinkCosts(folder, units)
    closed, access = _access(folder, costs.laneless, traffic)
    attributes = costs.attributes(~closed) | access
    two_way, against, drawn_against = _directions(folder, start, end, attributes)
    tail, head = np.where(against, end, start), np.where(against, start, end)
    again = np.flatnonzero(two_way).astype(np.int32)
    ids = _ids(folder, nodes, tail, head, again)
    findings.raise_errors()

    texts = _texts(table)
    if (connectors := _connectors(folder, texts)).any():
        attributes.setdefault("connector", connectors.astype(np.float64))
    rows = np.concatenate((np.arange(len(table)), again)).astype(np.int32)
    attributes = {name: values[rows] for name, values in attributes.items()}
    shapes = _shapes(table, folder.tables.get("geometry"), findings)
    backwards = np.concatenate((drawn_against, ~drawn_against[again]))
    return Links(
        ids=ids,
        tail=np.concatenate((tail, head[again])),
        head=np.concatenate((head, tail[again])),
        attributes=attributes,
        cost=costs.formulas(attributes, rows),
        limit=Formulas.same(None, rows.size),
        closed=closed[rows],
        places=Places.in_file(table.file, table.lines[rows]),
        shapes={
            link: shapes[row][::-1] if backwards[link] else shapes[row]
            for link, row in enumerate(rows.tolist())
            if row in shapes
        },
        texts={
            name: tuple(map(column.__getitem__, rows.tolist())) for name, column in texts.items()
        },
    ), rows


def _directions(
    folder: Folder, start: Indices, end: Indices, attributes: dict[str, Floats]
) -> Directions:
    """No column may add a direction that has a row of its own."""
    table, findings, dialect = folder.tables["link"], folder.findings, folder.dialect
    directed, cells = table.find("directed"), table.find("dir_flag")
    flag = np.ones(len(table)) if cells is None else read_numbers(cells, "dir_flag", findings)
    two_way = against = np.zeros(len(table), np.bool_)
    if directed is not None:
        two_way = _is_false(directed, findings)
        if two_way.any() and dialect.extensions:
            two_way &= ~_has_twin(table, two_way, start, end, attributes, findings)
    elif cells is not None and dialect.dir_flag != "drawing":
        remedy = "write 1 for the drawn direction, -1 for the opposite one, or 0 for both"
        faulty = ~(np.isin(flag, (-1, 0, 1, 2)) | np.isnan(flag))
        cells.refuse(faulty, findings, "the dir_flag {} is not a direction", remedy)
        steers = np.isin(flag, (-1, 0, 2))
        if steers.any() and dialect.extensions:
            steers = _rows_that_dir_flag_steers(folder, steers, start, end)
        two_way, against = steers & (flag != -1), steers & (flag == -1)
    if count := np.count_nonzero(two_way):
        findings.assume(f"Each two-way row ({count:,}) gives a second link, ID{REVERSE}.")
    elif not against.any():
        findings.assume("Each row of link.csv is one direction, from_node_id to to_node_id.")
    if count := np.count_nonzero(against):
        findings.assume(f"Each row with dir_flag -1 ({count:,}) is driven the other way.")
    return Directions(two_way, against, flag == -1)


def _rows_that_dir_flag_steers(
    folder: Folder, flagged: Flags, start: Indices, end: Indices
) -> Flags:
    """DTALite takes dir_flag for the direction of travel; the others have a row for each."""
    table, findings = folder.tables["link"], folder.findings
    opposed = flagged & np.array(list(map(bool, _opposite_rows(start, end))), np.bool_)
    if folder.dialect.dir_flag is None and 2 * opposed.sum() > flagged.sum():
        findings.assume("dir_flag is not the direction of travel, as each direction has its row.")
        return np.zeros_like(flagged)
    if opposed.any():
        findings.assume("dir_flag is not applied to a row whose other direction has its own.")
    if folder.dialect.dir_flag is None:
        remedy = "settle it with a column `directed`, or with --dialect dtalite or taplite"
        findings.guess("dir_flag is taken as the direction of travel", table.place, remedy)
    return flagged & ~opposed


def _has_twin(
    table: Table,
    two_way: Flags,
    start: Indices,
    end: Indices,
    attributes: dict[str, Floats],
    findings: Findings,
) -> Flags:
    """The two-way rows whose other direction is there: under their id, or just as long."""
    ids = cells.texts() if (cells := table.find("link_id")) else [""] * len(table)
    length = np.where(
        np.isnan(attributes["length"]), attributes["free_flow_time"], attributes["length"]
    )
    by_id, by_length = np.zeros((2, len(table)), np.bool_)
    for row, others in enumerate(_opposite_rows(start, end)):
        if two_way[row]:
            by_id[row] = any(ids[other] == ids[row] != "" for other in others)
            by_length[row] = any(length[other] == length[row] for other in others)
    if by_id.any():
        findings.assume("A two-way row adds no link where its id has a row for each direction.")
    if count := np.count_nonzero(by_length & ~by_id):
        message = f"a two-way row adds no link where one as long runs back ({count:,})"
        remedy = "set directed to true on them; if they are separate roads, give --dialect plain"
        findings.guess(message, table.column(0).place(int((by_length & ~by_id).argmax())), remedy)
    twinned: Flags = by_id | by_length
    return twinned


def _opposite_rows(start: Indices, end: Indices) -> list[list[int]]:
    """For each row, those that join the same two nodes the other way."""
    ends = list(zip(start.tolist(), end.tolist(), strict=True))
    rows = defaultdict(list)
    for row, (tail, head) in enumerate(ends):
        if tail != head:
            rows[tail, head].append(row)
    return [rows.get((head, tail), []) for tail, head in ends]


def _is_false(cells: Cells, findings: Findings) -> Flags:
    texts, which = cells.distinct()
    words = [text.lower() for text in texts]
    faulty = np.array([word not in TRUE | _FALSE | MISSING for word in words], np.bool_)
    message = "directed is {}, which is neither true nor false"
    cells.refuse(faulty[which], findings, message, "write true for one-way, false for two-way")
    return np.array([word in _FALSE for word in words], np.bool_)[which]


def _ids(
    folder: Folder, nodes: Nodes, tail: Indices, head: Indices, again: Indices
) -> tuple[str, ...]:
    """The rows' ids, then those of the links that the rows `again` add."""
    table, findings = folder.tables["link"], folder.findings
    if (cells := table.find("link_id")) is None or not cells.sizes.any():
        findings.raise_errors()
        findings.assume("There is no link_id, so links are named from-to.")
        ids = list(ids_by_ends(nodes.ids, tail, head))
    else:
        ids = _stated_ids(folder, cells, tail.tolist(), head.tolist())
    ids += [ids[row] + REVERSE for row in again]
    rows = [*range(len(table)), *again.tolist()]
    first: dict[str, int] = {}
    for link, name in enumerate([] if findings.errors else ids):
        if first.setdefault(name, link) != link:
            message = f"this row's link needs the id {quoted(name)}, which is taken"
            findings.error(message, table.column(0).place(rows[link]), "rename one of the two")
    return tuple(ids)


def _stated_ids(folder: Folder, cells: Cells, tail: list[int], head: list[int]) -> list[str]:
    """An id's second row gets a suffix if it runs back. So does any repeat that the tool allows."""
    ids, renamed = cells.texts(), np.zeros(len(cells), np.bool_)
    earlier = defaultdict[str, list[int]](list)
    for row, name in enumerate(ids):
        same = earlier[name]
        if name and len(same) == 1 and (tail[same[0]], head[same[0]]) == (head[row], tail[row]):
            ids[row], renamed[row] = name + REVERSE, True
            folder.findings.assume(f"Where both directions share an id, the second is ID{REVERSE}.")
        elif name and same and folder.dialect.ids_may_repeat:
            ids[row], renamed[row] = f"{name}#{len(same) + 1}", True
            folder.findings.assume("Where links share an id, the later ones are ID#2, ID#3, etc.")
        same.append(row)
    unique_ids(cells[~renamed], "link", folder.findings)
    return ids


def _access(folder: Folder, laneless: Flags, traffic: Traffic) -> tuple[Flags, dict[str, Floats]]:
    """The links that no class may use, and the attributes that say which class may use the rest."""
    table, findings = folder.tables["link"], folder.findings
    allowed = np.ones((len(traffic.modes), len(table)), np.bool_)
    columns = list(filter(None, map(table.find, uses.HEADINGS)))
    lists = [cells.distinct() for cells in columns]
    if (by_type := folder.settings.uses_by_link_type(folder.period)) and (
        types := table.find("link_type")
    ):
        by_key = {loose_key(name): text for name, text in by_type.items()}
        names, which = types.distinct()
        lists.append(([by_key.get(loose_key(name), "") for name in names], which))
    for texts, which in lists:
        allowed &= list(map(uses.Uses(texts, which, folder).allow, traffic.modes))
    barred: Flags = ~np.logical_or.reduce(allowed)
    who = " or ".join(mode.name for mode in traffic.modes) if traffic.has_classes else "cars"
    reasons = (
        (barred, next(iter(columns), None), f"whose allowed_uses leave out {who}"),
        (laneless & ~barred, table.find("lanes", "number_of_lanes"), "with 0 lanes"),
    )
    for closed, column, reason in reasons:
        if closed.any():
            (column or table.column(0)).warn(closed, findings, f"links {reason} are closed")
            findings.assume(f"Links {reason} are closed: {np.count_nonzero(closed):,} of them.")
    if not (lists and traffic.has_classes):
        return barred | laneless, {}
    if not allowed.all():
        findings.assume("Each class keeps to the links whose allowed_uses admit it.")
    return barred | laneless, dict(zip(map(allows, traffic.modes), allowed * 1.0, strict=True))


def _texts(table: Table) -> dict[str, list[str]]:
    texts = {}
    for name, headings in _TEXTS.items():
        columns = (cells for cells in map(table.find, headings) if cells and cells.sizes.any())
        if cells := next(columns, None):
            words, which = cells.distinct()
            words = ["" if word.lower() in MISSING else word for word in words]
            texts[name] = [words[word] for word in which.tolist()]
    return {name: column for name, column in texts.items() if any(column)}


def _connectors(folder: Folder, texts: dict[str, list[str]]) -> Flags:
    """The rows whose type is that of a centroid connector, by its name or by the settings."""
    table, types = folder.tables["link"], texts.get("road_type", [])
    names = {name for name in set(types) if re.fullmatch(_CONNECTOR, name)}
    marked = np.zeros(len(table), np.bool_)
    marked[[row for row, name in enumerate(types) if name in names]] = True
    if folder.settings.connector_types and (cells := table.find("link_type")):
        codes, which = cells.distinct()
        marked |= (IdIndex(folder.settings.connector_types).find_all(codes) >= 0)[which]
    return marked


def _shapes(links: Table, shared: Table | None, findings: Findings) -> dict[int, Floats]:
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
    points = wkt_points(text)
    return points if points is not None and len(points) > 1 else None
