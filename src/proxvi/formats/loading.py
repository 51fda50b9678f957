"""From a path to a problem, whatever its format."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from proxvi.errors import Findings, InputError
from proxvi.formats.demand.entries import TripsFile
from proxvi.formats.demand.trips import with_trips
from proxvi.formats.options import LoadOptions, with_options
from proxvi.formats.registry import (
    MODEL_SUFFIXES,
    MOST_MODEL_BYTES,
    TABLE_SUFFIXES,
    finished,
    open_import,
)
from proxvi.formats.text.files import STANDARD_INPUT, FilePath, read_text, split_part, suffix_of
from proxvi.formats.tntp.text import is_tntp
from proxvi.model import Network, Problem


def load_problem(path: FilePath | Mapping[str, Any], options: LoadOptions) -> Problem:
    """Read a YAML or JSON model (`-` is standard input), a TNTP network or a GMNS folder."""
    if isinstance(path, Mapping):
        from proxvi.formats.yaml_model.reader import read_mapping

        return with_options(read_mapping(path, options), options)
    return with_options(_read(os.fspath(path), options), options)


def _read(path: str, options: LoadOptions) -> Problem:
    if os.path.isdir(path):
        return _imported(path, None, options)
    if (suffix := suffix_of(split_part(path)[0])) in TABLE_SUFFIXES:
        raise _not_a_network(path)
    is_model = suffix in MODEL_SUFFIXES or path == STANDARD_INPUT
    text = read_text(path, MOST_MODEL_BYTES) if is_model else read_text(path)
    if suffix == ".json" and re.search(r'"type"\s*:\s*"FeatureCollection"', text[:1000]):
        raise _not_a_network(path)
    if suffix in MODEL_SUFFIXES or not (suffix == ".tntp" or is_tntp(text)):
        from proxvi.formats.yaml_model.reader import read_model

        return read_model(path, text, options)
    return _imported(path, text, options)


def _not_a_network(path: str) -> InputError:
    from proxvi.formats.tables.starter import starter_error

    return starter_error(path)


def _imported(path: str, text: str | None, options: LoadOptions) -> Network:
    findings, given = Findings(), list(map(TripsFile, options.trips))
    source = open_import(path, options, findings, trips_are_given=bool(given), text=text)
    network = replace(source.network, drop_unreachable=options.drop_unreachable)
    network = with_trips(network, given or source.tables(), source.options, findings)
    network = finished(network, source, options, findings, trips_are_chosen=bool(given))
    warnings, assumptions = tuple(findings.warnings), tuple(findings.assumptions)
    return replace(network, warnings=warnings, assumptions=assumptions)
