"""The routing graph allows the lawful routes, and no others."""

from dataclasses import replace

import numpy as np
import pytest
from support.tiny_networks import link, pair

from proxvi.compiler.network.compile import compile_network
from proxvi.compiler.network.graph import TurnEdges, lawful
from proxvi.model import Zones

FILE = {
    "nodes": list("ABCDE"),
    "links": {ends: link(ends, "1") for ends in ("AB", "BC", "BD", "CE", "DE", "AE")},
    "od_pairs": {"w": pair("AE", 1)},
}
BAN = {"turns": [{"from": "AB", "to": "BC", "banned": True}]}


def routes(assignment):
    paths, ids = assignment.enumerated, assignment.network.links.ids
    runs = np.split(paths.edges, paths.offsets[1:-1])
    return {" ".join(ids[edge] for edge in run if edge < len(ids)) for run in runs}


def between_zones(workshop, file, origin, destination):
    """The network with its pair between two sets of nodes, and a third zone of B and E."""
    network = workshop.compile(file).network
    nodes = np.array(["ABCDE".index(node) for node in origin + destination + "BE"], np.int32)
    zones = Zones(("o", "d", "x"), np.cumsum([0, len(origin), len(destination), 2]), nodes)
    pairs = replace(network.pairs, origin=np.int32([0]), destination=np.int32([1]))
    return compile_network(replace(network, zones=zones, pairs=pairs), network.settings)


@pytest.mark.parametrize(
    ("rules", "origin", "destination", "expected"),
    [
        ({}, "A", "E", {"AB BC CE", "AB BD DE", "AE"}),
        (BAN, "A", "E", {"AB BD DE", "AE"}),
        ({}, "CD", "E", {"CE", "DE"}),
        (BAN, "AB", "CD", {"AB BD", "BC", "BD"}),
        (BAN, "A", "BC", {"AB"}),
    ],
)
def test_zones_of_several_nodes_and_turn_bans(workshop, rules, origin, destination, expected):
    assert routes(between_zones(workshop, FILE | rules, origin, destination)) == expected


def test_a_list_of_links_becomes_edges_only_if_it_is_lawful(workshop):
    graph = between_zones(workshop, FILE | BAN, "A", "E").graph
    joints = TurnEdges(graph)
    assert joints.route(0, 1, [0, 2, 4]) == [0, joints.turn(0, 2), 2, 4]
    for banned_or_broken in ([0, 1, 3], [0, 4], [0, 2], [2, 4]):
        assert joints.route(0, 1, banned_or_broken) is None

    runs = [[0, joints.turn(0, 2), 2, 4], [0, 2, 4], [], [5], [0]]
    offsets = np.cumsum([0, *map(len, runs)])
    edges = np.array([edge for run in runs for edge in run])
    ends = np.full(5, graph.source[0]), np.full(5, graph.sink[1])
    assert lawful(graph, *ends, offsets, edges).tolist() == [True, False, False, True, False]
