"""The directions in which an equilibrium can move: detours of equal cost, demands and prices.

A detour is a column by class and edge, with 1 where flow is added and −1 where it is taken away.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csc_array, eye_array, hstack

from proxvi.analysis.sensitivity.conditions import Activity, Conditions, activity, least_slack
from proxvi.arrays import Flags, Floats, Indices, Offsets
from proxvi.compiler.matrices import Matrix, sparse
from proxvi.compiler.network.assignment import barring
from proxvi.routing.graph import Paths
from proxvi.routing.search.trees import Trees, cheapest_trees


class Directions(NamedTuple):
    """Each is a detour, one more trip of an elastic pair, or a rise of a price."""

    open: Matrix
    """Open both ways. They need not be independent."""
    tied: Matrix
    """Open forwards only: to an empty route, a first trip, a first price on a full link."""
    routes: Matrix
    """By pair, the vehicles of one more trip; empty unless it was asked for."""


def find_directions(conditions: Conditions, gap: float, varying: Flags) -> Directions:
    """`varying` are the pairs whose fixed demand may change."""
    equilibrium = conditions.equilibrium
    elastic = equilibrium.assignment.demand.elastic
    trips, prices = _trips(conditions, gap), _prices(conditions, gap)
    travelling, routed = equilibrium.traffic.demand > 0, varying.copy()
    travelling[elastic], routed[elastic] = trips.active, trips.active | trips.tied
    detours = find_detours(conditions, gap, travelling, routed)
    count = detours.pairs.size
    spread = sparse((np.arange(count), detours.pairs, np.ones(count)), (count, routed.size))
    routes = csc_array(detours.routes @ spread)

    def columns(moves: Matrix, pairs: Flags, limits: Flags) -> Matrix:
        blocks = [
            [moves, routes[:, elastic[pairs]], None],
            [None, _units(np.flatnonzero(pairs), pairs.size), None],
            [None, None, _units(np.flatnonzero(limits), limits.size)],
        ]
        return block_array(blocks, format="csc")

    return Directions(
        columns(detours.used, trips.active, prices.active),
        columns(detours.tied, trips.tied, prices.tied),
        routes,
    )


def _units(chosen: Offsets, size: int) -> Matrix:
    return eye_array(size, format="csc")[:, chosen]


def _trips(conditions: Conditions, gap: float) -> Activity:
    """A demand is also measured by the rise in cost that would end it, as it may be tiny."""
    equilibrium, first = conditions.equilibrium, conditions.sizes[0]
    elastic = equilibrium.assignment.demand.elastic
    demand, cost = equilibrium.traffic.demand[elastic], equilibrium.traffic.cheapest[elastic]
    scale = np.maximum(np.abs(cost), conditions.trip_cost)
    steepness = conditions.stiffness[first : first + elastic.size] / scale
    amount = demand * np.maximum(steepness, 1 / conditions.usual_flow)
    return activity(amount, (cost - equilibrium.disutilities[elastic]) / scale, gap)


def _prices(conditions: Conditions, gap: float) -> Activity:
    equilibrium, limits = conditions.equilibrium, conditions.equilibrium.assignment.limits
    room = limits.caps - equilibrium.link_flows[limits.links]
    scale = np.where(limits.caps > 0, limits.caps, conditions.usual_flow)
    return activity(equilibrium.traffic.prices / conditions.trip_cost, room / scale, gap)


class Detours(NamedTuple):
    used: Matrix
    """Between routes that both carry traffic, so open both ways."""
    tied: Matrix
    """On to a route that is as cheap, but empty."""
    routes: Matrix
    """Not detours: one cheapest route for each of `pairs`."""
    pairs: Indices | Offsets


def find_detours(conditions: Conditions, gap: float, travelling: Flags, routed: Flags) -> Detours:
    """The distinct detours of the pairs that travel, and a route for each `routed` pair."""
    finder = _Finder(conditions, gap, travelling, routed)
    used, tied, routes, pairs = zip(*finder.parts(), strict=True)
    used, tied = (_distinct(hstack(columns, format="csc")) for columns in (used, tied))
    return Detours(used, tied, hstack(routes, format="csc"), np.concatenate(pairs))


class _Finder:
    def __init__(
        self, conditions: Conditions, gap: float, travelling: Flags, routed: Flags
    ) -> None:
        self._equilibrium, self._trip_cost = conditions.equilibrium, conditions.trip_cost
        self._gap, self._travelling, self._routed = gap, travelling, routed
        self._assignment, self._pairs = (
            self._equilibrium.assignment,
            self._equilibrium.network.pairs,
        )
        self._graph, self._rows = self._assignment.graph, conditions.sizes[0]

    def parts(self) -> Iterator[Detours]:
        known, listed = self._equilibrium.path_flows, self._assignment.listed
        if self._equilibrium.listed:
            yield self._between_paths(known.paths, known.flow)
            return
        free = np.ones(self._routed.size, np.bool_)
        free[listed.pair] = False
        on_list = np.flatnonzero(~free[known.paths.pair])
        yield self._between_paths(
            listed, _flows_on(listed, known.paths.take(on_list), known.flow[on_list])
        )
        used = self._activity(known.paths, known.flow).active
        for vehicle_class in range(self._assignment.costs.pce.size):
            own = free & (self._pairs.vehicle_class == vehicle_class)
            yield from self._by_origin(vehicle_class, own, used & own[known.paths.pair])

    def _activity(self, paths: Paths, flow: Floats) -> Activity:
        """Most paths are the only one of their pair, and need not be costed."""
        traffic = self._equilibrium.traffic
        demand = np.where(self._travelling, traffic.demand, np.inf)[paths.pair]
        share, excess = flow / demand, np.full(flow.size, np.inf)
        rivals = np.flatnonzero((share < 1) & (demand < np.inf))
        cheapest = traffic.cheapest[paths.pair[rivals]]
        excess[rivals] = self._equilibrium.path_costs(paths.take(rivals)) - cheapest
        excess[rivals] /= np.maximum(np.abs(cheapest), self._trip_cost)
        return activity(share, excess, self._gap)

    def _between_paths(self, paths: Paths, flow: Floats) -> Detours:
        """For pairs whose paths are all known: each against the pair's main one."""
        used, tied = self._activity(paths, flow)
        rank = np.lexsort((self._equilibrium.path_costs(paths), -flow * used, paths.pair))
        pairs, first = np.unique(paths.pair[rank], return_index=True)
        main = rank[first]
        first_row = self._pairs.vehicle_class[paths.pair] * self._graph.edges
        rows = np.repeat(first_row, np.diff(paths.offsets)) + paths.edges
        matrix = csc_array((np.ones(rows.size), rows, paths.offsets), (self._rows, len(paths)))
        moves = matrix - matrix[:, main[np.searchsorted(pairs, paths.pair)]]
        routed = self._routed[pairs]
        return Detours(moves[:, used], moves[:, tied], matrix[:, main[routed]], pairs[routed])

    def _by_origin(self, vehicle_class: int, pairs: Flags, used: Flags) -> Iterator[Detours]:
        """Each edge off an origin's tree of routes closes one detour. These are short and shared
        among origins, and they do not depend on how the solver split the flows into paths."""
        graph, paths = self._graph, self._equilibrium.path_flows.paths
        cost = barring(self._assignment, self._equilibrium.edge_costs)[vehicle_class]
        origins = np.flatnonzero(np.bincount(self._pairs.origin[pairs]))
        tree_of = np.where(pairs, np.searchsorted(origins, self._pairs.origin), -1)
        for trees in cheapest_trees(graph, cost, graph.source[origins]):
            here = (trees.rows.start <= tree_of) & (tree_of < trees.rows.stop)
            tree = tree_of - trees.rows.start
            own = paths.take(np.flatnonzero(used & here[paths.pair]))
            bushes = _Bushes(trees, own, tree[own.pair], vehicle_class * graph.edges, self._rows)
            routed = np.flatnonzero(here & self._routed)
            ends = graph.sink[self._pairs.destination[routed]]
            yield Detours(
                bushes.used_detours(),
                bushes.tied_detours(cost - least_slack(self._gap) * self._trip_cost),
                bushes.routes(tree[routed], ends),
                routed,
            )


