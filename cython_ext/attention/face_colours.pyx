"""What colour says of a face: skin in an ellipse, and the eye and mouth maps of Hsu and others."""

from .face_sampling cimport CB, CR, Plane, pixel_at, plane_of, require_frame
from .picture cimport Colours, Picture, clamp, magnitude, may_be_skin


cdef enum:
    SAMPLES = 12  # along each side of the picture, or of a face's box
    PALE = 6  # chroma levels
    MIN_COLOUR = 2  # the mean distance from the mean colour; less is a grey or infrared picture

ctypedef struct Part:  # sums, and then means in sixteenths
    int cb, cr, count

MEASURE_WORK = 1500


cdef inline void add(Part *part, int cb, int cr) noexcept nogil:
    part.cb += cb
    part.cr += cr
    part.count += 1


cdef inline Part mean(Part part) noexcept nogil:
    return Part(16 * part.cb // part.count, 16 * part.cr // part.count, 1)


cdef inline int eye_map(Part part) noexcept nogil:
    """(Cb² + (255 - Cr)² + Cb/Cr) / 3, each term scaled to the range of a sample."""
    cdef int cb = part.cb, not_cr = 255 * 16 - part.cr
    return ((cb * cb >> 12) + (not_cr * not_cr >> 12) + 2048 * cb // (part.cr + 16)) // 3


cdef inline int mouth_map(Part part, Part face) noexcept nogil:
    """The root of Cr² (Cr² - η Cr/Cb)², where η = 0.95 mean(Cr²) / mean(Cr/Cb)."""
    cdef int eta = (face.cr * face.cb >> 12) * 243 >> 8
    return part.cr * clamp((part.cr * part.cr >> 12) - eta * part.cr // (part.cb + 16),
                           -4096, 4096) >> 11


cdef class FaceColours:
    def __cinit__(self, Picture picture not None):
        self.picture = picture

    def measure_picture(self):
        """Takes the picture's mean colour, and whether it has any other."""
        require_frame(self.picture)
        cdef Plane blue = plane_of(self.picture, CB), red = plane_of(self.picture, CR)
        cdef int cb[SAMPLES * SAMPLES]
        cdef int cr[SAMPLES * SAMPLES]
        cdef Part whole = Part(0, 0, 0)
        cdef int i, x, y, distance = 0
        for i in range(SAMPLES * SAMPLES):
            x = (i % SAMPLES * 16 + 8) * self.picture.width // SAMPLES
            y = (i // SAMPLES * 16 + 8) * self.picture.height // SAMPLES
            cb[i], cr[i] = pixel_at(&blue, x, y), pixel_at(&red, x, y)
            add(&whole, cb[i], cr[i])
        whole = mean(whole)
        for i in range(SAMPLES * SAMPLES):
            distance += magnitude(16 * cb[i] - whole.cb) + magnitude(16 * cr[i] - whole.cr)
        self.has_colour = distance >= 16 * MIN_COLOUR * SAMPLES * SAMPLES
        x, y = (whole.cb + 8) >> 4, (whole.cr + 8) >> 4
        self.pale[0] = Colours(128 - 3 * PALE, 128 + PALE, 128 - PALE // 2, 128 + 2 * PALE)
        self.pale[1] = Colours(x - PALE, x + PALE, y - PALE // 2, y + 2 * PALE)

    def measure_face(self, int x, int y, int side):
        """The percentage of skin in the ellipse, and how far the eyes and the mouth stand out from
        the rest of it in their maps. The box's centre and side are in sixteenths of a pixel.
        """
        require_frame(self.picture)
        cdef Plane blue = plane_of(self.picture, CB), red = plane_of(self.picture, CR)
        cdef Part face = Part(0, 0, 0), eyes = face, mouth = face
        cdef int i, j, cb, cr, across, down, skin = 0
        for j in range(1 - SAMPLES, SAMPLES, 2):
            for i in range(1 - SAMPLES, SAMPLES, 2):
                if 3 * i * i + 2 * j * j > 190:
                    continue
                across, down = x + i * side // (2 * SAMPLES), y + j * side // (2 * SAMPLES)
                cb, cr = pixel_at(&blue, across, down), pixel_at(&red, across, down)
                if j == -5 and 3 <= magnitude(i) <= 5:
                    add(&eyes, cb, cr)
                elif 5 <= j <= 7 and magnitude(i) <= 3:
                    add(&mouth, cb, cr)
                else:
                    add(&face, cb, cr)
                    skin += may_be_skin(self.picture.skin, cb, cr)
        skin = 100 * skin // face.count
        face = mean(face)
        return (
            skin,
            eye_map(mean(eyes)) - eye_map(face),
            mouth_map(mean(mouth), face) - mouth_map(face, face),
        )
