from libc.stdint cimport uint8_t


cdef enum:
    SAMPLES = 64

ctypedef struct Colours:
    int low_cb, high_cb, low_cr, high_cr


cdef class Picture:
    cdef readonly int width, height, columns, rows
    cdef readonly int step, small_width, small_height
    cdef readonly bint is_reduced
    cdef Py_buffer view
    cdef const uint8_t *luma  # the frame itself, between `show` and `hide`
    cdef bytearray memory
    cdef uint8_t *y
    cdef uint8_t *cb
    cdef uint8_t *cr
    cdef readonly int cuts  # how often the scene has changed at a stroke
    cdef uint8_t samples[SAMPLES]
    cdef int usual_change
    cdef Colours skin[2]  # in white light, and in the light that the picture suggests
    cdef bint skin_is_fixed
    cdef int grey_cr  # the light's redness, as a distance from neutral
    cdef int gain  # in sixteenths: what would bring a dim picture to full brightness


cdef inline int clamp(int value, int low, int high) noexcept nogil:
    return low if value < low else high if value > high else value


cdef inline int magnitude(int value) noexcept nogil:
    return -value if value < 0 else value


cdef inline int square_root(unsigned value) noexcept nogil:
    cdef unsigned root = 0, bit = 1 << 15
    while bit * bit > value:
        bit >>= 1
    while bit:
        if (root + bit) * (root + bit) <= value:
            root += bit
        bit >>= 1
    return root


cdef inline uint8_t *bytes_of(bytearray memory, Py_ssize_t size) except NULL:
    """The start of a buffer that must hold exactly `size` bytes."""
    if memory is None or len(memory) != size:
        raise ValueError(f"expected a bytearray of {size} bytes")
    return <uint8_t *><char *>memory


cdef inline bint holds(const Colours *colours, int cb, int cr) noexcept nogil:
    return (
        (cb >= colours.low_cb) & (cb <= colours.high_cb)
        & (cr >= colours.low_cr) & (cr <= colours.high_cr)
    )


cdef inline bint may_be_skin(const Colours *skin, int cb, int cr) noexcept nogil:
    return holds(&skin[0], cb, cr) | holds(&skin[1], cb, cr)
