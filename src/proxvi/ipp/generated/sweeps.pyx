"""Gauss-Seidel sweeps on a Newton step's model, and their acceleration as in conjugate gradients."""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from proxvi.ipp.generated.incidence cimport Incidence, move_over

# The slope along a move is a difference of sums as large as the curvature of the whole move.
cdef double RESOLVED = 1e-14


cdef class Model:
    """Minimise offset.x + sum(diagonal x^2 + slope change^2) / 2 - sum(barrier ln flow).

    x lies between 0 and `total`, and `change` is what its move so far does to the edges' flows.
    The linear term is given as the `gradient` at the present x, where `change` is zero.
    """

    cdef Incidence incidence
    cdef const double[::1] start, total, scale, gradient, diagonal, damped, slope
    cdef const double[:, ::1] barrier
    cdef double[::1] x
    cdef bint has_barrier

    def __init__(self, Incidence incidence, x, total, scale, gradient, diagonal, damped, slope, barrier):
        """A sweep divides a detour's residual by `damped`, which is at least its curvature."""
        self.incidence, self.x, self.start, self.total = incidence, x, x.copy(), total
        self.gradient, self.diagonal, self.damped, self.slope = gradient, diagonal, damped, slope
        self.scale, self.has_barrier = scale, barrier is not None
        if self.has_barrier:
            self.barrier = barrier

    def sweep(self, Py_ssize_t start, Py_ssize_t stop, double[::1] change, bint backwards):
        """Adjust these detours in turn. Returns the sum of scale * residual^2, as they were met."""
        cdef Py_ssize_t turn, j, i
        cdef const int32_t* edges = &self.incidence.edges[0]
        cdef const int64_t* first
        cdef const double* slope = &self.slope[0]
        cdef double residual, against, damped, x, error = 0
        with nogil:
            for turn in range(start, stop):
                j = start + stop - 1 - turn if backwards else turn
                first, damped = &self.incidence.first_edge[2 * j], self.damped[j]
                residual, against = self.own_gradient(j), 0
                for i in range(first[0], first[1]):
                    residual += slope[edges[i]] * change[edges[i]]
                for i in range(first[1], first[2]):
                    against += slope[edges[i]] * change[edges[i]]
                x = self.x[j] - (residual - against) / damped
                if self.has_barrier:
                    x = between_barriers(
                        x, self.x[j], self.total[j], self.barrier[j, 0] / damped, self.barrier[j, 1] / damped
                    )
                x = min(max(x, 0), self.total[j])
                if x != self.x[j]:
                    error += self.scale[j] * (damped * (x - self.x[j])) ** 2
                    move_over(&change[0], edges, first, x - self.x[j])
                    self.x[j] = x
        return error

    def distance(self, const double[::1] centre, Py_ssize_t start, Py_ssize_t stop):
        """The sum of (x - centre)^2 / scale over these detours."""
        cdef Py_ssize_t j
        cdef double total = 0
        for j in range(start, stop):
            total += (self.x[j] - centre[j]) ** 2 / self.scale[j]
        return total

    cdef inline double own_gradient(self, Py_ssize_t j) noexcept nogil:
        return self.gradient[j] + self.diagonal[j] * (self.x[j] - self.start[j])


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


cdef class Momentum:
    """Extrapolates the moves of the first `count` detours of a model without a barrier."""

    cdef Model model
    cdef double[::1] change
    # By detour and by edge: the latest sweep's move z, and the whole move p before it.
    cdef double[::1] z, z_change, p, p_change

    def __init__(self, Model model, Py_ssize_t count, change):
        self.model, self.change = model, change
        self.z, self.p = np.zeros((2, count))
        self.z_change, self.p_change = np.zeros((2, change.size))

    def mark(self):
        """Note where a sweep begins."""
        memcpy(&self.z[0], &self.model.x[0], self.z.shape[0] * sizeof(double))
        memcpy(&self.z_change[0], &self.change[0], self.change.shape[0] * sizeof(double))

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
        cdef Py_ssize_t j, e
        for e in range(self.change.shape[0]):
            self.z_change[e] = self.change[e] - self.z_change[e]
        for j in range(self.z.shape[0]):
            self.z[j] = model.x[j] - self.z[j]
            if model.x[j] <= 0 or model.x[j] >= model.total[j]:
                self.shift(j, -self.z[j], &self.z_change[0])
                self.shift(j, -self.p[j], &self.p_change[0])
                self.z[j] = self.p[j] = 0
            add_term(&plane, model.own_gradient(j), model.diagonal[j], self.z[j], self.p[j])
        for e in range(self.change.shape[0]):
            add_term(&plane, model.slope[e] * self.change[e], model.slope[e], self.z_change[e], self.p_change[e])
            plane.so_far += model.slope[e] * self.change[e] * self.change[e]
        return plane

    cdef void move(self, double along_z, double along_p) noexcept:
        cdef Model model = self.model
        cdef Py_ssize_t j, e
        cdef double step, wanted
        for e in range(self.change.shape[0]):
            step = along_z * self.z_change[e] + along_p * self.p_change[e]
            self.change[e] += step
            self.p_change[e] = step + self.z_change[e]
        for j in range(self.z.shape[0]):
            step = along_z * self.z[j] + along_p * self.p[j]
            wanted, self.p[j] = model.x[j] + step, step + self.z[j]
            model.x[j] = min(max(wanted, 0), model.total[j])
            self.shift(j, model.x[j] - wanted, &self.change[0])

    cdef inline void shift(self, Py_ssize_t j, double amount, double* by_edge) noexcept:
        if amount != 0:
            move_over(by_edge, &self.model.incidence.edges[0], &self.model.incidence.first_edge[2 * j], amount)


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
