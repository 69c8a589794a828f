"""Sets up the layers' state and joins them, so that coding a frame allocates nothing."""
from ..analyse.analyser cimport allocate_analyser
from ..h264.slices cimport allocate_writer


cdef Band *allocate_bands(Arena arena, Policy *policy) except NULL:
    cdef Band *bands = <Band *>arena.take(policy.bands * sizeof(Band))
    cdef Band *band
    cdef int index
    for index in range(policy.bands):
        band = &bands[index]
        allocate_analyser(&band.analyser, arena, policy.frame, policy.source_rows)
        allocate_writer(&band.writer, arena, &band.analyser.at)
        band.priced_keyframe = -1
        band.ledger = &policy.ledgers[index]
        band.ledger.policy, band.ledger.at = policy, &band.analyser.at
        band.ledger.scratch, band.ledger.slices = band.analyser.scratch, band.writer.slices
    return bands
