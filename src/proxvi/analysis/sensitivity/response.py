"""The linear response of the state to a right-hand side q that is added to the conditions.

At a Wardrop equilibrium with active directions Z and Jacobian M, the state moves by Zy, where
ZᵀMZ y = −Zᵀq. That matrix is singular, as detours depend on each other and flows need not be
unique. So it is factorised with a small shift, which iterative refinement takes out again.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal, Protocol

import numpy as np
from scipy.sparse import diags_array, eye_array
from scipy.sparse.linalg import LinearOperator, gmres, splu

from proxvi.analysis.sensitivity.active_set import ActiveSet
from proxvi.analysis.sensitivity.conditions import NOISE, Conditions
from proxvi.arrays import Flags, Floats
from proxvi.compiler.matrices import Sparse
from proxvi.errors import Place, refusal

Transpose = Literal["N", "T"]
"""As in LAPACK: a system as it stands, or transposed."""

SHIFT = 1e-9
"""Far above rounding, and far enough below FLATTEST for three refinements to remove it."""
FLATTEST = 1e-6
"""As a share of the usual slope: a flatter direction is scaled as if it had this one."""
REFINEMENTS = 3
MOST_FACTORISED_TRIPS = 500
"""Elastic pairs share links with most others and fill the factors, so more are left to GMRES."""
GMRES_TOLERANCE = 1e-10
NEARLY_DETERMINISTIC = 1e7
"""θ times the mean trip cost. Beyond it, logit's derivatives lose more to rounding than they differ
from those of their limit."""


class Response(Protocol):
    """All that the derivatives need to know of a model of route choice."""

    def to(self, rhs: Floats) -> Floats:
        """The change of the state, at the same fixed demand."""

    def adjoint(self, gradient: Floats) -> Floats:
        """The transpose of `to`: gradient · to(rhs) = adjoint(gradient) · rhs."""

    @property
    def routes(self) -> Sparse:
        """Takes trips by pair to vehicles by class and edge. It needs only `@` and `.T`."""

    def between_zones(self, values: Floats) -> Floats:
        """By class, origin and destination, the sum of edge values over a trip; 0 if none."""

    @property
    def orthogonal(self) -> Floats:
        """A vector that is orthogonal to every response but for the solver's error, or zeros."""

    @property
    def ties(self) -> Sparse:
        """The directions that are feasible forwards only, which `to` keeps shut."""

    def null_vector(self, transpose: Transpose) -> Floats:
        """A random change of the state that keeps the equilibrium; zeros if that is unique."""

    def ambiguity(self, gradient: Floats) -> Floats:
        """Rows whose products with a right-hand side measure how much `gradient · to(rhs)`
        depends on which of several equilibria is followed. There are no rows if it does not."""


def respond(conditions: Conditions, gap: float) -> Response:
    """`gap` is the one that the equilibrium was solved to."""
    equilibrium = conditions.equilibrium
    if (choice := equilibrium.traffic.choice) is None:
        return WardropResponse(conditions, gap)
    if choice.logit and choice.logit.theta.min() * conditions.trip_cost < NEARLY_DETERMINISTIC:
        from proxvi.analysis.sensitivity.logit import LogitResponse

        return LogitResponse(conditions, choice, choice.logit.theta)
    own = replace(equilibrium, traffic=choice.deterministic)
    return WardropResponse(replace(conditions, equilibrium=own), gap)


