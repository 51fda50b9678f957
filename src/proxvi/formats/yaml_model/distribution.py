"""The `distribution` section, and its table of each zone's productions and attractions."""

from dataclasses import replace

import numpy as np

from proxvi.arrays import Floats, Indices
from proxvi.errors import Findings, Place, refusal, some_of
from proxvi.formats.demand.entries import fixed_pairs
from proxvi.formats.text.csv_table import Table, read_table
from proxvi.formats.text.ids import IdIndex, suggestion
from proxvi.formats.text.numbers import read_numbers
from proxvi.formats.yaml_model.tree import Node
from proxvi.formats.yaml_model.values import Values
from proxvi.model import Network, Pairs, Places
from proxvi.model.distribution import Distribution
from proxvi.model.numbers import NOT_NEGATIVE, POSITIVE

KEYS = ("zones", "beta", "mean_cost")
_COLUMNS = {
    "zone": ("zone", "zone_id", "id", "taz"),
    "productions": ("productions", "production", "origins"),
    "attractions": ("attractions", "attraction", "destinations"),
}
_EQUAL_TOTALS = 1e-9
"""Totals that differ by less than this share do so by rounding, and are scaled in silence."""


def with_distribution(values: Values, section: Node, network: Network, stated: bool) -> Network:
    """The network with an empty pair for each cell that may get trips, in place of its own.

    `stated` says whether the user gave trips as well, rather than their lying beside the network.
    """
    entries = values.record(section, KEYS)
    node = values.required(entries, "zones", section, "`distribution`")
    beta, mean_cost = (
        values.number(entries[key], allowed) if key in entries else None
        for key, allowed in (("beta", NOT_NEGATIVE), ("mean_cost", POSITIVE))
    )
    if (beta is None) == (mean_cost is None):
        remedy = "give `beta`, per unit of cost, or the `mean_cost` of a trip to find it from"
        values.error("`distribution` needs one of `beta` and `mean_cost`", section.label, remedy)
    if len(network.classes) > 1:
        remedy = "distribute without classes, save the trips, and share them among the classes"
        values.error("`distribution` makes the trips of one class only", section.label, remedy)
    path = values.path(node) if node else None
    values.findings.raise_errors()
    assert path is not None
    values.files_read.append(path)
    table = read_table(path, _COLUMNS)
    zones = _zones(table, network, values.findings)
    productions, attractions = _ends(table, values.findings)
    if stated:
        remedy = "leave out either those trips or `distribution`"
        values.warn("this replaces the trips and O/D pairs that were given", section.label, remedy)
    values.findings.assume(
        f"The trips are distributed from the trip ends in {table.file}, in place of any others."
    )
    ids = tuple(network.zones.ids[zone] for zone in zones)
    place = values.place(section.label)
    distribution = Distribution(ids, productions, attractions, beta, mean_cost, place)
    pairs = _empty_pairs(table, zones, productions, attractions)
    return replace(network, pairs=pairs, distribution=distribution)


def _zones(table: Table, network: Network, findings: Findings) -> Indices:
    """By row, the network's zone."""
    cells, known = table["zone"], network.zones.ids
    zones = IdIndex(known).find_all(cells.texts())
    for row in map(int, np.flatnonzero(zones < 0)):
        remedy = suggestion(cells.text(row), known) or f"its zones are {some_of(known)}"
        cells.report(row, findings, "the network has no zone {}", remedy)
    repeated = zones >= 0
    repeated[np.unique(zones, return_index=True)[1]] = False
    cells.refuse(repeated, findings, "zone {} is given twice", "add its rows together")
    return zones


def _ends(table: Table, findings: Findings) -> tuple[Floats, Floats]:
    """The productions, and the attractions scaled to the same total."""
    ends = {}
    for name in ("productions", "attractions"):
        ends[name] = read_numbers(table[name], f"number of {name}", findings, required=True)
        faulty = (ends[name] < 0) | np.isinf(ends[name])
        table[name].refuse(faulty, findings, f"the {name} {{}} cannot be trips", "give 0 or more")
    findings.raise_errors()
    produced, attracted = (float(column.sum()) for column in ends.values())
    if not (0 < produced < np.inf and 0 < attracted < np.inf):
        message = f"the productions add up to {produced:g}, and the attractions to {attracted:g}"
        raise refusal(message, Place(table.file), "both must be above zero")
    if abs(produced - attracted) > _EQUAL_TOTALS * produced:
        findings.guess(
            f"the attractions add up to {attracted:,.10g} and the productions to {produced:,.10g},"
            f" so the attractions are scaled by {produced / attracted:.10g}",
            Place(table.file),
            "make the two totals equal, to decide which is right yourself",
        )
    table.name_unused(findings)
    return ends["productions"], ends["attractions"] * (produced / attracted)


def _empty_pairs(table: Table, zones: Indices, productions: Floats, attractions: Floats) -> Pairs:
    order = np.argsort(zones)
    cells = np.outer(productions[order] > 0, attractions[order] > 0)
    np.fill_diagonal(cells, False)
    origin, destination = (order[rows] for rows in np.nonzero(cells))
    if not origin.size:
        message = "one zone has all the trip ends, and no trip may stay in its zone"
        raise refusal(message, Place(table.file), "give the ends of at least two zones")
    places = Places.in_file(table.file, table["zone"].lines[origin])
    return fixed_pairs(zones[origin], zones[destination], np.zeros(origin.size), places, {})
