"""The generated paths of all pairs, and their flows."""

import threading
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from proxvi.arrays import Bytes, Flags, Floats, Indices, Offsets, offsets_of
from proxvi.routing.graph import Graph, PathFlows, Paths
from proxvi.routing.pool.branches import branches
from proxvi.routing.pool.choices import Choices, merge
from proxvi.routing.pool.forest import Forest
from proxvi.routing.pool.tracing import Tracer
from proxvi.routing.search.searches import LANES, searcher_for
from proxvi.routing.workers import WorkerPool, ranges

Item = TypeVar("Item", bound=np.generic)

MOST_PARTS = 8
"""Fixed, so that flows are summed in one order for any number of threads."""
PAIRS_PER_PART = 4000
DETOURS_PER_TASK = 1000


@dataclass(frozen=True, eq=False)
class Trips:
    """What the pool needs to know of each pair."""

    source: Indices
    sink: Indices
    vehicle_class: Indices
    listed: Flags


@dataclass(frozen=True, eq=False)
class Detours:
    """The ways to move flow between known paths. Each has two branches, with no edge in common.

    The first ones are choices between routes, each shared by all pairs whose paths differ by it.
    The rest are choices of single elastic pairs between a path and staying at home, which is a
    second branch without edges.
    """

    first_edge: Offsets
    """Detour j's branches start in `edges` at items 2j and 2j + 1."""
    edges: Indices
    flow: Floats
    """By detour and branch, the vehicles that may move."""
    vehicle_class: Indices
    elastic_pair: Indices
    """By detour that stays at home."""


@dataclass(frozen=True)
class Block:
    """Trees of one class that are searched together."""

    vehicle_class: int
    start: int
    stop: int


