/* Copies, averages and interpolation. Blocks are written 32 bytes at a time where they can be,
 * since a wide load from two narrow stores would stall. */
#include "../common.h"
#ifdef __x86_64__
#include "avx2.h"

static void load(uint8_t *block, const Planes *from) {
    const uint8_t *luma = from->y, *cb = from->cb, *cr = from->cr;
    ptrdiff_t stride = from->luma_stride, chroma_stride = from->chroma_stride;
    UNROLLED for (int y = 0; y < 16; y += 2, luma += 2 * stride)
        store32(block + y * BLOCK_STRIDE, lanes(load16(luma), load16(luma + stride)));
    UNROLLED for (int y = 0; y < 8; y += 2, cb += 2 * chroma_stride, cr += 2 * chroma_stride)
        store32(block + BLOCK_CHROMA + y * BLOCK_STRIDE,
                lanes(load8_twice(cb, cr), load8_twice(cb + chroma_stride, cr + chroma_stride)));
}

static void store(const Planes *to, const uint8_t *block) {
    Planes at = *to;
    UNROLLED for (int y = 0; y < 16; y++, at.y += at.luma_stride)
        store16(at.y, load16(block + y * BLOCK_STRIDE));
    UNROLLED for (int y = 0; y < 8; y++, at.cb += at.chroma_stride, at.cr += at.chroma_stride)
        store8_twice(at.cb, at.cr, load16(block + BLOCK_CHROMA + y * BLOCK_STRIDE));
}

INLINE void average(uint8_t *block, const uint8_t *first, const uint8_t *second, ptrdiff_t stride,
                    int width, int height) {
    UNROLLED for (int y = 0; y < height; y += 2, first += 2 * stride, second += 2 * stride) {
        __m256i rows = _mm256_avg_epu8(lanes(load16(first), load16(first + stride)),
                                       lanes(load16(second), load16(second + stride)));
        uint8_t *to = block + y * BLOCK_STRIDE;
        if (width == 16) store32(to, rows);
        else if (width == 8) store8(to, low_lane(rows)), store8(to + BLOCK_STRIDE, high_lane(rows));
        else store4(to, low_lane(rows)), store4(to + BLOCK_STRIDE, high_lane(rows));
    }
}

/* In each lane, the bytes `start` and `start` + 1, then the next two, and so on. */
INLINE __m256i sliding_pairs(__m256i pixels, int start) {
    __m128i order = _mm_setr_epi8(0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8);
    order = _mm_add_epi8(order, _mm_set1_epi8(start));
    return _mm256_shuffle_epi8(pixels, lanes(order, order));
}

/* Cb is in the low lane and Cr in the high one. */
INLINE void predict_chroma(uint8_t *block, const uint8_t *cb, const uint8_t *cr, ptrdiff_t stride,
                           int dx, int dy, int width, int height) {
    __m256i upper = words((8 + 255 * dx) * (8 - dy)), lower = words((8 + 255 * dx) * dy);
    __m256i above = sliding_pairs(lanes(load16(cb), load16(cr)), 0), rows[2];
    UNROLLED for (int y = 0; y < height; y += 2, block += 2 * BLOCK_STRIDE) {
        UNROLLED for (int i = 0; i < 2; i++) {
            cb += stride, cr += stride;
            __m256i below = sliding_pairs(lanes(load16(cb), load16(cr)), 0);
            rows[i] = down_rounded(
                add(_mm256_maddubs_epi16(above, upper), _mm256_maddubs_epi16(below, lower)), 6);
            above = below;
        }
        uint8_t packed[32];
        store32(width == 8 ? block : packed, pack_rows(rows[0], rows[1]));
        if (width < 8)
            UNROLLED for (int offset = 0; offset < 32; offset += 8)
                memcpy(block + offset, packed + offset, width);
    }
}

