"""Gathers the rows whose formulas share a shape, so that each shape is one array computation."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import field
from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np

from proxvi.arrays import Floats, Indices, Offsets, offsets_of, positions_of_runs, record
from proxvi.expressions.entries import Entries
from proxvi.expressions.function import Group, VectorFunction
from proxvi.expressions.inputs import Entry, Input, Linear
from proxvi.expressions.operations import Value
from proxvi.expressions.syntax import NAME, NUMBER, Expression, Name, Step, Tree
from proxvi.expressions.tape import Tape


@record
class Scope:
    size: int
    """The length of x."""
    constants: Mapping[str, Value] = field(default_factory=dict)
    """Parameters, and attributes with one value per row."""
    own: str | None = None
    """The name of x[i] in row i, such as `f`. Then `f_<id>` and `f["id"]` are other entries."""
    index_of: Callable[[str], int | None] = lambda _: None
    """Where an id is in x. Without `own`, the bare names themselves are the ids."""
    sums: Mapping[str, tuple[Indices, Indices, Floats]] = field(default_factory=dict)
    """(row, column, weight): in each row, the name stands for Σ weight·x[column]."""
    texts: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Text attributes, with one value per row. A formula can only compare them with a text."""

    def constant(self, spelling: str) -> Floats | None:
        """The value of a constant or of a test of a text; None for a name that varies with x."""
        if spelling in self.constants:
            return np.asarray(self.constants[spelling], np.float64)
        word, is_test, quoted = spelling.partition(" == ")
        if not is_test:
            return None
        return np.fromiter(map(quoted[1:-1].__eq__, self.texts[word]), np.float64)

    def meaning(self, name: Name, expression: Expression) -> str | int:
        """The name's spelling if the scope defines it, else the index of the entry of x."""
        word, own = name.word, self.own
        if word in self.texts and word not in self.constants:
            if name.tests_text:
                return name.spelling
            remedy = f'compare it with a text in quotes, as in {word} == "…"'
            raise expression.refusal(f"{word} holds text, not numbers", name.offset, remedy)
        if name.id is not None:
            index = self.index_of(name.id) if word == own else None
        elif word == own or word in self.constants or word in self.sums:
            return word
        elif own is None:
            index = self.index_of(word)
        else:
            index = self.index_of(word[len(own) + 1 :]) if word.startswith(f"{own}_") else None
        if index is None:
            raise expression.unknown(name, [*self.constants, *self.sums, *filter(None, [own])])
        return int(index)


LONG_SUM = 12
"""From this many terms on, a sum is evaluated as an array of terms, not term after term."""
MOST_NESTED_SUMS = 8
"""Arrays of terms are evaluated by recursion, so a sum around more than this stays in the tree."""


class Shape(NamedTuple):
    tree: Tree
    names: tuple[str | int, ...]
    """For each name in the tree, a word of the scope or a position among the references."""
    long_sums: tuple[int, ...]
    """Which references are long sums."""


class Formula(NamedTuple):
    shape: Shape
    numbers: Sequence[float]
    references: Sequence["Reference"]


class LongSum:
    def __init__(self, terms: list[Formula]) -> None:
        self.terms = terms
        self.depth: int = 1 + max(_depth(term.references) for term in terms)


Reference = int | LongSum
"""An entry of x, or a sum that was cut out of the tree."""


def formula_of(tree: Tree, numbers: Sequence[float], meanings: Sequence[str | int]) -> Formula:
    """`meanings` has, for each name in the tree, a word of the scope or an index into x."""
    if len(tree) > LONG_SUM and any(arity >= LONG_SUM for _, arity in tree):
        return _without_long_sums(tree, numbers, meanings)
    return _formula(tree, numbers, meanings)


def _formula(
    tree: Sequence[Step], numbers: Sequence[float], meanings: Sequence[str | Reference]
) -> Formula:
    positions: dict[Reference, int] = {}
    names = [
        meaning if isinstance(meaning, str) else positions.setdefault(meaning, len(positions))
        for meaning in meanings
    ]
    long_sums = [at for reference, at in positions.items() if isinstance(reference, LongSum)]
    return Formula(Shape(tuple(tree), tuple(names), tuple(long_sums)), numbers, list(positions))


def _depth(meanings: Sequence[str | Reference]) -> int:
    return max((each.depth for each in meanings if isinstance(each, LongSum)), default=0)


def _without_long_sums(
    whole: Tree, all_numbers: Sequence[float], all_meanings: Sequence[str | int]
) -> Formula:
    next_number, next_meaning = iter(all_numbers).__next__, iter(all_meanings).__next__
    tree: list[Step] = []
    numbers: list[float] = []
    meanings: list[str | Reference] = []
    starts: list[tuple[int, int, int]] = []  # of each finished operand, in those three lists
    for step in whole:
        operator, arity = step
        here = (len(tree), len(numbers), len(meanings))
        bounds = [*starts[len(starts) - arity :], here]
        starts[len(starts) - arity :] = bounds[:1]
        is_long_sum = operator == "+" and arity >= LONG_SUM
        if is_long_sum and _depth(meanings[bounds[0][2] :]) < MOST_NESTED_SUMS:
            terms = [
                _formula(
                    tree[start[0] : end[0]], numbers[start[1] : end[1]], meanings[start[2] : end[2]]
                )
                for start, end in pairwise(bounds)
            ]
            del tree[bounds[0][0] :], numbers[bounds[0][1] :], meanings[bounds[0][2] :]
            tree.append(NAME)
            meanings.append(LongSum(terms))
            continue
        tree.append(step)
        if step == NUMBER:
            numbers.append(next_number())
        elif step == NAME:
            meanings.append(next_meaning())
    return _formula(tree, numbers, meanings)


