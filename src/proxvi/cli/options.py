"""The options that several commands share, and the problem that they describe.

The flags of settings and of load options are read from their declarations.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from math import isfinite
from typing import Annotated, Any, Literal, TypeVar, get_origin

from proxvi import api
from proxvi.cli.commands import Flag, Keywords, Operand, Parameter
from proxvi.cli.console import warn
from proxvi.errors import Place, refusal
from proxvi.flags import Declared, without_none
from proxvi.formats.options import OPTIONS
from proxvi.model import Settings
from proxvi.model.numbers import as_number
from proxvi.model.settings import DECLARED, override

Value = TypeVar("Value")
SET = Place("--set")
PROBLEM, SOLVER = "The problem", "The solver"

ProblemFile = Annotated[
    str,
    Operand("FILE", help="YAML or JSON (- is standard input), a TNTP network or a GMNS folder."),
]
Json = Annotated[bool, Flag("--json", help="Print one JSON document instead of tables.")]
AllRows = Annotated[bool, Flag("--all-rows", help="Print every row of every table.")]
Quiet = Annotated[bool, Flag("--quiet", "-q", help="Print nothing but warnings and errors.")]
WarmStart = Annotated[
    str | None,
    Flag("--warm-start", metavar="RESULT", help="Start from a result saved with --paths."),
]


def _flags_of(declared: Mapping[str, Declared], group: str) -> dict[str, Parameter]:
    """By keyword, the command line's form of each option that has a flag."""
    parameters = {}
    for keyword, option in declared.items():
        if option.flag is None:
            continue
        name, kind = option.flag.names[0][2:].replace("-", "_"), without_none(option.annotation)
        if option.annotation is bool:
            parameters[keyword] = Parameter(name, bool, option.flag, False, group)
            continue
        if kind is bool:
            kind = Literal["yes", "no"]
        elif get_origin(kind) is tuple:
            kind = list[str]
        elif keyword == "logit":  # a number, or one for each class
            kind = str
        parameters[keyword] = Parameter(name, kind | None, option.flag, None, group)
    return parameters


_OF_PROBLEM = {key: each for key, each in DECLARED.items() if each.notes[0].of_problem}
_OF_SOLVER = {key: each for key, each in DECLARED.items() if key not in _OF_PROBLEM}
_SET = Flag("--set", metavar="NAME=VALUE", help="Override a parameter; may be repeated.")


class InputFlags(Keywords):
    """What describes the problem, parameters aside."""

    PARAMETERS = _flags_of(_OF_PROBLEM | OPTIONS, PROBLEM)


class ProblemFlags(Keywords):
    PARAMETERS = InputFlags.PARAMETERS | {
        "parameters": Parameter("assignments", list[str] | None, _SET, None, PROBLEM)
    }


class SolverFlags(Keywords):
    PARAMETERS = _flags_of(_OF_SOLVER, SOLVER)


class PathSetFlag(Keywords):
    PARAMETERS = _flags_of({"paths": DECLARED["paths"]}, SOLVER)


def read_problem(
    file: str, flags: ProblemFlags, solver: Mapping[str, Any], needs_trips: bool = True
) -> api.Problem:
    """Read the file, lay the flags over its settings, and print its warnings."""
    options, settings = split_flags({**flags, **solver})
    options["parameters"] = parse_assignments(options.get("parameters", ()), parse_number)
    _refuse_example_name(file)
    problem = api.load(file, **options)
    if needs_trips:
        problem.check_trips()
    warn(problem.warnings)
    return problem.edit(solver=settings)


def for_select_link(problem: api.Problem, selected: object) -> api.Problem:
    """A select-link analysis is of the most likely path flows, unless the settings differ."""
    settings = problem.settings
    undecided = settings["split"] is None and settings["logit"] is None
    return problem.edit(solver={"split": "proportional"}) if selected and undecided else problem


def split_flags(flags: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keywords of `load`, and the settings. A bad setting is refused before a long read."""
    settings = {key: value for key, value in flags.items() if key in DECLARED}
    for key, value in settings.items():
        spelled = DECLARED[key].flag
        override(Settings(), {key: value}, Place(spelled.names[0]) if spelled else None)
    return {key: value for key, value in flags.items() if key not in settings}, settings


def parse_assignments(texts: Iterable[str], parse: Callable[[str], Value]) -> dict[str, Value]:
    """The NAME=VALUE arguments of --set, with each VALUE parsed."""
    values: dict[str, Value] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise refusal("expected NAME=VALUE", SET, "for example: --set toll=5", text)
        if name in values:
            raise refusal(f"{name} is set twice", SET, "keep one of the two", text)
        values[name] = parse(value)
    return values


def parse_number(text: str) -> float:
    if (value := as_number(text)) is None or not isfinite(value):
        raise refusal(f"{text!r} is not a finite number", SET, "for example: --set toll=2.5")
    return value


def _refuse_example_name(file: str) -> None:
    if file == "-" or os.path.lexists(file):
        return
    from proxvi.cli.examples import bundled_examples

    name = os.path.basename(file).removesuffix(".yaml")
    if name in bundled_examples() and not os.path.exists(f"{file}.yaml"):
        remedy = f"to get {name}.yaml, which is bundled, run: proxvi examples {name} --to ."
        raise refusal("there is no such file", Place(file), remedy)
