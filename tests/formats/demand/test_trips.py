from dataclasses import replace

import pytest
from support.input_files import AS_CSV, faults_of, read_demand, read_gmns, write

from proxvi.errors import Findings
from proxvi.formats.demand.trips import find_trips, read_trips

NODES = "node_id,zone_id\n1,7\n2,Café\n3,5000000000\n4,7\n7,\n"
TRIPS = {("7", "Café"): 30.5, ("5000000000", "7"): 2}
LIST = "o_zone_id,d_zone_id,volume\n7,Café,30\n7,7,1\n5000000000,7,2\n7,Café,0.5\nCafé,7,0\n"
MATRIX = ",Café,5000000000,7\n7,30.5,0,1\nCafé,0,0,0\n5000000000,0,0,2\n"


@pytest.fixture
def network(tmp_path):
    return read_gmns(tmp_path, node=NODES)[0]


@pytest.fixture
def read(tmp_path, network):
    return lambda text: read_demand(write(tmp_path / "trips.csv", text), network)


@pytest.mark.parametrize("variant", AS_CSV)
def test_a_list_reads_alike_however_it_was_saved(read, variant):
    assert read(AS_CSV[variant](LIST)) == (TRIPS, "")


@pytest.mark.parametrize("corner", ["", "origin", "from/to", "0"])
@pytest.mark.parametrize("variant", [name for name in AS_CSV if "capitals" not in name])
def test_a_matrix_reads_alike_however_it_was_saved(read, variant, corner):
    assert read(AS_CSV[variant](corner + MATRIX)) == (TRIPS, "")


@pytest.mark.parametrize(
    "header",
    ["origin,destination,volume", "From,To,Trips", "orig_taz,dest_taz,total", "O,D,Demand (veh/h)"],
)
def test_a_list_may_have_any_usual_headings(read, header):
    assert read(f"{header}\n7.0,Café,3\n") == ({("7", "Café"): 3}, "")


def test_ids_that_are_all_nodes_are_read_so_with_a_note(tmp_path, network):
    findings = Findings()
    table = read_trips(write(tmp_path / "t.csv", "from,to,trips\n7,2,1\n"), network, findings)
    zones = table.zones
    assert zones.ids == (*network.zones.ids, "2")
    for zone, node in ((table.pairs.origin[0], "7"), (table.pairs.destination[0], "2")):
        (entry,) = zones.nodes[zones.offsets[zone] : zones.offsets[zone + 1]]
        assert network.nodes.ids[entry] == node
    assert "read as nodes" in findings.warnings[0].message


def test_zones_and_nodes_are_never_mixed(read):
    assert "no zone '2'" in faults_of(read, "from,to,trips\nCafé,2,1\n")[0].message


def test_trips_to_an_unknown_zone_are_refused_with_their_pairs_and_volume(read):
    (fault,) = faults_of(read, "from,to,trips\n7,Café,1\n7,Cafe,5\nCafe,7,2\n7,99,0\n")
    assert fault.place.line == 3
    assert "7 trips cannot be assigned: 7-Cafe (5), Cafe-7 (2)" in fault.message
    assert fault.remedy == "did you mean Café?"


def test_on_request_an_unknown_zone_is_kept_to_be_counted_as_dropped(tmp_path, network):
    path = write(tmp_path / "t.csv", "from,to,trips\n7,99,5\n")
    assert read_demand(path, replace(network, drop_unreachable=True))[0] == {("7", "99"): 5}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("from,to,trips\n7,Café,\n", ":2:7: the number of trips is missing"),
        ("from,to,trips\n7,Café\n", ":2:7: the number of trips is missing"),
        ("from,to,trips\n7,Café,NaN\n", ":2:8: the number of trips is missing"),
        ("from,to,trips\n,Café,3\n", ":2:1: the origin is missing"),
        ("from,to,trips\n7,Café,1,5\n", ":2:10: this row has 4 cells"),
        ("from,to,cars\n7,Café,3\n", ":1: there is no column volume"),
        ("7,Café,3\nCafé,7,4\n", "a list needs the header origin,destination,volume"),
        ("1,2,30\n2,1,5\n1,3,4\n", "a list needs the header origin,destination,volume"),
        ("7,Café,3\nfrom,to,trips\nCafé,7,4\n", ":1:1: this row lies above the header"),
        (",7,Café\n7,,3\nCafé,0,0\n", ":2:3: the number of trips is missing"),
        (",7,Café\n7,3\nCafé,0,0\n", ":2:1: the row of origin '7' has 1 numbers, not 2"),
        (",7,Café\n7,0,3\n7,0,3\n", ":3:1: the origin '7' is given twice"),
        ("from,to,trips\n7,Café,1e308\nCafé,7,1e308\n", "add up to infinity"),
    ],
)
def test_a_faulty_table_is_refused_at_its_place(read, text, expected):
    assert expected in str(faults_of(read, text)[0])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("from,to,trips,flow\n7,Café,1,2\n", "read from the column trips, not from flow"),
        (",7,Café\n7,0,3\n", "1 rows but 2 columns"),
    ],
)
def test_what_is_suspicious_is_a_warning(read, text, expected):
    assert expected in read(text)[1]


def test_a_list_without_its_volumes_is_not_taken_for_a_matrix(read):
    (fault,) = faults_of(read, "origin,destination\n1,2\n2,1\n1,1\n")
    assert fault.message == "there is no column volume"


@pytest.mark.parametrize("rows", ["", "1,2,0\n"])
def test_a_table_without_trips_is_a_warning(read, rows):
    assert "the table has no trips" in read("origin,destination,volume\n" + rows)[1]


@pytest.mark.parametrize(
    ("network_name", "trips_name"),
    [
        ("Austin_sdb_net.txt", "Austin_sdb_trips.txt"),
        ("Coast_network_2016.tntp", "coast_Trips_2016.tntp"),
        ("net_Bennet_net.tntp", "net_Bennet_trips.csv"),
        ("town.tntp", "town_trips.omx"),
    ],
)
def test_trips_are_found_by_the_networks_name(tmp_path, network_name, trips_name):
    write(tmp_path / "other_trips.tntp", "")
    assert find_trips(tmp_path / network_name) is None
    write(tmp_path / trips_name, "")
    assert find_trips(tmp_path / network_name) == tmp_path / trips_name
