"""An edited problem is the problem that a file with the same change gives."""

import copy
import pickle

import numpy as np
import pandas
import pytest
from pytest import approx

import proxvi

MODEL = {
    "parameters": {"charge": 1},
    "toll_factor": 1,
    "link_defaults": {"cost": "t0 * (1 + f / capacity)", "capacity": 10},
    "links": {
        "a": {"from": "A", "to": "B", "t0": 10, "toll": "2 * charge"},
        "b": {"from": "A", "to": "B", "t0": 14},
        "c": {"from": "B", "to": "C", "t0": 3},
        "d": {"from": "A", "to": "C", "t0": 30},
    },
    "od_pairs": {
        "near": {"origin": "A", "destination": "B", "demand": "20 * charge"},
        "far": {"origin": "A", "destination": "C", "demand": 10},
    },
}
ELASTIC = {
    "od_defaults": {"disutility": "top * (2 - d / trips)", "top": 30},
    "od_pairs": {
        "near": {"origin": "A", "destination": "B", "trips": 20},
        "far": {"origin": "A", "destination": "C", "trips": 10},
    },
}
NEW_PAIR = {"origin": "B", "destination": "C", "trips": 4}
NEW_LINK = {"from": "A", "to": "C", "t0": 12, "capacity": 5}


def merged(model, change):
    if not isinstance(change, dict) or not isinstance(model, dict):
        return change
    return model | {key: merged(model.get(key), value) for key, value in change.items()}


@pytest.fixture
def problem():
    return proxvi.load(MODEL)


@pytest.mark.parametrize("paths", ["all", "generate"])
@pytest.mark.parametrize(
    ("edit", "change"),
    [
        ({"attributes": {"capacity": 4}}, {"link_defaults": {"capacity": 4}}),
        ({"attributes": {"t0": [10, 9, 3, 30]}}, {"links": {"b": {"t0": 9}}}),
        ({"links": {"a": {"closed": True}}}, None),
        ({"links": {"a": {"limit": 5}, "b": {"cost": "t0 + f"}}}, None),
        ({"links": {"a": {"toll": 7}}, "parameters": {"charge": 2}}, None),
        ({"links": {"e": NEW_LINK}}, None),
        ({"links": {"d": {"to": "B"}}}, None),
        ({"parameters": {"charge": 3}, "demand_factor": 2, "toll_factor": 0.5}, None),
        (
            {"trips": [[0, 5, 0], [0, 0, 4], [0, 0, 0]]},
            {"od_pairs": {"near": {"demand": 5}, "far": {"demand": 0}, "new": NEW_PAIR}},
        ),
    ],
)
def test_an_edit_gives_what_the_file_would_cold_or_warm(problem, edit, change, paths):
    settings = {"tol": 1e-13, "paths": paths}
    base = proxvi.solve(problem, **settings)
    expected = proxvi.solve(proxvi.load(merged(MODEL, change or edit)), **settings)
    for start in (None, base, pickle.loads(pickle.dumps(base))):
        result = proxvi.solve(problem.edit(**edit), warm_start=start, **settings)
        assert result.status == "converged"
        assert result.link_flows == approx(expected.link_flows, abs=1e-6)
    assert np.array_equal(proxvi.solve(problem, **settings).link_flows, base.link_flows)


def test_an_elastic_pair_keeps_its_disutility_and_a_new_one_takes_the_default():
    model = MODEL | ELASTIC
    edited = proxvi.load(model).edit(trips=[[0, 25, 0], [0, 0, 4], [0, 0, 0]])
    model["od_pairs"] = {"near": ELASTIC["od_pairs"]["near"] | {"trips": 25}, "new": NEW_PAIR}
    ours, theirs = (proxvi.solve(each).trips for each in (edited, proxvi.load(model)))
    assert ours == approx(theirs) and ours[1, 2] > 4


def test_the_trips_come_back_as_they_were_given(problem):
    assert problem.zones == ("A", "B", "C")
    assert problem.trips.tolist() == [[0, 20, 10], [0, 0, 0], [0, 0, 0]]
    trips = np.array([[7, 20, 1], [0, 0, 2], [0, 0, 0]])
    edited = problem.edit(trips=trips)
    trips[0, 1] = 99
    assert edited.trips.tolist() == [[7, 20, 1], [0, 0, 2], [0, 0, 0]]
    assert edited.edit(parameters={"charge": 2}).trips[0, 1] == 40, "its formula was left alone"
    assert proxvi.solve(edited).to_dict()["trips"]["intrazonal"] == 7


