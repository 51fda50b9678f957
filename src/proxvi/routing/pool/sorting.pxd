from libc.stdint cimport int32_t

from proxvi.routing.pool.bushes cimport Approach, Bush, Bushes


cdef struct Visit:
    int32_t node
    int32_t approach  # by which the search went on from a merge; NONE if that has no flow of its own


cdef class Sorter:
    cdef Bushes bushes
    cdef Bush result
    cdef int32_t* number  # by node, its place in the result
    cdef Visit* stack
    cdef Py_ssize_t number_room, stack_room

    cdef int sort(self, Py_ssize_t b) except -1 nogil
    cdef int place(self, Bush* bush, int32_t node) except -1 nogil
    cdef Visit* cancel_cycle(self, Bush* bush, Visit* top, int32_t node) noexcept nogil
    cdef int copy_merge(self, const Bush* bush, int32_t merge) except -1 nogil
