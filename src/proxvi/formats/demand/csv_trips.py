"""Trips as CSV: a list of origin, destination and volume, or a matrix with ids along two sides."""

import numpy as np

from proxvi.errors import Findings, refusal
from proxvi.formats.demand.entries import TripEntries, entries_of, read_volumes
from proxvi.formats.text.cells import Cells, positions_of
from proxvi.formats.text.csv_table import Rows, Table, headings_found, leading_rows, split_rows
from proxvi.formats.text.ids import loose_key, unique_ids
from proxvi.formats.text.numbers import parse_number

_ID_ENDINGS = ("", "_id", "_zone", "_zone_id", "_taz", "_node", "_node_id")
_UNITS = ("", " (veh)", " (veh/h)", " (veh/hr)", " (vph)", " (pcu)", " (pcu/h)", " (trips)")
_ORIGINS = ("origin", "from", "o", "orig", "org", "source", "src", "start", "i")
_DESTINATIONS = ("destination", "to", "d", "dest", "dst", "target", "end", "j")
_VOLUMES = (
    *("volume", "trips", "demand", "flow", "total", "value", "count", "vol", "vehicles", "trip"),
    *("total_trips", "num_trips", "number_of_trips", "trip_count", "od_flow", "od_demand"),
)
_LIST_HEADINGS = {
    "origin": [word + ending for ending in _ID_ENDINGS for word in _ORIGINS],
    "destination": [word + ending for ending in _ID_ENDINGS for word in _DESTINATIONS],
    "volume": [word + unit for unit in _UNITS for word in _VOLUMES],
}


def read_entries(name: str, text: str, findings: Findings) -> TripEntries:
    rows = split_rows(name, text, _LIST_HEADINGS)
    leading = leading_rows(rows)
    named = max(headings_found(texts, _LIST_HEADINGS) for texts in leading)
    matrix = _matrix_among(rows, len(leading), named) if named < len(_LIST_HEADINGS) else None
    if matrix is not None:
        return _matrix_entries(*matrix, findings)
    if not named:
        raise refusal(
            "this is neither a list of trips nor a square matrix",
            rows.row(0).place(0),
            "a list needs the header origin,destination,volume; "
            "a matrix needs the same zone ids in its first row and its first column",
            rows.cells.source.excerpt(int(rows.row(0).start[0])),
        )
    return _list_entries(Table(rows, _LIST_HEADINGS), findings)


def _list_entries(table: Table, findings: Findings) -> TripEntries:
    volumes = [name for name in _LIST_HEADINGS["volume"] if table.find(name) is not None]
    if len(volumes) > 1:
        message = f"the trips are read from the column {volumes[0]}, not from {volumes[1]}"
        findings.warn(message, table.place, "remove or rename a column to read the other")
    _refuse_trips_above_header(table, findings)
    origins, destinations = table["origin"], table["destination"]
    for end, cells in (("origin", origins), ("destination", destinations)):
        cells.refuse(cells.sizes == 0, findings, f"the {end} is missing", "write a zone's id here")
    return entries_of(*origins.distinct(), destinations, read_volumes(table["volume"], findings))


def _refuse_trips_above_header(table: Table, findings: Findings) -> None:
    """Sorting a sheet can move its header down, and trips must not pass for a title."""
    for row in map(table.above.row, range(len(table.above))):
        texts = [text for text in row.texts() if text]
        has_number = any(parse_number(text, ".") is not None for text in texts[2:])
        if has_number and len(row) == len(table.header):
            message = "this row lies above the header, but looks like trips"
            row.report(0, findings, message, "move the header to the top, or remove the row")


def _matrix_among(rows: Rows, searched: int, named: int) -> tuple[Cells, Rows] | None:
    """The first row whose ids come again down the first column, and the rows below it.

    A list can look so by chance. But it is seldom square, and may name some of its columns.
    """
    for position in range(min(searched, len(rows) - 1)):
        body = rows.after(position)
        margin = int(np.argmax(body.row(0).sizes > 0))
        if any(body.column(column).sizes.any() for column in range(margin)):
            continue
        header, body = rows.row(position)[margin:], body.from_column(margin)
        across = {loose_key(text) for text in header[1:].texts() if text}
        if not across:
            continue
        has_corner_id = bool(header.text(0)) and parse_number(header.text(0)) is not None
        if has_corner_id and (named > 1 or len(body) != len(across)):
            continue
        down = set(map(loose_key, body.column(0).distinct()[0]))
        if across == down or (not has_corner_id and across & down):
            return header[1:], body
    return None


def _matrix_entries(destinations: Cells, body: Rows, findings: Findings) -> TripEntries:
    """Rows are origins. Ids are matched by name, so the two sides may differ in order."""
    origins, width = body.column(0), len(destinations)
    ids = unique_ids(origins, "origin", findings)
    ids += unique_ids(destinations, "destination", findings)
    body.check_width(width + 1, findings)
    for row in map(int, np.flatnonzero(body.count <= width)):
        message = f"the row of origin {{}} has {body.count[row] - 1} numbers, not {width}"
        origins.report(row, findings, message, "write 0 where there are no trips")
    findings.raise_errors()
    _check_square(origins, destinations, findings)
    positions = np.add.outer(body.first, np.arange(1, width + 1, dtype=np.int32))
    volume = read_volumes(body.cells[positions.ravel()], findings)
    kept = positions_of(volume > 0)
    origin, destination = np.divmod(kept, width)
    return TripEntries(ids, origin, destination + len(body), volume[kept], origins.lines[origin])


def _check_square(origins: Cells, destinations: Cells, findings: Findings) -> None:
    if len(origins) != len(destinations):
        findings.warn(
            f"the matrix has {len(origins)} rows but {len(destinations)} columns",
            destinations.place(0),
            "check that the file is complete",
        )
