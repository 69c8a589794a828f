/* What the SSE2 kernels share. Every x86-64 CPU runs them. */
#ifndef ROI_KERNELS_SSE2_H
#define ROI_KERNELS_SSE2_H

#include <emmintrin.h>

#include "sets.h"

typedef __m128i Bytes;
/* Eight numbers for C's operators, which wrap. The functions below read them as signed. */
typedef uint16_t Words __attribute__((vector_size(16)));

/* The first `count` bytes of a register: 2, 4, 8 or 16. The rest loads as zero. */
INLINE Bytes get(const void *from, int count) {
    if (count >= 8) return count == 16 ? _mm_loadu_si128(from) : _mm_loadl_epi64(from);
    int32_t few = 0;
    memcpy(&few, from, count);
    return _mm_cvtsi32_si128(few);
}

INLINE void put(void *to, Bytes value, int count) {
    int32_t few = _mm_cvtsi128_si32(value);
    if (count == 16) _mm_storeu_si128(to, value);
    else if (count == 8) _mm_storel_epi64(to, value);
    else memcpy(to, &few, count);
}

/* Two runs of 4 or 8 bytes, side by side. */
INLINE Bytes get_two(const void *first, const void *second, int count) {
    Bytes a = get(first, count), b = get(second, count);
    return count == 8 ? _mm_unpacklo_epi64(a, b) : _mm_unpacklo_epi32(a, b);
}

INLINE Bytes high_half(Bytes value) { return _mm_unpackhi_epi64(value, value); }

/* As many rows of this width as fill a register. */
INLINE Bytes get_rows(const uint8_t *pixels, ptrdiff_t stride, int width) {
    if (width == 16) return get(pixels, 16);
    Bytes two = get_two(pixels, pixels + stride, width);
    if (width == 8) return two;
    return _mm_unpacklo_epi64(two, get_two(pixels + 2 * stride, pixels + 3 * stride, 4));
}

INLINE Words words(int value) { return (Words)_mm_set1_epi16(value); }
INLINE Words get_words(const void *from) { return (Words)get(from, 16); }
INLINE Words widen(Bytes low) { return (Words)_mm_unpacklo_epi8(low, _mm_setzero_si128()); }
INLINE Words widen_high(Bytes high) { return (Words)_mm_unpackhi_epi8(high, _mm_setzero_si128()); }
INLINE Bytes to_pixels(Words low, Words high) { return _mm_packus_epi16((Bytes)low, (Bytes)high); }

INLINE Words down(Words a, int bits) { return (Words)_mm_srai_epi16((Bytes)a, bits); }
INLINE Words down_rounded(Words a, int bits) { return down(a + words(1 << (bits - 1)), bits); }
INLINE Words larger(Words a, Words b) { return (Words)_mm_max_epi16((Bytes)a, (Bytes)b); }
INLINE Words smaller(Words a, Words b) { return (Words)_mm_min_epi16((Bytes)a, (Bytes)b); }
INLINE Words magnitude(Words a) { return larger(a, -a); }
INLINE Words saturated_sum(Words a, Words b) { return (Words)_mm_adds_epi16((Bytes)a, (Bytes)b); }

/* Dwords 0 and 2 of each register, and dwords 1 and 3. */
INLINE Words even_dwords(Words a, Words b) {
    return (Words)_mm_shuffle_ps((__m128)a, (__m128)b, 0x88);
}
INLINE Words odd_dwords(Words a, Words b) {
    return (Words)_mm_shuffle_ps((__m128)a, (__m128)b, 0xDD);
}

INLINE int sum_of_halves(Bytes sums) {
    return _mm_cvtsi128_si32(_mm_add_epi32(sums, high_half(sums)));
}
INLINE int sum_of_dwords(Bytes sums) {
    return sum_of_halves(_mm_add_epi32(sums, _mm_srli_epi64(sums, 32)));
}

/* Shuffles the words of `count` registers like a deck of cards. Three times transposes 8x8. */
INLINE void riffle(Words *x, int count) {
    Bytes old[8];
    UNROLLED for (int i = 0; i < count; i++) old[i] = (Bytes)x[i];
    UNROLLED for (int i = 0; i < count / 2; i++) {
        x[2 * i] = (Words)_mm_unpacklo_epi16(old[i], old[i + count / 2]);
        x[2 * i + 1] = (Words)_mm_unpackhi_epi16(old[i], old[i + count / 2]);
    }
}

INLINE void transpose8x8(Words x[8]) { riffle(x, 8), riffle(x, 8), riffle(x, 8); }

/* The SATD of two 4x4 differences that lie side by side, in parts: the low word of each dword.
 * The last Hadamard stage is left out, since |a + b| + |a - b| is 2 * max(|a|, |b|). */
INLINE Words satd_parts(const Words d[4]) {
    Words a = d[0] + d[1], b = d[0] - d[1], c = d[2] + d[3], e = d[2] - d[3], sum = {0};
    Words rows[4] = {a + c, a - c, b + e, b - e};
    UNROLLED for (int i = 0; i < 4; i += 2) {
        Words left = even_dwords(rows[i], rows[i + 1]), right = odd_dwords(rows[i], rows[i + 1]);
        Words plus = magnitude(left + right), minus = magnitude(left - right);
        sum += larger(plus, (Words)_mm_srli_epi32((Bytes)plus, 16));
        sum += larger(minus, (Words)_mm_srli_epi32((Bytes)minus, 16));
    }
    return sum;
}

INLINE Bytes low_words(Words parts) { return (Bytes)parts & _mm_set1_epi32(0xFFFF); }

/* A row of a 4x8 partition is joined by the row four below. */
INLINE Bytes satd_row(const uint8_t *pixels, ptrdiff_t stride, int width, int height) {
    return width == 4 && height == 8 ? get_two(pixels, pixels + 4 * stride, 4) : get(pixels, width);
}

/* Against `first`, or against its average with `second`. */
INLINE int satd(const uint8_t *block, const uint8_t *first, const uint8_t *second,
                ptrdiff_t stride, int between, int width, int height) {
    Words sum = {0}, left[4], right[4];
    for (int top = 0; top < (width == 4 ? 4 : height); top += 4) {
        UNROLLED for (int i = 0; i < 4; i++, block += BLOCK_STRIDE, first += stride,
                      second += stride) {
            Bytes source = satd_row(block, BLOCK_STRIDE, width, height);
            Bytes other = satd_row(first, stride, width, height);
            if (between) other = _mm_avg_epu8(other, satd_row(second, stride, width, height));
            left[i] = widen(source) - widen(other);
            right[i] = widen_high(source) - widen_high(other);
        }
        sum += satd_parts(left);
        if (width == 16) sum += satd_parts(right);
    }
    return sum_of_dwords(low_words(sum));
}

#endif
