"""Gauss-Seidel sweeps on a Newton step's model, and their acceleration as in conjugate gradients."""

import numpy as np

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t

from proxvi.ipp.generated.incidence cimport Incidence, move_over, sum_over
from proxvi.routing.team cimport Job

# The slope along a move is a difference of sums as large as the curvature of the whole move.
cdef double RESOLVED = 1e-14


@cython.final
cdef class Model:
    """Minimise offset.x + sum(diagonal x^2 + slope change^2) / 2 - sum(barrier ln flow).

    x lies between 0 and `total`, and `change` is what its move so far does to the edges' flows.
    The linear term is given as the `gradient` at the present x, where `change` is zero.
    Every slope must be positive, since sweeps tell an edge's flow from its cost.
    """

    cdef Incidence incidence
    cdef const double[::1] start, total, scale, gradient, diagonal, damped, slope
    cdef const double[:, ::1] barrier
    cdef double[::1] x, change
    cdef bint has_barrier

    def __init__(self, Incidence incidence, x, change, total, scale, gradient, diagonal, damped, slope, barrier):
        """A sweep divides a detour's residual by `damped`, which is at least its curvature."""
        self.incidence, self.x, self.start, self.total = incidence, x, x.copy(), total
        self.gradient, self.diagonal, self.damped, self.slope = gradient, diagonal, damped, slope
        self.change, self.scale, self.has_barrier = change, scale, barrier is not None
        if self.has_barrier:
            self.barrier = barrier

    cdef inline double adjust(self, Py_ssize_t j, const double* slope, double* cost) noexcept nogil:
        """Returns scale * residual^2."""
        cdef const int32_t* edges = &self.incidence.edges[0]
        cdef const int64_t* first = &self.incidence.first_edge[2 * j]
        cdef double difference = sum_over(cost, edges, first[0], first[1]) - sum_over(cost, edges, first[1], first[2])
        cdef double damped = self.damped[j], x = self.x[j] - (self.own_gradient(j) + difference) / damped, moved
        cdef Py_ssize_t i
        if self.has_barrier:
            x = between_barriers(x, self.x[j], self.total[j], self.barrier[j, 0] / damped, self.barrier[j, 1] / damped)
        x = min(max(x, 0), self.total[j])
        moved, self.x[j] = x - self.x[j], x
        if moved == 0:
            return 0
        for i in range(first[0], first[1]):
            cost[edges[i]] += moved * slope[edges[i]]
        for i in range(first[1], first[2]):
            cost[edges[i]] -= moved * slope[edges[i]]
        return self.scale[j] * (damped * moved) ** 2

    def distance(self, const double[::1] centre, Py_ssize_t start, Py_ssize_t stop):
        """The sum of (x - centre)^2 / scale over these detours."""
        cdef Py_ssize_t j
        cdef double total = 0
        for j in range(start, stop):
            total += (self.x[j] - centre[j]) ** 2 / self.scale[j]
        return total

    cdef inline double own_gradient(self, Py_ssize_t j) noexcept nogil:
        return self.gradient[j] + self.diagonal[j] * (self.x[j] - self.start[j])


cdef class Sweep(Job):
    """Adjusts the detours between each two `bounds` in turn: Gauss-Seidel within parts, Jacobi between.

    Each part keeps its own cost of each edge, on which its moves act with the `crowded` slopes.
    """

    cdef Model model
    cdef const int64_t[::1] bounds
    cdef const double[::1] crowded
    cdef double[:, ::1] costs
    cdef double[::1] errors
    cdef public bint and_back

    def __init__(self, Model model, bounds, crowded):
        self.tasks, self.model, self.bounds, self.crowded = len(bounds) - 1, model, bounds, crowded
        self.costs, self.errors = np.empty((self.tasks, crowded.size)), np.empty(self.tasks)

    def error(self):
        """The sum of scale * residual^2, as the detours were first met."""
        cdef double total = 0
        for part in range(self.tasks):
            total += self.errors[part]
        return total

    cdef int do(self, Py_ssize_t part, Py_ssize_t thread) except -1 nogil:
        cdef Py_ssize_t j, e, start = self.bounds[part], stop = self.bounds[part + 1]
        cdef const double* slope = &self.model.slope[0]
        cdef const double* change = &self.model.change[0]
        cdef double* cost = &self.costs[part, 0]
        cdef double error = 0
        for e in range(self.costs.shape[1]):
            cost[e] = slope[e] * change[e]
        for j in range(start, stop):
            error += self.model.adjust(j, &self.crowded[0], cost)
        if self.and_back:
            for j in reversed(range(start, stop)):
                self.model.adjust(j, &self.crowded[0], cost)
        self.errors[part] = error
        return 0


