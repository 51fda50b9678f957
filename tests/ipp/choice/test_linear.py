"""The linear solver of Newton's equation for a loading."""

import numpy as np
import pytest
from pytest import approx

from proxvi.ipp.choice.linear import conjugate_directions, scaling


@pytest.mark.parametrize("skew", [0, 0.3])
def test_conjugate_directions_solve_the_system(skew):
    random = np.random.default_rng(0)
    root, slopes, right = random.normal(size=(12, 8)), random.uniform(1, 3, 12), np.ones(12)
    matrix = np.eye(12) + root @ root.T @ (np.diag(slopes) + skew * np.eye(12, k=1))
    inverse = scaling(1 / matrix.diagonal())
    x, left = conjugate_directions(matrix.dot, right, inverse, slopes, not skew, 1e-10, 50)
    assert x == approx(np.linalg.solve(matrix, right)) and left == approx(0, abs=1e-8)


def test_a_scaling_of_a_metropolis_can_be_applied_twice():
    double, ones = scaling(np.full(100_000, 2.0)), np.ones(100_000)
    double(3 * ones)
    assert (double(ones) == 2).all()
