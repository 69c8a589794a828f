/* SAD, SATD and squared error. */
#include "../common.h"
#ifdef __x86_64__
#include "avx2.h"

/* Two rows, or four of a narrow partition. A partition under 16 wide fills the low lane only. */
INLINE __m256i sad_rows(const uint8_t *pixels, ptrdiff_t stride, int width) {
    if (width == 16) return lanes(load16(pixels), load16(pixels + stride));
    if (width == 8) return _mm256_zextsi128_si256(load8_twice(pixels, pixels + stride));
    return _mm256_zextsi128_si256(_mm_unpacklo_epi64(
        _mm_unpacklo_epi32(load4(pixels), load4(pixels + stride)),
        _mm_unpacklo_epi32(load4(pixels + 2 * stride), load4(pixels + 3 * stride))));
}

INLINE __m256i block_rows(const uint8_t *block, int width) {
    return width == 16 ? load32(block) : sad_rows(block, BLOCK_STRIDE, width);
}

INLINE int sad(const uint8_t *block, const uint8_t *first, const uint8_t *second, ptrdiff_t stride,
               int between, int width, int height) {
    __m256i sum = _mm256_setzero_si256();
    UNROLLED for (int y = 0; y < height; y += width == 4 ? 4 : 2) {
        __m256i predicted = sad_rows(first + y * stride, stride, width);
        if (between)
            predicted = _mm256_avg_epu8(predicted, sad_rows(second + y * stride, stride, width));
        sum = add(sum, _mm256_sad_epu8(predicted, block_rows(block + y * BLOCK_STRIDE, width)));
    }
    __m128i halves = width == 16 ? add_lanes(sum) : low_lane(sum);
    return _mm_cvtsi128_si32(_mm_add_epi32(halves, _mm_unpackhi_epi64(halves, halves)));
}

INLINE void sad_four(const uint8_t *block, const uint8_t *const references[4], ptrdiff_t stride,
                     int32_t result[4], int width, int height) {
    __m256i sums[4] = {0};
    UNROLLED for (int y = 0; y < height; y += width == 4 ? 4 : 2) {
        __m256i source = block_rows(block + y * BLOCK_STRIDE, width);
        UNROLLED for (int i = 0; i < 4; i++)
            sums[i] = add(sums[i], _mm256_sad_epu8(
                source, sad_rows(references[i] + y * stride, stride, width)));
    }
    __m256i first = _mm256_or_si256(sums[0], _mm256_slli_epi64(sums[1], 32));
    __m256i second = _mm256_or_si256(sums[2], _mm256_slli_epi64(sums[3], 32));
    store16(result, add_lanes(_mm256_add_epi32(_mm256_unpacklo_epi64(first, second),
                                               _mm256_unpackhi_epi64(first, second))));
}

#define DEFINE(W, H)                                                                             \
    static int sad_##W##x##H(const uint8_t *block, const uint8_t *other, ptrdiff_t stride) {     \
        return sad(block, other, other, stride, 0, W, H);                                        \
    }                                                                                            \
    static int satd_##W##x##H(const uint8_t *block, const uint8_t *other, ptrdiff_t stride) {    \
        return satd(block, other, other, stride, 0, W, H);                                       \
    }                                                                                            \
    static int sad_between_##W##x##H(const uint8_t *block, const uint8_t *first,                 \
                                     const uint8_t *second, ptrdiff_t stride) {                  \
        return sad(block, first, second, stride, 1, W, H);                                       \
    }                                                                                            \
    static int satd_between_##W##x##H(const uint8_t *block, const uint8_t *first,                \
                                      const uint8_t *second, ptrdiff_t stride) {                 \
        return satd(block, first, second, stride, 1, W, H);                                      \
    }                                                                                            \
    static void sad_four_##W##x##H(const uint8_t *block, const uint8_t *const references[4],     \
                                   ptrdiff_t stride, int32_t sums[4]) {                          \
        sad_four(block, references, stride, sums, W, H);                                         \
    }
EACH_SIZE(DEFINE)

INLINE __m256i squared_differences(__m256i interleaved) {
    __m256i difference = _mm256_maddubs_epi16(interleaved, byte_pair(1, -1));
    return _mm256_madd_epi16(difference, difference);
}

