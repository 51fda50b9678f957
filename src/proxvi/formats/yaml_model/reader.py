"""Reads a YAML or JSON model: a network or a plain variational inequality."""

import gc
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from proxvi.errors import MOST_FAULTS, Fault, InputError, Place, refusal
from proxvi.formats.options import LoadOptions
from proxvi.formats.registry import MOST_MODEL_BYTES
from proxvi.formats.text.files import STANDARD_INPUT, name_of, read_text, without_gz
from proxvi.formats.yaml_model import keys
from proxvi.formats.yaml_model.design import with_design
from proxvi.formats.yaml_model.inequality import read_inequality
from proxvi.formats.yaml_model.mapping import tree_of
from proxvi.formats.yaml_model.names import Definitions
from proxvi.formats.yaml_model.network import read_network
from proxvi.formats.yaml_model.overlay import Importers, base_of, dropped_by, read_overlay
from proxvi.formats.yaml_model.syntax import read_tree
from proxvi.formats.yaml_model.tree import Node, Source
from proxvi.formats.yaml_model.values import (
    LONGEST_CONSTANT,
    Entries,
    Values,
    constant_value,
    short,
)
from proxvi.model import Network, Problem, Settings, settings
from proxvi.model.numbers import ANY, FINITE, as_number

_ALONE = Importers()


@contextmanager
def _collector_paused() -> Iterator[None]:
    """The tree has no cycles, and searching it for some would take a third of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def read_model(
    path: str, text: str, options: LoadOptions, importers: Importers = _ALONE
) -> Problem:
    """The problem in a file's text. An InputError holds all its faults, in the file's order."""
    if (file := Path(path).resolve()) in importers.files:
        raise refusal("this file imports itself", Place(path), "check its `import`")
    source, root = read_tree(name_of(path), text)
    name = "stdin" if path == STANDARD_INPUT else Path(without_gz(path)).stem
    return _read_tree(
        Values(source, Path(path).parent),
        root,
        name,
        options,
        importers._replace(files=(*importers.files, file)),
    )


@_collector_paused()
def read_mapping(mapping: Mapping[str, Any], options: LoadOptions) -> Problem:
    """The same for a mapping in a file's form. Its paths are relative to the working folder."""
    source, root = tree_of(mapping)
    return _read_tree(Values(source, Path()), root, source.file.removeprefix("the "), options)


def _read_tree(
    values: Values, root: Node, name: str, options: LoadOptions, importers: Importers = _ALONE
) -> Problem:
    source = values.source
    try:
        top = {k: v for k, v in _sections(values, root).items() if k not in importers.dropped}
        name = ("name" in top and values.text(top["name"])) or name
        if base_of(top):
            importers = importers._replace(dropped=importers.dropped | dropped_by(root))
            problem: Problem = _read_overlay(values, top, options, importers)
        else:
            problem = _read_problem(values, root, top, options)
        source.findings.raise_errors()
    except InputError as error:
        faults = dict.fromkeys([*source.findings.errors[:MOST_FAULTS], *error.faults])
        raise InputError(*_in_order(list(faults), source.file)) from None
    sources = tuple(dict.fromkeys(values.files_read))
    problem = replace(problem, name=name, warnings=_first_warnings(source), sources=sources)
    if isinstance(problem, Network):
        problem = replace(problem, assumptions=tuple(source.findings.assumptions))
    return problem


def _read_overlay(
    values: Values, top: Entries, options: LoadOptions, importers: Importers
) -> Network:
    def read(path: str, options: LoadOptions) -> Problem:
        return read_model(path, read_text(path, MOST_MODEL_BYTES), options, importers)

    network = read_overlay(values, top, options, read)
    network = replace(network, settings=_settings(values, top, network.settings))
    if "distribution" in top:
        from proxvi.formats.yaml_model.distribution import with_distribution

        network = with_distribution(values, top["distribution"], network, bool(options.trips))
    return with_design(values, top["design"], network, set()) if "design" in top else network


def _read_problem(values: Values, root: Node, top: Entries, options: LoadOptions) -> Problem:
    definitions = Definitions(values, is_network="variables" not in top)
    parameters = _parameters(values, top.get("parameters"), definitions)
    solver = _settings(values, top, Settings(parameters=parameters))
    for schedule in filter(None, (solver.weight, solver.eta)):
        definitions.used |= {used.word for used in schedule.names} - {"k"}
    problem: Problem = (
        read_inequality(values, root, top, definitions)
        if "variables" in top
        else read_network(values, top, definitions, parameters, options)
    )
    definitions.warn_of_unused("parameter")
    return replace(problem, parameters=parameters, settings=solver)


