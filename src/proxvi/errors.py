"""Faults in a user's input: where they are, what is wrong and how to mend it."""

from bisect import bisect
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice

MOST_FAULTS = 20
LONGEST_WORD, NEIGHBOURS = 100, 200


class Argument(str):
    """The name of an argument in Python, which stands in a `Place` where a file's name would."""

    def where(self, line: int | None, column: int | None) -> str:
        """What a line and a column mean within it."""
        return str(self)


@dataclass(frozen=True)
class Place:
    """A spot in a file, or a flag's name. Lines and columns count from 1."""

    file: str
    line: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        if isinstance(self.file, Argument):
            return self.file.where(self.line, self.column)
        return ":".join(str(part) for part in (self.file or '""', self.line, self.column) if part)


@dataclass(frozen=True)
class Fault:
    """One error or warning. `text` is the offending input, as the user wrote it."""

    message: str
    place: Place | None = None
    remedy: str = ""
    text: str = ""

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.message}" if self.place else self.message]
        lines += [f"    {self.text}"] if self.text else []
        lines += [f"  {self.remedy}"] if self.remedy else []
        return "\n".join(lines)


class InputError(ValueError):
    """The input cannot be used. `faults` holds everything that was found wrong with it."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults
        self.wording: Callable[[Fault], str] = str
        """How `str` puts a fault. The API spells flags as keywords."""

    def __str__(self) -> str:
        return "\n".join(map(self.wording, self.faults))


class NoPathError(InputError):
    """Some trips have no path, and were not to be dropped, or are all that there are."""


def refusal(
    message: str, place: Place | None = None, remedy: str = "", text: str = ""
) -> InputError:
    """The error for a single fault."""
    return InputError(Fault(message, place, remedy, text))


class Findings:
    """Collects errors and warnings, so that one run reports all that is wrong with a file."""

    def __init__(self) -> None:
        self.errors: list[Fault] = []
        self.warnings: list[Fault] = []
        self.assumptions: list[str] = []

    def error(
        self, message: str, place: Place | None = None, remedy: str = "", text: str = ""
    ) -> None:
        self._add([Fault(message, place, remedy, text)])

    def warn(
        self, message: str, place: Place | None = None, remedy: str = "", text: str = ""
    ) -> None:
        self.warnings.append(Fault(message, place, remedy, text))

    def assume(self, sentence: str) -> None:
        """Record a choice that a reader made, or a part of the input that it did not use."""
        if sentence not in self.assumptions:
            self.assumptions.append(sentence)

    def guess(self, message: str, place: Place | None, remedy: str) -> None:
        """Record an assumption that may be wrong and changes the flows: it is also a warning."""
        self.warn(message, place, remedy)
        is_word = message.partition(" ")[0].isalpha()  # a file's or column's name keeps its case
        self.assume(f"{message[0].upper() if is_word else message[0]}{message[1:]}.")

    def adopt(self, other: "Findings") -> None:
        """Take over the warnings and assumptions of a part that was read on its own."""
        self.warnings += other.warnings
        self.assumptions += [new for new in other.assumptions if new not in self.assumptions]

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Record an InputError raised in the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self._add(error.faults)

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(*self.errors)

    def _add(self, faults: Iterable[Fault]) -> None:
        self.errors.extend(fault for fault in dict.fromkeys(faults) if fault not in self.errors)
        if len(self.errors) > MOST_FAULTS:
            notice = Fault(f"stopped after {MOST_FAULTS} errors; mend these and run again")
            raise InputError(*self.errors[:MOST_FAULTS], notice) from None


def some_of(
    names: Iterable[str], count: int | None = None, most: int = 5, separator: str = ", "
) -> str:
    """The first few names, as in "a, b and 3 more". With `count`, the rest are never made."""
    names = list(names if count is None else islice(names, most))
    rest = (len(names) if count is None else count) - most
    return separator.join(names[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A remedy that names the nearest known word, or nothing where none is near."""
    from difflib import get_close_matches

    by_lowered = {name.lower(): name for name in known}
    word = word[:LONGEST_WORD].lower()
    nearest = get_close_matches(word, _neighbours(word, by_lowered), n=1)
    return f"did you mean {by_lowered[nearest[0]]}?" if nearest else ""


def _neighbours(word: str, names: Collection[str]) -> set[str]:
    """A slip leaves a word's start or its end whole, so it sorts near the name, read either way."""
    near: set[str] = set()
    for way in (1, -1):
        ordered = sorted(name[::way] for name in names)
        at = bisect(ordered, word[::way])
        near.update(name[::way] for name in ordered[max(at - NEIGHBOURS, 0) : at + NEIGHBOURS])
    return near
