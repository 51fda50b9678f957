"""`proxvi verify`: true flows pass, and each way of doctoring them is told."""

import numpy as np
import pytest
from pytest import approx
from support.random_networks import RandomNetwork
from support.scenarios import column, parallel, roads
from support.small_models import EVERY_FEATURE, PLAIN, TWO_ROUTES

BRAESS = {"north_in": 4, "north_out": 2, "south_in": 2, "south_out": 4, "bridge": 2}
PUBLISHED = {
    "SiouxFalls/SiouxFalls": (),
    "Anaheim/Anaheim": (),
    "Barcelona/Barcelona": (),
    "Winnipeg/Winnipeg": (),
    "Chicago-Sketch/ChicagoSketch": ("--distance-factor", 0.04, "--toll-factor", 0.02),
}


def rejected(desk, network, flows, header="id,flow"):
    return desk.json("verify", desk.file(network), desk.flows(flows, header), status=1)


def violations(verdict):
    assert not verdict["feasible"] and not verdict["verified"]
    return {(each["kind"], each["id"]): each["amount"] for each in verdict["violations"]}


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_flows_pass(desk, public_data, name):
    files = (public_data / "tntp" / f"{name}_{kind}.tntp" for kind in ("net", "flow"))
    verdict = desk.json("verify", *files, *PUBLISHED[name])
    assert verdict["feasible"] and 0 <= verdict["gap"] < 1e-13


@pytest.mark.parametrize(
    ("changes", "feasible"),
    [
        ({"1-2": 1}, False),
        ({"1-2": 50, "2-1": 50}, True),
        ({"1-2": -50, "2-1": -50}, False),
        ({"1-2": 1, "2-6": 1, "6-5": 1, "1-3": -1, "3-4": -1, "4-5": -1}, True),
    ],
    ids=["a vehicle from nowhere", "a loop added", "a loop removed", "one driver on a detour"],
)
def test_doctored_published_flows_fail(desk, public_data, changes, feasible):
    folder = public_data / "tntp" / "SiouxFalls"
    rows = map(str.split, (folder / "SiouxFalls_flow.tntp").read_text().splitlines()[1:])
    flows = {f"{a}-{b}": float(flow) + changes.get(f"{a}-{b}", 0) for a, b, flow, _ in rows}
    verdict = desk.json("verify", folder / "SiouxFalls_net.tntp", desk.flows(flows), status=1)
    assert verdict["feasible"] == feasible
    assert {link["id"] for link in verdict["worst_links"][: len(changes)]} == changes.keys()


@pytest.mark.parametrize("suffix", [".json", ".csv", ".tntp", ".geojson"])
def test_each_format_that_solve_writes_passes(desk, town, suffix):
    if suffix == ".json":
        flows = desk.saved(town)
    else:
        flows = desk.folder / f"flows{suffix}"
        desk.json("solve", town, "--flows", flows)
    assert desk.json("verify", town, flows)["gap"] <= 1e-10


@pytest.mark.parametrize("seed", range(8))
def test_a_result_of_any_model_has_the_solvers_gap(desk, seed):
    network = RandomNetwork(seed).write(desk.folder)
    result = desk.json("solve", network)
    verdict = desk.json("verify", network, desk.file(result, ".json"))
    assert verdict["gap"] == approx(result["gap"], abs=1e-12)


def test_the_gap_and_the_excess_cost_are_those_worked_by_hand(desk):
    verdict = rejected(desk, TWO_ROUTES, {"near": 30, "far": 0})
    assert verdict["feasible"] and not verdict["verified"]
    assert verdict["total_cost"] == 30 * 40
    assert verdict["gap"] == approx(1 - 20 / 40)
    assert verdict["average_excess_cost"] == approx(40 - 20)
    assert column(verdict["worst_links"], "difference") == approx({"near": 10, "far": -10})


def test_the_tolerance_decides(desk):
    files = desk.file(TWO_ROUTES), desk.flows({"near": 20.001, "far": 9.999})
    assert "Not verified" in desk.screen("verify", *files, status=1)
    screen = desk.screen("verify", *files, "--tol", 1e-4)
    assert "Verified" in screen and "Link flows do not show who drives where" in screen


