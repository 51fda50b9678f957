"""`calibrate`: its arguments, checked, and its answer."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from proxvi.api.analyses import LOOSEST_GAP, Analysis, counts_on
from proxvi.api.keywords import naming_keywords
from proxvi.api.outputs import check_overwriting
from proxvi.api.problem import Problem, loaded_in, overridden
from proxvi.api.result import Result
from proxvi.api.solvers import SolverSettings
from proxvi.errors import Fault, Findings, Place, did_you_mean, refusal
from proxvi.flags import flag
from proxvi.formats.text.files import FilePath
from proxvi.model import Network
from proxvi.model.numbers import COUNT, FRACTION, Range

if TYPE_CHECKING:
    from proxvi.design.calibration import Solve

PRIOR_WEIGHT = 0.1
"""A cell is then ten times as uncertain, in variance, as a count of the same size. On distorted
tables of the public cities, smaller weights take more solves and predict hardly better."""
MAX_SOLVES = 50
_ABOVE_ZERO = Range("a number above 0, or inf", lambda x: x > 0)
_SEED = Range("a whole number, 0 or more", lambda x: 0 <= x < 2**53 and x.is_integer())


class Calibration(Analysis):
    """The keys of `proxvi calibrate --json`, and the calibrated `problem` with its `result`."""

    problem: Problem
    result: Result

    @property
    def trips(self) -> Any:
        """The calibrated matrix, as `Problem.trips` gives it."""
        return self.problem.trips


@naming_keywords
def calibrate(
    problem: Problem,
    counts: Any,
    *,
    output: FilePath | None = None,
    hold_out: float | None = None,
    seed: int | None = None,
    fit: str | Iterable[str] = (),
    prior_weight: float | None = None,
    max_solves: int | None = None,
    progress: "Callable[[Solve], None] | None" = None,
    **settings: Unpack[SolverSettings],
) -> Calibration:
    """Adjust the trips, and the parameters named in `fit`, to the counts of a file or a table.

    `hold_out` is a share of the counts, drawn by `seed`, that only tests the answer. A larger
    `prior_weight` keeps the trips closer to the problem's own, and inf keeps them as they are.
    `output` is a CSV or OMX file for the trips. `time_limit` is for the whole run, and the other
    settings for each solve. A run that does not converge raises nothing.
    """
    from proxvi.design import calibration, calibration_checks
    from proxvi.design.distribution import with_fixed_trips
    from proxvi.formats.results.matrices import write_trips
    from proxvi.output.analyses import calibration as shown

    loaded = loaded_in(problem, "calibrate")
    if not isinstance(own := loaded.problem, Network):
        raise refusal("a plain VI has no links to count", Place(own.file), "give a network")
    problem.check_trips()
    network = replace(own, settings=overridden(own.settings, settings))
    options = calibration.Options(
        _ABOVE_ZERO.check(_or(prior_weight, PRIOR_WEIGHT), "the weight", flag("prior_weight")),
        _parameters(fit, network),
        int(COUNT.check(_or(max_solves, MAX_SOLVES), "the number", flag("max_solves"))),
    )
    observed = counts_on(network, counts)
    unseen = np.zeros(len(observed), bool)
    if hold_out is not None and hold_out != 0:
        share = FRACTION.check(hold_out, "the share", flag("hold_out"))
        drawn_by = int(_SEED.check(_or(seed, 0), "the seed", flag("seed")))
        unseen = calibration.held_out(observed, share, drawn_by)
    elif seed is not None:
        raise refusal("nothing is drawn at random", flag("seed"), "add --hold-out SHARE")
    if output is not None:
        _check_output(output, network, counts)

    network = with_fixed_trips(network)
    found = calibration.calibrate(network, observed.take(~unseen), options, progress)
    prior, best, files = found.prior, found.best, []
    solved = prior.outcome.converged
    if output is not None and solved:
        files = write_trips(output, best.network)
    conflicts = None
    if solved and found.ending.status != "interrupted":
        limit = network.settings.time_limit
        left = None if limit is None else limit - found.solves[-1].seconds
        conflicts = calibration_checks.contradictions(observed, best.outcome.equilibrium, left)
    moved = calibration_checks.movement(found) if solved else None
    report = shown.Summary(found, options, observed, unseen, moved, conflicts, files)
    warnings = [*observed.warnings, *prior.outcome.equilibrium.assignment.warnings]
    warnings += _cautions(own, network.settings.tol, bool(files))
    answer = Calibration(
        shown.calibration_document(report, warnings),
        partial(shown.calibration_lines, report),
        warnings,
    )
    calibrated = replace(
        best.network, settings=replace(network.settings, time_limit=own.settings.time_limit)
    )
    answer.problem = Problem(loaded._replace(problem=calibrated))
    answer.result = Result(best.outcome, observed)
    return answer


def _or(value: object, default: float) -> object:
    return default if value is None else value


def _parameters(fit: str | Iterable[str], network: Network) -> tuple[str, ...]:
    names = tuple(dict.fromkeys([fit] if isinstance(fit, str) else fit))
    for name in (name for name in names if name not in network.parameters):
        remedy = did_you_mean(str(name), network.parameters) or (
            "declare it under `parameters:` in a YAML file, and use it in a formula"
        )
        raise refusal(f"{network.file} has no parameter {name!r}", flag("fit"), remedy)
    return names


def _check_output(output: FilePath, network: Network, counts: object) -> None:
    from proxvi.formats.results.matrices import check_matrices_path, trip_files

    findings, files = Findings(), trip_files(output, network)
    check_overwriting((("-o", path) for path in files), [*network.sources, counts], findings)
    findings.raise_errors()
    for path in files:
        check_matrices_path(path)


def _cautions(network: Network, tol: float, written: bool) -> Iterator[Fault]:
    if tol > LOOSEST_GAP:
        message = f"at a gap of {tol:g} the routes in use, and so the steps, may be wrong"
        yield Fault(message, remedy=f"use --tol {LOOSEST_GAP:g} or less")
    pairs = network.pairs
    if written and (network.distribution or pairs.names or pairs.demand.distinct):
        yield Fault(
            "the written table holds all the trips, also those that this file states itself",
            Place(network.file),
            "to solve with it alone, import this file and the table into a new one,"
            " with `od_pairs: null` and `distribution: null`",
        )
