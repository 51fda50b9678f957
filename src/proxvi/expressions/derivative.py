"""Exact derivatives by reverse-mode automatic differentiation, recorded on the same tape.

The chain rule multiplies with `scale` and divides with `share`, for which 0·∞ = 0 and 0/0 = 0. So
a branch not taken, a zero coefficient or a zero exponent gives a slope of 0 and never NaN.
"""

from collections.abc import Collection

from proxvi.expressions.operations import CONDITIONS
from proxvi.expressions.tape import Tape


def derivatives(tape: Tape, root: int, leaves: Collection[int]) -> dict[int, int]:
    """The node for ∂root/∂leaf by leaf, without those that are zero by their form."""
    dependent: dict[int, None] = {}
    for node in tape.ancestry([root]):
        if node in leaves or any(operand in dependent for operand in tape.operands[node]):
            dependent[node] = None
    adjoints = {root: tape.one}
    for node in reversed(dependent):
        for side, operand in enumerate(tape.operands[node]):
            if node in adjoints and operand in dependent and _has_slope(tape.operators[node], side):
                passed = _pull_back(tape, node, side, adjoints[node])
                adjoints[operand] = tape.apply("+", adjoints.get(operand, tape.zero), passed)
    return {node: adjoints[node] for node in dependent if node in leaves and node in adjoints}


def _has_slope(operator: str, side: int) -> bool:
    return not (operator in CONDITIONS or operator == "sign" or (operator, side) == ("if", 1))


def _pull_back(tape: Tape, node: int, side: int, adjoint: int) -> int:
    """adjoint · ∂node/∂(its operand on this side), with constant factors first so they fold."""
    apply, operands = tape.apply, tape.operands[node]
    this, other = operands[side], operands[1 - side] if len(operands) > 1 else tape.zero

    def times(*factors: int) -> int:
        product = adjoint
        for factor in factors:
            product = apply("scale", product, factor)
        return product

    match tape.operators[node], side:
        case ("+", _) | ("-", 0):
            return adjoint
        case "-" | "negate", _:
            return apply("negate", adjoint)
        case "*" | "scale", _:
            return times(other)
        case "/" | "share", 0:
            return apply("share", adjoint, other)
        case "/" | "share", _:
            return apply("share", apply("scale", apply("negate", adjoint), node), this)
        case "**", 0:
            return times(other, apply("**", this, apply("-", other, tape.one)))
        case "**", _:
            return times(apply("log", other), node)
        case "sqrt", _:
            return apply("share", times(tape.literal(0.5)), node)
        case "exp", _:
            return times(node)
        case "log", _:
            return apply("share", adjoint, this)
        case "abs", _:
            return times(apply("sign", this))
        case "logaddexp", _:
            return times(apply("logistic", apply("-", this, other)))
        case "logistic", _:
            return times(node, apply("logistic", apply("negate", this)))
        case "if", _:
            return _only_where(tape, operands[1], side == 0, adjoint)
        case _:
            return _only_where(tape, _first_is_extreme(tape, node), side == 0, adjoint)


def _first_is_extreme(tape: Tape, node: int) -> int:
    """The test of a min or max. A tie goes to what varies: max(0, f) has slope 1 at f = 0."""
    first, second = tape.operands[node]
    comparison = "<" if tape.operators[node] == "min" else ">"
    return tape.apply(comparison + "=" * tape.varies[first], first, second)


def _only_where(tape: Tape, condition: int, holds: bool, adjoint: int) -> int:
    chosen, otherwise = (adjoint, tape.zero) if holds else (tape.zero, adjoint)
    return tape.apply("if", chosen, condition, otherwise)