class _Bushes:
    """The edges that some origins' traffic uses, each origin's with a tree that keeps to them."""

    def __init__(
        self, trees: Trees, paths: Paths, tree: Offsets, first_row: int, rows: int
    ) -> None:
        graph, sizes = trees.graph, np.diff(paths.offsets)
        self._trees, self._graph = trees, graph
        self._first_row, self._rows = first_row, rows
        tree = np.repeat(tree, sizes)
        self._used = np.zeros((trees.cost.shape[0], graph.edges), np.bool_)
        self._used[tree, paths.edges] = True
        # The edge by which a vertex is reached in the fewest steps cannot close a cycle.
        steps = np.arange(tree.size) - np.repeat(paths.offsets[:-1], sizes)
        earliest = np.full(trees.cost.size, np.iinfo(np.int64).max)
        np.minimum.at(
            earliest, tree * graph.vertices + graph.head[paths.edges], steps << 32 | paths.edges
        )
        self._entering = earliest.astype(np.int32).reshape(trees.cost.shape)
        """By tree and vertex; -1 where none of the traffic arrives."""

    def routes(self, tree: Offsets, vertex: Indices) -> Matrix:
        """The way from each tree's root to its vertex."""
        shape, column = (self._rows, tree.size), np.arange(tree.size)
        edges, columns = [vertex[:0]], [column[:0]]
        while column.size:
            edge = self._entering[tree, vertex]
            if (idle := np.flatnonzero(edge < 0)).size:
                edge[idle] = self._trees.entering(tree[idle], vertex[idle])
            tree, column, edge = tree[edge >= 0], column[edge >= 0], edge[edge >= 0]
            vertex = self._graph.tail[edge]
            edges.append(edge)
            columns.append(column)
        rows = self._first_row + np.concatenate(edges)
        return csc_array((np.ones(rows.size), (rows, np.concatenate(columns))), shape)

    def used_detours(self) -> Matrix:
        return self._closed_by(self._used)

    def tied_detours(self, cost: Floats) -> Matrix:
        """Over the empty edges that, at this cost, would be a short cut for some traffic."""
        graph, least = self._graph, self._trees.cost
        to_beat = np.where(self._entering >= 0, least, -np.inf).take(graph.head, axis=1)
        return self._closed_by((least.take(graph.tail, axis=1) + cost < to_beat) & ~self._used)

    def _closed_by(self, chosen: Flags) -> Matrix:
        graph = self._graph
        tree, edge = np.divmod(np.flatnonzero(chosen), graph.edges)
        before, beside = (self._entering[tree, ends[edge]] for ends in (graph.tail, graph.head))
        # Connectors without cost make a U-turn at every zone as cheap as none.
        u_turn = (before >= 0) & (graph.tail[before] == graph.head[edge])
        kept = (beside != edge) & ~u_turn
        tree, edge = tree[kept], edge[kept]
        entries = self._first_row + edge, np.arange(edge.size), np.ones(edge.size)
        closing = sparse(entries, (self._rows, edge.size))
        return self.routes(tree, graph.tail[edge]) + closing - self.routes(tree, graph.head[edge])


def _flows_on(listed: Paths, used: Paths, flow: Floats) -> Floats:
    """By listed path, the flow of the same one among those in use."""

    def keys(paths: Paths) -> Iterator[tuple[int, bytes]]:
        runs = np.split(paths.edges, paths.offsets[1:-1])
        return zip(paths.pair.tolist(), (run.tobytes() for run in runs), strict=False)

    flow_of = dict(zip(keys(used), flow.tolist(), strict=True))
    return np.array([flow_of.get(key, 0.0) for key in keys(listed)])


def _distinct(columns: Matrix) -> Matrix:
    """Each detour once, told by a random sum. One that takes no flow away is a mere loop."""
    marks = np.random.default_rng(0).integers(2**63, size=columns.shape[0])
    first = np.unique(marks @ columns.astype(np.int64), return_index=True)[1]
    diverting = (columns < 0).sum(axis=0) > 0
    return columns[:, first[diverting[first]]]
