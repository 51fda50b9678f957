"""Traffic counts, matched to the links of a network."""

from collections import defaultdict
from dataclasses import replace
from typing import Self

import numpy as np

from proxvi.arrays import Flags, Floats, Indices, record
from proxvi.errors import Fault, Findings, Place, refusal
from proxvi.formats.text.cells import Cells, quoted
from proxvi.formats.text.csv_table import Table, heading_key, read_table
from proxvi.formats.text.files import FilePath
from proxvi.formats.text.ids import IdIndex, look_up
from proxvi.formats.text.numbers import read_numbers
from proxvi.model import Network, Places

REQUIRED = {"count": ("count", "counts", "observed", "obs_volume", "volume")}
_OPTIONAL = {
    "link_id": ("link_id", "link", "id"),
    "from": ("from", "from_node_id", "from_node"),
    "to": ("to", "to_node_id", "to_node"),
    "class": ("class", "vehicle_class"),
    "two_way": ("two_way", "both_directions", "direction"),
    "screenline": ("screenline", "screenline_id", "group"),
    "weight": ("weight",),
    "standard_error": ("standard_error", "std_error", "se", "sigma"),
}
_REMARKS = (
    *("name", "station", "site", "source", "date", "year"),
    *("note", "notes", "comment", "comments", "remark", "remarks", "description"),
)
"""Columns that describe a count and cannot change the fit."""
_TWO_WAY = dict.fromkeys(("yes", "true", "1", "both", "two-way"), True) | dict.fromkeys(
    ("", "no", "false", "0", "one", "one-way"), False
)
ALL_CLASSES = -1


@record
class Counts:
    """Count `row[i]` includes the vehicles on `link[i]`. Every other array is by count."""

    labels: tuple[str, ...]
    """The ids of each count's links, joined by " + "."""
    row: Indices
    link: Indices
    count: Floats
    """In vehicles, not PCE."""
    vehicle_class: Indices
    """Indexes the classes, or is ALL_CLASSES."""
    screenlines: tuple[str, ...]
    """Empty text where a count is on none."""
    weight: Floats
    """NaN where none is given, as is `standard_error`."""
    standard_error: Floats
    places: Places
    warnings: tuple[Fault, ...] = ()

    def __len__(self) -> int:
        return self.count.size

    def modelled(self, class_flows: Floats) -> Floats:
        """What each counter would see of these vehicles by class and link."""
        with_total = np.vstack([class_flows, class_flows.sum(axis=0)])
        seen = with_total[self.vehicle_class[self.row], self.link]
        return np.bincount(self.row, seen, len(self)).astype(float)

    def take(self, kept: Flags) -> Self:
        rows, entries = np.flatnonzero(kept), kept[self.row]
        return replace(
            self,
            labels=tuple(self.labels[row] for row in rows),
            row=(np.cumsum(kept, dtype=np.int32) - 1)[self.row[entries]],
            link=self.link[entries],
            count=self.count[kept],
            vehicle_class=self.vehicle_class[kept],
            screenlines=tuple(self.screenlines[row] for row in rows),
            weight=self.weight[kept],
            standard_error=self.standard_error[kept],
            places=replace(self.places, file=self.places.file[kept], line=self.places.line[kept]),
        )


def read_counts(path: FilePath, network: Network) -> Counts:
    return counts_of(read_table(path, REQUIRED), network)


def counts_of(table: Table, network: Network) -> Counts:
    """The rows that have a count. The table was read with the headings REQUIRED."""
    findings = Findings()
    count = read_numbers(table["count"], "count", findings)
    remedy = "write the number of vehicles, or leave the cell blank"
    table["count"].refuse(count < 0, findings, "the count {} is negative", remedy)
    table["count"].refuse(count == np.inf, findings, "the count {} is not finite", remedy)
    found = {name: table.find(*headings) for name, headings in _OPTIONAL.items()}
    columns = {name: cells for name, cells in found.items() if cells is not None}
    if "from" in columns and "to" in columns and table.find("link_id", "link") is None:
        columns.pop("link_id", None)  # beside the two ends, a bare `id` is the count's own
    links = _links(table, columns, network, findings)
    vehicle_class = _classes(columns.get("class"), len(table), network, findings)
    weight = _positive(columns, "weight", len(table), findings)
    error = _positive(columns, "standard_error", len(table), findings)
    findings.raise_errors()
    if np.isnan(count).all():
        raise refusal("there are no counts here", Place(table.file), "fill in the column count")
    counts = Counts(
        tuple(" + ".join(network.links.ids[link] for link in each) for each in links),
        np.repeat(np.arange(len(links), dtype=np.int32), list(map(len, links))),
        np.array([link for each in links for link in each], np.int32),
        count,
        vehicle_class,
        tuple(columns["screenline"].texts()) if "screenline" in columns else ("",) * len(table),
        weight,
        error,
        Places.in_file(table.file, table.lines),
        _unused_columns(table),
    )
    return counts.take(~np.isnan(count))


