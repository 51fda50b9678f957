"""Choosing tolls, capacities and other inputs for the best equilibrium."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from proxvi.api.analyses import Analysis
from proxvi.api.keywords import naming_keywords
from proxvi.api.problem import Problem, loaded_in, overridden
from proxvi.api.result import Result
from proxvi.api.solvers import SolverSettings
from proxvi.errors import Place, refusal
from proxvi.flags import flag
from proxvi.model import Network
from proxvi.model.numbers import COUNT, NOT_NEGATIVE

if TYPE_CHECKING:
    from proxvi.design.optimisation import Leg


class Optimum(Analysis):
    """The keys of `proxvi optimize --json`, with the problem and the result at the answer."""

    problem: Problem
    result: Result


@naming_keywords
def optimize(
    problem: Problem,
    *,
    starts: int | None = None,
    seed: int = 0,
    map: Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]] = map,
    progress: "Callable[[Leg], None] | None" = None,
    **settings: Unpack[SolverSettings],
) -> Optimum:
    """Choose the unknowns of the problem's `design` for the best objective: a local optimum.

    `map` runs the starts side by side if it is an executor's. `progress` is called every few
    solves. The settings hold for each solve, but `time_limit` for the whole search.
    """
    from proxvi.design.optimisation import optimise
    from proxvi.output.analyses.optimum import optimum_document, optimum_lines

    loaded = loaded_in(problem, "optimize")
    if not isinstance(network := loaded.problem, Network):
        remedy = "give it `minimize`, and use `proxvi solve`"
        raise refusal("this is a plain VI, which has no design", Place(network.file), remedy)
    count = None if starts is None else int(COUNT.check(starts, "the number", flag("starts")))
    seed = int(NOT_NEGATIVE.check(seed, "the seed", flag("seed")))
    changed = replace(network, settings=overridden(network.settings, settings))
    found = optimise(changed, count, seed, map, progress)
    warnings = [
        *(each for each in found.after.warnings if each not in network.warnings),
        *found.warnings,
    ]
    optimum = Optimum(optimum_document(found), partial(optimum_lines, found), warnings)
    given = replace(network.settings, parameters=found.chosen.parameters)
    chosen = replace(found.chosen, settings=given)
    optimum.problem, optimum.result = Problem(loaded._replace(problem=chosen)), Result(found.after)
    return optimum
