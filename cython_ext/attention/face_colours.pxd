from .picture cimport Colours, Picture, holds, may_be_skin


cdef class FaceColours:
    cdef Picture picture
    cdef Colours pale[2]  # next to grey, and next to the picture's mean
    cdef readonly bint has_colour


cdef inline bint is_candidate(FaceColours colours, int cb, int cr) noexcept:
    """Skin, or too pale to tell, as is all of a grey picture. The user's ranges are strict."""
    return may_be_skin(colours.picture.skin, cb, cr) or (
        not colours.picture.skin_is_fixed
        and (holds(&colours.pale[0], cb, cr) or holds(&colours.pale[1], cb, cr))
    )
