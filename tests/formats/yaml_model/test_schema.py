"""The JSON Schema and the reader agree, and format 1 stays readable."""

import json
import re
from importlib.resources import files
from pathlib import Path
from typing import get_args

import pytest
import yaml
from jsonschema import Draft202012Validator
from support.model_files import BASE, faults, load

import proxvi
from proxvi.formats.yaml_model import keys
from proxvi.model import Settings, settings

SCHEMA = json.loads(files("proxvi").joinpath("schemas/network.schema.json").read_text("utf-8"))
ROOT = Path(__file__).parents[3]
FORMAT_1 = ROOT / "tests/fixtures/network_format_1.yaml"
RECORDS = {
    "import": keys.IMPORT,
    "node": keys.NODE,
    "link": keys.LINK,
    "pair": keys.PAIR,
    "interaction": keys.INTERACTION,
    "turn": keys.TURN,
    "class": keys.CLASS,
    "variable": keys.VARIABLE,
    "solver": settings.KEYS,
}


def complaints(text):
    errors = Draft202012Validator(SCHEMA).iter_errors(yaml.safe_load(text))
    return [error.message for error in errors]


def test_it_is_a_schema():
    Draft202012Validator.check_schema(SCHEMA)


def test_it_has_the_readers_sections():
    assert set(SCHEMA["properties"]) == {*keys.NETWORK, *keys.INEQUALITY}
    assert set(SCHEMA["then"]["propertyNames"]["enum"]) == set(keys.INEQUALITY)


@pytest.mark.parametrize("record", RECORDS)
def test_it_and_the_manual_describe_each_key(record):
    described = SCHEMA["$defs"][record]["properties"]
    assert set(described) == set(RECORDS[record])
    assert all(entry["description"] for entry in described.values())
    manual = (ROOT / "docs/format.md").read_text("utf-8")
    assert [key for key in described if f"`{key}`" not in manual] == []


def test_it_has_the_settings_choices_and_defaults():
    described, defaults = SCHEMA["$defs"]["solver"]["properties"], settings.as_dict(Settings())
    for key, entry in described.items():
        assert entry.get("default") == defaults[key]
    for key, choices in {
        "distance": settings.DistanceName,
        "centre": settings.Centre,
        "inner": settings.Inner,
        "paths": settings.PathChoice,
        "objective": settings.Objective,
    }.items():
        assert tuple(described[key]["enum"]) == get_args(choices)


def test_it_accepts_the_examples(networks):
    for path in (FORMAT_1, *networks.glob("*.yaml")):
        assert complaints(path.read_text("utf-8")) == [], path.name


def test_it_accepts_the_public_cases(public_data):
    for path in public_data.glob("cases/*.yaml"):
        assert complaints(path.read_text("utf-8")) == [], path.name


def test_it_accepts_changes_to_an_import():
    text = """
    import: {network: city_net.tntp, trips: null}
    links: {1-2: {limit: 900}, 2-1: {closed: true}}
    od_defaults: {disutility: 30 * (2 - d / trips)}
    interactions: {crossing: crossing.csv}
    classes: {car: {trips: cars.tntp}}
    """
    assert complaints(text) == []


@pytest.mark.parametrize(
    "text",
    [
        BASE + "format: 2",
        BASE + "link: {}",
        BASE + "minimize: 1",
        BASE + "solver: {distance: euclid}",
        BASE + "solver: {mu: 1}",
        BASE + "solver: {tol: small}",
        BASE + "solver: {max_iter: 2.5}",
        BASE + "nodes: {A: {z: 1}, B: {}}",
        BASE + "link_defaults: {from: A}",
        BASE + "classes: {car: {pce: 0}}",
        BASE + "turns: [{from: a, to: b}]",
        BASE.replace("from: A, ", "", 1),
        BASE.replace("30", "-30"),
        BASE.replace("30", "30, disutility: 5"),
        BASE.replace("30", "30, paths: [a]"),
        BASE.replace("10 + f", "10 + f, two_way: maybe"),
        BASE.replace("10 + f", "10 + f, limt: 5"),
        BASE.replace("10 + f", "10 + f, Closed: true"),
        BASE.replace("30", "30, demnd: 5"),
        BASE + "link_defaults: {cots: f}",
        "variables: [x]",
        "variables: [x]\noperator: {x: x}\nminimize: x",
        "variables: [x]\nminimize: x\nturns: []",
    ],
)
def test_both_refuse(tmp_path, text):
    assert complaints(text)
    assert faults(tmp_path, text)


@pytest.mark.parametrize("word", ["No", "YES", "Off", "true"])
def test_both_accept_a_truth_value_in_any_case(tmp_path, word):
    text = BASE.replace("10 + f", f"10 + f, closed: '{word}'") + f"drop_unreachable: '{word}'"
    assert complaints(text) == []
    assert load(tmp_path, text).drop_unreachable == (word in ("YES", "true"))


@pytest.mark.parametrize("record", ["link", "pair"])
def test_it_refuses_each_key_with_a_letter_dropped(record):
    pattern = re.compile(SCHEMA["$defs"][f"misspelt_{record}_key"]["pattern"])
    for key in (key for key in RECORDS[record] if len(key) > 2):
        assert all(pattern.search(key[:at] + key[at + 1 :]) for at in range(len(key)))
    assert not any(map(pattern.search, [*RECORDS[record], "cost2", "demand0", "t0", "length"]))


def test_format_1_gives_its_answer():
    problem = proxvi.load(FORMAT_1)
    result = proxvi.solve(problem)
    assert (result.status, result.warnings) == ("converged", [])
    assert result.link_flows == pytest.approx([26, 5, 21, 0, 0], abs=1e-7)
    assert list(result.od_pairs["cost"]) == pytest.approx([72, 1.5 * 70 + 2])
