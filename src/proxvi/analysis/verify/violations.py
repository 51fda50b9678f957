"""The ways in which link flows fail to be traffic that a network could carry."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from proxvi.analysis.verify.conservation import CONSERVED, Balance
from proxvi.analysis.verify.reported import ReportedFlows
from proxvi.arrays import Flags, Floats, Indices
from proxvi.compiler.network.assignment import Assignment

Kind = Literal[
    "negative_flow",
    "barred_link",
    "class_sum",
    "over_limit",
    "undefined_cost",
    "imbalance",
    "through_traffic",
    "missing_trips",
    "junction",
    "turn",
    "unserved_pair",
]


class Violation(NamedTuple):
    kind: Kind
    id: str
    """Of the link, node, zone or pair, or the links of a turn."""
    vehicle_class: str | None
    amount: float
    """In vehicles. A positive imbalance is traffic from nowhere, a negative one is lost."""


def link_violations(
    assignment: Assignment, reported: ReportedFlows, route_costs: Floats, tol: float
) -> Iterator[Violation]:
    """A limit may be passed by the share `tol`, as it may be by a solver that stops there."""
    costs, limits, ids = assignment.costs, assignment.limits, assignment.network.links.ids
    vehicles, names = reported.vehicles, _class_names(assignment)
    noise = CONSERVED * np.abs(vehicles).mean()
    barred = ~costs.allowed[:, : len(ids)]
    undefined = ~(route_costs[:, : len(ids)] < np.inf)
    yield from _found("negative_flow", vehicles < -noise, vehicles, ids, names)
    yield from _found("barred_link", barred & (vehicles > noise), vehicles, ids, names)
    yield from _found("undefined_cost", undefined & (vehicles > 0), vehicles, ids, names)
    total, rounding = costs.pce @ vehicles, costs.pce @ reported.rounding + noise
    extra = reported.flows - total
    yield from _found("class_sum", np.abs(extra) > 2 * rounding + CONSERVED * total, extra, ids)
    over = total[limits.links] - limits.caps
    beyond = over > rounding[limits.links] + max(tol, CONSERVED) * limits.caps
    yield from _found("over_limit", beyond, over, [ids[link] for link in limits.links])


def node_violations(assignment: Assignment, balance: Balance) -> Iterator[Violation]:
    """A node may be several vertices. Where their imbalances cancel, traffic has passed where it
    may not: through a zone, or round a banned turn."""
    network, names = assignment.network, _class_names(assignment)
    ids = [*network.nodes.ids, *(f"zone {zone}" for zone in network.zones.ids)]
    owner = _owners(assignment)

    def by_node(table: Floats) -> Floats:
        return np.array([np.bincount(owner, row, len(ids)) for row in table], np.float64)

    surplus = np.where(np.abs(balance.surplus) > balance.allowance, balance.surplus, 0.0)
    net, moved = by_node(surplus), by_node(np.abs(surplus)) / 2
    unbalanced = np.abs(net) > by_node(np.where(surplus != 0, balance.allowance, 0.0))
    yield from _found("imbalance", unbalanced, net, ids, names)
    passed = ~unbalanced & (moved > 0)
    through = np.append(network.nodes.through, np.zeros(len(network.zones.ids), np.bool_))
    yield from _found("junction", passed & through, moved, ids, names)
    ending = by_node(surplus * np.isin(np.arange(owner.size), assignment.graph.sink))
    lacking = np.maximum(
        by_node(balance.shortfall * (balance.shortfall > balance.allowance)), ending
    )
    yield from _found("through_traffic", passed & ~through & (ending <= 0), moved, ids, names)
    missing = ~unbalanced & (lacking > 0) & ~(passed & through)
    yield from _found("missing_trips", missing, lacking, ids, names)
    errors = balance.turn_errors
    yield from _found("turn", errors != 0, -errors, _turn_names(assignment, balance.reported))


def _found(
    kind: Kind,
    faulty: Flags,
    amounts: Floats,
    ids: Sequence[str],
    classes: Sequence[str | None] = (None,),
) -> Iterator[Violation]:
    table = np.atleast_2d(amounts)
    for row, column in np.argwhere(np.atleast_2d(faulty)).tolist():
        yield Violation(kind, ids[column], classes[row], float(table[row, column]))


def _class_names(assignment: Assignment) -> Sequence[str | None]:
    return [kind.name for kind in assignment.network.classes] or [None]


def _owners(assignment: Assignment) -> Indices:
    """By vertex, its node; or its zone, counted after the nodes, if it belongs to several."""
    graph, network = assignment.graph, assignment.network
    nodes, zones = len(network.nodes.ids), network.zones
    owner = np.zeros(graph.vertices, np.int32)
    owner[:nodes] = np.arange(nodes)
    of_zone = nodes + np.arange(len(zones.ids))
    single = np.diff(zones.offsets) == 1
    of_zone[single] = zones.nodes[zones.offsets[:-1][single]]
    owner[graph.source] = owner[graph.sink] = of_zone
    owner[graph.tail[: graph.links]] = network.links.tail
    owner[graph.head[: graph.links]] = network.links.head
    return owner


def _turn_names(assignment: Assignment, reported: ReportedFlows) -> list[str]:
    ids = assignment.network.links.ids
    turns = dict(zip(assignment.turn_edges.tolist(), assignment.network.turns, strict=True))
    return [f"{ids[turns[edge].from_link]} → {ids[turns[edge].to_link]}" for edge in reported.turns]
