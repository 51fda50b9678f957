"""A plain inequality's linear constraints, as Cx ≤ b and Cx = b."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from proxvi.arrays import Flags, Floats, record
from proxvi.compiler.box import MOST_DENSE
from proxvi.compiler.matrices import Matrix, MatrixMaker, dense, sparse
from proxvi.errors import Findings, some_of
from proxvi.expressions import Expression, linear_form
from proxvi.expressions.entries import Entries


@record
class Constraints:
    texts: tuple[str, ...]
    entries: Entries
    """Of C. A constraint written with >= has changed sign, so that its multiplier is ≥ 0."""
    bound: Floats
    is_equality: Flags
    variables: int

    @property
    def make_matrix(self) -> MatrixMaker:
        return dense if self.variables + self.bound.size <= MOST_DENSE else sparse

    @cached_property
    def matrix(self) -> Matrix:
        return self.make_matrix(self.entries, (self.bound.size, self.variables))

    def why_infeasible(self, lower: Floats, upper: Floats) -> str | None:
        """Name the constraints that contradict each other or the bounds, if any do."""
        at_fault = [self.texts[row] for row in self.conflict(lower, upper)] if self.texts else []
        if not at_fault:
            return None
        named = some_of(at_fault, separator="; ")
        return f"Infeasible: no point within the bounds meets {named}; relax one of them."

    def conflict(self, lower: Floats, upper: Floats) -> list[int]:
        """Minimise the largest violation: if some is left, the rows with a dual value cause it."""
        from scipy.optimize import linprog
        from scipy.sparse import hstack

        rows, columns, values = self.entries
        norms = np.bincount(rows, abs(values), self.bound.size)
        norms = np.where(norms > 0, norms, 1.0)  # a limit on a link that no path uses
        sides = np.concatenate([np.arange(norms.size), np.flatnonzero(self.is_equality)])
        signs = np.where(np.arange(sides.size) < norms.size, 1.0, -1.0)
        normal = sparse((rows, columns, values / norms[rows]), self.matrix.shape)[sides]
        bound = signs * (self.bound / norms)[sides]
        # Only what the origin violates sets the unit: a generous limit says nothing of the scale.
        unit = max(-bound.min(), lower.max(), -upper.min(), 0.0) or 1.0
        violation: Matrix = np.full((sides.size, 1), -1.0)
        box: Matrix = np.column_stack([np.append(lower, 0), np.append(upper, np.inf)])
        least = linprog(
            np.append(np.zeros(self.variables), 1),
            hstack([normal * signs[:, None], violation]),
            bound / unit,
            bounds=box / unit,
            options={"primal_feasibility_tolerance": 1e-10},
        )
        if not least.success or (least.fun or 0) < 1e-9:
            return []
        return sorted(set(sides[least.ineqlin.marginals < -1e-9].tolist()))


def read_constraints(
    comparisons: Sequence[Expression], index: Mapping[str, int], parameters: Mapping[str, float]
) -> Constraints:
    findings, forms = Findings(), []
    for comparison in comparisons:
        with findings.collecting():
            forms.append(linear_form(comparison, index, parameters))
    findings.raise_errors()
    signs = np.array([-1.0 if form.sense == ">=" else 1.0 for form in forms])
    rows = np.array([row for row, form in enumerate(forms) for _ in form.coefficients], int)
    columns = np.array([column for form in forms for column in form.coefficients], int)
    values = np.array([value for form in forms for value in form.coefficients.values()])
    return Constraints(
        tuple(comparison.text for comparison in comparisons),
        Entries(rows, columns, signs[rows] * values),
        signs * [form.right_side for form in forms],
        np.array([form.sense == "==" for form in forms], bool),
        len(index),
    )
