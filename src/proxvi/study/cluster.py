"""Workers of a Dask cluster, which need not share a file system with this machine."""

import asyncio
import logging
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from time import monotonic
from typing import Any

from proxvi.errors import InputError, Place, refusal
from proxvi.study.job import ERROR, Finished, Job, Verdict, failure, run_job

CONNECT_SECONDS = 5
POLL_SECONDS = 2
JOBS_PER_THREAD = 3
"""Enough to keep a worker busy between messages, and few enough to keep memory flat."""
FLAG = Place("--scheduler")


class ClusterWorkers:
    def __init__(self, address: str, tell: Callable[[str], None]) -> None:
        self._address, self._tell = address, tell
        self._dask = _distributed()
        self._others: set[str] = set()
        """Each other version of Dask that has been met, and who has it."""
        self._workers: set[str] | None = None
        self._client = self._connect()
        self._jobs: dict[Any, Job] = {}
        self._packed: bytes | None = None
        self._problem: Any = None
        self._threads: int | None = None
        self._count_threads()

    @property
    def pending(self) -> int:
        return len(self._jobs)

    @property
    def has_room(self) -> bool:
        return self.pending < JOBS_PER_THREAD * (self._threads or 1)

    def submit(self, packed: bytes, job: Job) -> None:
        self._check_connection()
        if packed is not self._packed:
            # A task and not scattered data: the scheduler can make it again if its holders die.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._packed, self._problem = packed, self._client.submit(bytes, packed, pure=False)
        self._jobs[self._client.submit(run_job, self._problem, job, pure=False)] = job

    def collect(self) -> Finished:
        while True:
            if monotonic() > self._counted + POLL_SECONDS:
                self._count_threads()
            try:
                with self._client.as_current():
                    waited = self._dask.wait(list(self._jobs), POLL_SECONDS, "FIRST_COMPLETED")
                future = waited.done.pop()
                return self._outcome(future, self._jobs.pop(future))
            except TimeoutError:
                continue
            except (CancelledError, OSError):
                raise self._lost() from None

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone, and the results are safe
            self._client.close(timeout=CONNECT_SECONDS)

    def _outcome(self, future: Any, job: Job) -> Finished:
        try:
            finished: Finished = future.result()
        except (CancelledError, OSError):  # the connection's: a job returns its own failures
            raise
        except self._dask.KilledWorker:
            message = "several workers died on this run; if memory is short, give them more"
            message += f"; {self._versions()}" if self._others else ""
            return Finished(job, Verdict(ERROR, message))
        except Exception as error:
            remedy = "is proxvi installed for the scheduler and for every worker?"
            return Finished(job, Verdict(ERROR, f"{failure(error).message}; {remedy}"))
        return finished

    def _connect(self) -> Any:
        remedy = "give the address that `dask scheduler` prints, such as tcp://HOST:8786"
        if not self._address.strip():
            raise refusal("the address is empty", FLAG, remedy)
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Mismatched versions")
                return self._dask.Client(
                    self._address, timeout=CONNECT_SECONDS, set_as_default=False
                )
        except Exception as error:
            if not isinstance(error, OSError):  # it may have answered, in another version's terms
                with suppress(Exception), ThreadPoolExecutor(1) as thread:
                    self._compare(thread.submit(asyncio.run, self._ask_scheduler()).result(), {})
            message = f"cannot reach a Dask scheduler at {self._address}: {error}"
            raise self._mismatch() or refusal(message, FLAG, remedy) from None

    async def _ask_scheduler(self) -> Any:
        """Its versions, by a call that needs no client."""
        async with self._dask.rpc(self._address, timeout=CONNECT_SECONDS) as scheduler:
            return await asyncio.wait_for(scheduler.versions(), CONNECT_SECONDS)

    def _count_threads(self) -> None:
        """Workers come and go."""
        self._check_connection()
        try:
            by_worker = self._client.nthreads()
        except OSError:
            raise self._lost() from None
        if self._workers is None or by_worker.keys() - self._workers:
            self._check_versions()
        threads, self._workers = sum(by_worker.values()), set(by_worker)
        if threads == 0 and self._threads and (mismatch := self._mismatch()):
            raise mismatch
        if threads == 0 and self._threads != 0:
            self._tell(
                f"waiting for a worker; start one with Dask {self._dask.__version__}:"
                f" dask worker {self._address}"
            )
        self._threads, self._counted = threads, monotonic()

    def _check_versions(self) -> None:
        """Near versions often work together, so a mismatch is an error only once a run fails."""
        known = len(self._others)
        with suppress(Exception):  # a worker that is leaving may not answer
            versions = self._client.get_versions()
            self._compare(versions["scheduler"], versions["workers"])
        if len(self._others) > known:
            self._tell(f"warning: {self._versions()}")

    def _compare(self, scheduler: Any, workers: Mapping[str, Any]) -> None:
        named = [("the scheduler", scheduler), *(("a worker", each) for each in workers.values())]
        for who, versions in named:
            if (theirs := versions["packages"]["distributed"]) != self._dask.__version__:
                self._others.add(f"{who} has {theirs}")

    def _versions(self) -> str:
        others = ", ".join(sorted(self._others))
        return (
            f"the Dask versions do not match: this machine has {self._dask.__version__}, {others}"
        )

    def _mismatch(self) -> InputError | None:
        remedy = "install one version of dask and distributed on every machine"
        return refusal(self._versions(), FLAG, remedy) if self._others else None

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> InputError:
        remedy = "start it again and repeat the command; with --out, finished runs are kept"
        lost = refusal(f"lost the Dask scheduler at {self._address}", FLAG, remedy)
        return self._mismatch() or lost


def _distributed() -> Any:
    try:
        import distributed
    except ImportError:
        remedy = 'install it on every machine, in proxvi\'s folder: pip install ".[dask]"'
        raise refusal("a cluster needs Dask distributed", FLAG, remedy) from None
    # Its many loggers, and asyncio's, print tracebacks of what is reported here in plain words.
    logging.disable()
    return distributed
