"""Restores a bush after its flows have moved: no empty approach, no cycle, and tails first."""

from libc.math cimport INFINITY
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from proxvi.routing.buffers cimport fit, reserve
from proxvi.routing.pool.bushes cimport NONE, Node, add_approach

cdef enum:
    UNSEEN = -1
    ON_STACK = -2


cdef class Sorter:
    """One thread's scratch space for a depth-first search back from the destinations."""

    def __cinit__(self, Bushes bushes):
        self.bushes = bushes

    def __dealloc__(self):
        free(self.result.nodes)
        free(self.result.approaches)
        free(self.number)
        free(self.stack)

    cdef int sort(self, Py_ssize_t b) except -1 nogil:
        cdef Bush* bush = &self.bushes.bushes[b]
        cdef Bush* result = &self.result
        cdef int32_t* end = &self.bushes.end[0]
        cdef Py_ssize_t pair
        reserve(<void**> &self.number, &self.number_room, bush.node_count, sizeof(int32_t))
        reserve(<void**> &self.stack, &self.stack_room, bush.node_count + 1, sizeof(Visit))
        reserve(<void**> &result.nodes, &result.node_room, bush.node_count, sizeof(Node))
        memset(self.number, UNSEEN, bush.node_count * sizeof(int32_t))
        self.number[0], result.nodes[0], result.node_count, result.approach_count = 0, bush.nodes[0], 1, 0
        for pair in range(self.bushes.first_pair[b], self.bushes.first_pair[b + 1]):
            if end[pair] != NONE and (self.bushes.demand[pair] > 0 or bush.listed):
                if self.number[end[pair]] == UNSEEN:
                    self.place(bush, end[pair])
                end[pair] = self.number[end[pair]]
            else:
                end[pair] = NONE
        fit(<void**> &bush.nodes, &bush.node_room, result.node_count, sizeof(Node))
        fit(<void**> &bush.approaches, &bush.approach_room, result.approach_count, sizeof(Approach))
        memcpy(bush.nodes, result.nodes, result.node_count * sizeof(Node))
        memcpy(bush.approaches, result.approaches, result.approach_count * sizeof(Approach))
        bush.node_count, bush.approach_count, bush.grown = result.node_count, result.approach_count, False
        return 0

    cdef int place(self, Bush* bush, int32_t node) except -1 nogil:
        """Copy the node to the result, after all nodes that send it flow."""
        cdef const Node* nodes = bush.nodes
        cdef Node* placed = self.result.nodes
        cdef int32_t* number = self.number
        cdef Visit* top = self.stack
        cdef Visit* bottom = self.stack
        cdef int32_t tail
        while True:
            while number[node] == UNSEEN and nodes[node].edge >= 0:
                top += 1
                top[0], number[node] = Visit(node, NONE), ON_STACK
                node = nodes[node].tail
            if number[node] == UNSEEN:
                top += 1
                top[0], number[node] = Visit(node, NONE), ON_STACK
            elif number[node] == ON_STACK:
                top = self.cancel_cycle(bush, top, node)
            while top > bottom:
                node = top.node
                if nodes[node].edge >= 0:
                    tail = number[nodes[node].tail]
                    if tail < 0:
                        node = nodes[node].tail
                        break
                    placed[self.result.node_count] = Node(tail, nodes[node].edge)
                else:
                    tail = unplaced_tail(bush, top, number)
                    if tail != NONE:
                        node = tail
                        break
                    self.copy_merge(bush, node)
                number[node] = self.result.node_count
                self.result.node_count += 1
                top -= 1
            else:
                return 0

    cdef Visit* cancel_cycle(self, Bush* bush, Visit* top, int32_t node) noexcept nogil:
        """Remove the flow that circles from the node to the top of the stack. Returns to the node."""
        cdef Visit* first = top
        cdef double least = INFINITY
        cdef Py_ssize_t i
        while first.node != node:
            self.number[first.node] = UNSEEN
            first -= 1
        for i in range(top - first + 1):
            if first[i].approach != NONE:
                least = min(least, bush.approaches[first[i].approach].flow)
        for i in range(top - first + 1):
            if first[i].approach != NONE:
                bush.approaches[first[i].approach].flow -= least
        return first

    cdef int copy_merge(self, const Bush* bush, int32_t merge) except -1 nogil:
        """With the approaches that are kept, the fullest first."""
        cdef Bush* result = &self.result
        cdef const Approach* old = bush.approaches
        cdef int32_t at = bush.nodes[merge].tail, main = at, first = result.approach_count, added
        while at != NONE:
            main = at if old[at].flow > max(old[main].flow, 0) else main
            at = old[at].next
        add_approach(result, self.number[old[main].tail], old[main].edge, max(old[main].flow, 0))
        at = bush.nodes[merge].tail
        while at != NONE:
            if at != main and (old[at].flow > 0 or bush.listed):
                added = add_approach(result, self.number[old[at].tail], old[at].edge, max(old[at].flow, 0))
                result.approaches[added - 1].next = added
            at = old[at].next
        if result.approach_count > first + 1:
            result.nodes[result.node_count] = Node(first, ~first)
        else:
            result.nodes[result.node_count] = Node(self.number[old[main].tail], old[main].edge)
            result.approach_count = first
        return 0


cdef inline int32_t unplaced_tail(const Bush* bush, Visit* visit, const int32_t* number) noexcept nogil:
    """A node that must come before this merge and has no place yet, or NONE.

    A merge with no flow keeps its main approach. Those form no cycle, so each has flow to cancel.
    """
    cdef int32_t main = bush.nodes[visit.node].tail, at = main
    cdef bint empty = True
    while at != NONE:
        if bush.approaches[at].flow > 0 or bush.listed:
            visit.approach, empty = at, False
            if number[bush.approaches[at].tail] < 0:
                return bush.approaches[at].tail
        at = bush.approaches[at].next
    visit.approach = NONE
    return bush.approaches[main].tail if empty and number[bush.approaches[main].tail] < 0 else NONE
