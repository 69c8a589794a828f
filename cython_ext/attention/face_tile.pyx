"""A square of the frame at any scale, for a detector that is not ours."""

from libc.stdint cimport uint8_t

from .face_sampling cimport CB, CR, LUMA, MAX_SAMPLES, plane_of, require_frame, resample
from .picture cimport Picture, bytes_of


def cut_tile(Picture picture not None, int left, int top, int step, int side):
    """`side` by `side` samples in I420. The corner and the step are in sixteenths of a pixel."""
    require_frame(picture)
    if not 0 < side <= MAX_SAMPLES or side % 2:
        raise ValueError(f"a tile's side must be even, and at most {MAX_SAMPLES}")
    cdef int area = side * side, half = side // 2
    cdef bytearray tile = bytearray(area * 3 // 2)
    cdef uint8_t *out = bytes_of(tile, area * 3 // 2)
    resample(out, side, side, side, plane_of(picture, LUMA), left, top, step)
    resample(out + area, half, half, half, plane_of(picture, CB), left, top, 2 * step)
    resample(out + area * 5 // 4, half, half, half, plane_of(picture, CR), left, top, 2 * step)
    return tile