class _Members(NamedTuple):
    """Member m is `formulas[which[m]]`, read in row `rows[m]` and added to output `targets[m]`."""

    formulas: Sequence[Formula]
    which: Offsets
    rows: Offsets
    targets: Offsets


def vectorise(distinct: Sequence[Expression], index: Indices, scope: Scope) -> VectorFunction:
    """The function whose row i is `distinct[index[i]]`, or 0 where the index is -1."""
    rows = np.flatnonzero(index >= 0)
    chosen = index[rows]
    used = np.bincount(chosen, minlength=len(distinct)) > 0
    formulas = []
    for expression in (distinct[position] for position in np.flatnonzero(used).tolist()):
        meanings = [scope.meaning(name, expression) for name in expression.names]
        formulas.append(formula_of(expression.tree, expression.numbers, meanings))
    members = _Members(formulas, (np.cumsum(used) - 1)[chosen], rows, rows)
    groups = [_group(alike, scope) for alike in _by_shape(members)]
    return VectorFunction(groups, (index.size, scope.size), overlapping=False)


def _by_shape(members: _Members) -> Iterator[_Members]:
    alike: dict[Shape, list[int]] = {}
    for position, formula in enumerate(members.formulas):
        alike.setdefault(formula.shape, []).append(position)
    if len(alike) == 1:
        yield members
        return
    shape_of, rank = np.empty((2, len(members.formulas)), np.int64)
    for shape, positions in enumerate(alike.values()):
        shape_of[positions], rank[positions] = shape, np.arange(len(positions))
    shapes = shape_of[members.which]
    order, bounds = np.argsort(shapes, kind="stable"), offsets_of(np.bincount(shapes))
    for shape, positions in enumerate(alike.values()):
        part = order[bounds[shape] : bounds[shape + 1]]
        formulas = [members.formulas[position] for position in positions]
        yield _Members(
            formulas, rank[members.which[part]], members.rows[part], members.targets[part]
        )


def _group(members: _Members, scope: Scope) -> Group:
    formulas, which, rows, targets = members
    shape = formulas[0].shape
    tape = Tape()
    inputs: dict[int, Input] = {}
    leaves: dict[str | int, int] = {}
    for name in dict.fromkeys(shape.names):
        if isinstance(name, str) and (values := scope.constant(name)) is not None:
            leaves[name] = tape.constant(_per_member(values.ravel(), rows))
        else:
            leaves[name] = tape.variable()
            inputs[leaves[name]] = _input(name, members, scope)
    table = np.array([formula.numbers for formula in formulas], np.float64)
    numbers = [tape.constant(_per_member(column, which)) for column in table.T]
    root = tape.record(shape.tree, numbers, [leaves[name] for name in shape.names])
    named = {name: leaf for name, leaf in leaves.items() if isinstance(name, str)}
    return Group(tape, root, inputs, named, rows, targets)


def _per_member(values: Floats, positions: Offsets) -> Value:
    """One number if all the members agree."""
    chosen = values[positions] if values.size > 1 else values
    return float(chosen[0]) if (chosen == chosen[0]).all() else chosen


def _input(name: str | int, members: _Members, scope: Scope) -> Input:
    formulas, which, rows, _ = members
    if isinstance(name, str):
        return Entry(rows, rows) if name == scope.own else _weighted_sum(*scope.sums[name], rows)
    references = [formula.references[name] for formula in formulas]
    if name not in formulas[0].shape.long_sums:
        return Entry(np.array(references, np.int64)[which], rows)
    sums = cast(list[LongSum], references)
    counts = np.array([len(long_sum.terms) for long_sum in sums])
    owners = np.repeat(np.arange(rows.size), counts[which])
    terms = [term for long_sum in sums for term in long_sum.terms]
    spread = _Members(terms, positions_of_runs(offsets_of(counts), which), rows[owners], owners)
    groups = [_group(alike, scope) for alike in _by_shape(spread)]
    return VectorFunction(groups, (rows.size, scope.size), overlapping=True)


def _weighted_sum(row: Indices, column: Indices, weight: Floats, rows: Offsets) -> Linear:
    """The chosen rows, which may repeat, of a sparse matrix."""
    counts = np.bincount(row, minlength=int(rows.max()) + 1)
    chosen = np.argsort(row, kind="stable")[positions_of_runs(offsets_of(counts), rows)]
    members = np.repeat(np.arange(rows.size), counts[rows])
    return Linear(Entries(members, column[chosen].astype(np.int64), weight[chosen]), rows)
