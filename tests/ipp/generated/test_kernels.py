"""The solver's kernels, against dense matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from proxvi.arrays import offsets_of
from proxvi.ipp.generated.incidence import Incidence, Sums
from proxvi.ipp.generated.sweeps import Gathering, Model, Momentum, Sweep
from proxvi.routing.workers import WorkerPool

DETOURS, EDGES = 25, 15
WHOLE, IN_PARTS = np.array([0, DETOURS]), np.array([0, 7, 16, DETOURS])


def run(*jobs):
    with WorkerPool(2) as workers:
        for job in jobs:
            workers.run(job)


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
        by_detour = self.total, self.total, self.gradient, self.diagonal, self.damped
        return Model(self.incidence, self.x, self.change, *by_detour, self.slopes, barrier)

    def sweep(self, model, bounds=WHOLE, and_back=False, crowding=1):
        sweep = Sweep(model, bounds, crowding * self.slopes)
        sweep.and_back = and_back
        run(sweep, Gathering(sweep))
        return sweep.error()

    def residual(self, x):
        return self.gradient + self.hessian @ (x - self.start)

    def projected_residual(self):
        return self.x - np.clip(self.x - self.residual(self.x), 0, self.total)


@pytest.fixture(params=range(6))
def bench(request):
    return Bench(request.param)


def test_products_with_the_incidence(bench):
    costs, out = bench.random.random((2, EDGES)), np.empty(DETOURS)
    run(Sums(bench.incidence, IN_PARTS, costs, -1, out))
    assert_allclose(out, (bench.matrix * costs[bench.classes]).sum(axis=1), atol=1e-14)
    run(Sums(bench.incidence, IN_PARTS, bench.slopes[None], 1, out))
    assert_allclose(out, abs(bench.matrix) @ bench.slopes)
    vehicles = np.zeros((2, EDGES))
    bench.incidence.load(0, DETOURS, bench.start, vehicles)
    by_class = np.eye(2)[bench.classes].T * bench.start
    assert_allclose(vehicles, by_class @ bench.matrix, atol=1e-14)


@pytest.mark.parametrize("and_back", [False, True])
@pytest.mark.parametrize(("bounds", "crowding"), [(np.array([3, 20]), 1), (IN_PARTS, 1.5)])
def test_a_sweep_is_gauss_seidel_within_parts_and_jacobi_between(bench, bounds, crowding, and_back):
    own_hessian = crowding * bench.hessian - (crowding - 1) * np.diag(bench.diagonal)
    moved, expected_error, model = np.zeros(DETOURS), 0, bench.model()
    for part in map(range, bounds[:-1], bounds[1:]):
        x = bench.start.copy()
        for turn, j in enumerate([*part, *reversed(part)] if and_back else part):
            residual, before = bench.gradient[j] + own_hessian[j] @ (x - bench.start), x[j]
            x[j] = np.clip(x[j] - residual / bench.damped[j], 0, bench.total[j])
            if turn < len(part):
                expected_error += bench.total[j] * (bench.damped[j] * (x[j] - before)) ** 2
        moved += x - bench.start
    assert bench.sweep(model, bounds, and_back, crowding) == pytest.approx(expected_error)
    assert_allclose(bench.x, bench.start + moved, atol=1e-14)
    assert_allclose(bench.change, moved @ bench.matrix, atol=1e-14)
    assert model.distance(bench.start, 0, DETOURS) == pytest.approx((moved**2 / bench.total).sum())


def test_momentum_reaches_the_solution_in_fewer_sweeps(bench):
    def sweeps_needed(extrapolate):
        bench.x[:], bench.change[:] = bench.start, 0
        model = bench.model()
        momentum = Momentum(model, DETOURS)
        for sweeps in range(5000):
            bench.sweep(model)
            if extrapolate:
                momentum.extrapolate()
            if abs(bench.projected_residual()).max() < 1e-5:
                assert_allclose(bench.change, (bench.x - bench.start) @ bench.matrix, atol=1e-12)
                return sweeps
        pytest.fail("the sweeps do not converge")

    assert sweeps_needed(True) < sweeps_needed(False)


def test_momentum_gives_up_before_rounding_misleads_it(bench):
    model = bench.model()
    momentum = Momentum(model, DETOURS)
    for _ in range(100):
        bench.sweep(model, and_back=True)
        if not momentum.extrapolate():
            break
    assert abs(bench.projected_residual()).max() < 1e-5
    assert_allclose(bench.change, (bench.x - bench.start) @ bench.matrix, atol=1e-13)


def test_sweeps_between_barriers_settle_where_each_detour_is_at_its_root(bench):
    barrier = bench.random.uniform(1e-4, 0.1, (DETOURS, 2))
    model = bench.model(barrier)
    for _ in range(2000):
        bench.sweep(model)
    for residual, (low, high), total, x in zip(
        bench.residual(bench.x), barrier, bench.total, bench.x, strict=True
    ):

        def slope(at, residual=residual, low=low, high=high, total=total):
            return residual - low / at + high / (total - at)

        assert x == pytest.approx(brentq(slope, 1e-12, total - 1e-12), abs=1e-9)
