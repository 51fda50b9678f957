"""run_stages.py NETWORK TRIPS GAP: time a solve on one thread, task by task.

Prints as JSON the solve's seconds and, for each set of tasks, the seconds of each.
"""

import json
import sys
from collections.abc import Callable, Sequence
from time import process_time
from typing import Any

import proxvi
from proxvi.routing.workers import WorkerPool

stages: list[list[float]] = []


def timed_map(_: WorkerPool, work: Callable[[Any], Any], tasks: Sequence[Any]) -> list[Any]:
    answers, seconds = [], []
    for task in tasks:
        began = process_time()
        answers.append(work(task))
        seconds.append(process_time() - began)
    stages.append(seconds)
    return answers


def main(network: str, trips: str, gap: str) -> None:
    problem = proxvi.load(network, trips=trips)
    WorkerPool.map = timed_map  # type: ignore[method-assign, assignment]
    began = process_time()
    proxvi.solve(problem, tol=float(gap), threads=1)
    print(json.dumps({"seconds": process_time() - began, "stages": stages}))


if __name__ == "__main__":
    main(*sys.argv[1:])
