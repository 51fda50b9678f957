"""What to say when a table of roads is given in place of a network: its columns, and a start."""

import json
import re
from collections.abc import Iterator

from proxvi.errors import Findings, InputError, Place, refusal, some_of
from proxvi.formats.tables.columns import Columns
from proxvi.formats.tables.layers import read_layer
from proxvi.formats.tables.links import USUAL_HEADINGS
from proxvi.formats.tables.network import check_has_lines
from proxvi.formats.text.csv_table import heading_key
from proxvi.formats.text.numbers import parse_numbers

_LIKELY = {
    "id": "(link|road|segment|object)?(id|no)|fid",
    "from": "(from|start|init|f)(no|nod|node)?(id|no)?|a(node)?|source|tail|u",
    "to": "(to|end|term|t)(no|nod|node)?(id|no)?|b(node)?|target|head|v",
    "name": "(street|road|st|full)?name|street|road",
    "road_type": "(road|link|facility|f)?(ty|typ|type|class)|highway|funcl",
    "length": "(length|len|dist|distance)(km|m|mi|miles)?|km|miles",
    "capacity": "(hourly|link)?cap(a|ac|aci|acit|acity)?(vph|vehh|pcuh)?",
    "t0": "t0|fftt?|(free(flow)?|ff|travel)?(ti|tim|time)(min)?|minutes",
    "speed": "(free(flow)?|ff|max)?(sp|spd|speed)(limit)?(kmh|kph|mph)?",
    "toll": "toll",
}
"""The headings that most likely hold each of our names. A shapefile cuts them to ten letters."""
_NEEDED = {
    "from": "the node where the road starts",
    "to": "the node where it ends",
    "capacity": "vehicles in one direction, over the period of the trips",
    "t0": "minutes on the empty road; or map length and speed",
}


def starter_error(path: str) -> InputError:
    """The error for a table that was given directly, with the YAML to start from."""
    findings = Findings()
    layer = read_layer(path, "links", USUAL_HEADINGS, findings)
    check_has_lines(layer)
    columns = Columns(layer, findings)
    lines = [
        "import:",
        f"  links: {_scalar(path)}",
        "  columns:",
        *(f"    {line}" for line in _mapping(columns) or ["two_way: false"]),
        "  # trips: trips.csv  # origin, destination, volume",
        "  # zones: zones.csv  # id, x, y; without it the trips name nodes",
        "time_unit: minute",
        'link_defaults: {cost: "bpr(f, t0, capacity)"}',
    ]
    listing = some_of(columns.headings.values(), most=1000) or "none"
    return refusal(
        f"a table is not a whole network; its columns are {listing}",
        Place(path),
        "name a GMNS folder itself, and give trips to --trips. For your own table of roads, save"
        " this as roads.yaml, check its guesses, and give that file:"
        + "".join(f"\n    {line}" for line in lines),
    )


def _mapping(columns: Columns) -> list[str]:
    chosen = {name: text for name in _LIKELY if (text := _guess(name, columns))}
    if not chosen.keys() >= {"from", "to"}:
        chosen = {name: text for name, text in chosen.items() if name not in ("from", "to")}
    has = {*chosen, *(("from", "to", "length") if columns.layer.geometries else ())}
    if has >= {"length", "speed"}:
        has.add("t0")
    lines = [f"{name}: {text}" for name, text in chosen.items()]
    lines += _directions(columns)
    return lines + [
        f"# {name}: COLUMN  # {what}" for name, what in _NEEDED.items() if name not in has
    ]


def _guess(name: str, columns: Columns) -> str | None:
    by_key = {heading_key(heading): heading for heading in reversed(columns.headings.values())}
    plain = [key for key in reversed(by_key) if re.fullmatch(_LIKELY[name], key)]
    pairs = [
        (by_key[key], by_key.get(re.sub("^ab|ab$", "ba", key)))
        for key in reversed(by_key)
        if re.fullmatch(f"ab({_LIKELY[name]})|({_LIKELY[name]})ab", key)
    ]
    if pairs and not (name == "id" and plain):
        along, against = pairs[0]
        is_single = against is None or name in ("from", "to")
        return _scalar(along) if is_single else f"[{_scalar(along)}, {_scalar(against or '')}]"
    if name == "id" and plain:
        ids = columns.first_of(by_key[plain[0]])
        plain = plain if ids is not None and len(ids.distinct()[0]) == len(ids) else []
    return _scalar(by_key[plain[0]]) if plain else None


def _directions(columns: Columns) -> Iterator[str]:
    for word, position in columns.words.items():
        key, cells = heading_key(word), columns.take(position)
        codes = {code.lower(): code for code in cells.distinct()[0]}
        if key in ("twoway", "bidirectional"):
            yield f"two_way: {_scalar(columns.headings[position])}"
        elif (
            key in ("dir", "direction", "oneway", "directed") and not parse_numbers(cells)[1].any()
        ):
            yield f'two_way: "{word} == 0"'
            yield from [f'backward: "{word} == -1"'] * ("-1" in codes)
        elif key in ("oneway", "directed"):
            both = [codes[code] for code in ("no", "n", "false", "0", "b", "") if code in codes]
            yield f"two_way: {_scalar(f'{word} in ({str(both or [str()])[1:-1]})')}"
            for code in (codes[code] for code in ("-1", "t", "tf") if code in codes):
                yield f"backward: {_scalar(f'{word} == {code!r}')}"
                break
        else:
            continue
        return
    yield "two_way: false  # true if a row stands for both directions; or a column, or a test"


def _scalar(text: str) -> str:
    """The text as YAML, in quotes unless it is plain."""
    is_plain = re.fullmatch(r"[\w./][\w./-]*", text) and text.lower() != "null"
    return text if is_plain else json.dumps(text, ensure_ascii=False)
