"""The tokens of an expression, and the tree that they are parsed into."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from proxvi.errors import InputError, Place, did_you_mean, refusal

KEYWORDS = frozenset({"if", "else", "and", "or", "not"})
INDEXED = ("f", "d")
"""The words that take an id in brackets: a link's flow and a pair's demand."""

Token = tuple[str, str, int]
"""Kind, text and offset. The kind is `number`, `word`, `quoted`, `end`, or the symbol itself."""

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)"
    r"|(?P<word>[^\W\d²³⁴][^\W²³⁴]*)"
    r"""|(?P<quoted>"[^"]*"|'[^']*'|“[^”]*”|‘[^’]*’)"""
    r"|\*\*|[<>=!]=|=[<>]|<>|&&|\|\||[^\s\u200b\u2060\ufeff]"
)
_SAME_AS = {
    "^": "**",
    **dict.fromkeys("−–‐‑", "-"),
    **dict.fromkeys("×·⋅∗", "*"),
    **dict.fromkeys("÷∕", "/"),
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
}


def tokenise(text: str) -> list[Token]:
    """Never fails: a stray character is a token of its own, for the parser to refuse."""
    tokens = []
    for match in _TOKEN.finditer(text):
        piece, kind = match[0], match.lastgroup
        if kind is None or piece in KEYWORDS:
            kind = _SAME_AS.get(piece, piece)
        tokens.append((kind, piece, match.start()))
    tokens.append(("end", "", len(text.rstrip())))
    return tokens


EXCERPT_WIDTH = 72

Step = tuple[str, int]
"""An operator and how many operands it takes. A chain of comparisons is one: `("< <=", 3)`."""
Tree = tuple[Step, ...]
"""Steps in postfix order. It is flat so that no size of formula can overflow the stack, and holds
no number or name so that formulas of one shape have equal trees."""

NUMBER: Step = ("number", 0)
NAME: Step = ("name", 0)


class Name(NamedTuple):
    """A leaf that the scope gives a value.

    It is a bare word such as `toll` or `f_a`; or `f["any id"]`, whose word is `f`; or a test such
    as `road_type == "motorway"`, whose word is the text attribute and whose id is the text.
    """

    word: str
    id: str | None
    offset: int

    @property
    def tests_text(self) -> bool:
        return self.id is not None and self.word not in INDEXED

    @property
    def spelling(self) -> str:
        if self.tests_text:
            return f'{self.word} == "{self.id}"'
        return self.word if self.id is None else f'{self.word}["{self.id}"]'


@dataclass(frozen=True, slots=True)
class Expression:
    """A formula. Its tree's leaves are `numbers` and `names`, each in the order of the text."""

    text: str
    place: Place | None = field(compare=False)
    tree: Tree = field(compare=False, repr=False)
    numbers: tuple[float, ...] = field(compare=False, repr=False)
    names: tuple[Name, ...] = field(compare=False, repr=False)

    @property
    def words(self) -> set[str]:
        return {name.word for name in self.names}

    def refusal(self, message: str, offset: int = 0, remedy: str = "") -> InputError:
        """The error for a fault at this offset of the text."""
        return refusal_in(self.text, self.place, offset, message, remedy)

    def unknown(self, name: Name, known: Iterable[str]) -> InputError:
        """The error for one of its names that means nothing here."""
        if name.tests_text:
            message = f"{name.word} is compared with a text, but is no text attribute"
            remedy = did_you_mean(name.word, known) or "correct the name, or remove the quotes"
            return self.refusal(message, name.offset, remedy)
        remedy = did_you_mean(name.word, known) or "define it under parameters:, or correct it"
        return self.refusal(f"unknown name {name.spelling}", name.offset, remedy)


def constant(value: float, place: Place | None = None) -> Expression:
    """The expression for a plain number."""
    number = float(value)
    return Expression(repr(number).removesuffix(".0"), place, (NUMBER,), (number,), ())


def refusal_in(
    text: str, place: Place | None, offset: int, message: str, remedy: str = ""
) -> InputError:
    """The error for a fault at an offset of a text that begins at `place`."""
    if place is not None and place.line is not None and place.column is not None:
        breaks = text.count("\n", 0, offset)
        column = None if breaks else place.column + offset
        place = Place(place.file, place.line + breaks, column)
    return refusal(message, place, remedy, _excerpt(text, offset))


def _excerpt(text: str, offset: int) -> str:
    start = max(0, min(offset - EXCERPT_WIDTH // 2, len(text) - EXCERPT_WIDTH))
    stop = start + EXCERPT_WIDTH
    shown = " ".join(text[start:stop].split())
    return f"{'…' if start else ''}{shown}{'…' if stop < len(text) else ''}"
