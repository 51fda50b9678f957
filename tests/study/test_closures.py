import csv
import shutil
from pathlib import Path

import pytest
from pytest import approx
from support.command_line import in_process
from support.studies import TOLLED, json_lines, total_cost

SPUR = """\
links:
  a: {from: A, to: B, cost: "10 + f"}
  b: {from: A, to: B, cost: "20 + f"}
  spur: {from: B, to: C, cost: 1}
  idle: {from: C, to: A, cost: 1}
  shut: {from: A, to: C, cost: 1, closed: true}
od_pairs:
  near: {origin: A, destination: B, demand: 20}
  far: {origin: A, destination: C, demand: 10}
"""


@pytest.fixture
def batch(capsys, tmp_path):
    def run(text, *options):
        (file := tmp_path / "net.yaml").write_text(text)
        return in_process(capsys, "batch", file, "--workers", 1, "-o", tmp_path / "out", *options)

    return run


def summary(folder):
    with (folder / "summary.csv").open() as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize("paths", ["all", "generate"])
def test_closures_are_ranked_and_those_that_cut_trips_off_stand_apart(batch, tmp_path, paths):
    ran = batch(SPUR, "--close-each", "all", "--path-set", paths)
    rows = summary(tmp_path / "out")
    assert [(row["closed"], row["rank"]) for row in rows] == [
        *zip(["a", "b", "idle"], "123", strict=True),
        ("spur", ""),
    ]
    assert [float(row["time_lost"]) for row in rows[:3]] == approx([600, 300, 0], abs=1e-5)
    assert (rows[3]["time_lost"], float(rows[3]["trips_cut_off"])) == ("", 10)
    assert ran.status == 0 and "cut trips off" in ran.err
    assert ran.out.index('"closed": "b"') < ran.out.index('"closed": "spur"')
    again = batch(SPUR, "--close-each", "b,a", "--path-set", paths)
    assert [(line["reused"], line["rank"]) for line in json_lines(again.out)] == [(1, 1), (1, 2)]


def test_a_closure_may_cut_every_trip_off(batch):
    ran = batch(TOLLED.replace("  b: {", "  # b: {"), "--close-each", "a")
    (line,) = json_lines(ran.out)
    assert (ran.status, line["status"], line["trips_cut_off"]) == (0, "infeasible", 30)


def test_nothing_is_ranked_against_a_run_that_did_not_converge(batch):
    ran = batch(SPUR, "--close-each", "a", "--max-iter", 1)
    assert json_lines(ran.out)[0]["rank"] is None and "no closure is ranked" in ran.err


@pytest.mark.parametrize(("links", "said"), [("a,spurr", "did you mean spur"), ("shut", "already")])
def test_a_link_that_cannot_be_closed_is_refused_before_any_run(batch, links, said):
    ran = batch(SPUR, "--close-each", links)
    assert (ran.status, ran.out) == (2, "") and said in ran.err


def test_dropped_trips_stand_beside_the_totals(batch, tmp_path):
    ran = batch(
        SPUR.replace("to: C, cost: 1}", "to: C, cost: 1, closed: true}"), "--drop-unreachable"
    )
    (line,), (row,) = json_lines(ran.out), summary(tmp_path / "out")
    assert line["dropped_trips"] == float(row["dropped_trips"]) == 10
    assert line["totals"]["vehicle_time"] == float(row["vehicle_time"]) == approx(500)
    assert "dropped trips" in ran.err


@pytest.mark.parametrize(
    ("typed", "values"),
    [("0:0.3:0.1", [0, 0.1, 0.2, 0.3]), ("4:0:-2,7", [4, 2, 0, 7]), ("1:1:5", [1])],
)
def test_a_range_has_both_its_ends(batch, tmp_path, typed, values):
    assert "warning" not in batch(TOLLED, "--set", f"toll={typed}").err
    assert [float(row["toll"]) for row in summary(tmp_path / "out")] == values


@pytest.mark.parametrize("typed", ["0:10", "0:10:0", "0:10:-1", "0:1e9:1", "0:x:1"])
def test_a_range_that_leads_nowhere_is_refused(batch, typed):
    assert batch(TOLLED, "--set", f"toll={typed}")[:2] == (2, "")


def test_a_toll_factor_in_the_scenarios_puts_the_tolls_to_use(batch):
    tolled = SPUR.replace('"10 + f"', '"10 + f", toll: 2')
    ran = batch(tolled, "--set", "toll_factor=1,2")
    assert "toll" not in ran.err.replace("toll_factor", "").partition("summary")[0]
    assert [line["totals"]["revenue"] for line in json_lines(ran.out)] == approx([38, 36])


def test_a_study_folder_of_the_first_release_is_resumed(capsys, tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[1] / "fixtures" / "study_format_1", tmp_path / "old")
    monkeypatch.chdir(tmp_path / "old")
    study = "batch tolled.yaml --set toll=4,6 --demand-factor 2 --tol 1e-9 --workers 1 -o ."
    lines = json_lines(in_process(capsys, *study.split()).out)
    assert [(line["reused"], line["dropped_trips"]) for line in lines] == [(True, 0), (False, 0)]
    assert [line["total_cost"] for line in lines] == approx([total_cost(4, 60), total_cost(6, 60)])


def test_scenarios_of_one_demand_are_ranked_by_their_time(batch):
    tolled = SPUR.replace('"10 + f"', '"10 + f", toll: 1')
    ranking = batch(tolled, "--set", "toll_factor=0,20,5").err.partition("Ranked by")[2]
    rows = [line.split() for line in ranking.splitlines()[2:5]]
    assert [(row[0], float(row[2])) for row in rows] == [
        ("net_toll_factor=5", approx(12.5)),
        ("net_toll_factor=0", 0),
        ("net_toll_factor=20", approx(-100)),
    ]
    assert "Ranked" not in batch(tolled, "--set", "demand_factor=1,2").err
