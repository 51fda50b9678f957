import inspect
import json
import pickle
import re
from dataclasses import fields

import numpy as np
import pandas
import pytest
from pytest import approx
from scipy.sparse import csr_array
from support.command_line import in_process
from support.small_models import EVERY_FEATURE, PLAIN, TWO_ROUTES, saved

import proxvi
from proxvi import api
from proxvi.api.loading import LoadKeywords
from proxvi.expressions.operations import OPERATIONS

RELEASED = {
    "load": "path parameters trips toll_factor distance_factor demand_factor drop_unreachable "
    "length_unit",
    "solve": "problem warm_start progress warn settings",
    "solve_vi": "operator x0 jacobian lower upper progress settings",
    "Problem": "name parameters warnings",
    "Result": "constraints gap iterations link_flows links message name od_pairs paths seconds "
    "settings status to_dict total_cost variables warnings x",
    "Step": "k inner weight length error gap seconds x e",
}
MATRIX = np.array([[2.0, 1.0], [-1.0, 2.0]])


@pytest.fixture
def problem(tmp_path):
    return proxvi.load(saved(tmp_path, TWO_ROUTES))


def without_times(document):
    steps = [step | {"seconds": 0} for step in document["iterations"]]
    return document | {"seconds": 0, "iterations": steps}


def public(value):
    return [name for name in dir(value) if not name.startswith("_")]


def test_the_released_names_are_still_there(problem):
    found = {
        name: list(inspect.signature(getattr(proxvi, name)).parameters)
        for name in ("load", "solve", "solve_vi")
    }
    found["load"] += LoadKeywords.__annotations__
    found |= {"Problem": public(problem), "Result": public(proxvi.solve(problem))}
    found["Step"] = [field.name for field in fields(proxvi.Step)]
    assert all(set(members.split()) <= set(found[name]) for name, members in RELEASED.items())
    assert public(proxvi) == sorted(proxvi.__all__) == sorted(api.__all__)
    assert all(getattr(proxvi, name).__doc__ for name in proxvi.__all__)


def test_the_manual_has_every_public_name(problem, networks):
    manual = (networks.parent / "docs" / "python.md").read_text("utf-8")
    names = [*proxvi.__all__, *public(problem), *public(proxvi.solve(problem))]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", manual)] == []


@pytest.mark.parametrize("model", [EVERY_FEATURE, PLAIN])
def test_a_notebook_shows_the_verdict_and_a_networks_map(model):
    result = proxvi.solve(proxvi.load(model | {"name": "<script>"}), max_iter=1)
    html = result._repr_html_()
    assert "Not converged" in html and "&lt;script&gt;" in html and "<script" not in html
    assert ("<svg" in html and "vehicle time" in html) == (model is EVERY_FEATURE)


@pytest.mark.parametrize("paths", ["all", "generate"])
def test_a_solve_is_silent_and_tells_the_callback_of_each_step(problem, capfd, paths):
    steps = []
    result = proxvi.solve(problem, tol=1e-12, paths=paths, progress=steps.append)
    assert (result.status, capfd.readouterr()) == ("converged", ("", ""))
    assert result.gap <= 1e-12 and result.total_cost == approx(900)
    assert result.link_flows == approx(np.array([20, 10]))
    assert [step.k for step in steps] == result.iterations["k"] == list(range(1, len(steps) + 1))


@pytest.mark.parametrize("network", ["nagurney9", "problem1", "town"])
def test_to_dict_is_what_the_command_line_prints(capsys, networks, network):
    file = networks / f"{network}.yaml"
    document = proxvi.solve(proxvi.load(file)).to_dict(paths=True)
    printed = in_process(capsys, "solve", file, "--json", "--paths").json
    assert without_times(document) == without_times(printed)
    assert json.loads(json.dumps(document, allow_nan=False)) == document


