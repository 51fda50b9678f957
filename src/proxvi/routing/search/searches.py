"""Distances from many sources: by a hierarchy or by Dijkstra, whichever is less work."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from proxvi.arrays import Floats, Indices, offsets_of, record
from proxvi.routing.graph import Graph
from proxvi.routing.search.dijkstra import DijkstraDistances
from proxvi.routing.search.hierarchy import Hierarchy, HierarchyDistances
from proxvi.routing.search.lanes import Distances
from proxvi.routing.search.ordering import contract

LANES = 16
"""How many sources one search takes; as in lanes.pxd."""
TRIANGLES_PER_VERTEX = 30
"""How many of a hierarchy's triangles cost as much as one vertex settled by Dijkstra."""


@record
class Searcher:
    number: Indices
    """By vertex of the graph, its number in searches."""
    weights: Callable[[Floats], Floats]
    """What searches need of edge costs, of which none is negative; inf bars an edge."""
    distances: Callable[[], Distances]
    """Makes a table for one thread to search in."""


def searcher_for(graph: Graph, sources: int) -> Searcher:
    """The quicker way to search from this many sources, again and again."""
    return _prepared(graph.tail.tobytes(), graph.head.tobytes(), graph.vertices, sources)


@lru_cache(maxsize=2)  # the scenarios of a study share their graph
def _prepared(tails: bytes, heads: bytes, vertices: int, sources: int) -> Searcher:
    tail, head = np.frombuffer(tails, np.int32), np.frombuffer(heads, np.int32)
    dijkstras_work = sources * (TRIANGLES_PER_VERTEX * vertices + tail.size)
    return by_hierarchy(tail, head, vertices, dijkstras_work) or by_dijkstra(tail, head, vertices)


def by_hierarchy(
    tail: Indices, head: Indices, vertices: int, most_triangles: float
) -> Searcher | None:
    passable = (np.bincount(tail, minlength=vertices) > 0) & (
        np.bincount(head, minlength=vertices) > 0
    )
    contracted = contract(tail, head, passable.view(np.uint8), most_triangles)
    if contracted is None:
        return None
    rank, lower, upper = contracted
    passable_by_rank = np.arange(vertices) >= vertices - np.count_nonzero(passable)
    hierarchy = Hierarchy(lower, upper, rank[tail], rank[head], passable_by_rank)
    return Searcher(rank, hierarchy.customize, partial(HierarchyDistances, hierarchy))


def by_dijkstra(tail: Indices, head: Indices, vertices: int) -> Searcher:
    by_tail = np.argsort(tail, kind="stable")
    first, ends = offsets_of(np.bincount(tail, minlength=vertices)), head[by_tail]
    number = np.arange(vertices, dtype=np.int32)
    return Searcher(number, lambda cost: cost[by_tail], partial(DijkstraDistances, first, ends))
