"""Sparse inequalities with 10,000 variables, whose dense Jacobian would take 800 MB."""

import tracemalloc

import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from support.inequalities import solved

import proxvi

SIZE = 10_000
WAVE = np.sin(np.arange(SIZE) / 50)


def chain(below, on, above):
    return sparse.diags_array([below, on, above], offsets=[-1, 0, 1], shape=(SIZE, SIZE)).tocsr()


def assert_complementary(result, value):
    assert result.status == "converged", result.message
    assert np.minimum(result.x, value) == approx(0, abs=1e-7)


@pytest.mark.parametrize("diagonals", [(-1.0, 4.0, -2.0), (-1.0, 1e-3, 1.0)], ids=["firm", "skew"])
def test_a_sparse_jacobian_stays_sparse(diagonals):
    matrix = chain(*diagonals)
    tracemalloc.start()
    try:
        result = proxvi.solve_vi(lambda x: matrix @ x - WAVE, np.ones(SIZE), lambda _: matrix)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert_complementary(result, matrix @ result.x - WAVE)
    assert peak < SIZE**2


def test_a_file_with_a_constraint_on_every_variable(tmp_path):
    names = [f"x{i}" for i in range(SIZE)]
    model = {
        "variables": {name: {} for name in names},
        "operator": {
            x: f"{x}**3 + 2*{x} - {names[i - 1]} - {WAVE[i]}" for i, x in enumerate(names)
        },
        "constraints": [" + ".join(names) + " <= 1000"],
    }
    result = solved(tmp_path, model)
    x, (price,) = result.x, result.constraints["multiplier"]
    assert_complementary(result, x**3 + 2 * x - np.roll(x, 1) - WAVE + price)
    assert x.sum() == approx(1000)
