"""From a network's formulas, factors, classes and turn rules to its `EdgeCosts`."""

from dataclasses import replace
from functools import cache

import numpy as np

from proxvi.arrays import Flags, Floats, Indices
from proxvi.compiler.network.costs import EdgeCosts
from proxvi.compiler.network.rewriting import substituted, with_walls
from proxvi.compiler.network.scopes import blank_names, first_rows, link_scope
from proxvi.errors import Findings
from proxvi.expressions import Expression, Name, VectorFunction, evaluate, parse, vectorise
from proxvi.model import Network, VehicleClass
from proxvi.routing.graph import Graph

CHARGES = "f_charges_"
"""The column of what toll and distance add. No parameter or attribute can take this name."""
_CHARGED = parse(f"cost + {CHARGES}")


def compile_costs(
    network: Network, graph: Graph, turn_edges: Indices, system: bool, findings: Findings
) -> EdgeCosts:
    classes = network.classes or (VehicleClass(""),)
    allowed = np.ones((len(classes), graph.edges), bool)
    for row, vehicles in zip(allowed, classes, strict=True):
        row[: graph.links] = ~(network.links.closed | _banned(network, vehicles, findings))
        barred = np.array([vehicles.name in turn.banned_for for turn in network.turns], bool)
        row[turn_edges[barred & (turn_edges >= 0)]] = False
    link_cost, *perceived = _cost_functions(network, (VehicleClass(""), *classes))
    penalties = np.zeros(graph.edges)
    penalties[turn_edges[turn_edges >= 0]] = _penalties(network, findings)[turn_edges >= 0]
    pce = np.array([vehicles.pce for vehicles in classes], float)
    return EdgeCosts(link_cost, tuple(perceived), pce, allowed, penalties[graph.links :], system)


def factors_of(network: Network, vehicles: VehicleClass) -> tuple[float, float]:
    """What a class adds to a link's cost per unit of toll, and per unit of length."""
    toll, distance = vehicles.toll_factor, vehicles.distance_factor
    return (
        network.toll_factor if toll is None else toll,
        network.distance_factor if distance is None else distance,
    )


def _cost_functions(network: Network, classes: tuple[VehicleClass, ...]) -> list[VectorFunction]:
    """By class. Classes that see the same costs get the same object."""

    def is_flow(name: Name) -> bool:
        return name.word == "f" or name.word.startswith("f_") or name.word in network.interactions

    cost = network.links.cost
    own_costs = tuple(vehicles.cost for vehicles in classes if vehicles.cost)
    scope = link_scope(network, cost.distinct + own_costs)
    delays = with_walls(cost.distinct, is_flow)

    @cache
    def function(felt: Expression | None, toll: float, distance: float) -> VectorFunction:
        formulas, constants = delays, scope.constants
        if toll or distance:
            formulas = [substituted(_CHARGED, "cost", formula) for formula in formulas]
            constants = {**constants, CHARGES: _charges(network, toll, distance)}
        if felt:
            (felt,) = with_walls([felt], is_flow)
            formulas = [substituted(felt, "cost", formula) for formula in formulas]
        return vectorise(formulas, cost.index, replace(scope, constants=constants))

    return [function(vehicles.cost, *factors_of(network, vehicles)) for vehicles in classes]


def _charges(network: Network, toll_factor: float, distance_factor: float) -> Floats:
    """A link without a toll is free, but one without a length cannot be charged."""
    attributes = network.links.attributes
    charges = np.zeros(len(network.links.ids))
    if toll_factor and "toll" in attributes:
        charges += toll_factor * np.where(np.isnan(attributes["toll"]), 0.0, attributes["toll"])
    if distance_factor:
        charges += distance_factor * attributes.get("length", np.nan)
    return charges


def _banned(network: Network, vehicles: VehicleClass, findings: Findings) -> Flags:
    links = network.links
    if vehicles.banned is None:
        return np.zeros(len(links.ids), bool)
    rule = vectorise([vehicles.banned], np.zeros(len(links.ids), np.int32), link_scope(network))
    verdict = rule.value(np.zeros(len(links.ids)))
    for name, blank in blank_names(rule, links.attributes).items():
        for link in first_rows(blank & ~links.closed):
            findings.error(
                f"link {links.ids[link]} has no {name}, which the ban on {vehicles.name} needs",
                links.places[link],
                f"give the link its {name}, or give a default under link_defaults:",
                vehicles.banned.text,
            )
    banned: Flags = verdict != 0
    return banned


def _penalties(network: Network, findings: Findings) -> Floats:
    """By turn."""

    @cache
    def value(penalty: Expression | None) -> float:
        return float(evaluate(penalty, network.parameters)) if penalty else 0.0

    penalties = np.array([value(turn.penalty) for turn in network.turns])
    for row in first_rows(~np.isfinite(penalties)):
        findings.error(
            f"the penalty of this turn comes to {penalties[row]:g}",
            network.turns[row].place,
            "give it a finite value, or write `banned: true`",
        )
    return penalties
