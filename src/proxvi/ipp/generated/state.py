"""The traffic on the generated paths: its start, its gap over all paths, and its moves."""

import numpy as np

from proxvi.arrays import Floats, Offsets, offsets_of
from proxvi.compiler.network.assignment import Assignment, Traffic, WarmStart
from proxvi.compiler.network.faults import unreachable_error
from proxvi.compiler.network.gap import Gap, network_gap
from proxvi.ipp.generated.elastic import ElasticPairs, Stays
from proxvi.ipp.generated.multipliers import Prices
from proxvi.ipp.generated.poles import WalledCosts
from proxvi.ipp.generated.restricted import Restricted
from proxvi.routing.graph import PathFlows, Paths
from proxvi.routing.pool.pool import PathPool, Trips
from proxvi.routing.workers import WorkerPool, ranges

FIRST_BATCHES = 4
"""The first paths are found in batches of origins, each at the costs that the earlier ones left."""
LEAST_MARGIN, MOST_MARGIN = 1e-14, 0.05
"""By which a new path must beat a pair's known ones, relative to their cost."""


class State:
    """After `measure`, its fields describe the pool's flows exactly."""

    def __init__(self, assignment: Assignment, warm: WarmStart | None, team: WorkerPool) -> None:
        self.assignment, self._team = assignment, team
        graph, pairs, wanted = assignment.graph, assignment.network.pairs, assignment.demand
        listed = np.zeros(pairs.origin.size, np.bool_)
        listed[assignment.listed.pair] = True
        trips = Trips(
            graph.source[pairs.origin], graph.sink[pairs.destination], pairs.vehicle_class, listed
        )
        allowed = assignment.costs.allowed
        self._barred = None if allowed.all() else ~allowed
        self._pool = PathPool(graph, trips, len(allowed), team)
        self.walls = WalledCosts(assignment)
        self.prices = Prices(assignment, warm.prices if warm else None)
        self.elastic = (
            None if wanted.disutility is None else ElasticPairs(wanted, wanted.disutility)
        )
        self._role = self.elastic.role if self.elastic else np.zeros(listed.size, np.uint8)
        self._ceiling = np.where(wanted.travelling, np.inf, -np.inf)
        self.demand, self.vehicles = wanted.fixed, np.zeros(allowed.shape)
        self._load_first_paths(warm)
        self.measure(1.0)

    def measure(self, expected_gap: float) -> None:
        """Find the gap over all paths, and add those that promise a gain at about this gap."""
        self.vehicles = self._pool.vehicles()
        self.costs = self.walls.values(self.vehicles)
        ceiling = self._ceiling
        if self.elastic:
            rows = self.assignment.demand.elastic
            self.demand[rows] = self._pool.carried()[rows]
            ceiling = self.elastic.ceiling(self.demand)
        self.priced = priced = self.prices.added_to(self.costs, self.prices.values)
        margin = min(max(expected_gap / 2, LEAST_MARGIN), MOST_MARGIN)
        self.cheapest = self._pool.search(self._open(priced), self.demand, ceiling, margin)
        self.gap: Gap = network_gap(
            self.assignment,
            self.vehicles,
            self.demand,
            self.prices.values,
            self.cheapest,
            self.costs,
        )
        self.pair_demand = float(self.demand.sum()) / max(self.demand.size, 1) or 1.0
        self.trip_cost = self.mean_trip_cost(priced)

    def mean_trip_cost(self, costs: Floats) -> float:
        """At these costs by class and edge. It serves as a scale, and so is never zero."""
        paid = float((costs * self.vehicles).sum())
        return paid / float(self.demand.sum()) if paid else float(self.costs.max()) or 1.0

    def restricted(self, hold_demand: bool) -> Restricted:
        detours = self._pool.detours(np.zeros_like(self._role) if hold_demand else self._role)
        stays = None
        if self.elastic and not hold_demand:
            flow = detours.flow[detours.vehicle_class.size - detours.elastic_pair.size :, 0]
            stays = Stays(self.elastic, self.demand, detours.elastic_pair, flow)
        return Restricted(detours, self.walls, self.prices, stays, self._team)

    def move(self, problem: Restricted, x: Floats) -> None:
        """Put a point of the latest restricted problem on the paths."""
        travelling = problem.stays.settle(x[problem.routes :]) if problem.stays else np.zeros(0)
        self._pool.shift(problem.leaving(x), travelling)

    def overloaded(self) -> Offsets | None:
        """The limits that provably cannot carry the demand (Farkas' lemma), if any are found."""
        assignment = self.assignment
        fixed, limits = assignment.demand.fixed, assignment.limits
        for weights in self.prices.suspects(self.vehicles):
            use = limits.priced(np.zeros(self.vehicles.shape), weights, assignment.costs.pce)
            least = self._least_costs(use)
            if (fixed * least)[fixed > 0].sum() > (1 + 1e-12) * (weights * limits.caps).sum():
                return np.flatnonzero(weights)
        self.measure(self.gap.relative)  # those searches dropped the new paths, as they were empty
        return None

    def traffic(self) -> Traffic:
        return Traffic(
            self.vehicles, self.demand, self.prices.values, self.cheapest, self._pool.path_flows
        )

    def _least_costs(self, costs: Floats) -> Floats:
        """By pair. It adds no path but, like every search, drops the empty ones."""
        no_paths = np.full(self.demand.size, -np.inf)
        return self._pool.search(self._open(costs), self.demand, no_paths, 0.0)

    def _open(self, costs: Floats) -> Floats:
        return costs if self._barred is None else np.where(self._barred, np.inf, costs)

    def _load_first_paths(self, warm: WarmStart | None) -> None:
        pool, assignment = self._pool, self.assignment
        if self.elastic:
            free_flow = None
            if np.isnan(assignment.demand.trips[assignment.demand.elastic]).any():
                free_flow = self._least_costs(self.walls.values(self.vehicles))
                free_flow[assignment.listed.pair] = 0.0
            self.demand = self.elastic.first_demand(free_flow)
        if warm or len(assignment.listed):
            pool.plant(_known_paths(assignment.listed, warm, self.demand))
        if warm:
            self.vehicles = pool.vehicles()
            if self.elastic:
                rows = assignment.demand.elastic
                self.demand[rows[~self.elastic.insatiable[rows]]] = 0.0
        cheapest = np.zeros(self.demand.size)
        for first, last in ranges(len(pool.blocks), 1 if warm else FIRST_BATCHES):
            blocks = pool.blocks[first:last]
            costs = self.prices.added_to(self.walls.values(self.vehicles), self.prices.values)
            cheapest += pool.search(self._open(costs), self.demand, self._ceiling, 1e-3, blocks)
            if last < len(pool.blocks):
                self.vehicles += pool.vehicles(blocks)
        if (stranded := np.flatnonzero(np.isinf(cheapest) & (self._ceiling > 0))).size:
            raise unreachable_error(assignment, stranded)


def _known_paths(listed: Paths, warm: WarmStart | None, demand: Floats) -> PathFlows:
    """The saved paths, and every listed one. Without saved flows, listed ones share alike."""
    flow = (demand / np.maximum(np.bincount(listed.pair, minlength=demand.size), 1))[listed.pair]
    if warm is None:
        return PathFlows(listed, flow)
    saved = warm.path_flows.paths
    flow[np.isin(listed.pair, saved.pair)] = 0.0
    present = {_name(saved, int(row)) for row in np.flatnonzero(np.isin(saved.pair, listed.pair))}
    rows = np.flatnonzero([_name(listed, row) not in present for row in range(len(listed))])
    added = listed.take(rows)
    sizes = np.append(np.diff(saved.offsets), np.diff(added.offsets))
    paths = Paths(
        np.append(saved.pair, added.pair), offsets_of(sizes), np.append(saved.edges, added.edges)
    )
    return PathFlows(paths, np.append(warm.path_flows.flow, flow[rows]))


def _name(paths: Paths, row: int) -> tuple[int, bytes]:
    return int(paths.pair[row]), paths.edges[paths.offsets[row] : paths.offsets[row + 1]].tobytes()
