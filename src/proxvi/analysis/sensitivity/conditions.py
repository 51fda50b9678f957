"""The equilibrium conditions at one equilibrium: their value, their Jacobian and their scales.

They are the operator F of `EquilibriumConditions`, on the state of vehicles by class and edge,
elastic demands and prices. At an equilibrium F is orthogonal to every direction in which the
state can move both ways.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, hstack

from proxvi.arrays import Floats, record
from proxvi.compiler.box import finite_part
from proxvi.compiler.matrices import Sparse
from proxvi.compiler.network.conditions import EquilibriumConditions
from proxvi.compiler.network.costs import NEARLY_EMPTY
from proxvi.solving.outcome import Equilibrium, total_paid

NOISE = 1e-6
"""A result this far below the size of its terms is the solver's error, and counts as zero."""
TRACE = 1e-3
"""Elastic flows below this share of one that would change the costs are left-overs of zero."""


@record
class Conditions:
    equilibrium: Equilibrium
    offset: Floats | float = 0.0
    """Slopes are taken at the state times 1 + offset, which chooses one side of a kink."""

    @cached_property
    def sizes(self) -> tuple[int, int, int]:
        """Of the three parts of the state."""
        return self._operator.sizes

    def state(
        self,
        vehicles: Floats | float = 0.0,
        demand: Floats | float = 0.0,
        prices: Floats | float = 0.0,
    ) -> Floats:
        """One vector from its parts. An infinite entry is an unused edge's, and becomes 0."""
        parts = zip((vehicles, demand, prices), self.sizes, strict=True)
        whole = np.concatenate([np.broadcast_to(np.ravel(part), size) for part, size in parts])
        return np.where(np.isfinite(whole), whole, 0.0)

    def vehicles_of(self, state: Floats) -> Floats:
        """The first part of a state, by class and edge."""
        return state[: self.sizes[0]].reshape(self.equilibrium.traffic.vehicles.shape)

    @cached_property
    def loading(self) -> Sparse:
        """Takes a state to its link flows."""
        loading = self.equilibrium.assignment.costs.loading()
        return hstack([loading, csr_array((loading.shape[0], sum(self.sizes[1:])))], format="csr")

    @cached_property
    def vehicles(self) -> Floats:
        """By class and edge, where slopes are taken; likewise `flows` and `demand`."""
        return self.equilibrium.traffic.vehicles * self.vehicles_of(self._factors)

    @cached_property
    def flows(self) -> Floats:
        return self.equilibrium.assignment.costs.link_flows(self.vehicles, NEARLY_EMPTY)

    @cached_property
    def demand(self) -> Floats:
        (first, count, _), demand = self.sizes, self.equilibrium.traffic.demand.copy()
        demand[self.equilibrium.assignment.demand.elastic] *= self._factors[first : first + count]
        return np.maximum(demand, NEARLY_EMPTY)

    @cached_property
    def value(self) -> Floats:
        """F, with the slack of the limits left at zero."""
        equilibrium = self.equilibrium
        inverse_demand = equilibrium.disutilities[equilibrium.assignment.demand.elastic]
        return self.state(equilibrium.edge_costs, -inverse_demand)

    @cached_property
    def jacobian(self) -> Sparse:
        size = sum(self.sizes)
        return finite_part(
            self._operator.jacobian(self.vehicles, self.demand).to_matrix((size, size))
        )

    @cached_property
    def link_cost_jacobian(self) -> Sparse:
        """Of the links' own costs, which the total cost adds up, by the state."""
        link_cost = self.equilibrium.assignment.costs.link_cost
        return finite_part(link_cost.jacobian(self.flows)) @ self.loading

    @cached_property
    def trip_cost(self) -> float:
        """The mean cost of a trip: the scale of costs."""
        traffic = self.equilibrium.traffic
        paid = total_paid(traffic.demand, np.abs(traffic.cheapest))
        return paid / float(traffic.demand.sum()) if paid else 1.0

    @cached_property
    def usual_flow(self) -> float:
        """The scale of flows: the flow-weighted mean link flow.

        Where nobody travels, it is the flow that adds a trip's cost on the steepest link.
        """
        flows = self.equilibrium.link_flows
        mean = float((flows / flows.sum()) @ flows) if flows.any() else 0.0
        steepest = float(np.abs(self.jacobian.diagonal()).max())
        noticeable = self.trip_cost / steepest if steepest else mean or 1.0
        has_fixed_demand = self.equilibrium.assignment.demand.fixed.any()
        return mean if has_fixed_demand or mean > TRACE * noticeable else noticeable

    @cached_property
    def unit(self) -> Floats:
        """By entry of the state, the unit in which a usual slope of F is 1."""
        slope = self.trip_cost / self.usual_flow
        return self.state(slope**-0.5, slope**-0.5, slope**0.5)

    @cached_property
    def row_norms(self) -> Floats:
        """Of the Jacobian, each in the unit of its diagonal entry."""
        norms: Floats = abs(self.jacobian) @ self.unit / self.unit
        return norms

    @cached_property
    def _operator(self) -> EquilibriumConditions:
        assignment = self.equilibrium.assignment
        return EquilibriumConditions(assignment, assignment.demand.elastic)

    @property
    def _factors(self) -> Floats:
        return self.state(1.0, 1.0, 1.0) + self.offset
