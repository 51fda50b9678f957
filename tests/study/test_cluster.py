"""On a real scheduler and two real workers, all bound to loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from typing import NamedTuple

import pytest
from support.command_line import PROXVI, after_running, as_process, in_process
from support.studies import json_lines, study_of, total_cost, without_times, write_tolled

from proxvi.errors import InputError
from proxvi.study.batch import run_study
from proxvi.study.cluster import ClusterWorkers

distributed = pytest.importorskip("distributed", reason="needs the extra `dask`")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
START_SECONDS = 90


class Cluster(NamedTuple):
    address: str
    scheduler: subprocess.Popen
    workers: list[subprocess.Popen]


@contextmanager
def dask(folder, *arguments):
    """A process in a folder of its own, from which no relative path of the study leads anywhere."""
    folder.mkdir()
    command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def address_in(file):
    deadline = time.monotonic() + START_SECONDS
    while not (file.exists() and file.read_text().endswith("}")):
        assert time.monotonic() < deadline, "the scheduler did not start"
        time.sleep(0.05)
    return json.loads(file.read_text())["address"]


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        listening = ("scheduler", "--port", "0", "--scheduler-file", "address.json")
        scheduler = stack.enter_context(dask(tmp_path / "scheduler", *listening))
        address = address_in(tmp_path / "scheduler" / "address.json")
        working = ("worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", ".")
        workers = [stack.enter_context(dask(tmp_path / name, *working)) for name in "ab"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=START_SECONDS)
        yield Cluster(address, scheduler, workers)


def test_results_equal_the_local_ones(cluster, networks, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(networks)
    study = ("batch", "nagurney9.yaml", "town.yaml", "none.yaml", "--set", "demand_factor=1,1.2")
    outcomes = []
    for name, where in (("here", ()), ("there", ("--scheduler", cluster.address))):
        ran = in_process(capsys, *study, *where, "--out", tmp_path / name)
        lines = [line | {"result": None} for line in json_lines(ran.out)]
        results = [json.loads(path.read_text()) for path in sorted(tmp_path.glob(f"{name}/*.json"))]
        assert [line["status"] == "converged" for line in lines] == [1, 1, 0, 0, 1, 1]
        assert (ran.status, len(results)) == (2, 4)
        outcomes.append(without_times(lines + results))
    assert outcomes[0] == outcomes[1]


def test_the_starts_of_a_design_run_there_too(cluster, tmp_path, capsys):
    design = "design: {maximize: total_cost - 5*toll**2, parameters: {toll: [0, 9]}}"
    file = tmp_path / "design.yaml"
    file.write_text(f"import: {{network: {json.dumps(str(write_tolled(tmp_path)))}}}\n{design}")
    command = ("optimize", file, "--starts", 3, "--json")
    here, there = (
        in_process(capsys, *command, *where).json
        for where in ((), ("--scheduler", cluster.address))
    )
    assert there["status"] == "converged" and there["starts"] == here["starts"]


def test_a_killed_worker_loses_nothing_and_a_killed_scheduler_is_an_error(cluster, tmp_path):
    study = study_of(write_tolled(tmp_path), {"toll": range(20)})
    with closing(ClusterWorkers(cluster.address, print)) as workers:
        lines = run_study(study, workers)
        early = [next(lines) for _ in range(4)]
        assert workers.pending > 2
        cluster.workers[0].kill()
        costs = sorted(line["total_cost"] for line in (*early, *lines))
        assert costs == pytest.approx(list(map(total_cost, range(20))))

        lines = run_study(study, workers)
        next(lines)
        cluster.scheduler.kill()
        with pytest.raises(InputError, match="lost the Dask scheduler"):
            list(lines)


def test_a_lost_scheduler_gives_no_traceback(cluster, tmp_path):
    tolls = "toll=" + ",".join(map(str, range(500)))
    study = ("batch", write_tolled(tmp_path), "--set", tolls, "--scheduler", cluster.address)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*PROXVI, *study], **pipes) as batch:
        batch.stdout.readline()
        cluster.scheduler.kill()
        _, errors = batch.communicate(timeout=START_SECONDS)
    assert batch.returncode == 2
    assert "lost the Dask scheduler" in errors and "Traceback" not in errors
    assert errors.count("error:") == 1, "no run is to blame"


def test_an_unreachable_scheduler_is_a_clear_error(tmp_path):
    impatient = after_running("import proxvi.study.cluster as c; c.CONNECT_SECONDS = 0.5")
    with socket.socket() as reserved:  # bound but not listening, so nothing can answer there
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        ran = as_process("batch", write_tolled(tmp_path), "--scheduler", address, command=impatient)
    assert (ran.status, ran.out) == (2, "")
    assert ran.err.startswith(f"error: --scheduler: cannot reach a Dask scheduler at {address}")
    assert "Traceback" not in ran.err


def test_without_dask_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install .*\[dask\]"):
        ClusterWorkers("", print)


def test_versions_that_do_not_match_are_named_on_connecting_and_on_failure(cluster, monkeypatch):
    theirs, told = distributed.__version__, []
    monkeypatch.setattr(distributed, "__version__", "2024.1.0")
    with closing(ClusterWorkers(cluster.address, told.append)) as workers:
        assert f"has 2024.1.0, a worker has {theirs}, the scheduler has {theirs}" in told[0]
        assert "do not match" in str(workers._lost())
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: len())
    with pytest.raises(InputError, match=f"2024.1.0, the scheduler has {theirs}"):
        ClusterWorkers(cluster.address, print)
