"""Trees of cheapest paths, for the questions that need more than their costs."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, johnson

from proxvi.arrays import Floats, Indices, Offsets, record
from proxvi.routing.graph import Graph
from proxvi.routing.search.distances import batches, weighted_graph


@record
class Trees:
    """The trees of a run of roots. Tables are by root and vertex."""

    graph: Graph
    rows: slice
    """Which of the roots these are."""
    cost: Floats
    parent: Indices
    """Negative at the root, and where there is no way."""
    edge_between: "csr_array[np.int32]"
    """By tail and head, the cheapest edge."""

    def entering(self, tree: Offsets, vertex: Indices | Offsets) -> Indices:
        """The edge from each vertex's parent, or -1."""
        parent = self.parent[tree, vertex]
        edge = np.full(parent.size, -1, np.int32)
        if (inner := np.flatnonzero(parent >= 0)).size:
            edge[inner] = self.edge_between[parent[inner], vertex[inner]]
        return edge

    def totals(self, *edge_values: Floats) -> list[Floats]:
        """Each value summed from the root to every vertex, by doubling the reach of each sum."""
        cells = np.arange(self.parent.size).reshape(self.parent.shape)
        above = np.where(self.parent < 0, cells, cells[:, :1] + self.parent).ravel()
        entering = self.entering(*np.divmod(cells.ravel(), self.graph.vertices))
        sums = [np.append(values, 0.0)[entering] for values in edge_values]
        while True:
            sums = [partial + partial[above] for partial in sums]
            higher = above[above]
            if np.array_equal(higher, above):
                return [np.where(self.cost < np.inf, s.reshape(cells.shape), np.inf) for s in sums]
            above = higher


def cheapest_trees(graph: Graph, edge_cost: Floats, roots: Indices) -> Iterator[Trees]:
    """The trees of all roots, a few at a time. A cost of inf bars an edge.

    Raises scipy's NegativeCycleError where going round in circles pays.
    """
    weights, edges = weighted_graph(graph, edge_cost)
    edge_between = csr_array((edges, weights.indices, weights.indptr), weights.shape)
    search = johnson if (edge_cost < 0).any() else dijkstra
    for rows in batches(graph, roots.size):
        cost, parent = search(weights, indices=roots[rows], return_predecessors=True)
        yield Trees(graph, rows, cost, parent, edge_between)
