"""The O/D table of a cordon's inside: each part of a trip that runs within it is a trip of its own.

Such a trip runs between stations: the nodes inside, and a gate for each link across the cordon.
Station n is node n, and station nodes + i is the gate of link i.
"""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from proxvi.arrays import Flags, Floats, Indices, Offsets
from proxvi.compiler.network.assignment import Assignment
from proxvi.errors import Findings, Place, refusal
from proxvi.formats.text.csv_table import read_table
from proxvi.formats.text.ids import IdIndex, look_up, suggestion
from proxvi.model import Network
from proxvi.routing.bushes.bushes import Bushes, bushes_of_paths
from proxvi.solving.outcome import Equilibrium

NODE_COLUMN = {"id": ("id", "node_id", "node")}
NEGLIGIBLE = 1e-12
"""Of the largest cell. Logit leaves traces of traffic on every route."""


class CordonTrips(NamedTuple):
    vehicle_class: Offsets
    origin: Offsets
    """A station, as `destination` is."""
    destination: Offsets
    vehicles: Floats


class _Routes(NamedTuple):
    """Loaded bushes."""

    bushes: Bushes
    share: Floats
    """By arc, its part of what reaches its head."""
    through: Floats
    """By vertex, the vehicles that reach it."""
    ending: Floats
    """By end of the bushes, the vehicles that stop there."""


def nodes_inside(network: Network, chosen: object, place: Place) -> Flags:
    """From a list of ids, from text such as `a,b`, or from a CSV file with a column `id`."""
    index, findings = IdIndex(network.nodes.ids), Findings()
    if isinstance(chosen, os.PathLike | str) and str(chosen).lower().endswith(".csv"):
        rows = look_up(read_table(str(chosen), NODE_COLUMN)["id"], index, "node", findings)
    else:
        if isinstance(chosen, str) or not isinstance(chosen, Iterable):
            chosen = [node.strip() for node in str(chosen).split(",")]
        ids = list(map(str, chosen))
        rows = index.find_all(ids)
        for node in (node for node, row in zip(ids, rows, strict=True) if row < 0):
            remedy = suggestion(node, index.ids) or "list the ids of the nodes inside the cordon"
            findings.error(f"there is no node {node!r}", place, remedy)
    findings.raise_errors()
    inside = np.zeros(len(index.ids), np.bool_)
    inside[rows] = True
    if not (inside[network.links.tail] & inside[network.links.head]).any():
        raise refusal("no link lies inside this cordon", place, "list all the nodes inside it")
    return inside


def cordon_trips(equilibrium: Equilibrium, inside: Flags) -> CordonTrips:
    """Sorted by class, origin and destination."""
    stations = _Stations(equilibrium.assignment, inside)
    table = csr_array((stations.count * len(equilibrium.class_flows), stations.count))
    routes = _loaded_routes(equilibrium, stations.touching)
    for first, last in routes.bushes.parts:
        table = table + stations.table(routes, first, last)
    cells = table.tocoo()
    kept = cells.data > NEGLIGIBLE * cells.data.max(initial=0.0)
    kind, destination = np.divmod(cells.row[kept].astype(np.int64), stations.count)
    origin, vehicles = cells.col[kept].astype(np.int64), cells.data[kept]
    order = np.lexsort((destination, origin, kind))
    order = order[origin[order] != destination[order]]
    return CordonTrips(kind[order], origin[order], destination[order], vehicles[order])


def _loaded_routes(equilibrium: Equilibrium, touching: Flags) -> _Routes:
    """The bushes of a route choice, or else a bush for each of the solver's own paths."""
    if choice := equilibrium.traffic.choice:
        loading, ending = choice.loading, choice.loading.demand[choice.loading.bushes.pair]
        return _Routes(loading.bushes, loading.shares.by_arc, loading.through, ending)
    paths, flow = equilibrium.path_flows.paths, equilibrium.path_flows.flow
    steps = np.flatnonzero(touching[paths.edges])
    rows = np.unique(np.searchsorted(paths.offsets, steps, side="right") - 1)
    pairs, own = paths.pair[rows], np.arange(rows.size, dtype=np.int32)
    kinds, shape = equilibrium.network.pairs.vehicle_class, equilibrium.traffic.vehicles.shape
    bushes = bushes_of_paths(shape, replace(paths.take(rows), pair=own), kinds[pairs])
    through = np.repeat(flow[rows], np.diff(bushes.first_vertex))
    return _Routes(replace(bushes, pair=pairs), np.ones(bushes.edge.size), through, flow[rows])


