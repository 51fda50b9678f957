"""The logit equilibrium: flows that are the loading at their own costs."""

from functools import partial
from math import inf

import numpy as np

from proxvi.arrays import Floats
from proxvi.compiler.network.assignment import Assignment, Traffic
from proxvi.compiler.network.gap import network_gap
from proxvi.compiler.network.routes import (
    LogitRoutes,
    RouteChoice,
    flow_gap,
    link_rows,
    list_paths,
    mean_trip_cost,
)
from proxvi.ipp.choice.elastic import ElasticDemand
from proxvi.ipp.choice.linear import Operator
from proxvi.ipp.choice.subproblems import Iterate, LoadingSubproblems, Slopes
from proxvi.ipp.driver import Progress, iterate
from proxvi.ipp.records import Run
from proxvi.ipp.stopping import Stopping
from proxvi.routing.bushes.loading import Loading
from proxvi.routing.workers import WorkerPool

COST_ROUNDING = 4e-14
"""What a cost may be off by, as a share of itself plus flow · slope: some units of the last
digit of a flow that is a sum over many origins."""
KEPT_SHARE = 0.1
"""Of a link's flow, the least that a step leaves."""


@np.errstate(all="ignore")
def solve_logit(
    assignment: Assignment,
    routes: LogitRoutes,
    deterministic: Traffic,
    stopping: Stopping,
    progress: Progress | None,
    workers: WorkerPool,
) -> tuple[Run, Traffic] | None:
    """Starts from the deterministic equilibrium; None if some cost is undefined there."""
    costs, model = assignment.costs, Logit(assignment, routes, deterministic, workers)
    flows = costs.link_flows(deterministic.vehicles)
    if (start := model.at(flows, np.zeros(costs.allowed.shape))) is None:
        return None
    subproblems = LoadingSubproblems(model, start, stopping.tol)
    run = iterate(subproblems, subproblems, stopping, progress)
    end = subproblems.centre
    loading, at_end = end.loading, costs.route_costs(end.loading.vehicles)
    logsums = routes.logsums(routes.shares(routes.weights.exponents(at_end), workers))
    return run, Traffic(
        *(loading.vehicles, loading.demand, np.zeros(0), logsums),
        partial(list_paths, loading, assignment.network.file),
        choice=RouteChoice(loading, end.exponents, routes.rule, deterministic, routes.weights),
    )


