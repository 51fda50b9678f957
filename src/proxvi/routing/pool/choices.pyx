"""Two-way choices in the bushes, gathered into the detours that origins have in common.

Choices with one name take one detour. Two detours with one name would only misdirect a step: the
gap is measured on the bushes themselves.
"""

import numpy as np

from libc.math cimport fabs
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from proxvi.routing.buffers cimport make_room, reserve
from proxvi.routing.pool.bushes cimport NONE, Approach, Loading
from proxvi.routing.pool.sorting cimport Sorter
from proxvi.routing.team cimport item

# What is left of a flow after it has all moved away, relative to that move.
cdef double ROUNDING = 1e-14


cdef inline int32_t* bucket_of(Register* register, uint64_t name) noexcept nogil:
    cdef uint64_t at = name & (register.buckets - 1)
    while register.table[at] and register.detours[register.table[at] - 1].name != name:
        at = (at + 1) & (register.buckets - 1)
    return &register.table[at]


cdef int rehash(Register* register) except -1 nogil:
    cdef Py_ssize_t i
    free(register.table)
    register.buckets = max(4 * register.buckets, 1024)
    register.table = <int32_t*> calloc(register.buckets, sizeof(int32_t))
    if register.table == NULL:
        with gil:
            raise MemoryError
    for i in range(register.count):
        bucket_of(register, register.detours[i].name)[0] = i + 1
    return 0


cdef int32_t push(Register* register, const Detour* detour) except -1 nogil:
    reserve(<void**> &register.detours, &register.room, register.count + 1, sizeof(Detour))
    register.detours[register.count] = detour[0]
    register.count += 1
    return register.count - 1


cdef int32_t enter(Register* register, const Detour* detour) except -1 nogil:
    """Add the detour's flows to those of its namesake, if it has one. Returns the index."""
    if 2 * register.count >= register.buckets:
        rehash(register)
    cdef int32_t* bucket = bucket_of(register, detour.name)
    if bucket[0]:
        register.detours[bucket[0] - 1].flow[0] += detour.flow[0]
        register.detours[bucket[0] - 1].flow[1] += detour.flow[1]
    else:
        bucket[0] = push(register, detour) + 1
    return bucket[0] - 1


cdef void release(Register* register) noexcept:
    free(register.detours)
    free(register.table)


cdef class Choices:
    """Those of a range of bushes, entered bush by bush. They hold until the bushes change."""

    def __cinit__(self, Bushes bushes, Py_ssize_t start, Py_ssize_t stop):
        self.bushes, self.start, self.stop = bushes, start, stop
        self.first_choice = np.zeros(stop - start + 1, np.int64)

    def __dealloc__(self):
        free(self.choices)
        free(self.passed.items)
        release(&self.routes)
        release(&self.trips)

    cdef int add(self, int32_t b, int32_t place, uint64_t name, const List* branches, const double* flow) except -1 nogil:
        cdef Detour detour = Detour(name, [flow[0], flow[1]], self.passed.size, self.count, b, 0, 0)
        cdef int32_t index = enter(&self.routes, &detour) if place >= 0 else push(&self.trips, &detour)
        cdef int side
        reserve(<void**> &self.choices, &self.room, self.count + 1, sizeof(Choice))
        self.choices[self.count] = Choice([flow[0], flow[1]], [branches[0].size, branches[1].size], place, index)
        self.count += 1
        make_room(&self.passed, branches[0].size + branches[1].size)
        for side in range(2):
            memcpy(self.passed.items + self.passed.size, branches[side].items, branches[side].size * sizeof(int32_t))
            self.passed.size += branches[side].size
        return 0

    cdef void shift(self, Py_ssize_t b, const double* share, const double* travelling) noexcept nogil:
        """Those of the next bush in turn."""
        cdef const int32_t* passed = self.passed.items + self.shifted
        cdef Approach* approaches = self.bushes.bushes[b].approaches
        cdef Choice* choice
        cdef double moved
        cdef Py_ssize_t i
        for i in range(self.first_choice[b - self.start], self.first_choice[b - self.start + 1]):
            choice = &self.choices[i]
            if choice.place >= 0:
                moved = share[self.routes.detours[choice.detour].number]
                moved *= choice.flow[moved > 0]
            else:
                self.bushes.demand[~choice.place] = travelling[self.trips.detours[choice.detour].number]
                moved = self.bushes.demand[~choice.place] - choice.flow[0]
            passed = carry(approaches, passed, choice.size[0], moved)
            passed = carry(approaches, passed, choice.size[1], -moved)
        self.shifted = passed - self.passed.items


cdef class Shifting(Loading):
    """Moves flow, and loads it. By route detour, this `share` of the second branch's goes to the first.

    A negative share is of the first branch's, and goes to the second. The elastic pairs' demands
    become `travelling`. An approach from which several choices take more than it has is emptied.
    """

    cdef list choices, sorters
    cdef const double[::1] share, travelling

    def __init__(self, Bushes bushes, blocks, vehicles, list choices, share, travelling, threads):
        super().__init__(bushes, blocks, vehicles)
        self.choices, self.share, self.travelling = choices, share, travelling
        self.sorters = [Sorter(bushes) for _ in range(threads)]

    cdef int prepare(self, Py_ssize_t task, Py_ssize_t thread, Py_ssize_t b) except -1 nogil:
        cdef void* choices = item(<void*> self.choices, task)
        (<Choices> choices).shift(b, &self.share[0], &self.travelling[0])
        if (<Choices> choices).trips.count or is_untidy(&self.bushes.bushes[b]):
            (<Sorter> item(<void*> self.sorters, thread)).sort(b)
        return 0


cdef inline bint is_untidy(const Bush* bush) noexcept nogil:
    """Whether it has an approach that is new or empty, or is fuller than its merge's main one."""
    cdef Py_ssize_t i, main = 0
    if bush.grown:
        return True
    for i in range(bush.approach_count):  # sorting has laid each merge's approaches side by side
        if not 0 < bush.approaches[i].flow <= bush.approaches[main].flow:
            return True
        main = i + 1 if bush.approaches[i].next == NONE else main
    return False


cdef inline const int32_t* carry(Approach* approaches, const int32_t* passed, int32_t size, double amount) noexcept nogil:
    cdef Py_ssize_t i
    cdef double flow
    for i in range(size):
        flow = approaches[passed[i]].flow + amount
        approaches[passed[i]].flow = flow if fabs(flow) > ROUNDING * fabs(amount) else 0
    return passed + size
