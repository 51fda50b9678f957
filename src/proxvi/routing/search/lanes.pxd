"""Searches run for LANES sources at once, and store distances by vertex and lane."""

from libc.stdint cimport int32_t, uint8_t

cdef enum:
    LANES = 16

cdef enum:  # the states of a row
    UNREACHED = 0
    REACHED = 1  # it holds upper bounds
    SETTLED = 2

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && defined(__has_attribute)
    #if __has_attribute(target_clones)
    #define PROXVI_WIDE __attribute__((target_clones("avx512f", "avx2", "default"))) void
    #endif
    #endif
    #ifndef PROXVI_WIDE
    #define PROXVI_WIDE void
    #endif
    """
    # As a return type: also compile the function for wider vectors, chosen at run time.
    ctypedef void wide "PROXVI_WIDE"


cdef class Distances:
    cdef double[:, ::1] rows
    cdef uint8_t[::1] state
    cdef object weights  # kept alive while the table is read

    cdef void start(self, const double* weights, const int32_t* sources, Py_ssize_t count) noexcept nogil
    cdef void settle(self, Py_ssize_t vertex) noexcept nogil
    cdef void settle_all(self) noexcept nogil


cdef inline const double* row(Distances distances, Py_ssize_t vertex) noexcept nogil:
    """The distances to the vertex, by lane."""
    if distances.state[vertex] != SETTLED:
        distances.settle(vertex)
    return &distances.rows[vertex, 0]
