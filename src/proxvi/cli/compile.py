"""`proxvi compile`."""

from collections.abc import Iterable

from proxvi.cli.console import SUCCESS, say, say_json, warn
from proxvi.cli.options import (
    AllRows,
    Json,
    PathSet,
    ProblemFile,
    ProblemFlags,
    Quiet,
    SolverFlags,
    read_problem,
)
from proxvi.compiler.dry_run import check_inequality, check_network
from proxvi.model import Network
from proxvi.output.analyses import compiled

EXAMPLES = (
    "proxvi compile networks/nagurney9.yaml",
    "proxvi compile networks/braess.yaml --json",
    "proxvi compile city_net.tntp --trips trips.csv",
)


def command(
    file: ProblemFile,
    flags: ProblemFlags,
    path_set: PathSet = None,
    as_json: Json = False,
    quiet: Quiet = False,
    all_rows: AllRows = False,
) -> int:
    """Check a file, and show its paths and the matrices A and B."""
    problem = read_problem(file, flags, SolverFlags(path_set=path_set)).problem
    lines: Iterable[str]
    if isinstance(problem, Network):
        assignment = check_network(problem)
        warn(assignment.warnings)
        document = compiled.network_document(assignment)
        lines = compiled.network_lines(assignment, all_rows)
    else:
        check_inequality(problem)
        document = compiled.inequality_document(problem)
        lines = compiled.inequality_lines(problem, all_rows)
    if as_json:
        say_json(document)
    elif not quiet:
        say(*lines)
    return SUCCESS
