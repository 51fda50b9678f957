"""Reduces a plain inequality to a box problem, by giving each constraint a multiplier."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Floats, Indices, record
from proxvi.compiler.box import BoxProblem, Operator
from proxvi.compiler.matrices import Matrix
from proxvi.compiler.vi.constraints import Constraints, read_constraints
from proxvi.compiler.vi.gap import InequalityGap
from proxvi.errors import InputError, Place, refusal, some_of
from proxvi.expressions import Scope, vectorise
from proxvi.expressions.entries import Entries, joined
from proxvi.model import Inequality

_STARTS = (1, 0.3, 3, 0.01, 30, 1e3, 1e-4, 1e6, 1e-8, 1e9, -1, -30, -1e3, -1e6)
"""Where a variable without a start begins: at the first of these where T is defined."""


class Solution(NamedTuple):
    values: Floats
    operator: Floats
    """T, without the multipliers' terms."""
    multipliers: Floats


@record
class CompiledInequality:
    box: BoxProblem
    names: tuple[str, ...]
    constraints: tuple[str, ...]
    operator: Operator

    def solution(self, z: Floats) -> Solution:
        x, multipliers = np.split(z, [self.box.primal])
        return Solution(x, self.operator.value(x), multipliers)


def compile_inequality(model: Inequality) -> CompiledInequality:
    index = {name: position for position, name in enumerate(model.variables)}
    constraints = read_constraints(model.constraints, index, model.parameters)
    operator = _operator(model, Scope(len(index), model.parameters, None, index.get))
    starts = [np.where(np.isnan(model.start), operator.near(x), model.start) for x in _STARTS]
    start = next((x for x in starts if np.isfinite(operator.value(x)).all()), starts[0])
    reduced = reduce_to_box(operator, constraints, start, model.variables, model.places.__getitem__)
    return replace(reduced, box=replace(reduced.box, minimises=model.minimize is not None))


def reduce_to_box(
    operator: Operator,
    constraints: Constraints,
    start: Floats,
    names: tuple[str, ...],
    place_of: Callable[[int], Place],
) -> CompiledInequality:
    """z = (x, p) and F = (T(x) + Cᵀp, b − Cx)."""
    n, count = start.size, constraints.bound.size
    operator = _remembering(operator)
    rows, columns, values = constraints.entries
    border = [Entries(columns, n + rows, values), Entries(n + rows, columns, -values)]

    def value(z: Floats) -> Floats:
        x, matrix = z[:n], constraints.matrix
        if not count:
            return operator.value(x)
        return np.append(operator.value(x) + matrix.T @ z[n:], constraints.bound - matrix @ x)

    def jacobian(z: Floats) -> Matrix:
        entries = joined([operator.jacobian_entries(z[:n]), *border])
        return constraints.make_matrix(entries, (n + count, n + count))

    def why_undefined(z: Floats) -> InputError:
        row = int(np.argmin(np.isfinite(operator.value(z[:n]))))
        return refusal(
            f"the operator for {names[row]} is not finite at the start ({names[row]} = {z[row]:g})",
            place_of(row),
            "give a start at which every formula is defined",
        )

    with np.errstate(all="ignore"):
        gap = InequalityGap(operator, constraints, start)
    box = BoxProblem(
        lower=np.append(operator.lower, np.where(constraints.is_equality, -np.inf, 0)),
        upper=np.append(operator.upper, np.full(count, np.inf)),
        start=np.append(start, np.zeros(count)),
        primal=n,
        operator=value,
        jacobian=jacobian,
        gap=gap,
        why_infeasible=lambda: constraints.why_infeasible(operator.lower, operator.upper),
        why_unbounded=lambda entries: _unbounded_message(names, entries),
        why_undefined=why_undefined,
        start_may_move=False,
    )
    return CompiledInequality(box, names, constraints.texts, operator)


def _operator(model: Inequality, scope: Scope) -> Operator:
    if model.operator is not None:
        function = vectorise(model.operator.distinct, model.operator.index, scope)
        return Operator(function.value, function.jacobian_entries, model.lower, model.upper)
    assert model.minimize is not None
    objective, one = vectorise([model.minimize], np.zeros(1, np.int32), scope), np.ones(1)

    def gradient(x: Floats) -> Floats:
        # The formula for a slope, such as 1/x, may go on where the function itself has ended.
        undefined = np.isnan(objective.value(x)[0]) and (x > model.lower).all()
        return np.full_like(x, np.nan) if undefined else objective.transposed_product(x, one)

    return Operator(
        gradient, lambda x: objective.curvature_entries(x, one), model.lower, model.upper
    )


def _remembering(operator: Operator) -> Operator:
    """The gap and the next Newton step ask for the same Jacobian."""

    @lru_cache(maxsize=1)
    def entries_at(x: bytes) -> Entries:
        return operator.jacobian_entries(np.frombuffer(x))

    return replace(operator, jacobian_entries=lambda x: entries_at(x.tobytes()))


def _unbounded_message(names: tuple[str, ...], entries: Indices) -> str:
    named = some_of((names[entry] for entry in entries), entries.size)
    return (
        f"Unbounded: the operator drives {named} on without end, and no solution was found; "
        "add a bound, or check the signs."
    )
