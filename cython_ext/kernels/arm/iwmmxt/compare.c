/* SAD, SATD and the other measures of difference. */
#include "../sets.h"
#ifdef BUILD_IWMMXT

#include "iwmmxt.h"

#include "../../plain/intra_modes.h"

INLINE int sad(const uint8_t *block, Reference from, ptrdiff_t stride, int width, int height) {
    Word sum = zero(), none = sum;
    UNROLLED for (int y = 0; y < height; y++, next_predicted_row(&from, stride))
        UNROLLED for (int x = 0; x < width; x += 8) {
            Word predicted = predicted_at(&from, x);
            if (width == 4) predicted = zip_low_pairs(predicted, none);
            sum = add_sad(sum, predicted, load_narrow(block, y * BLOCK_STRIDE + x, width));
        }
    return low_half(sum);
}

/* The greater of |a| and |b|, which is half of |a + b| + |a - b|: the last butterfly. */
INLINE Word greater_magnitude(Word a, Word b, Word none) {
    return maximum(maximum(a, b), subtract(none, minimum(a, b)));
}

INLINE void butterflies(Word v[4], int apart) {
    UNROLLED for (int i = 0; i < 4; i++)
        if (!(i & apart)) {
            Word sum = add(v[i], v[i + apart]);
            v[i + apart] = subtract(v[i], v[i + apart]);
            v[i] = sum;
        }
}

INLINE Word add_satd(Word sum, Word v[4], Word none) {
    butterflies(v, 1);
    butterflies(v, 2);
    transpose4x4(v);
    butterflies(v, 1);
    sum = add(sum, greater_magnitude(v[0], v[2], none));
    return add(sum, greater_magnitude(v[1], v[3], none));
}

INLINE int sum_lanes(Word lanes) {
    __asm__("wacch %0, %0" : "+y"(lanes));
    return low_half(lanes);
}

/* No lane of the sum passes 16 * 4080. */
INLINE int satd_of_blocks(const uint8_t *first, const uint8_t *second, int width, int height) {
    Word none = zero(), sum = none;
    _Pragma("GCC unroll 1") for (int top = 0; top < height; top += 4) {
        UNROLLED for (int x = 0; x < width; x += 4) {
            Word v[4];
            UNROLLED for (int y = 0; y < 4; y++)
                v[y] = difference4(first, second, y * BLOCK_STRIDE + x);
            sum = add_satd(sum, v, none);
        }
        first += 4 * BLOCK_STRIDE, second += 4 * BLOCK_STRIDE;
    }
    return sum_lanes(sum);
}

static __attribute__((noinline)) int satd_of_aligned(const uint8_t *block, const uint8_t *rows,
                                                     ptrdiff_t stride) {
    Word v[4];
    UNROLLED for (int y = 0; y < 4; y++, rows += stride)
        v[y] = subtract(widen_low(load4(block, y * BLOCK_STRIDE)), widen_low(load4(rows, 0)));
    return sum_lanes(add_satd(zero(), v, zero()));
}

/* The transform needs every register, so the prediction is first copied to an aligned block. */
INLINE int satd(const uint8_t *block, Reference from, ptrdiff_t stride, int width, int height) {
    _Alignas(8) uint8_t predicted[16 * BLOCK_STRIDE];
    copy_prediction(predicted, from, stride, width, height);
    return satd_of_blocks(block, predicted, width, height);
}

#define DEFINE_MEASURE(measure, w, h)                                                      \
    static __attribute__((noinline)) int measure##_##w##x##h(                              \
        const uint8_t *block, const uint8_t *reference, ptrdiff_t stride) {                \
        return measure(block, reference_at(reference, NULL, 0), stride, w, h);             \
    }                                                                                      \
    static int measure##_between_##w##x##h(const uint8_t *block, const uint8_t *first,     \
                                           const uint8_t *second, ptrdiff_t stride) {      \
        if (first == second) return measure##_##w##x##h(block, first, stride);             \
        return measure(block, reference_at(first, second, 1), stride, w, h);               \
    }
