"""A status says no more than was shown, whichever way the paths are found."""

import numpy as np
import pytest
from pytest import approx

import proxvi

PATH_SETS = ["all", "generate"]


def network(links, **pairs):
    """Links are named by their ends, as `AB1`; pairs likewise."""

    def entry(name, value, first, last, key):
        return {first: name[0], last: name[1]} | (
            value if isinstance(value, dict) else {key: value}
        )

    return proxvi.load(
        {
            "links": {n: entry(n, v, "from", "to", "cost") for n, v in links.items()},
            "od_pairs": {
                n: entry(n, v, "origin", "destination", "demand") for n, v in pairs.items()
            },
        }
    )


def limited(cost, limit):
    return {"cost": cost, "limit": limit}


def prices(result):
    return result.links["price"][~np.isnan(result.links["price"])]


@pytest.mark.parametrize("paths", PATH_SETS)
@pytest.mark.parametrize("tol", [1e-10, 1e-3])
@pytest.mark.parametrize(
    ("cost", "disutility"),
    [
        ("0", "10*(d/100)**(-2)"),
        ("0", "exp(-d)"),
        ("1e-12", "1e-12 + 1/d"),
        ("1", "1 + 1/d"),
        ("1", "1 + exp(-d)"),
        ("1 + f", "10 + d"),
        ("1", "10"),
    ],
)
def test_a_demand_that_runs_away_is_unbounded(paths, tol, cost, disutility):
    problem = network({"AB": cost, "AC": "10 + f"}, AB={"disutility": disutility}, AC=5)
    result = proxvi.solve(problem, paths=paths, tol=tol)
    assert result.status == "unbounded"
    assert "pair AB " in result.message


@pytest.mark.parametrize("paths", PATH_SETS)
@pytest.mark.parametrize(
    ("cost", "disutility", "demand"),
    [
        ("0", "10 - d", 10),
        ("1e-9", "10*(d/100)**(-2)", 1e7),
        ("1 + f/10", "10 + exp(-d)", 90),
        ("1 + f", "10", 9),
        (limited("1", 7), "10", 7),
    ],
)
def test_a_cheap_or_flat_pair_beside_a_dear_one_finds_its_demand(paths, cost, disutility, demand):
    problem = network({"AB": cost, "AC": "1e4 + f"}, AB={"disutility": disutility}, AC=5)
    result = proxvi.solve(problem, paths=paths)
    assert result.status == "converged", result.message
    assert result.link_flows[0] == approx(demand, rel=1e-6)


@pytest.mark.parametrize("paths", PATH_SETS)
def test_a_vast_demand_does_not_hide_a_small_elastic_one(paths):
    problem = network({"AB": "2 + f", "AC": "1"}, AB={"disutility": "10 - d"}, AC=1e14)
    result = proxvi.solve(problem, paths=paths)
    assert result.status == "converged"
    assert result.link_flows[0] == approx(4, rel=1e-5)


def test_a_prohibitive_cost_does_not_hide_another_pair():
    problem = network({"AB1": "10 + f", "AB2": "20 + f", "AC": "1e13"}, AB=30, AC=1)
    assert proxvi.solve(problem).link_flows[:2] == approx([20, 10], rel=1e-4)
    generated = proxvi.solve(problem, paths="generate")
    right = generated.link_flows[:2] == approx([20, 10], rel=1e-2)
    assert right or "pair AB could save" in generated.warnings[0]


def test_steep_rows_do_not_hide_a_constrained_one():
    operator = {"x": "1e12*(x - 1)", "y": "1e12*(y - 1)", "z": "z - 5"}
    model = {"variables": {name: {} for name in operator}, "operator": operator}
    result = proxvi.solve(proxvi.load(model | {"constraints": ["z <= 10"]}))
    assert result.status == "converged"
    assert result.x == approx([1, 1, 5], rel=1e-6)


EXACT = {"AB1": limited("10 + f", 4), "AB2": limited("12 + f", 6)}


