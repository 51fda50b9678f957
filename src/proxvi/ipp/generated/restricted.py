"""The equilibrium problem on the paths known so far: one bounded variable per detour."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from proxvi.arrays import Floats, Offsets
from proxvi.ipp.generated.elastic import Stays
from proxvi.ipp.generated.incidence import Incidence
from proxvi.ipp.generated.multipliers import Prices
from proxvi.ipp.generated.poles import WalledCosts
from proxvi.routing.pool.pool import Detours
from proxvi.routing.workers import WorkerPool

EDGES_PER_PART = 50_000
MOST_PARTS = 2
"""Fixed, so that the sweeps go alike for any number of threads."""


@dataclass(frozen=True, eq=False)
class Point:
    x: Floats
    """By detour, the vehicles on its first branch."""
    vehicles: Floats
    prices: Floats
    costs: Floats
    """By class and edge, with the prices."""
    worth: Floats | None
    """By detour that stays at home, the disutility."""


class Restricted:
    def __init__(
        self,
        detours: Detours,
        costs: WalledCosts,
        prices: Prices,
        stays: Stays | None,
        team: WorkerPool,
    ) -> None:
        self.costs, self.prices, self.stays, self.team = costs, prices, stays, team
        self.incidence = Incidence(detours.first_edge, detours.edges, detours.vehicle_class)
        self.vehicle_class = detours.vehicle_class
        self.routes = detours.vehicle_class.size - detours.elastic_pair.size
        """How many detours are choices between routes."""
        self.start = detours.flow[:, 0].copy()
        self.total = self.start + detours.flow[:, 1]
        if stays:
            self.start[self.routes :], self.total[self.routes :] = stays.start, stays.total
        np.maximum(self.total, 1e-100, out=self.total)  # listed paths may all be empty
        first_edge = detours.first_edge[::2]
        self.route_parts = _parts(first_edge, 0, self.routes)
        self.stay_parts = _parts(first_edge, self.routes, self.total.size)
        self._tasks = _parts(first_edge, 0, self.total.size)

    def point(self, x: Floats, vehicles: Floats, costs: Floats | None = None) -> Point:
        """`costs`, if already known at these vehicles, are without prices."""
        np.maximum(vehicles, 0.0, out=vehicles)  # rounding may leave less on an emptied edge
        if costs is None:
            costs = self.costs.values(vehicles)
        prices = self.prices.values
        if prices.size:
            prices = self.prices.at(vehicles)
            costs = self.prices.added_to(costs, prices)
        worth = self.stays.worth(x[self.routes :]) if self.stays else None
        return Point(x, vehicles, prices, costs, worth)

    def differences(self, point: Point) -> Floats:
        """The operator: by detour, how much more its first branch costs than its second."""
        out = self.cost_differences(point.costs)
        if point.worth is not None:
            out[self.routes :] -= point.worth
        return out

    def cost_differences(self, costs: Floats) -> Floats:
        """Of the branches' edges alone."""
        out = np.empty(self.total.size)
        self.team.map(lambda task: self.incidence.differences(*task, costs, out), self._tasks)
        return out

    def curvatures(self, slopes: Floats) -> Floats:
        """By detour, the sum of its edges' slopes."""
        out = np.empty(self.total.size)
        self.team.map(lambda task: self.incidence.totals(*task, slopes, out), self._tasks)
        return out

    def excess(self, x: Floats, differences: Floats) -> float:
        """What would be saved if all who may took their detour's cheaper branch."""
        return float((differences * np.where(differences > 0, x, x - self.total)).sum())

    def leaving(self, x: Floats) -> Floats:
        """By route detour and branch, the share of its flow that changes over.

        All pairs on a detour end up split alike, so none keeps a path alive that others have left.
        """
        on_first, total = x[: self.routes], self.total[: self.routes]
        return np.column_stack([(total - on_first) / total, on_first / total])


def _parts(first_edge: Offsets, start: int, stop: int) -> list[tuple[int, int]]:
    """Ranges of these detours that are worth a task each, with about equally many edges."""
    edges = int(first_edge[stop] - first_edge[start])
    count = min(edges // EDGES_PER_PART, MOST_PARTS)
    cuts = np.searchsorted(first_edge, first_edge[start] + edges * np.arange(1, count) // count)
    return list(pairwise([start, *cuts.tolist(), stop]))
