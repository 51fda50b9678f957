"""Joins zones that are given as points to the roads, by centroid connectors."""

import os
from dataclasses import replace
from typing import TypeVar

import numpy as np

from proxvi.arrays import Indices, offsets_of
from proxvi.errors import Findings, Place, refusal, some_of
from proxvi.expressions import constant
from proxvi.formats.coordinates import WGS84, fit_degrees, in_metres
from proxvi.formats.tables.nodes import Points, PointSource, check_same_system, read_points
from proxvi.model import Formulas, Links, Network, Nodes, Places, Zones
from proxvi.model.connectivity import connected_parts

AnyFormulas = TypeVar("AnyFormulas", bound=Formulas)
_FAR_SHARE = 0.25
"""A zone is suspect if it lies this share of the network's width from the nearest road."""


def with_zones(
    network: Network, roads: Links, source: PointSource, connectors: int, findings: Findings
) -> Network:
    """The network with a centroid for each zone, in place of any zones that it had.

    Each is joined both ways to its nearest nodes in the main connected part of `roads`. Those are
    the links as imported, so that closing one in a scenario moves no connector.
    """
    from scipy.spatial import KDTree

    zones, nodes = read_points(source, "zones", findings), network.nodes
    place, xy = Place(zones.cells.source.name), np.column_stack((nodes.x, nodes.y))
    is_unplaced = np.isnan(zones.xy[:, 0])
    zones.cells.refuse(is_unplaced, findings, "the zone {} has no coordinates", "give it x and y")
    findings.raise_errors()
    if np.isnan(nodes.x).all():
        message = "zones cannot be joined to the roads, as the nodes have no coordinates"
        raise refusal(message, place, "add a table of id, x and y as `nodes`")
    check_same_system(zones, xy, network.crs)
    part = connected_parts(len(nodes.ids), roads, nodes.through, strong=True)
    if np.count_nonzero(part == 0) < 2:
        message = "no part of the roads can be driven both ways, so zones cannot be joined to one"
        raise refusal(message, place, "map `two_way` under `columns`, or name nodes in the trips")
    candidates = np.flatnonzero((part == 0) & ~np.isnan(nodes.x) & nodes.through)
    if not candidates.size:
        message = "no node of the main connected part has coordinates"
        raise refusal(message, place, "give its nodes x and y")
    if (unplaced := np.flatnonzero((part == 0) & np.isnan(nodes.x) & nodes.through)).size:
        names = some_of(nodes.ids[node] for node in unplaced)
        message = f"no zone is joined to the nodes that have no coordinates: {names}"
        findings.guess(message, place, "give them x and y, as one may be the nearest")
    crs = network.crs or (WGS84 if zones.crs == WGS84 and fit_degrees(xy) else None)
    points = np.concatenate((xy[candidates], zones.xy))
    ground = in_metres(points, crs)
    at_nodes, at_zones = np.split(points if ground is None else ground, [candidates.size])
    count = min(connectors, candidates.size)
    found = KDTree(at_nodes).query(at_zones, count)
    distance, nearest = (np.reshape(each, (-1, count)) for each in found)
    unit = "units of the coordinates" if ground is None else "m"
    far, worst = int(distance.max(axis=1).argmax()), float(np.max(distance))
    findings.assume(
        f"Each of the {len(zones.ids):,} zones in {os.path.basename(place.file)} is joined, at no "
        f"cost, to the nearest {'node' if count == 1 else f'{count} nodes'} of the main connected "
        f"part. The median distance is {_amount(float(np.median(distance)))} {unit}, and the "
        f"longest {_amount(worst)}, from zone {zones.ids[far]}."
    )
    if sharing := np.count_nonzero(np.bincount(nearest[:, 0])[nearest[:, 0]] > 1):
        findings.assume(
            f"{sharing:,} zones share their nearest node with another, so trips between those use "
            "no road."
        )
    is_far = distance[:, 0] > _FAR_SHARE * np.ptp(at_nodes, axis=0).max()
    message = "zones lie far from every node of the main connected part"
    zones.cells.warn(is_far, findings, message, "check their coordinates, and the roads near them")
    if network.zones.ids:
        findings.assume(f"The network's own {len(network.zones.ids):,} zones are not used.")
    return _with_connectors(network, zones, candidates[nearest].astype(np.int32))


def _amount(distance: float) -> str:
    return f"{distance:,.0f}" if distance >= 100 else f"{distance:.3g}"


def _with_connectors(network: Network, zones: Points, entries: Indices) -> Network:
    """`entries` has, for each zone, the nodes that it is joined to."""
    nodes, count = network.nodes, len(zones.ids)
    names = [f"zone_{zone}" for zone in zones.ids]
    centroids = np.arange(count, dtype=np.int32) + len(nodes.ids)
    nodes = Nodes(
        (*nodes.ids, *names),
        np.append(nodes.through, np.zeros(count, np.bool_)),
        np.append(nodes.x, zones.xy[:, 0]),
        np.append(nodes.y, zones.xy[:, 1]),
    )
    ends = np.column_stack((np.repeat(centroids, entries.shape[1]), entries.ravel()))
    tail, head = ends.ravel(), ends[:, ::-1].ravel()
    ids = [f"{nodes.ids[start]}-{nodes.ids[end]}" for start, end in zip(tail, head, strict=True)]
    for taken in sorted({*names} & {*network.nodes.ids} | {*ids} & {*network.links.ids})[:1]:
        message = f"the id {taken} is needed for a zone's centroid or connector, and is taken"
        raise refusal(message, Place(zones.cells.source.name), "rename that node or link")
    lines = np.repeat(zones.cells.lines, 2 * entries.shape[1])
    links = _appended(
        network.links, ids, tail, head, Places.in_file(zones.cells.source.name, lines)
    )
    one_each = offsets_of(np.ones(count, np.int32))
    return replace(network, nodes=nodes, links=links, zones=Zones(zones.ids, one_each, centroids))


def _appended(links: Links, ids: list[str], tail: Indices, head: Indices, places: Places) -> Links:
    """The links and the connectors, which cost nothing, have no length and never fill up."""
    size = len(ids)

    def padded(formulas: AnyFormulas, position: int = -1) -> AnyFormulas:
        return replace(formulas, index=np.pad(formulas.index, (0, size), constant_values=position))

    fills = {"capacity": np.inf, "connector": 1.0}
    attributes = {"connector": np.zeros(len(links.ids)), **links.attributes}
    free = replace(links.cost, distinct=(*links.cost.distinct, constant(0.0)))
    return replace(
        links,
        ids=(*links.ids, *ids),
        tail=np.append(links.tail, tail),
        head=np.append(links.head, head),
        attributes={
            name: np.append(column, np.full(size, fills.get(name, 0.0)))
            for name, column in attributes.items()
        },
        cost=padded(free, len(links.cost.distinct)),
        limit=padded(links.limit),
        closed=np.pad(links.closed, (0, size)),
        places=Places(
            (*links.places.files, *places.files),
            np.append(links.places.file, places.file + len(links.places.files)),
            np.append(links.places.line, places.line),
        ),
        texts={name: column + ("",) * size for name, column in links.texts.items()},
        formulas={
            name: replace(padded(column), base=np.pad(column.base, (0, size)))
            for name, column in links.formulas.items()
        },
    )
