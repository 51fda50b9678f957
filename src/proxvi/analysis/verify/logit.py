"""The gap of anyone's link flows under logit: how far they are from the loading at their costs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from proxvi.analysis.verify.reported import ReportedFlows
from proxvi.arrays import Floats
from proxvi.compiler.network.assignment import Assignment
from proxvi.compiler.network.gap import Gap, network_gap
from proxvi.compiler.network.routes import LogitRoutes, flow_gap, mean_trip_cost
from proxvi.errors import Place, refusal
from proxvi.ipp.choice.elastic import ElasticDemand
from proxvi.routing.bushes.loading import ALONE
from proxvi.solving.run import solve_network


class LogitGap(NamedTuple):
    residuals: Gap
    rounding: float
    """The gap that the printed digits alone may cause."""
    demand: Floats
    cheapest: Floats
    """By pair, the logsum."""


def logit_gap(assignment: Assignment, reported: ReportedFlows) -> LogitGap:
    """The efficient routes are defined by an equilibrium, so proxvi solves the problem itself."""
    outcome = solve_network(assignment.network, tol=1e-10, max_iter=None, time_limit=None)
    own = outcome.equilibrium.traffic
    if own.choice is None or own.choice.logit is None:
        message = f"there is no logit equilibrium to judge by. {outcome.run.message}"
        raise refusal(message, Place(assignment.network.file), "mend the problem first")
    costs, weights, wanted = assignment.costs, own.choice.logit, assignment.demand
    classes = assignment.network.pairs.vehicle_class
    routes = LogitRoutes(own.choice.loading.bushes, None, weights, classes)
    vehicles = np.pad(reported.vehicles, ((0, 0), (0, costs.penalties.size)))
    shares = routes.shares(weights.exponents(costs.route_costs(vehicles)), ALONE)
    logsums, demand = routes.logsums(shares), wanted.fixed.copy()
    if reported.demand is not None:
        demand[wanted.elastic] = reported.demand
    elif wanted.disutility is not None:
        demand = ElasticDemand(wanted, wanted.disutility, own.demand, mean_trip_cost(own)).at(
            logsums
        )
    loaded = shares.load(demand).vehicles
    gap = flow_gap(assignment, vehicles, loaded)
    if weights.base is not None and outcome.converged:
        # So large a θ magnifies the last digits of a cost into whole flows.
        gap = min(gap, max(flow_gap(assignment, vehicles, own.vehicles), outcome.run.gap))
    signs = np.random.default_rng(0).choice([-1.0, 1.0], vehicles.shape)
    error = signs * np.pad(reported.rounding, ((0, 0), (0, costs.penalties.size)))
    blurred = routes.shares(weights.exponents(costs.route_costs(vehicles + error)), ALONE, False)
    rounding = 2 * flow_gap(assignment, loaded + error, blurred.load(demand).vehicles)
    residuals = network_gap(assignment, loaded, demand, np.zeros(0), logsums)
    residuals = replace(residuals, relative=gap if gap < np.inf else np.inf)
    return LogitGap(residuals, rounding if rounding < np.inf else 0.0, demand, logsums)
