"""`proxvi batch`."""

import os
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Annotated, ClassVar

from proxvi.cli import BLAS_THREADS
from proxvi.cli.batch_progress import BatchProgress
from proxvi.cli.commands import Flag, Keywords, Operand
from proxvi.cli.console import note, say, warn
from proxvi.cli.options import (
    SET,
    InputFlags,
    SolverFlags,
    parse_assignments,
    parse_number,
    split_flags,
)
from proxvi.errors import Fault, Place, refusal
from proxvi.formats.options import FACTORS, flag
from proxvi.formats.registry import TOLL_AS_TIME
from proxvi.model.numbers import COUNT
from proxvi.model.settings import usable_cores
from proxvi.output.strict_json import json_line
from proxvi.output.terminal.text import counted, wrapped
from proxvi.study.batch import Study, closing_each, run_study
from proxvi.study.closures import Line, ranked, ranking_lines
from proxvi.study.folder import SUMMARY, Folder
from proxvi.study.job import Workers
from proxvi.study.local import LocalWorkers
from proxvi.study.ranking import ranked_by_time
from proxvi.study.scenarios import Scenario, check_count, read_rows, scenarios_of

EXAMPLES = (
    "proxvi batch networks/*.yaml",
    "proxvi batch city.yaml --set toll=0:10:2 --set demand_factor=1,1.2 --out study",
    "proxvi batch city_net.tntp --close-each all --out closures",
    "proxvi batch city.yaml --scenarios plans.csv --scheduler tcp://HOST:8786 --out study",
)
MOST_RANKED = 10_000
"""A larger study keeps no lines in memory; its summary can be sorted instead."""


@dataclass(frozen=True)
class Variations:
    HEADING: ClassVar = "The scenarios"

    assignments: Annotated[
        list[str] | None,
        Flag("--set", metavar="NAME=V1,V2,...", help="Values, or FROM:TO:STEP; repeat for a grid."),
    ] = None
    table: Annotated[
        str | None,
        Flag("--scenarios", metavar="CSV", help="A row for each scenario, a column per parameter."),
    ] = None
    closures: Annotated[
        list[str] | None,
        Flag("--close-each", metavar="all|ID,...", help="Close each link in turn, and rank them."),
    ] = None

    def files_and_table(self, operands: Sequence[str]) -> tuple[list[str], str | None]:
        """No network is a CSV file, so an operand that is one is the table."""
        tables = [operand for operand in operands if operand.lower().endswith(".csv")]
        files = [operand for operand in operands if operand not in tables]
        tables += [] if self.table is None else [self.table]
        if len(tables) > 1:
            raise refusal("a study has one table of scenarios", Place(tables[1]), "join them")
        return files, next(iter(tables), None)

    def scenarios(
        self, files: Sequence[str], table: str | None, flags: InputFlags
    ) -> list[Scenario]:
        grid = parse_assignments(self.assignments or (), _parse_numbers)
        rows = [] if table is None else read_rows(table)
        columns = {name for row in rows for name in (*row.values, *row.texts)}
        for name in grid.keys() & columns:
            raise refusal(f"{name} is also a column of {table}", SET, "keep one of the two")
        for name in (*FACTORS, "trips"):
            if name in flags and name in {*grid, *columns}:
                raise refusal(f"the scenarios set {name} too", flag(name), "keep one of the two")
        return scenarios_of(files, rows, grid)


_THREADS = Flag("--threads", metavar="N", help="Threads for each run (default: 1).")


class BatchSolverFlags(Keywords):
    PARAMETERS = SolverFlags.PARAMETERS | {
        "threads": SolverFlags.PARAMETERS["threads"]._replace(flag=_THREADS)
    }


