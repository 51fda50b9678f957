"""From a network to its assignment, with every check on the way."""

from dataclasses import replace
from operator import is_

import numpy as np

from proxvi.arrays import Offsets
from proxvi.compiler.network.assignment import Assignment
from proxvi.compiler.network.cost_checks import check_costs
from proxvi.compiler.network.cost_formulas import compile_costs
from proxvi.compiler.network.demand import compile_demand
from proxvi.compiler.network.faults import describe_pairs, unreachable_error, volumes_of
from proxvi.compiler.network.graph import build_graph, edges_of_turns
from proxvi.compiler.network.limits import compile_limits
from proxvi.compiler.network.path_sets import all_paths, listed_paths
from proxvi.errors import Fault, Findings, InputError
from proxvi.model import Network, Settings
from proxvi.model.trips import kept_pairs
from proxvi.routing.search.distances import cheapest_costs


def compile_network(
    network: Network, settings: Settings, earlier: Assignment | None = None
) -> Assignment:
    """Check and prepare a network. What still holds of an `earlier` assignment is shared.

    Where paths are generated, unreachable pairs are left for the first search to find, unless
    they are to be dropped.
    """
    assignment = _compile(network, settings, earlier)
    if assignment.enumerated is None and not network.drop_unreachable:
        return assignment
    stranded = unreachable_pairs(assignment)
    if not stranded.size:
        return assignment
    if not network.drop_unreachable or stranded.size == network.pairs.origin.size:
        raise unreachable_error(assignment, stranded)
    notice = Fault(
        f"dropped, as no path serves: {describe_pairs(assignment, stranded)}",
        network.pairs.places[int(stranded[0])],
    )
    try:
        rest = _compile(_without_pairs(network, stranded), settings, assignment)
    except InputError as error:
        # The whole network compiled, so a formula reads the demand of a dropped pair.
        remedy = "take the dropped pairs out of the formulas below, or give them a path"
        raise InputError(replace(notice, remedy=remedy), *error.faults) from None
    dropped = float(np.sum(volumes_of(assignment, stranded)))
    return replace(rest, warnings=(*rest.warnings, notice), dropped_trips=dropped)


def _compile(network: Network, settings: Settings, earlier: Assignment | None) -> Assignment:
    findings = Findings()
    if earlier and _same_graph(network, earlier.network):
        graph, turn_edges = earlier.graph, earlier.turn_edges
    else:
        earlier, graph = None, build_graph(network)
        turn_edges = edges_of_turns(network, graph)
    demand = compile_demand(network, findings)
    limits = compile_limits(network, findings)
    system = settings.objective == "system"
    if earlier and earlier.costs.system == system and _same_costs(network, earlier.network):
        costs = earlier.costs
    else:
        costs = compile_costs(network, graph, turn_edges, system, findings)
    may_be_negative = check_costs(network, costs, demand, findings)
    listed = listed_paths(network, graph, costs.allowed, findings)
    findings.raise_errors()
    enumerated = all_paths(network, graph, costs.allowed, listed, settings, may_be_negative)
    warnings = tuple(findings.warnings)
    return Assignment(
        network, graph, turn_edges, costs, demand, limits, listed, enumerated, warnings
    )


def _same_graph(network: Network, before: Network) -> bool:
    """An edit shares what it leaves alone, so identity tells."""
    ours, theirs = (
        (each.nodes, each.zones, each.links.tail, each.links.head, each.turns)
        for each in (network, before)
    )
    return all(map(is_, ours, theirs))


def _same_costs(network: Network, before: Network) -> bool:
    ours, theirs = (
        (each.parameters, each.classes, each.toll_factor, each.distance_factor)
        for each in (network, before)
    )
    same_links = network.links is before.links and network.interactions is before.interactions
    return same_links and ours == theirs


def unreachable_pairs(assignment: Assignment) -> Offsets:
    """The rows of the pairs that have demand but no path."""
    stranded = assignment.demand.travelling
    if assignment.enumerated is not None:
        stranded[assignment.enumerated.pair] = False
        return np.flatnonzero(stranded)
    graph, pairs = assignment.graph, assignment.network.pairs
    for vehicle_class, allowed in enumerate(assignment.costs.allowed):
        rows = np.flatnonzero(stranded & (pairs.vehicle_class == vehicle_class))
        sources, sinks = graph.source[pairs.origin[rows]], graph.sink[pairs.destination[rows]]
        hops = cheapest_costs(graph, np.where(allowed, 1.0, np.inf), sources, sinks)
        stranded[rows] = hops == np.inf
    return np.flatnonzero(stranded)


def _without_pairs(network: Network, rows: Offsets) -> Network:
    kept = np.ones(network.pairs.origin.size, bool)
    kept[rows] = False
    return replace(network, pairs=kept_pairs(network.pairs, kept))
