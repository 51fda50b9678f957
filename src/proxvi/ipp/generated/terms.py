"""The proximal term on detours: each segment's flow is measured against the detour's total."""

import numpy as np

from proxvi.arrays import Floats

RESOLUTION = 4e-16
"""Of a flow on a second segment, which is held as its detour's total less the first's."""


class QuadraticTerm:
    """λ Σ (x − y)² / total, where y is the centre."""

    def __init__(self, centre: Floats, total: Floats, scale: Floats, weight: float) -> None:
        self.centre, self.total, self.scale, self.weight = centre, total, scale, weight
        self.curvature: Floats = 2 * weight / scale
        self.barrier: Floats | None = None
        """By detour and segment, the b of a further term −b ln(flow)."""

    def smooth_gradient(self, x: Floats) -> Floats:
        """Without the barrier."""
        return self.curvature * (x - self.centre)

    def gradient(self, x: Floats) -> Floats:
        return self.smooth_gradient(x)

    def residual(self, x: Floats, operator: Floats) -> Floats:
        """The subproblem's e: zero where it only presses x against a bound."""
        residual = operator + self.gradient(x)
        residual[np.where(residual > 0, x <= 0, x >= self.total)] = 0.0
        return residual

    def divergence(self, x: Floats) -> float:
        """H(x, y)."""
        return 2 * float(((x - self.centre) ** 2 / self.scale).sum())


class LogQuadraticTerm(QuadraticTerm):
    """λ Σ (½(x − y)² + μ[y² ln(y/x) + xy − y²]) / total, over both segments."""

    def __init__(
        self, centre: Floats, total: Floats, scale: Floats, weight: float, mu: float
    ) -> None:
        super().__init__(centre, total, scale, weight)
        flows = np.column_stack([centre, total - centre])
        self._least = RESOLUTION * total
        flows[flows < 100 * self._least[:, None]] = 0.0
        self._mu = mu
        self._shift = mu * self.curvature / 2 * (flows[:, 0] - flows[:, 1])
        self._barrier: Floats = mu * self.curvature[:, None] / 2 * flows**2
        self.barrier = self._barrier

    def smooth_gradient(self, x: Floats) -> Floats:
        gradient: Floats = super().smooth_gradient(x) + self._shift
        return gradient

    def gradient(self, x: Floats) -> Floats:
        first, second = (np.maximum(flow, self._least) for flow in (x, self.total - x))
        gradient: Floats = self.smooth_gradient(x) - self._barrier[:, 0] / first
        gradient += self._barrier[:, 1] / second
        return gradient

    def residual(self, x: Floats, operator: Floats) -> Floats:
        """Judged over the flows that floats cannot tell from x, as the barrier is steep."""
        below = super().residual(x - self._least, operator)
        above = super().residual(x + self._least, operator)
        return np.maximum(below, 0.0) + np.minimum(above, 0.0)

    def divergence(self, x: Floats) -> float:
        return (1 + self._mu) / 2 * super().divergence(x)
