"""Traffic equilibria and variational inequalities by the inexact proximal point method.

>>> result = proxvi.solve(proxvi.load("networks/braess.yaml"), tol=1e-12)
>>> result.status, result.link_flows

Only the names in `__all__` are public.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from proxvi.api import (
        Analysis,
        InputError,
        Problem,
        Result,
        Step,
        calibrate,
        compare,
        load,
        network,
        optimize,
        solve,
        solve_vi,
        verify,
    )

__version__ = "0.1.0"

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


def __getattr__(name: str) -> object:
    # Loaded on first use, so that the command line can set up BLAS before numpy starts it.
    if name in __all__:
        from proxvi import api

        return getattr(api, name)
    raise AttributeError(f"module 'proxvi' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
