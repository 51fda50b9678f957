"""A GMNS folder, in the specification's form or the dialects of Path4GMNS and DTALite."""

import re
from collections.abc import Hashable, Sequence
from pathlib import Path

import numpy as np

from proxvi.arrays import Floats, offsets_of
from proxvi.errors import Findings, InputError, Place, refusal
from proxvi.formats.demand.trips import no_pairs
from proxvi.formats.gmns.links import LINK_HEADINGS, SHAPE_HEADINGS, read_links
from proxvi.formats.gmns.movements import MOVEMENT_HEADINGS, read_turns
from proxvi.formats.gmns.uses import GROUP_HEADINGS
from proxvi.formats.text.csv_table import Headings, Table, read_table
from proxvi.formats.text.files import FilePath, file_named, names_in
from proxvi.formats.text.ids import loose_key, unique_ids
from proxvi.formats.text.numbers import MISSING, parse_numbers
from proxvi.model import Network, Nodes, Zones

_REQUIRED_TABLES: dict[str, Headings] = {"node": {"node_id": ("node_id",)}, "link": LINK_HEADINGS}
_OPTIONAL_TABLES: dict[str, Headings] = {
    "config": {},
    "movement": MOVEMENT_HEADINGS,
    "use_group": GROUP_HEADINGS,
    "geometry": SHAPE_HEADINGS,
}


def read_network(
    folder: FilePath,
    findings: Findings,
    length_unit: str | None = None,
    classes: Sequence[str] = (),
) -> Network:
    """The network without its trips. A link is open if its uses allow one of the classes."""
    tables = _read_tables(Path(folder), findings)
    nodes = _nodes(tables["node"], findings)
    links = read_links(tables, nodes, length_unit, classes, findings)
    movements, groups = tables.get("movement"), tables.get("use_group")
    return Network(
        name=Path(folder).resolve().name,
        file=str(folder),
        nodes=nodes,
        zones=_zones(tables["node"]),
        links=links,
        pairs=no_pairs(),
        turns=read_turns(movements, groups, nodes, links, classes, findings) if movements else (),
        sources=tuple(table.file for table in tables.values()),
    )


def _read_tables(folder: Path, findings: Findings) -> dict[str, Table]:
    tables = {}
    for name, headings in (_REQUIRED_TABLES | _OPTIONAL_TABLES).items():
        path = file_named(folder, f"{name}.csv", f"{name}s.csv")
        with findings.collecting():
            if path is not None:
                tables[name] = read_table(path, headings)
            if name in _REQUIRED_TABLES and not tables.get(name):
                raise _lack_of(name, folder, path)
    findings.raise_errors()
    return tables


def _lack_of(name: str, folder: Path, path: Path | None) -> InputError:
    if path is not None:
        return refusal(f"the table has no {name}s", Place(str(path)), "add a row for each")
    remedy = "a GMNS folder holds node.csv and link.csv; for another format, name the file itself"
    networks = [file for file in names_in(folder) if re.search(r"(?i)_net.*\.(tntp|txt)$", file)]
    if networks:
        remedy = f"did you mean {folder / networks[0]}?"
    return refusal(f"the folder has no {name}.csv", Place(str(folder)), remedy)


def _nodes(table: Table, findings: Findings) -> Nodes:
    ids = unique_ids(table["node_id"], "node", findings)
    x, y = (_coordinate(table, axis, findings) for axis in "xy")
    unplaced = ~(np.isfinite(x) & np.isfinite(y))
    x[unplaced] = y[unplaced] = np.nan
    return Nodes(ids, np.ones(len(ids), np.bool_), x, y)


def _coordinate(table: Table, axis: str, findings: Findings) -> Floats:
    """Only drawings need coordinates, so a faulty one is a warning."""
    cells = table.find(f"{axis}_coord", axis)
    if cells is None:
        return np.full(len(table), np.nan)
    values, faulty = parse_numbers(cells)
    cells.warn(faulty, findings, "unreadable coordinates are left out")
    return values


def _zones(table: Table) -> Zones:
    """Every node with a zone_id is an entry to that zone. 1 and 1.0 are one zone, and 0 is none."""
    cells = table.find("zone_id")
    members: dict[Hashable, list[int]] = {}
    ids = []
    for node, text in enumerate(cells.texts() if cells is not None else ()):
        if text.lower() in MISSING or (key := loose_key(text)) == 0:
            continue
        if key not in members:
            ids.append(text if text.isdecimal() or not isinstance(key, int) else str(key))
        members.setdefault(key, []).append(node)
    sizes = np.array([len(nodes) for nodes in members.values()], np.int64)
    entries = np.array([node for nodes in members.values() for node in nodes], np.int32)
    return Zones(tuple(ids), offsets_of(sizes), entries)
