"""Distances on a customizable contraction hierarchy. Vertices are numbered by rank."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t

from proxvi.routing.search.lanes cimport LANES, wide


cdef class Hierarchy:
    """The arcs, sorted by lower and then upper end. Weight 2a runs up arc a, and 2a + 1 down."""

    cdef const int32_t[::1] lower, upper  # by arc
    cdef int64_t[::1] first  # by vertex, its first arc up
    cdef int64_t[::1] first_below  # by vertex, where its arcs from passable vertices start...
    cdef int32_t[::1] below  # ...in this list
    cdef int64_t[::1] weight_of_edge  # -1 for a loop

    def __init__(self, lower, upper, const int32_t[::1] tail, const int32_t[::1] head, passable):
        self.lower, self.upper = lower, upper
        through = passable[lower]
        self.first = np.append(0, np.bincount(lower, minlength=passable.size).cumsum())
        self.first_below = np.append(0, np.bincount(upper[through], minlength=passable.size).cumsum())
        self.below = np.empty(lower.size, np.int32)
        self.weight_of_edge = np.full(tail.shape[0], -1, np.int64)
        cdef int64_t[::1] filled = self.first_below.copy()
        cdef const uint8_t[::1] makes_shortcuts = through.view(np.uint8)
        cdef Py_ssize_t arc, edge
        for arc in range(self.lower.shape[0]):
            if makes_shortcuts[arc]:
                self.below[filled[self.upper[arc]]] = arc
                filled[self.upper[arc]] += 1
        for edge in range(tail.shape[0]):
            if tail[edge] != head[edge]:
                arc = self.first[min(tail[edge], head[edge])]
                while self.upper[arc] != max(tail[edge], head[edge]):
                    arc += 1
                self.weight_of_edge[edge] = 2 * arc + (tail[edge] > head[edge])

    def customize(self, const double[::1] cost):
        """The arcs' weights at these edge costs."""
        weights = np.full(2 * self.upper.shape[0] + 1, np.inf)
        cdef double[::1] weight = weights, best = np.empty(2 * self.first.shape[0])
        cdef Py_ssize_t edge, at, vertex
        with nogil:
            for edge in range(cost.shape[0]):
                at = self.weight_of_edge[edge]
                if at >= 0:
                    weight[at] = min(weight[at], cost[edge])
            for vertex in range(self.first.shape[0] - 1):
                self.relax_triangles(vertex, &weight[0], &best[0])
        return weights

    cdef inline void relax_triangles(self, Py_ssize_t vertex, double* weight, double* best) noexcept nogil:
        """Shorten the vertex's arcs by way of lower vertices; `best` holds them by upper end."""
        cdef Py_ssize_t arc, i, side, top
        cdef double down, up
        cdef const int32_t* upper = &self.upper[0]
        for arc in range(self.first[vertex], self.first[vertex + 1]):
            best[2 * upper[arc]], best[2 * upper[arc] + 1] = weight[2 * arc], weight[2 * arc + 1]
        for i in range(self.first_below[vertex], self.first_below[vertex + 1]):
            side = self.below[i]
            up, down = weight[2 * side], weight[2 * side + 1]
            for arc in range(side + 1, self.first[self.lower[side] + 1]):
                top = 2 * upper[arc]
                best[top], best[top + 1] = (
                    min(best[top], down + weight[2 * arc]),
                    min(best[top + 1], up + weight[2 * arc + 1]),
                )
        for arc in range(self.first[vertex], self.first[vertex + 1]):
            weight[2 * arc], weight[2 * arc + 1] = best[2 * upper[arc]], best[2 * upper[arc] + 1]

    def search(self, const double[::1] weight, const int32_t[::1] sources, double[:, ::1] distance):
        """Fill distance[vertex, i] with the cheapest cost from sources[i]."""
        cdef Py_ssize_t lane, vertices = distance.shape[0]
        cdef uint8_t[::1] reached = np.zeros(vertices, np.uint8)
        cdef double* rows = &distance[0, 0]
        with nogil:
            for lane in range(sources.shape[0]):
                reach(sources[lane], rows, &reached[0])
                distance[sources[lane], lane] = 0
            climb(vertices, &self.first[0], &self.upper[0], &weight[0], rows, &reached[0])
            descend(vertices, &self.first[0], &self.upper[0], &weight[0], rows, &reached[0])


cdef inline void reach(Py_ssize_t vertex, double* distance, uint8_t* reached) noexcept nogil:
    cdef int lane
    if not reached[vertex]:
        reached[vertex] = True
        for lane in range(LANES):
            distance[vertex * LANES + lane] = INFINITY


cdef extern from *:
    """
    /* Without `restrict`, which Cython cannot spell, compilers leave this loop scalar. */
    static inline void proxvi_relax(double* __restrict to, const double* __restrict from,
                                    double weight, int lanes) {
        #pragma GCC unroll 1
        for (int i = 0; i < lanes; i++) to[i] = from[i] + weight < to[i] ? from[i] + weight : to[i];
    }
    """
    void relax "proxvi_relax"(double* to, const double* source, double weight, int lanes) noexcept nogil


cdef wide climb(
    Py_ssize_t vertices,
    const int64_t* first,
    const int32_t* upper,
    const double* weight,
    double* distance,
    uint8_t* reached,
) noexcept nogil:
    cdef Py_ssize_t vertex, arc, top
    for vertex in range(vertices):
        if reached[vertex]:
            for arc in range(first[vertex], first[vertex + 1]):
                top = upper[arc]
                reach(top, distance, reached)
                relax(distance + top * LANES, distance + vertex * LANES, weight[2 * arc], LANES)


cdef wide descend(
    Py_ssize_t vertices,
    const int64_t* first,
    const int32_t* upper,
    const double* weight,
    double* distance,
    const uint8_t* reached,
) noexcept nogil:
    cdef Py_ssize_t vertex, arc
    cdef int lane
    cdef double[LANES] best
    for vertex in range(vertices - 1, -1, -1):
        if reached[vertex]:
            for lane in range(LANES):
                best[lane] = distance[vertex * LANES + lane]
        else:
            for lane in range(LANES):
                best[lane] = INFINITY
        for arc in range(first[vertex], first[vertex + 1]):
            relax(best, distance + <Py_ssize_t> upper[arc] * LANES, weight[2 * arc + 1], LANES)
        for lane in range(LANES):
            distance[vertex * LANES + lane] = best[lane]
