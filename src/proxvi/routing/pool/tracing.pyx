"""Grows the forest by the cheapest paths, read off a search's distances."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from proxvi.routing.buffers cimport reserve
from proxvi.routing.pool.forest cimport Forest, Node, Path, Tree, add_node, code_of
from proxvi.routing.search.lanes cimport LANES

# An edge lies on a cheapest path if it misses by no more than sums in another order can.
cdef double TIGHT = 1 + 1e-12


cdef struct NodeState:
    double cost
    uint64_t key
    int64_t renumbered


cdef struct VertexState:
    double cost  # of `node`, the tree's cheapest that ends here; infinite if there is none
    int32_t node
    int32_t on_trail  # the number of the last trace that came by


cdef struct Footstep:
    double join_below  # a known path to this vertex serves if it costs no more
    int32_t vertex, edge  # the edge leads on towards the sink


cdef class Tracer:
    """One thread's scratch space. Vertices are numbered as in the search."""

    cdef Forest forest
    cdef const int64_t[::1] first_in  # by vertex, where its entering edges start in `entering`
    cdef const int32_t[::1] entering, entering_tail
    cdef const int32_t[::1] head  # by edge
    cdef const int32_t[::1] source  # by tree
    cdef const int32_t[::1] sink  # by pair
    cdef const uint8_t[::1] listed  # by pair: it keeps its paths and gets no others
    cdef const uint64_t[::1] code  # by edge
    cdef NodeState* at_node
    cdef VertexState* at_vertex
    cdef Footstep* trail
    cdef Path* kept
    cdef Py_ssize_t node_room, vertex_room, trail_room, kept_room
    cdef int32_t traces
    # Of the tree in hand:
    cdef Tree* tree
    cdef const double* cost
    cdef const double* distance  # LANES apart
    cdef bint indexed

    def __init__(self, Forest forest, first_in, entering, entering_tail, head, source, sink, listed):
        cdef Py_ssize_t i, vertices = first_in.size - 1
        cdef uint64_t[::1] code = np.empty(head.size, np.uint64)
        self.forest, self.source, self.sink, self.listed = forest, source, sink, listed
        self.first_in, self.entering, self.entering_tail = first_in, entering, entering_tail
        self.head, self.code = head, code
        for i in range(code.shape[0]):
            code[i] = code_of(i)
        reserve(<void**> &self.at_vertex, &self.vertex_room, vertices, sizeof(VertexState))
        reserve(<void**> &self.trail, &self.trail_room, vertices + 1, sizeof(Footstep))
        for i in range(vertices):
            self.at_vertex[i] = VertexState(INFINITY, 0, 0)

    def __dealloc__(self):
        free(self.at_node)
        free(self.at_vertex)
        free(self.trail)
        free(self.kept)

    def extend(
        self,
        Py_ssize_t start,
        Py_ssize_t stop,
        const double[::1] cost,
        const double[:, ::1] distance,
        double margin,
        const double[::1] ceiling,
        const double[::1] demand,
        double[::1] cheapest,
    ):
        """Drop these trees' empty paths, and give `cheapest` each of their pairs' least cost.

        A pair gains its cheapest path if that beats its known ones by the relative `margin`, and
        costs less than its `ceiling`. A pair's first path takes all of its demand.
        """
        cdef Py_ssize_t t
        with nogil:
            for t in range(start, stop):
                self.tree, self.indexed = &self.forest.trees[t], False
                self.cost, self.distance = &cost[0], &distance[0, t - start]
                if self.tree.node_count > 1.25 * self.tree.nodes_after_pruning:
                    self.prune()
                self.price_nodes()
                self.renew_paths(t, margin, &ceiling[0], &demand[0], &cheapest[0])
                if self.indexed:
                    self.forget_vertices(self.source[t])

    cdef int prune(self) except -1 nogil:
        """Remove the nodes that lead to no path."""
        cdef Tree* tree = self.tree
        cdef Py_ssize_t i, kept = 1
        cdef bint needed
        reserve(<void**> &self.at_node, &self.node_room, tree.node_count, sizeof(NodeState))
        cdef NodeState* state = self.at_node
        for i in range(tree.node_count):
            state[i].renumbered = 0
        for i in range(tree.path_count):
            state[tree.paths[i].node].renumbered |= self.is_kept(&tree.paths[i])
        for i in range(tree.node_count - 1, 0, -1):
            state[tree.nodes[i].parent].renumbered |= state[i].renumbered
        state[0].renumbered = 0
        for i in range(1, tree.node_count):
            tree.nodes[kept] = Node(state[tree.nodes[i].parent].renumbered, tree.nodes[i].edge)
            needed, state[i].renumbered = state[i].renumbered, kept
            kept += needed
        for i in range(tree.path_count):
            tree.paths[i].node = state[tree.paths[i].node].renumbered
        tree.node_count = tree.nodes_after_pruning = kept
        return 0

    cdef inline bint is_kept(self, Path* path) noexcept nogil:
        return path.flow > 0 or self.listed[path.pair]

    cdef int price_nodes(self) except -1 nogil:
        cdef Py_ssize_t i
        cdef const Node* nodes = self.tree.nodes
        cdef const double* cost = self.cost
        reserve(<void**> &self.at_node, &self.node_room, self.tree.node_count, sizeof(NodeState))
        cdef NodeState* state = self.at_node
        state[0] = NodeState(0, 0, 0)
        for i in range(1, self.tree.node_count):
            state[i].cost = state[nodes[i].parent].cost + cost[nodes[i].edge]
        return 0

    cdef int renew_paths(
        self, Py_ssize_t t, double margin, const double* ceiling, const double* demand, double* cheapest
    ) except -1 nogil:
        cdef Tree* tree = self.tree
        cdef Py_ssize_t pair, first, old = 0, count = 0
        cdef Py_ssize_t start = self.forest.first_pair[t], stop = self.forest.first_pair[t + 1]
        cdef double known, least
        cdef int32_t node
        reserve(<void**> &self.kept, &self.kept_room, tree.path_count + stop - start, sizeof(Path))
        for pair in range(start, stop):
            first, known = count, INFINITY
            while old < tree.path_count and tree.paths[old].pair == pair:
                if self.is_kept(&tree.paths[old]):
                    self.kept[count] = tree.paths[old]
                    known = min(known, self.at_node[tree.paths[old].node].cost)
                    count += 1
                old += 1
            least = self.distance[<Py_ssize_t> self.sink[pair] * LANES]
            if self.listed[pair]:
                least = known
            elif least * (1 + margin) < known and least < ceiling[pair]:
                if not self.indexed:
                    self.index_vertices(self.source[t])
                node = self.trace(self.sink[pair], margin)
                if self.at_node[node].cost < known:
                    self.kept[count] = Path(
                        self.at_node[node].key, demand[pair] if count == first else 0, node, pair
                    )
                    count += 1
            cheapest[pair] = least
        reserve(<void**> &tree.paths, &tree.path_room, count, sizeof(Path))
        memcpy(tree.paths, self.kept, count * sizeof(Path))
        tree.path_count = count
        return 0

    cdef void index_vertices(self, int32_t source) noexcept nogil:
        cdef int32_t node
        self.indexed = True
        self.at_vertex[source].cost, self.at_vertex[source].node = 0, 0
        for node in range(1, self.tree.node_count):
            self.index(node)

    cdef inline void index(self, int32_t node) noexcept nogil:
        cdef Node step = self.tree.nodes[node]
        cdef VertexState* end = &self.at_vertex[self.head[step.edge]]
        cdef double cost = self.at_node[node].cost
        self.at_node[node].key = self.at_node[step.parent].key + self.code[step.edge]
        end.node += (cost < end.cost) * (node - end.node)
        end.cost = min(end.cost, cost)

    cdef void forget_vertices(self, int32_t source) noexcept nogil:
        cdef Py_ssize_t node
        self.at_vertex[source].cost = INFINITY
        for node in range(1, self.tree.node_count):
            self.at_vertex[self.head[self.tree.nodes[node].edge]].cost = INFINITY

    cdef int32_t trace(self, int32_t sink, double margin) except -1 nogil:
        """Walk back from the sink until a known path is cheap enough, and graft the walk on to it.

        The walk never revisits a vertex, and backs out of cycles that cost nothing. Its bound
        for joining only falls, so the known path cannot hold a vertex of the walk.
        """
        cdef Footstep* step = self.trail
        cdef double slack = 1 + margin / 2
        cdef int32_t node, entry, tail
        self.traces += 1
        step[0] = Footstep(slack * self.distance[<Py_ssize_t> sink * LANES], sink, -1)
        while self.at_vertex[step.vertex].cost > step.join_below:
            self.at_vertex[step.vertex].on_trail = self.traces
            entry = self.best_entry(step.vertex)
            if entry >= 0:
                tail = self.entering_tail[entry]
                step[1] = Footstep(
                    min(step.join_below, slack * self.distance[<Py_ssize_t> tail * LANES]),
                    tail,
                    self.entering[entry],
                )
                step += 1
            elif step > self.trail:
                step -= 1
            else:
                with gil:
                    raise RuntimeError("the distances do not belong to these costs")
        node = self.at_vertex[step.vertex].node
        reserve(
            <void**> &self.at_node,
            &self.node_room,
            self.tree.node_count + (step - self.trail),
            sizeof(NodeState),
        )
        while step > self.trail:
            self.at_node[self.tree.node_count].cost = self.at_node[node].cost + self.cost[step.edge]
            node = add_node(self.tree, node, step.edge)
            self.index(node)
            step -= 1
        return node

    cdef inline int32_t best_entry(self, Py_ssize_t vertex) noexcept nogil:
        """The cheapest way into the vertex from off the trail, or -1 if none is tight."""
        cdef double cost, least = INFINITY
        cdef int32_t entry, best = -1
        cdef Py_ssize_t tail
        for entry in range(self.first_in[vertex], self.first_in[vertex + 1]):
            tail = self.entering_tail[entry]
            if self.at_vertex[tail].on_trail != self.traces:
                cost = self.distance[tail * LANES] + self.cost[self.entering[entry]]
                best += (cost < least) * (entry - best)
                least = min(least, cost)
        return best if least <= TIGHT * self.distance[vertex * LANES] else -1
