"""`proxvi sensitivity`."""

from dataclasses import replace

from proxvi.cli.console import exit_status, say, say_json, warn
from proxvi.cli.options import (
    AllRows,
    Json,
    ProblemFile,
    ProblemFlags,
    SolverFlags,
    read_problem,
    solve_aloud,
)
from proxvi.errors import Fault, Place, refusal
from proxvi.ipp.records import Ending
from proxvi.ipp.stopping import Stopping
from proxvi.model import Network, Settings
from proxvi.solving.outcome import Equilibrium, Outcome
from proxvi.solving.run import Loaded, timed

EXAMPLES = (
    "proxvi sensitivity networks/braess.yaml",
    "proxvi sensitivity networks/town.yaml --set toll=1 --json",
)
LOOSEST_GAP = 1e-8
AIMED_GAP = 1e-13
"""At the default tolerance, a route that is dearer by a hair may not have emptied yet."""


def command(
    file: ProblemFile,
    problem: ProblemFlags,
    solver: SolverFlags,
    as_json: Json = False,
    all_rows: AllRows = False,
) -> int:
    """Differentiate the equilibrium: what would each parameter, delay or added capacity do?

    Exits with 0 if there are derivatives, 1 if no equilibrium was reached, and 2 on bad input.
    """
    from proxvi.analysis.sensitivity.derivatives import differentiate
    from proxvi.output.analyses.sensitivity import sensitivity_document, sensitivity_lines

    loaded = read_problem(file, problem, solver)
    if not isinstance(loaded.problem, Network):
        message = "this is a plain VI, which has no link flows or total cost to differentiate"
        remedy = "solve it at two values with --set, and use `proxvi compare`"
        raise refusal(message, Place(loaded.problem.file), remedy)
    at_default = solver.tol is None and loaded.problem.settings.tol == Settings().tol
    outcome = _solve_closely(loaded) if at_default else solve_aloud(loaded)
    equilibrium, gap = outcome.solution, outcome.run.gap
    assert isinstance(equilibrium, Equilibrium)
    if outcome.converged and gap > LOOSEST_GAP:
        message = f"at a gap of {gap:.1e} the routes in use, and so the derivatives, may be wrong"
        warn([Fault(message, remedy=f"use --tol {LOOSEST_GAP:g} or less")])
    found, seconds = timed(lambda: differentiate(equilibrium, gap) if outcome.converged else None)
    if as_json:
        say_json(sensitivity_document(outcome, equilibrium, found, seconds))
    else:
        say(*sensitivity_lines(outcome, equilibrium, found, all_rows))
    return exit_status(outcome.converged)


def _solve_closely(loaded: Loaded) -> Outcome:
    """Aim beyond the tolerance, and settle for it."""
    problem, settings = loaded.problem, loaded.problem.settings
    closer = replace(problem, settings=replace(settings, tol=AIMED_GAP))
    outcome = solve_aloud(Loaded(closer, loaded.seconds))
    run, stopping = outcome.run, Stopping(settings.tol, 0, None)
    ending = stopping.certified(Ending(run.status, run.message), run.gap)
    return replace(outcome, run=replace(run, status=ending.status, message=ending.message))
