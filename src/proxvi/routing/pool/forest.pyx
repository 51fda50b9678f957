"""The pool of generated paths: one prefix tree per origin."""

import numpy as np

from libc.stdlib cimport calloc, free
from libc.string cimport memset


cdef class Forest:
    """Methods that take a range of trees may run side by side on different ranges."""

    def __cinit__(self, const int64_t[::1] first_pair, const int32_t[::1] vehicle_class):
        self.trees = <Tree*> calloc(vehicle_class.shape[0] + 1, sizeof(Tree))
        if self.trees == NULL:
            raise MemoryError
        self.size = vehicle_class.shape[0]
        self.first_pair, self.vehicle_class = first_pair, vehicle_class
        for t in range(self.size):
            add_node(&self.trees[t], 0, -1)

    def __dealloc__(self):
        for t in range(self.size):
            free(self.trees[t].nodes)
            free(self.trees[t].paths)
        free(self.trees)

    def _most_nodes(self, Py_ssize_t start, Py_ssize_t stop):
        cdef Py_ssize_t t, most = 1
        for t in range(start, stop):
            most = max(most, self.trees[t].node_count)
        return most

    def plant(
        self,
        const int32_t[::1] pair,
        const int64_t[::1] offsets,
        const int32_t[::1] edges,
        const double[::1] flow,
    ):
        """Enter paths, sorted by pair, into a forest that has none yet."""
        cdef int32_t[::1] first_child = np.empty(edges.shape[0] + 1, np.int32)
        cdef int32_t[::1] sibling = np.empty(edges.shape[0] + 1, np.int32)
        cdef Py_ssize_t t, i, p = 0
        cdef int32_t child
        cdef Tree* tree
        cdef Path path
        for t in range(self.size):
            tree, first_child[0] = &self.trees[t], 0
            while p < pair.shape[0] and pair[p] < self.first_pair[t + 1]:
                path = Path(0, flow[p], 0, pair[p])
                for i in range(offsets[p], offsets[p + 1]):
                    child = first_child[path.node]
                    while child and tree.nodes[child].edge != edges[i]:
                        child = sibling[child]
                    if not child:
                        child = add_node(tree, path.node, edges[i])
                        first_child[child], sibling[child] = 0, first_child[path.node]
                        first_child[path.node] = child
                    path.node = child
                    path.key += code_of(edges[i])
                reserve(<void**> &tree.paths, &tree.path_room, tree.path_count + 1, sizeof(Path))
                tree.paths[tree.path_count] = path
                tree.path_count += 1
                p += 1

    def load(self, Py_ssize_t start, Py_ssize_t stop, double[:, ::1] vehicles):
        """Add these trees' flows to vehicles[class, edge]."""
        cdef double[::1] through = np.empty(self._most_nodes(start, stop))
        cdef Py_ssize_t t, i
        cdef Tree* tree
        cdef double* on_edge
        with nogil:
            for t in range(start, stop):
                tree, on_edge = &self.trees[t], &vehicles[self.vehicle_class[t], 0]
                memset(&through[0], 0, tree.node_count * sizeof(double))
                for i in range(tree.path_count):
                    through[tree.paths[i].node] += tree.paths[i].flow
                for i in range(tree.node_count - 1, 0, -1):
                    through[tree.nodes[i].parent] += through[i]
                    on_edge[tree.nodes[i].edge] += through[i]

    def carried(self):
        """By pair, the sum of its paths' flows."""
        cdef double[::1] demand = np.zeros(self.first_pair[self.size])
        cdef Py_ssize_t t, i
        for t in range(self.size):
            for i in range(self.trees[t].path_count):
                demand[self.trees[t].paths[i].pair] += self.trees[t].paths[i].flow
        return np.asarray(demand)

    def paths(self):
        """Every path's pair, flow and number of edges, and all their edges from origin to end."""
        cdef int32_t[::1] depth = np.zeros(self._most_nodes(0, self.size), np.int32)
        cdef Py_ssize_t t, i, p = 0, end = 0
        cdef Py_ssize_t count = sum([self.trees[t].path_count for t in range(self.size)])
        cdef int32_t[::1] pair = np.empty(count, np.int32), size = np.empty(count, np.int32)
        cdef double[::1] flow = np.empty(count)
        cdef Tree* tree
        for t in range(self.size):
            tree = &self.trees[t]
            for i in range(1, tree.node_count):
                depth[i] = depth[tree.nodes[i].parent] + 1
            for i in range(tree.path_count):
                pair[p], flow[p] = tree.paths[i].pair, tree.paths[i].flow
                size[p] = depth[tree.paths[i].node]
                p += 1
        cdef int32_t[::1] edges = np.empty(np.sum(size, dtype=np.int64), np.int32)
        p = 0
        for t in range(self.size):
            for i in range(self.trees[t].path_count):
                end += size[p]
                spell_out(&self.trees[t], self.trees[t].paths[i].node, &edges[0] + end)
                p += 1
        return np.asarray(pair), np.asarray(flow), np.asarray(size), np.asarray(edges)


cdef inline void spell_out(Tree* tree, int32_t node, int32_t* end) noexcept nogil:
    while node:
        end -= 1
        end[0], node = tree.nodes[node].edge, tree.nodes[node].parent
