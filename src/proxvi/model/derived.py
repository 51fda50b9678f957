"""Link attributes, and `closed`, that are formulas in parameters and other attributes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from proxvi.arrays import Flags, Floats
from proxvi.errors import refusal
from proxvi.expressions import Scope, VectorFunction, vectorise
from proxvi.model.network import Links, Network

CLOSED = "closed"
_NEVER_BLANK = (CLOSED, "toll")
"""A blank in these would pass for "open" or "free", so it is an error."""


def with_parameters(network: Network, parameters: Mapping[str, float]) -> Network:
    """The network at these values of all its parameters, with every attribute brought up to date.

    Call it also after changing an attribute, since formulas may name that.
    """
    settings = replace(network.settings, parameters=parameters)
    links = evaluated(network.links, parameters)
    return replace(network, parameters=parameters, settings=settings, links=links)


def evaluated(links: Links, parameters: Mapping[str, float]) -> Links:
    """The links with the values that their formulas give. Unchanged columns are shared."""
    for name, formulas in links.formulas.items():
        function, columns = _function(links, name, parameters)
        values, blank = function.value(np.zeros(len(links.ids))), np.zeros(len(links.ids), bool)
        for other, column in columns.items():
            if function.mentions(other):
                lacking = np.isnan(column) & function.rows_using(other)
                if name in _NEVER_BLANK:
                    _refuse(links, name, lacking, f"needs its {other}, which is missing")
                blank |= lacking
        _refuse(links, name, np.isnan(values) & ~blank, "is undefined")
        values[blank] = np.nan
        if name == CLOSED:
            closed = np.where(formulas.given, values != 0, links.closed)
            if not np.array_equal(closed, links.closed):
                links = replace(links, closed=closed)
            continue
        values = np.where(formulas.given, values, links.attributes[name])
        if not np.array_equal(values, links.attributes[name], equal_nan=True):
            links = replace(links, attributes={**links.attributes, name: values})
    return links


def attribute_slopes(network: Network, name: str) -> dict[str, Floats]:
    """For each attribute that depends on `name`, its derivative by that, link by link.

    `name` is a parameter, or else an attribute, of which each link's own value is meant. An
    attribute may follow a parameter of its own name, and is then among the results.
    """
    links = network.links
    no_flows = np.zeros(len(links.ids))
    causes, slopes = [(name, np.ones(len(links.ids)))], {}
    for attribute in links.formulas:
        if attribute == CLOSED or (attribute == name and name not in network.parameters):
            continue
        function, _ = _function(links, attribute, network.parameters)
        terms = [
            np.where(slope != 0, function.partial(cause).value(no_flows), 0.0) * slope
            for cause, slope in causes
            if function.mentions(cause)
        ]
        if terms:
            slopes[attribute] = np.sum(terms, axis=0)
            causes.append((attribute, slopes[attribute]))
    return slopes


def blank_cause(links: Links, name: str, link: int) -> str:
    """The attribute that the link lacks, and for want of which its formula for `name` is blank."""
    formulas = links.formulas.get(name)
    if formulas is None or formulas.index[link] < 0:
        return name
    named = sorted(formulas.distinct[formulas.index[link]].words & links.attributes.keys() - {name})
    blank = (other for other in named if np.isnan(links.attributes[other][link]))
    return next((blank_cause(links, other, link) for other in blank), name)


def _function(
    links: Links, name: str, parameters: Mapping[str, float]
) -> tuple[VectorFunction, dict[str, Floats]]:
    """The formulas of one attribute, and the columns that they may name."""
    formulas = links.formulas[name]
    columns = {**links.attributes, name: formulas.base}
    columns = {other: column for other, column in columns.items() if other not in parameters}
    scope = Scope(len(links.ids), {**parameters, **columns}, texts=links.texts)
    return vectorise(formulas.distinct, formulas.index, scope), columns


def _refuse(links: Links, name: str, faulty: Flags, fault: str) -> None:
    if faulty.any():
        link, formulas = int(faulty.argmax()), links.formulas[name]
        raise refusal(
            f"the `{name}` of link {links.ids[link]} {fault}",
            links.places[link],
            "check the parameters and attributes that its formula names",
            formulas.distinct[formulas.index[link]].text,
        )
