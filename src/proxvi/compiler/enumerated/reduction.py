"""Reduces a network with enumerated paths to a box problem, and its solution back to traffic."""

from dataclasses import replace

import numpy as np

from proxvi.arrays import Floats, Indices, Offsets
from proxvi.compiler.box import BoxProblem
from proxvi.compiler.enumerated.operator import Incidence, PathOperator
from proxvi.compiler.enumerated.start import starting_point
from proxvi.compiler.network.assignment import Assignment, Traffic, WarmStart
from proxvi.compiler.network.faults import infeasible_message, pole_message, unbounded_message
from proxvi.compiler.network.gap import network_gap
from proxvi.compiler.network.limits import Limits
from proxvi.compiler.vi.constraints import Constraints
from proxvi.errors import InputError, refusal
from proxvi.model import Settings
from proxvi.routing.graph import PathFlows

_ROUNDING = 1e-16
PAIR_WEIGHT = 1e-4
"""A pair's own gap counts with this weight. It then decides only for a pair that pays less than
this share of the total cost, and so is invisible in the relative gap."""


class EnumeratedNetwork:
    def __init__(self, operator: PathOperator, start: Floats, tol: float) -> None:
        self._operator, self._assignment = operator, operator.assignment
        self._negligible = self._negligible_flows(tol)
        lower = np.zeros(operator.size)
        lower[operator.primal : operator.first_price] = -np.inf
        self.box = BoxProblem(
            lower=lower,
            upper=np.full(operator.size, np.inf),
            start=start,
            primal=operator.primal,
            operator=operator.value,
            jacobian=operator.jacobian,
            gap=self._gap,
            why_infeasible=lambda: why_infeasible(operator),
            why_unbounded=self._why_unbounded,
            why_undefined=self._why_undefined,
        )

    def traffic(self, z: Floats) -> Traffic:
        """The traffic that z stands for. It carries the fixed demand even if z does not yet."""
        if self._negligible is not None and (z[: self._operator.primal] <= self._negligible).all():
            z = np.zeros_like(z)
        return self._traffic(z)

    def _negligible_flows(self, tol: float) -> Floats | None:
        """If zero flow is an equilibrium, the path flows below which it is taken as reached.

        A barrier never reaches zero, and a relative gap does not fall as all flows shrink together.
        """
        if self._assignment.demand.fixed.any():
            return None
        if self._gap_of(self._traffic(np.zeros(self._operator.size))) > 0:
            return None
        cold = starting_point(self._operator, None)[: self._operator.primal]
        return max(tol, _ROUNDING) * cold

    def _traffic(self, z: Floats) -> Traffic:
        incidence, costs = self._operator.incidence, self._assignment.costs
        prices = z[self._operator.first_price :]
        with np.errstate(all="ignore"):
            x = self._carrying(z[: self._operator.primal])
            vehicles = incidence.vehicles(x)
            route_costs = costs.route_costs(vehicles)
            priced = self._assignment.limits.priced(route_costs, prices, costs.price_weight)
            cheapest = incidence.cheapest(incidence.path_costs(priced))
        return Traffic(
            vehicles, self._demand(x), prices, cheapest, lambda: PathFlows(incidence.paths, x)
        )

    def _demand(self, x: Floats) -> Floats:
        wanted = self._assignment.demand
        demand = wanted.fixed.copy()
        demand[wanted.elastic] = self._operator.incidence.demand(x)[wanted.elastic]
        return demand

    def _carrying(self, x: Floats) -> Floats:
        """Each fixed demand shared as x shares it, or evenly where x is all zero."""
        incidence = self._operator.incidence
        pair = incidence.paths.pair
        weights = np.where(incidence.demand(x)[pair] > 0, x, 1.0)
        return weights / incidence.demand(weights)[pair] * self._demand(x)[pair]

    def _gap(self, z: Floats) -> float:
        return self._gap_of(self.traffic(z))

    def _gap_of(self, at: Traffic) -> float:
        gap = network_gap(self._assignment, at.vehicles, at.demand, at.prices, at.cheapest).value
        if gap >= PAIR_WEIGHT:
            return gap
        return max(
            gap,
            PAIR_WEIGHT * pair_gaps(self._assignment, self._operator.incidence, at).max(initial=0),
        )

    def _why_unbounded(self, paths: Indices) -> str:
        pairs = dict.fromkeys(self._operator.incidence.paths.pair[paths].tolist())
        return unbounded_message(self._assignment, np.array(list(pairs)))

    def _why_undefined(self, z: Floats) -> InputError:
        network, incidence = self._assignment.network, self._operator.incidence
        path = int(np.argmin(np.isfinite(self._operator.value(z))))
        costs = self._assignment.costs.route_costs(incidence.vehicles(z[: self._operator.primal]))
        undefined = (incidence.rows == path) & ~np.isfinite(costs.ravel()[incidence.columns])
        if undefined.any():
            link = int(incidence.paths.edges[undefined][0])
            what, place = f"cost of link {network.links.ids[link]}", network.links.places[link]
        else:
            row = int(incidence.paths.pair[path])
            what, place = f"disutility of pair {network.pair_id(row)}", network.pairs.places[row]
        remedy = "give a `start` at which every formula is defined, or mend the formula"
        return refusal(f"the {what} is not finite at the start", place, remedy)


