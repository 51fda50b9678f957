from libc.stdint cimport int32_t, int64_t


cdef class Incidence:
    cdef Py_ssize_t detours
    cdef const int64_t[::1] first_edge
    cdef const int32_t[::1] edges, vehicle_class


cdef inline double sum_over(const double* by_edge, const int32_t* edges, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(start, stop):
        total += by_edge[edges[i]]
    return total


cdef inline void move_over(double* by_edge, const int32_t* edges, const int64_t* first, double amount) noexcept nogil:
    """Move an amount from a detour's second segment to its first."""
    cdef Py_ssize_t i
    for i in range(first[0], first[1]):
        by_edge[edges[i]] += amount
    for i in range(first[1], first[2]):
        by_edge[edges[i]] -= amount
