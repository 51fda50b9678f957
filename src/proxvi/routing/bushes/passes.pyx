"""Passes over bushes: forward from each root, and backward from the ends of its trips.

Each function works on the bushes `first`…`last` − 1 of a `Bushes`. A `share` is by arc: its part
of what reaches its head. `through` is by vertex: the vehicles that reach it.
"""

import numpy as np

from libc.math cimport INFINITY, exp, log
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

cdef double SAFE = 1e250  # weights between this and its inverse keep all their digits


cdef struct Bush:
    Py_ssize_t vertices, arcs, ends, first_vertex, first_arc
    const int32_t *tail
    const int32_t *head
    const int32_t *edge
    const int32_t *pair
    const int32_t *end


cdef class Reader:
    """The arrays of a `Bushes`, to be read without the GIL."""

    cdef const int64_t[::1] first_vertex, first_arc, first_end
    cdef const int32_t[::1] tail, head, edge, pair, end

    def __init__(self, bushes):
        self.first_vertex, self.first_arc = bushes.first_vertex, bushes.first_arc
        self.first_end, self.pair, self.end = bushes.first_end, bushes.pair, bushes.end
        self.tail, self.head, self.edge = bushes.tail, bushes.head, bushes.edge

    cdef Bush bush(self, Py_ssize_t i) noexcept nogil:
        cdef Py_ssize_t vertex = self.first_vertex[i], arc = self.first_arc[i]
        cdef Py_ssize_t end = self.first_end[i]
        return Bush(
            self.first_vertex[i + 1] - vertex, self.first_arc[i + 1] - arc,
            self.first_end[i + 1] - end, vertex, arc,
            &self.tail[arc], &self.head[arc], &self.edge[arc], &self.pair[end], &self.end[end],
        )


cdef inline void clear(double* values, Py_ssize_t size) noexcept nogil:
    memset(values, 0, size * sizeof(double))


cdef bint share_by_products(Bush b, const double* weight, double* z, double* share) noexcept nogil:
    """Dial's method, with no exponential. False if a vertex's weight leaves the safe range."""
    cdef Py_ssize_t i
    cdef bint safe = True
    clear(z, b.vertices)
    z[0] = 1
    for i in range(b.arcs):
        share[i] = z[b.tail[i]] * weight[b.edge[i]]
        z[b.head[i]] += share[i]
    for i in range(b.vertices):
        safe &= (z[i] < SAFE) & (z[i] > 1 / SAFE)
    for i in range(b.arcs):
        share[i] /= z[b.head[i]]
    return safe


cdef void share_by_logarithms(
    Bush b, const double* exponent, const double* offset, double* log_z, double* share
) noexcept nogil:
    cdef Py_ssize_t i, start = 0, stop
    cdef double top, total
    log_z[0] = 0
    while start < b.arcs:
        stop, top = start, -INFINITY
        while stop < b.arcs and b.head[stop] == b.head[start]:
            share[stop] = log_z[b.tail[stop]] - exponent[b.edge[stop]]
            if offset != NULL:
                share[stop] -= offset[stop]
            top = max(top, share[stop])
            stop += 1
        if stop == start + 1:
            share[start] = 1
        else:
            total = 0
            for i in range(start, stop):
                share[i] = exp(share[i] - top)
                total += share[i]
            for i in range(start, stop):
                share[i] /= total
            top += log(total)
        log_z[b.head[start]], start = top, stop


def share_out(
    bushes, Py_ssize_t first, Py_ssize_t last, const double[::1] exponent, const double[::1] weight,
    const double[::1] offset, double[::1] share, double[::1] log_sum,
):
    """Weigh each route by exp(−Σ exponent[edge] − Σ offset[arc]); `weight` is exp(−exponent).

    Fills in the shares and, by pair, the logarithm of its routes' total weight.
    """
    cdef Reader reader = Reader(bushes)
    cdef double[::1] z = np.empty(bushes.largest)
    cdef const double* offsets = NULL
    cdef bint plain = offset is None, summed = log_sum is not None
    cdef Py_ssize_t i, k
    cdef Bush b
    with nogil:
        for k in range(first, last):
            b = reader.bush(k)
            if plain and share_by_products(b, &weight[0], &z[0], &share[b.first_arc]):
                for i in range(b.ends if summed else 0):
                    log_sum[b.pair[i]] = log(z[b.end[i]])
                continue
            if not plain:
                offsets = &offset[b.first_arc]
            share_by_logarithms(b, &exponent[0], offsets, &z[0], &share[b.first_arc])
            for i in range(b.ends if summed else 0):
                log_sum[b.pair[i]] = z[b.end[i]]


