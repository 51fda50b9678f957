"""Hard models: many limits, and slopes that differ by orders of magnitude."""

from pathlib import Path
from statistics import median

import numpy as np

import proxvi
from benchmarks import markdown as md
from benchmarks.bench import Bench
from benchmarks.inputs import Inputs, Model
from benchmarks.synthetic import SEED

LIMITED_CITIES = ("Anaheim", "Barcelona", "Winnipeg", "Chicago-Sketch")
LIMITS, ROOM = 300, 1.02
FOUR_CLASSES = {"car": 1, "van": 1.5, "bus": 2, "truck": 2.5}
"""Their PCE. Each makes a quarter of the trips."""
DELAYS = {
    "steep": ("Winnipeg", 2, "bpr(f, free_flow_time, 1500, 0.15, 10)"),
    "Akçelik": ("Barcelona", 1, "akcelik(f, free_flow_time, 2000, 0.1, 60)"),
    "kinked": ("Barcelona", 1, "free_flow_time + 30 * max(0, f/2000 - 1)"),
}


def hard_models(bench: Bench) -> str:
    """`plain` is the release's solve of the same network, or else the present code's."""
    rows = []
    for city, label, file in _hard_models(bench):
        own, old = bench.with_release(bench.short_job(file))
        own_plain, old_plain = bench.with_release(bench.job(bench.inputs.public(city)))
        rows.append(
            {
                "model": f"{city}, {label}",
                "seconds": md.seconds(own),
                "in plain solves": md.ratio(own, old_plain or own_plain),
                "release, seconds": md.seconds(old),
            }
        )
    return md.table(rows)


def added_limits(bench: Bench) -> str:
    rows = []
    for city in bench.chosen(LIMITED_CITIES):
        plain = proxvi.solve(proxvi.load(bench.inputs.public(city).network), threads=bench.threads)
        limited = proxvi.load(_limited(bench.inputs, city))
        turns = [
            [_seconds(limited, start, bench.threads) for start in (None, plain)]
            for _ in range(bench.turns)
        ]
        cold, warm = map(median, zip(*turns, strict=True))
        times = {"cold": md.figure(cold), "warm": md.figure(warm), "ratio": md.times(warm / cold)}
        rows.append({"seconds": city, **times})
    return md.table(rows)


def _hard_models(bench: Bench) -> list[tuple[str, str, Path]]:
    inputs = bench.inputs
    models = [(city, f"{LIMITS} limits", _limited(inputs, city)) for city in LIMITED_CITIES]
    for label, (city, factor, cost) in DELAYS.items():
        model = {"demand_factor": factor, "link_defaults": {"cost": cost}}
        models.append((city, label, inputs.overlay(city, label, model)))
    quarter = inputs.share_of_trips("Barcelona", "quarter", 0.25)
    classes: Model = {name: {"trips": quarter, "pce": pce} for name, pce in FOUR_CLASSES.items()}
    system = {"classes": classes, "solver": {"objective": "system"}}
    models.append(("Barcelona", "four classes", inputs.overlay("Barcelona", "four", system)))
    return [model for model in models if bench.chosen(model[:1])]


def _limited(inputs: Inputs, city: str) -> Path:
    """The system optimum keeps to these limits, so they can be met."""
    best = proxvi.solve(proxvi.load(inputs.public(city).network), objective="system")
    flows, ids = best.link_flows, best.links["id"]
    busy = np.flatnonzero(flows > np.median(flows[flows > 0]))
    chosen = np.random.default_rng(SEED).choice(busy, LIMITS, replace=False)
    limits = {str(ids[link]): {"limit": round(ROOM * float(flows[link]), 1)} for link in chosen}
    return inputs.overlay(city, "many-limits", {"links": limits})


def _seconds(problem: proxvi.Problem, start: proxvi.Result | None, threads: int) -> float:
    result = proxvi.solve(problem, threads=threads, warm_start=start)
    if result.status != "converged":
        raise RuntimeError(result.message)
    return result.seconds["compile"] + result.seconds["solve"]


SUITES = (hard_models, added_limits)
