"""Timing solvers and commands: repeats, medians, recomputed gaps, and the saved records."""

import json
import math
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from statistics import median
from typing import Any, Self, TypeVar

from benchmarks.city import City, Files
from benchmarks.inputs import Inputs
from benchmarks.process import Process, run
from benchmarks.solvers import Job, Mark, Proxvi, Release, Solver

TIGHT = 1e-10
QUICK, SLOW = 1.0, 5.0
"""A process that takes less than so many seconds is run five, or three times; any other once."""
SHORT_LIMIT = 30.0
TURNS = 7
LEAST_GRACE = 5.0
"""A peer is ended once its process overruns the limit by half, or by this many seconds."""
MANY_ZONES = 800
OBJECTIVE_TOLERANCE = 1e-8
"""At a gap of 1e-10, with room for flows that are written with six decimals."""
PROXVI = Proxvi(Path(sys.executable))


@dataclass(frozen=True)
class Timing:
    """How a solver did on a job. Where it is a `bound`, the times are only lower bounds."""

    seconds: float
    """By the solver's own clock."""
    process: float
    megabytes: float
    reached: bool
    bound: bool
    marks: list[Mark]
    checked_gap: float = math.nan
    objective: float = math.nan
    facts: Mapping[str, Any] = field(default_factory=dict)
    recalled: bool = False
    """Whether it comes from the records of an earlier run."""

    @property
    def failed(self) -> bool:
        return not (self.reached or self.bound)

    def held_to(self, objective: float) -> Self:
        """A run that ends at another objective has solved another problem, and does not count."""
        if self.reached and not abs(self.objective / objective - 1) <= OBJECTIVE_TOLERANCE:
            return replace(self, reached=False, marks=[], facts={"status": "wrong answer"})
        return self

    def at(self, gap: float) -> Self:
        """What the log says of a looser gap."""
        for mark in self.marks:
            if mark.gap <= gap:
                passed = replace(self, seconds=mark.seconds, process=mark.elapsed)
                return replace(passed, reached=True, bound=False, checked_gap=math.nan)
        return self


Timed = TypeVar("Timed", Process, Timing)


