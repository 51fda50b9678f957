"""The active set of an equilibrium, as the directions in which its state can move.

A direction is a column over the state: a detour, one more trip of an elastic pair, or a rise
of a price. A detour, a pair of alternative segments, has 1 on the edges that gain flow and −1
on those that lose it. A tie is a direction that is feasible forwards only: on to an empty route
that is as cheap as the used ones, a pair's first trip, or a first price on a full link.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csc_array, eye_array, hstack

from proxvi.analysis.sensitivity.conditions import Conditions
from proxvi.arrays import Flags, Floats, Indices, Offsets
from proxvi.compiler.matrices import Sparse, sparse
from proxvi.compiler.network.assignment import barring
from proxvi.routing.graph import Graph, Paths
from proxvi.routing.search.distances import batches
from proxvi.routing.search.trees import Trees, cheapest_trees

CLEARLY = 1e3
"""How many times larger one of two complementary numbers must be to count as the nonzero one."""
ACCURACY = 1e-12, 1e-9
"""The range within which the gap is taken for the relative accuracy of costs and flows."""


class Activity(NamedTuple):
    active: Flags
    tied: Flags
    """Both the amount and its slack are zero, so strict complementarity fails."""


class ActiveSet:
    def __init__(self, conditions: Conditions, gap: float) -> None:
        """`gap` is the one that the equilibrium was solved to."""
        self._conditions, self._equilibrium = conditions, conditions.equilibrium
        self._assignment = assignment = self._equilibrium.assignment
        self._graph, self._pairs = assignment.graph, assignment.network.pairs
        self._least = CLEARLY * float(np.clip(gap, *ACCURACY))
        self._trips, self._prices = self._trip_activity(), self._price_activity()
        self._travelling = self._equilibrium.traffic.demand > 0
        self._travelling[assignment.demand.elastic] = self._trips.active
        known = self._equilibrium.path_flows
        self._used = self._path_activity(known.paths, known.flow).active

    @cached_property
    def directions(self) -> Sparse:
        """Those that are feasible both ways. They need not be independent."""
        detours = [self._listed.used]
        for kind, origins in self._origins(self._generated & self._travelling):
            for batch in batches(self._graph, origins.size):
                detours.append(self._bushes(kind, origins[batch]).used_detours())
        return self._columns(detours, self._trips.active, self._prices.active)

    @cached_property
    def ties(self) -> Sparse:
        detours, margin = [self._listed.tied], self._least * self._conditions.trip_cost
        for kind, origins, trees in self._trees(self._generated & self._travelling):
            cost = self._edge_costs[kind] - margin
            detours.append(self._bushes(kind, origins).tied_detours(trees, cost))
        return self._columns(detours, self._trips.tied, self._prices.tied)

    @cached_property
    def routes(self) -> Sparse:
        """By pair, the vehicles of one more trip, which is shared out as the pair's trips are.

        A pair that does not travel takes a cheapest route.
        """
        known, count = self._equilibrium.path_flows, self._travelling.size
        paths, flow = known.paths, known.flow * self._used
        totals = np.bincount(paths.pair, flow, count)
        shares = flow / np.where(totals > 0, totals, 1.0)[paths.pair]
        # A pair's paths lie side by side, so their entries make one column without a copy.
        offsets = paths.offsets[np.searchsorted(paths.pair, np.arange(count + 1))]
        routes = self._incidence(paths, shares, offsets)
        if (idle := totals == 0).any():
            routes = routes + self._cheapest_routes(idle)
        return routes

    def between_zones(self, values: Floats) -> Floats:
        """By class, origin and destination, the sum along a cheapest route; 0 without one."""
        graph = self._graph
        sums = np.empty((values.shape[0], graph.source.size, graph.source.size))
        for table, cost, along in zip(sums, self._edge_costs, values, strict=True):
            for trees in cheapest_trees(graph, cost, graph.source):
                table[trees.rows] = trees.totals(along)[0][:, graph.sink]
        return np.where(np.isfinite(sums), sums, 0.0)

    def _activity(self, amount: Floats, slack: Floats) -> Activity:
        """One of the two is zero at an exact equilibrium. Both are relative to their scales."""

        def threshold(other: Floats) -> Floats:
            return np.clip(CLEARLY * other, self._least, 1 / CLEARLY)

        active = amount > threshold(slack)
        return Activity(active, ~active & (slack < threshold(amount)))

    def _trip_activity(self) -> Activity:
        """A demand may be tiny, so it is also measured by the rise in cost that would end it."""
        conditions, traffic = self._conditions, self._equilibrium.traffic
        elastic, first = self._assignment.demand.elastic, conditions.sizes[0]
        demand, cost = traffic.demand[elastic], traffic.cheapest[elastic]
        scale = np.maximum(np.abs(cost), conditions.trip_cost)
        steepness = conditions.row_norms[first : first + elastic.size] / scale
        amount = demand * np.maximum(steepness, 1 / conditions.usual_flow)
        return self._activity(amount, (cost - self._equilibrium.disutilities[elastic]) / scale)

    def _price_activity(self) -> Activity:
        conditions, limits = self._conditions, self._assignment.limits
        slack = limits.caps - self._equilibrium.link_flows[limits.links]
        scale = np.where(limits.caps > 0, limits.caps, conditions.usual_flow)
        prices = self._equilibrium.traffic.prices
        return self._activity(prices / conditions.trip_cost, slack / scale)

    def _path_activity(self, paths: Paths, flow: Floats) -> Activity:
        """Most paths are the only one of their pair, and need not be costed."""
        traffic = self._equilibrium.traffic
        demand = np.where(self._travelling, traffic.demand, np.inf)[paths.pair]
        share, excess = flow / demand, np.full(flow.size, np.inf)
        rivals = np.flatnonzero((share < 1) & (demand < np.inf))
        cheapest = traffic.cheapest[paths.pair[rivals]]
        excess[rivals] = self._equilibrium.path_costs(paths.take(rivals)) - cheapest
        excess[rivals] /= np.maximum(np.abs(cheapest), self._conditions.trip_cost)
        return self._activity(share, excess)

    @cached_property
    def _listed(self) -> "_Listed":
        """For the pairs whose paths are all known, each path against the pair's busiest."""
        known = self._equilibrium.path_flows
        paths, flow = known.paths, known.flow
        if not self._equilibrium.enumerated:
            paths = self._assignment.listed
            flow = known.on(paths)
        used, tied = self._path_activity(paths, flow)
        rank = np.lexsort((self._equilibrium.path_costs(paths), -flow * used, paths.pair))
        pairs, first = np.unique(paths.pair[rank], return_index=True)
        incidence = self._incidence(paths, np.ones(len(paths)), paths.offsets)
        main = incidence[:, rank[first]]
        detours = incidence - main[:, np.searchsorted(pairs, paths.pair)]
        return _Listed(pairs, main, detours[:, used], detours[:, tied])

    @cached_property
    def _generated(self) -> Flags:
        """The pairs that may take any route."""
        generated = np.ones(self._travelling.size, np.bool_)
        generated[self._listed.pairs] = False
        return generated

    @cached_property
    def _edge_costs(self) -> Floats:
        return barring(self._assignment, self._equilibrium.edge_costs)

    def _incidence(self, paths: Paths, weights: Floats, offsets: Offsets) -> Sparse:
        sizes = np.diff(paths.offsets)
        first_row = self._pairs.vehicle_class[paths.pair] * self._graph.edges
        rows = np.repeat(first_row, sizes) + paths.edges
        if rows.size < 2**31:  # or scipy would widen the rows to match
            offsets = offsets.astype(rows.dtype)
        shape = self._conditions.sizes[0], offsets.size - 1
        return csc_array((np.repeat(weights, sizes), rows, offsets), shape)

    def _origins(self, pairs: Flags) -> Iterator[tuple[int, Offsets]]:
        """Each class, with the origins of the chosen pairs."""
        for kind in range(self._assignment.costs.pce.size):
            origins = self._pairs.origin[pairs & (self._pairs.vehicle_class == kind)]
            if origins.size:
                yield kind, np.flatnonzero(np.bincount(origins))

    def _trees(self, pairs: Flags) -> Iterator[tuple[int, Offsets, Trees]]:
        graph = self._graph
        for kind, origins in self._origins(pairs):
            for trees in cheapest_trees(graph, self._edge_costs[kind], graph.source[origins]):
                yield kind, origins[trees.rows], trees

    def _tree_of(self, kind: int, origins: Offsets) -> Offsets:
        """By pair, the position of its origin among these; -1 for any other origin or class."""
        position = np.full(self._graph.source.size, -1)
        position[origins] = np.arange(origins.size)
        own = self._generated & (self._pairs.vehicle_class == kind)
        return np.where(own, position[self._pairs.origin], -1)

    def _bushes(self, kind: int, origins: Offsets) -> "_Bushes":
        paths, tree = self._equilibrium.path_flows.paths, self._tree_of(kind, origins)
        own = paths.take(np.flatnonzero(self._used & (tree[paths.pair] >= 0)))
        rows = _Rows(self._graph, kind * self._graph.edges, self._conditions.sizes[0])
        return _Bushes(rows, origins.size, own, tree[own.pair])

    def _cheapest_routes(self, chosen: Flags) -> Sparse:
        """By pair; empty for those that are not chosen."""
        listed, graph = self._listed, self._graph
        routes, pairs = [listed.main[:, chosen[listed.pairs]]], [listed.pairs[chosen[listed.pairs]]]
        for kind, origins, trees in self._trees(chosen & self._generated):
            tree = self._tree_of(kind, origins)
            pairs.append(here := np.flatnonzero(chosen & (tree >= 0)).astype(np.int32))
            rows = _Rows(graph, kind * graph.edges, self._conditions.sizes[0])
            ends = graph.sink[self._pairs.destination[here]]
            routes.append(rows.routes(trees.entering, tree[here], ends))
        columns = np.concatenate(pairs)
        entries = np.arange(columns.size), columns, np.ones(columns.size)
        return csc_array(hstack(routes) @ sparse(entries, (columns.size, chosen.size)))

    def _columns(self, detours: list[Sparse], trips: Flags, prices: Flags) -> Sparse:
        routes = csc_array((self._conditions.sizes[0], 0))
        if trips.any():
            routes = self.routes[:, self._assignment.demand.elastic[trips]]
            routes.sum_duplicates()
        blocks = [
            [_distinct(hstack(detours, format="csc")), routes, None],
            [None, eye_array(trips.size, format="csc")[:, trips], None],
            [None, None, eye_array(prices.size, format="csc")[:, prices]],
        ]
        return block_array(blocks, format="csc")


