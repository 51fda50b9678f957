from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from proxvi.routing.buffers cimport List
from proxvi.routing.pool.bushes cimport Bush, Bushes


cdef struct Choice:
    # Between two segments that end at a merge, or between a pair's path and staying at home.
    double flow[2]  # by branch, the vehicles that may move
    int32_t size[2]  # by branch, how many approaches it passes
    int32_t place  # the merge, or else ~pair
    int32_t detour  # its index in the register


cdef struct Detour:
    uint64_t name
    double flow[2]
    int64_t first_passed  # of its first choice, which stands for all
    int32_t choice, bush
    int32_t part, number  # which Choices it is from, and its index among those of all parts


cdef struct Register:
    # Detours in the order of their first mention, and an open hash table of their names.
    Detour* detours
    int32_t* table  # a detour's index plus one
    Py_ssize_t count, room, buckets


cdef class Choices:
    cdef Bushes bushes
    cdef Py_ssize_t start, stop
    cdef int64_t[::1] first_choice  # by bush from `start`
    cdef Choice* choices
    cdef Py_ssize_t count, room
    cdef List passed  # the approaches of each branch of each choice in turn, last first
    cdef Py_ssize_t shifted  # how many of them have had their flow moved
    cdef Register routes, trips

    cdef int add(self, int32_t b, int32_t place, uint64_t name, const List* branches, const double* flow) except -1 nogil
    cdef void shift(self, Py_ssize_t b, const double* share, const double* travelling) noexcept nogil


cdef int32_t push(Register* register, const Detour* detour) except -1 nogil
cdef int32_t enter(Register* register, const Detour* detour) except -1 nogil
cdef void release(Register* register) noexcept
