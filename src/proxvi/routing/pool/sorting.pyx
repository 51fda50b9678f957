"""Restores a bush after its flows have moved: no empty approach, no cycle, and tails first.

Nodes are sorted by level, the most edges on any route to them. Neighbours in that order do not
depend on each other, so the processor works on several at once in every pass over the bush.
"""

from libc.math cimport INFINITY
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from proxvi.routing.buffers cimport fit, reserve
from proxvi.routing.pool.bushes cimport NONE, Approach, Node, add_approach

cdef enum:
    UNSEEN = -1
    ON_STACK = -2


cdef class Sorter:
    """One thread's scratch space."""

    def __cinit__(self, Bushes bushes):
        self.bushes = bushes

    def __dealloc__(self):
        free(self.result.nodes)
        free(self.result.approaches)
        free(self.scratch)
        free(self.stack)

    cdef int sort(self, Py_ssize_t b) except -1 nogil:
        cdef Bush* bush = &self.bushes.bushes[b]
        cdef Node* nodes = bush.nodes
        cdef Py_ssize_t i, size = bush.node_count
        reserve(<void**> &self.scratch, &self.scratch_room, 3 * size + 1, sizeof(int32_t))
        reserve(<void**> &self.stack, &self.stack_room, size + 1, sizeof(Visit))
        cdef int32_t* level = self.scratch
        cdef int32_t* order = level + size
        cdef int32_t* first = order + size  # by level, where it starts in the order
        cdef int32_t top = 0
        memset(level, UNSEEN, size * sizeof(int32_t))
        memset(first, 0, (size + 1) * sizeof(int32_t))
        level[0], first[1] = 0, 1
        for i in range(1, size):
            if nodes[i].edge >= 0:
                level[i] = level[nodes[i].tail] + 1
            elif level[i] == UNSEEN:
                find_level(bush, i, level, self.stack)
            first[level[i] + 1] += 1
            top = max(top, level[i])
        for i in range(top):
            first[i + 1] += first[i]
        for i in range(size):
            order[first[level[i]]] = i
            first[level[i]] += 1
        return self.copy_used(b, order, level)

    cdef int copy_used(self, Py_ssize_t b, const int32_t* order, int32_t* number) except -1 nogil:
        """Keep, in this order, the nodes that lead to a destination. `number` is scratch."""
        cdef Bush* bush = &self.bushes.bushes[b]
        cdef Bush* result = &self.result
        cdef const Node* nodes = bush.nodes
        cdef int32_t* end = &self.bushes.end[0]
        cdef Py_ssize_t pair, k, start = self.bushes.first_pair[b], stop = self.bushes.first_pair[b + 1]
        cdef int32_t i, at, used, count = 1
        memset(number, 0, bush.node_count * sizeof(int32_t))
        for pair in range(start, stop):
            if end[pair] != NONE and (self.bushes.demand[pair] > 0 or bush.listed):
                number[end[pair]] = True
            else:
                end[pair] = NONE
        for k in range(bush.node_count - 1, 0, -1):
            i = order[k]
            if nodes[i].edge >= 0:
                number[nodes[i].tail] |= number[i]
            elif number[i]:
                at = nodes[i].tail
                while at != NONE:
                    number[bush.approaches[at].tail], at = True, bush.approaches[at].next
        reserve(<void**> &result.nodes, &result.node_room, bush.node_count + 1, sizeof(Node))
        cdef Node* placed = result.nodes
        number[0], placed[0], result.approach_count = 0, nodes[0], 0
        for k in range(1, bush.node_count):
            i = order[k]
            used, number[i] = number[i], count
            if nodes[i].edge >= 0:
                placed[count] = Node(number[nodes[i].tail], nodes[i].edge)
            elif used:
                placed[count].tail = copy_approaches(result, bush.approaches, nodes[i].tail, number)
                placed[count].edge = ~placed[count].tail
            count += used
        for pair in range(start, stop):
            end[pair] = NONE if end[pair] == NONE else number[end[pair]]
        fit(<void**> &bush.nodes, &bush.node_room, count, sizeof(Node))
        fit(<void**> &bush.approaches, &bush.approach_room, result.approach_count, sizeof(Approach))
        memcpy(bush.nodes, placed, count * sizeof(Node))
        memcpy(bush.approaches, result.approaches, result.approach_count * sizeof(Approach))
        bush.node_count, bush.approach_count, bush.grown = count, result.approach_count, False
        return 0


