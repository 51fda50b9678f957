"""The detours' incidence on the edges, and its products with costs and with flows."""

import numpy as np


cdef class Incidence:
    """+1 on a detour's first segment and -1 on its second. Methods take a range of detours."""

    def __init__(self, first_edge, edges, vehicle_class):
        self.first_edge, self.edges, self.vehicle_class = first_edge, edges, vehicle_class
        self.detours = vehicle_class.size

    def differences(self, Py_ssize_t start, Py_ssize_t stop, const double[:, ::1] cost, double[::1] out):
        """The first segment's cost less the second's, from costs by class and edge, or one row."""
        cdef Py_ssize_t j
        cdef const double* own
        cdef const int64_t* first
        cdef const int32_t* edges = &self.edges[0]
        with nogil:
            for j in range(start, stop):
                own, first = &cost[self.vehicle_class[j] if cost.shape[0] > 1 else 0, 0], &self.first_edge[2 * j]
                out[j] = sum_over(own, edges, first[0], first[1]) - sum_over(own, edges, first[1], first[2])

    def totals(self, Py_ssize_t start, Py_ssize_t stop, const double[::1] by_edge, double[::1] out):
        """The sum over both segments."""
        cdef Py_ssize_t j
        with nogil:
            for j in range(start, stop):
                out[j] = sum_over(&by_edge[0], &self.edges[0], self.first_edge[2 * j], self.first_edge[2 * j + 2])

    def users(self, const int64_t[::1] detours, const double[::1] slope):
        """By sloping edge, those of these detours that pass it: 2 · position + segment, ascending.

        Returns their offsets by edge, and the entries.
        """
        cdef const int64_t* first
        cdef Py_ssize_t k, i, e
        cdef int64_t[::1] offset = np.zeros(slope.shape[0] + 1, np.int64)
        for k in range(detours.shape[0]):
            first = &self.first_edge[2 * detours[k]]
            for i in range(first[0], first[2]):
                offset[self.edges[i]] += slope[self.edges[i]] > 0
        for e in range(slope.shape[0]):
            offset[e + 1] += offset[e]
        cdef int32_t[::1] user = np.empty(offset[slope.shape[0]], np.int32)
        for k in reversed(range(detours.shape[0])):
            first = &self.first_edge[2 * detours[k]]
            for i in range(first[0], first[2]):
                e = self.edges[i]
                if slope[e] > 0:
                    offset[e] -= 1
                    user[offset[e]] = 2 * k + (i >= first[1])
        return np.asarray(offset), np.asarray(user)

    def load(self, Py_ssize_t start, Py_ssize_t stop, const double[::1] moved, double[:, ::1] vehicles):
        """Add to vehicles[class, edge] what has moved to the first segments; one row takes all."""
        cdef Py_ssize_t j
        cdef double* own
        with nogil:
            for j in range(start, stop):
                if moved[j] != 0:
                    own = &vehicles[self.vehicle_class[j] if vehicles.shape[0] > 1 else 0, 0]
                    move_over(own, &self.edges[0], &self.first_edge[2 * j], moved[j])
