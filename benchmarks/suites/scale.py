"""Large, awkward and rescaled inputs."""

import sys
from dataclasses import replace
from pathlib import Path

from benchmarks import markdown as md
from benchmarks.bench import TIGHT, Bench, Timing
from benchmarks.suites.speed import LARGE_CITIES, REGIONAL, SMALL_CITIES

LOOSE = 1e-6
TOWNS = (
    "Braess-Example", "SiouxFalls", "Eastern-Massachusetts", "Berlin-Friedrichshain", "Anaheim",
    "Winnipeg-Asymmetric", "Terrassa-Asymmetric",
)  # fmt: skip
GAP_BY_DEMAND_FACTOR = {0.01: TIGHT, 0.1: TIGHT, 1: TIGHT, 3: TIGHT, 10: LOOSE}
TIMED_LOAD = (
    "import sys, time; from proxvi import load; began = time.perf_counter();"
    " load(sys.argv[1]); print(time.perf_counter() - began)"
)


def scale(bench: Bench) -> str:
    inputs = bench.inputs
    networks = {
        "regional-tenth": ("chicago-regional, a tenth of the pairs", inputs.regional_tenth, TIGHT),
        REGIONAL: (REGIONAL, inputs.regional, TIGHT),
        "grid": ("200 × 200 grid", inputs.grid, LOOSE),
        "dense": ("dense graph", inputs.dense, LOOSE),
    }
    rows = []
    for name in bench.chosen(networks):
        label, make, gap = networks[name]
        job = replace(bench.job(make(), gap), limit=bench.limit * (2 if name == REGIONAL else 1))
        rows.append(_size_row(label, gap, bench.proxvi(job, once=True)))
    return md.table(rows)


def robustness(bench: Bench) -> str:
    rows = []
    for name in bench.chosen((*TOWNS, *SMALL_CITIES, *LARGE_CITIES)):
        row, files = {"network": name}, bench.inputs.shuffled(name)
        job_of = bench.job if name in LARGE_CITIES else bench.short_job
        for factor, gap in GAP_BY_DEMAND_FACTOR.items():
            if factor == 1 or name not in LARGE_CITIES:
                job = replace(job_of(files, gap), demand_factor=factor)
                row[f"{factor:g}×, to {md.gap(gap, 1)}"] = md.seconds(bench.proxvi(job, once=True))
        rows.append(row)
    return md.table(rows)


def reading(bench: Bench) -> str:
    inputs = bench.inputs
    sketch, tenth = inputs.public("Chicago-Sketch"), inputs.regional_tenth()
    files = {
        "YAML, 5,000 links": [inputs.spelt_out(5_000)],
        "YAML, 50,000 links": [inputs.spelt_out(50_000)],
        "TNTP, Chicago-Sketch": [sketch.network, sketch.trips],
        "TNTP, 0.23 million pairs": [tenth.network, tenth.trips],
        "TNTP, 2.3 million pairs": [inputs.regional().network, inputs.regional().trips],
    }
    return md.table(_reading_row(bench, label, paths) for label, paths in files.items())


def _size_row(label: str, gap: float, timing: Timing) -> md.Row:
    return {
        "network": label,
        "gap": md.gap(gap, digits=1),
        "solver seconds": md.seconds(timing),
        "process seconds": md.seconds(timing, whole_process=True),
        "peak MB": f"{timing.megabytes:,.0f}",
        "recomputed gap": md.gap(timing.checked_gap),
    }


def _reading_row(bench: Bench, label: str, paths: list[Path]) -> md.Row:
    process = bench.command(sys.executable, "-c", TIMED_LOAD, paths[0])
    seconds, size = float(process.output), sum(path.stat().st_size for path in paths) / 1e6
    return {
        "input": label,
        "MB": md.figure(size),
        "seconds": md.figure(seconds),
        "MB per second": md.figure(size / seconds),
        "peak MB": f"{process.megabytes:,.0f}",
    }


SUITES = (scale, robustness, reading)
