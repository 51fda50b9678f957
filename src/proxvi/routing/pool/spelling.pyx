"""Merges the detours of all parts of the pool, and spells out their edges."""

import numpy as np

from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from proxvi.routing.buffers cimport List, make_room
from proxvi.routing.pool.bushes cimport NONE, Bush
from proxvi.routing.pool.choices cimport Choice, Choices, Detour, Register, enter, push, release
from proxvi.routing.team cimport Job, item

cdef enum:
    MOST_TASKS = 64
# Spelling out this many takes some tens of microseconds, far more than claiming a task.
cdef Py_ssize_t DETOURS_PER_TASK = 200
# A bush with more detours to spell out than this is worth fetching whole.
cdef Py_ssize_t WALKS = 4


cdef class Spelling(Job):
    """The detours between routes come first, and then those that stay at home."""

    cdef list parts
    cdef Register register
    cdef readonly Py_ssize_t routes
    cdef int32_t[::1] bush, pair, sizes
    cdef double[:, ::1] flow
    cdef List[MOST_TASKS] edges  # by task

    def __cinit__(self, list parts):
        cdef Choices part
        cdef Py_ssize_t i, number
        cdef Detour* detour
        self.parts = parts
        for number, part in enumerate(parts):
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
        count = self.register.count
        self.tasks = min(count // DETOURS_PER_TASK + 1, MOST_TASKS)
        self.bush, self.pair = np.empty((2, count), np.int32)
        self.flow, self.sizes = np.empty((count, 2)), np.empty(2 * count, np.int32)

    def __dealloc__(self):
        release(&self.register)
        for task in range(self.tasks):
            free(self.edges[task].items)

    def detours(self):
        """Once the job is done: their bushes, their pairs (or negative), and flows and sizes by branch."""
        return np.asarray(self.bush), np.asarray(self.pair), np.asarray(self.flow), np.asarray(self.sizes)

    cdef inline Py_ssize_t first(self, Py_ssize_t task) noexcept nogil:
        return self.register.count * task // self.tasks

    cdef int do(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        cdef Py_ssize_t j, stop = self.first(task + 1), fetched = NONE
        cdef List edges = List(NULL, 0, 0)  # not in place, where two threads would share a line of the cache
        cdef Detour* detour
        cdef void* part
        try:
            for j in range(self.first(task), stop):
                detour = &self.register.detours[j]
                part = item(<void*> self.parts, detour.part)
                if j + WALKS < stop and detour.bush == detour[WALKS].bush != fetched:
                    fetched = detour.bush
                    fetch(&(<Choices> part).bushes.bushes[fetched])
                self.bush[j], self.flow[j, 0], self.flow[j, 1] = detour.bush, detour.flow[0], detour.flow[1]
                self.pair[j] = spell(<Choices> part, detour, &edges, &self.sizes[2 * j])
        finally:
            self.edges[task] = edges
        return 0


cdef class Joining(Job):
    """Moves what was spelled out into one array. In a metropolis it comes to tens of megabytes."""

    cdef Spelling spelling
    cdef const int64_t[::1] first_edge
    cdef int32_t[::1] edges

    def __init__(self, Spelling spelling, first_edge, edges):
        self.tasks, self.spelling, self.first_edge, self.edges = spelling.tasks, spelling, first_edge, edges

    cdef int do(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        cdef List* piece = &self.spelling.edges[task]
        memcpy(&self.edges[self.first_edge[2 * self.spelling.first(task)]], piece.items, piece.size * sizeof(int32_t))
        free(piece.items)
        piece.items = NULL
        return 0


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
