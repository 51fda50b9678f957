from dataclasses import replace

import pytest
from support.input_files import AS_CSV, faults_of, read_demand, read_gmns, tntp_text, write

import proxvi
from proxvi.errors import Findings
from proxvi.formats.demand.trips import read_trips
from proxvi.formats.options import LoadOptions
from proxvi.formats.registry import open_import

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
    [
        *("origin,destination,volume", "From,To,Trips", "orig_taz,dest_taz,total"),
        *("O,D,Demand (veh/h)", "O_ID,D_ID,OD_Number", "O,D,Ton"),
    ],
)
def test_a_list_may_have_any_usual_headings(read, header):
    assert read(f"{header}\n7.0,Café,3\n") == ({("7", "Café"): 3}, "")


def test_ids_are_read_as_nodes_on_request(tmp_path, network):
    findings, path = Findings(), write(tmp_path / "t.csv", "from,to,trips\n7,2,1\n")
    assert "--trip-ids nodes" in faults_of(read_demand, path, network)[0].remedy
    table = read_trips(path, network, findings, LoadOptions(trip_ids="nodes"))
    zones = table.zones
    assert zones.ids == (*network.zones.ids, "2")
    for zone, node in ((table.pairs.origin[0], "7"), (table.pairs.destination[0], "2")):
        (entry,) = zones.nodes[zones.offsets[zone] : zones.offsets[zone + 1]]
        assert network.nodes.ids[entry] == node
    assert (findings.warnings, findings.assumptions) == (
        [],
        ["The ids in t.csv are read as nodes."],
    )


def test_ids_that_are_nodes_and_no_zones_are_read_so_with_a_warning(tmp_path, network):
    path = write(tmp_path / "t.csv", "from,to,trips\n1,2,1\n")
    trips, warnings = read_demand(path, network)
    assert trips == {("1", "2"): 1}
    assert "read as nodes" in warnings and "--trip-ids" in warnings
    assert "no zone '1'" in str(faults_of(proxvi.load, tmp_path, trips=path, trip_ids="zones")[0])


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
        ("from,to,minutes\n7,Café,3\n", ":1: there is no column volume"),
        ("7,Café,3\nCafé,7,4\n", "a list needs the header origin,destination,volume"),
        ("1,2,30\n2,1,5\n1,3,4\n", "a list needs the header origin,destination,volume"),
        ("7,Café,3\nfrom,to,trips\nCafé,7,4\n", ":1:1: this row lies above the header"),
        (",7,Café\n7,NaN,3\nCafé,0,0\n", ":2:3: the number of trips is missing"),
        ("from,to,cars,vans\n7,Café,3,1\n", ":1: there is no column volume"),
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
        ("from,to,trips,flow\n7,Café,1,2\n", "the column flow of trips.csv is not read"),
        ("from,to,trips,trucks\n7,Café,1,2\n", "the column trucks of trips.csv is not read"),
        ("from,to,period,trips\n7,Café,AM,1\nCafé,7,PM,2\n", "over its period (AM, PM)"),
        ("from,to,mode,trips\n7,Café,car,1\nCafé,7,bus,2\n", "over its mode"),
        ("from,to,why,trips\n7,Café,work,1\n7,Café,shop,2\n", "over its why"),
        (",7,Café,Sum\n7,0,3,30\nCafé,0,0,0\n", "do not add up to their stated totals"),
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
    path = write(tmp_path / network_name, tntp_text())
    source = open_import(str(path), LoadOptions(), Findings())
    assert source.tables() == []
    write(tmp_path / trips_name, "")
    assert [table.path for table in source.tables()] == [str(tmp_path / trips_name)]


@pytest.mark.parametrize(
    "text",
    [
        "zone,7,Café\n7,,50\nCafé,30,\n",
        "zone,7,Café,Total\n7,0,50,50\nCafé,30,0,30\nTotal,30,50,80\n",
        "Row Labels;7;Café;Grand Total\n7;;50;50\nCafé;30;;30\nGrand Total;30;50;\n",
        ",7,Café\n7,0,50\nCafé,30,0\nSum,30,50\n",
        "from,to,trips\n7,7,\n7,Café,50\nCafé,7,30\nTotal,,80\n",
        "id,from,to,trips,minutes\n1,7,Café,50,9\n2,Café,7,30,8\n",
    ],
)
def test_blanks_totals_and_other_columns_are_not_trips(read, text):
    assert read(text) == ({("7", "Café"): 50, ("Café", "7"): 30}, "")
