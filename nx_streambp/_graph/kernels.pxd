from libc.stdint cimport int32_t, int64_t


cpdef enum:
    NONE = -1


cdef class NetworkView:
    cdef int64_t[::1] starts
    cdef int64_t[::1] stops
    cdef int32_t[::1] neighbours
    cdef float[::1] weights
    cdef double[::1] strengths
    cdef double[::1] surpluses


cdef inline double weight_of(NetworkView network, Py_ssize_t link) noexcept nogil:
    return network.weights[link] if len(network.weights) else 1.0
