from libc.stdint cimport int32_t, int64_t, uint8_t

from proxvi.routing.buffers cimport reserve
from proxvi.routing.team cimport Job


cdef struct Node:
    # A vertex that the origin's traffic reaches; node 0 is the origin. Most have one approach:
    # `edge`, from the node `tail`. A merge has several. Then `tail` is its first approach, the
    # main one, and `edge` is negative: ~edge is the approach that was cheapest at the last search.
    int32_t tail, edge


cdef struct Approach:
    # One of the ways into a merge. Together they share its traffic in the ratio of their flows.
    int32_t tail, edge
    int32_t next  # the merge's next approach, or NONE
    double flow


cdef struct Bush:
    # A node comes after the tails of its main approach and of all approaches that carry flow.
    Node* nodes
    Approach* approaches
    Py_ssize_t node_count, node_room, approach_count, approach_room
    bint listed  # it holds the listed paths of one pair, side by side, and never gains or loses one
    bint grown  # it has gained approaches, which may run against the order, since it was sorted


cdef struct Block:
    # A run of bushes of one class. Python has each as a row of three integers.
    int64_t vehicle_class, start, stop


cdef enum:
    NONE = -1


cdef class Bushes:
    cdef Bush* bushes
    cdef Py_ssize_t size
    cdef const int64_t[::1] first_pair  # by bush; pairs are numbered bush by bush
    cdef int32_t[::1] end  # by pair, the node of its destination, or NONE
    cdef double[::1] demand  # by pair, the vehicles that the bush carries for it

    cdef void spread(self, Py_ssize_t b, double* through, double* flow) noexcept nogil


cdef class Loading(Job):
    cdef Bushes bushes
    cdef const int64_t[:, ::1] blocks
    cdef double[:, ::1] vehicles

    cdef int prepare(self, Py_ssize_t task, Py_ssize_t thread, Py_ssize_t b) except -1 nogil


cdef inline int32_t add_node(Bush* bush, int32_t tail, int32_t edge) except -1 nogil:
    reserve(<void**> &bush.nodes, &bush.node_room, bush.node_count + 1, sizeof(Node))
    bush.nodes[bush.node_count] = Node(tail, edge)
    bush.node_count += 1
    return bush.node_count - 1


cdef inline int32_t add_approach(Bush* bush, int32_t tail, int32_t edge, double flow) except -1 nogil:
    reserve(<void**> &bush.approaches, &bush.approach_room, bush.approach_count + 1, sizeof(Approach))
    bush.approaches[bush.approach_count] = Approach(tail, edge, NONE, flow)
    bush.approach_count += 1
    return bush.approach_count - 1


cdef inline int join(Bush* bush, int32_t head, int32_t tail, int32_t edge) except -1 nogil:
    """Make this the cheapest approach of the node `head`. It is added, empty, if it is new."""
    cdef Node* node = &bush.nodes[head]
    cdef int32_t at, added
    if node.edge >= 0:
        if node.edge == edge and node.tail == tail:
            return 0
        node.tail = add_approach(bush, node.tail, node.edge, 1)
    at = node.tail
    while bush.approaches[at].edge != edge or bush.approaches[at].tail != tail:
        if bush.approaches[at].next == NONE:
            added = add_approach(bush, tail, edge, 0)
            bush.approaches[at].next, bush.grown = added, True
        at = bush.approaches[at].next
    node.edge = ~at
    return 0


cdef inline (Py_ssize_t, Py_ssize_t) largest(Bushes bushes, Py_ssize_t start, Py_ssize_t stop) noexcept:
    """Room for the nodes, and for the approaches, of any of these bushes."""
    cdef Py_ssize_t b, nodes = 1, approaches = 1
    for b in range(start, stop):
        nodes, approaches = max(nodes, bushes.bushes[b].node_count), max(approaches, bushes.bushes[b].approach_count)
    return nodes, approaches
