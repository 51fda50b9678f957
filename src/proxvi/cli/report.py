"""`proxvi report`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

from proxvi.cli.commands import Flag
from proxvi.cli.console import exit_status, note, say, warn, warn_of, warn_unless_converged
from proxvi.cli.options import (
    ProblemFile,
    ProblemFlags,
    Quiet,
    SolverFlags,
    WarmStart,
    check_overwriting,
    read_problem,
    solve_aloud,
)
from proxvi.errors import Fault, Findings, Place
from proxvi.formats.results.saved import read_result
from proxvi.formats.text.files import name_of
from proxvi.formats.text.writing import atomic_write, check_writable, format_of
from proxvi.ipp.records import Step
from proxvi.model import Network, Problem
from proxvi.output.terminal.iterations import LiveRows
from proxvi.solving.outcome import Equilibrium, Outcome

if TYPE_CHECKING:
    from proxvi.output.report.roads import Baseline

EXAMPLES = (
    "proxvi report networks/nagurney9.yaml -o nagurney9.html",
    "proxvi report networks/town.yaml -o town.html -o town.svg",
    "proxvi report networks/town.yaml --set toll=3 --baseline base.json -o toll.html",
)
SUFFIXES = (".html", ".htm", ".svg")
MOST_ROWS = 20_000
SILENT_SECONDS = 2.0


@dataclass(frozen=True)
class Report:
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

    def prepare(self, problem: Problem, warm_start: str | None) -> "Baseline | None":
        """Read the baseline, and refuse now whatever would fail after the solve."""
        from proxvi.output.report.roads import Baseline

        findings, baseline = Findings(), None
        self._check_outputs([*problem.sources, warm_start, self.baseline], findings)
        self._check_options(problem, findings)
        if isinstance(problem, Network) and self.baseline is not None:
            with findings.collecting():
                document, place = read_result(self.baseline), Place(name_of(self.baseline))
                baseline = Baseline.matched(document, place, problem)
        findings.raise_errors()
        if self.baseline and baseline:
            warn_unless_converged(baseline.document["status"], Place(name_of(self.baseline)))
        return baseline

    def texts(self, outcome: Outcome, baseline: "Baseline | None") -> list[str]:
        """By output, what to write."""
        from proxvi.output.report.drawing import Drawing
        from proxvi.output.report.page import inequality_page, network_page

        solution, rows = outcome.solution, self.max_rows or MOST_ROWS
        if not isinstance(solution, Equilibrium):
            return [inequality_page(outcome, solution)] * len(self.outputs)
        drawing = Drawing(outcome, solution, baseline, self.view)
        return [
            drawing.svg_file()
            if _is_drawing(path)
            else network_page(outcome, solution, drawing, baseline, rows)
            for path in self.outputs
        ]

    def _check_outputs(self, inputs: list[str | None], findings: Findings) -> None:
        check_overwriting((("-o", path) for path in self.outputs), inputs, findings)
        for path in self.outputs:
            with findings.collecting():
                format_of(path, SUFFIXES)
                check_writable(path)

    def _check_options(self, problem: Problem, findings: Findings) -> None:
        from proxvi.output.report.roads import has_capacities

        if self.max_rows is not None and self.max_rows < 1:
            findings.error("this must be at least 1", Place("--max-rows"), "give a larger number")
        if not isinstance(problem, Network):
            message = f"this applies to networks, and {problem.file} is a plain VI"
            given = {"--baseline": self.baseline, "--view": self.view, "--max-rows": self.max_rows}
            for flag in (flag for flag, value in given.items() if value is not None):
                findings.error(message, Place(flag), "leave the option out")
            for path in filter(_is_drawing, self.outputs):
                findings.error("a plain VI has no network to draw", Place(path), "write a .html")
        elif self.view == "change" and self.baseline is None:
            findings.error("a change needs a baseline", Place("--view"), "add --baseline RESULT")
        elif self.view == "load" and not has_capacities(problem):
            message = f"the links of {problem.file} have no `capacity` to measure a load by"
            findings.error(message, Place("--view"), "use --view delay")
        if self.max_rows and all(map(_is_drawing, self.outputs)):
            message = "this has no effect, as a drawing has no tables"
            warn([Fault(message, Place("--max-rows"), "leave the option out")])


def command(
    file: ProblemFile,
    report: Report,
    problem: ProblemFlags,
    solver: SolverFlags,
    warm_start: WarmStart = None,
    quiet: Quiet = False,
) -> int:
    """Solve, and show the result on one HTML page that works offline, or as an SVG drawing.

    Exits with 0 if it converged, 1 if it did not (the report says so), and 2 on bad input.
    """
    loaded = read_problem(file, problem, solver)
    baseline = report.prepare(loaded.problem, warm_start)
    rows = LiveRows(all_rows=False)

    def progress(step: Step) -> None:
        if step.x is None and step.seconds >= SILENT_SECONDS and not quiet:
            note(*rows.after(step))

    outcome = solve_aloud(loaded, warm_start, progress)
    for path, text in zip(report.outputs, report.texts(outcome, baseline), strict=True):
        with atomic_write(path) as stream:
            stream.write(text)
    if not outcome.converged:
        warn_of(outcome.run.message)
    elif not quiet:
        say(outcome.run.message)
    if not quiet:
        say(*(f"Wrote {path}" for path in report.outputs))
    return exit_status(outcome.converged)


def _is_drawing(path: str) -> bool:
    return path.lower().endswith(".svg")
