"""The Python interface, which the command line and studies use as any other program does."""

from proxvi.api.analyses import Analysis
from proxvi.api.calibration import calibrate
from proxvi.api.comparison import compare
from proxvi.api.loading import load, network
from proxvi.api.optimisation import optimize
from proxvi.api.problem import Problem
from proxvi.api.result import Result
from proxvi.api.solvers import solve, solve_vi
from proxvi.api.verification import verify
from proxvi.errors import InputError
from proxvi.ipp.records import Step

__all__ = [
    "Analysis",
    "InputError",
    "Problem",
    "Result",
    "Step",
    "calibrate",
    "compare",
    "load",
    "network",
    "optimize",
    "solve",
    "solve_vi",
    "verify",
]
