"""Inequalities given as Python functions."""

import math

import numpy as np
import pytest
from pytest import approx

import proxvi
from proxvi.compiler.matrices import dense
from proxvi.compiler.vi.callables import Differences


def test_the_functions_are_called_only_within_the_bounds():
    seen = []

    def operator(x):
        seen.append(x.copy())
        x -= [9, -9, 9]  # it may spoil its argument
        return x

    lower, upper = [0, 1, 2], [3, 4, 2]
    assert proxvi.solve_vi(operator, [3, 4, 2], lower=lower, upper=upper).x == approx([3, 1, 2])
    assert np.array_equal(seen, np.clip(seen, lower, upper))


@pytest.mark.parametrize(
    "operator",
    [
        lambda x: math.log(x[0]) - math.log(0.01),
        lambda x: float(x[0]) ** 0.5 - 0.1,
        lambda x: 100 - 1 / float(x[0]) if x[0] > 0 else 1 / 0,
    ],
    ids=["domain error", "complex", "division by zero"],
)
def test_trial_points_may_leave_the_domain(operator):
    assert proxvi.solve_vi(operator, 50, lower=-np.inf).x == approx([0.01])


def test_other_exceptions_reach_the_caller():
    with pytest.raises(ValueError, match="invalid literal"):
        proxvi.solve_vi(lambda x: x - 3 if x[0] < 2 else int("three"), [1])


def test_no_false_success_where_the_operator_is_not_monotone():
    statuses = []
    for seed in range(6):
        matrix, waves, offset = np.random.default_rng(seed).normal(size=(3, 3, 3))

        def operator(x, matrix=matrix, waves=waves, offset=offset[0]):
            return matrix @ x + waves @ np.sin(2 * x) / 3 + offset

        result = proxvi.solve_vi(operator, np.ones(3))
        statuses.append(result.status)
        if result.status == "converged":
            assert np.minimum(result.x, operator(result.x)) == approx(0, abs=1e-8)
    assert statuses.count("converged") >= 3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"x0": []}, "list of finite numbers"),
        ({"x0": [1, math.nan]}, "list of finite numbers"),
        ({"x0": ["a", "b"]}, "expected real numbers"),
        ({"x0": [1, -1]}, r"x\[1\] starts at -1"),
        ({"lower": [0, 0, 0]}, "one number, or 2"),
        ({"lower": 1, "upper": [1, 0]}, "above its upper bound"),
        ({"operator": np.sum}, "returned 1 numbers for 2 variables"),
        ({"operator": lambda x: 1 / (x - 1)}, "not finite at the start"),
        ({"jacobian": lambda x: np.eye(3)}, r"the shape \(3, 3\)"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(proxvi.InputError, match=words):
        proxvi.solve_vi(**{"operator": lambda x: x - 3, "x0": [1, 1]} | arguments)


class TestDifferences:
    SIZE = 400

    def setup_method(self):
        self.calls, ones = 0, np.ones(self.SIZE)
        self.differences = Differences(self.value, 0 * ones, np.inf * ones, ones)

    def value(self, x):
        self.calls += 1
        return x**2 - np.roll(x, 1) + np.maximum(np.roll(x, 7) - 5, 0)

    def calls_for_a_correct_jacobian(self, level):
        x, eye, self.calls = np.full(self.SIZE, level), np.eye(self.SIZE), 0
        exact = 2 * level * eye - np.roll(eye, 1, 0) + (level > 5) * np.roll(eye, 7, 0)
        assert np.allclose(dense(self.differences(x), eye.shape), exact, atol=1e-5)
        return self.calls

    def test_a_known_pattern_takes_few_calls(self):
        assert self.calls_for_a_correct_jacobian(1.0) > self.SIZE
        assert self.calls_for_a_correct_jacobian(2.0) < 10

    def test_entries_that_appear_past_a_kink_are_found(self):
        calls = [self.calls_for_a_correct_jacobian(level) for level in (1.0, 6.0, 7.0, 1.0)]
        assert max(calls[2:]) < 15