#define DEFINE(W, H)                                                                             \
    static void average_##W##x##H(uint8_t *block, const uint8_t *first, const uint8_t *second,   \
                                  ptrdiff_t stride) {                                            \
        average(block, first, second, stride, W, H);                                             \
    }                                                                                            \
    static void predict_chroma_##W##x##H(uint8_t *block, const uint8_t *cb, const uint8_t *cr,   \
                                         ptrdiff_t stride, int dx, int dy) {                     \
        predict_chroma(block, cb, cr, stride, dx, dy, W / 2, H / 2);                             \
    }
EACH_SIZE(DEFINE)

INLINE __m256i six_taps_across(const uint8_t *pixels) {
    __m256i row = lanes(load16(pixels - 2), load16(pixels + 6));
    return add(add(_mm256_maddubs_epi16(sliding_pairs(row, 0), byte_pair(1, -5)),
                   _mm256_maddubs_epi16(sliding_pairs(row, 2), byte_pair(20, 20))),
               _mm256_maddubs_epi16(sliding_pairs(row, 4), byte_pair(-5, 1)));
}

INLINE __m256i six_taps_down(const __m256i *rows) {
    __m256i inner = sub(_mm256_slli_epi16(add(rows[2], rows[3]), 2), add(rows[1], rows[4]));
    return add(add(rows[0], rows[5]), _mm256_mullo_epi16(inner, words(5)));
}

/* A sixteenth of six_taps_down, in steps that stay within 16 bits. The one sum that can
 * saturate does so only where the pixel is clipped anyway. */
INLINE __m256i six_taps_down_again(const __m256i *rows) {
    __m256i outer = add(rows[0], rows[5]), middle = add(rows[1], rows[4]);
    __m256i inner = add(rows[2], rows[3]);
    return add(down(_mm256_adds_epi16(down(sub(outer, middle), 2), sub(inner, middle)), 2), inner);
}

INLINE void store_two_rows(uint8_t *to, ptrdiff_t stride, __m256i first, __m256i second, int bits) {
    __m256i rows = pack_rows(down_rounded(first, bits), down_rounded(second, bits));
    store16(to, low_lane(rows));
    store16(to + stride, high_lane(rows));
}

static void interpolate(const uint8_t *pixels, ptrdiff_t stride, uint8_t *right, uint8_t *below,
                        uint8_t *diagonal) {
    __m256i rows[21];
    UNROLLED for (int y = 0; y < 5; y++) rows[y] = six_taps_across(pixels + (y - 2) * stride);
    UNROLLED for (int y = 0; y < 16; y += 2) {
        rows[y + 5] = six_taps_across(pixels + (y + 3) * stride);
        rows[y + 6] = six_taps_across(pixels + (y + 4) * stride);
        store_two_rows(right + y * stride, stride, rows[y + 2], rows[y + 3], 5);
        store_two_rows(diagonal + y * stride, stride, six_taps_down_again(rows + y),
                       six_taps_down_again(rows + y + 1), 6);
    }
    UNROLLED for (int y = 0; y < 5; y++)
        rows[y] = _mm256_cvtepu8_epi16(load16(pixels + (y - 2) * stride));
    UNROLLED for (int y = 0; y < 16; y += 2) {
        rows[y + 5] = _mm256_cvtepu8_epi16(load16(pixels + (y + 3) * stride));
        rows[y + 6] = _mm256_cvtepu8_epi16(load16(pixels + (y + 4) * stride));
        store_two_rows(below + y * stride, stride, six_taps_down(rows + y),
                       six_taps_down(rows + y + 1), 5);
    }
}

void fill_avx2_inter(Kernels *kernels) {
#define FILL(W, H)                                        \
    kernels->average[SIZE_##W##X##H] = average_##W##x##H; \
    kernels->predict_chroma[SIZE_##W##X##H] = predict_chroma_##W##x##H;
    EACH_SIZE(FILL)
    kernels->load = load;
    kernels->store = store;
    kernels->interpolate = interpolate;
}
#endif
