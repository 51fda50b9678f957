"""From nodes, zones and turn rules to a graph in which every walk is a lawful route."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from proxvi.arrays import Flags, Indices, Offsets
from proxvi.model import Network
from proxvi.routing.graph import Graph


def build_graph(network: Network) -> Graph:
    """Split the nodes that cannot be passed, and expand those that have turn rules."""
    builder = _Builder(network)
    if network.turns:
        builder.expand_junctions()
    return builder.finish()


def edges_of_turns(network: Network, graph: Graph) -> Indices:
    """By turn rule, its edge; -1 if it is banned, or at a node that cannot be passed."""
    if not network.turns:
        return np.zeros(0, np.int32)
    turn_edges = TurnEdges(graph)
    return np.array(
        [turn_edges.turn(turn.from_link, turn.to_link) for turn in network.turns], np.int32
    )


class TurnEdges:
    """The edges that are not links, by their ends: turns, and the entries and exits of zones."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._leaving: dict[int, dict[int, int]] = {}
        for edge in range(graph.links, graph.edges):
            self._leaving.setdefault(int(graph.tail[edge]), {})[int(graph.head[edge])] = edge

    def turn(self, from_link: int, to_link: int) -> int:
        """The edge of a turn; -1 if it is banned or its node is not expanded."""
        onward = self._leaving.get(int(self._graph.head[from_link]), {})
        return onward.get(int(self._graph.tail[to_link]), -1)

    def route(self, origin: int, destination: int, links: Sequence[int]) -> list[int] | None:
        """The edges of the route along these links from zone to zone, if it is lawful."""
        graph = self._graph
        edges: list[int] = []
        at = int(graph.source[origin])
        for link in links:
            between = self._between(at, int(graph.tail[link]))
            if between is None:
                return None
            edges += [*between, link]
            at = int(graph.head[link])
        between = self._between(at, int(graph.sink[destination]))
        return None if between is None else edges + between

    def _between(self, start: int, end: int) -> list[int] | None:
        """At most two edges: a zone's entry or exit may adjoin an expanded node."""
        if start == end:
            return []
        onward = self._leaving.get(start, {})
        if end in onward:
            return [onward[end]]
        for middle, edge in onward.items():
            if end in self._leaving.get(middle, {}):
                return [edge, self._leaving[middle][end]]
        return None


def lawful(graph: Graph, source: Indices, sink: Indices, offsets: Offsets, edges: Indices) -> Flags:
    """Which runs of edges lead without a break from their source to their sink."""
    sizes = np.diff(offsets)
    filled = sizes > 0
    reached = np.roll(graph.head[edges], 1)
    reached[offsets[:-1][filled]] = source[filled]
    last = source.copy()
    last[filled] = graph.head[edges[offsets[1:][filled] - 1]]
    whole: Flags = last == sink
    whole[np.repeat(np.arange(sizes.size), sizes)[reached != graph.tail[edges]]] = False
    return whole


class _Builder:
    """Node n is left from vertex n, and entered at `entered[n]`: another vertex if it is split."""

    def __init__(self, network: Network) -> None:
        self.network = network
        nodes, links = network.nodes, network.links
        self.vertices = len(nodes.ids)
        ruled = np.zeros(self.vertices, bool)
        ruled[links.head[[turn.from_link for turn in network.turns]]] = True
        self.junctions = np.flatnonzero(ruled & nodes.through)
        split = ruled | ~nodes.through
        self.entered = np.arange(self.vertices, dtype=np.int32)
        self.entered[split] = self._new_vertices(int(np.count_nonzero(split)))
        self.tail, self.head = links.tail.astype(np.int32), self.entered[links.head]
        self.turn_edges: list[tuple[int, int]] = []

    def expand_junctions(self) -> None:
        """Give each link at a junction an end of its own, and join the ends by lawful turns."""
        network = self.network
        banned = {(turn.from_link, turn.to_link) for turn in network.turns if turn.banned}
        terminals = set(network.zones.nodes.tolist())
        arriving = self._own_ends(network.links.head, self.head)
        leaving = self._own_ends(network.links.tail, self.tail)
        for node, inward, outward in zip(self.junctions.tolist(), arriving, leaving, strict=True):
            if node in terminals:
                self.turn_edges += [(node, self.tail[link]) for link in outward]
                self.turn_edges += [(self.head[link], self.entered[node]) for link in inward]
            self.turn_edges += [
                (self.head[before], self.tail[after])
                for before in inward
                for after in outward
                if (before, after) not in banned
            ]

    def finish(self) -> Graph:
        source, sink = self._zone_ends()
        turn_edges = np.array(self.turn_edges, np.int32).reshape(-1, 2)
        tail = np.concatenate([self.tail, turn_edges[:, 0]])
        head = np.concatenate([self.head, turn_edges[:, 1]])
        return Graph(self.vertices, self.tail.size, tail, head, source, sink)

    def _own_ends(self, node_of: Indices, vertex_of: Indices) -> list[list[int]]:
        """Renumber the link ends at junctions; returns those links, junction by junction."""
        links = np.flatnonzero(np.isin(node_of, self.junctions))
        vertex_of[links] = self._new_vertices(links.size)
        links = links[np.argsort(node_of[links], kind="stable")]
        bounds = [*np.searchsorted(node_of[links], self.junctions), links.size]
        return [links[first:last].tolist() for first, last in pairwise(bounds)]

    def _zone_ends(self) -> tuple[Indices, Indices]:
        """A zone of several nodes gets two vertices, so that no route can cut through it."""
        zones = self.network.zones
        single = np.diff(zones.offsets) == 1
        source, sink = np.empty((2, single.size), np.int32)
        source[single] = zones.nodes[zones.offsets[:-1][single]]
        sink[single] = self.entered[source[single]]
        for zone in np.flatnonzero(~single):
            source[zone], sink[zone] = self._new_vertices(2)
            for node in dict.fromkeys(zones.nodes[zones.offsets[zone] : zones.offsets[zone + 1]]):
                self.turn_edges += [(source[zone], node), (self.entered[node], sink[zone])]
        return source, sink

    def _new_vertices(self, count: int) -> Indices:
        self.vertices += count
        return np.arange(self.vertices - count, self.vertices, dtype=np.int32)
