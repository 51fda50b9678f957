"""Splits each pair's paths into two-way choices, and merges the choices that take one detour.

A pair's fullest path is its pivot. Each other path forms a choice with an equal part of the
pivot's flow. The difference of the two paths' keys names their detour. Two detours with one name
would only misdirect a step: the gap is measured on the paths themselves.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport calloc, free

from proxvi.routing.buffers cimport reserve
from proxvi.routing.pool.forest cimport Forest, Path, Tree, scrambled

cpdef enum Role:
    FIXED = 0
    ELASTIC = 1  # staying at home is one more choice for the pivot
    LEAVING = 2  # it is the only choice, for every path, so that all of the demand may go


cdef struct Choice:
    Path* pivot
    int32_t other  # how far the other path lies from the pivot; 0 for staying at home
    int32_t branch  # the other path's: 2j or 2j + 1 of detour j; the trip's number if at home


cdef struct Detour:
    uint64_t name
    double flow[2]
    int32_t tree
    int32_t node[2]  # where the two paths of its first choice end
    int32_t number  # among the merged detours; for a trip, its pair until then


cdef struct Register:
    # Detours in the order of their first mention, and an open hash table of their names.
    Detour* detours
    int32_t* table  # a detour's index plus one
    Py_ssize_t count, room, buckets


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


cdef inline int32_t append(Register* register, Detour* detour) except -1 nogil:
    reserve(<void**> &register.detours, &register.room, register.count + 1, sizeof(Detour))
    register.detours[register.count] = detour[0]
    register.count += 1
    return register.count - 1


cdef inline int32_t enter(Register* register, Detour* detour) except -1 nogil:
    """Add the detour's flows to those of its namesake, if it has one. Returns the index."""
    if 2 * register.count >= register.buckets:
        rehash(register)
    cdef int32_t* bucket = bucket_of(register, detour.name)
    if bucket[0]:
        register.detours[bucket[0] - 1].flow[0] += detour.flow[0]
        register.detours[bucket[0] - 1].flow[1] += detour.flow[1]
    else:
        bucket[0] = append(register, detour) + 1
    return bucket[0] - 1


cdef void release(Register* register) noexcept:
    free(register.detours)
    free(register.table)


cdef class Choices:
    """Those of a range of trees. They hold until the trees' paths change."""

    cdef Forest forest
    cdef Choice* choices  # those of one pivot are neighbours
    cdef Py_ssize_t count, room
    cdef Register routes, trips

    def __init__(self, Forest forest, Py_ssize_t start, Py_ssize_t stop, const uint8_t[::1] role):
        cdef Py_ssize_t t, first, last
        cdef Tree* tree
        self.forest = forest
        with nogil:
            for t in range(start, stop):
                tree, first = &forest.trees[t], 0
                reserve(<void**> &self.choices, &self.room, self.count + tree.path_count, sizeof(Choice))
                for last in range(tree.path_count):
                    if last + 1 == tree.path_count or tree.paths[last + 1].pair != tree.paths[last].pair:
                        if last > first or role[tree.paths[last].pair] != FIXED:
                            self.split(t, tree.paths + first, last + 1 - first, role[tree.paths[last].pair])
                        first = last + 1

    def __dealloc__(self):
        free(self.choices)
        release(&self.routes)
        release(&self.trips)

    cdef inline int split(self, int32_t t, Path* paths, int32_t count, uint8_t role) except -1 nogil:
        cdef Path* pivot = paths
        cdef int32_t i
        if role == LEAVING:
            for i in range(count):
                self.add_trip(t, paths + i, paths[i].flow)
            return 0
        for i in range(1, count):
            pivot = paths + i if paths[i].flow > pivot.flow else pivot
        cdef double part = pivot.flow / (count - (role == FIXED))
        for i in range(count):
            if paths + i != pivot:
                self.add_route(t, pivot, paths + i, part)
        if role == ELASTIC:
            self.add_trip(t, pivot, part)
        return 0

    cdef inline int add_route(self, int32_t t, Path* pivot, Path* other, double part) except -1 nogil:
        cdef int64_t difference = other.key - pivot.key
        cdef int side = difference < 0
        cdef Detour detour
        detour.name = scrambled((-difference if side else difference) + self.forest.vehicle_class[t])
        detour.flow[side], detour.flow[1 - side] = other.flow, part
        detour.tree, detour.node[side], detour.node[1 - side] = t, other.node, pivot.node
        self.choices[self.count] = Choice(pivot, other - pivot, 2 * enter(&self.routes, &detour) + side)
        self.count += 1
        return 0

    cdef inline int add_trip(self, int32_t t, Path* pivot, double part) except -1 nogil:
        cdef Detour detour
        detour.flow[0], detour.flow[1], detour.number = part, 0, pivot.pair
        detour.tree, detour.node[0], detour.node[1] = t, pivot.node, 0
        self.choices[self.count] = Choice(pivot, 0, append(&self.trips, &detour))
        self.count += 1
        return 0

    def shift(self, const double[:, ::1] leaving, const double[::1] travelling):
        """Move flow: `leaving` is the share of each route detour's branch that changes over.

        The detours that stay at home get `travelling` vehicles on their first branch.
        """
        cdef Py_ssize_t first = 0, stop, i
        cdef Path* pivot
        cdef Choice choice
        cdef const double* share
        cdef double part, lost, gained
        with nogil:
            while first < self.count:
                pivot, stop = self.choices[first].pivot, first + 1
                while stop < self.count and self.choices[stop].pivot == pivot:
                    stop += 1
                part, pivot.flow = pivot.flow / (stop - first), 0
                for i in range(first, stop):
                    choice = self.choices[i]
                    if not choice.other:
                        pivot.flow += travelling[self.trips.detours[choice.branch].number]
                        continue
                    share = &leaving[self.routes.detours[choice.branch >> 1].number, 0]
                    lost = pivot[choice.other].flow * share[choice.branch & 1]
                    gained = part * share[1 - (choice.branch & 1)]
                    pivot[choice.other].flow = pivot[choice.other].flow - lost + gained
                    pivot.flow += part - gained + lost
                first = stop


def merge(list parts):
    """Number the detours of all parts: those between routes, then those that stay at home.

    Returns by detour its tree and the ends of its two paths there; the flows on its branches;
    and the pair of each detour that stays at home.
    """
    cdef Register merged = Register(NULL, NULL, 0, 0, 0)
    cdef Choices part
    cdef Py_ssize_t i, routes
    cdef int32_t[::1] pair = np.empty(sum([(<Choices> one).trips.count for one in parts]), np.int32)
    try:
        for part in parts:
            for i in range(part.routes.count):
                part.routes.detours[i].number = enter(&merged, &part.routes.detours[i])
        routes = merged.count
        for part in parts:
            for i in range(part.trips.count):
                pair[merged.count - routes] = part.trips.detours[i].number
                part.trips.detours[i].number = append(&merged, &part.trips.detours[i]) - routes
        return *as_arrays(&merged), np.asarray(pair)
    finally:
        release(&merged)


cdef as_arrays(Register* register):
    cdef int32_t[:, ::1] ends = np.empty((register.count, 3), np.int32)
    cdef double[:, ::1] flow = np.empty((register.count, 2))
    cdef Detour* detour
    cdef Py_ssize_t i
    for i in range(register.count):
        detour = &register.detours[i]
        ends[i, 0], ends[i, 1], ends[i, 2] = detour.tree, detour.node[0], detour.node[1]
        flow[i, 0], flow[i, 1] = detour.flow[0], detour.flow[1]
    return np.asarray(ends), np.asarray(flow)
