from libc.stdint cimport int16_t


ctypedef struct Motion:  # one macroblock of the core's `motion_field`
    int16_t vectors[4][2]  # (x, y) of the 8x8 parts, in quarter pixels
    int16_t residual
    int16_t is_intra


cdef inline const Motion *motion_of(bytes field, Py_ssize_t count) except NULL:
    if field is None or len(field) != count * <Py_ssize_t>sizeof(Motion):
        raise ValueError(f"expected the motion of {count} macroblocks")
    return <const Motion *><const char *>field
