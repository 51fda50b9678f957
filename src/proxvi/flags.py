"""How an option is declared: as a field of a dataclass, annotated with its `Flag`.

The command line, the keywords of the API and the checks of a value are all read from that field.
"""

from collections.abc import Iterator
from dataclasses import fields
from types import UnionType
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin

from proxvi.errors import Place


class Flag:
    """An option's spellings on the command line, and its help."""

    def __init__(self, *names: str, help: str, metavar: str | None = None) -> None:
        self.names, self.help, self.metavar = names, help, metavar


class Declared(NamedTuple):
    """A field, as its annotation describes it."""

    name: str
    annotation: Any
    notes: tuple[Any, ...]

    @property
    def flag(self) -> Flag | None:
        return next((note for note in self.notes if isinstance(note, Flag)), None)


def declared_in(options: Any) -> Iterator[Declared]:
    """The annotated fields of a dataclass."""
    for field in fields(options):
        if get_origin(field.type) is Annotated:
            annotation, *notes = get_args(field.type)
            yield Declared(field.name, annotation, tuple(notes))


def without_none(annotation: Any) -> Any:
    return get_args(annotation)[0] if get_origin(annotation) in (Union, UnionType) else annotation


def flag(option: str) -> Place:
    """The place of an option's faults: its name on the command line."""
    return Place("--" + option.replace("_", "-"))
