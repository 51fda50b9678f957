"""From the deterministic equilibrium to the most likely path flows, or to the logit equilibrium."""

from dataclasses import replace
from importlib import import_module
from time import perf_counter

from proxvi.compiler.network.assignment import Traffic
from proxvi.compiler.network.routes import logit_routes
from proxvi.compiler.network.warm import from_traffic
from proxvi.errors import Fault, Place
from proxvi.ipp.choice.logit import solve_logit
from proxvi.ipp.choice.split import SplitError, most_likely
from proxvi.ipp.driver import Progress
from proxvi.ipp.stopping import Stopping, converged
from proxvi.model import Settings
from proxvi.model.settings import usable_cores
from proxvi.routing.workers import WorkerPool
from proxvi.solving.attempts import Attempt, Solver

EXACT_GAP = 1e-13
"""Which routes are cheapest is read from costs, and at a gap of 1e-10 some are still in doubt."""
EXACT_ENOUGH, LOOSEST_GAP = 1e-12, 1e-8
MOST_STEPS = 1000
MANY_LINKS = 1000
"""The split of a larger network mostly needs scipy, which like any solver loads off the clock."""


class RouteChoices:
    """The runs that follow a deterministic solve. They share its time limit."""

    def __init__(self, solver: Solver, settings: Settings, seconds: dict[str, float]) -> None:
        """`seconds` is by stage. The solver adds to its `solve`, and so do these runs."""
        self._solver, self._settings, self._seconds = solver, settings, seconds
        self._began = perf_counter() - seconds["solve"]
        self._threads = settings.threads or usable_cores()

    @property
    def before_logit(self) -> Settings:
        """For the deterministic solve: the tolerance and the limit on steps are logit's own."""
        return replace(self._settings, tol=Settings.tol, max_iter=None)

    def most_likely(self, plain: Attempt) -> Attempt:
        """The attempt with its most likely path flows, or as it was, with a warning."""
        if plain.run.status != "converged":
            return plain.without_split("the run did not converge")
        assignment, tol = plain.assignment, self._settings.tol
        traffic, gap = self.exact(plain)
        if gap > LOOSEST_GAP:
            return plain.without_split(f"a gap of {gap:.1e} leaves the routes in doubt")
        if assignment.graph.links > MANY_LINKS:
            import_module("scipy.sparse.linalg")
        began = perf_counter()
        try:
            with WorkerPool(self._threads) as workers:
                traffic, gap = most_likely(assignment, traffic, gap, tol, self._stopping, workers)
        except SplitError as error:
            return plain.without_split(str(error))
        finally:
            self._seconds["solve"] += perf_counter() - began
        run = replace(plain.run, gap=gap, message=converged(gap, tol).message)
        used = replace(plain.settings, split="proportional")
        return replace(plain, run=run, traffic=traffic, settings=used)

    def logit(self, plain: Attempt, progress: Progress | None) -> Attempt:
        """The logit equilibrium, whose start and efficient routes come from this attempt."""
        settings, assignment, status = self._settings, plain.assignment, plain.run.status
        most_steps = MOST_STEPS if settings.max_iter is None else settings.max_iter
        routes_kind = settings.routes or "efficient"
        used = replace(plain.settings, tol=settings.tol, max_iter=most_steps, routes=routes_kind)
        early = f"{plain.run.message} That was the deterministic solve, from which logit starts."
        failed = replace(plain, run=replace(plain.run, message=early), settings=used)
        if status in ("infeasible", "unbounded"):
            return failed
        cut_short = status in ("interrupted", "time_limit")
        deterministic, gap = (plain.traffic, plain.run.gap) if cut_short else self.exact(plain)
        began = perf_counter()
        with WorkerPool(self._threads) as workers:
            routes, warnings = logit_routes(assignment, settings, deterministic, workers)
            stopping = self._stopping(settings.tol, 0 if cut_short else most_steps)
            found = solve_logit(assignment, routes, deterministic, stopping, progress, workers)
        self._seconds["solve"] += perf_counter() - began
        if found is None:
            return failed
        run, traffic = found
        if cut_short:
            run = replace(run, status=status, message=early)
        elif routes.rule is not None and gap > LOOSEST_GAP:
            message = (
                f"the deterministic solve ended at a gap of {gap:.1e}, so the efficient routes,"
                " which are defined by its costs, are in doubt"
            )
            warnings.append(
                Fault(message, Place(assignment.network.file), "list the pairs' `paths`")
            )
        return Attempt(assignment, run, traffic, used, tuple(warnings))

    def exact(self, plain: Attempt) -> tuple[Traffic, float]:
        """The attempt's traffic, carried on towards `EXACT_GAP`, and the gap that it reached."""
        if plain.run.gap <= EXACT_ENOUGH or plain.run.status != "converged":
            return plain.traffic, plain.run.gap
        assignment, given = plain.assignment, self._settings
        settings = Settings(
            objective=given.objective,
            tol=EXACT_GAP,
            max_iter=MOST_STEPS,
            time_limit=self._time_left(),
            threads=given.threads,
        )
        warm = from_traffic(assignment, assignment, plain.traffic, Place(assignment.network.file))
        run, traffic, _ = self._solver(assignment, settings, None, warm)
        if run.status == "interrupted":
            raise KeyboardInterrupt
        return (traffic, run.gap) if run.gap < plain.run.gap else (plain.traffic, plain.run.gap)

    def _stopping(self, tol: float, most_steps: int = MOST_STEPS) -> Stopping:
        return Stopping(tol, most_steps, self._time_left())

    def _time_left(self) -> float | None:
        limit = self._settings.time_limit
        return None if limit is None else max(limit - (perf_counter() - self._began), 0.0)
