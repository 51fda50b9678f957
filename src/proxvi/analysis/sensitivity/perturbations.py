"""What a change of a parameter, or of one link, does before anybody reacts to it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, vstack

from proxvi.analysis.sensitivity.conditions import SLOPE_JUMP, Conditions
from proxvi.arrays import Flags, Floats
from proxvi.compiler.box import finite_part
from proxvi.compiler.matrices import Matrix, sparse
from proxvi.compiler.network.cost_formulas import compile_costs
from proxvi.compiler.network.costs import NEARLY_EMPTY, EdgeCosts
from proxvi.compiler.network.rewriting import substituted
from proxvi.compiler.network.scopes import link_scope, pair_scope
from proxvi.errors import Findings
from proxvi.expressions import Expression, Scope, VectorFunction, parse, vectorise
from proxvi.model.columns import Formulas

DELAY = "f_delay_"
"""An attribute, all zeros, that is added to each cost. No user's name can be this."""
_DELAYED = parse(f"cost + {DELAY}")
NUDGE = 1e-9


class Perturbations(NamedTuple):
    """Some changes, each of one unit."""

    push: Matrix
    """By entry of the state and change, what it adds to the conditions."""
    cost: Floats
    """By change, what it adds to the total cost."""


class Causes:
    """The formulas of a network, ready to be differentiated by any name in them."""

    def __init__(self, conditions: Conditions, parameters: dict[str, float] | None = None) -> None:
        self._conditions, self._equilibrium = conditions, conditions.equilibrium
        self._assignment = assignment = self._equilibrium.assignment
        network, links = assignment.network, assignment.network.links
        cost = tuple(map(_delayed, links.cost.distinct))
        attributes = {**links.attributes, DELAY: np.zeros(len(links.ids))}
        links = replace(links, cost=Formulas(cost, links.cost.index), attributes=attributes)
        network = replace(network, links=links, parameters=parameters or network.parameters)
        system = assignment.costs.system
        self._costs = compile_costs(
            network, assignment.graph, assignment.turn_edges, system, Findings()
        )
        self._limit = _function(links.limit, link_scope(network))
        pairs = network.pairs
        self._demand = _function(pairs.demand, pair_scope(network, pairs.trips))
        self._worth = _function(pairs.disutility, pair_scope(network, assignment.demand.trips))
        penalties = [turn.penalty or parse("0") for turn in network.turns]
        turns = Formulas(tuple(penalties), np.arange(len(penalties), dtype=np.int32))
        self._penalty = _function(turns, Scope(len(penalties), network.parameters))

    def trips(self, name: str) -> Floats:
        """By pair, the fixed demand that a unit of this parameter adds."""
        demand = self._assignment.demand
        trips = self._demand.partial(name).value(np.zeros(demand.fixed.size))
        trips[demand.elastic] = 0.0
        return trips * self._assignment.network.demand_factor

    def of_parameter(self, name: str, routes: Matrix) -> tuple[Perturbations, Floats]:
        """Also the change of the state that carries the added fixed demand along `routes`."""
        conditions, traffic, trips = self._conditions, self._equilibrium.traffic, self.trips(name)
        costs, assignment = self._partial_costs(name), self._assignment
        demand = np.maximum(traffic.demand, NEARLY_EMPTY)
        worth = self._worth.partial(name).value(demand)
        if assignment.demand.elastic.size and trips.any():
            worth += finite_part(self._worth.jacobian(demand)) @ trips
        push = conditions.state(
            costs.route_costs(traffic.vehicles), -worth[assignment.demand.elastic], self._caps(name)
        )
        carried = conditions.state(routes @ trips)
        push = finite_part(push) + conditions.jacobian @ carried
        cost = costs.total_cost(traffic.vehicles) + (conditions.cost_gradient * carried).sum()
        return Perturbations(csc_array(push[:, None]), np.array([cost])), carried

    def of_attribute(self, name: str) -> Perturbations:
        """By link, a unit more of its own value."""
        equilibrium, costs, links = self._equilibrium, self._partial_costs(name), self._costs.links
        direct = replace(costs, system=False).route_costs(equilibrium.traffic.vehicles)
        kind, link = np.nonzero(direct[:, :links])
        entries = kind * direct.shape[1] + link, link, direct[kind, link]
        on_routes = sparse(entries, (direct.size, links))
        if costs.system:
            flows = np.maximum(equilibrium.link_flows, NEARLY_EMPTY)
            for cost, vehicles in zip(costs.perceived, equilibrium.class_flows, strict=True):
                on_routes += costs.loading().T @ finite_part(cost.jacobian(flows)).T.multiply(
                    vehicles
                )
        vehicles = equilibrium.class_flows.sum(axis=0)
        cost = vehicles * finite_part(costs.link_costs(equilibrium.link_flows))
        return Perturbations(self._by_link(on_routes, self._caps(name)), cost)

    def of_limits(self) -> Perturbations:
        """By link, a unit more of its limit."""
        vehicles, _, limits = self._conditions.sizes
        push = self._by_link(csc_array((vehicles, self._costs.links)), np.ones(limits))
        return Perturbations(push, np.zeros(self._costs.links))

    def _by_link(self, on_routes: Matrix, on_caps: Floats) -> Matrix:
        limited, (_, pairs, limits) = self._assignment.limits.links, self._conditions.sizes
        entries = pairs + np.arange(limits), limited, on_caps
        below = sparse(entries, (pairs + limits, self._costs.links))
        return finite_part(vstack([on_routes, below], format="csc"))

    def _caps(self, name: str) -> Floats:
        caps = self._limit.partial(name).value(np.zeros(self._costs.links))
        return caps[self._assignment.limits.links]

    def _partial_costs(self, name: str) -> EdgeCosts:
        """Route costs are linear in the formulas, so their derivatives may stand in for them."""
        costs, edges = self._costs, self._assignment.turn_edges
        partial = {cost: cost.partial(name) for cost in {costs.link_cost, *costs.perceived}}
        penalties = np.zeros(costs.penalties.size)
        by_turn = self._penalty.partial(name).value(np.zeros(edges.size))
        penalties[edges[edges >= 0] - costs.links] = by_turn[edges >= 0]
        perceived = tuple(partial[cost] for cost in costs.perceived)
        return replace(
            costs, link_cost=partial[costs.link_cost], perceived=perceived, penalties=penalties
        )


