"""What a writer most likely meant by a token that does not belong where it is."""

import re
from collections.abc import Iterable

from proxvi.errors import did_you_mean
from proxvi.expressions.syntax import Token

Advice = tuple[str, str]
"""A message and its remedy."""

_CHOICE = "write a choice as: x if condition else y"
_LONGEST_QUOTE = 40
_LIBRARIES = ("np", "numpy", "math", "Math")
_UNITS = ("min", "mins", "minutes", "sec", "hours", "km", "miles", "veh", "vehicles")
_FOREIGN_SYMBOLS = {
    "=": "compare with ==",
    "=<": "write <=",
    "=>": "write >=",
    "<>": "write !=",
    "!": "write not",
    **dict.fromkeys(("&", "&&"), "write and"),
    **dict.fromkeys(("|", "||"), "write or, or abs(x) for a magnitude"),
    **dict.fromkeys("?:", _CHOICE),
    **dict.fromkeys("[]{}", "group with ( and )"),
    **dict.fromkeys("\"'“”‘’", 'close the quotes, as in f["any id"]'),
    "quoted": 'quotes belong only in f["any id"], d["any id"] and tests such as name == "text"',
    "%": "write a percentage as a fraction, such as 0.15",
    "²": "write **2",
    "³": "write **3",
    "⁴": "write **4",
    "√": "write sqrt(x)",
    ";": "separate a function's arguments with commas",
    ".": 'a name holds only letters, digits and _; write other ids as f["any id"]',
}
_FOREIGN_FUNCTIONS = {
    "ln": "did you mean log?",
    "log10": "write log(x) / log(10)",
    "pow": "write x**y",
    **dict.fromkeys(("if", "ifelse", "where"), _CHOICE),
}


def instead_of_value(before: Token | None, found: Token) -> Advice:
    """A number, a name or an opening bracket was due."""
    if found[0] == "end":
        if before is None:
            return "the expression is empty", "write a number or a formula"
        return f"the expression ends after {_quote(before)}", "add the missing value"
    if before is None and found[0] == "=":
        return "an expression does not start with =", "remove the ="
    usual = _CHOICE if found[0] == "if" else ""
    remedy = _FOREIGN_SYMBOLS.get(found[0], usual or "put a number, a name or ( here")
    return f"expected a value, but found {_quote(found)}", remedy


def instead_of_operator(before: Token, found: Token, after: Token) -> Advice:
    """A value has just ended."""
    kind = found[0]
    if kind in ("number", "word", "("):
        message = f"an operator is missing between {_quote(before)} and {_quote(found)}"
        return message, _for_missing_operator(before, found)
    if kind == "." and before[1] in _LIBRARIES:
        return "unexpected '.'", f"leave out {before[1]}. before the name"
    if kind == "," and before[0] == after[0] == "number":
        return "unexpected ','", "write decimals with a point, and thousands with no separator"
    if kind == ")":
        return "this ) closes nothing", "remove it, or add the missing ("
    if kind == "else":
        return "this else has no if", _CHOICE
    return f"unexpected {_quote(found)}", _FOREIGN_SYMBOLS.get(kind, "remove it")


def unknown_function(token: Token, functions: Iterable[str]) -> Advice:
    word = token[1]
    remedy = _FOREIGN_FUNCTIONS.get(word.lower()) or did_you_mean(word, functions)
    listing = f"to multiply, put * before the bracket; the functions are {', '.join(functions)}"
    return f"unknown function {_quote(token)}", remedy or listing


def _for_missing_operator(before: Token, found: Token) -> str:
    if before[0] == "number" and (found[0] == "number" or re.match(r"_\d", found[1])):
        return "write a number in one piece, such as 12000.5, or add the operator"
    if before[0] == "number" and found[1].lower() in _UNITS:
        return f"leave out the unit {found[1]}, or add the operator"
    product = f"{before[1]}*{found[1]}"
    return f"did you mean {product}?" if len(product) <= _LONGEST_QUOTE else "add the operator"


def _quote(token: Token) -> str:
    text = token[1]
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…")
