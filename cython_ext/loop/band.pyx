"""Sets up the layers' state and joins them, so that coding a frame allocates nothing."""
from ..analyse.analyser cimport allocate_analyser
from ..h264.slices cimport allocate_writer


cdef Band *allocate_bands(Arena arena, Policy *policy) except NULL:
    cdef Band *bands = <Band *>arena.take(policy.bands * sizeof(Band))
    cdef Band *band
    cdef int index
    for index in range(policy.bands):
        band = &bands[index]
        allocate_analyser(&band.analyser, arena, policy.frame, policy.found.source_rows)
        allocate_writer(&band.writer, arena, &band.analyser.at)
        band.priced_keyframe = -1
        band.budget = &policy.budgets[index]
        band.budget.policy, band.budget.at = policy, &band.analyser.at
        band.budget.scratch, band.budget.slices = band.analyser.scratch, band.writer.slices
    policy.found.meter = &bands.analyser.at.meter
    return bands
