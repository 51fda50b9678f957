"""The gap at points that are off in one known way."""

from math import inf

import numpy as np
import pytest
from pytest import approx
from support.tiny_networks import pair, parallel

from proxvi.compiler.network.gap import network_gap


def gap_at(assignment, flows, prices=(), demand=None):
    """For parallel links between the ends of one pair."""
    vehicles, prices = np.array([flows], float), np.array(prices, float)
    costs = assignment.costs.route_costs(vehicles)[0]
    costs[assignment.limits.links] += prices
    demand = np.array([sum(flows) if demand is None else demand], float)
    return network_gap(assignment, vehicles, demand, prices, costs.min(keepdims=True))


def test_with_fixed_demand_it_is_the_relative_gap(workshop):
    assignment = workshop.compile(parallel("10 + f", "20 + f", demand=30))
    assert gap_at(assignment, [20, 10]).value == 0
    assert gap_at(assignment, [30, 0]).value == approx(1 - 20 / 40)
    assert gap_at(assignment, [15, 15]).value == approx(1 - 30 * 25 / (15 * 25 + 15 * 35))


def test_flows_that_miss_the_demand_have_a_gap(workshop):
    assignment = workshop.compile(parallel("10 + f", "20 + f", demand=30))
    assert gap_at(assignment, [17, 7]).value == approx(0.2)
    assert gap_at(assignment, [17, 7], demand=30).value == approx(0.2)


@pytest.mark.parametrize(
    ("disutility", "flow", "expected"),
    [
        ("10 - d", 4, 0),
        ("10 - d", 3, 2 / 7),
        ("10 - d", 5, 2 / 7),
        ("10 - d", 0, 0.8),
        ("1 - d", 0, 0),
        ("24 / d", 0, inf),
    ],
)
def test_elastic_demand_is_held_against_its_disutility(workshop, disutility, flow, expected):
    assignment = workshop.compile(parallel("2 + f", disutility=disutility))
    assert gap_at(assignment, [flow]).value == approx(expected)


def test_the_elastic_residual_is_of_first_order(workshop):
    assignment = workshop.compile(parallel("2 + f", disutility="10 - d"))
    assert gap_at(assignment, [4 + 3e-9]).value == approx(1e-9, rel=1e-3)


@pytest.mark.parametrize(
    ("flow", "price", "expected"), [(12, 16, 0), (15, 10, 3 / 12), (9, 22, 3 / 12), (20, 0, 8 / 12)]
)
def test_a_limit_is_kept_and_priced_only_when_full(workshop, flow, price, expected):
    assignment = workshop.compile(parallel({"cost": "10 + f", "limit": 12}, "20 + f", demand=30))
    gap = gap_at(assignment, [flow, 30 - flow], [price])
    assert (gap.relative, gap.limits, gap.value) == approx((0, expected, expected))


def test_costs_of_either_sign_do_not_cancel(workshop):
    assignment = workshop.compile(parallel("-1", "1", demand=2))
    assert gap_at(assignment, [1, 1]).value == 1
    assert gap_at(assignment, [2, 0]).value == 0


def test_a_point_past_a_pole_has_an_infinite_gap(workshop):
    assignment = workshop.compile(parallel("1 / (1 - f)", "1", demand=2))
    assert gap_at(assignment, [2, 0]).value == inf


def test_a_pair_without_demand_needs_no_path(workshop):
    file = parallel("1 + f", demand=2)
    file["od_pairs"]["back"] = pair("BA", 0)
    assignment = workshop.compile(file)
    point = np.array([[2.0]]), np.array([2.0, 0]), np.zeros(0), np.array([3, inf])
    assert network_gap(assignment, *point).value == 0