def _sections(values: Values, root: Node) -> Entries:
    if not isinstance(root.value, dict) or not root.value:
        message = "the file is empty" if root.is_null else "this is not a network or a plain VI"
        remedy = "a model has `links` and `od_pairs`, or `variables`; try `proxvi examples`"
        raise values.source.refusal(message, root, remedy)
    found = root.value
    if "schema" in found and "status" in found:
        remedy = "give the network file that it came from"
        raise refusal("this is a result, not a model", Place(values.source.file), remedy)
    if "format" in found:
        _check_format(values.source, found["format"])
    is_network = found.keys() & {"links", "import"} or not found.keys() & keys.ONLY_INEQUALITY
    if is_network and "variables" in found:
        remedy = "remove it, or call it `parameters` if it holds constants"
        message = "`variables` belongs to a plain VI, but this file holds a network"
        raise values.source.refusal(message, found["variables"].label, remedy)
    top = values.record(root, keys.NETWORK if is_network else keys.INEQUALITY)
    if not is_network and "variables" not in top:
        raise values.source.refusal("a plain VI needs `variables`", root, "add `variables: [x1]`")
    return top


def _check_format(source: Source, node: Node) -> None:
    """Nothing else is checked in a newer file: its keys would only look like mistakes."""
    version = as_number(node.value)
    if version is not None and version > keys.FORMAT:
        message = (
            f"the file has format {version:g}, which is newer than this proxvi: "
            f"it reads format {keys.FORMAT}"
        )
        raise source.refusal(message, node, "upgrade proxvi")
    if version != keys.FORMAT:
        typed = f" {short(node.value)}" if isinstance(node.value, str) else ""
        source.error(f"unknown format{typed}", node, f"write `format: {keys.FORMAT}`")


def _parameters(values: Values, section: Node | None, definitions: Definitions) -> dict[str, float]:
    entries = values.mapping(section, "parameters: {toll: 0}")
    for name, node in entries.items():
        definitions.add(name, node, "parameter")
    return {name: values.number(node, FINITE) for name, node in entries.items()}


def _settings(values: Values, top: dict[str, Node], solver: Settings) -> Settings:
    given = values.record(top.get("solver"), settings.KEYS)
    for key, node in values.record(top.get("route_choice"), keys.ROUTE_CHOICE).items():
        if key in given:
            message = f"`{key}` is also given under `solver`"
            values.findings.error(message, values.text_place(node), "keep one of the two")
        given[key] = node
    for key, node in given.items():
        value: object
        if key == "start" and isinstance(node.value, list):
            value = [values.number(item, FINITE, 0.0) for item in node.value]
        elif key == "logit" and isinstance(node.value, dict):
            by_class = values.mapping(node, "{car: 0.5}")
            value = {name: _setting(values, item) for name, item in by_class.items()}
        else:
            value = _setting(values, node)
        try:
            solver = settings.override(solver, {key: value}, values.text_place(node))
        except InputError as error:
            line = values.source.fault("", node).text
            for fault in error.faults:
                values.findings.error(fault.message, fault.place, fault.remedy, fault.text or line)
    return solver


def _setting(values: Values, node: Node) -> str | float | None:
    """Arithmetic such as 2*500 stands for its value here as elsewhere."""
    text = values.text(node)
    if text is None or as_number(text) is not None or re.search(r"[^\W\deE]", text):
        return text
    return (
        values.number(node, ANY, 1.0)
        if len(text) > LONGEST_CONSTANT
        else constant_value(text) or text
    )


def _in_order(faults: list[Fault], file: str) -> list[Fault]:
    """This file's faults by line, then those of other files as they were found."""

    def position(fault: Fault) -> tuple[int, int, int]:
        place = fault.place
        if place is None or place.file != file:
            return 1 + (place is None), 0, 0
        return 0, place.line or 0, place.column or 0

    return sorted(faults, key=position)


def _first_warnings(source: Source) -> tuple[Fault, ...]:
    warnings = _in_order(list(dict.fromkeys(source.findings.warnings)), source.file)
    own = [fault for fault in warnings if fault.place and fault.place.file == source.file]
    more = len(own) - MOST_FAULTS
    notice = [Fault(f"and {more} more warnings", Place(source.file))] if more > 0 else []
    return (*own[:MOST_FAULTS], *notice, *warnings[len(own) :])
