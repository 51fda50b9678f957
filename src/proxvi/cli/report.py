"""`proxvi report`."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from proxvi import api
from proxvi.api.report import MOST_ROWS, Report, ViewName
from proxvi.cli.commands import Flag
from proxvi.cli.console import exit_status, note, say, warn, warn_of
from proxvi.cli.extracts import CountsFile
from proxvi.cli.options import (
    ProblemFile,
    ProblemFlags,
    Quiet,
    SolverFlags,
    WarmStart,
    for_select_link,
    read_problem,
)
from proxvi.flags import flag
from proxvi.model.numbers import POSITIVE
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
        Flag("--baseline", metavar="RESULT", help="Draw the differences from this result or YAML."),
    ] = None
    counts: CountsFile = None
    select_link: Annotated[
        list[str] | None,
        Flag("--select-link", metavar="ID", help="Draw this link's traffic; may be repeated."),
    ] = None
    view: Annotated[
        ViewName | None,
        Flag("--view", metavar="NAME", help="The first view: load, delay, change, counts, select."),
    ] = None
    bands: Annotated[
        str | None,
        Flag("--bands", metavar="A,B,…", help="The ratios at which the colour changes."),
    ] = None
    width: Annotated[
        float | None, Flag("--width", metavar="X", help="Draw the flows X times as wide.")
    ] = None
    hide_connectors: Annotated[
        bool, Flag("--hide-connectors", help="Leave the zones' connectors off the map.")
    ] = False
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
    """Exits with 0 if it converged, 1 if it did not (the report says so), and 2 on bad input."""
    problem = read_problem(file, flags, solver, needs_trips=False)
    options = {name: value for name, value in vars(pages).items() if name != "outputs"}
    if pages.bands is not None:
        ratios = pages.bands.split(",")
        options["bands"] = [POSITIVE.check(ratio, "a band", flag("bands")) for ratio in ratios]
    report = Report.planned(problem, pages.outputs, [warm_start], **options)
    warn(report.warnings)
    problem = for_select_link(problem, pages.select_link)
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
