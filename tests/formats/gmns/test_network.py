import numpy as np
import pytest
from support.input_files import (
    AS_CSV,
    BASE_LINKS,
    BASE_NODES,
    faults_of,
    link_table,
    read_gmns,
    write,
    write_gmns,
)

import proxvi
from proxvi.errors import Findings
from proxvi.formats.loading import load_problem
from proxvi.formats.options import LoadOptions
from proxvi.formats.registry import open_import

ROAD = {"link_id": "a", "from_node_id": 1, "to_node_id": 2}
ROAD |= {"length": 2, "free_speed": 30, "capacity": 1000}


def links_csv(*changes):
    """A link.csv with one row for each dict of changes to the road; None leaves a column out."""
    rows = [ROAD | {"link_id": "abcdef"[row]} | change for row, change in enumerate(changes)]
    header = list({key: 0 for row in rows for key, value in row.items() if value is not None})
    lines = [header, *([f'"{row.get(key, "")}"' for key in header] for row in rows)]
    return "".join(",".join(line) + "\n" for line in lines)


def first_link(folder, change, **more):
    attributes = read_gmns(folder, link=links_csv(change), **more)[0].links.attributes
    return {name: values[0] for name, values in attributes.items()}


@pytest.mark.parametrize("variant", AS_CSV)
def test_a_folder_reads_alike_however_it_was_saved(tmp_path, variant):
    clean, _ = read_gmns(tmp_path)
    change = AS_CSV[variant]
    network, warnings = read_gmns(tmp_path, node=change(BASE_NODES), link=change(BASE_LINKS))
    assert link_table(network) == link_table(clean)
    assert (network.zones.ids, network.nodes.x.tolist(), warnings) == (("1", "2"), [0, 4.5], "")


@pytest.mark.parametrize(
    ("units", "override", "minutes"),
    [
        ("km,km/h", None, 4),
        ("Kilometres,kilometers per hour", None, 4),
        ("mile,mph", None, 4),
        ("km,m/s", None, 2000 / 30 / 60),
        ("mile,kph", None, 4 * 1.609344),
        ("mile,mph", "ft", 4 / 5280),
    ],
)
def test_times_follow_the_units(tmp_path, units, override, minutes):
    link = first_link(tmp_path, {}, config=f"long_length,speed\n{units}\n", length_unit=override)
    assert link["free_flow_time"] == pytest.approx(minutes, rel=1e-14)


def test_defaults_are_announced(tmp_path):
    network, warnings = read_gmns(tmp_path, link=links_csv({}))
    assert [network.links.attributes[name][0] for name in ("b", "power")] == [0.15, 4]
    for words in ("BPR's 0.15", "BPR's 4", "lengths in miles and speeds in mph", "lanes is not"):
        assert words in warnings


def test_implausible_times_are_a_warning(tmp_path):
    link = links_csv({"length": 1200})
    assert "--length-unit" in read_gmns(tmp_path, link=link)[1]
    assert "are implausible" not in read_gmns(tmp_path, link=link, length_unit="foot")[1]


def test_capacity_is_per_lane_but_vdf_cap_is_not(tmp_path):
    assert first_link(tmp_path, {"lanes": 2})["capacity"] == 2000
    link = first_link(tmp_path, {"lanes": 2, "vdf_CAP1": 900, "VDF_fftt1": 7, "VDF_beta1": 2})
    assert (link["capacity"], link["free_flow_time"], link["power"]) == (900, 7, 2)


def test_further_numbers_are_attributes_unless_their_name_is_reserved(tmp_path):
    link = first_link(tmp_path, {"Link Type": 3, "cost": 1, "facility_type": "ramp", "exp": 2})
    assert link["link_type"] == 3
    assert link.keys().isdisjoint({"cost", "facility_type", "exp", "from_node_id"})


@pytest.mark.parametrize(
    ("change", "ends"),
    [
        ({"directed": "TRUE", "dir_flag": -1}, ["12"]),
        ({"directed": "", "dir_flag": 0}, ["12"]),
        ({"directed": "false"}, ["12", "21"]),
        ({"directed": 0}, ["12", "21"]),
        ({"dir_flag": -1}, ["21"]),
        ({"dir_flag": 0}, ["12", "21"]),
    ],
)
def test_direction_follows_the_specification_or_else_the_dialect(tmp_path, change, ends):
    ids, read, _ = link_table(read_gmns(tmp_path, link=links_csv(change))[0])
    assert ["".join(pair) for pair in read] == ends
    assert ids == ("a", "a_reverse")[: len(ends)]


def test_shapes_run_from_tail_to_head(tmp_path):
    link = links_csv(
        {"directed": "false", "dir_flag": -1, "geometry": "LINESTRING (4.5 0, 2 1,0 0)"},
        {"geometry_id": "g"},
        {"geometry": "LINESTRING (oops)"},
    )
    geometry = 'geometry_id,geometry\ng,"LINESTRING Z (0 0 9, 4.5 0 9)"\n'
    network, warnings = read_gmns(tmp_path, link=link, geometry=geometry)
    shapes = {link: points[:, 0].tolist() for link, points in network.links.shapes.items()}
    assert shapes == {0: [0, 2, 4.5], 1: [0, 4.5], 3: [4.5, 2, 0]}
    assert "link.csv:4:2: unreadable geometries" in warnings


