"""The derivatives of an equilibrium by each parameter, and of its total cost by each link."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, hstack, vstack

from proxvi.analysis.sensitivity.conditions import NOISE, Conditions
from proxvi.analysis.sensitivity.gradient import Linearisation, TotalPartials
from proxvi.analysis.sensitivity.perturbations import DELAY, Partials, Perturbations
from proxvi.analysis.sensitivity.ties import SLOPE_JUMP, Ties, find_kinks, moved
from proxvi.arrays import Flags, Floats, record
from proxvi.compiler.matrices import Sparse
from proxvi.model.derived import with_parameters
from proxvi.solving.outcome import Equilibrium

ROUNDING = 1e-12
"""A sum this far below its terms is given as 0."""
NUDGE = 1e-9
"""As a share of a parameter: a step across a kink, well within `NEAR_A_KINK` of the flows."""
MATERIAL = 0.1
"""A derivative is marked as an estimate where it differs among the equilibria by this share of
its terms. A far smaller share would mark most of a city for one trade of routes."""


class ParameterEffect(NamedTuple):
    total_cost: float
    link_flows: Floats
    one_sided: bool
    estimate: bool


@record
class Derivatives:
    """Arrays are by link. A one-sided derivative is the one for an increase, or an estimate."""

    parameters: dict[str, ParameterEffect]
    per_delay: Floats
    per_capacity: Floats
    """NaN where a link has none, as in `per_limit`."""
    per_limit: Floats
    braess: Flags
    undecided: Flags
    """Where it could not be told whether the link is a Braess link."""
    one_sided: Flags
    estimate: Flags
    tied: Flags
    """The links that make the equilibrium degenerate."""
    unique_total: bool
    """False if other equilibria of the same problem have another total cost."""

    @property
    def degenerate(self) -> bool:
        return bool(self.one_sided.any()) or any(p.one_sided for p in self.parameters.values())


@np.errstate(all="ignore")
def differentiate(equilibrium: Equilibrium, gap: float) -> Derivatives:
    """`gap` is the one that the equilibrium was solved to."""
    network, model = equilibrium.network, _PiecewiseLinear(equilibrium, gap)
    delay, capacity, limit = map(model.effects, model.by_link)
    capacities = network.links.attributes.get("capacity", np.nan)
    noise = NOISE * model.conditions.usual_flow
    undecided = delay.unknown | (delay.ambiguity > np.maximum(np.abs(delay.totals[0]), noise))
    return Derivatives(
        parameters={name: model.parameter_effect(name) for name in network.parameters},
        per_delay=delay.totals[0],
        per_capacity=np.where(np.isnan(capacities), np.nan, capacity.totals[0]),
        per_limit=np.where(np.isnan(equilibrium.prices), np.nan, limit.totals[0]),
        braess=(delay.totals < -noise).all(axis=0) & ~undecided,
        undecided=undecided,
        one_sided=undecided | delay.one_sided | capacity.one_sided | limit.one_sided,
        estimate=undecided | delay.estimate | capacity.estimate | limit.estimate,
        tied=model.tied_links(),
        unique_total=model.unique_total,
    )


class _Inputs(NamedTuple):
    """Perturbations with their added demand put on its routes. Columns are inputs."""

    rhs: Sparse
    link_costs: Sparse
    carried: Sparse
    jumps: Sparse
    """By kink, what its row gains on the other side."""


class _Effects(NamedTuple):
    """By input."""

    totals: Floats
    """Two rows: the derivative of the total cost, and that of the social cost, which adds the
    turn penalties and the benefit of the trips that are given up."""
    opened: Floats
    """By variable of the ties' LCP, its value for an increase."""
    opens_ties: Flags
    ambiguity: Floats
    """About how much the total cost's derivative differs among equilibria."""
    unknown: Flags
    """The flows jump, or a tie or a kink could not be followed."""
    one_sided: Flags
    estimate: Flags


