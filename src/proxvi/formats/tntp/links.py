"""The rows of a TNTP network as columns of numbers, and the costs that they imply."""

import re
from collections.abc import Mapping

import numpy as np

from proxvi.arrays import Floats
from proxvi.errors import Findings, Place, refusal
from proxvi.expressions import parse
from proxvi.formats.text.cells import Cells, Positions
from proxvi.formats.text.numbers import read_numbers
from proxvi.formats.tntp.text import TntpText, rows_of
from proxvi.model import Formulas

BPR = "free_flow_time * (1 + b * (f / capacity)**power)"
_COLUMNS = (
    *("init_node", "term_node", "capacity", "length", "free_flow_time"),
    *("b", "power", "speed", "toll", "link_type"),
)
_COLUMNS_WITH_LANES = (*_COLUMNS[:8], "critical_speed", "lanes")
_FEWEST_COLUMNS = _COLUMNS.index("power") + 1
_LAYOUT = f"a row holds {', '.join(_COLUMNS)}"
_LARGEST_NODE = 2**53


def link_columns(text: TntpText, findings: Findings) -> dict[str, Cells]:
    """The cells of each column, without the rows that have too many or too few."""
    words = text.words(";")
    if not len(words):
        raise refusal("the file has no links", Place(text.source.name), _LAYOUT)
    if words.text(0).lower().startswith("origin"):
        remedy = "give the network file here, and this one to --trips"
        raise refusal("this is a trips file, not a network", words.place(0), remedy)
    names = _names_of_columns(text, findings)
    first, count = rows_of(words)
    odd = np.flatnonzero(count != len(names))
    gapped = {int(row): _fields_between_tabs(words[first[row] :][: count[row]]) for row in odd}
    gapped = {row: fields for row, fields in gapped.items() if len(fields) == len(names)}
    count[list(gapped)] = len(names)
    width = _common_width(words[first], count, findings)
    positions = np.minimum(first + np.arange(min(width, len(names)))[:, None], len(words) - 1)
    start, end = words.start[positions], words.end[positions]
    for row, fields in gapped.items():
        start[:, row], end[:, row] = fields.start[:width], fields.end[:width]
    kept = slice(None) if (count == width).all() else count == width
    columns = {
        name: Cells(words.source, start[column], end[column], words)[kept]
        for column, name in enumerate(names[:width])
    }
    for name, cells in columns.items():
        cells.warn(cells.sizes == 0, findings, f"links have a blank {name}")
    return columns


def node_numbers(cells: Cells, findings: Findings) -> Positions:
    values = read_numbers(cells, "node", findings, required=True)
    whole = (values == np.floor(values)) & (values >= 0) & (values < _LARGEST_NODE)
    message = "the node {} is not a whole number from 0 to 2^53"
    cells.refuse(np.isfinite(values) & ~whole, findings, message, _LAYOUT)
    return np.where(whole, values, 0).astype(np.int64)


def link_attributes(columns: dict[str, Cells], findings: Findings) -> dict[str, Floats]:
    """Blanks are NaN, to be refused where they are used; but every link needs a time."""
    values = {
        name: read_numbers(cells, name, findings)
        for name, cells in columns.items()
        if not name.endswith("_node")
    }
    times = columns["free_flow_time"]
    remedy = "write its time here, or inf to close the link"
    times.refuse(times.sizes == 0, findings, "the free_flow_time is an empty field", remedy)
    times.refuse(values["free_flow_time"] < 0, findings, "the time {} is negative", remedy)
    negative = (values["capacity"] < 0) & (values["b"] != 0)
    columns["capacity"].refuse(negative, findings, "the capacity {} is negative", _LAYOUT)
    return values | {"toll": values.get("toll", np.zeros(len(times)))}


def bpr_costs(attributes: Mapping[str, Floats]) -> Formulas:
    """BPR on every link. One with b = 0 has a constant cost, even at zero capacity."""
    uncapacitated = (attributes["b"] == 0) & (attributes["capacity"] <= 0)
    if not uncapacitated.any():
        return Formulas.same(parse(BPR), uncapacitated.size)
    guarded = parse(f"free_flow_time if b == 0 else {BPR}")
    return Formulas((parse(BPR), guarded), uncapacitated.astype(np.int32))


def _names_of_columns(text: TntpText, findings: Findings) -> tuple[str, ...]:
    """Columns go by position, but some networks head the last two as a speed and lanes."""
    for heading in text.headings:
        names = re.findall(r"\w+", heading.lower())
        if sorted(names) == sorted(_COLUMNS):
            if tuple(names) != _COLUMNS:
                message = "the columns are not in the usual order, and are read as they are headed"
                findings.warn(message, Place(text.source.name), text=heading)
            return tuple(names)
        if "capacity" in names and names[-1] == "lanes" and "toll" not in names:
            findings.assume("The last two columns are a speed and lanes, as headed: no toll.")
            return _COLUMNS_WITH_LANES
    return _COLUMNS


def _fields_between_tabs(row: Cells) -> Cells:
    """The row's words, with a blank for each empty field between two tabs."""
    if len(row) >= len(_COLUMNS):
        return row
    spans = [(int(row.start[0]), int(row.end[0]))]
    for start, end in zip(row.start[1:].tolist(), row.end[1:].tolist(), strict=True):
        gap = spans[-1][1]
        tabs = [gap + tab.end() for tab in re.finditer(b"\t", row.source.data[gap:start])]
        spans += [(tab, tab) for tab in tabs[:-1]] + [(start, end)]
    return Cells(row.source, *np.array(spans).T)


def _common_width(rows: Cells, count: Positions, findings: Findings) -> int:
    """The number of fields in a row: ten, or if none has ten, what most rows have."""
    width = int(np.bincount(count).argmax())
    if width < _FEWEST_COLUMNS or len(_COLUMNS) in count:
        width = len(_COLUMNS)
    for row in map(int, np.flatnonzero(count != width)):
        rows.report(row, findings, f"this row has {count[row]} fields, not {width}", _LAYOUT)
    if width != len(_COLUMNS):
        message = f"the rows have {width} fields, not {len(_COLUMNS)}, and are read from the left"
        findings.warn(message, rows.place(0), _LAYOUT)
    return width
