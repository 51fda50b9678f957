"""What still applies of a saved result, after demand, costs or links have changed."""

from itertools import chain, pairwise, repeat

import numpy as np

from proxvi.arrays import Flags, Floats, Indices, offsets_of
from proxvi.compiler.network.assignment import Assignment, WarmStart
from proxvi.compiler.network.graph import TurnEdges, lawful
from proxvi.errors import Place, refusal
from proxvi.formats.results.saved import Document, Rows, match_links, numbers
from proxvi.model import Network
from proxvi.routing.graph import PathFlows, Paths


def warm_start(assignment: Assignment, saved: Document, place: Place) -> WarmStart:
    """The saved paths that may still be used, scaled to today's demand, and the saved prices."""
    network = assignment.network
    link_rows = match_links(saved, network, place)
    if "paths" not in saved:
        remedy = "save it with its paths: proxvi solve FILE --json --paths > result.json"
        raise refusal("this result has no paths to start from", place, remedy)
    flow = _positive(numbers(saved["paths"], "flow"))
    link_of = {
        link["id"]: row for link, row in zip(saved["links"], link_rows.tolist(), strict=True)
    }
    routes = _as_links(saved["paths"], _pair_rows(network, saved, place), link_of)
    known = (flow > 0) & (routes.pair >= 0) & _everywhere(routes, routes.edges >= 0)
    rows = np.flatnonzero(known)
    rows = rows[np.argsort(routes.pair[rows], kind="stable")]
    paths, usable = _as_edges(assignment, routes.take(rows))
    prices = np.zeros(assignment.graph.links)
    prices[link_rows[link_rows >= 0]] = _positive(numbers(saved["links"], "price"))[link_rows >= 0]
    flows = _scaled(assignment, paths, np.where(usable, flow[rows], 0.0))
    return WarmStart(flows, prices[assignment.limits.links])


def _positive(values: Floats) -> Floats:
    return np.where(np.isfinite(values) & (values > 0), values, 0.0)


def _pair_rows(network: Network, saved: Document, place: Place) -> Indices:
    """By saved path, the row of the pair with its id, or -1."""
    row_of = {network.pair_id(row): row for row in range(network.pairs.origin.size)}
    rows = np.array([row_of.get(path["od"], -1) for path in saved["paths"]], np.int32)
    if rows.size and (rows < 0).all():
        message = f"this result has no O/D pair in common with {network.file}"
        raise refusal(message, place, "give a result for the same pairs, or start without one")
    return rows


def _as_links(saved: Rows, pair: Indices, link_of: dict[str, int]) -> Paths:
    """The saved paths as runs of links, with -1 for a link that is gone."""
    routes = [path["links"] for path in saved]
    offsets = offsets_of(np.fromiter(map(len, routes), np.int64, len(routes)))
    links = map(link_of.get, chain.from_iterable(routes), repeat(-1))
    return Paths(pair, offsets, np.fromiter(links, np.int32, offsets[-1]))


def _as_edges(assignment: Assignment, routes: Paths) -> tuple[Paths, Flags]:
    """The routes in the graph, and which of them their pair and class may still take."""
    graph, pairs = assignment.graph, assignment.network.pairs
    origin, destination = pairs.origin[routes.pair], pairs.destination[routes.pair]
    paths = routes
    if graph.edges > graph.links:
        paths = _through_joints(TurnEdges(graph), routes, origin, destination)
    usable = lawful(
        graph, graph.source[origin], graph.sink[destination], paths.offsets, paths.edges
    )
    vehicle_class = np.repeat(pairs.vehicle_class[paths.pair], np.diff(paths.offsets))
    usable &= _everywhere(paths, assignment.costs.allowed[vehicle_class, paths.edges])
    for row in np.flatnonzero(np.isin(routes.pair, list(pairs.paths))):
        links = routes.edges[routes.offsets[row] : routes.offsets[row + 1]]
        usable[row] &= tuple(links.tolist()) in pairs.paths[int(routes.pair[row])]
    return paths, usable


def _through_joints(
    joints: TurnEdges, routes: Paths, origin: Indices, destination: Indices
) -> Paths:
    """Add the edges of turns and zone entries. A route that is no longer lawful is left empty."""
    links = routes.edges.tolist()
    runs = (links[first:last] for first, last in pairwise(routes.offsets.tolist()))
    walks = [walk or [] for walk in map(joints.route, origin.tolist(), destination.tolist(), runs)]
    offsets = offsets_of(np.fromiter(map(len, walks), np.int64, len(walks)))
    return Paths(routes.pair, offsets, np.fromiter(chain.from_iterable(walks), np.int32))


def _everywhere(paths: Paths, holds: Flags) -> Flags:
    """Which paths have nothing but edges of which something holds."""
    whole = np.ones(len(paths), np.bool_)
    whole[np.searchsorted(paths.offsets, np.flatnonzero(~holds), side="right") - 1] = False
    return whole


def _scaled(assignment: Assignment, paths: Paths, flow: Floats) -> PathFlows:
    """Share each fixed demand as the saved flows did. An elastic pair keeps its flows."""
    demand = assignment.demand
    carried = np.bincount(paths.pair, flow, demand.fixed.size).astype(np.float64)
    wanted = demand.fixed.copy()
    wanted[demand.elastic] = carried[demand.elastic]
    share = np.divide(flow, carried[paths.pair], out=np.zeros(flow.size), where=flow > 0)
    flow = share * wanted[paths.pair]
    kept = np.flatnonzero(flow > 0)
    return PathFlows(paths.take(kept), flow[kept])
