"""The solver's settings. Each is declared once, as a field of `Settings`.

Its key in a file, its keyword and its flag follow from that field. tests/test_options.py holds the
two schemas and the API's type hints to it.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal, NamedTuple, get_args

from proxvi.errors import Findings, Place, did_you_mean, refusal
from proxvi.expressions import Expression, evaluate, parse
from proxvi.flags import Flag, declared_in
from proxvi.model.numbers import COUNT, FINITE, FRACTION, NOT_NEGATIVE, POSITIVE, Range

DistanceName = Literal["quadratic", "log-quadratic", "entropy", "logarithmic"]
Centre = Literal["moving", "fixed"]
Inner = Literal["auto", "viability"]
PathChoice = Literal["auto", "all", "generate"]
Objective = Literal["user", "system"]
Split = Literal["proportional", "any"]
Routes = Literal["efficient", "all"]
ADAPTIVE = "adaptive"

_Reader = Callable[[object, str, Place | None], object]


class Setting(NamedTuple):
    read: _Reader
    """Checks a value, given with its key and place, and returns it as the field holds it."""
    key: str = ""
    """Its name in a file and in a result, if that is not the field's."""
    of_problem: bool = False
    """Whether it says which equilibrium is sought, so that commands that do not solve take it."""


def one_of(choices: object) -> _Reader:
    names = get_args(choices)

    def read(value: object, key: str, place: Place | None) -> str:
        name = str(value).strip().lower()[:60]
        if name in names:
            return name
        remedy = f"choose from {', '.join(names)}"
        nearest = did_you_mean(name, names)
        raise refusal(
            f"unknown {key} {name!r}", place, f"{nearest} ({remedy})" if nearest else remedy
        )

    return read


def _whole(allowed: Range) -> _Reader:
    return lambda value, key, place: int(allowed.check(value, key, place))


def _schedule(value: object, key: str, place: Place | None) -> Expression | None:
    if isinstance(value, Expression):
        return value
    return None if str(value).strip().lower() == ADAPTIVE else parse(str(value), place)


def _start(value: object, key: str, place: Place | None) -> tuple[float, ...]:
    values = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    start = tuple(FINITE.check(number, key, place) for number in values)
    if not start:
        raise refusal("start is empty", place, "give one number for each path, or one for all")
    return start


def _theta(value: object, key: str, place: Place | None) -> float | dict[str, float]:
    """One number, or one for each class: a mapping, or text such as car=0.5,truck=0.2."""
    if isinstance(value, str) and "=" in value:
        parts = [part.partition("=") for part in value.split(",")]
        value = {name.strip(): number for name, _, number in parts}
        if len(value) < len(parts):
            raise refusal("a class is named twice", place, "give each class one θ")
    if isinstance(value, Mapping):
        return {str(name): POSITIVE.check(each, key, place) for name, each in value.items()}
    return float(POSITIVE.check(value, key, place))


