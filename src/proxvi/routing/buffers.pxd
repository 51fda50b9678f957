"""Memory that grows on demand, for kernels that run without the GIL."""

from cython.view cimport array
from libc.stdint cimport int32_t
from libc.stdlib cimport free, realloc


cdef inline int reserve(void** data, Py_ssize_t* room, Py_ssize_t needed, size_t item) except -1 nogil:
    """Make room for `needed` items, keeping those that are there."""
    cdef void* moved
    if needed > room[0]:
        needed += needed // 4 + 4
        moved = realloc(data[0], needed * item)
        if moved == NULL:
            with gil:
                raise MemoryError
        data[0], room[0] = moved, needed
    return 0


cdef inline int fit(void** data, Py_ssize_t* room, Py_ssize_t needed, size_t item) except -1 nogil:
    """As `reserve`, but it also gives back room that is mostly unused."""
    if room[0] > 2 * needed + 64:
        room[0] = -1
    return reserve(data, room, needed, item)


cdef struct List:
    int32_t* items
    Py_ssize_t size, room


cdef inline int make_room(List* values, Py_ssize_t more) except -1 nogil:
    return reserve(<void**> &values.items, &values.room, values.size + more, sizeof(int32_t))


cdef inline int append(List* values, int32_t value) except -1 nogil:
    make_room(values, 1)
    values.items[values.size] = value
    values.size += 1
    return 0


cdef inline as_array(List* values):
    """The array takes over the list's memory, and leaves it empty."""
    import numpy as np

    if not values.size:
        return np.zeros(0, np.int32)
    cdef array owner = <int32_t[:values.size]> values.items
    owner.callback_free_data, values[0] = free, List(NULL, 0, 0)
    return np.asarray(owner)
