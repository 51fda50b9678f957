from libc.stdint cimport int32_t

from proxvi.routing.pool.bushes cimport Bush, Bushes


cdef struct Visit:
    int32_t node
    int32_t approach  # by which the search went on from a merge; NONE if that has no flow of its own


cdef class Sorter:
    cdef Bushes bushes
    cdef Bush result
    cdef int32_t* scratch
    cdef Visit* stack
    cdef Py_ssize_t scratch_room, stack_room

    cdef int sort(self, Py_ssize_t b) except -1 nogil
    cdef int copy_used(self, Py_ssize_t b, const int32_t* order, int32_t* number) except -1 nogil
