"""A plain variational inequality's sections."""

import math

import numpy as np

from proxvi.formats.yaml_model import keys
from proxvi.formats.yaml_model.columns import Ids
from proxvi.formats.yaml_model.names import Definitions, Vocabulary, check_names
from proxvi.formats.yaml_model.tree import Node
from proxvi.formats.yaml_model.values import Entries, Role, Values, short
from proxvi.model import Formulas, Inequality, Places
from proxvi.model.builder import FormulaColumn
from proxvi.model.numbers import ANY, FINITE


def read_inequality(
    values: Values, root: Node, top: Entries, definitions: Definitions
) -> Inequality:
    """The VI, without the name, parameters and settings, which a network has too."""
    variables = _variables(values, top["variables"])
    for name, node in variables.items():
        definitions.add(name, node, "variable")
    bounds = [_start_and_bounds(values, name, node) for name, node in variables.items()]
    start, lower, upper = np.array(bounds).reshape(-1, 3).T.copy()
    _check_one_objective(values, top, root)
    constraints = values.sequence(top.get("constraints"), 'constraints: ["x1 + x2 <= 20"]')
    lines = np.array([node.label.line for node in variables.values()], np.int32)
    inequality = Inequality(
        name="",
        file=values.source.file,
        variables=tuple(variables),
        start=start,
        lower=lower,
        upper=upper,
        places=Places.in_file(values.source.file, lines),
        operator=_operator(values, top["operator"], variables) if "operator" in top else None,
        minimize=values.expression(top.get("minimize"), Role.INEQUALITY),
        constraints=tuple(
            filter(None, (values.expression(node, Role.INEQUALITY) for node in constraints))
        ),
    )
    vocabulary = Vocabulary([*definitions.of_kind("parameter"), *variables])
    definitions.used |= check_names(values, Role.INEQUALITY, vocabulary)
    return inequality


def _variables(values: Values, section: Node) -> Entries:
    """A list of names stands for variables with no start and the usual bounds."""
    if not section.value:
        values.error("there are no variables", section.label, "write variables: {x1: {start: 1}}")
    if not isinstance(section.value, list):
        return values.mapping(section, "variables: {x1: {start: 1, lower: 0}}")
    variables: Entries = {}
    for item in section.value:
        if (name := values.text(item)) in variables:
            values.error(
                f"variable {short(name or '')} is listed twice", item, "remove one of them"
            )
        elif name is not None:
            variables[name] = Node("", item.line, item.column, key=item)
    return variables


def _start_and_bounds(values: Values, name: str, node: Node) -> tuple[float, float, float]:
    fields = values.record(node, keys.VARIABLE)
    start = values.number(fields.get("start"), FINITE)
    lower = values.number(fields.get("lower"), ANY, 0.0)
    upper = values.number(fields.get("upper"), ANY, math.inf)
    remedy = (
        "correct the bounds" if "lower" in fields else "`lower` is 0 by default; -.inf frees it"
    )
    if lower > upper or lower == math.inf or upper == -math.inf:
        message = f"{short(name)} has no value between lower {lower:g} and upper {upper:g}"
        values.error(message, node.label, remedy)
    elif start < lower or start > upper:
        message = f"the start of {short(name)} lies outside its bounds, and is moved within them"
        values.warn(message, fields["start"], remedy if start < lower else "")
        start = min(max(start, lower), upper)
    return start, lower, upper


def _check_one_objective(values: Values, top: Entries, root: Node) -> None:
    if "operator" in top and "minimize" in top:
        message = "a plain VI has an `operator` or a `minimize`, not both"
        values.error(message, top["minimize"].label, "remove one of them")
    elif "operator" not in top and "minimize" not in top:
        message = "the plain VI has neither an `operator` nor a `minimize`"
        remedy = 'add one, such as operator: {x1: "x1 - 3"}'
        values.missing(["operator", "minimize"], root, message, remedy)


def _operator(values: Values, section: Node, variables: Entries) -> Formulas:
    rows = Ids(values, list(variables), "variable")
    column = FormulaColumn(Formulas.same(None, 0), len(variables))
    entries = values.mapping(section, 'operator: {x1: "x1 - 3", x2: "x2 - 5"}')
    for node in entries.values():
        row, formula = rows.find(node.label), values.expression(node, Role.INEQUALITY)
        if row >= 0:
            column.put(row, formula)
    if isinstance(section.value, dict):
        for name in (name for name in variables if name not in entries):
            message = f"the operator has no component for {short(name)}"
            values.error(message, section.label, "give one expression for each variable")
    return column.finished()
