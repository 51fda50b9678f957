"""A YAML or JSON document as a tree of text with places, grown within limits on its size."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from proxvi.errors import Fault, Findings, InputError, Place

_EXCERPT = 100


@dataclass(slots=True, eq=False)
class Node:
    """Scalars stay as typed: what is a number and what a name depends on where it stands."""

    value: "str | list[Node] | dict[str, Node]"
    line: int
    column: int
    quoted: bool = False
    key: "Node | None" = None
    """The key that this is the value of."""

    @property
    def is_null(self) -> bool:
        return not self.quoted and self.value in ("", "~", "null", "Null", "NULL")

    @property
    def label(self) -> "Node":
        """Where to point at the entry as a whole."""
        return self.key or self


class Source:
    """A file's text, and what has been found wrong with it."""

    def __init__(self, file: str, text: str) -> None:
        self.file = file
        self.findings = Findings()
        self._text = text

    @cached_property
    def _lines(self) -> list[str]:
        return self._text.split("\n")

    def place(self, node: Node) -> Place:
        return Place(self.file, node.line, node.column)

    def line(self, number: int) -> str:
        return self._lines[number - 1] if 0 < number <= len(self._lines) else ""

    def fault(self, message: str, node: Node, remedy: str = "") -> Fault:
        line = self.line(node.line)
        start = max(0, node.column - _EXCERPT // 2) if len(line) > _EXCERPT else 0
        excerpt = line[start : start + _EXCERPT].strip()
        excerpt = "…" * (start > 0) + excerpt + "…" * (start + _EXCERPT < len(line))
        return Fault(message, self.place(node), remedy, excerpt)

    def refusal(self, message: str, node: Node, remedy: str = "") -> InputError:
        return InputError(self.fault(message, node, remedy))

    def error(self, message: str, node: Node, remedy: str = "") -> None:
        with self.findings.collecting():
            raise self.refusal(message, node, remedy)

    def warn(self, message: str, node: Node, remedy: str = "") -> None:
        self.findings.warnings.append(self.fault(message, node, remedy))


MOST_DEPTH = 32
MOST_VALUES = 4_000_000
CHARACTERS_PER_VALUE = 16
"""A long text counts as several values, or its aliases could multiply the work unchecked."""
_MERGE_KEY = "<<"


class _Open(NamedTuple):
    """A list or mapping whose end has not come yet."""

    node: Node
    anchor: str | None
    siblings: list[Node]
    size_before: int


class TreeBuilder:
    """Builds the tree from a parser's events, without recursion and without copying aliases."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._open: list[_Open] = []
        self._items: list[Node] = []
        """What the innermost open node holds so far; keys and values alternate in a mapping."""
        self._anchors: dict[str, tuple[Node, int]] = {}
        self._size = 0

    def scalar(self, text: str, line: int, column: int, quoted: bool, anchor: str | None) -> None:
        node, size = Node(text, line, column, quoted), 1 + len(text) // CHARACTERS_PER_VALUE
        if anchor:
            self._anchors[anchor] = node, size
        self._add(node, size)

    def open(self, node: Node, anchor: str | None = None) -> None:
        if len(self._open) == MOST_DEPTH:
            message = f"lists and mappings are nested more than {MOST_DEPTH} deep"
            raise self._source.refusal(message, node, "a model needs five levels at most")
        self._open.append(_Open(node, anchor, self._items, self._size))
        self._items = []

    def close(self) -> None:
        node, anchor, siblings, size_before = self._open.pop()
        node.value = self._mapping(self._items) if isinstance(node.value, dict) else self._items
        self._items = siblings
        self._add(node, 1)
        if anchor:
            self._anchors[anchor] = node, self._size - size_before

    def alias(self, anchor: str, line: int, column: int) -> None:
        if anchor not in self._anchors:
            raise self._source.refusal(
                f"the alias *{anchor} has no finished anchor &{anchor} before it",
                Node("", line, column),
                "define the anchor first, or put quotes around text that starts with *",
            )
        node, size = self._anchors[anchor]
        self._add(Node(node.value, node.line, node.column, node.quoted), size)

    def root(self) -> Node:
        documents = [document for document in self._items if not document.is_null]
        if len(documents) > 1:
            message = "a second document starts here"
            raise self._source.refusal(message, documents[1], "keep one problem in each file")
        return documents[0] if documents else Node("", 1, 1)

    def _add(self, node: Node, size: int) -> None:
        self._items.append(node)
        self._size += size
        if self._size > MOST_VALUES:
            raise too_many_values(self._source, self._open[-1].node if self._open else node)

    def _mapping(self, items: list[Node]) -> dict[str, Node]:
        mapping: dict[str, Node] = {}
        for key, node in zip(items[::2], items[1::2], strict=True):
            node.key = key
            if not isinstance(key.value, str):
                remedy = "write a name before the colon, in quotes if it holds brackets"
                self._source.error("a key must be a name, not a list or mapping", key, remedy)
            elif (first := mapping.setdefault(key.value, node)) is not node:
                message = (
                    f"duplicate key {key.value[:60]!r}: "
                    f"it is given twice, first on line {first.label.line}"
                )
                self._source.error(message, key, "rename or remove one of them")
        if _MERGE_KEY in mapping:
            self._merge(mapping)
        return mapping

    def _merge(self, mapping: dict[str, Node]) -> None:
        merged = mapping.pop(_MERGE_KEY)
        for other in merged.value if isinstance(merged.value, list) else [merged]:
            if not isinstance(other.value, dict):
                self._source.error("only mappings can be merged", merged.label, "write <<: *name")
                return
            mapping.update({key: node for key, node in other.value.items() if key not in mapping})


def too_many_values(source: Source, node: Node) -> InputError:
    return source.refusal(
        f"the file holds more than {MOST_VALUES:,} values or lines, with any aliases expanded",
        node,
        "nest fewer aliases; keep a very large network in TNTP or GMNS, and import it",
    )
