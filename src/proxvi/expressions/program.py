"""Runs a tape on arrays: for its values, or to find which rows read an input."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from proxvi.arrays import Flags, Floats
from proxvi.expressions.operations import OPERATIONS, Operation, Value, weigh, whole_power
from proxvi.expressions.syntax import Expression
from proxvi.expressions.tape import Tape

LARGEST_WHOLE_POWER = 16


class Program:
    """Computes `outputs` from the values of `variables`. All that is constant is computed once."""

    def __init__(self, tape: Tape, variables: Sequence[int], outputs: Sequence[int]) -> None:
        self._variables, self._outputs = variables, outputs
        nodes = tape.ancestry(outputs)
        self._known = folded(tape, nodes)
        calls = [
            (node, *self._specialise(tape.operators[node], tape.operands[node]))
            for node in nodes
            if tape.varies[node] and tape.operands[node]
        ]
        # Each call says which arrays it is the last to need, so that their memory is reused.
        needed = set(outputs)
        self._calls = []
        for node, operation, operands in reversed(calls):
            if node in needed:
                self._calls.append((node, operation, operands, set(operands) - needed))
                needed.update(operands)
        self._calls.reverse()
        self._known = {node: value for node, value in self._known.items() if node in needed}

    def __call__(self, inputs: Sequence[Floats]) -> list[Value]:
        """An output may be a number, one of the inputs or a stored array: do not write to it."""
        values = self._known.copy()
        values.update(zip(self._variables, inputs, strict=True))
        for node, operation, operands, spent in self._calls:
            values[node] = operation(*[values[operand] for operand in operands])
            for operand in spent:
                del values[operand]
        return [values[node] for node in self._outputs]

    def _specialise(
        self, operator: str, operands: tuple[int, ...]
    ) -> tuple[Operation, tuple[int, ...]]:
        """The cheapest operation that is right for the operands that are known."""
        known = self._known
        if operator in ("*", "scale"):
            coefficient, term = operands if operands[0] in known else operands[::-1]
            if coefficient in known and not _is_ordinary(known[coefficient]):
                return weigh if operator == "*" else OPERATIONS[operator], (coefficient, term)
            if coefficient in known:
                return np.multiply, operands
        elif operator == "share" and operands[1] in known and _is_ordinary(known[operands[1]]):
            return np.divide, operands
        elif operator == "**" and _is_small_and_whole(known.get(operands[1])):
            return partial(whole_power, exponent=int(known[operands[1]])), operands[:1]
        return OPERATIONS[operator], operands


def folded(tape: Tape, nodes: Sequence[int]) -> dict[int, Value]:
    """The values of the constant ones among these nodes, which come operands first."""
    known = {node: tape.constants[node] for node in nodes if node in tape.constants}
    with np.errstate(all="ignore"):
        for node in nodes:
            if not tape.varies[node] and node not in known:
                operator = tape.operators[node]
                operation = OPERATIONS["scale" if operator == "*" else operator]
                value = operation(*[known[operand] for operand in tape.operands[node]])
                known[node] = value if value.ndim else float(value)
    return known


def _is_small_and_whole(exponent: Value | None) -> bool:
    return isinstance(exponent, float) and exponent in range(1, LARGEST_WHOLE_POWER + 1)


def _is_ordinary(value: Value) -> bool:
    """Whether it is finite and nowhere zero, so that no product with it can be 0·∞."""
    return bool(np.isfinite(value).all() and np.all(value))


def relevance(tape: Tape, root: int) -> dict[int, Flags]:
    """For each node, the members in which no constant condition or zero factor rules it out."""
    nodes = tape.ancestry([root])
    known = folded(tape, nodes)
    matters = {root: np.ones(1, bool)}
    for node in reversed(nodes):
        operands = tape.operands[node]
        for side, operand in enumerate(operands):
            # Of an `if`, the condition decides; of two operands, the other one.
            decider = 1 if len(operands) == 3 else 1 - side
            passed = matters[node]
            if decider != side and len(operands) > 1 and operands[decider] in known:
                passed = passed & _is_open(tape.operators[node], side, known[operands[decider]])
            matters[operand] = matters.get(operand, False) | passed
    return matters


def _is_open(operator: str, side: int, decider: Value) -> Flags | bool:
    match operator, side:
        case ("if", 0) | ("and", 1) | ("*" | "scale", _):
            return decider != 0
        case ("if", 2) | ("or", 1):
            return decider == 0
        case _:
            return True


def evaluate(expression: Expression, values: Mapping[str, Value]) -> Floats:
    """A fresh array, of no dimensions if every value used is a number. It may hold inf or NaN."""
    tape = Tape()
    names = []
    for name in expression.names:
        if name.spelling not in values:
            raise expression.unknown(name, values)
        names.append(tape.constant(np.asarray(values[name.spelling], np.float64)))
    root = tape.record(expression.tree, map(tape.literal, expression.numbers), names)
    return np.array(Program(tape, [], [root])([])[0], np.float64)
