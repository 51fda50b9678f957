"""The commands, and their parameters as read from the signatures of their functions.

A parameter is `Annotated` with a `Flag` or an `Operand`. One whose type is a dataclass stands
for all of its fields, and one whose type is a `Keywords` for all of its flags. That is how
commands share options.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import is_dataclass
from importlib import import_module
from itertools import takewhile
from typing import Any, ClassVar, NamedTuple, get_args, get_origin

from proxvi.errors import Place, refusal
from proxvi.flags import Flag, without_none

__all__ = [
    "COMMANDS",
    "Command",
    "Flag",
    "Keywords",
    "Operand",
    "Parameter",
    "load_command",
    "refuse_repeats",
]

COMMANDS = {
    "solve": "Find the equilibrium of a network, or solve a plain VI.",
    "compile": "Check a file and its network, and show its paths and the matrices A and B.",
    "verify": (
        "Judge link flows from any solver: do they carry the demand, and what is their true gap?"
    ),
    "sensitivity": (
        "Differentiate the equilibrium: what would each parameter, delay or added capacity do?"
    ),
    "calibrate": (
        "Adjust the trips to traffic counts, staying close to the trips that the network has."
    ),
    "compare": "Put two results side by side: totals, and the links and pairs that changed most.",
    "report": (
        "Solve, and show the result on one HTML page that works offline, or as an SVG drawing."
    ),
    "batch": "Solve many scenarios side by side, and print one JSON line for each.",
    "optimize": "Choose tolls, capacities or other inputs, as the file's `design` asks.",
    "examples": "List the bundled examples, print one, or copy them out.",
}
"""Their summaries stand here, so that --help need not import them."""
REQUIRED = inspect.Parameter.empty
OTHER_OPTIONS = "Options"


class Operand(Flag):
    """A positional argument's name and help."""

    def __init__(self, metavar: str, *, help: str) -> None:
        super().__init__(help=help, metavar=metavar)


class Parameter(NamedTuple):
    name: str
    annotation: Any
    flag: Flag
    default: object
    group: str
    """The heading that --help lists it under."""

    @property
    def repeats(self) -> bool:
        return get_origin(without_none(self.annotation)) is list

    @property
    def kind(self) -> Any:
        """The type of one value."""
        kind = without_none(self.annotation)
        return get_args(kind)[0] if self.repeats else kind


class Keywords(dict[str, Any]):
    """A group of flags that the API takes as keywords. It holds those that were given."""

    PARAMETERS: ClassVar[Mapping[str, Parameter]]
    """By keyword."""


class Command(NamedTuple):
    function: Callable[..., int]
    examples: tuple[str, ...]
    parameters: tuple[Parameter, ...]

    def call(self, values: Mapping[str, object]) -> int:
        """Run it on values given by parameter name. Returns the exit status."""
        status: int = _call(self.function, values)
        return status


def refuse_repeats(parameters: Sequence[Parameter], arguments: Sequence[str]) -> None:
    """A flag that takes one value may not be given two, as the first would be lost."""
    flags = {name: each for each in parameters for name in each.flag.names if each.kind is not bool}
    given: dict[str, str | None] = {}
    words = iter(arguments)
    for word in takewhile(lambda word: word != "--", words):
        is_long = word.startswith("--")
        name, equals, text = word.partition("=") if is_long else (word[:2], word[2:], word[2:])
        if name in flags:
            value = text if equals else next(words, None)
            first = given.setdefault(flags[name].name, value)
            if first != value and value is not None and not flags[name].repeats:
                message = f"this is given twice, as {first} and as {value}"
                raise refusal(message, Place(name), "keep one of the two")


def load_command(name: str) -> Command:
    module = import_module(f"proxvi.cli.{name}")
    return Command(
        module.command, module.EXAMPLES, tuple(_parameters(module.command, OTHER_OPTIONS))
    )


def _parameters(function: Callable[..., object], group: str) -> Iterator[Parameter]:
    for name, declared in inspect.signature(function).parameters.items():
        if _is_keywords(declared):
            yield from declared.annotation.PARAMETERS.values()
        elif _is_group(declared):
            yield from _parameters(declared.annotation, declared.annotation.HEADING)
        else:
            annotation, flag = get_args(declared.annotation)
            yield Parameter(name, annotation, flag, declared.default, group)


def _call(function: Callable[..., Any], values: Mapping[str, object]) -> Any:
    def value(declared: inspect.Parameter) -> object:
        if _is_keywords(declared):
            flags = declared.annotation.PARAMETERS.items()
            given = ((key, values[each.name], each.default) for key, each in flags)
            return declared.annotation({key: new for key, new, old in given if new is not old})
        return _call(declared.annotation, values) if _is_group(declared) else values[declared.name]

    declared = inspect.signature(function).parameters
    return function(**{name: value(each) for name, each in declared.items()})


def _is_group(declared: inspect.Parameter) -> bool:
    return is_dataclass(declared.annotation)


def _is_keywords(declared: inspect.Parameter) -> bool:
    return isinstance(declared.annotation, type) and issubclass(declared.annotation, Keywords)
