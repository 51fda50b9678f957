import numpy as np
import pytest
from support.random_graphs import all_distances, random_costs, random_graph

from proxvi.routing.search.searches import LANES, by_dijkstra, by_hierarchy

METHODS = {"dijkstra": by_dijkstra, "hierarchy": lambda *graph: by_hierarchy(*graph, np.inf)}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(20))
def test_the_distances_are_the_naive_ones(method, seed):
    graph = random_graph(seed, edges=40 + 10 * seed)
    searcher = METHODS[method](graph.tail, graph.head, graph.vertices)
    distances = searcher.distances()
    for cost in (random_costs(seed, graph), random_costs(seed + 1, graph)):
        weights, expected = searcher.weights(cost), all_distances(graph, cost)
        for first in range(0, graph.vertices, LANES):
            sources = searcher.number[first : first + LANES]
            distances.search(weights, sources)
            found = distances.table()[searcher.number, : sources.size].T
            np.testing.assert_allclose(found, expected[first : first + LANES], rtol=1e-14)


def test_a_hierarchy_that_fills_in_is_given_up():
    graph = random_graph(0, edges=600)
    assert by_hierarchy(graph.tail, graph.head, graph.vertices, 100) is None
