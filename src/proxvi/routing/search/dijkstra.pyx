"""Dijkstra's search, for graphs on which a hierarchy would fill in."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from proxvi.routing.search.lanes cimport SETTLED, Distances


cdef struct Label:
    double cost
    int64_t vertex


cdef inline void push(Label* heap, Py_ssize_t hole, Label label) noexcept nogil:
    while hole > 0 and label.cost < heap[(hole - 1) // 2].cost:
        heap[hole] = heap[(hole - 1) // 2]
        hole = (hole - 1) // 2
    heap[hole] = label


cdef inline Label pop(Label* heap, Py_ssize_t last) noexcept nogil:
    """Sink the root's hole to a leaf without branching on costs, then refill it with `last`."""
    cdef Label least = heap[0]
    cdef Py_ssize_t hole = 0, child = 1
    while child < last:
        child += heap[child + 1].cost < heap[child].cost
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    if hole != last:
        push(heap, hole, heap[last])
    return least


cdef class DijkstraDistances(Distances):
    """Edges are sorted by tail."""

    cdef const int64_t[::1] first
    cdef const int32_t[::1] head
    cdef double[::1] best, labels

    def __init__(self, first, head):
        super().__init__(first.size - 1)
        self.first, self.head = first, head
        self.best, self.labels = np.empty(first.size - 1), np.empty(2 * (head.size + 1))
        self.state[:] = SETTLED

    cdef void start(self, const double* cost, const int32_t* sources, Py_ssize_t count) noexcept nogil:
        cdef const int64_t* first = &self.first[0]
        cdef const int32_t* head = &self.head[0]
        cdef double* best = &self.best[0]
        cdef Label* heap = <Label*> &self.labels[0]
        cdef Label label
        cdef Py_ssize_t lane, size, edge, vertex, vertices = self.best.shape[0]
        for lane in range(count):
            for vertex in range(vertices):
                best[vertex] = INFINITY
            best[sources[lane]], heap[0], size = 0, Label(0, sources[lane]), 1
            while size:
                size -= 1
                label = pop(heap, size)
                if label.cost > best[label.vertex]:
                    continue
                for edge in range(first[label.vertex], first[label.vertex + 1]):
                    if label.cost + cost[edge] < best[head[edge]]:
                        best[head[edge]] = label.cost + cost[edge]
                        push(heap, size, Label(best[head[edge]], head[edge]))
                        size += 1
            for vertex in range(vertices):
                self.rows[vertex, lane] = best[vertex]
