"""Searches run for LANES sources at once, and store distances by vertex and lane."""

cdef enum:
    LANES = 16

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && defined(__has_attribute)
    #if __has_attribute(target_clones)
    #define PROXVI_WIDE __attribute__((target_clones("avx512f", "avx2", "default"))) void
    #endif
    #endif
    #ifndef PROXVI_WIDE
    #define PROXVI_WIDE void
    #endif
    """
    # As a return type: also compile the function for wider vectors, chosen at run time.
    ctypedef void wide "PROXVI_WIDE"
