"""A column of formulas as a function of a vector, with its exact derivatives."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from typing import TYPE_CHECKING

import numpy as np

from proxvi.arrays import Flags, Floats, Offsets, record
from proxvi.expressions.derivative import derivatives
from proxvi.expressions.entries import Entries, joined, totals, weighted_gram
from proxvi.expressions.inputs import Entry, Input, selection
from proxvi.expressions.operations import Value, scale
from proxvi.expressions.program import Program, relevance
from proxvi.expressions.tape import Tape

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@record
class Group:
    """Formulas of one shape. The m-th, a member, is read in `rows[m]` and adds to `targets[m]`."""

    tape: Tape
    root: int
    inputs: Mapping[int, Input]
    """What each of the tape's variables is, as a function of x."""
    named: Mapping[str, int]
    """The tape's leaf for each word of the scope that the formula uses."""
    rows: Offsets
    targets: Offsets

    def value(self, x: Floats) -> Value:
        return self._run(self._value_program, x)[0]

    def diagonal(self, x: Floats) -> Value:
        """Each member's derivative by the entry of x in its own row."""
        if self._diagonal_program:
            return self._run(self._diagonal_program, x)[0]
        members, columns, values = self.jacobian_entries(x)
        own = columns == self.rows[members]
        return totals(members[own], values[own], self.rows.size)

    def own_second_derivatives(self, x: Floats) -> Value:
        """Each member's second derivative by the entry in its own row, if all inputs are that."""
        return self._run(self._own_hessian_program, x)[0]

    def jacobian_entries(self, x: Floats) -> Entries:
        parts = []
        for source, slope in self._slopes_by_input(x):
            members, columns, values = source.jacobian_entries(x)
            parts.append(Entries(members, columns, scale(slope[members], values)))
        return joined(parts)

    def curvature_entries(self, x: Floats, weights: Floats) -> Entries:
        inner = {leaf: source.jacobian_entries(x) for leaf, source in self.inputs.items()}
        parts = [
            weighted_gram(inner[left], scale(weights, second), inner[right])
            for (left, right), second in zip(
                self._hessian, self._run(self._hessian_program, x), strict=True
            )
        ]
        for source, slope in self._slopes_by_input(x):
            parts.append(source.curvature_entries(x, scale(weights, slope)))
        return joined(parts)

    def partial(self, name: str) -> "Group":
        tape, inputs = self.tape, dict(self.inputs)
        root = self._derivative(self.root, [self.named[name]] if name in self.named else [])
        for leaf, long_sum in self._long_sums.items():
            if leaf in self._slopes:
                change = tape.variable()
                inputs[change] = long_sum.partial(name)
                root = tape.apply("+", root, tape.apply("scale", self._slopes[leaf], change))
        return replace(self, root=root, inputs=inputs)

    def members_using(self, name: str) -> Flags:
        using = np.zeros(self.rows.size, bool)
        if name in self.named:
            using |= self._relevance.get(self.named[name], False)
        for leaf, long_sum in self._long_sums.items():
            using |= self._relevance.get(leaf, False) & long_sum.rows_using(name)
        return using

    def mentions(self, name: str) -> bool:
        return name in self.named or any(s.mentions(name) for s in self._long_sums.values())

    @cached_property
    def _relevance(self) -> dict[int, Flags]:
        return relevance(self.tape, self.root)

    @cached_property
    def own_leaves(self) -> list[int]:
        """The variables that are x[i] in every row i."""
        inputs = self.inputs.items()
        return [leaf for leaf, source in inputs if isinstance(source, Entry) and source.separable]

    @property
    def _long_sums(self) -> dict[int, "VectorFunction"]:
        inputs = self.inputs.items()
        return {leaf: source for leaf, source in inputs if isinstance(source, VectorFunction)}

    @cached_property
    def _slopes(self) -> dict[int, int]:
        return derivatives(self.tape, self.root, self.inputs)

    @cached_property
    def _hessian(self) -> dict[tuple[int, int], int]:
        return {
            (left, right): second
            for left, slope in self._slopes.items()
            for right, second in derivatives(self.tape, slope, self.inputs).items()
        }

    @cached_property
    def _value_program(self) -> Program:
        return self._program([self.root])

    @cached_property
    def _slope_program(self) -> Program:
        return self._program(list(self._slopes.values()))

    @cached_property
    def _hessian_program(self) -> Program:
        return self._program(list(self._hessian.values()))

    @cached_property
    def _diagonal_program(self) -> Program | None:
        """None where some input holds x[i] in only some rows i, or among other things."""
        own = self.own_leaves
        if all(source.foreign or leaf in own for leaf, source in self.inputs.items()):
            return self._program([self._derivative(self.root, own)])
        return None

    @cached_property
    def _own_hessian_program(self) -> Program:
        slope = self._derivative(self.root, self.own_leaves)
        return self._program([self._derivative(slope, self.own_leaves)])

    def _derivative(self, node: int, leaves: Sequence[int]) -> int:
        """The node's derivative by one quantity, for which each of these leaves stands."""
        slopes = derivatives(self.tape, node, leaves).values()
        return reduce(lambda total, term: self.tape.apply("+", total, term), slopes, self.tape.zero)

    def _program(self, outputs: list[int]) -> Program:
        return Program(self.tape, list(self.inputs), outputs)

    def _run(self, program: Program, x: Floats) -> list[Value]:
        return program([source.value(x) for source in self.inputs.values()])

    def _slopes_by_input(self, x: Floats) -> Iterator[tuple[Input, Floats]]:
        for leaf, slope in zip(self._slopes, self._run(self._slope_program, x), strict=True):
            yield self.inputs[leaf], np.full(self.rows.size, slope)


