"""Route costs and their derivatives, against finite differences."""

import numpy as np
import pytest
from pytest import approx
from support.random_networks import RandomNetwork
from support.tiny_networks import link, pair, parallel

from proxvi.compiler.box import Factored
from proxvi.compiler.enumerated import operator as path_operator
from proxvi.compiler.matrices import dense

MIXES = [
    ["delays"],
    ["asymmetry", "classes", "turns", "closures"],
    ["system", "delays", "classes"],
    ["system", "asymmetry", "classes", "limits", "elastic", "zones"],
]


def differences(function, x, step=1e-6):
    steps = step * np.eye(x.size).reshape(x.size, *x.shape)
    return np.array([(function(x + h) - function(x - h)).ravel() / (2 * step) for h in steps]).T


@pytest.fixture(params=MIXES, ids="+".join)
def assignment(request, workshop):
    return workshop.compile(RandomNetwork(5, features=request.param).file)


def some_vehicles(costs):
    return np.random.default_rng(0).uniform(0.1, 0.7, costs.allowed.shape) * costs.allowed


def test_the_jacobian_and_its_diagonal(assignment):
    costs = assignment.costs
    vehicles = some_vehicles(costs)
    expected = differences(costs.route_costs, vehicles) * costs.allowed.ravel()
    assert costs.jacobian(vehicles, dense) == approx(expected, abs=1e-6)
    assert costs.jacobian(vehicles).toarray() == approx(expected, abs=1e-6)
    per_vehicle = costs.slopes(vehicles) * costs.pce[:, None]
    assert per_vehicle.ravel() == approx(expected.diagonal(), abs=1e-6)


def test_marginal_costs_are_the_gradient_of_the_total_perceived_cost(workshop):
    file = RandomNetwork(5, features=["asymmetry", "classes", "turns"]).file
    user = workshop.compile(file).costs
    system = workshop.compile(file | {"solver": {"objective": "system"}}).costs
    vehicles = some_vehicles(user)
    gradient = differences(lambda v: np.sum(v * user.route_costs(v)), vehicles)[0]
    assert system.route_costs(vehicles).ravel() == approx(gradient * user.allowed.ravel(), abs=1e-6)


@pytest.mark.parametrize("most_dense", [0, 10_000])
def test_the_jacobian_of_the_path_operator(assignment, most_dense, monkeypatch):
    monkeypatch.setattr(path_operator, "MOST_DENSE", most_dense)
    operator = path_operator.PathOperator(assignment, assignment.enumerated)
    z = np.random.default_rng(0).uniform(0.05, 0.2, operator.size)
    jacobian = operator.jacobian(z)
    assert isinstance(jacobian, Factored) == (most_dense == 0)
    if isinstance(jacobian, Factored):
        jacobian = (jacobian.outer @ jacobian.inner @ jacobian.outer.T).toarray()
    assert jacobian == approx(differences(operator.value, z), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("cost", "at_one", "at_three"),
    [
        ("1 / (1 - f/2)", 2, np.inf),
        ("1 + f / (2 - f)**2", 2, np.inf),
        ("(2 - f)**-1", 1, np.inf),
        ("(4 - f**2) / (2 - f)", 3, 5),
        ("1 / (2 - f) if f < 1.5 else f", 1, 3),
        ("f / (1 + f)", 0.5, 0.75),
    ],
)
def test_a_cost_stays_infinite_past_its_pole(workshop, cost, at_one, at_three):
    costs = workshop.compile(parallel(cost, cost, demand=1)).costs
    assert costs.link_costs(np.array([1.0, 3.0])) == approx([at_one, at_three])


def test_f_reverse_sums_the_opposite_links(workshop):
    ends = ["AB", "BA", "BA", "BC", "AB"]
    links = {f"l{row}": link(nodes, "f_reverse") for row, nodes in enumerate(ends)}
    costs = workshop.compile({"links": links, "od_pairs": {"w": pair("AC", 1)}}).costs
    assert costs.link_costs(np.array([1.0, 2, 4, 8, 16])).tolist() == [6, 17, 17, 0, 6]


def test_a_class_s_own_factors_replace_the_network_s(workshop):
    file = parallel({"cost": "1", "toll": 10, "length": 100}, demand=1, **{"class": "car"})
    file["classes"] = {"car": {}, "bus": {"toll_factor": 0, "cost": "2 * cost"}}
    costs = workshop.compile(file, toll_factor=1, distance_factor=1).costs
    assert costs.route_costs(np.zeros((2, 1))).tolist() == [[111], [202]]


def test_slopes_are_finite_on_empty_links(workshop):
    costs = workshop.compile(parallel("sqrt(f)", "f**0.1", "f**4", demand=1)).costs
    slopes = costs.slopes(np.zeros((1, 3)))[0]
    assert np.isfinite(slopes).all()
    assert slopes[2] == approx(0)
