# What both entropy coders need to know about a macroblock's syntax (7.3.5).
from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from ..kernels.table cimport BLOCK_CHROMA, BLOCK_STRIDE, SIZE_8X8
from .frame cimport Frame
from .macroblock cimport CBP_LUMA, INTER, INTRA_16X16, Macroblock
from .writer cimport Progress


cdef inline bint has_residual(const Macroblock *mb) noexcept nogil:
    """Without one there is no mb_qp_delta, and the QP of the macroblock before holds."""
    return mb.cbp or mb.kind == INTRA_16X16


cdef inline bint has_inter_transform_flag(const Frame *frame, const Macroblock *mb) noexcept nogil:
    return (
        frame.high_profile and mb.kind == INTER and mb.cbp & CBP_LUMA
        and mb.partition_count <= 4
    )


cdef inline bint starts_reference(const Macroblock *mb, int partition) noexcept nogil:
    """Whether this partition sends a ref_idx: those inside an 8x8 part share the first's."""
    return mb.size != SIZE_8X8 or not mb.partitions[partition].block & 5


cdef inline int take_qp_delta(Progress *progress, int qp) noexcept nogil:
    cdef int delta = qp - progress.last_qp
    progress.last_qp = qp
    if delta < -26:
        return delta + 52
    return delta - 52 if delta > 25 else delta


cdef inline uint8_t *put_pcm_samples(uint8_t *position, const uint8_t *block) noexcept nogil:
    cdef int row
    memcpy(position, block, BLOCK_CHROMA)
    position += BLOCK_CHROMA
    for row in range(16):  # eight of Cb, then eight of Cr
        memcpy(position + 8 * row, block + BLOCK_CHROMA + BLOCK_STRIDE * (row & 7) + (row & 8), 8)
    return position + 128