@pytest.mark.parametrize("paths", PATH_SETS)
@pytest.mark.parametrize(
    ("links", "pairs", "least"),
    [
        (EXACT | {"BC1": "1 + f**4", "BC2": "5 + f"}, {"AC": 10}, [4, 0]),
        ({"AB": limited("1 + f", 10)}, {"AB": 10}, [0]),
        (EXACT | {"AB3": "1000"}, {"AB": 10}, [4, 0]),
        ({"AB1": limited("1", 0), "AB2": "5 + f"}, {"AB": 10}, [14]),
        (EXACT | {"DA": "0", "DB": "30"}, {"AB": 10, "DB": 1}, [16, 12]),
        (EXACT | {"DA": "0"}, {"AB": 10, "DB": {"disutility": "25 - d"}}, [11, 7]),
        (EXACT, {"AB": {"disutility": "40 - d"}}, [16, 12]),
    ],
)
def test_prices_are_the_least_that_keep_the_flows(paths, links, pairs, least):
    problem = network(links, **pairs)
    result = proxvi.solve(problem, paths=paths)
    assert result.status == "converged" and not result.warnings
    assert prices(result) == approx(least, abs=1e-6)
    assert proxvi.verify(problem, result.to_dict())["verified"]


@pytest.mark.parametrize("paths", ["auto", *PATH_SETS])
@pytest.mark.parametrize("room", [1e-4, 1e-5])
def test_demand_just_short_of_the_poles(paths, room):
    links = {"AB1": "davidson(f, 1, 4, 1)", "AB2": "davidson(f, 2, 6, 1)"}
    result = proxvi.solve(network(links, AB=10 - room), paths=paths, tol=1e-9)
    assert result.status == "converged", result.message
    assert [4, 6] - result.link_flows == approx([room / 4, 3 * room / 4], rel=1e-3)


@pytest.mark.parametrize("first", PATH_SETS)
def test_the_other_path_set_is_tried_where_one_stalls(monkeypatch, first):
    from dataclasses import replace

    from proxvi.compiler.network import path_sets
    from proxvi.solving import run

    def stalling(clock, assignment, *rest, solver=run._run_solver):
        ended, traffic, used = solver(clock, assignment, *rest)
        if used.paths == first:
            ended = replace(ended, status="stalled", gap=0.1)
        return ended, traffic, used

    monkeypatch.setattr(run, "_run_solver", stalling)
    monkeypatch.setattr(path_sets, "FEW_PATHS", 250 if first == "all" else 1)
    problem = network({"AB1": "10 + f", "AB2": "20 + f"}, AB=30)
    result = proxvi.solve(problem)
    assert result.status == "converged" and result.settings["paths"] != first
    assert result.link_flows == approx([20, 10]) and "so they were" in result.message
    assert proxvi.solve(problem, paths=first).status == "stalled"


@pytest.mark.parametrize("lower", [0, -np.inf])
@pytest.mark.parametrize("start", [300, 700])
def test_a_run_that_still_gains_goes_on(start, lower):
    variables = {"x": {"start": start, "lower": lower}}
    result = proxvi.solve(proxvi.load({"variables": variables, "operator": {"x": "exp(x) - 2"}}))
    assert result.status == "converged", result.message
    assert result.x == approx([np.log(2)])


def test_a_degenerate_solution_that_repels_the_iterates_is_found():
    result = proxvi.solve_vi(lambda x: [x[1] - 1, x[0] + x[1] - 1], [0.5, 0.5])
    assert result.status == "converged"
    assert result.x == approx([0, 1], abs=1e-8)


def test_no_problem_with_a_solution_is_called_unbounded():
    random = np.random.default_rng(1)
    for _ in range(25):
        size = random.integers(2, 5)
        matrix = random.integers(-3, 4, (size, size)).astype(float)
        x, slack = random.integers(0, 3, (2, size))
        offset = np.where(x > 0, 0, slack) - matrix @ x
        result = proxvi.solve_vi(
            lambda z, m=matrix, q=offset: m @ z + q, np.full(size, 0.5), lambda _, m=matrix: m
        )
        assert result.status in ("converged", "stalled")
