"""A CSV file, a sheet of a workbook or a GIS layer, as one kind of table with its geometries.

Sheets and layers are put in the form of CSV text, so that they get the same checks as a file.
"""

import csv
import io
import json
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from proxvi.arrays import Floats, record
from proxvi.errors import Findings, InputError, Place, did_you_mean, refusal, some_of
from proxvi.formats.coordinates import WGS84, fit_degrees, optional_module
from proxvi.formats.text.cells import quoted
from proxvi.formats.text.csv_table import Headings, Table, headings_found, split_rows
from proxvi.formats.text.files import (
    file_named,
    name_of,
    read_text,
    split_part,
    suffix_of,
    unreadable,
)
from proxvi.formats.text.in_memory import MemoryTable, text_of
from proxvi.formats.text.numbers import with_thousands_points
from proxvi.formats.text.wkt import wkt_points

WORKBOOKS = (".xlsx", ".xlsm")
_GIS_SIGNATURES = {".shp": b"\0\0\x27\x0a", ".gpkg": b"SQLite format 3"}
_WKT_HEADINGS = ("geometry", "wkt", "geom", "the_geom", "shape")
_ROWS_SEARCHED = 30
FEATURE_NUMBER = "#"
"""The heading of a column that is added to a layer, so that none of its rows is empty."""


class Geometry(NamedTuple):
    kind: str
    """"line", "point" or "polygon"."""
    points: Floats
    """(x, y) rows. A polygon has only its centroid."""


@record
class Layer:
    table: Table
    geometries: Sequence[Geometry | None] | None
    """By row; None for a table that has none at all."""
    crs: str | None

    @property
    def name(self) -> str:
        return os.path.basename(self.table.file)


class _Sheet(MemoryTable):
    """A sheet or layer as CSV text, whose places are named as its own program names them."""

    is_layer = False

    def where(self, line: int | None, column: int | None) -> str:
        if not line or (self.is_layer and line == 1):
            return str(self)
        row = f"feature {line - 1}" if self.is_layer else f"row {line}"
        return f"{self}, {row}" + "".join(super().where(line, column).partition(", column")[1:])


def read_layer(path: str, role: str, headings: Headings, findings: Findings) -> Layer:
    """`role` is links, nodes or zones, and chooses among several sheets or layers.

    `headings` help to find the header under a title. None of them is required.
    """
    file, _ = split_part(path)
    suffix = os.path.splitext(file)[1].lower()
    if suffix in _GIS_SIGNATURES:
        return _gis_layer(path, role, findings)
    source = sheet_as_csv(path, role, headings, findings)
    text = read_text(source)
    if suffix_of(file) in (".geojson", ".json"):
        return _geojson_layer(text, path, findings)
    rows = split_rows(name_of(source), text, headings)
    table = Table(rows, {}, likely=headings)
    return Layer(table, _wkt_geometries(table, findings), None)


def sheet_as_csv(path: str, role: str, headings: Headings, findings: Findings) -> str:
    """What the CSV readers take in place of a workbook's path. Any other path stays as it is."""
    file, wanted = split_part(path)
    if not file.lower().endswith(WORKBOOKS):
        return path
    place = Place(file)
    openpyxl = optional_module("openpyxl", "xlsx", "reading a workbook", place)
    try:
        with open(file, "rb") as stream, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            merits = {sheet.title: _merit(sheet, headings) for sheet in book.worksheets}
            fitting = [name for name in merits if merits[name] == max(merits.values())]
            sheet = book[_choice(list(merits), fitting, wanted, role, "sheet", place, findings)]
            rows = list(sheet.iter_rows(values_only=True))
    except InputError:
        raise
    except OSError as error:
        raise unreadable(file, error) from None
    except Exception as error:  # a damaged workbook fails in zipfile, in XML or in openpyxl
        remedy = "save it again as .xlsx, or as CSV"
        raise refusal(f"this is no workbook that can be read: {error}", place, remedy) from None
    held = _as_csv(path, (map(text_of, row) for row in _spelled(rows)))
    held.headings = tuple(map(openpyxl.utils.get_column_letter, range(1, 2**14 + 1)))
    return held


def _spelled(rows: Sequence[Sequence[Any]]) -> Iterator[Iterator[Any]]:
    """The cells, with no point left that parts thousands.

    Numbers may be stored as text. Where those have decimal commas, 1.800 among them is 1800.
    """
    typed = {cell.strip() for row in rows for cell in row if isinstance(cell, str)}
    thousands = {text: text.replace(".", "") for text in with_thousands_points(typed)}
    return (
        (thousands.get(cell.strip(), cell) if isinstance(cell, str) else cell for cell in row)
        for row in rows
    )