def test_what_a_result_says_of_itself_is_not_trusted(desk, braess):
    network = desk.file(braess)
    result = desk.json("solve", network)
    for link in result["links"]:
        link["flow"] /= 2
    result["od_pairs"][0]["demand"] /= 2
    verdict = desk.json("verify", network, desk.file(result, ".json"), status=1)
    assert violations(verdict) == approx({("imbalance", "start"): -3, ("imbalance", "end"): 3})


def test_a_result_of_other_options_is_judged_by_todays_and_told(desk, braess):
    network = desk.file(braess)
    ran = desk.run("verify", network, desk.saved(network, "--set", "toll=5"))
    assert ran.status == 1 and "add --set toll=5" in ran.err


def test_the_system_optimum_passes_only_as_such(desk):
    files = desk.file(TWO_ROUTES), desk.flows({"near": 17.5, "far": 12.5})
    assert desk.json("verify", *files, "--objective", "system")["gap"] == 0
    assert desk.json("verify", *files, status=1)["gap"] == approx(12.5 * 5 / 887.5)


def test_empty_roads_do_not_carry_trips_that_balance_each_other(desk):
    network = roads({"AB": "1 + f", "BA": "1 + f"}, {"AB": 5, "BA": 5})
    found = violations(rejected(desk, network, {"AB": 0, "BA": 0}))
    assert found == {("missing_trips", "A"): 5, ("missing_trips", "B"): 5}


def test_flows_of_another_table_with_the_same_totals_are_too_cheap(desk):
    network = roads({"AC": "1", "BD": "1", "AD": "5", "BC": "5"}, {"AD": 1, "BC": 1})
    verdict = rejected(desk, network, {"AC": 1, "BD": 1, "AD": 0, "BC": 0})
    assert not verdict["feasible"] and verdict["gap"] < 0
    assert "some of it is missing" in verdict["message"]


@pytest.mark.parametrize(
    ("near", "flows", "found"),
    [
        ({"cost": "1"}, (11, -1), {("negative_flow", "far"): -1}),
        ({"cost": "1", "closed": True}, (10, 0), {("barred_link", "near"): 10}),
        ({"cost": "1", "limit": 4}, (10, 0), {("over_limit", "near"): 6}),
        ({"cost": "2 - sqrt(4 - f)"}, (10, 0), {("undefined_cost", "near"): 10}),
    ],
)
def test_flows_that_a_link_cannot_have(desk, near, flows, found):
    network = parallel({"near": near, "far": "1"}, {"demand": 10})
    assert violations(rejected(desk, network, {"near": flows[0], "far": flows[1]})) == found


def test_traffic_through_a_zone(desk):
    nodes = {"A": {}, "Z": {"through": False}, "B": {}}
    network = roads({"AZ": "1", "ZB": "1", "AB": "2"}, {"AB": 3}, nodes=nodes)
    found = violations(rejected(desk, network, {"AZ": 3, "ZB": 3, "AB": 0}))
    assert found == {("through_traffic", "Z"): 3}


def test_traffic_round_a_banned_turn(desk):
    turns = [{"from": "AB", "to": "BC", "banned": True}]
    network = roads({"AB": "1", "BC": "1", "AC": "2"}, {"AC": 3}, turns=turns)
    found = violations(rejected(desk, network, {"AB": 3, "BC": 3, "AC": 0}))
    assert found == approx({("junction", "B"): 3})


def test_turns_that_link_flows_leave_open_need_a_result(desk):
    turns = [{"from": "AX", "to": "XC", "penalty": 1}]
    links = dict.fromkeys(["AX", "BX", "XC", "XD"], "1 + f")
    network = desk.file(roads(links, {"AC": 1, "BD": 1}, turns=turns))
    assert "penalised turns" in desk.refusal("verify", network, desk.flows(dict.fromkeys(links, 1)))
    result = desk.json("solve", network)
    assert desk.json("verify", network, desk.file(result, ".json"))["verified"]
    result["turns"][0]["flow"] = 3
    assert not desk.json("verify", network, desk.file(result, ".json"), status=1)["feasible"]


def test_a_binding_limit_is_judged_with_its_price(desk):
    network = parallel({"near": {"cost": "10 + f", "limit": 5}, "far": "20 + f"}, {"demand": 30})
    file, header = desk.file(network), "id,flow,price"
    assert desk.json("verify", file, desk.flows({"near": (5, 30), "far": (25, 0)}, header))
    assert rejected(desk, network, {"near": (5, 10), "far": (25, 0)}, header)["gap"] > 0.1
    assert rejected(desk, network, {"near": (4, 32), "far": (26, 0)}, header)["gap"] == approx(0.2)
    assert "`price` column" in desk.refusal("verify", file, desk.flows({"near": 5, "far": 25}))


