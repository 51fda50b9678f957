"""The analyses of the command line, as tables. Each imports its machinery when it is called."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from proxvi import model
from proxvi.analysis.select_link import LinkSet, select_link
from proxvi.api.keywords import naming_keywords
from proxvi.api.problem import Problem, loaded_in, overridden
from proxvi.api.result import Result, document_of
from proxvi.compiler.network.compile import compile_network
from proxvi.errors import Argument, Fault, Place, refusal
from proxvi.flags import flag
from proxvi.formats.options import FACTORS
from proxvi.formats.text.files import name_of
from proxvi.formats.text.in_memory import file_or_table, is_table
from proxvi.output.tables.records import Records, plain
from proxvi.solving.outcome import Equilibrium, Outcome
from proxvi.solving.run import solve_network, timed

if TYPE_CHECKING:
    from proxvi.formats.counts import Counts
    from proxvi.formats.results.flows import LinkFlows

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


@naming_keywords
def verify(problem: Problem, flows: Any, **settings: Any) -> Analysis:
    """Judge link flows from any solver: do they carry the demand, and what is their true gap?

    `flows` is an array in the order of the links, a table, a result or a file. The answer's
    `verified` says whether they are within `tol`; `objective` says of which equilibrium.
    """
    from proxvi.analysis.verify import verdict
    from proxvi.output.analyses.verification import verification_document, verification_lines

    network = loaded_in(problem, "verify").problem
    if not isinstance(network, model.Network):
        remedy = "`proxvi solve` reports the gap of a plain VI"
        raise refusal("this is a plain VI, which has no link flows", Place(network.file), remedy)
    network = replace(network, settings=overridden(network.settings, settings))
    given, place = _link_flows(flows, network)
    if network.distribution is not None:
        from proxvi.design.distribution import with_trips_at

        network = with_trips_at(network, given.flow, given.price)
    assignment = compile_network(network, network.settings)
    found = verdict.verify(assignment, given, place, network.settings.tol)
    reference = None if found.verified else verdict.own_equilibrium(found)
    return Analysis(
        verification_document(found, reference),
        partial(verification_lines, found, reference),
        [*assignment.warnings, *_other_options(given, network, place)],
    )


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


def _link_flows(flows: Any, network: model.Network) -> tuple["LinkFlows", Place]:
    from proxvi.formats.results.flows import flows_of_result, read_flows

    if isinstance(flows, Result) or (isinstance(flows, Mapping) and "schema" in flows):
        document, place = document_of(flows, "flows")
        return flows_of_result(document, place, network), place
    if not isinstance(flows, str | os.PathLike) and not is_table(flows):
        ids = network.links.ids
        if np.shape(flows) != (len(ids),):
            message = f"the shape is {np.shape(flows)}, and there are {len(ids):,} links"
            remedy = "give a flow for each link, a table of id and flow, a result or a file"
            raise refusal(message, Place(Argument("flows")), remedy)
        flows = {"id": ids, "flow": flows}
    source = file_or_table(flows, "flows")
    return read_flows(source, network), Place(name_of(source))


def _other_options(given: "LinkFlows", network: model.Network, place: Place) -> Iterator[Fault]:
    """A result is judged by today's options. Say where it was solved with others."""
    saved = given.document or {}
    settings = {name: getattr(network, name) for name in FACTORS}
    settings["objective"] = network.settings.objective
    if (theta := (saved.get("settings") or {}).get("logit")) and network.settings.logit is None:
        each = theta.items() if isinstance(theta, Mapping) else ()
        option = ",".join(f"{name}={value}" for name, value in each) or theta
        message = "this is a logit equilibrium, and is judged as a deterministic one"
        yield Fault(message, place, f"to judge it on its own terms, add --logit {option}")
    for key, ours in (("settings", settings), ("parameters", network.parameters)):
        theirs = saved.get(key) or {}
        for name in (name for name in ours if theirs.get(name, ours[name]) != ours[name]):
            option = f"--set {name}=" if key == "parameters" else f"{flag(name)} "
            message = f"this was solved with {name} {theirs[name]}, and is judged with {ours[name]}"
            yield Fault(message, place, f"to judge it on its own terms, add {option}{theirs[name]}")


def _as_columns(value: Any) -> Any:
    """Copies, since a document may hold a result's own arrays."""
    if isinstance(value, Records):
        return {name: column.copy() for name, column in value.columns().items()}
    if isinstance(value, dict):
        return {key: _as_columns(item) for key, item in value.items()}
    return value.copy() if isinstance(value, np.ndarray) else value
