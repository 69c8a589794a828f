/* SAD, SATD and squared error. */
#include "../common.h"
#ifdef __x86_64__
#include "sse2.h"

/* The SAD of the left eight bytes of each register, and of the right eight. */
INLINE Bytes sad_halves(const uint8_t *source, ptrdiff_t source_stride, const uint8_t *first,
                        const uint8_t *second, ptrdiff_t stride, int between, int width,
                        int height) {
    Bytes sum = _mm_setzero_si128();
    UNROLLED for (int y = 0; y < height; y += 16 / width) {
        Bytes other = get_rows(first + y * stride, stride, width);
        if (between) other = _mm_avg_epu8(other, get_rows(second + y * stride, stride, width));
        sum += _mm_sad_epu8(other, get_rows(source + y * source_stride, source_stride, width));
    }
    return sum;
}

INLINE int sad(const uint8_t *block, const uint8_t *first, const uint8_t *second, ptrdiff_t stride,
               int between, int width, int height) {
    return sum_of_halves(
        sad_halves(block, BLOCK_STRIDE, first, second, stride, between, width, height));
}

#define DEFINE_MEASURE(measure, W, H)                                                              \
    static int measure##_##W##x##H(const uint8_t *block, const uint8_t *other, ptrdiff_t stride) { \
        return measure(block, other, other, stride, 0, W, H);                                      \
    }                                                                                              \
    static int measure##_between_##W##x##H(const uint8_t *block, const uint8_t *first,             \
                                           const uint8_t *second, ptrdiff_t stride) {              \
        return measure(block, first, second, stride, 1, W, H);                                     \
    }
#define DEFINE(W, H)                                                                               \
    DEFINE_MEASURE(sad, W, H)                                                                      \
    DEFINE_MEASURE(satd, W, H)                                                                     \
    static void sad_four_##W##x##H(const uint8_t *block, const uint8_t *const others[4],           \
                                   ptrdiff_t stride, int32_t *restrict sums) {                     \
        for (int i = 0; i < 4; i++) sums[i] = sad(block, others[i], others[i], stride, 0, W, H);   \
    }
EACH_SIZE(DEFINE)

INLINE Bytes add_squares(Bytes sums, Words values) {
    return _mm_add_epi32(sums, _mm_madd_epi16((Bytes)values, (Bytes)values));
}

static void ssd_parts(const uint8_t *first, const uint8_t *second, int32_t sums[6]) {
    for (int part = 0; part < 6; part += 2) {
        Bytes left = _mm_setzero_si128(), right = left;
        UNROLLED for (int y = 0; y < 8; y++, first += BLOCK_STRIDE, second += BLOCK_STRIDE) {
            Bytes a = get(first, 16), b = get(second, 16);
            Bytes distance = _mm_subs_epu8(a, b) | _mm_subs_epu8(b, a);
            left = add_squares(left, widen(distance));
            right = add_squares(right, widen_high(distance));
        }
        sums[part] = sum_of_dwords(left), sums[part + 1] = sum_of_dwords(right);
    }
}

INLINE Bytes sad_band(const uint8_t *source, ptrdiff_t source_stride, const uint8_t *other,
                      ptrdiff_t stride, int width) {
    return sad_halves(source, source_stride, other, other, stride, 0, width, 8);
}

static void sad_parts_row(const Planes *source, const Planes *reference, int count,
                          uint16_t (*sums)[8]) {
    const Planes a = *source, b = *reference;
    for (int i = 0; i < count; i++) {
        Bytes top = sad_band(a.y + 16 * i, a.luma_stride, b.y + 16 * i, b.luma_stride, 16);
        Bytes bottom = sad_band(a.y + 16 * i + 8 * a.luma_stride, a.luma_stride,
                                b.y + 16 * i + 8 * b.luma_stride, b.luma_stride, 16);
        Bytes cb = sad_band(a.cb + 8 * i, a.chroma_stride, b.cb + 8 * i, b.chroma_stride, 8);
        Bytes cr = sad_band(a.cr + 8 * i, a.chroma_stride, b.cr + 8 * i, b.chroma_stride, 8);
        Bytes chroma = cb | _mm_slli_epi64(cr, 32);
        chroma = _mm_move_epi64(chroma + high_half(chroma));
        put(sums[i], _mm_packs_epi32(_mm_packs_epi32(top, bottom), chroma), 16);
    }
}

INLINE int distance_from(const uint8_t *pixels, ptrdiff_t stride, int level) {
    Bytes sum = _mm_setzero_si128(), flat = _mm_set1_epi8(level);
    UNROLLED for (int y = 0; y < 16; y++) sum += _mm_sad_epu8(get(pixels + y * stride, 16), flat);
    return sum_of_halves(sum);
}

static int deviation(const uint8_t *pixels, ptrdiff_t stride) {
    int mean = (distance_from(pixels, stride, 0) + 128) >> 8;
    return distance_from(pixels, stride, mean);
}

void fill_sse2_compare(Kernels *kernels) {
    EACH_SIZE(FILL_COMPARISONS)
    kernels->ssd_parts = ssd_parts;
    kernels->sad_parts_row = sad_parts_row;
    kernels->deviation = deviation;
}
#endif