def test_a_zone_has_every_node_that_names_it(tmp_path):
    nodes = "node_id,zone_id\n1,1.0\n2,x\n3,0\n4,\n5,1\n6,0.0\n"
    write_gmns(tmp_path, node=nodes, demand="from,to,trips\n1,x,3\n")
    zones = load_problem(tmp_path, LoadOptions()).zones
    assert (zones.ids, zones.offsets.tolist(), zones.nodes.tolist()) == (
        ("1", "x"),
        [0, 2, 3],
        [0, 4, 1],
    )


def test_links_that_cars_may_not_use_are_closed(tmp_path):
    uses = ["", "ALL", "walk, auto", "traffic", "walk;bike"]
    link = links_csv(*({"allowed_uses": text} for text in uses), {"lanes": 0})
    groups = 'use_group,uses\ntraffic,"bus,private"\nprivate,"sov,traffic"\n'
    network, warnings = read_gmns(tmp_path, link=link, use_group=groups)
    assert network.links.closed.tolist() == [False] * 4 + [True] * 2
    assert "leave out cars are closed: this one" in warnings
    assert "0 lanes are closed: this one" in warnings


def test_each_class_keeps_to_its_uses(tmp_path):
    link = links_csv(*({"allowed_uses": text} for text in ["auto", "truck", "", "walk"]))
    network = read_gmns(tmp_path, link=link, classes=["commuter", "Truck"])[0]
    links = network.links
    assert links.closed.tolist() == [False, False, False, True]
    assert links.attributes["allows_commuter"].tolist() == [1, 0, 1, 0]
    assert links.attributes["allows_Truck"].tolist() == [0, 1, 1, 0]
    assert network.classes[1].banned.text == "allows_Truck == 0"


def test_movements_become_turns_in_minutes(tmp_path):
    link = links_csv({"directed": "false"}, {"directed": "false"})
    movement = (
        "node_id,ib_link_id,ob_link_id,penalty,allowed_uses\n"
        "2,a,b,90,\n2,a,b,30,\n1,a,b,,bike\n2,b,a,,\n"
    )
    network, _ = read_gmns(tmp_path, link=link, movement=movement)
    ids, (charged, banned) = network.links.ids, network.turns
    assert (ids[charged.from_link], ids[charged.to_link]) == ("a", "b_reverse")
    assert float(charged.penalty.text) == 0.5
    assert (ids[banned.from_link], ids[banned.to_link], banned.banned) == ("a_reverse", "b", True)


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"link": links_csv({"capacity": None})}, "link.csv:1: there is no column capacity"),
        ({"link": links_csv({"free_speed": None})}, "there is no column free_speed"),
        ({"link": links_csv({"to_node_id": 9})}, "link.csv:2:10: there is no node '9'"),
        ({"link": links_csv({}, {"link_id": "a"})}, "'a' is given twice, first on line 2"),
        ({"link": links_csv({"directed": "maybe"})}, "neither true nor false"),
        ({"link": links_csv({"dir_flag": 5})}, "'5' is not a direction"),
        ({"link": links_csv({"length": -2})}, "the length '-2' is negative"),
        ({"link": links_csv({"free_speed": 0})}, "the free_speed is 0"),
        ({"link": links_csv({"dir_flag": 0}, {"link_id": "a_reverse"})}, "which is taken"),
        ({"link": links_csv({}), "config": "long_length\nmilse\n"}, "did you mean mile"),
        ({"link": "from_node_id,to_node_id\n"}, "the table has no links"),
        ({"node": "node_id\n1\n2\n1\n"}, "node.csv:4:1: the node '1' is given twice"),
        ({"movement": "node_id,ib_link_id,ob_link_id\n2,A,B\n"}, "'B' does not start at"),
    ],
)
def test_a_faulty_folder_is_refused_at_its_place(tmp_path, tables, expected):
    assert expected in str(faults_of(read_gmns, tmp_path, **tables)[0])


def test_a_folder_of_tntp_files_points_to_the_network(tmp_path):
    write(tmp_path / "town_net.tntp", "")
    assert "town_net.tntp?" in faults_of(proxvi.load, tmp_path)[0].remedy


def test_lima_is_one_way_and_its_unit_can_be_overridden(public_data):
    findings, lima = Findings(), str(public_data / "gmns/lima")
    open_import(lima, LoadOptions(), findings)
    assert any("implausible" in warning.message for warning in findings.warnings)
    links = open_import(lima, LoadOptions(length_unit="foot"), Findings()).network.links
    assert (len(links.ids), links.ids[0]) == (6095, "1 100002")
    np.testing.assert_allclose(links.attributes["free_flow_time"][0], 277 / 5280 / 25 * 60)
