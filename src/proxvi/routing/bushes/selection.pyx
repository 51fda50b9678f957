"""Selects an origin's bush from the graph, given the distances from that origin."""

import numpy as np

from libc.stdint cimport int32_t, int64_t

cdef enum:
    UNSEEN = -1
    OPEN = -2
    UNREACHED = -3


def select_bushes(
    arcs, const double[:, ::1] distance, const int32_t[::1] roots, const int64_t[::1] first_end,
    const int32_t[::1] sinks, double tie, double farther,
):
    """The bush of each root, whose distances are a column of `distance`, to its run of `sinks`.

    An arc belongs if it is within `tie` of a cheapest route, or leads more than `farther` from the
    root, and if it lies between the root and a sink. A search back from the sinks finds these, and
    numbers the vertices in topological order as it leaves them.

    Returns the counts of vertices and of arcs by bush, the arcs' tails, heads and edges, and the
    sinks' vertices, which are negative where there is no route.
    """
    cdef const int64_t[::1] entering = arcs.entering
    cdef const int32_t[::1] tail = arcs.tail, edge = arcs.edge, since = arcs.since, row = arcs.row
    cdef const double[::1] cost = arcs.cost
    cdef Py_ssize_t vertices = row.shape[0], lanes = roots.shape[0]
    cdef int64_t[:, ::1] sizes = np.zeros((2, lanes), np.int64)
    cdef int32_t[:, ::1] out = np.empty((3, lanes * tail.shape[0] + 1), np.int32)
    cdef int32_t[::1] ends = np.empty(sinks.shape[0], np.int32)
    cdef int32_t[::1] number = np.empty(vertices, np.int32), stack = np.empty(vertices, np.int32)
    cdef int32_t[::1] taken = np.empty(tail.shape[0] + 1, np.int32)
    cdef int64_t[::1] cursor = np.empty(vertices, np.int64), stop = np.empty(vertices, np.int64)
    cdef double[::1] d = np.empty(vertices + 1)
    cdef Py_ssize_t lane, end, depth, v, i, count, before, size = 0
    d[vertices] = -np.inf
    with nogil:
        for lane in range(lanes):
            for v in range(vertices):
                d[v], number[v] = distance[row[v], lane], UNSEEN
            for v in range(vertices):  # the arcs that qualify go first in their run of `taken`
                cursor[v] = count = entering[v]
                for i in range(entering[v], entering[v + 1]):
                    taken[count] = i
                    count += (d[tail[i]] + cost[i] - d[v] <= tie) | (d[v] - d[since[i]] > farther)
                stop[v] = count
            number[roots[lane]], count, sizes[1, lane] = 0, 1, -size
            for end in range(first_end[lane], first_end[lane + 1]):
                stack[0], depth = sinks[end], number[sinks[end]] == UNSEEN
                while depth:
                    v = stack[depth - 1]
                    number[v] = OPEN
                    while cursor[v] < stop[v] and number[tail[taken[cursor[v]]]] != UNSEEN:
                        cursor[v] += 1
                    if cursor[v] < stop[v]:
                        stack[depth] = tail[taken[cursor[v]]]
                        depth += 1
                        continue
                    before = size
                    for i in range(entering[v], stop[v]):
                        out[0, size], out[1, size] = number[tail[taken[i]]], count
                        out[2, size] = edge[taken[i]]
                        size += out[0, size] >= 0
                    number[v] = count if size > before else UNREACHED
                    count += size > before
                    depth -= 1
                ends[end] = number[sinks[end]]
            sizes[0, lane] = count
            sizes[1, lane] += size
    return *np.asarray(sizes), *np.asarray(out)[:, :size].copy(), np.asarray(ends)
