"""`proxvi report`."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from proxvi import api
from proxvi.api.outputs import MOST_REPORT_ROWS as MOST_ROWS
from proxvi.api.outputs import Report
from proxvi.cli.commands import Flag
from proxvi.cli.console import exit_status, note, say, warn, warn_of
from proxvi.cli.options import (
    ProblemFile,
    ProblemFlags,
    Quiet,
    SolverFlags,
    WarmStart,
    read_problem,
)
from proxvi.output.terminal.iterations import LiveRows

EXAMPLES = (
    "proxvi report networks/nagurney9.yaml -o nagurney9.html",
    "proxvi report networks/town.yaml -o town.html -o town.svg",
    "proxvi report networks/town.yaml --set toll=3 --baseline base.json -o toll.html",
)
SILENT_SECONDS = 2.0


@dataclass(frozen=True)
class ReportFlags:
    HEADING: ClassVar = "The report"

    outputs: Annotated[
        list[str],
        Flag("--output", "-o", metavar="OUT", help="The page (.html) or the drawing alone (.svg)."),
    ]
    baseline: Annotated[
        str | None,
        Flag("--baseline", metavar="RESULT", help="Draw the differences from this saved result."),
    ] = None
    view: Annotated[
        Literal["load", "delay", "change"] | None,
        Flag("--view", metavar="NAME", help="Colour by load, delay, or change from the baseline."),
    ] = None
    max_rows: Annotated[
        int | None,
        Flag("--max-rows", metavar="N", help=f"The most pairs and paths (default: {MOST_ROWS})."),
    ] = None


def command(
    file: ProblemFile,
    pages: ReportFlags,
    flags: ProblemFlags,
    solver: SolverFlags,
    warm_start: WarmStart = None,
    quiet: Quiet = False,
) -> int:
    """Solve, and show the result on one HTML page that works offline, or as an SVG drawing.

    Exits with 0 if it converged, 1 if it did not (the report says so), and 2 on bad input.
    """
    problem = read_problem(file, flags, solver, needs_trips=False)
    options = {name: value for name, value in vars(pages).items() if name != "outputs"}
    report = Report.planned(problem, pages.outputs, [warm_start], **options)
    warn(report.warnings)
    rows = LiveRows(all_rows=False)

    def progress(step: api.Step) -> None:
        if step.x is None and step.seconds >= SILENT_SECONDS and not quiet:
            note(*rows.after(step))

    result = api.solve(problem, warm_start=warm_start, progress=progress, warn=warn_of)
    report.write(result)
    if result.status != "converged":
        warn_of(result.message)
    elif not quiet:
        say(result.message)
    if not quiet:
        say(*(f"Wrote {path}" for path in pages.outputs))
    return exit_status(result.status == "converged")
