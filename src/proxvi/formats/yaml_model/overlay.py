"""A YAML file that imports another and changes some of its values: read, and written."""

import json
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from proxvi.errors import Place, refusal
from proxvi.formats.options import FACTORS, LoadOptions, checked_option
from proxvi.formats.registry import MODEL_SUFFIXES
from proxvi.formats.text.files import FilePath, suffix_of
from proxvi.formats.text.writing import atomic_write
from proxvi.formats.yaml_model import keys
from proxvi.formats.yaml_model.columns import Ids
from proxvi.formats.yaml_model.tree import Node
from proxvi.formats.yaml_model.values import Entries, Values, short
from proxvi.model import Network, Problem
from proxvi.model.derived import with_parameters
from proxvi.model.edits import edited, with_factors, with_parameter_values
from proxvi.model.link_edits import with_attribute
from proxvi.model.numbers import FINITE, NOT_NEGATIVE, as_number

_TRIPS = ("od_pairs", "od_defaults", "distribution")
_SWITCHES = ("drop_unreachable", "through_zones")
KEYS = (*keys.COMMON, "import", "links", "distribution", "design", *FACTORS, *_SWITCHES)
_IMPORT = ("network", *(key for key in keys.IMPORT if key in LoadOptions.__annotations__))


class Importers(NamedTuple):
    """The overlays that a file is read for."""

    files: tuple[Path, ...] = ()
    dropped: frozenset[str] = frozenset()
    """The sections that one of them leaves out."""


def dropped_by(root: Node) -> frozenset[str]:
    """A section of trips that is written as null is left out. A distribution replaces them all."""
    sections = root.value if isinstance(root.value, dict) else {}
    if "distribution" in sections and not sections["distribution"].is_null:
        return frozenset(_TRIPS)
    return frozenset(key for key in _TRIPS if key in sections)


def base_of(top: Entries) -> Node | None:
    """The entry that names the imported file, if that is itself a model."""
    section = top.get("import")
    node = section.value.get("network") if section and isinstance(section.value, dict) else None
    is_model = node and isinstance(node.value, str) and suffix_of(node.value) in MODEL_SUFFIXES
    return node if is_model else None


def read_overlay(
    values: Values, top: Entries, options: LoadOptions, read: Callable[[str, LoadOptions], Problem]
) -> Network:
    """The imported network with this file's changes. `read` reads it."""
    section = values.mapping(top["import"], "import: {network: town.yaml}")
    for entries, known in ((top, KEYS), (section, _IMPORT)):
        for key in (key for key in entries if key not in known):
            message = f"`{key}` cannot be changed in a file that imports a YAML file"
            values.error(message, entries[key].label, "change it in the imported file")
    path, options = values.path(section["network"]), _with_keys(values, top, section, options)
    values.findings.raise_errors()
    assert path is not None
    if not isinstance(network := read(path, options), Network):
        raise refusal("this is a plain VI", values.place(section["network"]), "import a network")
    values.files_read += network.sources
    parameters = dict(network.parameters)
    for name, node in values.mapping(top.get("parameters"), "parameters: {toll: 0}").items():
        if name not in parameters:
            message = f"{network.file} has no parameter {short(name)}"
            values.error(message, node.label, "declare it there")
        parameters[name] = values.number(node, FINITE)
    factors = {key: values.number(top[key], NOT_NEGATIVE) for key in FACTORS if key in top}
    values.findings.raise_errors()
    network = _with_links(values, top.get("links"), with_parameter_values(network, parameters))
    network = with_factors(network, factors)
    values.findings.warnings += network.warnings
    values.findings.assumptions += network.assumptions
    return replace(network, file=values.source.file)


def _with_keys(values: Values, top: Entries, section: Entries, flags: LoadOptions) -> LoadOptions:
    """A flag wins over its key."""
    given: dict[str, Any] = {key: values.flag(top[key]) for key in _SWITCHES if key in top}
    for key, node in section.items():
        if key == "trips" and not node.is_null:
            nodes = node.value if isinstance(node.value, list) else [node]
            given[key] = tuple(path for path in map(values.path, nodes) if path is not None)
        elif key in _IMPORT[1:] and (text := values.text(node)) is not None:
            with values.findings.collecting():
                given[key] = checked_option(key, text, values.place(node))
    unset = LoadOptions()
    return replace(
        flags, **{k: v for k, v in given.items() if getattr(flags, k) == getattr(unset, k)}
    )


def _with_links(values: Values, section: Node | None, network: Network) -> Network:
    ids, numbers = Ids(values, network.links.ids, "link"), dict[str, dict[int, float]]()
    others: dict[str, dict[str, str | None]] = {}
    for link, entry in values.mapping(section, "links: {bridge: {toll: 2}}").items():
        row = ids.find(entry.label)
        for name, node in values.mapping(entry, "{toll: 2}").items():
            if name in (*network.links.attributes, "toll") and as_number(node.value) is not None:
                numbers.setdefault(name, {})[row] = values.number(node, FINITE)
            else:
                others.setdefault(link, {})[name] = values.text(node)
    values.findings.raise_errors()
    for name, by_row in numbers.items():
        network = with_attribute(network, name, list(by_row), list(by_row.values()))
    return edited(with_parameters(network, network.parameters), links=others)


def check_overlay_path(path: FilePath, file: str, sources: tuple[str, ...]) -> None:
    if file == "-":
        raise refusal("an overlay cannot import standard input", Place(str(path)), "name a file")
    if any(Path(path).resolve() == Path(source).resolve() for source in sources):
        raise refusal("this would overwrite an input", Place(str(path)), "choose another name")


def write_overlay(
    path: FilePath,
    file: str,
    options: Mapping[str, Any],
    solver: Mapping[str, Any],
    attributes: Mapping[str, Mapping[str, float]],
    comment: str,
) -> None:
    """`options` are the keywords that `file` was loaded with, `parameters` among them."""

    def beside(name: FilePath) -> str:
        return Path(os.path.relpath(Path(name).resolve(), Path(path).resolve().parent)).as_posix()

    imported = {"network": beside(file)} | {k: v for k, v in options.items() if k in _IMPORT}
    if "trips" in imported:
        imported["trips"] = [beside(name) for name in options["trips"]]
    links: dict[str, dict[str, float]] = {}
    for name, by_link in attributes.items():
        for link, value in by_link.items():
            links.setdefault(link, {})[name] = value
    top = {"import": imported} | {k: v for k, v in options.items() if k in KEYS}
    with atomic_write(path) as stream:
        stream.writelines(f"# {line}\n" for line in comment.splitlines())
        stream.writelines(_lines(top | {"solver": dict(solver), "links": links}))


def _lines(top: Mapping[str, Any]) -> Iterator[str]:
    """A line for each entry of a section. JSON's quoting is YAML's too."""
    for key, section in top.items():
        if not isinstance(section, dict):
            yield f"{key}: {json.dumps(section)}\n"
        elif section:
            yield f"{key}:\n"
            for name, value in section.items():
                quoted = name if key != "links" else json.dumps(name, ensure_ascii=False)
                yield f"  {quoted}: {json.dumps(value, ensure_ascii=False)}\n"
