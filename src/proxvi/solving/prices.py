"""The least prices that keep an equilibrium's flows, where the limits leave prices open.

A change Δ of the prices keeps the equilibrium if a pair's used paths all change alike (not at
all, if its demand is elastic) and no other path becomes cheaper than they are. That is a linear
programme, whose constraints for the other paths are added as searches find them violated.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from proxvi.arrays import Floats, Offsets, offsets_of
from proxvi.compiler.enumerated.operator import Incidence
from proxvi.compiler.network.assignment import Assignment, Traffic
from proxvi.routing.graph import Paths

_MOST_ROUNDS, _CUTS_PER_SEARCH = 100, 200
_FULL = 1e-6
"""The relative slack up to which a link without a price may take one over."""


@np.errstate(all="ignore")
def least_prices(assignment: Assignment, traffic: Traffic, gap: float) -> Traffic | None:
    """The traffic with the least Σ limit · price, or None if its own prices are those."""
    if not traffic.prices.any():
        return None
    programme = _Programme(assignment, traffic, gap)
    return programme.solve() if programme.may_fall() else None


class _Programme:
    def __init__(self, assignment: Assignment, traffic: Traffic, gap: float) -> None:
        self._assignment, self._traffic = assignment, traffic
        limits, flows = assignment.limits, traffic.path_flows()
        self._noise = 10 * max(gap, 1e-14)
        loads = assignment.costs.link_flows(traffic.vehicles)[limits.links]
        self._full = np.flatnonzero(loads >= limits.caps * (1 - max(_FULL, self._noise)))
        caps = limits.caps[self._full]
        self._weights = caps / (caps.max(initial=0) or 1) + 1e-3  # a limit of zero counts too
        self._unpriced = assignment.costs.route_costs(traffic.vehicles)
        self._costs = self._priced(traffic.prices)
        self._known = known = Incidence(assignment, flows.paths)
        pair, cost = flows.paths.pair, known.path_costs(self._costs)
        excess = (cost - traffic.cheapest[pair]) / np.maximum(abs(cost), 1e-300)
        self._used = np.flatnonzero(flows.flow / traffic.demand[pair] > np.maximum(excess, 1e-12))
        self._elastic = np.zeros(traffic.demand.size, bool)
        self._elastic[assignment.demand.elastic] = True
        self._level = traffic.cheapest.copy()
        """By pair, the cost below which a path would upset the equilibrium."""
        if (disutility := assignment.demand.disutility) is not None:
            level = np.minimum(self._level, disutility.value(traffic.demand))
            self._level = np.where(self._elastic, level, self._level)
            usual = assignment.demand.usual(float(traffic.demand.mean()))
            idle = self._elastic & (traffic.demand <= self._noise * usual)
            self._used = self._used[~idle[pair[self._used]]]
        self._reference = np.full(traffic.demand.size, -1)
        """By pair with fixed demand, one used path: its level follows that path's cost."""
        self._reference[pair[self._used]] = self._used
        self._reference[self._elastic] = -1
        self._equalities = self._distinct_differences()

    def may_fall(self) -> bool:
        """Whether the used paths leave room to lower the objective. Mostly they do not."""
        rows = self._equalities
        squares, vectors = np.linalg.eigh(rows.T @ rows)
        return bool(np.linalg.norm(self._weights @ vectors[:, squares < 1e-9]) > 1e-7)

    def solve(self) -> Traffic | None:
        from scipy.optimize import linprog

        prices = self._traffic.prices
        unit, cuts, slack = prices.max(), np.zeros((0, self._full.size)), np.zeros(0)
        for _ in range(_MOST_ROUNDS):
            found = linprog(
                self._weights,
                cuts,
                slack / unit,
                self._equalities,
                np.zeros(len(self._equalities)),
                bounds=[(-price / unit, None) for price in prices[self._full].tolist()],
                options={"primal_feasibility_tolerance": 1e-10},
            )
            if found.x is None or self._weights @ found.x > -max(1e-7, self._noise):
                return None
            change, lowered = unit * found.x, prices.copy()
            lowered[self._full] += change
            lowered[lowered < 1e-12 * unit] = 0.0
            cheapest, rivals = self._search(self._priced(lowered), change)
            rows, room = zip(*map(self._cuts, rivals), strict=True)
            new, allowed = np.vstack(rows), np.concatenate(room)
            violated = new @ change > allowed + 1e-9 * unit
            if not violated.any():
                return replace(self._traffic, prices=lowered, cheapest=cheapest)
            cuts, slack = np.vstack([cuts, new[violated]]), np.append(slack, allowed[violated])
        return None

    def _priced(self, prices: Floats) -> Floats:
        assignment = self._assignment
        return assignment.limits.priced(self._unpriced, prices, assignment.costs.price_weight)

    def _charges(self, change: Floats) -> Floats:
        """By pair, what this change of the full links' prices does to its level."""
        return np.asarray(np.append(self._along_known(change), 0.0)[self._reference])

    def _along_known(self, by_full_link: Floats) -> Floats:
        by_edge = np.zeros(self._unpriced.shape)
        links = self._assignment.limits.links[self._full]
        by_edge[:, links] = np.outer(self._assignment.costs.price_weight, by_full_link)
        return self._known.path_costs(by_edge)

    def _distinct_differences(self) -> Floats:
        """The distinct rows of used path less reference, told apart by a random projection."""
        draws = np.random.default_rng(0).integers(1, 2**40, self._full.size).astype(float)
        paths = self._known.paths
        marks = (self._along_known(draws) - self._charges(draws)[paths.pair])[self._used]
        chosen = self._used[np.unique(marks, return_index=True)[1]]
        return self._differences(paths.take(chosen))

    def _differences(self, paths: Paths) -> Floats:
        """By path and full link, how often it pays the price beyond its pair's reference."""
        reference = self._reference[paths.pair]
        rows = self._payments(paths)
        rows[reference >= 0] -= self._payments(self._known.paths.take(reference[reference >= 0]))
        return rows

    def _payments(self, paths: Paths) -> Floats:
        assignment = self._assignment
        column = np.full(assignment.graph.edges, self._full.size)
        column[assignment.limits.links[self._full]] = np.arange(self._full.size)
        table = np.zeros((len(paths), self._full.size + 1))
        np.add.at(table, (Incidence(assignment, paths).rows, column[paths.edges]), 1.0)
        classes = assignment.network.pairs.vehicle_class[paths.pair]
        return np.asarray(table[:, :-1] * assignment.costs.price_weight[classes, None])

    def _cuts(self, paths: Paths) -> tuple[Floats, Floats]:
        """The constraints, row · Δ ≤ slack, that keep these paths at or above their level."""
        cost = Incidence(self._assignment, paths).path_costs(self._costs)
        travelling = self._assignment.demand.travelling[paths.pair]
        slack = np.where(travelling, np.maximum(cost - self._level[paths.pair], 0.0), np.inf)
        return -self._differences(paths), slack

    def _search(self, costs: Floats, change: Floats) -> tuple[Floats, list[Paths]]:
        """The cheapest costs by pair, and the paths that may have fallen below their level."""
        assignment = self._assignment
        given = assignment.listed if assignment.enumerated is None else assignment.enumerated
        incidence = Incidence(assignment, given)
        cheapest = incidence.cheapest(incidence.path_costs(costs))
        if assignment.enumerated is not None:
            return cheapest, [given]
        searched = np.ones(cheapest.size, bool)
        searched[given.pair] = False
        level, rivals = self._level + self._charges(change), [given]
        level[~assignment.demand.travelling] = -np.inf
        for rows, cost, paths in _cheapest_paths(
            assignment, costs, np.flatnonzero(searched), level
        ):
            cheapest[rows] = cost
            rivals.append(paths)
        return cheapest, rivals


