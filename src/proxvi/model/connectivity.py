"""Which nodes the open links join to each other."""

import numpy as np

from proxvi.arrays import Flags, Indices
from proxvi.model.network import Links


def connected_parts(nodes: int, links: Links, through: Flags, strong: bool) -> Indices:
    """By node, the number of its part, the largest being 0. Turn bans are not looked at.

    In a strong part every node can be reached from every other; a weak one ignores directions.
    A node that paths may not pass joins nothing, so it is a part of its own.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    usable = ~links.closed & through[links.tail] & through[links.head]
    ends = links.tail[usable], links.head[usable]
    graph = coo_array((np.ones(ends[0].size), ends), (nodes, nodes))
    _, label = connected_components(graph, connection="strong" if strong else "weak")
    by_size = np.argsort(-np.bincount(label), kind="stable")
    parts: Indices = np.argsort(by_size).astype(np.int32)[label]
    return parts
