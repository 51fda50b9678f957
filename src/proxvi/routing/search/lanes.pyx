"""The distances from LANES sources, in a table that a search may fill only as it is read."""

import numpy as np


cdef class Distances:
    """One thread's table. A subclass searches."""

    def __init__(self, Py_ssize_t vertices):
        # Each row starts on a cache line, so that no vector load straddles two.
        flat = np.empty((vertices + 1) * LANES)
        skipped = -flat.ctypes.data % 64 // flat.itemsize
        self.rows = flat[skipped : skipped + vertices * LANES].reshape(vertices, LANES)
        self.state = np.zeros(vertices, np.uint8)

    def search(self, const double[::1] weights, const int32_t[::1] sources):
        """Start anew from up to LANES sources, at weights that the searcher has prepared."""
        self.weights = weights
        with nogil:
            self.start(&weights[0], &sources[0], sources.shape[0])

    def table(self):
        """All distances, by vertex and source. The next search overwrites them."""
        with nogil:
            self.settle_all()
        return np.asarray(self.rows)

    cdef void start(self, const double* weights, const int32_t* sources, Py_ssize_t count) noexcept nogil:
        pass

    cdef void settle(self, Py_ssize_t vertex) noexcept nogil:
        pass

    cdef void settle_all(self) noexcept nogil:
        pass
