"""The pool's kernels, against sums over its paths spelt out."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.random_graphs import all_distances, random_costs, random_graph

from proxvi.routing.pool.choices import Role
from proxvi.routing.pool.pool import PathPool, Trips
from proxvi.routing.workers import WorkerPool


class Bench:
    """Two classes of pairs in no order, whose paths were found at several costs in turn."""

    def __init__(self, seed, workers):
        self.random, self.graph = np.random.default_rng(seed), random_graph(seed)
        connected = np.isfinite(all_distances(self.graph, np.ones(self.graph.edges)))
        np.fill_diagonal(connected, False)
        source, sink = self.random.permutation(np.argwhere(connected))[:150].astype(np.int32).T
        classes = self.random.integers(0, 2, source.size).astype(np.int32)
        self.trips = Trips(source, sink, classes, np.zeros(source.size, np.bool_))
        self.demand, self.workers = self.random.uniform(1, 9, source.size), workers
        self.pool = self.empty_pool()
        for _ in range(6):
            self.search()
            self.shift(self.detours())

    def empty_pool(self):
        return PathPool(self.graph, self.trips, 2, self.workers)

    def search(self):
        costs = np.minimum([random_costs(self.random, self.graph) for _ in range(2)], 9.0)
        return costs, self.pool.search(costs, self.demand, np.full(self.demand.size, np.inf), 1e-14)

    def detours(self, role=Role.FIXED):
        return self.pool.detours(np.full(self.demand.size, role, np.uint8))

    def shift(self, detours):
        """Returns by detour the flow that has moved to its first branch."""
        leaving = self.random.choice([0, 0.25, 0.5, 1], detours.flow.shape)
        self.pool.shift(leaving, np.zeros(0))
        return (leaving * detours.flow) @ [-1, 1]

    def paths(self):
        known = self.pool.path_flows()
        edges = np.split(known.paths.edges, known.paths.offsets[1:-1])
        return list(zip(known.paths.pair, known.flow, edges, strict=True))


@pytest.fixture(params=range(8))
def bench(request):
    with WorkerPool(2) as workers:
        yield Bench(request.param, workers)


def test_a_search_gives_each_pairs_cheapest_cost(bench):
    costs, cheapest = bench.search()
    tables, trips = np.array([all_distances(bench.graph, cost) for cost in costs]), bench.trips
    assert_allclose(cheapest, tables[trips.vehicle_class, trips.source, trips.sink], rtol=1e-14)


def test_a_search_adds_a_path_at_that_cost(bench):
    costs, cheapest = bench.search()
    bench.pool.shift(np.full(bench.detours().flow.shape, 0.5), np.zeros(0))
    known = np.full(cheapest.size, np.inf)
    for pair, _, edges in bench.paths():
        known[pair] = min(known[pair], costs[bench.trips.vehicle_class[pair], edges].sum())
    assert_allclose(known, cheapest, rtol=1e-12)


def test_paths_are_distinct_and_simple_and_join_their_pairs_ends(bench):
    paths = bench.paths()
    assert len({(pair, *edges) for pair, _, edges in paths}) == len(paths) > bench.demand.size
    for pair, _, edges in paths:
        passed = [bench.trips.source[pair], *bench.graph.head[edges]]
        assert [*bench.graph.tail[edges], bench.trips.sink[pair]] == passed
        assert len(set(passed)) == len(passed)


def test_the_loads_are_sums_over_the_paths(bench):
    vehicles, carried = np.zeros((2, bench.graph.edges)), np.zeros(bench.demand.size)
    for pair, flow, edges in bench.paths():
        vehicles[bench.trips.vehicle_class[pair], edges] += flow
        carried[pair] += flow
    assert_allclose(bench.pool.vehicles(), vehicles)
    assert_allclose(bench.pool.carried(), carried)
    assert_allclose(carried, bench.demand)


def test_a_shift_moves_flow_along_the_detours_branches(bench):
    bench.search()
    expected, detours = bench.pool.vehicles(), bench.detours()
    moved = bench.shift(detours)
    branches = [detours.edges[start:stop] for start, stop in pairwise(detours.first_edge)]
    for vehicles, amount, first, second in zip(
        detours.vehicle_class, moved, branches[::2], branches[1::2], strict=True
    ):
        assert not set(first) & set(second)
        expected[vehicles, first] += amount
        expected[vehicles, second] -= amount
    assert_allclose(bench.pool.vehicles(), expected, atol=1e-10)


def test_choices_that_take_one_detour_are_merged(bench):
    detours = bench.detours()
    spans = pairwise(detours.first_edge[::2])
    edges = (frozenset(detours.edges[start:stop]) for start, stop in spans)
    names = list(zip(detours.vehicle_class, edges, strict=True))
    assert len(set(names)) == len(names)


def test_leaving_pairs_may_take_the_flow_off_every_path(bench):
    detours = bench.detours(Role.LEAVING)
    assert_allclose(np.bincount(detours.elastic_pair, detours.flow[:, 0]), bench.demand)
    before = bench.pool.vehicles()
    bench.pool.shift(np.zeros((0, 2)), detours.flow[:, 0] / 4)
    assert_allclose(bench.pool.vehicles(), before / 4)


def test_planted_paths_come_back(bench):
    known, pool = bench.pool.path_flows(), bench.empty_pool()
    pool.plant(known)
    assert pool.path_flows().paths.edges.tolist() == known.paths.edges.tolist()
    assert_allclose(pool.vehicles(), bench.pool.vehicles())
