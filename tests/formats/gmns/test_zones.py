"""Zones, and whether paths may pass through them."""

import pytest
from support.gmns_folders import FIRST_ZONES, ONE_ROAD, ROAD, SHORT_CUT, TRIPS, refusal, solved
from support.input_files import write


@pytest.mark.parametrize(
    "marks",
    [
        {"settings": "first_through_node_id\n11\n"},
        {"settings": "first_through_node_id\n-1\n"},
        {"node": "node_id,zone_id,node_type\n11\n1,1\n2,2\n3,3,Centroid\n12\n"},
        {"node": "node_id,is_centroid\n11,0\n1,1\n2,1\n3,1\n12,0\n"},
        {"link": SHORT_CUT.format("centroid connector")},
        {
            "link": SHORT_CUT.format("5").replace("facility_type", "link_type"),
            "settings_yml": "link_types: [{link_type: 5, type_code: c}]",
        },
    ],
)
def test_no_path_cuts_through_a_marked_centroid(folder, marks):
    path = folder(**{"node": FIRST_ZONES, "link": SHORT_CUT.format("")} | marks)
    flows, _, warnings = solved(path)
    assert (flows["road"], warnings) == (1000, "")
    assert solved(path, through_zones=True)[0]["road"] == 0


def test_unmarked_zones_are_centroids_if_they_come_first_and_that_is_a_warning(folder):
    path = folder(node=FIRST_ZONES, link=SHORT_CUT.format(""))
    flows, _, warnings = solved(path)
    assert flows["road"] == 1000 and "--through-zones" in warnings
    flows, _, warnings = solved(path, through_zones=False)
    assert (flows["road"], warnings) == (1000, "")
    flows, _, warnings = solved(
        folder(node=FIRST_ZONES.replace("3,3", "3,7"), link=SHORT_CUT.format(""))
    )
    assert flows["road"] == 0 and "--through-zones" in warnings


def test_zones_stay_open_where_trips_need_them(folder):
    link = f"{ROAD}\na,1,3,1,9,1,0,4\nb,3,11,1,9,1,0,4\nc,11,2,1,9,1,0,4\n"
    flows, _, warnings = solved(folder(node=FIRST_ZONES, link=link))
    assert (flows["b"], warnings) == (1000, "")


def test_the_keys_of_a_file_settle_what_the_flags_do(folder):
    model = "import: {network: ., period_hours: 2}\nthrough_zones: no\n"
    path = folder(node=FIRST_ZONES, link=SHORT_CUT.format(""), m_yaml=model) / "m.yaml"
    assert solved(path)[1:] == ({**solved(path)[1], "road": 10 * (1 + 0.15 / 16)}, "")
    assert solved(path, period_hours=1)[1]["road"] == 11.5
    assert solved(path, through_zones=True)[0]["road"] == 0
    assert solved(write(path, model + "nodes: {3: {through: true}}"))[0]["road"] == 0


@pytest.mark.parametrize(
    "files",
    [
        {"node": "node_id,zone_id\n1,0\n2,1\n3,\n"},
        {"node": "node_id\n1\n2\n", "zone": "zone_id,activity_nodes\n0,1\n1,2\n"},
        {"node": "node_id,zone_id\n1,\n2,1\n", "zone": "zone_id,access_node_vector\n0,1;\n"},
    ],
)
def test_a_zone_may_be_0_and_may_be_defined_in_zone_csv(folder, files):
    assert solved(folder(demand=f"{TRIPS}0,1,1000\n", **files))[::2] == ({"a": 1000}, "")


def test_one_unknown_zone_does_not_turn_all_ids_into_nodes(folder):
    link = ONE_ROAD + "b,2,3,1,9,1,0,4\nd,4,5,1,9,1,0,4\n"
    nodes = "node_id,zone_id\n1,\n2,\n3,\n4,1\n5,2\n"
    path = folder(node=nodes, link=link, demand=f"{TRIPS}1,2,900\n1,3,1\n")
    assert "no zone '3'" in refusal(path)[0].message
    assert solved(path, drop_unreachable=True)[0] == {"a": 0, "b": 0, "d": 900}
    assert solved(path, trip_ids="nodes")[0] == {"a": 901, "b": 1, "d": 0}


def test_zones_that_hold_no_node_do_not_pass_for_nodes(folder):
    """Zone 1 lies at node 2, and zone 2 at node 1."""
    path = folder(
        node="node_id,x_coord,y_coord\n1,0,0\n2,900,0\n",
        link=f"{ONE_ROAD}b,2,1,1,1000,10,0.15,4\n",
        zone="zone_id,x_coord,y_coord\n1,899,0\n2,1,0\n",
    )
    flows, _, warnings = solved(path)
    assert flows["a"] == 1000 and "--trip-ids nodes" in warnings
    assert solved(path, trip_ids="nodes")[2] == ""
    flows, _, warnings = solved(write(path / "m.yaml", warnings.split("`")[1]))
    assert (flows["a"], flows["b"], warnings) == (0, 1000, "")
