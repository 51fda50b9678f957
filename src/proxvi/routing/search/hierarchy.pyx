"""Distances on a customizable contraction hierarchy. Vertices are numbered by rank."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from proxvi.routing.search.lanes cimport LANES, REACHED, SETTLED, UNREACHED, Distances, wide


cdef class Hierarchy:
    """The arcs, sorted by lower and then upper end. Weight 2a runs up arc a, and 2a + 1 down."""

    cdef const int32_t[::1] lower, upper  # by arc
    cdef int64_t[::1] first  # by vertex, its first arc up
    cdef int64_t[::1] first_below  # by vertex, where its arcs from passable vertices start...
    cdef int32_t[::1] below  # ...in this list
    cdef int64_t[::1] weight_of_edge  # -1 for a loop
    cdef Py_ssize_t first_passable

    def __init__(self, lower, upper, const int32_t[::1] tail, const int32_t[::1] head, passable):
        self.lower, self.upper = lower, upper
        self.first_passable = passable.size - np.count_nonzero(passable)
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


cdef class HierarchyDistances(Distances):
    """A search climbs from the sources. It descends only to the vertices that are asked for."""

    cdef Hierarchy hierarchy
    cdef const double* weight
    cdef int32_t[::1] stack, everything

    def __init__(self, Hierarchy hierarchy):
        super().__init__(hierarchy.first.shape[0] - 1)
        self.hierarchy, self.stack = hierarchy, np.empty(hierarchy.first.shape[0], np.int32)
        self.everything = np.arange(hierarchy.first.shape[0], dtype=np.int32)

    cdef void start(self, const double* weights, const int32_t* sources, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t lane, vertices = self.state.shape[0]
        cdef double* rows = &self.rows[0, 0]
        self.weight = weights
        memset(&self.state[0], UNREACHED, vertices)
        for lane in range(count):
            reach(sources[lane], rows, &self.state[0])
            self.rows[sources[lane], lane] = 0
        climb(vertices, &self.hierarchy.first[0], &self.hierarchy.upper[0], weights, rows, &self.state[0])

    cdef void settle_all(self) noexcept nogil:
        cdef const int64_t* first = &self.hierarchy.first[0]
        cdef const int32_t* upper = &self.hierarchy.upper[0]
        descend(&self.everything[0], self.state.shape[0], first, upper, self.weight, &self.rows[0, 0], &self.state[0])

    cdef void settle(self, Py_ssize_t vertex) noexcept nogil:
        """The arcs of a passable vertex all lead to its ancestors, and the first to its parent."""
        cdef const int64_t* first = &self.hierarchy.first[0]
        cdef const int32_t* upper = &self.hierarchy.upper[0]
        cdef uint8_t* state = &self.state[0]
        cdef int32_t* stack = &self.stack[0]
        cdef Py_ssize_t arc, count = 0
        if vertex < self.hierarchy.first_passable:
            for arc in range(first[vertex], first[vertex + 1]):
                if upper[arc] < self.hierarchy.first_passable:  # no route enters it and goes on
                    reach(upper[arc], &self.rows[0, 0], state)
                elif state[upper[arc]] != SETTLED:
                    self.settle(upper[arc])
            stack[0], count = vertex, 1
        else:
            while state[vertex] != SETTLED:
                stack[count] = vertex
                count += 1
                if first[vertex] == first[vertex + 1]:
                    break
                vertex = upper[first[vertex]]
        descend(stack, count, first, upper, self.weight, &self.rows[0, 0], state)


cdef inline void reach(Py_ssize_t vertex, double* distance, uint8_t* state) noexcept nogil:
    cdef int lane
    if state[vertex] == UNREACHED:
        state[vertex] = REACHED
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
    uint8_t* state,
) noexcept nogil:
    cdef Py_ssize_t vertex, arc, top
    for vertex in range(vertices):
        if state[vertex] == REACHED:
            for arc in range(first[vertex], first[vertex + 1]):
                top = upper[arc]
                reach(top, distance, state)
                relax(distance + top * LANES, distance + vertex * LANES, weight[2 * arc], LANES)


cdef wide descend(
    const int32_t* vertices,
    Py_ssize_t count,
    const int64_t* first,
    const int32_t* upper,
    const double* weight,
    double* distance,
    uint8_t* state,
) noexcept nogil:
    """Settle these vertices, from the last to the first."""
    cdef Py_ssize_t i, vertex, arc
    cdef int lane
    cdef double[LANES] best
    for i in range(count - 1, -1, -1):
        vertex = vertices[i]
        if state[vertex] != UNREACHED:
            for lane in range(LANES):
                best[lane] = distance[vertex * LANES + lane]
        else:
            for lane in range(LANES):
                best[lane] = INFINITY
        for arc in range(first[vertex], first[vertex + 1]):
            relax(best, distance + <Py_ssize_t> upper[arc] * LANES, weight[2 * arc + 1], LANES)
        for lane in range(LANES):
            distance[vertex * LANES + lane] = best[lane]
        state[vertex] = SETTLED
