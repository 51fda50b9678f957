"""`proxvi compile`."""

from proxvi.cli.console import SUCCESS, show, warn
from proxvi.cli.options import (
    AllRows,
    Json,
    PathSetFlag,
    ProblemFile,
    ProblemFlags,
    Quiet,
    read_problem,
)
from proxvi.errors import Fault, Place

EXAMPLES = (
    "proxvi compile networks/nagurney9.yaml",
    "proxvi compile networks/braess.yaml --json",
    "proxvi compile city_net.tntp --trips trips.csv",
)


def command(
    file: ProblemFile,
    flags: ProblemFlags,
    path_set: PathSetFlag,
    as_json: Json = False,
    quiet: Quiet = False,
    all_rows: AllRows = False,
) -> int:
    compiled = read_problem(file, flags, path_set, needs_trips=False).compile()
    if quiet and not as_json:
        idle = Fault("this has no effect, as --quiet prints no table", Place("--all-rows"))
        warn([*compiled.warnings, *[idle] * all_rows])
    else:
        show(compiled, as_json, all_rows)
    return SUCCESS
