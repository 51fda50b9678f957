"""The analyses of the command line, as tables. Each imports its machinery when it is called."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from proxvi import model
from proxvi.analysis.select_link import LinkSet, select_link
from proxvi.errors import Fault, Place, refusal
from proxvi.formats.text.in_memory import file_or_table
from proxvi.output.tables.records import Records, plain
from proxvi.solving.outcome import Equilibrium, Outcome
from proxvi.solving.run import solve_network, timed

if TYPE_CHECKING:
    from proxvi.formats.counts import Counts

TABLE_HELD = "the derivatives hold the distributed trips fixed: nobody changes destination"
LOOSEST_GAP = 1e-8
"""Above this, the routes in use are too uncertain for derivatives."""
AIMED_GAP = 1e-13
"""At the default tolerance, a route that is dearer by a hair may not have emptied yet."""


class Analysis(dict[str, Any]):
    """What an analysis found: the keys of its command's JSON, with tables as dicts of columns.

    A key can also be read as an attribute. `warnings` has what the command would warn of.
    """

    def __init__(
        self,
        document: Mapping[str, Any],
        lines: Callable[[bool], Iterable[str]],
        warnings: Iterable[Fault] = (),
    ) -> None:
        super().__init__({key: _as_columns(value) for key, value in document.items()})
        self._document, self._lines = document, lines
        self.warnings = [str(warning) for warning in warnings]

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"this analysis has no {name}; its keys are {', '.join(self)}")
        return self[name]

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        document: dict[str, Any] = plain(self._document)
        return document

    def write_json(self, stream: IO[str]) -> None:
        from proxvi.output.strict_json import write_json

        write_json(stream, self._document)

    def text(self, *, all_rows: bool = False) -> str:
        """What the command prints on a terminal."""
        return "\n".join(self._lines(all_rows))


def compiled(problem: model.Problem) -> Analysis:
    from proxvi.analysis.network_checks import network_checks
    from proxvi.compiler.dry_run import check_inequality, check_network
    from proxvi.output.analyses import compiled as shown

    if isinstance(problem, model.Network):
        assignment = check_network(problem)
        checks = network_checks(assignment)
        lines = partial(shown.network_lines, assignment, checks)
        return Analysis(shown.network_document(assignment, checks), lines, assignment.warnings)
    check_inequality(problem)
    return Analysis(shown.inequality_document(problem), partial(shown.inequality_lines, problem))


def selected_link(equilibrium: Equilibrium, links: LinkSet, warnings: Iterable[Fault]) -> Analysis:
    from proxvi.output.analyses.selection import selection_document, selection_lines

    found = select_link(equilibrium, links)
    lines = partial(selection_lines, equilibrium, found)
    return Analysis(selection_document(equilibrium, found), lines, warnings)


def counts_on(network: model.Network, counts: Any) -> "Counts":
    """Counts from a file or a table."""
    from proxvi.formats.counts import read_counts

    return read_counts(file_or_table(counts, "counts"), network)


def fit_to(counts: "Counts", equilibrium: Equilibrium) -> Analysis:
    from proxvi.analysis.counts import validate
    from proxvi.output.analyses.counts import counts_document, counts_lines

    found, network = validate(counts, equilibrium.class_flows), equilibrium.network
    lines = partial(counts_lines, found, network)
    return Analysis(counts_document(found, network), lines, counts.warnings)


def sensitivity(outcome: Outcome) -> Analysis:
    from proxvi.analysis.sensitivity.derivatives import differentiate
    from proxvi.output.analyses.sensitivity import sensitivity_document, sensitivity_lines

    if not isinstance(outcome.solution, Equilibrium):
        message = "this is a plain VI, which has no link flows or total cost to differentiate"
        remedy = "solve it at two values with --set, and compare the results"
        raise refusal(message, Place(outcome.name), remedy)
    outcome = refined(outcome)
    equilibrium, gap, warnings = outcome.equilibrium, outcome.run.gap, []
    if outcome.distribution:
        warnings.append(Fault(TABLE_HELD, remedy="to include that, solve again and compare"))
        outcome = replace(outcome, warnings=(*outcome.warnings, *warnings))
    if outcome.converged and gap > LOOSEST_GAP:
        message = f"at a gap of {gap:.1e} the routes in use, and so the derivatives, may be wrong"
        warnings.append(Fault(message, remedy=f"use --tol {LOOSEST_GAP:g} or less"))
    found, seconds = timed(lambda: differentiate(equilibrium, gap) if outcome.converged else None)
    document = sensitivity_document(outcome, equilibrium, found, seconds)
    return Analysis(document, partial(sensitivity_lines, outcome, equilibrium, found), warnings)


def refined(outcome: Outcome) -> Outcome:
    """A solve at the default tolerance, carried on towards `AIMED_GAP` for derivatives' sake."""
    if outcome.equilibrium.logit:  # it is smooth: no route comes into or out of use
        return outcome
    if choice := outcome.equilibrium.traffic.choice:  # derivatives need only a few of the paths
        own = Equilibrium(outcome.equilibrium.assignment, choice.deterministic)
        outcome = replace(outcome, solution=own)
    if outcome.settings.tol != model.Settings().tol or not outcome.converged:
        return outcome
    if outcome.run.gap <= AIMED_GAP:
        return outcome
    closer = solve_network(outcome.equilibrium.network, outcome, tol=AIMED_GAP, split=None)
    if not closer.run.gap < outcome.run.gap:
        return outcome
    seconds = {**outcome.seconds, "solve": outcome.seconds["solve"] + closer.seconds["solve"]}
    run = closer.run if closer.converged else replace(outcome.run, gap=closer.run.gap)
    return replace(outcome, run=run, solution=closer.solution, seconds=seconds)


def _as_columns(value: Any) -> Any:
    """Copies, since a document may hold a result's own arrays."""
    if isinstance(value, Records):
        return {name: column.copy() for name, column in value.columns().items()}
    if isinstance(value, dict):
        return {key: _as_columns(item) for key, item in value.items()}
    return value.copy() if isinstance(value, np.ndarray) else value