class Logit:
    """The exponents are θ times each class's costs."""

    def __init__(
        self, assignment: Assignment, routes: LogitRoutes, start: Traffic, workers: WorkerPool
    ) -> None:
        self._assignment, self._routes, self._workers = assignment, routes, workers
        self._costs = costs = assignment.costs
        self._theta, self._links = routes.weights.theta[:, None], costs.links
        self.row = link_rows(assignment)
        allowed = costs.allowed[:, : costs.links]
        self._mean = allowed / costs.pce[:, None] / np.maximum(allowed.sum(axis=0), 1)
        self._floor = np.zeros(costs.links)
        wanted, self._elastic = assignment.demand, None
        if wanted.disutility is not None:
            trip_cost = mean_trip_cost(start)
            self._elastic = ElasticDemand(wanted, wanted.disutility, start.demand, trip_cost)

    def at(self, flows: Floats, expected: Floats) -> Iterate | None:
        flows = np.maximum(flows, self._floor)
        exponents, blur = self._exponents(self._costs_at(flows), flows)
        # Well inside the rounding, which must also cover the difference to the loaded flows.
        exponents = np.where(np.abs(expected - exponents) <= blur / 4, expected, exponents)
        if not np.isfinite(exponents).all():
            return None
        routes, demand = self._routes, self._assignment.demand.fixed
        shares = routes.shares(exponents, self._workers, summed=self._elastic is not None)
        if self._elastic:
            demand = self._elastic.at(routes.logsums(shares))
        loading = shares.load(demand, self._workers)
        loaded = self._costs.link_flows(loading.vehicles)
        return Iterate(flows, exponents, self.levels(exponents), loading, loaded)

    def levels(self, exponents: Floats) -> Floats:
        levels: Floats = np.einsum("ke,ke->e", self._mean, exponents[:, : self._links])
        return levels

    def slopes(self, at: Iterate) -> Slopes:
        self._floor = KEPT_SHARE * at.flows
        # The slope of √f on an empty link would hold it empty.
        flows = np.maximum(at.flows, 1e-6 * at.loaded)
        losses = self._elastic.losses(at.loading.demand) if self._elastic else None
        costs, decrease = self._costs, partial(self._decrease, at.loading, losses)
        if costs.separable:
            slopes = self._theta * np.nan_to_num(costs.slopes(self._vehicles(flows)))
            on_links, level = slopes[:, : self._links], self.levels(slopes)
            # Symmetry needs each class's slopes to be the same multiple of the mean on all links.
            multiple = on_links.sum(axis=1) / np.maximum((self._mean > 0) @ level, 1e-300)
            alike = np.allclose(on_links, (self._mean > 0) * np.outer(multiple, level), 1e-3, 0)
            padding = np.zeros(costs.penalties.size)
            return Slopes(
                lambda change: slopes * np.append(change, padding),
                decrease,
                np.abs(level),
                bool(alike and level.min(initial=0.0) >= 0 and self._separable_demand),
            )
        entries = [cost.jacobian_entries(np.maximum(flows, 1e-40)) for cost in costs.perceived]
        weights = self._theta * costs.allowed

        def exponents(change: Floats) -> Floats:
            rises = [
                np.bincount(rows, np.nan_to_num(values) * change[columns], weights.shape[1])
                for rows, columns, values in entries
            ]
            return weights * np.array(rises)

        size = np.zeros(self._links)
        for (rows, columns, values), weight, mean in zip(entries, weights, self._mean, strict=True):
            effect = np.abs(np.nan_to_num(values)) * weight[rows] * mean[rows]
            size += np.bincount(columns, effect, self._links)
        return Slopes(exponents, decrease, size, False)

    def gap(self, at: Iterate) -> float:
        """Σ |flow − the flow loaded at its costs| / Σ flow, or a demand's residual if larger."""
        vehicles, demand = at.loading.vehicles, at.loading.demand
        exponents, blur = self._exponents(self._costs.route_costs(vehicles), at.loaded)
        exponents = np.clip(at.exponents, exponents - blur, exponents + blur)
        if not np.isfinite(exponents).all():
            return inf
        shares = self._routes.shares(exponents, self._workers, summed=self._elastic is not None)
        again = shares.load(demand, self._workers).vehicles
        gap = flow_gap(self._assignment, vehicles, again)
        if self._elastic is None:
            return gap
        logsums = self._routes.logsums(shares)
        return max(
            gap, network_gap(self._assignment, vehicles, demand, np.zeros(0), logsums).demand
        )

    def recentre(self, at: Iterate) -> Iterate:
        if self._elastic is None:
            return at
        restrained = self._elastic.restrains(at.loading.demand)
        self._elastic.recentre(at.loading.demand)
        return (self.at(at.flows, at.exponents) or at) if restrained else at

    @property
    def _separable_demand(self) -> bool:
        disutility = self._assignment.demand.disutility
        return disutility is None or disutility.separable

    def _decrease(self, loading: Loading, losses: Operator | None, rise: Floats) -> Floats:
        lost = None
        if losses is not None:
            lost = losses(loading.shares.means(rise, self._workers) / self._routes.theta)
        fall = loading.decrease(rise, lost, self._workers)
        return self._costs.link_flows(fall, -inf)

    def _vehicles(self, flows: Floats) -> Floats:
        """Any vehicles with these link flows, on which alone the costs depend."""
        vehicles = np.zeros(self._costs.allowed.shape)
        vehicles[0, : self._links] = flows / self._costs.pce[0]
        return vehicles

    def _costs_at(self, flows: Floats) -> Floats:
        return self._costs.route_costs(self._vehicles(flows))

    def _exponents(self, costs: Floats, flows: Floats) -> tuple[Floats, Floats | float]:
        """Also their rounding, where θ is so large that a cost's last digits would move flows."""
        weights = self._routes.weights
        if weights.base is None:
            return weights.exponents(costs), 0.0
        nudged = self._costs_at(flows * (1 - 1e-6))
        blur = self._theta * COST_ROUNDING * (np.abs(costs) + 1e6 * np.abs(costs - nudged))
        blur[:, self._links :] = 0.0
        return weights.exponents(costs), blur
