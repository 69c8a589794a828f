# The pre-analysis's tuned constants. benchmarks/core/tuning measures them, and says which it fits.
# A macroblock's SAD is summed over its 256 luma pixels.

cdef enum:
    # Change. Noise moves a part's SAD by about 7 standard deviations from one frame to another.
    NOISE_TOLERANCE = 16  # the SAD that a part may gain unnoticed, in standard deviations of noise
    PADDED_TOLERANCE = 5  # times that at an edge, where padding repeats one pixel's noise
    ACCEPTED_SAD_SHIFT = 5  # it may also gain its accepted SAD, shifted right by this
    # A part's SAD over the root of the macroblock's squared error, in 16ths. The first analysis
    # that finds the macroblock at rest replaces this estimate with the true figure.
    LUMA_SAD_OF_ERROR = 39
    CHROMA_SAD_OF_ERROR = 36

    # Alerts, which keep a faint subject from freezing in noise. Chosen by looking for ghosts.
    HIDING_NOISE = 12  # the least noise that needs them, in 16ths of a grey level
    SURE_CHANGE = 24  # the gain that raises one, in 16ths of the tolerance
    ALERT_FRAMES = 16  # for which it lasts
    ALERT_SHIFT = 3  # the tolerance is shifted right by this meanwhile

    # Sampled blocks.
    SAMPLE_SPACING = 4  # in macroblocks, where the picture has room for
    MIN_SAMPLES = 12  # this many

    # Light and cuts. Chosen on clips with flicker, fades and cuts.
    LEAST_SHIFT = 160  # of the mean luma, in 256ths of a grey level: less is lost in rounding
    WORTHWHILE = 60  # the most SAD with weighted prediction, in 64ths of that without
    SCALE_PRIOR = 64  # the luma variance that counts for a scale of 1: a flat scene gets an offset
    CUT_SAD = 1536  # a cut is suspected where the mean SAD doubles, and passes this
    FLAT_DEVIATION = 512  # a block with less SAD from its mean has no vote on a cut
