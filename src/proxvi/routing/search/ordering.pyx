"""The minimum-degree order of a graph's vertices, and the shortcuts that it makes."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport calloc, free

from proxvi.routing.buffers cimport List, append, make_room


cdef class Elimination:
    """An undirected graph whose vertices are removed one by one, joining their neighbours."""

    cdef List* neighbours  # by vertex; once it is removed, the later vertices that it touches
    cdef List* by_degree  # vertices that had each degree at some time; stale entries are skipped
    cdef int32_t[::1] rank  # by vertex; -1 until it is removed
    cdef int64_t[::1] mark
    cdef int64_t stamp
    cdef int32_t size, removed

    def __cinit__(self, int32_t size):
        self.neighbours = <List*> calloc(2 * size + 1, sizeof(List))
        if self.neighbours == NULL:
            raise MemoryError
        self.size, self.by_degree = size, self.neighbours + size
        self.rank, self.mark = np.full(size, -1, np.int32), np.zeros(size, np.int64)

    def __dealloc__(self):
        for i in range(2 * self.size):
            free(self.neighbours[i].items)
        free(self.neighbours)

    cdef int join(self, int32_t vertex, List* others, int32_t without) except -1 nogil:
        """Add `others` to the vertex's neighbours, leaving out `without` and any repeats."""
        cdef List* own = &self.neighbours[vertex]
        cdef Py_ssize_t i, kept = 0
        cdef int32_t other
        make_room(own, others.size)
        self.stamp += 1
        self.mark[vertex] = self.mark[without] = self.stamp
        for i in range(own.size + others.size):
            other = own.items[i] if i < own.size else others.items[i - own.size]
            own.items[kept] = other
            kept += self.mark[other] != self.stamp
            self.mark[other] = self.stamp
        own.size = kept
        return 0

    cdef int connect(
        self, const int32_t[::1] tail, const int32_t[::1] head, const uint8_t[::1] passable
    ) except -1 nogil:
        """Enter the edges. Vertices that no path can pass go at once, and make no shortcuts."""
        cdef int32_t vertex, a, b
        cdef Py_ssize_t edge
        cdef List nothing = List(NULL, 0, 0)
        for vertex in range(self.size):
            if not passable[vertex]:
                self.rank[vertex] = self.removed
                self.removed += 1
        for edge in range(tail.shape[0]):
            a, b = tail[edge], head[edge]
            if passable[b] or (not passable[a] and a < b):
                append(&self.neighbours[a], b)
            if passable[a] or (not passable[b] and b < a):
                append(&self.neighbours[b], a)
        for vertex in range(self.size):
            self.join(vertex, &nothing, vertex)
            if passable[vertex]:
                append(&self.by_degree[self.neighbours[vertex].size], vertex)
        return 0

    cdef int remove_all(self, double most_triangles) except -1 nogil:
        cdef Py_ssize_t i, degree = 0
        cdef int32_t vertex, other
        cdef List* around
        while self.removed < self.size and most_triangles >= 0:
            while self.by_degree[degree].size == 0:
                degree += 1
            self.by_degree[degree].size -= 1
            vertex = self.by_degree[degree].items[self.by_degree[degree].size]
            around = &self.neighbours[vertex]
            if self.rank[vertex] >= 0 or around.size != degree:
                continue
            self.rank[vertex] = self.removed
            self.removed += 1
            most_triangles -= 0.5 * degree * (degree - 1)
            for i in range(around.size):
                other = around.items[i]
                self.join(other, around, vertex)
                append(&self.by_degree[self.neighbours[other].size], other)
                degree = min(degree, self.neighbours[other].size)
        return 0

    cdef void gather_subtrees(self, int32_t first):
        """Rank each subtree of the elimination tree in one run, so that sweeps stay in cache."""
        cdef int32_t[::1] vertex_at = np.empty(self.size, np.int32)
        cdef int32_t[::1] parent = np.full(self.size + 1, self.size, np.int32)
        cdef int32_t[::1] span = np.ones(self.size + 1, np.int32)
        cdef int32_t[::1] free_below = np.full(self.size + 1, self.size, np.int32)
        cdef int32_t vertex, old
        cdef Py_ssize_t i
        for vertex in range(self.size):
            vertex_at[self.rank[vertex]] = vertex
        for old in range(first, self.size):
            vertex = vertex_at[old]
            for i in range(self.neighbours[vertex].size):
                parent[old] = min(parent[old], self.rank[self.neighbours[vertex].items[i]])
            span[parent[old]] += span[old]
        for old in range(self.size - 1, first - 1, -1):
            free_below[old] = self.rank[vertex_at[old]] = free_below[parent[old]] - 1
            free_below[parent[old]] -= span[old]

    cdef arcs(self):
        cdef Py_ssize_t i, count = 0
        cdef int32_t vertex
        for vertex in range(self.size):
            count += self.neighbours[vertex].size
        keys = np.empty(count, np.int64)
        cdef int64_t[::1] key = keys
        for vertex in range(self.size):
            for i in range(self.neighbours[vertex].size):
                count -= 1
                key[count] = (
                    <int64_t> self.rank[vertex] << 32 | self.rank[self.neighbours[vertex].items[i]]
                )
        keys.sort()
        return (keys >> 32).astype(np.int32), keys.astype(np.int32)


def contract(
    const int32_t[::1] tail,
    const int32_t[::1] head,
    const uint8_t[::1] passable,
    double most_triangles,
):
    """Each vertex's rank, and the lower and upper ranks of all arcs, sorted; None if too dense."""
    cdef Elimination graph = Elimination(passable.shape[0])
    cdef int32_t impassable
    with nogil:
        graph.connect(tail, head, passable)
        impassable = graph.removed
        graph.remove_all(most_triangles)
    if graph.removed < graph.size:
        return None
    graph.gather_subtrees(impassable)
    return np.asarray(graph.rank), *graph.arcs()
