"""Column generation: the start, and the search for cheaper paths that also measures the gap."""

import numpy as np

from proxvi.arrays import Floats, Offsets, offsets_of, record
from proxvi.compiler.network.assignment import Assignment, Traffic, WarmStart
from proxvi.compiler.network.faults import unreachable_error
from proxvi.compiler.network.gap import Gap, network_gap
from proxvi.ipp.generated import tuning
from proxvi.ipp.generated.elastic import ElasticDemand
from proxvi.ipp.generated.master import RestrictedMaster
from proxvi.ipp.generated.multipliers import CapacityMultipliers
from proxvi.ipp.generated.poles import ExtendedCosts
from proxvi.routing.graph import PathFlows, Paths
from proxvi.routing.pool.pool import PathPool, Trips
from proxvi.routing.workers import WorkerPool


@record
class Iterate:
    """The traffic between two rounds, as a search over all paths found it."""

    functions: ExtendedCosts
    multipliers: CapacityMultipliers
    elastic: ElasticDemand | None
    vehicles: Floats
    """By class and edge."""
    demand: Floats
    costs: Floats
    """By class and edge, without the limits' prices."""
    priced: Floats
    """The same with them."""
    cheapest: Floats
    """By pair, over all paths."""
    gap: Gap
    trip_cost: float
    """The mean, with prices: the scale of costs."""
    pair_demand: float
    """The mean: the scale of flows."""

    @property
    def exact(self) -> bool:
        """Whether every cost is its formula's, so that `gap` is the model's own."""
        return self.functions.extended(self.vehicles) is None

    @property
    def unpriced_trip_cost(self) -> float:
        return _scales(self.costs, self.vehicles, self.demand)[0]


