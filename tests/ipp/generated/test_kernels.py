"""The solver's kernels, against dense matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from proxvi.arrays import offsets_of
from proxvi.ipp.generated.incidence import Incidence
from proxvi.ipp.generated.sweeps import Model, Momentum

DETOURS, EDGES = 25, 15


class Bench:
    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        self.matrix = random.choice([-1.0, 0, 0, 1], (DETOURS, EDGES))
        segments = [np.flatnonzero(row == sign) for row in self.matrix for sign in (1, -1)]
        self.classes = random.integers(0, 2, DETOURS).astype(np.int32)
        first_edge = offsets_of(np.array([segment.size for segment in segments]))
        edges = np.concatenate(segments).astype(np.int32)
        self.incidence = Incidence(first_edge, edges, self.classes)
        self.total, self.diagonal = random.uniform(0.1, 2, (2, DETOURS))
        self.start = self.total * random.uniform(0.1, 0.9, DETOURS)
        self.gradient, self.slopes = random.normal(0, 3, DETOURS), random.uniform(0, 2, EDGES)
        self.hessian = self.matrix * self.slopes @ self.matrix.T + np.diag(self.diagonal)
        self.damped = 2 * self.hessian.diagonal()
        self.x, self.change = self.start.copy(), np.zeros(EDGES)

    def model(self, barrier=None):
        by_detour = self.x, self.total, self.total, self.gradient, self.diagonal, self.damped
        return Model(self.incidence, *by_detour, self.slopes, barrier)

    def residual(self, x):
        return self.gradient + self.hessian @ (x - self.start)

    def projected_residual(self):
        return self.x - np.clip(self.x - self.residual(self.x), 0, self.total)


@pytest.fixture(params=range(6))
def bench(request):
    return Bench(request.param)


def test_products_with_the_incidence(bench):
    costs, out = bench.random.random((2, EDGES)), np.empty(DETOURS)
    bench.incidence.differences(0, DETOURS, costs, out)
    assert_allclose(out, (bench.matrix * costs[bench.classes]).sum(axis=1), atol=1e-14)
    bench.incidence.totals(0, DETOURS, bench.slopes, out)
    assert_allclose(out, abs(bench.matrix) @ bench.slopes)
    vehicles = np.zeros((2, EDGES))
    bench.incidence.load(0, DETOURS, bench.start, vehicles)
    by_class = np.eye(2)[bench.classes].T * bench.start
    assert_allclose(vehicles, by_class @ bench.matrix, atol=1e-14)


@pytest.mark.parametrize("backwards", [False, True])
def test_a_sweep_is_one_of_gauss_and_seidel(bench, backwards):
    x, model = bench.start.copy(), bench.model()
    for j in sorted(range(3, 20), reverse=backwards):
        x[j] = np.clip(x[j] - bench.residual(x)[j] / bench.damped[j], 0, bench.total[j])
    moved = x - bench.start
    error = model.sweep(3, 20, bench.change, backwards)
    assert_allclose(bench.x, x, atol=1e-14)
    assert_allclose(bench.change, moved @ bench.matrix, atol=1e-14)
    assert error == pytest.approx(bench.total @ (bench.damped * moved) ** 2)
    assert model.distance(bench.start, 0, DETOURS) == pytest.approx((moved**2 / bench.total).sum())


def test_momentum_reaches_the_solution_in_fewer_sweeps(bench):
    def sweeps_needed(extrapolate):
        bench.x[:], bench.change[:] = bench.start, 0
        model = bench.model()
        momentum = Momentum(model, DETOURS, bench.change)
        for sweeps in range(5000):
            momentum.mark()
            model.sweep(0, DETOURS, bench.change, False)
            if extrapolate:
                momentum.extrapolate()
            if abs(bench.projected_residual()).max() < 1e-5:
                assert_allclose(bench.change, (bench.x - bench.start) @ bench.matrix, atol=1e-12)
                return sweeps
        pytest.fail("the sweeps do not converge")

    assert sweeps_needed(True) < sweeps_needed(False)


def test_momentum_gives_up_before_rounding_misleads_it(bench):
    model = bench.model()
    momentum = Momentum(model, DETOURS, bench.change)
    for _ in range(100):
        momentum.mark()
        model.sweep(0, DETOURS, bench.change, False)
        model.sweep(0, DETOURS, bench.change, True)
        if not momentum.extrapolate():
            break
    assert abs(bench.projected_residual()).max() < 1e-5
    assert_allclose(bench.change, (bench.x - bench.start) @ bench.matrix, atol=1e-13)


def test_sweeps_between_barriers_settle_where_each_detour_is_at_its_root(bench):
    barrier = bench.random.uniform(1e-4, 0.1, (DETOURS, 2))
    model = bench.model(barrier)
    for _ in range(2000):
        model.sweep(0, DETOURS, bench.change, False)
    for residual, (low, high), total, x in zip(
        bench.residual(bench.x), barrier, bench.total, bench.x, strict=True
    ):

        def slope(at, residual=residual, low=low, high=high, total=total):
            return residual - low / at + high / (total - at)

        assert x == pytest.approx(brentq(slope, 1e-12, total - 1e-12), abs=1e-9)
