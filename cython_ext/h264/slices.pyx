"""Slices: their headers, their macroblocks, and their NAL units."""
from libc.stdint cimport int64_t
from libc.string cimport memchr, memcpy, memset

from ..kernels.table cimport BLOCK_BYTES
from ..meter cimport (
    OP_CABAC_ELEMENT, OP_CABAC_MACROBLOCK, OP_CAVLC_ELEMENT, OP_CAVLC_MACROBLOCK, OP_SLICE,
)
from .arithmetic cimport finish_arithmetic, start_arithmetic
from .bits cimport Bits, align_bits, put_bits, put_signed, put_unsigned
from .cabac cimport write_cabac_macroblock
from .cavlc cimport write_cavlc_macroblock
from .cursor cimport Slice
from .frame cimport UNWEIGHTED, Frame, PredWeight
from .macroblock cimport (
    CBP_CHROMA_AC, CBP_LUMA, INTRA_4X4, INTRA_8X8, NO_REFERENCE, PCM, Macroblock,
)

cdef enum:
    IDR_HEADER = 0x65
    NON_IDR_HEADER = 0x41
    ALL_P = 5  # slice_type
    ALL_I = 7
    INITIAL_QP = 26
    START_CODE_BYTES = 4
    CLOSING_BYTES = 9  # the most that a last skip run or a flush adds, with emulation prevention
    UNSETTLED_BYTES = 8
    MAX_MACROBLOCK_BITS = 3200  # A.3.1
    LEVELS_THAT_ALWAYS_FIT = 48
    MODE_BINS = 48  # the most in a macroblock's type, cbp and coded_block_flags
    FREE_BINS = 96 - 2  # RawMbBits / 32, less the two flags that every macroblock has
    MACROBLOCK_BYTES = 432  # that limit, and a slice header
    TRIAL_BYTES = 4096  # a macroblock may be written too large before it is taken back


cdef int allocate_writer(SliceWriter *writer, Arena arena, Cursor *at) except -1:
    cdef int count = at.frame.count
    writer.at = at
    writer.payload = <uint8_t *>arena.take(count * MACROBLOCK_BYTES + TRIAL_BYTES)
    writer.output = <uint8_t *>arena.take(count * MACROBLOCK_BYTES * 2)
    writer.slices = <Slice *>arena.take(count * sizeof(Slice))
    return 0


cdef void open_slice(SliceWriter *writer, bint filter_inside_only) noexcept nogil:
    """Starts a slice at the macroblock in hand."""
    cdef const Frame *frame = writer.at.frame
    cdef Progress *progress = &writer.progress
    writer.at.slice = &writer.slices[writer.slice_count]
    writer.at.slice[0] = Slice(writer.at.index, 0, 0, filter_inside_only)
    writer.slice_count += 1
    writer.emulation_bytes, writer.emulation_checked = 0, writer.payload
    progress.bits = Bits(writer.payload, 0, 0)
    progress.macroblocks = progress.skip_run = progress.bins = 0
    progress.last_qp, progress.last_qp_changed = frame.qp, False
    write_header(&progress.bits, frame, writer.at.slice)
    if frame.cabac:
        align_bits(&progress.bits, True)
        start_arithmetic(&progress.arithmetic, progress.bits.position)
    memcpy(writer.contexts, frame.first_contexts, CONTEXT_COUNT)
    charge(&writer.at.meter, OP_SLICE, 1)


