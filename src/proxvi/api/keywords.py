"""Errors in Python's terms: where the command line names a flag, they name the keyword."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import ParamSpec, TypeVar, get_args

from proxvi.errors import Fault, InputError, Place
from proxvi.flags import without_none
from proxvi.formats.options import OPTIONS
from proxvi.formats.text.in_memory import MemoryTable
from proxvi.model.settings import DECLARED

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_FLAG = re.compile(r"(?<![\w/.-])--([a-z]+(?:-[a-z]+)*)(?![\w./])(?: ([\w-]+))?")
_LINE = re.compile(r"on line (\d+)")
_KEYWORDS = {"set": "parameters", "path-set": "paths", "gap": "tol"}
_SWITCHES = ("drop-unreachable", "all-rows", "paths")
_TRUTHS = {"yes": True, "no": False}


def naming_keywords(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """For each public function. The error's `faults` keep their flags, for the command line."""

    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        try:
            return function(*arguments, **keywords)
        except InputError as error:
            error.wording = with_keywords
            raise

    return call


def with_keywords(fault: Fault) -> str:
    place = fault.place
    if place == Place("-o"):
        place = Place("path")
    elif place and _FLAG.fullmatch(place.file):
        place = Place(_keyword(place.file[2:]))
    # A remedy that spells out a whole command is meant for the shell.
    message, remedy = (
        text if re.search(r"(proxvi [a-z]+|pip install) ", text) else _FLAG.sub(_as_keyword, text)
        for text in (fault.message, fault.remedy)
    )
    if place and isinstance(table := place.file, MemoryTable):
        message = _LINE.sub(lambda line: f"in {table.where(int(line[1]), None)}", message)
    return str(replace(fault, message=message, place=place, remedy=remedy))


def _keyword(name: str) -> str:
    return _KEYWORDS.get(name, name.replace("-", "_"))


def _as_keyword(found: re.Match[str]) -> str:
    name, word = found.groups()
    keyword, rest = _keyword(name), f" {word}" if word else ""
    if name in _SWITCHES:
        return f"{keyword}=True{rest}"
    if word in _TRUTHS:
        return f"{keyword}={_TRUTHS[word]}"
    if word and (word.isupper() or word[0].isdigit()):
        return f"{keyword}={word}"
    return f'{keyword}="{word}"' if word in _choices() else f"`{keyword}`{rest}"


def _choices() -> set[str]:
    declared = (*OPTIONS.values(), *DECLARED.values())
    kinds = (get_args(without_none(each.annotation)) for each in declared)
    return {choice for kind in kinds for choice in kind if isinstance(choice, str)}
