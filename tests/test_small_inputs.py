"""Inputs of the kinds that trip assignment tools, each solved to its right answer."""

import h5py
import numpy as np
import pytest
from support.command_line import in_process
from support.input_files import (
    BASE_LINKS,
    BASE_ROWS,
    BASE_TRIPS,
    link_row,
    route,
    tntp_text,
    write,
    write_gmns,
    write_tntp,
)

import proxvi

THREE_ROUTES = (*BASE_ROWS, route(1, 5, 25), link_row(5, 2, 0))
ROAD = "link_id,from_node_id,to_node_id,directed,length,free_speed,capacity,lanes\n"
KILOMETRES = "long_length,speed\nkm,km/h\n"


@pytest.fixture(params=["all", "generate"])
def run(request, capsys):
    def ran(file, *options):
        tight = () if "--tol" in options else ("--tol", 1e-12)
        flags = ("--json", "--path-set", request.param, *tight, *options)
        return in_process(capsys, "solve", file, *flags)

    return ran


@pytest.fixture
def solve(run):
    def converged(file, *options):
        ran = run(file, *options)
        assert ran.status == 0, ran.err
        return ran.json

    return converged


def flows(result, *ids):
    by_id = {link["id"]: link["flow"] for link in result["links"]}
    return pytest.approx([by_id[name] for name in ids], abs=1e-7)


def refusal(ran):
    assert (ran.status, ran.out) == (2, "")
    return " ".join(ran.err.split())


@pytest.mark.parametrize(
    ("objective", "expected", "total"), [("user", [20, 10], 900), ("system", [17.5, 12.5], 887.5)]
)
def test_the_base_case(solve, tmp_path, objective, expected, total):
    result = solve(write_tntp(tmp_path), "--objective", objective)
    assert flows(result, "1-3", "1-4") == expected
    assert result["total_cost"] == pytest.approx(total)


def test_a_third_route(solve, tmp_path):
    result = solve(write_tntp(tmp_path, tntp_text(THREE_ROUTES)))
    assert flows(result, "1-3", "1-4", "1-5") == [55 / 3, 25 / 3, 10 / 3]


def test_a_tolerance_below_rounding_ends_without_a_false_success(run, tmp_path):
    ran = run(write_tntp(tmp_path, tntp_text(THREE_ROUTES)), "--tol", 1e-30)
    result = ran.json
    expected = (0, "converged") if result["gap"] <= 1e-30 else (1, "stalled")
    assert (ran.status, result["status"]) == expected
    assert result["links"][0]["flow"] == pytest.approx(55 / 3, rel=1e-13)
    assert len(result["iterations"]) < 100


@pytest.mark.parametrize("blank", ["NaN", ""])
def test_a_missing_demand_or_capacity_is_refused_at_its_line(run, tmp_path, blank):
    demand = f"origin,destination,volume\n1,2,{blank}\n"
    assert "demand.csv:2" in refusal(run(write_gmns(tmp_path, demand=demand)))
    links = BASE_LINKS.replace("20,10", f"20,{blank}")
    assert "link.csv:3" in refusal(run(write_gmns(tmp_path, link=links)))
    network = tntp_text().replace("\t10.0\t", f"\t{blank}\t")
    assert "base_net.tntp:8" in refusal(run(write_tntp(tmp_path, network)))
    trips = BASE_TRIPS.replace("30.0", blank)
    assert "base_trips.tntp:5" in refusal(run(write_tntp(tmp_path, trips=trips)))


def test_unreachable_trips_are_dropped_only_on_request(run, solve, tmp_path):
    nodes = "node_id,zone_id\n1,1\n2,2\n3,3\n"
    write_gmns(tmp_path, node=nodes, demand="from,to,trips\n1,2,30\n1,3,5\n2,2,7\n")
    assert "pair 1-3 (1 → 3, 5 trips)" in refusal(run(tmp_path))
    result = solve(tmp_path, "--drop-unreachable")
    assert flows(result, "A", "B") == [20, 10]
    assert result["trips"] == {"read": 42, "intrazonal": 7, "dropped": 5, "assigned": 30}


def test_a_blank_capacity_is_harmless_where_nobody_may_drive(solve, tmp_path):
    links = BASE_LINKS.replace("VDF_beta", "VDF_beta,allowed_uses") + "C,1,2,1,,0.5,1,walk\n"
    assert flows(solve(write_gmns(tmp_path, link=links)), "A", "B", "C") == [20, 10, 0]


def test_free_two_way_connectors_put_no_loop_in_a_path(solve, tmp_path):
    links = BASE_LINKS + "".join(
        f"{tail}>{head},{tail},{head},0,1,0,1\n" for tail, head in ("81", "18", "29", "92")
    )
    nodes = "node_id,zone_id\n1,\n2,\n8,1\n9,2\n"
    result = solve(write_gmns(tmp_path, node=nodes, link=links), "--paths")
    assert flows(result, "A", "B", "1>8", "9>2") == [20, 10, 0, 0]
    assert sorted(path["links"] for path in result["paths"]) == [
        ["8>1", "A", "2>9"],
        ["8>1", "B", "2>9"],
    ]


@pytest.mark.parametrize(
    ("zones", "in_demand"), [(("7", "5000000000"), "7,5000000000"), (("1", "2"), "1.0,2.0")]
)
def test_results_name_zones_as_the_network_does(solve, tmp_path, zones, in_demand):
    nodes = "node_id,zone_id\n1,{}\n2,{}\n".format(*zones)
    result = solve(write_gmns(tmp_path, node=nodes, demand=f"o,d,volume\n{in_demand},30\n"))
    (pair,) = result["od_pairs"]
    assert (pair["origin"], pair["destination"]) == zones
    assert flows(result, "A", "B") == [20, 10]