def _links(
    table: Table, columns: dict[str, Cells], network: Network, findings: Findings
) -> list[list[int]]:
    """By row, the links that it counts. Two nodes stand for all the links between them."""
    between: dict[tuple[int, int], list[int]] = defaultdict(list)
    all_ends = list(zip(network.links.tail.tolist(), network.links.head.tolist(), strict=True))
    for link, pair in enumerate(all_ends):
        between[pair].append(link)
    nodes = IdIndex(network.nodes.ids)
    given = [look_up(columns[end], nodes, "node", findings) for end in _ends_in(columns)]
    ends = list(zip(*(column.tolist() for column in given), strict=True))
    if "link_id" in columns:
        rows = look_up(columns["link_id"], IdIndex(network.links.ids), "link", findings).tolist()
        findings.raise_errors()
        links, own = [[link] for link in rows], [all_ends[link] for link in rows]
        wrong = np.array([given != true for given, true in zip(ends, own, strict=False)], bool)
        message = "the link {} does not lead between this row's from and to"
        columns["link_id"].refuse(wrong, findings, message, "correct the id or the nodes")
        ends = own
    elif given:
        findings.raise_errors()
        links = [list(between[pair]) for pair in ends]
        missing = np.array([not each for each in links], bool)
        message = "no link leads from the node {} to this row's `to`"
        columns["from"].refuse(missing, findings, message, "correct the nodes, or their order")
    else:
        remedy = "add a column link_id, or the columns from and to"
        raise refusal("nothing says which link each count is on", table.place, remedy)
    for row in _two_way_rows(columns.get("two_way"), findings):
        tail, head = ends[row]
        if len(links[row]) < len(between[tail, head]) and between[head, tail]:
            message = "this link has parallel ones, so its other direction is not known"
            columns["two_way"].report(row, findings, message, "count each direction in its own row")
        links[row] += between[head, tail] if tail != head else []
    return links


def _ends_in(columns: dict[str, Cells]) -> tuple[str, ...]:
    return ("from", "to") if "from" in columns and "to" in columns else ()


def _two_way_rows(cells: Cells | None, findings: Findings) -> list[int]:
    if cells is None:
        return []
    answers = [_TWO_WAY.get(text.lower()) for text in cells.texts()]
    unknown = np.array([answer is None for answer in answers], bool)
    message = "{} does not say whether the count is for both directions"
    cells.refuse(unknown, findings, message, "write yes or no, or rename the column `note`")
    return [row for row, answer in enumerate(answers) if answer]


def _classes(cells: Cells | None, rows: int, network: Network, findings: Findings) -> Indices:
    """A blank, or `all`, counts every class."""
    classes = np.full(rows, ALL_CLASSES, np.int32)
    if cells is not None:
        names = [kind.name for kind in network.classes]
        texts = cells.texts()
        named = np.array([text in names or text.lower() not in ("", "all") for text in texts])
        if named.any():
            classes[named] = look_up(cells[named], IdIndex(names), "class", findings)
    return classes


def _positive(columns: dict[str, Cells], name: str, rows: int, findings: Findings) -> Floats:
    if name not in columns:
        return np.full(rows, np.nan)
    what = name.replace("_", " ")
    values = read_numbers(columns[name], what, findings)
    message = f"the {what} {{}} is not a positive number"
    faulty = (values <= 0) | np.isinf(values)
    columns[name].refuse(faulty, findings, message, "correct it, or leave the cell blank")
    return values


def _unused_columns(table: Table) -> tuple[Fault, ...]:
    """Of several headings for one column, the first that the table has is the one in use."""
    keys = [heading_key(heading) for heading in table.header]
    known = set(map(heading_key, _REMARKS)) | {""}
    for headings in (*REQUIRED.values(), *_OPTIONAL.values()):
        known.update([key for key in map(heading_key, headings) if key in keys][:1])
    unused = [quoted(heading) for heading in table.header if heading_key(heading) not in known]
    if not unused:
        return ()
    remedy = f"the columns of counts are count, {', '.join(_OPTIONAL)}"
    return (Fault(f"these columns are not used: {', '.join(unused)}", table.place, remedy),)
