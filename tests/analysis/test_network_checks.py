"""What `compile` tells a modeller, and what works before there are any trips."""

import csv

import pytest
from support.command_line import in_process
from support.input_files import write

ROADS = """from,to,two_way,length,speed,capacity
A,B,yes,1,50,900
B,C,yes,1,50,900
C,A,yes,1,900,900
C,D,yes,1,50,9
C,trap,no,1,50,900
spring,A,no,1,50,900
X,Y,yes,1,50,900
"""


@pytest.fixture
def town(tmp_path):
    write(tmp_path / "roads.csv", ROADS)
    return write(tmp_path / "town.yaml", "import: {links: roads.csv, length_unit: km}")


def test_compile_finds_each_kind_of_fault_without_trips(town, capsys):
    ran = in_process(capsys, "compile", town, "--json")
    found = [(check["kind"], check["ids"]) for check in ran.json["checks"]]
    assert (ran.status, found) == (0, [
        ("disconnected_parts", ["X", "Y"]),
        ("dead_ends", ["trap"]),
        ("dead_ends", ["spring"]),
        ("cul_de_sacs", ["D", "X", "Y"]),
        ("unreachable_zones", ["spring", "X", "Y"]),
        ("unreachable_zones", ["trap", "X", "Y"]),
        ("speeds", ["C-A", "A-C"]),
        ("capacities", ["C-D", "D-C"]),
    ])  # fmt: skip
    shown = in_process(capsys, "compile", town).out
    assert "C-A (900)" in shown and "no trips" in shown


@pytest.mark.parametrize("name", ["braess", "town"])
def test_a_sound_network_has_no_findings(networks, capsys, name):
    assert in_process(capsys, "compile", networks / f"{name}.yaml", "--json").json["checks"] == []


def test_skims_and_a_map_need_no_trips(town, tmp_path, capsys):
    assert in_process(capsys, "solve", town, "--skims", tmp_path / "skims.csv").status == 0
    rows = csv.DictReader((tmp_path / "skims.csv").read_text().splitlines())
    costs = {(row["origin"], row["destination"]): float(row["cost"]) for row in rows}
    assert (costs["A", "B"], costs["A", "X"]) == (pytest.approx(1.2), float("inf"))
    assert in_process(capsys, "report", town, "-o", tmp_path / "map.html").status == 0
    assert "<svg" in (tmp_path / "map.html").read_text("utf-8")


@pytest.mark.parametrize("command", [["solve"], ["sensitivity"], ["batch", "--close-each", "all"]])
def test_nothing_else_runs_without_trips(town, capsys, command, monkeypatch):
    monkeypatch.chdir(town.parent)
    ran = in_process(capsys, command[0], town, *command[1:])
    assert ran.status == 2 and "no trips" in ran.err
