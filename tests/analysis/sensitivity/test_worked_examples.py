"""Derivatives that can be worked out by hand, degenerate ones among them."""

import pytest
from pytest import approx
from support.scenarios import column, parallel, roads
from support.small_models import PLAIN

import proxvi

PER_DELAY = "total_cost_per_unit_cost"
TOLL = {"parameters": {"toll": 0}}


@pytest.fixture
def differentiate(desk, path_set):
    return lambda network, *options: desk.json(
        "sensitivity", desk.file(network), path_set, *options
    )


def test_braess(differentiate, braess):
    found = differentiate(braess)
    thirteenths = [13 * value for value in column(found["links"], PER_DELAY).values()]
    assert thirteenths == approx([12, 66, 66, 12, -54], abs=1e-7)
    assert [link["id"] for link in found["links"] if link["braess"]] == ["bridge"]
    toll = found["parameters"]["toll"]
    assert toll["total_cost"] == approx(-54 / 13)
    assert [13 * flow for flow in toll["link_flows"].values()] == approx([-1, 1, 1, -1, -2])
    assert not found["degenerate"]


def test_the_system_optimum_has_no_braess_link(differentiate, braess):
    links = differentiate(braess, "--objective=system")["links"]
    assert column(links, PER_DELAY) == approx(column(links, "flow"), abs=1e-7)
    assert not any(link["braess"] for link in links)


def test_the_papers_network(desk, nagurney9):
    """A delay on l of 1 takes 1/15 off w3, whose disutility then lets w2 grow by 1/105."""
    links = column(desk.json("sensitivity", nagurney9)["links"], PER_DELAY)
    assert links["l"] == approx(8 - 180 / 15 + 140 / 105)
    assert [links[idle] for idle in "ahse"] == approx([0] * 4)


def test_a_delay_that_only_drives_travellers_away_is_no_braess_link(differentiate):
    (link,) = differentiate(parallel({"a": "10 + f"}, {"disutility": "20 - d"}))["links"]
    assert link[PER_DELAY] == approx(-5) and not link["braess"]


def test_where_nobody_travels_nothing_changes(differentiate):
    found = differentiate(
        parallel({"a": "9 + f + toll", "b": "9"}, {"disutility": "5 - d"}, **TOLL)
    )
    assert found["parameters"]["toll"]["link_flows"] == {"a": 0, "b": 0}
    assert column(found["links"], PER_DELAY) == approx({"a": 0, "b": 0})
    assert not found["degenerate"]


def test_capacity_and_limit_where_a_link_has_them(differentiate):
    links = {"a": {"cost": "f / capacity", "capacity": 2}, "b": {"cost": "1", "limit": 4}}
    a, b = differentiate(parallel(links, {"demand": 10}))["links"]
    assert a["total_cost_per_unit_capacity"] == approx(-36 / 4)
    assert b["total_cost_per_unit_limit"] == approx(1 - 6)
    assert "total_cost_per_unit_limit" not in a and "total_cost_per_unit_capacity" not in b


def test_a_parameter_of_the_demand(differentiate):
    network = parallel({"a": "f", "b": "3*f"}, {"demand": "2*size"}, parameters={"size": 4})
    effect = differentiate(network, "--demand-factor=0.5")["parameters"]["size"]
    assert effect["link_flows"] == approx({"a": 0.75, "b": 0.25})
    assert effect["total_cost"] == approx(6)


@pytest.mark.parametrize(
    ("links", "pair", "flows"),
    [
        ({"a": "f + toll", "b": "4 + f"}, {"demand": 4}, [-0.5, 0.5]),
        ({"a": "f", "b": "4 + f + toll"}, {"demand": 4}, [0, 0]),
        ({"a": {"cost": "f - toll + 1", "limit": 2}, "b": "f + 1"}, {"demand": 4}, [0, 0]),
        ({"a": "5 + f - toll"}, {"disutility": "5 - d"}, [0.5]),
    ],
    ids=["a tied route opens", "it stays shut", "a full link without a price", "a first trip"],
)
def test_a_degenerate_derivative_is_the_one_for_an_increase(differentiate, links, pair, flows):
    found = differentiate(parallel(links, pair, **TOLL))
    toll = found["parameters"]["toll"]
    assert list(toll["link_flows"].values()) == approx(flows, abs=1e-4)
    assert found["degenerate"] and toll["one_sided"] and not toll["estimate"]
    assert "one-sided" in found["message"]


