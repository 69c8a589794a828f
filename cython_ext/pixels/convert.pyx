"""Turns a frame of any supported format into tight I420 of an even size."""
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from ..kernels.table cimport ColorWeights, Kernels, RowPair, select_kernels
from ..memory cimport Borrowed

from .formats import ALIASES, FORMATS, color_weights, layout_of

PIXEL_FORMATS = (*FORMATS, *ALIASES)

cdef enum:  # as in formats.py
    PLANAR, SEMIPLANAR, PACKED, GRAY, RGB


def frame_bytes(width, height, pixel_format, stride=None):
    return layout_of(width, height, pixel_format, stride).size


cdef class Converter:
    cdef Kernels kernels
    cdef ColorWeights weights
    cdef int width, height, pairs, kind, pixel_bytes
    cdef bint full_width_chroma, full_height_chroma, swapped
    cdef ptrdiff_t stride, chroma_stride, cb_offset, cr_offset, least_bytes
    cdef str description
    cdef object output
    cdef readonly Py_ssize_t frame_bytes
    cdef readonly bint is_rgb

    def __init__(self, width, height, pixel_format, stride, simd, color_matrix, full_range):
        (form, self.stride, self.chroma_stride, self.cb_offset, self.cr_offset, self.frame_bytes,
         self.least_bytes) = layout_of(width, height, pixel_format, stride)
        select_kernels(&self.kernels, simd)
        self.width, self.height, self.pairs = width, height, (width + 1) // 2
        self.kind, self.pixel_bytes, self.is_rgb = form.kind, form.pixel_bytes, form.kind == RGB
        self.full_width_chroma = not form.chroma_shift[0]
        self.full_height_chroma = not form.chroma_shift[1]
        self.swapped = form.order in ("vu", "uyvy")
        self.description = f"a {width}x{height} {pixel_format} frame"
        self.output = bytearray(b"\x80") * (6 * self.pairs * ((height + 1) // 2))
        if self.is_rgb:
            y, cb, cr = color_weights(form.order, color_matrix or "bt601", full_range)
            for byte in range(4):
                self.weights.y[byte], self.weights.cb[byte] = y[byte], cb[byte]
                self.weights.cr[byte] = cr[byte]
            self.weights.black = 0 if full_range else 16

    def convert(self, frame):
        """Returns the same bytearray on every call."""
        cdef Py_ssize_t size = memoryview(frame).nbytes
        if not self.least_bytes <= size <= self.frame_bytes:
            raise ValueError(
                f"{self.description} has {self.frame_bytes} bytes, not {size}: "
                "check the size, the pixel format and the stride")
        cdef int rows = (self.height + 1) // 2
        cdef Borrowed source = Borrowed(frame, size)
        cdef Borrowed target = Borrowed(self.output, 6 * self.pairs * rows)
        cdef uint8_t *luma = <uint8_t *>target.view.buf
        cdef uint8_t *cb = luma + 4 * self.pairs * rows
        cdef RowPair to
        cdef int row
        with nogil:
            for row in range(rows):
                to.top = luma + 4 * self.pairs * row
                to.bottom = to.top + 2 * self.pairs
                to.cb, to.cr = cb + self.pairs * row, cb + self.pairs * (rows + row)
                self.convert_rows(&to, <const uint8_t *>source.view.buf, row)
        return self.output

    cdef void convert_rows(self, RowPair *to, const uint8_t *frame, int row) noexcept nogil:
        cdef bint has_bottom = 2 * row + 1 < self.height
        cdef const uint8_t *top = frame + 2 * row * self.stride
        cdef const uint8_t *bottom = top + self.stride * <int>has_bottom
        if self.kind == RGB:
            self.convert_rgb(to, top, bottom)
        elif self.kind == PACKED:
            (self.kernels.unpack_uyvy if self.swapped else self.kernels.unpack_yuyv)(
                to, top, bottom, self.pairs)
        else:
            memcpy(to.top, top, self.width)
            memcpy(to.bottom, bottom, self.width)
        if self.kind == SEMIPLANAR:
            self.kernels.split_pairs(
                to.cr if self.swapped else to.cb, to.cb if self.swapped else to.cr,
                frame + self.cb_offset + row * self.chroma_stride, self.pairs)
        elif self.kind == PLANAR:
            self.shrink_chroma(to.cb, frame + self.cb_offset, row, has_bottom)
            self.shrink_chroma(to.cr, frame + self.cr_offset, row, has_bottom)
        if self.width & 1:
            to.top[self.width] = to.top[self.width - 1]
            to.bottom[self.width] = to.bottom[self.width - 1]

    cdef void shrink_chroma(
        self, uint8_t *to, const uint8_t *plane, int row, bint has_bottom
    ) noexcept nogil:
        if not self.full_height_chroma:
            memcpy(to, plane + row * self.chroma_stride, self.pairs)
            return
        cdef const uint8_t *top = plane + 2 * row * self.chroma_stride
        cdef const uint8_t *bottom = top + self.chroma_stride * <int>has_bottom
        if not self.full_width_chroma:
            self.kernels.shrink_422(to, top, bottom, self.pairs)
            return
        self.kernels.shrink_444(to, top, bottom, self.width // 2)
        if self.width & 1:
            to[self.pairs - 1] = (top[self.width - 1] + bottom[self.width - 1] + 1) >> 1

    cdef void convert_rgb(
        self, const RowPair *to, const uint8_t *top, const uint8_t *bottom
    ) noexcept nogil:
        cdef int size = self.pixel_bytes, whole = self.width // 2
        cdef uint8_t[16] doubled  # an odd last column, beside itself
        cdef RowPair last
        cdef int copy
        kernel = self.kernels.convert_rgb24 if size == 3 else self.kernels.convert_rgb32
        kernel(to, top, bottom, whole, &self.weights)
        if self.width & 1:
            for copy in range(4):
                memcpy(doubled + copy * size,
                       (top if copy < 2 else bottom) + 2 * whole * size, size)
            last.top, last.bottom = to.top + 2 * whole, to.bottom + 2 * whole
            last.cb, last.cr = to.cb + whole, to.cr + whole
            kernel(&last, doubled, doubled + 2 * size, 1, &self.weights)
