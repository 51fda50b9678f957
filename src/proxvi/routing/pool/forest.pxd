from libc.stdint cimport int32_t, int64_t, uint64_t

from proxvi.routing.buffers cimport reserve


cdef struct Node:
    # A path from the origin: its parent's path, then one edge. Node 0 is the empty path.
    int32_t parent, edge


cdef struct Path:
    uint64_t key  # the sum of its edges' codes
    double flow
    int32_t node, pair


cdef struct Tree:
    # One origin's paths, sharing their beginnings. A parent comes before its children.
    Node* nodes
    Path* paths  # sorted by pair
    Py_ssize_t node_count, node_room, nodes_after_pruning
    Py_ssize_t path_count, path_room


cdef class Forest:
    cdef Tree* trees
    cdef Py_ssize_t size
    cdef const int64_t[::1] first_pair  # by tree; pairs are numbered tree by tree
    cdef const int32_t[::1] vehicle_class  # by tree


cdef inline uint64_t scrambled(uint64_t value) noexcept nogil:
    value = (value ^ value >> 31) * 0x9E3779B97F4A7C15ULL
    value = (value ^ value >> 29) * 0xBF58476D1CE4E5B9ULL
    return value ^ value >> 32


cdef inline uint64_t code_of(int32_t edge) noexcept nogil:
    return scrambled(edge + 1)


cdef inline int32_t add_node(Tree* tree, int32_t parent, int32_t edge) except -1 nogil:
    reserve(<void**> &tree.nodes, &tree.node_room, tree.node_count + 1, sizeof(Node))
    tree.nodes[tree.node_count] = Node(parent, edge)
    tree.node_count += 1
    return tree.node_count - 1