@pytest.mark.parametrize(
    "links",
    [
        {"a": "f + toll + 3 * max(0, 2*f - f_b - 2)", "b": "f"},
        {"a": "f + max(0, toll)", "b": "f"},
        {"a": "1 + toll", "b": "1"},
    ],
    ids=["a kink in two flows", "a kink in the parameter", "a flow that jumps"],
)
def test_kinks_and_jumps_are_said(differentiate, links):
    found = differentiate(parallel(links, {"demand": 4}, **TOLL))
    toll = found["parameters"]["toll"]
    assert found["degenerate"] and toll["one_sided"] and toll["estimate"]
    assert "marked as an estimate" in found["message"]


@pytest.mark.parametrize(
    ("cost", "change"),
    [
        ("f + toll + 3 * max(0, f - 2)", -1 / 2),
        ("f - toll + 3 * max(0, f - 2)", 1 / 5),
        ("f + toll + min(0, 2 - f) / 2", -1 / 2),
        ("f - toll + min(0, 2 - f) / 2", 2 / 3),
        ("f + 3 * max(0, f - 2 + toll)", -3 / 5),
        ("f + 3 * max(0, f - 2 - toll)", 0),
    ],
    ids=[
        "below",
        "above",
        "concave below",
        "concave above",
        "the kink moves down",
        "the kink moves up",
    ],
)
def test_a_kink_in_one_flow_is_followed(differentiate, cost, change):
    found = differentiate(parallel({"a": cost, "b": "f"}, {"demand": 4}, **TOLL))
    toll = found["parameters"]["toll"]
    assert toll["link_flows"] == approx({"a": change, "b": -change}, abs=1e-5)
    assert toll["total_cost"] == approx(4 * -change, abs=1e-4)
    assert toll["one_sided"] and not toll["estimate"]


def test_a_braess_link_on_a_kink_is_found(differentiate):
    costs = {"AN": "10*f", "NB": "50 + f", "AS": "50 + f", "SB": "10*f"}
    found = differentiate(roads(costs | {"NS": "10 + f + max(0, f - 2)"}, {"AB": 6}))
    bridge = found["links"][-1]
    assert bridge[PER_DELAY] == approx(-54 / 13, rel=1e-9)
    assert bridge["braess"] and bridge["one_sided"] and not bridge["estimate"]
    # A delay on NB adds to the bridge, whose slope is then 2.
    assert column(found["links"], PER_DELAY)["NB"] == approx(24 / 5)


def test_what_cannot_be_told_is_not_denied(differentiate):
    costs = {"AN": "10*f", "NB": "50 + f", "AS": "50 + f", "SB": "10*f"}
    found = differentiate(roads(costs | {"NS": "10 + f + max(0, f - f_NB)"}, {"AB": 6}))
    assert column(found["links"], "braess_undecided")["NS"]
    assert "no link" not in found["message"] and "could not be told" in found["message"]


def test_many_ties_are_all_followed(desk):
    """Forty stages in series, each with an empty road that is as cheap as the used one."""
    links = {}
    for stage in range(40):
        ends = {"from": f"n{stage}", "to": f"n{stage + 1}"}
        links |= {f"a{stage}": ends | {"cost": "f"}, f"b{stage}": ends | {"cost": "4 + f"}}
    pairs = {"w": {"origin": "n0", "destination": "n40", "demand": 4}}
    found = desk.json("sensitivity", desk.file({"links": links, "od_pairs": pairs}))["links"]
    assert [link[PER_DELAY] for link in found] == approx([2, 0] * 40, abs=1e-4)
    assert not any(link["estimate"] for link in found)


def test_classes_that_can_trade_routes_spoil_only_the_links_nearby(differentiate):
    """Cars and trucks are indifferent between AB, with its price, and AB2, with a dearer link."""
    links = {"AB": {"cost": "1 + f", "limit": 4}, "AB2": {"cost": "2 + f"}}
    links |= {"BC": {"cost": "1 + f"}, "BC2": {"cost": "2 + f"}}
    links = {name: link | {"from": name[0], "to": name[1]} for name, link in links.items()}
    pairs = {
        kind: {"origin": "A", "destination": "C", "class": kind, "demand": demand}
        for kind, demand in (("car", 6), ("truck", 3))
    }
    classes = {"car": {}, "truck": {"pce": 2}}
    found = differentiate({"classes": classes, "links": links, "od_pairs": pairs})
    estimates = column(found["links"], "estimate")
    assert not estimates["BC"] and not estimates["BC2"]


