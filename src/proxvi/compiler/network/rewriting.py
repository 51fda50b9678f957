"""New formulas from a user's: one put inside another, and poles made into walls."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import reduce
from math import inf
from typing import NamedTuple

from proxvi.expressions import Expression, Name
from proxvi.expressions.syntax import NAME, NUMBER, Step

LONGEST_WALLED = 400
"""Longer trees are left as they are: a wall repeats parts of the formula."""

Token = float | Name | Step
Postfix = tuple[Token, ...]
"""A tree with its numbers and names in their places."""


def substituted(expression: Expression, word: str, inner: Expression) -> Expression:
    """The expression with `inner` in place of a word."""
    body = _postfix(inner)
    parts = (
        body if isinstance(token, Name) and token.spelling == word else (token,)
        for token in _postfix(expression)
    )
    return _rebuilt(expression, (token for part in parts for token in part))


def with_walls(formulas: Iterable[Expression], is_flow: Callable[[Name], bool]) -> list[Expression]:
    """Each cost made infinite past its poles, where t0 / (1 − f/c) would come back from −∞.

    A formula that compares flows is taken at its word, as its author has chosen its pieces.
    """
    smooth: set[object] = set()
    walled = []
    for formula in formulas:
        flows, signs = map(is_flow, formula.names), (number < 0 for number in formula.numbers)
        shape = formula.tree, tuple(flows), tuple(signs)
        if shape in smooth or not (crossings := _crossings(formula, is_flow)):
            smooth.add(shape)
            walled.append(formula)
            continue
        crossed = reduce(lambda left, right: (*left, *right, ("or", 2)), crossings)
        walled.append(_rebuilt(formula, (inf, *crossed, *_postfix(formula), ("if", 3))))
    return walled


class _Part(NamedTuple):
    tokens: Postfix
    factors: tuple[Postfix, ...]
    """The parts of it that vary with flow and whose zeros are its zeros."""


def _crossings(formula: Expression, is_flow: Callable[[Name], bool]) -> list[Postfix]:
    """For each pole, the test that a denominator has changed sign since zero flow."""

    def against_empty(part: Postfix, comparison: str) -> Postfix:
        empty = (0.0 if isinstance(token, Name) and is_flow(token) else token for token in part)
        return (*part, *empty, ("*", 2), 0.0, (comparison, 2))

    if len(formula.tree) > LONGEST_WALLED:
        return []
    crossings: list[Postfix] = []
    stack: list[_Part] = []
    for token in _postfix(formula):
        if isinstance(token, float | Name):
            varies = isinstance(token, Name) and is_flow(token)
            stack.append(_Part((token,), ((token,),) * varies))
            continue
        operator, arity = token
        operands = stack[-arity:]
        if operator[0] in "<>=!" and any(part.factors for part in operands):
            return []
        if operator == "/":
            # Where the numerator changes sign too, as in (1 − x⁵)/(1 − x), there is no pole.
            kept = against_empty(operands[0].tokens, ">=")
            for factor in operands[1].factors:
                crossings.append((*against_empty(factor, "<"), *kept, ("and", 2)))
        elif operator == "**" and _is_negative_number(operands[1].tokens):
            crossings += [against_empty(factor, "<") for factor in operands[0].factors]
        stack[-arity:] = [_applied(token, operands)]
    return crossings


def _applied(step: Step, operands: list[_Part]) -> _Part:
    tokens = (*(token for part in operands for token in part.tokens), step)
    factors = tuple(factor for part in operands for factor in part.factors)
    if step[0] in ("/", "**") and operands[0].factors:
        return _Part(tokens, operands[0].factors)
    return _Part(tokens, factors if step[0] in ("*", "negate") or not factors else (tokens,))


def _is_negative_number(tokens: Postfix) -> bool:
    return len(tokens) == 1 and isinstance(tokens[0], float) and tokens[0] < 0


def _postfix(expression: Expression) -> Postfix:
    numbers, names = iter(expression.numbers), iter(expression.names)
    return tuple(
        next(numbers) if step == NUMBER else next(names) if step == NAME else step
        for step in expression.tree
    )


def _rebuilt(original: Expression, tokens: Iterable[Token]) -> Expression:
    """It keeps the original's text and place, for messages."""
    tree, numbers, names = [], [], []
    for token in tokens:
        if isinstance(token, Name):
            tree.append(NAME)
            names.append(token)
        elif isinstance(token, float):
            tree.append(NUMBER)
            numbers.append(token)
        else:
            tree.append(token)
    return replace(original, tree=tuple(tree), numbers=tuple(numbers), names=tuple(names))
