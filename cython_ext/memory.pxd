cdef extern from "Python.h":
    ctypedef struct Py_buffer:
        void *buf
        Py_ssize_t len
    int PyObject_GetBuffer(object source, Py_buffer *view, int flags) except -1
    void PyBuffer_Release(Py_buffer *view)
    int PyBUF_SIMPLE


cdef class Borrowed:
    cdef Py_buffer view


cdef class Arena:
    cdef list allocations

    cdef void *take(self, size_t size) except NULL