class WardropResponse:
    def __init__(self, conditions: Conditions, gap: float) -> None:
        self._conditions, self._active = conditions, ActiveSet(conditions, gap)
        jacobian = conditions.jacobian
        self._directions = scaled(conditions, self._active.directions)
        self._jacobians = {"N": jacobian, "T": jacobian.T}
        self._factorised = ~_left_to_gmres(conditions, self._active.directions)
        core, rest = (self._directions[:, part] for part in (self._factorised, ~self._factorised))
        matrix = core.T @ jacobian @ core + SHIFT * eye_array(core.shape[1])
        if rest.shape[1]:  # a price may act on the demands alone, so add their Schur complement
            priced = core.multiply(conditions.state(prices=1.0)[:, None])
            matrix -= (priced.T @ jacobian @ rest) @ (rest.T @ (jacobian @ priced))
        factors = splu(
            matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True}
        )
        self._solve_shifted: Callable[..., Floats] = factors.solve

    def to(self, rhs: Floats) -> Floats:
        return self._solve(-(self._directions.T @ rhs), "N")

    def adjoint(self, gradient: Floats) -> Floats:
        return self._solve(-(self._directions.T @ gradient), "T")

    @property
    def routes(self) -> Sparse:
        return self._active.routes

    def between_zones(self, values: Floats) -> Floats:
        return self._active.between_zones(values)

    @property
    def orthogonal(self) -> Floats:
        return self._conditions.value

    @property
    def ties(self) -> Sparse:
        return self._active.ties

    def null_vector(self, transpose: Transpose) -> Floats:
        noise = np.random.default_rng(0).uniform(1, 2, self._factorised.size)
        change: Floats = self._directions @ self._null_part(noise, transpose)
        return change

    def ambiguity(self, gradient: Floats) -> Floats:
        """Where classes can trade routes, any one of them may be the one that responds. So the
        part of the gradient along such trades gets an adjoint for each class."""
        conditions, unmet = self._conditions, self._null_part(self._directions.T @ gradient, "T")
        trade = conditions.vehicles_of(self._directions @ unmet)
        least = NOISE * np.abs(conditions.unit * gradient).max()
        if np.abs(unmet).max(initial=0.0) <= least or not trade.any():
            return np.zeros((0, gradient.size))
        trade *= (unmet @ unmet) / np.sum(trade**2)
        return np.array(
            [self.adjoint(conditions.state(trade * own[:, None])) for own in np.eye(len(trade))]
        )

    def _solve(self, reduced: Floats, transpose: Transpose) -> Floats:
        """Zy. The part of a right-hand side that no y can meet is left out."""
        reduced = reduced - self._null_part(reduced, transpose)
        if not self._factorised.all():
            reduced = self._gmres(reduced, transpose)
        change: Floats = self._directions @ self._refined(reduced, transpose)
        return change

    def _null_part(self, reduced: Floats, transpose: Transpose) -> Floats:
        """The projection on the null space, by inverse iteration."""
        part = np.where(self._factorised, reduced, 0.0)
        for _ in range(REFINEMENTS):
            part[self._factorised] = SHIFT * self._solve_shifted(part[self._factorised], transpose)
        return part

    def _refined(self, reduced: Floats, transpose: Transpose) -> Floats:
        """Exact on the factorised directions, and the identity on the others."""
        y, residual = np.where(self._factorised, 0.0, reduced), reduced[self._factorised]
        for _ in range(REFINEMENTS):
            step = self._solve_shifted(residual, transpose)
            y[self._factorised] += step
            residual = SHIFT * step
        return y

    def _gmres(self, reduced: Floats, transpose: Transpose) -> Floats:
        """The vector that `_refined`, as a right preconditioner, takes to the solution."""
        directions, jacobian = self._directions, self._jacobians[transpose]

        def product(guess: Floats) -> Floats:
            change = directions @ self._refined(guess, transpose)
            result: Floats = directions.T @ (jacobian @ change) + self._null_part(guess, transpose)
            return result

        operator = LinearOperator((reduced.size, reduced.size), product, dtype=np.float64)
        found, failed = gmres(operator, reduced, rtol=GMRES_TOLERANCE, restart=60, maxiter=30)
        if failed:
            raise refusal(
                "the derivatives cannot be had, as the elastic demands are too nearly undetermined",
                Place(self._conditions.equilibrium.network.file),
                "make the disutilities steeper, or solve two scenarios and compare them",
            )
        return np.asarray(found)


def scaled(conditions: Conditions, directions: Sparse) -> Sparse:
    """The directions, at lengths for which the diagonal of ZᵀMZ is about 1."""
    sizes = abs(directions).T @ (conditions.row_norms + FLATTEST / conditions.unit**2)
    return (directions @ diags_array(sizes**-0.5)).tocsc()


def _left_to_gmres(conditions: Conditions, directions: Sparse) -> Flags:
    sloped = conditions.row_norms * conditions.unit**2 > FLATTEST
    trips: Flags = directions.T @ (conditions.state(demand=1.0) * sloped) > 0
    return trips if trips.sum() > MOST_FACTORISED_TRIPS else np.zeros_like(trips)
