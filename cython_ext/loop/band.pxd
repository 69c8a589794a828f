# A band of whole rows, which one thread codes with its own state of each layer.
from ..analyse.analyser cimport Analyser
from ..control.state cimport Policy, ThreadBudget
from ..h264.writer cimport SliceWriter
from ..memory cimport Arena


cdef struct Band:
    ThreadBudget *budget
    Analyser analyser
    SliceWriter writer
    int finished_rows
    int until_pricing  # macroblocks to code before the prices of levels are read again
    bint priced_keyframe  # the type of frame that they were read in


cdef Band *allocate_bands(Arena arena, Policy *policy) except NULL
