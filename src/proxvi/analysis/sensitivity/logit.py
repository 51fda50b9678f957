"""The linear response of a logit equilibrium, whose sets of routes stay as they are.

A rise u of the edge costs moves the vehicles by −θHu, where H is the covariance of the edges' use,
and moves each elastic demand until its disutility meets its logsum again. Costs depend on the link
flows alone, so what is left is one equation for each link, like Newton's for the equilibrium.
"""

import numpy as np
from scipy.sparse import csc_array, diags_array, eye_array
from scipy.sparse.linalg import LinearOperator, splu

from proxvi.analysis.sensitivity.conditions import Conditions
from proxvi.analysis.skims import route_means
from proxvi.arrays import Floats
from proxvi.compiler.matrices import Sparse
from proxvi.compiler.network.routes import RouteChoice, link_rows
from proxvi.errors import Place, refusal
from proxvi.ipp.choice.linear import conjugate_directions, preconditioner

ACCURACY, LOOSEST = 1e-13, 1e-8
MOST_PRODUCTS = 2000
FLATTEST = 1e-9
"""As a share of the usual slope. It is added to each disutility's, which may be zero."""


class LogitResponse:
    def __init__(self, conditions: Conditions, choice: RouteChoice, theta: Floats) -> None:
        self._conditions, self._choice, self._theta = conditions, choice, theta[:, None]
        equilibrium, (edges, pairs, _) = conditions.equilibrium, conditions.sizes
        assignment, self._loading = equilibrium.assignment, choice.loading
        self._to_links = csc_array(assignment.costs.loading())
        squares = self._to_links.power(2).sum(axis=1)
        from_links = self._to_links.T @ diags_array(1 / np.where(squares > 0, squares, 1.0))
        self._cost_slopes = conditions.jacobian[:edges, :edges] @ from_links
        classes = np.maximum(assignment.costs.allowed[:, : squares.size].sum(axis=0), 1)
        self._size = abs(self._cost_slopes).sum(axis=0) / classes
        self._free = np.flatnonzero(equilibrium.traffic.demand[assignment.demand.elastic] > 0)
        self._pairs = assignment.demand.elastic[self._free]
        slopes = conditions.jacobian[edges + self._free][:, edges + self._free]
        least = FLATTEST * conditions.trip_cost / conditions.usual_flow
        self._demand_factors = splu((slopes + least * eye_array(self._free.size)).tocsc())
        self._preconditioner = preconditioner(
            self._loading,
            link_rows(assignment),
            float(theta.mean()) * self._size,
            equilibrium.link_flows,
            np.zeros(squares.size),
        )
        self._zeros = np.zeros(edges + pairs)

    def to(self, rhs: Floats) -> Floats:
        return self._solve(rhs, self._cost_slopes, self._to_links, "N")

    def adjoint(self, gradient: Floats) -> Floats:
        """Scaled so that, where the costs are symmetric, it is the same equation as for `to`."""
        inverse = diags_array(1 / np.where(self._size > 0, self._size, np.inf))
        spread = self._to_links.T @ diags_array(self._size)
        return self._solve(gradient, spread, inverse @ self._cost_slopes.T, "T")

    @property
    def routes(self) -> Sparse:
        shares, shape = self._loading.shares, self._loading.vehicles.shape
        return LinearOperator(
            (self._loading.vehicles.size, self._loading.demand.size),
            lambda trips: shares.load(np.array(trips, float).ravel()).vehicles.ravel(),
            lambda values: shares.means(values.reshape(shape)),
            dtype=np.float64,
        )

    def between_zones(self, values: Floats) -> Floats:
        means = route_means(self._conditions.equilibrium, self._choice, values[None])[0]
        return np.where(np.isfinite(means), means, 0.0)

    @property
    def orthogonal(self) -> Floats:
        return self._zeros

    @property
    def ties(self) -> Sparse:
        return csc_array((self._zeros.size, 0))

    def null_vector(self, transpose: str) -> Floats:
        return self._zeros

    def ambiguity(self, gradient: Floats) -> Floats:
        return np.zeros((0, gradient.size))

    def _solve(self, rhs: Floats, spread: Sparse, gather: Sparse, transpose: str) -> Floats:
        """The fall y = G(rhs − spread · gather · y), negated, where G is `_fall`."""
        edges, rest = self._conditions.sizes[0], np.zeros(self._conditions.sizes[1])

        def product(by_link: Floats) -> Floats:
            fall = self._fall(spread @ by_link, rest, transpose)
            result: Floats = by_link + gather @ fall[:edges]
            return result

        right = gather @ self._fall(rhs[:edges], rhs[edges:], transpose)[:edges]
        by_link, left = conjugate_directions(
            product, right, self._preconditioner, self._size, False, ACCURACY, MOST_PRODUCTS
        )
        if not self._size @ left**2 <= LOOSEST**2 * (self._size @ right**2):
            raise refusal(
                "the derivatives cannot be had, as the linearised logit equilibrium is too nearly"
                " singular",
                Place(self._conditions.equilibrium.network.file),
                "solve two scenarios and compare them",
            )
        return -self._fall(rhs[:edges] - spread @ by_link, rhs[edges:], transpose)

    def _fall(self, rise: Floats, cheapening: Floats, transpose: str) -> Floats:
        """Of the state, if edge costs rise and disutilities fall by these and stay so."""
        loading, lost, by_elastic = self._loading, None, np.zeros(cheapening.size)
        rise = rise.reshape(loading.vehicles.shape)
        if self._free.size:
            excess = loading.shares.means(rise)[self._pairs] + cheapening[self._free]
            lost = np.zeros(loading.demand.size)
            lost[self._pairs] = self._demand_factors.solve(excess, transpose)  # type: ignore[call-overload]
            by_elastic[self._free] = lost[self._pairs]
        return np.append(loading.decrease(self._theta * rise, lost), by_elastic)