class PathPool:
    """Inside, pairs are sorted by class and origin; its methods take and give them as input."""

    def __init__(self, graph: Graph, trips: Trips, classes: int, workers: WorkerPool) -> None:
        self._workers, self._shape = workers, (classes, graph.edges)
        tree_key = trips.vehicle_class.astype(np.int64) * graph.vertices + trips.source
        self._order = _order_that_gathers(tree_key)
        starts = _starts_of_runs(self._inward(tree_key))
        self._tree_class = tree_class = self._inward(trips.vehicle_class)[starts]
        self._first_pair = np.append(starts, tree_key.size)
        self._forest = Forest(self._first_pair, tree_class)
        self._choices: list[Choices] = []
        self.blocks = [
            Block(vehicle_class, start, min(start + LANES, stop))
            for vehicle_class in range(classes)
            for first, stop in [np.searchsorted(tree_class, [vehicle_class, vehicle_class + 1])]
            for start in range(first, stop, LANES)
        ]
        self._searcher = searcher_for(graph, max(starts.size // classes, 1))
        number = self._searcher.number
        self._sources = number[self._inward(trips.source)[starts]]
        head = number[graph.head]
        entering = (np.sort(head.astype(np.int64) << 32 | np.arange(head.size))).astype(np.int32)
        self._tracing = (
            offsets_of(np.bincount(head, minlength=graph.vertices)),
            entering,
            number[graph.tail[entering]],
            head,
            self._sources,
            number[self._inward(trips.sink)],
            self._inward(trips.listed).view(np.uint8),
        )
        self._scratch = threading.local()

    def plant(self, known: PathFlows) -> None:
        """Start from these paths."""
        pair = known.paths.pair
        if self._order is not None:
            pair = self._outward(np.arange(self._order.size, dtype=np.int32))[pair]
        by_pair = np.argsort(pair, kind="stable")
        paths = known.paths.take(by_pair)
        self._forest.plant(pair[by_pair], paths.offsets, paths.edges, known.flow[by_pair])

    def search(
        self,
        costs: Floats,
        demand: Floats,
        ceiling: Floats,
        margin: float,
        blocks: list[Block] | None = None,
    ) -> Floats:
        """Each pair's cheapest cost, at costs by class and edge. See `Tracer.extend`."""
        blocks = self.blocks if blocks is None else blocks
        classes = sorted({block.vehicle_class for block in blocks})
        prepared = self._workers.map(self._searcher.at, [costs[k] for k in classes])
        search_for = dict(zip(classes, prepared, strict=True))
        demand, ceiling = self._inward(demand), self._inward(ceiling)
        cheapest = np.zeros(demand.size)

        def extend(block: Block) -> None:
            tracer, distance = self._own_scratch()
            start, stop, cost = block.start, block.stop, costs[block.vehicle_class]
            search_for[block.vehicle_class](self._sources[start:stop], distance)
            tracer.extend(start, stop, cost, distance, margin, ceiling, demand, cheapest)

        self._workers.map(extend, blocks)
        return self._outward(cheapest)

    def vehicles(self, blocks: list[Block] | None = None) -> Floats:
        """By class and edge, the sum of the paths' flows."""

        def load(part: tuple[int, int]) -> Floats:
            vehicles = np.zeros(self._shape)
            self._forest.load(*part, vehicles)
            return vehicles

        total, *others = self._workers.map(load, self._parts(blocks or self.blocks))
        for other in others:
            total += other
        return total

    def carried(self) -> Floats:
        """By pair, the sum of the paths' flows."""
        return self._outward(self._forest.carried())

    def detours(self, demand_role: Bytes) -> Detours:
        """The present paths' detours. `demand_role` holds a `Role` by pair."""
        role, parts = self._inward(demand_role), self._parts(self.blocks)
        self._choices = self._workers.map(lambda part: Choices(self._forest, *part, role), parts)
        ends, flow, pair = merge(self._choices)

        def spell(part: tuple[int, int]) -> tuple[Indices, Indices]:
            return branches(self._forest, ends[slice(*part)], self._shape[1])

        tasks = ranges(len(ends), min(len(ends) // DETOURS_PER_TASK, 4 * self._workers.threads))
        sizes, edges = map(np.concatenate, zip(*self._workers.map(spell, tasks), strict=True))
        return Detours(
            offsets_of(sizes), edges, flow, self._tree_class[ends[:, 0]], self._input_row(pair)
        )

    def shift(self, leaving: Floats, travelling: Floats) -> None:
        """Move flow along the latest detours. See `Choices.shift`."""
        self._workers.map(lambda choices: choices.shift(leaving, travelling), self._choices)
        self._choices = []

    def path_flows(self) -> PathFlows:
        """The paths that carry flow, sorted by pair."""
        pair, flow, sizes, edges = self._forest.paths()
        pair = self._input_row(pair)
        used = np.flatnonzero(flow > 0)
        paths = Paths(pair, offsets_of(sizes), edges)
        if self._order is None and used.size == flow.size:
            return PathFlows(paths, flow)
        used = used[np.argsort(pair[used], kind="stable")]
        return PathFlows(paths.take(used), flow[used])

    def _parts(self, blocks: list[Block]) -> list[tuple[int, int]]:
        """Ranges of trees that are worth a task each."""
        start, stop = blocks[0].start, blocks[-1].stop
        pairs = int(self._first_pair[stop] - self._first_pair[start])
        parts = ranges(stop - start, min(pairs // PAIRS_PER_PART, MOST_PARTS))
        return [(start + first, start + last) for first, last in parts]

    def _input_row(self, pair: Indices) -> Indices:
        return pair if self._order is None else self._order[pair].astype(np.int32)

    def _own_scratch(self) -> tuple[Tracer, Floats]:
        if not hasattr(self._scratch, "space"):
            distance = _aligned_rows(self._searcher.number.size)
            self._scratch.space = Tracer(self._forest, *self._tracing), distance
        space: tuple[Tracer, Floats] = self._scratch.space
        return space

    def _inward(self, by_pair: NDArray[Item]) -> NDArray[Item]:
        return by_pair if self._order is None else by_pair[self._order]

    def _outward(self, by_sorted_pair: NDArray[Item]) -> NDArray[Item]:
        if self._order is None:
            return by_sorted_pair
        by_pair = np.empty_like(by_sorted_pair)
        by_pair[self._order] = by_sorted_pair
        return by_pair


def _starts_of_runs(keys: Offsets) -> Offsets:
    return np.flatnonzero(np.append(keys.size > 0, keys[1:] != keys[:-1]))


def _order_that_gathers(keys: Offsets) -> Offsets | None:
    """None where the keys are sorted as they stand."""
    return None if (keys[1:] >= keys[:-1]).all() else np.argsort(keys, kind="stable")


def _aligned_rows(rows: int) -> Floats:
    """Each row starts on a cache line, so that no vector load straddles two."""
    flat = np.empty((rows + 1) * LANES)
    skipped = -flat.ctypes.data % 64 // flat.itemsize
    return flat[skipped : skipped + rows * LANES].reshape(rows, LANES)
