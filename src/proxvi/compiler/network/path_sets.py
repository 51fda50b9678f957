"""The paths that a user lists, and the choice between enumerating and generating the rest."""

from itertools import chain

import numpy as np

from proxvi.arrays import Flags, offsets_of
from proxvi.compiler.network.graph import TurnEdges
from proxvi.errors import Findings, Place, refusal
from proxvi.model import Network, Settings
from proxvi.routing.enumeration import Enumerator, TooManyPathsError
from proxvi.routing.graph import Graph, Paths

FEW_PATHS = 250
"""Up to here dense Newton steps are quick, so `paths: auto` enumerates."""
FEW_EDGES = 500
"""A larger graph is not even searched for few paths."""
MOST_PATHS = 3_000
STEPS_PER_PATH = 1_000
"""Enumeration may look at this many edges for each path that it is allowed."""


def listed_paths(network: Network, graph: Graph, allowed: Flags, findings: Findings) -> Paths:
    """The paths that pairs list for themselves, as edges.

    One that a closure shuts is left out, unless that would leave its pair with none.
    """
    pairs, ids, closed = network.pairs, network.links.ids, network.links.closed
    routes: dict[int, list[list[int]]] = {row: [] for row in sorted(pairs.paths)}
    if not routes:
        return as_paths(routes)
    turn_edges = TurnEdges(graph)
    for row, found in routes.items():
        usable = [links for links in pairs.paths[row] if not closed[list(links)].any()]
        if 0 < len(usable) < len(pairs.paths[row]):
            message = (
                f"the paths of pair {network.pair_id(row)} that use a closed link are left out"
            )
            findings.warn(message, pairs.places[row])
        for links in usable or pairs.paths[row]:
            edges = turn_edges.route(pairs.origin[row], pairs.destination[row], links)
            barred = [ids[link] for link in links if not allowed[pairs.vehicle_class[row], link]]
            if edges is not None and allowed[pairs.vehicle_class[row], edges].all():
                found.append(edges)
                continue
            findings.error(
                f"a path of pair {network.pair_id(row)} "
                + (f"uses link {barred[0]}, which it may not" if barred else "is no lawful route"),
                pairs.places[row],
                "remove the path, or lift the ban or closure in its way",
                f"[{', '.join(ids[link] for link in links)}]",
            )
    return as_paths(routes)


def all_paths(
    network: Network, graph: Graph, allowed: Flags, listed: Paths, settings: Settings, needed: bool
) -> Paths | None:
    """Every path of every pair, or None if they are to be generated.

    `needed` says that generated paths would not do for this network's costs.
    """
    if settings.paths == "generate":
        return None
    pairs = network.pairs.origin.size
    insisting = needed or settings.paths == "all" or _needs_enumeration(settings)
    if not insisting and graph.edges > FEW_EDGES and len(network.pairs.paths) < pairs:
        return None
    most = MOST_PATHS if insisting else FEW_PATHS
    if pairs <= most and len(listed) <= most:
        enumerator = Enumerator(graph, allowed, most - len(listed), most * STEPS_PER_PATH)
        try:
            return _enumerate(network, graph, listed, enumerator)
        except TooManyPathsError:
            pass
    if settings.paths == "all":
        raise refusal(
            f"the paths are too many or too long to enumerate: the limit is {MOST_PATHS:,}",
            settings.places.get("paths", Place(network.file)),
            "set `paths: auto` to generate the cheapest paths, or list each pair's `paths`",
        )
    return None


def _needs_enumeration(settings: Settings) -> bool:
    return (
        settings.start is not None
        or settings.centre == "fixed"
        or settings.inner == "viability"
        or settings.distance in ("entropy", "logarithmic")
    )


def _enumerate(network: Network, graph: Graph, listed: Paths, enumerator: Enumerator) -> Paths:
    pairs = network.pairs
    routes: dict[int, list[list[int]]] = {row: [] for row in range(pairs.origin.size)}
    for row, edges in zip(listed.pair, np.split(listed.edges, listed.offsets[1:-1]), strict=False):
        routes[row].append(edges.tolist())
    for row in sorted(routes.keys() - pairs.paths.keys()):
        source, sink = graph.source[pairs.origin[row]], graph.sink[pairs.destination[row]]
        routes[row] = enumerator.paths(int(pairs.vehicle_class[row]), int(source), int(sink))
    return as_paths(routes)


def as_paths(routes: dict[int, list[list[int]]]) -> Paths:
    pair = np.array([row for row, paths in routes.items() for _ in paths], np.int32)
    paths = list(chain.from_iterable(routes.values()))
    sizes = np.array([len(path) for path in paths], np.int64)
    return Paths(pair, offsets_of(sizes), np.fromiter(chain.from_iterable(paths), np.int32))
