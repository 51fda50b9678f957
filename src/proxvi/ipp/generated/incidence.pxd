from libc.stdint cimport int32_t, int64_t


cdef class Incidence:
    cdef Py_ssize_t detours
    cdef const int64_t[::1] first_edge
    cdef const int32_t[::1] edges, vehicle_class


cdef inline double sum_over(const double* by_edge, const int32_t* edges, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef double even = 0, odd = 0  # so that an addition need not wait for the one before
    cdef Py_ssize_t i
    for i in range(start, stop - 1, 2):
        even += by_edge[edges[i]]
        odd += by_edge[edges[i + 1]]
    if (stop - start) & 1:
        even += by_edge[edges[stop - 1]]
    return even + odd


cdef inline void move_over(double* by_edge, const int32_t* edges, const int64_t* first, double amount) noexcept nogil:
    """Move an amount from a detour's second segment to its first."""
    cdef Py_ssize_t i
    for i in range(first[0], first[1]):
        by_edge[edges[i]] += amount
    for i in range(first[1], first[2]):
        by_edge[edges[i]] -= amount
