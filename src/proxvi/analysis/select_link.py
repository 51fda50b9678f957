"""Who uses a link: the O/D table and the link loads of the traffic that crosses it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from proxvi.arrays import Floats, Indices
from proxvi.errors import Findings, Place, did_you_mean
from proxvi.model import Network
from proxvi.solving.outcome import Equilibrium


class Selection(NamedTuple):
    """The traffic on one link. Flows are in passenger-car equivalents, as link flows are."""

    link: int
    pairs: Indices
    """The rows of the pairs that use the link."""
    vehicles: Floats
    """By such pair, as is `flows`."""
    flows: Floats
    loads: Floats
    """By link, the part of its flow that also crosses the selected one."""


def find_links(network: Network, ids: Iterable[str], place: Place) -> list[int]:
    """The rows of the links with these ids, each once."""
    row_of = {link: row for row, link in enumerate(network.links.ids)}
    findings, chosen = Findings(), list(dict.fromkeys(ids))
    for link in chosen:
        if link not in row_of:
            remedy = did_you_mean(link, row_of) or f"its ids look like {network.links.ids[0]}"
            findings.error(f"{network.file} has no link {link}", place, remedy)
    findings.raise_errors()
    return [row_of[link] for link in chosen]


def select_link(equilibrium: Equilibrium, link: int) -> Selection:
    paths, flow = equilibrium.path_flows.paths, equilibrium.path_flows.flow
    rows = np.searchsorted(paths.offsets, np.flatnonzero(paths.edges == link), side="right") - 1
    rows = rows[flow[rows] > 0]
    crossing, graph = paths.take(rows), equilibrium.assignment.graph
    pce = equilibrium.assignment.costs.pce[equilibrium.network.pairs.vehicle_class[crossing.pair]]
    weighted = pce * flow[rows]
    pairs, pair_of = np.unique(crossing.pair, return_inverse=True)
    loads = np.bincount(crossing.edges, np.repeat(weighted, np.diff(crossing.offsets)), graph.edges)
    return Selection(
        link,
        pairs,
        np.bincount(pair_of, flow[rows]).astype(np.float64),
        np.bincount(pair_of, weighted).astype(np.float64),
        loads[: graph.links].astype(np.float64),
    )
