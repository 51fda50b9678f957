"""The pool's kernels, against sums over its paths spelt out."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.random_graphs import all_distances, random_costs, random_graph

from proxvi.routing.graph import Graph, PathFlows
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
            self.shift(self.pool.detours(None), [-1, -0.5, 0, 0.25, 1])

    def empty_pool(self):
        return PathPool(self.graph, self.trips, 2, self.workers)

    def search(self):
        costs = np.minimum([random_costs(self.random, self.graph) for _ in range(2)], 9.0)
        return costs, self.pool.search(costs, self.demand, np.full(self.demand.size, np.inf), 1e-14)

    def shift(self, detours, shares):
        """Returns by detour the flow that has moved to its first branch."""
        share = self.random.choice(shares, len(detours.flow))
        moved = share * np.where(share > 0, detours.flow[:, 1], detours.flow[:, 0])
        self.pool.shift(detours.flow[:, 0] + moved, np.zeros(0))
        return moved

    def paths(self):
        known = self.pool.path_flows()
        edges = np.split(known.paths.edges, known.paths.offsets[1:-1])
        return list(zip(known.paths.pair, known.flow, edges, strict=True))


def branches(detours):
    runs = [detours.edges[start:stop] for start, stop in pairwise(detours.first_edge)]
    return zip(detours.vehicle_class, runs[::2], runs[1::2], strict=True)


@pytest.fixture(params=range(8))
def bench(request):
    with WorkerPool(2) as workers:
        yield Bench(request.param, workers)


def test_a_search_gives_each_pairs_cheapest_cost(bench):
    costs, cheapest = bench.search()
    tables, trips = np.array([all_distances(bench.graph, cost) for cost in costs]), bench.trips
    assert_allclose(cheapest, tables[trips.vehicle_class, trips.source, trips.sink], rtol=1e-14)


@pytest.mark.parametrize("seed", range(20))
def test_a_search_for_one_pair_settles_only_what_it_needs_and_finds_the_same_cost(seed):
    graph = random_graph(seed)
    cost = random_costs(seed, graph)
    expected = all_distances(graph, cost)
    for source, sink in np.random.default_rng(seed).integers(
        0, graph.vertices, (10, 2, 1), np.int32
    ):
        trips = Trips(source, sink, np.zeros(1, np.int32), np.zeros(1, np.bool_))
        pool = PathPool(graph, trips, 1, WorkerPool(1))
        assert_allclose(
            pool.search(cost[None], np.ones(1), np.full(1, np.inf), 0.0),
            expected[source, sink],
            rtol=1e-14,
        )


def test_a_search_adds_a_path_at_that_cost(bench):
    """Moving all flow to the cheaper branches, again and again, ends at the cheapest costs."""
    costs, cheapest = bench.search()
    for _ in range(40):
        detours = bench.pool.detours(None)
        dearer = [
            costs[k, first].sum() > costs[k, second].sum() for k, first, second in branches(detours)
        ]
        bench.pool.shift(np.where(dearer, 0.0, detours.flow.sum(axis=1)), np.zeros(0))
        bench.pool.search(costs, bench.demand, np.full(cheapest.size, np.inf), 1e-14)
    assert (bench.pool.vehicles() * costs).sum() == pytest.approx(
        bench.demand @ cheapest, rel=1e-12
    )


@pytest.mark.parametrize(
    ("demand", "dearer_by", "is_added"), [(30, 0.05, True), (10, 0.05, False), (0.1, 0.2, True)]
)
def test_a_path_is_added_if_it_saves_enough_or_gains_many_margins(demand, dearer_by, is_added):
    start, end = np.zeros(2, np.int32), np.ones(2, np.int32)
    trips = Trips(start[:1], end[:1], start[:1], np.zeros(1, np.bool_))
    pool = PathPool(Graph(2, 2, start, end, start[:1], end[:1]), trips, 1, WorkerPool(1))
    for costs in ([1.0, 2.0], [1.0 + dearer_by, 1.0]):
        pool.search(np.array([costs]), np.full(1, float(demand)), np.full(1, np.inf), 1e-3, 1.0)
    assert len(pool.detours(None).flow) == is_added


def test_asking_for_the_least_costs_changes_no_route(bench):
    costs, cheapest = bench.search()
    before = bench.pool.detours(None)
    bench.pool.least_costs(costs[::-1].copy())
    assert bench.pool.least_costs(costs).tolist() == cheapest.tolist()
    assert bench.pool.detours(None).edges.tolist() == before.edges.tolist()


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


def test_a_small_shift_moves_flow_along_the_detours_branches(bench):
    expected, detours = bench.pool.vehicles(), bench.pool.detours(None)
    moved = bench.shift(detours, [-1e-3, 0, 2e-3])
    for amount, (vehicles, first, second) in zip(moved, branches(detours), strict=True):
        assert not set(first) & set(second)
        expected[vehicles, first] += amount
        expected[vehicles, second] -= amount
    assert moved.any()
    assert_allclose(bench.pool.vehicles(), expected, atol=1e-10)


def test_choices_that_take_one_detour_are_merged(bench):
    detours = bench.pool.detours(None)
    spans = pairwise(detours.first_edge[::2])
    edges = (frozenset(detours.edges[start:stop]) for start, stop in spans)
    names = list(zip(detours.vehicle_class, edges, strict=True))
    assert len(set(names)) == len(names)


def test_an_elastic_pair_may_move_all_of_its_demand(bench):
    detours = bench.pool.detours(np.ones(bench.demand.size, np.bool_))
    routes = len(detours.flow) - bench.demand.size
    assert_allclose(detours.flow[routes:, 0], bench.demand[detours.elastic_pair])
    for pair, (_, path, home) in zip(
        detours.elastic_pair, list(branches(detours))[routes:], strict=True
    ):
        assert [*bench.graph.head[path], bench.trips.source[pair]] == [
            bench.trips.sink[pair],
            *bench.graph.tail[path],
        ]
        assert not home.size
    bench.pool.shift(detours.flow[:routes, 0], np.zeros(bench.demand.size))
    assert not bench.pool.vehicles().any()


def test_planted_paths_give_the_same_loads(bench):
    pool = bench.empty_pool()
    pool.plant(bench.pool.path_flows())
    assert_allclose(pool.vehicles(), bench.pool.vehicles(), atol=1e-10)


def test_listed_paths_stay_as_they_are(bench):
    known = bench.pool.path_flows()
    known = PathFlows(known.paths, bench.random.uniform(1, 2, known.flow.size))
    bench.trips = replace(bench.trips, listed=np.ones(bench.demand.size, np.bool_))
    bench.pool = bench.empty_pool()
    bench.pool.plant(known)
    assert_allclose(bench.pool.path_flows().on(known.paths), known.flow)
    bench.shift(bench.pool.detours(None), [-1, 1])
    costs, cheapest = bench.search()
    paths, least = known.paths, np.full(cheapest.size, np.inf)
    for pair, edges in zip(paths.pair, np.split(paths.edges, paths.offsets[1:-1]), strict=True):
        least[pair] = min(least[pair], costs[bench.trips.vehicle_class[pair], edges].sum())
    assert_allclose(cheapest, least)
    assert all(not set(a) & set(b) for _, a, b in branches(bench.pool.detours(None)))


def test_a_pool_that_is_taken_over_is_scaled_and_left_unchanged(bench):
    before, pool = bench.pool.vehicles(), bench.empty_pool()
    pool.take_over(bench.pool, 2 * bench.demand, None)
    assert_allclose(pool.vehicles(), 2 * before)
    pool.shift(np.zeros(len(pool.detours(None).flow)), np.zeros(0))
    assert bench.pool.vehicles().tolist() == before.tolist()


def test_routes_over_barred_edges_are_not_taken_over(bench):
    barred, pool = bench.random.random((2, bench.graph.edges)) < 0.1, bench.empty_pool()
    pool.take_over(bench.pool, bench.demand, barred)
    assert not pool.vehicles()[barred].any()
    kept = [
        p for p, _, edges in bench.paths() if not barred[bench.trips.vehicle_class[p], edges].any()
    ]
    assert_allclose(pool.carried()[kept], bench.demand[kept])
