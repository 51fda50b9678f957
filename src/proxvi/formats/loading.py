"""From a path to a problem, whatever its format."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from proxvi.errors import Findings, Place, refusal
from proxvi.formats.demand.trips import find_trips, read_trips, split_matrix_name
from proxvi.formats.options import LoadOptions, flag, with_options
from proxvi.formats.registry import MODEL_SUFFIXES, read_bare_network, with_trips
from proxvi.formats.text.files import STANDARD_INPUT, FilePath, name_of, read_text
from proxvi.formats.tntp import network as tntp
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
    findings, suffix = Findings(), Path(path).suffix.lower()
    if os.path.isdir(path):
        network = read_bare_network(path, options.length_unit, (), findings)
        findings.raise_errors()
        return _with_its_trips(network, path, options, findings)
    is_model = suffix in MODEL_SUFFIXES or path == STANDARD_INPUT
    text = read_text(path, MOST_MODEL_BYTES) if is_model else read_text(path)
    if suffix == ".csv":
        remedy = "name the GMNS folder that holds it, or give a table of trips to --trips"
        raise refusal("a CSV file is not a whole network", Place(path), remedy)
    if suffix in MODEL_SUFFIXES or not (suffix == ".tntp" or is_tntp(text)):
        from proxvi.formats.yaml_model.reader import read_model

        return read_model(path, text, options)
    if options.length_unit:
        message = "a length unit applies only to a GMNS folder"
        raise refusal(message, flag("length_unit"), "leave the option out")
    return _with_its_trips(tntp.read_network(path, findings, text), path, options, findings)


def _with_its_trips(
    network: Network, path: str, options: LoadOptions, findings: Findings
) -> Network:
    trips = next(iter(options.trips), None) or find_trips(path)
    if trips is None:
        remedy = (
            "give them with --trips FILE, or keep them beside it as NAME_trips.tntp or demand.csv"
        )
        raise refusal("found no trips for this network", Place(name_of(path)), remedy)
    network = replace(network, drop_unreachable=options.drop_unreachable)
    network = with_trips(network, read_trips(trips, network, findings))
    findings.raise_errors()
    sources = (*network.sources, split_matrix_name(trips)[0])
    return replace(network, warnings=tuple(findings.warnings), sources=sources)
