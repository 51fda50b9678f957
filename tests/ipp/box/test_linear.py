"""Newton's linear systems in each of their forms, against a dense solve."""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from proxvi.compiler.box import Factored
from proxvi.ipp.box.linear import solve_shifted


def scattered(rows, columns, per_row):
    return sparse.random_array((rows, columns), density=per_row / columns, rng=0, format="csr")


def factored(paths, links):
    return Factored(scattered(paths, links, 5), sparse.eye_array(links, format="csr"))


FORMS = {
    "dense": lambda: scattered(20, 20, 10).toarray(),
    "sparse": lambda: scattered(600, 600, 2),
    "large and scattered": lambda: scattered(3000, 3000, 2) / 10,
    "large and narrow": lambda: sparse.eye_array(3000, k=1, format="csr") / 10,
    "fewer paths than links": lambda: factored(30, 50),
    "more paths than links": lambda: factored(600, 40),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_solution_meets_the_system(form):
    matrix = FORMS[form]()
    size = getattr(matrix, "outer", matrix).shape[0]
    rows, columns, shift, right = np.random.default_rng(0).uniform(0.5, 2, (4, size))
    columns[::5] = 0
    solution = solve_shifted(matrix, rows, columns, shift, right)
    assert rows * (matrix @ (columns * solution)) + shift * solution == approx(right, rel=1e-8)


@pytest.mark.parametrize("matrix", [np.ones((2, 2)), sparse.eye_array(400, k=1, format="csr")])
def test_a_singular_system_gives_nan(matrix):
    ones = np.ones(matrix.shape[0])
    assert np.isnan(solve_shifted(matrix, ones, ones, 0 * ones, ones)).all()