def test_only_what_touches_a_tie_is_one_sided(differentiate):
    found = differentiate(roads({"AB": "f", "AB2": "4 + f", "BC": "1 + f"}, {"AC": 4}))
    assert column(found["links"], "one_sided") == {"AB": True, "AB2": True, "BC": False}
    assert column(found["links"], PER_DELAY) == approx({"AB": 2, "AB2": 0, "BC": 4}, abs=1e-4)
    assert found["tied_links"] == ["AB", "AB2"]


def test_path_flows_that_are_not_unique_are_no_degeneracy(differentiate):
    found = differentiate(roads(dict.fromkeys(["AB", "AB2", "BC", "BC2"], "1 + f"), {"AC": 4}))
    assert not found["degenerate"]
    assert list(column(found["links"], PER_DELAY).values()) == approx([2] * 4)


def test_nor_are_loops_without_cost(differentiate):
    links = {"AB": "1 + f", "BZ": "0", "ZB": "0", "BC": "1 + f"}
    found = differentiate(roads(links, {"AC": 4, "AZ": 1}))
    assert not found["degenerate"]
    assert column(found["links"], PER_DELAY) == approx({"AB": 5, "BZ": 1, "ZB": 0, "BC": 4})


def test_the_screen_of_a_town_ranks_its_roads(desk, town):
    links = desk.json("sensitivity", town)["links"]
    best = min(links, key=lambda link: link["total_cost_per_unit_capacity"])
    ranking = desk.screen("sensitivity", town).partition("Worth widening")[2]
    assert ranking.partition("per capacity ")[2].startswith(best["id"])


def test_there_are_no_derivatives_without_an_equilibrium(desk, nagurney9):
    found = desk.json("sensitivity", nagurney9, "--max-iter", 1, status=1)
    assert found["links"] == [] and "no equilibrium" in found["message"]


def test_a_route_that_is_dearer_by_a_hair_is_not_in_use(desk, public_data):
    """At a gap of 1e-12, 0.4 vehicles still took the way through 338 from zone 10 to zone 33."""
    network = {
        "import": {"network": str(public_data / "tntp/Anaheim/Anaheim_net.tntp")},
        "link_defaults": {"cost": "free_flow_time * (1 + b * ((f + f_reverse/10)/capacity)**4)"},
    }
    links = desk.json("sensitivity", desk.file(network))["links"]
    assert column(links, PER_DELAY)["10-338"] == approx(69.2)
    assert not column(links, "braess")["10-338"]


def test_the_default_tolerance_is_enough_where_the_aim_is_missed(desk, town, monkeypatch):
    monkeypatch.setattr("proxvi.api.analyses.AIMED_GAP", 0.0)
    found = desk.json("sensitivity", town, "--max-iter", 40)
    assert found["status"] == "converged" and found["links"]


def test_a_saving_by_fewer_trips_is_explained(desk, nagurney9, braess):
    assert "keeping people at home" in desk.json("sensitivity", nagurney9)["message"]
    assert "at home" not in desk.json("sensitivity", desk.file(braess))["message"]


def test_a_loose_tolerance_is_warned_of(desk, town):
    assert "may be wrong" in desk.run("sensitivity", town, "--tol", 1e-3).err


def test_a_plain_vi_is_refused(desk):
    assert "plain VI" in desk.refusal("sensitivity", desk.file(PLAIN))


def test_a_few_trades_of_routes_leave_most_of_a_city_exact(public_data):
    """Cars and trucks see the same costs, so they can trade routes beside every limit."""
    files = f"{public_data}/tntp/Anaheim/Anaheim"
    links = proxvi.solve(proxvi.load(f"{files}_net.tntp")).links
    ids, tails, heads = (list(links[key]) for key in ("id", "from", "to"))
    roads = [at for at, flow in enumerate(links["flow"]) if flow > 500 and int(tails[at]) > 38]
    roads = [at for at in roads if int(heads[at]) > 38]
    trips = {"trips": f"{files}_trips.tntp"}
    model = {
        "import": {"network": f"{files}_net.tntp"},
        "demand_factor": 0.4,
        "classes": {"car": trips, "truck": trips | {"pce": 2}},
        "od_defaults": {"disutility": "30 - 20 * d / trips"},
        "links": {ids[at]: {"limit": 0.8 * links["flow"][at]} for at in roads[::20][:20]},
        "turns": [
            {"from": ids[at], "to": ids[tails.index(heads[at])], "penalty": 0.5}
            for at in roads[::5]
        ],
    }
    found = proxvi.solve(proxvi.load(model)).sensitivity()
    assert len(model["links"]) == 20 and found.status == "converged"
    assert sum(found.links["estimate"]) < len(ids) / 5
