# A macroblock touches 16 lines in each of many planes, more than a CPU's prefetcher follows.
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint8_t

from ..analyse.analyser cimport Analyser
from ..h264.cursor cimport Cursor
from ..h264.macroblock cimport Macroblock
from ..h264.picture cimport planes_at
from ..intmath cimport prefetch
from ..kernels.table cimport Planes


cdef enum:
    CACHED_MACROBLOCKS = 600  # smaller pictures stay in the cache; measured on x86
    AHEAD = 96  # pixels


cdef inline void fetch_lines(const uint8_t *pixels, ptrdiff_t stride, int count) noexcept nogil:
    cdef int line
    for line in range(count):
        prefetch(pixels + line * stride)


cdef inline void fetch_planes(const Planes *planes, int column, int row) noexcept nogil:
    cdef Planes at = planes_at(planes, column, row)
    cdef ptrdiff_t chroma = (column & 7) * at.chroma_stride + AHEAD
    fetch_lines(at.y + 4 * (column & 3) * at.luma_stride + AHEAD, at.luma_stride, 4)
    prefetch(at.cb + chroma)
    prefetch(at.cr + chroma)


cdef inline void fetch_ahead(const Analyser *analyser) noexcept nogil:
    """Four macroblocks share a cache line, so each asks for a quarter of the lines to its right."""
    cdef const Cursor *at = &analyser.at
    cdef int column = at.cell.column, row = at.cell.row
    cdef ptrdiff_t tile = at.offset + (8 + 4 * (column & 3)) * at.stride + AHEAD
    cdef int plane
    if at.frame.count <= CACHED_MACROBLOCKS:
        return
    fetch_lines(<const uint8_t *>(at.frame.macroblocks + at.index) + 2 * sizeof(Macroblock), 64, 4)
    fetch_planes(&analyser.source_rows[row], column, 0)
    fetch_planes(&at.frame.picture.planes, column, row)
    if not at.frame.keyframe:
        fetch_planes(&at.frame.references[0].planes, column, row + 1)
        if not at.skips_in_place:
            for plane in range(1, 4):
                fetch_lines(at.half_pels[0].planes[plane] + tile, at.stride, 4)
