"""Calibration to counts: from a distorted table back towards known flows, and on real counts."""

import json
from typing import Any

import numpy as np

import proxvi
from benchmarks import markdown as md
from benchmarks.bench import Bench
from benchmarks.city import write_trips

COUNTS = {"Winnipeg": 300, "Chicago-Sketch": 300, "Philadelphia": 1000}
CELL_ERROR, ZONE_ERROR = 0.3, 0.2
"""The standard deviations of ln(prior / true trips): by cell, and by origin and by destination."""
LEAST_COUNTED_FLOW = 100
SEED = 0
HOLD_OUT, DRAWS = 0.2, 5


def calibration(bench: Bench) -> str:
    """The counts are the true flows on random links. Time and memory are the whole command's."""
    rows = []
    for city in bench.chosen(COUNTS):
        files, draw = bench.inputs.public(city), np.random.default_rng(SEED)
        problem = proxvi.load(files.network, trips=files.trips)
        truth, zones = proxvi.solve(problem, threads=bench.threads).link_flows, len(problem.zones)
        errors = draw.normal(0, CELL_ERROR, (zones, zones))
        errors += draw.normal(0, ZONE_ERROR, (zones, 1)) + draw.normal(0, ZONE_ERROR, zones)
        prior, counts, found = (bench.folder / name for name in ("p.tntp", "counts.csv", "t.csv"))
        write_trips(prior, problem.trips * np.exp(errors))
        counted = draw.choice(np.flatnonzero(truth > LEAST_COUNTED_FLOW), COUNTS[city], False)
        ids = problem.links["id"]
        counts.write_text("link_id,count\n" + "".join(f"{ids[k]},{truth[k]}\n" for k in counted))
        options = "--trips", prior, "-o", found, "--threads", bench.threads, "--json"
        process = bench.cli("calibrate", files.network, counts, *options, once=True)
        answer, others = json.loads(process.output), np.delete(np.arange(truth.size), counted)
        before, after = (
            proxvi.solve(problem.edit(trips=trips), threads=bench.threads).link_flows[others]
            for trips in (prior, found)
        )
        was, now = (np.sqrt(np.mean((flows - truth[others]) ** 2)) for flows in (before, after))
        rows.append(
            {
                "network": city,
                "counts": f"{counted.size:,}",
                **_outcome(answer),
                "RMSE on other links, before": f"{was / truth[others].mean():.1%}",
                "RMSE on other links, after": f"{now / truth[others].mean():.1%}",
                "ratio": f"{now / was:.2f}",
                "seconds": md.figure(process.seconds),
                "MB": f"{process.megabytes:,.0f}",
            }
        )
    return md.table(rows)


def real_counts(bench: Bench) -> str:
    """Fresno's 141 detector counts, with several draws of those that are held out."""
    folder, rows = bench.inputs.data.parent / "gmns" / "fresno", []
    for seed in range(DRAWS if bench.chosen(["Fresno"]) else 0):
        options = {"hold_out": HOLD_OUT, "seed": seed, "threads": bench.threads}
        answer = proxvi.calibrate(proxvi.load(folder), folder / "counts.csv", **options)
        fits = {"fitted": answer, "held out": answer["held_out"]}
        errors = {
            f"RMSE {name}, {when}": f"{fit[when]['rmse_percent']:.0f}%"
            for name, fit in fits.items()
            for when in ("before", "after")
        }
        rows.append({"seed": str(seed), **_outcome(answer), **errors})
    return md.table(rows)


def _outcome(answer: dict[str, Any]) -> dict[str, str]:
    return {
        "status": answer["status"],
        "solves": str(answer["solves"]),
        "GEH below 5, before": f"{answer['before']['geh_below_5']:.1%}",
        "GEH below 5, after": f"{answer['after']['geh_below_5']:.1%}",
    }


SUITES = (calibration, real_counts)