@np.errstate(all="ignore")
def pair_gaps(assignment: Assignment, incidence: Incidence, traffic: Traffic) -> Floats:
    """By pair with fixed demand, the mean share of its cost that a trip could save."""
    costs, vehicles, pair = assignment.costs, traffic.vehicles, incidence.paths.pair
    priced = assignment.limits.priced(
        costs.route_costs(vehicles), traffic.prices, costs.price_weight
    )
    excess = incidence.path_costs(priced) - traffic.cheapest[pair]
    # A cost that vanishes at the equilibrium is measured by what its flow adds to it.
    sizes = np.abs(priced) + np.abs(costs.slopes(vehicles) * vehicles)
    scale = np.maximum(incidence.path_costs(sizes), np.abs(traffic.cheapest[pair]))
    shares = traffic.path_flows().flow / assignment.demand.fixed[pair]
    return incidence.demand(np.nan_to_num(shares * excess / scale, posinf=0, neginf=0))


def reduce_enumerated(
    assignment: Assignment, settings: Settings, warm: WarmStart | None = None
) -> EnumeratedNetwork:
    assert assignment.enumerated is not None
    operator = PathOperator(assignment, assignment.enumerated)
    return EnumeratedNetwork(operator, starting_point(operator, warm), settings.tol)


_CLEARANCE = 1e-8
"""Unlike a limit, a pole cannot be reached: flows must stay this share short of it."""


def why_infeasible(operator: PathOperator) -> str | None:
    assignment = operator.assignment
    if (full := _full_limits(operator)).size:
        return infeasible_message(assignment, full)
    poles = _poles(assignment)
    if not poles.links.size:
        return None
    links = np.append(assignment.limits.links, poles.links)
    caps = np.append(assignment.limits.caps, poles.caps * (1 - _CLEARANCE))
    bounded = replace(assignment, limits=Limits(links, caps))
    full = _full_limits(PathOperator(bounded, operator.incidence.paths))
    full = full[full >= assignment.limits.links.size]
    return pole_message(assignment, links[full], caps[full]) if full.size else None


def _full_limits(operator: PathOperator) -> Offsets:
    """The rows of some limits that together leave too little room; none if there is enough."""
    pairs, paths = operator.fixed_pairs.size, operator.primal
    if not pairs or not operator.assignment.limits.links.size:
        return np.zeros(0, np.int64)
    equalities = np.zeros(operator.bound.size, bool)
    constraints = Constraints((), operator.constraints(), operator.bound, equalities, paths)
    rows = np.array(constraints.conflict(np.zeros(paths), np.full(paths, np.inf)), np.int64)
    return rows[rows >= pairs] - pairs


def _poles(assignment: Assignment) -> Limits:
    """The flows, by bisection, from which costs are infinite. Only separable costs have such."""
    cost = assignment.costs.link_cost
    pce = assignment.costs.pce[assignment.network.pairs.vehicle_class]
    low, high = np.zeros(cost.shape[0]), np.full(cost.shape[0], assignment.demand.fixed @ pce)
    links = np.flatnonzero((cost.value(high) == np.inf) & cost.separable).astype(np.int32)
    for _ in range(60):
        middle = (low + high) / 2
        past = cost.value(middle) == np.inf
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return Limits(links, high[links])