cdef void write_header(Bits *bits, const Frame *frame, const Slice *slice) noexcept nogil:
    """7.3.3, for the parameter sets of roi_embedded/stream/headers.py."""
    put_bits(bits, IDR_HEADER if frame.keyframe else NON_IDR_HEADER, 8)
    put_unsigned(bits, slice.first)
    put_unsigned(bits, ALL_I if frame.keyframe else ALL_P)
    put_unsigned(bits, frame.pps_id)
    put_bits(bits, frame.frame_num, frame.frame_num_bits)
    if frame.keyframe:
        put_unsigned(bits, frame.idr_id)
        put_bits(bits, 0, 2)  # no_output_of_prior_pics_flag, long_term_reference_flag
    else:
        put_bits(bits, frame.reference_count > 1, 1)  # num_ref_idx_active_override_flag
        if frame.reference_count > 1:
            put_unsigned(bits, frame.reference_count - 1)
        put_bits(bits, 0, 1)  # the default reference list
        if frame.weighted_pred:
            write_pred_weight_table(bits, frame)
        put_bits(bits, 0, 1)  # the sliding window
        if frame.cabac:
            put_unsigned(bits, 0)  # cabac_init_idc
    put_signed(bits, frame.qp - INITIAL_QP)
    if frame.deblock:
        put_unsigned(bits, 2 if slice.filter_inside_only else 0)  # disable_deblocking_filter_idc
        put_bits(bits, 3, 2)  # both filter offsets are zero
    else:
        put_unsigned(bits, 1)


cdef void write_pred_weight_table(Bits *bits, const Frame *frame) noexcept nogil:
    """pred_weight_table (7.3.3.2). A weighted frame has one reference."""
    cdef const PredWeight *luma = &frame.luma_weight
    cdef const PredWeight *chroma = &frame.chroma_weight
    if not frame.weighted:
        put_bits(bits, 3 << 2 * frame.reference_count, 2 + 2 * frame.reference_count)
        return
    put_unsigned(bits, 7 - <int>(luma.scale >= UNWEIGHTED))  # luma_log2_weight_denom
    put_unsigned(bits, 7 - <int>(chroma.scale >= UNWEIGHTED))
    put_bits(bits, 1, 1)
    write_pred_weight(bits, luma)
    put_bits(bits, 1, 1)
    write_pred_weight(bits, chroma)
    write_pred_weight(bits, chroma)


cdef inline void write_pred_weight(Bits *bits, const PredWeight *weight) noexcept nogil:
    put_signed(bits, weight.scale >> <int>(weight.scale >= UNWEIGHTED))
    put_signed(bits, weight.offset)


cdef void write_coded(
    SliceWriter *writer, Coded *coded, const uint8_t *source, bint clipped
) noexcept nogil:
    """Falls back to I_PCM where a level was `clipped`, or the coded form is too large."""
    cdef Checkpoint checkpoint
    cdef int start = bits_written(writer)
    if not clipped:
        if coded.luma.count + coded.chroma.count <= LEVELS_THAT_ALWAYS_FIT:
            write_macroblock(writer, coded)
            return
        take_checkpoint(writer, &checkpoint)
        write_macroblock(writer, coded)
        if bits_written(writer) - start <= MAX_MACROBLOCK_BITS:
            return
        rewind(writer, &checkpoint)
    make_pcm(coded, source)
    write_macroblock(writer, coded)


cdef void make_pcm(Coded *coded, const uint8_t *source) noexcept nogil:
    memcpy(coded.pixels, source, BLOCK_BYTES)
    memset(&coded.mb, 0, sizeof(Macroblock))
    memset(coded.mb.references, NO_REFERENCE, 4)
    memset(coded.mb.level_counts, 16, sizeof(coded.mb.level_counts))
    coded.mb.kind = PCM
    coded.mb.cbp = CBP_LUMA | CBP_CHROMA_AC
    coded.mb.coded = 0xFFFFFFFFU


cdef void write_macroblock(SliceWriter *writer, Coded *coded) noexcept nogil:
    cdef int modes = 16 if coded.mb.kind == INTRA_4X4 else 4 if coded.mb.kind == INTRA_8X8 else 0
    cdef int elements = coded.luma.count + coded.chroma.count + 2 * coded.mb.partition_count + modes
    if coded.mb.kind == PCM:
        elements = 0
    if writer.at.frame.cabac:
        write_cabac_macroblock(writer, coded)
        writer.progress.bins += MODE_BINS + 4 * modes + 6 * coded.mb.partition_count
        charge(&writer.at.meter, OP_CABAC_MACROBLOCK, 1)
        charge(&writer.at.meter, OP_CABAC_ELEMENT, elements)
    else:
        write_cavlc_macroblock(writer, coded)
        charge(&writer.at.meter, OP_CAVLC_MACROBLOCK, 1)
        charge(&writer.at.meter, OP_CAVLC_ELEMENT, elements)
    writer.progress.macroblocks += 1


