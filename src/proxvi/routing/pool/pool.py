"""The routes found so far for all pairs, and their flows."""

import threading
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from proxvi.arrays import Flags, Floats, Indices, Offsets, offsets_of, record
from proxvi.routing.graph import Graph, PathFlows, Paths
from proxvi.routing.pool import transfer
from proxvi.routing.pool.bushes import Bushes
from proxvi.routing.pool.choices import Choices, Merged
from proxvi.routing.pool.segments import find_choices
from proxvi.routing.pool.tracing import Tracer
from proxvi.routing.search.searches import LANES, searcher_for
from proxvi.routing.workers import WorkerPool, ranges

Item = TypeVar("Item", bound=np.generic)

MOST_PARTS = 32
"""Parts follow from the problem alone, so flows are summed alike for any number of threads."""
NODES_PER_PART = 16_000
"""The passes over this many take a few times as long as waking a thread."""
DETOURS_PER_TASK = 1000
"""Spelling out this many takes as long."""


@record
class Trips:
    """What the pool needs to know of each pair."""

    source: Indices
    sink: Indices
    vehicle_class: Indices
    listed: Flags


@record
class Detours:
    """The ways to move flow between known routes. Each has two branches, with no edge in common.

    The first ones are pairs of alternative segments, each shared by all origins that have both.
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


class Block(NamedTuple):
    """A run of bushes of one class."""

    vehicle_class: int
    start: int
    stop: int


class PathPool:
    """A bush for each class and origin, and one for each pair that lists its paths.

    Inside, pairs are sorted by bush; the methods take and give them in the order of `trips`.
    """

    def __init__(self, graph: Graph, trips: Trips, classes: int, workers: WorkerPool) -> None:
        self._workers, self._shape = workers, (classes, graph.edges)
        self._trips, pairs = trips, trips.source.size
        bush_key = trips.vehicle_class.astype(np.int64) << 32 | trips.source
        bush_key[trips.listed] += (
            graph.vertices + np.flatnonzero(trips.listed) - trips.source[trips.listed]
        )
        self._order = _order_that_gathers(bush_key)
        starts = _starts_of_runs(self._inward(bush_key))
        self._bush_class = self._inward(trips.vehicle_class)[starts]
        self._class_starts: list[int] = _starts_of_runs(self._bush_class).tolist()
        self._listed = self._inward(trips.listed)[starts]
        self._carried = np.zeros(pairs)
        self._bushes = Bushes(np.append(starts, pairs), self._listed.view(np.uint8), self._carried)
        self._choices: list[Choices] = []
        self._movable = np.zeros((0, 2))
        self.blocks = [
            Block(vehicle_class, start, min(start + LANES, stop))
            for vehicle_class in range(classes)
            for first, stop in [
                np.searchsorted(self._bush_class, [vehicle_class, vehicle_class + 1]).tolist()
            ]
            for start in range(first, stop, LANES)
        ]
        self._searcher = searcher_for(graph, max(starts.size // classes, 1))
        number = self._searcher.number
        self._sources = number[self._inward(trips.source)[starts]]
        self._head = head = number[graph.head]
        entering = (np.sort(head.astype(np.int64) << 32 | np.arange(head.size))).astype(np.int32)
        self._tracing = (
            offsets_of(np.bincount(head, minlength=graph.vertices)),
            entering,
            number[graph.tail[entering]],
            number[graph.tail],
            head,
            self._sources,
            number[self._inward(trips.sink)],
        )
        self._scratch = threading.local()

    def plant(self, known: PathFlows) -> None:
        """Start from these paths."""
        pair = known.paths.pair
        if self._order is not None:
            pair = self._outward(np.arange(self._order.size, dtype=np.int32))[pair]
        by_pair = np.argsort(pair, kind="stable")
        paths, flow = known.paths.take(by_pair), known.flow[by_pair]
        vertices = self._searcher.number.size
        transfer.plant(
            self._bushes,
            pair[by_pair],
            paths.offsets,
            paths.edges,
            flow,
            self._head,
            self._sources,
            vertices,
        )

    def take_over(self, earlier: "PathPool", demand: Floats, barred: Flags | None) -> None:
        """Start from the routes of a pool for the same graph and trips, scaled to this demand.

        Routes over edges that are `barred`, by class and edge, are left out.
        """
        transfer.copy(self._bushes, earlier._bushes)
        routed = (earlier._carried > 0) | earlier._inward(earlier._trips.listed)
        self._carried[:] = np.where(routed, self._inward(demand), 0.0)
        if barred is not None:
            for part in self._parts:
                closed = barred[part.vehicle_class].view(np.uint8)
                transfer.close(self._bushes, part.start, part.stop, closed)

    def search(
        self,
        costs: Floats,
        demand: Floats,
        ceiling: Floats,
        margin: float,
        saving: float = 0.0,
        blocks: list[Block] | None = None,
    ) -> Floats:
        """Each pair's cheapest cost, at costs by class and edge. See `Tracer.extend`."""
        blocks = self.blocks if blocks is None else blocks
        classes = sorted({block.vehicle_class for block in blocks})
        prepared = self._workers.map(self._searcher.weights, [costs[k] for k in classes])
        weights = dict(zip(classes, prepared, strict=True))
        demand, ceiling = self._inward(demand), self._inward(ceiling)
        cheapest = np.zeros(demand.size)

        def extend(block: Block) -> None:
            tracer = self._own_tracer()
            start, stop, cost = block.start, block.stop, costs[block.vehicle_class]
            if not self._listed[start]:  # listed bushes come last, and need no search
                tracer.distances.search(weights[block.vehicle_class], self._sources[start:stop])
            tracer.extend(start, stop, cost, margin, saving, ceiling, demand, cheapest)

        self._workers.map(extend, blocks)
        return self._outward(cheapest)

    def least_costs(self, costs: Floats) -> Floats:
        """The same costs as `search` gives, without changing any route."""
        return self.search(costs, self._carried, self._carried, np.inf)

    def vehicles(self, blocks: list[Block] | None = None) -> Floats:
        """By class and edge, the sum of the flows of these blocks' bushes, or of all."""
        parts = self._parts if blocks is None else blocks
        return self._summed(parts, self._workers.map(self._load, parts))

    def carried(self) -> Floats:
        """By pair, the vehicles that have a route."""
        return self._outward(self._carried)

    def detours(self, elastic: Flags | None) -> Detours:
        """The present routes' detours, and one for each pair that is `elastic` and has a route."""
        flags = None if elastic is None else self._inward(elastic).view(np.uint8)

        def find(part: Block) -> Choices:
            return find_choices(self._bushes, part.start, part.stop, part.vehicle_class, flags)

        self._choices = self._workers.map(find, self._parts)
        merged = Merged(self._choices)
        tasks = ranges(merged.count, min(merged.count // DETOURS_PER_TASK, MOST_PARTS))
        described = self._workers.map(lambda task: merged.describe(*task), tasks)
        *columns, pieces = zip(*described, strict=True)
        bush, pair, flow, sizes = map(np.concatenate, columns)
        edges = self._joined(pieces)
        elastic_pair = self._input_row(pair[merged.routes :])
        self._movable = flow[: merged.routes]
        return Detours(offsets_of(sizes), edges, flow, self._bush_class[bush], elastic_pair)

    def shift(self, on_first: Floats, travelling: Floats) -> Floats:
        """Set the flow on the first branch of the latest route detours, and the elastic demands.

        The origins on a detour each move the same share of the flow that they may move. Returns
        the new `vehicles`.
        """
        first, second = self._movable.T
        moved, source = on_first - first, np.where(on_first > first, second, first)
        share = np.divide(moved, source, out=np.zeros(moved.size), where=source > 0)
        share[on_first >= first + second] = 1.0  # whatever the rounding of that sum

        def move(task: tuple[Block, Choices]) -> Floats:
            part, choices = task
            choices.shift(share, travelling)
            return self._load(part)

        tasks, self._choices = list(zip(self._parts, self._choices, strict=True)), []
        return self._summed(self._parts, self._workers.map(move, tasks))

    def path_flows(self) -> PathFlows:
        """Paths that add up to the bushes' flows, sorted by pair."""
        pair, flow, sizes, edges = transfer.decompose(self._bushes)
        paths = Paths(self._input_row(pair), offsets_of(sizes), edges)
        if self._order is None:
            return PathFlows(paths, flow)
        by_pair = np.argsort(paths.pair, kind="stable")
        return PathFlows(paths.take(by_pair), flow[by_pair])

    def _load(self, part: Block) -> Floats:
        vehicles = np.zeros(self._shape[1])
        self._bushes.load(part.start, part.stop, vehicles)
        return vehicles

    def _summed(self, parts: list[Block], loads: list[Floats]) -> Floats:
        total = np.zeros(self._shape)
        for part, vehicles in zip(parts, loads, strict=True):
            total[part.vehicle_class] += vehicles
        return total

    def _joined(self, pieces: Sequence[Indices]) -> Indices:
        """Concatenated by all threads: in a metropolis they come to tens of megabytes."""
        if len(pieces) == 1:
            return pieces[0]
        starts = offsets_of(np.array([piece.size for piece in pieces]))
        whole = np.empty(starts[-1], np.int32)
        self._workers.map(
            lambda i: np.copyto(whole[starts[i] : starts[i + 1]], pieces[i]), range(len(pieces))
        )
        return whole

    @cached_property
    def _parts(self) -> list[Block]:
        """The bushes in runs of one class that are worth a task each, with about as many nodes.

        They are cut once the bushes have been filled, whose sizes change little after that.
        """
        before = offsets_of(self._bushes.sizes())
        worth = NODES_PER_PART + self._shape[1]  # each has its own loads, which are summed
        count = min(max(int(before[-1]) // worth, 1), MOST_PARTS)
        cuts = np.searchsorted(before, before[-1] * np.arange(count + 1) // count)
        bounds = sorted({*cuts.tolist(), *self._class_starts})
        return [
            Block(int(self._bush_class[first]), first, last) for first, last in pairwise(bounds)
        ]

    def _input_row(self, pair: Indices) -> Indices:
        return pair if self._order is None else self._order[pair].astype(np.int32)

    def _own_tracer(self) -> Tracer:
        if not hasattr(self._scratch, "tracer"):
            self._scratch.tracer = Tracer(self._bushes, self._searcher.distances(), *self._tracing)
        tracer: Tracer = self._scratch.tracer
        return tracer

    def _inward(self, by_pair: NDArray[Item]) -> NDArray[Item]:
        return by_pair if self._order is None else by_pair[self._order]

    def _outward(self, by_sorted_pair: NDArray[Item]) -> NDArray[Item]:
        if self._order is None:
            return by_sorted_pair
        by_pair = np.empty_like(by_sorted_pair)
        by_pair[self._order] = by_sorted_pair
        return by_pair


def _starts_of_runs(keys: Indices | Offsets) -> Offsets:
    return np.flatnonzero(np.append(keys.size > 0, keys[1:] != keys[:-1]))


def _order_that_gathers(keys: Offsets) -> Offsets | None:
    """None where the keys are sorted as they stand."""
    return None if (keys[1:] >= keys[:-1]).all() else np.argsort(keys, kind="stable")
