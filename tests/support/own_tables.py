"""A small town as a user's own table, in each format that it may come in."""

import csv
import json

import numpy as np
from support.input_files import write

import proxvi

UTM = "EPSG:32633"
PLACES = {"A": (400_000, 5_800_000), "B": (403_000, 5_800_000), "C": (401_500, 5_802_000)}
ROADS = [
    {"NO": 1, "START": "A", "END": "B", "DIR": 0, "AB_T": 10, "BA_T": 12, "CAP": 100}
    | {"STREET": "=Café St", "KIND": "main"},
    {"NO": 2, "START": "A", "END": "C", "DIR": 1, "AB_T": 8, "BA_T": -1, "CAP": 100}
    | {"STREET": "Hill, upper", "KIND": "lane"},
    {"NO": 3, "START": "C", "END": "B", "DIR": 0, "AB_T": 12, "BA_T": 7, "CAP": 100}
    | {"STREET": "007", "KIND": "lane"},
]
"""With the cost t0 + 10 f / capacity and 300 trips from A to B, the flows are FLOWS."""
FLOWS = {"1": 700 / 3, "2": 200 / 3, "3": 200 / 3, "1_reverse": 0, "3_reverse": 0}
COLUMNS = "id: NO, two_way: DIR == 0, t0: [AB_T, BA_T], capacity: CAP, name: STREET"
ENDS = "from: START, to: END"
COST = "link_defaults: {cost: t0 + 10 * f / capacity}\n"


def line_of(road):
    return {"type": "LineString", "coordinates": [PLACES[road["START"]], PLACES[road["END"]]]}


def write_table(path, rows=ROADS, geometries=None, crs=UTM, layer=None):
    """In the format of the path's suffix. A GIS layer has the roads' lines by default."""
    if path.suffix == ".csv":
        with path.open("w", encoding="utf-8", newline="") as stream:
            writer = csv.DictWriter(stream, rows[0])
            writer.writeheader()
            writer.writerows(rows)
    elif path.suffix == ".xlsx":
        _write_sheet(path, rows, layer)
    else:
        _write_layer(path, rows, geometries or list(map(line_of, rows)), crs, layer)
    return path


def _write_sheet(path, rows, title):
    import openpyxl

    book = openpyxl.load_workbook(path) if path.exists() else openpyxl.Workbook()
    sheet = book.create_sheet() if path.exists() else book.active
    sheet.title = title or sheet.title
    for row in (["The town in 2030"], [], list(rows[0]), *(row.values() for row in rows)):
        sheet.append(list(row))
    for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
        cell.data_type = "s"
    book.save(path)


def _write_layer(path, rows, geometries, crs, layer):
    import pyogrio
    import shapely

    shapes = shapely.from_geojson([json.dumps(each) for each in geometries])
    columns = [np.array([row[key] for row in rows]) for key in rows[0]]
    pyogrio.raw.write(
        path,
        shapely.to_wkb(shapes),
        [column.astype(object) if column.dtype.kind == "U" else column for column in columns],
        list(rows[0]),
        layer=layer,
        geometry_type=geometries[0]["type"],
        crs=crs,
    )


def model(folder, links="roads.csv", columns=f"{COLUMNS}, {ENDS}", keys="trips: od.csv", rest=COST):
    """The YAML file, with the town's roads and trips wherever the folder has none yet."""
    if not (folder / links.partition("#")[0]).exists():
        write_table(folder / links)
    if not (folder / "od.csv").exists():
        write(folder / "od.csv", "origin,destination,volume\nA,B,300\n")
    text = f"import:\n  links: {links}\n  columns: {{{columns}}}\n"
    text += "".join(f"  {line}\n" for line in keys.splitlines())
    return write(folder / "town.yaml", text + rest)


def flows_of(problem):
    links = proxvi.solve(problem).links
    return dict(zip(links["id"], links["flow"].tolist(), strict=True))
