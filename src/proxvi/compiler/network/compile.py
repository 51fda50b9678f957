"""From a network to its assignment, with every check on the way."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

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
from proxvi.model import Formulas, Network, Pairs, Places, Settings
from proxvi.routing.search.distances import cheapest_costs


def compile_network(network: Network, settings: Settings) -> Assignment:
    """Check and prepare a network.

    Where paths are generated, unreachable pairs are left for the first search to find, unless
    they are to be dropped.
    """
    assignment = _compile(network, settings)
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
        rest = _compile(without_pairs(network, stranded), settings)
    except InputError as error:
        # The whole network compiled, so a formula reads the demand of a dropped pair.
        remedy = "take the dropped pairs out of the formulas below, or give them a path"
        raise InputError(replace(notice, remedy=remedy), *error.faults) from None
    dropped = float(np.sum(volumes_of(assignment, stranded)))
    return replace(rest, warnings=(*rest.warnings, notice), dropped_trips=dropped)


def _compile(network: Network, settings: Settings) -> Assignment:
    findings = Findings()
    graph = build_graph(network)
    turn_edges = edges_of_turns(network, graph)
    demand = compile_demand(network, findings)
    limits = compile_limits(network, findings)
    costs = compile_costs(network, graph, turn_edges, settings.objective == "system", findings)
    may_be_negative = check_costs(network, costs, demand, findings)
    listed = listed_paths(network, graph, costs.allowed, findings)
    findings.raise_errors()
    enumerated = all_paths(network, graph, costs.allowed, listed, settings, may_be_negative)
    warnings = tuple(findings.warnings)
    return Assignment(
        network, graph, turn_edges, costs, demand, limits, listed, enumerated, warnings
    )


T = TypeVar("T")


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


def without_pairs(network: Network, rows: Offsets) -> Network:
    pairs = network.pairs
    kept = np.ones(pairs.origin.size, bool)
    kept[rows] = False
    new_row = np.cumsum(kept) - 1

    def renumbered(by_row: Mapping[int, T]) -> dict[int, T]:
        return {int(new_row[row]): value for row, value in by_row.items() if kept[row]}

    rest = Pairs(
        origin=pairs.origin[kept],
        destination=pairs.destination[kept],
        vehicle_class=pairs.vehicle_class[kept],
        trips=pairs.trips[kept],
        demand=Formulas(pairs.demand.distinct, pairs.demand.index[kept]),
        disutility=Formulas(pairs.disutility.distinct, pairs.disutility.index[kept]),
        places=Places(pairs.places.files, pairs.places.file[kept], pairs.places.line[kept]),
        names=renumbered(pairs.names),
        attributes={name: column[kept] for name, column in pairs.attributes.items()},
        paths=renumbered(pairs.paths),
        intrazonal_trips=pairs.intrazonal_trips,
    )
    return replace(network, pairs=rest)
