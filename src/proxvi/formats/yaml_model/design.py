"""The `design` section: an objective, and the parameters and attributes to choose."""

from dataclasses import replace

import numpy as np

from proxvi.arrays import Floats, Offsets
from proxvi.errors import did_you_mean, some_of
from proxvi.expressions import Expression, Scope, parse, vectorise
from proxvi.formats.yaml_model.names import Vocabulary
from proxvi.formats.yaml_model.tree import Node
from proxvi.formats.yaml_model.values import Role, Values, short
from proxvi.model import Network
from proxvi.model.design import TOTALS, Choice, Design
from proxvi.model.link_edits import with_attribute
from proxvi.model.numbers import FINITE

KEYS = ("minimize", "maximize", "parameters", "attributes")
ATTRIBUTE_KEYS = ("bounds", "where")


def with_design(values: Values, section: Node, network: Network, used: set[str]) -> Network:
    """The network with its design. The names that the design reads are added to `used`."""
    entries = values.record(section, KEYS)
    senses = [key for key in KEYS[:2] if key in entries]
    if len(senses) != 1:
        remedy = "for example: minimize: vehicle_time"
        values.error("`design` needs one of `minimize` and `maximize`", section.label, remedy)
    parameters = {}
    for name, node in values.mapping(entries.get("parameters"), "{toll: [0, 10]}").items():
        if name not in network.parameters:
            remedy = did_you_mean(name, network.parameters) or "declare it under `parameters`"
            values.error(f"there is no parameter {short(name)}", node.label, remedy)
        parameters[name] = _choice(values, node, node)
    attributes = {}
    example = "{toll: {bounds: [0, 20]}}"
    for name, node in values.mapping(entries.get("attributes"), example).items():
        if name == "toll" and name not in network.links.attributes:
            network = with_attribute(network, name, slice(None), 0.0)
        if name not in (known := network.links.attributes):
            remedy = did_you_mean(name, known) or f"their numbers are {some_of(known, most=12)}"
            remedy = remedy if known else "give it under `link_defaults`"
            values.error(f"the links have no attribute {short(name)}", node.label, remedy)
        short_form = isinstance(node.value, list)
        fields = {"bounds": node} if short_form else values.record(node, ATTRIBUTE_KEYS)
        if bounds := values.required(fields, "bounds", node, f"the attribute {short(name)}"):
            links = _links(values, fields.get("where"), network, used)
            attributes[name] = _choice(values, bounds, node)._replace(links=links)
    if not (parameters or attributes or values.findings.errors):
        remedy = "add `parameters: {toll: [0, 10]}`, or `attributes`"
        values.error("`design` has nothing to choose", section.label, remedy)
    objective = _objective(values, entries[senses[0]], network) if senses else None
    if objective is None:
        return network
    used |= objective.words | attributes.keys()
    place = values.place(section.label)
    return replace(
        network, design=Design(objective, senses == ["maximize"], parameters, attributes, place)
    )


def _objective(values: Values, node: Node, network: Network) -> Expression | None:
    vocabulary = Vocabulary([*TOTALS, *network.parameters], None, [*network.links.attributes, "f"])
    if (formula := _formula(values, node, vocabulary, Role.OBJECTIVE)) is None:
        return None
    for name in formula.words & network.parameters.keys() & {*TOTALS}:
        values.error(f"{name} is both a total and a parameter", node, "rename the parameter")
    if not formula.words:
        values.error("the objective is a constant", node, f"use one of {', '.join(TOTALS)}")
    return formula


def _formula(values: Values, node: Node, vocabulary: Vocabulary, role: Role) -> Expression | None:
    with values.findings.collecting():
        if (text := values.text(node)) is not None:
            formula = parse(text, values.text_place(node))
            for name in (name for name in formula.names if not vocabulary.knows(name)):
                raise vocabulary.refusal(name, formula, role)
            return formula
    return None


def _choice(values: Values, bounds: Node, owner: Node) -> Choice:
    ends = bounds.value if isinstance(bounds.value, list) else []
    if len(ends) != 2:
        values.error("the bounds must be two numbers", bounds, "write them as [lower, upper]")
        return Choice(0.0, 0.0, values.place(owner.label))
    lower, upper = (values.number(end, FINITE) for end in ends)
    if lower > upper:
        values.error(f"the lower bound {lower:g} is above the upper one", bounds, "swap them")
    return Choice(lower, upper, values.place(owner.label))


def _links(values: Values, where: Node | None, network: Network, used: set[str]) -> Offsets:
    """Those for which the condition holds. One that lacks a value that it reads is left out."""
    links, count = network.links, len(network.links.ids)
    if where is None:
        return np.arange(count)
    constants: dict[str, float | Floats] = {**network.parameters, **links.attributes}
    vocabulary = Vocabulary(constants, None, ["f", *TOTALS], links.texts)
    if (rule := _formula(values, where, vocabulary, Role.WHERE)) is None:
        return np.arange(count)
    used |= rule.words
    scope = Scope(count, constants, texts=links.texts)
    chosen = np.nan_to_num(
        vectorise([rule], np.zeros(count, np.int32), scope).value(np.zeros(count))
    )
    if not chosen.any():
        values.error("this holds on no link", where, "check the values that it tests")
    return np.flatnonzero(chosen)
