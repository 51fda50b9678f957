"""Nodes from lines, lengths on the ground, and zones that are joined to the roads."""

import numpy as np
import pytest
from support.input_files import write
from support.own_tables import (
    COLUMNS,
    COST,
    ENDS,
    FLOWS,
    PLACES,
    ROADS,
    UTM,
    flows_of,
    line_of,
    model,
    write_table,
)

import proxvi
from proxvi.formats.coordinates import in_metres, to_wgs84

ZONES = "id,x,y\nA,399970,5799960\nB,403000,5799900\n"
WITH_ZONES = "trips: od.csv\nzones: zones.csv"


def point(xy):
    return {"type": "Point", "coordinates": list(xy)}


def line(*points):
    return {"type": "LineString", "coordinates": [list(each) for each in points]}


def refusal(path):
    with pytest.raises(proxvi.InputError) as caught:
        proxvi.load(path)
    return str(caught.value)


def on_roads(problem):
    return {link: flow for link, flow in flows_of(problem).items() if link in FLOWS}


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
def test_line_ends_become_nodes_and_zones_are_joined_to_them(tmp_path, suffix):
    lines = list(map(line_of, ROADS))
    lines[2] = line((401_500.01, 5_802_000), (403_000, 5_802_000), PLACES["B"])
    write_table(tmp_path / f"roads.{suffix}", geometries=lines)
    write(tmp_path / "zones.csv", ZONES)
    problem = proxvi.load(model(tmp_path, f"roads.{suffix}", COLUMNS, WITH_ZONES))
    assert on_roads(problem) == pytest.approx(FLOWS, abs=1e-6)
    assert problem.links["length"][:5] == pytest.approx([3, 2.5, 3.5, 3, 3.5], abs=1e-4)
    assert "median distance is 75 m, and the longest 100, from zone B" in " ".join(
        problem.assumptions
    )
    assert (problem.warnings, problem.zones) == ([], ("A", "B"))


def test_a_zone_passes_over_an_island_and_a_one_way_stub(tmp_path):
    stubs = [
        line((399_970, 5_799_961), (399_971, 5_799_961)),
        line(PLACES["A"], (399_970, 5_799_962)),
    ]
    rows = [*ROADS, ROADS[0] | {"NO": 4}, ROADS[1] | {"NO": 5}]
    write_table(tmp_path / "roads.gpkg", rows, [*map(line_of, ROADS), *stubs])
    write(tmp_path / "zones.csv", ZONES)
    problem = proxvi.load(model(tmp_path, "roads.gpkg", COLUMNS, WITH_ZONES))
    assert on_roads(problem) == pytest.approx(FLOWS, abs=1e-6)


def test_a_closure_moves_no_connector_and_a_zone_may_have_several(tmp_path):
    write(tmp_path / "zones.csv", ZONES)
    rest = COST + "links: {1_reverse: {closed: true}}"
    problem = proxvi.load(model(tmp_path, "roads.shp", keys=WITH_ZONES, rest=rest))
    assert list(problem.links["id"][5:]) == ["zone_A-A", "A-zone_A", "zone_B-B", "B-zone_B"]
    problem = proxvi.load(model(tmp_path, "roads.shp", keys=f"{WITH_ZONES}\nconnectors: 2"))
    assert list(problem.links["to"][5::2]) == ["A", "C", "B", "C"]


def test_zones_may_be_polygons_with_their_own_headings(tmp_path):
    squares = [
        {
            "type": "Polygon",
            "coordinates": [[[x, y], [x + 6, y], [x + 6, y + 8], [x, y + 8], [x, y]]],
        }
        for x, y in (PLACES["A"], PLACES["B"])
    ]
    write_table(tmp_path / "taz.geojson", [{"CODE": "A"}, {"CODE": "B"}], squares)
    keys = "trips: od.csv\nzones: {file: taz.geojson, id: CODE}"
    problem = proxvi.load(model(tmp_path, "roads.shp", keys=keys))
    assert "median distance is 5 m" in " ".join(problem.assumptions)
    assert "name one" in refusal(model(tmp_path, "roads.shp", keys="zones: taz.geojson"))


