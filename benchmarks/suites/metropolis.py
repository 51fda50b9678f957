"""The largest models, the time limit, and what more cores would bring."""

import heapq
import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import markdown as md
from benchmarks.bench import TIGHT, Bench
from benchmarks.city import HEAD, TAIL
from benchmarks.inputs import Inputs
from benchmarks.process import SCRIPTS
from benchmarks.synthetic import SEED

METROPOLIS, STRESS_TEST = "Philadelphia", "Austin"
CORES = (2, 4, 8, 16)
TIME_LIMITS = (5.0, 20.0)
CLASSES = {  # share of the trips, PCE, minutes per cent of toll
    "low income": (0.25, 1, 0.11),
    "middle income": (0.3, 1, 0.055),
    "high income": (0.2, 1, 0.03),
    "business": (0.1, 1, 0.018),
    "van": (0.05, 1.5, 0.024),
    "truck": (0.03, 2.5, 0.012),
}
TURN_MINUTES, U_TURN_MINUTES = (0.02, 0.3), 2.0


def stress(bench: Bench) -> str:
    inputs, rows = bench.inputs, []
    if bench.chosen(["grid"]):
        job = replace(bench.job(inputs.grid(), 1e-6), limit=2 * bench.limit)
        own, old = bench.with_release(job, once=True)
        against = {"release, seconds": md.seconds(old), "ratio": md.ratio(old, own)}
        rows.append(_row("200 × 200 grid", job.gap, md.seconds(own), md.megabytes(own)) | against)
    models = {
        STRESS_TEST: ("Austin, overloaded", lambda: inputs.public(STRESS_TEST), 1e-2),
        "agency": ("Philadelphia, an agency's model", lambda: agency_model(inputs), 1e-6),
    }
    for name in bench.chosen(models):
        label, make, gap = models[name]
        own = bench.proxvi(replace(bench.job(make(), gap), limit=6 * bench.limit), once=True)
        rows.append(_row(label, gap, md.seconds(own), md.megabytes(own)))
    return md.table(rows)


def time_limit(bench: Bench) -> str:
    rows = []
    for name in bench.chosen([STRESS_TEST]):
        for limit in TIME_LIMITS:
            timing = bench.proxvi(replace(bench.job(bench.inputs.public(name)), limit=limit), True)
            last = timing.marks[-1]
            ended = {"ended after": md.figure(last.seconds), "gap": md.gap(last.gap)}
            rows.append({"network": name, "limit, seconds": f"{limit:g}"} | ended)
    return md.table(rows)


def cores(bench: Bench) -> str:
    """A projection from one thread's tasks. It leaves out the contention for memory and the GIL."""
    rows = []
    for name in bench.chosen([METROPOLIS, "Austin-1117"]):
        files = bench.inputs.sorted(name)
        command = (sys.executable, SCRIPTS / "run_stages.py", files.network, files.trips, TIGHT)
        run = json.loads(bench.command(*command, once=True).output)
        shared = [tasks for tasks in run["stages"] if len(tasks) > 1]
        serial = run["seconds"] - sum(map(sum, shared))
        row = {"network": name, "serial share": f"{serial / run['seconds']:.1%}"}
        for count in CORES:
            seconds = serial + sum(makespan(tasks, count) for tasks in shared)
            row[f"{count} cores, projected"] = md.times(run["seconds"] / seconds)
        rows.append(row)
    return md.table(rows)


def makespan(tasks: list[float], threads: int) -> float:
    """The seconds until all tasks are done, if each goes in turn to the first free thread."""
    free = [0.0] * threads
    for seconds in tasks:
        heapq.heapreplace(free, free[0] + seconds)
    return max(free)


def agency_model(inputs: Inputs, name: str = METROPOLIS) -> Path:
    """Six classes with their own values of time, the tolls, and a seeded penalty on every turn."""
    city, classes = inputs.city(name), {}
    for label, (share, pce, toll_factor) in CLASSES.items():
        trips = inputs.share_of_trips(name, label, share)
        classes[label] = {"trips": trips, "pce": pce, "toll_factor": toll_factor}
    ends = city.links[:, [TAIL, HEAD]].astype(int).tolist()
    onward: dict[int, list[int]] = {}
    for tail, head in ends:
        onward.setdefault(tail, []).append(head)
    random = np.random.default_rng(SEED)
    turns = [
        {
            "from": f"{tail}-{node}",
            "to": f"{node}-{head}",
            "penalty": U_TURN_MINUTES if head == tail else round(random.uniform(*TURN_MINUTES), 2),
        }
        for tail, node in ends
        if node >= city.first_through
        for head in onward.get(node, ())
    ]
    return inputs.overlay(name, "agency", {"classes": classes, "turns": turns})


def _row(model: str, gap: float, seconds: str, megabytes: str) -> md.Row:
    return {"model": model, "gap": md.gap(gap, 1), "seconds": seconds, "peak MB": megabytes}


SUITES = (stress, time_limit, cores)
