"""What the driver and its parts tell each other, and what a run leaves behind."""

from dataclasses import dataclass
from typing import Literal

from proxvi.arrays import Floats, record

Status = Literal[
    "converged",
    "iteration_limit",
    "time_limit",
    "interrupted",
    "stalled",
    "infeasible",
    "unbounded",
]


@record
class Trial:
    """One iterate of an inner method, as the error test sees it."""

    error: float
    """‖e‖, the subproblem's residual."""
    divergence: float
    """H(x, centre), the distance's induced measure of the step."""
    rounding: float
    """The ‖e‖ that rounding alone explains."""


@record
class Move:
    """What taking a trial as the next iterate came to."""

    length: float
    gap: float | None
    """Over all paths; None where it was not measured."""
    x: Floats | None = None
    e: Floats | None = None


@dataclass(frozen=True, eq=False)
class Step:
    """One accepted proximal step: a row of the iteration table."""

    k: int
    inner: int
    weight: float
    """λ."""
    length: float
    error: float
    gap: float | None
    seconds: float
    """Since the driver began."""
    x: Floats | None = None
    e: Floats | None = None


@record
class Ending:
    """Why a run stops, in one sentence with the remedy."""

    status: Status
    message: str


@record
class Run:
    status: Status
    message: str
    gap: float
    """Measured afresh at the point that is returned."""
    steps: tuple[Step, ...]
