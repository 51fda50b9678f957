"""What a study runs, saves and reuses."""

import csv
import json
import os
import time

import pytest
from support.input_files import BASE_TRIPS, write, write_tntp
from support.studies import TOLLED, InlineWorkers, study_of, total_cost, write_tolled

from proxvi import api
from proxvi.study import job
from proxvi.study.batch import run_study
from proxvi.study.folder import JOURNAL, Folder

TOLLS = {"toll": [0.0, 1.0, 2.0]}


def run(file, grid, out=None, **more):
    return list(run_study(study_of(file, grid, out and Folder(out), **more), InlineWorkers()))


def solved(lines):
    return [line["name"] for line in lines if not line["reused"]]


def summary(out):
    with (out / "summary.csv").open(newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.fixture
def file(tmp_path):
    return write_tolled(tmp_path)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def test_each_scenario_gets_its_own_answer_in_line_result_and_summary(file, out):
    lines = run(file, TOLLS | {"demand_factor": [1.0, 2.0]}, out)
    assert len(lines) == 6
    for line, row in zip(lines, summary(out), strict=True):
        toll, factor = line["parameters"].values()
        result = json.loads((out / f"{line['name']}.result.json").read_text())
        assert line["total_cost"] == pytest.approx(total_cost(toll, 30 * factor))
        assert result["total_cost"] == line["total_cost"] == float(row["total_cost"])
        assert (float(row["toll"]), row["status"]) == (toll, "converged")


def test_a_problem_is_read_once(file, monkeypatch):
    reads, load = [], api.load
    monkeypatch.setattr(api, "load", lambda *given: reads.append(1) or load(*given))
    job._unpacked.cache_clear()
    assert len(run(file, TOLLS)) == 3
    assert len(reads) == job._unpacked.cache_info().misses == 1


def test_a_crash_or_a_refusal_costs_only_its_own_scenario(file, monkeypatch):
    solve = api.solve

    def crash_at_toll_1(problem, **keywords):
        return 1 / 0 if problem.parameters["toll"] == 1 else solve(problem, **keywords)

    monkeypatch.setattr(api, "solve", crash_at_toll_1)
    lines = run(file, {"demand_factor": [-1.0, 1.0]} | TOLLS)
    assert [line["status"] for line in lines] == ["error"] * 3 + ["converged", "error", "converged"]
    assert "factor" in lines[0]["message"]
    assert "ZeroDivisionError" in lines[4]["message"]


def test_after_an_interruption_only_what_is_missing_is_run(file, out):
    lines = run_study(study_of(file, TOLLS, Folder(out)), InlineWorkers())
    next(lines)
    lines.close()
    assert [row["status"] for row in summary(out)] == ["converged", "interrupted", "interrupted"]
    assert solved(run(file, TOLLS, out)) == ["tolled_toll=1", "tolled_toll=2"]
    assert [row["status"] for row in summary(out)] == ["converged"] * 3


def test_a_reused_line_says_what_the_first_said(file, out):
    first = run(file, TOLLS, out)
    assert run(file, TOLLS, out) == [line | {"reused": True} for line in first]


@pytest.mark.parametrize("shift", [-1000, 0, 1000])
def test_a_new_date_on_the_same_content_is_not_stale(file, out, shift):
    run(file, TOLLS, out)
    os.utime(file, (time.time() + shift,) * 2)
    assert solved(run(file, TOLLS, out)) == []


def test_new_content_of_the_same_size_and_date_is_stale(file, out):
    run(file, TOLLS, out)
    before = file.stat()
    file.write_text(TOLLED.replace("demand: 30", "demand: 40"))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    costs = [line["total_cost"] for line in run(file, TOLLS, out)]
    assert costs == pytest.approx([total_cost(toll, 40) for toll in TOLLS["toll"]])


@pytest.mark.parametrize("imported", [False, True])
def test_a_change_in_the_trips_is_stale(tmp_path, out, imported):
    file = write_tntp(tmp_path)
    if imported:
        file = write(tmp_path / "top.yaml", f"import: {{network: {file.name}}}")
    assert run(file, {}, out)[0]["total_cost"] == pytest.approx(total_cost(0))
    write(tmp_path / "base_trips.tntp", BASE_TRIPS.replace("30", "40"))
    assert run(file, {}, out)[0]["total_cost"] == pytest.approx(total_cost(0, 40))


def test_a_file_that_changes_while_it_is_read_is_not_trusted(file, out, monkeypatch):
    load = api.load

    def load_then_edit(*given):
        problem = load(*given)
        file.write_text(TOLLED.replace("demand: 30", "demand: 40"))
        os.utime(file, (time.time(),) * 2)
        return problem

    with monkeypatch.context() as patched:
        patched.setattr(api, "load", load_then_edit)
        run(file, {}, out)
    assert run(file, {}, out)[0]["total_cost"] == pytest.approx(total_cost(0, 40))


@pytest.mark.parametrize(
    ("change", "runs"),
    [
        ({"settings": {"tol": 1e-6}}, 3),
        ({"demand_factor": 2.0}, 3),
        ({"settings": {"threads": 2}}, 0),
    ],
)
def test_options_that_decide_the_result_make_it_stale(file, out, change, runs):
    run(file, TOLLS, out)
    assert len(solved(run(file, TOLLS, out, **change))) == runs


def test_a_lost_or_damaged_result_is_made_again(file, out):
    run(file, TOLLS, out)
    (out / "tolled_toll=0.result.json").unlink()
    (out / "tolled_toll=2.result.json").write_text("{}")
    assert solved(run(file, TOLLS, out)) == ["tolled_toll=0", "tolled_toll=2"]


def test_a_torn_journal_costs_only_its_last_run(file, out):
    run(file, TOLLS, out)
    (out / JOURNAL).write_bytes((out / JOURNAL).read_bytes()[:-20] + b"\xff")
    assert solved(run(file, TOLLS, out)) == ["tolled_toll=2"]
    assert solved(run(file, TOLLS, out)) == []


def test_a_worker_of_another_version_refuses(file, monkeypatch):
    monkeypatch.setattr(job, "__version__", "0.0.0")
    (line,) = run(file, {})
    assert line["status"] == "error"
    assert "same version" in line["message"]
