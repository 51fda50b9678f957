"""The tables of a result as columns, under the user's ids."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from proxvi.arrays import Floats, Indices, offsets_of
from proxvi.compiler.network.assignment import Assignment
from proxvi.ipp.records import Step
from proxvi.model import Network
from proxvi.output.tables.records import Columns, Records
from proxvi.routing.graph import Paths
from proxvi.solving.outcome import Equilibrium, Point


def link_values(equilibrium: Equilibrium) -> dict[str, Floats]:
    """By link: flow and cost, and the price, toll and class flows where the model has them."""
    values = {"flow": equilibrium.link_flows, "cost": equilibrium.link_costs}
    if equilibrium.assignment.limits.links.size:
        values["price"] = equilibrium.prices
    if equilibrium.system:
        values["toll"] = equilibrium.tolls
    for kind, flows in zip(equilibrium.network.classes, equilibrium.class_flows, strict=False):
        values[f"flow_{kind.name}"] = flows
    return values


def link_columns(equilibrium: Equilibrium) -> Columns:
    links, nodes = equilibrium.network.links, _names(equilibrium.network.nodes.ids)
    ends = {"from": nodes[links.tail], "to": nodes[links.head]}
    return {"id": _names(links.ids), **ends, **link_values(equilibrium)}


def link_records(equilibrium: Equilibrium) -> Records:
    """The links as JSON has them, with the flows of the classes in one object."""
    columns = link_columns(equilibrium)
    if names := [kind.name for kind in equilibrium.network.classes]:
        flows = zip(*(columns.pop(f"flow_{name}") for name in names), strict=True)
        columns["class_flows"] = [dict(zip(names, row, strict=True)) for row in flows]
    return Records.of(columns, frozenset({"price"}))


def pair_records(equilibrium: Equilibrium) -> Records:
    network, traffic = equilibrium.network, equilibrium.traffic
    values = {"demand": traffic.demand, "cost": equilibrium.pair_costs}
    if equilibrium.logit:
        values["logsum"] = traffic.cheapest
    if equilibrium.assignment.demand.elastic.size:
        values["disutility"] = equilibrium.disutilities

    def cut(rows: slice) -> Columns:
        columns = pair_columns(network, np.arange(rows.start, rows.stop, dtype=np.int32))
        return columns | {name: column[rows] for name, column in values.items()}

    return Records(traffic.demand.size, cut, frozenset({"disutility"}))


def pair_columns(network: Network, rows: Indices) -> Columns:
    """Who these pairs are: id, origin, destination, and class where there are classes."""
    pairs, zones = network.pairs, _names(network.zones.ids)
    columns: Columns = {
        "id": pair_ids(network, rows),
        "origin": zones[pairs.origin[rows]],
        "destination": zones[pairs.destination[rows]],
    }
    if network.classes:
        classes = _names([kind.name for kind in network.classes])
        columns["class"] = classes[pairs.vehicle_class[rows]]
    return columns


def route_records(assignment: Assignment, paths: Paths) -> Records:
    """Each path's pair and links."""
    ids = _names(assignment.network.links.ids)

    def cut(rows: slice) -> Columns:
        piece = _run_of(paths, rows)
        on_link = piece.edges < assignment.graph.links
        links, ends = (
            ids[piece.edges[on_link]].tolist(),
            offsets_of(on_link.view(np.int8))[piece.offsets],
        )
        return {
            "od": pair_ids(assignment.network, piece.pair),
            "links": [links[start:stop] for start, stop in pairwise(ends.tolist())],
        }

    return Records(len(paths), cut)


def path_records(equilibrium: Equilibrium) -> Records:
    paths, flow = equilibrium.path_flows.paths, equilibrium.path_flows.flow
    routes = route_records(equilibrium.assignment, paths)

    def cut(rows: slice) -> Columns:
        costs = equilibrium.path_costs(_run_of(paths, rows))
        return routes.cut(rows) | {"flow": flow[rows], "cost": costs}

    return Records(len(paths), cut)


def turn_records(equilibrium: Equilibrium) -> Records:
    """The vehicles, of all classes together, on each turn that has a rule and can be made."""
    network, edges = equilibrium.network, equilibrium.assignment.turn_edges
    turns = [turn for turn, edge in zip(network.turns, edges, strict=True) if edge >= 0]
    return Records.of(
        {
            "from": [network.links.ids[turn.from_link] for turn in turns],
            "to": [network.links.ids[turn.to_link] for turn in turns],
            "flow": equilibrium.traffic.vehicles[:, edges[edges >= 0]].sum(axis=0),
        }
    )


def variable_columns(point: Point) -> Columns:
    return {"name": list(point.names), "value": point.x, "operator": point.operator}


def constraint_columns(point: Point) -> Columns:
    return {"constraint": list(point.constraints), "multiplier": point.multipliers}


def iteration_columns(steps: Sequence[Step]) -> Columns:
    columns: Columns = {
        "k": [step.k for step in steps],
        "inner": [step.inner for step in steps],
        "lambda": np.array([step.weight for step in steps], float),
        "step": np.array([step.length for step in steps], float),
        "error": np.array([step.error for step in steps], float),
        "gap": np.array([step.gap for step in steps], float),
        "seconds": np.array([step.seconds for step in steps], float),
    }
    if steps and steps[0].x is not None:
        columns["x"] = [np.array(step.x) for step in steps]
        columns["e"] = [np.array(step.e) for step in steps]
    return columns


def pair_ids(network: Network, rows: Indices) -> NDArray[Any]:
    """`Network.pair_id` for many rows at once."""
    pairs, zones = network.pairs, _names(network.zones.ids)
    ids: NDArray[Any] = (zones + "-")[pairs.origin[rows]] + zones[pairs.destination[rows]]
    if network.classes:
        ids += _names([f":{kind.name}" for kind in network.classes])[pairs.vehicle_class[rows]]
    if pairs.names:
        ids = _names(list(map(pairs.names.get, rows.tolist(), ids.tolist())))
    return ids


def _run_of(paths: Paths, rows: slice) -> Paths:
    offsets = paths.offsets[rows.start : rows.stop + 1]
    return Paths(paths.pair[rows], offsets - offsets[0], paths.edges[offsets[0] : offsets[-1]])


def _names(ids: Sequence[str]) -> NDArray[Any]:
    return np.array(ids, dtype=object)
