/* Averages and interpolation (8.4.2.2). The plain copies already compile to SSE2. */
#include "../common.h"
#ifdef __x86_64__
#include "sse2.h"

INLINE void average(uint8_t *block, const uint8_t *first, const uint8_t *second, ptrdiff_t stride,
                    int width, int height) {
    UNROLLED for (int y = 0; y < height; y++, block += BLOCK_STRIDE, first += stride,
                  second += stride)
        put(block, _mm_avg_epu8(get(first, width), get(second, width)), width);
}

/* Eight times the value that lies `eighths` of the way from one sample to the next. */
INLINE Words between(Words from, Words to, Words eighths) {
    return 8 * from + eighths * (to - from);
}

/* A row of one plane, or of both side by side where they are narrow enough. */
INLINE Words chroma_row(const uint8_t *cb, const uint8_t *cr, Words dx, int width) {
    if (width == 8) return between(widen(get(cb, 8)), widen(get(cb + 1, 8)), dx);
    return between(widen(get_two(cb, cr, 4)), widen(get_two(cb + 1, cr + 1, 4)), dx);
}

INLINE void chroma_rows(uint8_t *block, const uint8_t *cb, const uint8_t *cr, ptrdiff_t stride,
                        Words dx, Words dy, int width, int height) {
    Words above = chroma_row(cb, cr, dx, width);
    UNROLLED for (int y = 1; y <= height; y++, block += BLOCK_STRIDE) {
        Words below = chroma_row(cb + y * stride, cr + y * stride, dx, width);
        Words row = down_rounded(between(above, below, dy), 6);
        Bytes pixels = to_pixels(row, row);
        put(block, pixels, width);
        if (width < 8) put(block + 8, _mm_srli_epi64(pixels, 32), width);
        above = below;
    }
}

#define DEFINE(W, H)                                                                           \
    static void average_##W##x##H(uint8_t *block, const uint8_t *first, const uint8_t *second, \
                                  ptrdiff_t stride) {                                          \
        average(block, first, second, stride, W, H);                                           \
    }                                                                                          \
    static void predict_chroma_##W##x##H(uint8_t *block, const uint8_t *cb, const uint8_t *cr, \
                                         ptrdiff_t stride, int dx, int dy) {                   \
        chroma_rows(block, cb, cr, stride, words(dx), words(dy), W / 2, H / 2);                \
        if (W == 16) chroma_rows(block + 8, cr, cr, stride, words(dx), words(dy), 8, H / 2);   \
    }
EACH_SIZE(DEFINE)

INLINE Words six_taps(const Words t[6]) {
    return t[0] + t[5] + 5 * (4 * (t[2] + t[3]) - t[1] - t[4]);
}

/* A sixteenth of six_taps, for input that was filtered before and would overflow it. The one sum
 * that can saturate does so only where the pixel is clipped anyway. */
INLINE Words six_taps_again(const Words t[6]) {
    Words outer = t[0] + t[5], middle = t[1] + t[4], inner = t[2] + t[3];
    return down(saturated_sum(down(outer - middle, 2), inner - middle), 2) + inner;
}

INLINE void put_rounded(uint8_t *to, Words left, Words right, int bits) {
    put(to, to_pixels(down_rounded(left, bits), down_rounded(right, bits)), 16);
}

static void interpolate(const uint8_t *pixels, ptrdiff_t stride, uint8_t *right, uint8_t *below,
                        uint8_t *diagonal) {
    Words whole[2][21], across[2][21], taps[6]; /* for each half of the tile, from row -2 */
    for (int y = 0; y < 21; y++)
        UNROLLED for (int half = 0; half < 2; half++) {
            const uint8_t *row = pixels + (y - 2) * stride + 8 * half;
            UNROLLED for (int i = 0; i < 6; i++) taps[i] = widen(get(row + i - 2, 8));
            whole[half][y] = taps[2], across[half][y] = six_taps(taps);
        }
    for (int y = 0; y < 16; y++) {
        put_rounded(right + y * stride, across[0][y + 2], across[1][y + 2], 5);
        put_rounded(below + y * stride, six_taps(whole[0] + y), six_taps(whole[1] + y), 5);
        put_rounded(diagonal + y * stride, six_taps_again(across[0] + y),
                    six_taps_again(across[1] + y), 6);
    }
}

#define FILL(W, H)                                        \
    kernels->average[SIZE_##W##X##H] = average_##W##x##H; \
    kernels->predict_chroma[SIZE_##W##X##H] = predict_chroma_##W##x##H;

void fill_sse2_inter(Kernels *kernels) {
    EACH_SIZE(FILL)
    kernels->interpolate = interpolate;
}
#endif
