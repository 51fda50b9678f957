"""Richer models, and what is done with an equilibrium: derivatives, warm starts and batches."""

import json
import sys
from pathlib import Path
from statistics import median

import numpy as np

import proxvi
from benchmarks import markdown as md
from benchmarks.bench import Bench

CITIES = ("Winnipeg", "Chicago-Sketch")
COMBINED = ("interaction", "elastic", "classes", "limits")
WARM_GAP = 1e-5
SCENARIOS = (50, 200)
STARTS_A_TURN = 3
DEPENDENCIES = "import numpy, scipy, typer, yaml, rich"
NAGURNEY = Path(__file__).parents[2] / "networks" / "nagurney9.yaml"


def models(bench: Bench) -> str:
    rows: dict[str, dict[str, str]] = {}
    for city in bench.chosen(CITIES):
        features = {"plain": {}, **bench.inputs.features(city)}
        if city == "Winnipeg":
            combined = {key: value for name in COMBINED for key, value in features[name].items()}
            features["combined"] = combined
            features["log-quadratic"] = {"solver": {"distance": "log-quadratic"}}
        files = (
            bench.inputs.overlay(city, name, model) if model else bench.inputs.public(city)
            for name, model in features.items()
        )
        timings = bench.in_turns(*map(bench.short_job, files))
        for name, timing in zip(features, timings, strict=True):
            row = rows.setdefault(name, {"model": name})
            row[f"{city}, seconds"] = md.seconds(timing)
            row[f"{city}, against plain"] = md.ratio(timing, timings[0])
    return md.table(rows.values())


def sensitivity(bench: Bench) -> str:
    rows = []
    for city in bench.chosen(CITIES):
        network = bench.inputs.public(city).network
        options = "--tol", 1e-10, "--threads", bench.threads, "--json"
        process = bench.cli("sensitivity", network, *options)
        seconds = json.loads(process.output)["seconds"]
        solve, ranking = seconds["compile"] + seconds["solve"], seconds["sensitivity"]
        times = {"solve": md.figure(solve), "ranking all links": md.figure(ranking)}
        rows.append({"seconds": city, **times, "ratio": md.times(ranking / solve)})
    return md.table(rows)


def warm_start(bench: Bench) -> str:
    rows = []
    for city in bench.chosen(CITIES):
        network = bench.inputs.public(city).network
        closure = {link: {"closed": True} for link in bench.inputs.busiest_links(city, 1)}
        problems = {
            "unchanged": proxvi.load(network),
            "1% more demand": proxvi.load(network, demand_factor=1.01),
            "one link closed": proxvi.load(
                bench.inputs.overlay(city, "closed", {"links": closure})
            ),
        }
        saved = proxvi.solve(problems["unchanged"]).to_dict(paths=True)
        for change, problem in problems.items():
            cold, warm = (
                proxvi.solve(problem, tol=WARM_GAP, threads=bench.threads, warm_start=start)
                for start in (None, saved)
            )
            steps = {"cold": _steps(cold), "warm": _steps(warm)}
            share = len(warm.iterations["k"]) / len(cold.iterations["k"])
            rows.append({"steps to 1e-5": f"{city}, {change}", **steps, "ratio": md.times(share)})
    return md.table(rows)


def batch(bench: Bench) -> str:
    model = {
        "parameters": {"growth": 1},
        "link_defaults": {"cost": "free_flow_time * (1 + b * (growth * f / capacity)**power)"},
    }
    file, rows = bench.inputs.overlay("Winnipeg", "growth", model), []
    for count in SCENARIOS:
        values = "growth=" + ",".join(map(str, np.linspace(0.9, 1.1, count).round(5)))
        grid = ("batch", file, "--set", values, "--threads", 1)
        one, two = (bench.cli(*grid, "--workers", workers, once=True) for workers in (1, 2))
        statuses = [json.loads(line)["status"] for _, line in two.lines]
        rows.append(
            {
                "scenarios": str(count),
                "converged": str(statuses.count("converged")),
                "one worker, s": md.figure(one.seconds),
                "two workers, s": md.figure(two.seconds),
                "ratio": md.times(one.seconds / two.seconds),
                "largest process, MB": f"{two.megabytes:.0f}",
            }
        )
    return md.table(rows)


def start_up(bench: Bench) -> str:
    """Whole processes. A ratio is the release's time over that of the present code."""
    commands = {
        "`proxvi solve networks/nagurney9.yaml`": ("-m", "proxvi", "solve", NAGURNEY),
        "`proxvi --help`": ("-m", "proxvi", "--help"),
        "`from proxvi import load, solve`": ("-c", "from proxvi import load, solve"),
        "importing numpy, scipy, typer, yaml and rich": ("-c", DEPENDENCIES),
    }
    pythons, rows = [sys.executable, *filter(None, [bench.release_python])], []
    for label, arguments in commands.items():
        turns = [
            [bench.command(python, *arguments, once=True).seconds for python in pythons]
            for _ in range(STARTS_A_TURN * bench.turns)
        ]
        own, *old = map(median, zip(*turns, strict=True))
        rows.append({"command": label, "seconds": md.figure(own)})
        if old:
            rows[-1] |= {"release, seconds": md.figure(old[0]), "ratio": md.times(old[0] / own)}
    return md.table(rows)


def _steps(result: proxvi.Result) -> str:
    return str(len(result.iterations["k"])) if result.status == "converged" else result.status


SUITES = (models, sensitivity, warm_start, batch, start_up)
