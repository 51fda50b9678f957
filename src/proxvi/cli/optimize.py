"""`proxvi optimize`."""

import sys
from contextlib import closing
from typing import Annotated, Any

from proxvi import api
from proxvi.cli.batch import BatchSolverFlags, Machines
from proxvi.cli.commands import Flag
from proxvi.cli.console import exit_status, note, show
from proxvi.cli.options import (
    AllRows,
    Json,
    ProblemFile,
    ProblemFlags,
    read_problem,
    split_flags,
)
from proxvi.formats.text.writing import check_writable, format_of
from proxvi.formats.yaml_model.overlay import check_overlay_path, write_overlay
from proxvi.study.mapping import WorkerMap

EXAMPLES = (
    "proxvi optimize tolls.yaml -o best.yaml",
    "proxvi optimize city.yaml --starts 32 --time-limit 600 --scheduler tcp://HOST:8786",
)
_MOST_WORKERS = 8
"""Unless there are more starts than that."""


def command(
    file: ProblemFile,
    problem: ProblemFlags,
    solver: BatchSolverFlags,
    machines: Machines,
    starts: Annotated[
        int | None,
        Flag("--starts", metavar="N", help="Starting points (default: 8; 3 past 30 unknowns)."),
    ] = None,
    seed: Annotated[int, Flag("--seed", metavar="N", help="Seeds the random starts.")] = 0,
    out: Annotated[
        str | None,
        Flag("--out", "-o", metavar="YAML", help="Write a file that lays the answer over FILE."),
    ] = None,
    as_json: Json = False,
    all_rows: AllRows = False,
) -> int:
    """Exits with 0 at a local optimum, 1 if the search ended before one, and 2 on bad input."""
    threads = solver.setdefault("threads", 1)
    loaded = read_problem(file, problem, solver)
    if out is not None:
        format_of(out, (".yaml", ".yml"))
        check_overlay_path(out, file, loaded.sources)
        check_writable(out)
    with closing(machines.start(max(starts or _MOST_WORKERS, 1), threads)) as workers:
        found = api.optimize(
            loaded, starts=starts, seed=seed, map=WorkerMap(workers), progress=_Progress()
        )
    if out is not None and found["spread"]["at_best"]:
        options, settings = split_flags(problem)
        options["parameters"] = dict(found.problem.parameters)
        write_overlay(out, file, options, settings, found["attributes"], found["message"])
    show(found, as_json, all_rows)
    return exit_status(found["status"] == "converged")


class _Progress:
    """A line on standard error every so often: to a log, more rarely."""

    def __init__(self) -> None:
        self._due = self._interval = 1.0 if sys.stderr.isatty() else 5.0

    def __call__(self, leg: Any) -> None:
        if leg.seconds >= self._due:
            self._due = leg.seconds + self._interval
            best = "none yet" if leg.objective is None else f"{leg.objective:,.8g}"
            note(f"{leg.seconds:.0f} s, {leg.solves:,} solves: the best objective is {best}")