class _PiecewiseLinear:
    """The linearisation on one side of every tie and kink, with the LCP that crosses them."""

    def __init__(self, equilibrium: Equilibrium, gap: float) -> None:
        self._kinks = find_kinks(equilibrium)
        self.conditions = conditions = self._kinks.below
        self._linear = linear = Linearisation(conditions, gap)
        self._above = Partials(self._kinks.above)
        self.by_link = [
            self._inputs(lambda partials: partials.of_attribute(DELAY)),
            self._inputs(lambda partials: partials.of_attribute("capacity")),
            self._inputs(Partials.of_limits),
        ]
        self._by_parameter = {name: self._of(name) for name in equilibrium.network.parameters}
        rhs = hstack([inputs.rhs for inputs in (*self.by_link, *self._by_parameter.values())])
        sizes = conditions.unit @ abs(rhs)
        mix = np.random.default_rng(0).uniform(1, 2, sizes.size) / np.where(sizes > 0, sizes, 1.0)
        self._ties = Ties(self._kinks, linear.response, rhs @ mix)
        self._vehicles = equilibrium.class_flows.sum(axis=0)
        cost = TotalPartials(conditions, {"total_cost": 1.0}).by_state()
        self._gradients = np.array([cost, cost + _beyond_link_costs(conditions)])
        self._adjoints = np.array([linear.adjoint(row, 1.0).per_rhs for row in self._gradients])
        reduced = self._gradients - linear.response.orthogonal
        self._per_tie = reduced @ self._ties.moves + self._adjoints @ self._ties.rhs
        self._per_tie += self._vehicles @ self._ties.link_costs
        self._ambiguity = linear.response.ambiguity(reduced[0])
        self.unique_total = not self._ambiguity.size
        self._left_null = linear.response.null_vector("T")

    def effects(self, inputs: _Inputs) -> _Effects:
        rhs, opening = inputs.rhs, self._ties.opened_by(inputs.rhs, inputs.jumps)
        direct = self._vehicles @ inputs.link_costs + self._gradients @ inputs.carried
        up, down = self._per_tie @ opening.increase, self._per_tie @ opening.decrease
        totals = direct + self._adjoints @ rhs + up
        terms = np.abs(direct) + np.abs(self._adjoints) @ abs(rhs) + np.abs(up)
        ambiguity = np.abs(self._ambiguity @ rhs).max(axis=0, initial=0.0)
        ambiguity *= moved(self.conditions, self._ambiguity, rhs).any(axis=0)
        unknown = opening.increase_unknown | moved(self.conditions, self._left_null, rhs)
        estimate = unknown | (ambiguity > MATERIAL * terms[0])
        return _Effects(
            np.where(np.abs(totals) > ROUNDING * terms, totals, 0.0),
            opening.increase,
            np.count_nonzero(opening.increase + opening.decrease, axis=0) > 0,
            ambiguity,
            unknown,
            estimate | opening.decrease_unknown | (np.abs(up + down)[0] > NOISE * terms[0]),
            estimate,
        )

    def parameter_effect(self, name: str) -> ParameterEffect:
        inputs, ties = self._by_parameter[name], self._ties
        effects = self.effects(inputs)
        opened = effects.opened[:, 0]
        change = inputs.carried.toarray().ravel() + ties.moves @ opened
        change += self._linear.response.to(inputs.rhs.toarray().ravel() + ties.rhs @ opened)
        flows = self.conditions.loading @ change
        flows[np.abs(flows) < ROUNDING * np.abs(flows).max()] = 0.0
        at_kink = self._is_at_a_kink(name)
        one_sided = at_kink or bool(effects.one_sided[0] | effects.opens_ties[0])
        estimate = at_kink or bool(effects.estimate[0])
        return ParameterEffect(float(effects.totals[0, 0]), flows, one_sided, estimate)

    def tied_links(self) -> Flags:
        conditions, entries = self.conditions, self._ties.entries
        free = self._linear.response.null_vector("N") / conditions.unit
        tied: Flags = conditions.loading @ entries > 0
        tied |= np.abs(conditions.loading @ free) > NOISE**0.5
        limited = conditions.equilibrium.assignment.limits.links
        prices = slice(entries.size - limited.size, None)
        tied[limited] |= entries[prices] | (np.abs(free[prices]) > NOISE**0.5)
        return tied

    def _of(self, parameter: str) -> _Inputs:
        return self._inputs(lambda partials: partials.of_parameter(parameter))

    def _inputs(self, of: Callable[[Partials], Perturbations]) -> _Inputs:
        below, kinks = of(self._linear.partials), self._kinks
        carried = csc_array(below.rhs.shape)
        if below.demand.count_nonzero():  # only a parameter, in its one column, adds demand
            carried = csc_array(self._linear.carried(below.demand.toarray().ravel())[:, None])
        jumps = kinks.jumps @ carried
        if kinks.rows.size:
            above = of(self._above)
            gains = [above.rhs - below.rhs, above.link_costs - below.link_costs]
            jumps += vstack(gains, format="csr")[kinks.rows]
        rhs = below.rhs + self.conditions.jacobian @ carried
        return _Inputs(rhs, below.link_costs, carried, jumps)

    def _is_at_a_kink(self, name: str) -> bool:
        """Whether a formula has a kink at the parameter's value, as max(0, toll) has at 0."""
        conditions, network = self.conditions, self.conditions.equilibrium.network
        value = network.parameters[name]
        size, sides = abs(value) or 1.0, []
        for step in (NUDGE * size, -NUDGE * size):
            nudged = with_parameters(network, {**network.parameters, name: value + step})
            rhs, _, demand = Partials(conditions, nudged).of_parameter(name)
            rhs = rhs.toarray().ravel() * conditions.unit
            demand = (
                demand.toarray().ravel() * (conditions.trip_cost / conditions.usual_flow) ** 0.5
            )
            sides.append(size * np.concatenate([rhs, demand]))
        least = (NUDGE * conditions.trip_cost * conditions.usual_flow) ** 0.5
        return bool((np.abs(sides[0] - sides[1]) > SLOPE_JUMP * np.abs(sides[0]) + least).any())


def _beyond_link_costs(conditions: Conditions) -> Floats:
    """The gradient of the turn penalties that are paid, less that of the trips' benefit."""
    assignment = conditions.equilibrium.assignment
    penalties = np.zeros(assignment.costs.allowed.shape)
    penalties[:, assignment.graph.links :] = assignment.costs.penalties
    benefit = conditions.equilibrium.disutilities[assignment.demand.elastic]
    return conditions.state(penalties, -benefit)
