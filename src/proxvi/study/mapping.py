"""`map` on a study's workers, for a loop whose parts can run side by side."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from proxvi.errors import refusal
from proxvi.study.job import Job, Workers
from proxvi.study.scenarios import Scenario

_NO_SCENARIO = Scenario("", "", {})


class WorkerMap:
    """Yields the results as they come. A function is sent once, however often it is mapped."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._function: object = None
        self._packed = b""

    def __call__(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        if function is not self._function:
            self._function, self._packed = function, pickle.dumps(function)
        for item in items:
            job = Job(_NO_SCENARIO, "", False, False, argument=pickle.dumps(item))
            self._workers.submit(self._packed, job)
            while not self._workers.has_room:
                yield self._next()
        while self._workers.pending:
            yield self._next()

    def _next(self) -> Any:
        _, verdict, result = self._workers.collect()
        if result is None:
            raise refusal(verdict.message)
        return pickle.loads(result)
