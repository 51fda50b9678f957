"""The doubly constrained gravity model on a network's pairs."""

from dataclasses import replace

import numpy as np

from proxvi.arrays import Floats, Offsets
from proxvi.compiler.network.assignment import Assignment
from proxvi.design.balancing import Shortage, balanced
from proxvi.errors import some_of
from proxvi.model import Network
from proxvi.model.distribution import Distribution
from proxvi.model.trips import kept_pairs
from proxvi.routing.search.distances import cheapest_costs

FEWEST_TRIPS = 1e-30
"""As a share of all trips. A pair keeps a trace of demand, so that the solver finds its cost."""


class Gravity:
    """Its arrays are by pair of `network`, which has only the pairs that a path serves."""

    def __init__(self, assignment: Assignment, ends: Distribution, edge_costs: Floats) -> None:
        network = assignment.network
        costs = pair_costs(assignment, edge_costs)
        served = np.isfinite(costs)
        self.network = replace(network, pairs=kept_pairs(network.pairs, served))
        self.costs = costs[served]
        """At the edge costs that were given."""
        self.total = float(ends.productions.sum())
        self._ends = ends
        self._origins = np.flatnonzero(ends.productions)
        self._destinations = np.flatnonzero(ends.attractions)
        pairs = self.network.pairs
        self._cells = (
            self._positions(self._origins)[pairs.origin],
            self._positions(self._destinations)[pairs.destination],
        )

    def balanced(self, logs: Floats) -> Floats:
        """The logarithms of the trips a_i b_j exp(logs) that meet the ends, or Unbalanced."""
        table = np.full((self._origins.size, self._destinations.size), -np.inf)
        table[self._cells] = logs
        ends = self._ends.productions[self._origins], self._ends.attractions[self._destinations]
        floored: Floats = np.maximum(
            balanced(table, *ends)[self._cells], np.log(FEWEST_TRIPS * self.total)
        )
        return floored

    def with_trips(self, trips: Floats) -> Network:
        return replace(self.network, pairs=replace(self.network.pairs, trips=trips))

    def explain(self, shortage: Shortage) -> str:
        """From whichever side takes fewer zones to tell."""
        ends = self._ends
        into, out_of = self._destinations[shortage.destinations], self._origins[shortage.origins]
        stuck, rest = np.setdiff1d(self._origins, out_of), np.setdiff1d(self._destinations, into)
        if into.size <= stuck.size:
            what = (
                f"{ends.attractions[into].sum():,.10g} trips end in {self._named(into)}, but only"
                f" {ends.productions[out_of].sum():,.10g} start in other zones with a path there"
            )
        else:
            what = (
                f"{ends.productions[stuck].sum():,.10g} trips start in {self._named(stuck)}, but"
                f" only {ends.attractions[rest].sum():,.10g} end in other zones within reach"
            )
        return f"Infeasible: {what}; correct those trip ends, or the links of those zones."

    def _named(self, rows: Offsets) -> str:
        return f"zone{'s' * (rows.size > 1)} {some_of(self._ends.zones[row] for row in rows)}"

    def _positions(self, rows: Offsets) -> Offsets:
        """By zone of the network, where it is among these rows of the ends."""
        position = {self._ends.zones[row]: at for at, row in enumerate(rows)}
        return np.array([position.get(zone, -1) for zone in self.network.zones.ids], np.int64)


def pair_costs(assignment: Assignment, edge_costs: Floats) -> Floats:
    """By pair, the cheapest cost; inf where there is no path. Negative costs count as none."""
    graph, pairs = assignment.graph, assignment.network.pairs
    costs = np.where(assignment.costs.allowed[0], np.maximum(edge_costs[0], 0.0), np.inf)
    return cheapest_costs(graph, costs, graph.source[pairs.origin], graph.sink[pairs.destination])
