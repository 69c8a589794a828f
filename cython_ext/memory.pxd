cdef class Arena:
    cdef list allocations

    cdef void *take(self, size_t size) except NULL
