"""One run of a study. A job holds all that it needs, so a worker opens no file."""

import io
import pickle
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

from proxvi import __version__, api
from proxvi.errors import InputError, NoPathError, refusal
from proxvi.formats.options import FACTORS
from proxvi.formats.text.csv_table import heading_key
from proxvi.study.scenarios import Scenario

ERROR, CUT_OFF = "error", "infeasible"

Values = tuple[tuple[str, float], ...]


class Job(NamedTuple):
    scenario: Scenario
    fingerprint: str
    """Of everything that decides the result."""
    keep_result: bool
    keep_paths: bool
    version: str = __version__
    argument: bytes | None = None
    """If there is one, pickled, what is packed is a function, and the job is to call it."""


@dataclass(frozen=True)
class Verdict:
    """What a run came to."""

    status: str
    message: str
    gap: float | None = None
    total_cost: float | None = None
    iterations: int | None = None
    seconds: float | None = None
    warnings: tuple[str, ...] = ()
    totals: Mapping[str, float | None] | None = None
    dropped_trips: float | None = None
    assigned_trips: float | None = None
    time_lost: float | None = None
    """By a closure that cuts no trips off, in vehicle time."""
    trips_cut_off: float | None = None
    """By a closure: those that have a path only while the link is open."""


class Finished(NamedTuple):
    job: Job
    verdict: Verdict
    result: bytes | None = None
    """The full result as JSON, if the job asked for it."""


class Workers(Protocol):
    """Somewhere to run jobs. Every job that is submitted comes back, whatever befalls it."""

    @property
    def pending(self) -> int: ...

    @property
    def has_room(self) -> bool: ...

    def submit(self, packed: bytes, job: Job) -> None:
        """`packed` is the pickled problem. Jobs in a row share it, and it is sent only once."""

    def collect(self) -> Finished:
        """Wait for the next job to finish."""

    def close(self) -> None:
        """Abandon what is still running."""


def run_job(packed: bytes, job: Job) -> Finished:
    try:
        return _solve(packed, job)
    except Exception as error:
        return Finished(job, failure(error))


def failure(error: BaseException) -> Verdict:
    if isinstance(error, InputError):
        return Verdict(ERROR, "\n".join(map(str, error.faults)))
    if isinstance(error, MemoryError):
        return Verdict(ERROR, "out of memory; use fewer workers, or free some memory")
    return Verdict(ERROR, f"the run crashed with {type(error).__name__}: {error}")


def _solve(packed: bytes, job: Job) -> Finished:
    if job.version != __version__:
        message = f"the worker has proxvi {__version__}, but the study is run by {job.version}"
        raise refusal(message, remedy="install the same version on every machine")
    if job.argument is not None:
        answer = _unpacked(packed)(pickle.loads(job.argument))
        return Finished(job, Verdict("done", ""), pickle.dumps(answer))
    values = tuple(job.scenario.values.items())
    if job.scenario.closed is None:
        result = api.solve(_problem(packed, values))
        verdict = _verdict(result)
    else:
        problem, base = _with_all_open(packed, values)
        try:
            result = _with_closure(problem, base, job.scenario.closed)
        except NoPathError:
            trips = base.assigned_trips
            message = f"Infeasible: with link {job.scenario.closed} closed, no trip has a path."
            dropped = trips + base.dropped_trips
            return Finished(
                job, Verdict(CUT_OFF, message, dropped_trips=dropped, trips_cut_off=trips)
            )
        verdict = _against(_verdict(result), base)
    if not job.keep_result:
        return Finished(job, verdict)
    text = io.StringIO()
    result.write_json(text, paths=job.keep_paths)
    return Finished(job, verdict, text.getvalue().encode())


def _problem(packed: bytes, given: Values) -> api.Problem:
    problem: api.Problem = _unpacked(packed)
    values = _respelled(dict(given), problem.parameters)
    factors: dict[str, Any] = {
        name: values.pop(name)
        for name in FACTORS
        if name in values and name not in problem.parameters
    }
    return problem.edit(parameters=values, **factors)


def _verdict(result: api.Result) -> Verdict:
    verdict = Verdict(
        result.status,
        result.message,
        result.gap,
        iterations=len(result.steps),
        seconds=result.seconds["compile"] + result.seconds["solve"],
        warnings=tuple(result.warnings),
    )
    if (totals := getattr(result, "totals", None)) is None:  # a plain VI
        return verdict
    return replace(
        verdict,
        total_cost=float(result.total_cost),
        totals=totals,
        dropped_trips=result.dropped_trips,
        assigned_trips=result.assigned_trips,
    )


@lru_cache(maxsize=1)
def _with_all_open(packed: bytes, values: Values) -> tuple[api.Problem, api.Result]:
    """Each worker solves this once. Every closure starts from it, so their order is no matter."""
    problem = _problem(packed, values)
    return problem, api.solve(problem)


def _with_closure(problem: api.Problem, base: api.Result, link: str) -> api.Result:
    closed = problem.edit(links={link: {"closed": True}})
    try:
        return api.solve(closed, warm_start=base)
    except NoPathError:  # few closures cut trips off, and finding those takes a search
        return api.solve(closed.edit(drop_unreachable=True), warm_start=base)


def _against(verdict: Verdict, base: api.Result) -> Verdict:
    """A closure's verdict, with what it costs. Only two equilibria are compared."""
    cut_off = (verdict.dropped_trips or 0.0) - base.dropped_trips
    before, after = base.totals["vehicle_time"], (verdict.totals or {}).get("vehicle_time")
    if base.status != "converged":
        notice = f"no closure is ranked, as the run with every link open ended as {base.status}"
        return replace(verdict, trips_cut_off=cut_off, warnings=(*verdict.warnings, notice))
    if cut_off > 0 or verdict.status != "converged" or before is None or after is None:
        return replace(verdict, trips_cut_off=cut_off)
    return replace(verdict, trips_cut_off=0.0, time_lost=after - before)


def _respelled(values: Mapping[str, float], parameters: Mapping[str, float]) -> dict[str, float]:
    """A heading in another letter case or spacing means the one parameter that it fits."""
    respelled = dict(values)
    for name in values.keys() - parameters.keys():
        fits = [known for known in parameters if heading_key(known) == heading_key(name)]
        if len(fits) == 1 and fits[0] not in respelled:
            respelled[fits[0]] = respelled.pop(name)
    return respelled


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Any:
    return pickle.loads(packed)