def load(
    bushes, Py_ssize_t first, Py_ssize_t last, const double[::1] share, const double[::1] demand,
    double[::1] through, double[::1] flow,
):
    """Send each pair's demand back to its root, adding to `flow` by edge."""
    cdef Reader reader = Reader(bushes)
    cdef Py_ssize_t i, k
    cdef double on_arc
    cdef double* x
    cdef Bush b
    with nogil:
        for k in range(first, last):
            b = reader.bush(k)
            x = &through[b.first_vertex]
            clear(x, b.vertices)
            for i in range(b.ends):
                x[b.end[i]] += demand[b.pair[i]]
            for i in range(b.arcs - 1, -1, -1):
                on_arc = x[b.head[i]] * share[b.first_arc + i]
                x[b.tail[i]] += on_arc
                flow[b.edge[i]] += on_arc


cdef inline void average(
    Bush b, const double* share, const double* value, double* mean
) noexcept nogil:
    cdef Py_ssize_t i
    clear(mean, b.vertices)
    for i in range(b.arcs):
        mean[b.head[i]] += share[i] * (mean[b.tail[i]] + value[b.edge[i]])


def means(
    bushes, Py_ssize_t first, Py_ssize_t last, const double[::1] share, const double[::1] value,
    double[::1] by_pair,
):
    """The mean over each pair's routes of the sum of `value` along them."""
    cdef Reader reader = Reader(bushes)
    cdef double[::1] mean = np.empty(bushes.largest)
    cdef Py_ssize_t i, k
    cdef Bush b
    with nogil:
        for k in range(first, last):
            b = reader.bush(k)
            average(b, &share[b.first_arc], &value[0], &mean[0])
            for i in range(b.ends):
                by_pair[b.pair[i]] = mean[b.end[i]]


def decrease(
    bushes, Py_ssize_t first, Py_ssize_t last, const double[::1] share, const double[::1] through,
    const double[::1] rise, const double[::1] lost, double[::1] flow,
):
    """To first order, the flow that each edge loses as exponents rise and pairs lose trips.

    Without `lost` it is the covariance of the edges' use times `rise`.
    """
    cdef Reader reader = Reader(bushes)
    cdef double[::1] mean = np.empty(bushes.largest), fall = np.empty(bushes.largest)
    cdef bint elastic = lost is not None
    cdef Py_ssize_t i, k, u, v
    cdef double on_arc
    cdef Bush b
    with nogil:
        for k in range(first, last):
            b = reader.bush(k)
            average(b, &share[b.first_arc], &rise[0], &mean[0])
            clear(&fall[0], b.vertices)
            for i in range(b.ends if elastic else 0):
                fall[b.end[i]] += lost[b.pair[i]]
            for i in range(b.arcs - 1, -1, -1):
                u, v = b.tail[i], b.head[i]
                on_arc = through[b.first_vertex + v] * (mean[u] + rise[b.edge[i]] - mean[v])
                on_arc = share[b.first_arc + i] * (on_arc + fall[v])
                fall[u] += on_arc
                flow[b.edge[i]] += on_arc


