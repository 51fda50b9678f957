"""Trips as CSV: a list of origin, destination and volume, or a matrix with ids along two sides."""

import os
import re

import numpy as np

from proxvi.arrays import Floats
from proxvi.errors import Findings, InputError, Place, did_you_mean, refusal, some_of
from proxvi.formats.demand.entries import TripEntries, entries_of, no_periods, read_volumes
from proxvi.formats.text.cells import Cells, positions_of, quoted
from proxvi.formats.text.csv_table import (
    Rows,
    Table,
    heading_key,
    headings_found,
    leading_rows,
    split_rows,
)
from proxvi.formats.text.ids import loose_key, unique_ids
from proxvi.formats.text.numbers import parse_number, parse_numbers

_ID_ENDINGS = ("", "_id", "_zone", "_zone_id", "_taz", "_taz_id", "_node", "_node_id", "_no")
_UNITS = ("", " (veh)", " (veh/h)", " (veh/hr)", " (vph)", " (pcu)", " (pcu/h)", " (trips)")
_ORIGINS = ("origin", "from", "o", "orig", "org", "source", "src", "start", "i")
_DESTINATIONS = ("destination", "to", "d", "dest", "dst", "target", "end", "j")
_VOLUMES = (
    *("volume", "trips", "demand", "flow", "total", "value", "count", "vol", "vehicles", "trip"),
    *("total_trips", "num_trips", "number_of_trips", "trip_count", "od_flow", "od_demand"),
    *("od_number", "od_volume", "od_trips"),
)
_ENDS = {
    "origin": [word + ending for ending in _ID_ENDINGS for word in _ORIGINS],
    "destination": [word + ending for ending in _ID_ENDINGS for word in _DESTINATIONS],
}
LIST_HEADINGS = _ENDS | {"volume": [word + unit for unit in _UNITS for word in _VOLUMES]}
_PERIODS = ("period", "demand_period", "time_period", "time_of_day", "tod", "hour", "time_slice")
_CLASSES = ("class", "mode", "mode_type", "agent_type", "vehicle_type", "vehicle_class")
# Patterns of heading keys: what numbers a row, what describes a pair, and what may be more trips.
_LABELS = r".*id|index|row|no|unnamed\d*|column\d+"
_DESCRIPTIVE = (
    r".*(cost|time|dist|length|minutes|km|miles|speed|toll|coord|lat|lon|year|geometry|name).*"
    rf"|[xy]|{_LABELS}"
)
_MORE_TRIPS = r".*(trip|vol|demand|flow|veh|car|auto|truck|bus|hgv|lgv|[sh]ov).*|am|pm|md|nt"
_TOTALS = frozenset(
    {"total", "totals", "grandtotal", "sum", "all", "σ", "rowtotal", "columntotal", "coltotal"}
    | {"rowsum", "colsum", "columnsum", "productions", "attractions", "summe", "gesamt"}
)
# Each cell of a sheet may have been rounded to a whole number after its totals were taken.
_ROUNDING = 0.5


def read_entries(name: str, text: str, period: str | None, findings: Findings) -> TripEntries:
    """With a `period`, only the rows of a list that belong to it."""
    rows = split_rows(name, text, LIST_HEADINGS)
    leading = leading_rows(rows)
    named = max(headings_found(texts, LIST_HEADINGS) for texts in leading)
    matrix = _matrix_among(rows, len(leading), named) if named < len(LIST_HEADINGS) else None
    if matrix is not None:
        if period is not None:
            raise no_periods(name)
        return _matrix_entries(*matrix, findings)
    if not named:
        raise refusal(
            "this is neither a list of trips nor a square matrix",
            rows.row(0).place(0),
            "a list needs the header origin,destination,volume; "
            "a matrix needs the same zone ids in its first row and its first column",
            rows.cells.source.excerpt(int(rows.row(0).start[0])),
        )
    table = Table(rows, LIST_HEADINGS if named == len(LIST_HEADINGS) else _ENDS)
    return _list_entries(table, period, findings)


