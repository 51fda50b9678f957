"""The partial derivatives of the conditions by the model's inputs, before anybody re-routes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, diags_array, hstack, vstack

from proxvi.analysis.sensitivity.conditions import Conditions
from proxvi.arrays import Floats
from proxvi.compiler.box import finite_part
from proxvi.compiler.matrices import Sparse, sparse
from proxvi.compiler.network.cost_formulas import compile_costs, factors_of
from proxvi.compiler.network.costs import EdgeCosts
from proxvi.compiler.network.rewriting import substituted
from proxvi.compiler.network.scopes import link_scope, pair_scope
from proxvi.errors import Findings
from proxvi.expressions import Expression, Scope, VectorFunction, parse, vectorise
from proxvi.model import Network, VehicleClass
from proxvi.model.columns import Formulas
from proxvi.model.derived import attribute_slopes

DELAY = "f_delay_"
"""An attribute, all zeros, that is added to each cost. No user's name can be this."""
_DELAYED = parse(f"cost + {DELAY}")
_CHARGED = ("toll", "length")
"""The attributes that `factors_of` adds to the costs, in its order."""
Words = dict[str, Floats]
"""The words in links' formulas that an input moves, each with its slope by link."""


class Perturbations(NamedTuple):
    """Each column is a unit increase of one input."""

    rhs: Sparse
    """By entry of the state, what it adds to the conditions."""
    link_costs: Sparse
    """By link, what it adds to the link's own cost."""
    demand: Sparse
    """By pair, what it adds to the fixed demand."""


def parameter_words(network: Network, name: str) -> Words:
    """In links' formulas, an attribute hides a parameter of the same name."""
    own = {} if name in network.links.attributes else {name: np.ones(len(network.links.ids))}
    return own | attribute_slopes(network, name)


def attribute_words(network: Network, name: str) -> Words:
    """In attributes' formulas, a parameter hides an attribute of the same name."""
    derived = {} if name in network.parameters else attribute_slopes(network, name)
    return {name: np.ones(len(network.links.ids))} | derived


def side_by_side(parts: Sequence[Perturbations]) -> Perturbations:
    return Perturbations(*(hstack(blocks, format="csc") for blocks in zip(*parts, strict=True)))


