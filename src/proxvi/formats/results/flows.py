"""Link flows in a file: written as CSV, TNTP or a GIS layer, and read back, also from a result."""

import io
import re
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from proxvi.arrays import Flags, Floats, Indices, record
from proxvi.errors import Fault, Findings, InputError, Place, refusal
from proxvi.formats.results import gis
from proxvi.formats.text.cells import Cells, quoted
from proxvi.formats.text.csv_table import Table, split_rows
from proxvi.formats.text.files import FilePath, name_of, read_text
from proxvi.formats.text.ids import IdIndex, look_up
from proxvi.formats.text.numbers import read_numbers
from proxvi.formats.text.writing import (
    atomic_path,
    atomic_write,
    check_writable,
    format_of,
    write_rows,
)
from proxvi.formats.tntp import flows as tntp_flows
from proxvi.model import Network

_SUFFIXES = (".csv", ".tntp", ".geojson", ".gpkg")
_FLOW = {
    "flow": (
        "flow",
        "volume",
        "flows",
        "vol",
        "link_flow",
        "total_flow",
        "total_volume",
        "vehicle_volume",
    )
}
_ARTIFICIAL = 99999
"""tap-b takes a link of this capacity for one of its own making, and writes no flow for it."""
_ID = ("id", "link_id", "link")
_TAIL = ("from", "from_node_id", "from_node", "tail", "init_node", "a_node", "a")
_HEAD = ("to", "to_node_id", "to_node", "head", "term_node", "b_node", "b")


@record
class LinkFlows:
    """What a file says, in the order of the network's links. Flows may be negative."""

    flow: Floats
    """NaN on a link that tap-b leaves out."""
    class_flows: Floats | None = None
    """Vehicles by class and link, if the file has those of all the network's classes."""
    price: Floats | None = None
    """NaN on a link without one."""
    document: Mapping[str, Any] | None = None
    """The whole result, if the file is one."""


def check_flows_path(path: FilePath, network: Network) -> None:
    """Refuse a path to which this network's flows cannot be written."""
    suffix, place = format_of(path, _SUFFIXES), Place(str(path))
    if suffix == ".tntp":
        tntp_flows.check_node_ids(network, place)
    elif suffix != ".csv":
        gis.check_coordinates(network, place)
    if suffix == ".gpkg":
        gis.geopackage_modules(place)
    check_writable(path)


def write_flows(path: FilePath, network: Network, columns: gis.Fields) -> list[Fault]:
    """`columns` has flow, cost and any more, by link; TNTP holds only those two.

    Returns the warnings about the file.
    """
    suffix, place = format_of(path, _SUFFIXES), Place(str(path))
    links, nodes = network.links, np.array(network.nodes.ids, object)
    ends = {"id": np.array(links.ids, object), "from": nodes[links.tail], "to": nodes[links.head]}
    fields = {**ends, **columns}
    if suffix == ".gpkg":
        content, warnings = gis.geopackage(network, fields, place)
        with atomic_path(path) as draft:
            draft.write_bytes(content)
        return warnings
    with atomic_write(path) as stream:
        if suffix == ".geojson":
            return gis.write_geojson(stream, network, fields, place)
        if suffix == ".tntp":
            tntp_flows.write_columns(stream, network, columns["flow"], columns["cost"])
        else:
            values = (column.tolist() for column in fields.values())
            write_rows(stream, fields, zip(*values, strict=True))
    return []


