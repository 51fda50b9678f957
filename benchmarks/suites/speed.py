"""The public cities, against the other solvers and against the last release."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from benchmarks import markdown as md
from benchmarks.bench import QUICK, TIGHT, Bench, Timing
from benchmarks.solvers import Aequilibrae, Greedy, Itapas, Job, Proxvi, TapB, Task

SMALL_CITIES = ("Barcelona", "Winnipeg", "Chicago-Sketch")
LARGE_CITIES = ("Berlin-Center", "Austin-1117", "Philadelphia")
CITIES = SMALL_CITIES + LARGE_CITIES
REGIONAL = "chicago-regional"
COMPILED_PEERS = (Itapas.NAME, Task.NAME, TapB.NAME, Greedy.NAME)
GAPS = (1e-4, 1e-6, TIGHT)
AEQUILIBRAE_LIMIT = 12.0
PATIENCE, LEAST_LIMIT = 2, 5.0
"""Only the fastest peer counts, so the next ones get twice its time, or this many seconds."""
PLOT = "gap.svg"

Field = Mapping[str, Timing]
"""The solvers' timings on one job, by name."""


def peers(bench: Bench) -> str:
    from benchmarks.plot import plot_gaps  # no other suite needs matplotlib

    tight = {city: _race(bench, city) for city in bench.chosen(CITIES)}
    plot_gaps(tight, bench.inputs.work / PLOT)
    parts = []
    for gap in reversed(GAPS):
        fields = {city: _at(bench, city, field, gap) for city, field in tight.items()}
        title = f"Solver seconds to {md.gap(gap, 1)}, and the ratio of the fastest peer to proxvi:"
        parts += [title, _times(fields)]
    whole = {city: _with_command_line(bench, city, field) for city, field in tight.items()}
    return "\n\n".join(
        [
            *parts,
            f"![Gap against solver time]({PLOT})",
            "Seconds of the whole process, to 1e-10:",
            _times(whole, whole_process=True),
            "Its peak memory, in MB:",
            _table(whole, lambda timing, _: md.megabytes(timing)),
            "The gap, recomputed from the flows that each solver wrote:",
            _table(tight, lambda timing, _: md.gap(timing.checked_gap)),
            "Their objective, less proxvi's, as a share of it:",
            _table(tight, lambda timing, own: md.gap(timing.objective / own.objective - 1)),
        ]
    )


def release(bench: Bench) -> str:
    """Each ratio is the release's figure over that of the present code."""
    if bench.release_python is None:
        raise ValueError("this suite needs --release")
    rows, cities = [], bench.chosen(CITIES)
    for gap in GAPS:
        jobs = {city: bench.job(bench.inputs.sorted(city), gap) for city in cities}
        timings = {city: bench.with_release(job) for city, job in jobs.items()}
        rows += [_against_release(city, gap, *both) for city, both in timings.items()]
        if len(cities) > 1:
            mean = md.mean_ratio([(old, own) for own, old in timings.values()])
            rows.append({"network": "geometric mean", "gap": md.gap(gap, 1), "time ratio": mean})
    if bench.chosen([REGIONAL]):
        job = replace(bench.job(bench.inputs.regional()), limit=2 * bench.limit)
        rows.append(_against_release(REGIONAL, TIGHT, *bench.with_release(job)))
    return md.table(rows)


def congested(bench: Bench) -> str:
    cities = bench.chosen(SMALL_CITIES)
    return _times({city: _race(bench, city, demand_factor=3) for city in cities})


def threads(bench: Bench) -> str:
    rows = []
    for city in bench.chosen(CITIES):
        job = bench.job(bench.inputs.sorted(city))
        one, two = bench.in_turns(replace(job, threads=1), replace(job, threads=2))
        same = one.reached and one.facts.get("digest") == two.facts.get("digest")
        rows.append(
            {
                "network": city,
                "one thread": md.seconds(one),
                "two threads": md.seconds(two),
                "ratio": md.ratio(one, two),
                "flows": "identical" if same else "different",
            }
        )
    return md.table(rows)