class VectorFunction:
    """F: R^size → R^rows. Results are fresh, and may hold inf or NaN without a warning.

    In the products with w, a zero weight times an infinite derivative is 0.
    A long sum within a formula is one of these too, with its terms for members.
    """

    foreign = False

    def __init__(self, groups: Sequence[Group], shape: tuple[int, int], overlapping: bool) -> None:
        self._groups, self.shape, self._overlapping = groups, shape, overlapping
        self._selections = [selection(group.targets) for group in groups]
        self._is_elementwise = all(len(group.own_leaves) == len(group.inputs) for group in groups)
        self.separable = all(s.separable for group in groups for s in group.inputs.values())
        """Whether F_i depends on x_i alone."""

    def value(self, x: Floats) -> Floats:
        return self._assemble(Group.value, x)

    def diagonal(self, x: Floats) -> Floats:
        """∂F_i/∂x_i."""
        return self._assemble(Group.diagonal, x)

    def jacobian(self, x: Floats) -> "csr_array":
        return self.jacobian_entries(x).to_matrix(self.shape)

    def transposed_product(self, x: Floats, w: Floats) -> Floats:
        """Jᵀw. For a single formula and w = [1] it is the gradient."""
        with np.errstate(all="ignore"):
            if self._has_diagonal_jacobian:
                return scale(w, self.diagonal(x))
            rows, columns, values = self.jacobian_entries(x)
            return totals(columns, scale(w[rows], values), self.shape[1])

    def curvature(self, x: Floats, w: Floats) -> "csr_array":
        """Σ w_i ∇²F_i. For a single formula and w = [1] it is the Hessian."""
        return self.curvature_entries(x, w).to_matrix((self.shape[1], self.shape[1]))

    def curvature_diagonal(self, x: Floats, w: Floats) -> Floats:
        with np.errstate(all="ignore"):
            if self._has_diagonal_jacobian:
                return scale(w, self._assemble(Group.own_second_derivatives, x))
            rows, columns, values = self.curvature_entries(x, w)
            return totals(rows[rows == columns], values[rows == columns], self.shape[1])

    def partial(self, name: str) -> "VectorFunction":
        """The derivative by a parameter, or of each row by its own value of an attribute."""
        groups = [group.partial(name) for group in self._groups if group.mentions(name)]
        return VectorFunction(groups, self.shape, self._overlapping)

    def mentions(self, name: str) -> bool:
        return any(group.mentions(name) for group in self._groups)

    def rows_using(self, name: str) -> Flags:
        """Where the value needs a word of the scope: not in a branch that constants rule out."""
        using = np.zeros(self.shape[0], bool)
        for group in self._groups:
            using[group.targets[group.members_using(name)]] = True
        return using

    def jacobian_entries(self, x: Floats) -> Entries:
        parts = []
        with np.errstate(all="ignore"):
            for group in self._groups:
                members, columns, values = group.jacobian_entries(x)
                parts.append(Entries(group.targets[members], columns, values))
        return joined(parts)

    def curvature_entries(self, x: Floats, weights: Floats) -> Entries:
        with np.errstate(all="ignore"):
            return joined(g.curvature_entries(x, weights[g.targets]) for g in self._groups)

    @property
    def _has_diagonal_jacobian(self) -> bool:
        return self._is_elementwise and self.shape[0] == self.shape[1]

    def _assemble(self, per_member: Callable[[Group, Floats], Value], x: Floats) -> Floats:
        result = np.zeros(self.shape[0])
        with np.errstate(all="ignore"):
            for group, targets in zip(self._groups, self._selections, strict=True):
                if self._overlapping:
                    np.add.at(result, group.targets, per_member(group, x))
                else:
                    result[targets] = per_member(group, x)
        return result
