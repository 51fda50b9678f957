"""Trips shared among the routes of bushes, in proportion to exp(−Σ exponent) along each."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Flags, Floats, Indices, offsets_of, record
from proxvi.routing.bushes import passes
from proxvi.routing.bushes.bushes import Bushes, flattened
from proxvi.routing.graph import PathFlows, Paths
from proxvi.routing.workers import WorkerPool

ALONE = WorkerPool(1)


class Detours(NamedTuple):
    """Distinct detours as the entries of a matrix, by row and detour, of 1 and −1."""

    row: Indices
    detour: Indices
    sign: Indices
    variance: Floats
    """By detour, summed over the bushes that have it."""


@record
class Shares:
    """How each pair's trips, however many, are shared among its routes."""

    bushes: Bushes
    by_arc: Floats
    """An arc's part of all that reaches its head."""
    log_sum: Floats
    """By pair, the logarithm of its routes' total weight; −inf if it has none."""

    def means(self, values: Floats, workers: WorkerPool = ALONE) -> Floats:
        """By pair, the mean over its routes of a sum of values by class and edge; 0 with none."""
        means, flat = np.zeros(self.log_sum.size), flattened(values)
        workers.map(
            lambda part: passes.means(self.bushes, *part, self.by_arc, flat, means),
            self.bushes.parts,
        )
        return means

    def load(self, demand: Floats, workers: WorkerPool = ALONE) -> "Loading":
        bushes, through = self.bushes, np.empty(self.bushes.first_vertex[-1])
        vehicles = _summed(
            bushes,
            lambda first, last, flow: passes.load(
                bushes, first, last, self.by_arc, demand, through, flow
            ),
            workers,
        )
        return Loading(self, demand, through, vehicles)


def share_out(
    bushes: Bushes,
    pairs: int,
    exponents: Floats,
    offsets: Floats | None = None,
    workers: WorkerPool = ALONE,
    summed: bool = True,
) -> Shares:
    """`exponents` are by class and edge, and `offsets` add to them by arc.

    Unless `summed`, the time that `log_sum` takes is saved, and it is left at −inf.
    """
    flat, by_arc, log_sum = (
        flattened(exponents),
        np.empty(bushes.edge.size),
        np.full(pairs, -np.inf),
    )
    with np.errstate(over="ignore", under="ignore"):
        weights = np.exp(-flat)
    sums = log_sum if summed else None
    workers.map(
        lambda part: passes.share_out(bushes, *part, flat, weights, offsets, by_arc, sums),
        bushes.parts,
    )
    return Shares(bushes, by_arc, log_sum)


def reduced_costs(bushes: Bushes, pairs: int, costs: Floats) -> tuple[Floats, Floats]:
    """By arc, what it adds to the cheapest route; and by pair, the cost of that route."""
    reduced, least = np.empty(bushes.edge.size), np.full(pairs, np.inf)
    passes.reduce_costs(bushes, flattened(costs), reduced, least)
    return reduced, least