@dataclass(frozen=True)
class Machines:
    HEADING: ClassVar = "The workers"

    workers: Annotated[
        int | None,
        Flag("--workers", metavar="N", help="Processes on this machine (default: one per core)."),
    ] = None
    scheduler: Annotated[
        str | None, Flag("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster instead.")
    ] = None

    def start(self, runs: int, threads: int) -> Workers:
        if self.scheduler is not None:
            if self.workers is not None:
                remedy = "leave it out: the cluster has its own"
                raise refusal("this counts local processes", flag("workers"), remedy)
            from proxvi.study.cluster import ClusterWorkers

            return ClusterWorkers(self.scheduler, note)
        cores = usable_cores()
        wanted = max(cores // threads, 1) if self.workers is None else self.workers
        count = min(int(COUNT.check(wanted, "the number", flag("workers"))), runs)
        if count > 1 and count * threads > cores:
            count = max(cores // threads, 1)
            using = f"{counted(count, 'worker')} of {counted(threads, 'thread')}"
            warn([Fault(f"using {using}, to fit {counted(cores, 'core')}", flag("workers"))])
        os.environ.update(dict.fromkeys(BLAS_THREADS, "1"))  # for the workers to inherit
        return LocalWorkers(count)


@dataclass(frozen=True)
class Output:
    HEADING: ClassVar = "What is written"

    out: Annotated[
        str | None,
        Flag("--out", "-o", metavar="DIR", help="Save results and a summary; resume from them."),
    ] = None
    paths: Annotated[bool, Flag("--paths", help="Keep the used paths in the results.")] = False
    quiet: Annotated[bool, Flag("--quiet", "-q", help="Print nothing but warnings and errors.")] = (
        False
    )
    as_json: Annotated[bool, Flag("--json", help="Print the JSON lines even with --quiet.")] = False

    def tell(self, progress: str) -> None:
        if not self.quiet:
            note(progress)

    def print(self, line: Line) -> None:
        if self.as_json or not self.quiet:
            say(json_line(line))

    def folder(self, table: str | None) -> Folder | None:
        if self.out is None:
            if self.paths:
                raise refusal(
                    "paths are kept only in saved results", flag("paths"), "add --out DIR"
                )
            return None
        if table is not None and Path(table).resolve() == Path(self.out, SUMMARY).resolve():
            raise refusal("the summary would overwrite this file", Place(table), "rename it")
        return Folder(Path(self.out))


def command(
    variations: Variations,
    problem: InputFlags,
    solver: BatchSolverFlags,
    machines: Machines,
    output: Output,
    files: Annotated[
        list[str] | None,
        Operand("FILE", help="The networks or plain VIs; a .csv is a table of scenarios."),
    ] = None,
) -> int:
    """Exits with 2 if a run could not be made, else 1 if one did not converge, else 0."""
    options, settings = split_flags(problem | solver)
    threads = settings.setdefault("threads", 1)
    files, table = variations.files_and_table(files or ())
    scenarios = variations.scenarios(files, table, problem)
    study = Study(scenarios, options, settings, keep_paths=output.paths)
    if variations.closures:
        study = closing_each(study, variations.closures)
    with closing(machines.start(len(study.scenarios), threads)) as workers:
        return _report(replace(study, folder=output.folder(table)), workers, output)


def _report(study: Study, workers: Workers, output: Output) -> int:
    progress, held = BatchProgress(len(study.scenarios), output.tell), []
    try:
        with closing(run_study(study, workers)) as lines:
            for line in lines:
                if study.closes_links or len(study.scenarios) <= MOST_RANKED:
                    held.append(line)
                if not study.closes_links:  # those are printed in the order of their ranks
                    output.print(line)
                progress.add(line)
    except KeyboardInterrupt:
        note("Interrupted. Repeat the command to go on." if study.folder else "Interrupted.")
    finally:
        for line in (held := ranked(held)) if study.closes_links else ():
            output.print(line)
    status = progress.close()
    ranking = [
        *(ranking_lines(held) if study.closes_links else ranked_by_time(study.scenarios, held))
    ]
    if ranking and TOLL_AS_TIME in study.assumptions:
        ranking += wrapped(TOLL_AS_TIME)
    for text in ranking:
        output.tell(text)
    if study.folder:
        output.tell(f"The summary is in {study.folder.summary}")
    return status


def _parse_numbers(text: str) -> list[float]:
    parts = (part.strip() for part in text.split(","))
    return [x for part in parts for x in (_range(part) if ":" in part else [parse_number(part)])]


def _range(text: str) -> list[float]:
    """FROM:TO:STEP, in exact fractions, so that 0:1:0.1 gives 0.3 and ends at 1."""
    example = "for example, --set toll=0:10:2 gives 0, 2, 4, 6, 8 and 10"
    if text.count(":") != 2:
        raise refusal("a range is FROM:TO:STEP", SET, example, text)
    first, last, step = (Fraction(repr(parse_number(part))) for part in text.split(":"))
    if not step or (last - first) / step < 0:
        raise refusal("this step never leads from the start to the end", SET, example, text)
    steps = (last - first) // step
    check_count(steps + 1)
    if (end := first + steps * step) != last:
        message = f"the steps of {text} do not meet its end, so the last value is {float(end):g}"
        warn([Fault(message, SET, f"to have the end too, write {text},{float(last):g}")])
    return [float(first + count * step) for count in range(steps + 1)]
