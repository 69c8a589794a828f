"""Slices: their headers, their macroblocks, and their NAL units."""
from libc.string cimport memcpy

from ..budget.meter cimport (
    OP_CABAC_ELEMENT, OP_CABAC_MACROBLOCK, OP_CAVLC_ELEMENT, OP_CAVLC_MACROBLOCK, OP_SLICE,
)
from ..budget.steps cimport DEBLOCK
from ..coding.macroblock cimport INTRA_4X4, INTRA_8X8, PCM
from ..coding.state cimport Frame, Slice
from .arithmetic cimport finish_arithmetic, start_arithmetic
from .bits cimport Bits, align_bits, put_bits, put_signed, put_unsigned
from .cabac cimport write_cabac_macroblock
from .cavlc cimport write_cavlc_macroblock

cdef enum:
    IDR_HEADER = 0x65
    NON_IDR_HEADER = 0x41
    ALL_P = 5  # slice_type
    ALL_I = 7
    INITIAL_QP = 26
    START_CODE_BYTES = 4
    CLOSING_BITS = 48  # the most that a last skip run or CABAC's flush adds, with an escape


cdef void open_slice(Coder *coder, bint sealed) noexcept nogil:
    """Starts a slice at the macroblock in hand."""
    cdef const Frame *frame = coder.frame
    cdef Writer *writer = &coder.writer
    coder.slice = &coder.slices[coder.slice_count]
    coder.slice[0] = Slice(coder.index, 0, 0, sealed)
    coder.slice_count += 1
    coder.escapes, coder.escapes_counted = 0, coder.payload
    writer.bits = Bits(coder.payload, 0, 0)
    writer.macroblocks = writer.skip_run = 0
    writer.last_qp, writer.last_qp_changed = frame.qp, False
    write_header(&writer.bits, frame, coder.slice)
    if frame.steps & CABAC:
        align_bits(&writer.bits, True)
        start_arithmetic(&writer.arithmetic, writer.bits.position)
    memcpy(coder.contexts, frame.first_contexts, CONTEXT_COUNT)
    charge(&coder.meter, OP_SLICE, 1)


cdef void write_header(Bits *bits, const Frame *frame, const Slice *slice) noexcept nogil:
    """7.3.3, for the parameter sets of roi_embedded/stream/headers.py."""
    cdef bint cabac = (frame.steps & CABAC) != 0
    put_bits(bits, IDR_HEADER if frame.keyframe else NON_IDR_HEADER, 8)
    put_unsigned(bits, slice.first)
    put_unsigned(bits, ALL_I if frame.keyframe else ALL_P)
    put_unsigned(bits, cabac)  # pic_parameter_set_id
    put_bits(bits, frame.frame_num, FRAME_NUM_BITS)
    if frame.keyframe:
        put_unsigned(bits, frame.idr_id)
        put_bits(bits, 0, 2)  # no_output_of_prior_pics_flag, long_term_reference_flag
    else:
        put_bits(bits, frame.reference_count > 1, 1)  # num_ref_idx_active_override_flag
        if frame.reference_count > 1:
            put_unsigned(bits, frame.reference_count - 1)
        put_bits(bits, 0, 2)  # the default reference list, and the sliding window
        if cabac:
            put_unsigned(bits, 0)  # cabac_init_idc
    put_signed(bits, frame.qp - INITIAL_QP)
    if frame.steps & DEBLOCK:
        put_unsigned(bits, 2 if slice.sealed else 0)  # disable_deblocking_filter_idc
        put_bits(bits, 3, 2)  # both filter offsets are zero
    else:
        put_unsigned(bits, 1)


cdef void write_macroblock(Coder *coder, Trial *trial) noexcept nogil:
    cdef int modes = 16 if trial.mb.kind == INTRA_4X4 else 4 if trial.mb.kind == INTRA_8X8 else 0
    cdef int elements = trial.luma.count + trial.chroma.count + 2 * trial.mb.partition_count + modes
    if trial.mb.kind == PCM:
        elements = 0
    if coder.frame.steps & CABAC:
        write_cabac_macroblock(coder, trial)
        charge(&coder.meter, OP_CABAC_MACROBLOCK, 1)
        charge(&coder.meter, OP_CABAC_ELEMENT, elements)
    else:
        write_cavlc_macroblock(coder, trial)
        charge(&coder.meter, OP_CAVLC_MACROBLOCK, 1)
        charge(&coder.meter, OP_CAVLC_ELEMENT, elements)
    coder.writer.macroblocks += 1


cdef inline uint8_t *payload_end(const Coder *coder) noexcept nogil:
    if coder.frame.steps & CABAC:
        return coder.writer.arithmetic.position
    return coder.writer.bits.position


cdef void take_checkpoint(const Coder *coder, Checkpoint *checkpoint) noexcept nogil:
    checkpoint.writer = coder.writer
    if coder.frame.steps & CABAC:
        memcpy(checkpoint.contexts, coder.contexts, CONTEXT_COUNT)
        checkpoint.last_byte = (payload_end(coder) - 1)[0]


cdef void rewind(Coder *coder, const Checkpoint *checkpoint) noexcept nogil:
    coder.writer = checkpoint.writer
    if not coder.frame.steps & CABAC:
        return
    memcpy(coder.contexts, checkpoint.contexts, CONTEXT_COUNT)
    # The interval only narrows, so at most one carry has reached the older bytes.
    cdef uint8_t *byte = payload_end(coder) - 1
    if byte[0] != checkpoint.last_byte:
        while byte[0] == 0:
            byte[0] = 0xFF
            byte -= 1
        byte[0] -= 1


cdef int closed_size(Coder *coder) noexcept nogil:
    """The most bytes that the slice would take if it were closed now."""
    cdef uint8_t *byte = coder.escapes_counted
    while byte + 2 < payload_end(coder):
        coder.escapes += <int>(byte[0] == 0 and byte[1] == 0 and byte[2] <= 3)
        byte += 1
    coder.escapes_counted = byte
    return START_CODE_BYTES + (bits_written(coder) + CLOSING_BITS) // 8 + coder.escapes


cdef void close_slice(Coder *coder) noexcept nogil:
    cdef Writer *writer = &coder.writer
    if coder.frame.steps & CABAC:
        finish_arithmetic(&writer.arithmetic)
    else:
        if writer.skip_run:
            put_unsigned(&writer.bits, writer.skip_run)
        put_bits(&writer.bits, 1, 1)  # rbsp_stop_one_bit
        align_bits(&writer.bits, False)
    coder.slice.macroblocks = writer.macroblocks
    coder.slice.size = write_nal_unit(
        coder.output + coder.output_size, coder.payload, payload_end(coder))
    coder.output_size += coder.slice.size


cdef int write_nal_unit(uint8_t *output, const uint8_t *payload, const uint8_t *end) noexcept nogil:
    """Annex B, with the escapes of 7.4.1. Returns the size."""
    cdef int size = START_CODE_BYTES
    cdef int zeros = 0
    cdef uint8_t byte
    memcpy(output, b"\0\0\0\1", START_CODE_BYTES)
    while payload < end:
        byte = payload[0]
        if zeros == 2 and byte <= 3:
            output[size] = 3
            size += 1
            zeros = 0
        zeros = 0 if byte else zeros + 1
        output[size] = byte
        size += 1
        payload += 1
    return size
