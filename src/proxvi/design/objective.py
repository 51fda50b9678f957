"""A design's objective and its gradient, as a function of the unknowns scaled to the unit box."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from proxvi.analysis.sensitivity.conditions import Conditions
from proxvi.analysis.sensitivity.gradient import Linearisation
from proxvi.analysis.totals import totals_of
from proxvi.arrays import Floats, Offsets, record
from proxvi.design.descent import Sample
from proxvi.errors import refusal
from proxvi.expressions import Scope, vectorise
from proxvi.model import Network
from proxvi.model.derived import with_parameters
from proxvi.model.design import TOTALS, Choice, Design
from proxvi.model.link_edits import with_attribute
from proxvi.solving.outcome import Equilibrium, Outcome


class Block(NamedTuple):
    """Where a parameter, or an attribute's values, lie among the unknowns."""

    name: str
    links: Offsets | None
    unknowns: slice


@record
class Objective:
    network: Network
    design: Design

    @cached_property
    def blocks(self) -> list[Block]:
        blocks, first = [], 0
        for name, choice in self._choices():
            last = first + (1 if choice.links is None else choice.links.size)
            blocks.append(Block(name, choice.links, slice(first, last)))
            first = last
        return blocks

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        sizes = [block.unknowns.stop - block.unknowns.start for block in self.blocks]
        lower, upper = np.repeat([choice[:2] for _, choice in self._choices()], sizes, axis=0).T
        return lower, upper

    def present(self) -> Floats:
        """The values that the network has now."""
        network = self.network
        parts = (
            [network.parameters[name]] if links is None else network.links.attributes[name][links]
            for name, links, _ in self.blocks
        )
        return _finite(np.concatenate([np.asarray(part, float) for part in parts]))

    def scaled(self, values: Floats) -> Floats:
        lower, upper = self.bounds
        x: Floats = (values - lower) / np.where(upper > lower, upper - lower, 1.0)
        return x.clip(0.0, 1.0)

    def values(self, x: Floats) -> Floats:
        lower, upper = self.bounds
        return np.where(x >= 1, upper, lower + x * (upper - lower))

    def network_at(self, x: Floats) -> Network:
        network, parameters, values = self.network, dict(self.network.parameters), self.values(x)
        for name, links, unknowns in self.blocks:
            if links is None:
                parameters[name] = float(values[unknowns][0])
            else:
                network = with_attribute(network, name, links, values[unknowns])
        return with_parameters(network, parameters)

    def value(self, equilibrium: Equilibrium) -> float:
        """As the user wrote it, whether it is to rise or to fall."""
        return self._formula(equilibrium)[0]

    def sample(self, x: Floats, outcome: Outcome) -> Sample:
        """Of the function to minimise, from the solve at x."""
        failed = Sample(x, inf, np.zeros(x.size))
        if not outcome.converged:
            return failed
        value, partials = self._formula(outcome.equilibrium)
        if not isfinite(value):
            return failed
        found = Linearisation(Conditions(outcome.equilibrium), outcome.run.gap).gradient(
            totals={name: partials[name] for name in TOTALS if name in partials},
            attributes=self.design.attributes,
            parameters=self.design.parameters,
        )
        gradient = np.empty(x.size)
        for name, links, unknowns in self.blocks:
            if links is None:
                gradient[unknowns] = found.parameters[name] + partials.get(name, 0.0)
            else:
                gradient[unknowns] = found.attributes[name][links]
        sign, (lower, upper) = -1.0 if self.design.maximise else 1.0, self.bounds
        return Sample(x, sign * value, sign * _finite(gradient) * (upper - lower))

    def _choices(self) -> Iterator[tuple[str, Choice]]:
        yield from self.design.parameters.items()
        yield from self.design.attributes.items()

    @np.errstate(all="ignore")
    def _formula(self, equilibrium: Equilibrium) -> tuple[float, Mapping[str, float]]:
        """Its value, and its partial derivative by each name in it."""
        formula, totals = self.design.objective, totals_of(equilibrium)._asdict()
        known = {**equilibrium.network.parameters, **totals, "total_cost": equilibrium.total_cost}
        names = sorted(formula.words)
        for name in (name for name in names if known[name] is None):
            needs = {"revenue": "the attribute `toll`", "vehicle_distance": "a `length`"}
            remedy = f"give the links {needs.get(name, 'a finite cost')}"
            raise refusal(f"this network has no {name}", self.design.place, remedy, formula.text)
        index = {name: at for at, name in enumerate(names)}
        function = vectorise(
            [formula], np.zeros(1, np.int32), Scope(len(names), {}, None, index.get)
        )
        point = np.array([known[name] for name in names], float)
        slopes = _finite(function.transposed_product(point, np.ones(1)))
        return float(function.value(point)[0]), dict(zip(names, slopes.tolist(), strict=True))


def _finite(values: Floats) -> Floats:
    return np.nan_to_num(values, posinf=0.0, neginf=0.0)
