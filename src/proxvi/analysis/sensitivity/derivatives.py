"""The derivatives of an equilibrium by each parameter, and of its total cost by each link."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, hstack

from proxvi.analysis.sensitivity.conditions import Conditions
from proxvi.analysis.sensitivity.directions import Directions, find_directions
from proxvi.analysis.sensitivity.perturbations import (
    DELAY,
    Causes,
    Perturbations,
    parameters_at_kinks,
)
from proxvi.analysis.sensitivity.response import Response
from proxvi.analysis.sensitivity.ties import NOISE, Ties, moved
from proxvi.arrays import Flags, Floats
from proxvi.compiler.matrices import Matrix
from proxvi.solving.outcome import Equilibrium

ROUNDING = 1e-12
"""A sum this far below its terms is given as 0."""


class ParameterEffect(NamedTuple):
    total_cost: float
    link_flows: Floats
    one_sided: bool
    estimate: bool


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Arrays are by link. A one-sided derivative is the one for an increase, or an estimate."""

    parameters: dict[str, ParameterEffect]
    per_delay: Floats
    per_capacity: Floats
    """NaN where a link has none, as in `per_limit`."""
    per_limit: Floats
    braess: Flags
    one_sided: Flags
    estimate: Flags
    tied: Flags
    """The links that make the equilibrium degenerate."""

    @property
    def degenerate(self) -> bool:
        return bool(self.one_sided.any()) or any(p.one_sided for p in self.parameters.values())


def differentiate(equilibrium: Equilibrium, gap: float) -> Sensitivity:
    """`gap` is the one that the equilibrium was solved to."""
    with np.errstate(all="ignore"):
        return _differentiate(Conditions(equilibrium), gap)


def _differentiate(conditions: Conditions, gap: float) -> Sensitivity:
    network, causes = conditions.equilibrium.network, Causes(conditions)
    varying = np.zeros(network.pairs.origin.size, np.bool_)
    for name in network.parameters:
        varying |= causes.trips(name) != 0
    directions = find_directions(conditions, gap, varying)
    by_parameter = {
        name: causes.of_parameter(name, directions.routes) for name in network.parameters
    }
    by_link = causes.of_attribute(DELAY), causes.of_attribute("capacity"), causes.of_limits()
    pushes = [shocks.push for shocks in (*by_link, *(pair[0] for pair in by_parameter.values()))]
    model = _Linearised(conditions, directions, hstack(pushes, format="csc"))
    delay, capacity, limit = map(model.effects, by_link)
    kinked = parameters_at_kinks(conditions, directions.routes)
    capacities = network.links.attributes.get("capacity", np.nan)
    return Sensitivity(
        parameters={
            name: model.parameter_effect(*by_parameter[name], at_kink)
            for name, at_kink in zip(by_parameter, kinked.tolist(), strict=True)
        },
        per_delay=delay.goals[0],
        per_capacity=np.where(np.isnan(capacities), np.nan, capacity.goals[0]),
        per_limit=np.where(np.isnan(conditions.equilibrium.prices), np.nan, limit.goals[0]),
        braess=(delay.goals < -NOISE * conditions.usual_flow).all(axis=0) & ~delay.estimate,
        one_sided=delay.one_sided | capacity.one_sided | limit.one_sided,
        estimate=delay.estimate | capacity.estimate | limit.estimate,
        tied=model.tied_links(),
    )


class _Effects(NamedTuple):
    goals: Floats
    """By goal of the conditions and change."""
    ties: Floats
    """By tie and change, how far it opens."""
    opens_ties: Flags
    one_sided: Flags
    estimate: Flags


class _Linearised:
    def __init__(self, conditions: Conditions, directions: Directions, pushes: Matrix) -> None:
        self._conditions, random = conditions, np.random.default_rng(0)
        self._response = response = Response(conditions, directions.open)
        sizes = conditions.unit @ abs(pushes)
        probe = pushes @ (random.uniform(1, 2, sizes.size) / np.where(sizes > 0, sizes, 1.0))
        self._ties = Ties(conditions, response, directions.tied, probe)
        cost, burden = conditions.goals
        first = response.to(cost, "T")
        second = first if np.array_equal(cost, burden) else response.to(burden, "T")
        self._adjoints = np.array([first, second])
        gradients = conditions.goals + self._adjoints @ conditions.jacobian
        self._tie_effects = gradients @ self._ties.directions
        bend = random.uniform(1, 2, cost.size) @ conditions.kinks
        self._bend = response.to(bend, "T") if bend.any() else bend
        self._unresisted, self._slack = response.slack("T"), response.slack("N")
        self._cost_varies = bool(moved(conditions, self._slack, csc_array(cost[:, None]))[0])

    def effects(self, shocks: Perturbations) -> _Effects:
        conditions, push = self._conditions, shocks.push
        opening = self._ties.opened_by(push)
        held = shocks.cost + self._adjoints @ push
        added, removed = self._tie_effects @ opening.added, self._tie_effects @ opening.removed
        terms = np.abs(shocks.cost) + np.abs(self._adjoints) @ abs(push) + np.abs(added)
        jumps, bent = (moved(conditions, gauge, push) for gauge in (self._unresisted, self._bend))
        estimate = opening.unknown | jumps | bent | ((terms[0] > 0) & self._cost_varies)
        return _Effects(
            np.where(np.abs(held + added) > ROUNDING * terms, held + added, 0.0),
            opening.added,
            np.count_nonzero(opening.added + opening.removed, axis=0) > 0,
            estimate | (np.abs(added + removed)[0] > NOISE * terms[0]),
            estimate,
        )

    def parameter_effect(
        self, shocks: Perturbations, carried: Floats, at_kink: bool
    ) -> ParameterEffect:
        conditions, effects = self._conditions, self.effects(shocks)
        opened = self._ties.directions @ effects.ties[:, 0]
        push = shocks.push.toarray().ravel() + conditions.jacobian @ opened
        flows = conditions.link_flows(carried + opened + self._response.to(push))
        flows[np.abs(flows) < ROUNDING * np.abs(flows).max()] = 0.0
        one_sided = at_kink or bool(effects.one_sided[0] | effects.opens_ties[0])
        estimate = at_kink or bool(effects.estimate[0])
        return ParameterEffect(float(effects.goals[0, 0]), flows, one_sided, estimate)

    def tied_links(self) -> Flags:
        conditions = self._conditions
        limited, loose = (
            conditions.equilibrium.assignment.limits.links,
            self._slack / conditions.unit,
        )
        on = (abs(self._ties.broken).sum(axis=1) > 0) | (abs(conditions.kinks).sum(axis=1) > 0)
        tied: Flags = conditions.link_flows(on * 1.0) > 0
        tied |= np.abs(conditions.link_flows(loose)) > NOISE**0.5
        prices = slice(on.size - limited.size, None)
        tied[limited] |= on[prices] | (np.abs(loose[prices]) > NOISE**0.5)
        return tied
