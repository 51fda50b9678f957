"""The keys of `import` that name a user's own tables: `links`, `columns`, `nodes` and `zones`."""

import re
from collections.abc import Iterator

from proxvi.errors import Findings
from proxvi.flags import flag
from proxvi.formats.options import LoadOptions
from proxvi.formats.tables.columns import Choice
from proxvi.formats.tables.links import ColumnMap, Context
from proxvi.formats.tables.network import TableSource, read_network
from proxvi.formats.tables.nodes import PointSource
from proxvi.formats.tables.zones import with_zones
from proxvi.formats.text.files import split_part
from proxvi.formats.yaml_model import keys
from proxvi.formats.yaml_model.links import TABLE_COST
from proxvi.formats.yaml_model.tree import Node
from proxvi.formats.yaml_model.values import Entries, Values
from proxvi.model import Links, Network
from proxvi.model.numbers import COUNT, NOT_NEGATIVE

_EXAMPLE = "columns: {from: A, to: B, capacity: [AB_CAP, BA_CAP]}"
_SECTIONS_WITH_FORMULAS = ("link_defaults", "defaults_by", "links", "classes", "design")


def read_tables(
    values: Values, entries: Entries, top: Entries, flags: LoadOptions, findings: Findings
) -> Network:
    """The network of `links`. `entries` are those of `import`, and `top` the file's sections."""

    def unit(key: str) -> Choice | None:
        given = getattr(flags, key)
        return Choice(given, flag(key)) if given else _choice(values, entries.get(key))

    path, snap = _path(values, entries["links"]), entries.get("snap")
    source = TableSource(
        links=path or "",
        columns=_column_map(values, entries.get("columns")),
        nodes=_points(values, entries.get("nodes"), keys.NODE_TABLE),
        crs=_choice(values, top.get("crs")),
        length_unit=unit("length_unit"),
        speed_unit=unit("speed_unit"),
        snap=None if snap is None else values.number(snap, NOT_NEGATIVE),
    )
    values.findings.raise_errors()
    context = _context(top)
    network = read_network(source, context, findings)
    if "cost" not in context.supplied and not network.links.cost.given.all():
        known = {*network.links.attributes, *context.supplied, *context.parameters}
        for name in (name for name in ("t0", "capacity") if name not in known):
            message = f"the links have no `{name}`, which their cost {TABLE_COST} needs"
            remedy = "map its column under `columns`, or give it or a `cost` under `link_defaults`"
            remedy += "; `length` and `speed` will do too" * (name == "t0")
            values.error(message, entries["links"].label, remedy)
    return network


def join_zones(
    values: Values, entries: Entries, network: Network, roads: Links, findings: Findings
) -> Network:
    source = _points(values, entries["zones"], keys.ZONE_TABLE)
    connectors = values.number(entries.get("connectors"), COUNT, 1)
    values.findings.raise_errors()
    assert source is not None
    return with_zones(network, roads, source, int(connectors), findings)


def _path(values: Values, node: Node | None) -> str | None:
    if path := node and values.path(node):
        values.files_read.append(split_part(path)[0])
    return path or None


def _choice(values: Values, node: Node | None) -> Choice | None:
    if node is None or (text := values.text(node)) is None:
        return None
    return Choice(text.strip(), values.text_place(node))


def _column_map(values: Values, section: Node | None) -> ColumnMap:
    mapped = {}
    for name, node in values.mapping(section, _EXAMPLE).items():
        nodes = node.value if isinstance(node.value, list) else [node]
        if meant := keys.key_meant(name, keys.COLUMNS) if name not in keys.COLUMNS else None:
            values.misspelt(name, node, meant)
        elif len(nodes) not in (1, 2):
            message = f"`{name}` takes one column, or one for each of the two directions"
            values.error(message, node, f"write it like this: {_EXAMPLE}")
        mapped[name] = tuple(filter(None, (_choice(values, each) for each in nodes)))
    return mapped


def _points(values: Values, node: Node | None, allowed: tuple[str, ...]) -> PointSource | None:
    """A path, or a mapping with the `file` and the columns that have unusual headings."""
    if node is None:
        return None
    fields = values.record(node, allowed) if isinstance(node.value, dict) else {"file": node}
    path = _path(values, values.required(fields, "file", node, f"`{node.label.value}`"))
    columns = {name: _choice(values, each) for name, each in fields.items() if name != "file"}
    return PointSource(path or "", {name: choice for name, choice in columns.items() if choice})


def _context(top: Entries) -> Context:
    defaults, by_kind = (_entries(top.get(key)) for key in ("link_defaults", "defaults_by"))
    kinds = [_entries(kind) for choices in by_kind.values() for kind in _entries(choices).values()]
    texts = [text for key in _SECTIONS_WITH_FORMULAS for text in _scalars(top.get(key))]
    texts += [TABLE_COST] * ("cost" not in defaults)
    return Context(
        parameters=set(_entries(top.get("parameters"))),
        supplied={key for fields in (defaults, *kinds) for key in fields},
        named={*by_kind, *re.findall(r"\w+", " ".join(texts))},
    )


def _entries(node: Node | None) -> Entries:
    return node.value if node and isinstance(node.value, dict) else {}


def _scalars(node: Node | None) -> Iterator[str]:
    if node and isinstance(node.value, str):
        yield node.value
    elif node:
        for item in node.value.values() if isinstance(node.value, dict) else node.value:
            assert isinstance(item, Node)
            yield from _scalars(item)
