"""What still applies of an earlier result, after demand, costs or links have changed."""

from itertools import chain, pairwise, repeat

import numpy as np

from proxvi.arrays import Flags, Floats, Indices, offsets_of
from proxvi.compiler.network.assignment import Assignment, Traffic, WarmStart
from proxvi.compiler.network.graph import TurnEdges, lawful
from proxvi.errors import Place, refusal
from proxvi.formats.results.saved import Document, LinkKey, Rows, match_keys, match_links, numbers
from proxvi.model import Network
from proxvi.routing.graph import Graph, PathFlows, Paths


def from_document(assignment: Assignment, saved: Document, place: Place) -> WarmStart:
    """The saved paths that may still be used, scaled to today's demand, and the saved prices."""
    network = assignment.network
    link_rows = match_links(saved, network, place)
    if "paths" not in saved:
        remedy = "save it with its paths: proxvi solve FILE --json --paths > result.json"
        raise refusal("this result has no paths to start from", place, remedy)
    link_of = {
        link["id"]: row for link, row in zip(saved["links"], link_rows.tolist(), strict=True)
    }
    pair = _pair_rows(network, [path["od"] for path in saved["paths"]], place)
    routes = PathFlows(_as_links(saved["paths"], pair, link_of), numbers(saved["paths"], "flow"))
    return _from_routes(assignment, routes, link_rows, numbers(saved["links"], "price"))


def from_traffic(
    assignment: Assignment, earlier: Assignment, traffic: Traffic, place: Place
) -> WarmStart:
    """The same from a solve in memory. After an edit its paths fit as they stand."""
    network, before = assignment.network, earlier.network
    traffic = traffic.choice.deterministic if traffic.choice else traffic
    prices = np.zeros(earlier.graph.links)
    prices[earlier.limits.links] = traffic.prices
    fits = _same_graph(assignment.graph, earlier.graph) and _continues(network, before)
    same_pairs = fits and network.pairs.origin.size == before.pairs.origin.size
    if same_pairs and traffic.pool and assignment.enumerated is None:
        none = PathFlows(assignment.listed.take(np.zeros(0, np.int32)), np.zeros(0))
        return WarmStart(none, prices[assignment.limits.links], traffic.pool)
    known = traffic.path_flows()
    paths = known.paths
    if fits:
        flow = _positive(known.flow)
        if (earlier.costs.allowed & ~assignment.costs.allowed).any():
            flow[~_allowed(assignment, paths)] = 0.0
        return WarmStart(_scaled(assignment, paths, flow), prices[assignment.limits.links])
    link_rows = match_keys(_link_keys(before), _link_keys(network), place, network.file)
    ids = list(map(before.pair_id, range(before.pairs.origin.size)))
    on_link = paths.edges < earlier.graph.links
    routes = Paths(
        _pair_rows(network, ids, place)[paths.pair],
        offsets_of(on_link.view(np.int8))[paths.offsets],
        link_rows[paths.edges[on_link]],
    )
    return _from_routes(assignment, PathFlows(routes, known.flow), link_rows, prices)


def _same_graph(graph: Graph, other: Graph) -> bool:
    return graph is other or all(map(np.array_equal, vars(graph).values(), vars(other).values()))


def _continues(network: Network, before: Network) -> bool:
    """Whether the earlier pairs are the first of today's, with the same listed paths."""
    now, then = network.pairs, before.pairs
    columns = zip(
        (now.origin, now.destination, now.vehicle_class),
        (then.origin, then.destination, then.vehicle_class),
        strict=True,
    )
    same = all(np.array_equal(new[: old.size], old) for new, old in columns)
    return same and now.paths == then.paths and len(network.classes) == len(before.classes)


def _link_keys(network: Network) -> list[LinkKey]:
    links, nodes = network.links, np.array(network.nodes.ids, object)
    return list(zip(links.ids, nodes[links.tail], nodes[links.head], strict=True))


def _from_routes(
    assignment: Assignment, known: PathFlows, link_rows: Indices, prices: Floats
) -> WarmStart:
    """`known` has today's pairs and links, or -1 for one that is gone. `prices` is by old link."""
    routes, flow = known.paths, _positive(known.flow)
    rows = np.flatnonzero((flow > 0) & (routes.pair >= 0) & _everywhere(routes, routes.edges >= 0))
    rows = rows[np.argsort(routes.pair[rows], kind="stable")]
    paths, usable = _as_edges(assignment, routes.take(rows))
    by_link = np.zeros(assignment.graph.links)
    by_link[link_rows[link_rows >= 0]] = _positive(prices)[link_rows >= 0]
    flows = _scaled(assignment, paths, np.where(usable, flow[rows], 0.0))
    return WarmStart(flows, by_link[assignment.limits.links])


def _positive(values: Floats) -> Floats:
    return np.where(np.isfinite(values) & (values > 0), values, 0.0)


def _pair_rows(network: Network, ids: list[str], place: Place) -> Indices:
    """The row of the pair with each id, or -1."""
    row_of = {network.pair_id(row): row for row in range(network.pairs.origin.size)}
    rows = np.array([row_of.get(pair, -1) for pair in ids], np.int32)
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
    usable &= _allowed(assignment, paths)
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


def _allowed(assignment: Assignment, paths: Paths) -> Flags:
    """Which paths have no edge that is closed to their class."""
    allowed = assignment.costs.allowed
    if len(allowed) == 1:
        return _everywhere(paths, allowed[0][paths.edges])
    by_path = assignment.network.pairs.vehicle_class[paths.pair]
    return _everywhere(paths, allowed[np.repeat(by_path, np.diff(paths.offsets)), paths.edges])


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
    return PathFlows(paths if kept.size == flow.size else paths.take(kept), flow[kept])