def test_an_omx_lookup_is_matched_by_id(solve, tmp_path):
    with h5py.File(tmp_path / "peak.omx", "w") as file:
        file["data/trips"], file["lookup/taz"] = [[0, 0], [30, 0]], [2, 1]
    result = solve(write_tntp(tmp_path), "--trips", tmp_path / "peak.omx")
    assert flows(result, "1-3", "1-4") == [20, 10]


@pytest.mark.parametrize(("first_thru", "expected"), [(4, [0, 30]), (1, [30, 0])])
def test_paths_pass_a_zone_only_from_the_first_thru_node_up(solve, tmp_path, first_thru, expected):
    rows = [link_row(1, 2, 1), link_row(2, 3, 1), link_row(1, 4, 5), link_row(4, 3, 5)]
    network = tntp_text(rows, zones=3, first_thru=first_thru)
    result = solve(write_tntp(tmp_path, network, "Origin 1\n3 : 30;\n"))
    assert flows(result, "1-2", "1-4") == expected


def test_a_power_of_zero_and_an_infinite_slope(solve, tmp_path):
    rows = [
        link_row(1, 2, 30, power=0, kind="0.00000"),
        link_row(1, 2, 10, b=1, power=0.5),
        link_row(1, 2, 50, b=1, power=0.5),
    ]
    result = solve(write_tntp(tmp_path, tntp_text(rows)))
    assert flows(result, "1-2", "1-2#2", "1-2#3") == [26, 4, 0]


def test_gmns_units_lanes_and_the_default_delay_function(solve, tmp_path):
    links, demand = ROAD + "a,1,2,true,2,30,1000,2\n", "from,to,trips\n1,2,2000\n"
    result = solve(write_gmns(tmp_path, link=links, demand=demand, config=KILOMETRES))
    assert result["links"][0]["cost"] == pytest.approx(1.15 * 4)
    assert "BPR's 0.15" in str(result["warnings"])


def test_demand_against_an_undirected_link_loads_its_reverse(solve, tmp_path):
    result = solve(write_gmns(tmp_path, link=ROAD + "a,2,1,false,2,30,1000,2\n"))
    assert flows(result, "a", "a_reverse") == [0, 30]


def test_a_gmns_turn_penalty_is_in_seconds(solve, tmp_path):
    links, nodes = BASE_LINKS + "in,0,1,0,1,0,1\n", "node_id,zone_id\n0,1\n1,\n2,2\n"
    movement = "node_id,ib_link_id,ob_link_id,penalty\n1,in,A,300\n"
    result = solve(write_gmns(tmp_path, node=nodes, link=links, movement=movement))
    assert flows(result, "A", "B") == [17.5, 12.5]


@pytest.mark.parametrize("order", [1, -1])
def test_cars_and_trucks_that_pay_a_toll(solve, tmp_path, order):
    write_tntp(tmp_path, tntp_text([route(1, 3, 10, toll=50), *BASE_ROWS[1:]]))
    write(tmp_path / "ten.tntp", "<TOLL FACTOR> 0.1\n<END OF METADATA>\nOrigin 1\n2 : 10;\n")
    classes = ["  car: {trips: ten.tntp}\n", "  truck: {trips: ten.tntp, pce: 2}\n"][::order]
    model = "import: {network: base_net.tntp}\nclasses:\n" + "".join(classes)
    assert flows(solve(write(tmp_path / "model.yaml", model)), "1-3", "1-4") == [17.5, 12.5]


def test_select_link_adds_up_in_a_run_stopped_early(run, tmp_path):
    rows = [link_row(1, 2, time, capacity=7, b=0.15, power=4) for time in (10, 11, 12, 13)]
    ran = run(write_tntp(tmp_path, tntp_text(rows)), "--max-iter", 1, "--select-link", "1-2")
    (selected,) = ran.json["select_links"]
    assert ran.status == 1
    assert flows(ran.json, "1-2") == [sum(pair["flow"] for pair in selected["od_pairs"])]


def test_skims_leave_nothing_behind_for_the_next_solve(solve, tmp_path):
    file = write_tntp(tmp_path, tntp_text(THREE_ROUTES))
    before, _, after = solve(file), solve(file, "--skims", tmp_path / "skims.csv"), solve(file)
    assert before["links"] == after["links"]


def test_gmns_sioux_falls_has_the_published_objective(public_data):
    problem = proxvi.load(public_data / "gmns/sioux_falls")
    links = proxvi.solve(problem, tol=1e-12).links
    rows = np.loadtxt(public_data / "tntp/SiouxFalls/SiouxFalls_net.tntp", comments=list("<~;"))
    times = {(f"{row[0]:.0f}", f"{row[1]:.0f}"): row[4] for row in rows}
    free = np.array([times[ends] for ends in zip(links["from"], links["to"], strict=True)])
    objective = links["flow"] @ (free + (links["cost"] - free) / 5)
    assert objective == pytest.approx(4231335.28710744, rel=1e-11)


def test_gmns_two_corridor(public_data):
    result = proxvi.solve(proxvi.load(public_data / "gmns/two_corridor"))
    assert sorted(set(result.link_flows.round(4))) == [1552.1474, 5447.8526]
    assert result.od_pairs["cost"] == pytest.approx([30.32245], abs=5e-6)


def test_gmns_lima_assigns_all_its_trips(public_data):
    folder = public_data / "gmns/lima"
    origin, destination, trips = np.loadtxt(folder / "demand.csv", delimiter=",", skiprows=1).T
    result = proxvi.solve(proxvi.load(folder, length_unit="foot"))
    assert result.status == "converged"
    assert result.od_pairs["demand"].sum() == pytest.approx(trips[origin != destination].sum())
