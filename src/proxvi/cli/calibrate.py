"""`proxvi calibrate`."""

from math import isinf
from typing import Annotated, Any

from proxvi import api
from proxvi.cli.commands import Flag, Operand
from proxvi.cli.console import exit_status, note, show
from proxvi.cli.options import AllRows, Json, ProblemFile, ProblemFlags, SolverFlags, read_problem
from proxvi.errors import refusal

EXAMPLES = (
    "proxvi calibrate city_net.tntp counts.csv -o trips.csv --hold-out 0.2",
    "proxvi calibrate city.yaml counts.csv --fit alpha --fit beta -o trips.omx",
)


def command(
    file: ProblemFile,
    counts: Annotated[str, Operand("COUNTS", help="CSV with link_id (or from and to) and count.")],
    problem: ProblemFlags,
    solver: SolverFlags,
    output: Annotated[
        str | None, Flag("--output", "-o", metavar="TRIPS", help="Write the trips: CSV or OMX.")
    ] = None,
    hold_out: Annotated[
        float | None,
        Flag("--hold-out", metavar="SHARE", help="Keep this share of the counts for a test."),
    ] = None,
    seed: Annotated[
        int | None, Flag("--seed", metavar="N", help="Chooses the held-out counts (default: 0).")
    ] = None,
    fit: Annotated[
        list[str] | None,
        Flag("--fit", metavar="NAME", help="Fit this parameter too; may be repeated."),
    ] = None,
    prior_weight: Annotated[
        float | None,
        Flag("--prior-weight", metavar="X", help="More moves the trips less (default: 0.1)."),
    ] = None,
    max_solves: Annotated[
        int | None, Flag("--max-solves", metavar="N", help="The most solves to make (default: 50).")
    ] = None,
    as_json: Json = False,
    all_rows: AllRows = False,
) -> int:
    """Exits with 0 if the calibration converged, 1 if it did not, and 2 on bad input."""
    if file == counts == "-":
        raise refusal("standard input can hold only one of the two files", remedy="name the other")
    found = api.calibrate(
        read_problem(file, problem, solver),
        counts,
        output=output,
        hold_out=hold_out,
        seed=seed,
        fit=fit or (),
        prior_weight=prior_weight,
        max_solves=max_solves,
        progress=_show_progress,
    )
    show(found, as_json, all_rows)
    if output is None and not as_json:
        note("The trips were not saved; add -o trips.csv.")
    return exit_status(found["status"] == "converged")


def _show_progress(solve: Any) -> None:
    reached = f"objective {solve.objective:.6g}, GEH below 5 on {solve.geh_below_5:.1%}"
    reached = "no equilibrium" if isinf(solve.objective) else reached
    refused = "" if solve.accepted else ", not kept"
    note(f"solve {solve.solve}: {reached}{refused} ({solve.seconds:.1f} s)")
