cdef class Job:
    cdef readonly Py_ssize_t tasks

    cdef int do(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil


cdef extern from "Python.h":
    # An item of a list that nobody changes, for use without the GIL.
    void* item "PyList_GET_ITEM"(void* items, Py_ssize_t index) noexcept nogil