cdef class Gathering(Job):
    """Adds to the model's `change` the moves that have left the parts of a sweep with their costs."""

    cdef Sweep sweep

    def __init__(self, Sweep sweep):
        self.tasks, self.sweep = sweep.tasks, sweep

    cdef int do(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        cdef Py_ssize_t e, part, edges = self.sweep.costs.shape[1]
        cdef Py_ssize_t start = edges * task // self.tasks, stop = edges * (task + 1) // self.tasks
        cdef const double* slope = &self.sweep.model.slope[0]
        cdef const double* crowded = &self.sweep.crowded[0]
        cdef double* change = &self.sweep.model.change[0]
        cdef double* rise = &self.sweep.costs[0, 0]
        for part in range(1, self.tasks):
            for e in range(start, stop):
                rise[e] += rise[part * edges + e] - slope[e] * change[e]
        for e in range(start, stop):
            change[e] += (rise[e] - slope[e] * change[e]) / crowded[e]
        return 0


cdef struct Plane:
    # The model on the plane of two moves z and p: its slopes along them, and its curvatures.
    double z, p, zz, zp, pp
    double so_far  # the curvature along the whole move since the start


cdef inline void add_term(Plane* plane, double gradient, double diagonal, double z, double p) noexcept nogil:
    plane.z += gradient * z
    plane.p += gradient * p
    plane.zz += diagonal * z * z
    plane.zp += diagonal * z * p
    plane.pp += diagonal * p * p


cdef struct Moves:
    double z, p  # the latest sweep's move, and the whole move before it


@cython.final
cdef class Momentum:
    """Extrapolates the moves of the first `count` detours of a model without a barrier."""

    cdef Model model
    cdef double[:, ::1] of_detours, of_edges  # Moves; during a sweep, z is minus where it began

    def __init__(self, Model model, Py_ssize_t count):
        """Begins a sweep, as each extrapolation does."""
        self.model, self.of_detours, self.of_edges = model, np.zeros((count, 2)), np.zeros((model.change.shape[0], 2))
        for j in range(count):
            self.of_detours[j, 0] = -model.x[j]
        for e in range(model.change.shape[0]):
            self.of_edges[e, 0] = -model.change[e]

    def extrapolate(self):
        """Go to the model's least point on the plane of z and p, within the bounds.

        Returns False, and stays, once z is so short that rounding would decide the way.
        """
        cdef Plane plane = self.free_plane()
        cdef double determinant = plane.zz * plane.pp - plane.zp * plane.zp
        if 0 < plane.zz < RESOLVED * plane.so_far:
            return False
        if determinant > 1e-10 * plane.zz * plane.pp:
            self.move(
                (plane.p * plane.zp - plane.z * plane.pp) / determinant,
                (plane.z * plane.zp - plane.p * plane.zz) / determinant,
            )
        else:
            self.move(-plane.z / plane.zz if plane.zz > 0 else 0, 0)
        return True

    cdef Plane free_plane(self) noexcept:
        """Complete z, and take the detours that have met a bound out of both moves."""
        cdef Model model = self.model
        cdef Plane plane = Plane(0, 0, 0, 0, 0, 0)
        cdef Moves* moves = <Moves*> &self.of_detours[0, 0]
        cdef const double* slope = &model.slope[0]
        cdef const double* change = &model.change[0]
        cdef Py_ssize_t j, e
        for j in range(self.of_detours.shape[0]):
            moves[j].z += model.x[j]
            if 0 < model.x[j] < model.total[j]:
                add_term(&plane, model.own_gradient(j), model.diagonal[j], moves[j].z, moves[j].p)
            elif moves[j].z != 0 or moves[j].p != 0:
                self.take_out(j, moves[j])
                moves[j] = Moves(0, 0)
        moves = <Moves*> &self.of_edges[0, 0]
        for e in range(self.of_edges.shape[0]):
            moves[e].z += change[e]
            add_term(&plane, slope[e] * change[e], slope[e], moves[e].z, moves[e].p)
            plane.so_far += slope[e] * change[e] * change[e]
        return plane

    cdef inline void take_out(self, Py_ssize_t j, Moves own) noexcept:
        cdef const int32_t* edges = &self.model.incidence.edges[0]
        cdef const int64_t* first = &self.model.incidence.first_edge[2 * j]
        cdef Moves* moves = <Moves*> &self.of_edges[0, 0]
        cdef Py_ssize_t i
        for i in range(first[0], first[1]):
            moves[edges[i]] = Moves(moves[edges[i]].z - own.z, moves[edges[i]].p - own.p)
        for i in range(first[1], first[2]):
            moves[edges[i]] = Moves(moves[edges[i]].z + own.z, moves[edges[i]].p + own.p)

    cdef void move(self, double along_z, double along_p) noexcept:
        cdef Model model = self.model
        cdef Moves* moves = <Moves*> &self.of_detours[0, 0]
        cdef double* change = &model.change[0]
        cdef Py_ssize_t j, e
        cdef double step, wanted
        for j in range(self.of_detours.shape[0]):
            step = along_z * moves[j].z + along_p * moves[j].p
            wanted = model.x[j] + step
            model.x[j] = min(max(wanted, 0), model.total[j])
            moves[j] = Moves(-model.x[j], step + moves[j].z)
            if model.x[j] != wanted:
                move_over(change, &model.incidence.edges[0], &model.incidence.first_edge[2 * j], model.x[j] - wanted)
        moves = <Moves*> &self.of_edges[0, 0]
        for e in range(self.of_edges.shape[0]):
            step = along_z * moves[e].z + along_p * moves[e].p
            change[e] += step
            moves[e] = Moves(-change[e], step + moves[e].z)


cdef inline double between_barriers(double free, double x, double total, double low, double high) noexcept nogil:
    """Nearly the root of root - free - low / root + high / (total - root), from x.

    The nearer barrier is taken exactly, and the farther one by its tangent.
    """
    if free + 2 * (low - high) / total > total / 2:
        return total - beside_barrier(total - free, total - x, total, high, low)
    return beside_barrier(free, x, total, low, high)


cdef inline double beside_barrier(double free, double x, double total, double low, double high) noexcept nogil:
    cdef double far = total - min(x, total / 2)
    cdef double bend = 1 + high / (far * far)
    cdef double w = (free - high / far + (bend - 1) * (total - far)) / bend
    cdef double root = sqrt(w * w + 4 * low / bend)
    return (w + root) / 2 if w >= 0 else 2 * low / bend / (root - w)
