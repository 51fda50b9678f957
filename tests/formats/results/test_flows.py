import json
from dataclasses import replace

import numpy as np
import pytest
from support.input_files import (
    AS_CSV,
    AS_SAVED,
    bare_network,
    faults_of,
    read_gmns,
    read_tntp,
    write,
)

from proxvi.formats.results.flows import check_flows_path, read_flows, write_flows
from proxvi.model import VehicleClass

NODES = "node_id,x_coord,y_coord\nCafé,0,0\n2,4.5,1\nlost,,\n"
LINKS = (
    "link_id,from_node_id,to_node_id,VDF_fftt,VDF_cap,geometry\n"
    '=1+1,Café,2,1,1,"LINESTRING (0 0, 1 3, 4.5 1)"\n"b, c",Café,2,1,1,\n007,2,lost,1,1,\n'
)
COLUMNS = {"flow": np.array([20 / 3, 1e-17, 0]), "cost": np.array([1.5, 2, np.nan])}
CSV = "from_node_id,to_node_id,volume\n4,2,10\n1,3,20.5\n3,2,20.5\n1,4,10\n"
TNTP = "From To Volume Cost\n4 2 10 0\n1 3 20.5 30\n3 2 20.5 0\n1 4 10 30\n"
TAP_B = "(1,3) 20.500000\n(3,2) 20.500000\n(1,4) 10.000000\n(4,2) 10.000000\n"


@pytest.fixture
def named(tmp_path):
    return read_gmns(tmp_path, node=NODES, link=LINKS)[0]


@pytest.fixture
def read(tmp_path):
    network, _ = read_tntp(tmp_path)
    return lambda name, text: read_flows(write(tmp_path / name, text), network).flow.tolist()


@pytest.mark.parametrize("name", ["flows.csv", "flows.TNTP", "flows.geojson"])
def test_written_flows_come_back_to_the_last_digit(tmp_path, named, name):
    check_flows_path(tmp_path / name, named)
    write_flows(tmp_path / name, named, COLUMNS)
    assert read_flows(tmp_path / name, named).flow.tolist() == COLUMNS["flow"].tolist()


def test_csv_has_the_users_ids_and_brings_back_classes_and_prices(tmp_path, named):
    network = replace(named, classes=(VehicleClass("car"), VehicleClass("big truck")))
    more = {"price": [np.nan, 2, np.nan], "flow_car": [1, 2, 3], "flow_big truck": [4, 5, 6]}
    write_flows(tmp_path / "f.csv", network, COLUMNS | {k: np.array(v) for k, v in more.items()})
    assert (tmp_path / "f.csv").read_text().splitlines()[::2] == [
        "id,from,to,flow,cost,price,flow_car,flow_big truck",
        '"b, c",Café,2,1e-17,2.0,2.0,2,5',
    ]
    flows = read_flows(tmp_path / "f.csv", network)
    assert flows.class_flows.tolist() == [[1, 2, 3], [4, 5, 6]]
    np.testing.assert_array_equal(flows.price, more["price"])


def test_geojson_follows_shapes_and_is_strict(tmp_path, named):
    write_flows(tmp_path / "f.geojson", named, COLUMNS)
    curved, straight, lost = json.loads((tmp_path / "f.geojson").read_text())["features"]
    assert curved["geometry"] == {"type": "LineString", "coordinates": [[0, 0], [1, 3], [4.5, 1]]}
    assert straight["geometry"]["coordinates"] == [[0, 0], [4.5, 1]]
    assert lost["geometry"] is None
    assert lost["properties"] == {"id": "007", "from": "2", "to": "lost", "flow": 0, "cost": None}


def test_a_format_that_cannot_hold_the_network_is_refused_beforehand(tmp_path):
    network, _ = read_gmns(tmp_path, node="node_id\n1\n2\nMain St\n")
    for name, cause in (
        ("f.tntp", "'Main St'"),
        ("f.geojson", "coordinates"),
        ("f.xls", "extension"),
    ):
        assert cause in faults_of(check_flows_path, tmp_path / name, network)[0].message


@pytest.mark.parametrize(
    ("name", "text"),
    [("f.csv", change(CSV)) for change in AS_CSV.values()]
    + [("f.tntp", change(TNTP)) for change in AS_SAVED.values()]
    + [
        ("f.txt", CSV),
        ("f.txt", TAP_B),
        ("f.txt", TNTP.partition("\n")[2]),
        ("f.tntp", "<NUMBER OF LINKS> -1\n<END OF METADATA>\n" + TNTP.replace("\n", " ;\n")),
        ("f.tntp", "From To Cost Volume\n4 2 0 10\n1 3 30 20.5\n3 2 0 20.5\n1 4 30 10\n"),
        ("f.csv", "id,flow\n4-2,10\n1-3,20.5\n3-2,20.5\n1-4,10\n"),
        ("f.csv", "id,from,to,flow\n1,4,2,10\n2,1,3,20.5\n3,3,2,20.5\n4,1,4,10\n"),
    ],
)
def test_anyones_flows_are_put_in_the_networks_order(read, name, text):
    assert read(name, text) == [20.5, 20.5, 10, 10]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("f.tntp", TNTP.replace("1 4 10 30\n", ""), "1 of the 4 links are missing: 1-4"),
        ("f.tntp", TNTP + "2 1 0 0\n", "f.tntp:6:1: there is no link from '2' to '1'"),
        ("f.tntp", TNTP + "1 4 0 0\n", "the link from '1' to '4' is given twice"),
        ("f.tntp", TNTP.replace("1 4 10", "1 4"), "f.tntp:5:1: this row does not have 4 fields"),
        ("f.csv", CSV.replace("20.5", "nan", 1), "f.csv:3:5: the flow is missing"),
        ("f.csv", "id,flow\n1-3,1\n1-3,1\n", "the link '1-3' is given twice"),
        ("f.csv", "id,from,to,flow\n1-3,1,4,1\n", "the link '1-3' joins other nodes"),
        ("f.csv", "flow\n1\n", "there is no column id"),
        ("f.json", '{"type": "FeatureCollection"}', "not a GeoJSON collection"),
    ],
)
def test_faulty_flows_are_refused(read, name, text, expected):
    assert expected in str(faults_of(read, name, text)[0])


@pytest.mark.parametrize("name", ["SiouxFalls", "Barcelona", "chicago-regional"])
def test_published_flows_are_read(public_data, name):
    folder = public_data / "tntp" / name
    (network,), (path,) = folder.glob("*_net.tntp"), folder.glob("*_flow.tntp")
    rows = [line.split() for line in path.read_text().splitlines()]
    expected = [float(row[2]) for row in rows if row and row[0].isdigit()]
    assert read_flows(path, bare_network(network)).flow.tolist() == expected
