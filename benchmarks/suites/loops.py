"""Loops around the solver: edits, closures and trip distribution."""

import json
from collections.abc import Iterator
from time import perf_counter

import numpy as np

import proxvi
from benchmarks import markdown as md
from benchmarks.bench import TIGHT, Bench

CITIES = ("Winnipeg", "Chicago-Sketch")
EDITS, CLOSURES, SEED = 100, 200, 1
DISTRIBUTED = ("SiouxFalls", "Winnipeg", "Chicago-Sketch")
BETA, MISMATCH = 0.1, 1e-8


def edits(bench: Bench) -> str:
    """Each edit is of the base problem. The warm loop starts each from the base's result."""
    rows = []
    for city in bench.chosen(CITIES):
        problem = proxvi.load(bench.inputs.public(city).network)
        settings = {"tol": TIGHT, "threads": bench.threads}
        base = proxvi.solve(problem, **settings)
        for kind, changes in (("one capacity", _capacities), ("demand within 1%", _demands)):
            cold = warm = solver = 0.0
            converged = 0
            for change in changes(problem, base):  # in turns, so that a slow spell hits both
                began = perf_counter()
                first = proxvi.solve(problem.edit(**change), **settings)
                between = perf_counter()
                second = proxvi.solve(problem.edit(**change), warm_start=base, **settings)
                cold, warm = cold + between - began, warm + perf_counter() - between
                solver += first.seconds["solve"]
                converged += first.status == second.status == "converged"
            rows.append(
                {
                    f"{EDITS} edits": f"{city}, {kind}",
                    "converged": str(converged),
                    "solver alone, s": md.figure(solver),
                    "cold loop, s": md.figure(cold),
                    "warm loop, s": md.figure(warm),
                    "cold / solver": md.times(cold / solver),
                    "warm / cold": md.times(warm / cold),
                }
            )
    return md.table(rows)


def closures(bench: Bench) -> str:
    """The whole command on one worker, against the same closures solved cold in this process."""
    network = bench.inputs.public("Winnipeg").network
    problem = proxvi.load(network)
    links = np.random.default_rng(SEED).choice(problem.links["id"], CLOSURES, replace=False)
    options = "--close-each", ",".join(links), "--workers", 1, "--threads", 1
    process = bench.cli("batch", network, *options, once=True)
    lines = [json.loads(line) for _, line in process.lines]
    cold = 0.0
    for line in lines:
        closed = {line["closed"]: {"closed": True}}
        edited = problem.edit(links=closed, drop_unreachable=line["trips_cut_off"] > 0)
        cold += proxvi.solve(edited, threads=1).seconds["solve"]
    row = {
        "closures on Winnipeg": str(len(lines)),
        "converged": str(sum(line["status"] == "converged" for line in lines)),
        "cut trips off": str(sum(line["trips_cut_off"] > 0 for line in lines)),
        "cold solves, s": md.figure(cold),
        "`batch --close-each`, s": md.figure(process.seconds),
        "ratio": md.times(process.seconds / cold),
    }
    return md.table([row])


def distribution(bench: Bench) -> str:
    """With each table's own trip ends, less the trips that stay in their zone."""
    rows = []
    for city in bench.chosen(DISTRIBUTED):
        network = bench.inputs.public(city).network
        plain = proxvi.load(network)
        trips = plain.trips - np.diag(np.diag(plain.trips))
        ends = {"zone": plain.zones, "productions": trips.sum(1), "attractions": trips.sum(0)}
        model = {"import": {"network": network}, "distribution": {"zones": ends, "beta": BETA}}
        result = proxvi.solve(proxvi.load(model), tol=MISMATCH, threads=bench.threads)
        one = proxvi.solve(plain.edit(trips=result.trips), threads=bench.threads)
        rows.append(
            {
                f"to a mismatch of {MISMATCH:g}": city,
                "solves": str(len(result.steps)) if result.status == "converged" else result.status,
                "total cost": f"{result.total_cost:,.1f}",
                "seconds": md.figure(result.seconds["solve"]),
                "against one cold solve": md.times(result.seconds["solve"] / one.seconds["solve"]),
            }
        )
    return md.table(rows)


def _capacities(problem: proxvi.Problem, base: proxvi.Result) -> Iterator[dict]:
    """By up to a half either way, of links drawn by their delay, so that traffic must move."""
    random, links = np.random.default_rng(SEED), problem.links
    flows = base.link_flows
    delay = (
        flows * links["free_flow_time"] * links["b"] * (flows / links["capacity"]) ** links["power"]
    )
    for row in random.choice(delay.size, EDITS, p=delay / delay.sum()):
        capacity = links["capacity"][row] * random.uniform(0.5, 1.5)
        yield {"links": {links["id"][row]: {"capacity": capacity}}}


def _demands(problem: proxvi.Problem, _: proxvi.Result) -> Iterator[dict]:
    """Every cell by its own factor."""
    random, trips = np.random.default_rng(SEED), problem.trips
    for _edit in range(EDITS):
        yield {"trips": trips * random.uniform(0.99, 1.01, trips.shape)}


SUITES = (edits, closures, distribution)
