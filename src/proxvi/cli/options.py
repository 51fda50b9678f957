"""The options that several commands share, and the problem that they describe."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from math import isfinite
from typing import Annotated, Any, ClassVar, TypeVar

from proxvi import api
from proxvi.cli.commands import Flag, Operand
from proxvi.cli.console import warn, warn_of
from proxvi.errors import Findings, Place, refusal
from proxvi.formats.options import LoadOptions, flag
from proxvi.ipp.driver import Progress
from proxvi.model import Settings
from proxvi.model.settings import DistanceName, Objective, PathChoice, override
from proxvi.solving.outcome import Outcome
from proxvi.solving.run import Loaded

Value = TypeVar("Value")
SET = Place("--set")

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
PathSet = Annotated[
    PathChoice | None,
    Flag("--path-set", help="List all paths, or generate the cheapest ones (default: auto)."),
]


@dataclass(frozen=True)
class InputFlags:
    """What describes the problem, parameters aside."""

    HEADING: ClassVar = "The problem"

    objective: Annotated[
        Objective | None,
        Flag("--objective", help="User equilibrium (the default) or system optimum."),
    ] = None
    trips: Annotated[
        str | None, Flag("--trips", metavar="FILE", help="The trips: TNTP, CSV or OMX.")
    ] = None
    toll_factor: Annotated[
        float | None, Flag("--toll-factor", metavar="X", help="Add X · toll to link costs.")
    ] = None
    distance_factor: Annotated[
        float | None, Flag("--distance-factor", metavar="X", help="Add X · length to link costs.")
    ] = None
    demand_factor: Annotated[
        float | None, Flag("--demand-factor", metavar="X", help="Multiply the demand by X.")
    ] = None
    drop_unreachable: Annotated[
        bool, Flag("--drop-unreachable", help="Leave out trips that have no path, with a warning.")
    ] = False
    length_unit: Annotated[
        str | None,
        Flag("--length-unit", metavar="UNIT", help="The true unit of a GMNS folder's lengths."),
    ] = None

    def load_keywords(self) -> dict[str, Any]:
        """The flags that `load` takes under their own names."""
        return {name: value for name, value in vars(self).items() if hasattr(LoadOptions, name)}

    def load_options(self, parameters: Mapping[str, float]) -> LoadOptions:
        return LoadOptions(tuple(parameters.items()), **self.load_keywords())


@dataclass(frozen=True)
class ProblemFlags(InputFlags):
    assignments: Annotated[
        list[str] | None,
        Flag("--set", metavar="NAME=VALUE", help="Override a parameter; may be repeated."),
    ] = None


@dataclass(frozen=True)
class SolverFlags:
    HEADING: ClassVar = "The solver"

    tol: Annotated[
        float | None, Flag("--tol", "--gap", metavar="X", help="The gap to reach (default: 1e-10).")
    ] = None
    max_iter: Annotated[
        int | None, Flag("--max-iter", metavar="N", help="The most proximal steps to take.")
    ] = None
    time_limit: Annotated[
        float | None, Flag("--time-limit", metavar="SECONDS", help="The longest time to solve for.")
    ] = None
    threads: Annotated[
        int | None, Flag("--threads", metavar="N", help="Threads to use (default: every core).")
    ] = None
    distance: Annotated[
        DistanceName | None,
        Flag("--distance", metavar="NAME", help="quadratic, log-quadratic, entropy, logarithmic."),
    ] = None
    path_set: PathSet = None


def read_problem(file: str, flags: ProblemFlags, solver: SolverFlags | None = None) -> Loaded:
    """Read the file, lay the flags over its settings, and print its warnings."""
    parameters = parse_assignments(flags.assignments or (), parse_number)
    with_flags(Settings(), flags, solver)  # a bad flag is refused before a long read
    problem, seconds = api.loaded_of(api.load(file, parameters=parameters, **flags.load_keywords()))
    warn(problem.warnings)
    settings = with_flags(problem.settings, flags, solver)
    return Loaded(replace(problem, settings=settings), seconds)


def solve_aloud(
    loaded: Loaded, warm_start: str | None = None, progress: Progress | None = None
) -> Outcome:
    """Solve, and print the compiler's warnings."""
    result = api.solve(api.Problem(loaded), warm_start=warm_start, progress=progress, warn=warn_of)
    return api.outcome_of(result)


def with_flags(settings: Settings, flags: InputFlags, solver: SolverFlags | None) -> Settings:
    """The settings, with those that flags give replaced."""
    given = {"objective": flags.objective, **vars(solver or SolverFlags())}
    for name, value in given.items():
        key = "paths" if name == "path_set" else name
        settings = override(settings, {key: value}, flag(name))
    return settings


def check_overwriting(
    outputs: Iterable[tuple[str, str]], inputs: Iterable[str | None], findings: Findings
) -> None:
    """Each output is a flag and its path, which may be neither an input nor another output."""
    taken = {os.path.realpath(path): "an input of this run" for path in inputs if path}
    for name, path in outputs:
        if (real := os.path.realpath(path)) in taken:
            findings.error(f"{path} is {taken[real]}", Place(name), "choose another path")
        taken[real] = f"also the file for {name}"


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
    try:
        if isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise refusal(f"{text!r} is not a finite number", SET, "for example: --set toll=2.5")
