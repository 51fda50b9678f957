"""The `nodes`, `links` and `link_defaults` sections, laid over the imported network."""

import math

import numpy as np

from proxvi.expressions import Expression
from proxvi.formats.text.ids import suggestion
from proxvi.formats.yaml_model import keys
from proxvi.formats.yaml_model.columns import (
    ALL_ROWS,
    AttributeColumns,
    FormulaColumn,
    Ids,
    Rows,
    extended,
    places_with,
)
from proxvi.formats.yaml_model.tree import Node
from proxvi.formats.yaml_model.values import Entries, Role, Values, short
from proxvi.model import Links, Nodes
from proxvi.model.numbers import FINITE, NOT_NEGATIVE, as_number


class NodeTable:
    """The imported nodes, followed by those that the file adds."""

    def __init__(self, values: Values, imported: Nodes, section: Node | None) -> None:
        self._values = values
        self._ids = Ids(values, imported.ids, "node")
        self._through: list[bool] = imported.through.tolist()
        self._x: list[float] = imported.x.tolist()
        self._y: list[float] = imported.y.tolist()
        self._declared = section is not None
        self.added: dict[int, Node] = {}
        """Where each node that was not imported is first named."""
        if section is not None and isinstance(section.value, list):
            self._read_list(section.value)
        else:
            example = "nodes: [A, B] or nodes: {A: {x: 0, y: 0}}"
            for name, entry in values.mapping(section, example).items():
                self._describe(self._add(name, entry.label), values.record(entry, keys.NODE))

    def end_of_link(self, node: Node) -> int:
        """The node's position, or -1 after an error."""
        if self._declared:
            return self._ids.find(node, "correct the id, or add it to `nodes`")
        name = self._values.text(node)
        return -1 if name is None else self._add(name, node)

    def finished(self) -> Nodes:
        through = np.array(self._through, np.bool_)
        return Nodes(tuple(self._ids.position), through, np.array(self._x), np.array(self._y))

    def _read_list(self, items: list[Node]) -> None:
        listed: set[str] = set()
        for item in items:
            if (name := self._values.text(item)) is None:
                continue
            if name in listed:
                message = f"duplicate node {short(name)}: it is listed twice"
                self._values.error(message, item, "remove one of them")
            listed.add(name)
            self._add(name, item)

    def _add(self, name: str, node: Node) -> int:
        position = self._ids.position.setdefault(name, len(self._through))
        if position == len(self._through):
            self._through.append(True)
            self._x.append(math.nan)
            self._y.append(math.nan)
            self.added[position] = node
        return position

    def _describe(self, node: int, entries: Entries) -> None:
        self._through[node] = self._values.flag(entries.get("through"), self._through[node])
        self._x[node] = self._values.number(entries.get("x"), FINITE, self._x[node])
        self._y[node] = self._values.number(entries.get("y"), FINITE, self._y[node])


_EXAMPLE = '{from: A, to: B, cost: "10 + f"}'
_EXITS_LISTED = 8