@dataclass(frozen=True)
class Settings:
    """How to solve. None leaves the choice to the solver, which reports what it used."""

    distance: Annotated[
        DistanceName | None,
        Setting(one_of(DistanceName)),
        Flag("--distance", metavar="NAME", help="quadratic, log-quadratic, entropy, logarithmic."),
    ] = None
    """The proximal distance: log-quadratic on enumerated paths, quadratic on generated ones."""
    mu: Annotated[float, Setting(FRACTION.check)] = 0.5
    """The log-quadratic distance's weight on its barrier, between 0 and 1."""
    weight: Annotated[Expression | None, Setting(_schedule, key="lambda")] = None
    """The proximal weight λ, as an expression in k; None adapts it."""
    eta: Annotated[Expression | None, Setting(_schedule)] = None
    """The error test's tolerance η, as an expression in k."""
    centre: Annotated[Centre, Setting(one_of(Centre))] = "moving"
    """Whether the proximal centre follows the iterates or stays at the start."""
    inner: Annotated[Inner, Setting(one_of(Inner))] = "auto"
    """The subproblem solver; `viability` is the paper's Newton method."""
    start: Annotated[tuple[float, ...] | None, Setting(_start)] = None
    """The first point: one number per path or variable, or one for all."""
    paths: Annotated[
        PathChoice,
        Setting(one_of(PathChoice)),
        Flag("--path-set", help="Enumerate all paths, or generate the cheapest (default: auto)."),
    ] = "auto"
    objective: Annotated[
        Objective,
        Setting(one_of(Objective), of_problem=True),
        Flag("--objective", help="User equilibrium (the default) or system optimum."),
    ] = "user"
    logit: Annotated[
        float | Mapping[str, float] | None,
        Setting(_theta, of_problem=True),
        Flag("--logit", metavar="THETA", help="Logit route choice; or car=0.5,truck=0.2."),
    ] = None
    """θ, per unit of cost; None is the deterministic equilibrium."""
    routes: Annotated[
        Routes | None,
        Setting(one_of(Routes), of_problem=True),
        Flag("--routes", help="What logit chooses among (default: efficient)."),
    ] = None
    split: Annotated[
        Split | None,
        Setting(one_of(Split)),
        Flag("--split", help="The most likely path flows, or the solver's own."),
    ] = None
    """None leaves the solver's own until a select-link analysis needs the most likely."""
    tol: Annotated[
        float,
        Setting(NOT_NEGATIVE.check),
        Flag("--tol", "--gap", metavar="X", help="The gap to reach (default: 1e-10)."),
    ] = 1e-10
    max_iter: Annotated[
        int | None,
        Setting(_whole(COUNT)),
        Flag("--max-iter", metavar="N", help="The most proximal steps to take."),
    ] = None
    time_limit: Annotated[
        float | None,
        Setting(POSITIVE.check),
        Flag("--time-limit", metavar="SECONDS", help="The longest time to solve for."),
    ] = None
    threads: Annotated[
        int | None,
        Setting(_whole(COUNT)),
        Flag("--threads", metavar="N", help="Threads to use (default: every core)."),
    ] = None
    places: dict[str, Place] = field(default_factory=dict, compare=False)
    """Where each setting was given, by field name."""
    parameters: Mapping[str, float] = field(default_factory=dict, compare=False)
    """The problem's parameters, which `weight` and `eta` may use."""

    def at_step(self, schedule: Expression, k: int) -> float:
        """The value of `weight` or `eta` at step k."""
        if schedule.tree == (("number", 0),):  # a town's step takes hardly longer than `evaluate`
            return schedule.numbers[0]
        return evaluate(schedule, {**self.parameters, "k": float(k)}).item()


DECLARED = {each.notes[0].key or each.name: each for each in declared_in(Settings)}
"""By its name in a file and in a result, each setting's field. Its first note is its `Setting`."""
KEYS = tuple(DECLARED)


def override(
    settings: Settings, values: Mapping[str, object], place: Place | None = None
) -> Settings:
    """The settings with these values, checked. A value of None was not given."""
    findings = Findings()
    for key, value in values.items():
        with findings.collecting():
            if value is not None:
                settings = _with_value(settings, key, value, place)
    findings.raise_errors()
    return settings


def as_dict(settings: Settings) -> dict[str, object]:
    """Every setting under its name in a file, as JSON can hold it."""
    plain = {key: _plain(getattr(settings, _field(key))) for key in KEYS}
    return plain | {"lambda": plain["lambda"] or ADAPTIVE}


def _with_value(settings: Settings, key: str, value: object, place: Place | None) -> Settings:
    if key not in DECLARED:
        remedy = did_you_mean(key, KEYS) or f"the settings are {', '.join(KEYS)}"
        raise refusal(f"unknown setting {key!r}", place, remedy)
    checked = DECLARED[key].notes[0].read(value, key, place)
    if isinstance(checked, Expression):
        _check_names(settings, checked, key, place)
    change: dict[str, Any] = {_field(key): checked}
    places = {name: given for name, given in settings.places.items() if name not in change}
    return replace(settings, places=places | ({_field(key): place} if place else {}), **change)


def _check_names(settings: Settings, schedule: Expression, key: str, place: Place | None) -> None:
    for name in schedule.names:
        if name.spelling != "k" and name.spelling not in settings.parameters:
            remedy = did_you_mean(name.spelling, [ADAPTIVE, *settings.parameters])
            raise refusal(
                f"unknown name {name.spelling!r} in {key}",
                place,
                remedy or "use the step number k and the parameters, as in 1/k**2",
                schedule.text,
            )


def _field(key: str) -> str:
    return DECLARED[key].name


def _plain(value: object) -> object:
    if isinstance(value, Expression):
        return value.text
    if isinstance(value, Mapping):
        return dict(value)
    return list(value) if isinstance(value, tuple) else value


def usable_cores() -> int:
    """The default of `threads`."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