class Partials:
    """The formulas of a network, ready to be differentiated by any name in them."""

    def __init__(self, conditions: Conditions, network: Network | None = None) -> None:
        """`network` may differ from the equilibrium's in the values of its parameters."""
        self._conditions, self._assignment = conditions, conditions.equilibrium.assignment
        self._network = network or self._assignment.network
        self._links, self._pairs = self._assignment.graph.links, self._network.pairs.origin.size

    def of_trips(self) -> Perturbations:
        """By pair, its part of the trip matrix, which the demand factor then scales."""
        factor = self._network.demand_factor
        fixed = np.full(self._pairs, factor)
        fixed[self._assignment.demand.elastic] = 0.0
        inverse_demand = factor * self._inverse_demand.partial("trips").value(
            self._conditions.demand
        )
        return self._of_demand(diags_array(fixed), diags_array(inverse_demand))

    def of_parameter(self, name: str) -> Perturbations:
        """One column: the parameter wherever it stands."""
        conditions = self._conditions
        inverse_demand = self._inverse_demand.partial(name).value(conditions.demand)
        rhs, _, demand = self._of_demand(_column(self._fixed_demand(name)), _column(inverse_demand))
        on_turns = np.zeros(conditions.vehicles.shape)
        on_turns[:, self._links :] = self.penalties(name)
        by_link = self._of_words(parameter_words(self._network, name))
        all_links = _column(np.ones(self._links))
        rhs += _column(conditions.state(on_turns)) + by_link.rhs @ all_links
        return Perturbations(rhs, by_link.link_costs @ all_links, demand)

    def of_attribute(self, name: str) -> Perturbations:
        """By link, its own value of the attribute."""
        return self._of_words(attribute_words(self._network, name))

    def of_limits(self) -> Perturbations:
        """By link, its limit."""
        vehicles, _, limits = self._conditions.sizes
        nothing = csc_array((vehicles, self._links))
        return self._by_link(nothing, np.ones(limits), np.zeros(self._links))

    def penalties(self, name: str) -> Floats:
        """By edge that is not a link, the derivative of its turn penalty by a parameter."""
        edges, slopes = self._assignment.turn_edges, np.zeros(self._assignment.costs.penalties.size)
        by_turn = self._penalty.partial(name).value(np.zeros(edges.size))
        slopes[edges[edges >= 0] - self._links] = by_turn[edges >= 0]
        return slopes

    def _of_words(self, words: Words) -> Perturbations:
        rhs = csc_array((sum(self._conditions.sizes), self._links))
        link_costs = csc_array((self._links, self._links))
        for word, slopes in words.items():
            by_link, chain = self._of_word(word), diags_array(finite_part(slopes))
            rhs += by_link.rhs @ chain
            link_costs += by_link.link_costs @ chain
        return Perturbations(rhs, link_costs, csc_array((self._pairs, self._links)))

    def _of_word(self, name: str) -> Perturbations:
        """By link, the value that a word has in its formulas."""
        network, costs = self._network, self._partial_costs(name)
        classes = network.classes or (VehicleClass(""),)
        on_edges = self._on_edges(costs, np.ones(len(classes)))
        link_costs = finite_part(costs.link_costs(self._conditions.flows))
        if name in _CHARGED and name in network.links.attributes:  # a delay of factor · value
            which = _CHARGED.index(name)
            factors = np.array([factors_of(network, kind)[which] for kind in classes])
            on_edges += self._on_edges(self._partial_costs(DELAY), factors)
            link_costs = link_costs + factors_of(network, VehicleClass(""))[which]
        return self._by_link(on_edges, self._limits(name), link_costs)

    def _on_edges(self, costs: EdgeCosts, factors: Floats) -> Sparse:
        """By link, what its partial costs add to the edge costs, times a factor by class."""
        conditions = self._conditions
        direct = replace(costs, system=False).route_costs(conditions.vehicles) * factors[:, None]
        kind, link = np.nonzero(direct[:, : self._links])
        entries = kind * direct.shape[1] + link, link, direct[kind, link]
        on_edges = sparse(entries, (direct.size, self._links))
        if costs.system:  # the marginal-cost tolls change too, on every link that the cost reads
            users = conditions.vehicles[:, : self._links] * factors[:, None]
            for cost, vehicles in zip(costs.perceived, users, strict=True):
                slopes = finite_part(cost.jacobian(conditions.flows))
                on_edges += costs.loading().T @ slopes.T.multiply(vehicles)
        return on_edges

    def _by_link(self, on_edges: Sparse, on_limits: Floats, link_costs: Floats) -> Perturbations:
        limited, (_, elastic, limits) = self._assignment.limits.links, self._conditions.sizes
        entries = elastic + np.arange(limits), limited, on_limits
        rhs = vstack([on_edges, sparse(entries, (elastic + limits, self._links))], format="csc")
        no_demand = csc_array((self._pairs, self._links))
        return Perturbations(finite_part(rhs), csc_array(diags_array(link_costs)), no_demand)

    def _of_demand(self, fixed: Sparse, inverse_demand: Sparse) -> Perturbations:
        """Both are by pair. An inverse demand may also read the fixed demand of other pairs."""
        (vehicles, _, limits), count = self._conditions.sizes, fixed.shape[1]
        elastic = self._assignment.demand.elastic
        if elastic.size:
            slopes = finite_part(self._inverse_demand.jacobian(self._conditions.demand))
            inverse_demand = inverse_demand + slopes @ fixed
        middle = -inverse_demand.tocsr()[elastic]
        rhs = vstack(
            [csc_array((vehicles, count)), middle, csc_array((limits, count))], format="csc"
        )
        return Perturbations(finite_part(rhs), csc_array((self._links, count)), csc_array(fixed))

    def _fixed_demand(self, name: str) -> Floats:
        slopes = self._demand.partial(name).value(np.zeros(self._pairs))
        slopes[self._assignment.demand.elastic] = 0.0
        return slopes * self._network.demand_factor

    def _limits(self, name: str) -> Floats:
        return self._limit.partial(name).value(np.zeros(self._links))[self._assignment.limits.links]

    def _partial_costs(self, name: str) -> EdgeCosts:
        """On links, edge costs are linear in the formulas, whose derivatives so give theirs."""
        costs = self._costs
        partial = {cost: cost.partial(name) for cost in {costs.link_cost, *costs.perceived}}
        return replace(
            costs,
            link_cost=partial[costs.link_cost],
            perceived=tuple(partial[cost] for cost in costs.perceived),
        )

    @cached_property
    def _costs(self) -> EdgeCosts:
        assignment, links = self._assignment, self._network.links
        cost = Formulas(tuple(map(_delayed, links.cost.distinct)), links.cost.index)
        attributes = {**links.attributes, DELAY: np.zeros(self._links)}
        network = replace(self._network, links=replace(links, cost=cost, attributes=attributes))
        system = assignment.costs.system
        return compile_costs(network, assignment.graph, assignment.turn_edges, system, Findings())

    @cached_property
    def _limit(self) -> VectorFunction:
        return _function(self._network.links.limit, link_scope(self._network))

    @cached_property
    def _demand(self) -> VectorFunction:
        pairs = self._network.pairs
        return _function(pairs.demand, pair_scope(self._network, pairs.trips))

    @cached_property
    def _inverse_demand(self) -> VectorFunction:
        scope = pair_scope(self._network, self._assignment.demand.trips)
        return _function(self._network.pairs.disutility, scope)

    @cached_property
    def _penalty(self) -> VectorFunction:
        zero, rows = parse("0"), dict[Expression, int]()
        index = [rows.setdefault(turn.penalty or zero, len(rows)) for turn in self._network.turns]
        scope = Scope(len(index), self._network.parameters)
        return _function(Formulas(tuple(rows), np.array(index, np.int32)), scope)


def _column(values: Floats) -> Sparse:
    return csc_array(finite_part(values)[:, None])


def _delayed(formula: Expression) -> Expression:
    return replace(substituted(_DELAYED, "cost", formula), text=formula.text)


def _function(formulas: Formulas, scope: Scope) -> VectorFunction:
    return vectorise(formulas.distinct, formulas.index, scope)
