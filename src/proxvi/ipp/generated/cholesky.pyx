"""A sparse factorisation of the quadratic program's Hessian, and an active-set method on it."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from proxvi.ipp.generated.incidence cimport Incidence

# Dependent detours leave pivots that only λ keeps from zero. Below this share they are rounding.
cdef double LEAST_PIVOT = 1e-14


cdef class Cholesky:
    """L diag(pivot) Lᵀ = D diag(slope) Dᵀ + diag(diagonal), over some detours and in their order."""

    cdef Py_ssize_t size
    # Column k of L is value[first[k]:first[k + 1]]. From `full` on it has every row below k, and
    # before that those in `row`, ascending. A removed column's pivot is 0.
    cdef Py_ssize_t full
    cdef const int64_t[::1] first
    cdef const int32_t[::1] row
    cdef double[::1] value, pivot, scratch
    cdef double[::1] forward  # L⁻¹ times the right-hand side, which updates keep true
    cdef const int64_t[::1] first_user  # see `Incidence.users`
    cdef const int32_t[::1] user

    def __init__(self, Incidence incidence, detours, pattern, slope, diagonal):
        self.size, (self.full, self.first, self.row) = detours.size, pattern
        self.first_user, self.user = incidence.users(detours, slope)
        self.value = np.empty(self.first[self.size] + 1)
        self.pivot, self.scratch = np.zeros((2, self.size + 1))
        self.factorise(incidence, detours, slope, diagonal)

    cdef factorise(self, Incidence incidence, const int64_t[::1] detour, const double[::1] slope, const double[::1] diagonal):
        """Column by column: each takes from the earlier ones that have an entry in its row."""
        cdef Py_ssize_t k, j, i, following
        cdef double least
        cdef double* column = &self.scratch[0]
        # By sparse column, its next entry; and by row, a linked list of those whose next is there.
        cdef int64_t[::1] at = np.array(self.first)
        cdef int32_t[::1] waiting = np.full(self.size, -1, np.int32), behind = np.empty(self.size, np.int32)
        for k in range(self.size):
            self.add_hessian_column(k, &incidence.edges[0], &incidence.first_edge[2 * detour[k]], &slope[0])
            least, j = max(diagonal[detour[k]], LEAST_PIVOT * column[k]), waiting[k]
            while j >= 0:
                self.subtract(j, at[j], self.value[at[j]] * self.pivot[j], column)
                following, at[j] = behind[j], at[j] + 1
                if at[j] < self.first[j + 1]:
                    behind[j], waiting[self.row[at[j]]] = waiting[self.row[at[j]]], j
                j = following
            self.subtract_full_columns(k, column)
            self.pivot[k], column[k] = max(column[k], 0) + least, 0
            for i in range(self.first[k], self.first[k + 1]):
                j = self.row_of(k, i)
                self.value[i], column[j] = column[j] / self.pivot[k], 0
            if k < self.full and at[k] < self.first[k + 1]:
                behind[k], waiting[self.row[at[k]]] = waiting[self.row[at[k]]], k

    cdef void add_hessian_column(self, Py_ssize_t k, const int32_t* edges, const int64_t* first, const double* slope) noexcept:
        cdef Py_ssize_t i, u, e
        for i in range(first[0], first[2]):
            e = edges[i]
            for u in reversed(range(self.first_user[e], self.first_user[e + 1])):
                if self.user[u] < 2 * k:
                    break
                self.scratch[self.user[u] >> 1] += slope[e] * (1 - 2 * ((self.user[u] & 1) ^ (i >= first[1])))

    cdef void subtract_full_columns(self, Py_ssize_t k, double* column) noexcept:
        """Their share of column k. This is most of the work, so it takes four at a time."""
        cdef Py_ssize_t j = self.full, i
        while j + 4 <= k:
            a, b, c, d = self.by_row(j), self.by_row(j + 1), self.by_row(j + 2), self.by_row(j + 3)
            of_a, of_b = a[k] * self.pivot[j], b[k] * self.pivot[j + 1]
            of_c, of_d = c[k] * self.pivot[j + 2], d[k] * self.pivot[j + 3]
            for i in range(k, self.size):
                column[i] -= (of_a * a[i] + of_b * b[i]) + (of_c * c[i] + of_d * d[i])
            j += 4
        for j in range(j, k):
            self.subtract(j, self.first[j] + k - j - 1, self.by_row(j)[k] * self.pivot[j], column)

    cdef inline Py_ssize_t row_of(self, Py_ssize_t k, Py_ssize_t entry) noexcept:
        return self.row[entry] if k < self.full else self.size + entry - self.first[k + 1]

    cdef inline double* by_row(self, Py_ssize_t k) noexcept:
        """A full column, to be indexed by row."""
        return &self.value[0] + self.first[k + 1] - self.size

    cdef inline void subtract(self, Py_ssize_t k, Py_ssize_t entry, double factor, double* vector) noexcept:
        """A multiple of column k, from this entry on."""
        cdef Py_ssize_t i
        cdef const double* value = &self.value[0] if k < self.full else self.by_row(k)
        cdef const int32_t* row = &self.row[0]
        if k < self.full:
            for i in range(entry, self.first[k + 1]):
                vector[row[i]] -= factor * value[i]
        else:
            for i in range(self.row_of(k, entry), self.size):
                vector[i] -= factor * value[i]

    cdef inline double dot(self, Py_ssize_t k, const double* vector) noexcept:
        cdef double total = 0
        cdef Py_ssize_t i
        if k >= self.full:
            return dense_dot(self.by_row(k) + k + 1, vector + k + 1, self.size - k - 1)
        for i in range(self.first[k], self.first[k + 1]):
            total += self.value[i] * vector[self.row[i]]
        return total

    cdef void solve_forward(self, right_hand_side):
        cdef Py_ssize_t k
        self.forward = right_hand_side
        for k in range(self.size):
            self.subtract(k, self.first[k], self.forward[k], &self.forward[0])

    cdef void solve_backward(self, double factor, double* out) noexcept:
        """A multiple of the solution. The removed detours get zero."""
        cdef Py_ssize_t k
        for k in reversed(range(self.size)):
            out[k] = factor * self.forward[k] / self.pivot[k] - self.dot(k, out) if self.pivot[k] else 0

    cdef void update(self, Py_ssize_t k, double weight, double carried) noexcept:
        """Add weight · w wᵀ, where w is in `scratch` and within the pattern of column k.

        This is method C1 of Gill, Golub, Murray and Saunders. `forward` gains carried · L⁻¹w.
        """
        cdef double* w = &self.scratch[0]
        cdef double* value
        cdef double own, before, gain
        cdef Py_ssize_t i
        while True:
            own, before, w[k] = w[k], self.pivot[k], 0
            if own and before:
                self.pivot[k] += weight * own * own
                gain, weight = weight * own / self.pivot[k], weight * before / self.pivot[k]
                self.forward[k] += own * carried
                carried -= gain * self.forward[k]
                if k < self.full:
                    for i in range(self.first[k], self.first[k + 1]):
                        w[self.row[i]] -= own * self.value[i]
                        self.value[i] += gain * w[self.row[i]]
                else:
                    value = self.by_row(k)
                    for i in range(k + 1, self.size):
                        w[i] -= own * value[i]
                        value[i] += gain * w[i]
            if self.first[k] == self.first[k + 1]:
                return
            k = self.row_of(k, self.first[k])

    cdef void remove(self, Py_ssize_t k) noexcept:
        """Strike out a row and its column."""
        cdef double weight = self.pivot[k]
        self.pivot[k] = 0
        self.subtract(k, self.first[k], -1, &self.scratch[0])
        self.update(k, weight, self.forward[k])

    cdef void steepen(self, Py_ssize_t e, double slope) noexcept:
        """Add to an edge's slope."""
        cdef Py_ssize_t u
        for u in range(self.first_user[e], self.first_user[e + 1]):
            self.scratch[self.user[u] >> 1] += 1 - 2 * (self.user[u] & 1)
        self.update(self.user[self.first_user[e]] >> 1, slope, 0)

    cdef double load(self, Py_ssize_t e, const double* step) noexcept:
        """What a step adds to an edge's flow."""
        cdef double total = 0
        cdef Py_ssize_t u
        for u in range(self.first_user[e], self.first_user[e + 1]):
            total += (1 - 2 * (self.user[u] & 1)) * step[self.user[u] >> 1]
        return total

    def descend(
        self, double[::1] x, const double[::1] total, gradient,
        const int32_t[::1] edge, room_ahead, const double[::1] rise,
    ):
        """Take Newton steps from x, in place, until one meets neither a bound nor a hinge.

        A detour that meets a bound stays there. An `edge` that gains its `room_ahead` of flow meets
        its hinge, and is steeper by `rise` from then on. Returns how many steps were cut short.
        """
        cdef double[::1] ahead = room_ahead.copy(), load = np.empty(edge.shape[0]), step = np.empty(self.size)
        cdef double length, room, remaining = 1
        cdef Py_ssize_t k, h, bound, hinge, cut_short = 0
        self.solve_forward(np.negative(gradient))
        while True:
            self.solve_backward(remaining, &step[0])  # a Newton step shrinks the free gradients all alike
            length, bound, hinge = 1, -1, -1
            for k in range(self.size):
                room = total[k] - x[k] if step[k] > 0 else x[k]
                if room < length * abs(step[k]):
                    length, bound = room / abs(step[k]), k
            for h in range(edge.shape[0]):
                load[h] = self.load(edge[h], &step[0]) if ahead[h] < INFINITY else 0
                if ahead[h] < length * load[h]:
                    length, hinge = ahead[h] / load[h], h
            for k in range(self.size):
                x[k] = min(max(x[k] + length * step[k], 0), total[k])
            for h in range(edge.shape[0]):
                ahead[h] = max(ahead[h] - length * load[h], 0)
            remaining *= 1 - length
            if hinge >= 0:
                ahead[hinge] = INFINITY
                self.steepen(edge[hinge], rise[hinge])
            elif bound < 0:
                return cut_short
            else:
                x[bound] = total[bound] if step[bound] > 0 else 0
                for k in range(self.size):
                    if (step[k] < 0 and x[k] == 0) or (step[k] > 0 and x[k] == total[k]):
                        self.remove(k)
            cut_short += 1


cdef inline double dense_dot(const double* a, const double* b, Py_ssize_t count) noexcept:
    """In eight partial sums, which a compiler may keep in vector registers."""
    cdef double[8] part = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef Py_ssize_t block, i
    for block in range(count // 8):
        for i in range(8):
            part[i] += a[8 * block + i] * b[8 * block + i]
    for i in range(count - count % 8, count):
        part[0] += a[i] * b[i]
    return ((part[0] + part[2]) + (part[4] + part[6])) + ((part[1] + part[3]) + (part[5] + part[7]))
