"""`proxvi sensitivity`."""

from proxvi import api
from proxvi.cli.console import exit_status, show, warn_of
from proxvi.cli.options import AllRows, Json, ProblemFile, ProblemFlags, SolverFlags, read_problem

EXAMPLES = (
    "proxvi sensitivity networks/braess.yaml",
    "proxvi sensitivity networks/town.yaml --set toll=1 --json",
)


def command(
    file: ProblemFile,
    problem: ProblemFlags,
    solver: SolverFlags,
    as_json: Json = False,
    all_rows: AllRows = False,
) -> int:
    """Exits with 0 if there are derivatives, 1 if it did not converge, and 2 on bad input."""
    found = api.solve(read_problem(file, problem, solver), warn=warn_of).sensitivity()
    show(found, as_json, all_rows)
    return exit_status(found["status"] == "converged")
