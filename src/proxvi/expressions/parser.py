"""Text to tree, by precedence climbing. Precedence is Python's."""

import math

import numpy as np

from proxvi.errors import InputError, Place
from proxvi.expressions import typo_hints
from proxvi.expressions.delays import DELAYS
from proxvi.expressions.operations import COMPARISONS, OPERATIONS
from proxvi.expressions.syntax import (
    INDEXED,
    NAME,
    NUMBER,
    Expression,
    Name,
    Step,
    Token,
    refusal_in,
    tokenise,
)

MOST_CHARACTERS = 2_000_000
MOST_DEPTH = 200

_SIGNATURES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("sqrt", "exp", "log", "abs"), ("x",)),
    **dict.fromkeys(("logaddexp", "min", "max"), ("x", "y")),
    **{word: delay.arguments for word, delay in DELAYS.items()},
}
FUNCTIONS = frozenset(_SIGNATURES)

_CHOICE, _OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(1, 10)
_PRECEDENCE = {
    "if": _CHOICE,
    "or": _OR,
    "and": _AND,
    **dict.fromkeys(COMPARISONS, _COMPARISON),
    **dict.fromkeys("+-", _SUM),
    **dict.fromkeys("*/", _PRODUCT),
    "**": _POWER,
}
_CLOSING = {"(": ")", "[": "]"}
# `in` is no keyword, so that a parameter may have that name.
_MEMBERSHIP = (["in", "("], ["in", "["], ["not", "in"])


def parse(text: str, place: Place | None = None) -> Expression:
    """The expression whose text begins at `place`, or an InputError at the faulty column."""
    if len(text) > MOST_CHARACTERS:
        message = f"the expression is longer than {MOST_CHARACTERS:,} characters"
        raise refusal_in(text, place, 0, message, "shorten it; a long sum may be an interaction")
    return _Parser(text, place).whole()


def inlined(expression: Expression, word: str, inner: Expression) -> Expression:
    """The expression with the text of `inner`, in brackets, wherever it has the bare word."""
    text = expression.text
    offsets = {name.offset for name in expression.names if name.spelling == word}
    for offset in sorted(offsets, reverse=True):
        text = f"{text[:offset]}({inner.text}){text[offset + len(word) :]}"
    return parse(text, expression.place)


