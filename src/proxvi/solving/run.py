"""From a problem to its outcome: compile it, choose the solver, and time both."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from proxvi.arrays import Floats
from proxvi.compiler.dry_run import refuse_network_settings
from proxvi.compiler.enumerated.reduction import reduce_enumerated
from proxvi.compiler.network.assignment import Assignment, Traffic, WarmStart
from proxvi.compiler.network.compile import compile_network
from proxvi.compiler.network.logit import check_route_choice
from proxvi.errors import Fault, InputError, Place, refusal
from proxvi.ipp.driver import Progress
from proxvi.ipp.records import Run
from proxvi.model import Network, Problem, Settings
from proxvi.solving.attempts import Attempt, Attempts
from proxvi.solving.outcome import Anarchy, Equilibrium, Outcome, Point, total_paid

if TYPE_CHECKING:
    from proxvi.compiler.box import BoxProblem
    from proxvi.compiler.vi.reduction import CompiledInequality
    from proxvi.solving.choice import RouteChoices

_OVERLOADED = 100
"""No real traffic is this many times slower than free flow: BPR is at five times its capacity."""
_NEGLIGIBLE_COST = 1e-6
"""Textbook networks write a free-flow cost of zero as 1e-8 or the like."""

Value = TypeVar("Value")
Warn = Callable[[str], None]


class Compiled:
    """The latest assignment of a problem or of one of its edits, for the next to share."""

    def __init__(self, latest: Assignment | None = None) -> None:
        self.latest = latest

    def __reduce__(self) -> tuple[Any, ...]:
        return Compiled, ()


class Loaded(NamedTuple):
    """A problem, with the settings to solve it by, and how long it took to read."""

    problem: Problem
    seconds: float = 0.0
    compiled: Compiled | None = None


class Earlier(NamedTuple):
    """A result to start from, in memory or as it was saved, and where it came from."""

    result: Equilibrium | Mapping[str, Any]
    place: Place


class Clock:
    """Adds up the seconds of each stage. Solvers are imported outside what it times."""

    def __init__(self, read: float) -> None:
        self.seconds = {"read": read, "compile": 0.0, "solve": 0.0}

    def time(self, stage: str, action: Callable[[], Value]) -> Value:
        value, seconds = timed(action)
        self.seconds[stage] += seconds
        return value


def timed(action: Callable[[], Value]) -> tuple[Value, float]:
    began = perf_counter()
    return action(), perf_counter() - began


def solve_problem(
    loaded: Loaded,
    progress: Progress | None = None,
    earlier: Earlier | None = None,
    warn: Warn | None = None,
) -> Outcome:
    """Solve by the problem's own settings. `warn` hears the compiler before the solve begins."""
    problem, clock = loaded.problem, Clock(loaded.seconds)
    if isinstance(problem, Network):
        compiled = loaded.compiled or Compiled()
        outcome = _solve_network(problem, compiled, clock, progress, earlier, warn)
        if not (outcome.equilibrium.system and outcome.converged):
            return outcome
        spent = clock.seconds["solve"]
        return replace(outcome, anarchy=_anarchy(outcome.equilibrium, problem.settings, spent))
    if earlier:
        remedy = "give the variables a `start` instead"
        raise refusal("only a network can be warm-started", earlier.place, remedy)
    from proxvi.compiler.vi.reduction import compile_inequality

    outcome = solve_inequality(
        problem.name, lambda: compile_inequality(problem), problem.settings, clock, progress
    )
    return replace(outcome, parameters=problem.parameters, warnings=problem.warnings)


def solve_network(
    network: Network, warm: Outcome | Earlier | None = None, **settings: Any
) -> Outcome:
    """One solve of a loop, with no price of anarchy. `settings` replace the network's fields."""
    network = replace(network, settings=replace(network.settings, **settings))
    earlier = Earlier(warm.equilibrium, Place(network.file)) if isinstance(warm, Outcome) else warm
    before = earlier.result if earlier else None
    compiled = Compiled(before.assignment if isinstance(before, Equilibrium) else None)
    return _solve_network(network, compiled, Clock(0.0), None, earlier, None)