def crossing(
    bushes, Py_ssize_t first, Py_ssize_t last, const double[::1] share, const double[::1] demand,
    const uint8_t[::1] marked, Py_ssize_t needed, double[::1] by_pair, double[::1] flow,
):
    """The vehicles, by pair and by edge, on the routes that use at least `needed` marked edges."""
    cdef Reader reader = Reader(bushes)
    # By vertex and count of marked edges so far: its chance, and the trips that it would make count.
    cdef double[:, ::1] chance = np.empty((bushes.largest, needed + 1))
    cdef double[:, ::1] onward = np.empty((bushes.largest, needed + 1))
    cdef Py_ssize_t i, k, count, after
    cdef double trips
    cdef Bush b
    with nogil:
        for k in range(first, last):
            b = reader.bush(k)
            clear(&chance[0, 0], b.vertices * (needed + 1))
            clear(&onward[0, 0], b.vertices * (needed + 1))
            chance[0, 0] = 1
            for i in range(b.arcs):
                for count in range(needed + 1):
                    after = min(count + marked[b.edge[i]], needed)
                    chance[b.head[i], after] += share[b.first_arc + i] * chance[b.tail[i], count]
            for i in range(b.ends):
                by_pair[b.pair[i]] = demand[b.pair[i]] * chance[b.end[i], needed]
                onward[b.end[i], needed] += demand[b.pair[i]]
            for i in range(b.arcs - 1, -1, -1):
                for count in range(needed + 1):
                    after = min(count + marked[b.edge[i]], needed)
                    trips = share[b.first_arc + i] * onward[b.head[i], after]
                    onward[b.tail[i], count] += trips
                    flow[b.edge[i]] += chance[b.tail[i], count] * trips


def reduce_costs(bushes, const double[::1] cost, double[::1] reduced, double[::1] least):
    """By pair the cost of its cheapest route, and by arc what taking it adds to that."""
    cdef Reader reader = Reader(bushes)
    cdef double[::1] distance = np.empty(bushes.largest)
    cdef Py_ssize_t i, k
    cdef Bush b
    for k in range(len(bushes)):
        b = reader.bush(k)
        distance[: b.vertices] = INFINITY
        distance[0] = 0
        for i in range(b.arcs):
            reduced[b.first_arc + i] = distance[b.tail[i]] + cost[b.edge[i]]
            distance[b.head[i]] = min(distance[b.head[i]], reduced[b.first_arc + i])
        for i in range(b.arcs):
            reduced[b.first_arc + i] -= distance[b.head[i]]
        for i in range(b.ends):
            least[b.pair[i]] = distance[b.end[i]]


def on_cycles(bushes):
    """By arc, whether it lies on a cycle if directions are ignored: only there can flow vary."""
    cdef Reader reader = Reader(bushes)
    cdef uint8_t[::1] cyclic = np.zeros(bushes.edge.size, np.uint8)
    cdef int32_t[::1] parent = np.empty(bushes.largest, np.int32)
    cdef int64_t[::1] entering = np.empty(bushes.largest, np.int64)
    cdef Py_ssize_t i, k, u, v
    cdef Bush b
    for k in range(len(bushes)):
        b = reader.bush(k)
        for i in range(b.arcs):
            u, v = b.tail[i], b.head[i]
            if i == 0 or b.head[i - 1] != v:
                parent[v], entering[v] = u, b.first_arc + i
                continue
            cyclic[b.first_arc + i] = True
            while u != v:  # climb the tree of first arcs, from whichever end is later
                u, v = min(u, v), max(u, v)
                cyclic[entering[v]], v = True, parent[v]
    return np.asarray(cyclic).view(np.bool_)


def detours(
    bushes, const double[::1] share, const double[::1] through, const double[::1] mark,
    const double[::1] slope, double least,
):
    """The cycle that each arc closes with the tree of its bush's fullest arcs.

    Returns the tree, as the arc into each vertex, and for each detour its arc, the variance of its
    flow, and |Σ ± mark[edge]|, which equal detours share. One is left out if its variance times
    the slopes of both routes to its head is below `least`.
    """
    cdef Reader reader = Reader(bushes)
    cdef Py_ssize_t i, k, v, best, found = 0, most = bushes.edge.size - through.size + len(bushes)
    cdef int32_t[::1] tree = np.empty(through.size, np.int32)
    cdef int64_t[::1] arc = np.empty(most, np.int64)
    cdef double[::1] variance = np.empty(most), key = np.empty(most)
    cdef double[::1] marks = np.zeros(bushes.largest), slopes = np.zeros(bushes.largest)
    cdef const double* p
    cdef Bush b
    for k in range(len(bushes)):
        b = reader.bush(k)
        p = &share[b.first_arc]
        for i in range(b.arcs):
            v = b.head[i]
            if i == 0 or b.head[i - 1] != v or p[i] > p[best]:
                best = tree[b.first_vertex + v] = i
                marks[v] = marks[b.tail[i]] + mark[b.edge[i]]
                slopes[v] = slopes[b.tail[i]] + slope[b.edge[i]]
        for i in range(b.arcs):
            v = b.head[i]
            if tree[b.first_vertex + v] != i:
                arc[found] = b.first_arc + i
                variance[found] = through[b.first_vertex + v] * p[i] * (1 - p[i])
                key[found] = abs(marks[b.tail[i]] + mark[b.edge[i]] - marks[v])
                found += variance[found] * (slopes[b.tail[i]] + slope[b.edge[i]] + slopes[v]) > least
    columns = [np.asarray(arc), np.asarray(variance), np.asarray(key)]
    return np.asarray(tree), *[column[:found] for column in columns]


