"""Models whose slopes differ by orders of magnitude. Their work is counted, never timed."""

import pytest
from support.limited_rings import write_limited_ring

import proxvi


@pytest.mark.parametrize("seed", range(40))
def test_rings_with_many_limits_and_unequal_demands(tmp_path, seed):
    problem = proxvi.load(write_limited_ring(seed, tmp_path))
    assert proxvi.solve(problem, paths="generate", tol=1e-10, max_iter=200).status == "converged"
