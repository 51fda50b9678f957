"""Each tool's files, read as that tool reads them. The right values are worked out by hand."""

import gzip

import numpy as np
import pytest
from support.gmns_folders import (
    ENDS,
    MODES,
    ONE_ROAD,
    ROAD,
    TAPLITE,
    TRIPS,
    refusal,
    solved,
)
from support.input_files import write

import proxvi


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
        ({"link": f"{ROAD},toll,vdf_toll\na,1,2,1,9999,1,0,4,2,3\n"}, "vdf_toll and toll differ"),
        ({"config": "long_length\nkm\nmile\n"}, "only the first row"),
        ({"truck_summary": f"{TRIPS}1,2,3\n"}, "truck_summary.csv holds trips"),
        ({"hgv.txt": "from\tto\ttrips\n1\t2\t3\n"}, "hgv.txt holds trips"),
        ({"hgv.tntp": "<END OF METADATA>\nOrigin 1\n2 : 3;\n"}, "hgv.tntp holds trips"),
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
        link_tod="link_id,lanes\n",
        link_performance="link_id,volume\na,1\n",
    )
    result = proxvi.solve(proxvi.load(path))
    assert result.warnings == [] and result.assumptions == result.to_dict()["assumptions"]
    assert [sentence for sentence in result.assumptions if sentence.startswith("Not ")] == [
        "Not used in settings.csv: speed_limit.",
        "Not used in link.csv: grade.",
        "Not read in the folder: link_tod.csv, poi.csv.",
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


def test_dtalites_settings_as_a_set_of_tables(folder):
    path = folder(
        link=f"{ENDS},lanes,capacity,length,free_speed\na,1,2,1,1000,10,60\n",
        settings="section,key,value\nunit,length_unit,mile\nunit,speed_unit,mph\n",
        demand_period="demand_period,time_period\nam,0700_0900\n",
        demand_file_list="file_name,demand_period,mode_type,scale_factor\ndemand.csv,am,auto,2\n",
        mode_type="mode_type,vot,pce\nauto,10,1\n",
    )
    assert solved(path) == ({"a": 2000}, {"a": 11.5}, "")


def test_two_tools_that_disagree_on_capacity_are_a_warning(folder):
    path = folder(link=f"{ROAD},osm_way_id\na,1,2,2,1000,10,0.15,4,7\n", settings=TAPLITE)
    _, costs, warnings = solved(path)
    assert costs == {"a": 11.5} and "--capacity per-lane" in warnings
    assert solved(path, capacity="per-link")[1:] == ({"a": 11.5}, "")


@pytest.mark.parametrize(
    ("name", "text"),
    [("counts", "from,to,count\n1,2,900\n"), ("sensors", "link_id,count\na,900\n")],
)
def test_counts_in_the_folder_are_neither_trips_nor_called_unread(folder, name, text):
    path = folder(**{name: text})
    result = proxvi.solve(proxvi.load(path), counts=path / f"{name}.csv")
    assert (result.counts["n"], result.warnings) == (1, [])
    assert [sentence for sentence in result.assumptions if name in sentence] == [
        f"The traffic counts in {name}.csv do not change the flows."
    ]
