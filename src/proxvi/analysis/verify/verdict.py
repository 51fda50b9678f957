"""Judges anyone's link flows, with shortest paths that owe nothing to the solver's."""

from dataclasses import replace
from math import inf, isfinite

import numpy as np

from proxvi.analysis.verify.conservation import CONSERVED, Balance
from proxvi.analysis.verify.implied_demand import implied_demand
from proxvi.analysis.verify.reported import ReportedFlows, reported_flows
from proxvi.analysis.verify.routing import route_demand
from proxvi.analysis.verify.violations import Violation, link_violations, node_violations
from proxvi.arrays import Floats, record
from proxvi.compiler.network.assignment import Assignment, barring, path_totals
from proxvi.compiler.network.compile import unreachable_pairs
from proxvi.compiler.network.faults import negative_cost_error, unreachable_error
from proxvi.compiler.network.gap import Gap, network_gap
from proxvi.compiler.network.logit import check_route_choice
from proxvi.errors import InputError, Place, refusal
from proxvi.formats.results.flows import LinkFlows
from proxvi.routing.search.distances import cheapest_costs
from proxvi.solving.outcome import Equilibrium, total_paid
from proxvi.solving.run import Loaded, solve_problem


@record
class Verification:
    assignment: Assignment
    reported: ReportedFlows
    tol: float
    violations: list[Violation]
    """The largest first."""
    residuals: Gap
    demand: Floats
    """By pair."""
    total_cost: float
    paid: float
    """Σ vehicles · cost, in the costs that routes are chosen by."""
    excess: float
    """What is paid beyond Σ demand · cheapest cost."""
    rounding: float
    """The relative gap that the printed digits alone may cause."""
    too_cheap: bool
    """Whether less is paid than the demand costs at the least, which proves some of it missing."""
    routed: bool = False
    """Whether the flows were split into routes that serve every pair."""

    @property
    def gap(self) -> float:
        return -self.residuals.relative if self.too_cheap else self.residuals.value

    @property
    def feasible(self) -> bool:
        return not self.violations and not self.too_cheap

    @property
    def verified(self) -> bool:
        return self.feasible and self.gap <= self.tol

    @property
    def average_excess_cost(self) -> float:
        return self.excess / float(self.demand.sum()) if self.demand.any() else 0.0


def verify(assignment: Assignment, given: LinkFlows, place: Place, tol: float) -> Verification:
    """Refuses flows that are feasible but leave out something that their gap depends on."""
    reported = reported_flows(assignment, given, place)
    check_route_choice(assignment, assignment.network.settings)
    with np.errstate(all="ignore"):
        if assignment.network.settings.logit is not None:
            return _judge_logit(assignment, reported, tol)
        balance, verification = _judge(assignment, reported, tol)
    if verification.feasible:
        verification = _with_routing(verification, balance)
    if not verification.violations:
        balance.require_known_turn_cost()
    if verification.feasible and not verification.verified:
        _require_prices(assignment, reported, tol)
    return verification


def own_equilibrium(verification: Verification) -> Equilibrium | None:
    """One that is accurate enough to show where rejected flows are off, if it can be had."""
    network = verification.assignment.network
    tol = float(np.clip(1e-3 * abs(verification.gap), 1e-12, 1e-8))
    try:
        outcome = solve_problem(
            Loaded(replace(network, settings=replace(network.settings, tol=tol)))
        )
    except InputError:  # no compiled kernels, which the verdict does not need
        return None
    solution = outcome.solution
    return solution if outcome.converged and isinstance(solution, Equilibrium) else None


def _judge(
    assignment: Assignment, reported: ReportedFlows, tol: float
) -> tuple[Balance, Verification]:
    costs, limits = assignment.costs, assignment.limits
    on_links = np.pad(reported.vehicles, ((0, 0), (0, costs.penalties.size)))
    route_costs = costs.route_costs(on_links)
    prices = np.zeros(limits.links.size) if reported.prices is None else reported.prices
    priced = limits.priced(route_costs, np.maximum(prices, 0.0), costs.price_weight)
    cheapest = _cheapest(assignment, priced)
    demand = _demand(assignment, reported, cheapest)
    balance = Balance(assignment, reported, demand)
    violations = [
        *link_violations(assignment, reported, route_costs, tol),
        *node_violations(assignment, balance),
    ]
    paid = total_paid(balance.vehicles, priced)
    excess = paid - total_paid(demand, cheapest)
    unpaid = total_paid(
        reported.rounding, np.nan_to_num(np.abs(priced[:, : costs.links]), posinf=0)
    )
    shifts = (costs.slopes(on_links) * on_links)[:, : costs.links] * costs.pce[:, None]
    blur = unpaid + total_paid(reported.rounding, np.abs(shifts))
    return balance, Verification(
        assignment=assignment,
        reported=reported,
        tol=tol,
        violations=sorted(violations, key=lambda violation: -abs(violation.amount)),
        residuals=network_gap(assignment, balance.vehicles, demand, prices, cheapest, route_costs),
        demand=demand,
        total_cost=costs.total_cost(on_links),
        paid=paid,
        excess=excess,
        rounding=blur / abs(paid) if paid else 0.0,
        too_cheap=isfinite(excess) and excess < -unpaid - CONSERVED * abs(paid),
    )


