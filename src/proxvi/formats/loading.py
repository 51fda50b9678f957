"""From a path to a problem, whatever its format."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from proxvi.errors import Findings, Place, refusal
from proxvi.formats.demand.entries import TripsFile
from proxvi.formats.demand.trips import with_trips
from proxvi.formats.options import LoadOptions, with_options
from proxvi.formats.registry import MODEL_SUFFIXES, finished, open_import
from proxvi.formats.text.files import STANDARD_INPUT, FilePath, name_of, read_text, suffix_of
from proxvi.formats.tntp.text import is_tntp
from proxvi.model import Network, Problem

MOST_MODEL_BYTES = 64 * 2**20


def load_problem(path: FilePath | Mapping[str, Any], options: LoadOptions) -> Problem:
    """Read a YAML or JSON model (`-` is standard input), a TNTP network or a GMNS folder."""
    if isinstance(path, Mapping):
        from proxvi.formats.yaml_model.reader import read_mapping

        return with_options(read_mapping(path, options), options)
    return with_options(_read(os.fspath(path), options), options)


def _read(path: str, options: LoadOptions) -> Problem:
    if os.path.isdir(path):
        return _imported(path, None, options)
    suffix = suffix_of(path)
    is_model = suffix in MODEL_SUFFIXES or path == STANDARD_INPUT
    text = read_text(path, MOST_MODEL_BYTES) if is_model else read_text(path)
    if suffix == ".csv":
        remedy = "name the GMNS folder that holds it, or give a table of trips to --trips"
        raise refusal("a CSV file is not a whole network", Place(path), remedy)
    if suffix in MODEL_SUFFIXES or not (suffix == ".tntp" or is_tntp(text)):
        from proxvi.formats.yaml_model.reader import read_model

        return read_model(path, text, options)
    return _imported(path, text, options)


def _imported(path: str, text: str | None, options: LoadOptions) -> Network:
    findings, given = Findings(), list(map(TripsFile, options.trips))
    source = open_import(path, options, findings, trips_are_given=bool(given), text=text)
    if not (files := given or source.tables()):
        remedy = (
            "give them with --trips FILE, or keep them beside it as NAME_trips.tntp or demand.csv"
        )
        raise refusal("found no trips for this network", Place(name_of(path)), remedy)
    network = replace(source.network, drop_unreachable=options.drop_unreachable)
    network = with_trips(network, files, source.options, findings)
    network = finished(network, source, options, findings, trips_are_chosen=bool(given))
    warnings, assumptions = tuple(findings.warnings), tuple(findings.assumptions)
    return replace(network, warnings=warnings, assumptions=assumptions)
