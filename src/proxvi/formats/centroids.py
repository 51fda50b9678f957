"""Whether paths may pass through zones, for a network of any format."""

from dataclasses import replace

import numpy as np

from proxvi.arrays import Flags, Indices
from proxvi.errors import Findings
from proxvi.model import Network

# A tenth of a second of searching: every zone of a town, and a sample of a city's.
_MOST_LINKS_SEARCHED = 200_000


def with_through_zones(
    network: Network, allowed: bool, stated: Flags, findings: Findings
) -> Network:
    """Open or close every zone, but for the nodes that the user has `stated` one by one."""
    through = np.where(zone_nodes(network) & ~stated, allowed, network.nodes.through)
    findings.assume(f"Paths may {'' if allowed else 'not '}pass through zones, as was asked.")
    return replace(network, nodes=replace(network.nodes, through=through))


def zone_nodes(network: Network) -> Flags:
    """The entries to zones. A zone of several nodes and no trips is only an area on the map."""
    zones, pairs = network.zones, network.pairs
    sizes = np.diff(zones.offsets)
    counts = sizes == 1
    counts[pairs.origin] = counts[pairs.destination] = True
    flags = np.zeros(len(network.nodes.ids), np.bool_)
    flags[zones.nodes[np.repeat(counts, sizes)]] = True
    return flags


def passable(network: Network, nodes: Flags) -> Flags:
    """Those of the nodes that other zones' trips can enter from one side and leave by another."""
    links, zones, pairs, count = network.links, network.zones, network.pairs, nodes.size
    sizes = np.diff(zones.offsets)
    placed = (sizes[pairs.origin] > 0) & (sizes[pairs.destination] > 0)
    own = np.bincount(np.append(pairs.origin[placed], pairs.destination[placed]), None, sizes.size)
    nodes = nodes.copy()
    if placed.any():
        nodes[zones.nodes[np.repeat((own == placed.sum()) & (sizes == 1), sizes)]] = False
    real = links.tail != links.head
    tail, head = links.tail[real], links.head[real]
    lowest, highest = np.full(count, count), np.full(count, -1)
    for node, neighbour in ((tail, head), (head, tail)):
        np.minimum.at(lowest, node, neighbour)
        np.maximum.at(highest, node, neighbour)
    is_joined = np.bincount(tail, minlength=count) * np.bincount(head, minlength=count) > 0
    flags: Flags = nodes & is_joined & (lowest < highest)
    return flags


def strands_trips(network: Network, closed: Flags) -> bool:
    """Whether closing these nodes takes from some pair its every route. Turns are left aside."""
    links, pairs = network.links, network.pairs
    members = np.split(network.zones.nodes, network.zones.offsets[1:-1])
    tail, head = links.tail[~links.closed], links.head[~links.closed]
    searches = max(_MOST_LINKS_SEARCHED // (4 * tail.size + 1), 1)
    ways = (
        (tail, head, pairs.origin, pairs.destination),
        (head, tail, pairs.destination, pairs.origin),
    )
    for start, end, near, far in ways:
        onward: list[list[int]] = [[] for _ in range(closed.size)]
        for node, neighbour in zip(start.tolist(), end.tolist(), strict=True):
            onward[node].append(neighbour)
        # The zones with the most pairs tell the most.
        for zone in np.argsort(-np.bincount(near, minlength=1), kind="stable")[:searches]:
            if not (others := far[near == zone].tolist()):
                break
            before, after = (
                _reached(onward, members[zone], shut) for shut in (closed & False, closed)
            )
            if any(before[members[o]].any() and not after[members[o]].any() for o in others):
                return True
    return False


def _reached(onward: list[list[int]], starts: Indices, closed: Flags) -> Flags:
    waiting, stops = starts.tolist(), closed.tolist()
    seen = set(waiting)
    while waiting:
        for node in onward[waiting.pop()]:
            if node not in seen:
                seen.add(node)
                if not stops[node]:
                    waiting.append(node)
    reached = np.zeros(closed.size, np.bool_)
    reached[list(seen)] = True
    return reached
