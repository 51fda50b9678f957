"""Grows each origin's bush of cheapest or of efficient routes, at given costs."""

import threading
from math import inf
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Floats, Indices, Offsets, offsets_of, record
from proxvi.routing.bushes.bushes import Bushes
from proxvi.routing.bushes.cycles import unroll_cycles
from proxvi.routing.bushes.selection import select_bushes
from proxvi.routing.graph import Graph
from proxvi.routing.search.searches import LANES, searcher_for
from proxvi.routing.workers import WorkerPool


class Arcs(NamedTuple):
    """A class's graph without its cycles of zero cost. Arcs are sorted by head."""

    entering: Offsets
    """By vertex, its first arc."""
    tail: Indices
    edge: Indices
    cost: Floats
    since: Indices
    """The vertex that an arc must lead farther than; one past the last if any will do."""
    row: Indices
    """By vertex, where a search puts its distance."""


class Trips(NamedTuple):
    """Some pairs of one class, with their zones."""

    vehicle_class: int
    pair: Indices
    origin: Indices
    destination: Indices


@record
class RouteRule:
    """Which routes belong to a bush.

    A route is a cheapest one if each of its edges is within `tie` of one. It is efficient if each
    of its links is so, or leads farther from the origin by more than `tie`.
    """

    graph: Graph
    cost: Floats
    """By class and edge: none negative, and inf where an edge is barred."""
    tie: float
    efficient: bool
    wide_zones: Indices
    """The zones of several nodes."""

    def grow(self, trips: Trips, workers: WorkerPool) -> list[Bushes]:
        """A bush for each origin, in pieces. A pair without a route is left out."""
        searches = _Searches(self.graph, self.cost[trips.vehicle_class], trips)
        arcs, exits = self._arcs(trips.vehicle_class, searches.number)
        pairs, sinks = trips.pair[searches.order], exits[searches.sinks]
        farther = self.tie if self.efficient else inf

        def grow_batch(first: int) -> Bushes:
            roots, runs, distance = searches.batch(first)
            ends, runs = slice(runs[0], runs[-1]), runs - runs[0]
            vertices, sizes, tail, head, edge, end = select_bushes(
                arcs, distance, roots, runs, sinks[ends], self.tie, farther
            )
            served = end >= 0
            return Bushes(
                (len(self.cost), self.graph.edges),
                *(offsets_of(vertices), offsets_of(sizes), offsets_of(served.view(np.int8))[runs]),
                *(tail, head, edge, pairs[ends][served], end[served]),
            )

        return workers.map(grow_batch, searches.batches)

    def _arcs(self, vehicle_class: int, number: Indices) -> tuple[Arcs, Indices]:
        """Also, by vertex of the graph, the vertex at which routes to it end."""
        cost = self.cost[vehicle_class]
        tail, head, edge, original, exits = unroll_cycles(self.graph, cost, self.tie)
        order = np.argsort(head, kind="stable")
        tail, edge, real = tail[order], edge[order], edge[order] >= 0
        since = np.where(real, self._measured_since()[edge], tail)
        arcs = Arcs(
            offsets_of(np.bincount(head, minlength=original.size)),
            tail,
            np.where(real, vehicle_class * cost.size + edge, self.cost.size).astype(np.int32),
            np.where(real, cost[edge], 0.0),
            np.where(since < 0, original.size, since).astype(np.int32),
            number[original],
        )
        return arcs, exits

    def _measured_since(self) -> Indices:
        """By edge, the vertex from which its progress is measured, or -1 if it needs none.

        A link into a junction with turn rules has an end of its own, to which it is the only way
        and so the cheapest. It is judged with the turn that follows it, from its own tail.
        """
        graph, links = self.graph, self.graph.links
        since, link_tail = graph.tail.copy(), np.arange(graph.vertices, dtype=np.int32)
        link_tail[graph.head[:links]] = graph.tail[:links]
        since[links:] = link_tail[graph.tail[links:]]
        since[np.isin(graph.head, graph.sink[self.wide_zones])] = -1  # any of its nodes will do
        return since


def least_costs(graph: Graph, cost: Floats, trips: Trips, workers: WorkerPool) -> Floats:
    """The cost of each of these pairs' cheapest route, at their class's costs by edge."""
    searches, least = _Searches(graph, cost, trips), np.empty(trips.pair.size)

    def search_batch(first: int) -> None:
        roots, runs, distance = searches.batch(first)
        ends, lanes = slice(runs[0], runs[-1]), np.repeat(np.arange(roots.size), np.diff(runs))
        least[searches.order[ends]] = distance[searches.number[searches.sinks[ends]], lanes]

    workers.map(search_batch, searches.batches)
    return least


class _Searches:
    """The searches from the origins of some pairs, which `order` sorts by origin."""

    def __init__(self, graph: Graph, cost: Floats, trips: Trips) -> None:
        self.order = np.argsort(trips.origin, kind="stable")
        origins = trips.origin[self.order]
        self._runs = np.append(np.flatnonzero(np.diff(origins, prepend=-1)), origins.size)
        self._sources = graph.source[origins[self._runs[:-1]]]
        self.sinks = graph.sink[trips.destination[self.order]]
        self._searcher = searcher_for(graph, self._sources.size)
        self.number, self._weights = self._searcher.number, self._searcher.weights(cost)
        self._local = threading.local()
        self.batches = range(0, self._sources.size, LANES)

    def batch(self, first: int) -> tuple[Indices, Offsets, Floats]:
        """Its sources, where their runs of pairs start and end, and the distances from them."""
        if not hasattr(self._local, "distances"):
            self._local.distances = self._searcher.distances()
        sources, distances = self._sources[first : first + LANES], self._local.distances
        distances.search(self._weights, self.number[sources])
        return sources, self._runs[first : first + LANES + 1], distances.table()