def _judge_logit(assignment: Assignment, reported: ReportedFlows, tol: float) -> Verification:
    """The loading itself shows how the flows serve the pairs, if they are near it."""
    from proxvi.analysis.verify.logit import logit_gap

    costs, (residuals, rounding, demand, logsums) = (
        assignment.costs,
        logit_gap(assignment, reported),
    )
    on_links = np.pad(reported.vehicles, ((0, 0), (0, costs.penalties.size)))
    route_costs, balance = costs.route_costs(on_links), Balance(assignment, reported, demand)
    violations = list(link_violations(assignment, reported, route_costs, tol))
    if reported.demand is not None:  # one that is implied by wrong flows need not balance
        violations += node_violations(assignment, balance)
    paid = total_paid(balance.vehicles, route_costs)
    return Verification(
        assignment=assignment,
        reported=reported,
        tol=tol,
        violations=sorted(violations, key=lambda violation: -abs(violation.amount)),
        residuals=residuals,
        demand=demand,
        total_cost=costs.total_cost(on_links),
        paid=paid,
        excess=paid - total_paid(demand, logsums),
        rounding=rounding,
        too_cheap=False,
        routed=residuals.value <= tol,
    )


def _with_routing(found: Verification, balance: Balance) -> Verification:
    network, demand = found.assignment.network, found.demand.copy()
    if found.reported.demand is None:  # an inferred demand is only as exact as the equilibrium
        demand[found.assignment.demand.elastic] *= max(1 - 1e-6 - 100 * found.gap, 0.0)
    unserved, complete = route_demand(balance, demand)
    rows = np.argsort(-unserved, kind="stable")[: np.count_nonzero(unserved)].tolist()
    violations = [
        Violation("unserved_pair", network.pair_id(row), None, float(unserved[row])) for row in rows
    ]
    return replace(found, violations=violations, routed=complete and not violations)


def _cheapest(assignment: Assignment, priced: Floats) -> Floats:
    """By pair. Dijkstra's method cannot take negative costs; there every path is tried."""
    graph, pairs, priced = assignment.graph, assignment.network.pairs, barring(assignment, priced)
    cheapest, paths = np.full(pairs.origin.size, inf), assignment.listed
    if priced.min() >= 0:
        for vehicle_class, cost in enumerate(priced):
            rows = pairs.vehicle_class == vehicle_class
            ends = graph.source[pairs.origin[rows]], graph.sink[pairs.destination[rows]]
            cheapest[rows] = cheapest_costs(graph, cost, *ends)
    elif assignment.enumerated is not None:
        paths = assignment.enumerated
    else:
        vehicle_class, edge = np.argwhere(priced < 0)[0].tolist()
        raise negative_cost_error(assignment, vehicle_class, edge, priced[vehicle_class, edge])
    cheapest[paths.pair] = inf
    np.minimum.at(cheapest, paths.pair, path_totals(assignment, paths, priced))
    if np.isinf(cheapest).any() and (stranded := unreachable_pairs(assignment)).size:
        raise unreachable_error(assignment, stranded)
    return cheapest


def _demand(assignment: Assignment, reported: ReportedFlows, cheapest: Floats) -> Floats:
    """Fixed demand is the problem's, whatever the file says."""
    wanted = assignment.demand
    if wanted.disutility is None:
        return wanted.fixed
    if reported.demand is None:
        return implied_demand(assignment, wanted.disutility, reported, cheapest)
    demand = wanted.fixed.copy()
    demand[wanted.elastic] = reported.demand
    return demand


def _require_prices(assignment: Assignment, reported: ReportedFlows, tol: float) -> None:
    limits, rounding = assignment.limits, assignment.costs.pce @ reported.rounding
    reach = (reported.flows + rounding)[limits.links]
    full = limits.links[reach >= limits.caps * (1 - max(tol, CONSERVED))]
    if reported.prices is None and full.size:
        raise refusal(
            f"link {assignment.network.links.ids[full[0]]} is at its limit, and whether the flows"
            " are in equilibrium depends on its price, which this file does not give",
            reported.place,
            "give a result in JSON, or a CSV file with a `price` column",
        )
