"""The formats of other tools' networks, and the steps that reading any of them ends with."""

import os
import re
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from proxvi.arrays import Flags
from proxvi.errors import Findings, Place, refusal
from proxvi.formats.centroids import with_through_zones
from proxvi.formats.demand.entries import TripsFile
from proxvi.formats.options import LoadOptions, flag
from proxvi.formats.text.files import read_text, split_part, suffix_of
from proxvi.formats.tntp.network import TntpImport
from proxvi.model import Network
from proxvi.model.edits import CHARGED_ATTRIBUTES

MOST_MODEL_BYTES = 64 * 2**20
MODEL_SUFFIXES = (".yaml", ".yml", ".json")
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".geojson", ".gpkg", ".shp")
UNIT_OPTIONS = ("length_unit", "speed_unit")
GMNS_OPTIONS = (
    *UNIT_OPTIONS,
    "capacity",
    "unlisted_turns",
    "period_hours",
    "dialect",
)
TRIPS_OPTIONS = ("trip_ids", "period")
TOLL_AS_TIME = (
    "A toll inside a cost formula counts as vehicle time. To count it as revenue alone, make it the"
    " link's `toll` and set `toll_factor`."
)
_TOLL = re.compile(r"(?i)(.*_)?(toll|charge)s?(\d*|_.*)")


class Import(Protocol):
    """A network that is being read. Its trips are joined to it between these steps."""

    network: Network
    """Without trips."""
    options: LoadOptions
    """Those that it was opened with, less any that its trips must not see."""

    def tables(self, supplied: Sequence[int] = ()) -> list[TripsFile]:
        """Its own tables of trips, but for the classes whose trips are `supplied`."""

    def finished(self, network: Network, stated: Flags, trips_are_chosen: bool) -> Network:
        """The network with the choices that depend on its trips. Names the unused files."""


def open_import(
    path: str,
    options: LoadOptions,
    findings: Findings,
    classes: Sequence[str] = (),
    trips_are_given: bool = False,
    text: str | None = None,
) -> Import:
    """A GMNS folder or a TNTP file. `text` is the file's, if it was read already."""
    if os.path.isdir(path):
        from proxvi.formats.gmns.network import GmnsImport

        return GmnsImport(path, options, findings, classes, trips_are_given)
    if suffix_of(split_part(path)[0]) in (*MODEL_SUFFIXES, *TABLE_SUFFIXES):
        message = "only a TNTP network, a GMNS folder or a YAML file can be imported as `network`"
        remedy = "name a _net.tntp file or the folder of link.csv; a table goes under `links`"
        raise refusal(message, Place(path), remedy)
    for name in GMNS_OPTIONS:
        if getattr(options, name) is not None:
            findings.error("this applies only to a GMNS folder", flag(name), "leave the option out")
    return TntpImport(path, read_text(path) if text is None else text, options, findings)


def finished(
    network: Network,
    source: Import | None,
    options: LoadOptions,
    findings: Findings,
    stated: Flags | None = None,
    trips_are_chosen: bool = False,
) -> Network:
    """The last step for any network, imported or not, once it has its trips and its factors.

    `stated` marks the nodes for which the user has said whether paths may pass.
    """
    stated = np.zeros(len(network.nodes.ids), np.bool_) if stated is None else stated
    if source is not None:
        network = source.finished(network, stated, trips_are_chosen)
        account_for_tolls(network, source.options, findings)
    if any(_TOLL.fullmatch(word) for cost in network.links.cost.distinct for word in cost.words):
        findings.assume(TOLL_AS_TIME)
    if options.through_zones is not None:
        network = with_through_zones(network, options.through_zones, stated, findings)
    for name, attribute in CHARGED_ATTRIBUTES.items():
        varies = (*network.links.formulas, *(network.design.attributes if network.design else ()))
        is_idle = not _has(network, attribute) and attribute not in varies
        if getattr(network, name) and getattr(options, name) is None and is_idle:
            message = f"the {name} changes nothing, as no link has a {attribute}"
            findings.warn(message, Place(network.file), f"remove it, or give links a {attribute}")
    return network


def account_for_tolls(network: Network, options: LoadOptions, findings: Findings) -> None:
    if not _has(network, "toll"):
        return
    links, classes = network.links, network.classes
    factor = network.toll_factor if options.toll_factor is None else options.toll_factor
    costs = (*links.cost.distinct, *filter(None, (vehicles.cost for vehicles in classes)))
    is_in_costs = any(name.word == "toll" for cost in costs for name in cost.names)
    if factor:
        findings.assume(f"Each unit of toll adds {factor:g} to a link's cost.")
    elif is_in_costs or any(vehicles.toll_factor is not None for vehicles in classes):
        return
    elif options.toll_factor is not None:
        findings.assume("Tolls are not charged, as the toll factor is 0.")
    else:
        tolled = np.flatnonzero(np.nan_to_num(links.attributes["toll"]))
        findings.guess(
            f"the tolls on {tolled.size:,} of the links are not charged, as no factor is given",
            links.places[int(tolled[0])],
            "give --toll-factor: the cost of one unit of toll, or 0 to leave them out",
        )


def _has(network: Network, attribute: str) -> bool:
    return bool(np.nan_to_num(network.links.attributes.get(attribute, 0)).any())
