"""The derivatives of random networks, against solving again a small step away."""

import random

import numpy as np
import pytest
from pytest import approx
from support.random_networks import RandomNetwork
from support.scenarios import PATH_SETS

import proxvi
from proxvi.analysis.sensitivity import response
from proxvi.routing.search import distances

STEP = 1e-5
LINK_EFFECTS = {"delay": "cost", "wider": "capacity", "ease": "limit"}


def with_parameters(file):
    """Three parameters that change every link by its own `weight`, and one for all the rest."""
    draw = random.Random(0)
    file["parameters"] = file.get("parameters", {}) | dict.fromkeys([*LINK_EFFECTS, "rest"], 0)
    for link in file["links"].values():
        link["weight"] = draw.uniform(0, 1)
        link["cost"] = link["cost"].replace("capacity", "(capacity + wider * weight)")
        link["cost"] += " + delay * weight"
        if "limit" in link:
            link["limit"] = f"{link['limit']} + ease * weight"
    entries = [
        *file["od_pairs"].values(),
        *file.get("turns", ()),
        *file.get("classes", {}).values(),
    ]
    for entry in entries:
        for key in sorted(entry.keys() & {"demand", "disutility", "penalty", "cost"}):
            entry[key] = f"({entry[key]}) * (1 + {draw.uniform(0, 1)} * rest)"
    return file


def differences(path, name, value, step=STEP, **settings):
    """Forward ones of second order, of the link flows and then the total cost."""
    values = []
    for steps in range(3):
        result = proxvi.solve(
            proxvi.load(path, parameters={name: value + steps * step}), tol=1e-14, **settings
        )
        assert result.gap < 1e-12
        values.append([*result.link_flows, result.total_cost])
    return np.array([-1.5, 2, -0.5]) @ values / step


def check(desk, file, path_set):
    path = desk.file(with_parameters(file))
    found = desk.json("sensitivity", path, "--path-set", path_set, "--tol", 1e-12)
    for name, effect in found["parameters"].items():
        exact = [*effect["link_flows"].values(), effect["total_cost"]]
        expected = differences(path, name, effect["value"], paths=path_set)
        assert exact == approx(expected, rel=1e-4, abs=1e-4), name
    if not found["degenerate"]:
        weights = [link["weight"] for link in file["links"].values()]
        for name, per in LINK_EFFECTS.items():
            by_link = [link.get(f"total_cost_per_unit_{per}", 0) for link in found["links"]]
            assert np.dot(weights, by_link) == approx(
                found["parameters"][name]["total_cost"], abs=1e-7
            )


@pytest.mark.parametrize("path_set", PATH_SETS)
@pytest.mark.parametrize(
    "features",
    [
        ["delays", "zones"],
        ["asymmetry"],
        ["elastic"],
        ["limits"],
        ["classes", "turns"],
        ["system", "limits"],
        ["listed", "closures"],
        ["asymmetry", "elastic", "limits", "turns"],
    ],
    ids="+".join,
)
def test_each_model(desk, features, path_set):
    check(desk, RandomNetwork(3, features=features).file, path_set)


@pytest.mark.parametrize("seed", range(4))
def test_random_mixes(desk, seed):
    check(desk, RandomNetwork(seed).file, PATH_SETS[seed % 2])


def test_a_town_in_several_batches(desk, town, monkeypatch):
    monkeypatch.setattr(distances, "MOST_CELLS", 1500)
    toll = desk.json("sensitivity", town, "--set=toll=1")["parameters"]["toll"]
    exact = [*toll["link_flows"].values(), toll["total_cost"]]
    assert exact == approx(differences(town, "toll", 1), rel=1e-4, abs=1e-2)


@pytest.mark.parametrize("city", ["SiouxFalls", "Anaheim"])
def test_the_extreme_links_of_a_city(desk, public_data, city):
    files = {"network": "net", "trips": "trips"}
    files = {key: f"{public_data}/tntp/{city}/{city}_{kind}.tntp" for key, kind in files.items()}
    links = desk.json("sensitivity", files["network"])["links"]
    cost = "free_flow_time * (1 + b * (f / (capacity + wider))**power) + delay"
    for name in ("delay", "wider"):
        key = f"total_cost_per_unit_{LINK_EFFECTS[name]}"
        link = min(links, key=lambda link: link[key])
        parameters, changed = {"delay": 0, "wider": 0}, {link["id"]: {"cost": cost}}
        path = desk.file({"import": files, "parameters": parameters, "links": changed})
        step = (
            1e-3 if name == "delay" else 1.0
        )  # the solver's error in a total of 1e7 must not show
        assert link[key] == approx(differences(path, name, 0, step)[-1], rel=1e-3)


@pytest.mark.parametrize("seed", range(2))
def test_elastic_pairs_that_are_too_many_to_factorise(desk, monkeypatch, seed):
    monkeypatch.setattr(response, "MOST_FACTORISED_TRIPS", 0)
    check(desk, RandomNetwork(seed, features=["elastic", "limits", "asymmetry"]).file, "all")


@pytest.mark.parametrize(("flow", "cost"), [(1e6, 1e-6), (1e-6, 1e6), (1e-6, 1e-6)])
def test_units_do_not_matter(desk, flow, cost):
    def per_delay(*units):
        network = RandomNetwork(3, *units, features=["elastic", "limits", "asymmetry"])
        found = desk.json("sensitivity", network.write(desk.folder), "--tol", 1e-12)
        assert not found["degenerate"]
        return np.array([link["total_cost_per_unit_cost"] for link in found["links"]])

    assert per_delay(flow, cost) / flow == approx(per_delay(1, 1), abs=1e-7)
