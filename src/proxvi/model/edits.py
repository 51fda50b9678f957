"""Changes to a problem that has been read, checked. The result shares whatever is unchanged.

Flags, scenarios, `Problem.edit` and the loops of `design` all change a problem through here.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from proxvi.errors import Fault, Findings, did_you_mean
from proxvi.flags import flag
from proxvi.model.derived import with_parameters
from proxvi.model.inequality import Inequality
from proxvi.model.link_edits import CHARGED_ATTRIBUTES, link_row, with_links
from proxvi.model.network import Network
from proxvi.model.numbers import FINITE, NOT_NEGATIVE
from proxvi.model.trips import trip_matrices, with_trip_matrices

__all__ = [
    "CHARGED_ATTRIBUTES",
    "edited",
    "link_row",
    "trip_matrices",
    "with_factors",
    "with_parameter_values",
]

AnyProblem = TypeVar("AnyProblem", bound=Network | Inequality)


def edited(
    network: Network,
    *,
    attributes: Mapping[str, Any] | None = None,
    links: Mapping[Any, Mapping[str, Any]] | None = None,
    trips: Any = None,
    parameters: Mapping[str, float] | None = None,
) -> Network:
    """The network with whole columns replaced, then single links, and with new trips."""
    findings = Findings()
    if attributes or links:
        with findings.collecting():
            network = with_links(network, attributes or {}, links or {})
    if parameters:
        with findings.collecting():
            network = with_parameter_values(network, parameters)
    if trips is not None:
        with findings.collecting():
            network = with_trip_matrices(network, trips)
    findings.raise_errors()
    return network


def with_parameter_values(problem: AnyProblem, values: Mapping[str, float]) -> AnyProblem:
    """The problem with new values for some of its parameters."""
    findings, parameters = Findings(), dict(problem.parameters)
    for name, value in values.items():
        with findings.collecting():
            if name in parameters:
                parameters[name] = FINITE.check(value, name, flag("set"))
                continue
            remedy = did_you_mean(str(name), parameters) or (
                f"its parameters are {', '.join(parameters)}"
                if parameters
                else "declare it under `parameters:` in a YAML file"
            )
            findings.error(f"{problem.file} has no parameter {name!r}", flag("set"), remedy)
    findings.raise_errors()
    changed: Any = (
        with_parameters(problem, parameters)
        if isinstance(problem, Network)
        else replace(
            problem,
            parameters=parameters,
            settings=replace(problem.settings, parameters=parameters),
        )
    )
    return changed  # type: ignore[no-any-return]


def with_factors(network: Network, given: Mapping[str, float | None]) -> Network:
    """The network with new toll, distance or demand factors. None was not given."""
    findings = Findings()
    factors: dict[str, Any] = {}
    for name, value in given.items():
        with findings.collecting():
            if value is not None:
                factors[name] = NOT_NEGATIVE.check(value, "the factor", flag(name))
    findings.raise_errors()
    notes = [
        Fault(f"class {vehicles.name!r} keeps its own {name}", flag(name))
        for name in CHARGED_ATTRIBUTES
        for vehicles in network.classes
        if name in factors and getattr(vehicles, name) is not None
    ]
    notes += [
        Fault(f"the factor changes nothing, as no link has a {attribute}", flag(name))
        for name, attribute in CHARGED_ATTRIBUTES.items()
        if not (network.design and attribute in network.design.attributes)
        if factors.get(name) and not np.nan_to_num(network.links.attributes.get(attribute, 0)).any()
    ]
    # A warning whose remedy asks for a factor is settled by giving it.
    asked_for = [spelling for name in factors for spelling in (f"`{name}`", str(flag(name)))]
    unsettled = (old for old in network.warnings if not any(map(old.remedy.count, asked_for)))
    return replace(network, warnings=tuple(dict.fromkeys([*unsettled, *notes])), **factors)
