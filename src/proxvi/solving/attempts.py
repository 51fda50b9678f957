"""From a solver's run to a network's answer: the other path set if need be, and least prices."""

from collections.abc import Callable
from dataclasses import replace
from time import perf_counter

from proxvi.arrays import record
from proxvi.compiler.network.assignment import Assignment, Traffic, WarmStart
from proxvi.compiler.network.compile import compile_network
from proxvi.compiler.network.faults import unbounded_message
from proxvi.compiler.network.gap import network_gap
from proxvi.compiler.network.path_sets import FEW_PATHS, MOST_PATHS
from proxvi.errors import Fault, InputError, Place
from proxvi.ipp.driver import Progress
from proxvi.ipp.records import Run, Step
from proxvi.ipp.stopping import converged
from proxvi.model import Settings
from proxvi.solving.checks import hidden_pairs, runaway_pairs
from proxvi.solving.prices import least_prices

Solver = Callable[
    [Assignment, Settings, Progress | None, WarmStart | None], tuple[Run, Traffic, Settings]
]
_AT_ROUNDING = 1e-13
"""A run that stalls below this gap has met rounding, which the other path set would meet too."""
_SECOND_STEPS = 1000
_PRICE_ROUNDS = 3


@record
class Attempt:
    assignment: Assignment
    run: Run
    traffic: Traffic
    settings: Settings
    """As used."""
    warnings: tuple[Fault, ...] = ()

    def without_split(self, reason: str) -> "Attempt":
        """With a warning that its paths are not the most likely ones, which were asked for."""
        warning = Fault(
            f"the most likely path flows were not found, as {reason}; paths and select-link"
            " tables are the solver's own, one split among many",
            self.settings.places.get("split", Place(self.assignment.network.file)),
            "trust their totals, and read single pairs with care",
        )
        used = replace(self.settings, split="any")
        return replace(self, settings=used, warnings=(*self.warnings, warning))


class Attempts:
    """The runs that one solve may take. They share its time limit."""

    def __init__(self, solver: Solver, settings: Settings, progress: Progress | None) -> None:
        self._solver, self._settings, self._progress = solver, settings, progress
        self._began = perf_counter()

    def best(self, assignment: Assignment, warm: WarmStart | None) -> Attempt:
        attempt = self._checked(assignment, self._settings, self._progress, warm)
        if self._may_switch(attempt):
            attempt = self._with_other_paths(attempt)
        if attempt.run.status != "converged":
            return attempt
        attempt = self._with_least_prices(attempt)
        if attempt.assignment.enumerated is None and assignment.demand.fixed.size <= FEW_PATHS:
            hidden = hidden_pairs(attempt.assignment, attempt.traffic, self._settings.tol)
            attempt = replace(attempt, warnings=(*attempt.warnings, *hidden))
        return attempt

    def _checked(
        self,
        assignment: Assignment,
        settings: Settings,
        progress: Progress | None,
        warm: WarmStart | None,
    ) -> Attempt:
        run, traffic, used = self._solver(assignment, settings, progress, warm)
        at_an_end = run.status in ("converged", "stalled")
        if at_an_end and (pairs := runaway_pairs(assignment, traffic)).size:
            run = replace(run, status="unbounded", message=unbounded_message(assignment, pairs))
        return Attempt(assignment, run, traffic, used)

    def _may_switch(self, attempt: Attempt) -> bool:
        """Only where the user has left the method to us."""
        given, run = self._settings, attempt.run
        gave_up = run.status == "stalled" or (
            run.status == "iteration_limit" and not given.max_iter
        )
        free = given.paths == "auto" and given.weight is None and given.max_iter != 0
        small = attempt.assignment.demand.fixed.size <= MOST_PATHS
        return gave_up and free and small and run.gap > _AT_ROUNDING

    def _with_other_paths(self, first: Attempt) -> Attempt:
        generated = first.assignment.enumerated is None
        max_iter = self._settings.max_iter or _SECOND_STEPS
        settings = replace(self._remaining(), paths="all" if generated else "generate")
        try:
            other = compile_network(first.assignment.network, settings, first.assignment)
            second = self._checked(
                other, replace(settings, max_iter=max_iter), self._progress, None
            )
        except InputError:  # too many paths, or costs or settings that need them all
            return first
        run = second.run
        if run.status in ("interrupted", "time_limit"):
            return replace(first, run=replace(first.run, status=run.status, message=run.message))
        if run.status != "converged":
            return first
        tried, then = ("generated", "enumerated") if generated else ("enumerated", "generated")
        note = f"The run on {tried} paths ended at {first.run.gap:.2e}, so they were {then}."
        run = replace(run, message=f"{run.message} {note}")
        return replace(
            second, run=run, assignment=replace(first.assignment, enumerated=other.enumerated)
        )

    def _with_least_prices(self, attempt: Attempt) -> Attempt:
        """Lower prices make the total cost smaller and so the gap larger: more steps may follow."""
        assignment, tol = attempt.assignment, self._settings.tol
        for _ in range(_PRICE_ROUNDS):
            if (low := least_prices(assignment, attempt.traffic, attempt.run.gap)) is None:
                return attempt
            gap = network_gap(assignment, low.vehicles, low.demand, low.prices, low.cheapest).value
            if gap <= tol:
                run = replace(attempt.run, gap=gap, message=converged(gap, tol).message)
                return replace(attempt, run=run, traffic=low)
            resumed = self._resumed(attempt, WarmStart(low.path_flows(), low.prices))
            if resumed.run.status != "converged":
                break
            attempt = resumed
        remedy = "lower ones give the same flows; loosen a limit that leaves exactly enough room"
        warning = Fault("the prices are not unique, and these are not the least", remedy=remedy)
        return replace(attempt, warnings=(warning,))

    def _resumed(self, attempt: Attempt, warm: WarmStart) -> Attempt:
        """A further run, whose steps count on from the attempt's."""
        steps = list(attempt.run.steps)
        before = steps[-1].seconds if steps else 0.0

        def record(step: Step) -> None:
            steps.append(replace(step, k=len(steps) + 1, seconds=before + step.seconds))
            if self._progress:
                self._progress(steps[-1])

        settings = replace(self._remaining(), start=None)
        if settings.max_iter is not None:
            settings = replace(settings, max_iter=max(settings.max_iter - len(steps), 0))
        run, traffic, _ = self._solver(attempt.assignment, settings, record, warm)
        return replace(attempt, run=replace(run, steps=tuple(steps)), traffic=traffic)

    def _remaining(self) -> Settings:
        if (limit := self._settings.time_limit) is None:
            return self._settings
        return replace(self._settings, time_limit=max(limit - (perf_counter() - self._began), 0.0))
