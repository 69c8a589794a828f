/* What the AVX2 kernels share. A 256-bit register is two "lanes" of 128 bits. */
#ifndef ROI_KERNELS_AVX2_H
#define ROI_KERNELS_AVX2_H

#include "sets.h"

#pragma GCC target("avx2")
#include <immintrin.h>

INLINE __m128i load4(const void *from) {
    int32_t word;
    memcpy(&word, from, 4);
    return _mm_cvtsi32_si128(word);
}
INLINE __m128i load8(const void *from) { return _mm_loadl_epi64(from); }
INLINE __m128i load16(const void *from) { return _mm_loadu_si128(from); }
INLINE __m256i load32(const void *from) { return _mm256_loadu_si256(from); }
INLINE __m128i load8_twice(const void *low, const void *high) {
    return _mm_castps_si128(_mm_loadh_pi(_mm_castsi128_ps(load8(low)), high));
}
INLINE __m256i lanes(__m128i low, __m128i high) { return _mm256_set_m128i(high, low); }
INLINE __m128i low_lane(__m256i value) { return _mm256_castsi256_si128(value); }
INLINE __m128i high_lane(__m256i value) { return _mm256_extracti128_si256(value, 1); }

INLINE void store4(void *to, __m128i value) {
    int32_t word = _mm_cvtsi128_si32(value);
    memcpy(to, &word, 4);
}
INLINE void store8(void *to, __m128i value) { _mm_storel_epi64(to, value); }
INLINE void store8_twice(void *low, void *high, __m128i value) {
    store8(low, value);
    _mm_storeh_pi(high, _mm_castsi128_ps(value));
}
INLINE void store16(void *to, __m128i value) { _mm_storeu_si128(to, value); }
INLINE void store32(void *to, __m256i value) { _mm256_storeu_si256(to, value); }

/* Arithmetic on sixteen 16-bit words. */
INLINE __m256i words(int value) { return _mm256_set1_epi16(value); }
INLINE __m256i add(__m256i a, __m256i b) { return _mm256_add_epi16(a, b); }
INLINE __m256i sub(__m256i a, __m256i b) { return _mm256_sub_epi16(a, b); }
INLINE __m256i down(__m256i a, int bits) { return _mm256_srai_epi16(a, bits); }
INLINE __m256i down_rounded(__m256i a, int bits) {
    return _mm256_mulhrs_epi16(a, words(1 << (15 - bits)));
}
/* Two factors for _mm256_maddubs_epi16, which weighs and adds neighbouring bytes. */
INLINE __m256i byte_pair(int first, int second) {
    return words((first & 0xFF) | (second & 0xFF) << 8);
}

/* Clips two rows of words to pixels, and leaves one row in each lane. */
INLINE __m256i pack_rows(__m256i first, __m256i second) {
    return _mm256_permute4x64_epi64(_mm256_packus_epi16(first, second), 0xD8);
}

INLINE __m128i add_lanes(__m256i dwords) {
    return _mm_add_epi32(low_lane(dwords), high_lane(dwords));
}

INLINE int total(__m128i dwords) {
    dwords = _mm_add_epi32(dwords, _mm_unpackhi_epi64(dwords, dwords));
    return _mm_cvtsi128_si32(_mm_add_epi32(dwords, _mm_srli_epi64(dwords, 32)));
}

/* Transposes the 8x8 words of each lane. */
INLINE void transpose8x8(__m256i rows[8]) {
    __m256i pairs[8], quads[8];
    UNROLLED for (int i = 0; i < 4; i++) {
        pairs[i] = _mm256_unpacklo_epi16(rows[2 * i], rows[2 * i + 1]);
        pairs[i + 4] = _mm256_unpackhi_epi16(rows[2 * i], rows[2 * i + 1]);
    }
    UNROLLED for (int i = 0; i < 8; i += 2) {
        quads[i / 4 * 4 + i / 2 % 2] = _mm256_unpacklo_epi32(pairs[i], pairs[i + 1]);
        quads[i / 4 * 4 + i / 2 % 2 + 2] = _mm256_unpackhi_epi32(pairs[i], pairs[i + 1]);
    }
    UNROLLED for (int i = 0; i < 8; i += 2) {
        rows[i] = _mm256_unpacklo_epi64(quads[i], quads[i + 1]);
        rows[i + 1] = _mm256_unpackhi_epi64(quads[i], quads[i + 1]);
    }
}

/* SATD works on 16 pixels held in both lanes. This is the first horizontal Hadamard stage: sums
 * of neighbours in the low lane, and their differences in the high one. */
INLINE __m256i hadamard_pairs(__m256i pixels) {
    return _mm256_maddubs_epi16(pixels, lanes(_mm_set1_epi16(0x0101), _mm_set1_epi16(-255)));
}

/* The rest, for four rows. |a + b| + |a - b| is 2 * max(|a|, |b|), which replaces the last stage.
 * The low word of each dword holds a part of the SATD, and the high word is garbage. */
INLINE __m256i hadamard_magnitudes(const __m256i rows[4]) {
    __m256i a = add(rows[0], rows[1]), b = sub(rows[0], rows[1]);
    __m256i c = add(rows[2], rows[3]), d = sub(rows[2], rows[3]);
    __m256i terms[4] = {add(a, c), sub(a, c), add(b, d), sub(b, d)}, sum = _mm256_setzero_si256();
    UNROLLED for (int i = 0; i < 4; i++) {
        __m256i size = _mm256_abs_epi16(terms[i]);
        sum = add(sum, _mm256_max_epi16(size, _mm256_srli_epi32(size, 16)));
    }
    return sum;
}

INLINE __m128i satd_dwords(__m256i magnitudes) {
    return add_lanes(_mm256_blend_epi16(magnitudes, _mm256_setzero_si256(), 0xAA));
}

/* One row of a partition in both lanes. A narrow one is joined by the row four below, and
 * repeated if that still does not fill a lane. */
INLINE __m256i satd_row(const uint8_t *pixels, ptrdiff_t stride, int width, int height) {
    if (width == 16) return _mm256_broadcastsi128_si256(load16(pixels));
    const uint8_t *below = pixels + (height > 4 ? 4 * stride : 0);
    if (width == 8)
        return _mm256_blend_epi32(_mm256_broadcastq_epi64(load8(pixels)),
                                  _mm256_broadcastq_epi64(load8(below)), 0xCC);
    return _mm256_blend_epi32(_mm256_broadcastd_epi32(load4(pixels)),
                              _mm256_broadcastd_epi32(load4(below)), 0xAA);
}

/* Against `first`, or against its average with `second`. */
INLINE int satd(const uint8_t *block, const uint8_t *first, const uint8_t *second,
                ptrdiff_t stride, int between, int width, int height) {
    __m256i sum = _mm256_setzero_si256(), rows[4];
    for (int top = 0; top < height; top += width == 16 ? 4 : 8) {
        UNROLLED for (int row = 0; row < 4; row++) {
            int y = top + row;
            __m256i predicted = satd_row(first + y * stride, stride, width, height);
            if (between)
                predicted = _mm256_avg_epu8(predicted,
                                            satd_row(second + y * stride, stride, width, height));
            __m256i source = satd_row(block + y * BLOCK_STRIDE, BLOCK_STRIDE, width, height);
            rows[row] = sub(hadamard_pairs(source), hadamard_pairs(predicted));
        }
        sum = add(sum, hadamard_magnitudes(rows));
    }
    int repeats = width * height < 64 ? 64 / (width * height) : 1;
    return (unsigned)total(satd_dwords(sum)) / repeats;
}

#endif