@pytest.mark.parametrize(
    ("model", "settings", "tables"),
    [
        (EVERY_FEATURE, {}, ["links", "od_pairs", "paths"]),
        (EVERY_FEATURE, {"paths": "generate"}, ["links", "od_pairs", "paths"]),
        (PLAIN, {}, ["variables", "constraints"]),
    ],
)
def test_tables_go_straight_into_pandas(tmp_path, model, settings, tables):
    result = proxvi.solve(proxvi.load(saved(tmp_path, model)), **settings)
    document = result.to_dict(paths=True)
    for name in [*tables, "iterations"]:
        frame, rows = pandas.DataFrame(getattr(result, name)), pandas.DataFrame(document[name])
        shared = [key for key in rows if key != "class_flows"]
        pandas.testing.assert_frame_equal(frame[shared], rows[shared], check_dtype=False)


def test_nothing_that_is_handed_out_can_change_a_problem_or_a_result(problem):
    result = proxvi.solve(problem, max_iter=1)
    before = result.to_dict()
    for array in (result.link_flows, result.x, result.links["flow"], result.od_pairs["demand"]):
        array[:] = -1
    result.iterations["x"][0][:] = -1
    with pytest.warns(match="problem.edit"):
        problem.parameters["toll"] = 9
    assert result.status == "iteration_limit" and result.to_dict() == before
    assert proxvi.solve(problem).link_flows == approx(np.array([20, 10]))


def test_load_takes_the_options_of_the_command_line(tmp_path):
    problem = proxvi.load(saved(tmp_path, TWO_ROUTES), parameters={"toll": 4}, demand_factor=2)
    assert proxvi.solve(problem).link_flows == approx(np.array([33, 27]))


@pytest.mark.parametrize("paths", ["all", "generate"])
def test_problems_and_results_can_be_sent_to_another_process(tmp_path, paths):
    problem = proxvi.load(saved(tmp_path, EVERY_FEATURE))
    result = proxvi.solve(pickle.loads(pickle.dumps(problem)), paths=paths)
    assert result.link_flows == approx(np.array([89, 15, 74]) / 3)
    assert pickle.loads(pickle.dumps(result)).to_dict(paths=True) == result.to_dict(paths=True)


def test_a_result_can_be_pickled_whatever_its_formulas_use(networks):
    result = proxvi.solve(proxvi.load(networks / "nagurney9.yaml"))
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert pickle.loads(pickle.dumps(OPERATIONS)).keys() == OPERATIONS.keys()


def test_a_warm_start_is_a_result_its_document_or_its_file(networks, tmp_path):
    town = proxvi.load(networks / "town.yaml")
    base = proxvi.solve(town)
    (file := tmp_path / "base.json").write_text(json.dumps(base.to_dict(paths=True)))
    for start in (base, base.to_dict(paths=True), file):
        assert len(proxvi.solve(town, warm_start=start).iterations["k"]) <= 1


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"tols": 1}, "did you mean tol?"),
        ({"tol": "tight"}, "tol"),
        ({"lambda_": "1/j"}, "unknown name 'j'"),
        ({"demand_factor": 2}, "give it to proxvi.load"),
        ({"warm_start": {}}, "not a result"),
    ],
)
def test_a_bad_setting_is_an_input_error(problem, settings, said):
    with pytest.raises(proxvi.InputError) as caught:
        proxvi.solve(problem, **settings)
    assert said in str(caught.value) and isinstance(caught.value, ValueError)


def test_solve_vi_has_only_one_start():
    with pytest.raises(proxvi.InputError, match="x0"):
        proxvi.solve_vi(lambda x: x, [1, 1], start=2)


def test_a_path_is_not_a_problem():
    with pytest.raises(TypeError, match=r"proxvi\.load"):
        proxvi.solve("networks/braess.yaml")


@pytest.mark.parametrize("jacobian", [None, lambda _: MATRIX, lambda _: csr_array(MATRIX)])
@pytest.mark.parametrize(
    ("bounds", "expected"),
    [({}, [2, 0]), ({"lower": -np.inf}, [2.6, -1.2]), ({"upper": [1.5, 9]}, [1.5, 0])],
)
def test_solve_vi_takes_plain_callables(jacobian, bounds, expected):
    result = proxvi.solve_vi(lambda x: MATRIX @ x - [4, -5], [1, 1], jacobian, **bounds)
    assert result.status == "converged" and result.x == approx(np.array(expected), abs=1e-8)
    assert not hasattr(result, "link_flows")
