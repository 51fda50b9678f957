"""Text for a terminal: names made harmless, numbers made short, sentences wrapped."""

import re
import sys
from collections.abc import Iterator
from math import isfinite, isnan

from proxvi.errors import Fault

PIPE_WIDTH = 80
NARROWEST = 40
# For terminals that cannot show the symbol itself.
SPELLED = {
    "λ": "lambda", "η": "eta", "μ": "mu", "Σ": "sum", "⋮": ":", "…": "...", "→": "->", "‖": "|",
    "·": "*", "×": "x", "−": "-", "–": "-", "≤": "<=", "≥": ">=", "∞": "inf", "Δ": "delta",
}  # fmt: skip
_OTHER_WIDTH = re.compile(f"[^\x00-\xff{''.join(SPELLED)}]")
"""A character that may take no column, or two."""


def inert(text: str) -> str:
    """The text, with whatever a terminal would obey or could not show spelled out instead."""
    if text.isascii() and text.isprintable():
        return text
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    if text.isprintable() and text.encode(encoding, "ignore").decode(encoding) == text:
        return text
    return "".join(_shown(character, encoding) for character in text)


def width(text: str) -> int:
    """How many columns of a terminal the text takes."""
    if text.isascii() or not _OTHER_WIDTH.search(text):
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def screen_width() -> int:
    """The terminal's width. A pipe always gets the same text, 80 columns wide."""
    if not sys.stdout.isatty():
        return PIPE_WIDTH
    from shutil import get_terminal_size

    return max(get_terminal_size((PIPE_WIDTH, 0)).columns, NARROWEST)


def wrapped(text: str, columns: int | None = None, indent: str = "") -> list[str]:
    """The text in lines that fit, broken at spaces where possible; later lines are indented."""
    columns, rest, lines = columns or screen_width(), inert(text), []
    while width(rest[: 2 * columns]) > columns:
        end = columns
        while width(rest[:end]) > columns and end > len(indent) + 1:
            end -= 1
        space = rest.rfind(" ", len(indent) + 1, end + 1)
        lines.append(rest[: end if space < 0 else space].rstrip())
        rest = indent + rest[end if space < 0 else space :].lstrip()
    return [*lines, rest]


def number(value: float | None, digits: int = 6) -> str:
    """A number to about so many significant digits; nothing for a missing one."""
    if value is None or isnan(value):
        return ""
    if value == 0:
        return "0"
    if not isfinite(value) or not 1e-4 <= abs(value) < 1e12:
        return scientific(value)
    if abs(value) >= 10.0 ** (digits - 1):
        return f"{value:.0f}"
    return f"{value:.{digits}g}"


def scientific(value: float | None) -> str:
    return "" if value is None else f"{value:.2e}" if value else "0"


def amount(value: float) -> str:
    """A total to be read in a sentence: thousands apart, and seven digits or two decimals."""
    if not 1e5 <= abs(value) < 1e15:
        return f"{value:z,.7g}"
    return f"{value:,.2f}".rstrip("0").removesuffix(".")


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def fault_lines(label: str, fault: Fault) -> Iterator[str]:
    """An error or a warning. No line break in a name can make it look like two."""
    first, *rest = str(fault).split("\n")
    yield f"{label}: {first}"
    yield from (line if line.startswith("  ") else f"  {line}" for line in rest)


def _shown(character: str, encoding: str) -> str:
    if character in "\t\xa0":
        return " "
    if character.isprintable() and character.encode(encoding, "ignore"):
        return character
    return SPELLED.get(character) or ascii(character)[1:-1]
