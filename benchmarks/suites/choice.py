"""The most likely path flows and the logit equilibrium, in plain solves of the same network."""

from dataclasses import replace
from typing import Any

import proxvi
from benchmarks import markdown as md
from benchmarks.bench import Bench
from benchmarks.solvers import Job

CITIES = ("SiouxFalls", "Anaheim", "Barcelona", "Winnipeg", "Chicago-Sketch")
LARGE = ("Berlin-Center", "Austin-1117", "Philadelphia")
FACTORS = {"Chicago-Sketch": {"distance_factor": 0.04, "toll_factor": 0.02}}
SHARPNESS = 10
"""θ times the mean cost of a trip."""


def route_choice(bench: Bench) -> str:
    """Each run is a process of its own, and both models' times include the plain solve."""
    rows = []
    for name in bench.chosen(CITIES + LARGE):
        base = _job(bench, name, "plain", {})
        result = proxvi.solve(proxvi.load(base.files), tol=1e-4, threads=bench.threads)
        theta = SHARPNESS * result.od_pairs["demand"].sum() / result.total_cost
        choices = {"split": {"split": "proportional"}, "logit": {"logit": float(f"{theta:.3g}")}}
        jobs = [base, *(_job(bench, name, *each) for each in choices.items())]
        plain, split, logit = (
            bench.in_turns(*jobs) if name in CITIES else [bench.proxvi(job, True) for job in jobs]
        )
        entropy = split.facts.get("entropy")
        rows.append(
            {
                "network": name,
                "plain, s": md.seconds(plain),
                "split, s": md.seconds(split),
                "split / plain": md.ratio(split, plain) if entropy else "not found",
                "entropy": f"{entropy:,.2f}" if entropy else md.MISSING,
                "split, MB": md.megabytes(split),
                "logit, s": md.seconds(logit),
                "logit / plain": md.ratio(logit, plain),
                "logit, MB": md.megabytes(logit),
            }
        )
    return md.table(rows)


def _job(bench: Bench, name: str, label: str, choice: dict[str, Any]) -> Job:
    model = {**FACTORS.get(name, {}), "route_choice": choice}
    return replace(bench.job(bench.inputs.overlay(name, label, model)), limit=3 * bench.limit)


SUITES = (route_choice,)
