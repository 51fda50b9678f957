"""The linearised equilibrium, and the gradient of a function of it by one adjoint solve."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from operator import methodcaller
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import NegativeCycleError

from proxvi.analysis.sensitivity.conditions import Conditions
from proxvi.analysis.sensitivity.perturbations import (
    Partials,
    Perturbations,
    Words,
    attribute_words,
    parameter_words,
)
from proxvi.analysis.sensitivity.response import respond
from proxvi.analysis.totals import Totals, time_function
from proxvi.arrays import Floats
from proxvi.compiler.box import finite_part
from proxvi.errors import some_of
from proxvi.expressions import VectorFunction
from proxvi.model.trips import cells_of, stated_trips


class Adjoint(NamedTuple):
    """Of one function of the state."""

    per_rhs: Floats
    """By entry of the state, what a unit of right-hand side there adds to the function."""
    per_vehicle: Floats
    """What a unit more of that entry adds, once the rest has re-routed. Its sum along a route
    is the same for all the routes that a pair uses."""


class Gradient(NamedTuple):
    trips: Floats | None
    """By class, origin and destination; 0 where there is no route."""
    attributes: dict[str, Floats]
    parameters: dict[str, float]


class Linearisation:
    """An equilibrium with its Jacobian factorised. Ties stay shut, so at a degenerate
    equilibrium the derivatives are those of the present active set."""

    @np.errstate(all="ignore")
    def __init__(self, conditions: Conditions, gap: float) -> None:
        """`gap` is the one that the equilibrium was solved to."""
        self.conditions, self.partials = conditions, Partials(conditions)
        self.response = respond(conditions, gap)

    def carried(self, demand: Floats) -> Floats:
        """The change of the state that puts more demand, by pair, on the pairs' routes."""
        return self.conditions.state(self.response.routes @ demand if demand.any() else 0.0)

    def change(self, perturbations: Perturbations, amounts: Floats) -> Floats:
        """Of the state, when the inputs change by these amounts."""
        carried = self.carried(perturbations.demand @ amounts)
        rhs = perturbations.rhs @ amounts + self.conditions.jacobian @ carried
        return carried + self.response.to(rhs)

    def adjoint(self, gradient: Floats, cost_share: float = 0.0) -> Adjoint:
        """For the function with this gradient by the state, of which `cost_share` times the
        edge costs is a part.

        Routes in use cost the same but for the solver's error, which a nearly flat direction
        would magnify. So that part is taken off before the solve.
        """
        per_rhs = self.response.adjoint(gradient - cost_share * self.response.orthogonal)
        return Adjoint(per_rhs, gradient + per_rhs @ self.conditions.jacobian)

    def derivatives(self, adjoint: Adjoint, perturbations: Perturbations) -> Floats:
        """Of the adjoint's function by each input, through the state alone."""
        slopes: Floats = adjoint.per_rhs @ perturbations.rhs
        if perturbations.demand.count_nonzero():
            per_trip = self.response.routes.T @ adjoint.per_vehicle[: self.conditions.sizes[0]]
            slopes += per_trip @ perturbations.demand
        return slopes

    @np.errstate(all="ignore")
    def gradient(
        self,
        weights: Floats | None = None,
        totals: Mapping[str, float] | None = None,
        *,
        trips: bool = False,
        attributes: Iterable[str] = (),
        parameters: Iterable[str] = (),
    ) -> Gradient:
        """Of Σ weight · link flow + Σ coefficient · total, by the inputs that are asked for.

        For any other function of the totals, the coefficients are its partial derivatives.
        """
        partials, summed = self.partials, TotalPartials(self.conditions, totals or {})
        by_state = summed.by_state()
        if weights is not None:
            by_state += weights @ self.conditions.loading
        adjoint = self.adjoint(by_state, summed.cost_share)

        def by_attribute(name: str) -> Floats:
            inputs = partials.of_attribute(name)
            return self.derivatives(adjoint, inputs) + summed.by_attribute(name, inputs)

        def by_parameter(name: str) -> float:
            inputs = partials.of_parameter(name)
            direct = summed.by_parameter(name, inputs, partials.penalties(name))
            return float(self.derivatives(adjoint, inputs)[0]) + direct

        return Gradient(
            self._by_trips(adjoint) if trips else None,
            {name: by_attribute(name) for name in attributes},
            {name: by_parameter(name) for name in parameters},
        )

    def _by_trips(self, adjoint: Adjoint) -> Floats:
        """A cell without a pair is taken for a first fixed trip, on a cheapest route."""
        network = self.conditions.equilibrium.network
        per_vehicle = self.conditions.vehicles_of(adjoint.per_vehicle)
        zones = np.arange(len(network.zones.ids))
        try:
            table = self.response.between_zones(per_vehicle) * network.demand_factor
        except NegativeCycleError:  # only enumerated paths allow one
            table = np.full((len(per_vehicle), zones.size, zones.size), np.nan)
        table[:, zones, zones] = 0.0
        # Pairs in one cell share its change as they share its trips, or equally.
        cells, cell_of = np.unique(cells_of(network), return_inverse=True)
        trips = stated_trips(network)
        shares = np.where(np.bincount(cell_of, trips)[cell_of] > 0, trips, 1.0)
        by_pair = self.derivatives(adjoint, self.partials.of_trips())
        table.flat[cells] = np.bincount(cell_of, shares * by_pair) / np.bincount(cell_of, shares)
        return table