def _merit(sheet: Any, headings: Headings) -> int:
    """How many of the headings a sheet has near its top; -1 if it holds no table at all."""
    sheet.reset_dimensions()  # some programs state a wrong size
    top = sheet.iter_rows(max_row=_ROWS_SEARCHED, values_only=True)
    rows = [[text_of(cell) for cell in row if cell is not None] for row in top]
    return max((headings_found(row, headings) for row in rows if len(row) > 1), default=-1)


def _as_csv(name: str, rows: Iterable[Iterable[Any]]) -> _Sheet:
    held, text = _Sheet(name), io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    held.text, held.labels = text.getvalue().replace("\0", ""), None
    return held


def _choice(
    names: Sequence[str],
    fitting: Sequence[str],
    wanted: str | None,
    role: str,
    what: str,
    place: Place,
    findings: Findings,
) -> str:
    """The sheet or layer to read: the one asked for, or named as its role, or the first."""
    if wanted is not None:
        if wanted not in names:
            remedy = did_you_mean(wanted, names) or f"its {what}s are {some_of(names, most=20)}"
            raise refusal(f"there is no {what} {quoted(wanted)}", place, remedy)
        return wanted
    if not names:
        raise refusal(f"the file has no {what}s", place, "check that it is the right file")
    fitting = [name for name in names if name.lower() in (role, role[:-1])] or fitting or names
    file = os.path.basename(place.file)
    message = f"the {role} are read from the {what} {quoted(fitting[0])} of {file}"
    if len(fitting) > 1:
        remedy = f"choose one of {some_of(fitting)} by writing {file}#NAME"
        findings.guess(message, place, remedy)
    elif len(names) > 1:
        findings.assume(f"T{message[1:]}, which holds {some_of(names, most=20)}.")
    return fitting[0]


def _feature_table(name: str, headings: Sequence[str], rows: Iterable[Iterable[Any]]) -> Table:
    header = (FEATURE_NUMBER, *map(text_of, headings))
    numbered = ((number, *row) for number, row in enumerate(rows, 1))
    held = _as_csv(name, [(*header, ""), *numbered])
    held.headings, held.is_layer = header, True
    likely = {heading: (heading,) for heading in header}
    return Table(split_rows(held, held.text, likely), {}, likely=likely)


def _gis_layer(path: str, role: str, findings: Findings) -> Layer:
    file, wanted = split_part(path)
    place, suffix = Place(file), os.path.splitext(file)[1].lower()
    try:
        with open(file, "rb") as stream:
            if not stream.read(16).startswith(_GIS_SIGNATURES[suffix]):
                message = f"this is not a {suffix} file, though its name says so"
                raise refusal(message, place, "export the layer again from your GIS")
    except OSError as error:
        raise unreadable(file, error) from None
    pyogrio, shapely, _ = (
        optional_module(name, "gis", "reading a GIS layer", place)
        for name in ("pyogrio", "shapely", "pyproj")
    )
    try:
        with warnings.catch_warnings(action="ignore"):
            kinds = dict(pyogrio.list_layers(os.path.abspath(file)).tolist())
            fitting = [name for name in kinds if ("Line" in str(kinds[name])) == (role == "links")]
            layer = _choice(list(kinds), fitting, wanted, role, "layer", place, findings)
            about, _, wkb, columns = pyogrio.raw.read(
                os.path.abspath(file), layer=layer, force_2d=True, datetime_as_string=True
            )
    except (RuntimeError, UnicodeError) as error:
        remedy = "export the layer again; a shapefile needs its .shx and .dbf files beside it"
        raise refusal(f"the layer cannot be read: {error}", place, remedy) from None
    if suffix == ".shp" and not file_named(Path(file).parent, f"{Path(file).stem}.dbf"):
        remedy = "copy the .dbf file of the same name beside it"
        raise refusal("this shapefile has no table of attributes", place, remedy)
    if about["encoding"] == "ISO-8859-1":
        columns = [_as_utf8(column) for column in columns]
    cells = list(map(_cells, columns))
    rows = zip(*cells, strict=True) if cells else [()] * len(wkb)
    table = _feature_table(path, about["fields"].tolist(), rows)
    if wkb is None:
        return Layer(table, None, None)
    shapes = shapely.from_wkb(wkb, on_invalid="ignore")
    return Layer(table, _simplified(shapes, table, findings), about["crs"])