def test_with_classes_the_trips_are_a_dict():
    classes = {"classes": {"car": {}, "bus": {"pce": 2}}, "od_defaults": {"class": "car"}}
    problem = proxvi.load(MODEL | classes)
    edited = problem.edit(trips={"bus": problem.trips["car"] / 10})
    assert [matrix.sum() for matrix in proxvi.solve(edited).trips.values()] == approx([30, 3])
    with pytest.raises(proxvi.InputError, match="several classes"):
        problem.edit(trips=problem.trips["car"])


def test_an_edit_shares_the_graph_and_what_else_still_holds(problem):
    def compiled(edited):
        return proxvi.solve(edited)._outcome.equilibrium.assignment

    first = compiled(problem)
    assert compiled(problem.edit(trips=2 * problem.trips)).costs is first.costs
    wider = compiled(problem.edit(attributes={"capacity": 20}))
    assert wider.graph is first.graph and wider.costs is not first.costs


def test_a_warm_start_from_a_result_makes_no_document(problem, monkeypatch):
    base = proxvi.solve(problem, paths="generate")
    monkeypatch.delattr(proxvi.Result, "to_dict")
    assert len(proxvi.solve(problem, warm_start=base, paths="generate").steps) == 0


def test_assigning_into_a_problem_raises_and_a_copy_is_free(problem):
    with pytest.raises(TypeError, match=r"problem\.edit"):
        problem.links["capacity"] = [1, 2, 3, 4]
    for array in (problem.links["capacity"], problem.links["closed"], problem.trips):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    for table in (problem.links.copy(), copy.deepcopy(problem.links)):
        table["capacity"] = 5
    frame = pandas.DataFrame(problem.links)
    frame.loc[0, "capacity"] = 5
    assert problem.links["capacity"][0] == 10


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        ({"attributes": {"capacty": 1}}, "did you mean capacity?"),
        ({"attributes": {"charge": 1}}, "is a parameter"),
        ({"attributes": {"capacity": [1, 2]}}, "attributes['capacity']: there are 2 values"),
        (
            {"attributes": {"capacity": [1, -2, 3, 4]}},
            "attributes['capacity'], row 1: the capacity",
        ),
        ({"attributes": {"capacity": [1, 2, "x", 4]}}, "attributes['capacity'], row 2"),
        ({"attributes": {"capacity": [1, [2], 3, 4]}}, "row 1: this must be a number"),
        ({"attributes": {"capacity": [1, np.nan, 3, 4]}}, "attributes['capacity']: link b has no"),
        ({"attributes": {"t0": pandas.Series([1, 2, 3, 4], [*"dcba"])}}, "its index"),
        ({"links": {"z": {"closed": True}}}, "links['z']"),
        ({"links": {"a": {"closed": "maybe"}}}, "links['a']['closed']"),
        ({"links": {"a": {"cost": "1 + g"}}}, "unknown name g"),
        ({"links": {"e": NEW_LINK | {"to": "Z"}}}, "no node Z"),
        ({"trips": np.ones((2, 2))}, "there are 3 zones"),
        ({"trips": [[0, -1, 0], [0] * 3, [0] * 3]}, "trips, row 0, column 1"),
        ({"trips": [[0] * 3, [1, 0, 0], [0] * 3]}, "drop_unreachable=True"),
        ({"parameters": {"toll": 1}}, "parameters: "),
        ({"demand_factor": -1}, "demand_factor: "),
        ({"solver": {"max_iter": 0}}, "max_iter: "),
    ],
)
def test_a_fault_names_its_keyword_and_no_flag(problem, edit, said):
    with pytest.raises(proxvi.InputError) as caught:
        proxvi.solve(problem.edit(**edit))
    assert said in str(caught.value) and "--" not in str(caught.value)


def test_an_edit_that_changes_no_cost_is_warned_of(problem):
    (warning,) = problem.edit(attributes={"length": 3}).warnings
    assert "no cost depends on length" in warning


def test_a_demand_factor_that_cannot_reach_a_pair_is_warned_of():
    pairs = MODEL["od_pairs"] | {"far": {"origin": "A", "destination": "C", "disutility": "90 - d"}}
    problem = proxvi.load(MODEL | {"od_pairs": pairs}, demand_factor=2, objective="system")
    result = proxvi.solve(problem)
    assert "leaves pair far as it is" in result.warnings[0]
    assert result.settings["objective"] == "system"