cdef inline uint8_t *payload_end(const SliceWriter *writer) noexcept nogil:
    if writer.at.frame.cabac:
        return writer.progress.arithmetic.position
    return writer.progress.bits.position


cdef void take_checkpoint(const SliceWriter *writer, Checkpoint *checkpoint) noexcept nogil:
    checkpoint.progress = writer.progress
    if writer.at.frame.cabac:
        memcpy(checkpoint.contexts, writer.contexts, CONTEXT_COUNT)
        checkpoint.last_byte = (payload_end(writer) - 1)[0]


cdef void rewind(SliceWriter *writer, const Checkpoint *checkpoint) noexcept nogil:
    writer.progress = checkpoint.progress
    if not writer.at.frame.cabac:
        return
    memcpy(writer.contexts, checkpoint.contexts, CONTEXT_COUNT)
    # The interval only narrows, so at most one carry has reached the older bytes.
    cdef uint8_t *byte = payload_end(writer) - 1
    if byte[0] != checkpoint.last_byte:
        while byte[0] == 0:
            byte[0] = 0xFF
            byte -= 1
        byte[0] -= 1


cdef int closed_size(SliceWriter *writer) noexcept nogil:
    """The most bytes that the slice would take if it were closed now."""
    cdef int size = bits_written(writer) // 8
    cdef uint8_t *byte = writer.emulation_checked
    # Every CPU must count alike, so only bytes that all of them have written and settled.
    while byte + UNSETTLED_BYTES < writer.payload + size:
        writer.emulation_bytes += <int>(byte[0] == 0 and byte[1] == 0 and byte[2] <= 3)
        byte += 1
    writer.emulation_checked = byte
    return (
        START_CODE_BYTES + size + CLOSING_BYTES + writer.emulation_bytes
        + 3 * zero_words(&writer.progress, size))


cdef inline int zero_words(const Progress *progress, int size) noexcept nogil:
    """The cabac_zero_words that keep a slice of `size` bytes to 32 bins in 3 bytes (7.4.2.10)."""
    cdef int64_t bins = progress.bins - FREE_BINS * progress.macroblocks
    return (max(((3 * bins + 31) >> 5) - size, 0) + 2) // 3


cdef void close_slice(SliceWriter *writer) noexcept nogil:
    cdef Progress *progress = &writer.progress
    if writer.at.frame.cabac:
        finish_arithmetic(&progress.arithmetic)
    else:
        if progress.skip_run:
            put_unsigned(&progress.bits, progress.skip_run)
        put_bits(&progress.bits, 1, 1)  # rbsp_stop_one_bit
        align_bits(&progress.bits, False)
    cdef uint8_t *output = writer.output + writer.output_size
    cdef int size = write_nal_unit(output, writer.payload, payload_end(writer))
    cdef int _word
    for _word in range(zero_words(progress, size - START_CODE_BYTES)):
        memcpy(output + size, b"\0\0\3", 3)
        size += 3
    writer.at.slice.macroblocks, writer.at.slice.size = progress.macroblocks, size
    writer.output_size += size


cdef int write_nal_unit(uint8_t *output, const uint8_t *payload, const uint8_t *end) noexcept nogil:
    """Annex B, with the emulation prevention of 7.4.1. Returns the size."""
    cdef int size = START_CODE_BYTES
    cdef const uint8_t *zero = payload
    memcpy(output, b"\0\0\0\1", START_CODE_BYTES)
    while end - zero > 2:
        zero = <const uint8_t *>memchr(zero, 0, end - zero - 2)
        if zero == NULL:
            break
        zero += 2
        if (zero - 1)[0] == 0 and zero[0] <= 3:
            memcpy(output + size, payload, zero - payload)
            size += zero - payload + 1
            output[size - 1], payload = 3, zero
    memcpy(output + size, payload, end - payload)
    return size + (end - payload)