class _Stations:
    """Where the trips within a cordon begin and end. Each array has -1 where there is none."""

    def __init__(self, assignment: Assignment, inside: Flags) -> None:
        graph, self._pairs = assignment.graph, assignment.network.pairs
        self.count = inside.size + graph.links
        node = _node_of_vertices(assignment)
        node = np.where(np.append(inside, False)[node], node, -1)
        tail, head = node[graph.tail], node[graph.head]
        self.touching: Flags = (tail >= 0) | (head >= 0)
        # Any other edge that crosses joins a zone of several nodes to one of them.
        edges = np.arange(graph.edges)
        crossing = np.where(edges < graph.links, inside.size + edges, np.maximum(tail, head))
        classes = len(assignment.costs.allowed)
        self._entry, self._exit = (
            np.append(np.tile(np.where((outer < 0) & (inner >= 0), crossing, -1), classes), -1)
            for outer, inner in ((tail, head), (head, tail))
        )
        self._inner = np.append(np.tile((tail >= 0) & (head >= 0), classes), True)
        self._start, self._stop = node[graph.source], node[graph.sink]

    def table(self, routes: _Routes, first: int, last: int) -> csr_array:
        """Of some bushes: the vehicles by class and destination (row), and by origin (column).

        They are followed back from where they stop or leave, an arc at a time, to where they began.
        """
        bushes, pairs, runs = routes.bushes, self._pairs, slice(first, last + 1)
        roots = bushes.first_vertex[runs] - bushes.first_vertex[first]
        arcs, ends = (slice(*at[[first, last]]) for at in (bushes.first_arc, bushes.first_end))
        root_of_arc = np.repeat(roots[:-1], np.diff(bushes.first_arc[runs]))
        root_of_end = np.repeat(roots[:-1], np.diff(bushes.first_end[runs]))
        tail, head = root_of_arc + bushes.tail[arcs], root_of_arc + bushes.head[arcs]
        edge, share, pair = bushes.edge[arcs], routes.share[arcs], bushes.pair[ends]
        size, classes = int(roots[-1]), bushes.shape[0]

        def rows(kind: Indices, station: Offsets) -> Offsets:
            return np.where(station >= 0, kind.astype(np.int64) * self.count + station, -1)

        exits = rows(edge // bushes.shape[1], self._exit[edge])
        stops = rows(pairs.vehicle_class[pair], self._stop[pairs.destination[pair]])
        leaving = share * routes.through[bushes.first_vertex[first] + head]
        shape = classes * self.count, size
        stopping = _matrix(routes.ending[ends], stops, root_of_end + bushes.end[ends], shape)
        traffic = stopping + _matrix(leaving, exits, tail, shape)
        back = _matrix(share, head, np.where(self._inner[edge], tail, -1), (size, size))
        _, one_end = np.unique(root_of_end, return_index=True)
        starts = self._start[pairs.origin[pair[one_end]]]
        started = _matrix(np.ones(starts.size), root_of_end[one_end], starts, (size, self.count))
        began = started + _matrix(share, head, self._entry[edge], (size, self.count))
        table = csr_array((shape[0], self.count))
        while traffic.nnz:
            table, traffic = table + traffic @ began, traffic @ back
        return table


def _node_of_vertices(assignment: Assignment) -> Offsets:
    """By vertex of the graph, its node; -1 for the two of a zone with several nodes."""
    graph, network = assignment.graph, assignment.network
    node = np.full(graph.vertices, -1)
    node[: len(network.nodes.ids)] = np.arange(len(network.nodes.ids))
    node[graph.tail[: graph.links]] = network.links.tail
    node[graph.head[: graph.links]] = network.links.head
    turns = graph.links + np.flatnonzero(node[graph.tail[graph.links :]] >= 0)
    node[graph.head[turns]] = node[graph.tail[turns]]
    node[graph.sink[np.diff(network.zones.offsets) != 1]] = -1
    return node


def _matrix(values: Floats, rows: Offsets, columns: Offsets, shape: tuple[int, int]) -> csr_array:
    """Without the entries whose row or column is -1."""
    kept = (rows >= 0) & (columns >= 0) & (values > 0)
    return coo_array((values[kept], (rows[kept], columns[kept])), shape).tocsr()
