"""The incidence matrices A and B of enumerated paths, and the equilibrium operator on them."""

import numpy as np

from proxvi.arrays import Floats
from proxvi.compiler.box import MOST_DENSE, Factored
from proxvi.compiler.matrices import Matrix, dense, entries_of, sparse
from proxvi.compiler.network.assignment import Assignment
from proxvi.compiler.network.demand import FIRST_TRIP
from proxvi.compiler.network.gap import DEMAND_ROUNDING
from proxvi.expressions.entries import Entries, joined, totals
from proxvi.routing.graph import Paths


class PathOperator:
    """F of z = (x, u, p): the path flows, the costs of the fixed pairs, and the limits' prices.

        F_x = A (c(Aᵀx) + p) − B λ(Bᵀx) − B u        F_u = Bᵀx − demand        F_p = limit − flow

    It is worked out on the sums (Aᵀx, Bᵀx, u, p), which are far fewer than the paths. The paths
    of a pair without demand take no part: they load nothing, and their F is zero.
    """

    def __init__(self, assignment: Assignment, paths: Paths) -> None:
        self.assignment, self.incidence = assignment, Incidence(assignment, paths)
        demand, limits = assignment.demand, assignment.limits
        self.fixed_pairs = np.flatnonzero(demand.fixed > 0)
        self.bound = np.concatenate([-demand.fixed[self.fixed_pairs], limits.caps])
        """F_u and F_p at x = 0."""
        self.primal = len(paths)
        self.first_price = self.primal + self.fixed_pairs.size
        self.size = self.primal + self.bound.size
        self._steep = demand.insatiable
        self._first_pair = assignment.costs.allowed.size
        self._first_multiplier = self._first_pair + demand.fixed.size
        self._sums = self._first_multiplier + self.bound.size
        self._summing, self._border = self._summing_entries(), self._border_entries()
        small = self.size <= MOST_DENSE and self._sums <= 2 * MOST_DENSE
        self._matrix = dense if small else sparse
        self._outer = self._matrix(self._summing, (self.size, self._sums))

    def value(self, z: Floats) -> Floats:
        sums, disutility = self._outer.T @ z, self.assignment.demand.disutility
        vehicles, demand = self._vehicles_and_demand(sums)
        costs = self.assignment.costs.route_costs(vehicles).ravel()
        worth = np.zeros(demand.size)
        if disutility is not None:
            worth = disutility.value(np.maximum(demand, self._negligible(demand)))
        inner = np.concatenate([costs, -worth, self.bound]) + _product(
            self._border, sums, sums.size
        )
        return _product(self._summing, inner, self.size)

    def jacobian(self, z: Floats) -> Matrix:
        vehicles, demand = self._vehicles_and_demand(self._outer.T @ z)
        parts = [self._border, entries_of(self.assignment.costs.jacobian(vehicles, self._matrix))]
        if (disutility := self.assignment.demand.disutility) is not None:
            least = self._negligible(demand)
            rows, columns, slopes = disutility.jacobian_entries(np.maximum(demand, least))
            slopes = np.where((demand < least)[columns] & self._steep[rows], 0.0, slopes)
            parts.append(Entries(self._first_pair + rows, self._first_pair + columns, -slopes))
        inner = self._matrix(joined(parts), (self._sums, self._sums))
        if self._matrix is dense:
            return self._outer @ inner @ self._outer.T
        return Factored(self._outer, inner)

    def constraints(self) -> Entries:
        """The C of (F_u, F_p) = bound − Cx."""
        outer = sparse(self._summing, (self.size, self._sums))
        border = sparse(self._border, (self._sums, self._sums))
        return entries_of(-border[self._first_multiplier :] @ outer[: self.primal].T)

    def _negligible(self, demand: Floats) -> Floats:
        """Below this demand, too small for the gap to see, a disutility stops rising to ∞."""
        usual = self.assignment.demand.usual(float(demand.mean()))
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
        in_play = np.append(self.assignment.demand.travelling[pair], multipliers >= 0)[rows]
        return Entries(rows[in_play], columns[in_play], np.ones(in_play.sum()))

    def _border_entries(self) -> Entries:
        """How the multipliers enter the costs, and the sums enter the constraints."""
        costs, limited = self.assignment.costs, self.assignment.limits.links
        pairs, ones = self._first_pair + self.fixed_pairs, np.ones(self.fixed_pairs.size)
        pair_costs = self._first_multiplier + np.arange(pairs.size)
        classes, limits = np.nonzero(costs.allowed[:, limited])
        edges = np.ravel_multi_index((classes, limited[limits]), costs.allowed.shape)
        prices = self._first_multiplier + pairs.size + limits
        return joined(
            [
                Entries(pairs, pair_costs, -ones),
                Entries(pair_costs, pairs, ones),
                Entries(edges, prices, costs.price_weight[classes]),
                Entries(prices, edges, -costs.pce[classes]),
            ]
        )


def _product(matrix: Entries, vector: Floats, size: int) -> Floats:
    """Unlike a dense product, it keeps an infinite cost from the paths that avoid it."""
    return totals(matrix.rows, matrix.values * vector[matrix.columns], size)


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