def _list_entries(table: Table, period: str | None, findings: Findings) -> TripEntries:
    _refuse_trips_above_header(table, findings)
    if len(table) > 1 and _is_total(table["origin"].text(-1)) and not table["destination"].text(-1):
        table.keep(np.arange(len(table)) < len(table) - 1)
        findings.assume(f"The last row of {os.path.basename(table.file)} is a total, not trips.")
    if period is not None:
        _keep_period(table, period, findings)
    volumes = _volume_column(table, findings)
    # A list made from a matrix often has a blank diagonal, and no link would carry those trips.
    blanks = np.flatnonzero(volumes.sizes == 0)
    ends = zip(table["origin"][blanks].texts(), table["destination"][blanks].texts(), strict=True)
    if diagonal := [row for row, (o, d) in zip(blanks, ends, strict=True) if o == d != ""]:
        kept = ~np.isin(np.arange(len(table)), diagonal)
        table.keep(kept)
        volumes = volumes[kept]
        findings.assume("A blank number of trips from a zone to itself is 0.")
    origins, destinations = table["origin"], table["destination"]
    for end, cells in (("origin", origins), ("destination", destinations)):
        cells.refuse(cells.sizes == 0, findings, f"the {end} is missing", "write a zone's id here")
    _account_for_other_columns(table, findings)
    return entries_of(*origins.distinct(), destinations, read_volumes(volumes, findings))


def _refuse_trips_above_header(table: Table, findings: Findings) -> None:
    """Sorting a sheet can move its header down, and trips must not pass for a title."""
    for row in map(table.above.row, range(len(table.above))):
        texts = [text for text in row.texts() if text]
        has_number = any(parse_number(text, ".") is not None for text in texts[2:])
        if has_number and len(row) == len(table.header):
            message = "this row lies above the header, but looks like trips"
            row.report(0, findings, message, "move the header to the top, or remove the row")


def _keep_period(table: Table, period: str, findings: Findings) -> None:
    if (cells := table.find(*_PERIODS)) is None:
        raise no_periods(table.file)
    periods, which = cells.distinct()
    chosen = np.array([text.lower() == period.lower() for text in periods], np.bool_)
    if not chosen.any():
        remedy = did_you_mean(period, periods) or f"its periods are {some_of(periods)}"
        raise refusal(f"{table.file} has no period {quoted(period)}", Place("--period"), remedy)
    table.keep(chosen[which])
    findings.assume(f"Of {os.path.basename(table.file)}, only the period {period} is assigned.")


def _volume_column(table: Table, findings: Findings) -> Cells:
    """The one with a usual heading, or else the only column of numbers that could be trips."""
    if (cells := table.find(*LIST_HEADINGS["volume"])) is not None:
        return cells
    others = [name for name in _columns_of_numbers(table) if not _is(_DESCRIPTIVE, name)]
    others = [name for name in others if not headings_found([name], {"": _PERIODS + _CLASSES})]
    if len(others) != 1 or (cells := table.find(others[0])) is None:
        raise InputError(table.lacks("volume", _VOLUMES))
    findings.assume(f"The trips in {os.path.basename(table.file)} are its column {others[0]}.")
    return cells


def _account_for_other_columns(table: Table, findings: Findings) -> None:
    """Warn of columns that hold more trips, or that tell apart the rows which are added up."""
    if not (unused := table.unused()):
        return
    file = os.path.basename(table.file)
    repeats = _distinct_rows(table["origin"], table["destination"]) < len(table)
    numbers = _columns_of_numbers(table)
    for name, cells in unused.items():
        values = cells.distinct()[0]
        is_period, is_class = (headings_found([name], {"": kind}) for kind in (_PERIODS, _CLASSES))
        is_amount = name in numbers and not (is_period or is_class or _is(_DESCRIPTIVE, name))
        tells_apart = repeats and not _is(_LABELS, name)
        if is_amount and (_is(_MORE_TRIPS, name) or heading_key(name) in _VOLUMES):
            message = f"the column {name} of {file} is not read as trips"
            remedy = "to read it, save it as a table of its own and add that with --trips"
            findings.guess(message, table.place, remedy)
        elif len(values) > 1 and (is_period or is_class or tells_apart):
            message = f"the trips in {file} are added up over its {name} ({some_of(values)})"
            remedy = "split the file: give --trips one part, or each of the `classes` its own"
            findings.guess(
                message, table.place, "choose one with --period" if is_period else remedy
            )
    table.name_unused(findings)


