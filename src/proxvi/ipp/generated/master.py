"""The restricted master problem: the equilibrium on the known paths, as a VI on a box.

A detour is a pair of alternative segments. Its variable is the flow on the first of them.
"""

from typing import NamedTuple

import numpy as np

from proxvi.arrays import Floats, Indices, Offsets, record
from proxvi.ipp.generated import tuning
from proxvi.ipp.generated.elastic import ExcessDemand
from proxvi.ipp.generated.incidence import Incidence, Sums
from proxvi.ipp.generated.multipliers import CapacityMultipliers
from proxvi.ipp.generated.poles import ExtendedCosts
from proxvi.routing.pool.pool import Detours
from proxvi.routing.workers import WorkerPool


class Partition(NamedTuple):
    """Ranges of detours that are worth a task each, with about equally many edges."""

    bounds: Offsets
    crowding: Floats | None
    """By edge, half the number of parts that pass it, and at least 1; None if that is 1 for all."""

    @staticmethod
    def of(
        incidence: Incidence, first_edge: Offsets, detours: range, edges: int, workers: WorkerPool
    ) -> "Partition":
        start, stop = detours.start, detours.stop
        size = int(first_edge[stop] - first_edge[start])
        repaying = max(size // (tuning.PASSES_PER_PART * edges), 2)
        wanted = min(size // tuning.EDGES_PER_PART, repaying, tuning.MOST_PARTS)
        if wanted < 2:
            return Partition(np.array([start, stop]), None)
        count = 1 << wanted.bit_length() - 1  # threads come in powers of two
        cuts = np.searchsorted(first_edge, first_edge[start] + size * np.arange(1, count) // count)
        bounds = np.array([start, *cuts.tolist(), stop])
        if count == 2:
            return Partition(bounds, None)
        passed = np.zeros((count, edges), np.uint8)
        workers.map(lambda i: incidence.mark(bounds[i], bounds[i + 1], passed[i]), range(count))
        return Partition(bounds, np.maximum(passed.sum(axis=0, dtype=np.uint8) / 2, 1.0))


@record
class Point:
    x: Floats
    """By detour, the vehicles on its first segment."""
    vehicles: Floats
    prices: Floats
    """By limit: those that the augmented Lagrangian charges here."""
    costs: Floats
    """By class and edge, with the prices."""
    inverse_demand: Floats | None
    """By excess demand."""
    functions: ExtendedCosts
    """Cost functions that are defined here, and at all points before."""


@record
class RestrictedMaster:
    incidence: Incidence
    vehicle_class: Indices
    routes: int
    """How many detours lie between two routes. The rest are those of the excess demand."""
    start: Floats
    total: Floats
    """By detour, the flow on both segments, which bounds x."""
    mass: float
    """The sum of the totals."""
    multipliers: CapacityMultipliers
    excess_demand: ExcessDemand | None
    workers: WorkerPool
    passes: int
    """The edges of all detours, which measure the work of a sweep."""
    of_routes: Partition
    of_demands: Partition

    @staticmethod
    def of(
        detours: Detours,
        multipliers: CapacityMultipliers,
        excess_demand: ExcessDemand | None,
        workers: WorkerPool,
    ) -> "RestrictedMaster":
        routes = detours.vehicle_class.size - detours.elastic_pair.size
        start = detours.flow[:, 0].copy()
        total = start + detours.flow[:, 1]
        if excess_demand:
            start[routes:], total[routes:] = excess_demand.start, excess_demand.total
        np.maximum(total, 1e-100, out=total)  # listed paths may all be empty
        incidence = Incidence(detours.first_edge, detours.edges, detours.vehicle_class)
        first_edge, edges = detours.first_edge[::2], multipliers.assignment.costs.allowed.shape[1]
        return RestrictedMaster(
            incidence,
            detours.vehicle_class,
            routes,
            start,
            total,
            float(total.sum()),
            multipliers,
            excess_demand,
            workers,
            int(first_edge[-1]),
            Partition.of(incidence, first_edge, range(routes), edges, workers),
            Partition.of(incidence, first_edge, range(routes, total.size), edges, workers),
        )

    def point(
        self, functions: ExtendedCosts, x: Floats, vehicles: Floats, costs: Floats | None = None
    ) -> Point:
        """`costs`, if already known at these vehicles, are without prices."""
        vehicles = np.maximum(vehicles, 0.0)  # rounding may leave less on an emptied edge
        if costs is None:
            functions, costs = functions.covering(vehicles)
        prices = self.multipliers.prices
        if prices.size:
            prices = self.multipliers.at(vehicles)
            costs = self.multipliers.added_to(costs, prices)
        excess = self.excess_demand
        inverse_demand = excess.inverse_demand(x[self.routes :]) if excess else None
        return Point(x, vehicles, prices, costs, inverse_demand, functions)

    def operator(self, point: Point) -> Floats:
        """By detour, how much more its first segment costs than its second."""
        out = self.cost_differences(point.costs)
        if point.inverse_demand is not None:
            out[self.routes :] -= point.inverse_demand
        return out

    def cost_differences(self, costs: Floats) -> Floats:
        """The operator without the inverse demand."""
        out = np.empty(self.total.size)
        self.workers.run(Sums(self.incidence, self.of_routes.bounds, costs, -1, out))
        if self.routes < out.size:
            self.workers.run(Sums(self.incidence, self.of_demands.bounds, costs, -1, out))
        return out

    def excess_cost(self, point: Point, operator: Floats) -> float:
        """The master's own gap: what all would save on their detours' cheaper segments."""
        movable = np.where(operator > 0, point.x, point.x - self.total)
        return float((operator * movable).sum()) + self.multipliers.excess_cost(point.vehicles)
