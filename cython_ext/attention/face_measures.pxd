# How much one window looks like a face. Each measure is in 64ths, is larger for a face, and
# compares parts of the window with each other, so that neither light nor complexion sways it.

from libc.stdint cimport uint32_t

from .picture cimport clamp, magnitude, square_root


cdef enum:  # what is summed for each pixel
    LUMA, LUMA_SQUARED, CB, CR, SKIN, EYE_LUMA, ACROSS, DOWN, CHANNELS

cdef enum:  # the parts of the template; the last four lie outside the face's ellipse
    LEFT_EYE, RIGHT_EYE, LEFT_CHEEK, RIGHT_CHEEK, BRIDGE, INSIDE, FOREHEAD, NOSE, MOUTH, CHIN
    LEFT_SIDE, RIGHT_SIDE, LEFT_CORNER, RIGHT_CORNER, PARTS

cdef enum:
    MEASURES = 21

ctypedef struct Sums:
    uint32_t of[CHANNELS]

ctypedef struct Means:  # in sixteenths
    int of[CHANNELS]


cdef inline int share(int part, int whole) noexcept nogil:
    return 64 * part // (whole + 1)


cdef inline int eye_chroma(const Means *part) noexcept nogil:
    """Hsu's (Cb² + (255 - Cr)² + Cb/Cr) / 3, each term scaled to the range of a sample."""
    cdef int cb = part.of[CB], not_cr = 255 * 16 - part.of[CR]
    return ((cb * cb >> 12) + (not_cr * not_cr >> 12) + 2048 * cb // (part.of[CR] + 16)) // 3


cdef inline int mouth_map(const Means *part, const Means *face) noexcept nogil:
    """The root of Hsu's Cr² (Cr² - η Cr/Cb)², where η = 0.95 mean(Cr²) / mean(Cr/Cb)."""
    cdef int cr = part.of[CR]
    cdef int eta = (face.of[CR] * face.of[CB] >> 12) * 243 >> 8
    return cr * ((cr * cr >> 12) - eta * cr // (part.of[CB] + 16)) >> 11


cdef inline int colour_distance(const Means *first, const Means *second) noexcept nogil:
    return magnitude(first.of[CB] - second.of[CB]) + magnitude(first.of[CR] - second.of[CR])


cdef inline int detail(const Means *part) noexcept nogil:
    return part.of[ACROSS] + part.of[DOWN]


cdef inline void measure_shading(int *out, const Means *parts, int deviation) noexcept nogil:
    """Eyes and mouth are darker than the skin around them, on both sides alike."""
    cdef int left = parts[LEFT_EYE].of[LUMA], right = parts[RIGHT_EYE].of[LUMA]
    cdef int eyes = (left + right) >> 1, mouth = parts[MOUTH].of[LUMA]
    cdef int left_cheek = parts[LEFT_CHEEK].of[LUMA], right_cheek = parts[RIGHT_CHEEK].of[LUMA]
    out[0] = share(min(left_cheek - left, right_cheek - right), deviation)
    out[1] = share(parts[BRIDGE].of[LUMA] - eyes, deviation)
    out[2] = share(parts[FOREHEAD].of[LUMA] - eyes, deviation)
    out[3] = share(parts[NOSE].of[LUMA] - eyes, deviation)
    out[4] = share(((left_cheek + right_cheek) >> 1) - mouth, deviation)
    out[5] = share(parts[CHIN].of[LUMA] - mouth, deviation)
    out[6] = -share(magnitude(left_cheek - left - right_cheek + right), deviation)


cdef inline void measure_features(int *out, const Means *parts, int vividness) noexcept nogil:
    """The eye and mouth maps, and the direction of the edges."""
    cdef const Means *left = &parts[LEFT_EYE]
    cdef const Means *right = &parts[RIGHT_EYE]
    cdef int left_chroma = eye_chroma(left), right_chroma = eye_chroma(right)
    cdef int cheek_chroma = (eye_chroma(&parts[LEFT_CHEEK]) + eye_chroma(&parts[RIGHT_CHEEK])) >> 1
    cdef int left_map = left_chroma * left.of[EYE_LUMA] >> 10
    cdef int right_map = right_chroma * right.of[EYE_LUMA] >> 10
    cdef int cheek_map = cheek_chroma * (
        parts[LEFT_CHEEK].of[EYE_LUMA] + parts[RIGHT_CHEEK].of[EYE_LUMA]
    ) >> 11
    cdef int weaker = min(left_map, right_map), whole = detail(&parts[INSIDE])
    out[7] = share(2 * weaker, weaker + cheek_map)
    out[8] = share(weaker, max(left_map, right_map))
    out[9] = share(16 * (min(left_chroma, right_chroma) - cheek_chroma), vividness)
    out[10] = share(
        8 * (mouth_map(&parts[MOUTH], &parts[INSIDE]) - mouth_map(&parts[INSIDE], &parts[INSIDE])),
        vividness,
    )
    out[11] = share(2 * parts[MOUTH].of[DOWN], detail(&parts[MOUTH]))
    out[12] = share(2 * parts[BRIDGE].of[ACROSS], detail(&parts[BRIDGE]))
    out[13] = -share(parts[LEFT_CHEEK].of[DOWN] + parts[RIGHT_CHEEK].of[DOWN], whole)
    out[14] = share(2 * min(left.of[DOWN], right.of[DOWN]), whole)


cdef inline void measure_ellipse(int *out, const Means *parts, int vividness) noexcept nogil:
    """Skin of one colour fills the ellipse, and ends at its edge."""
    cdef const Means *inside = &parts[INSIDE]
    cdef int i, around = 0, uneven = colour_distance(&parts[LEFT_CHEEK], &parts[RIGHT_CHEEK])
    for i in range(LEFT_SIDE, PARTS):
        around += clamp(inside.of[CR] - parts[i].of[CR], -vividness >> 4, vividness >> 4)
    uneven += colour_distance(&parts[FOREHEAD], inside) + colour_distance(&parts[CHIN], inside)
    out[15] = -share(4 * colour_distance(&parts[LEFT_EYE], &parts[RIGHT_EYE]), vividness)
    out[16] = share(4 * around, vividness)
    out[17] = -share(4 * uneven, vividness)


cdef inline void measure(int *out, const Means *parts) noexcept nogil:
    """Fills `out` in the order of roi_embedded.attention.face_model.MEASURES."""
    cdef int luma = parts[INSIDE].of[LUMA], i
    cdef int variance = 256 * parts[INSIDE].of[LUMA_SQUARED] - luma * luma
    cdef int brightness = max(luma - 16 * 16, luma * 3 >> 2, 16 * 16)
    # Colours differ in step with the brightness, unless a dim picture has kept its saturation.
    cdef int vividness = max(brightness, 2 * (
        magnitude(parts[INSIDE].of[CB] - 16 * 128) + magnitude(parts[INSIDE].of[CR] - 16 * 128)
    ))
    cdef int deviation = square_root(max(variance, 0)) + (brightness >> 5)
    measure_shading(out, parts, deviation)
    measure_features(out, parts, vividness)
    measure_ellipse(out, parts, vividness)
    out[18] = share(4 * deviation, brightness)
    out[19] = -share(2 * deviation, brightness)
    out[20] = share(2 * parts[MOUTH].of[DOWN], detail(&parts[INSIDE]))
    for i in range(MEASURES):
        out[i] = clamp(out[i], -255, 255)
