from itertools import permutations

import numpy as np
import pytest

from proxvi.routing.enumeration import Enumerator, TooManyPathsError
from proxvi.routing.graph import Graph
from proxvi.routing.search import distances


def graph_of(ends):
    tail, head = np.array(ends, np.int32).T
    vertices = np.arange(np.max(ends) + 1, dtype=np.int32)
    return Graph(vertices.size, tail.size, tail, head, vertices, vertices)


def random_graph(seed):
    """With loops, parallel edges and some edges that may not be used."""
    random = np.random.default_rng(seed)
    return graph_of([(0, 6), *random.integers(7, size=(22, 2))]), random.random(23) < 0.85


def naive_paths(graph, allowed, at, sink, seen=()):
    if at == sink:
        return [[]]
    return [
        [edge, *rest]
        for edge in np.flatnonzero(allowed & (graph.tail == at))
        if graph.head[edge] not in (at, *seen)
        for rest in naive_paths(graph, allowed, graph.head[edge], sink, (at, *seen))
    ]


def listing(graph, most_paths=10_000, most_steps=1_000_000):
    return Enumerator(graph, np.ones((1, graph.edges), bool), most_paths, most_steps)


@pytest.mark.parametrize("seed", range(20))
def test_it_finds_what_plain_backtracking_does_in_the_same_order(seed):
    graph, allowed = random_graph(seed)
    enumerator = Enumerator(graph, allowed[None], 10_000, 1_000_000)
    for source, sink in permutations(range(4), 2):
        assert enumerator.paths(0, source, sink) == naive_paths(graph, allowed, source, sink)


def test_exponentially_many_dead_ends_cost_one_pass():
    maze = list(permutations(range(1, 40), 2))
    graph = graph_of([(0, 1), *maze, (1, 40)])
    assert listing(graph, most_steps=2 * graph.edges).paths(0, 0, 40) == [[0, graph.edges - 1]]


def test_a_long_path_needs_no_recursion():
    graph = graph_of([(vertex, vertex + 1) for vertex in range(5000)])
    assert listing(graph).paths(0, 0, 5000) == [list(range(5000))]


@pytest.mark.parametrize("budget", [{"most_paths": 100}, {"most_steps": 1000}])
def test_the_budget_is_shared_by_all_pairs(budget):
    enumerator = listing(graph_of(list(permutations(range(6), 2))), **budget)
    assert len(enumerator.paths(0, 0, 1)) == 65
    with pytest.raises(TooManyPathsError):
        enumerator.paths(0, 1, 2)


@pytest.mark.parametrize("seed", range(5))
def test_cheapest_costs_are_the_least_over_all_paths(seed, monkeypatch):
    monkeypatch.setattr(distances, "MOST_CELLS", 14)
    graph, allowed = random_graph(seed)
    cost = np.where(allowed, np.random.default_rng(seed).integers(3, size=graph.edges), np.inf)
    ends = np.array(list(permutations(range(7), 2)))[::-1]
    expected = [
        min((cost[path].sum() for path in naive_paths(graph, allowed, *pair)), default=np.inf)
        for pair in ends
    ]
    assert distances.cheapest_costs(graph, cost, *ends.T).tolist() == expected
