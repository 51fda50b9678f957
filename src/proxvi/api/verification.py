"""The verdict on any solver's link flows, in whichever form they come."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from proxvi import model
from proxvi.api.analyses import Analysis
from proxvi.api.keywords import naming_keywords
from proxvi.api.problem import Problem, loaded_in, overridden
from proxvi.api.result import Result, document_of
from proxvi.compiler.network.compile import compile_network
from proxvi.errors import Argument, Fault, Place, refusal
from proxvi.flags import flag
from proxvi.formats.options import FACTORS
from proxvi.formats.text.files import name_of
from proxvi.formats.text.in_memory import file_or_table, is_table

if TYPE_CHECKING:
    from proxvi.formats.results.flows import LinkFlows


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
