"""Each tool's files, read as that tool reads them. The right values are worked out by hand."""

import gzip

import numpy as np
import pytest
from support.input_files import write

import proxvi

ENDS = "link_id,from_node_id,to_node_id"
ROAD = f"{ENDS},lanes,capacity,vdf_fftt,vdf_alpha,vdf_beta"
TRIPS = "o_zone_id,d_zone_id,volume\n"
TWO_ZONES = "node_id,zone_id\n1,1\n2,2\n"
ONE_ROAD = f"{ROAD}\na,1,2,1,1000,10,0.15,4\n"
TAPLITE = "number_of_iterations,demand_period_starting_hours,demand_period_ending_hours\n20,7,8\n"
MODES = "mode_type,vot,pce,demand_file\nauto,10,1,demand.csv\ntruck,60,2,truck.csv\n"
# Zone 3 offers a short cut past the road.
SHORT_CUT = (
    f"{ROAD},facility_type\nin,1,11,1,9,0.1,0,4,{{0}}\nroad,11,12,1,1000,10,0.15,4,street\n"
    "out,12,2,1,9,0.1,0,4,{0}\nc_in,11,3,1,9,0.1,0,4,{0}\nc_out,3,12,1,9,0.1,0,4,{0}\n"
)
FIRST_ZONES = "node_id,zone_id\n1,1\n2,2\n3,3\n11,\n12,\n"
# From `in`, `left` is the short way to zone 2, and `thru` with `round` the long one.
JUNCTION = [("in", 1, 5), ("left", 5, 2), ("thru", 5, 6), ("round", 6, 2)]
JUNCTION_NODES = "node_id,zone_id\n1,1\n2,2\n5,\n6,\n"
MOVEMENT = "node_id,ib_link_id,ob_link_id,penalty,allowed_uses\n"


def junction(heading="notes", value=""):
    rows = (
        f"{name},{tail},{head},1,1000,1,0,4,{value if name == 'in' else ''}\n"
        for name, tail, head in JUNCTION
    )
    return {"node": JUNCTION_NODES, "link": f"{ROAD},{heading}\n" + "".join(rows)}


def tolled(heading, tolls):
    blanks = "," * tolls.count(",")
    return f"{ROAD},{heading}\ntolled,1,2,1,9,10,0,4,{tolls}\nfree,1,2,1,9,12,0,4,{blanks}\n"


@pytest.fixture
def folder(tmp_path):
    def written(**files):
        usual = {"node": TWO_ZONES, "link": ONE_ROAD, "demand": f"{TRIPS}1,2,1000\n"}
        for name, text in (usual | files).items():
            file = name.replace("_yml", ".yml").replace("_yaml", ".yaml")
            write(tmp_path / (file if "." in file else f"{name}.csv"), text)
        return tmp_path

    return written


def solved(path, **options):
    """The flows and the costs by link, and the warnings."""
    result = proxvi.solve(proxvi.load(path, **options), tol=1e-12)
    assert result.status == "converged"
    flows, costs = (
        dict(zip(result.links["id"], result.links[name].round(6), strict=True))
        for name in ("flow", "cost")
    )
    return flows, costs, "\n".join(result.warnings)


def refusal(path, **options):
    with pytest.raises(proxvi.InputError) as caught:
        proxvi.solve(proxvi.load(path, **options))
    return caught.value.faults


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
    "settings",
    [
        {"settings": TAPLITE.replace("7,8", "6,9")},
        {"settings": TAPLITE.replace("7,8", "22.5,1.5")},
        {"settings_yml": "unit: {a: ~}\ndemand_periods: [{period: AM, time_period: 0630_0930}]"},
    ],
)
def test_a_periods_trips_meet_its_hours_of_capacity(folder, settings):
    link = f"{ROAD},vdf_plf\na,1,2,1,1000,10,0.15,4,0.8\n"
    path = folder(link=link, demand=f"{TRIPS}1,2,2400\n", **settings)
    assert solved(path)[1:] == ({"a": 11.5}, "")
    assert solved(path, dialect="plain")[1]["a"] == pytest.approx(10 + 1.5 * 2.4**4)


def test_path4gmns_has_capacities_by_period_and_one_period_is_assigned(folder):
    settings = """
agents: [{type: a, name: auto, vot: 10, pce: 1}, {type: w, name: walk, vot: 10, pce: 1}]
demand_periods: [{period: AM, time_period: 0700-0800}, {period: PM, time_period: 1500-1700}]
demand_files:
  - {file_name: demand.csv, period: AM, agent_type: a}
  - {file_name: evening.csv, period: PM, agent_type: a}
"""
    link = f"{ENDS},dir_flag,VDF_fftt1,VDF_cap1,VDF_fftt2,VDF_cap2\na,1,2,-1,10,1000,20,2000\n"
    path = folder(link=link, settings_yml=settings, evening=f"{TRIPS}1,2,2000\n")
    _, costs, warnings = solved(path)
    assert costs == {"a": 11.5} and "--period" in warnings and "evening" not in warnings
    _, costs, warnings = solved(path, period="pm")
    assert costs == {"a": 23} and "--period-hours 2" in warnings and "demand.csv" not in warnings
    assert "periods are AM, PM" in str(refusal(path, period="night")[0])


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