def _cells(column: Any) -> list[Any]:
    """Numbers need no `text_of`, which would take most of the time of reading a layer."""
    if column.dtype.kind not in "fiu":
        return list(map(text_of, column.tolist()))
    if column.dtype.kind == "f":
        texts = column.astype(str).tolist() if column.itemsize < 8 else map(repr, column.tolist())
        return ["" if text == "nan" else text.removesuffix(".0") for text in texts]
    return list(column.tolist())


def _as_utf8(column: Any) -> Any:
    """A shapefile without a .cpg file is taken for Latin-1, though it is often in UTF-8."""
    if column.dtype != object:
        return column
    try:
        return np.array([text and text.encode("latin-1").decode() for text in column], object)
    except (UnicodeError, AttributeError):
        return column


def _simplified(shapes: Any, table: Table, findings: Findings) -> list[Geometry | None]:
    """shapely's geometries, with the parts of a line joined and a polygon cut to its centroid."""
    import shapely

    dimension = shapely.get_dimensions(shapes)
    in_parts = (dimension == 1) & (shapely.get_num_geometries(shapes) > 1)
    merged = shapely.line_merge(shapes[in_parts], directed=True)
    is_whole = shapely.get_num_geometries(merged) == 1
    shapes[np.flatnonzero(in_parts)[is_whole]] = merged[is_whole]
    in_parts[np.flatnonzero(in_parts)[is_whole]] = False
    message = "lines whose parts do not meet run from their first point to their last"
    table.column(0).warn(in_parts, findings, message, "split them into single parts")
    shapes[dimension != 1] = shapely.centroid(shapes[dimension != 1])
    ends = np.cumsum(shapely.get_num_coordinates(shapes))
    runs = np.split(shapely.get_coordinates(shapes), ends[:-1])
    return [
        Geometry(("point", "line", "polygon")[kind], points) if points.size else None
        for kind, points in zip(dimension.tolist(), runs, strict=False)
    ]


def _geojson_layer(text: str, path: str, findings: Findings) -> Layer:
    try:
        document = json.loads(text)
        features = document["features"]
        records = [dict(feature.get("properties") or {}) for feature in features]
        stated = ((document.get("crs") or {}).get("properties") or {}).get("name")
        for feature, row in zip(features, records, strict=True):
            if "id" in feature and "id" not in map(str.lower, row):
                row["id"] = feature["id"]
        headings = list(dict.fromkeys(key for row in records for key in row))
        rows = (map(text_of, map(row.get, headings)) for row in records)
        table = _feature_table(path, headings, rows)
        geometries = _geojson_geometries(
            [each.get("geometry") for each in features], table, findings
        )
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        place = Place(path, getattr(error, "lineno", None), getattr(error, "colno", None))
        message = "this is not a GeoJSON collection of features"
        raise refusal(message, place, "export the layer again from your GIS") from None
    points = [each.points for each in geometries if each]
    if stated is None and points and not fit_degrees(np.concatenate(points)):
        findings.assume(f"{os.path.basename(path)} is not in degrees, and names no system.")
        return Layer(table, geometries, None)
    return Layer(table, geometries, str(stated or WGS84))


def _geojson_geometries(
    members: list[Any], table: Table, findings: Findings
) -> list[Geometry | None]:
    """Points and single lines need no library."""
    geometries: list[Geometry | None] = []
    for member in members:
        kind, points = (member["type"], member.get("coordinates")) if member else ("Point", None)
        if kind == "MultiLineString" and points is not None and len(points) == 1:
            kind, points = "LineString", points[0]
        if kind not in ("Point", "LineString"):
            task = f"reading a {str(kind)[:30]}"
            shapely = optional_module("shapely", "gis", task, Place(table.file))
            shapes = shapely.from_geojson([each and json.dumps(each) for each in members], "ignore")
            return _simplified(shapes, table, findings)
        rows = [points] if points and kind == "Point" else points or []
        geometries.append(_geometry(np.array([(row[0], row[1]) for row in rows], np.float64)))
    return geometries


def _geometry(points: Floats | None) -> Geometry | None:
    if points is None or not points.size or not np.isfinite(points).all():
        return None
    return Geometry("point" if len(points) == 1 else "line", points)


def _wkt_geometries(table: Table, findings: Findings) -> list[Geometry | None] | None:
    for heading in filter(table.has, _WKT_HEADINGS):
        cells = table.find(heading)
        runs = [] if cells is None else list(map(wkt_points, cells.texts()))
        if cells is None or all(run is None for run in runs):
            continue
        faulty = np.array([run is None for run in runs], np.bool_) & (cells.sizes > 0)
        remedy = 'write it as "LINESTRING (x y, x y)" or "POINT (x y)"'
        cells.warn(faulty, findings, "unreadable geometries are left out", remedy)
        return list(map(_geometry, runs))
    return None