#define DEFINE(w, h)                                                                         \
    DEFINE_MEASURE(sad, w, h)                                                                \
    DEFINE_MEASURE(satd, w, h)                                                               \
    static void sad_four_##w##x##h(const uint8_t *block, const uint8_t *const references[4], \
                                   ptrdiff_t stride, int32_t sums[4]) {                      \
        for (int i = 0; i < 4; i++) sums[i] = sad_##w##x##h(block, references[i], stride);   \
    }
EACH_SIZE(DEFINE)
DEFINE_INTRA_MODES(4, satd_of_aligned)
DEFINE_INTRA_MODES(8, satd_of_aligned)

INLINE Word add_squares(Word sum, Word lanes) {
    __asm__("wmacu %0, %1, %1" : "+y"(sum) : "y"(lanes));
    return sum;
}

static void ssd_parts(const uint8_t *first, const uint8_t *second, int32_t sums[6]) {
    _Pragma("GCC unroll 1") for (int part = 0; part < 6; part++) {
        int corner = part / 2 * 8 * BLOCK_STRIDE + part % 2 * 8;
        const uint8_t *of_first = first + corner, *of_second = second + corner;
        Word sum = zero();
        UNROLLED for (int y = 0; y < 8; y++) {
            Word a = load8(of_first + y * BLOCK_STRIDE), b = load8(of_second + y * BLOCK_STRIDE);
            Word gap = subtract(max_bytes(a, b), min_bytes(a, b)); /* no byte borrows */
            sum = add_squares(add_squares(sum, widen_low(gap)), widen_high(gap));
        }
        sums[part] = low_half(sum);
    }
}

static __attribute__((noinline)) int sad_part(const uint8_t *first, ptrdiff_t first_stride,
                                              const uint8_t *second, ptrdiff_t second_stride) {
    Word sum = zero();
    UNROLLED for (int y = 0; y < 8; y++, first += first_stride, second += second_stride)
        sum = add_sad(sum, load8(first), load8(second));
    return low_half(sum);
}

static void sad_parts_row(const Planes *source, const Planes *reference, int count,
                          uint16_t (*sums)[8]) {
    const Planes a = *source, b = *reference;
    for (int i = 0; i < count; i++) {
        for (int part = 0; part < 4; part++) {
            int x = 16 * i + part % 2 * 8, y = part / 2 * 8;
            sums[i][part] = sad_part(a.y + y * a.luma_stride + x, a.luma_stride,
                                     b.y + y * b.luma_stride + x, b.luma_stride);
        }
        sums[i][4] = sad_part(a.cb + 8 * i, a.chroma_stride, b.cb + 8 * i, b.chroma_stride);
        sums[i][5] = sad_part(a.cr + 8 * i, a.chroma_stride, b.cr + 8 * i, b.chroma_stride);
        sums[i][6] = sums[i][7] = 0;
    }
}

static __attribute__((noinline)) int distance_from(const uint8_t *pixels, ptrdiff_t stride,
                                                   int level) {
    Word sum = zero(), flat = lanes_of(level * 0x101);
    UNROLLED for (int y = 0; y < 16; y++, pixels += stride)
        sum = add_sad(add_sad(sum, load8(pixels), flat), load8(pixels + 8), flat);
    return low_half(sum);
}

static int deviation(const uint8_t *pixels, ptrdiff_t stride) {
    return distance_from(pixels, stride, (distance_from(pixels, stride, 0) + 128) >> 8);
}

void fill_iwmmxt_compare(Kernels *kernels) {
    EACH_SIZE(FILL_COMPARISONS)
    kernels->ssd_parts = ssd_parts;
    kernels->sad_parts_row = sad_parts_row;
    kernels->deviation = deviation;
    kernels->intra4x4 = intra4x4;
    kernels->intra8x8 = intra8x8;
}

#endif
