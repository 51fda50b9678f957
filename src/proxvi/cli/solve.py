"""`proxvi solve`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, ClassVar

from proxvi import api
from proxvi.cli.commands import Flag
from proxvi.cli.console import exit_status, warn, warn_of
from proxvi.cli.extracts import Extracts
from proxvi.cli.options import (
    AllRows,
    Json,
    ProblemFile,
    ProblemFlags,
    Quiet,
    SolverFlags,
    WarmStart,
    for_select_link,
    read_problem,
)
from proxvi.cli.screen import ExportScreen, JsonScreen, Screen, TextScreen
from proxvi.errors import Fault, Place, refusal
from proxvi.output.tables.export import TableFormat, TableName

EXAMPLES = (
    "proxvi solve networks/nagurney9.yaml",
    "proxvi solve networks/braess.yaml --objective system",
    "proxvi solve city_net.tntp --tol 1e-8 --flows flows.csv --skims skims.csv",
    "proxvi solve city_net.tntp --json --paths > base.json",
    "proxvi solve city_net.tntp --demand-factor 1.1 --warm-start base.json",
)
ONE_OR_OTHER = "leave one of the two out"


@dataclass(frozen=True)
class Display:
    HEADING: ClassVar = "What is printed"

    as_json: Json = False
    quiet: Quiet = False
    all_rows: AllRows = False
    table: Annotated[
        TableFormat | None,
        Flag("--table", metavar="FORM", help="Print one table, as latex, markdown or csv."),
    ] = None
    table_of: Annotated[
        TableName | None,
        Flag("--table-of", metavar="NAME", help="iterations (default), links, paths or od_pairs."),
    ] = None

    def screen(self, problem: api.Problem, extracts: Extracts) -> Screen:
        """The screen to print on. Tells of each option whose output would go nowhere."""
        has_loads = any(not path.lower().endswith(".tntp") for path in extracts.flows or ())
        printed: dict[str, object] = {
            "--paths": extracts.paths,
            "--select-link": extracts.select_links and not has_loads,
            "--counts": extracts.counts,
        }
        if self.table_of and not self.table:
            raise refusal("this needs a form", Place("--table-of"), "add --table csv, for example")
        if self.table_of not in (None, "iterations") and not problem.is_network:
            message = f"this applies to networks, and {problem.name} is a plain VI"
            raise refusal(message, Place("--table-of"), "leave the option out")
        if self.as_json:
            if self.table:
                raise refusal("--json prints no table", Place("--table"), ONE_OR_OTHER)
            return JsonScreen(extracts, self.all_rows, self.quiet)
        if self.quiet:
            _warn_beside("--quiet", printed | {"--table": self.table, "--all-rows": self.all_rows})
            return Screen()
        if self.table:
            _warn_beside("--table", printed)
            return ExportScreen(self.table, self.table_of or "iterations", self.all_rows)
        return TextScreen(problem, extracts, self.all_rows)


def command(
    file: ProblemFile,
    flags: ProblemFlags,
    solver: SolverFlags,
    display: Display,
    extracts: Extracts,
    warm_start: WarmStart = None,
) -> int:
    """Exits with 0 if it converged, 1 if it did not (the result says why), and 2 on bad input."""
    problem = read_problem(file, flags, solver, needs_trips=not extracts.skims)
    extracts.check(problem)
    problem = for_select_link(problem, extracts.select_links or extracts.cordon)
    screen = display.screen(problem, extracts)
    result = api.solve(
        problem, warm_start=warm_start, counts=extracts.counts, progress=screen.step, warn=warn_of
    )
    try:
        extracts.write(result)
    finally:  # a full disk must not cost the printed result too
        screen.end(result)
    return exit_status(result.status == "converged")


def _warn_beside(chosen: str, others: Mapping[str, object]) -> None:
    message = f"this has no effect, as {chosen} prints nothing of it"
    warn(Fault(message, Place(name), ONE_OR_OTHER) for name, given in others.items() if given)