def solve_inequality(
    name: str,
    build: Callable[[], "CompiledInequality"],
    settings: Settings,
    clock: Clock,
    progress: Progress | None,
) -> Outcome:
    refuse_network_settings(settings)
    compiled = clock.time("compile", build)
    run, z, used = _solve_box(compiled.box, settings, clock, progress)
    values, operator, multipliers = compiled.solution(z)
    point = Point(compiled.names, values, operator, compiled.constraints, multipliers)
    return Outcome(name, run, point, used, {}, clock.seconds, ())


def _solve_network(
    network: Network,
    compiled: Compiled,
    clock: Clock,
    progress: Progress | None,
    earlier: Earlier | None,
    warn: Warn | None,
) -> Outcome:
    if network.distribution is not None:
        remedy = "save them with `proxvi solve --save-trips`, and import them in its place"
        message = "this needs a table of trips, and `distribution` makes them only in a solve"
        raise refusal(message, network.distribution.place, remedy)
    settings = network.settings
    assignment = clock.time("compile", lambda: compile_network(network, settings, compiled.latest))
    compiled.latest = assignment
    early = (*assignment.warnings, *check_route_choice(assignment, settings))
    if warn:
        for warning in early:
            warn(str(warning))
    warm = _warm_start(assignment, earlier, clock) if earlier else None
    if settings.logit is not None:
        with _needing_kernels(network, "logit"):
            choices = _route_choices(settings, clock)
        plain = _equilibrate(assignment, choices.before_logit, clock, None, warm)
        best = choices.logit(plain, progress)
    elif settings.split == "proportional":
        plain = _equilibrate(assignment, settings, clock, progress, warm)
        best = _most_likely(plain, settings, clock)
    else:
        best = _equilibrate(assignment, settings, clock, progress, warm)
    equilibrium = Equilibrium(best.assignment, best.traffic)
    later = (*best.warnings, *filter(None, [_overload(equilibrium, best.run.gap)]))
    if not network.has_trips:
        later = (Fault("there are no trips, so this is of the empty roads", Place(network.file)),)
    warnings = (*network.warnings, *early, *later)
    if warn:
        for warning in later:
            warn(str(warning))
    return Outcome(
        network.name,
        best.run,
        equilibrium,
        best.settings,
        network.parameters,
        clock.seconds,
        warnings,
    )


def with_most_likely_split(outcome: Outcome) -> Outcome:
    """The outcome that `split: proportional` would have given."""
    equilibrium, settings = outcome.equilibrium, outcome.settings
    plain = Attempt(equilibrium.assignment, outcome.run, equilibrium.traffic, settings)
    best = _most_likely(plain, settings, Clock(0.0))
    solution, warnings = (
        Equilibrium(best.assignment, best.traffic),
        outcome.warnings + best.warnings,
    )
    return replace(
        outcome, run=best.run, solution=solution, settings=best.settings, warnings=warnings
    )


def _most_likely(plain: Attempt, settings: Settings, clock: Clock) -> Attempt:
    try:
        with _needing_kernels(plain.assignment.network, "the split"):
            choices = _route_choices(settings, clock)
    except InputError:
        return plain.without_split("this installation has no compiled kernels")
    return choices.most_likely(plain)


def _route_choices(settings: Settings, clock: Clock) -> "RouteChoices":
    from proxvi.solving.choice import RouteChoices

    return RouteChoices(partial(_run_solver, clock), settings, clock.seconds)


