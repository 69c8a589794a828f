"""The core's memory: taken once, zeroed, aligned, and freed together."""
from libc.stdint cimport uintptr_t
from libc.stdlib cimport calloc, free

cdef enum:
    ALIGNMENT = 64


cdef class Allocation:
    cdef void *address

    def __dealloc__(self):
        free(self.address)


cdef class Arena:
    def __cinit__(self):
        self.allocations = []

    cdef void *take(self, size_t size) except NULL:
        """Pages that are never written stay out of the process's resident memory."""
        cdef Allocation allocation = Allocation()
        allocation.address = calloc(size + ALIGNMENT - 1, 1)
        if allocation.address == NULL:
            raise MemoryError(f"no memory for {size} bytes of encoder state")
        self.allocations.append(allocation)
        return <void *>((<uintptr_t>allocation.address + ALIGNMENT - 1) & -<uintptr_t>ALIGNMENT)


cdef class Borrowed:
    """Holds a buffer of a known size still, for as long as this object lives."""

    def __cinit__(self, source, Py_ssize_t size):
        PyObject_GetBuffer(source, &self.view, PyBUF_SIMPLE)
        if self.view.len != size:
            raise ValueError(f"expected {size} bytes, not {self.view.len}")

    def __dealloc__(self):
        PyBuffer_Release(&self.view)
