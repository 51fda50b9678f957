"""Reads the tree's values as numbers, flags, paths or expressions, collecting their faults."""

import math
from collections.abc import Sequence
from enum import Enum
from itertools import product
from pathlib import Path

from proxvi.errors import Place, did_you_mean
from proxvi.expressions import Expression, evaluate, parse
from proxvi.formats.text.files import split_part, unreadable
from proxvi.formats.text.in_memory import MemoryTable
from proxvi.formats.yaml_model.keys import NETWORK, key_meant, stands_for
from proxvi.formats.yaml_model.syntax import CURLY_QUOTES
from proxvi.formats.yaml_model.tree import Node, Source
from proxvi.model.numbers import FINITE, Range, as_number, as_truth

Entries = dict[str, Node]

LONGEST_CONSTANT = 200
"""Each value that may be arithmetic is parsed to find out, which for a long text is slow."""


class Role(Enum):
    """Where an expression stands, which decides the names that it may use."""

    LINK_COST = "a link's cost"
    CLASS_COST = "a class's cost"
    LIMIT = "a limit"
    BAN = "a ban"
    DEMAND = "a demand"
    DISUTILITY = "a disutility"
    PENALTY = "a turn's penalty"
    LINK_ATTRIBUTE = "a link's attribute"
    PAIR_ATTRIBUTE = "a pair's attribute"
    INEQUALITY = "a plain VI"
    OBJECTIVE = "an objective"
    WHERE = "a choice of links"


LINK_ROLES = (Role.LINK_COST, Role.CLASS_COST, Role.LIMIT, Role.BAN, Role.LINK_ATTRIBUTE)
PAIR_ROLES = (Role.DEMAND, Role.DISUTILITY, Role.PAIR_ATTRIBUTE)


