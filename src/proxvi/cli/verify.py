"""`proxvi verify`."""

from typing import Annotated

from proxvi import api
from proxvi.cli.commands import Flag, Operand
from proxvi.cli.console import exit_status, show
from proxvi.cli.options import AllRows, Json, ProblemFile, ProblemFlags, read_problem
from proxvi.errors import refusal

EXAMPLES = (
    "proxvi verify networks/nagurney9.yaml result.json",
    "proxvi verify city_net.tntp city_flow.tntp --tol 1e-6",
)


def command(
    file: ProblemFile,
    flows: Annotated[str, Operand("FLOWS", help="Link flows: a result in JSON, TNTP or CSV.")],
    problem: ProblemFlags,
    tol: Annotated[
        float | None,
        Flag("--tol", "--gap", metavar="X", help="The largest gap to accept (default: 1e-10)."),
    ] = None,
    as_json: Json = False,
    all_rows: AllRows = False,
) -> int:
    """Exits with 0 if they are verified, 1 if they are not, and 2 on bad input."""
    if file == flows == "-":
        raise refusal("standard input can hold only one of the two files", remedy="name the other")
    verdict = api.verify(read_problem(file, problem, {"tol": tol}), flows)
    show(verdict, as_json, all_rows)
    return exit_status(verdict["verified"])