static void ssd_parts(const uint8_t *first, const uint8_t *second, int32_t sums[6]) {
    __m256i pairs[3];
    UNROLLED for (int band = 0; band < 3; band++) {
        __m256i left = _mm256_setzero_si256(), right = left;
        UNROLLED for (int offset = 128 * band; offset < 128 * (band + 1); offset += 32) {
            __m256i a = load32(first + offset), b = load32(second + offset);
            left = _mm256_add_epi32(left, squared_differences(_mm256_unpacklo_epi8(a, b)));
            right = _mm256_add_epi32(right, squared_differences(_mm256_unpackhi_epi8(a, b)));
        }
        pairs[band] = _mm256_hadd_epi32(left, right);
    }
    store16(sums, add_lanes(_mm256_hadd_epi32(pairs[0], pairs[1])));
    store8(sums + 4, add_lanes(_mm256_hadd_epi32(pairs[2], pairs[2])));
}

/* The SAD of each 8x8 part along `bytes` of a row, one in each qword. */
INLINE __m256i sad_strip(const uint8_t *source, ptrdiff_t source_stride, const uint8_t *reference,
                         ptrdiff_t stride, int bytes) {
    __m256i sum = _mm256_setzero_si256();
    UNROLLED for (int y = 0; y < 8; y++, source += source_stride, reference += stride) {
        __m256i row = bytes == 32 ? load32(source)
                                  : _mm256_zextsi128_si256(bytes == 16 ? load16(source) : load8(source));
        sum = add(sum, _mm256_sad_epu8(row, load32(reference)));
    }
    return sum;
}

/* One macroblock in each lane. */
INLINE __m256i sad_parts(const Planes *source, const Planes *reference, int index, int count) {
    ptrdiff_t from = source->luma_stride, to = reference->luma_stride;
    const uint8_t *luma = source->y + 16 * index, *other = reference->y + 16 * index;
    __m256i top = sad_strip(luma, from, other, to, 16 * count);
    __m256i bottom = sad_strip(luma + 8 * from, from, other + 8 * to, to, 16 * count);
    from = source->chroma_stride, to = reference->chroma_stride;
    __m256i cb = sad_strip(source->cb + 8 * index, from, reference->cb + 8 * index, to, 8 * count);
    __m256i cr = sad_strip(source->cr + 8 * index, from, reference->cr + 8 * index, to, 8 * count);
    __m128i chroma = low_lane(_mm256_or_si256(cb, _mm256_slli_epi64(cr, 32)));
    return _mm256_packus_epi32(_mm256_packus_epi32(top, bottom),
                               lanes(_mm_move_epi64(chroma), _mm_srli_si128(chroma, 8)));
}

static void sad_parts_row(const Planes *source, const Planes *reference, int count,
                          uint16_t (*sums)[8]) {
    int index = 0;
    for (; index + 2 <= count; index += 2) {
        UNROLLED for (int i = index; i < index + 2; i++) {
            fetch_next_row(source, i);
            fetch_next_row(reference, i);
        }
        store32(sums[index], sad_parts(source, reference, index, 2));
    }
    if (index < count) store16(sums[index], low_lane(sad_parts(source, reference, index, 1)));
}

INLINE int distance_from(const uint8_t *pixels, ptrdiff_t stride, int value) {
    __m256i sum = _mm256_setzero_si256();
    UNROLLED for (int y = 0; y < 16; y += 2)
        sum = add(sum, _mm256_sad_epu8(sad_rows(pixels + y * stride, stride, 16),
                                       _mm256_set1_epi8(value)));
    return total(add_lanes(sum));
}

static int deviation(const uint8_t *pixels, ptrdiff_t stride) {
    return distance_from(pixels, stride, (distance_from(pixels, stride, 0) + 128) >> 8);
}

void fill_avx2_compare(Kernels *kernels) {
    EACH_SIZE(FILL_COMPARISONS)
    kernels->ssd_parts = ssd_parts;
    kernels->sad_parts_row = sad_parts_row;
    kernels->deviation = deviation;
}
#endif
