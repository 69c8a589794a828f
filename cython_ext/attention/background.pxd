from .blobs cimport Blob, Kind
from .cells cimport Cells
from .rectangle cimport Rectangle


cdef class Subject:
    cdef Rectangle bounds
    cdef readonly int size, watched, moved, brisk  # in cells, as in `Blob`
    cdef int absorbed  # cells that have been still for so long that they are background now
    cdef bint is_ghost


cdef class Background:
    cdef Cells cells
    cdef bytearray memory
    cdef int *members  # of the blob in hand
    cdef int width, height
    cdef int caution, medians, spreads  # in sixteenths
    cdef readonly int fewest  # novel cells in a subject
    cdef public int settling_ms  # at first, all that moves is taken for scenery

    cdef readonly long long updates
    cdef readonly int age_ms  # since the model started afresh
    cdef readonly int elapsed_ms  # between the last two updates

    # What the last update found.
    cdef int noise  # in sixteenths of a level
    cdef int light_change  # in levels, where it is greatest
    cdef readonly int camera_shake  # percent by which a typical edge has changed
    cdef readonly bint is_lost  # it showed another view altogether
    cdef readonly bint has_changed  # by more than noise, if only in its scenery
    cdef readonly int changed_patches  # patches of scenery, each as large as a subject
    cdef readonly list subjects

    cdef void mark(self, int x, int y, int width, int height, bint is_watched) noexcept
    cdef void start_afresh(self) noexcept
    cdef void expect(self) noexcept
    cdef int mark_differences(self) noexcept
    cdef int keep_apart(self, const Blob *blob, Kind kind) noexcept
