"""Makes the best trial final: in the stream, in the picture and in the records."""
from libc.string cimport memcpy

from ..budget.meter cimport OP_DEBLOCK_CODED, OP_DEBLOCK_MOVED
from ..budget.steps cimport DEBLOCK
from ..budget.survey cimport settle
from ..kernels.table cimport BLOCK_BYTES
from ..syntax.slices cimport Checkpoint, bits_written, rewind, take_checkpoint, write_macroblock
from .macroblock cimport (
    NO_REFERENCE, PATTERN_CHROMA_AC, PATTERN_LUMA, PCM, Trial, is_intra, is_zero,
)
from .state cimport CODED, DRAGGED

cdef enum:
    MAX_MACROBLOCK_BITS = 3200  # A.3.1
    LEVELS_THAT_ALWAYS_FIT = 48


cdef void write_coded(Coder *coder) noexcept nogil:
    """Falls back to raw samples where the coded form is too large for the standard."""
    cdef Trial *best = coder.best
    cdef Checkpoint checkpoint
    cdef int start = bits_written(coder)
    best.mb.qp = coder.qp
    if not best.clipped:
        if best.luma.count + best.chroma.count <= LEVELS_THAT_ALWAYS_FIT:
            write_macroblock(coder, best)
            return
        take_checkpoint(coder, &checkpoint)
        write_macroblock(coder, best)
        if bits_written(coder) - start <= MAX_MACROBLOCK_BITS:
            return
        rewind(coder, &checkpoint)
    make_pcm(coder, best)
    write_macroblock(coder, best)


cdef void make_pcm(const Coder *coder, Trial *trial) noexcept nogil:
    memcpy(trial.pixels, coder.source, BLOCK_BYTES)
    memset(&trial.mb, 0, sizeof(Macroblock))
    memset(trial.mb.references, NO_REFERENCE, 4)
    memset(trial.mb.level_counts, 16, sizeof(trial.mb.level_counts))
    trial.mb.kind = PCM
    trial.mb.pattern = PATTERN_LUMA | PATTERN_CHROMA_AC
    trial.mb.coded = 0xFFFFFFFFU


cdef void commit_best(Coder *coder, bint looked) noexcept nogil:
    cdef Frame *frame = coder.frame
    cdef Macroblock *mb = &frame.macroblocks[coder.index]
    cdef bint skipped = coder.best.mb.kind == SKIP
    if skipped and is_zero(coder.skip_vector):
        commit_in_place(coder)
        settle(coder, True)
        return

    coder.site.outcome = DRAGGED if skipped else CODED
    coder.site.final_qp = coder.writer.last_qp if coder.best.mb.kind != PCM else 0
    if skipped:
        record_skip(mb, coder.skip_vector)
        coder.skipped += 1
    else:
        mb[0] = coder.best.mb
        coder.priced_macroblocks += 1
        coder.qp_sum += coder.qp
    coder.kernels.store(&coder.target, coder.best.pixels)
    frame.picture.stamps[coder.index] = frame.serial
    if frame.steps & DEBLOCK:
        charge(&coder.meter, OP_DEBLOCK_MOVED if skipped else OP_DEBLOCK_CODED, 1)
    remember(coder, mb)
    if looked:
        settle(coder, False)
    else:
        memset(coder.site.settled, 0, sizeof(coder.site.settled))


cdef inline void remember(Coder *coder, const Macroblock *mb) noexcept nogil:
    """Updates the running means that later frames are planned by."""
    site = coder.site
    if coder.frame.keyframe:
        return
    cdef int kept = 0 if is_intra(mb) or mb.pattern else 255 if is_zero(mb.vectors[5]) else 192
    site.steadiness += (kept - site.steadiness) >> 3
    site.usual_bits += (site.bits - site.usual_bits) >> 2
