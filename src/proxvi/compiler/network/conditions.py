"""Wardrop's conditions with elastic demand and limits, as one operator on the link flows.

The state is y = (v, d, p): the vehicles by class and edge, flattened, the demands, and the prices
of the limits. With c the route costs and λ the inverse demand,

    G(y) = (c(v) + p,  −λ(d),  limit − flow(v))

An equilibrium is a feasible y with ⟨G(y), y′ − y⟩ ≥ 0 for every feasible y′. The solver of
enumerated paths and the sensitivity analysis differ only in how they span the feasible set.
"""

from functools import cached_property

import numpy as np

from proxvi.arrays import Flags, Floats, record
from proxvi.compiler.matrices import MatrixMaker, Positions, entries_of, sparse, times
from proxvi.compiler.network.assignment import Assignment
from proxvi.compiler.network.costs import NEARLY_EMPTY
from proxvi.expressions.entries import Entries, joined


@record
class EquilibriumConditions:
    assignment: Assignment
    pairs: Positions
    """The pairs whose demands are in the state: the elastic ones at least."""

    @cached_property
    def sizes(self) -> tuple[int, int, int]:
        """Of v, d and p."""
        costs, limits = self.assignment.costs, self.assignment.limits
        return costs.allowed.size, self.pairs.size, limits.links.size

    def value(
        self, vehicles: Floats, demand: Floats, prices: Floats, least: Floats | float = NEARLY_EMPTY
    ) -> Floats:
        """G. `demand` is by pair, of all pairs; λ is taken as constant below `least`."""
        costs, disutility = self.assignment.costs, self.assignment.demand.disutility
        inverse_demand = np.zeros(demand.size)
        if disutility is not None:
            inverse_demand = disutility.value(np.maximum(demand, least))
        state = np.concatenate([vehicles.ravel(), demand[self.pairs], prices])
        parts = costs.route_costs(vehicles).ravel(), -inverse_demand[self.pairs]
        uncoupled = np.concatenate([*parts, self.assignment.limits.caps])
        return uncoupled + times(self.coupling, state, state.size)

    def jacobian(
        self,
        vehicles: Floats,
        demand: Floats,
        least: Floats | float = NEARLY_EMPTY,
        matrix: MatrixMaker = sparse,
    ) -> Entries:
        """∂G/∂y. It may hold inf or NaN, where a slope is infinite."""
        parts = [self.coupling, entries_of(self.assignment.costs.jacobian(vehicles, matrix))]
        if (disutility := self.assignment.demand.disutility) is not None:
            rows, columns, slopes = disutility.jacobian_entries(np.maximum(demand, least))
            slopes = np.where((demand < least)[columns] & self._insatiable[rows], 0.0, slopes)
            position = np.full(demand.size, -1)
            position[self.pairs] = self.sizes[0] + np.arange(self.pairs.size)
            rows, columns = position[rows], position[columns]
            kept = (rows >= 0) & (columns >= 0)
            parts.append(Entries(rows[kept], columns[kept], -slopes[kept]))
        return joined(parts)

    @cached_property
    def coupling(self) -> Entries:
        """The linear part of G: how prices enter the route costs, and vehicles the limits."""
        costs, limited = self.assignment.costs, self.assignment.limits.links
        classes, limits = np.nonzero(costs.allowed[:, limited])
        edges = np.ravel_multi_index((classes, limited[limits]), costs.allowed.shape)
        prices = self.sizes[0] + self.sizes[1] + limits
        paid = Entries(edges, prices, costs.price_weight[classes])
        return joined([paid, Entries(prices, edges, -costs.pce[classes])])

    @cached_property
    def _insatiable(self) -> Flags:
        return self.assignment.demand.insatiable
