"""The edges by which two paths of a tree differ."""

import numpy as np

from libc.stdint cimport int32_t, uint8_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from proxvi.routing.buffers cimport List, make_room
from proxvi.routing.pool.forest cimport Forest, Node


def branches(Forest forest, const int32_t[:, ::1] ends, Py_ssize_t edge_count):
    """For each row (tree, node, node): the edges of the first path alone, then of the second.

    Returns the branches' sizes and their edges.
    """
    cdef int32_t[::1] sizes = np.empty(2 * ends.shape[0], np.int32), packed
    cdef uint8_t[::1] uses = np.zeros(edge_count, np.uint8)
    cdef List edges = List(NULL, 0, 0), first = edges, second = edges
    cdef Py_ssize_t j
    try:
        with nogil:
            for j in range(ends.shape[0]):
                walk_to_fork(forest.trees[ends[j, 0]].nodes, ends[j, 1], ends[j, 2], &first, &second)
                if second.size:
                    toggle(&first, &uses[0])
                    toggle(&second, &uses[0])
                    sizes[2 * j] = keep_toggled(&first, &uses[0], &edges)
                    sizes[2 * j + 1] = keep_toggled(&second, &uses[0], &edges)
                else:
                    sizes[2 * j], sizes[2 * j + 1] = keep_all(&first, &edges), 0
        packed = np.empty(edges.size + 1, np.int32)
        with nogil:
            memcpy(&packed[0], edges.items, edges.size * sizeof(int32_t))
        return np.asarray(sizes), np.asarray(packed[: edges.size])
    finally:
        free(edges.items)
        free(first.items)
        free(second.items)


cdef inline int walk_to_fork(const Node* nodes, int32_t a, int32_t b, List* first, List* second) except -1 nogil:
    """A node's number bounds its depth, and exceeds its parent's."""
    first.size = second.size = 0
    make_room(first, a)
    make_room(second, b)
    while a != b:
        while a > b:
            first.items[first.size], a = nodes[a].edge, nodes[a].parent
            first.size += 1
        while b > a:
            second.items[second.size], b = nodes[b].edge, nodes[b].parent
            second.size += 1
    return 0


cdef inline void toggle(const List* walk, uint8_t* uses) noexcept nogil:
    cdef Py_ssize_t i
    cdef const int32_t* items = walk.items
    for i in range(walk.size):
        uses[items[i]] ^= 1


cdef inline Py_ssize_t keep_toggled(const List* walk, uint8_t* uses, List* edges) except -1 nogil:
    cdef Py_ssize_t i, kept = 0
    cdef int32_t edge
    cdef const int32_t* items = walk.items
    make_room(edges, walk.size)
    cdef int32_t* into = edges.items + edges.size
    for i in range(walk.size):
        edge = into[kept] = items[i]
        kept += uses[edge]
        uses[edge] = 0
    edges.size += kept
    return kept


cdef inline Py_ssize_t keep_all(const List* walk, List* edges) except -1 nogil:
    make_room(edges, walk.size)
    memcpy(edges.items + edges.size, walk.items, walk.size * sizeof(int32_t))
    edges.size += walk.size
    return walk.size
