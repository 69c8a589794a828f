# The loss ranking's tuned constants. They were fitted to FFmpeg's concealment, on the clips that
# docs/loss.md names, and benchmarks/loss/ranking.py measures how well they rank.

cdef enum:
    TRIAL_WORK_DIVISOR = 64  # trial concealment may add 1 in this many to a frame's work
    # A decoder smooths the seam, which adds its square over this much. It smooths a key
    # frame's harder, where all the neighbours are intra.
    SEAM_DIVISOR = 64
    KEYFRAME_SEAM_DIVISOR = 16
    BIT_WORTH = 11  # the error of a lost bit of residual, in 16ths of the squared step
    KEYFRAME_BIT_WORTH = 2

    # What a frame keeps of an error in the frame before, in 32768ths.
    SKIPPED_PROPAGATION = 32276  # skipped macroblocks carry it on (this one is assumed),
    INTER_PROPAGATION = 31457  # inter ones blur it,
    INTRA_PROPAGATION = 19660  # and intra ones replace it
    PROPAGATION_MEMORY = 4  # the frames over which their mix is averaged
