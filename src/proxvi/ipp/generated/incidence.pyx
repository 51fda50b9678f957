"""The detours' incidence on the edges, and its products with costs and with flows."""


cdef class Incidence:
    """+1 on a detour's first segment and -1 on its second. Methods take a range of detours."""

    def __init__(self, first_edge, edges, vehicle_class):
        self.first_edge, self.edges, self.vehicle_class = first_edge, edges, vehicle_class
        self.detours = vehicle_class.size

    def differences(self, Py_ssize_t start, Py_ssize_t stop, const double[:, ::1] cost, double[::1] out):
        """The first segment's cost less the second's, from costs by class and edge."""
        cdef Py_ssize_t j
        cdef const double* own
        cdef const int64_t* first
        cdef const int32_t* edges = &self.edges[0]
        with nogil:
            for j in range(start, stop):
                own, first = &cost[self.vehicle_class[j], 0], &self.first_edge[2 * j]
                out[j] = sum_over(own, edges, first[0], first[1]) - sum_over(own, edges, first[1], first[2])

    def totals(self, Py_ssize_t start, Py_ssize_t stop, const double[::1] by_edge, double[::1] out):
        """The sum over both segments."""
        cdef Py_ssize_t j
        with nogil:
            for j in range(start, stop):
                out[j] = sum_over(&by_edge[0], &self.edges[0], self.first_edge[2 * j], self.first_edge[2 * j + 2])

    def load(self, Py_ssize_t start, Py_ssize_t stop, const double[::1] moved, double[:, ::1] vehicles):
        """Add to vehicles[class, edge] what has moved to the first segments."""
        cdef Py_ssize_t j
        with nogil:
            for j in range(start, stop):
                if moved[j] != 0:
                    move_over(&vehicles[self.vehicle_class[j], 0], &self.edges[0], &self.first_edge[2 * j], moved[j])
