"""Newton's equation for a loading, (I + (H + Λ) S) δf = r, solved with products by H alone.

S takes flows to exponents, H is the covariance of the links' use, and Λ is the proximal term.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from proxvi.arrays import Floats, Indices
from proxvi.routing.bushes.loading import Detours, Loading

Operator = Callable[[Floats], Floats]

USUAL_VARIANCE = 0.2
"""Of a link's use, over its flow: H's diagonal, which no pass gives."""
STIFF = 10
"""Where slope · flow is mostly below this, a diagonal preconditioner beats one of detours."""
LEAST_SHIFT = 1e-11
"""The least λ in the preconditioner, as Woodbury's identity cancels that many digits."""
MOST_DENSE_DETOURS = 150
"""Up to here a dense inverse is quicker than a sparse factorisation, and needs no scipy."""
REMEMBERED_DIRECTIONS = 100
"""Without symmetry, each new direction is made conjugate to this many earlier ones."""


def conjugate_directions(
    product: Operator,
    right: Floats,
    inverse: Operator,
    weight: Floats,
    symmetric: bool,
    accuracy: float,
    most_steps: int,
) -> tuple[Floats, Floats]:
    """An x whose product is near `right`, and what is left of that.

    `inverse` is the preconditioner. Where weight · product is symmetric this is the conjugate
    gradient method, and otherwise full orthogonalisation. scipy's solvers cost more in overhead
    than a small city's products do.
    """
    x, left = np.zeros(right.size), right.copy()
    earlier = deque[tuple[Floats, Floats, Floats]](maxlen=1 if symmetric else REMEMBERED_DIRECTIONS)
    goal, plain_goal = None, accuracy**2 * (right @ right)
    for _ in range(most_steps):
        direction = inverse(left)
        size = float((weight * direction) @ left)
        goal = accuracy**2 * size if goal is None else goal
        # Without symmetry, the preconditioner's norm can hide a residual that has grown.
        if not size > goal and (symmetric or not (weight > 0) @ left**2 > plain_goal):
            break
        image = product(direction)
        for old_direction, old_image, old_test in earlier:
            overlap = old_test @ image
            direction, image = direction - overlap * old_direction, image - overlap * old_image
        test = weight * direction
        if not (curvature := test @ image):
            break
        test /= curvature
        length = test @ left
        x += length * direction
        left -= length * image
        earlier.append((direction, image, test))
    return x, left


def scaling(diagonal: Floats) -> Operator:
    """Not `diagonal.__mul__`, through which numpy overwrites a large array as a temporary."""
    return lambda vector: diagonal * vector


def preconditioner(
    loading: Loading, row: Indices, slopes: Floats, flows: Floats, proximal: Floats
) -> Operator:
    """A rough inverse of I + (H + Λ) S, for an S with these `slopes` on its diagonal."""
    stiffness = slopes * flows
    if stiffness @ flows <= STIFF * flows.sum():
        diagonal = 1 / (1 + USUAL_VARIANCE * stiffness + proximal * slopes)
        return scaling(diagonal)
    shift = proximal + LEAST_SHIFT * (flows + flows.mean() / 10)
    return _by_detours(loading.detours(row, slopes / (1 + shift * slopes), 1.0), slopes, shift)


def _by_detours(detours: Detours, slopes: Floats, proximal: Floats) -> Operator:
    """The inverse of I + (Z W Zᵀ + Λ) S by Woodbury's identity, for detours Z of variance W."""
    row, detour, sign, variance = detours
    size, softening = variance.size, 1 / (1 + proximal * slopes)
    stiffness = slopes * softening
    if size <= MOST_DENSE_DETOURS:
        rows, position = np.unique(row, return_inverse=True)
        dense = np.zeros((rows.size, size))
        np.add.at(dense, (position, detour), sign)
        small = np.einsum("ri,rj->ij", dense * stiffness[rows, None], dense, optimize=True)
        small += np.diag(_diagonal(variance, small.diagonal()))
        half = np.linalg.inv(np.linalg.cholesky(small))  # the whole inverse loses twice the digits
        solve: Operator = lambda right: (half @ right) @ half  # noqa: E731
    else:
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        # The diagonal's roots go in rows of their own: each sparse operation has a large overhead.
        own = np.arange(size)
        diagonal = _diagonal(variance, np.bincount(detour, stiffness[row], size).astype(float))
        entries = np.append(np.sqrt(stiffness[row]) * sign, np.sqrt(diagonal))
        root = csc_array((entries, (np.append(row, slopes.size + own), np.append(detour, own))))
        solve = splu(
            (root.T @ root).T,
            "MMD_AT_PLUS_A",
            relax=1,
            panel_size=1,
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        ).solve
    signed_stiffness = sign * stiffness[row]

    def apply(residual: Floats) -> Floats:
        moved = solve(np.bincount(detour, signed_stiffness * residual[row], size).astype(float))
        return softening * (residual - np.bincount(row, sign * moved[detour], slopes.size))

    return apply


def _diagonal(variance: Floats, stiffness: Floats) -> Floats:
    """1 / W, and enough more that detours which depend on each other leave a pivot."""
    return 1 / variance + 1e-13 * stiffness
