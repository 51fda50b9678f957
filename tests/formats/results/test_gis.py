"""Flow files as a GIS sees them."""

import csv
import json
import sqlite3
import sys
from contextlib import closing

import pyogrio
import pytest
import shapely
from support.command_line import in_process
from support.input_files import write
from support.own_tables import COST, FLOWS, PLACES, UTM, model

import proxvi

FIELDS = ["id", "from", "to", "flow", "cost", "name", "length", "capacity", "vc_ratio", "time"]
FIELDS += ["speed", "select_2"]


def opened(path):
    about, _, wkb, columns = pyogrio.raw.read(path)
    return about["crs"], shapely.from_wkb(wkb), dict(zip(about["fields"], columns, strict=True))


@pytest.mark.parametrize(
    ("suffix", "crs", "start"),
    [("gpkg", UTM, PLACES["A"]), ("geojson", "EPSG:4326", (13.532122, 52.341175))],
)
def test_gdal_finds_the_links_in_the_right_place(tmp_path, capsys, suffix, crs, start):
    town, out = model(tmp_path, "roads.shp", rest=COST + "time_unit: min"), tmp_path / f"f.{suffix}"
    ran = in_process(capsys, "solve", town, "--flows", out, "--select-link", "2")
    assert (ran.status, ran.err) == (0, "")
    found, lines, fields = opened(out)
    assert (found, list(fields)) == (crs, FIELDS)
    assert lines[0].coords[0] == lines[3].coords[-1] == pytest.approx(start, abs=1e-5)
    assert fields["name"][:3].tolist() == ["=Café St", "Hill, upper", "007"]
    assert fields["flow"] == pytest.approx(list(FLOWS.values()), abs=1e-6)
    assert [fields[key][0] for key in FIELDS[6:11]] == pytest.approx([3, 100, 7 / 3, 100 / 3, 5.4])
    assert fields["select_2"] == pytest.approx([0, 200 / 3, 200 / 3, 0, 0])
    assert in_process(capsys, "verify", town, out).status == 0


def test_in_csv_a_name_stays_text_and_time_is_without_the_toll(tmp_path, capsys):
    town = model(tmp_path, rest=COST + "links: {1: {toll: 2}}\ntoll_factor: 3")
    in_process(capsys, "solve", town, "--flows", tmp_path / "f.csv")
    first = next(csv.DictReader((tmp_path / "f.csv").read_text("utf-8").splitlines()))
    assert first["name"] == "'=Café St"
    assert float(first["cost"]) - float(first["time"]) == pytest.approx(6)


def test_a_gmns_folders_system_is_converted(tmp_path, capsys):
    write(tmp_path / "config.csv", "long_length,speed,crs\nm,km/h,EPSG:32619\n")
    write(tmp_path / "node.csv", "node_id,zone_id,x_coord,y_coord\n1,1,500000,0\n2,2,500100,0\n")
    write(tmp_path / "link.csv", "link_id,from_node_id,to_node_id,vdf_fftt,vdf_cap\n1,1,2,1,9\n")
    write(tmp_path / "demand.csv", "o_zone_id,d_zone_id,volume\n1,2,7\n")
    in_process(capsys, "solve", tmp_path, "--flows", tmp_path / "f.geojson")
    assert opened(tmp_path / "f.geojson")[1][0].coords[0] == pytest.approx((-69, 0))


def test_without_pyproj_the_system_is_named(tmp_path, capsys, monkeypatch):
    town = model(tmp_path, "roads.geojson")
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "pyproj", None)
        ran = in_process(capsys, "solve", town, "--flows", tmp_path / "f.geojson")
    assert "proxvi[gis]" in ran.err
    crs, lines, _ = opened(tmp_path / "f.geojson")
    assert (crs, lines[0].coords[0]) == (UTM, PLACES["A"])


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_an_unknown_system_is_warned_of(tmp_path, capsys, suffix):
    text = {
        "nodes": {"A": {"x": 0, "y": 0}, "B": {"x": 5, "y": 0}, "C": {}},
        "links": {
            "a": {"from": "A", "to": "B", "cost": 1},
            "b": {"from": "B", "to": "C", "cost": 1},
        },
        "od_pairs": {"w": {"origin": "A", "destination": "C", "demand": 1}},
    }
    out = tmp_path / f"f.{suffix}"
    ran = in_process(capsys, "solve", write(tmp_path / "n.json", json.dumps(text)), "--flows", out)
    assert "`crs: EPSG:NUMBER`" in ran.err
    assert [line is None for line in opened(out)[1]] == [False, True]


def test_a_geopackage_is_of_a_version_that_older_gis_programs_know(tmp_path, capsys):
    in_process(capsys, "solve", model(tmp_path, "roads.shp"), "--flows", tmp_path / "f.gpkg")
    with closing(sqlite3.connect(tmp_path / "f.gpkg")) as layer:
        assert layer.execute("pragma user_version").fetchone() == (10200,)


@pytest.mark.parametrize("suffix", ["csv", "geojson", "gpkg"])
def test_python_and_the_command_line_write_the_most_likely_loads(tmp_path, capsys, suffix):
    """Two origins share two routes, which carry 20 and 10. Each splits its trips in that ratio."""
    ends = {"a": "AM", "b": "BM", "near": "MZ", "far": "MZ"}
    costs = {"a": 1, "b": 1, "near": "10 + f", "far": "20 + f"}
    text = {
        "nodes": {node: {"x": x, "y": x % 2} for x, node in enumerate("ABMZ")},
        "links": {
            k: {"from": tail, "to": head, "cost": costs[k]} for k, (tail, head) in ends.items()
        },
        "od_pairs": {
            node: {"origin": node, "destination": "Z", "demand": trips}
            for node, trips in (("A", 12), ("B", 18))
        },
        "solver": {"paths": "generate"},
    }
    file = write(tmp_path / "n.json", json.dumps(text))
    outs, told = [tmp_path / f"{name}.{suffix}" for name in ("shell", "python")], []
    ran = in_process(capsys, "solve", file, "-q", "--flows", outs[0], "--select-link", "far")
    proxvi.solve(proxvi.load(file)).write_flows(outs[1], select_links="far", warn=told.append)
    for out, warnings in zip(outs, (ran.err, "".join(told)), strict=True):
        assert opened(out)[2]["select_far"].astype(float) == pytest.approx([4, 6, 0, 10])
        assert warnings == "" if suffix == "csv" else "coordinate system" in warnings
