# What each look teaches about its macroblock, for the frames after it.
from libc.string cimport memcpy

from ..analyse.analyser cimport Analyser, Trial
from ..analyse.plan cimport Plan
from ..h264.cursor cimport Cursor
from ..h264.frame cimport SKIP_STILL
from ..h264.macroblock cimport SKIP, Macroblock, Vector, is_intra, is_zero
from ..intmath cimport log2_quarters, rough_root
from .state cimport Ledger, Site


cdef enum:
    DECAY_MEMORY = 4  # a site's decay is a mean over 2 ** this many frames
    REFINING_GAP = 3  # QP under the settled one, from which still pixels are worth coding again
    # A part's SAD over the root of the macroblock's squared error, in 16ths. They are set low,
    # so that a macroblock which has come to rest gets one more look, and a true figure.
    LUMA_SAD_OF_ERROR = 32
    CHROMA_SAD_OF_ERROR = 16
    # What a frame replaces, in 256ths: by moving pixels, which blurs them, and for each quarter
    # octave by which its residual lowers their error. Chosen by PSNR at a bitrate.
    MOVED_DECAY = 16
    CODED_DECAY = 48


cdef inline bint wants_refining(const Site *site, int qp) noexcept nogil:
    return qp <= site.settled_qp - REFINING_GAP


cdef inline void settle(const Ledger *ledger, Site *site, const Analyser *analyser) noexcept nogil:
    """Accepts the macroblock in hand as it now stands in the picture."""
    cdef const Plan *plan = &analyser.plan
    cdef const Trial *best = analyser.best
    cdef const Cursor *at = ledger.at
    cdef const Macroblock *mb = &at.frame.macroblocks[at.index]
    cdef int root
    if mb.kind == SKIP and best.error <= plan.skip_error:
        # Nothing was tried, so nothing more is accepted: a slow drift adds up until it is coded.
        site.settled_error = min(site.settled_error, best.error)
        site.settled_qp = plan.qp if wants_refining(site, plan.qp) else site.settled_qp
    else:
        site.settled_error = best.error
        site.settled_qp = min(plan.qp, <int>site.settled_qp) if mb.kind == SKIP else plan.qp

    site.is_measured = at.cell.outcome == SKIP_STILL
    if site.is_measured:
        memcpy(site.settled, ledger.policy.sads[at.index].parts, sizeof(site.settled))
        site.mv = Vector(0, 0)
        return
    root = rough_root(best.error)
    site.settled[0] = site.settled[1] = site.settled[2] = site.settled[3] = (
        root * LUMA_SAD_OF_ERROR >> 4)
    site.settled[4] = site.settled[5] = root * CHROMA_SAD_OF_ERROR >> 4
    if not at.frame.keyframe:
        site.mv = analyser.found_mv  # an intra macroblock hands on what its search found
        follow_pixels(ledger, site, mb, best)


cdef inline void follow_pixels(
    const Ledger *ledger, Site *site, const Macroblock *mb, const Trial *best
) noexcept nogil:
    """Pixels bring their decay with them, and add the share of their error that was just coded."""
    cdef int columns = ledger.at.frame.columns
    cdef int replaced = 256, origin
    if not is_intra(mb):
        site.mv = Vector(mb.mvs[10].x >> mb.references[3], mb.mvs[10].y >> mb.references[3])
        origin = ledger.at.index + ((site.mv.y + 32) >> 6) * columns + ((site.mv.x + 32) >> 6)
        if ledger.first <= origin < ledger.end:  # the other bands' sites are changing
            site.decay = ledger.policy.sites[origin].decay
        replaced = MOVED_DECAY if not is_zero(site.mv) else 0
        if mb.cbp:
            replaced += CODED_DECAY * max(
                log2_quarters(best.prediction_error + 1) - log2_quarters(best.error + 1), 1)
    site.decay = min(site.decay + (min(replaced, 256) << (8 - DECAY_MEMORY)), 0xFFFF)
