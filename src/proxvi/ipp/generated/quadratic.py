"""The quadratic program of a Newton step."""

from typing import NamedTuple

import numpy as np

from proxvi.arrays import Flags, Floats, Indices
from proxvi.ipp.generated.master import RestrictedMaster

LEAST_SLOPE = 1e-150
"""Stands in for a slope of zero, where that must be told from none. It is lost in any sum."""


class Hinges(NamedTuple):
    """Edges whose slope is greater by `rise` once their flow has changed by more than `room`."""

    edges: Indices
    room: Floats
    rise: Floats

    def passed(self, change: Floats) -> Flags:
        return change[self.edges] > self.room

    def added_to(self, slopes: Floats, passed: Flags) -> Floats:
        """The slopes of the piece on which these hinges are passed.

        No hinge's edge is left with zero, so that a factor has the entries to take its rise later.
        """
        if passed.size:
            slopes = slopes.copy()
            slopes[self.edges] += np.where(passed, self.rise, LEAST_SLOPE)
        return slopes


class QuadraticProgram(NamedTuple):
    """Minimise gradient·s + ½ Σ diagonal s² + ½ Σ slopes (Dᵀs)² − Σ barrier ln(flow).

    s is the step from `x`, D the detours' incidence, and 0 ≤ x + s ≤ total. `slopes` are by edge
    and the rest by detour. `centre` and `scale` serve only to estimate the error test. The hinges
    of the limits' penalties make the program piecewise quadratic.
    """

    x: Floats
    centre: Floats
    total: Floats
    scale: Floats
    gradient: Floats
    diagonal: Floats
    slopes: Floats
    hinges: Hinges
    barrier: Floats | None

    def inside(self, x: Floats) -> Flags:
        """The detours that are at neither bound."""
        return (x > 0) & (x < self.total)

    def gradient_at(self, master: RestrictedMaster, x: Floats, change: Floats) -> Floats:
        """Without the barrier. `change` is Dᵀs."""
        edges, room, rise = self.hinges
        costs = self.slopes * change
        costs[edges] += rise * np.maximum(change[edges] - np.maximum(room, 0), np.minimum(room, 0))
        on_edges = master.cost_differences(costs[None])
        gradient: Floats = self.gradient + self.diagonal * (x - self.x) + on_edges
        return gradient


class Accuracy(NamedTuple):
    """The ‖e‖ that suffices: `relative` · √H, or else `absolute`."""

    relative: float
    absolute: float

    def allows(self, distance: float) -> float:
        """Σ scale · residual², which is 2‖e‖², at a `distance` Σ (x − centre)² / scale = H/2."""
        return 2 * max(self.relative * self.relative * 2 * distance, self.absolute * self.absolute)


class Minimum(NamedTuple):
    x: Floats
    change: Floats
    """By edge, Dᵀs."""
    sweeps: int
    settled: bool
    """Whether it is as accurate as was asked, or as its method can make it."""
