"""Squares of the frame at any scale: their samples, and whether they have changed."""

from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from .face_sampling cimport (
    CB, CR, LUMA, MAX_SAMPLES, Plane, pixel_at, plane_of, require_frame, resample,
)
from .picture cimport Picture, bytes_of, magnitude


cdef enum:
    SAMPLES = 8  # along a side: six or so fall on a face a third as wide as the square
    NOISE = 10  # levels of luma
    MIN_CHANGES = 2

FINGERPRINT_SIZE = SAMPLES * SAMPLES


def has_changed(Picture picture not None, int left, int top, int side, bytearray fingerprint):
    """Compares a square with its fingerprint, which is taken anew if they differ."""
    require_frame(picture)
    cdef uint8_t *before = bytes_of(fingerprint, SAMPLES * SAMPLES)
    cdef uint8_t now[SAMPLES * SAMPLES]
    cdef Plane luma = plane_of(picture, LUMA)
    cdef int i, changes = 0, step = side // SAMPLES
    left, top = left + step // 2, top + step // 2
    for i in range(SAMPLES * SAMPLES):
        now[i] = pixel_at(&luma, left + i % SAMPLES * step, top + i // SAMPLES * step)
        changes += magnitude(now[i] - before[i]) > NOISE
    if changes >= MIN_CHANGES:
        memcpy(before, now, SAMPLES * SAMPLES)
    return changes >= MIN_CHANGES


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
