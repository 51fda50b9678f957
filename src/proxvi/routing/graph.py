"""The graph that routes are found in, and sets of paths through it."""

import numpy as np

from proxvi.arrays import Floats, Indices, Offsets, offsets_of, positions_of_runs, record

PATHS_AT_ONCE = 10_000
"""Paths are copied in pieces, as their positions take several times the memory of their edges."""


@record
class Graph:
    """A digraph in which every walk is a lawful route.

    Edge i is link i for i < `links`. Later edges stand for turns and for the entries of zones.
    A node that may not be passed is two vertices: one only left, one only entered.
    """

    vertices: int
    links: int
    tail: Indices
    head: Indices
    source: Indices
    """By zone, the vertex where its trips start; a zone without nodes has one without edges."""
    sink: Indices
    """By zone, the vertex where its trips end."""

    @property
    def edges(self) -> int:
        return self.tail.size


@record
class Paths:
    """Path p serves `pair[p]` along `edges[offsets[p]:offsets[p + 1]]`, from origin to end."""

    pair: Indices
    offsets: Offsets
    edges: Indices

    def __len__(self) -> int:
        return self.pair.size

    def take(self, chosen: Indices | Offsets) -> "Paths":
        offsets = offsets_of(np.diff(self.offsets)[chosen])
        edges = np.empty(offsets[-1], self.edges.dtype)
        for first in range(0, chosen.size, PATHS_AT_ONCE):
            positions = positions_of_runs(self.offsets, chosen[first : first + PATHS_AT_ONCE])
            edges[offsets[first] : offsets[first] + positions.size] = self.edges[positions]
        return Paths(self.pair[chosen], offsets, edges)

    def keys(self) -> list[tuple[int, bytes]]:
        """By path, a value that only the same route of the same pair has."""
        runs = np.split(self.edges.astype(np.int32, copy=False), self.offsets[1:-1])
        return [(pair, run.tobytes()) for pair, run in zip(self.pair.tolist(), runs, strict=False)]


@record
class PathFlows:
    """Paths, sorted by pair, and the vehicles on each."""

    paths: Paths
    flow: Floats

    def on(self, others: Paths) -> Floats:
        """By path of `others`, the flow that the same path has here. A repeated one gets none."""
        rows = np.flatnonzero(np.isin(self.paths.pair, others.pair))
        flow_of: dict[tuple[int, bytes], float] = {}
        for key, flow in zip(self.paths.take(rows).keys(), self.flow[rows].tolist(), strict=True):
            flow_of[key] = flow_of.get(key, 0.0) + flow
        keys = others.keys()
        return np.array([flow_of.pop(key, 0.0) for key in keys])
