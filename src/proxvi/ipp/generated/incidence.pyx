"""The detours' incidence on the edges, and its products with costs and with flows."""

import numpy as np

from proxvi.routing.team cimport Job


cdef class Incidence:
    """+1 on a detour's first segment and -1 on its second. Methods take a range of detours."""

    def __init__(self, first_edge, edges, vehicle_class):
        self.first_edge, self.edges, self.vehicle_class = first_edge, edges, vehicle_class
        self.detours = vehicle_class.size

    def mark(self, Py_ssize_t start, Py_ssize_t stop, unsigned char[::1] passed):
        """Set to 1 the edges that these detours pass."""
        cdef Py_ssize_t i
        cdef const int32_t* edges = &self.edges[0]
        cdef unsigned char* out = &passed[0]
        with nogil:
            for i in range(self.first_edge[2 * start], self.first_edge[2 * stop]):
                out[edges[i]] = 1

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


cdef class Sums(Job):
    """Gives `out` the sum over each detour's first segment, plus `sign` times that over its second.

    The values are by class and edge, or one row for all. Each task takes the detours between two `bounds`.
    """

    cdef Incidence incidence
    cdef const int64_t[::1] bounds
    cdef const double[:, ::1] values
    cdef double sign
    cdef double[::1] out

    def __init__(self, Incidence incidence, bounds, values, sign, out):
        self.tasks, self.incidence, self.bounds = len(bounds) - 1, incidence, bounds
        self.values, self.sign, self.out = values, sign, out

    cdef int do(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        cdef Py_ssize_t j
        cdef const double* own
        cdef const int64_t* first
        cdef const int32_t* edges = &self.incidence.edges[0]
        for j in range(self.bounds[task], self.bounds[task + 1]):
            own = &self.values[self.incidence.vehicle_class[j] if self.values.shape[0] > 1 else 0, 0]
            first = &self.incidence.first_edge[2 * j]
            self.out[j] = sum_over(own, edges, first[0], first[1]) + self.sign * sum_over(own, edges, first[1], first[2])
        return 0
