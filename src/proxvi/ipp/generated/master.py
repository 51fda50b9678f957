"""The restricted master problem: the equilibrium on the known paths, as a VI on a box.

A detour is a pair of alternative segments. Its variable is the flow on the first of them.
"""

from itertools import pairwise

import numpy as np

from proxvi.arrays import Floats, Indices, Offsets, record
from proxvi.ipp.generated import tuning
from proxvi.ipp.generated.elastic import ExcessDemand
from proxvi.ipp.generated.incidence import Incidence
from proxvi.ipp.generated.multipliers import CapacityMultipliers
from proxvi.ipp.generated.poles import ExtendedCosts
from proxvi.routing.pool.pool import Detours
from proxvi.routing.workers import WorkerPool

Parts = list[tuple[int, int]]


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
    route_edges: int
    parts: Parts
    route_parts: Parts
    demand_parts: Parts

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
        first_edge = detours.first_edge[::2]
        return RestrictedMaster(
            Incidence(detours.first_edge, detours.edges, detours.vehicle_class),
            detours.vehicle_class,
            routes,
            start,
            total,
            float(total.sum()),
            multipliers,
            excess_demand,
            workers,
            int(first_edge[routes]),
            _parts(first_edge, 0, total.size),
            _parts(first_edge, 0, routes),
            _parts(first_edge, routes, total.size),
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
        self.workers.map(lambda part: self.incidence.differences(*part, costs, out), self.parts)
        return out

    def curvatures(self, slopes: Floats) -> Floats:
        """By detour, the sum of its edges' slopes."""
        out = np.empty(self.total.size)
        self.workers.map(lambda part: self.incidence.totals(*part, slopes, out), self.parts)
        return out

    def excess_cost(self, point: Point, operator: Floats) -> float:
        """The master's own gap: what all would save on their detours' cheaper segments."""
        movable = np.where(operator > 0, point.x, point.x - self.total)
        return float((operator * movable).sum()) + self.multipliers.excess_cost(point.vehicles)


def _parts(first_edge: Offsets, start: int, stop: int) -> Parts:
    """Ranges of these detours that are worth a task each, with about equally many edges."""
    edges = int(first_edge[stop] - first_edge[start])
    count = min(edges // tuning.EDGES_PER_PART, tuning.MOST_PARTS)
    cuts = np.searchsorted(first_edge, first_edge[start] + edges * np.arange(1, count) // count)
    return list(pairwise([start, *cuts.tolist(), stop]))
