"""The figures that a planner reports: time, delay, distance and revenue."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Floats
from proxvi.compiler.network.assignment import Assignment
from proxvi.compiler.network.cost_formulas import compile_costs
from proxvi.errors import Findings
from proxvi.expressions import VectorFunction
from proxvi.solving.outcome import Equilibrium, total_paid


class Totals(NamedTuple):
    """Sums over vehicles, not PCE. One that cannot be had is None."""

    vehicle_time: float | None
    """On links and in turn penalties."""
    delay: float | None
    """The time above that of the same flows on empty roads."""
    vehicle_distance: float | None
    revenue: float | None
    """In the unit of the attribute `toll`."""


def time_function(assignment: Assignment) -> VectorFunction:
    """Link times from link flows: the cost formulas, before tolls and distance are charged."""
    network = assignment.network
    if not network.toll_factor and not network.distance_factor:
        return assignment.costs.link_cost
    free = replace(network, toll_factor=0.0, distance_factor=0.0, classes=())
    return compile_costs(free, assignment.graph, assignment.turn_edges, False, Findings()).link_cost


def link_times(equilibrium: Equilibrium) -> Floats:
    return time_function(equilibrium.assignment).value(equilibrium.link_flows)


def totals_of(equilibrium: Equilibrium) -> Totals:
    return _totals(_rates(equilibrium), equilibrium.traffic.vehicles.sum(axis=0))


def class_totals(equilibrium: Equilibrium) -> dict[str, Totals]:
    """By the name of each class; empty for a network without classes."""
    if not (classes := equilibrium.network.classes):
        return {}
    rates = _rates(equilibrium)
    return {
        kind.name: _totals(rates, vehicles)
        for kind, vehicles in zip(classes, equilibrium.traffic.vehicles, strict=True)
    }


@np.errstate(all="ignore")
def _rates(equilibrium: Equilibrium) -> list[Floats | None]:
    """For each total, what one vehicle on each edge adds to it."""
    assignment, attributes = equilibrium.assignment, equilibrium.network.links.attributes
    penalties, flows = assignment.costs.penalties, equilibrium.link_flows
    time = time_function(assignment)
    loaded, empty = time.value(flows), time.value(np.zeros(flows.size))
    length, toll = attributes.get("length"), attributes.get("toll")
    # A link without a toll is free, but one without a length leaves the distance unknown.
    toll = None if toll is None else np.where(np.isnan(toll), 0.0, toll)
    others = (loaded - empty, length, toll)
    return [
        np.concatenate([loaded, penalties]),
        *(None if rate is None else np.pad(rate, (0, penalties.size)) for rate in others),
    ]


def _totals(rates: list[Floats | None], vehicles: Floats) -> Totals:
    sums = (np.nan if rate is None else total_paid(vehicles, rate) for rate in rates)
    return Totals(*(total if np.isfinite(total) else None for total in sums))
