"""A macroblock's modes and vectors in CABAC: binarisation (9.3.2) and contexts (9.3.3.1)."""
from ..intmath cimport highest_bit, magnitude
from ..kernels.table cimport SIZE_4X8, SIZE_8X4, SIZE_8X8, SIZE_8X16, SIZE_16X8
from .arithmetic cimport finish_arithmetic, put_bypass, put_golomb, start_arithmetic
from .bits cimport signed_code
from .cabac_residual cimport write_cabac_residual
from .macroblock cimport (
    CBP_CHROMA_AC, CBP_LUMA, INTER, INTRA_4X4, INTRA_8X8, INTRA_16X16, PCM, Macroblock, Vector,
    swap_order,
)
from .neighbours cimport Neighbour, above, left_of, predict_intra_mode, reference_at
from .syntax cimport (
    has_inter_transform_flag, has_residual, put_pcm_samples, starts_reference, take_qp_delta,
)

cdef enum:  # ctxIdxOffset, table 9-34
    KEYFRAME_TYPE = 3
    INTER_TYPE = 14
    INTRA_TYPE = 17
    PART_TYPE = 21
    VECTOR_X = 40
    VECTOR_Y = 47
    REFERENCE = 54
    QP_DELTA = 60
    CHROMA_MODE = 64
    MODE_IS_PREDICTED = 68
    MODE = 69
    LUMA_CBP = 73
    CHROMA_CBP = 77
    TRANSFORM_SIZE = 399

    UNARY_MVDS = 9  # larger ones go on in Exp-Golomb

# The contexts of an intra 16x16 type's bins: luma levels, chroma levels, chroma AC, mode, mode.
cdef int[2][5] INTRA_16X16_CONTEXTS = [[18, 19, 19, 20, 20], [6, 7, 8, 9, 10]]


cdef inline void put(SliceWriter *writer, int context, bint value) noexcept nogil:
    put_bin(&writer.progress.arithmetic, writer.contexts + context, value)


cdef void write_cabac_macroblock(SliceWriter *writer, const Coded *coded) noexcept nogil:
    cdef const Macroblock *mb = &coded.mb
    write_cabac_skip_flag(writer, False)
    if not writer.at.frame.keyframe:
        put(writer, INTER_TYPE, mb.kind != INTER)
    if mb.kind == INTER:
        write_partitioning(writer, mb)
        write_motion(writer, mb)
    else:
        write_intra_type(writer, mb)
        if mb.kind == PCM:
            start_arithmetic(
                &writer.progress.arithmetic,
                put_pcm_samples(writer.progress.arithmetic.position, coded.pixels))
            writer.progress.last_qp_changed = False
            return
        write_intra_modes(writer, mb)

    if mb.kind != INTRA_16X16:
        write_cbp(writer, mb)
    if has_inter_transform_flag(writer.at.frame, mb):
        write_transform_size(writer, mb)
    if has_residual(mb):
        write_qp_delta(writer, take_qp_delta(&writer.progress, mb.qp))
        write_cabac_residual(writer, coded)
    else:
        writer.progress.last_qp_changed = False


cdef void write_partitioning(SliceWriter *writer, const Macroblock *mb) noexcept nogil:
    cdef bint halves = mb.size == SIZE_16X8 or mb.size == SIZE_8X16
    cdef int part, size
    put(writer, INTER_TYPE + 1, halves)
    put(writer, INTER_TYPE + 2 + <int>halves, mb.size == SIZE_16X8 or mb.size == SIZE_8X8)
    if mb.size != SIZE_8X8:
        return
    for part in range(4):
        size = mb.part_sizes[part]
        put(writer, PART_TYPE, size == SIZE_8X8)
        if size != SIZE_8X8:
            put(writer, PART_TYPE + 1, size != SIZE_8X4)
            if size != SIZE_8X4:
                put(writer, PART_TYPE + 2, size == SIZE_4X8)


cdef void write_motion(SliceWriter *writer, const Macroblock *mb) noexcept nogil:
    cdef int index, block, context
    cdef Neighbour a, b
    cdef Vector left, top
    if writer.at.frame.reference_count > 1:
        for index in range(mb.partition_count):
            if starts_reference(mb, index):
                block = mb.partitions[index].block
                context = <int>(reference_at(left_of(&writer.at.near, mb, block)) > 0)
                context += 2 * <int>(reference_at(above(&writer.at.near, mb, block)) > 0)
                put(writer, REFERENCE + context, reference_at(Neighbour(mb, block)) > 0)
                if reference_at(Neighbour(mb, block)):
                    put(writer, REFERENCE + 4, False)
    for index in range(mb.partition_count):
        block = mb.partitions[index].block
        a, b = left_of(&writer.at.near, mb, block), above(&writer.at.near, mb, block)
        left, top = a.mb.mvds[a.block], b.mb.mvds[b.block]
        write_mvd(
            writer, VECTOR_X, mb.mvds[block].x, magnitude(left.x) + magnitude(top.x))
        write_mvd(
            writer, VECTOR_Y, mb.mvds[block].y, magnitude(left.y) + magnitude(top.y))


