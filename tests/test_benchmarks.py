"""The benchmark's harness, on stand-ins for the peers. Nothing here asserts on a real time."""

import math
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks import markdown, synthetic
from benchmarks.__main__ import PAGE, SUITES
from benchmarks.bench import Bench, Timing
from benchmarks.city import TOLL, City, Files
from benchmarks.inputs import Inputs
from benchmarks.process import Process, run
from benchmarks.solvers import Mark, Release, TapB, Task
from benchmarks.suites import speed

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the benchmark needs POSIX")

# 30 trips on two parallel links, at 10 + v and 20 + v.
TWO_ROUTES = City(
    np.array([[1, 2, 10, 1, 10, 1, 1, 0, 0, 1], [1, 2, 20, 1, 20, 1, 1, 0, 0, 1]], float),
    np.array([[0, 30], [0, 0]], float),
)
TAP_B_LOG = """Initialization done in 0.100 s.
Iteration 1: gap 0.000020000000000, obj 12.5, time 2.000, 7 shifts
Iteration 2: gap 0.000000000050000, obj 12.25, time 3.000, 9 shifts
"""
TAP_B_FLOWS = "(1,2) 20.000000 \n20.000000 \n(1,2) 10.000000 \n10.000000 \n"


@pytest.fixture
def inputs(tmp_path):
    (tmp_path / "tntp/Town").mkdir(parents=True)
    TWO_ROUTES.write(Files.named(tmp_path / "tntp/Town/Town"))
    return Inputs(tmp_path / "tntp", tmp_path)


def bench_with_tap_b(inputs, log=TAP_B_LOG, flows=TAP_B_FLOWS, status=0, limit=100):
    program = inputs.work / "tap"
    (inputs.work / "log").write_text(log)
    (inputs.work / "written").write_text(flows)
    program.write_text(f"#!/bin/sh\ncat ../log\ncp ../written flows.txt\nexit {status}\n")
    program.chmod(0o755)
    return Bench(inputs, {"tap-b": TapB(program)}, threads=2, limit=limit, turns=1)


def tap_b_timing(inputs, **behaviour):
    bench = bench_with_tap_b(inputs, **behaviour)
    return bench.peer("tap-b", bench.job(inputs.sorted("Town")))


def printed(text):
    lines = list(enumerate(text.splitlines(keepends=True)))
    return Process(seconds=9, megabytes=1, status=0, killed=False, lines=lines, errors="")


def timing(seconds, reached=True, bound=False):
    return Timing(seconds, 2 * seconds, megabytes=1, reached=reached, bound=bound, marks=[])


@pytest.mark.parametrize(("flows", "gap"), [([20, 10], 0), ([30, 0], 0.5), ([0, 30], 0.8)])
def test_the_gap_is_recomputed_from_the_flows(flows, gap):
    assert TWO_ROUTES.gap(np.array(flows, float)) == pytest.approx(gap)


@pytest.mark.parametrize(("first_through", "cost"), [(1, 2), (4, 10)])
def test_the_recomputed_paths_keep_out_of_zones(first_through, cost):
    links = np.zeros((4, 10))
    links[:, :2] = [[1, 2], [2, 3], [1, 4], [4, 3]]
    city = City(links, np.zeros((3, 3)), first_through)
    assert city.skim(np.array([1.0, 1, 5, 5]))[0, 2] == cost


def test_factors_are_folded_into_the_same_costs():
    links, flows = TWO_ROUTES.links.copy(), np.array([7.0, 3])
    links[0, TOLL] = 50
    folded = replace(TWO_ROUTES, links=links).with_factors(distance=0.25, toll=0.1)
    assert folded.costs(flows) == pytest.approx([17 + 0.25 + 5, 23 + 0.25])


def test_generated_demand_has_its_size_and_survives_a_file(tmp_path):
    city = synthetic.grid(side=6, zones=12)
    city = replace(city, trips=synthetic.gravity_trips(city, total=1000, pairs=100))
    assert (np.count_nonzero(city.trips), round(city.trips.sum())) == (100, 1000)
    files = Files.named(tmp_path / "grid")
    city.write(files)
    again = City.read(files.network, files.trips)
    np.testing.assert_array_equal(again.links, city.links)
    np.testing.assert_array_equal(again.trips, city.trips)