class _Parser:
    def __init__(self, text: str, place: Place | None) -> None:
        self.text, self.place = text, place
        self.tokens = tokenise(text)
        self.position = 0
        self.depth = 0
        self.tree: list[Step] = []
        self.numbers: list[float] = []
        self.names: list[Name] = []

    def whole(self) -> Expression:
        self._expression(_CHOICE)
        if self.tokens[self.position][0] != "end":
            raise self._stray()
        leaves = tuple(self.numbers), tuple(self.names)
        return Expression(self.text, self.place, tuple(self.tree), *leaves)

    def _expression(self, loosest: int) -> None:
        """Read operands joined by operators that bind at least as tightly as `loosest`."""
        self.depth += 1
        if self.depth > MOST_DEPTH:
            message = f"the expression is nested more than {MOST_DEPTH} levels deep"
            raise self._refusal(self.tokens[self.position], message, "write it with fewer brackets")
        self._operand()
        while (level := _PRECEDENCE.get(self.tokens[self.position][0], 0)) >= loosest:
            if level == _SUM:
                self._sum()
            elif level == _COMPARISON:
                self._comparisons()
            elif level == _CHOICE:
                self._choices()
            else:
                operator = self._take()
                self._expression(_SIGN if level == _POWER else level + 1)
                self._emit(operator[0], 2, operator)
        self.depth -= 1

    def _sum(self) -> None:
        first, terms = self.tokens[self.position], 1
        while sign := self._take_any("+", "-"):
            self._expression(_PRODUCT)
            if sign[0] == "-":
                self._emit("negate", 1, sign)
            terms += 1
        self._emit("+", terms, first)

    def _comparisons(self) -> None:
        chain = []
        while comparison := self._take_any(*COMPARISONS):
            chain.append(comparison[0])
            self._expression(_SUM)
        self.tree.append((" ".join(chain), len(chain) + 1))

    def _choices(self) -> None:
        pieces = 0
        while keyword := self._take_any("if"):
            self._expression(_OR)
            self._close("else", keyword, "this if has no else", "write x if condition else y")
            self._expression(_OR)
            pieces += 1
        self.tree += [("if", 3)] * pieces

    def _operand(self) -> None:
        token = self._take()
        kind = token[0]
        if kind == "number":
            self._number(float(token[1].replace("−", "-")), token)
        elif kind == "word":
            self._word(token)
        elif kind == "quoted" and self._ahead(2) in (("==", "word"), ("!=", "word")):
            comparison, word = self._take(), self._take()
            self._test(word, [token], negated=comparison[0] == "!=")
        elif kind == "(":
            self._expression(_CHOICE)
            self._close_bracket(token)
        elif kind in ("+", "-", "not"):
            self._expression(_NOT if kind == "not" else _SIGN)
            if kind != "+":
                self._emit("not" if kind == "not" else "negate", 1, token)
        else:
            before = self.tokens[self.position - 2] if self.position > 1 else None
            raise self._refusal(token, *typo_hints.instead_of_value(before, token))

    def _word(self, token: Token) -> None:
        _, word, offset = token
        following = self.tokens[self.position][0]
        if word in FUNCTIONS:
            self._call(token)
        elif following == "(":
            raise self._refusal(token, *typo_hints.unknown_function(token, _SIGNATURES))
        elif self._ahead(2) in (("==", "quoted"), ("!=", "quoted")):
            self.position += 1
            self._test(token, [self._take()], negated=following == "!=")
        elif [text for _, text, _ in self.tokens[self.position : self.position + 2]] in _MEMBERSHIP:
            self._membership(token)
        else:
            self.names.append(Name(word, self._id(token) if following == "[" else None, offset))
            self.tree.append(NAME)

    def _membership(self, word: Token) -> None:
        """`name in (…)` or `name not in (…)`, with texts or numbers in the brackets."""
        before = self.tokens[self.position - 2][0] if self.position > 1 else ""
        if _PRECEDENCE.get(before, 0) >= _SUM:
            remedy = f"put the test in brackets: ({word[1]} in (…))"
            raise self._refusal(word, "only a single name can stand before `in`", remedy)
        negated = bool(self._take_any("not"))
        self.position += 1
        usage = f'write {word[1]} in ("a", "b") or {word[1]} in (1, 2)'
        bracket = self._take()
        members: list[Token] = []
        while bracket[0] in _CLOSING and (not members or self._take_any(",")):
            sign = self._take_any("-") if self._ahead(2) == ("-", "number") else None
            if not (member := self._take_any("quoted", "number")):
                break
            members.append(("number", f"-{member[1]}", sign[2]) if sign else member)
        if not members or not self._take_any(_CLOSING[bracket[0]]):
            raise self._refusal(bracket, "`in` needs a list of texts or numbers", usage)
        self._test(word, members, negated)

    def _test(self, word: Token, members: list[Token], negated: bool) -> None:
        """Whether the name equals one of these texts or numbers."""
        _, name, offset = word
        for position, member in enumerate(members):
            is_text = member[0] == "quoted"
            if is_text and name in INDEXED:
                message = f"{name} is a number, and cannot be compared with a text"
                raise self._refusal(member, message, "remove the quotes")
            self.names.append(Name(name, member[1][1:-1] if is_text else None, offset))
            self.tree.append(NAME)
            if not is_text:
                self._number(float(member[1].replace("−", "-")), member)
                self.tree.append(("==", 2))
            self.tree += [("or", 2)] * (position > 0)
        self.tree += [("not", 1)] * negated

    def _id(self, word: Token) -> str:
        _, inside, *rest = self.tokens[self.position : self.position + 3]
        if word[1] not in INDEXED:
            remedy = 'only f["id"] and d["id"] take one; group with ( and )'
            raise self._refusal(self.tokens[self.position], "unexpected '['", remedy)
        if inside[0] != "quoted" or rest[0][0] != "]":
            remedy = f'write it as {word[1]}["any id"]'
            raise self._refusal(inside, "an id in brackets needs quotes and a closing ]", remedy)
        self.position += 3
        return inside[1][1:-1]

    def _call(self, function: Token) -> None:
        word, count = function[1], 0
        signature = _SIGNATURES[word]
        usage = f"write {word}({', '.join(signature)})"
        bracket = self._take_any("(")
        if not bracket:
            raise self._refusal(function, f"{word} is a function and needs arguments", usage)
        while count == 0 or self._take_any(","):
            self._check_is_unnamed(signature, usage)
            self._expression(_CHOICE)
            count += 1
            if word in ("min", "max") and count > len(signature):
                self._emit(word, 2, function)
                count -= 1
        self._close_bracket(bracket)
        optional = len(DELAYS[word].defaults) if word in DELAYS else 0
        if not len(signature) - optional <= count <= len(signature):
            amount = "many" if count > len(signature) else "few"
            raise self._refusal(function, f"{word} has too {amount} arguments", usage)
        self._emit(word, count, function)

    def _check_is_unnamed(self, signature: tuple[str, ...], usage: str) -> None:
        first = self.tokens[self.position]
        if first[1] in signature and self.tokens[self.position + 1][0] == "=":
            raise self._refusal(first, "arguments are given in order, without names", usage)

    def _emit(self, operator: str, arity: int, token: Token) -> None:
        """Add a step, or its value if it acts on numbers alone: `-3*f` has the shape of `3*f`."""
        tree = self.tree
        if tree[-1] != NUMBER or tree[-arity:] != [NUMBER] * arity or operator in DELAYS:
            tree.append((operator, arity))
            return
        operands = self.numbers[-arity:]
        del tree[-arity:], self.numbers[-arity:]
        if operator == "negate":
            self._number(-operands[0], token)
            return
        with np.errstate(all="ignore"):
            value = sum(operands) if operator == "+" else OPERATIONS[operator](*operands)
        self._number(float(value), token)

    def _number(self, value: float, token: Token) -> None:
        if not math.isfinite(value):
            fault = "is undefined" if math.isnan(value) else "is infinite or too large"
            remedy = "a constant must be a real number between -1.8e308 and 1.8e308"
            raise self._refusal(token, f"the constant here {fault}", remedy)
        self.numbers.append(value)
        self.tree.append(NUMBER)

    def _ahead(self, count: int) -> tuple[str, ...]:
        """The kinds of the next tokens."""
        return tuple(token[0] for token in self.tokens[self.position : self.position + count])

    def _take(self) -> Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def _take_any(self, *kinds: str) -> Token | None:
        return self._take() if self.tokens[self.position][0] in kinds else None

    def _close_bracket(self, bracket: Token) -> None:
        self._close(")", bracket, "this ( is never closed", "add the missing )")

    def _close(self, kind: str, opening: Token, message: str, remedy: str) -> None:
        if not self._take_any(kind):
            missing = self.tokens[self.position][0] in ("end", ")")
            raise self._refusal(opening, message, remedy) if missing else self._stray()

    def _stray(self) -> InputError:
        before, found, after = self.tokens[self.position - 1 : self.position + 2]
        return self._refusal(found, *typo_hints.instead_of_operator(before, found, after))

    def _refusal(self, token: Token, message: str, remedy: str) -> InputError:
        return refusal_in(self.text, self.place, token[2], message, remedy)
