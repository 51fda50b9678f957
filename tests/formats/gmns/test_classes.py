"""A folder's classes, with their tolls and turns."""

import pytest
from support.gmns_folders import (
    MODES,
    MOVEMENT,
    ROAD,
    TAPLITE,
    TRIPS,
    junction,
    refusal,
    solved,
    tolled,
)
from support.input_files import write


@pytest.mark.parametrize(
    "classes",
    [
        {"mode_type": MODES},
        {
            "settings_yml": "mode_types: [{mode_type: auto}, {mode_type: truck, pce: 2}]\n"
            "demand_files: [{file_name: demand.csv, mode_type: auto},"
            " {file_name: TRUCK.csv, mode_type: truck, scale_factor: 1}]"
        },
        {
            "settings": "[agent_type],agent_type,name,,VOT,PCE\n,p,car,,10,1\n,t,truck,,10,2\n"
            "[demand_file_list],file_name,format_type,agent_type\n"
            ",demand.csv,column,p\n,truck.csv,column,t\n"
        },
    ],
)
def test_every_class_is_assigned_with_its_pce(folder, classes):
    path = folder(demand=f"{TRIPS}1,2,800\n", truck=f"{TRIPS}1,2,300\n", **classes)
    assert solved(path) == ({"a": 1400}, {"a": 15.7624}, "")
    flows, _, warnings = solved(path, trips=[path / "demand.csv", path / "truck.csv"])
    assert flows == {"a": 1100} and "are not used" in warnings


def test_a_file_builds_on_the_folders_classes(folder):
    path = folder(mode_type=MODES, truck=f"{TRIPS}1,2,300\n") / "m.yaml"
    assert solved(write(path, "import: {network: .}"))[0] == {"a": 1600}
    changed = "import: {network: .}\nclasses: {auto: {}, truck: {pce: 3}}"
    assert solved(write(path, changed))[0] == {"a": 1900}
    assert (
        "truck.csv is not read" in solved(write(path, changed.replace(", truck: {pce: 3}", "")))[2]
    )


def test_trips_that_no_file_names_are_a_warning(folder):
    assert "truck.csv holds trips, but is not read" in solved(folder(truck=f"{TRIPS}1,2,3\n"))[2]


def test_tolls_need_a_factor_and_a_factor_needs_tolls(folder):
    path = folder(link=tolled("vdf_toll", "5"))
    flows, _, warnings = solved(path)
    assert flows["tolled"] == 1000 and "--toll-factor" in warnings
    assert solved(path, toll_factor=6)[::2] == ({"tolled": 0, "free": 1000}, "")
    assert solved(path, toll_factor=0)[::2] == ({"tolled": 1000, "free": 0}, "")
    assert "changes nothing" in solved(folder(), toll_factor=6)[2]
    model = folder(m_yaml="import: {network: .}\ntoll_factor: 2") / "m.yaml"
    assert "changes nothing" in solved(model)[2]


@pytest.mark.parametrize(
    ("heading", "tolls", "on_tolled"),
    [("vdf_toll", "1", 600), ("toll_auto,toll_truck", "0.3,3", 1000), ("toll_truck", "1", 1600)],
)
def test_each_class_pays_its_toll_at_its_value_of_time(folder, heading, tolls, on_tolled):
    """The toll road saves 2 minutes. A unit of toll is 6 minutes to cars, and 1 to trucks."""
    path = folder(link=tolled(heading, tolls), mode_type=MODES, truck=f"{TRIPS}1,2,300\n")
    flows, _, warnings = solved(path)
    assert (flows["tolled"], warnings) == (on_tolled, "")
    assert solved(path, toll_factor=0)[0]["tolled"] == 1600


def test_both_spellings_of_allowed_uses_count(folder):
    link = f"{ROAD},allowed_uses,allowed_use\na,1,2,1,9,1,0,4,,bus\nb,1,2,1,9,2,0,4,,auto\n"
    assert solved(folder(link=link))[0] == {"a": 0, "b": 1000}


@pytest.mark.parametrize("paths", ["all", "generate"])
def test_a_turn_may_be_for_one_class_only(folder, paths):
    model = "import: {network: .}\nclasses: {car: {trips: demand.csv}, bus: {trips: bus.csv}}\n"
    path = folder(
        **junction(),
        movement=MOVEMENT + "5,in,left,,bus\n5,in,thru,,\n",
        use_definition="use,pce\ncar,1\nbus,2\n",
        bus=f"{TRIPS}1,2,10\n",
        m_yaml=f"{model}solver: {{paths: {paths}}}",
    )
    flows, _, warnings = solved(path / "m.yaml")
    assert (flows["left"], flows["round"], warnings) == (20, 1000, "")


def test_an_unlisted_turn_is_a_warning_until_a_flag_settles_it(folder):
    path = folder(**junction(), movement=MOVEMENT + "5,in,thru,,\n")
    flows, _, warnings = solved(path)
    assert flows["left"] == 1000 and "--unlisted-turns" in warnings
    for choice, left in (("banned", 0), ("free", 1000)):
        flows, _, warnings = solved(path, unlisted_turns=choice)
        assert (flows["left"], warnings) == (left, "")


@pytest.mark.parametrize(
    "files",
    [
        junction("restricted_turn_nodes", "2;"),
        junction() | {"settings": TAPLITE, "movement": MOVEMENT + "5,in,left,10,\n"},
    ],
)
def test_the_tools_ways_to_ban_a_turn(folder, files):
    flows, _, warnings = solved(folder(**files))
    assert (flows["round"], warnings) == (1000, "")
    assert solved(folder(**files), dialect="plain")[0]["left"] == 1000


def test_a_flagged_link_allows_no_u_turn(folder):
    files = junction("non_uturn_flag") | {"movement": MOVEMENT + "5,in,left,,walk\n"}
    files["link"] = files["link"].replace("round,6,2,1,1000,1,", "round,6,2,1,1000,9,")
    files["link"] += "back,6,5,1,1000,1,0,4,\n"
    assert solved(folder(**files), unlisted_turns="free")[0]["back"] == 1000
    files["link"] = files["link"].replace("thru,5,6,1,1000,1,0,4,", "thru,5,6,1,1000,1,0,4,1")
    assert solved(folder(**files), unlisted_turns="free")[0]["back"] == 0


def test_no_class_of_the_settings_is_lost(folder):
    path = folder(mode_type=MODES.replace("demand.csv", ""), truck="zone,1,2\n1,0,300\n2,0,0\n")
    assert solved(path)[0] == {"a": 1600}
    assert "no name" in refusal(folder(mode_type=MODES.replace("\ntruck", "\n")))[0].message
    assert "truck.csv holds trips" in solved(folder(mode_type=MODES.partition("truck")[0]))[2]
