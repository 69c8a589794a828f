/* SAD, SATD and the other measures of difference. */
#include "../sets.h"
#ifdef BUILD_IWMMXT

#include "iwmmxt.h"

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

/* No lane of the sum passes 16 * 4080. */
INLINE int satd_of_blocks(const uint8_t *first, const uint8_t *second, int width, int height) {
    Word none = zero(), sum = none;
    _Pragma("GCC unroll 1") for (int top = 0; top < height; top += 4) {
        UNROLLED for (int x = 0; x < width; x += 4) {
            Word v[4];
            UNROLLED for (int y = 0; y < 4; y++)
                v[y] = difference4(first, second, y * BLOCK_STRIDE + x);
            butterflies(v, 1);
            butterflies(v, 2);
            transpose4x4(v);
            butterflies(v, 1);
            sum = add(sum, greater_magnitude(v[0], v[2], none));
            sum = add(sum, greater_magnitude(v[1], v[3], none));
        }
        first += 4 * BLOCK_STRIDE, second += 4 * BLOCK_STRIDE;
    }
    __asm__("wacch %0, %0" : "+y"(sum));
    return low_half(sum);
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

INLINE Word add_squares(Word sum, Word lanes) {
    __asm__("wmacu %0, %1, %1" : "+y"(sum) : "y"(lanes));
    return sum;
}

static void ssd_parts(const uint8_t *first, const uint8_t *second, int32_t sums[6]) {
    _Pragma("GCC unroll 1") for (int part = 0; part < 6; part++) {
        int corner = part / 2 * 8 * BLOCK_STRIDE + part % 2 * 8;
        Word sum = zero();
        UNROLLED for (int y = 0; y < 8; y++) {
            Word a = load8(first + corner + y * BLOCK_STRIDE);
            Word b = load8(second + corner + y * BLOCK_STRIDE);
            Word gap = subtract(max_bytes(a, b), min_bytes(a, b)); /* no byte borrows */
            sum = add_squares(add_squares(sum, widen_low(gap)), widen_high(gap));
        }
        sums[part] = low_half(sum);
    }
}

/* The SADs of `count` aligned 8x8 parts side by side. */
INLINE void sad_aligned(uint16_t *sums, const uint8_t *first, ptrdiff_t first_stride,
                        const uint8_t *second, ptrdiff_t second_stride, int count) {
    Word parts[2] = {zero(), zero()};
    UNROLLED for (int y = 0; y < 8; y++, first += first_stride, second += second_stride)
        UNROLLED for (int i = 0; i < count; i++)
            parts[i] = add_sad(parts[i], load8(first + 8 * i), load8(second + 8 * i));
    UNROLLED for (int i = 0; i < count; i++) sums[i] = low_half(parts[i]);
}

static void sad_parts_row(const Planes *source, const Planes *reference, int count,
                          uint16_t (*sums)[8]) {
    const Planes a = *source, b = *reference;
    for (int i = 0; i < count; i++) {
        UNROLLED for (int y = 0; y < 16; y += 8)
            sad_aligned(sums[i] + y / 4, a.y + y * a.luma_stride + 16 * i, a.luma_stride,
                        b.y + y * b.luma_stride + 16 * i, b.luma_stride, 2);
        sad_aligned(sums[i] + 4, a.cb + 8 * i, a.chroma_stride, b.cb + 8 * i, b.chroma_stride, 1);
        sad_aligned(sums[i] + 5, a.cr + 8 * i, a.chroma_stride, b.cr + 8 * i, b.chroma_stride, 1);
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

#define FILL(w, h)                                                  \
    kernels->sad[SIZE_##w##X##h] = sad_##w##x##h;                   \
    kernels->satd[SIZE_##w##X##h] = satd_##w##x##h;                 \
    kernels->sad_between[SIZE_##w##X##h] = sad_between_##w##x##h;   \
    kernels->satd_between[SIZE_##w##X##h] = satd_between_##w##x##h; \
    kernels->sad_four[SIZE_##w##X##h] = sad_four_##w##x##h;

void fill_iwmmxt_compare(Kernels *kernels) {
    EACH_SIZE(FILL)
    kernels->ssd_parts = ssd_parts;
    kernels->sad_parts_row = sad_parts_row;
    kernels->deviation = deviation;
}

#endif