def read_flows(path: FilePath, network: Network) -> LinkFlows:
    """Every link must be there exactly once, and no other."""
    place = Place(name_of(path))
    if place.file.lower().endswith(".gpkg"):
        from proxvi.formats.tables.layers import read_layer

        path = read_layer(place.file, "links", _FLOW, Findings()).table.file
        return _from_csv(read_text(path), Place(path), network)
    text = read_text(path)
    if place.file.lower().endswith("json") or text.lstrip().startswith(("{", "[")):
        return _from_json(text, place, network)
    if _is_csv(place.file, text):
        return _from_csv(text, place, network)
    findings = Findings()
    columns = tntp_flows.read_columns(place.file, text, findings)
    _refuse_foreign(None, columns.tails, columns.heads, network, place)
    flow = read_numbers(columns.volumes, "flow", findings, required=True)
    by_class = [read_numbers(c, "class flow", findings, required=True) for c in columns.by_class]
    found = links_by_ends(columns.tails, columns.heads, network, findings)
    omissible = None
    if columns.from_tap_b and "capacity" in network.links.attributes:
        omissible = network.links.attributes["capacity"] == _ARTIFICIAL
    rows = rows_of_links(found, network, place, findings, omissible)
    flow, *by_class = (np.append(values, np.nan)[rows] for values in (flow, *by_class))
    has_classes = by_class and len(by_class) == len(network.classes)
    return LinkFlows(flow, np.array(by_class) if has_classes else None)


def _is_csv(name: str, text: str) -> bool:
    if name.lower().endswith((".csv", ".tntp")):
        return name.lower().endswith(".csv")
    first_line = text.lstrip().partition("\n")[0]
    return re.match(r'[^~<(]*?[a-zA-Z]"?[,;] ?"?[a-zA-Z]', first_line) is not None


def _from_csv(text: str, place: Place, network: Network) -> LinkFlows:
    table, findings = Table(split_rows(place.file, text, _FLOW), _FLOW), Findings()
    flow = read_numbers(table["flow"], "flow", findings, required=True)
    by_class = [
        read_numbers(cells, f"flow of {kind.name}", findings, required=True)
        for kind in network.classes
        if (cells := table.find(f"flow_{kind.name}", f"mod_vol_{kind.name}")) is not None
    ]
    prices = table.find("price")
    price = None if prices is None else read_numbers(prices, "price", findings)
    rows = rows_of_links(_links_of_rows(table, network, place, findings), network, place, findings)
    has_classes = by_class and len(by_class) == len(network.classes)
    return LinkFlows(
        flow=flow[rows],
        class_flows=np.array(by_class)[:, rows] if has_classes else None,
        price=None if price is None else price[rows],
    )


def _links_of_rows(table: Table, network: Network, place: Place, findings: Findings) -> Indices:
    """By id; but by ends where the ids are another program's own, or name both directions."""
    ids, tails, heads = table.find(*_ID), table.find(*_TAIL), table.find(*_HEAD)
    if tails is not None and heads is not None:
        known = np.zeros(0) if ids is None else IdIndex(network.links.ids).find_all(ids.texts())
        shared = np.unique(known).size < known.size == len(network.links.ids)
        if ids is None or (known < 0).all() or shared:
            _refuse_foreign(None, tails, heads, network, place)
            return links_by_ends(tails, heads, network, findings)
    elif ids is None:
        raise InputError(table.lacks("id", ("id", "the two columns from and to")))
    _refuse_foreign(ids, tails, heads, network, place)
    return links_by_id(ids, tails, heads, network, findings)


def _refuse_foreign(
    ids: Cells | None, tails: Cells | None, heads: Cells | None, network: Network, place: Place
) -> None:
    """One error, and not one for each row, where most rows belong to another network."""
    links, nodes = network.links, IdIndex(network.nodes.ids)
    link = None if ids is None else IdIndex(links.ids).find_all(ids.texts())
    if tails is not None and heads is not None:
        tail, head = (nodes.find_all(cells.texts()).astype(np.int64) for cells in (tails, heads))
        if link is None:
            span = len(network.nodes.ids) + 1
            fits = np.isin(tail * span + head, links.tail.astype(np.int64) * span + links.head)
        else:
            fits = (link >= 0) & (links.tail[link] == tail) & (links.head[link] == head)
    else:
        assert link is not None
        fits = link >= 0
    foreign = np.count_nonzero(~fits)
    if foreign > max(fits.size / 2, 2):
        raise refusal(
            f"these are the flows of another network: {foreign:,} of the {fits.size:,} rows name "
            f"no link of {network.file}, so its own flows are missing",
            place,
            "give the network that they were solved on",
        )


