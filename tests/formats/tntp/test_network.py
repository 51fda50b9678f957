import numpy as np
import pytest
from support.input_files import (
    AS_SAVED,
    BASE_ROWS,
    bare_network,
    faults_of,
    link_row,
    link_table,
    read_tntp,
    tntp_text,
    write,
)

AS_TYPED = AS_SAVED | {
    "no semicolons": lambda text: text.replace(";", ""),
    "touching semicolons": lambda text: text.replace("\t;", ";"),
    "blanks for tabs": lambda text: text.replace("\t", "  "),
    "doubled tabs": lambda text: text.replace("\t", "\t\t"),
    "non-breaking spaces": lambda text: text.replace("\t", "\u00a0"),
    "decimal commas": lambda text: text.replace(".", ","),
    "long exponents": lambda text: text.replace("\t20\t", "\t2.00000e+001\t"),
    "decimal node numbers": lambda text: text.replace("\n\t1\t", "\n\t1.0\t"),
    "tags in lower case": str.lower,
    "an unknown tag": lambda text: "<AUTHOR> nobody 1 2\n" + text,
    "text after the end tag": lambda text: text.replace("DATA>", "DATA> ~ 1 2 3 ; ."),
    "no end tag": lambda text: text.replace("<END OF METADATA>", ""),
    "a bare heading": lambda text: text.replace("~", ""),
    "comments": lambda text: text.replace(";\n", "; ~ 9 9\n~" + link_row(8, 9, 1)),
    "more nodes stated": lambda text: "<NUMBER OF NODES> 99\n" + text,
}


def test_the_columns_are_read_by_position(tmp_path):
    network, _ = read_tntp(tmp_path, tntp_text(["7 3 900 1.5 2 0.15 4 60 -25 0.00000\n"]))
    assert {name: values[0] for name, values in network.links.attributes.items()} == {
        "capacity": 900,
        "length": 1.5,
        "free_flow_time": 2,
        "b": 0.15,
        "power": 4,
        "speed": 60,
        "toll": -25,
        "link_type": 0,
    }
    assert network.links.ids == ("7-3",)
    assert network.links.places[0].line == 6


@pytest.mark.parametrize("variant", AS_TYPED)
def test_a_network_reads_alike_however_it_was_typed(tmp_path, variant):
    clean, _ = read_tntp(tmp_path)
    network, warnings = read_tntp(tmp_path, AS_TYPED[variant](tntp_text()))
    assert link_table(network) == link_table(clean)
    assert network.zones.ids == ("1", "2")
    assert not warnings


def test_parallel_links_and_loops_get_their_own_ids(tmp_path):
    rows = [link_row(*ends, 1) for ends in [(1, 2), (2, 2), (1, 2), (2, 1), (1, 2)]]
    network, _ = read_tntp(tmp_path, tntp_text(rows))
    assert network.links.ids == ("1-2", "2-2", "1-2#2", "2-1", "1-2#3")


def test_tags_give_the_factors_and_the_through_nodes(tmp_path):
    tags = "<TOLL FACTOR> 0.02\n<DISTANCE FACTOR>\t0.04\t\n<DEMAND MULTIPLIER> 2\n"
    network, _ = read_tntp(tmp_path, tntp_text(first_thru=3, tags=tags))
    assert (network.toll_factor, network.distance_factor, network.demand_factor) == (0.02, 0.04, 2)
    assert network.nodes.through.tolist() == [False, False, True, True]


def test_a_zone_without_links_has_no_nodes(tmp_path):
    network, _ = read_tntp(tmp_path, tntp_text([link_row(1, 3, 1)], zones=3))
    assert network.zones.ids == ("1", "2", "3")
    assert np.diff(network.zones.offsets).tolist() == [1, 0, 1]


def test_a_huge_number_of_zones_costs_no_memory(tmp_path):
    network, _ = read_tntp(tmp_path, tntp_text([link_row(7, 5 * 10**9, 1)], zones=5 * 10**9))
    assert network.zones.ids == ("7", "5000000000")


def test_columns_headed_as_speed_and_lanes_are_no_toll(tmp_path):
    heading = "~ from to capacity length time b power speed critical_speed lanes ;"
    text = tntp_text([link_row(1, 2, 1, toll=42.9, kind=2)]).replace("~ from to ...", heading)
    attributes = read_tntp(tmp_path, text)[0].links.attributes
    assert [attributes[name][0] for name in ("toll", "critical_speed", "lanes")] == [0, 42.9, 2]


def test_columns_headed_in_another_order_are_read_so(tmp_path):
    heading = "~ init_node term_node length capacity free_flow_time b power speed toll link_type"
    text = tntp_text([link_row(1, 2, 1, capacity=3, length=900)]).replace("~ from to ...", heading)
    network, warnings = read_tntp(tmp_path, text)
    assert network.links.attributes["capacity"][0] == 900
    assert "not in the usual order" in warnings