def _overload(equilibrium: Equilibrium, gap: float) -> Fault | None:
    """A warning for trips that cost far more than on empty roads: some unit is likely wrong."""
    costs, trips = equilibrium.assignment.costs, float(equilibrium.traffic.demand.sum())
    vehicles = equilibrium.traffic.vehicles[:, : costs.links].sum(axis=0)
    with np.errstate(all="ignore"):
        empty = total_paid(vehicles, costs.link_costs(np.zeros(costs.links)))
    # An unfinished run's excess over the cheapest routes says nothing about the model.
    loaded = equilibrium.total_cost * (1 - min(gap, 1))
    if not (empty > _NEGLIGIBLE_COST * trips > 0 and loaded > _OVERLOADED * empty):
        return None
    return Fault(
        f"the mean trip costs {loaded / trips:.4g}, which is {loaded / empty:,.0f} times "
        f"its free-flow cost of {empty / trips:.4g}",
        Place(equilibrium.network.file),
        "check that the trips and the capacities have the same unit and period; "
        "--demand-factor scales the trips",
    )


def _warm_start(assignment: Assignment, earlier: Earlier, clock: Clock) -> WarmStart:
    from proxvi.compiler.network.warm import from_document, from_traffic

    result, place = earlier
    if isinstance(result, Equilibrium):
        start = partial(from_traffic, assignment, result.assignment, result.traffic, place)
    else:
        start = partial(from_document, assignment, result, place)
    return clock.time("compile", start)


def _equilibrate(
    assignment: Assignment,
    settings: Settings,
    clock: Clock,
    progress: Progress | None = None,
    warm: WarmStart | None = None,
) -> Attempt:
    return Attempts(partial(_run_solver, clock), settings, progress).best(assignment, warm)


def _run_solver(
    clock: Clock,
    assignment: Assignment,
    settings: Settings,
    progress: Progress | None,
    warm: WarmStart | None,
) -> tuple[Run, Traffic, Settings]:
    if assignment.enumerated is None:
        with _needing_kernels(assignment.network, "generating paths"):
            from proxvi.ipp.generated.solve import solve_generated
        run, traffic, used = clock.time(
            "solve", lambda: solve_generated(assignment, settings, progress, warm)
        )
        return run, traffic, replace(used, paths="generate")
    reduced = clock.time("compile", lambda: reduce_enumerated(assignment, settings, warm))
    run, z, used = _solve_box(reduced.box, settings, clock, progress)
    return run, clock.time("solve", lambda: reduced.traffic(z)), replace(used, paths="all")


def _solve_box(
    box: "BoxProblem", settings: Settings, clock: Clock, progress: Progress | None
) -> tuple[Run, Floats, Settings]:
    from proxvi.ipp.box.solve import solve_box

    run, z, used = clock.time("solve", lambda: solve_box(box, settings, progress))
    return run, z, replace(used, threads=used.threads or 1)


@contextmanager
def _needing_kernels(network: Network, purpose: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        if not (error.name or "").startswith("proxvi."):
            raise
        raise refusal(
            f"{purpose} needs the compiled kernels, and this installation has none",
            Place(network.file),
            "install a C compiler and Python's headers (Debian or Ubuntu: apt install gcc"
            " python3-dev; macOS: xcode-select --install; Windows: the Visual Studio Build Tools),"
            " then install proxvi again: pip install --force-reinstall --no-cache-dir .",
        ) from error


def _anarchy(optimum: Equilibrium, settings: Settings, spent: float) -> Anarchy:
    """Solve the user equilibrium too, in what is left of the time limit."""
    left = None if settings.time_limit is None else max(settings.time_limit - spent, 0.0)
    settings, clock = replace(settings, objective="user", time_limit=left), Clock(0.0)
    assignment = clock.time("compile", lambda: compile_network(optimum.network, settings))
    user = _equilibrate(assignment, settings, clock)
    run, traffic = user.run, user.traffic
    selfish, least = (
        total_paid(vehicles, assignment.costs.route_costs(vehicles))
        for vehicles in (traffic.vehicles, optimum.traffic.vehicles)
    )
    # With elastic demand the two carry different trips, so their costs do not compare.
    comparable = run.status == "converged" and least > 0 and not assignment.demand.elastic.size
    total_cost = assignment.costs.total_cost(traffic.vehicles)
    price = selfish / least if comparable else None
    return Anarchy(run.status, total_cost, price, sum(clock.seconds.values()))
