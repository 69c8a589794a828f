"""Sets up an analyser, so that coding a frame allocates nothing."""
from ..h264.cursor cimport move_to
from ..h264.frame cimport MAX_REFERENCES
from ..h264.inter cimport allocate_half_pels
from ..kernels.table cimport BLOCK_BYTES


cdef Trial *new_trial(Arena arena) except NULL:
    cdef Trial *trial = <Trial *>arena.take(sizeof(Trial))
    trial.coded.pixels = <uint8_t *>arena.take(BLOCK_BYTES)
    trial.coded.luma = <Residual *>arena.take(sizeof(Residual))
    trial.coded.chroma = <Residual *>arena.take(sizeof(Residual))
    return trial


cdef int allocate_analyser(
    Analyser *self, Arena arena, Frame *frame, const Planes *source_rows
) except -1:
    cdef int index
    self.at.frame, self.at.kernels = frame, &frame.kernels
    self.at.stride = frame.picture.planes.luma_stride
    move_to(&self.at, 0)
    for index in range(MAX_REFERENCES):
        self.at.half_pels[index] = allocate_half_pels(arena, frame.picture)
    self.source_rows = source_rows
    self.source = <uint8_t *>arena.take(2 * BLOCK_BYTES)  # the second is for `sought`
    self.scratch = <uint8_t *>arena.take(2 * BLOCK_BYTES)
    self.coefficients = <int16_t *>arena.take(6 * 64 * sizeof(int16_t))
    self.spare_luma = <Residual *>arena.take(sizeof(Residual))
    self.best, self.trial, self.intra_chroma = new_trial(arena), new_trial(arena), new_trial(arena)
    return 0
