"""Plain inequalities, from a file to the conditions that define their solutions."""

import numpy as np
import pytest
from pytest import approx
from support.hard_inequalities import INFEASIBLE, JUMPING, SOLVABLE, UNBOUNDED
from support.inequalities import SHAPES, Inequality, random_inequality, solved

DISTANCES = ["log-quadratic", "quadratic", "entropy", "logarithmic"]
UNITS = [(1e6, 1e-6), (1e-6, 1e6)]


def assert_solves(problem, folder, flow=1.0, cost=1.0, **settings):
    result = problem.solve(folder, flow, cost, tol=1e-12, **settings)
    assert result.status == "converged", result.message
    assert problem.residual(result, flow, cost) < 1e-7
    return result


@pytest.mark.parametrize("name", SOLVABLE)
def test_hard_problems_with_every_distance(tmp_path, name):
    for distance in DISTANCES:
        assert_solves(SOLVABLE[name], tmp_path, distance=distance)


@pytest.mark.parametrize("shape", SHAPES)
def test_random_problems_in_any_units(tmp_path, shape):
    for seed, units in enumerate([(1.0, 1.0), *UNITS] * 4):
        problem = random_inequality(seed, shape)
        assert_solves(problem, tmp_path, *units, distance=DISTANCES[seed % 4])


@pytest.mark.parametrize("distance", DISTANCES)
@pytest.mark.parametrize(("flow", "cost"), UNITS)
def test_the_iterates_do_not_depend_on_the_units(tmp_path, distance, flow, cost):
    problem = Inequality(["x1**3 + x2 - 9", "2*x2 - x1 + 1"], constraints=(([1, 1], "<=", 2.2),))
    plain = problem.solve(tmp_path, distance=distance).iterations["x"]
    scaled = problem.solve(tmp_path, flow, cost, distance=distance).iterations["x"]
    assert np.array(scaled[:3]) / flow == approx(np.array(plain[:3]), rel=1e-6)


@pytest.mark.parametrize(
    ("constraint", "x", "multiplier"),
    [
        ("x + y <= 6", [2, 4], 1),
        ("x + y >= 12", [5, 7], 2),
        ("x + y == 12", [5, 7], -2),
        ("x + y <= 20", [3, 5], 0),
        ("2*x + 1 <= y - 3", [1, 6], 1),
    ],
)
def test_multipliers(tmp_path, constraint, x, multiplier):
    model = {"variables": {"x": {}, "y": {}}, "operator": {"x": "x - 3", "y": "y - 5"}}
    result = solved(tmp_path, model | {"constraints": [constraint]})
    assert result.x == approx(x)
    assert result.constraints["multiplier"] == approx([multiplier], abs=1e-8)


@pytest.mark.parametrize(
    ("objective", "bounds", "constraints", "x"),
    [
        ("x*log(x) + y*log(y)", {}, [], [1 / np.e] * 2),
        ("(1 - x)**2 + 100*(y - x**2)**2", {"lower": -9, "start": -1.2}, [], [1, 1]),
        ("-x*y", {}, ["x + 2*y <= 8"], [4, 2]),
        ("(x**2 - 1)**2 + (y**2 - 4)**2", {"lower": -5, "start": 0.1}, [], [1, 2]),
        ("-(x - 1)**2 - (y - 1)**2", {"upper": 3, "start": 1.2}, [], [3, 3]),
    ],
)
def test_minimize_passes_by_maxima_and_saddle_points(tmp_path, objective, bounds, constraints, x):
    variables = {"x": bounds, "y": bounds}
    model = {"variables": variables, "minimize": objective, "constraints": constraints}
    assert abs(solved(tmp_path, model).x) == approx(x)


def test_an_objective_without_a_minimum_is_unbounded(tmp_path):
    model = {"variables": {"x": {}}, "minimize": "-x**2 - x"}
    assert solved(tmp_path, model).status == "unbounded"


@pytest.mark.parametrize("name", UNBOUNDED)
def test_a_runaway_is_named(tmp_path, name):
    result = UNBOUNDED[name].solve(tmp_path)
    assert result.status == "unbounded"
    assert "x1" in result.message or "x2" in result.message
    assert len(result.iterations["k"]) < 200


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("name", INFEASIBLE)
def test_contradictory_constraints_are_named(tmp_path, name, units):
    result = INFEASIBLE[name].solve(tmp_path, *units)
    assert result.status == "infeasible"
    assert "1 * x1 + 1 * x2" in result.message


@pytest.mark.parametrize("name", JUMPING)
def test_a_jump_over_zero_is_no_solution(tmp_path, name):
    result = JUMPING[name].solve(tmp_path)
    assert result.status == "stalled"
    assert "jump" in result.message
