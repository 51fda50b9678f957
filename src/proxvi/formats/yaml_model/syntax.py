"""Turns YAML or JSON text into a tree, and says what is wrong where it cannot."""

import json
import re
from typing import Any
from unicodedata import is_normalized, normalize

import yaml

from proxvi.errors import InputError, Place, refusal
from proxvi.formats.yaml_model.tree import MOST_VALUES, Node, Source, TreeBuilder, too_many_values

CURLY_QUOTES = 'replace the curly quotes with straight ones (")'
_NEARBY = 200
_JSON_TOKEN = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"|[\[\]{}\n]|[^\s\[\]{},:"]+')
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_PLAIN_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")
}
# Word processors put these where a space or a line end was typed.
_RESPELLED = {"\r\n": "\n", "\r": "\n", "\u2028": "\n", "\u2029": "\n", "\xa0": " ", "\u202f": " "}


def read_tree(file: str, text: str) -> tuple[Source, Node]:
    """The document's root. Faults that do not stop the reading are left in the source."""
    if max(map(text.count, ",\n")) > MOST_VALUES:
        raise too_many_values(Source(file, ""), Node("", 1, 1))
    if not is_normalized("NFC", text) and not is_normalized("NFD", text):
        text = normalize("NFC", text)  # Pasting has mixed the two encodings of a letter like é.
    is_json = _is_json(text)
    if not is_json:
        for typed, meant in _RESPELLED.items():
            text = text.replace(typed, meant)
    source = Source(file, text)
    builder = TreeBuilder(source)
    try:
        (_feed_json if is_json else _feed_yaml)(source, text, builder)
        return source, builder.root()
    except InputError as error:
        raise InputError(*dict.fromkeys([*source.findings.errors, *error.faults])) from None


def _is_json(text: str) -> bool:
    """YAML 1.1 misreads some valid JSON: tabs, surrogate pairs, a colon on the next line."""
    if not text.lstrip().startswith("{"):
        return False
    try:
        json.loads(text, parse_int=len, parse_float=len, object_pairs_hook=len)
    except (ValueError, RecursionError):
        return False
    return True


def _feed_json(source: Source, text: str, builder: TreeBuilder) -> None:
    """The text is known to be valid, so this only has to find where each value stands."""
    line, line_start = 1, 0
    for match in _JSON_TOKEN.finditer(text):
        token, column = match[0], match.start() - line_start + 1
        if token == "\n":
            line, line_start = line + 1, match.end()
        elif token in "]}":
            builder.close()
        elif token in "[{":
            builder.open(Node([] if token == "[" else {}, line, column))
        elif token[0] != '"':
            builder.scalar(token, line, column, False, None)
        else:
            builder.scalar(_json_string(token), line, column, True, None)


def _json_string(token: str) -> str:
    if "\\" not in token:
        return token[1:-1]
    # Half of a surrogate pair could never be printed or saved.
    return str(json.loads(token)).encode(errors="replace").decode()


def _feed_yaml(source: Source, text: str, builder: TreeBuilder) -> None:
    """Only the parser's events are used: PyYAML's composer recurses, and guesses at types."""
    if found := _UNPRINTABLE.search(text):
        at = found.start()
        spot = Node("", text.count("\n", 0, at) + 1, at - text.rfind("\n", 0, at))
        message = f"the control character U+{ord(found[0]):04X} cannot stand in a YAML file"
        raise source.refusal(message, spot, "remove it, or save the file as plain text")
    try:
        _feed_events(source, getattr(yaml, "CBaseLoader", yaml.BaseLoader)(text), builder)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(source, error) from None
    except (yaml.YAMLError, UnicodeError) as error:
        remedy = "check the escapes in quoted text"
        raise refusal(f"not valid YAML: {error}", Place(source.file), remedy) from None


def _feed_events(source: Source, parser: Any, builder: TreeBuilder) -> None:
    while event := parser.get_event():
        kind, mark = type(event), event.start_mark
        line, column = mark.line + 1, mark.column + 1
        if (tag := getattr(event, "tag", None)) not in _PLAIN_TAGS:
            remedy = "a model holds only text, numbers, lists and mappings; remove the tag"
            raise source.refusal(f"the tag {tag} is not allowed", Node("", line, column), remedy)
        if kind is yaml.ScalarEvent:
            if event.style in ("|", ">") and event.value:
                # The text starts on the next line; the space before it stands for a quote.
                line += 1
                column = max(1, len(source.line(line)) - len(source.line(line).lstrip()))
            builder.scalar(event.value, line, column, bool(event.style), event.anchor)
        elif kind is yaml.MappingStartEvent:
            builder.open(Node({}, line, column), event.anchor)
        elif kind is yaml.SequenceStartEvent:
            builder.open(Node([], line, column), event.anchor)
        elif kind is yaml.AliasEvent:
            builder.alias(event.anchor, line, column)
        elif isinstance(event, yaml.CollectionEndEvent):
            builder.close()


def _syntax_error(source: Source, error: yaml.MarkedYAMLError) -> InputError:
    marks = [mark for mark in (error.problem_mark, error.context_mark) if mark]
    spots = [Node("", mark.line + 1, mark.column + 1) for mark in marks] or [Node("", 1, 1)]
    spot, began = spots[0], spots[-1]
    message = f"not valid YAML or JSON: {error.problem}"
    if began.line != spot.line:
        message += f" ({error.context} that starts on line {began.line})"
    if not source.line(spot.line).strip():
        spot = began
    for line in range(spot.line - 2, spot.line + 1):  # The parser trips only after such a line.
        if source.line(line).lstrip().startswith("//"):
            return source.refusal("// starts no comment here", Node("", line, 1), "use # instead")
    nearby = source.line(spot.line)[max(0, spot.column - _NEARBY) : spot.column + _NEARBY]
    remedy = _likely_fix(nearby, f"{error.context} {error.problem}")
    return source.refusal(message, spot, remedy)


def _likely_fix(line: str, complaint: str) -> str:
    if re.match(r" *\t", line):
        return "indent with spaces: YAML allows no tabs there"
    if line.startswith("```"):
        return "remove the lines of ``` around the text"
    if re.search("[“”‘’]", line):
        return CURLY_QUOTES
    if "escape" in complaint or "hexdecimal" in complaint:
        return "write a path with / or in single quotes: \\ starts an escape in double quotes"
    if "nesting" in complaint:
        return "a model needs five levels of lists and mappings at most"
    if "quoted scalar" in complaint:
        return "close the quotes"
    if re.search(r"""[:-] +"?[^"'{}:]*\b[fd]\[""", line):
        return "put the whole expression in single quotes"
    if "flow" in complaint:
        return "look for a missing comma, bracket or quote, here or just before"
    return "check the indentation, put a space after each colon, and quote expressions"
