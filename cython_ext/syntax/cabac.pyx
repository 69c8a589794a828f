"""A macroblock's modes and vectors in CABAC: binarisation (9.3.2) and contexts (9.3.3.1)."""
from ..coding.macroblock cimport (
    INTER, INTRA_4X4, INTRA_8X8, INTRA_16X16, PATTERN_CHROMA_AC, PATTERN_LUMA, PCM, Macroblock,
    Vector, swap_order,
)
from ..coding.neighbours cimport Place, above, left_of, predict_intra_mode, reference_at
from ..intmath cimport magnitude
from ..kernels.table cimport SIZE_4X8, SIZE_8X4, SIZE_8X8, SIZE_8X16, SIZE_16X8
from .arithmetic cimport finish_arithmetic, put_bypass, put_golomb, start_arithmetic
from .bits cimport signed_code
from .cabac_residual cimport write_cabac_residual
from .macroblock cimport (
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
    LUMA_PATTERN = 73
    CHROMA_PATTERN = 77
    TRANSFORM_SIZE = 399

    UNARY_DIFFERENCES = 9  # larger ones go on in Exp-Golomb

# The contexts of an intra 16x16 type's bins: luma levels, chroma levels, chroma AC, mode, mode.
cdef int[2][5] INTRA_16X16_CONTEXTS = [[18, 19, 19, 20, 20], [6, 7, 8, 9, 10]]


cdef inline void put(Coder *coder, int context, bint value) noexcept nogil:
    put_bin(&coder.writer.arithmetic, coder.contexts + context, value)


cdef void write_cabac_macroblock(Coder *coder, const Trial *trial) noexcept nogil:
    cdef const Macroblock *mb = &trial.mb
    write_cabac_skip_flag(coder, False)
    if not coder.frame.keyframe:
        put(coder, INTER_TYPE, mb.kind != INTER)
    if mb.kind == INTER:
        write_partitioning(coder, mb)
        write_motion(coder, mb)
    else:
        write_intra_type(coder, mb)
        if mb.kind == PCM:
            start_arithmetic(
                &coder.writer.arithmetic,
                put_pcm_samples(coder.writer.arithmetic.position, trial.pixels))
            coder.writer.last_qp_changed = False
            return
        write_intra_modes(coder, mb)

    if mb.kind != INTRA_16X16:
        write_pattern(coder, mb)
    if has_inter_transform_flag(coder.frame, mb):
        write_transform_size(coder, mb)
    if has_residual(mb):
        write_qp_delta(coder, take_qp_delta(&coder.writer, mb.qp))
        write_cabac_residual(coder, trial)
    else:
        coder.writer.last_qp_changed = False


cdef void write_partitioning(Coder *coder, const Macroblock *mb) noexcept nogil:
    cdef bint halves = mb.size == SIZE_16X8 or mb.size == SIZE_8X16
    cdef int part, size
    put(coder, INTER_TYPE + 1, halves)
    put(coder, INTER_TYPE + 2 + <int>halves, mb.size == SIZE_16X8 or mb.size == SIZE_8X8)
    if mb.size != SIZE_8X8:
        return
    for part in range(4):
        size = mb.part_sizes[part]
        put(coder, PART_TYPE, size == SIZE_8X8)
        if size != SIZE_8X8:
            put(coder, PART_TYPE + 1, size != SIZE_8X4)
            if size != SIZE_8X4:
                put(coder, PART_TYPE + 2, size == SIZE_4X8)


cdef void write_motion(Coder *coder, const Macroblock *mb) noexcept nogil:
    cdef int index, block, context
    cdef Place a, b
    cdef Vector left, top
    if coder.frame.reference_count > 1:
        for index in range(mb.partition_count):
            if starts_reference(mb, index):
                block = mb.partitions[index].block
                context = <int>(reference_at(left_of(&coder.near, mb, block)) > 0)
                context += 2 * <int>(reference_at(above(&coder.near, mb, block)) > 0)
                put(coder, REFERENCE + context, reference_at(Place(mb, block)) > 0)
                if reference_at(Place(mb, block)):
                    put(coder, REFERENCE + 4, False)
    for index in range(mb.partition_count):
        block = mb.partitions[index].block
        a, b = left_of(&coder.near, mb, block), above(&coder.near, mb, block)
        left, top = a.mb.differences[a.block], b.mb.differences[b.block]
        write_difference(
            coder, VECTOR_X, mb.differences[block].x, magnitude(left.x) + magnitude(top.x))
        write_difference(
            coder, VECTOR_Y, mb.differences[block].y, magnitude(left.y) + magnitude(top.y))


cdef void write_difference(Coder *coder, int context, int difference, int nearby) noexcept nogil:
    cdef int size = magnitude(difference)
    cdef int step
    put(coder, context + <int>(nearby > 2) + <int>(nearby > 32), size != 0)
    if not size:
        return
    for step in range(1, min(size + 1, <int>UNARY_DIFFERENCES)):
        put(coder, context + min(step + 2, 6), step < size)
    if size >= UNARY_DIFFERENCES:
        put_golomb(&coder.writer.arithmetic, size - UNARY_DIFFERENCES, 3)
    put_bypass(&coder.writer.arithmetic, difference < 0)


cdef void write_intra_type(Coder *coder, const Macroblock *mb) noexcept nogil:
    cdef const int *contexts = INTRA_16X16_CONTEXTS[<int>coder.frame.keyframe]
    cdef int context = INTRA_TYPE
    if coder.frame.keyframe:
        context = KEYFRAME_TYPE + <int>(coder.near.left.kind >= INTRA_16X16)
        context += <int>(coder.near.top.kind >= INTRA_16X16)
    put(coder, context, mb.kind >= INTRA_16X16)
    if mb.kind == PCM:
        finish_arithmetic(&coder.writer.arithmetic)
    elif mb.kind == INTRA_16X16:
        put_not_terminated(&coder.writer.arithmetic)
        put(coder, contexts[0], (mb.pattern & PATTERN_LUMA) != 0)
        put(coder, contexts[1], mb.pattern > PATTERN_LUMA)
        if mb.pattern > PATTERN_LUMA:
            put(coder, contexts[2], mb.pattern >= PATTERN_CHROMA_AC)
        put(coder, contexts[3], mb.luma_mode >> 1)
        put(coder, contexts[4], mb.luma_mode & 1)
    elif coder.frame.high_profile:
        write_transform_size(coder, mb)


cdef void write_intra_modes(Coder *coder, const Macroblock *mb) noexcept nogil:
    cdef int index, block, mode, predicted, bit
    for index in range(16 if mb.kind == INTRA_4X4 else 4 if mb.kind == INTRA_8X8 else 0):
        block = swap_order(index if mb.kind == INTRA_4X4 else 4 * index)
        mode, predicted = mb.intra_modes[block], predict_intra_mode(&coder.near, mb, block)
        put(coder, MODE_IS_PREDICTED, mode == predicted)
        if mode != predicted:
            mode -= <int>(mode > predicted)
            for bit in range(3):
                put(coder, MODE, mode >> bit & 1)

    cdef int context = <int>(coder.near.left.chroma_mode != 0)
    context += <int>(coder.near.top.chroma_mode != 0)
    for index in range(min(mb.chroma_mode + 1, 3)):
        put(coder, CHROMA_MODE + (3 if index else context), index < mb.chroma_mode)


cdef void write_pattern(Coder *coder, const Macroblock *mb) noexcept nogil:
    cdef int left = coder.near.left.pattern, top = coder.near.top.pattern
    # For each luma part, whether the one to its left and the one above it are empty.
    cdef int beside = ~((mb.pattern << 1 & 10) | (left >> 1 & 5))
    cdef int over = ~((mb.pattern << 2 & 12) | (top >> 2 & 3))
    cdef int part
    for part in range(4):
        put(coder, LUMA_PATTERN + (beside >> part & 1) + 2 * (over >> part & 1),
            mb.pattern >> part & 1)
    put(coder, CHROMA_PATTERN + <int>(left > PATTERN_LUMA) + 2 * <int>(top > PATTERN_LUMA),
        mb.pattern > PATTERN_LUMA)
    if mb.pattern > PATTERN_LUMA:
        put(coder, CHROMA_PATTERN + 4 + (left >> 5) + 2 * (top >> 5), mb.pattern >> 5)


cdef inline void write_transform_size(Coder *coder, const Macroblock *mb) noexcept nogil:
    put(coder, TRANSFORM_SIZE + coder.near.left.transform8x8 + coder.near.top.transform8x8,
        mb.transform8x8)


cdef void write_qp_delta(Coder *coder, int delta) noexcept nogil:
    cdef int code = signed_code(delta)
    cdef int step
    put(coder, QP_DELTA + <int>coder.writer.last_qp_changed, code != 0)
    for step in range(1, code + 1):
        put(coder, QP_DELTA + min(step + 1, 3), step < code)
    coder.writer.last_qp_changed = delta != 0
