"""What the compiler refuses, and what it only warns of. Every refusal has a place and a remedy."""

import pytest
from pytest import approx
from support.tiny_networks import flows, link, pair, parallel

MINUS = {"parameters": {"k0": -1}}


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (parallel("1 / f", demand=1), "link a has no finite cost at zero flow"),
        (parallel("sqrt(f - 1)", demand=1), "link a has no finite cost at zero flow"),
        (parallel({"cost": "f / capacity", "capacity": 0}, demand=1), "a capacity of 0"),
        (parallel({"cost": "(f / capacity)**4", "capacity": -5}, demand=1), "a capacity of -5"),
        (parallel({"cost": "t0", "t0": 1}, "t0", demand=1), "t0"),
        (parallel("f", demand=1) | {"distance_factor": 1}, "length"),
        (parallel({"cost": "f", "limit": "k0"}, demand=1) | MINUS, "limit of link a comes to -1"),
        (parallel("f", demand="k0") | MINUS, "demand of pair w comes to -1"),
        (parallel("f", disutility="log(-1 - d)"), "disutility of pair w is undefined"),
        (parallel("f", disutility="10 - d / trips"), "trips"),
        (parallel("f", demand=1, **{"class": "bus"}) | {"classes": {"car": {}}}, "bus"),
        (parallel({"cost": "f", "closed": True}, "f", demand=1, paths=[["a"]]), "closed link"),
        (parallel({"cost": "f", "closed": True}, demand=1), "no path serves pair w (A → B, 1 trip"),
    ],
)
def test_refusals(either, file, message):
    assert message in either.refusal(file)


def test_all_faults_are_reported_at_once_with_their_lines(workshop):
    text = workshop.refusal(parallel("1 / f", "f", "log(f)", demand="k0") | MINUS)
    for line, fault in [(2, "link a"), (4, "link c"), (6, "the demand of pair w")]:
        assert any(f"network.yaml:{line}" in row and fault in row for row in text.splitlines())


def through_b(**rule):
    return {
        "links": {"a": link("AB", "1 + f"), "b": link("BC", "1 + f")},
        "turns": [{"from": "a", "to": "b", **rule}],
        "od_pairs": {"w": pair("AC", 1)},
    }


def test_a_banned_turn_can_leave_a_pair_without_a_path(either):
    assert "no path serves pair w" in either.refusal(through_b(banned=True))


def test_a_listed_path_may_not_make_a_banned_turn(either):
    file = through_b(banned=True)
    file["od_pairs"]["w"]["paths"] = [["a", "b"]]
    assert "banned turn" in either.refusal(file)


@pytest.mark.parametrize(
    ("file", "culprit"),
    [
        (parallel("f - 3", "f", demand=5), "link a is negative"),
        (through_b(penalty="k0") | MINUS, "turn from a to b is negative"),
    ],
)
def test_a_negative_cost_needs_listed_paths(workshop, file, culprit):
    assert culprit in workshop.refusal(file, paths="generate")
    assert workshop.solve(file)["status"] == "converged"


def test_unreachable_demand_is_dropped_only_on_request_and_never_in_silence(either):
    file = parallel("1 + f", demand=2)
    file["od_pairs"] = {"back": pair("BA", 7), **file["od_pairs"]}
    assert "drop_unreachable=True" in either.refusal(file)
    result = either.solve(file | {"drop_unreachable": True})
    assert flows(result) == approx({"a": 2})
    assert [row["id"] for row in result["od_pairs"]] == ["w"]
    assert result["trips"]["dropped"] == 7
    assert "pair back (B → A, 7 trips)" in result["warnings"][0]


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (parallel("9 - f", "9 - f", demand=1), "link a (and of 1 more) falls as its flow rises"),
        (parallel("3*f", disutility="1 + d"), "pair w rises with its demand"),
    ],
)
def test_a_slope_of_the_wrong_sign_is_a_warning(workshop, file, message):
    (warning,) = workshop.compile(file).warnings
    assert message in warning.message


@pytest.mark.parametrize("cost", ["1 / (1 - f/4)", "sqrt(f)", "5", "inrets(f, 1, 4, 0.9)"])
def test_usual_costs_give_no_warning(workshop, cost):
    assert not workshop.compile(parallel(cost, "f", demand=100)).warnings


def test_a_listed_path_may_not_use_a_link_that_its_class_is_banned_from(either):
    file = parallel({"cost": "f", "low": 1}, demand=1, paths=[["a"]], **{"class": "bus"})
    file["classes"] = {"bus": {"banned": "low"}}
    assert "uses link a, which it may not" in either.refusal(file)


def test_a_formula_may_not_read_the_demand_of_a_dropped_pair(either):
    file = parallel("1 + f", disutility="9 - d - d_back") | {"drop_unreachable": True}
    file["od_pairs"]["back"] = pair("BA", 2)
    assert "take the dropped pairs out of the formulas" in either.refusal(file)