def test_classes_need_their_own_flows(desk):
    network, flows = desk.file(EVERY_FEATURE), desk.folder / "flows.csv"
    result = desk.json("solve", network, "--flows", flows, "--tol", 1e-12)
    assert desk.json("verify", network, flows)["verified"]
    totals = desk.flows(column(result["links"], "flow"))
    assert "flow_car, flow_truck" in desk.refusal("verify", network, totals)
    result["links"][0]["flow"] += 1
    verdict = desk.json("verify", network, desk.file(result, ".json"), status=1)
    assert violations(verdict) == approx({("class_sum", "in"): 1})


def test_elastic_demand_is_implied_by_bare_flows(desk, nagurney9):
    flows = {"a": 0, "b": 4, "g": 5, "h": 0, "s": 0, "e": 0, "l": 8}
    assert desk.json("verify", nagurney9, desk.flows(flows))["demand"] == approx(17)
    verdict = desk.json("verify", nagurney9, desk.flows(flows | {"l": 7}), status=1)
    assert verdict["gap"] > 0.01
    assert not desk.json("verify", nagurney9, desk.flows(dict.fromkeys(flows, 0)), status=1)[
        "verified"
    ]


def test_a_pair_is_held_to_its_listed_paths(desk):
    network = parallel({"near": "1", "far": "5"}, {"demand": 2, "paths": [["far"]]})
    assert desk.json("verify", desk.file(network), desk.flows({"near": 0, "far": 2}))["gap"] == 0
    assert not rejected(desk, network, {"near": 2, "far": 0})["feasible"]


def test_rounded_flows_are_feasible_and_told_to_be_rounded(desk, town):
    flows = column(desk.json("solve", town)["links"], "flow")
    rounded = desk.flows({link: round(flow, 2) for link, flow in flows.items()})
    verdict = desk.json("verify", town, rounded, status=1)
    assert verdict["feasible"] and "few digits" in verdict["message"]
    assert desk.json("verify", town, rounded, "--tol", 1e-4)["verified"]


@pytest.mark.parametrize(
    ("flows", "said"),
    [
        ({"north_in": 4}, "4 of the 5 links are missing: north_out"),
        (BRAESS | {"brigde": 1}, "did you mean bridge"),
        (BRAESS | {" bridge": 2}, "given twice"),
        (BRAESS | {"bridge": "nan"}, "flow"),
    ],
)
def test_a_file_with_other_links_is_refused(desk, braess, flows, said):
    file = desk.flows(flows)
    error = desk.refusal("verify", desk.file(braess), file)
    assert said in error and file.name in error


def test_a_result_of_another_network_is_refused(desk, braess, nagurney9):
    assert "missing" in desk.refusal("verify", desk.file(braess), desk.saved(nagurney9))


def test_a_broken_result_is_not_taken_for_another_format(desk, nagurney9):
    result = desk.file("Solving...\n{}", ".json")
    assert "not a result in JSON" in desk.refusal("verify", nagurney9, result)


def test_a_plain_vi_is_refused(desk):
    assert "plain VI" in desk.refusal("verify", desk.file(PLAIN), desk.flows(BRAESS))


CROSSED = {"AC": "1 + f", "AD": "1", "BC": "1", "BD": "1 + f"}


def test_flows_that_serve_the_wrong_pairs_at_the_right_cost_fail(desk):
    network = roads(CROSSED, {"AC": 10, "BD": 10})
    verdict = rejected(desk, network, {"AC": 0, "AD": 10, "BC": 10, "BD": 0})
    assert list(violations(verdict).values()) == approx([10, 10], abs=0.01)
    assert "carry the demand" not in verdict["message"]


def test_routes_with_some_flow_but_too_little_fail(desk):
    network = roads(dict.fromkeys(CROSSED, "1"), {"AC": 10, "BD": 10})
    verdict = rejected(desk, network, {"AC": 7, "AD": 3, "BC": 3, "BD": 7})
    assert [kind for kind, _ in violations(verdict)] == ["unserved_pair"] * 2
    assert list(violations(verdict).values()) == approx([3, 3], abs=0.01)


