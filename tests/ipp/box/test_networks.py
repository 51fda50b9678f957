"""Networks with listed paths that strain the solver rather than the compiler."""

import random
from itertools import product

import pytest
from pytest import approx
from support.equilibrium import assert_equilibrium
from support.inequalities import solved


def parallel(*costs, **pair):
    links = {f"l{i}": {"from": "A", "to": "B", "cost": cost} for i, cost in enumerate(costs)}
    return {"links": links, "od_pairs": {"w": {"origin": "A", "destination": "B", **pair}}}


def grid(size, cost):
    """One-way streets, with far more paths than links: the path flows are far from unique."""
    draw, links = random.Random(0), {}
    for i, j in product(range(size), repeat=2):
        for a, b in ((i + 1, j), (i, j + 1)):
            if max(a, b) < size:
                street = {"t": draw.uniform(1, 5), "c": draw.uniform(50, 200), "cost": cost}
                links[f"l{len(links)}"] = {"from": f"n{i}{j}", "to": f"n{a}{b}", **street}
    ends = {"destination": f"n{size - 1}{size - 1}", "demand": 300}
    return {"links": links, "od_pairs": {o: {"origin": o, **ends} for o in ("n00", "n01", "n20")}}


@pytest.mark.parametrize("cost", ["bpr(f, t, c)", "bpr(f, t, c / 10)", "t + max(0, f - c)"])
def test_hundreds_of_paths(tmp_path, cost):
    result = solved(tmp_path, grid(6, cost), paths="all", tol=1e-12)
    assert result.x.size > 400
    assert_equilibrium(tmp_path / "model.json", result.to_dict(), 1e-11)


@pytest.mark.parametrize(
    ("costs", "demand", "flows"),
    [
        (["f", "0"], 3, [0, 3]),
        (["f**4", "0"], 3, [0, 3]),
        (["1 / (4 - f)", "1 / (10 - f)"], 8, [1, 7]),
        (["1 / (4 - f)", "1 / (10 - f)"], 13.9998, [3.9999, 9.9999]),
        (["exp(f)", "1"], 500, [0, 500]),
        (["100 + f + 50*f_l1", "300 + f - 50*f_l0"], 10, [0, 10]),
    ],
)
def test_vanishing_costs_poles_and_skew(tmp_path, costs, demand, flows):
    result = solved(tmp_path, parallel(*costs, demand=demand), tol=1e-10)
    assert result.status == "converged", result.message
    assert result.link_flows == approx(flows, abs=1e-5 * demand)


@pytest.mark.parametrize(
    ("cost", "disutility"),
    [
        ("1", "10"),
        ("1", "2 + 1/(1 + d)"),
        ("1", "1 + 1/d"),
        ("1", "1 + exp(-d)"),
        ("1 + f", "10 + d"),
        ("1 + f", "10 + 2*d"),
    ],
)
def test_demand_without_bound_is_never_taken_for_an_equilibrium(tmp_path, cost, disutility):
    result = solved(tmp_path, parallel(cost, disutility=disutility))
    assert result.status == "unbounded"
    assert "pair w" in result.message
    assert len(result.iterations["k"]) < 100


@pytest.mark.parametrize(
    ("cost", "disutility", "demand"),
    [("1.000001", "1 + 1/(1 + d)", 999_999), ("1", "max(1, 5 - d)", 4)],
)
def test_a_far_root_or_a_plateau_is_no_asymptote(tmp_path, cost, disutility, demand):
    result = solved(tmp_path, parallel(cost, disutility=disutility), start=1, tol=1e-12)
    assert result.status == "converged", result.message
    assert result.link_flows == approx([demand], rel=1e-5)
