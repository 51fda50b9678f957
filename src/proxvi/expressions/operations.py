"""What each operator does to numbers and arrays. Callers silence numpy's warnings."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from proxvi.arrays import Floats

Value = float | Floats
Operation = Callable[..., Any]


def scale(left: Value, right: Value) -> Floats:
    """left · right, with 0·∞ = 0 and 0·NaN = 0."""
    product = np.multiply(left, right)
    if _has_nan(product):
        return np.where((left == 0) | (right == 0), 0.0, product)
    return product


def share(numerator: Value, denominator: Value) -> Floats:
    """numerator / denominator, with 0/0 = 0."""
    quotient = np.divide(numerator, denominator)
    return np.where(numerator == 0, 0.0, quotient) if _has_nan(quotient) else quotient


def weigh(coefficient: Value, term: Value) -> Floats:
    """coefficient · term, which is 0 where the coefficient is, even if the term is ∞ or NaN."""
    product = np.multiply(coefficient, term)
    return np.where(coefficient == 0, 0.0, product) if _has_nan(product) else product


def whole_power(base: Floats, exponent: int) -> Floats:
    """By repeated squaring, for an exponent of 1 or more: many times faster than pow."""
    if exponent == 1:
        return base
    even = np.square(whole_power(base, exponent // 2))
    return even * base if exponent % 2 else even


def _has_nan(values: Floats) -> bool:
    return bool(np.isnan(values).any())


def _as_number(test: Operation) -> Operation:
    """Not a lambda, as a result holds its operations and may be pickled."""
    return partial(_truth, test)


def _truth(test: Operation, *operands: Value) -> Any:
    return test(*operands).astype(np.float64)


def _choose(chosen: Value, condition: Value, otherwise: Value) -> Floats:
    return np.where(condition, chosen, otherwise)


def _logistic(z: Value) -> Any:
    return 1 / (1 + np.exp(-z))


COMPARISONS: dict[str, Operation] = {
    "<": _as_number(np.less),
    "<=": _as_number(np.less_equal),
    ">": _as_number(np.greater),
    ">=": _as_number(np.greater_equal),
    "==": _as_number(np.equal),
    "!=": _as_number(np.not_equal),
}
CONDITIONS: dict[str, Operation] = {
    **COMPARISONS,
    "and": _as_number(np.logical_and),
    "or": _as_number(np.logical_or),
    "not": _as_number(np.logical_not),
}
OPERATIONS: dict[str, Operation] = {
    **CONDITIONS,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "negate": np.negative,
    "if": _choose,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "logaddexp": np.logaddexp,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
    # Only derivatives use the rest.
    "scale": scale,
    "share": share,
    "sign": np.sign,
    "logistic": _logistic,
}
