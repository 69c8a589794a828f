"""A macroblock's modes and vectors in Exp-Golomb codes (7.3.5)."""
from libc.stdint cimport uint8_t

from ..kernels.table cimport SIZE_8X8
from .bits cimport Bits, align_bits, put_bits, put_signed, put_unsigned
from .cavlc_residual cimport write_cavlc_residual
from .macroblock cimport (
    CBP_LUMA, INTER, INTRA_4X4, INTRA_8X8, INTRA_16X16, PCM, Macroblock, part_of_block, swap_order,
)
from .neighbours cimport predict_intra_mode
from .syntax cimport (
    has_inter_transform_flag, has_residual, put_pcm_samples, starts_reference, take_qp_delta,
)

cdef enum:
    INTER_TYPE_COUNT = 5  # in a P slice the intra types follow these
    PCM_TYPE = 25

# The code number of each coded block pattern: table 9-4, inverted.
cdef uint8_t[48] INTRA_CBP_CODES = [
    3, 29, 30, 17, 31, 18, 37, 8, 32, 38, 19, 9, 20, 10, 11, 2,
    16, 33, 34, 21, 35, 22, 39, 4, 36, 40, 23, 5, 24, 6, 7, 1,
    41, 42, 43, 25, 44, 26, 46, 12, 45, 47, 27, 13, 28, 14, 15, 0,
]
cdef uint8_t[48] INTER_CBP_CODES = [
    0, 2, 3, 7, 4, 8, 17, 13, 5, 18, 9, 14, 10, 15, 16, 11,
    1, 32, 33, 36, 34, 37, 44, 40, 35, 45, 38, 41, 39, 42, 43, 19,
    6, 24, 25, 20, 26, 21, 46, 28, 27, 47, 22, 29, 23, 30, 31, 12,
]


cdef void write_cavlc_macroblock(SliceWriter *writer, Coded *coded) noexcept nogil:
    cdef Bits *bits = &writer.progress.bits
    cdef const Macroblock *mb = &coded.mb
    cdef int first_intra_type = 0 if writer.at.frame.keyframe else INTER_TYPE_COUNT
    if not writer.at.frame.keyframe:
        put_unsigned(bits, writer.progress.skip_run)
        writer.progress.skip_run = 0

    if mb.kind == PCM:
        put_unsigned(bits, first_intra_type + PCM_TYPE)
        align_bits(bits, False)
        bits.position = put_pcm_samples(bits.position, coded.pixels)
        return
    if mb.kind == INTER:
        write_motion(writer, mb)
        put_unsigned(bits, INTER_CBP_CODES[mb.cbp])
    elif mb.kind == INTRA_16X16:
        put_unsigned(bits, first_intra_type + 1 + mb.luma_mode + 4 * (mb.cbp >> 4)
                     + (12 if mb.cbp & CBP_LUMA else 0))
        put_unsigned(bits, mb.chroma_mode)
    else:
        put_unsigned(bits, first_intra_type)
        write_intra_modes(writer, mb)
        put_unsigned(bits, INTRA_CBP_CODES[mb.cbp])

    if has_inter_transform_flag(writer.at.frame, mb):
        put_bits(bits, mb.transform8x8, 1)
    if has_residual(mb):
        put_signed(bits, take_qp_delta(&writer.progress, mb.qp))
        write_cavlc_residual(writer, coded)


cdef void write_motion(SliceWriter *writer, const Macroblock *mb) noexcept nogil:
    cdef Bits *bits = &writer.progress.bits
    cdef int index
    put_unsigned(bits, mb.size)  # the sizes are in the order of mb_type and sub_mb_type
    if mb.size == SIZE_8X8:
        for index in range(4):
            put_unsigned(bits, mb.part_sizes[index] - SIZE_8X8)
    if writer.at.frame.reference_count > 1:
        for index in range(mb.partition_count):
            if starts_reference(mb, index):
                put_bits(bits, 1 - mb.references[part_of_block(mb.partitions[index].block)], 1)
    for index in range(mb.partition_count):
        put_signed(bits, mb.mvds[mb.partitions[index].block].x)
        put_signed(bits, mb.mvds[mb.partitions[index].block].y)


cdef void write_intra_modes(SliceWriter *writer, const Macroblock *mb) noexcept nogil:
    cdef Bits *bits = &writer.progress.bits
    cdef int index, block, mode, predicted
    if writer.at.frame.high_profile:
        put_bits(bits, mb.kind == INTRA_8X8, 1)
    for index in range(16 if mb.kind == INTRA_4X4 else 4):
        block = swap_order(index if mb.kind == INTRA_4X4 else 4 * index)
        mode, predicted = mb.intra_modes[block], predict_intra_mode(&writer.at.near, mb, block)
        if mode == predicted:
            put_bits(bits, 1, 1)
        else:
            put_bits(bits, mode - <int>(mode > predicted), 4)
    put_unsigned(bits, mb.chroma_mode)
