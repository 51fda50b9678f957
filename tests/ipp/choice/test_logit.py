"""The logit equilibrium, against a loading that lists every route."""

import pickle

import numpy as np
import pytest
import yaml
from pytest import approx
from support.random_networks import FEATURES, RandomNetwork
from support.roads import Roads
from support.route_choice import link_loads, logit_loading, path_flows

import proxvi

SUPPORTED = [name for name in FEATURES if name not in ("limits", "system")]
TWO_LINKS = {
    "links": {
        "first": {"from": "A", "to": "B", "cost": "1.25 * (1 + (f / 800)**4)"},
        "second": {"from": "A", "to": "B", "cost": "2.5 * (1 + (f / 1200)**4)"},
    },
    "od_pairs": {"w": {"origin": "A", "destination": "B", "demand": 4000}},
}


def random_network(seed):
    return RandomNetwork(seed, features=RandomNetwork(seed).features.intersection(SUPPORTED))


def changed(file, **pair):
    return file | {"od_pairs": {"w": {"origin": "A", "destination": "B", **pair}}}


@pytest.mark.parametrize("paths", ["all", "generate"])
def test_two_links(paths):
    result = proxvi.solve(proxvi.load(TWO_LINKS | {"route_choice": {"logit": 1}}), paths=paths)
    assert result.status == "converged" and result.gap <= 1e-10
    assert result.link_flows[0] == approx(1780.969, abs=5e-4)
    assert (result.settings["logit"], result.settings["routes"]) == (1, "efficient")
    costs, pair = result.links["cost"], result.od_pairs
    assert pair["logsum"] == approx([-np.log(np.exp(-costs).sum())])
    assert pair["cost"] == approx([costs @ result.link_flows / 4000])


@pytest.mark.parametrize("routes", ["efficient", "all"])
@pytest.mark.parametrize("seed", range(25))
def test_any_model_is_the_loading_at_its_own_costs(seed, routes, tmp_path):
    network = random_network(seed)
    path, theta = network.write(tmp_path), [0.05, 0.4, 3.0][seed % 3]
    theta = {"car": theta, "truck": theta / 3} if "classes" in network.features else theta
    problem, paths = proxvi.load(path), ["all", "generate"][seed % 2]
    result = proxvi.solve(problem, logit=theta, routes=routes, paths=paths).to_dict(paths=True)
    assert result["status"] == "converged", result["message"]
    plain = proxvi.solve(problem, tol=1e-13).to_dict() if routes == "efficient" else None
    flows, logsums = logit_loading(path, result, theta, plain)
    assert path_flows(result) == approx(flows, abs=1e-7)
    links = {link["id"]: link["flow"] for link in result["links"]}
    assert links == approx(link_loads(path, flows), abs=1e-7)
    demands = {pair["id"]: pair["demand"] for pair in result["od_pairs"]}
    for pair in result["od_pairs"]:
        assert pair["logsum"] == approx(logsums[pair["id"]], abs=1e-8)
        if "disutility" in pair:
            excess = pair["logsum"] - Roads(path).disutility(pair["id"], demands)
            assert min(excess, pair["demand"]) == approx(0, abs=1e-7)


def test_a_free_turn_changes_no_route(networks):

    file = yaml.safe_load((networks / "town.yaml").read_text(encoding="utf-8"))
    links = proxvi.load(file).links
    before = {end: name for name, end in zip(links["id"], links["to"], strict=True)}
    after = {start: name for name, start in zip(links["id"], links["from"], strict=True)}
    turns = [{"from": before[node], "to": after[node], "penalty": 0} for node in after]
    plain, turning = (
        proxvi.solve(proxvi.load(f), logit=0.5) for f in (file, file | {"turns": turns})
    )
    assert turning.link_flows == approx(plain.link_flows, abs=1e-5)


@pytest.mark.parametrize("disutility", ["12", "40 - d / 100", "3000 / sqrt(d)", "1"])
def test_demand_answers_to_the_logsum(disutility):
    result = proxvi.solve(proxvi.load(changed(TWO_LINKS, disutility=disutility)), logit=1)
    assert result.status == "converged"
    pair = result.od_pairs
    assert pair["logsum"] == approx(pair["disutility"]) and pair["demand"] > 0


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("theta", [1e3, 1e6, 1e300])
def test_a_huge_theta_tends_to_the_most_likely_flows(seed, theta, tmp_path):
    features = random_network(seed).features - {"classes"}
    problem = proxvi.load(RandomNetwork(seed, features=features).write(tmp_path))
    result, limit = proxvi.solve(problem, logit=theta), proxvi.solve(problem, split="proportional")
    assert result.status == "converged", result.message
    assert any("rounding" in warning for warning in result.warnings) == (theta > 1e100)
    found, likely = (path_flows(each.to_dict(paths=True)) for each in (result, limit))
    assert found == approx({route: likely.get(route, 0) for route in found}, abs=1e-5 + 200 / theta)


@pytest.mark.parametrize("theta", [1, 1e3, 1e5, 1e12])
def test_a_city_with_any_theta(public_data, theta):
    problem = proxvi.load(public_data / "tntp/SiouxFalls/SiouxFalls_net.tntp")
    result = proxvi.solve(problem, logit=theta)
    assert result.status == "converged" and sum(result.iterations["inner"]) < 40
    assert proxvi.verify(problem, result, logit=theta).verified


def test_a_run_that_stops_early_says_so(networks):
    result = proxvi.solve(proxvi.load(networks / "town.yaml"), logit=0.5, max_iter=1)
    assert result.status == "iteration_limit" and result.gap > 1e-10
    assert result.paths["flow"].sum() == approx(result.od_pairs["demand"].sum())


def test_a_result_can_be_pickled_and_started_from(networks):
    problem = proxvi.load(networks / "town.yaml")
    result = pickle.loads(pickle.dumps(proxvi.solve(problem, logit=0.5)))
    again = proxvi.solve(problem, logit=0.5, warm_start=result, threads=3)
    assert again.link_flows == approx(result.link_flows, abs=1e-5)


LIMITED = TWO_LINKS | {"link_defaults": {"limit": 3000}}
NEGATIVE = TWO_LINKS | {"links": {"first": {"from": "A", "to": "B", "cost": "-1"}}}
CLASSES = changed(TWO_LINKS, demand=1, **{"class": "car"}) | {"classes": {"car": {}, "bus": {}}}


@pytest.mark.parametrize(
    ("file", "settings", "reason"),
    [
        *((TWO_LINKS, {"logit": bad}, "logit") for bad in (0, -1, np.nan, np.inf, "x", "car=")),
        (TWO_LINKS, {"logit": 1, "objective": "system"}, "system optimum"),
        (TWO_LINKS, {"routes": "all"}, "only logit"),
        (TWO_LINKS, {"logit": {"car": 1}}, "no class 'car'"),
        (CLASSES, {"logit": "car=1"}, "class bus has no θ"),
        (LIMITED, {"logit": 1}, "has a `limit`"),
        (NEGATIVE, {"logit": 1}, "negative"),
    ],
)
def test_refusals(file, settings, reason):
    with pytest.raises(proxvi.InputError, match=reason):
        proxvi.solve(proxvi.load(file), **settings)


def test_too_many_routes_to_enumerate(networks):
    with pytest.raises(proxvi.InputError, match="too many"):
        proxvi.solve(proxvi.load(networks / "town.yaml"), logit=1, routes="all")