def _columns_of_numbers(table: Table) -> list[str]:
    return [name for name, cells in table.unused().items() if not parse_numbers(cells)[1].any()]


def _distinct_rows(origins: Cells, destinations: Cells) -> int:
    ids, destination = destinations.distinct()
    return np.unique(origins.distinct()[1].astype(np.int64) * len(ids) + destination).size


def _is(pattern: str, heading: str) -> bool:
    return re.fullmatch(pattern, heading_key(heading)) is not None


def _is_total(label: str) -> bool:
    return heading_key(label) in _TOTALS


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
        across = {loose_key(text) for text in header[1:].texts() if text and not _is_total(text)}
        if not across:
            continue
        has_corner_id = bool(header.text(0)) and parse_number(header.text(0)) is not None
        size = len(body) - _is_total(body.column(0).text(-1))
        if has_corner_id and (named > 1 or size != len(across)):
            continue
        down = set(map(loose_key, body[:size].column(0).distinct()[0]))
        if across == down or (not has_corner_id and across & down):
            return header[1:], body
    return None


def _matrix_entries(destinations: Cells, body: Rows, findings: Findings) -> TripEntries:
    """Rows are origins. Ids are matched by name, so the two sides may differ in order."""
    origins, width = body.column(0), len(destinations)
    origin_ids = unique_ids(origins, "origin", findings)
    destination_ids = unique_ids(destinations, "destination", findings)
    body.check_width(width + 1, findings)
    # A row may end in blank cells, but one without their delimiters may have shifted.
    ends = np.minimum(body.first + width, len(body.cells) - 1)
    for row in map(int, np.flatnonzero(body.cells[ends].start > _line_ends(body))):
        message = f"the row of origin {{}} has {body.count[row] - 1} numbers, not {width}"
        origins.report(row, findings, message, "write 0 where there are no trips")
    findings.raise_errors()
    positions = np.add.outer(body.first, np.arange(1, width + 1, dtype=np.int32))
    volume = _matrix_volumes(body.cells[positions.ravel()], findings).reshape(positions.shape)
    findings.raise_errors()
    height, width = len(body) - _is_total(origin_ids[-1]), width - _is_total(destination_ids[-1])
    if height * width < volume.size:
        findings.assume(f"The totals in {os.path.basename(origins.source.name)} are not trips.")
        _check_totals(volume[:height], width, origins[:height], findings)
        _check_totals(volume.T[:width], height, destinations[:width], findings)
    if height != width:
        message = f"the matrix has {height} rows but {width} columns"
        findings.warn(message, destinations.place(0), "check that the file is complete")
    trips = volume[:height, :width].ravel()
    kept = positions_of(trips > 0)
    origin, destination = np.divmod(kept, width)
    ids = origin_ids[:height] + destination_ids[:width]
    return TripEntries(ids, origin, destination + height, trips[kept], origins.lines[origin])


def _line_ends(rows: Rows) -> np.ndarray:
    """Where the line of each row's last filled cell ends."""
    ends = rows.cells.source.line_ends
    return ends[np.searchsorted(ends, rows.cells.end[rows.first + rows.count - 1])]


def _matrix_volumes(cells: Cells, findings: Findings) -> Floats:
    filled = cells.sizes > 0
    if filled.all():
        return read_volumes(cells, findings)
    findings.assume(f"A blank cell of {os.path.basename(cells.source.name)} has no trips.")
    volume = np.zeros(len(cells))
    volume[filled] = read_volumes(cells[filled], findings)
    return volume


def _check_totals(volume: Floats, size: int, labels: Cells, findings: Findings) -> None:
    """Each row of `volume` has `size` cells of trips, and perhaps their total after them."""
    if volume.shape[1] > size:
        with np.errstate(over="ignore"):
            wrong = abs(volume[:, :size].sum(axis=1) - volume[:, size]) > _ROUNDING * (size + 1)
        message = "the trips of some zones do not add up to their stated totals"
        labels.warn(wrong, findings, message, "check that the matrix is complete")
