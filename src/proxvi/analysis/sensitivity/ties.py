"""Degenerate equilibria: the ties that a perturbation opens, and the kinks that it crosses.

Once the active directions have responded, these are left with a small linear complementarity
problem (LCP), y ≥ 0, Sy + q ≥ 0 and y · (Sy + q) = 0, with one q for each perturbation and sign.
A tie's y is how far it opens. A kink's y is the term max(0, ·) that its formula gains.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, diags_array, eye_array, hstack, vstack

from proxvi.analysis.sensitivity.conditions import NOISE, Conditions
from proxvi.analysis.sensitivity.response import SHIFT, Response, scaled
from proxvi.arrays import Flags, Floats, Offsets
from proxvi.compiler.matrices import Sparse
from proxvi.solving.outcome import Equilibrium

NEAR_A_KINK = 1e-6
"""As a share of a flow: a solver gets no nearer to a kink than this for certain."""
SLOPE_JUMP = 1e-2
"""A slope that changes by this share within NEAR_A_KINK has met a kink."""
MOST_TIES = 200
"""Each takes an adjoint solve, and an LCP's time is cubic in them. With more ties and kinks,
the perturbations that move them are only marked."""
PIVOTS_PER_TIE = 4
BLOCK_PIVOTS = 8
"""Changing all wrong variables at once mostly ends within these, but may cycle."""


class Kinks(NamedTuple):
    """Where the flows lie on a kink of a formula. Rows are F's, then the links' own costs."""

    below: Conditions
    """With slopes from one side of every kink; the plain conditions if there is none."""
    above: Conditions
    rows: Offsets
    """Those with a kink in one flow alone, which is piecewise linear in a known way."""
    jumps: Sparse
    """For each of `rows`, the slopes by the state above the kink less those below."""
    others: Floats
    """A random mix of the jumps of the other rows."""
    entries: Flags
    """The entries of the state that lie on a kink."""


def find_kinks(equilibrium: Equilibrium) -> Kinks:
    conditions, random = Conditions(equilibrium), np.random.default_rng(0)
    (classes, edges), elastic = equilibrium.traffic.vehicles.shape, conditions.sizes[1]
    flow_of = conditions.state(np.tile(np.arange(edges), classes), edges + np.arange(elastic))
    flow_of = flow_of.astype(np.int64)
    offset = NEAR_A_KINK * random.uniform(1, 2, edges + elastic)[flow_of]
    above, below = (_slopes(Conditions(equilibrium, sign * offset)) for sign in (1, -1))
    jumps = above - below
    jumps = jumps.multiply(abs(jumps) > SLOPE_JUMP * abs(above)).tocsr()
    jumps.eliminate_zeros()
    row, column = jumps.nonzero()
    entries = np.isin(flow_of, flow_of[column]) & (conditions.state(1.0, 1.0) > 0)
    rows, flows = np.unique(np.unique([row, flow_of[column]], axis=1)[0], return_counts=True)
    # Under the system objective the marginal cost itself jumps at a kink.
    simple = (flows == 1) & (not equilibrium.system) & (rows.size <= MOST_TIES)
    others = random.uniform(1, 2, np.count_nonzero(~simple)) @ jumps[rows[~simple]]
    sides = [
        Conditions(equilibrium, s * offset * entries) if rows.size else conditions for s in (-1, 1)
    ]
    return Kinks(sides[0], sides[1], rows[simple], jumps[rows[simple]], others, entries)


def _slopes(conditions: Conditions) -> Sparse:
    return vstack([conditions.jacobian, conditions.link_cost_jacobian], format="csr")


class Opening(NamedTuple):
    """Tables are by variable of the LCP and perturbation; flags are by perturbation."""

    increase: Floats
    decrease: Floats
    increase_unknown: Flags
    decrease_unknown: Flags


class Ties:
    """The LCP of the ties and the kinks. Its variables are the ties, then the kinks."""

    def __init__(self, kinks: Kinks, response: Response, probe: Floats) -> None:
        """Keeps the ties that `probe`, a random mix of all right-hand sides, breaks. Most are
        only sums of active directions, and hold whatever happens."""
        self._conditions = conditions = kinks.below
        jacobian, size, ties = conditions.jacobian, probe.size, response.ties
        if ties.shape[1]:
            change = response.to(probe)
            terms = abs(ties).T @ (np.abs(probe) + abs(jacobian) @ np.abs(change))
            ties = ties[:, np.abs(ties.T @ (probe + jacobian @ change)) > NOISE * terms]
        self.entries: Flags = kinks.entries | (abs(ties).sum(axis=1) > 0)
        """The entries of the state that a tie or a kink touches."""
        ties = scaled(conditions, ties)
        flat = ties.power(2).T @ conditions.row_norms < SHIFT**0.5
        solved = ~flat & (np.count_nonzero(~flat) + kinks.rows.size <= MOST_TIES)

        def tie_adjoint(direction: Floats) -> Floats:
            """Its product with a right-hand side is the change of F along the direction."""
            return direction + response.adjoint(direction @ jacobian)

        def mixed(chosen: Flags) -> Floats:
            mix = ties @ (chosen * np.random.default_rng(0).uniform(1, 2, chosen.size))
            return tie_adjoint(mix) if mix.any() else np.zeros(size)

        self._flat, self._flat_adjoint = ties[:, flat], mixed(flat)
        other_kinks = response.adjoint(kinks.others) if kinks.others.any() else kinks.others
        self._unsolved = np.array([mixed(~flat & ~solved), other_kinks])
        ties = ties[:, solved]
        # A row gains sign · max(0, normal · change), and y is that maximum over its scale.
        signs, self._scales = np.sign(kinks.jumps.sum(axis=1)), abs(kinks.jumps) @ conditions.unit
        self._normalised = diags_array(signs / self._scales)
        normals = self._normalised @ kinks.jumps
        gains = eye_array(kinks.jumps.shape[1] + conditions.loading.shape[0], format="csc")
        gains = gains[:, kinks.rows] @ diags_array(signs * self._scales)
        self.moves: Sparse = hstack([ties, csc_array((size, signs.size))], format="csc")
        """By variable, what it adds to the state; `rhs` and `link_costs` likewise."""
        self.rhs: Sparse = hstack([jacobian @ ties, gains[:size]], format="csc")
        self.link_costs: Sparse = hstack(
            [csc_array((conditions.loading.shape[0], ties.shape[1])), gains[size:]], format="csc"
        )
        adjoints = [tie_adjoint(direction) for direction in ties.T.toarray()]
        adjoints += [-response.adjoint(normal) for normal in normals.toarray()]
        self._adjoints = np.reshape(adjoints, (-1, size))
        self._matrix = self._adjoints @ self.rhs
        self._kinks = slice(ties.shape[1], None)
        self._matrix[self._kinks] -= (normals @ self.moves).toarray()
        self._matrix[self._kinks, self._kinks] += np.eye(signs.size)

    def opened_by(self, rhs: Sparse, jumps: Sparse) -> Opening:
        """`jumps` is what the kinks' rows of the perturbations gain above the kinks."""
        conditions = self._conditions
        q = (self._adjoints @ rhs) * moved(conditions, self._adjoints, rhs)
        direct = (self._normalised @ jumps).toarray()
        q[self._kinks] -= direct * (
            np.abs(direct) > NEAR_A_KINK**0.5 * (conditions.unit @ abs(rhs))
        )
        (up, up_failed), (down, down_failed) = (solve_lcps(self._matrix, s * q) for s in (1, -1))
        unsolved = moved(conditions, self._unsolved, rhs).any(axis=0)
        # A tie without a slope makes the flows jump, unless it only gets dearer.
        flat, costs = moved(conditions, self._flat_adjoint, rhs), self._flat.T @ rhs
        dearer, cheaper = ((sign * costs > 0).sum(axis=0) > 0 for sign in (1, -1))
        return Opening(
            up,
            down,
            up_failed | unsolved | (flat & (cheaper | ~dearer)),
            down_failed | unsolved | flat,
        )


