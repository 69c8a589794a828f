"""Sets up the layers' state and joins them, so that coding a frame allocates nothing."""
from ..analyse.analyser cimport allocate_analyser
from ..control.state cimport ORDINARY_WEIGHT, Sads, Site
from ..h264.slices cimport allocate_writer
from ..kernels.table cimport Planes

cdef enum:
    FIRST_STEADINESS = 160


cdef Policy *allocate_policy(Arena arena, Frame *frame, int bands) except NULL:
    cdef Policy *policy = <Policy *>arena.take(sizeof(Policy))
    cdef int index
    policy.frame, policy.bands = frame, bands
    policy.ledgers = <Ledger *>arena.take(bands * sizeof(Ledger))
    policy.sites = <Site *>arena.take(frame.count * sizeof(Site))
    policy.sads = <Sads *>arena.take(frame.count * sizeof(Sads))
    policy.source_rows = <Planes *>arena.take(frame.rows * sizeof(Planes))
    for index in range(frame.count):
        policy.sites[index].weight = ORDINARY_WEIGHT
        policy.sites[index].steadiness = FIRST_STEADINESS
    return policy


cdef Band *allocate_bands(Arena arena, Policy *policy) except NULL:
    cdef Band *bands = <Band *>arena.take(policy.bands * sizeof(Band))
    cdef Band *band
    cdef int index
    for index in range(policy.bands):
        band = &bands[index]
        allocate_analyser(&band.analyser, arena, policy.frame, policy.source_rows)
        allocate_writer(&band.writer, arena, &band.analyser.at)
        band.ledger = &policy.ledgers[index]
        band.ledger.policy, band.ledger.at = policy, &band.analyser.at
        band.ledger.scratch, band.ledger.slices = band.analyser.scratch, band.writer.slices
    return bands
