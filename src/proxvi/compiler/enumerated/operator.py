"""The incidence matrices A and B of enumerated paths, and the equilibrium operator on them."""

import numpy as np

from proxvi.arrays import Floats
from proxvi.compiler.box import MOST_DENSE, Factored, Jacobian
from proxvi.compiler.matrices import MatrixMaker, dense, entries_of, sparse, times
from proxvi.compiler.network.assignment import Assignment
from proxvi.compiler.network.conditions import EquilibriumConditions
from proxvi.compiler.network.demand import FIRST_TRIP
from proxvi.compiler.network.gap import DEMAND_ROUNDING
from proxvi.expressions.entries import Entries, joined, totals
from proxvi.routing.graph import Paths


class PathOperator:
    """F of z = (x, u, p): the path flows, the costs of the fixed pairs, and the limits' prices.

        F_x = A (c(Aᵀx) + p) − B λ(Bᵀx) − B u        F_u = Bᵀx − demand        F_p = limit − flow

    This is the `EquilibriumConditions` on paths, with a multiplier u for each fixed demand. It is
    worked out on the sums (Aᵀx, Bᵀx, u, p), which are far fewer than the paths. The paths of a
    pair without demand take no part: they load nothing, and their F is zero.
    """

    def __init__(self, assignment: Assignment, paths: Paths) -> None:
        self.assignment, self.incidence = assignment, Incidence(assignment, paths)
        demand, limits = assignment.demand, assignment.limits
        self._conditions = EquilibriumConditions(assignment, np.arange(demand.fixed.size))
        self.fixed_pairs = np.flatnonzero(demand.fixed > 0)
        self.bound = np.concatenate([-demand.fixed[self.fixed_pairs], limits.caps])
        """F_u and F_p at x = 0."""
        self.primal = len(paths)
        self.first_price = self.primal + self.fixed_pairs.size
        self.size = self.primal + self.bound.size
        self._first_pair = assignment.costs.allowed.size
        self._first_multiplier = self._first_pair + demand.fixed.size
        self._sums = self._first_multiplier + self.bound.size
        self._pair_costs = self._first_multiplier + np.arange(self.fixed_pairs.size)
        self._state = np.delete(np.arange(self._sums), self._pair_costs)
        """Where the state of the conditions lies among the sums: everywhere but at u."""
        self._summing, self._fixing = self._summing_entries(), self._fixing_entries()
        small = self.size <= MOST_DENSE and self._sums <= 2 * MOST_DENSE
        self._matrix: MatrixMaker = dense if small else sparse
        self._outer = self._matrix(self._summing, (self.size, self._sums))

    def value(self, z: Floats) -> Floats:
        sums = self._outer.T @ z
        vehicles, demand = self._vehicles_and_demand(sums)
        prices, least = z[self.first_price :], self._negligible(demand)
        inner = times(self._fixing, sums, sums.size)
        inner[self._pair_costs] += self.bound[: self.fixed_pairs.size]
        inner[self._state] += self._conditions.value(vehicles, demand, prices, least)
        return times(self._summing, inner, self.size)

    def jacobian(self, z: Floats) -> Jacobian:
        vehicles, demand = self._vehicles_and_demand(self._outer.T @ z)
        slopes = self._conditions.jacobian(vehicles, demand, self._negligible(demand), self._matrix)
        entries, shape = self._among_sums(slopes), (self._sums, self._sums)
        if isinstance(self._outer, np.ndarray):
            return self._outer @ dense(entries, shape) @ self._outer.T
        return Factored(self._outer, sparse(entries, shape))

    def constraints(self) -> Entries:
        """The C of (F_u, F_p) = bound − Cx."""
        outer = sparse(self._summing, (self.size, self._sums))
        linear = sparse(self._among_sums(self._conditions.coupling), (self._sums, self._sums))
        return entries_of(-linear[self._first_multiplier :] @ outer[: self.primal].T)

    def _among_sums(self, of_state: Entries) -> Entries:
        """A matrix on the state of the conditions, with the rows and columns of u added."""
        rows, columns, values = of_state
        return joined([self._fixing, Entries(self._state[rows], self._state[columns], values)])

    def _negligible(self, demand: Floats) -> Floats:
        """A demand too small for the gap to see. Below it, a disutility like 1/d is held finite."""
        usual = self.assignment.demand.usual(float(demand.mean()) if demand.size else 0.0)
        return np.maximum(DEMAND_ROUNDING / 10 * usual, FIRST_TRIP)

    def _vehicles_and_demand(self, sums: Floats) -> tuple[Floats, Floats]:
        vehicles = sums[: self._first_pair].reshape(self.assignment.costs.allowed.shape)
        return vehicles, sums[self._first_pair : self._first_multiplier]

    def _summing_entries(self) -> Entries:
        """[A B 0; 0 0 I]."""
        incidence, pair = self.incidence, self.incidence.paths.pair
        multipliers = np.arange(self.bound.size)
        rows = np.concatenate([incidence.rows, np.arange(self.size)])
        columns = np.concatenate(
            [incidence.columns, self._first_pair + pair, self._first_multiplier + multipliers]
        )
        active = np.append(self.assignment.demand.travelling[pair], multipliers >= 0)[rows]
        return Entries(rows[active], columns[active], np.ones(active.sum()))

    def _fixing_entries(self) -> Entries:
        """How u enters the path costs, and the pairs' sums enter F_u."""
        pairs, ones = self._first_pair + self.fixed_pairs, np.ones(self.fixed_pairs.size)
        return joined(
            [Entries(pairs, self._pair_costs, -ones), Entries(self._pair_costs, pairs, ones)]
        )


class Incidence:
    """A has a column for each class and edge. Its products touch only the entries that exist."""

    def __init__(self, assignment: Assignment, paths: Paths) -> None:
        self.paths = paths
        self._table = assignment.costs.allowed.shape
        self._pairs = assignment.demand.fixed.size
        self.rows = np.repeat(np.arange(len(paths)), np.diff(paths.offsets))
        """By entry of A, its path."""
        classes = assignment.network.pairs.vehicle_class[paths.pair][self.rows]
        self.columns = np.ravel_multi_index((classes, paths.edges), self._table)

    def vehicles(self, x: Floats) -> Floats:
        """Aᵀx, by class and edge."""
        size = self._table[0] * self._table[1]
        return totals(self.columns, x[self.rows], size).reshape(self._table)

    def demand(self, x: Floats) -> Floats:
        """Bᵀx."""
        return totals(self.paths.pair.astype(np.int64), x, self._pairs)

    def path_costs(self, edge_costs: Floats) -> Floats:
        """Ac, for costs by class and edge."""
        return totals(self.rows, edge_costs.ravel()[self.columns], len(self.paths))

    def cheapest(self, path_costs: Floats) -> Floats:
        """By pair; inf for one without a path."""
        least = np.full(self._pairs, np.inf)
        np.minimum.at(least, self.paths.pair, path_costs)
        return least
