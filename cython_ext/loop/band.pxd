# A band of whole rows, which one thread codes with its own state of each layer.
from ..analyse.analyser cimport Analyser
from ..control.state cimport Ledger, Policy
from ..h264.writer cimport Writer
from ..memory cimport Arena


cdef struct Band:
    Ledger *ledger
    Analyser analyser
    Writer writer
    int finished_rows
    int until_pricing  # macroblocks to code before the prices of levels are read again
    bint priced_keyframe  # the type of frame that they were read in


cdef Band *allocate_bands(Arena arena, Policy *policy) except NULL
