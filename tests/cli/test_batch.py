import json
import os
import signal
import subprocess

import pytest
from support.command_line import PROXVI, as_process, in_process
from support.input_files import write
from support.studies import (
    TOLLED,
    InlineWorkers,
    json_lines,
    total_cost,
    without_times,
    write_tolled,
)

from proxvi.cli import BLAS_THREADS, batch, batch_progress


@pytest.fixture
def counts(monkeypatch):
    """How many workers each study asks for on four cores. The runs are made in this process."""
    asked = []
    monkeypatch.setattr(batch, "LocalWorkers", lambda count: asked.append(count) or InlineWorkers())
    monkeypatch.setattr(batch, "usable_cores", lambda: 4)
    for name in BLAS_THREADS:
        monkeypatch.setenv(name, "4")
    return asked


@pytest.fixture
def run(counts, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_tolled(tmp_path)
    return lambda *arguments: in_process(capsys, "batch", *arguments)


def test_a_grid_on_real_workers_from_standard_input():
    ran = as_process("batch", "-", "--set", "toll=0, 4", "--workers", 1, stdin=TOLLED)
    lines = json_lines(ran.out)
    assert ran.status == 0
    assert [line["parameters"] for line in lines] == [{"toll": 0}, {"toll": 4}]
    assert [line["total_cost"] for line in lines] == pytest.approx([total_cost(0), total_cost(4)])
    assert "2 of 2 scenarios" in ran.err


def test_a_saved_result_is_that_of_solve(run, capsys, tmp_path):
    flags = ("tolled.yaml", "--set", "toll=3", "--objective", "system", "--threads", 1, "--paths")
    (line,) = json_lines(run(*flags, "--out", "out").out)
    saved = json.loads((tmp_path / line["result"]).read_text())
    alone = in_process(capsys, "solve", *flags, "--json").json
    assert without_times(saved) == without_times(alone)


@pytest.mark.parametrize("table", [("plans.csv",), ("--scenarios", "plans.csv")])
def test_a_table_of_scenarios_with_a_bad_row(run, tmp_path, table):
    write(tmp_path / "plans.csv", "name,toll\nbad,x\nhigh,6\nplain,\n")
    ran = run("tolled.yaml", *table)
    costs = [line["total_cost"] for line in json_lines(ran.out)]
    assert costs == [None, pytest.approx(total_cost(6)), pytest.approx(total_cost(0))]
    assert ran.status == 2
    assert "plans.csv:2" in ran.err


def test_a_heading_may_be_in_another_case_but_never_replaces_a_value(run, tmp_path):
    write(tmp_path / "plans.csv", "TOLL\n6\n")
    assert run("tolled.yaml", "plans.csv").json["total_cost"] == pytest.approx(total_cost(6))
    assert run("tolled.yaml", "plans.csv", "--set", "toll=1").json["status"] == "error"


@pytest.mark.parametrize(
    ("more", "status"), [((), 0), (("--max-iter", 1), 1), (("none.yaml", "--max-iter", 1), 2)]
)
def test_the_exit_status_is_the_highest_of_the_runs_also_when_reused(run, more, status):
    assert [run("tolled.yaml", *more, "--out", "out").status for _ in range(2)] == [status] * 2


def test_a_plain_vi_has_no_total_cost(run, networks):
    (line,) = json_lines(run(networks / "problem1.yaml").out)
    assert (line["status"], line["total_cost"]) == ("converged", None)


def test_an_error_that_all_share_is_told_once(run):
    ran = run("tolled.yaml", "--set", "tol=1,2,3")
    assert ran.out.count("did you mean toll?") == 3
    assert ran.err.count("did you mean toll?") == 1


def test_progress_and_quiet(run, monkeypatch):
    monkeypatch.setattr(batch_progress, "PROGRESS_SECONDS", -1)
    study = ("tolled.yaml", "--set", "toll=1,2")
    assert "1 of 2 scenarios, about" in run(*study).err
    assert run(*study, "--quiet") == (0, "", "")
    assert len(json_lines(run(*study, "--quiet", "--json").out)) == 2


@pytest.mark.parametrize(
    ("flags", "workers"),
    [((), 4), (("--threads", 2), 2), (("--workers", 3), 3), (("--workers", 9), 4)],
)
def test_workers_fit_the_cores(run, counts, flags, workers):
    ran = run("tolled.yaml", "--set", "toll=1,2,3,4,5", *flags)
    assert counts == [workers]
    assert ("to fit 4 cores" in ran.err) == (9 in flags)
    assert {os.environ[name] for name in BLAS_THREADS} == {"1"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--set", "toll=1,,2"), "not a finite number"),
        (("--workers", 0), "--workers"),
        (("--workers", 2, "--scheduler", ""), "the cluster has its own"),
        (("--paths",), "add --out"),
        (("--out", "tolled.yaml"), "cannot make this folder"),
        (("--set", "demand_factor=1,2", "--demand-factor", 2), "keep one of the two"),
        (("summary.csv", "--set", "toll=1"), "also a column"),
        (("summary.csv", "--out", "."), "would overwrite"),
        (("summary.csv", "--scenarios", "summary.csv"), "one table"),
    ],
)
def test_bad_usage_is_refused_before_any_run(run, tmp_path, flags, message):
    write(tmp_path / "summary.csv", "toll\n1\n")
    ran = run("tolled.yaml", *flags)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_keeps_what_is_finished(run, tmp_path):
    tolls = "toll=" + ",".join(map(str, range(5000)))
    with subprocess.Popen(
        [*PROXVI, "batch", "tolled.yaml", "--set", tolls, "--out", "out", "--workers", "1"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as study:
        study.stdout.readline()
        os.killpg(study.pid, signal.SIGINT)
        _, err = study.communicate(timeout=60)
    assert study.returncode == 1
    assert "Repeat the command" in err
    assert "Traceback" not in err
    assert len((tmp_path / "out" / "summary.csv").read_text().splitlines()) == 5001
    assert json_lines(run("tolled.yaml", "--set", "toll=0", "--out", "out").out)[0]["reused"]
