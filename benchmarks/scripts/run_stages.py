"""run_stages.py NETWORK TRIPS GAP: time a solve on one thread, task by task.

Prints as JSON the solve's seconds and, for each set of tasks, the seconds of each.
"""

import json
import sys
from time import process_time

import proxvi
from proxvi.routing.team import Job
from proxvi.routing.workers import WorkerPool

stages: list[list[float]] = []


def timed_run(_: WorkerPool, job: Job) -> None:
    seconds = []
    for task in range(job.tasks):
        began = process_time()
        job.run_task(task)
        seconds.append(process_time() - began)
    stages.append(seconds)


def main(network: str, trips: str, gap: str) -> None:
    problem = proxvi.load(network, trips=trips)
    WorkerPool.run = timed_run  # type: ignore[method-assign, assignment]
    began = process_time()
    proxvi.solve(problem, tol=float(gap), threads=1)
    print(json.dumps({"seconds": process_time() - began, "stages": stages}))


if __name__ == "__main__":
    main(*sys.argv[1:])
