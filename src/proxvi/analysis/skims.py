"""Cost, time and distance between all zones, along the cheapest paths at equilibrium."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import NegativeCycleError

from proxvi.arrays import Floats
from proxvi.compiler.network.assignment import barring
from proxvi.compiler.network.cost_formulas import compile_costs
from proxvi.errors import Findings, Place, refusal
from proxvi.routing.graph import Graph
from proxvi.routing.search.trees import cheapest_trees
from proxvi.solving.outcome import Equilibrium

NAMES = ("cost", "time", "distance")


def skim_matrices(equilibrium: Equilibrium) -> dict[str, Floats]:
    """By name, with `_class` after it where there are classes. Rows are origins.

    An unreachable pair is inf, and the distance along a link without a length is NaN.
    """
    assignment, network = equilibrium.assignment, equilibrium.network
    graph, costs = assignment.graph, assignment.costs
    lengths = network.links.attributes.get("length", np.full(graph.links, np.nan))
    time = np.concatenate([_times(equilibrium), costs.penalties])
    distance = np.concatenate([lengths, np.zeros(costs.penalties.size)])
    suffixes = [f"_{kind.name}" for kind in network.classes] or [""]
    matrices: dict[str, Floats] = {}
    for suffix, cost in zip(suffixes, barring(assignment, equilibrium.edge_costs), strict=True):
        try:
            tables = _skim(graph, cost, time, distance)
        except NegativeCycleError:
            message = "there are no skims, as some links form a cycle of negative cost"
            raise refusal(message, Place(network.file), "keep the costs at zero or above") from None
        matrices |= {name + suffix: table for name, table in zip(NAMES, tables, strict=True)}
    return matrices


def _times(equilibrium: Equilibrium) -> Floats:
    """By link, what its formula gives before tolls and distance are charged."""
    assignment = equilibrium.assignment
    free = replace(equilibrium.network, toll_factor=0.0, distance_factor=0.0, classes=())
    costs = compile_costs(free, assignment.graph, assignment.turn_edges, False, Findings())
    return costs.link_costs(equilibrium.link_flows)


def _skim(graph: Graph, cost: Floats, time: Floats, distance: Floats) -> Floats:
    zones = np.arange(graph.source.size)
    tables = np.empty((len(NAMES), zones.size, zones.size))
    for trees in cheapest_trees(graph, cost, graph.source):
        for table, by_vertex in zip(
            tables, [trees.cost, *trees.totals(time, distance)], strict=True
        ):
            table[trees.rows] = by_vertex[:, graph.sink]
    tables[:, zones, zones] = 0.0
    return tables
