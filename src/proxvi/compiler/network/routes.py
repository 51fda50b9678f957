"""The routes that pairs choose among, as bushes, and how their trips were shared among them."""

from collections.abc import Iterator

import numpy as np

from proxvi.arrays import Flags, Floats, Indices, record
from proxvi.compiler.network.assignment import Assignment, Traffic, barring, path_totals
from proxvi.compiler.network.logit import every_route, logit_theta, routes_between_zones
from proxvi.errors import Fault, Place, refusal
from proxvi.model import Settings
from proxvi.routing.bushes.bushes import Bushes, bushes_of_paths, joined
from proxvi.routing.bushes.growth import RouteRule, Trips, least_costs
from proxvi.routing.bushes.loading import ALONE, Loading, Shares, reduced_costs, share_out
from proxvi.routing.graph import PathFlows, Paths
from proxvi.routing.workers import WorkerPool

TIE = 1e-9
"""Costs that differ by less than this share of the mean trip cost are equal. A solve to a gap of
1e-13 leaves the routes in use nearer than that."""
SHARP, SHARPEST = 1e3, 1e8
"""θ times the mean trip cost. Above the first, a sum of θ · cost keeps too few digits for a gap of
1e-10. The second is a hundredth of where the rounding of a city's flows stalls the solve."""
MOST_ROUTES = 2_000_000
"""More would take gigabytes as JSON."""


@record
class RouteChoice:
    """Trips shared in proportion to exp(−Σ exponent) along a route: logit, or most likely."""

    loading: Loading
    exponents: Floats
    """By class and edge."""
    rule: RouteRule | None
    """It gives the routes of the pairs that list none; None if they were enumerated."""
    deterministic: Traffic
    """The equilibrium that was solved first, with the solver's own paths."""
    logit: "LogitWeights | None" = None
    shut: Flags | None = None
    """By edge, those that the most likely flows keep off, however cheap: they must stay empty."""

    @property
    def entropy(self) -> float:
        """−Σ flow · ln(flow / its pair's demand) over the routes."""
        loading = self.loading
        by_trip = np.where(loading.demand > 0, loading.shares.log_sum, 0.0)
        return max(float(loading.demand @ by_trip + np.sum(self.exponents * loading.vehicles)), 0.0)


@record
class LogitWeights:
    """Exponents of θ · cost.

    Where θ is so large that the sums would lose their last digits, they are θ · (cost − `base`),
    and each arc adds θ times its reduced cost at `base`.
    """

    theta: Floats
    """By class."""
    base: Floats | None = None

    def exponents(self, costs: Floats) -> Floats:
        return self.theta[:, None] * (costs if self.base is None else costs - self.base)


class LogitRoutes:
    """The bushes of some pairs, ready to be weighed again and again."""

    def __init__(
        self, bushes: Bushes, rule: RouteRule | None, weights: LogitWeights, vehicle_class: Indices
    ) -> None:
        self.bushes, self.rule, self.weights = bushes, rule, weights
        self.theta: Floats = weights.theta[vehicle_class]
        self._offsets: Floats | None = None
        self._least = np.zeros(vehicle_class.size)
        if weights.base is not None:
            self._offsets, self._least = reduced_costs(bushes, vehicle_class.size, weights.base)
            by_bush = np.append(self.theta[bushes.pair], 0.0)[bushes.first_end[:-1]]
            self._offsets *= np.repeat(by_bush, np.diff(bushes.first_arc))

    def shares(self, exponents: Floats, workers: WorkerPool, summed: bool = True) -> Shares:
        return share_out(self.bushes, self.theta.size, exponents, self._offsets, workers, summed)

    def logsums(self, shares: Shares) -> Floats:
        """By pair, −ln Σ exp(−θ · cost) / θ over its routes; inf if it has none."""
        return self._least - shares.log_sum / self.theta


def mean_trip_cost(traffic: Traffic) -> float:
    """It serves as a scale, and so is never zero."""
    finite = np.isfinite(traffic.cheapest)
    costs, demand = np.abs(traffic.cheapest[finite]), traffic.demand[finite]
    paid = float(costs @ demand)
    return paid / float(demand.sum()) if paid else float(costs.max(initial=0.0)) or 1.0


def route_rule(assignment: Assignment, costs: Floats, tie: float, efficient: bool) -> RouteRule:
    wide = np.flatnonzero(np.diff(assignment.network.zones.offsets) > 1).astype(np.int32)
    return RouteRule(assignment.graph, costs, tie, efficient, wide)


def route_bushes(
    assignment: Assignment,
    paths: Paths,
    rule: RouteRule | None,
    wanted: Flags,
    workers: WorkerPool,
) -> Bushes:
    """These paths, and the rule's routes for the wanted pairs that list none."""
    shape = len(assignment.costs.allowed), assignment.graph.edges
    pieces = [bushes_of_paths(shape, paths, assignment.network.pairs.vehicle_class)]
    if rule is not None:
        for trips in _unlisted_trips(assignment, wanted):
            pieces += rule.grow(trips, workers)
    return joined(shape, pieces)


