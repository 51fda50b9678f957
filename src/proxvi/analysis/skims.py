"""Skims: the cost, time and distance between all zones at equilibrium.

They are those of a cheapest route or, under logit and the most likely path flows, the means over
the routes used.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse.csgraph import NegativeCycleError

from proxvi.analysis.totals import link_times
from proxvi.arrays import Floats
from proxvi.compiler.network.assignment import barring
from proxvi.errors import Place, refusal
from proxvi.routing.search.trees import cheapest_trees
from proxvi.solving.outcome import Equilibrium

if TYPE_CHECKING:
    from proxvi.compiler.network.routes import RouteChoice

NAMES = ("cost", "time", "distance")
SHUNNED = 200.0
"""The exponent of a link that must stay empty: a route takes it only if all others do."""


def skims_by_class(equilibrium: Equilibrium) -> dict[str, Floats]:
    """By name, an array by class, origin and destination. Under logit there is also `logsum`.

    An unreachable pair is inf, and the distance along a link without a length is NaN.
    """
    assignment, choice = equilibrium.assignment, equilibrium.traffic.choice
    graph, penalties = assignment.graph, assignment.costs.penalties
    lengths = equilibrium.network.links.attributes.get("length", np.full(graph.links, np.nan))
    time = np.concatenate([link_times(equilibrium), penalties])
    distance = np.concatenate([lengths, np.zeros(penalties.size)])
    values = np.array(np.broadcast_arrays(equilibrium.edge_costs, time, distance))
    tables = route_means(equilibrium, choice, values) if choice else _cheapest(equilibrium, values)
    zones = np.arange(graph.source.size)
    tables[:, :, zones, zones] = 0.0
    return dict(zip((*NAMES, "logsum"), tables, strict=False))


def skim_matrices(equilibrium: Equilibrium) -> dict[str, Floats]:
    """As files name them: with `_class` after the name where there are classes."""
    skims = skims_by_class(equilibrium)
    suffixes = [f"_{kind.name}" for kind in equilibrium.network.classes] or [""]
    return {name + end: skims[name][kind] for kind, end in enumerate(suffixes) for name in skims}


def _cheapest(equilibrium: Equilibrium, values: Floats) -> Floats:
    """The sums of the values, of which the first are the costs, along cheapest routes."""
    graph, zones = equilibrium.assignment.graph, equilibrium.assignment.graph.source.size
    tables = np.empty((*values.shape[:2], zones, zones))
    try:
        for kind, cost in enumerate(barring(equilibrium.assignment, values[0])):
            for trees in cheapest_trees(graph, cost, graph.source):
                for name, by_vertex in enumerate([trees.cost, *trees.totals(*values[1:, kind])]):
                    tables[name, kind, trees.rows] = by_vertex[:, graph.sink]
    except NegativeCycleError:
        message = "there are no skims, as some links form a cycle of negative cost"
        place = Place(equilibrium.network.file)
        raise refusal(message, place, "keep the costs at zero or above") from None
    return tables


def route_means(equilibrium: Equilibrium, choice: "RouteChoice", values: Floats) -> Floats:
    """The mean sum of each value between all zones, and after them any logsums.

    A pair without trips gets the routes and shares that its first trip would have.
    """
    from proxvi.compiler.network.routes import LogitRoutes, bushes_between_zones
    from proxvi.routing.bushes.loading import ALONE, share_out

    pairs, zones = equilibrium.network.pairs, equilibrium.assignment.graph.source.size
    tables = np.full((len(values) + bool(choice.logit), values.shape[1], zones, zones), np.inf)
    if choice.rule is None and choice.logit is None:
        tables = _cheapest(equilibrium, values)
    exponents = (
        choice.exponents if choice.shut is None else choice.exponents + SHUNNED * choice.shut
    )
    for kind, bushes in bushes_between_zones(equilibrium.assignment, choice):
        cells, count = bushes.pair, bushes.pair.size
        bushes = replace(bushes, pair=np.arange(count, dtype=np.int32))
        flat = tables[:, kind].reshape(len(tables), -1)
        if choice.logit is None:
            shares = share_out(bushes, count, exponents, summed=False)
        else:
            routes = LogitRoutes(bushes, None, choice.logit, np.full(count, kind, np.int32))
            shares = routes.shares(exponents, ALONE)
            flat[-1, cells] = routes.logsums(shares)
        for table, value in zip(flat, values, strict=False):
            table[cells] = shares.means(value)
    # A pair may list paths of its own.
    rows = choice.loading.bushes.pair
    own = pairs.vehicle_class[rows], pairs.origin[rows], pairs.destination[rows]
    for table, value in zip(tables, values, strict=False):
        table[own] = choice.loading.shares.means(value)[rows]
    if choice.logit:
        tables[-1][own] = equilibrium.traffic.cheapest[rows]
    return tables