def _cheapest_paths(
    assignment: Assignment, costs: Floats, rows: Offsets, level: Floats
) -> Iterator[tuple[Offsets, Floats, Paths]]:
    """For batches of these pairs: their rows, their costs, and the paths farthest below `level`."""
    from proxvi.routing.search.trees import cheapest_trees

    graph, pairs = assignment.graph, assignment.network.pairs
    for kind, edge_cost in enumerate(np.where(assignment.costs.allowed, costs, np.inf)):
        of_class = rows[pairs.vehicle_class[rows] == kind]
        roots, root_of = np.unique(graph.source[pairs.origin[of_class]], return_inverse=True)
        for trees in cheapest_trees(graph, edge_cost, roots):
            inside = (trees.rows.start <= root_of) & (root_of < trees.rows.stop)
            batch, tree = of_class[inside], root_of[inside] - trees.rows.start
            sinks = graph.sink[pairs.destination[batch]]
            cost = trees.cost[tree, sinks]
            worst = np.argsort(cost - level[batch])[:_CUTS_PER_SEARCH]
            worst = worst[cost[worst] < level[batch[worst]]]
            steps, at = [], sinks[worst]
            while ((edge := trees.entering(tree[worst], at)) >= 0).any():
                steps.append(edge)
                at = np.where(edge >= 0, graph.tail[edge], at)
            walks = np.array(steps[::-1], np.int32).reshape(len(steps), worst.size).T
            offsets = offsets_of((walks >= 0).sum(axis=1))
            yield batch, cost, Paths(batch[worst].astype(np.int32), offsets, walks[walks >= 0])
