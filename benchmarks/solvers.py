"""How each solver is started, and how its log and its link flows are read."""

import json
import re
from abc import ABC, abstractmethod
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np

from benchmarks.city import HEAD, TAIL, City, Files, Floats
from benchmarks.process import SCRIPTS, Command, Process

NUMBER = r"[-+.\de]+"


@dataclass(frozen=True)
class Job:
    files: Files | Path
    """A TNTP city, or a YAML file, which only proxvi reads."""
    gap: float
    limit: float
    """In seconds, on the solver's own clock."""
    threads: int
    demand_factor: float = 1.0

    @property
    def tntp(self) -> Files:
        assert isinstance(self.files, Files)
        return self.files


class Mark(NamedTuple):
    """A gap in a solver's log."""

    seconds: float
    """By the solver's own clock."""
    gap: float
    elapsed: float
    """Since the process began."""


@dataclass(frozen=True)
class Solver(ABC):
    program: Path

    NAME: ClassVar[str]
    MARK: ClassVar[str] = rf"^(?P<seconds>{NUMBER}) (?P<gap>{NUMBER})$"
    FLOWS: ClassVar[str] = "flows.npy"
    SET_UP: ClassVar[float] = 20
    """The most seconds that it may spend off its own clock before it is ended."""

    @abstractmethod
    def command(self, job: Job, folder: Path) -> Command:
        """The command line, after writing to `folder` whatever else the solver reads."""

    def marks(self, process: Process) -> list[Mark]:
        found = ((re.search(self.MARK, line), elapsed) for elapsed, line in process.lines)
        return [Mark(float(m["seconds"]), float(m["gap"]), elapsed) for m, elapsed in found if m]

    def flows(self, path: Path, city: City) -> Floats:
        if path.suffix == ".npy":
            return np.asarray(np.load(path))
        return _in_link_order((line.split()[:3] for line in path.read_text().splitlines()), city)


class Proxvi(Solver):
    NAME = "proxvi"

    def command(self, job: Job, folder: Path) -> Command:
        file, load = job.files, dict[str, object]()
        if job.demand_factor != 1:  # a YAML file may have its own
            load["demand_factor"] = job.demand_factor
        if isinstance(file, Files):
            load["trips"] = str(file.trips)
            file = file.network
        solve = {"tol": job.gap, "time_limit": job.limit, "threads": job.threads}
        return [self.program, SCRIPTS / "run_proxvi.py", file, *map(json.dumps, (load, solve))]


class Release(Proxvi):
    """An earlier proxvi, by the Python of its own environment."""

    NAME = "release"

    def command(self, job: Job, folder: Path) -> Command:
        program, *rest = super().command(job, folder)
        return [program, "-E", *rest]  # a PYTHONPATH would give it the present code


class TapB(Solver):
    NAME = "tap-b"
    SET_UP = 50  # its limit, unlike TAsK's, leaves out the time for measuring gaps
    MARK = rf"^Iteration \d+: gap (?P<gap>{NUMBER}),.* time (?P<seconds>{NUMBER}),"
    FLOWS = "flows.txt"

    def command(self, job: Job, folder: Path) -> Command:
        settings = {
            "FILE PATH": f"{job.tntp.network.parent}/",
            "NETWORK FILE": job.tntp.network.name,
            "TRIPS FILE": job.tntp.trips.name,
            "FLOWS FILE": self.FLOWS,
            "CONVERGENCE GAP": job.gap,
            "MAX RUN TIME": job.limit,
            "NUMBER OF THREADS": job.threads,
        }
        return [self.program, _settings(folder, (f"<{k}> {v}" for k, v in settings.items()))]

    def flows(self, path: Path, city: City) -> Floats:
        return _in_link_order(re.findall(r"\((\d+),(\d+)\) (\S+)", path.read_text()), city)


class Task(Solver):
    NAME = "TAsK"
    FLOWS = "flows.txt"
    TAPAS: ClassVar = {
        "ALGORITHM": "TAPAS", "NEWTON_STEPS": "SINGLE", "MU": 0.5, "V": 0.25, "ShPathAlgo": "LC",
        "EQUILIBRATION": "EQI", "CONV_MEASURE": "RGAP", "ZERO_FLOW": 1e-15, "DIR_TOLERANCE": 1e-15,
        "SHOW_CONVERGENCE": "yes",
    }  # fmt: skip
    REQUIRED_BLANK = ("INDIFF_CURVE", "LINE_SEARCH", "CONVERGENCE", "PATH_SET", "LATEX_OUTPUT")

    def command(self, job: Job, folder: Path) -> Command:
        settings = {
            "NETWORK": job.tntp.network,
            "OD_MATRIX": job.tntp.trips,
            "LINK_FLOWS": self.FLOWS,
            "PRECISION": job.gap,
            "TIME_LIMIT": job.limit,
            **self.TAPAS,
            **dict.fromkeys(self.REQUIRED_BLANK, ""),
        }
        return [self.program, _settings(folder, (f"<{k}>: {{{v}}}" for k, v in settings.items()))]

    def marks(self, process: Process) -> list[Mark]:
        """A line has the time after an iteration, but the gap before it."""
        lines = super().marks(process)
        return [line._replace(gap=later.gap) for line, later in pairwise(lines)]


class OpenTnm(Solver):
    """Its own driver has fixed paths, so this takes one with the arguments STEM GAP SECONDS.

    That prints `seconds gap` after each iteration, and writes `tail head flow` to flows.txt.
    """

    FLOWS = "flows.txt"

    def command(self, job: Job, folder: Path) -> Command:
        return [self.program, str(job.tntp.network).removesuffix("_net.tntp"), job.gap, job.limit]


class Greedy(OpenTnm):
    NAME = "Greedy"


class Itapas(OpenTnm):
    NAME = "iTAPAS"


class Aequilibrae(Solver):
    NAME = "AequilibraE"

    def command(self, job: Job, folder: Path) -> Command:
        np.savez(folder / "city.npz", **vars(City.read(job.tntp.network, job.tntp.trips)))
        script = SCRIPTS / "run_aequilibrae.py"
        return [self.program, script, "city.npz", job.gap, job.limit, job.threads]


def _settings(folder: Path, lines: Iterable[str]) -> Path:
    path = folder / "settings.txt"
    path.write_text("".join(f"{line}\n" for line in lines))
    return path


def _in_link_order(rows: Iterable[Iterable[str]], city: City) -> Floats:
    """Flows from (tail, head, flow) rows. Parallel links keep their order; a missing one is NaN."""
    by_ends: defaultdict[tuple[int, int], deque[float]] = defaultdict(deque)
    for tail, head, flow in rows:
        by_ends[int(tail), int(head)].append(float(flow))
    queues = (by_ends[tail, head] for tail, head in city.links[:, [TAIL, HEAD]].astype(int))
    return np.array([queue.popleft() if queue else np.nan for queue in queues])
