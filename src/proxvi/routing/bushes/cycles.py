"""Unrolls the cycles of zero cost, round which a cheapest route could go for ever."""

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Flags, Floats, Indices
from proxvi.routing.graph import Graph

MOST_WAYS = 2_000
"""A knot with more loop-free ways through it is crossed by the ways of fewest edges alone."""

Exits = dict[int, list[tuple[int, int]]]
"""By vertex of a knot, the (edge, head) of each edge that stays in it."""
Way = tuple[Hashable, int]
"""What tells a way into a knot from the others, and the vertex that it has reached."""


class Unrolled(NamedTuple):
    """Arcs, of which some stand for no edge (-1), between the graph's vertices and copies."""

    tail: Indices
    head: Indices
    edge: Indices
    original: Indices
    """By vertex, the graph's vertex that it is, or is a copy of."""
    exit: Indices
    """By vertex of the graph, the one from which routes go on; it is entered under its own."""


def unroll_cycles(graph: Graph, cost: Floats, tie: float) -> Unrolled:
    """The open edges, with each knot replaced by the loop-free ways through it.

    A knot is a strongly connected set of edges that cost no more than `tie`.
    """
    usable = (cost < np.inf) & (graph.tail != graph.head)
    original, exits = list(range(graph.vertices)), np.arange(graph.vertices, dtype=np.int32)
    added: list[tuple[int, int, int]] = []
    for knot in _knots(graph, usable & (cost <= tie)):
        exits[list(knot)] = len(original) + np.arange(len(knot))
        original += knot
        number: dict[Way, int] = {_entry(vertex): vertex for vertex in knot}
        for before, after, edge in _loop_free_ways(knot) or _shortest_ways(knot):
            if after not in number:
                number[after] = len(original)
                original.append(after[1])
            added.append((number[before], number[after], edge))
            usable[edge] = False
        added += [(copy, exits[vertex], -1) for (_, vertex), copy in number.items()]
    edges = np.flatnonzero(usable)
    kept = np.array([exits[graph.tail[edges]], graph.head[edges], edges], np.int32)
    tail, head, edge = np.hstack([kept, np.array(added, np.int32).reshape(-1, 3).T])
    return Unrolled(tail, head, edge, np.array(original, np.int32), exits)


def _knots(graph: Graph, free: Flags) -> list[Exits]:
    edges = np.flatnonzero(free)
    for _ in range(3):  # mostly nothing is left, and scipy need not load
        tail, head = graph.tail[edges], graph.head[edges]
        edges = edges[np.isin(tail, head) & np.isin(head, tail)]
        if not edges.size:
            return []
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    tail, head = graph.tail[edges], graph.head[edges]
    matrix = csr_array((np.ones(edges.size), (tail, head)), shape=(graph.vertices,) * 2)
    label = connected_components(matrix, connection="strong")[1]
    knots: dict[int, Exits] = defaultdict(lambda: defaultdict(list))
    for edge, u, v in np.array([edges, tail, head]).T[label[tail] == label[head]].tolist():
        knots[label[u]][u].append((edge, v))
    return list(knots.values())


def _entry(vertex: int) -> Way:
    return frozenset([vertex]), vertex


def _loop_free_ways(knot: Exits) -> list[tuple[Way, Way, int]]:
    """Each step from one way to the next, a way being known by the vertices that it has visited.

    There are none if the ways are too many.
    """
    ways = [(frozenset([vertex]), vertex) for vertex in knot]
    known, steps = set(ways), list[tuple[Way, Way, int]]()
    for visited, at in ways:
        for edge, head in knot[at]:
            if head not in visited:
                after = visited | {head}, head
                steps.append(((visited, at), after, edge))
                if after not in known:
                    known.add(after)
                    ways.append(after)
        if len(ways) > MOST_WAYS:
            return []
    return steps


def _shortest_ways(knot: Exits) -> list[tuple[Way, Way, int]]:
    """Likewise for the ways of fewest edges, each being known by where it entered."""
    steps: list[tuple[Way, Way, int]] = []
    for start in knot:
        (name, _), depth, reached = _entry(start), {start: 0}, [start]
        for at in reached:
            for edge, head in knot[at]:
                if head not in depth:
                    depth[head] = depth[at] + 1
                    reached.append(head)
                if depth[head] == depth[at] + 1:
                    steps.append(((name, at), (name, head), edge))
    return steps
