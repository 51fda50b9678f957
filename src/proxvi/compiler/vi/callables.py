"""A plain inequality given by Python functions, with differences where it has no Jacobian."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from proxvi.arrays import Floats
from proxvi.compiler.box import MOST_DENSE, Operator
from proxvi.compiler.vi.constraints import read_constraints
from proxvi.compiler.vi.reduction import CompiledInequality, reduce_to_box
from proxvi.errors import Place, refusal
from proxvi.expressions.entries import Entries, joined, totals

Function = Callable[[Floats], Any]
Value = TypeVar("Value")


def compile_callables(
    operator: Function,
    x0: ArrayLike,
    jacobian: Function | None = None,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = np.inf,
) -> CompiledInequality:
    """The functions are called only within the bounds, each time on a fresh copy of x."""
    start = np.atleast_1d(_numbers(x0, "x0"))
    if start.ndim != 1 or not start.size or not np.isfinite(start).all():
        raise refusal("it must be a list of finite numbers", Place("x0"), "give one per variable")
    least, most = _bound(lower, "lower", start.size), _bound(upper, "upper", start.size)
    _check_order(least, start, most)
    with np.errstate(all="ignore"):
        _value_of(operator, start)  # at the start, whatever it raises is the caller's to see

    def value(x: Floats) -> Floats:
        return _unless_undefined(lambda: _value_of(operator, x), np.full_like(x, np.nan))

    differences = Differences(value, least, most, start)

    def entries(x: Floats) -> Entries:
        if jacobian is None:
            return differences(x)
        undefined = Entries(np.zeros(1, int), np.zeros(1, int), np.full(1, np.nan))
        return _unless_undefined(lambda: _entries_of(jacobian(x.copy()), x.size), undefined)

    names = tuple(f"x[{i}]" for i in range(start.size))
    none = read_constraints((), {name: i for i, name in enumerate(names)}, {})
    return reduce_to_box(
        Operator(value, entries, least, most), none, start, names, lambda _: Place("x0")
    )


def _numbers(values: ArrayLike, name: str) -> Floats:
    try:
        return np.asarray(values).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise refusal("expected real numbers", Place(name), text=repr(values)[:80]) from None


def _bound(values: ArrayLike, name: str, size: int) -> Floats:
    bound = _numbers(values, name)
    if bound.shape not in ((), (1,), (size,)) or np.isnan(bound).any():
        remedy = "use inf or -inf for no bound"
        raise refusal(f"expected one number, or {size} like x0", Place(name), remedy)
    return np.full(size, bound)


def _check_order(lower: Floats, start: Floats, upper: Floats) -> None:
    for i in np.flatnonzero(lower > upper):
        message = f"x[{i}] has the lower bound {lower[i]:g}, above its upper bound {upper[i]:g}"
        raise refusal(message, Place("lower"), "swap them")
    for i in np.flatnonzero((start < lower) | (start > upper)):
        message = f"x[{i}] starts at {start[i]:g}, outside its bounds [{lower[i]:g}, {upper[i]:g}]"
        raise refusal(message, Place("x0"), "move it inside, or pass lower=-inf to free it")


def _value_of(operator: Function, x: Floats) -> Floats:
    result = np.asarray(operator(x.copy()))
    if np.iscomplexobj(result):  # Python's answer to a fractional power of a negative number
        result = np.where(result.imag == 0, result.real, np.nan)
    value = _numbers(result, "operator")
    if value.size != x.size:
        message = f"it returned {value.size} numbers for {x.size} variables"
        raise refusal(message, Place("operator"), "return one number per entry of x0")
    return value.ravel()


def _entries_of(matrix: Any, size: int) -> Entries:
    is_sparse = hasattr(matrix, "tocoo")
    matrix = matrix.tocoo() if is_sparse else np.atleast_2d(_numbers(matrix, "jacobian"))
    if matrix.shape != (size, size):
        message = f"it returned the shape {matrix.shape} for {size} variables"
        raise refusal(message, Place("jacobian"), f"return a {size} × {size} matrix")
    if is_sparse:
        return Entries(matrix.row, matrix.col, _numbers(matrix.data, "jacobian"))
    rows, columns = np.nonzero(matrix)
    return Entries(rows, columns, matrix[rows, columns])


def _unless_undefined(compute: Callable[[], Value], otherwise: Value) -> Value:
    """The `math` module raises where numpy gives inf or NaN, which a trial point may well meet."""
    try:
        with np.errstate(all="ignore"):
            return compute()
    except ArithmeticError:
        return otherwise
    except ValueError as error:
        if "math domain" not in str(error):
            raise
        return otherwise


_STEP = 2.0**-26
"""A forward difference is most accurate at the square root of the rounding error."""
_MOST_PER_COLUMN = 50
"""Non-zeros, on average, up to which a Jacobian counts as sparse."""


class Differences:
    """Moves one variable at a time. Once that has shown a large Jacobian to be sparse, it moves
    all the variables that share no row at once (Curtis, Powell and Reid).
    """

    def __init__(
        self, value: Callable[[Floats], Floats], lower: Floats, upper: Floats, start: Floats
    ) -> None:
        self._value, self._lower, self._upper = value, lower, upper
        self._sizes = np.where(start != 0, abs(start), 1.0)
        self._seen: Entries | None = None
        self._groups: list[Entries] = []

    def __call__(self, x: Floats) -> Entries:
        here, targets = self._value(x), self._targets(x)
        if self._groups:
            entries = joined(list(self._by_group(x, here, targets)))
            if self._explains(entries, x, here, targets):
                return entries
        entries = joined(list(self._by_column(x, here, targets)))
        if x.size > MOST_DENSE and entries.rows.size <= _MOST_PER_COLUMN * x.size:
            self._seen = _pattern(joined([entries, self._seen or entries]), x.size)
            self._groups = _independent_groups(self._seen, x.size)
        return entries

    def _targets(self, x: Floats) -> Floats:
        """Where each variable is moved to: up, unless its upper bound is in the way."""
        least = np.minimum(self._sizes, min(abs(x).max() or 1, 1))
        steps = _STEP * np.maximum(abs(x), least)
        steps = np.where(self._upper - x < np.minimum(steps, x - self._lower), -steps, steps)
        return np.clip(x + steps, self._lower, self._upper)

    def _by_column(self, x: Floats, here: Floats, targets: Floats) -> Iterator[Entries]:
        moved = x.copy()
        for column, target in enumerate(targets):
            moved[column] = target
            there = self._value(moved)
            moved[column] = x[column]
            rows = np.flatnonzero(there != here)
            slopes = (there[rows] - here[rows]) / (target - x[column])
            yield Entries(rows, np.full(rows.size, column), slopes)

    def _by_group(self, x: Floats, here: Floats, targets: Floats) -> Iterator[Entries]:
        for rows, columns, _ in self._groups:
            moved = x.copy()
            moved[columns] = targets[columns]
            yield Entries(rows, columns, (self._value(moved) - here)[rows] / (targets - x)[columns])

    def _explains(self, entries: Entries, x: Floats, here: Floats, targets: Floats) -> bool:
        """Whether the slopes predict a move of all variables. Past a kink, new ones may appear."""
        moved = x + (targets - x) * np.random.default_rng(0).uniform(0.5, 1, x.size)
        terms = entries.values * (moved - x)[entries.columns]
        miss = self._value(moved) - here - totals(entries.rows, terms, x.size)
        allowed = 0.01 * totals(entries.rows, abs(terms), x.size) + 1e-13 * abs(here).max()
        return bool((abs(miss) <= allowed).all())


def _pattern(entries: Entries, size: int) -> Entries:
    """Each position once, in the order of the columns."""
    columns, rows = np.divmod(np.unique(entries.columns * size + entries.rows), size)
    return Entries(rows, columns, np.ones(rows.size))


def _independent_groups(pattern: Entries, size: int) -> list[Entries]:
    """Split the pattern greedily into sets of columns that have no row in common."""
    groups_in_row: list[set[int]] = [set() for _ in range(size)]
    group_of = np.zeros(size, int)
    starts = np.searchsorted(pattern.columns, np.arange(1, size))
    for column, rows in enumerate(np.split(pattern.rows, starts)):
        taken = set().union(*(groups_in_row[row] for row in rows))
        group_of[column] = group = next(free for free in count() if free not in taken)
        if group > size // 10:  # a crowded row leaves little to gain
            return []
        for row in rows:
            groups_in_row[row].add(group)
    members = (group_of[pattern.columns] == group for group in range(group_of.max() + 1))
    return [Entries(pattern.rows[m], pattern.columns[m], pattern.values[m]) for m in members]