def precision(bench: Bench) -> str:
    jobs = {city: bench.job(bench.inputs.sorted(city), 1e-13) for city in bench.chosen(CITIES)}
    timings = {city: bench.proxvi(job, once=city in LARGE_CITIES) for city, job in jobs.items()}
    return md.table(
        {
            "network": city,
            "seconds": md.seconds(timing),
            "recomputed gap": md.gap(timing.checked_gap),
        }
        for city, timing in timings.items()
    )


def _race(bench: Bench, city: str, demand_factor: float = 1) -> Field:
    job = bench.job(bench.inputs.sorted(city, demand_factor))
    own = bench.proxvi(job)
    field = {Proxvi.NAME: own}
    for name in COMPILED_PEERS:
        if timing := bench.peer(name, job):
            if name == TapB.NAME and timing.reached and timing.process < QUICK:
                timing = _on_better_threads(bench, job, timing)
            timing = field[name] = timing.held_to(own.objective) if own.reached else timing
            if timing.reached:
                enough = max(math.ceil(PATIENCE * timing.process), LEAST_LIMIT)
                job = replace(job, limit=min(job.limit, enough))
    if city in SMALL_CITIES and demand_factor == 1:
        job = replace(job, limit=min(AEQUILIBRAE_LIMIT, bench.limit))
        if timing := bench.peer(Aequilibrae.NAME, job):
            field[Aequilibrae.NAME] = timing
    return field


def _on_better_threads(bench: Bench, job: Job, timing: Timing) -> Timing:
    """tap-b's threads share a lock, and on a small network one alone may be faster."""
    alone = bench.peer(TapB.NAME, replace(job, threads=1))
    return alone if alone and alone.reached and alone.seconds < timing.seconds else timing


def _at(bench: Bench, city: str, field: Field, gap: float) -> Field:
    """The peers' logs tell when they passed a gap. proxvi's steps depend on the gap asked for."""
    own = bench.proxvi(bench.job(bench.inputs.sorted(city), gap))
    return {name: timing.at(gap) for name, timing in field.items()} | {Proxvi.NAME: own}


def _with_command_line(bench: Bench, city: str, field: Field) -> Field:
    """With the time and memory of the command that a user would type."""
    limits = ("--tol", TIGHT, "--threads", bench.threads, "--time-limit", bench.limit)
    network = bench.inputs.sorted(city).network
    process = bench.cli("solve", network, *limits, "--flows", "flows.tntp", "--quiet")
    own = replace(field[Proxvi.NAME], process=process.seconds, megabytes=process.megabytes)
    return {**field, Proxvi.NAME: own}


def _times(fields: Mapping[str, Field], whole_process: bool = False) -> str:
    rows, pairs = [], []
    for city, field in fields.items():
        rivals = [
            field[name] for name in COMPILED_PEERS if name in field and not field[name].failed
        ]
        rival = min(rivals, key=lambda t: t.process if whole_process else t.seconds, default=None)
        pairs.append((rival, field[Proxvi.NAME]))
        cells = {name: md.seconds(timing, whole_process) for name, timing in field.items()}
        rows.append({"network": city, **cells, "ratio": md.ratio(*pairs[-1], whole_process)})
    mean = {"network": "geometric mean", "ratio": md.mean_ratio(pairs, whole_process)}
    return md.table([*rows, mean])


def _table(fields: Mapping[str, Field], cell: Callable[[Timing, Timing], str]) -> str:
    """`cell` is given a solver's timing and proxvi's."""
    return md.table(
        {"network": city}
        | {name: cell(timing, field[Proxvi.NAME]) for name, timing in field.items()}
        for city, field in fields.items()
    )


def _against_release(network: str, gap: float, own: Timing, old: Timing | None) -> md.Row:
    memory = old.megabytes / own.megabytes if old and not old.failed and own.reached else math.nan
    return {
        "network": network,
        "gap": md.gap(gap, 1),
        "seconds": md.seconds(own),
        "release, seconds": md.seconds(old),
        "time ratio": md.ratio(old, own),
        "MB": md.megabytes(own),
        "release, MB": md.megabytes(old),
        "memory ratio": md.times(memory, bool(old and old.bound)),
        "recomputed gap": md.gap(own.checked_gap),
    }


SUITES = (peers, release, congested, threads, precision)