def moved(conditions: Conditions, adjoints: Floats, rhs: Sparse) -> Flags:
    """Which right-hand sides have a product with an adjoint, or each row, that is not noise."""
    unit = conditions.unit
    size = np.maximum(np.abs(adjoints / unit).max(axis=-1, keepdims=True), 1.0)
    beyond: Flags = np.abs(adjoints @ rhs) > NOISE * size * (unit @ abs(rhs))
    return beyond


def solve_lcps(matrix: Floats, q: Floats) -> tuple[Floats, Flags]:
    """y for each column of q; and where none was found, leaving zeros.

    Block principal pivoting, then Murty's least-index rule. Columns with the same basis share
    a factorisation.
    """
    size = matrix.shape[0]
    found, failed = np.zeros(q.shape), np.count_nonzero(q < 0, axis=0) > 0
    matrix = matrix + SHIFT * np.eye(size)
    pending, basic = np.flatnonzero(failed), q < 0
    for pivot in range(BLOCK_PIVOTS + PIVOTS_PER_TIE * size):
        if not pending.size:
            break
        by_basis: dict[bytes, list[int]] = {}
        for column in pending.tolist():
            by_basis.setdefault(basic[:, column].tobytes(), []).append(column)
        y, shift_error = np.zeros((2, size, pending.size))
        for columns in by_basis.values():
            rows = np.flatnonzero(basic[:, columns[0]])
            inverse = np.linalg.inv(matrix[np.ix_(rows, rows)])
            cells = np.ix_(rows, np.searchsorted(pending, columns))
            y[cells] = -inverse @ q[np.ix_(rows, np.array(columns))]
            shift_error[cells] = SHIFT * inverse @ y[cells]
        noise = NOISE * np.abs(q[:, pending]).max(axis=0)
        wrong = np.where(basic[:, pending], y, matrix @ y + q[:, pending]) < -noise
        settled = ~wrong.any(axis=0)
        # Where only the shift bounds y, the flows jump.
        bounded = np.abs(shift_error).sum(axis=0) <= NOISE**0.5 * np.abs(y).sum(axis=0)
        failed[pending[settled & bounded]] = False
        found[:, pending] = (y + shift_error) * (settled & bounded)
        if pivot >= BLOCK_PIVOTS:
            wrong &= np.cumsum(wrong, axis=0) == 1
        basic[:, pending] ^= wrong
        pending = pending[~settled]
    return found, failed