def test_a_network_too_large_to_route_is_told_what_was_tested(desk, monkeypatch):
    monkeypatch.setattr("proxvi.analysis.verify.routing.MOST_UNKNOWNS", 0)
    network = roads(dict.fromkeys(CROSSED, "1"), {"AC": 10, "BD": 10})
    assert violations(rejected(desk, network, {"AC": 0, "AD": 10, "BC": 10, "BD": 0}))
    flows = desk.flows({"AC": 10, "AD": 0, "BC": 0, "BD": 10})
    verdict = desk.json("verify", desk.file(network), flows)
    assert not verdict["routed"] and "balance at every node" in verdict["message"]


@pytest.mark.parametrize("digits", ["{!r}", "{:.6f}", "{:.9g}"])
def test_single_precision_is_allowed_for(desk, town, digits):
    flows = column(desk.json("solve", town)["links"], "flow")
    single = {link: digits.format(float(np.float32(flow))) for link, flow in flows.items()}
    assert desk.json("verify", town, desk.flows(single), "--tol", 1e-6)["routed"]
    single[max(flows, key=flows.get)] = max(flows.values()) + 0.25
    assert not desk.json("verify", town, desk.flows(single), status=1)["feasible"]


NUMBERED = {
    "link_defaults": {"capacity": 100},
    "links": {
        "7": {"from": 1, "to": 2, "cost": "10 + f"},
        "8": {"from": 1, "to": 3, "cost": "20 + f"},
        "9": {"from": 3, "to": 2, "cost": "0", "capacity": 99999},
    },
    "od_pairs": {"w": {"origin": 1, "destination": 2, "demand": 30}},
}
TWO_CLASSES = NUMBERED | {
    "classes": {"auto": {}, "van": {}},
    "od_pairs": {
        name: {"origin": 1, "destination": 2, "demand": 15, "class": name}
        for name in ("auto", "van")
    },
}
TAP_B = "(1,2) 20.000000 \n20.000000 \n(1,3) 10.000000 \n10.000000 \n"
TAPLITE = "iteration_no,link_id,from_node_id,to_node_id,vehicle_volume,person_volume,geometry,"


@pytest.mark.parametrize(
    ("network", "suffix", "text"),
    [
        (NUMBERED, ".txt", TAP_B + "(3,2) 10.000000 \n10.000000 \n"),
        (NUMBERED, ".txt", TAP_B + "Total time: 900.000000\nTotal distance: 0.000000\n"),
        (NUMBERED, ".txt", TAP_B.replace("\n", "\r\n")),
        (TWO_CLASSES, ".txt", "(1,2) 20.0 \n15.0 5.0 \n(1,3) 10.0 \n0.0 10.0 \n"),
        (
            TWO_CLASSES,
            ".txt",
            "Link TotalFlow TravelTime Class1 Class2\n(1,2) 20.0 30.0 15.0 5.0\n"
            "(1,3) 10.0 30.0 0.0 10.0\n(3,2) 10.0 0.0 0.0 10.0\n\n\n"
            "Class Time Distance Toll GeneralizedCost\n1 450 0 0 450\nTOTAL 900 0 0 900\n",
        ),
        (
            TWO_CLASSES,
            ".csv",
            TAPLITE + 'mod_vol_auto,mod_vol_van,\n9,7,1,2,20.0000,24,"",15,5,\n'
            '9,8,1,3,10.0000,12,"",0,10,\n9,8,3,2,10.0000,12,"",0,10,\n',
        ),
    ],
)
def test_the_output_of_tap_b_and_taplite_passes(desk, network, suffix, text):
    assert desk.json("verify", desk.file(network), desk.file(text, suffix))["routed"]


def test_links_that_tap_b_leaves_out_must_follow_from_the_rest(desk):
    network = NUMBERED | {"link_defaults": {"capacity": 99999}}
    network["links"] = network["links"] | {"6": {"from": 2, "to": 4, "cost": "1"}}
    assert "99998" in desk.refusal("verify", desk.file(network), desk.file("(2,4) 0.0\n", ".txt"))


@pytest.mark.parametrize("row", ["x{0},1", "({0},1{0}) 1.0"])
def test_a_wholly_foreign_file_is_one_error(desk, braess, row):
    rows = "\n".join(row.format(i) for i in range(50))
    flows = desk.file(f"id,flow\n{rows}", ".csv") if "x" in row else desk.file(rows, ".txt")
    error = desk.refusal("verify", desk.file(braess), flows)
    assert "another network: 50 of the 50 rows" in error and error.count(flows.name) == 1