def _from_json(text: str, place: Place, network: Network) -> LinkFlows:
    from proxvi.formats.results.saved import parse_result

    if re.search(r'"type"\s*:\s*"FeatureCollection"', text):
        return _from_records(gis.read_properties(text, place), place, network)
    return flows_of_result(parse_result(text, place), place, network)


def flows_of_result(document: Mapping[str, Any], place: Place, network: Network) -> LinkFlows:
    from proxvi.formats.results.saved import link_keys

    link_keys(document, place)
    records = [
        link | {f"flow_{name}": flow for name, flow in (link.get("class_flows") or {}).items()}
        for link in document["links"]
    ]
    return replace(_from_records(records, place, network), document=document)


def _from_records(
    records: Sequence[Mapping[str, Any]], place: Place, network: Network
) -> LinkFlows:
    """JSON's records go through the CSV reader, so that one set of checks judges all formats."""
    keys = ["id", "from", "to", "price", *(f"flow_{kind.name}" for kind in network.classes)]
    header = ["flow", *(key for key in keys if any(key in record for record in records))]
    stream = io.StringIO()
    write_rows(stream, header, ([record.get(key) for key in header] for record in records))
    try:
        return _from_csv(stream.getvalue(), place, network)
    except InputError as error:
        faults = (Fault(fault.message, place, fault.remedy, fault.text) for fault in error.faults)
        raise InputError(*faults) from None


_LINKS_SHOWN = 5


def links_by_ends(tails: Cells, heads: Cells, network: Network, findings: Findings) -> Indices:
    """The link of each row, or -1. Parallel links are taken in the network's order."""
    waiting: defaultdict[tuple[int, int], deque[int]] = defaultdict(deque)
    links, nodes = network.links, IdIndex(network.nodes.ids)
    for link, ends in enumerate(zip(links.tail.tolist(), links.head.tolist(), strict=True)):
        waiting[ends].append(link)
    found = np.full(len(tails), -1, np.int32)
    tail, head = (nodes.find_all(cells.texts()).tolist() for cells in (tails, heads))
    for row, ends in enumerate(zip(tail, head, strict=True)):
        if waiting.get(ends):
            found[row] = waiting[ends].popleft()
        else:
            link_named = f"link from {{}} to {quoted(heads.text(row))}"
            known = ends in waiting
            message = f"the {link_named} is given twice" if known else f"there is no {link_named}"
            tails.report(row, findings, message, _remedy(network))
    return found


def links_by_id(
    ids: Cells, tails: Cells | None, heads: Cells | None, network: Network, findings: Findings
) -> Indices:
    """The link of each row, or -1. The ends, where a file has them, must agree."""
    links, nodes = network.links, IdIndex(network.nodes.ids)
    found = look_up(ids, IdIndex(links.ids), "link", findings)
    repeated = found >= 0
    repeated[np.unique(found, return_index=True)[1]] = False
    ids.refuse(repeated, findings, "the link {} is given twice", "give each link one row")
    for cells, ends in ((tails, links.tail), (heads, links.head)):
        if cells is not None:
            differs = (found >= 0) & (nodes.find_all(cells.texts()) != ends[found])
            ids.refuse(differs, findings, "the link {} joins other nodes", _remedy(network))
    return found


def rows_of_links(
    found: Indices,
    network: Network,
    place: Place,
    findings: Findings,
    omissible: Flags | None = None,
) -> Indices:
    """By link, the row that names it, or -1 if it is omissible. Raises all the file's faults."""
    rows = np.full(len(network.links.ids), -1, np.int32)
    rows[found[found >= 0]] = np.flatnonzero(found >= 0)
    missing = np.flatnonzero((rows < 0) & (True if omissible is None else ~omissible))
    if missing.size:
        names = ", ".join(network.links.ids[link] for link in missing[:_LINKS_SHOWN])
        findings.error(
            f"the flows of {missing.size} of the {rows.size} links are missing: "
            f"{names}{', …' * (missing.size > _LINKS_SHOWN)}",
            place,
            "add a row for every link, also for one without flow",
        )
    findings.raise_errors()
    return rows


def _remedy(network: Network) -> str:
    return f"check that these flows belong to {network.file}"
