"""A minimum-degree order for a Cholesky factor, on an adjacency matrix of bits."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset


cdef inline int32_t count_bits(uint64_t word) noexcept nogil:
    word -= (word >> 1) & 0x5555555555555555ULL
    word = (word & 0x3333333333333333ULL) + ((word >> 2) & 0x3333333333333333ULL)
    return (((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL) >> 56


cdef inline int32_t list_bits(const uint64_t* words, Py_ssize_t count, int32_t* out) noexcept nogil:
    cdef int32_t w, found = 0
    cdef uint64_t word
    for w in range(count):
        word = words[w]
        while word:
            out[found] = 64 * w + count_bits(~word & (word - 1))
            found, word = found + 1, word & (word - 1)
    return found


cdef class Graph:
    cdef uint64_t[:, ::1] bits  # by vertex, itself and its neighbours; once eliminated, the later ones
    cdef int32_t[::1] degree, rank, around, filled
    cdef Py_ssize_t size, words, eliminated

    def __init__(self, Py_ssize_t size, const int64_t[::1] first, const int32_t[::1] members):
        cdef Py_ssize_t clique, i, j, k
        cdef uint64_t* own
        self.size, self.words = size, (size + 63) // 64
        self.bits = np.zeros((size, self.words), np.uint64)
        self.degree, self.rank, self.around, self.filled = np.full((4, size), -1, np.int32)
        cdef uint64_t[::1] mask = np.empty(self.words, np.uint64)
        for clique in range(first.shape[0] - 1):
            memset(&mask[0], 0, 8 * self.words)
            for i in range(first[clique], first[clique + 1]):
                mask[members[i] >> 6] |= 1ULL << (members[i] & 63)
            for i in range(first[clique], first[clique + 1]):
                own = &self.bits[members[i], 0]
                for j in range(self.words):
                    own[j] |= mask[j]
        for k in range(size):
            self.bits[k, k >> 6] |= 1ULL << (k & 63)
            self.degree[k] = list_bits(&self.bits[k, 0], self.words, &self.around[0]) - 1

    cdef void eliminate(self, Py_ssize_t vertex) noexcept:
        """Join the vertex's neighbours. Those that then have no others go with it."""
        cdef const uint64_t* own = &self.bits[vertex, 0]
        cdef int32_t count = list_bits(own, self.words, &self.around[0]), filled = 0, i, j, other
        cdef uint64_t* theirs
        for i in range(self.words):
            self.filled[filled] = i
            filled += own[i] != 0
        for i in range(count):
            other = self.around[i]
            theirs = &self.bits[other, 0]
            for j in self.filled[:filled]:
                if own[j] & ~theirs[j]:
                    self.degree[other] += count_bits(own[j] & ~theirs[j])
                    theirs[j] |= own[j]
        cdef int32_t left = count
        for i in range(count):
            vertex = self.around[i]
            if self.degree[vertex] == left - 1:
                self.rank[vertex], left = self.eliminated, left - 1
                self.eliminated += 1
                for j in range(count):
                    other = self.around[j]
                    if self.rank[other] < 0 or other == vertex:
                        self.bits[other, vertex >> 6] ^= 1ULL << (vertex & 63)
                        self.degree[other] -= other != vertex

    cdef pattern(self):
        """The vertices that are left come last, with full columns."""
        cdef Py_ssize_t full = self.eliminated, i, rank, done = 0
        ranks = np.asarray(self.rank)
        ranks[ranks < 0] = np.arange(full, self.size)
        order = np.argsort(ranks)
        counts = np.append(np.asarray(self.degree)[order[:full]], np.arange(self.size - full)[::-1])
        first = np.append(0, np.cumsum(counts, dtype=np.int64))
        cdef int32_t[::1] rows = np.empty(first[full] + 1, np.int32)
        cdef uint64_t[::1] ranked = np.empty(self.words, np.uint64)
        cdef const int64_t[::1] sparse = order[:full]
        cdef int64_t vertex
        for vertex in sparse:
            memset(&ranked[0], 0, 8 * self.words)
            for i in range(list_bits(&self.bits[vertex, 0], self.words, &self.around[0])):
                rank = self.rank[self.around[i]]
                ranked[rank >> 6] |= 1ULL << (rank & 63)
            done += list_bits(&ranked[0], self.words, &rows[done])
        return order, (full, first, np.asarray(rows))


def minimum_degree(Py_ssize_t size, first, members, double dense):
    """Order the graph whose cliques are members[first[c]:first[c + 1]], and find its factor's pattern.

    Once each vertex that is left neighbours a `dense` share of the others, they count as one clique.
    The pattern is the first full column, the columns' offsets, and the sparse ones' rows.
    """
    cdef Graph graph = Graph(size, first, members)
    cdef Py_ssize_t vertex, least, threshold = 0
    while threshold < dense * (size - graph.eliminated):
        least = size
        for vertex in range(size):
            if graph.rank[vertex] < 0 and graph.degree[vertex] <= threshold:
                graph.eliminate(vertex)
            elif graph.rank[vertex] < 0:
                least = min(least, graph.degree[vertex])
        threshold = least + least // 16  # taking near ties in one pass adds little fill
    return graph.pattern()
