/* Inter prediction (8.4.2.2). Four pixels are worked on as two words: the even and the odd ones. */
#include "../sets.h"
#ifdef BUILD_ARMV6

#include "armv6.h"

#define BOTH_HALVES(value) ((value) * 0x10001u)

INLINE void store_pixels(uint8_t *to, uint32_t word, int count) {
    memcpy(__builtin_assume_aligned(to, 2), &word, count < 4 ? count : 4);
}

INLINE void blend(uint8_t *block, Row first, Row second, ptrdiff_t stride, int between, int width,
                  int height) {
    UNROLLED for (int y = 0; y < height; y++, first += stride, second += stride)
        UNROLLED for (int x = 0; x < width; x += 4)
            store_pixels(block + y * BLOCK_STRIDE + x, predicted4(first + x, second + x, between),
                         width);
}

/* Four columns of one plane. Each row is weighed sideways once, and then serves two outputs. */
INLINE void weigh_chroma(uint8_t *block, Row pixels, ptrdiff_t stride, int dx, int dy, int width,
                         int height) {
    uint32_t above[2] = {0, 0};
    UNROLLED for (int y = -1; y < height; y++, pixels += stride) {
        uint32_t word = load4(pixels), sums[2];
        uint32_t taps[3] = {alternate_bytes(word, 0), alternate_bytes(word, 1),
                            alternate_bytes(load4(pixels + 1), 1)};
        UNROLLED for (int odd = 0; odd < 2; odd++) {
            uint32_t row = (8 - dx) * taps[odd] + dx * taps[odd + 1];
            /* Four times the weights leave each result in the upper byte of its half. */
            sums[odd] = (32 - 4 * dy) * above[odd] + (4 * dy * row + BOTH_HALVES(128));
            above[odd] = row;
        }
        if (y >= 0)
            store_pixels(block + y * BLOCK_STRIDE,
                         alternate_bytes(sums[0], 1) | alternate_bytes(sums[1], 1) << 8, width);
    }
}

INLINE void predict_chroma(uint8_t *block, Row cb, Row cr, ptrdiff_t stride, int dx, int dy,
                           int width, int height) {
    if (!dx && !dy) {
        blend(block, cb, cb, stride, 0, width, height);
        blend(block + 8, cr, cr, stride, 0, width, height);
        return;
    }
    _Pragma("GCC unroll 1") for (int x = 0; x < 16; x += width == 8 ? 4 : 8)
        weigh_chroma(block + x, (x < 8 ? cb : cr) + (x & 4), stride, dx, dy, width, height);
}

#define DEFINE(w, h)                                                                         \
    static void average_##w##x##h(uint8_t *block, Row first, Row second, ptrdiff_t stride) { \
        if (first == second) blend(block, first, first, stride, 0, w, h);                    \
        else blend(block, first, second, stride, 1, w, h);                                   \
    }                                                                                        \
    static void predict_chroma_##w##x##h(uint8_t *block, Row cb, Row cr, ptrdiff_t stride,   \
                                         int dx, int dy) {                                   \
        predict_chroma(block, cb, cr, stride, dx, dy, w / 2, h / 2);                         \
    }
EACH_SIZE(DEFINE)

/* The first filter adds this many levels, so that no half borrows from the other. */
enum { LIFT = 80 };

INLINE uint32_t six_taps(const uint32_t *p, int step) {
    uint32_t inner = 4 * (p[2 * step] + p[3 * step]) - (p[step] + p[4 * step]);
    return 5 * inner + p[0] + p[5 * step] + BOTH_HALVES(32 * LIFT + 16);
}

INLINE uint32_t two_pixels(uint32_t filtered) {
    return __usat16(__ssub16(filtered >> 5 & BOTH_HALVES(0x7FF), BOTH_HALVES(LIFT)), 8);
}

/* The 16 that rounds each sample of the first filter adds up to the 512 that the second needs. */
INLINE uint32_t two_diagonal_pixels(const uint32_t *p, int step) {
    uint32_t outer = p[0] + p[5 * step], middle = p[step] + p[4 * step];
    uint32_t inner = p[2 * step] + p[3 * step];
    int low = __smlabb(inner, 20, __smlabb(middle, -5, (outer & 0xFFFF) - 1024 * LIFT));
    int high = __smlatb(inner, 20, __smlatb(middle, -5, (outer >> 16) - 1024 * LIFT));
    return __usat(low >> 10, 8) | __usat(high >> 10, 8) << 16;
}

/* A strip four pixels wide, from two rows above a tile to three below it. */
typedef uint32_t Strip[21][2];

INLINE void filter_across(Row pixels, ptrdiff_t stride, Strip whole, Strip filtered) {
    _Pragma("GCC unroll 3") for (int y = 0; y < 21; y++, pixels += stride) {
        uint32_t taps[7];
        UNROLLED for (int i = 0; i < 7; i++)
            taps[i] = alternate_bytes(load4(pixels - 2 + (i & -2)), i % 2);
        UNROLLED for (int odd = 0; odd < 2; odd++) {
            whole[y][odd] = taps[2 + odd];
            filtered[y][odd] = six_taps(taps + odd, 1);
        }
    }
}

#define EACH_ROW(to, pair_at)                                               \
    _Pragma("GCC unroll 1") for (int y = 0; y < 16; y++) {                  \
        uint32_t pairs[2];                                                  \
        UNROLLED for (int odd = 0; odd < 2; odd++) pairs[odd] = pair_at;    \
        store_pixels(to + y * stride + x, pairs[0] | pairs[1] << 8, 4);     \
    }

static void interpolate(Row pixels, ptrdiff_t stride, uint8_t *right, uint8_t *below,
                        uint8_t *diagonal) {
    _Pragma("GCC unroll 1") for (int x = 0; x < 16; x += 4) {
        Strip whole, filtered;
        filter_across(pixels - 2 * stride + x, stride, whole, filtered);
        EACH_ROW(right, two_pixels(filtered[y + 2][odd]))
        EACH_ROW(below, two_pixels(six_taps(whole[y] + odd, 2)))
        EACH_ROW(diagonal, two_diagonal_pixels(filtered[y] + odd, 2))
    }
}

#define FILL(w, h)                                        \
    kernels->average[SIZE_##w##X##h] = average_##w##x##h; \
    kernels->predict_chroma[SIZE_##w##X##h] = predict_chroma_##w##x##h;

void fill_armv6_inter(Kernels *kernels) {
    EACH_SIZE(FILL)
    kernels->interpolate = interpolate;
}

#endif