def parameters_at_kinks(conditions: Conditions, routes: Matrix) -> Flags:
    """By parameter, whether a formula has a kink at its value, as max(0, toll) has at 0."""
    values = conditions.equilibrium.network.parameters
    if not values:
        return np.zeros(0, np.bool_)
    sizes = {name: abs(value) or 1.0 for name, value in values.items()}
    nudges = dict(zip(values, NUDGE * np.linspace(1, 2, len(values)), strict=True))
    above, below = (
        Causes(conditions, {name: values[name] + s * nudges[name] * sizes[name] for name in values})
        for s in (1, -1)
    )
    least = NUDGE**0.5 * (conditions.trip_cost * conditions.usual_flow) ** 0.5

    def kinked(name: str) -> bool:
        right, left = (
            side.of_parameter(name, routes)[0].push.toarray().ravel()
            * conditions.unit
            * sizes[name]
            for side in (above, below)
        )
        return bool((np.abs(right - left) > SLOPE_JUMP * np.abs(right) + least).any())

    return np.array([kinked(name) for name in values])


def _delayed(formula: Expression) -> Expression:
    return replace(substituted(_DELAYED, "cost", formula), text=formula.text)


def _function(formulas: Formulas, scope: Scope) -> VectorFunction:
    return vectorise(formulas.distinct, formulas.index, scope)
