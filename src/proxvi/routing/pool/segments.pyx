"""Finds the choices in each bush: its pairs of alternative segments, and its elastic pairs' paths.

Each side approach of a merge forms a choice with the main one. Both are followed back until they
meet, so the choices are a basis of the bush's cycles. Going back, a flow can only shrink at a
merge, so the walks leap from merge to merge.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free

from proxvi.routing.buffers cimport List, append, reserve
from proxvi.routing.pool.bushes cimport NONE, Bush, Bushes, Node
from proxvi.routing.pool.choices cimport Choices
from proxvi.routing.team cimport Job, item


cdef struct Stretch:
    # The way back to the nearest merge, or else to the origin.
    uint64_t key  # the sum of its edges' codes
    int64_t start


cdef struct Lead:
    # One branch's way back: it has come to the merge `node` by `approach`, from the lead `before`.
    int32_t node, approach, before, branch


cdef enum:
    MOST_OPEN = 16  # leads, which are compared with each other; beyond that only main approaches are tried
# A side approach makes for shorter detours, but one with less than this share of the flow on the
# choice's main approach would let little move.
cdef double LEAST_SHARE = 0.2


cdef inline uint64_t scrambled(uint64_t value) noexcept nogil:
    value = (value ^ value >> 31) * 0x9E3779B97F4A7C15ULL
    value = (value ^ value >> 29) * 0xBF58476D1CE4E5B9ULL
    return value ^ value >> 32


cdef class Finding(Job):
    """Fills `choices`, one for each block. `elastic` is by pair, or None if no pair is."""

    cdef readonly list choices
    cdef list finders
    cdef const uint8_t[::1] elastic

    def __init__(self, Bushes bushes, blocks, const uint8_t[::1] elastic):
        self.choices, self.finders, self.tasks, self.elastic = [], [], len(blocks), elastic
        for vehicle_class, start, stop in blocks.tolist():
            self.choices.append(Choices(bushes, start, stop))
            self.finders.append(Finder(self.choices[len(self.finders)], vehicle_class))

    cdef int do(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        cdef const uint8_t* elastic = NULL
        if self.elastic is not None:
            elastic = &self.elastic[0]
        return (<Finder> item(<void*> self.finders, task)).find(elastic)


@cython.final
cdef class Finder:
    cdef Choices choices
    cdef uint64_t vehicle_class
    cdef double* through  # by node
    cdef Stretch* behind  # by node
    cdef double* flow  # by approach
    cdef Stretch* along  # by approach
    cdef Py_ssize_t through_room, behind_room, flow_room, along_room
    cdef Lead* leads
    cdef Py_ssize_t leads_room
    cdef List merges
    cdef List[2] branches
    cdef Bush* bush
    cdef int32_t number

    def __cinit__(self, Choices choices, uint64_t vehicle_class):
        self.choices, self.vehicle_class = choices, vehicle_class

    def __dealloc__(self):
        free(self.through)
        free(self.behind)
        free(self.flow)
        free(self.along)
        free(self.leads)
        free(self.merges.items)
        free(self.branches[0].items)
        free(self.branches[1].items)

    cdef int find(self, const uint8_t* elastic) except -1 nogil:
        cdef const int64_t* first_pair = &self.choices.bushes.first_pair[0]
        cdef const int32_t* end = &self.choices.bushes.end[0]
        cdef Py_ssize_t b, pair
        for b in range(self.choices.start, self.choices.stop):
            if elastic or self.choices.bushes.bushes[b].approach_count:
                self.survey(b)
                self.add_routes()
            if elastic:
                for pair in range(first_pair[b], first_pair[b + 1]):
                    if elastic[pair] and end[pair] != NONE:
                        self.add_trip(pair, end[pair], self.choices.bushes.demand[pair])
            self.choices.first_choice[b + 1 - self.choices.start] = self.choices.count
        return 0

    cdef int survey(self, Py_ssize_t b) except -1 nogil:
        """Take a bush in hand: find its merges, the stretches between them and the flows into them."""
        cdef Bush* bush = &self.choices.bushes.bushes[b]
        cdef const Node* nodes = bush.nodes
        cdef Py_ssize_t i
        reserve(<void**> &self.through, &self.through_room, bush.node_count, sizeof(double))
        reserve(<void**> &self.behind, &self.behind_room, bush.node_count, sizeof(Stretch))
        reserve(<void**> &self.flow, &self.flow_room, bush.approach_count, sizeof(double))
        reserve(<void**> &self.along, &self.along_room, bush.approach_count, sizeof(Stretch))
        reserve(<void**> &self.leads, &self.leads_room, 2 * bush.approach_count + 3, sizeof(Lead))
        cdef Stretch* behind = self.behind
        self.choices.bushes.spread(b, self.through, self.flow)
        self.bush, self.number, self.merges.size, behind[0] = bush, b, 0, Stretch(0, 0)
        for i in range(1, bush.node_count):
            if nodes[i].edge >= 0:
                behind[i] = Stretch(behind[nodes[i].tail].key + scrambled(nodes[i].edge + 1), behind[nodes[i].tail].start)
            else:
                behind[i] = Stretch(0, i)
                append(&self.merges, i)
        for i in range(bush.approach_count):
            self.along[i], bush.approaches[i].flow = behind[bush.approaches[i].tail], self.flow[i]
            self.along[i].key += scrambled(bush.approaches[i].edge + 1)
        return 0

    cdef int add_routes(self) except -1 nogil:
        cdef Py_ssize_t i
        cdef int32_t merge, side, sides
        for i in range(self.merges.size):
            merge, sides = self.merges.items[i], 0
            side = self.bush.approaches[self.bush.nodes[merge].tail].next
            while side != NONE:
                sides, side = sides + 1, self.bush.approaches[side].next
            side = self.bush.approaches[self.bush.nodes[merge].tail].next
            while side != NONE:
                self.add_route(merge, side, sides)
                side = self.bush.approaches[side].next
        return 0

    cdef int add_route(self, int32_t merge, int32_t side, int32_t sides) except -1 nogil:
        """A branch may give up its least flow. A merge's `sides` share that of its main approach."""
        cdef double[2] flow = [INFINITY, self.flow[self.bush.nodes[merge].tail] / sides]
        cdef uint64_t[2] key = [0, 0]
        cdef int32_t[2] last = [0, 1]
        cdef int32_t at
        cdef int branch
        self.leads[0], self.leads[1] = Lead(self.along[side].start, side, NONE, 0), Lead(merge, NONE, NONE, 1)
        if self.leads[0].node != merge:
            self.meet(last)
        for branch in range(2):
            self.retrace(last[branch], &self.branches[branch])
            for at in self.branches[branch].items[:self.branches[branch].size]:
                flow[branch], key[branch] = min(flow[branch], self.flow[at]), key[branch] + self.along[at].key
        if self.branches[1].size == 0 or flow[0] + flow[1] <= 0:  # a new approach may close a loop
            return 0
        # The order of the branches follows from their edges, whichever is the main one in this bush.
        branch = <int64_t> (key[0] - key[1]) < 0
        cdef List[2] branches = [self.branches[branch], self.branches[1 - branch]]
        cdef uint64_t name = scrambled(key[branch] - key[1 - branch] + self.vehicle_class)
        flow[0], flow[1] = flow[branch], flow[1 - branch]
        return self.choices.add(self.number, merge, name, branches, flow)

    cdef void meet(self, int32_t* last) noexcept nogil:
        """Go back from leads 0 and 1, always from the latest node, until both branches reach one."""
        cdef Lead* leads = self.leads
        cdef int32_t[MOST_OPEN + 1] open
        cdef int32_t count = 2, opened = 2, i, latest, lead, at, main, branch
        cdef double least = LEAST_SHARE * self.flow[self.bush.nodes[leads[1].node].tail]
        open[0], open[1] = 0, 1
        while True:
            latest = 0
            for i in range(1, opened):
                latest = i if leads[open[i]].node > leads[open[latest]].node else latest
            lead, opened = open[latest], opened - 1
            open[latest], branch = open[opened], leads[lead].branch
            at = main = self.bush.nodes[leads[lead].node].tail
            while at != NONE:
                if at == main or (lead != 1 and opened < MOST_OPEN and self.flow[at] > least):
                    leads[count], open[opened], i = Lead(self.along[at].start, at, lead, branch), count, 0
                    while leads[open[i]].node != leads[count].node:
                        i += 1
                    if i == opened:  # no open lead is at that node
                        opened, count = opened + 1, count + 1
                    elif leads[open[i]].branch != branch:
                        last[branch], last[1 - branch] = count, open[i]
                        return
                at = self.bush.approaches[at].next

    cdef inline int retrace(self, int32_t lead, List* approaches) except -1 nogil:
        """List the approaches by which a lead has come, in the order that it took them."""
        cdef Py_ssize_t i, last
        approaches.size = 0
        while lead != NONE and self.leads[lead].approach != NONE:
            append(approaches, self.leads[lead].approach)
            lead = self.leads[lead].before
        last = approaches.size - 1
        for i in range(approaches.size // 2):
            approaches.items[i], approaches.items[last - i] = approaches.items[last - i], approaches.items[i]
        return 0

    cdef int add_trip(self, int32_t pair, int32_t end, double demand) except -1 nogil:
        """Its path takes the main approaches, or the cheapest if nobody travels."""
        cdef double[2] flow = [demand, 0]
        cdef int32_t at, merge = self.behind[end].start
        self.branches[0].size = self.branches[1].size = 0
        while merge:
            at = self.bush.nodes[merge].tail if demand > 0 else ~self.bush.nodes[merge].edge
            append(&self.branches[0], at)
            merge = self.along[at].start
        return self.choices.add(self.number, ~pair, 0, self.branches, flow)
