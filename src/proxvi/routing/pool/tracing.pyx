"""Column generation: grows the bushes by the cheapest paths, read off a search's distances."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free
from libc.string cimport memset

from proxvi.routing.buffers cimport reserve
from proxvi.routing.pool.bushes cimport NONE, Approach, Block, Bush, Bushes, Node, add_node, join
from proxvi.routing.pool.sorting cimport Sorter
from proxvi.routing.search.lanes cimport LANES, Distances, row, wide
from proxvi.routing.team cimport Job, item

# An edge lies on a cheapest path if it misses by no more than sums in another order can.
cdef double TIGHT = 1 + 1e-12
# No other edge can do better by more than rounding.
cdef double EQUAL = 1 + 4e-16
# However few its trips, a pair takes a path that gains this many margins.
cdef double MOST_MARGINS = 100
# Finding the trees of all lanes costs as much as this many steps of a trace, for each vertex.
cdef double STEPS_PER_VERTEX = 0.5


cdef struct VertexState:
    int32_t node, visit  # it has that node in the bush in hand only if `visit` is this one
    int32_t on_trail  # the number of the last trace that came by


cdef struct Footstep:
    int32_t vertex, edge  # the edge leads on towards the sink


cdef class Extension(Job):
    """Gives `cheapest` the least cost of each pair of these blocks, at costs and weights by class.

    A bush gains a pair's cheapest path if that beats its own by the relative `margin`, saves its
    trips `saving` in all, and costs less than the pair's `ceiling`. A pair that had no path takes
    on its `demand`. With an infinite margin nothing changes.
    """

    cdef list tracers
    cdef const int64_t[:, ::1] blocks
    cdef const double[:, ::1] costs, weights
    cdef double margin, saving
    cdef const double[::1] ceiling, demand
    cdef double[::1] cheapest

    def __init__(self, tracers, blocks, costs, weights, margin, saving, ceiling, demand, cheapest):
        self.tasks, self.tracers, self.blocks, self.costs, self.weights = len(blocks), tracers, blocks, costs, weights
        self.margin, self.saving, self.ceiling, self.demand, self.cheapest = margin, saving, ceiling, demand, cheapest

    cdef int do(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        return (<Tracer> item(<void*> self.tracers, thread)).extend((<Block*> &self.blocks[task, 0])[0], self)


@cython.final
cdef class Tracer:
    """One thread's scratch space. Vertices are numbered as in the search."""

    cdef Bushes bushes
    cdef Sorter sorter
    cdef Distances distances
    cdef const int64_t[::1] first_in  # by vertex, where its entering edges start in `entering`
    cdef const int32_t[::1] entering, entering_tail
    cdef const int32_t[::1] tail, head  # by edge
    cdef const int32_t[::1] source  # by bush
    cdef const int32_t[::1] sink  # by pair
    cdef double* known  # by node, the cost of the cheapest path to it within the bush
    cdef VertexState* at_vertex
    cdef Footstep* trail
    cdef int32_t* trees  # by lane and vertex, the cheapest entering edge
    cdef Py_ssize_t vertices, known_room, vertex_room, trail_room, trees_room
    cdef int32_t visits, traces
    # Of the search in hand:
    cdef Py_ssize_t steps  # of its traces so far
    cdef bint has_trees
    # Of the bush in hand:
    cdef Bush* bush
    cdef const double* cost
    cdef Py_ssize_t lane

    def __init__(self, Bushes bushes, Distances distances, first_in, entering, entering_tail, tail, head, source, sink):
        cdef Py_ssize_t vertices = first_in.size - 1
        self.distances, self.vertices = distances, vertices
        self.bushes, self.sorter, self.source, self.sink = bushes, Sorter(bushes), source, sink
        self.first_in, self.entering, self.entering_tail = first_in, entering, entering_tail
        self.tail, self.head = tail, head
        reserve(<void**> &self.at_vertex, &self.vertex_room, vertices, sizeof(VertexState))
        reserve(<void**> &self.trail, &self.trail_room, vertices + 1, sizeof(Footstep))
        memset(self.at_vertex, 0, vertices * sizeof(VertexState))

    def __dealloc__(self):
        free(self.known)
        free(self.at_vertex)
        free(self.trail)
        free(self.trees)

    cdef int extend(self, Block block, Extension job) except -1 nogil:
        cdef Py_ssize_t b, start = block.start, stop = block.stop
        cdef Py_ssize_t wanted = self.bushes.first_pair[stop] - self.bushes.first_pair[start]
        for b in range(start, stop):
            wanted += self.bushes.bushes[b].node_count
        if not self.bushes.bushes[start].listed:  # listed bushes come last, and need no search
            self.distances.start(&job.weights[block.vehicle_class, 0], &self.source[start], stop - start)
            # Vertex by vertex costs half as much again, so it pays only for bushes that are small.
            if wanted > self.vertices:
                self.distances.settle_all()
        self.steps, self.has_trees, self.cost = 0, False, &job.costs[block.vehicle_class, 0]
        for b in range(start, stop):
            self.bush, self.lane = &self.bushes.bushes[b], b - start
            if not self.has_trees and self.steps * (stop - b) > STEPS_PER_VERTEX * self.lane * self.vertices:
                self.find_trees()
            if job.margin < INFINITY or self.bush.listed:
                if self.bush.grown:
                    self.sorter.sort(b)
                self.price_nodes()
            self.serve_pairs(b, job.margin, job.saving, &job.ceiling[0], &job.demand[0], &job.cheapest[0])
        return 0

    cdef int find_trees(self) except -1 nogil:
        """For all lanes at once, which pays where the traces cover much of the graph."""
        reserve(<void**> &self.trees, &self.trees_room, LANES * self.vertices, sizeof(int32_t))
        self.distances.settle_all()
        cdef const double* rows = row(self.distances, 0)
        cheapest_entries(self.vertices, &self.first_in[0], &self.entering[0], &self.entering_tail[0], self.cost, rows, self.trees)
        self.has_trees = True
        return 0

    cdef int price_nodes(self) except -1 nogil:
        cdef Node* nodes = self.bush.nodes
        cdef const Approach* approaches = self.bush.approaches
        cdef const double* cost = self.cost
        cdef Py_ssize_t i
        cdef int32_t at, best
        cdef double least, way
        reserve(<void**> &self.known, &self.known_room, self.bush.node_count + self.vertex_room, sizeof(double))
        cdef double* known = self.known
        known[0] = 0
        for i in range(1, self.bush.node_count):
            if nodes[i].edge >= 0:
                known[i] = known[nodes[i].tail] + cost[nodes[i].edge]
                continue
            at, best, least = nodes[i].tail, nodes[i].tail, INFINITY
            while at != NONE:
                way = known[approaches[at].tail] + cost[approaches[at].edge]
                best += (way < least) * (at - best)
                least, at = min(least, way), approaches[at].next
            known[i], nodes[i].edge = least, ~best
        return 0

    cdef int serve_pairs(
        self, Py_ssize_t b, double margin, double saving, const double* ceiling, const double* demand, double* cheapest
    ) except -1 nogil:
        cdef int32_t* end = &self.bushes.end[0]
        cdef Py_ssize_t pair
        cdef double known, worthwhile
        cdef bint indexed = False, priced = margin < INFINITY or self.bush.listed
        for pair in range(self.bushes.first_pair[b], self.bushes.first_pair[b + 1]):
            known = self.known[end[pair]] if priced and end[pair] != NONE else INFINITY
            cheapest[pair] = known if self.bush.listed else self.distance(self.sink[pair])
            if self.bush.listed or not cheapest[pair] * (1 + margin) < known:
                continue
            worthwhile = saving / (demand[pair] * cheapest[pair])
            worthwhile = min(worthwhile, MOST_MARGINS * margin) if worthwhile > margin else margin
            if cheapest[pair] * (1 + worthwhile) < known and cheapest[pair] < ceiling[pair]:
                if not indexed:
                    self.index_vertices(self.source[b])
                    indexed = True
                if end[pair] == NONE:
                    self.bushes.demand[pair] = demand[pair]
                end[pair] = self.trace(self.sink[pair], 1 + worthwhile / 2)
        return 0

    cdef void index_vertices(self, int32_t source) noexcept nogil:
        cdef const Node* nodes = self.bush.nodes
        cdef const int32_t* head = &self.head[0]
        cdef VertexState* at_vertex = self.at_vertex
        cdef Py_ssize_t i
        cdef int32_t edge
        cdef int32_t visit = self.visits + 1
        self.visits, at_vertex[source] = visit, VertexState(0, visit, 0)
        for i in range(1, self.bush.node_count):
            edge = nodes[i].edge if nodes[i].edge >= 0 else self.bush.approaches[nodes[i].tail].edge
            at_vertex[head[edge]].node, at_vertex[head[edge]].visit = i, visit

    cdef inline int32_t node_at(self, int32_t vertex) noexcept nogil:
        return self.at_vertex[vertex].node if self.at_vertex[vertex].visit == self.visits else NONE

    cdef inline double distance(self, Py_ssize_t vertex) noexcept nogil:
        return row(self.distances, vertex)[self.lane]

    cdef int32_t trace(self, int32_t sink, double slack) except -1 nogil:
        """Walk back from the sink to a node that the bush reaches cheaply enough; graft the walk on.

        The walk never revisits a vertex, and backs out of cycles that cost nothing.
        """
        cdef Footstep* step = self.trail
        cdef int32_t node, tail, edge
        cdef double cost
        self.traces += 1
        step[0] = Footstep(sink, -1)
        while True:
            node = self.node_at(step.vertex)
            if node != NONE and self.known[node] <= slack * self.distance(step.vertex):
                break
            self.at_vertex[step.vertex].on_trail = self.traces
            edge = self.best_entry(step.vertex, node)
            if edge != NONE:
                step += 1
                step[0] = Footstep(self.tail[edge], edge)
            elif step > self.trail:
                step -= 1
            else:
                with gil:
                    raise RuntimeError("the distances do not belong to these costs")
        self.steps += step - self.trail
        while step > self.trail:
            tail, edge, cost = node, step.edge, self.known[node] + self.cost[step.edge]
            step -= 1
            node = self.node_at(step.vertex)
            if node == NONE:
                node = self.at_vertex[step.vertex].node = add_node(self.bush, tail, edge)
                self.known[node], self.at_vertex[step.vertex].visit = cost, self.visits
            elif cost < self.known[node]:  # strictly, so that cheapest approaches form no cycle
                join(self.bush, node, tail, edge)
                self.known[node] = cost
        return node

    cdef inline int32_t best_entry(self, Py_ssize_t vertex, int32_t node) noexcept nogil:
        """The cheapest edge into the vertex from off the trail, or NONE if none is tight."""
        cdef double cost, least = INFINITY
        cdef int32_t entry, best = -1
        cdef Py_ssize_t tail
        cdef int32_t on_tree = self.trees[self.lane * self.vertices + vertex] if self.has_trees else NONE
        if node != NONE:  # mostly it is the one that the bush has
            entry = self.bush.nodes[node].edge
            entry = entry if entry >= 0 else self.bush.approaches[~entry].edge
            tail = self.tail[entry]
            if entry == on_tree or self.distance(tail) + self.cost[entry] <= EQUAL * self.distance(vertex):
                if self.at_vertex[tail].on_trail != self.traces:
                    return entry
        if on_tree != NONE and self.at_vertex[self.tail[on_tree]].on_trail != self.traces:
            return on_tree
        for entry in range(self.first_in[vertex], self.first_in[vertex + 1]):
            tail = self.entering_tail[entry]
            if self.at_vertex[tail].on_trail != self.traces:
                cost = self.distance(tail) + self.cost[self.entering[entry]]
                best += (cost < least) * (entry - best)
                least = min(least, cost)
        return self.entering[best] if least <= TIGHT * self.distance(vertex) else NONE


