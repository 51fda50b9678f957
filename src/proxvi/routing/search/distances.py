"""Cheapest costs by scipy's Dijkstra, which needs no compiled kernel of ours."""

from typing import TYPE_CHECKING

import numpy as np

from proxvi.arrays import Floats, Indices
from proxvi.routing.graph import Graph

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_CELLS = 2_000_000
"""The size of the largest table by root and edge that is held at once."""


def cheapest_costs(graph: Graph, edge_cost: Floats, sources: Indices, sinks: Indices) -> Floats:
    """The cost from each source vertex to its sink, inf where there is no way.

    Costs must not be negative; inf bars an edge.
    """
    from scipy.sparse.csgraph import dijkstra

    weights, _ = weighted_graph(graph, edge_cost)
    starts, start_of = np.unique(sources, return_inverse=True)
    by_start = np.argsort(start_of, kind="stable")
    ranked = start_of[by_start]
    costs = np.empty(sources.size)
    for batch in batches(graph, starts.size):
        table = dijkstra(weights, indices=starts[batch])
        rows = by_start[slice(*np.searchsorted(ranked, [batch.start, batch.stop]))]
        costs[rows] = table[start_of[rows] - batch.start, sinks[rows]]
    return costs


def batches(graph: Graph, roots: int) -> list[slice]:
    """Runs of roots that scipy may search at once without making too large a table."""
    size = max(1, MOST_CELLS // max(graph.vertices, graph.edges, 1))
    return [slice(first, min(first + size, roots)) for first in range(0, roots, size)]


def weighted_graph(graph: Graph, edge_cost: Floats) -> tuple["csr_array", Indices]:
    """The matrix that scipy searches, and the edges in it, sorted by tail and head.

    Of parallel edges it holds the cheapest: a sparse matrix would add them up.
    """
    from scipy.sparse import csr_array

    edges = np.flatnonzero(edge_cost < np.inf).astype(np.int32)
    edges = edges[np.argsort(edge_cost[edges], kind="stable")]
    ends = graph.tail[edges].astype(np.int64) * graph.vertices + graph.head[edges]
    edges = edges[np.unique(ends, return_index=True)[1]]
    entries = edge_cost[edges], (graph.tail[edges], graph.head[edges])
    return csr_array(entries, shape=(graph.vertices, graph.vertices)), edges
