"""The ordering, the factor and the active-set method, against dense matrices."""

from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from proxvi.arrays import offsets_of
from proxvi.ipp.generated.active_set import minimise_by_active_set
from proxvi.ipp.generated.cholesky import Cholesky
from proxvi.ipp.generated.elimination import minimum_degree
from proxvi.ipp.generated.incidence import Incidence
from proxvi.ipp.generated.quadratic import Accuracy, Hinges, Minimum, QuadraticProgram
from proxvi.routing.workers import WorkerPool

DETOURS, EDGES, HINGES = 90, 110, 20
ALL = np.arange(DETOURS)
DENSE_SHARES = pytest.mark.parametrize("dense", [0.0, 0.3, 2.0], ids=["full", "mixed", "sparse"])


class Bench:
    """Slopes that differ a millionfold, and detours that depend on one another."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.matrix = random.choice([-1.0, 0, 1], (DETOURS, EDGES), p=[0.015, 0.97, 0.015])
        self.matrix[-5:] = -self.matrix[:5]
        segments = [np.flatnonzero(row == sign) for row in self.matrix for sign in (1, -1)]
        first_edge = offsets_of(np.array([segment.size for segment in segments]))
        edges = np.concatenate(segments).astype(np.int32)
        self.incidence = Incidence(first_edge, edges, np.zeros(DETOURS, np.int32))
        total = random.uniform(0.1, 2, DETOURS)
        x = total * random.uniform(0.1, 0.9, DETOURS)
        hinged = random.choice(EDGES, HINGES, replace=False).astype(np.int32)
        hinges = Hinges(hinged, random.normal(0, 0.1, HINGES), random.uniform(1, 1e3, HINGES))
        slopes = 10 ** random.uniform(-3, 3, EDGES) * (random.random(EDGES) < 0.9)
        gradient, diagonal = random.normal(0, 3, DETOURS), 1e-3 / total
        self.program = QuadraticProgram(
            x, x, total, total, gradient, diagonal, slopes, hinges, None
        )
        self.slopes = hinges.added_to(slopes, hinges.room < 0)

    def pattern(self, dense):
        first_user, users = self.incidence.users(ALL, self.slopes)
        return minimum_degree(DETOURS, first_user, users >> 1, dense)

    def gradient(self, x):
        program, (edges, room, rise) = self.program, self.program.hinges
        change = (x - program.x) @ self.matrix
        costs = program.slopes * change
        costs[edges] += rise * (np.maximum(change[edges] - room, 0) - np.maximum(-room, 0))
        return program.gradient + program.diagonal * (x - program.x) + self.matrix @ costs


@pytest.fixture(params=range(5))
def bench(request):
    return Bench(request.param)


def test_an_edges_users(bench):
    chosen = ALL[::-2].copy()
    first, users = bench.incidence.users(chosen, bench.slopes)
    for edge, column in enumerate((bench.matrix[chosen] * (bench.slopes > 0)).T):
        expected = [2 * k + (column[k] < 0) for k in np.flatnonzero(column)]
        assert users[first[edge] : first[edge + 1]].tolist() == expected


@DENSE_SHARES
def test_the_pattern_is_that_of_eliminating_in_its_order(bench, dense):
    order, (full, first, rows) = bench.pattern(dense)
    used = abs(bench.matrix[order]) * (bench.slopes > 0)
    joined = used @ used.T > 0
    assert sorted(order) == ALL.tolist()
    for k in range(full):
        later = k + 1 + np.flatnonzero(joined[k, k + 1 :])
        assert rows[first[k] : first[k + 1]].tolist() == later.tolist()
        for pair in combinations(later, 2):
            joined[pair] = True
    assert np.diff(first[full:]).tolist() == (DETOURS - 1 - ALL[full:]).tolist()


@DENSE_SHARES
def test_a_descent_is_a_series_of_newton_steps_up_to_bounds_and_hinges(bench, dense):
    program, (edges, room, rise) = bench.program, bench.program.hinges
    x, slopes, free = program.x.copy(), bench.slopes.copy(), np.ones(DETOURS, bool)
    gradient, ahead, cuts = program.gradient.copy(), np.where(room < 0, np.inf, room), 0
    order, pattern = bench.pattern(dense)
    factor = Cholesky(bench.incidence, order, pattern, slopes, program.diagonal)
    moved = x[order]
    cut_short = factor.descend(moved, program.total[order], gradient[order], edges, ahead, rise)
    while True:
        hessian = bench.matrix * slopes @ bench.matrix.T + np.diag(program.diagonal)
        step = np.zeros(DETOURS)
        step[free] = np.linalg.solve(hessian[free][:, free], -gradient[free])
        load = (step @ bench.matrix)[edges]
        with np.errstate(all="ignore"):
            to_bound = np.where(free, np.where(step > 0, program.total - x, -x) / step, np.inf)
            to_hinge = np.where(load > 0, ahead / load, np.inf)
        length = min(1, to_bound.min(), to_hinge.min())
        x, ahead = x + length * step, ahead - length * load
        if length == 1:
            break
        gradient, cuts = gradient + length * hessian @ step, cuts + 1
        free &= to_bound > length
        slopes[edges] += rise * (to_hinge == length)
        ahead[to_hinge == length] = np.inf
    assert cut_short == cuts > 10
    assert_allclose(moved, x[order], atol=1e-7)


def test_the_method_finds_the_minimum(bench):
    master = SimpleNamespace(
        incidence=bench.incidence,
        workers=WorkerPool(1),
        cost_differences=lambda costs: bench.matrix @ costs[0],
    )
    start = Minimum(bench.program.x, np.zeros(EDGES), 0, settled=False)
    x, change, _, settled = minimise_by_active_set(master, bench.program, Accuracy(0, 0), start)
    assert settled
    assert_allclose(x, np.clip(x - bench.gradient(x), 0, bench.program.total), atol=1e-9)
    assert_allclose(change, (x - start.x) @ bench.matrix, atol=1e-12)
