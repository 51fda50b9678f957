"""Reads a result that `solve --json` saved, and tells which of its links a network has."""

import json
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from proxvi.arrays import Floats, Indices
from proxvi.errors import InputError, Place, refusal
from proxvi.formats.text.files import FilePath, name_of, read_text
from proxvi.model import Network

SCHEMA = "proxvi.result/1"
SAVE_AGAIN = "save one with: proxvi solve FILE --json > result.json"

Document = Mapping[str, Any]
Rows = Sequence[Mapping[str, Any]]
LinkKey = tuple[str, str, str]
"""A link's id, and the ids of the nodes that it leads from and to."""

_NOTHING = type(None)
_KINDS: dict[str, set[type]] = {
    "text": {str},
    "text or left out": {str, _NOTHING},
    "a number": {int, float, _NOTHING},
    "a list": {list},
    "an object": {dict, _NOTHING},
}
_TEXT, _TEXT_IF_ANY, _NUMBER, _LIST, _OBJECT = _KINDS
_TOP = {
    **dict.fromkeys(("name", "status"), _TEXT),
    **dict.fromkeys(("gap", "total_cost", "turn_cost"), _NUMBER),
    **dict.fromkeys(("settings", "parameters", "totals", "class_totals", "trips"), _OBJECT),
}
_TABLES = {
    "links": {"id": _TEXT, "from": _TEXT, "to": _TEXT, "flow": _NUMBER, "cost": _NUMBER}
    | {"price": _NUMBER, "class_flows": _OBJECT},
    "od_pairs": {"id": _TEXT, "origin": _TEXT, "destination": _TEXT, "class": _TEXT_IF_ANY}
    | {"demand": _NUMBER, "cost": _NUMBER},
    "paths": {"od": _TEXT, "links": _LIST, "flow": _NUMBER},
    "turns": {"from": _TEXT, "to": _TEXT, "flow": _NUMBER},
    "variables": {"name": _TEXT, "value": _NUMBER, "operator": _NUMBER},
}


def read_result(path: FilePath) -> dict[str, Any]:
    """The saved document, checked. Any of its numbers may be None."""
    return parse_result(read_text(path), Place(name_of(path)))


def parse_result(text: str, place: Place) -> dict[str, Any]:
    try:
        document: dict[str, Any] = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        place = Place(place.file, error.lineno, error.colno)
        raise refusal(f"this is not a result in JSON: {error.msg}", place, SAVE_AGAIN) from None
    except RecursionError:
        raise refusal("this is not a result: it is nested too deeply", place, SAVE_AGAIN) from None
    check_result(document, place)
    return document


def check_result(document: object, place: Place) -> None:
    """Refuse anything but a result whose tables can be read without further checks."""
    if not isinstance(document, Mapping) or "schema" not in document:
        raise refusal("this is not a result of proxvi: it has no `schema`", place, SAVE_AGAIN)
    if document["schema"] != SCHEMA:
        message = f"this version reads results of the schema {SCHEMA}"
        raise refusal(message, place, SAVE_AGAIN, str(document["schema"])[:80])
    for key, kind in _TOP.items():
        if type(document.get(key)) not in _KINDS[kind]:
            raise _damaged(f"`{key}` must be {kind}", place)
    needed = ("variables",) if "variables" in document else ("links", "od_pairs")
    for name, fields in _TABLES.items():
        if name in document or name in needed:
            _check_table(name, document.get(name), fields, place)
    _check_contents(document, place)


def numbers(rows: Rows, key: str) -> Floats:
    """One column of a table, with NaN where a row has no value."""
    return np.array([row.get(key) for row in rows], np.float64)


def link_keys(saved: Document, place: Place) -> list[LinkKey]:
    if "links" not in saved or "od_pairs" not in saved:
        message = "this is the result of a plain VI, which has no links"
        raise refusal(message, place, "give the result of a network")
    return [(link["id"], link["from"], link["to"]) for link in saved["links"]]


def match_links(saved: Document, network: Network, place: Place) -> Indices:
    """By saved link, the network's link with the same id and ends, or -1.

    Refuses a result that does not belong to the network or to a variant of it.
    """
    links, nodes = network.links, np.array(network.nodes.ids, object)
    ours = list(zip(links.ids, nodes[links.tail], nodes[links.head], strict=True))
    return match_keys(link_keys(saved, place), ours, place, network.file)


def match_keys(
    saved: Sequence[LinkKey], other: Sequence[LinkKey], place: Place, other_name: str
) -> Indices:
    """Where each saved link is among the others. Variants share half of the smaller's links."""
    position = {key: row for row, key in enumerate(other)}
    rows = np.array([position.get(key, -1) for key in saved], np.int32)
    shared = int((rows >= 0).sum())
    if 2 * shared < min(len(saved), len(other)) or not shared:
        raise refusal(
            f"this result does not belong to the network of {other_name}:"
            f" {shared} of its {len(saved)} links are there, with the same id and ends",
            place,
            "give a result of that network, or of a variant of it",
        )
    return rows


def _check_table(name: str, rows: object, fields: Mapping[str, str], place: Place) -> None:
    if not isinstance(rows, list) or not set(map(type, rows)) <= {dict}:
        raise _damaged(f"`{name}` must be a list of objects", place)
    for key, kind in fields.items():
        types = [type(row.get(key)) for row in rows]
        if wrong := set(types) - _KINDS[kind]:
            row = min(map(types.index, wrong))
            raise _damaged(f"`{key}` of entry {row + 1} of `{name}` must be {kind}", place)


def _check_contents(document: Document, place: Place) -> None:
    on_paths = chain.from_iterable(path["links"] for path in document.get("paths", ()))
    if not set(map(type, on_paths)) <= _KINDS[_TEXT]:
        raise _damaged("the `links` of a path must be ids, as text", place)
    by_class = (document.get("class_totals") or {}).values()
    for sums in (document.get("totals") or {}, document.get("trips") or {}, *by_class):
        if not isinstance(sums, dict) or not set(map(type, sums.values())) <= _KINDS[_NUMBER]:
            raise _damaged("its `totals` and `trips` must be numbers", place)
    seen: set[str] = set()
    for link in document.get("links", ()):
        if link["id"] in seen:
            raise _damaged(f"link {link['id']} is listed twice", place)
        seen.add(link["id"])
        if not set(map(type, (link.get("class_flows") or {}).values())) <= _KINDS[_NUMBER]:
            raise _damaged(f"the `class_flows` of link {link['id']} must be numbers", place)


def _damaged(what: str, place: Place) -> InputError:
    return refusal(f"this result is damaged: {what}", place, SAVE_AGAIN)