class Bench:
    def __init__(
        self,
        inputs: Inputs,
        peers: Mapping[str, Solver],
        threads: int,
        limit: float,
        turns: int = TURNS,
        peer_limit: float = math.inf,
        networks: Collection[str] = (),
    ) -> None:
        self.inputs, self.peers, self.threads, self.limit = inputs, peers, threads, limit
        self.turns = turns
        """The most times that anything is run."""
        self.peer_limit = min(peer_limit, limit)
        self.folder = inputs.work / "scratch"
        self.folder.mkdir(parents=True, exist_ok=True)
        self._networks = {name.lower() for name in networks}
        self._file = inputs.work / "records.json"
        self._records = json.loads(self._file.read_text()) if self._file.exists() else {}
        self._timings: dict[tuple[str, float], Timing] = {}
        """By key and time limit."""

    @property
    def release_python(self) -> Path | None:
        return self.peers[Release.NAME].program if Release.NAME in self.peers else None

    def chosen(self, networks: Iterable[str]) -> list[str]:
        """Those of a suite's networks that this run is asked for."""
        return [name for name in networks if not self._networks or name.lower() in self._networks]

    def job(self, files: Files | Path, gap: float = TIGHT) -> Job:
        return Job(files, gap, self.limit, self.threads)

    def short_job(self, files: Files | Path, gap: float = TIGHT) -> Job:
        """One of many that should take seconds, and must not hold up the rest if it does not."""
        return replace(self.job(files, gap), limit=min(self.limit, SHORT_LIMIT))

    def proxvi(self, job: Job, once: bool = False) -> Timing:
        return self._timed([PROXVI], job, once)[0]

    def with_release(self, job: Job, once: bool = False) -> tuple[Timing, Timing | None]:
        """proxvi and the release, in turns. The release is never recalled from the records."""
        if Release.NAME not in self.peers:
            return self.proxvi(job, once), None
        own, release = self._timed([PROXVI, self.peers[Release.NAME]], job, once)
        return own, release

    def in_turns(self, *jobs: Job) -> list[Timing]:
        """proxvi's median on each job. They take turns, so that a slow spell hits all alike."""
        turns = [[self._measured(PROXVI, job) for job in jobs] for _ in range(self.turns)]
        return [_median_run(runs) for runs in zip(*turns, strict=True)]

    def peer(self, name: str, job: Job) -> Timing | None:
        """A peer's timing, or the last one on record if this run was not given that peer."""
        if name in self.peers:
            capped = replace(job, limit=min(job.limit, self.peer_limit))
            return self._timed([self.peers[name]], job if name == Release.NAME else capped)[0]
        if name != Release.NAME and (record := self._records.get(_key(name, job))):
            marks = [Mark(*mark) for mark in record["marks"]]
            return replace(Timing(**record), marks=marks, recalled=True)
        return None

    def command(self, *command: object, once: bool = False) -> Process:
        """The median run of a command, which must end in a result."""
        runs = [run(command, self.folder, 10 * self.limit)]
        if runs[0].status not in (0, 1):
            raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{runs[0].errors}")
        more = 0 if once or runs[0].status else self._runs(runs[0].seconds) - 1
        return _median_run(runs + [run(command, self.folder, 10 * self.limit) for _ in range(more)])

    def cli(self, *arguments: object, once: bool = False) -> Process:
        return self.command(sys.executable, "-m", "proxvi", *arguments, once=once)

    def _timed(self, solvers: Sequence[Solver], job: Job, once: bool = False) -> list[Timing]:
        """Each solver's median run, with the check of its first. The solvers take turns."""
        keys = [_key(solver.NAME, job) for solver in solvers]
        if any((key, job.limit) not in self._timings for key in keys):
            firsts = [self._checked(solver, job) for solver in solvers]
            is_worth_repeating = not once and all(first.reached for first in firsts)
            count = self._runs(max(first.process for first in firsts)) if is_worth_repeating else 1
            more = [[self._measured(solver, job) for solver in solvers] for _ in range(count - 1)]
            for key, first, *others in zip(keys, firsts, *more, strict=True):
                timing = self._timings[key, job.limit] = replace(
                    _median_run([first, *others]),
                    process=median(each.process for each in (first, *others)),
                    checked_gap=first.checked_gap,
                    objective=first.objective,
                )
                print(f"{key}: {timing.seconds:.3f} s ({timing.process:.3f} s)", file=sys.stderr)
                self._records[key] = asdict(timing)
            self._file.write_text(json.dumps(self._records))
        return [self._timings[key, job.limit] for key in keys]

    def _checked(self, solver: Solver, job: Job) -> Timing:
        """One run, with the gap and the objective recomputed from the flows that it wrote."""
        timing, path = self._measured(solver, job), self.folder / solver.FLOWS
        if not (isinstance(job.files, Files) and path.exists()):
            return timing
        city = _city(job.files)
        city, flows = replace(city, trips=job.demand_factor * city.trips), solver.flows(path, city)
        # A search from every zone takes seconds in a metropolis, so loose runs go without it.
        gap = city.gap(flows) if job.gap <= TIGHT or len(city.trips) < MANY_ZONES else math.nan
        return replace(timing, checked_gap=gap, objective=city.objective(flows))

    def _measured(self, solver: Solver, job: Job) -> Timing:
        (self.folder / solver.FLOWS).unlink(missing_ok=True)
        grace = solver.SET_UP if isinstance(solver, Proxvi) else max(job.limit / 2, LEAST_GRACE)
        command = solver.command(job, self.folder)
        process = run(command, self.folder, job.limit + min(grace, solver.SET_UP))
        log = solver.marks(process)
        reached = bool(log) and log[-1].gap <= job.gap
        crashed = bool(process.status) and not process.killed
        if crashed:
            print(f"{solver.NAME} failed:", process.output[-500:], process.errors, file=sys.stderr)
        return Timing(
            seconds=log[-1].seconds if reached else job.limit,
            process=process.seconds,
            megabytes=process.megabytes,
            reached=reached,
            bound=not (reached or crashed) and process.seconds >= job.limit,
            marks=log,
            facts=json.loads(process.lines[-1][1]) if process.output.endswith("}\n") else {},
        )

    def _runs(self, seconds: float) -> int:
        return min(5 if seconds < QUICK else 3 if seconds < SLOW else 1, self.turns)


def _median_run(runs: Sequence[Timed]) -> Timed:
    return sorted(runs, key=lambda each: each.seconds)[len(runs) // 2]


def _key(solver: str, job: Job) -> str:
    file = job.files.network if isinstance(job.files, Files) else job.files
    return (
        f"{solver} {file.stem} gap {job.gap:g} threads {job.threads} demand {job.demand_factor:g}"
    )


@lru_cache(maxsize=1)
def _city(files: Files) -> City:
    return City.read(files.network, files.trips)
