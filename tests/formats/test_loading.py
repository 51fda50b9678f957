"""Telling the formats apart, and the options that describe a problem from outside."""

import io

import pytest
from support.input_files import faults_of, tntp_text, write, write_gmns, write_tntp
from support.model_files import BASE, faults, load, only_fault, warnings

from proxvi.formats.loading import load_problem
from proxvi.formats.options import LoadOptions

TOLLED = BASE.replace("10 + f", "10 + f + toll") + "parameters: {toll: 1}\n"


@pytest.mark.parametrize("name", ["model.YML", "model.json", "model.txt", "model"])
def test_a_model_under_any_name(tmp_path, name):
    assert load(tmp_path, BASE, name).links.ids == ("a", "b")


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(BASE.encode())))
    network = load_problem("-", LoadOptions())
    assert (network.name, network.file) == ("stdin", "<stdin>")


@pytest.mark.parametrize("writer", [write_tntp, write_gmns])
def test_trips_are_found_beside_a_network(tmp_path, writer):
    assert load_problem(writer(tmp_path), LoadOptions()).pairs.trips.tolist() == [30]


def test_tntp_is_known_by_its_content(tmp_path):
    trips = write(tmp_path / "od.csv", "from,to,trips\n1,2,7\n")
    network = load(tmp_path, tntp_text(), "roads.txt", trips=str(trips))
    assert network.pairs.trips.tolist() == [7]
    assert str(trips) in network.sources


def test_part_of_a_problem(tmp_path):
    assert not load(tmp_path, tntp_text(), "a_net.tntp").has_trips
    (fault,) = faults_of(load, tmp_path, "link_id\n1\n", "link.csv")
    assert "GMNS folder" in fault.remedy


def test_a_parameter_is_overridden(tmp_path):
    assert load(tmp_path, TOLLED, parameters=(("toll", 5),)).parameters == {"toll": 5}


def test_faulty_options_come_at_once(tmp_path):
    parameters = ("tol", 5), ("toll", float("nan"))
    found = faults(tmp_path, TOLLED, parameters=parameters, demand_factor=-1)
    assert [str(fault.place) for fault in found] == ["--set", "--set", "--demand-factor"]
    assert found[0].remedy == "did you mean toll?"


def test_a_factor_replaces_the_files(tmp_path):
    text = BASE + "demand_factor: 3"
    assert load(tmp_path, text).demand_factor == 3
    assert load(tmp_path, text, demand_factor=2).demand_factor == 2


def test_a_factor_counts_as_a_use_of_its_attribute(tmp_path):
    network = load(tmp_path, BASE.replace("10 + f", "10 + f, toll: 2"), toll_factor=1)
    assert (network.links.attributes["toll"].tolist(), network.warnings) == ([2, 0], ())


def test_no_option_is_ignored_in_silence(tmp_path):
    assert "changes nothing" in warnings(load(tmp_path, BASE, toll_factor=1))
    assert "GMNS" in only_fault(tmp_path, BASE, length_unit="km")
    assert "plain VI" in only_fault(tmp_path, "variables: [x]\nminimize: x", demand_factor=0)
