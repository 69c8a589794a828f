/* Inter prediction (8.4.2.2), and moving macroblocks between pictures and blocks. */
#include "plain.h"

static void load(uint8_t *block, const Planes *from) {
    const Planes p = *from;
    for (int y = 0; y < 16; y++, block += BLOCK_STRIDE)
        copy_aligned(block, p.y + y * p.luma_stride, 16);
    for (int y = 0; y < 8; y++, block += BLOCK_STRIDE) {
        copy_aligned(block, p.cb + y * p.chroma_stride, 8);
        copy_aligned(block + 8, p.cr + y * p.chroma_stride, 8);
    }
}

static void store(const Planes *to, const uint8_t *block) {
    const Planes p = *to;
    for (int y = 0; y < 16; y++, block += BLOCK_STRIDE)
        copy_aligned(p.y + y * p.luma_stride, block, 16);
    for (int y = 0; y < 8; y++, block += BLOCK_STRIDE) {
        copy_aligned(p.cb + y * p.chroma_stride, block, 8);
        copy_aligned(p.cr + y * p.chroma_stride, block + 8, 8);
    }
}

INLINE void copy_part(uint8_t *restrict block, const uint8_t *from, ptrdiff_t stride, int width,
                      int height) {
    if (width >= 4 && (uintptr_t)from % 4 == 0) {
        for (int y = 0; y < height; y++, block += BLOCK_STRIDE, from += stride)
            copy_aligned(block, from, width);
        return;
    }
    for (int y = 0; y < height; y++, block += BLOCK_STRIDE, from += stride)
        for (int x = 0; x < width; x++) block[x] = from[x];
}

INLINE void average(uint8_t *restrict block, const uint8_t *first, const uint8_t *second,
                    ptrdiff_t stride, int width, int height) {
    if (first == second) { /* a whole-pel or half-pel vector */
        copy_part(block, first, stride, width, height);
        return;
    }
    for (int y = 0; y < height; y++, block += BLOCK_STRIDE, first += stride, second += stride)
        for (int x = 0; x < width; x++) block[x] = (first[x] + second[x] + 1) >> 1;
}

/* Cb and Cr share each multiplication, in the two halves of a word. */
INLINE uint32_t both_planes(const uint8_t *cb, const uint8_t *cr, ptrdiff_t at) {
    return cb[at] | (uint32_t)cr[at] << 16;
}

INLINE void predict_chroma(uint8_t *restrict block, const uint8_t *cb, const uint8_t *cr,
                           ptrdiff_t stride, int dx, int dy, int width, int height) {
    if (!dx && !dy) {
        copy_part(block, cb, stride, width, height);
        copy_part(block + 8, cr, stride, width, height);
        return;
    }
    for (int y = 0; y < height; y++, block += BLOCK_STRIDE, cb += stride, cr += stride) {
        uint32_t left = 0;
        for (int x = 0; x <= width; x++) {
            uint32_t upper = both_planes(cb, cr, x), lower = both_planes(cb, cr, stride + x);
            uint32_t right = 8 * upper + dy * (lower - upper);
            if (x) {
                uint32_t sum = 8 * left + dx * (right - left) + 0x200020;
                block[x - 1] = sum >> 6;
                block[x + 7] = sum >> 22;
            }
            left = right;
        }
    }
}

#define DEFINE(w, h)                                                                              \
    static void average_##w##x##h(uint8_t *block, const uint8_t *first, const uint8_t *second,    \
                                  ptrdiff_t stride) {                                             \
        average(block, first, second, stride, w, h);                                              \
    }                                                                                             \
    static void predict_chroma_##w##x##h(uint8_t *block, const uint8_t *cb, const uint8_t *cr,    \
                                         ptrdiff_t stride, int dx, int dy) {                      \
        predict_chroma(block, cb, cr, stride, dx, dy, w / 2, h / 2);                              \
    }
EACH_SIZE(DEFINE)

/* In 16 bits throughout, so that compilers turn it into SIMD. */
static void weight(uint8_t *block, int rows, int scale, int offset) {
    for (int i = 0; i < rows * BLOCK_STRIDE; i++) {
        int16_t value = ((uint16_t)(block[i] * scale + 64) >> 7) + offset;
        value = value < 0 ? 0 : value;
        block[i] = value > 255 ? 255 : value;
    }
}

INLINE int six_taps(int a, int b, int c, int d, int e, int f) {
    return a + f + 5 * (4 * (c + d) - b - e);
}

static void interpolate(const uint8_t *pixels, ptrdiff_t stride, uint8_t *restrict right,
                        uint8_t *restrict below, uint8_t *restrict diagonal) {
    for (ptrdiff_t row = 0; row != 16 * stride; row += stride) {
        int16_t columns[21]; /* filtered vertically and not yet rounded, from x = -2 */
        for (int x = 0; x < 21; x++) {
            const uint8_t *p = pixels + row + x - 2;
            columns[x] = six_taps(p[-2 * stride], p[-stride], p[0], p[stride], p[2 * stride],
                                  p[3 * stride]);
        }
        for (int x = 0; x < 16; x++) {
            const uint8_t *p = pixels + row + x;
            right[row + x] = clip_pixel((six_taps(p[-2], p[-1], p[0], p[1], p[2], p[3]) + 16) >> 5);
        }
        for (int x = 0; x < 16; x++) {
            const int16_t *c = columns + 2 + x;
            below[row + x] = clip_pixel((c[0] + 16) >> 5);
            diagonal[row + x] =
                clip_pixel((six_taps(c[-2], c[-1], c[0], c[1], c[2], c[3]) + 512) >> 10);
        }
    }
}

#define FILL(w, h)                                        \
    kernels->average[SIZE_##w##X##h] = average_##w##x##h; \
    kernels->predict_chroma[SIZE_##w##X##h] = predict_chroma_##w##x##h;

void fill_plain_inter(Kernels *kernels) {
    EACH_SIZE(FILL)
    kernels->load = load;
    kernels->store = store;
    kernels->weight = weight;
    kernels->interpolate = interpolate;
}