class LinkTable:
    """A link's own entry wins over the defaults, and the defaults over the import."""

    def __init__(self, values: Values, imported: Links, nodes: NodeTable, top: Entries) -> None:
        self._values, self._imported, self._nodes = values, imported, nodes
        entries = values.mapping(top.get("links"), f"links: {{a: {_EXAMPLE}}}")
        self._row = {link: row for row, link in enumerate(dict.fromkeys([*imported.ids, *entries]))}
        self._lines = {self._row[link]: entry.label.line for link, entry in entries.items()}
        rows = len(self._row)
        self._ends = {
            "from": extended(imported.tail, rows, -1),
            "to": extended(imported.head, rows, -1),
        }
        self._closed = extended(imported.closed, rows, False)
        self._cost = FormulaColumn(imported.cost, rows)
        self._limit = FormulaColumn(imported.limit, rows)
        self._shapes = dict(imported.shapes)
        self.attributes = AttributeColumns(values, keys.LINK, imported.attributes, rows)
        self._has_default_cost = self._read_defaults(top.get("link_defaults"))
        for link, entry in entries.items():
            self._read_link(link, entry)

    def finished(self) -> Links:
        attributes = self.attributes.columns
        if "toll" in attributes:
            attributes["toll"][np.isnan(attributes["toll"])] = 0.0
        file = self._values.source.file
        return Links(
            ids=tuple(self._row),
            tail=self._ends["from"],
            head=self._ends["to"],
            attributes=attributes,
            cost=self._cost.finished(),
            limit=self._limit.finished(),
            closed=self._closed,
            places=places_with(self._imported.places, len(self._row), file, self._lines),
            shapes=self._shapes,
        )

    def _read_defaults(self, section: Node | None) -> bool:
        """Whether a new link without a cost of its own gets one."""
        imported_formulas = self._imported.cost.distinct
        if imported_formulas:
            self._cost.put(slice(len(self._imported.ids), None), imported_formulas[0])
        defaults = self._values.mapping(section, '{cost: "t0 * (1 + f / capacity)"}')
        for key in self._ends:
            if key in defaults:
                message = f"`{key}` cannot have a default"
                self._values.error(message, defaults[key].label, "give it on each link")
        self._put(ALL_ROWS, defaults)
        return "cost" in defaults or bool(imported_formulas)

    def _read_link(self, link: str, entry: Node) -> None:
        row, fields = self._row[link], self._values.mapping(entry, _EXAMPLE)
        if self._values.text(entry.label) is None or not (fields or _is_empty(entry)):
            return
        if row < len(self._imported.ids):
            self._move(row, fields)
        elif self._imported.ids and not fields.keys() & self._ends.keys():
            message = f"the imported network has no link {short(link)}"
            self._values.error(message, entry.label, _remedy_for_unknown(link, self._imported.ids))
        else:
            self._add(row, entry, fields, f"link {short(link)}")
        self._put(row, fields)

    def _add(self, row: int, entry: Node, fields: Entries, what: str) -> None:
        for key, column in self._ends.items():
            if end := self._values.required(fields, key, entry, what):
                column[row] = self._nodes.end_of_link(end)
        if self._ends["from"][row] == self._ends["to"][row] >= 0:
            self._values.warn(f"{what} ends where it starts, so no path uses it", entry.label)
        if "cost" not in fields and not self._has_default_cost:
            remedy = "add `cost: …` here, or under `link_defaults`"
            self._values.missing(["cost"], entry, f"{what} has no `cost`", remedy)

    def _move(self, row: int, fields: Entries) -> None:
        for key, column in self._ends.items():
            if key in fields and (end := self._nodes.end_of_link(fields[key])) != column[row]:
                column[row] = end
                self._shapes.pop(row, None)
                remedy = "to add a link beside it, give the new one an id of its own"
                self._values.warn("this moves an end of an imported link", fields[key], remedy)

    def _put(self, rows: Rows, fields: Entries) -> None:
        if "cost" in fields:
            self._cost.put(rows, self._values.expression(fields["cost"], Role.LINK_COST))
        if "limit" in fields:
            self._limit.put(rows, self._limit_of(fields["limit"]))
        if "closed" in fields:
            self._closed[rows] = self._values.flag(fields["closed"])
        self.attributes.put(rows, fields)

    def _limit_of(self, node: Node) -> Expression | None:
        """`null` and `.inf` lift a default limit."""
        number = as_number(node.value)
        if (node.is_null and node.value) or number == math.inf:
            return None
        if number is not None and math.isnan(self._values.number(node, NOT_NEGATIVE)):
            return None
        return self._values.expression(node, Role.LIMIT)


def _remedy_for_unknown(link: str, ids: tuple[str, ...]) -> str:
    tail = link.partition("-")[0]
    exits = [short(other) for other in ids if other.startswith(f"{tail}-")][:_EXITS_LISTED]
    if exits:
        return f"the links from {tail} are {', '.join(exits)}; a new one needs `from` and `to`"
    usual = f"its ids look like {short(ids[0])}; a new link needs `from` and `to`"
    return suggestion(link, ids) or usual


def _is_empty(entry: Node) -> bool:
    return entry.is_null or entry.value == {}