@record
class Loading:
    """A demand on its routes."""

    shares: Shares
    demand: Floats
    through: Floats
    """By vertex of the bushes, the vehicles that reach it."""
    vehicles: Floats
    """By class and edge."""

    @property
    def bushes(self) -> Bushes:
        return self.shares.bushes

    def decrease(
        self, rise: Floats, lost: Floats | None = None, workers: WorkerPool = ALONE
    ) -> Floats:
        """To first order, the vehicles that go as the exponents rise and the pairs lose trips."""
        bushes, share, flat = self.bushes, self.shares.by_arc, flattened(rise)
        return _summed(
            bushes,
            lambda first, last, flow: passes.decrease(
                bushes, first, last, share, self.through, flat, lost, flow
            ),
            workers,
        )

    def crossing(self, marked: Flags, needed: int) -> tuple[Floats, Floats]:
        """The vehicles whose route has `needed` of the marked edges: by pair, and as `vehicles`."""
        bushes, by_pair = self.bushes, np.zeros(self.demand.size)
        marks = np.append(np.tile(marked, bushes.shape[0]), False).view(np.uint8)
        return by_pair, _summed(
            bushes,
            lambda first, last, flow: passes.crossing(
                bushes, first, last, self.shares.by_arc, self.demand, marks, needed, by_pair, flow
            ),
            ALONE,
        )

    def detours(self, row: Indices, slopes: Floats, least: float) -> Detours:
        """The detours whose variance times slope may exceed `least`.

        By `Bushes.edge`, `row` is the flow that it counts in, or -1; `slopes` are by row.
        """
        marks = np.where(slopes > 0, _scattered(slopes.size), 0.0)
        mark, slope = flattened(marks)[row], flattened(slopes)[row]
        tree, arcs, variances, keys = passes.detours(
            self.bushes, self.shares.by_arc, self.through, mark, slope, least
        )
        _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
        order = np.argsort(first)
        detour, edge, sign = passes.detour_edges(self.bushes, tree, arcs[first[order]])
        kept = slope[edge] > 0
        variance = np.bincount(kind, variances).astype(np.float64)[order]
        return Detours(row[edge[kept]], detour[kept], sign[kept], variance)

    def core(self) -> tuple[Bushes, Floats]:
        """The arcs whose flow depends on the shares, with a pair for each vertex, and its demand.

        The other arcs are each the only way to their head, so all that they carry is fixed.
        """
        bushes = self.bushes
        arcs = np.flatnonzero(passes.on_cycles(bushes))
        bush = np.searchsorted(bushes.first_arc, arcs, side="right") - 1
        tail, head = (bushes.first_vertex[bush] + ends[arcs] for ends in (bushes.tail, bushes.head))
        new = np.diff(head, prepend=-1) > 0
        kept, first_end = head[new], offsets_of(np.bincount(bush[new], minlength=len(bushes)))
        end = (np.arange(kept.size) - first_end[bush[new]] + 1).astype(np.int32)
        number = np.zeros(self.through.size, np.int32)  # a vertex that no cycle enters is a root
        number[kept] = end
        flow, inner = self.through[head] * self.shares.by_arc[arcs], number[tail] > 0
        onward = np.bincount(
            first_end[bush[inner]] + number[tail[inner]] - 1, flow[inner], end.size
        )
        core = replace(
            bushes,
            first_vertex=first_end + np.arange(first_end.size),
            first_arc=np.searchsorted(arcs, bushes.first_arc),
            first_end=first_end,
            tail=number[tail],
            head=number[head],
            edge=bushes.edge[arcs],
            pair=np.arange(kept.size, dtype=np.int32),
            end=end,
        )
        return core, np.maximum(self.through[kept] - onward, 0.0)

    def count_routes(self) -> float:
        return float(self._counts()[1].sum())

    def path_flows(self) -> PathFlows:
        """Every route, which may be far more than fit in memory: see `count_routes`."""
        by_vertex, by_pair = self._counts()
        (classes, edges), count = self.bushes.shape, int(by_pair.sum())
        listed = passes.list_routes(self.bushes, self.shares.by_arc, by_vertex, count)
        pair, part, sizes, steps = (backwards[::-1] for backwards in listed)
        real = steps < classes * edges
        offsets = offsets_of(real.view(np.int8))[offsets_of(sizes)]  # type: ignore[arg-type]
        order = np.argsort(pair, kind="stable")
        paths = Paths(pair, offsets, steps[real] % edges).take(order)  # type: ignore[arg-type]
        return PathFlows(paths, part[order] * self.demand[paths.pair])

    def _counts(self) -> tuple[Floats, Floats]:
        by_vertex, by_pair = np.empty(self.through.size), np.zeros(self.demand.size)
        passes.count_routes(self.bushes, by_vertex, by_pair)
        return by_vertex, by_pair


def _scattered(size: int) -> Floats:
    """Whole numbers below 2⁴⁰, which sum exactly and are too large for two different sums to agree.

    A hash of their positions, as numpy.random takes longer to load than a small city to solve.
    """
    bits = np.arange(1, size + 1, dtype=np.uint64)
    for _ in range(3):
        bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
    return (bits >> np.uint64(24)).astype(np.float64)


def _summed(bushes: Bushes, add: Callable[[int, int, Floats], None], workers: WorkerPool) -> Floats:
    """By class and edge, the flows that a pass adds up, summed over the parts in their order."""

    def of_part(part: tuple[int, int]) -> Floats:
        flow = np.zeros(bushes.shape[0] * bushes.shape[1] + 1)
        add(*part, flow)
        return flow

    first, *rest = workers.map(of_part, bushes.parts)
    return sum(rest, first)[:-1].reshape(bushes.shape)
