"""What a solve comes to, in the terms of the problem that was posed."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from proxvi.arrays import Floats, record
from proxvi.compiler.network.assignment import Assignment, Traffic, path_totals
from proxvi.errors import Fault
from proxvi.ipp.records import Run, Status
from proxvi.model import Network, Settings
from proxvi.routing.graph import PathFlows, Paths


class Trips(NamedTuple):
    """Where the trips went, after the demand factor. Elastic demand may differ from its table."""

    read: float
    intrazonal: float
    dropped: float
    assigned: float


class Anarchy(NamedTuple):
    """The user equilibrium that a system optimum is measured against."""

    status: Status
    total_cost: float
    price: float | None
    """Its social cost over the optimum's; None where that ratio would mean nothing."""
    seconds: float


class Distributed(NamedTuple):
    """How the trips came out of a `distribution`."""

    beta: float
    mean_cost: float
    mismatch: float
    """Σ |trips − the gravity table at their own costs| / Σ trips."""
    solves: int


@record
class Equilibrium:
    """The traffic that a solver reached on a network, and what follows from it."""

    assignment: Assignment
    traffic: Traffic

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickled with its paths, and without the solver that would make them on demand."""
        choice = self.traffic.choice
        own = choice.deterministic if choice else self.traffic
        traffic = replace(own, path_flows=partial(copy, own.path_flows()), pool=None)
        if choice:
            traffic = replace(self.traffic, choice=replace(choice, deterministic=traffic))
        return Equilibrium, (self.assignment, traffic)

    @property
    def logit(self) -> bool:
        return self.traffic.choice is not None and self.traffic.choice.logit is not None

    @property
    def entropy(self) -> float | None:
        """Of the most likely path flows, if these are they."""
        return self.traffic.choice.entropy if self.traffic.choice and not self.logit else None

    @cached_property
    def pair_costs(self) -> Floats:
        """By pair, what a trip costs: under logit, on average."""
        if self.traffic.choice is None or not self.logit:
            return self.traffic.cheapest
        means = self.traffic.choice.loading.shares.means(self.edge_costs)
        return np.where(self.traffic.cheapest < np.inf, means, np.inf)

    @property
    def system(self) -> bool:
        """Whether routes were chosen by marginal cost."""
        return self.assignment.costs.system

    @property
    def network(self) -> Network:
        return self.assignment.network

    @property
    def enumerated(self) -> bool:
        return self.assignment.enumerated is not None

    @property
    def class_flows(self) -> Floats:
        """Vehicles by class and link."""
        return self.traffic.vehicles[:, : self.assignment.graph.links]

    @cached_property
    def link_flows(self) -> Floats:
        return self.assignment.costs.link_flows(self.traffic.vehicles)

    @cached_property
    def link_costs(self) -> Floats:
        return self.assignment.costs.link_costs(self.link_flows)

    @cached_property
    def total_cost(self) -> float:
        return self.assignment.costs.total_cost(self.traffic.vehicles)

    @property
    def turn_cost(self) -> float:
        """Σ vehicles · turn penalty, which the total cost leaves out."""
        return self.assignment.costs.turn_cost(self.traffic.vehicles)

    @property
    def prices(self) -> Floats:
        """By link; NaN where there is no limit."""
        prices = np.full(self.assignment.graph.links, np.nan)
        prices[self.assignment.limits.links] = self.traffic.prices
        return prices

    @property
    def tolls(self) -> Floats:
        return self.assignment.costs.tolls(self.traffic.vehicles)

    @property
    def disutilities(self) -> Floats:
        """By pair; NaN where the demand is fixed."""
        demand, values = self.assignment.demand, np.full(self.traffic.demand.size, np.nan)
        if demand.disutility is not None:
            values[demand.elastic] = demand.disutility.value(self.traffic.demand)[demand.elastic]
        return values

    @cached_property
    def path_flows(self) -> PathFlows:
        return self.traffic.path_flows()

    @cached_property
    def edge_costs(self) -> Floats:
        """By class and edge, what routes are chosen by, prices included."""
        costs, traffic = self.assignment.costs, self.traffic
        unpriced = costs.route_costs(traffic.vehicles)
        return self.assignment.limits.priced(unpriced, traffic.prices, costs.price_weight)

    def path_costs(self, paths: Paths) -> Floats:
        return path_totals(self.assignment, paths, self.edge_costs)


class Point(NamedTuple):
    """The point that a solver reached in a plain variational inequality."""

    names: tuple[str, ...]
    x: Floats
    operator: Floats
    constraints: tuple[str, ...]
    multipliers: Floats


@record
class Outcome:
    name: str
    run: Run
    solution: Equilibrium | Point
    settings: Settings
    """As used."""
    parameters: Mapping[str, float]
    seconds: Mapping[str, float]
    """For `read`, `compile` and `solve`."""
    warnings: tuple[Fault, ...]
    anarchy: Anarchy | None = None
    distribution: Distributed | None = None

    @property
    def converged(self) -> bool:
        return self.run.status == "converged"

    @property
    def equilibrium(self) -> Equilibrium:
        """The solution, where the problem is known to be a network."""
        assert isinstance(self.solution, Equilibrium)
        return self.solution


@np.errstate(all="ignore")
def total_paid(volumes: Floats, costs: Floats) -> float:
    """Σ volume · cost. What nobody pays may be infinite or undefined."""
    paying = volumes != 0
    return float(np.sum(volumes[paying] * costs[paying]))


def count_trips(assignment: Assignment, carried: Floats) -> Trips:
    """Account for every trip, given the demand by pair that the paths carry."""
    demand, network = assignment.demand, assignment.network
    intrazonal = network.pairs.intrazonal_trips * network.demand_factor
    kept = float(demand.fixed.sum() + np.nansum(demand.trips[demand.elastic]))
    dropped = float(assignment.dropped_trips)
    return Trips(kept + intrazonal + dropped, intrazonal, dropped, float(carried.sum()))