cdef void write_mvd(SliceWriter *writer, int context, int difference, int nearby) noexcept nogil:
    cdef int size = magnitude(difference)
    cdef int step
    put(writer, context + <int>(nearby > 2) + <int>(nearby > 32), size != 0)
    if not size:
        return
    writer.progress.bins += min(size, <int>UNARY_MVDS) + 2 * highest_bit(size) + 1
    for step in range(1, min(size + 1, <int>UNARY_MVDS)):
        put(writer, context + min(step + 2, 6), step < size)
    if size >= UNARY_MVDS:
        put_golomb(&writer.progress.arithmetic, size - UNARY_MVDS, 3)
    put_bypass(&writer.progress.arithmetic, difference < 0)


cdef void write_intra_type(SliceWriter *writer, const Macroblock *mb) noexcept nogil:
    cdef const int *contexts = INTRA_16X16_CONTEXTS[<int>writer.at.frame.keyframe]
    cdef int context = INTRA_TYPE
    if writer.at.frame.keyframe:
        context = KEYFRAME_TYPE + <int>(writer.at.near.left.kind >= INTRA_16X16)
        context += <int>(writer.at.near.top.kind >= INTRA_16X16)
    put(writer, context, mb.kind >= INTRA_16X16)
    if mb.kind == PCM:
        finish_arithmetic(&writer.progress.arithmetic)
    elif mb.kind == INTRA_16X16:
        put_not_terminated(&writer.progress.arithmetic)
        put(writer, contexts[0], (mb.cbp & CBP_LUMA) != 0)
        put(writer, contexts[1], mb.cbp > CBP_LUMA)
        if mb.cbp > CBP_LUMA:
            put(writer, contexts[2], mb.cbp >= CBP_CHROMA_AC)
        put(writer, contexts[3], mb.luma_mode >> 1)
        put(writer, contexts[4], mb.luma_mode & 1)
    elif writer.at.frame.high_profile:
        write_transform_size(writer, mb)


cdef void write_intra_modes(SliceWriter *writer, const Macroblock *mb) noexcept nogil:
    cdef int index, block, mode, predicted, bit
    for index in range(16 if mb.kind == INTRA_4X4 else 4 if mb.kind == INTRA_8X8 else 0):
        block = swap_order(index if mb.kind == INTRA_4X4 else 4 * index)
        mode, predicted = mb.intra_modes[block], predict_intra_mode(&writer.at.near, mb, block)
        put(writer, MODE_IS_PREDICTED, mode == predicted)
        if mode != predicted:
            mode -= <int>(mode > predicted)
            for bit in range(3):
                put(writer, MODE, mode >> bit & 1)

    cdef int context = <int>(writer.at.near.left.chroma_mode != 0)
    context += <int>(writer.at.near.top.chroma_mode != 0)
    for index in range(min(mb.chroma_mode + 1, 3)):
        put(writer, CHROMA_MODE + (3 if index else context), index < mb.chroma_mode)


cdef void write_cbp(SliceWriter *writer, const Macroblock *mb) noexcept nogil:
    cdef int left = writer.at.near.left.cbp, top = writer.at.near.top.cbp
    # For each luma part, whether the one to its left and the one above it are empty.
    cdef int beside = ~((mb.cbp << 1 & 10) | (left >> 1 & 5))
    cdef int over = ~((mb.cbp << 2 & 12) | (top >> 2 & 3))
    cdef int part
    for part in range(4):
        put(writer, LUMA_CBP + (beside >> part & 1) + 2 * (over >> part & 1),
            mb.cbp >> part & 1)
    put(writer, CHROMA_CBP + <int>(left > CBP_LUMA) + 2 * <int>(top > CBP_LUMA),
        mb.cbp > CBP_LUMA)
    if mb.cbp > CBP_LUMA:
        put(writer, CHROMA_CBP + 4 + (left >> 5) + 2 * (top >> 5), mb.cbp >> 5)


cdef inline void write_transform_size(SliceWriter *writer, const Macroblock *mb) noexcept nogil:
    put(writer, TRANSFORM_SIZE + writer.at.near.left.transform8x8 + writer.at.near.top.transform8x8,
        mb.transform8x8)


cdef void write_qp_delta(SliceWriter *writer, int delta) noexcept nogil:
    cdef int code = signed_code(delta)
    cdef int step
    put(writer, QP_DELTA + <int>writer.progress.last_qp_changed, code != 0)
    for step in range(1, code + 1):
        put(writer, QP_DELTA + min(step + 1, 3), step < code)
    writer.progress.bins += code
    writer.progress.last_qp_changed = delta != 0
