# A macroblock's QP. `planned_qp` and `final_qp` have every term of it.
from libc.string cimport memset

from ..analyse.tools cimport BACKGROUND
from ..h264.quantizers cimport MAX_QP, QSTEP
from ..intmath cimport clamp, log2_quarters, magnitude
from .state cimport LOG_LEVELS, Ledger, Policy, Site


cdef enum:
    # QP for each doubling of the frames that will use a macroblock, in quarters, and the
    # lifetime that gets the frame's own QP, in quarter octaves. Chosen by PSNR at a bitrate.
    LIFETIME_STRENGTH = 3
    ORDINARY_LIFETIME = 7
    KEYFRAME_STRENGTH = 6
    KEYFRAME_LIFETIME = -2
    # A step under this many quarters of the noise's standard deviation would code the noise.
    NOISE_STEP = 18
    ALERT_DEPTH = 4  # QP beyond that, where something moves
    MAX_WEIGHT_RELIEF = 18  # QP: more than any weight gives
    QP_SLACK = 1  # a smaller change is not worth its mb_qp_delta


cdef inline int planned_qp(const Policy *policy, int index) noexcept nogil:
    cdef const Site *site = &policy.sites[index]
    cdef int qp = policy.request.qp  # the user's, or rate control's
    qp += lifetime_offset(policy, site)  # finer for what later frames will use
    if policy.has_weights:
        qp += weight_offset(policy, site)  # finer where a viewer looks
    if policy.request.qp_offsets:
        qp += policy.request.qp_offsets[index]  # the caller's, and perceptual masking
    return clamp(qp, 0, MAX_QP)


cdef inline int final_qp(const Ledger *ledger, const Site *site, int last_qp) noexcept nogil:
    cdef int qp = site.qp  # as planned
    qp += ledger.rate.qp_shift  # what keeps the frame to its bits
    qp += ledger.work.levels[site.favoured].qp_offset  # what keeps it to its work
    if magnitude(qp - last_qp) <= QP_SLACK and ledger.policy.tools & BACKGROUND:
        return last_qp
    return clamp(qp, 0, MAX_QP)


cdef inline int lifetime_offset(const Policy *policy, const Site *site) noexcept nogil:
    """Noise is new in every frame, so it limits the offset of what has not really changed."""
    cdef int offset = policy.lifetime_offsets[log2_quarters(site.decay | 1)]
    return max(offset, policy.finest_offset - (ALERT_DEPTH if site.alert else 0))


cdef inline int weight_offset(const Policy *policy, const Site *site) noexcept nogil:
    """TMN8's optimum has the step go with 1 / sqrt(weight): three QP an octave."""
    cdef int offset = (3 * (policy.mean_log_weight - 16 * log2_quarters(site.weight)) + 32) >> 6
    return max(offset, policy.weight_relief - MAX_WEIGHT_RELIEF)


cdef inline void set_lifetime_offsets(Policy *policy) noexcept nogil:
    """Pixels live until they are replaced or a key frame comes."""
    cdef bint keyframe = policy.frame.keyframe
    cdef int frames = (
        policy.request.keyframe_propagation if keyframe else policy.request.frames_left)
    cdef int strength = KEYFRAME_STRENGTH if keyframe else LIFETIME_STRENGTH
    cdef int ordinary = KEYFRAME_LIFETIME if keyframe else ORDINARY_LIFETIME
    cdef int level, lifetime
    memset(policy.lifetime_offsets, 0, LOG_LEVELS)
    if policy.request.tools & BACKGROUND:
        for level in range(LOG_LEVELS):
            lifetime = min(LOG_LEVELS - level, log2_quarters(frames))
            policy.lifetime_offsets[level] = (strength * (ordinary - lifetime) + 8) >> 4


cdef inline int finest_offset(const Policy *policy) noexcept nogil:
    """At which the step is still too large to code the noise."""
    cdef int qp = policy.request.qp
    while qp and 4 * QSTEP[qp - 1] >= NOISE_STEP * policy.scene.noise:
        qp -= 1
    return qp - policy.request.qp