class TotalPartials:
    """The partial derivatives of Σ coefficient · total.

    Each total is Σ vehicles · a rate by edge: the cost, the time, the time less that on empty
    roads, the length or the toll.
    """

    def __init__(self, conditions: Conditions, coefficients: Mapping[str, float]) -> None:
        if unknown := coefficients.keys() - {"total_cost", *Totals._fields}:
            raise KeyError(f"not a total: {some_of(sorted(unknown))}")
        self._conditions, self._equilibrium = conditions, conditions.equilibrium
        self._network = self._equilibrium.network
        self._vehicles = self._equilibrium.class_flows.sum(axis=0)
        of = defaultdict(float, coefficients)
        self._on_cost, self._on_turns = of["total_cost"], of["vehicle_time"]
        self._on_time, self._on_empty_time = of["vehicle_time"] + of["delay"], -of["delay"]
        self._on_attribute = {"length": of["vehicle_distance"], "toll": of["revenue"]}
        self.cost_share = self._on_cost + self._on_time
        """The coefficient of the links' formulas at the equilibrium's flows."""

    def by_state(self) -> Floats:
        conditions, costs = self._conditions, self._equilibrium.assignment.costs
        rates = self._on_cost * self._equilibrium.link_costs
        rates += self._times(lambda time: time, self._equilibrium.link_flows)
        for name, coefficient in self._on_attribute.items():
            rates += coefficient * np.nan_to_num(self._network.links.attributes.get(name, 0.0))
        by_edge = np.concatenate([rates, self._on_turns * costs.penalties])
        gradient = conditions.state(np.tile(by_edge, costs.pce.size))
        if self.cost_share:
            gradient += self.cost_share * (self._vehicles @ conditions.link_cost_jacobian)
        return gradient

    def by_attribute(self, name: str, inputs: Perturbations) -> Floats:
        rates = self._other_rates(attribute_words(self._network, name))
        rates += self._on_cost * inputs.link_costs.diagonal()
        direct: Floats = self._vehicles * rates
        return direct

    def by_parameter(self, name: str, inputs: Perturbations, penalties: Floats) -> float:
        rates = self._other_rates(parameter_words(self._network, name))
        rates += self._on_cost * inputs.link_costs.toarray().ravel()
        turning = self._equilibrium.traffic.vehicles[:, self._vehicles.size :].sum(axis=0)
        return float(self._vehicles @ rates + self._on_turns * (turning @ penalties))

    def _other_rates(self, words: Words) -> Floats:
        """By link, the derivative of all rates but the cost."""
        rates = np.zeros(self._vehicles.size)
        for word, slopes in words.items():
            own = self._times(methodcaller("partial", word), self._conditions.flows)
            if word in self._network.links.attributes:
                own += self._on_attribute.get(word, 0.0)
            rates += own * finite_part(slopes)
        return rates

    def _times(self, of: Callable[[VectorFunction], VectorFunction], flows: Floats) -> Floats:
        """By link, the weighted sum of a function of the times, at these flows and at none."""
        rates = np.zeros(flows.size)
        for coefficient, at in ((self._on_time, flows), (self._on_empty_time, 0 * flows)):
            if coefficient:
                rates += coefficient * finite_part(of(self._time).value(at))
        return rates

    @cached_property
    def _time(self) -> VectorFunction:
        return time_function(self._equilibrium.assignment)
