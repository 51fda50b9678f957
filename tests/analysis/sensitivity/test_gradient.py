"""`result.gradient`, against editing the problem and solving again."""

import numpy as np
import pytest
from pytest import approx
from support.random_networks import RandomNetwork
from support.scenarios import PATH_SETS, parallel, roads

import proxvi

STEP = 1e-5
TOTALS = {
    "total_cost": 0.3,
    "vehicle_time": 1,
    "delay": -0.6,
    "vehicle_distance": 2,
    "revenue": -1.5,
}


def solved(problem, **settings):
    result = proxvi.solve(problem, tol=1e-14, **settings)
    assert result.gap < 1e-12
    return result


def slope(measure, changed, step=STEP, **settings):
    """A forward difference of second order; `changed(t)` is the problem at step t."""
    values = [measure(solved(changed(k * step), **settings)) for k in range(3)]
    return np.dot([-1.5, 2, -0.5], values) / step


def by_class(trips):
    return trips if isinstance(trips, dict) else {None: trips}


def charged(file):
    """With tolls, lengths, attributes that are formulas, and a parameter in all that takes one."""
    draw = np.random.default_rng(0)
    file |= {"toll_factor": 0.4, "distance_factor": 0.2, "demand_factor": 0.9}
    file["parameters"] = file.get("parameters", {}) | {"charge": 1.0, "growth": 0.1}
    for link in file["links"].values():
        link["length"], link["lanes"] = float(draw.uniform(1, 2)), 2
        link["capacity"] = f"{link['capacity'] / 2} * lanes * (1 + growth)"
        link["toll"] = f"{draw.uniform(0, 1)} * charge"
        if "limit" in link:
            link["limit"] = f"{link['limit']} * lanes / 2 + growth"
    for pair in file["od_pairs"].values():
        if "disutility" in pair:
            pair["trips"] = pair.pop("size")
            pair["disutility"] = pair["disutility"].replace("size", "trips") + " + growth"
        else:
            pair["demand"] = f"{pair['demand']} * (1 + growth)"
    for turn in file.get("turns", ()):
        if "penalty" in turn:
            turn["penalty"] = f"{turn['penalty']} + growth"
    if "classes" in file:
        file["classes"]["truck"]["toll_factor"] = 0.7
    return file


@pytest.mark.parametrize("paths", PATH_SETS)
@pytest.mark.parametrize(
    "features",
    [
        ["delays", "zones"],
        ["asymmetry", "turns"],
        ["elastic"],
        ["limits", "closures"],
        ["classes", "turns"],
        ["system", "limits", "classes"],
        ["listed", "elastic"],
        ["asymmetry", "elastic", "limits", "turns", "system"],
    ],
    ids="+".join,
)
def test_each_model(features, paths):
    problem = proxvi.load(charged(RandomNetwork(3, features=features).file))
    draw = np.random.default_rng(1)
    weights = draw.normal(size=len(problem.links["id"]))
    found = solved(problem, paths=paths).gradient(weights, totals=TOTALS)

    def measure(result):
        totals = result.totals | {"total_cost": result.total_cost}
        return weights @ result.link_flows + sum(TOTALS[name] * totals[name] for name in TOTALS)

    def check(exact, edit):
        expected = slope(measure, lambda t: problem.edit(**edit(t)), paths=paths)
        assert exact == approx(expected, rel=1e-4, abs=1e-4)

    for name, value in problem.parameters.items():
        check(found["parameters"][name], lambda t, n=name, v=value: {"parameters": {n: v + t}})
    for name in ("capacity", "lanes", "toll", "length", "t0"):
        values, way = problem.links[name], draw.uniform(size=weights.size)
        check(
            found["attributes"][name] @ way,
            lambda t, n=name, v=values, w=way: {"attributes": {n: v + t * w}},
        )
    for kind, trips in by_class(problem.trips).items():
        way = draw.uniform(size=trips.shape) * trips

        def edit(t, kind=kind, trips=trips, way=way):
            return {"trips": trips + t * way if kind is None else {kind: trips + t * way}}

        check(np.sum(by_class(found["trips"])[kind] * way), edit)


@pytest.mark.parametrize("paths", PATH_SETS)
def test_a_cell_without_trips_is_a_first_trip(paths):
    problem = proxvi.load(roads({"AB": "f", "AB2": "3*f", "BC": "1 + f"}, {"AB": 4, "BC": 1}))
    found = solved(problem, paths=paths).gradient({"AB": 1, "BC": 10})
    assert problem.zones == ("A", "B", "C")
    assert found["trips"] == approx(np.array([[0, 0.75, 10.75], [0, 0, 10], [0, 0, 0]]))


def test_a_parameter_may_have_the_name_of_the_attribute_that_follows_it():
    links = {"a": {"cost": "f", "toll": "2 * toll"}, "b": {"cost": "f", "toll": 0}}
    file = parallel(links, {"demand": 10}, parameters={"toll": 1}, toll_factor=1)
    found = solved(proxvi.load(file)).gradient(totals={"revenue": 1})
    assert found["parameters"]["toll"] == approx(2 * 4 - 2)
    assert found["attributes"]["toll"] == approx([4 - 1, 6 + 1])


def test_pairs_that_share_a_cell_share_its_change():
    file = parallel({"a": "f", "b": "1 + f"}, {"demand": 3, "paths": [["a"]]})
    (pair,) = file["od_pairs"].values()
    file["od_pairs"]["other"] = pair | {"demand": 1, "paths": [["b"]]}
    assert solved(proxvi.load(file)).gradient([1, 0])["trips"][0, 1] == approx(0.75)


def test_a_city(public_data):
    problem = proxvi.load(public_data / "tntp/Anaheim/Anaheim_net.tntp")
    draw = np.random.default_rng(0)
    weights, way = draw.normal(size=914), draw.uniform(size=problem.trips.shape) * problem.trips
    found = proxvi.solve(problem).gradient(weights)
    expected = slope(
        lambda result: weights @ result.link_flows,
        lambda t: problem.edit(trips=problem.trips + t * way),
        step=1e-4,
    )
    assert np.sum(found["trips"] * way) == approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"weights": [1]}, "there are 2 links"),
        ({"weights": [1, np.nan]}, "link b is nan"),
        ({"weights": "ab"}, "not numbers"),
        ({"weights": {"c": 1}}, "no link c"),
        ({"totals": {"revenue": 1}}, "no total 'revenue'"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    result = solved(proxvi.load(parallel({"a": "f", "b": "f"}, {"demand": 4})))
    with pytest.raises(proxvi.InputError, match=words):
        result.gradient(**arguments)


def test_there_is_no_gradient_without_an_equilibrium(town):
    problem = proxvi.load(town)
    weights = np.ones(len(problem.links["id"]))
    with pytest.raises(proxvi.InputError, match="no equilibrium"):
        proxvi.solve(problem, max_iter=1).gradient(weights)
    with pytest.warns(UserWarning, match="may be wrong"):
        proxvi.solve(problem, tol=1e-2).gradient(weights)


def test_sensitivity_is_tables_and_agrees_with_the_gradient(town):
    result = proxvi.solve(proxvi.load(town))
    links, found = result.sensitivity().links, result.gradient(totals={"total_cost": 1})
    assert links["total_cost_per_unit_capacity"] == approx(
        found["attributes"]["capacity"], abs=1e-6
    )
