"""Shares out a job's tasks among threads, without the GIL and without sleeping between jobs.

Waking a thread, or handing it the GIL, takes as long as a whole task of a small city.
"""

cdef extern from *:
    """
    #ifdef _WIN32
    #include <windows.h>
    #define proxvi_read(at) InterlockedOr(at, 0)
    #define proxvi_add(at, amount) InterlockedExchangeAdd(at, amount)
    #define proxvi_swap(at, old, new) (InterlockedCompareExchange(at, new, old) == (old))
    #define proxvi_give_way SwitchToThread
    #else
    #include <sched.h>
    #define proxvi_read(at) __atomic_load_n(at, __ATOMIC_ACQUIRE)
    #define proxvi_add __sync_fetch_and_add
    #define proxvi_swap __sync_bool_compare_and_swap
    #define proxvi_give_way sched_yield
    #endif
    """
    long atomic_read "proxvi_read"(long* at) noexcept nogil
    void atomic_add "proxvi_add"(long* at, long amount) noexcept nogil
    bint atomic_swap "proxvi_swap"(long* at, long old, long new) noexcept nogil
    void give_way "proxvi_give_way"() noexcept nogil

# A few milliseconds of them outlast what a small city does in Python between two jobs.
cdef long IDLE_TURNS = 20_000


cdef class Job:
    """Numbered tasks that may run in any order. A task may use scratch space of its `thread`."""

    cdef int do(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        return 0

    def run_task(self, Py_ssize_t task):
        with nogil:
            self.do(task, 0)


cdef class Calls(Job):
    """Each task calls a Python function with its number."""

    cdef object function

    def __init__(self, function, tasks):
        self.function, self.tasks = function, tasks

    cdef int do(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        with gil:
            self.function(task)
        return 0


cdef class Team:
    """Thread 0 leads, one job at a time. The others come and go."""

    cdef Job job
    cdef object error
    cdef long unclaimed, unfinished, dismissed

    def lead(self, Job job):
        """Returns once all tasks have ended, or then raises the error of one that failed."""
        self.job = job
        atomic_add(&self.unfinished, job.tasks)
        atomic_add(&self.unclaimed, job.tasks)
        self.help(0)
        error, self.error, self.job = self.error, None, None
        if error is not None:
            raise error

    def help(self, Py_ssize_t thread):
        """Do tasks until none has come for a while."""
        while True:
            try:
                with nogil:
                    self.work(thread)
                return
            except BaseException as error:
                self.error = error
                atomic_add(&self.unfinished, -1)

    def dismiss(self):
        atomic_add(&self.dismissed, 1)

    cdef int work(self, Py_ssize_t thread) except -1 nogil:
        cdef long left, idle = 0
        while self.is_wanted(thread, idle):
            left = atomic_read(&self.unclaimed)
            if left == 0:
                idle += 1
                give_way()
            elif atomic_swap(&self.unclaimed, left, left - 1):  # the job stays until this task ends
                self.job.do(self.job.tasks - left, thread)
                atomic_add(&self.unfinished, -1)
                idle = 0
        return 0

    cdef inline bint is_wanted(self, Py_ssize_t thread, long idle) noexcept nogil:
        if thread == 0:
            return atomic_read(&self.unfinished) > 0
        return idle < IDLE_TURNS and atomic_read(&self.dismissed) == 0