def test_a_peer_is_timed_by_its_own_clock(inputs):
    found = tap_b_timing(inputs)
    assert (found.seconds, found.reached, found.checked_gap) == (3, True, 0)
    assert (found.at(1e-4).seconds, found.at(1e-6).seconds) == (2, 3)
    assert "<NUMBER OF THREADS> 2\n" in (inputs.work / "scratch/settings.txt").read_text()


def test_a_peers_flows_are_not_taken_on_trust(inputs):
    assert tap_b_timing(inputs, flows="(1,2) 30.0\n(1,2) 0.0\n").checked_gap == 0.5
    assert math.isnan(tap_b_timing(inputs, flows="(1,2) 20.0\n").checked_gap)


def test_an_unfinished_peer_is_a_bound_but_a_crashed_one_is_not(inputs):
    unfinished = TAP_B_LOG.partition("Iteration 2")[0]
    bound = tap_b_timing(inputs, log=unfinished, limit=1e-9)
    assert (bound.bound, bound.seconds) == (True, 1e-9)
    assert markdown.seconds(bound.at(1e-4)) == "2.00"
    crashed = tap_b_timing(inputs, log=unfinished, limit=1e-9, status=3)
    assert (markdown.seconds(crashed), markdown.ratio(crashed, timing(1))) == ("failed", "–")


def test_a_peer_that_is_not_given_is_recalled_and_marked(inputs):
    tap_b_timing(inputs)
    later = Bench(inputs, {}, threads=2, limit=100, turns=1)
    job = later.job(inputs.sorted("Town"))
    assert markdown.seconds(later.peer("tap-b", job)) == "3.00†"
    assert later.peer("TAsK", job) is None


def test_a_command_is_ended_at_its_deadline(tmp_path):
    assert run(["sleep", 600], tmp_path, deadline=0.05).killed


def test_each_of_tasks_gaps_belongs_to_the_line_before():
    log = "Initialisation\n0.5 0.25\n0.75 1e-05\n0.75 2e-11\n<TotalTime> : {1.5};\n"
    assert Task(None).marks(printed(log)) == [Mark(0.5, 1e-5, 1), Mark(0.75, 2e-11, 2)]


def test_the_objective_is_the_integral_of_the_costs():
    assert TWO_ROUTES.objective(np.array([20.0, 10])) == 10 * 20 + 20**2 / 2 + 20 * 10 + 10**2 / 2


def test_a_peer_that_ends_at_another_objective_does_not_count(inputs):
    wrong = tap_b_timing(inputs, flows="(1,2) 21.0\n(1,2) 9.0\n").held_to(650)
    assert (markdown.seconds(wrong.at(1e-4)), markdown.ratio(wrong, timing(1))) == (
        "wrong answer",
        "–",
    )
    assert tap_b_timing(inputs).held_to(650).reached


def test_the_release_is_compared_in_time_and_memory(inputs, monkeypatch):
    monkeypatch.setattr(speed, "CITIES", ("Town", "Elsewhere"))
    monkeypatch.setattr(speed, "GAPS", (1e-10,))
    peers = {"release": Release(Path(sys.executable))}
    text = speed.release(Bench(inputs, peers, 1, 100, turns=1, networks=["town"]))
    (row,) = text.splitlines()[2:]
    assert row.startswith("| Town | 1e-10 |") and row.count("×") == 2


def test_a_ratio_is_never_better_than_what_was_measured():
    done, unfinished = timing(2), timing(100, reached=False, bound=True)
    assert markdown.ratio(timing(30), done) == "15.0×"
    assert markdown.ratio(unfinished, done) == "≥ 50.0×"
    assert markdown.ratio(done, unfinished) == "–"


def test_the_race_gives_its_tables_and_its_plot(inputs, monkeypatch):
    monkeypatch.setattr(speed, "CITIES", ("Town",))
    monkeypatch.setattr(speed, "GAPS", (1e-10,))
    text = speed.peers(bench_with_tap_b(inputs))
    assert "| network | proxvi | tap-b | ratio |" in text
    assert " | 3.00 | " in text
    assert "failed" not in text
    assert "tap-b" in (inputs.work / speed.PLOT).read_text()


def test_publishing_gives_each_suite_one_place_in_the_manual(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(PAGE.read_text(encoding="utf-8"), encoding="utf-8")
    for text in ("an old table", "a new table"):
        for name in ("machine", *SUITES):
            markdown.insert(page, name, text)
    published = page.read_text(encoding="utf-8")
    assert (published.count("a new table"), published.count("an old")) == (len(SUITES) + 1, 0)
