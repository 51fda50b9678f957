"""Threads for kernels that release the GIL. No result depends on how many there are."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Self, TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def ranges(size: int, parts: int) -> list[tuple[int, int]]:
    """0…size cut into at most this many ranges of about equal length, and at least one."""
    parts = max(1, min(parts, size))
    return list(pairwise(size * part // parts for part in range(parts + 1)))


class WorkerPool:
    """The calling thread and `threads` − 1 others, which start only once there is work.

    A loop that may run for long asks `should_stop`, and leaves off early if it may.
    """

    def __init__(self, threads: int, should_stop: Callable[[], bool] = lambda: False) -> None:
        self.threads, self.should_stop = threads, should_stop
        self._others = ThreadPoolExecutor(max(threads - 1, 1))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._others.shutdown()

    def map(self, work: Callable[[Task], Answer], tasks: Sequence[Task]) -> list[Answer]:
        """The answers in the order of the tasks, each done by whichever thread is free."""
        if self.threads == 1 or len(tasks) == 1:
            return [work(task) for task in tasks]
        answers: dict[int, Answer] = {}
        waiting: Iterator[int] = iter(range(len(tasks)))

        def drain() -> None:
            for number in waiting:
                answers[number] = work(tasks[number])

        helping = [self._others.submit(drain) for _ in range(min(self.threads, len(tasks)) - 1)]
        drain()
        for helper in helping:
            if not helper.cancel():
                helper.result()
        return [answers[number] for number in range(len(tasks))]