cdef inline int32_t copy_approaches(Bush* result, const Approach* old, int32_t at, const int32_t* number) except -1 nogil:
    """Those of one merge. Returns the index of the first."""
    cdef int32_t first = result.approach_count, added
    while at != NONE:
        added = add_approach(result, number[old[at].tail], old[at].edge, max(old[at].flow, 0))
        at = old[at].next
        result.approaches[added].next = NONE if at == NONE else added + 1
    return first


cdef void find_level(Bush* bush, int32_t node, int32_t* level, Visit* bottom) noexcept nogil:
    """By a depth-first search, as a new approach may come from a node that lies later."""
    cdef Visit* top = bottom
    cdef int32_t tail
    top[0], level[node] = Visit(node, NONE), ON_STACK
    while top >= bottom:
        node = top.node
        tail = bush.nodes[node].tail if bush.nodes[node].edge >= 0 else deepest_tail(bush, top, level)
        if level[tail] >= 0:
            level[node] = level[tail] + 1
            if bush.nodes[node].edge < 0:
                drop_empty_approaches(bush, &bush.nodes[node])
            top -= 1
        elif level[tail] == UNSEEN:
            top += 1
            top[0], level[tail] = Visit(tail, NONE), ON_STACK
        else:
            top = cancel_cycle(bush, top, tail, level)


cdef inline int32_t deepest_tail(const Bush* bush, Visit* visit, const int32_t* level) noexcept nogil:
    """Of the nodes that send this merge flow, one with no level yet, or else the deepest.

    A merge with no flow keeps its main approach. Those form no cycle, so each has flow to cancel.
    """
    cdef int32_t at = bush.nodes[visit.node].tail, tail = bush.approaches[at].tail
    visit.approach = NONE
    while at != NONE:
        if bush.approaches[at].flow > 0 or bush.listed:
            if visit.approach == NONE or <unsigned int> level[bush.approaches[at].tail] > <unsigned int> level[tail]:
                visit.approach, tail = at, bush.approaches[at].tail
        at = bush.approaches[at].next
    return tail


cdef inline void drop_empty_approaches(Bush* bush, Node* merge) noexcept nogil:
    """And make the fullest one the main one."""
    cdef Approach* approaches = bush.approaches
    cdef int32_t at = merge.tail, main = at, following, last
    while at != NONE:
        main = at if approaches[at].flow > max(approaches[main].flow, 0) else main
        at = approaches[at].next
    at, last = merge.tail, NONE
    while at != NONE:
        following = approaches[at].next
        if at != main and (approaches[at].flow > 0 or bush.listed):
            approaches[at].next, last = last, at
        at = following
    approaches[main].next = last
    merge[0] = Node(approaches[main].tail, approaches[main].edge) if last == NONE else Node(main, ~main)


cdef Visit* cancel_cycle(Bush* bush, Visit* top, int32_t node, int32_t* level) noexcept nogil:
    """Remove the flow that circles from the node to the top of the stack. Returns to the node."""
    cdef Visit* first = top
    cdef double least = INFINITY
    cdef Py_ssize_t i
    while first.node != node:
        level[first.node] = UNSEEN
        first -= 1
    for i in range(top - first + 1):
        if first[i].approach != NONE:
            least = min(least, bush.approaches[first[i].approach].flow)
    for i in range(top - first + 1):
        if first[i].approach != NONE:
            bush.approaches[first[i].approach].flow -= least
    return first
