"""Bushes: acyclic graphs, each of which holds all the routes of some pairs with one origin."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from proxvi.arrays import Floats, Indices, Offsets, offsets_of, record
from proxvi.routing.graph import Paths

ARCS_IN_A_PART = 100_000
"""A pass over fewer takes less time than handing it to another thread."""
MOST_PARTS = 32
"""Each part adds up flows of its own, by edge."""


@record
class Bushes:
    """Bush b has the arcs `first_arc[b]`…`first_arc[b + 1]` − 1, and vertices and ends likewise.

    It numbers its own vertices in topological order, from its root 0, and its arcs are sorted by
    head. An arc stands for an edge as one class uses it: `edge` is class · edges + edge, or
    classes · edges for none. An edge may have several arcs, but no route takes two of them.
    """

    shape: tuple[int, int]
    """The number of classes and of edges."""
    first_vertex: Offsets
    first_arc: Offsets
    first_end: Offsets
    tail: Indices
    head: Indices
    edge: Indices
    pair: Indices
    """By end, the pair whose routes run from the root to the vertex `end`."""
    end: Indices

    def __len__(self) -> int:
        return self.first_arc.size - 1

    @cached_property
    def largest(self) -> int:
        """The most vertices in one bush."""
        return int(np.diff(self.first_vertex).max(initial=1))

    @cached_property
    def parts(self) -> list[tuple[int, int]]:
        """Ranges of bushes with about equally many arcs, whatever the number of threads."""
        count = min(self.edge.size // ARCS_IN_A_PART + 1, MOST_PARTS)
        cuts = np.searchsorted(self.first_arc, self.edge.size * np.arange(1, count) // count)
        return list(pairwise([0, *cuts.tolist(), len(self)]))

    def root_of(self, runs: Offsets, items: Offsets) -> Offsets:
        """The number among all vertices of the root of these arcs or ends, given their `runs`."""
        return self.first_vertex[np.searchsorted(runs, items, side="right") - 1]


def flattened(by_class_and_edge: Floats) -> Floats:
    """Values as `Bushes.edge` indexes them."""
    return np.append(by_class_and_edge, 0.0)


def joined(shape: tuple[int, int], pieces: Sequence[Bushes]) -> Bushes:
    none = np.zeros(0, np.int32)
    runs = (
        offsets_of(np.concatenate([none, *(np.diff(getattr(piece, name)) for piece in pieces)]))
        for name in ("first_vertex", "first_arc", "first_end")
    )
    columns = (
        np.concatenate([none, *(getattr(piece, name) for piece in pieces)])
        for name in ("tail", "head", "edge", "pair", "end")
    )
    return Bushes(shape, *runs, *columns)  # type: ignore[arg-type]


def bushes_of_paths(shape: tuple[int, int], paths: Paths, vehicle_class: Indices) -> Bushes:
    """A bush for each pair, in which its paths meet only at their ends. They are sorted by pair.

    The last arcs of a bush, one for each path in order, stand for no edge.
    """
    pairs, first_path, bush = np.unique(paths.pair, return_index=True, return_inverse=True)
    first_path, sizes = np.append(first_path, len(paths)), np.diff(paths.offsets)
    first_step = paths.offsets[first_path]
    steps, path = np.diff(first_step), np.repeat(np.arange(len(paths)), sizes)
    head = np.arange(path.size) - first_step[bush[path]] + 1
    tail = head - 1
    tail[paths.offsets[:-1][sizes > 0]] = 0
    last = np.where(sizes > 0, paths.offsets[1:] - first_step[bush], 0)
    edge = vehicle_class[paths.pair[path]] * shape[1] + paths.edges
    order = np.argsort(np.append(bush[path], bush), kind="stable")
    return Bushes(
        shape,
        offsets_of(steps + 2),
        first_step + first_path,
        np.arange(pairs.size + 1),
        np.append(tail, last)[order].astype(np.int32),
        np.append(head, steps[bush] + 1)[order].astype(np.int32),
        np.append(edge, np.full(len(paths), shape[0] * shape[1]))[order].astype(np.int32),
        pairs,
        (steps + 1).astype(np.int32),
    )
