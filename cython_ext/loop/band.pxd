# A band of whole rows, which one thread codes with its own state of each layer.
from ..analyse.analyser cimport Analyser
from ..control.state cimport Ledger, Policy
from ..h264.frame cimport Frame
from ..h264.writer cimport Writer
from ..memory cimport Arena


cdef struct Band:
    Ledger *ledger
    Analyser analyser
    Writer writer
    int finished_rows
    int priced_macroblocks  # coded since the prices of levels were last read


cdef Policy *allocate_policy(Arena arena, Frame *frame, int bands) except NULL
cdef Band *allocate_bands(Arena arena, Policy *policy) except NULL