def test_a_blank_capacity_shifts_nothing(tmp_path):
    network, warnings = read_tntp(tmp_path, tntp_text([link_row(1, 2, 7, capacity="", length=3)]))
    attributes = network.links.attributes
    assert np.isnan(attributes["capacity"][0])
    assert (attributes["length"][0], attributes["free_flow_time"][0]) == (3, 7)
    assert ":6:6: links have a blank capacity" in warnings


def test_an_infinite_time_closes_the_link(tmp_path):
    network, warnings = read_tntp(tmp_path, tntp_text([link_row(1, 2, 1), link_row(2, 1, "inf")]))
    assert network.links.closed.tolist() == [False, True]
    assert "infinite time" in warnings


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (tntp_text().replace("LINKS> 4", "LINKS> 5"), ":3: the file states 5 links but holds 4"),
        ("<NUMBER OF NODES> 3\n" + tntp_text(), "states 3 nodes but its links touch 4"),
        (tntp_text(tags="<TOLL FACTR> 1\n"), "did you mean TOLL FACTOR?"),
        (tntp_text().replace("<FIRST THRU NODE> 1", ""), "paths may pass through every zone"),
        (tntp_text(["1 2 900 1 2 0.15 4\n"]), "the rows have 7 fields"),
    ],
)
def test_what_is_suspicious_is_a_warning(tmp_path, text, expected):
    assert expected in read_tntp(tmp_path, text)[1]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (link_row(1, 2, ""), ":10:10: the free_flow_time is an empty field"),
        ("1 2 900 1 0.15 4 0 0 1 ;\n", ":10:1: this row has 9 fields, not 10"),
        ("1 2 900 1 1 1 0.15 4 0 0 1 ;\n", ":10:1: this row has 11 fields, not 10"),
        (link_row(1, 2, 1, capacity="9OO"), ":10:6: the capacity '9OO' is not a number"),
        (link_row(1, 2.5, 1), ":10:4: the node '2.5' is not a whole number"),
        (link_row(1, 2**53 + 1, 1), "is not a whole number"),
        (link_row(1, 2, -1), "the time '-1' is negative"),
        (link_row(1, 2, 1, capacity=-9, b=1), "the capacity '-9' is negative"),
    ],
)
def test_a_faulty_row_is_refused_at_its_place(tmp_path, row, expected):
    (fault,) = faults_of(read_tntp, tmp_path, tntp_text([*BASE_ROWS, row]))
    assert expected in str(fault)
    assert fault.text
    assert fault.remedy


def test_all_faults_come_at_once(tmp_path):
    rows = [link_row("x", 2, 1), "1 2 3\n", link_row(1, 2, 1, b="?"), *BASE_ROWS]
    faults = faults_of(read_tntp, tmp_path, tntp_text(rows, tags="<TOLL FACTOR> high\n"))
    assert sorted(fault.place.line for fault in faults) == [4, 7, 8, 9]


@pytest.mark.parametrize(
    ("text", "expected"), [(tntp_text([]), "no links"), ("Origin 1\n2 : 3;", "a trips file")]
)
def test_another_kind_of_file_is_named(tmp_path, text, expected):
    assert expected in faults_of(read_tntp, tmp_path, text)[0].message


@pytest.mark.parametrize("heading", ["", "Node\tX\tY\t;\n", "~ id x y\n"])
def test_coordinates_come_from_the_node_file(tmp_path, heading):
    write(tmp_path / "Base_Node.tntp", heading + "2 -96.5 43.25 ;\n1 0 1\n99 5 5\n")
    nodes = read_tntp(tmp_path)[0].nodes
    np.testing.assert_array_equal(nodes.x, [0, -96.5, np.nan, np.nan])
    np.testing.assert_array_equal(nodes.y, [1, 43.25, np.nan, np.nan])


def test_a_faulty_node_file_only_warns(tmp_path):
    write(tmp_path / "base_node.tntp", "1 0 0\n2 5\n")
    assert "base_node.tntp:2:1: coordinates are left out" in read_tntp(tmp_path)[1]


def test_every_public_network_reads_as_a_naive_parser_does(public_data):
    paths = [path for path in (public_data / "tntp").glob("*/*_net*") if "munich" not in path.name]
    assert paths
    for path in paths:
        lines = [line.replace(";", " ").split() for line in path.read_text().splitlines()]
        rows = np.array([line for line in lines if line and line[0].isdigit()], float)
        network = bare_network(path)
        links, nodes = network.links, np.array(network.nodes.ids, float)
        read = [nodes[links.tail], nodes[links.head], *list(links.attributes.values())[:8]]
        np.testing.assert_array_equal(np.transpose(read), rows)
        assert "Goldcoast" not in path.name or not links.attributes["toll"].any()


def test_munich_is_refused_at_its_empty_field(public_data):
    (fault,) = faults_of(bare_network, public_data / "tntp/Munich/munich_net.tntp")
    assert fault.place.line == 1418
