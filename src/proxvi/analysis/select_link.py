"""Select-link analysis: the O/D table and the link loads of the traffic that uses some links."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from proxvi.arrays import Flags, Floats, Indices
from proxvi.errors import Findings, Place, refusal
from proxvi.model import Network
from proxvi.model.edits import link_row

if TYPE_CHECKING:
    from proxvi.solving.outcome import Equilibrium

SEPARATORS = {"any": ",", "all": "+"}


class LinkSet(NamedTuple):
    name: str
    links: list[int]
    needed: int
    """How many of them a route must use: one, or all."""


class Selection(NamedTuple):
    """The traffic that uses a set of links. Flows are in PCE, as link flows are."""

    of: LinkSet
    pairs: Indices
    """The rows of the pairs that have any of it."""
    vehicles: Floats
    """By such pair, as is `flows`."""
    flows: Floats
    loads: Floats
    """By link, the part of its flow that belongs to this traffic."""


def link_set(network: Network, chosen: object, place: Place, match: str = "any") -> LinkSet:
    """From an id, from a list of them, or from text such as `a,b` (any) and `a+b` (all)."""
    if match not in SEPARATORS:
        raise refusal(f"there is no match {match!r}", place, "choose from any, all")
    ids = [str(chosen)]
    if isinstance(chosen, Iterable) and not isinstance(chosen, str):
        ids = list(map(str, chosen))
    elif ids[0] not in network.links.ids:
        kind = "any" if "," in ids[0] else "all" if "+" in ids[0] else match
        ids, match = [part.strip() for part in ids[0].split(SEPARATORS[kind])], kind
    if not ids:
        raise refusal("no link is selected", place, "give the id of at least one")
    findings, ids, rows = Findings(), list(dict.fromkeys(ids)), []
    for link in ids:
        with findings.collecting():
            rows.append(link_row(network, link, place))
    findings.raise_errors()
    return LinkSet(SEPARATORS[match].join(ids), rows, len(rows) if match == "all" else 1)


def select_link(equilibrium: "Equilibrium", chosen: LinkSet) -> Selection:
    """A vehicle counts once, however many of the links it uses."""
    assignment, choice = equilibrium.assignment, equilibrium.traffic.choice
    marked = np.zeros(assignment.graph.edges, np.bool_)
    marked[chosen.links] = True
    if choice is None:
        by_pair, vehicles = _on_paths(equilibrium, marked, chosen.needed)
    else:
        by_pair, vehicles = choice.loading.crossing(marked, chosen.needed)
    pairs = np.flatnonzero(by_pair > 0).astype(np.int32)
    pce = assignment.costs.pce[equilibrium.network.pairs.vehicle_class[pairs]]
    loads = assignment.costs.link_flows(vehicles)
    return Selection(chosen, pairs, by_pair[pairs], pce * by_pair[pairs], loads)


def _on_paths(equilibrium: "Equilibrium", marked: Flags, needed: int) -> tuple[Floats, Floats]:
    """The selected vehicles on the solver's own paths: by pair, and by class and edge."""
    paths, flow = equilibrium.path_flows.paths, equilibrium.path_flows.flow
    hits = np.searchsorted(paths.offsets, np.flatnonzero(marked[paths.edges]), side="right") - 1
    rows = np.flatnonzero(np.bincount(hits, minlength=len(paths)) >= needed)
    crossing, kind = paths.take(rows), equilibrium.network.pairs.vehicle_class
    sizes, vehicles = np.diff(crossing.offsets), np.zeros(equilibrium.traffic.vehicles.shape)
    cells = np.repeat(kind[crossing.pair], sizes), crossing.edges
    np.add.at(vehicles, cells, np.repeat(flow[rows], sizes))
    return np.bincount(crossing.pair, flow[rows], kind.size).astype(np.float64), vehicles
