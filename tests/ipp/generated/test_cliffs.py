"""Models whose slopes differ by orders of magnitude. Their work is counted, never timed."""

import pytest
from pytest import approx
from support.limited_rings import write_limited_ring
from support.tiny_networks import Workshop, flows, parallel

import proxvi


@pytest.mark.parametrize("seed", range(40))
def test_rings_with_many_limits_and_unequal_demands(tmp_path, seed):
    problem = proxvi.load(write_limited_ring(seed, tmp_path))
    assert proxvi.solve(problem, paths="generate", tol=1e-10, max_iter=200).status == "converged"


def test_costs_that_are_all_skew(tmp_path):
    roads = parallel("50 + f_b - f_c", "51 + f_c - f_a", "50 + f_a - f_b", demand=10)
    result = Workshop(tmp_path, paths="generate").solve(roads)
    assert flows(result) == approx({"a": 11 / 3, "b": 10 / 3, "c": 3})


def test_a_demand_that_all_but_fills_two_poles(tmp_path):
    roads = parallel("davidson(f, 1, 4, 1)", "davidson(f, 2, 6, 1)", demand=9.9999)
    # The default tolerance: the last bit of b's flow is worth a gap of 1e-11.
    result = Workshop(tmp_path, paths="generate", tol=1e-10).solve(roads)
    assert flows(result) == approx({"a": 3.999975, "b": 5.999925}, abs=1e-9)