def detour_edges(bushes, const int32_t[::1] tree, const int64_t[::1] arcs):
    """The detours of these arcs, which are sorted: each edge's detour, the edge, and its sign."""
    cdef Reader reader = Reader(bushes)
    cdef int32_t[:, ::1] rows = np.empty((0, 3), np.int32)
    cdef Py_ssize_t i, k = 0, u, v, detour, size = 0
    cdef int sign
    cdef Bush b
    for detour in range(arcs.shape[0]):
        while reader.first_arc[k + 1] <= arcs[detour]:
            k += 1
        b = reader.bush(k)
        if size + b.vertices > rows.shape[0]:
            rows = np.concatenate([rows, np.empty((size + b.vertices, 3), np.int32)])
        i, sign = arcs[detour] - b.first_arc, 1
        u, v = b.tail[i], b.head[i]
        while True:
            rows[size, 0], rows[size, 1], rows[size, 2] = detour, b.edge[i], sign
            size += 1
            if u == v:
                break
            if u > v:
                i, sign = tree[b.first_vertex + u], 1
                u = b.tail[i]
            else:
                i, sign = tree[b.first_vertex + v], -1
                v = b.tail[i]
    return tuple(np.asarray(rows)[:size].T)


def count_routes(bushes, double[::1] by_vertex, double[::1] by_pair):
    """How many routes lead to each vertex, and each pair has; as floats, which do not wrap."""
    cdef Reader reader = Reader(bushes)
    cdef Py_ssize_t i, k
    cdef double* count
    cdef Bush b
    for k in range(len(bushes)):
        b = reader.bush(k)
        count = &by_vertex[b.first_vertex]
        clear(count, b.vertices)
        count[0] = 1
        for i in range(b.arcs):
            count[b.head[i]] += count[b.tail[i]]
        for i in range(b.ends):
            by_pair[b.pair[i]] = count[b.end[i]]


def list_routes(bushes, const double[::1] share, const double[::1] count, Py_ssize_t routes):
    """Each route's pair, its part of that pair's trips and its length; and all their edges.

    `count` is that of `count_routes` by vertex. Routes and their edges both come last first.
    """
    cdef Reader reader = Reader(bushes)
    cdef int32_t[::1] pair = np.empty(routes, np.int32), edges = np.empty(0, np.int32)
    cdef int64_t[::1] length = np.zeros(routes, np.int64), entering = np.empty(bushes.largest, np.int64)
    cdef double[::1] part = np.ones(routes)
    cdef Py_ssize_t i, k, v, end, number, route = 0, size = 0
    cdef double rank
    cdef Bush b
    for k in range(len(bushes)):
        b = reader.bush(k)
        for i in range(b.arcs - 1, -1, -1):
            entering[b.head[i]] = i
        for end in range(b.ends):
            for number in range(<Py_ssize_t> count[b.first_vertex + b.end[end]] - 1, -1, -1):
                if size + b.vertices > edges.shape[0]:
                    edges = np.concatenate([edges, np.empty(size + b.vertices, np.int32)])
                v, rank, pair[route] = b.end[end], number, b.pair[end]
                while v:
                    i = entering[v]
                    while rank >= count[b.first_vertex + b.tail[i]]:
                        rank -= count[b.first_vertex + b.tail[i]]
                        i += 1
                    v, edges[size] = b.tail[i], b.edge[i]
                    part[route] *= share[b.first_arc + i]
                    length[route] += 1
                    size += 1
                route += 1
    return np.asarray(pair), np.asarray(part), np.asarray(length), np.asarray(edges)[:size]
