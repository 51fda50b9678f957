"""The attributes of links or pairs: numbers, texts, and formulas in parameters and attributes."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np

from proxvi.arrays import Floats
from proxvi.errors import InputError
from proxvi.expressions import Expression, parse
from proxvi.formats.yaml_model.tree import Node
from proxvi.formats.yaml_model.values import Entries, Role, Values, constant_value, short
from proxvi.model import Formulas
from proxvi.model.builder import Attributes, FormulaColumn, Rows, extended
from proxvi.model.columns import AttributeFormulas
from proxvi.model.numbers import as_truth

MOST_ATTRIBUTES = 100
_QUANTITIES = {"toll", "length", "capacity"}
"""Results read these as numbers, whether or not an expression names them."""


NO_ATTRIBUTES = Attributes({}, {}, {})


class AttributeColumns:
    """Whatever the entries hold beside their keys.

    `toll: charge` is a formula and `road_type: motorway` a text, which shows only once every name
    is known. So the values are collected first, and read by `finished`.
    """

    def __init__(
        self, values: Values, keys: Sequence[str], imported: Attributes, rows: int
    ) -> None:
        self.keys = keys
        self.imported = (*imported.numbers, *imported.texts)
        self.first_given: dict[str, Node] = {}
        self.not_numbers: list[tuple[str, Node]] = []
        """The values that are neither numbers nor formulas, though their attribute is numeric."""
        self._values, self._base, self._rows = values, imported, rows
        self._given: dict[str, list[tuple[Rows, Node]]] = {}
        self._read: dict[str, float | Expression | None] = {}
        self._parameters: Collection[str] = ()

    def put(self, rows: Rows, entries: Entries) -> None:
        for name, node in entries.items():
            if name in self.keys:
                continue
            self.first_given.setdefault(name, node)
            self._check_count(node)
            self._given.setdefault(name, []).append((rows, node))

    def finished(self, parameters: Collection[str], roles: Sequence[Role]) -> Attributes:
        """`roles` are those of the expressions that may name these attributes, their own last."""
        self._parameters = parameters
        valid = self._valid_formulas({*parameters, *self.imported, *self._given})
        parsed = (each for role in roles for each in self._values.expressions[role].values())
        names = {name for each in (*parsed, *valid.values()) if each for name in each.names}
        as_text = {name.word for name in names if name.tests_text} - self._base.numbers.keys()
        as_number = {name.word for name in names if not name.tests_text} | {*self._base.numbers}
        as_number |= _QUANTITIES
        numbers = {n: extended(c, self._rows, math.nan) for n, c in self._base.numbers.items()}
        texts = {n: c + ("",) * (self._rows - len(c)) for n, c in self._base.texts.items()}
        columns = {n: FormulaColumn(c, self._rows) for n, c in self._base.formulas.items()}
        for name, formulas in self._base.formulas.items():
            given = np.flatnonzero(formulas.given)
            numbers[name][given] = formulas.base[given]
        for name, given_values in self._given.items():
            nodes = [node for _, node in given_values if not node.is_null]
            looks_like_text = name == "name" or not all(map(self._is_numeric, nodes))
            if (
                name in as_text
                or name in texts
                or (nodes and looks_like_text and name not in as_number)
            ):
                texts[name] = self._texts(name, texts.get(name))
                continue
            column = numbers.setdefault(name, np.full(self._rows, math.nan))
            formulas_of = columns.get(name) or FormulaColumn(Formulas.same(None, 0), self._rows)
            self._fill(name, column, formulas_of, roles[-1])
            columns[name] = formulas_of
        finished = {name: column.finished() for name, column in columns.items()}
        return Attributes(numbers, texts, self._in_order(finished, numbers))

    def _check_count(self, node: Node) -> None:
        if len(self.first_given) > MOST_ATTRIBUTES:
            message = f"there are more than {MOST_ATTRIBUTES} different attributes"
            remedy = "check the indentation, or remove those that no expression uses"
            raise self._values.source.refusal(message, node.label, remedy)

    def _valid_formulas(self, known: set[str]) -> dict[str, Expression]:
        """By their text, the values that are formulas in the known names."""
        for given in self._given.values():
            for _, node in given:
                if isinstance(node.value, str) and node.value not in self._read:
                    self._read[node.value] = self._meaning(node.value, node, known)
        return {text: read for text, read in self._read.items() if isinstance(read, Expression)}

    def _meaning(self, text: str, node: Node, known: set[str]) -> float | Expression | None:
        if (number := constant_value(text)) is not None:
            return number
        if (truth := as_truth(text)) is not None:
            return float(truth)
        if known.isdisjoint(re.findall(r"\w+", text)):
            return None
        try:
            formula = parse(text, self._values.text_place(node))
        except InputError:
            return None
        return formula if formula.names and all(n.word in known for n in formula.names) else None

    def _is_numeric(self, node: Node) -> bool:
        return isinstance(node.value, str) and self._read[node.value] is not None

    def _texts(self, name: str, imported: Sequence[str] | None) -> tuple[str, ...]:
        column = np.array(imported or [""] * self._rows, object)
        for rows, node in self._given[name]:
            column[rows] = node.value if isinstance(node.value, str) and not node.is_null else ""
        return tuple(column)

    def _fill(
        self,
        name: str,
        column: Floats,
        formulas: FormulaColumn,
        role: Role,
    ) -> None:
        for rows, node in self._given[name]:
            read = self._read[node.value] if isinstance(node.value, str) else None
            if isinstance(read, Expression) and not node.is_null:
                self._values.expressions[role][read.text] = read
                formulas.put_over(rows, read, "" if name in self._parameters else name)
                continue
            formulas.put(rows, None)
            column[rows] = read if isinstance(read, float) else math.nan
            if read is None and not node.is_null:
                self.not_numbers.append((name, node))

    def _in_order(
        self, formulas: Mapping[str, Formulas], numbers: Mapping[str, Floats]
    ) -> dict[str, AttributeFormulas]:
        """Each attribute after those that it names."""
        needs = {
            name: sorted({used.word for each in column.distinct for used in each.names} - {name})
            for name, column in formulas.items()
            if column.distinct
        }
        try:
            order = [name for name in TopologicalSorter(needs).static_order() if name in needs]
        except CycleError as error:
            first, second = error.args[1][:2]
            message = f"the attributes {short(first)} and {short(second)} depend on each other"
            with self._values.findings.collecting():
                remedy = "give one of them as a number on every link"
                raise formulas[first].distinct[0].refusal(message, 0, remedy) from None
            return {}
        return {
            name: AttributeFormulas(
                formulas[name].distinct, formulas[name].index, numbers[name].copy()
            )
            for name in order
        }
