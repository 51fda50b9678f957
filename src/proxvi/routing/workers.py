"""Threads for kernels that release the GIL. No result depends on how many there are."""

from collections.abc import Callable, Sequence
from threading import Thread
from typing import Self, TypeVar

from proxvi.routing.team import Calls, Job, Team

Task = TypeVar("Task")
Answer = TypeVar("Answer")


class WorkerPool:
    """The calling thread and `threads` − 1 helpers, which run only while there is work.

    A loop that may run for long asks `should_stop`, and leaves off early if it may.
    """

    def __init__(self, threads: int, should_stop: Callable[[], bool] = lambda: False) -> None:
        self.threads, self.should_stop = threads, should_stop
        self._team = Team()
        self._helpers: dict[int, Thread] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._team.dismiss()
        for helper in self._helpers.values():
            helper.join()

    def run(self, job: Job) -> None:
        """Each task is done by whichever thread is free."""
        if job.tasks == 1 or self.threads == 1:
            for task in range(job.tasks):
                job.run_task(task)
            return
        for number in range(1, min(self.threads, job.tasks)):
            if number not in self._helpers or not self._helpers[number].is_alive():
                self._helpers[number] = Thread(target=self._team.help, args=(number,))
                self._helpers[number].start()
        self._team.lead(job)

    def map(self, work: Callable[[Task], Answer], tasks: Sequence[Task]) -> list[Answer]:
        """The answers in the order of the tasks, which must be long enough to repay the GIL."""
        answers: dict[int, Answer] = {}
        self.run(Calls(lambda number: answers.update({number: work(tasks[number])}), len(tasks)))
        return [answers[number] for number in range(len(tasks))]
