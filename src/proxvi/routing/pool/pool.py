"""The routes found so far for all pairs, and their flows."""

from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from proxvi.arrays import Flags, Floats, Indices, Offsets, offsets_of, record
from proxvi.routing.graph import Graph, PathFlows, Paths
from proxvi.routing.pool import transfer
from proxvi.routing.pool.bushes import Bushes, Loading
from proxvi.routing.pool.choices import Choices, Shifting
from proxvi.routing.pool.segments import Finding
from proxvi.routing.pool.spelling import Joining, Spelling
from proxvi.routing.pool.tracing import Extension, Tracer
from proxvi.routing.search.searches import LANES, searcher_for
from proxvi.routing.workers import WorkerPool

Item = TypeVar("Item", bound=np.generic)

MOST_PARTS = 32
"""Parts follow from the problem alone, so flows are summed alike for any number of threads."""
NODES_PER_PART = 8_000
"""Each part lists its own detours, and with fewer nodes most of them would be repeats."""
Blocks = Offsets
"""Runs of bushes of one class, each a row of that class, its start and its stop."""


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
        runs = pairwise([*self._class_starts, starts.size])
        self.blocks = self._blocks([start for run in runs for start in _even_starts(*run)])
        self._searcher = searcher_for(graph, max(starts.size // classes, 1))
        number = self._searcher.number
        self._sources = number[self._inward(trips.source)[starts]]
        self._head = head = number[graph.head]
        entering = (np.sort(head.astype(np.int64) << 32 | np.arange(head.size))).astype(np.int32)
        tracing = (
            offsets_of(np.bincount(head, minlength=graph.vertices)),
            entering,
            number[graph.tail[entering]],
            number[graph.tail],
            head,
            self._sources,
            number[self._inward(trips.sink)],
        )
        self._tracers = [
            Tracer(self._bushes, self._searcher.distances(), *tracing)
            for _ in range(workers.threads)
        ]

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
            for vehicle_class, start, stop in self._parts.tolist():
                transfer.close(self._bushes, start, stop, barred[vehicle_class].view(np.uint8))

    def search(
        self,
        costs: Floats,
        demand: Floats,
        ceiling: Floats,
        margin: float,
        saving: float = 0.0,
        blocks: Blocks | None = None,
    ) -> Floats:
        """Each pair's cheapest cost, at costs by class and edge. See `Extension`."""
        blocks = self.blocks if blocks is None else blocks
        by_class = self._workers.map(self._searcher.weights, list(costs))
        weights = np.stack(by_class) if len(by_class) > 1 else by_class[0][None]
        cheapest = np.zeros(demand.size)
        by_pair = self._inward(ceiling), self._inward(demand), cheapest
        self._workers.run(
            Extension(self._tracers, blocks, costs, weights, margin, saving, *by_pair)
        )
        return self._outward(cheapest)

    def least_costs(self, costs: Floats) -> Floats:
        """The same costs as `search` gives, without changing any route."""
        return self.search(costs, self._carried, self._carried, np.inf)

    def vehicles(self, blocks: Blocks | None = None) -> Floats:
        """By class and edge, the sum of the flows of these blocks' bushes, or of all."""
        parts = self._parts if blocks is None else blocks
        loads = np.empty((len(parts), self._shape[1]))
        self._workers.run(Loading(self._bushes, parts, loads))
        return self._by_class(parts, loads)

    def carried(self) -> Floats:
        """By pair, the vehicles that have a route."""
        return self._outward(self._carried)

    def detours(self, elastic: Flags | None) -> Detours:
        """The present routes' detours, and one for each pair that is `elastic` and has a route."""
        flags = None if elastic is None else self._inward(elastic).view(np.uint8)
        self._workers.run(finding := Finding(self._bushes, self._parts, flags))
        self._choices = finding.choices
        self._workers.run(spelling := Spelling(self._choices))
        bush, pair, flow, sizes = spelling.detours()
        first_edge = offsets_of(sizes)
        edges = np.empty(first_edge[-1], np.int32)
        self._workers.run(Joining(spelling, first_edge, edges))
        elastic_pair = self._input_row(pair[spelling.routes :])
        self._movable = flow[: spelling.routes]
        return Detours(first_edge, edges, flow, self._bush_class[bush], elastic_pair)

    def shift(self, on_first: Floats, travelling: Floats) -> Floats:
        """Set the flow on the first branch of the latest route detours, and the elastic demands.

        The origins on a detour each move the same share of the flow that they may move. Returns
        the new `vehicles`.
        """
        first, second = self._movable.T
        moved, source = on_first - first, np.where(on_first > first, second, first)
        share = np.divide(moved, source, out=np.zeros(moved.size), where=source > 0)
        share[on_first >= first + second] = 1.0  # whatever the rounding of that sum
        parts, threads = self._parts, self._workers.threads
        loads, choices, self._choices = np.empty((len(parts), self._shape[1])), self._choices, []
        self._workers.run(Shifting(self._bushes, parts, loads, choices, share, travelling, threads))
        return self._by_class(parts, loads)

    def path_flows(self) -> PathFlows:
        """Paths that add up to the bushes' flows, sorted by pair."""
        pair, flow, sizes, edges = transfer.decompose(self._bushes)
        paths = Paths(self._input_row(pair), offsets_of(sizes), edges)
        if self._order is None:
            return PathFlows(paths, flow)
        by_pair = np.argsort(paths.pair, kind="stable")
        return PathFlows(paths.take(by_pair), flow[by_pair])

    def _by_class(self, parts: Blocks, loads: Floats) -> Floats:
        total = np.zeros(self._shape)
        for vehicle_class, vehicles in zip(parts[:, 0].tolist(), loads, strict=True):
            total[vehicle_class] += vehicles
        return total

    def _blocks(self, starts: list[int]) -> Blocks:
        bounds = np.array([*starts, self._bush_class.size], np.int64)
        return np.column_stack([self._bush_class[bounds[:-1]], bounds[:-1], bounds[1:]])

    @cached_property
    def _parts(self) -> Blocks:
        """The bushes in runs of one class that are worth a task each, with about as many nodes.

        They are cut once the bushes have been filled, whose sizes change little after that.
        """
        before = offsets_of(self._bushes.sizes())
        worth = NODES_PER_PART + self._shape[1]  # each has its own loads, which are summed
        count = min(max(int(before[-1]) // worth, 1), MOST_PARTS)
        count = 1 << count.bit_length() - 1  # threads come in powers of two
        cuts = np.searchsorted(before, before[-1] * np.arange(count) // count)
        return self._blocks(sorted({*cuts[cuts < before.size - 1].tolist(), *self._class_starts}))

    def _input_row(self, pair: Indices) -> Indices:
        return pair if self._order is None else self._order[pair].astype(np.int32)

    def _inward(self, by_pair: NDArray[Item]) -> NDArray[Item]:
        return by_pair if self._order is None else by_pair[self._order]

    def _outward(self, by_sorted_pair: NDArray[Item]) -> NDArray[Item]:
        if self._order is None:
            return by_sorted_pair
        by_pair = np.empty_like(by_sorted_pair)
        by_pair[self._order] = by_sorted_pair
        return by_pair


def _even_starts(start: int, stop: int) -> list[int]:
    """Of the fewest blocks that one search each can serve."""
    count = -((start - stop) // LANES)
    return [start + (stop - start) * block // count for block in range(count)]


def _starts_of_runs(keys: Indices | Offsets) -> Offsets:
    return np.flatnonzero(np.append(keys.size > 0, keys[1:] != keys[:-1]))


def _order_that_gathers(keys: Offsets) -> Offsets | None:
    """None where the keys are sorted as they stand."""
    return None if (keys[1:] >= keys[:-1]).all() else np.argsort(keys, kind="stable")