class _Listed(NamedTuple):
    pairs: Indices
    main: Sparse
    """For each of `pairs` its busiest path, or its cheapest if it does not travel."""
    used: Sparse
    tied: Sparse


class _Rows(NamedTuple):
    """Where one class's edges lie among the vehicles of the state."""

    graph: Graph
    first: int
    size: int

    def columns(self, edges: Indices | Offsets, columns: Offsets, count: int) -> Sparse:
        return csc_array((np.ones(edges.size), (self.first + edges, columns)), (self.size, count))

    def routes(
        self, entering: Callable[[Offsets, Indices], Indices], tree: Offsets, vertex: Indices
    ) -> Sparse:
        """The route from each tree's root to its vertex, traced back along `entering` edges."""
        count, column = tree.size, np.arange(tree.size)
        edges, columns = [vertex[:0]], [column[:0]]
        while column.size:
            edge = entering(tree, vertex)
            tree, column, edge = tree[edge >= 0], column[edge >= 0], edge[edge >= 0]
            vertex = self.graph.tail[edge]
            edges.append(edge)
            columns.append(column)
        return self.columns(np.concatenate(edges), np.concatenate(columns), count)


class _Bushes:
    """For some origins, the edges that each one's traffic uses, and a spanning tree of them.

    Each other edge closes one detour with the tree. These detours are short, are shared among
    origins, and do not depend on how the solver split the flows into paths.
    """

    def __init__(self, rows: _Rows, origins: int, paths: Paths, tree: Offsets) -> None:
        graph, sizes = rows.graph, np.diff(paths.offsets)
        self._rows, self._graph = rows, graph
        tree = np.repeat(tree, sizes)
        self._used = np.zeros((origins, graph.edges), np.bool_)
        self._used[tree, paths.edges] = True
        # The edge by which a vertex is reached in the fewest steps cannot close a cycle.
        steps = np.arange(tree.size) - np.repeat(paths.offsets[:-1], sizes)
        earliest = np.full(origins * graph.vertices, np.iinfo(np.int64).max)
        cells = tree * graph.vertices + graph.head[paths.edges]
        np.minimum.at(earliest, cells, steps << 32 | paths.edges)
        self._entering = earliest.astype(np.int32).reshape(origins, graph.vertices)
        """By origin and vertex; -1 where none of its traffic arrives."""

    def used_detours(self) -> Sparse:
        return self._closed_by(self._used, lambda tree, vertex: self._entering[tree, vertex])

    def tied_detours(self, trees: Trees, cost: Floats) -> Sparse:
        """Over the empty edges that, at this cost, would be a short cut for some traffic."""

        def entering(tree: Offsets, vertex: Indices) -> Indices:
            edge = self._entering[tree, vertex]
            if (idle := np.flatnonzero(edge < 0)).size:
                edge[idle] = trees.entering(tree[idle], vertex[idle])
            return edge

        to_beat = np.where(self._entering >= 0, trees.cost, -np.inf).take(self._graph.head, axis=1)
        shorter = trees.cost.take(self._graph.tail, axis=1) + cost < to_beat
        return self._closed_by(shorter & ~self._used, entering)

    def _closed_by(self, chosen: Flags, entering: Callable[[Offsets, Indices], Indices]) -> Sparse:
        graph, rows = self._graph, self._rows
        tree, edge = np.divmod(np.flatnonzero(chosen), graph.edges)
        before, beside = (self._entering[tree, ends[edge]] for ends in (graph.tail, graph.head))
        # Connectors without cost make a U-turn at every zone as cheap as none.
        u_turn = (before >= 0) & (graph.tail[before] == graph.head[edge])
        kept = (beside != edge) & ~u_turn
        tree, edge = tree[kept], edge[kept]
        to_tail, to_head = (
            rows.routes(entering, tree, end[edge]) for end in (graph.tail, graph.head)
        )
        return to_tail + rows.columns(edge, np.arange(edge.size), edge.size) - to_head


def _distinct(detours: Sparse) -> Sparse:
    """Each detour once, by a random hash. One that takes no flow off any edge is a mere cycle."""
    hashes = np.random.default_rng(0).integers(2**63, size=detours.shape[0])
    first = np.unique(hashes @ detours.astype(np.int64), return_index=True)[1]
    diverting = (detours < 0).sum(axis=0) > 0
    return detours[:, first[diverting[first]]]