def test_a_table_of_nodes_names_the_line_ends_or_places_the_ids(tmp_path):
    rows = "".join(f"{name},{x},{y},{name != 'C'}\n" for name, (x, y) in PLACES.items())
    write(tmp_path / "nodes.csv", "Node,X,Y,through\n" + rows)
    for links, columns in (("roads.shp", COLUMNS), ("roads.csv", f"{COLUMNS}, {ENDS}")):
        problem = proxvi.load(model(tmp_path, links, columns, "trips: od.csv\nnodes: nodes.csv"))
        assert flows_of(problem)["1"] == pytest.approx(300)


def test_a_csv_file_may_hold_its_lines_as_text(tmp_path):
    rows = 'LINESTRING (0 0, 0 1)",1,1\n"LINESTRING (0 1, 2 1)",1,1\n'
    write(tmp_path / "roads.csv", f'WKT,t0,capacity\n"{rows}')
    problem = proxvi.load(model(tmp_path, columns="", keys="", rest="crs: 4326"))
    assert list(problem.links["id"]) == ["n1-n2", "n2-n3"]
    assert problem.links["length"] == pytest.approx([110.574, 222.6], rel=2e-4)


def test_a_gap_is_closed_by_snap(tmp_path):
    lines = [line((0, 0), (100, 0)), line((102, 0), (200, 0))]
    write_table(tmp_path / "roads.gpkg", ROADS[:2], lines)
    for keys, start in (("", "n3"), ("snap: 3", "n2")):
        assert proxvi.load(model(tmp_path, "roads.gpkg", COLUMNS, keys)).links["from"][1] == start


@pytest.mark.parametrize("crs", [UTM, "EPSG:3857", "EPSG:4269"])
def test_distances_are_those_on_the_ground(crs):
    from pyproj import Transformer

    xy = np.array([PLACES["A"], PLACES["C"]], float)
    moved = np.column_stack(Transformer.from_crs(UTM, crs, always_xy=True).transform(*xy.T))
    assert np.linalg.norm(np.diff(in_metres(moved, crs), axis=0)) == pytest.approx(2500, rel=1e-3)


def test_a_layer_without_lines_is_refused(tmp_path):
    write_table(tmp_path / "roads.shp", geometries=list(map(point, PLACES.values())))
    assert "this layer has no lines: it holds points" in refusal(model(tmp_path, "roads.shp"))


def test_mixed_coordinate_systems_are_refused(tmp_path):
    degrees = to_wgs84(np.array([PLACES["A"], PLACES["B"]], float), UTM)
    write_table(
        tmp_path / "z.gpkg", [{"id": "A"}, {"id": "B"}], [*map(point, degrees)], "EPSG:4326"
    )
    for key in ("zones", "nodes"):
        message = refusal(model(tmp_path, "roads.shp", keys=f"{key}: z.gpkg"))
        assert "this is in EPSG:4326, and the roads are in EPSG:32633\n  reproject" in message
    write(tmp_path / "zones.csv", "id,x,y\nA,13.5,52.3\nB,13.6,52.3\n")
    assert "systems seem to differ" in refusal(model(tmp_path, "roads.shp", keys=WITH_ZONES))
    write(tmp_path / "zones.csv", ZONES.replace("x,y", "y,x"))
    assert "swap x and y" in refusal(model(tmp_path, "roads.shp", keys=WITH_ZONES))


def test_zones_need_coordinates_on_both_sides(tmp_path):
    write(tmp_path / "zones.csv", ZONES)
    assert "the nodes have no coordinates" in refusal(model(tmp_path, keys=WITH_ZONES))
    write(tmp_path / "zones.csv", ZONES + "C,,\n")
    assert "'C' has no coordinates" in refusal(model(tmp_path, "roads.shp", keys=WITH_ZONES))


def test_a_node_that_may_be_the_nearest_but_has_no_coordinates_is_named(tmp_path):
    write(tmp_path / "zones.csv", ZONES)
    write(tmp_path / "nodes.csv", "id,x,y\nA,400000,5800000\nB,403000,5800000\nC,,\n")
    problem = proxvi.load(model(tmp_path, keys=f"{WITH_ZONES}\nnodes: nodes.csv"))
    assert "no coordinates: C" in problem.warnings[0]
