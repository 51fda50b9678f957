"""Solving a problem, or a variational inequality that is given as callables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from numpy.typing import ArrayLike

from proxvi.api.analyses import counts_on
from proxvi.api.keywords import naming_keywords
from proxvi.api.problem import Problem, loaded_in, overridden
from proxvi.api.result import Result, Saved, document_of
from proxvi.arrays import Floats
from proxvi.errors import Argument, Place, refusal
from proxvi.flags import flag
from proxvi.ipp.records import Step
from proxvi.model import Network
from proxvi.model import settings as model
from proxvi.solving.outcome import Equilibrium
from proxvi.solving.run import Clock, Earlier, solve_inequality, solve_problem

if TYPE_CHECKING:
    from proxvi.formats.counts import Counts


class SolverSettings(TypedDict, total=False):
    """The keys of a file's `solver:` block, with `lambda_` for `lambda`. None changes nothing."""

    tol: float | None
    max_iter: int | None
    time_limit: float | None
    threads: int | None
    objective: model.Objective | None
    logit: float | Mapping[str, float] | None
    routes: model.Routes | None
    split: model.Split | None
    paths: model.PathChoice | None
    distance: model.DistanceName | None
    mu: float | None
    lambda_: str | float | None
    eta: str | float | None
    centre: model.Centre | None
    inner: model.Inner | None
    start: float | Sequence[float] | None


@naming_keywords
def solve(
    problem: Problem,
    *,
    warm_start: Saved | None = None,
    counts: Any = None,
    progress: Callable[[Step], None] | None = None,
    warn: Callable[[str], None] | None = None,
    **settings: Unpack[SolverSettings],
) -> Result:
    """Solve a problem. The settings, such as `tol`, override those of its file.

    `warm_start` is an earlier result, its `to_dict(paths=True)`, or a file saved with `--paths`.
    `counts` is a file or a table of traffic counts, to which `result.counts` gives the fit.
    `progress` is called with each accepted step, and `warn` with each warning that compiling
    adds to the problem's own. A run that does not converge raises nothing.
    """
    loaded = loaded_in(problem, "solve")
    changed = replace(loaded.problem, settings=overridden(loaded.problem.settings, settings))
    earlier = None if warm_start is None else _earlier(warm_start)
    solver = solve_problem
    if isinstance(changed, Network) and changed.distribution:
        from proxvi.design.distribution import distribute as solver
    counted = None if counts is None else _counts(changed, counts, warn)
    outcome = solver(loaded._replace(problem=changed), progress, earlier, warn)
    if counted:
        outcome = replace(outcome, warnings=(*outcome.warnings, *counted.warnings))
    return Result(outcome, counted)


@naming_keywords
def solve_vi(
    operator: Callable[[Floats], ArrayLike],
    x0: ArrayLike,
    jacobian: Callable[[Floats], Any] | None = None,
    *,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = inf,
    progress: Callable[[Step], None] | None = None,
    **settings: Unpack[SolverSettings],
) -> Result:
    """Find x in [lower, upper] with ⟨operator(x), y − x⟩ ≥ 0 for every y within those bounds.

    `jacobian` returns a dense array or a scipy sparse matrix; without it, finite differences
    stand in. The bounds are numbers or arrays, and may be infinite. The answer is the result's `x`.
    """
    from proxvi.compiler.vi.callables import compile_callables

    if settings.get("start") is not None:
        raise refusal("the start is x0", Place("start"), "leave `start` out")
    outcome = solve_inequality(
        getattr(operator, "__name__", "operator"),
        lambda: compile_callables(operator, x0, jacobian, lower, upper),
        overridden(model.Settings(), settings),
        Clock(read=0.0),
        progress,
    )
    return Result(outcome)


def _counts(problem: object, counts: Any, warn: Callable[[str], None] | None) -> "Counts":
    """Read before the solve, so that a fault in them costs no time."""
    if not isinstance(problem, Network):
        raise refusal("a plain VI has no links to count", flag("counts"), "leave the option out")
    counted = counts_on(problem, counts)
    if warn:
        for warning in counted.warnings:
            warn(str(warning))
    return counted


def _earlier(start: Saved) -> Earlier:
    if isinstance(start, Result) and isinstance(start._outcome.solution, Equilibrium):
        return Earlier(start._outcome.solution, Place(Argument("warm_start")))
    return Earlier(*document_of(start, "warm_start"))