class Values:
    """Typed access to one file's tree. It keeps every expression, for checking their names."""

    def __init__(self, source: Source, folder: Path) -> None:
        self.source = source
        self.findings = source.findings
        self.error, self.warn, self.place = source.error, source.warn, source.place
        self.expressions: dict[Role, dict[str, Expression | None]] = {role: {} for role in Role}
        """None for a text that could not be parsed."""
        self.files_read = [source.file]
        self._folder = folder

    def mapping(self, node: Node | None, example: str) -> Entries:
        if node is None or node.is_null:
            return {}
        if not isinstance(node.value, dict):
            self._wrong_kind(node, "a mapping", f"write it like this: {example}")
            return {}
        broken = {
            key
            for key, entry in node.value.items()
            if entry.value == "" and self._is_fragment(key, entry)
        }
        if broken:
            return {key: entry for key, entry in node.value.items() if key not in broken}
        return node.value

    def record(self, node: Node | None, keys: Sequence[str]) -> Entries:
        """A mapping with known keys. One whose value is left blank counts as absent."""
        entries = self.mapping(node, f"{{{keys[0]}: …}}")
        for key, entry in entries.items():
            if key in keys:
                continue
            if meant := key_meant(key, keys):
                self.misspelt(key, entry, meant)
            else:
                remedy = did_you_mean(key[:100], keys) or f"the keys here are {', '.join(keys)}"
                self.error(f"unknown key {short(key)}", entry.label, remedy)
        return {key: entry for key, entry in entries.items() if key in keys and not entry.is_null}

    def sequence(self, node: Node | None, example: str) -> list[Node]:
        if node is None or node.is_null:
            return []
        if not isinstance(node.value, list):
            self._wrong_kind(node, "a list", f"write it like this: {example}")
            return []
        return node.value

    def text(self, node: Node) -> str | None:
        if not isinstance(node.value, str):
            self._wrong_kind(node, "a single value", "put quotes around text that has brackets")
        elif not node.value.strip():
            self.error(f"{subject(node)} is blank", node.label, "give it a value, or remove it")
        else:
            return node.value
        return None

    def number(self, node: Node | None, allowed: Range, default: float = math.nan) -> float:
        """A number, which may be spelled as arithmetic such as 2*900."""
        if node is None or (text := self.text(node)) is None:
            return default
        with self.findings.collecting():
            number = constant_value(text)
            if number is not None and allowed.holds(number):
                return number
            if number is None and len(text) > LONGEST_CONSTANT:
                message = f"{subject(node)} is longer than {LONGEST_CONSTANT} characters"
                remedy = "that is the limit for arithmetic in place of a number: write its value"
                raise self.source.refusal(message, node, remedy)
            raise self.source.refusal(
                f"{subject(node)} must be {allowed.wording}, not {short(text)}",
                node,
                number_remedy(text) if number is None else "correct the value",
            )
        return default

    def flag(self, node: Node | None, default: bool = False) -> bool:
        if node is None or (text := self.text(node)) is None:
            return default
        if (truth := as_truth(text)) is None:
            message = f"{subject(node)} must be true or false, not {short(text)}"
            self.error(message, node, "write true or false")
        return bool(truth)

    def expression(self, node: Node | None, role: Role) -> Expression | None:
        if node is None or (text := self.text(node)) is None:
            return None
        known = self.expressions[role]
        if text not in known:
            known[text] = None
            number = as_number(text)
            if number is not None and math.isnan(self.number(node, FINITE)):
                return None
            with self.findings.collecting():
                if text[0] in "“‘":
                    raise self.source.refusal("YAML has no curly quotes", node, CURLY_QUOTES)
                known[text] = parse(text, self.text_place(node))
        return known[text]

    def text_place(self, node: Node) -> Place:
        """Where a scalar's text begins."""
        return Place(self.source.file, node.line, node.column + node.quoted)

    def path(self, node: Node) -> str | None:
        """The file that a value names, which must exist, relative to the file being read."""
        if isinstance(node.value, MemoryTable):
            return node.value
        if (text := self.text(node)) is None:
            return None
        # A file that was written on Windows must open everywhere.
        path = self._folder / text.replace("\\", "/")
        file, _ = split_part(path)
        try:
            Path(file).stat()
        except (OSError, ValueError) as error:
            fault = unreadable(file, error).faults[0]
            remedy = f"{fault.remedy} (paths are relative to {self.source.file})"
            self.error(f"{short(file, 200)}: {fault.message}", node, remedy)
            return None
        return f"./{path}" if str(path) == "-" else str(path)

    def required(self, entries: Entries, key: str, owner: Node, what: str) -> Node | None:
        if key not in entries:
            self.missing([key], owner, f"{what} has no `{key}`", f"add `{key}: …`")
        return entries.get(key)

    def missing(self, keys: Sequence[str], owner: Node, message: str, remedy: str) -> None:
        """The owner has none of these keys. Where one is only misspelt, that is the fault."""
        entries = owner.value if isinstance(owner.value, dict) else {}
        for (typed, entry), key in product(entries.items(), keys):
            if typed != key and stands_for(typed, key):
                self.misspelt(typed, entry, key)
                return
        if owner.key and owner.key.value in NETWORK:
            message = f"the section {subject(owner)} stands inside another"
            remedy = "start it at the left margin, outside any braces"
        self.error(message, owner.label, remedy)

    def misspelt(self, typed: str, entry: Node, key: str) -> None:
        self.error(f"unknown key {short(typed)}", entry.label, f"did you mean {key}?")

    def _wrong_kind(self, node: Node, wanted: str, remedy: str) -> None:
        found = {dict: "a mapping", list: "a list"}.get(type(node.value), "a single value")
        self.error(f"{subject(node)} must be {wanted}, not {found}", node, remedy)

    def _is_fragment(self, key: str, entry: Node) -> bool:
        """Inside braces, a stray comma or a missing space leaves a key with no value."""
        if entry.quoted or entry.label.quoted:
            return False
        at = entry.label.column - 1
        line = self.source.line(entry.label.line)
        if ":" in key and not line.startswith(":", at + len(key)) and key[0].isalpha():
            remedy = f"put a space after the colon: {short(key.replace(':', ': ', 1))}"
        elif key[:1].isdigit() and line[at - 2 : at - 1].isdigit() and line[at - 1 : at] == ",":
            remedy = "write decimals with a point, and no thousands separator"
        elif key.count(")") > key.count("("):
            remedy = "put quotes around an expression that holds a comma"
        else:
            return False
        self.error(f"{short(key)} was read as a key with no value", entry.label, remedy)
        return True


def constant_value(text: str) -> float | None:
    """The value of a number, or of an expression without names."""
    number = as_number(text)
    if number is not None or len(text) > LONGEST_CONSTANT:
        return number
    try:
        expression = parse(text)
        return None if expression.names else float(evaluate(expression, {}).item())
    except ValueError:
        return None


def number_remedy(text: str) -> str:
    if "," in text:
        return "write decimals with a point, and no thousands separator"
    return "write a plain number with no unit"


def subject(node: Node) -> str:
    """What messages call a value."""
    return f"`{str(node.key.value)[:40]}`" if node.key else "this"


def short(text: str, most: int = 60) -> str:
    """The user's text in quotes, for a message."""
    return repr(text if len(text) <= most else text[:most] + "…")
