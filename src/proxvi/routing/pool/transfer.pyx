"""Fills bushes from paths or from other bushes, and breaks them up into paths."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from proxvi.routing.buffers cimport List, append, as_array, reserve
from proxvi.routing.pool.bushes cimport NONE, Approach, Bush, Bushes, Node, add_node, join, largest
from proxvi.routing.pool.sorting cimport Sorter


def plant(
    Bushes bushes,
    const int32_t[::1] pair,
    const int64_t[::1] offsets,
    const int32_t[::1] edges,
    const double[::1] flow,
    const int32_t[::1] head,
    const int32_t[::1] source,
    Py_ssize_t vertices,
):
    """Enter paths, sorted by pair, into bushes that have none yet."""
    cdef int32_t[::1] node_at = np.empty(vertices, np.int32)
    cdef int32_t[::1] owner = np.full(vertices, NONE, np.int32)
    cdef double[::1] through = np.empty(1)
    cdef Py_ssize_t b, i, p = 0
    cdef int32_t tail, node, vertex
    cdef bint known
    cdef Bush* bush
    cdef Sorter sorter = Sorter(bushes)
    for b in range(bushes.size):
        bush = &bushes.bushes[b]
        owner[source[b]], node_at[source[b]] = b, 0
        while p < pair.shape[0] and pair[p] < bushes.first_pair[b + 1]:
            if through.shape[0] < bush.node_count + offsets[p + 1] - offsets[p]:
                through = np.resize(through, 2 * (bush.node_count + offsets[p + 1] - offsets[p]))
            node = 0
            for i in range(offsets[p], offsets[p + 1]):
                tail, vertex = node, head[edges[i]]
                if bush.listed:  # its paths meet only at their end
                    known, node = i + 1 == offsets[p + 1] and bushes.end[pair[p]] != NONE, bushes.end[pair[p]]
                else:
                    known, node = owner[vertex] == b, node_at[vertex]
                if not known:
                    node = add_node(bush, tail, edges[i])
                    owner[vertex], node_at[vertex], through[node] = b, node, 0
                elif node:
                    enter(bush, node, tail, edges[i], flow[p], through[node])
                through[node] += flow[p]
            bushes.end[pair[p]] = node
            bushes.demand[pair[p]] += flow[p]
            p += 1
        sorter.sort(b)


cdef int enter(Bush* bush, int32_t head, int32_t tail, int32_t edge, double flow, double so_far) except -1:
    """Add flow to an approach of the node `head`, which has had `so_far` by all approaches."""
    cdef bint was_merge = bush.nodes[head].edge < 0
    join(bush, head, tail, edge)
    if bush.nodes[head].edge < 0:
        bush.approaches[~bush.nodes[head].edge].flow += flow
        if not was_merge:
            bush.approaches[bush.nodes[head].tail].flow = so_far
    return 0


def copy(Bushes bushes, Bushes earlier):
    """Take the routes and ratios of bushes for the same pairs."""
    cdef Bush* bush
    cdef Bush* model
    bushes.end[:] = earlier.end
    for b in range(bushes.size):
        bush, model = &bushes.bushes[b], &earlier.bushes[b]
        reserve(<void**> &bush.nodes, &bush.node_room, model.node_count, sizeof(Node))
        reserve(<void**> &bush.approaches, &bush.approach_room, model.approach_count, sizeof(Approach))
        memcpy(bush.nodes, model.nodes, model.node_count * sizeof(Node))
        memcpy(bush.approaches, model.approaches, model.approach_count * sizeof(Approach))
        bush.node_count, bush.approach_count, bush.grown = model.node_count, model.approach_count, model.grown


def close(Bushes bushes, Py_ssize_t start, Py_ssize_t stop, const uint8_t[::1] barred):
    """Remove the routes over barred edges. A pair may be left with none."""
    cdef uint8_t[::1] cut_off = np.zeros(largest(bushes, start, stop)[0], np.uint8)
    cdef Sorter sorter = Sorter(bushes)
    cdef Py_ssize_t b, i
    cdef int32_t at
    cdef Bush* bush
    cdef Approach* approach
    for b in range(start, stop):
        bush = &bushes.bushes[b]
        for i in range(1, bush.node_count):
            if bush.nodes[i].edge >= 0:
                cut_off[i] = cut_off[bush.nodes[i].tail] | barred[bush.nodes[i].edge]
                continue
            at, cut_off[i] = bush.nodes[i].tail, True
            while at != NONE:
                approach = &bush.approaches[at]
                if approach.flow > 0 and (cut_off[approach.tail] or barred[approach.edge]):
                    approach.flow = 0
                cut_off[i], at = cut_off[i] and approach.flow == 0, approach.next
        for i in range(bushes.first_pair[b], bushes.first_pair[b + 1]):
            if bushes.end[i] != NONE and cut_off[bushes.end[i]] and not bush.listed:
                bushes.demand[i] = 0
        sorter.sort(b)


def decompose(Bushes bushes):
    """The pair, flow and number of edges of paths that add up to the bushes, and their edges.

    Each path takes the fullest approaches and all the flow that it can, so there is at most one
    for each pair and approach.
    """
    nodes, approaches = largest(bushes, 0, bushes.size)
    cdef double[::1] through = np.empty(nodes), left = np.empty(approaches)
    cdef Py_ssize_t most = bushes.demand.shape[0], b, pair, first, fullest, count = 0
    for b in range(bushes.size):
        most += bushes.bushes[b].approach_count
    cdef int32_t[::1] pairs = np.empty(most, np.int32), sizes = np.empty(most, np.int32)
    cdef double[::1] flows = np.empty(most)
    cdef List edges = List(NULL, 0, 0), passed = edges
    cdef double unrouted
    try:
        for b in range(bushes.size):
            bushes.spread(b, &through[0], &left[0])
            for pair in range(bushes.first_pair[b], bushes.first_pair[b + 1]):
                unrouted = bushes.demand[pair] if bushes.end[pair] != NONE else 0
                fullest = count
                while unrouted > 0:
                    first = edges.size
                    flows[count] = peel(&bushes.bushes[b], bushes.end[pair], unrouted, &left[0], &edges, &passed)
                    if flows[count] == 0 and count > fullest:  # what is left is rounding
                        flows[fullest], edges.size = flows[fullest] + unrouted, first
                        break
                    flows[count] = flows[count] or unrouted
                    reverse(edges.items + first, edges.items + edges.size - 1)
                    pairs[count], sizes[count] = pair, edges.size - first
                    unrouted -= flows[count]
                    count += 1
        return np.asarray(pairs)[:count], np.asarray(flows)[:count], np.asarray(sizes)[:count], as_array(&edges)
    finally:
        free(edges.items)
        free(passed.items)


cdef double peel(const Bush* bush, int32_t node, double wanted, double* left, List* edges, List* passed) except -1:
    """Append the edges of the fullest path back from the node, and take its flow from what is `left`."""
    cdef double flow = wanted
    cdef int32_t at, fullest
    cdef Py_ssize_t i
    passed.size = 0
    while node:
        if bush.nodes[node].edge >= 0:
            append(edges, bush.nodes[node].edge)
            node = bush.nodes[node].tail
            continue
        at = fullest = bush.nodes[node].tail
        while at != NONE:
            fullest, at = at if left[at] > left[fullest] else fullest, bush.approaches[at].next
        append(passed, fullest)
        append(edges, bush.approaches[fullest].edge)
        node, flow = bush.approaches[fullest].tail, min(flow, left[fullest])
    if flow > (1 - 1e-12) * wanted:  # only rounding is in the way
        flow = wanted
    for i in range(passed.size):
        left[passed.items[i]] = max(left[passed.items[i]] - flow, 0)
    return flow


cdef inline void reverse(int32_t* first, int32_t* last) noexcept:
    while first < last:
        first[0], last[0] = last[0], first[0]
        first, last = first + 1, last - 1