@pytest.mark.parametrize(
    ("columns", "values", "cost"),
    [
        ("vdf_type,vdf_alpha,vdf_beta", "1,4,", 10 * (2 + np.hypot(2, 7 / 6) - 2 - 7 / 6)),
        ("vdf_type,vdf_alpha,vdf_beta", "1,4,1.17", 10 * (2 + np.hypot(2, 1.17) - 2 - 1.17)),
        ("vdf_type,vdf_alpha,vdf_beta,conic_a", "1,0.15,4,2", 10 * (np.hypot(1, 1.5) - 0.5)),
        ("vdf_type,vdf_alpha,vdf_beta,VDF_preload", "3,0.5,1,3000", 10 * (1 + 0.5 * 2**2)),
        ("vdf_type,vdf_alpha,vdf_beta", "4,0.5,1", 10 * (1.1 - 0.25) / 0.6),
        ("vdf_type,vdf_alpha,vdf_beta", "5,2,4", 10 + 2 * (1.5 - 0.5)),
        ("vdf_alpha,vdf_beta,VDF_preload", "0.15,4,1000", 11.5),
        ("vdf_alpha,vdf_beta,vdf_A,vdf_distance_factor", "1,2,0.2,3", 10 * 1.35 + 3),
    ],
)
def test_delay_functions_and_preloads(folder, columns, values, cost):
    link = f"{ENDS},lanes,capacity,vdf_fftt,{columns}\na,1,2,2,1000,10,{values}\n"
    _, costs, warnings = solved(folder(link=link))
    assert (costs["a"], warnings) == (pytest.approx(cost), "")


@pytest.mark.parametrize(
    ("files", "minutes"),
    [
        ({"settings_yml": "unit: {length_unit: km, speed_unit: mph}"}, 10 / 1.609344),
        ({"settings_yml": "agents: [{type: a}]"}, 10),
        ({"config": "long_length,speed,crs\nkm,NaN,NaN\n"}, 10 / 1.609344),
        ({"settings": TAPLITE}, 0.01),
        ({"settings": TAPLITE, "config": "long_length,speed\nkm,km/h\n"}, 10),
    ],
)
def test_units_come_from_the_settings_or_the_tool(folder, files, minutes):
    link = f"{ENDS},lanes,capacity,length,free_speed,vdf_alpha,vdf_beta\na,1,2,1,9,10,60,0,4\n"
    assert solved(folder(link=link, **files))[1]["a"] == pytest.approx(minutes)


def test_osm2gmns_writes_metres_and_the_whole_links_capacity(folder):
    link = f"{ENDS},osm_way_id,length,free_speed,lanes,capacity\na,1,2,7,2000,80,2,1000\n"
    path = folder(link=link)
    assert solved(path)[1] == {"a": 1.725}
    assert "osm2gmns" in proxvi.load(path).assumptions[0]
    as_before = {"capacity": "per-lane", "length_unit": "mile", "speed_unit": "mph"}
    assert solved(path, **as_before)[1]["a"] == pytest.approx(1500 * (1 + 0.15 / 16))
    older = folder(link=link.replace("osm_way_id", "osm_way_id,from_biway").replace(",7,", ",7,0,"))
    assert solved(older)[1]["a"] == pytest.approx(1.5 * (1 + 0.15 / 16))


def test_aequilibraes_export(folder):
    link = (
        f"{ENDS},directed,dir_flag,allowed_uses,free_flow_time,b,power,lanes,capacity\n"
        "1,1,2,0,1,ct,10,0.15,4,2,1000\n1,2,1,1,-1,tc,10,0.15,4,2,1000\n2,1,2,1,1,t,1,0,4,1,9\n"
    )
    path = folder(
        link=link,
        node="node_id,is_centroid\n1,1\n2,1\n",
        use_definition="use,pce,mode_id\ncar,1,c\ntransit,3,t\n",
        demand=f"{TRIPS}1,2,2000\n2,1,2000\n",
    )
    assert solved(path)[1] == {"1": 34, "1_reverse": 34, "2": 1}


