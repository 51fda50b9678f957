"""Each origin's traffic as a bush: an acyclic graph, split at each merge in stored ratios.

A bush is a tree but for a few merges, so it is kept as one with a list of approaches beside it.
Flows follow from the pairs' demands and the ratios, and so are conserved whatever the rounding.
"""

import numpy as np

from libc.stdlib cimport calloc, free
from libc.string cimport memset


cdef class Bushes:
    def __cinit__(self, const int64_t[::1] first_pair, const uint8_t[::1] listed, double[::1] demand):
        self.bushes = <Bush*> calloc(listed.shape[0] + 1, sizeof(Bush))
        if self.bushes == NULL:
            raise MemoryError
        self.size, self.first_pair, self.demand = listed.shape[0], first_pair, demand
        self.end = np.full(demand.shape[0], NONE, np.int32)
        for b in range(self.size):
            self.bushes[b].listed = listed[b]
            add_node(&self.bushes[b], 0, 0)

    def __dealloc__(self):
        for b in range(self.size):
            free(self.bushes[b].nodes)
            free(self.bushes[b].approaches)
        free(self.bushes)

    def sizes(self):
        """By bush, the number of its nodes."""
        cdef int64_t[::1] sizes = np.empty(self.size, np.int64)
        for b in range(self.size):
            sizes[b] = self.bushes[b].node_count
        return np.asarray(sizes)

    cdef void spread(self, Py_ssize_t b, double* through, double* flow) noexcept nogil:
        """Find the flow through each node, and on each approach to a merge."""
        cdef Bush* bush = &self.bushes[b]
        cdef const Node* nodes = bush.nodes
        cdef Py_ssize_t i
        memset(through, 0, bush.node_count * sizeof(double))
        for i in range(self.first_pair[b], self.first_pair[b + 1]):
            if self.end[i] != NONE:
                through[self.end[i]] += self.demand[i]
        for i in range(bush.node_count - 1, 0, -1):
            if nodes[i].edge >= 0:
                through[nodes[i].tail] += through[i]
            else:
                split(bush.approaches, nodes[i].tail, through[i], through, flow)


cdef class Loading(Job):
    """Gives `vehicles` the flows of the bushes, by block and edge."""

    def __init__(self, Bushes bushes, blocks, vehicles):
        self.tasks, self.bushes, self.blocks, self.vehicles = len(blocks), bushes, blocks, vehicles

    cdef int prepare(self, Py_ssize_t task, Py_ssize_t thread, Py_ssize_t b) except -1 nogil:
        """A subclass may change each bush here, so that it is still in the cache when it is loaded."""
        return 0

    cdef int do(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        cdef Block block = (<Block*> &self.blocks[task, 0])[0]
        cdef double* vehicles = &self.vehicles[task, 0]
        cdef double* through = NULL
        cdef double* flow
        cdef Py_ssize_t b, i, room = 0
        cdef Bush* bush
        memset(vehicles, 0, self.vehicles.shape[1] * sizeof(double))
        try:
            for b in range(block.start, block.stop):
                self.prepare(task, thread, b)
                bush = &self.bushes.bushes[b]
                reserve(<void**> &through, &room, bush.node_count + bush.approach_count, sizeof(double))
                flow = through + bush.node_count
                self.bushes.spread(b, through, flow)
                for i in range(1, bush.node_count):
                    if bush.nodes[i].edge >= 0:
                        vehicles[bush.nodes[i].edge] += through[i]
                for i in range(bush.approach_count):
                    vehicles[bush.approaches[i].edge] += flow[i]
        finally:
            free(through)
        return 0


cdef inline void split(const Approach* approaches, int32_t main, double amount, double* through, double* flow) noexcept nogil:
    """Share an amount among a merge's approaches. If all are empty, the main one takes it."""
    cdef double total = 0
    cdef int32_t at = main
    while at != NONE:
        total, at = total + approaches[at].flow, approaches[at].next
    at = main
    while at != NONE:
        flow[at] = amount * (approaches[at].flow / total if total > 0 else <double> (at == main))
        through[approaches[at].tail] += flow[at]
        at = approaches[at].next
