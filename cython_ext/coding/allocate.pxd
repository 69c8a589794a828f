from ..memory cimport Arena
from .state cimport Coder, Frame


cdef Frame *allocate_frame(Arena arena, int columns, int rows) except NULL
cdef int allocate_coder(Coder *coder, Arena arena, Frame *frame) except -1