def bushes_between_zones(
    assignment: Assignment, choice: RouteChoice
) -> Iterator[tuple[int, Bushes]]:
    """Each class's routes between all zones, in pieces, for pairs origin · zones + destination."""
    graph, allowed = assignment.graph, assignment.costs.allowed
    cells = np.arange(graph.source.size**2, dtype=np.int32)
    origins, destinations = np.divmod(cells, graph.source.size)
    for kind in range(len(allowed)):
        if choice.rule is not None:
            pieces = choice.rule.grow(Trips(kind, cells, origins, destinations), ALONE)
            yield from ((kind, piece) for piece in pieces)
        elif choice.logit is not None:
            paths = routes_between_zones(assignment, kind)
            yield (
                kind,
                bushes_of_paths(choice.loading.bushes.shape, paths, np.full_like(cells, kind)),
            )


def cheapest_costs(assignment: Assignment, costs: Floats, workers: WorkerPool) -> Floats:
    """By pair, at costs by class and edge that are inf where an edge is barred."""
    cheapest = np.full(assignment.network.pairs.origin.size, np.inf)
    paths = assignment.listed if assignment.enumerated is None else assignment.enumerated
    np.minimum.at(cheapest, paths.pair, path_totals(assignment, paths, costs))
    if assignment.enumerated is None:
        for trips in _unlisted_trips(assignment, np.ones(cheapest.size, np.bool_)):
            cost = costs[trips.vehicle_class]
            cheapest[trips.pair] = least_costs(assignment.graph, cost, trips, workers)
    return cheapest


def logit_routes(
    assignment: Assignment, settings: Settings, deterministic: Traffic, workers: WorkerPool
) -> tuple[LogitRoutes, list[Fault]]:
    """The routes and θ of the settings, given the deterministic equilibrium, with any warning."""
    network, trip_cost = assignment.network, mean_trip_cost(deterministic)
    costs, warnings = assignment.costs.route_costs(deterministic.vehicles), []
    theta = logit_theta(network, settings)
    if theta.max() * trip_cost > SHARPEST:
        warnings.append(
            Fault(
                f"θ = {theta.max():g} would choose routes by the rounding of their costs, so"
                f" {SHARPEST / trip_cost:.3g} was used: the flows are those of its limit",
                settings.places.get("logit"),
                "--split proportional gives that limit directly",
            )
        )
        theta = np.minimum(theta, SHARPEST / trip_cost)
    weights = LogitWeights(theta, costs if theta.max() * trip_cost > SHARP else None)
    paths, rule = assignment.listed, None
    if settings.routes == "all":
        paths = every_route(assignment, settings)
    elif not (costs < 0).any():
        rule = route_rule(assignment, barring(assignment, costs), TIE * trip_cost, efficient=True)
    elif len(network.pairs.paths) < network.pairs.origin.size:
        raise refusal(
            "efficient routes lead ever farther from the origin, which means nothing where a cost"
            " is negative, as one is here",
            settings.places.get("logit"),
            "choose among all routes with --routes all, or list each pair's `paths`",
        )
    everyone = np.ones(network.pairs.origin.size, np.bool_)
    bushes = route_bushes(assignment, paths, rule, everyone, workers)
    return LogitRoutes(bushes, rule, weights, network.pairs.vehicle_class), warnings


def link_rows(assignment: Assignment) -> Indices:
    """By `Bushes.edge`, its link or -1."""
    edges = np.arange(assignment.graph.edges)
    links = np.where(edges < assignment.graph.links, edges, -1)
    return np.append(np.tile(links, assignment.costs.pce.size), -1).astype(np.int32)


def flow_gap(assignment: Assignment, vehicles: Floats, loaded: Floats) -> float:
    """Σ |flow − loaded flow| / Σ flow over links and classes, in PCE."""
    links, pce = assignment.graph.links, assignment.costs.pce
    missed = float(pce @ np.abs(vehicles[:, :links] - loaded[:, :links]).sum(axis=1))
    total = float(pce @ np.abs(vehicles[:, :links]).sum(axis=1))
    return missed / total if total else np.inf if missed else 0.0


def list_paths(loading: Loading, file: str) -> PathFlows:
    if (count := loading.count_routes()) > MOST_ROUTES:
        amount = f"{count:,.0f}" if count < 1e15 else f"{count:.3g}"
        raise refusal(
            f"there are {amount} routes, and no more than {MOST_ROUTES:,} can be listed",
            Place(file),
            "leave --paths out, as select link and skims need no list; or, without logit, take"
            " the solver's own few paths with --split any",
        )
    return loading.path_flows()


def _unlisted_trips(assignment: Assignment, wanted: Flags) -> Iterator[Trips]:
    pairs, wanted = assignment.network.pairs, wanted.copy()
    wanted[assignment.listed.pair] = False
    for kind in range(len(assignment.costs.allowed)):
        if (rows := np.flatnonzero(wanted & (pairs.vehicle_class == kind)).astype(np.int32)).size:
            yield Trips(kind, rows, pairs.origin[rows], pairs.destination[rows])
