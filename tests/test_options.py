"""A setting or a load option is declared once. What cannot be derived from that is held to it."""

import json
from pathlib import Path
from typing import get_args

import pytest

import proxvi
from proxvi.api.loading import LoadKeywords
from proxvi.api.solvers import SolverSettings
from proxvi.cli.commands import load_command
from proxvi.flags import without_none
from proxvi.formats.options import OPTIONS
from proxvi.model.settings import DECLARED

SCHEMAS = Path(proxvi.__file__).parent / "schemas"


def settings_in(schema, key):
    """The part of a schema that describes the settings, wherever it stands."""
    if isinstance(schema, dict) and "max_iter" in schema.get("properties", ()):
        return schema["properties"].get(key)
    parts = schema.values() if isinstance(schema, dict) else schema
    found = (settings_in(part, key) for part in parts if isinstance(part, dict | list))
    return next((part for part in found if part is not None), None)


def test_the_type_hints_name_every_keyword():
    assert {name.removesuffix("_") for name in SolverSettings.__annotations__} == set(DECLARED)
    assert set(LoadKeywords.__annotations__) - set(DECLARED) == set(OPTIONS)


@pytest.mark.parametrize("schema", ["network", "result"])
@pytest.mark.parametrize("key", DECLARED)
def test_the_schemas_have_every_setting_and_its_choices(schema, key):
    entry = settings_in(json.loads((SCHEMAS / f"{schema}.schema.json").read_text("utf-8")), key)
    assert entry is not None
    choices = get_args(without_none(DECLARED[key].annotation))
    if choices and all(isinstance(choice, str) for choice in choices):
        assert all(f'"{choice}"' in json.dumps(entry) for choice in choices)


@pytest.mark.parametrize("command", ["solve", "report", "sensitivity", "batch"])
def test_every_command_that_solves_has_every_flag(command):
    flags = {name for each in load_command(command).parameters for name in each.flag.names}
    declared = (each.flag for each in (*DECLARED.values(), *OPTIONS.values()))
    assert {name for flag in declared if flag for name in flag.names} <= flags
