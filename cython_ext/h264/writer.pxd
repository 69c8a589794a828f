# The state of one thread's stream.
from libc.stdint cimport uint8_t

from .arithmetic cimport CONTEXT_COUNT, Arithmetic
from .bits cimport Bits
from .cursor cimport Cursor, Slice


cdef struct Progress:  # all that must be rewound to take a macroblock back, but the contexts
    Bits bits
    Arithmetic arithmetic
    int macroblocks  # in the slice so far
    int skip_run
    int bins  # of CABAC in the slice so far, counted generously
    int last_qp
    bint last_qp_changed


cdef struct SliceWriter:
    Cursor *at
    Progress progress
    uint8_t contexts[<int>CONTEXT_COUNT]
    uint8_t *payload  # of the open slice
    uint8_t *output
    int output_size
    int emulation_bytes  # of emulation prevention that the payload needs, up to the next field
    uint8_t *emulation_checked
    Slice *slices
    int slice_count
