"""What a modeller checks first in a network: its connections, speeds and capacities."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from proxvi.analysis.speeds import link_speeds
from proxvi.analysis.totals import time_function
from proxvi.arrays import Flags, Floats
from proxvi.compiler.network.assignment import Assignment
from proxvi.model import Network
from proxvi.model.connectivity import connected_parts

PLAUSIBLE_SPEEDS = {"km/h": (3.0, 160.0), "mph": (2.0, 100.0), None: (2.0, 160.0)}
"""From a walk to beyond any speed limit. A stated speed of unknown unit may be in either."""
PLAUSIBLE_CAPACITIES = (100.0, 15_000.0)
"""Vehicles an hour: from an alley to six motorway lanes."""
SPEED_SPREAD, CAPACITY_SPREAD = 6.0, 30.0
"""Where units are unknown, how many times above or below the median a real road can lie."""


class Check(NamedTuple):
    """Something that looks wrong, though it need not be."""

    kind: str
    finding: str
    ids: Sequence[str]
    """The nodes, zones or links concerned."""
    values: Sequence[float] = ()
    """For links, the speed or capacity of each."""


def network_checks(assignment: Assignment) -> list[Check]:
    """Those that found something."""
    network = assignment.network
    roads = ~network.links.closed & ~network.connectors
    found = (
        *_disconnected_parts(network),
        *_dead_ends(network),
        *_unreachable_zones(assignment),
        *_speeds(assignment, roads),
        *_capacities(network, roads),
    )
    return [check for check in found if check.ids]


def _named(ids: Sequence[str], chosen: Flags) -> list[str]:
    return [ids[row] for row in np.flatnonzero(chosen).tolist()]


def _valued(ids: Sequence[str], chosen: Flags, values: Floats) -> tuple[list[str], list[float]]:
    return _named(ids, chosen), values[chosen].tolist()


def _disconnected_parts(network: Network) -> Iterator[Check]:
    nodes = network.nodes
    part = connected_parts(len(nodes.ids), network.links, nodes.through, strong=False)
    main = part[nodes.through].min(initial=part.size)
    apart = nodes.through & (part != main)
    count = np.unique(part[apart]).size
    finding = f"Nodes in {count:,} part{'s' * (count != 1)} disconnected from the main one"
    yield Check("disconnected_parts", finding, _named(nodes.ids, apart))


def _dead_ends(network: Network) -> Iterator[Check]:
    """Zones are left to their own check, unless every node is one for want of trips."""
    links, ids = network.links, network.nodes.ids
    is_open = ~links.closed & (links.tail != links.head)
    tail, head = links.tail[is_open].astype(np.int64), links.head[is_open].astype(np.int64)
    leaving, entering = (np.bincount(end, minlength=len(ids)) > 0 for end in (tail, head))
    plain = np.ones(len(ids), np.bool_)
    if network.pairs.origin.size or network.zones.ids != ids:
        plain[network.zones.nodes] = False
    for finding, stuck in (("no way out", entering & ~leaving), ("no way in", leaving & ~entering)):
        yield Check("dead_ends", f"Dead ends, nodes with {finding}", _named(ids, plain & stuck))
    joined = np.unique(np.concatenate((tail * len(ids) + head, head * len(ids) + tail)))
    is_stub = np.bincount(joined // len(ids), minlength=len(ids)) == 1
    finding = "Dead ends, nodes where the only way on is back"
    yield Check("cul_de_sacs", finding, _named(ids, plain & is_stub & leaving & entering))


def _unreachable_zones(assignment: Assignment) -> Iterator[Check]:
    """Judged from the largest part in which one can drive from anywhere to anywhere."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    graph, network = assignment.graph, assignment.network
    usable = assignment.costs.allowed.any(axis=0)
    ends = graph.tail[usable], graph.head[usable]
    edges = coo_array((np.ones(ends[0].size), ends), (graph.vertices,) * 2).tocsr()
    part = connected_components(edges, connection="strong")[1]
    sizes = np.bincount(part)
    if sizes.max() == 1:
        finding = "No road can be driven both ways, so these zones are unreachable from some others"
        yield Check(
            "unreachable_zones", finding, () if network.pairs.origin.size else network.zones.ids
        )
        return
    hub = int(np.argmax(part == sizes.argmax()))
    for finding, way, vertices in (
        ("Unreachable zones, which cannot be reached from the main part", edges, graph.sink),
        ("Zones from which the main part is unreachable", edges.T.tocsr(), graph.source),
    ):
        reached = np.zeros(graph.vertices, np.bool_)
        reached[breadth_first_order(way, hub, return_predecessors=False)] = True
        yield Check("unreachable_zones", finding, _named(network.zones.ids, ~reached[vertices]))


def _speeds(assignment: Assignment, roads: Flags) -> Iterator[Check]:
    network = assignment.network
    ids, attributes = network.links.ids, network.links.attributes
    speeds, unit = link_speeds(network, time_function(assignment).value(np.zeros(len(ids))))
    low, high = PLAUSIBLE_SPEEDS[unit]
    measured = roads & (speeds > 0)
    if unit:
        finding = f"Implausible free-flow speeds, outside {low:g} to {high:g} {unit}"
        yield Check(
            "speeds", finding, *_valued(ids, measured & _outside(speeds, low, high), speeds)
        )
        return
    stated = attributes.get("speed", attributes.get("free_speed", np.zeros(len(ids))))
    if (odd := roads & (stated > 0) & _outside(stated, low, high)).any():
        finding = f"Implausible speeds, outside {low:g} to {high:g}"
        yield Check("speeds", finding, *_valued(ids, odd, stated))
    elif (measured & np.isfinite(speeds)).any():
        median = np.median(speeds[measured & np.isfinite(speeds)])
        odd = measured & _outside(speeds, median / SPEED_SPREAD, median * SPEED_SPREAD)
        finding = f"Implausible speeds (length / free-flow time), where the median is {median:.3g}"
        yield Check("speeds", finding, *_valued(ids, odd, speeds))


def _capacities(network: Network, roads: Flags) -> Iterator[Check]:
    capacities = network.links.attributes.get("capacity")
    if capacities is None or not (given := roads & np.isfinite(capacities)).any():
        return
    low, high = PLAUSIBLE_CAPACITIES
    median = np.median(capacities[given])
    finding = f"Implausible capacities, outside {low:,.0f} to {high:,.0f} vehicles an hour"
    if not low <= median <= high:  # they count another period, or thousands
        low, high = median / CAPACITY_SPREAD, median * CAPACITY_SPREAD
        finding = f"Implausible capacities, where the median is {median:,.6g}"
    odd = given & _outside(capacities, low, high)
    yield Check("capacities", finding, *_valued(network.links.ids, odd, capacities))


def _outside(values: Floats, low: float, high: float) -> Flags:
    return (values < low) | (values > high)
