"""The `nodes`, `links` and `link_defaults` sections, laid over the imported network."""

import math
import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from proxvi.arrays import Offsets
from proxvi.errors import did_you_mean, some_of
from proxvi.expressions import Expression, parse
from proxvi.formats.text.ids import REVERSE, suggestion
from proxvi.formats.yaml_model import keys
from proxvi.formats.yaml_model.attributes import AttributeColumns
from proxvi.formats.yaml_model.columns import Ids
from proxvi.formats.yaml_model.tree import Node
from proxvi.formats.yaml_model.values import LINK_ROLES, Entries, Role, Values, short
from proxvi.model import Links, Nodes
from proxvi.model.builder import ALL_ROWS, LinkBuilder, Rows, extended, places_with
from proxvi.model.numbers import FINITE, NOT_NEGATIVE, as_number, as_truth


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
_DEFAULTS_EXAMPLE = '{cost: "t0 * (1 + f / capacity)"}'
_DEFAULTS_BY_EXAMPLE = "defaults_by: {road_type: {motorway: {capacity: 4000}}}"
_EXITS_LISTED = 8
_FORMULAS = ("cost", "limit")
TABLE_COST = "bpr(f, t0, capacity)"


class LinkTable:
    """A link's own entry wins over `defaults_by`, and that over `link_defaults`.

    `link_defaults` replace what a TNTP or GMNS network says, but only fill the blanks of a user's
    own table. `defaults_by` only ever fill blanks.
    """

    def __init__(
        self, values: Values, imported: Links, nodes: NodeTable, top: Entries, is_table: bool
    ) -> None:
        self._values, self._imported, self._nodes = values, imported, nodes
        self._entries = values.mapping(top.get("links"), f"links: {{a: {_EXAMPLE}}}")
        self._fields = {
            link: values.mapping(entry, _EXAMPLE) for link, entry in self._entries.items()
        }
        self._defaults = values.mapping(top.get("link_defaults"), _DEFAULTS_EXAMPLE)
        self._keys = [key for key in keys.LINK if key != "two_way" or not self._is_named(key)]
        self._two_way = self._two_way_links()
        ids = [each for link in self._entries for each in (link, self._two_way.get(link, link))]
        self._links = LinkBuilder(imported, ids)
        self._row, self._ends, self._cost = self._links.row, self._links.ends, self._links.cost
        self._lines: dict[int, int] = {}
        old = self._links.old_attributes
        self.attributes = AttributeColumns(values, self._keys, old, len(self._row))
        self.looked_up: list[str] = []
        """The attributes that `defaults_by` chooses by."""
        self._read_defaults(is_table)
        self._read_defaults_by(top.get("defaults_by"))
        for link, reverse in self._two_way.items():
            self._read_link(reverse, self._entries[link], _reversed(self._fields[link]))
        for link, entry in self._entries.items():
            self._read_link(link, entry, self._fields[link])
        self._warn_of_doubled_roads()

    def finished(self, parameters: Collection[str]) -> Links:
        """The links, whose formulas for attributes are not evaluated yet."""
        file = self._values.source.file
        places = places_with(self._imported.places, len(self._row), file, self._lines)
        return self._links.finished(self.attributes.finished(parameters, LINK_ROLES), places)

    def _is_named(self, word: str) -> bool:
        """Where a formula names `two_way`, it is the user's own attribute and not the key."""
        holders = [self._defaults, *self._fields.values()]
        if not any(word in fields for fields in holders):
            return False
        texts = [str(fields[key].value) for fields in holders for key in fields.keys() & _FORMULAS]
        texts += [text for role in LINK_ROLES for text in self._values.expressions[role]]
        return any(word in text for text in texts)

    def _two_way_links(self) -> dict[str, str]:
        """For each entry that describes both directions, the id of the second."""
        if "two_way" not in self._keys:
            return {}
        by_default = self._values.flag(self._defaults.get("two_way"))
        imported = set(self._imported.ids) if by_default else set()
        return {
            link: link + REVERSE
            for link, fields in self._fields.items()
            if self._values.flag(
                fields.get("two_way"), by_default and "from" in fields and link not in imported
            )
        }

    def _read_defaults(self, is_table: bool) -> None:
        imported, defaults = self._imported, self._defaults
        if imported.cost.distinct and not is_table:
            self._cost.put(slice(len(imported.ids), None), imported.cost.distinct[0])
        elif (
            is_table
            and "cost" not in defaults
            and (rows := np.flatnonzero(self._cost.index < 0)).size
        ):
            self._cost.put(rows, parse(TABLE_COST))
            self._values.findings.assume(f"A link without a cost of its own has {TABLE_COST}.")
        self._refuse_in_defaults(defaults, ("from", "to"))
        if "two_way" in defaults and "two_way" in self._keys and imported.ids:
            message = "this does not apply to the imported links"
            remedy = "for a table, write `two_way: true` under `import.columns`"
            self._values.warn(message, defaults["two_way"].label, remedy)
        if is_table:
            self._fill(np.arange(len(self._row)), defaults, own=_FORMULAS)
        else:
            self._put(ALL_ROWS, defaults)

    def _read_defaults_by(self, section: Node | None) -> None:
        values = self._values
        for name, choices in values.mapping(section, _DEFAULTS_BY_EXAMPLE).items():
            if (kinds := self._kinds(name, choices)) is None:
                continue
            self.looked_up.append(name)
            listed = values.mapping(choices, _DEFAULTS_BY_EXAMPLE)
            self._name_unmatched(name, set(kinds) - {""}, listed)
            for kind, node in listed.items():
                fields = values.mapping(node, _DEFAULTS_BY_EXAMPLE)
                self._refuse_in_defaults(fields, ("from", "to", "two_way"))
                self._fill(np.flatnonzero(kinds == _kind_key(kind)), fields)

    def _name_unmatched(self, name: str, present: set[str], listed: Entries) -> None:
        """The kinds that have no defaults, and the defaults that have no links."""
        findings = self._values.findings
        unlisted = sorted(present - set(map(_kind_key, listed)))
        for kind, node in listed.items():
            nearest = (other for other in unlisted if keys.is_slip(other, _kind_key(kind)))
            if as_number(kind) is None and (other := next(nearest, None)):
                message = f"these defaults do not apply to the links whose {name} is {short(other)}"
                self._values.warn(message, node.label, "if they should, spell the two alike")
        if unlisted:
            findings.assume(f"There are no defaults for the {name} {some_of(unlisted, most=20)}.")
        if idle := [kind for kind in listed if _kind_key(kind) not in present]:
            findings.assume(f"No link has the {name} {some_of(idle, most=20)} of the defaults.")

    def _kinds(self, name: str, node: Node) -> NDArray[np.object_] | None:
        """By link, its value of the attribute, in the form that `_kind_key` gives."""
        imported, kinds = self._imported, np.full(len(self._row), "", object)
        if name in imported.texts or name in imported.attributes:
            column = imported.texts.get(name) or map(str, imported.attributes[name].tolist())
            kinds[: len(imported.ids)] = list(map(_kind_key, column))
        elif not any(name in fields for fields in (self._defaults, *self._fields.values())):
            known = [*imported.texts, *imported.attributes]
            remedy = did_you_mean(name, known) or "name an attribute such as road_type"
            self._values.error(f"the links have no attribute {short(name)}", node.label, remedy)
            return None
        if name in self._defaults:
            kinds[kinds == ""] = _kind_key(str(self._defaults[name].value))
        for link, fields in self._fields.items():
            if name in fields:
                rows = [self._row[link], self._row[self._two_way.get(link, link)]]
                kinds[rows] = _kind_key(str(fields[name].value))
        return kinds

    def _refuse_in_defaults(self, defaults: Entries, refused: Sequence[str]) -> None:
        for key in refused:
            if key in defaults:
                message = f"`{key}` cannot have a default"
                self._values.error(message, defaults[key].label, "give it on each link")

    def _fill(self, rows: Offsets, fields: Entries, own: Collection[str] = ()) -> None:
        """Give these links the fields that the import leaves blank on them.

        `own` are the keys for which an imported formula counts as the link's own. A formula that
        names its own attribute changes the imported value, so it holds on all of them.
        """
        imported = self._imported
        for key, node in fields.items():
            has_own = np.zeros(len(imported.ids), np.bool_)
            if key in own:
                has_own = (imported.cost if key == "cost" else imported.limit).given
            elif key in imported.texts:
                has_own = np.array(imported.texts[key], object) != ""
            elif key in imported.attributes and key not in re.findall(r"\w+", str(node.value)):
                has_own = ~np.isnan(imported.attributes[key])
                has_own |= key in imported.formulas and imported.formulas[key].given
            blank = rows[~extended(has_own, len(self._row), False)[rows]]
            if rows.size and not blank.size:
                message = f"this default has no effect, as the imported links have their own {key}"
                remedy = "remove it, or empty those cells"
                if node.value != TABLE_COST:
                    self._values.warn(message, node.label, remedy)
            else:
                self._put(blank, {key: node})

    def _read_link(self, link: str, entry: Node, fields: Entries) -> None:
        row = self._row[link]
        if self._values.text(entry.label) is None or not (fields or _is_empty(entry)):
            return
        is_known = row < len(self._imported.ids) or row in self._lines
        self._lines[row] = entry.label.line
        if is_known:
            self._move(row, fields)
        elif self._imported.ids and not fields.keys() & self._ends.keys():
            message = f"the imported network has no link {short(link)}"
            self._values.error(message, entry.label, _remedy_for_unknown(link, self._imported.ids))
        else:
            self._add(row, entry, fields, f"link {short(link)}")
        self._put(row, fields)

    def _warn_of_doubled_roads(self) -> None:
        tail, head, first = self._ends["from"], self._ends["to"], dict[tuple[int, int], str]()
        for link in self._two_way:
            row = self._row[link]
            if tail[row] != head[row] and (other := first.get((head[row], tail[row]))):
                message = f"links {short(other)} and {short(link)} are opposite, and both two-way"
                remedy = "that makes two roads: if they are one, remove either or `two_way`"
                self._values.warn(message, self._entries[link].label, remedy)
            first[tail[row], head[row]] = link

    def _add(self, row: int, entry: Node, fields: Entries, what: str) -> None:
        for key, column in self._ends.items():
            if end := self._values.required(fields, key, entry, what):
                column[row] = self._nodes.end_of_link(end)
        if self._ends["from"][row] == self._ends["to"][row] >= 0:
            self._values.warn(f"{what} ends where it starts, so no path uses it", entry.label)
        if "cost" not in fields and "cost" not in self._defaults and self._cost.index[row] < 0:
            remedy = "add `cost: …` here, or under `link_defaults`"
            self._values.missing(["cost"], entry, f"{what} has no `cost`", remedy)

    def _move(self, row: int, fields: Entries) -> None:
        for key in (key for key in self._ends if key in fields):
            if self._links.put_end(row, key, self._nodes.end_of_link(fields[key])):
                remedy = "to add a link beside it, give the new one an id of its own"
                self._values.warn("this moves an end of an imported link", fields[key], remedy)

    def _put(self, rows: Rows, fields: Entries) -> None:
        if "cost" in fields:
            self._cost.put(rows, self._values.expression(fields["cost"], Role.LINK_COST))
        if "limit" in fields:
            self._links.limit.put(rows, self._limit_of(fields["limit"]))
        if "closed" in fields:
            self._put_closed(rows, fields["closed"])
        self.attributes.put(rows, fields)

    def _put_closed(self, rows: Rows, node: Node) -> None:
        text = self._values.text(node)
        truth = False if text is None else as_truth(text)
        formula = self._values.expression(node, Role.LINK_ATTRIBUTE) if truth is None else None
        self._links.put_closed(rows, bool(truth), formula)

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


def _reversed(fields: Entries) -> Entries:
    swapped = {"from": "to", "to": "from"}
    return {swapped.get(key, key): node for key, node in fields.items()}


@lru_cache(maxsize=2**10)  # a city has few kinds of road
def _kind_key(text: str) -> str:
    """A value as it is looked up: in any letter case, with 2.0 as 2, and NaN as a blank."""
    if (number := as_number(text)) is None:
        return normalize("NFKC", text).casefold()
    return "" if math.isnan(number) else repr(number).removesuffix(".0")


def _is_empty(entry: Node) -> bool:
    return entry.is_null or entry.value == {}
