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

static void weight(uint8_t *block, int rows, int scale, int offset) {
    uint32_t offsets = BOTH_HALVES((uint16_t)offset);
    for (; rows; rows--, block += BLOCK_STRIDE)
        UNROLLED for (int x = 0; x < BLOCK_STRIDE; x += 4) {
            uint32_t word = load4_aligned(block + x), pairs[2];
            UNROLLED for (int odd = 0; odd < 2; odd++) {
                uint32_t scaled = (alternate_bytes(word, odd) * scale + BOTH_HALVES(64)) >> 7;
                pairs[odd] = __usat16(__sadd16(scaled & BOTH_HALVES(511), offsets), 8);
            }
            store_pixels(block + x, pairs[0] | pairs[1] << 8, 4);
        }
}

/* a - 5b + 20c + 16. Until the last step no half is negative, so none borrows from the other. */
INLINE uint32_t six_taps(const uint32_t p[6]) {
    uint32_t middle = p[1] + p[4], inner = p[2] + p[3];
    return __ssub16(p[0] + p[5] + 20 * inner + BOTH_HALVES(16), 5 * middle);
}

/* A sixteenth of a - 5b + 20c, rounded down. The 16 in each sample adds up to its rounding. */
INLINE uint32_t six_taps_again(const uint32_t p[6]) {
    uint32_t a = __sadd16(p[0], p[5]), b = __sadd16(p[1], p[4]), c = __sadd16(p[2], p[3]);
    uint32_t quarter = __shadd16(__shsub16(a, b), 0);
    return __sadd16(c, __shadd16(__shadd16(quarter, __ssub16(c, b)), 0));
}

INLINE uint32_t from_32nds(uint32_t pair) { return __usat16(pair, 13) >> 5 & BOTH_HALVES(255); }
INLINE uint32_t from_64ths(uint32_t pair) { return __usat16(pair, 14) >> 6 & BOTH_HALVES(255); }

/* A strip four pixels wide, from two rows above a tile to three below it. */
typedef uint32_t Strip[21][2];

static __attribute__((noinline)) void filter_across(Row pixels, ptrdiff_t stride, Strip filtered) {
    _Pragma("GCC unroll 3") for (int y = 0; y < 21; y++, pixels += stride) {
        uint32_t taps[7];
        UNROLLED for (int i = 0; i < 7; i++)
            taps[i] = alternate_bytes(load4(pixels - 2 + (i & -2)), i % 2);
        UNROLLED for (int odd = 0; odd < 2; odd++) filtered[y][odd] = six_taps(taps + odd);
    }
}

/* Keeps the compiler from working out every row's address ahead, for which it has no registers. */
#define STEP(row, stride) __asm__ volatile("add %0, %0, %1" : "+r"(row) : "r"(stride))

/* Filters pixels, or `again` a strip. Registers hold six rows of the even or the odd columns. */
INLINE void filter_down(uint8_t *to, ptrdiff_t stride, Row from, int again, int odd) {
    uint32_t rows[21];
    _Pragma("GCC unroll 21") for (int y = 0; y < 21; y++) {
        rows[y] = again ? load4_aligned(from + 8 * y + 4 * odd)
                        : alternate_bytes(load4_aligned(from), odd);
        if (!again) STEP(from, stride);
        if (y < 5) continue;
        const uint32_t *six = rows + y - 5;
        uint32_t pair = again ? from_64ths(six_taps_again(six)) : from_32nds(six_taps(six));
        store_pixels(to, odd ? load4_aligned(to) | pair << 8 : pair, 4);
        STEP(to, stride);
    }
}

static __attribute__((noinline)) void filter_pixels_down(uint8_t *to, ptrdiff_t stride, Row from) {
    UNROLLED for (int odd = 0; odd < 2; odd++) filter_down(to, stride, from, 0, odd);
}

static __attribute__((noinline)) void filter_strip_down(uint8_t *to, ptrdiff_t stride, Row from) {
    UNROLLED for (int odd = 0; odd < 2; odd++) filter_down(to, stride, from, 1, odd);
}

static void interpolate(Row pixels, ptrdiff_t stride, uint8_t *right, uint8_t *below,
                        uint8_t *diagonal) {
    _Pragma("GCC unroll 1") for (int x = 0; x < 16; x += 4) {
        Strip filtered;
        uint8_t *to = right + x;
        filter_across(pixels - 2 * stride + x, stride, filtered);
        _Pragma("GCC unroll 4") for (int y = 2; y < 18; y++, to += stride)
            store_pixels(to, from_32nds(filtered[y][0]) | from_32nds(filtered[y][1]) << 8, 4);
        filter_pixels_down(below + x, stride, pixels - 2 * stride + x);
        filter_strip_down(diagonal + x, stride, (Row)filtered);
    }
}

#define FILL(w, h)                                        \
    kernels->average[SIZE_##w##X##h] = average_##w##x##h; \
    kernels->predict_chroma[SIZE_##w##X##h] = predict_chroma_##w##x##h;

void fill_armv6_inter(Kernels *kernels) {
    EACH_SIZE(FILL)
    kernels->weight = weight;
    kernels->interpolate = interpolate;
}

#endif