class ColumnGeneration:
    """Works on the pool of paths, in place. All else that a step changes is in what it returns."""

    def __init__(self, assignment: Assignment, workers: WorkerPool) -> None:
        self.assignment, self._workers = assignment, workers
        graph, pairs = assignment.graph, assignment.network.pairs
        listed = np.zeros(pairs.origin.size, np.bool_)
        listed[assignment.listed.pair] = True
        trips = Trips(
            graph.source[pairs.origin], graph.sink[pairs.destination], pairs.vehicle_class, listed
        )
        allowed = assignment.costs.allowed
        self._barred = None if allowed.all() else ~allowed
        self._pool = PathPool(graph, trips, len(allowed), workers)
        self._ceiling = np.where(assignment.demand.travelling, np.inf, -np.inf)

    def start(self, warm: WarmStart | None) -> Iterate:
        """Load the saved paths, and every other pair all-or-nothing."""
        pool, assignment = self._pool, self.assignment
        functions = ExtendedCosts.of(assignment)
        multipliers = CapacityMultipliers.of(assignment, warm.prices if warm else None)
        vehicles = np.zeros(assignment.costs.allowed.shape)
        elastic, demand = self._first_demand(functions)
        if warm and warm.pool:
            rows, carried = assignment.demand.elastic, demand.copy()
            carried[rows] = warm.pool.carried()[rows]
            pool.take_over(warm.pool, carried, self._barred)
        elif warm or len(assignment.listed):
            pool.plant(_known_paths(assignment.listed, warm, demand))
        if warm:
            vehicles = pool.vehicles()
            if elastic:
                rows = assignment.demand.elastic
                demand[rows[~elastic.insatiable[rows]]] = 0.0
        batches = 1 if warm else _batches(len(pool.blocks))
        for batch in range(batches):
            blocks = pool.blocks[batch::batches].copy()  # from all over the city
            expected = vehicles * (batches / batch) ** tuning.ANTICIPATION if batch else vehicles
            functions, costs = functions.covering(expected)
            costs = self._open(multipliers.added_to(costs, multipliers.prices))
            pool.search(costs, demand, self._ceiling, tuning.FIRST_MARGIN, 0.0, blocks)
            vehicles = pool.vehicles() if warm else vehicles + pool.vehicles(blocks)
        at = self._search(functions, multipliers, elastic, vehicles, demand, 1.0)
        if (stranded := np.flatnonzero(np.isinf(at.cheapest) & (self._ceiling > 0))).size:
            raise unreachable_error(assignment, stranded)
        return at

    def restrict(
        self, at: Iterate, multipliers: CapacityMultipliers, hold_demand: bool
    ) -> RestrictedMaster:
        """The restricted master on the pool's paths. The pool keeps its detours for `advance`."""
        elastic = None if hold_demand else at.elastic
        detours = self._pool.detours(elastic.varies if elastic else None)
        excess = elastic.excess_demand(at.demand, detours) if elastic else None
        return RestrictedMaster.of(detours, multipliers, excess, self._workers)

    def advance(
        self, at: Iterate, master: RestrictedMaster, x: Floats, functions: ExtendedCosts
    ) -> Iterate:
        """Put a point of the latest restricted master on the paths, and search from there."""
        elastic, travelling = at.elastic, np.zeros(0)
        if excess := master.excess_demand:
            elastic = excess.next_bounds(x[master.routes :])
            travelling = x[master.routes :] + excess.floor
        vehicles = self._pool.shift(x[: master.routes], travelling)
        return self._search(
            functions, master.multipliers, elastic, vehicles, at.demand, at.gap.relative
        )

    def overloaded_limits(self, at: Iterate) -> Offsets | None:
        """Look for limits that provably cannot carry the demand, by Farkas' lemma."""
        assignment = self.assignment
        fixed, limits = assignment.demand.fixed, assignment.limits
        for weights in at.multipliers.farkas_candidates(at.vehicles):
            use = limits.priced(np.zeros(at.vehicles.shape), weights, assignment.costs.pce)
            least = self._pool.least_costs(self._open(use))
            if (fixed * least)[fixed > 0].sum() > (1 + 1e-12) * (weights * limits.caps).sum():
                return np.flatnonzero(weights)
        return None

    def traffic(self, at: Iterate) -> Traffic:
        prices = at.multipliers.prices
        return Traffic(
            at.vehicles, at.demand, prices, at.cheapest, self._pool.path_flows, self._pool
        )

    def _search(
        self,
        functions: ExtendedCosts,
        multipliers: CapacityMultipliers,
        elastic: ElasticDemand | None,
        vehicles: Floats,
        demand: Floats,
        expected_gap: float,
    ) -> Iterate:
        """Measure the gap over all paths, and add those that promise a gain at about this gap."""
        assignment, prices = self.assignment, multipliers.prices
        ceiling = self._ceiling
        functions, costs = functions.covering(vehicles)
        if elastic:
            demand, rows = demand.copy(), assignment.demand.elastic
            demand[rows] = self._pool.carried()[rows]
            ceiling = elastic.ceiling(demand)
        priced = multipliers.added_to(costs, prices)
        trip_cost, pair_demand = _scales(priced, vehicles, demand)
        expected_gap = min(expected_gap, tuning.MOST_EXPECTED_GAP)
        margin = max(tuning.MARGIN_PER_GAP * expected_gap, tuning.LEAST_MARGIN)
        saving = tuning.SAVING_PER_GAP * expected_gap * trip_cost * pair_demand
        cheapest = self._pool.search(self._open(priced), demand, ceiling, margin, saving)
        return Iterate(
            functions,
            multipliers,
            elastic,
            vehicles,
            demand,
            costs,
            priced,
            cheapest,
            network_gap(assignment, vehicles, demand, prices, cheapest, costs),
            trip_cost,
            pair_demand,
        )

    def _first_demand(self, functions: ExtendedCosts) -> tuple[ElasticDemand | None, Floats]:
        wanted, free_flow = self.assignment.demand, None
        if wanted.disutility is None:
            return None, wanted.fixed
        if np.isnan(wanted.trips[wanted.elastic]).any():
            _, costs = functions.covering(np.zeros(self.assignment.costs.allowed.shape))
            free_flow = self._pool.least_costs(self._open(costs))
            free_flow[self.assignment.listed.pair] = 0.0
        return ElasticDemand.start(wanted, wanted.disutility, free_flow)

    def _open(self, costs: Floats) -> Floats:
        return costs if self._barred is None else np.where(self._barred, np.inf, costs)


def _batches(blocks: int) -> int:
    wanted = min(max(blocks // tuning.BLOCKS_PER_BATCH, tuning.FEWEST_BATCHES), tuning.MOST_BATCHES)
    return max(min(wanted, blocks), 1)


def _scales(costs: Floats, vehicles: Floats, demand: Floats) -> tuple[float, float]:
    """The mean cost of a trip and the mean demand of a pair. As scales, they are never zero."""
    paid, trips = float((costs * vehicles).sum()), float(demand.sum())
    return paid / trips if paid else float(costs.max()) or 1.0, trips / max(demand.size, 1) or 1.0


def _known_paths(listed: Paths, warm: WarmStart | None, demand: Floats) -> PathFlows:
    """The saved paths, and every listed one. Without saved flows, listed ones share alike."""
    flow = (demand / np.maximum(np.bincount(listed.pair, minlength=demand.size), 1))[listed.pair]
    if warm is None:
        return PathFlows(listed, flow)
    saved = warm.path_flows.paths
    flow[np.isin(listed.pair, saved.pair)] = 0.0
    rows = np.flatnonzero(warm.path_flows.on(listed) == 0)
    added = listed.take(rows)
    sizes = np.append(np.diff(saved.offsets), np.diff(added.offsets))
    paths = Paths(
        np.append(saved.pair, added.pair), offsets_of(sizes), np.append(saved.edges, added.edges)
    )
    return PathFlows(paths, np.append(warm.path_flows.flow, flow[rows]))
