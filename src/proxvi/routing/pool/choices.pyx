"""Two-way choices in the bushes, gathered into the detours that origins have in common.

Choices with one name take one detour. Two detours with one name would only misdirect a step: the
gap is measured on the bushes themselves.
"""

import numpy as np

from libc.math cimport fabs
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from proxvi.routing.buffers cimport append, as_array, make_room, reserve
from proxvi.routing.pool.bushes cimport NONE, Approach
from proxvi.routing.pool.sorting cimport Sorter

# What is left of a flow after it has all moved away, relative to that move.
cdef double ROUNDING = 1e-14
# A bush with more detours to spell out than this is worth fetching whole.
cdef Py_ssize_t WALKS = 4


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


cdef inline int32_t push(Register* register, const Detour* detour) except -1 nogil:
    reserve(<void**> &register.detours, &register.room, register.count + 1, sizeof(Detour))
    register.detours[register.count] = detour[0]
    register.count += 1
    return register.count - 1


cdef inline int32_t enter(Register* register, const Detour* detour) except -1 nogil:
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

    def shift(self, const double[::1] share, const double[::1] travelling):
        """Move flow: by route detour, this `share` of the second branch's goes to the first.

        A negative share is of the first branch's, and goes to the second. The elastic pairs' demands
        become `travelling`. An approach from which several choices take more than it has is emptied.
        """
        cdef Sorter sorter = Sorter(self.bushes)
        cdef Py_ssize_t b, i
        cdef const int32_t* passed = self.passed.items
        cdef Choice* choice
        cdef double moved
        with nogil:
            for b in range(self.start, self.stop):
                for i in range(self.first_choice[b - self.start], self.first_choice[b - self.start + 1]):
                    choice = &self.choices[i]
                    if choice.place >= 0:
                        moved = share[self.routes.detours[choice.detour].number]
                        moved *= choice.flow[moved > 0]
                    else:
                        self.bushes.demand[~choice.place] = travelling[self.trips.detours[choice.detour].number]
                        moved = self.bushes.demand[~choice.place] - choice.flow[0]
                    passed = carry(self.bushes.bushes[b].approaches, passed, choice.size[0], moved)
                    passed = carry(self.bushes.bushes[b].approaches, passed, choice.size[1], -moved)
                if self.trips.count or is_untidy(&self.bushes.bushes[b]):
                    sorter.sort(b)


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


cdef class Merged:
    """The detours of all parts: those between routes, then those that stay at home."""

    cdef list parts
    cdef void** by_number  # the same, for use without the GIL
    cdef Register register
    cdef readonly Py_ssize_t routes, count

    def __cinit__(self, list parts):
        cdef Choices part
        cdef Py_ssize_t i, number, room = 0
        cdef Detour* detour
        self.parts = parts
        reserve(<void**> &self.by_number, &room, len(parts), sizeof(void*))
        for number, part in enumerate(parts):
            self.by_number[number] = <void*> part
            for i in range(part.routes.count):
                detour = &part.routes.detours[i]
                detour.part = number
                detour.number = enter(&self.register, detour)
        self.routes = self.register.count
        for number, part in enumerate(parts):
            for i in range(part.trips.count):
                detour = &part.trips.detours[i]
                detour.part = number
                detour.number = push(&self.register, detour) - self.routes
        self.count = self.register.count

    def __dealloc__(self):
        free(self.by_number)
        release(&self.register)

    def describe(self, Py_ssize_t start, Py_ssize_t stop):
        """These detours' bushes, pairs (or negative), flows and sizes by branch, and edges."""
        cdef int32_t[::1] bush = np.empty(stop - start, np.int32), pair = np.empty(stop - start, np.int32)
        cdef double[:, ::1] flow = np.empty((stop - start, 2))
        cdef int32_t[::1] sizes = np.empty(2 * (stop - start), np.int32)
        cdef List edges = List(NULL, 0, 0)
        cdef Detour* detour
        cdef Py_ssize_t j, fetched = NONE
        try:
            with nogil:
                for j in range(stop - start):
                    detour = &self.register.detours[start + j]
                    if j + WALKS < stop - start and detour.bush == detour[WALKS].bush != fetched:
                        fetched = detour.bush
                        fetch(&(<Choices> self.by_number[detour.part]).bushes.bushes[fetched])
                    bush[j], flow[j, 0], flow[j, 1] = detour.bush, detour.flow[0], detour.flow[1]
                    pair[j] = spell(<Choices> self.by_number[detour.part], detour, &edges, &sizes[2 * j])
            return np.asarray(bush), np.asarray(pair), np.asarray(flow), np.asarray(sizes), as_array(&edges)
        finally:
            free(edges.items)


cdef extern from *:
    """
    #ifdef __GNUC__
    #define proxvi_prefetch __builtin_prefetch
    #else
    #define proxvi_prefetch (void)
    #endif
    """
    void prefetch "proxvi_prefetch"(const void*) noexcept nogil


cdef inline void fetch(const Bush* bush) noexcept nogil:
    """Bring a bush into the cache. Each step of a walk through it would wait for memory."""
    cdef Py_ssize_t i
    for i in range(0, bush.node_count, 8):  # a line of the cache at a time
        prefetch(bush.nodes + i)
    for i in range(0, bush.approach_count, 2):
        prefetch(bush.approaches + i)


cdef inline int32_t spell(Choices part, const Detour* detour, List* edges, int32_t* sizes) except? -1 nogil:
    """Append the edges of each branch, without those that both have. Returns ~place."""
    cdef const Bush* bush = &part.bushes.bushes[detour.bush]
    cdef const Choice* choice = &part.choices[detour.choice]
    cdef const int32_t* passed = part.passed.items + detour.first_passed
    cdef Py_ssize_t i, j
    make_room(edges, 2 * bush.node_count)
    cdef int32_t* first = edges.items + edges.size
    if choice.place < 0:
        sizes[0], sizes[1] = walk(bush, part.bushes.end[~choice.place], passed, choice.size[0], first), 0
        edges.size += sizes[0]
        return ~choice.place
    sizes[0] = walk(bush, choice.place, passed, choice.size[0], first)
    cdef int32_t* second = first + sizes[0]
    sizes[1] = walk(bush, choice.place, passed + choice.size[0], choice.size[1], second)
    while sizes[0] and sizes[1] and first[sizes[0] - 1] == second[sizes[1] - 1]:  # before the fork
        sizes[0] -= 1
        sizes[1] -= 1
    if bush.listed:  # such paths may meet anywhere
        for i in range(sizes[0] - 1, -1, -1):
            for j in range(sizes[1]):
                if first[i] == second[j]:
                    sizes[0] -= 1
                    sizes[1] -= 1
                    first[i], second[j] = first[sizes[0]], second[sizes[1]]
                    break
    for j in range(sizes[1]):
        first[sizes[0] + j] = second[j]
    edges.size += sizes[0] + sizes[1]
    return ~choice.place


cdef inline int32_t walk(const Bush* bush, int32_t node, const int32_t* passed, int32_t size, int32_t* edges) noexcept nogil:
    """Write the edges back from the node by these approaches, up to the next merge. Counts them."""
    cdef int32_t count = 0
    while node:
        if bush.nodes[node].edge >= 0:
            edges[count], node = bush.nodes[node].edge, bush.nodes[node].tail
        elif size:
            edges[count], node = bush.approaches[passed[0]].edge, bush.approaches[passed[0]].tail
            passed, size = passed + 1, size - 1
        else:
            break
        count += 1
    return count