cdef extern from *:
    """
    /* The mask keeps compilers from storing `best` under a branch. See also `proxvi_relax`. */
    static inline void proxvi_compare(double* __restrict least, int64_t* __restrict best,
                                      const double* __restrict from, double cost, int64_t edge, int lanes) {
        #pragma GCC unroll 1
        for (int i = 0; i < lanes; i++) {
            best[i] ^= (best[i] ^ edge) & -(int64_t) (from[i] + cost < least[i]);
            least[i] = from[i] + cost < least[i] ? from[i] + cost : least[i];
        }
    }
    """
    void compare "proxvi_compare"(double*, int64_t*, const double*, double, int64_t, int) noexcept nogil


cdef wide cheapest_entries(
    Py_ssize_t vertices,
    const int64_t* first_in,
    const int32_t* entering,
    const int32_t* tail,
    const double* cost,
    const double* distance,
    int32_t* trees,
) noexcept nogil:
    cdef double[LANES] least
    cdef int64_t[LANES] best
    cdef Py_ssize_t vertex, i, lane
    for vertex in range(vertices):
        for lane in range(LANES):
            least[lane], best[lane] = INFINITY, NONE
        for i in range(first_in[vertex], first_in[vertex + 1]):
            compare(least, best, distance + <Py_ssize_t> tail[i] * LANES, cost[entering[i]], entering[i], LANES)
        for lane in range(LANES):
            trees[lane * vertices + vertex] = best[lane]