@pytest.mark.parametrize(
    ("columns", "rows", "ids"),
    [
        ("notes", ["7,1,2,", "7,2,1,"], ["7", "7_reverse"]),
        ("dir_flag", ["a,1,2,0", "b,2,1,0"], ["a", "b"]),
        ("dir_flag", ["a,1,2,1", "b,2,1,-1"], ["a", "b"]),
        ("directed", ["a,1,2,false", "b,2,1,false"], ["a", "b"]),
    ],
)
def test_no_column_adds_a_direction_that_has_its_row(folder, columns, rows, ids):
    header = f"{ENDS},{columns},lanes,capacity,vdf_fftt,vdf_alpha,vdf_beta\n"
    link = header + "".join(f"{row},1,1000,10,0.15,4\n" for row in rows)
    flows = solved(folder(link=link, demand=f"{TRIPS}1,2,5\n2,1,7\n"))[0]
    assert flows == dict(zip(ids, [5, 7], strict=True))


def test_an_id_may_name_two_directions_but_not_three_rows(folder):
    link = ONE_ROAD + "a,2,1,1,9,1,0,4\n" * 2
    assert "'a' is given twice" in refusal(folder(link=link))[0].message
    assert list(solved(folder(link=link, settings=TAPLITE))[0]) == ["a", "a_reverse", "a#3"]


def test_both_spellings_of_allowed_uses_count(folder):
    link = f"{ROAD},allowed_uses,allowed_use\na,1,2,1,9,1,0,4,,bus\nb,1,2,1,9,2,0,4,,auto\n"
    assert solved(folder(link=link))[0] == {"a": 0, "b": 1000}


def test_a_repeated_column_must_agree(folder):
    assert solved(folder(link=f"{ROAD},Capacity\na,1,2,1,1000,10,0.15,4,1e3\n"))[1] == {"a": 11.5}
    (fault,) = refusal(folder(link=f"{ROAD},Capacity\na,1,2,1,1000,10,0.15,4,900\n"))
    assert "given twice" in fault.message


def test_blank_capacities_are_one_error_with_a_remedy_that_works(folder):
    rows = "".join(f"{name},1,2,1,,10,0.15,4,lane\n" for name in "abc")
    path = folder(link=f"{ROAD},facility_type\n{rows}d,1,2,1,2000,10,0.15,4,lane\n")
    (fault,) = refusal(path)
    assert "nor have 2 more" in fault.message
    model = "\n".join(fault.remedy.split("`")[1::2]).replace("…", "1000")
    assert solved(write(path / "m.yaml", model))[0] == {"a": 200, "b": 200, "c": 200, "d": 400}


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


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"link_tod": "link_id,lanes\na,0\n"}, "link_tod.csv is not read"),
        ({"segment": "link_id,capacity\na,5\n"}, "segment.csv is not read"),
        (
            {"link": f"{ROAD},toll_hov\na,1,2,1,9999,1,0,4,2\n"},
            "toll_hov of link.csv is not applied",
        ),
        ({"link": f"{ROAD},vdf_type\na,1,2,1,9999,1,0,4,2\n"}, "vdf_type is 2"),
        ({"settings": "odme_mode,number_of_iterations\n1,9\n"}, "odme_mode is '1'"),
        ({"demand": f"{TRIPS}1,2,100000\n"}, "times its free-flow cost"),
    ],
)
def test_what_would_change_the_flows_is_a_warning(folder, files, words):
    assert words in solved(folder(**files))[2]


def test_what_is_not_used_is_named_and_is_no_warning(folder):
    path = folder(
        link=f"{ROAD},grade,name,facility_type\na,1,2,1,1000,10,0.15,4,2,High St,arterial\n",
        settings="number_of_iterations,speed_limit\n9,50\n",
        config="crs\n3735\n",
        poi="poi_id\n1\n",
        link_performance="link_id,volume\na,1\n",
    )
    result = proxvi.solve(proxvi.load(path))
    assert result.warnings == [] and result.assumptions == result.to_dict()["assumptions"]
    assert [sentence for sentence in result.assumptions if sentence.startswith("Not ")] == [
        "Not used in settings.csv: speed_limit.",
        "Not used in link.csv: grade.",
        "Not read in the folder: poi.csv.",
    ]


def test_every_table_may_be_gzipped(folder):
    path = folder(mode_type=MODES, truck=f"{TRIPS}1,2,300\n")
    for file in list(path.iterdir()):
        write(file.with_name(f"{file.name}.gz"), gzip.compress(file.read_bytes()))
        file.unlink()
    assert solved(path)[::2] == ({"a": 1600}, "")


def test_anaheim_has_its_reference_flows(public_data):
    problem = proxvi.load(public_data / "gmns/anaheim")
    assert proxvi.solve(problem).link_flows == pytest.approx(problem.links["ref_volume"], abs=1.5)


@pytest.mark.parametrize(
    ("name", "links", "minutes"), [("tucson", 12230, 30), ("helsinki", 1210, 10)]
)
def test_other_tools_own_folders_solve_unedited(public_data, name, links, minutes):
    result = proxvi.solve(proxvi.load(public_data / "gmns" / name), tol=1e-4)
    assert (result.status, result.link_flows.size) == ("converged", links)
    assert 1 < result.total_cost / result.od_pairs["demand"].sum() < minutes
