"""One run of a study. A job holds all that it needs, so a worker opens no file."""

import io
import pickle
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

from proxvi import __version__, api
from proxvi.errors import InputError, refusal
from proxvi.formats.options import FACTORS
from proxvi.formats.text.csv_table import heading_key
from proxvi.study.scenarios import Scenario

ERROR = "error"


class Job(NamedTuple):
    scenario: Scenario
    fingerprint: str
    """Of everything that decides the result."""
    keep_result: bool
    keep_paths: bool
    version: str = __version__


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
    problem = _unpacked(packed)
    values = _respelled(job.scenario.values, problem.parameters)
    factors: dict[str, Any] = {
        name: values.pop(name)
        for name in FACTORS
        if name in values and name not in problem.parameters
    }
    result = api.solve(problem.edit(parameters=values, **factors))
    verdict = Verdict(
        result.status,
        result.message,
        result.gap,
        float(result.total_cost) if problem.is_network else None,
        len(result.steps),
        result.seconds["compile"] + result.seconds["solve"],
        tuple(result.warnings),
    )
    if not job.keep_result:
        return Finished(job, verdict)
    text = io.StringIO()
    result.write_json(text, paths=job.keep_paths)
    return Finished(job, verdict, text.getvalue().encode())


def _respelled(values: Mapping[str, float], parameters: Mapping[str, float]) -> dict[str, float]:
    """A heading in another letter case or spacing means the one parameter that it fits."""
    respelled = dict(values)
    for name in values.keys() - parameters.keys():
        fits = [known for known in parameters if heading_key(known) == heading_key(name)]
        if len(fits) == 1 and fits[0] not in respelled:
            respelled[fits[0]] = respelled.pop(name)
    return respelled


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> api.Problem:
    problem: api.Problem = pickle.loads(packed)
    return problem
