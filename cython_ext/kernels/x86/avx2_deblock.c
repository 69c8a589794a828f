/* The deblocking filters (8.7.2), on the sixteen positions along an edge at once. Each register
 * holds the samples at one distance from the edge; for chroma, Cb low and Cr high. */
#include "../common.h"
#ifdef __x86_64__
#include "avx2.h"

enum { P3, P2, P1, P0, Q0, Q1, Q2, Q3 };

INLINE __m256i both(__m256i a, __m256i b) { return _mm256_and_si256(a, b); }
INLINE __m256i choose(__m256i mask, __m256i yes, __m256i no) {
    return _mm256_blendv_epi8(no, yes, mask);
}
INLINE __m256i closer_than(__m256i a, __m256i b, int limit) {
    return _mm256_cmpgt_epi16(words(limit), _mm256_abs_epi16(sub(a, b)));
}
INLINE __m256i limited(__m256i value, __m256i limit) {
    return _mm256_max_epi16(_mm256_min_epi16(value, limit), sub(_mm256_setzero_si256(), limit));
}

INLINE __m256i is_blocky(const __m256i *s, int alpha, int beta) {
    return both(closer_than(s[P0], s[Q0], alpha),
                both(closer_than(s[P1], s[P0], beta), closer_than(s[Q1], s[Q0], beta)));
}

INLINE void pull_together(__m256i *s, __m256i limit) {
    __m256i step = add(_mm256_slli_epi16(sub(s[Q0], s[P0]), 2), sub(s[P1], s[Q1]));
    __m256i delta = limited(down_rounded(step, 3), limit);
    s[P0] = add(s[P0], delta), s[Q0] = sub(s[Q0], delta);
}

INLINE void filter_luma(__m256i *s, int alpha, int beta, const int8_t *tc0) {
    __m128i quarters = _mm_setr_epi8(0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3);
    __m256i limit = _mm256_cvtepi8_epi16(_mm_shuffle_epi8(load4(tc0), quarters));
    __m256i wanted = both(is_blocky(s, alpha, beta), _mm256_cmpgt_epi16(limit, words(-1)));
    __m256i smooth_p = both(wanted, closer_than(s[P2], s[P0], beta));
    __m256i smooth_q = both(wanted, closer_than(s[Q2], s[Q0], beta));
    __m256i middle = _mm256_avg_epu16(s[P0], s[Q0]);
    __m256i p_step = limited(sub(down(add(s[P2], middle), 1), s[P1]), both(limit, smooth_p));
    __m256i q_step = limited(sub(down(add(s[Q2], middle), 1), s[Q1]), both(limit, smooth_q));
    pull_together(s, sub(sub(both(limit, wanted), smooth_p), smooth_q)); /* a true mask is -1 */
    s[P1] = add(s[P1], p_step), s[Q1] = add(s[Q1], q_step);
}

INLINE __m256i soften(__m256i inner, __m256i edge, __m256i across) {
    return down_rounded(add(add(inner, inner), add(edge, across)), 2);
}

/* One side: `s` points at the sample next to the edge, and `away` leads from the edge. */
INLINE void smooth_side(__m256i *s, int away, __m256i across0, __m256i across1, __m256i wanted,
                        __m256i gentle, int beta) {
    __m256i s0 = s[0], s1 = s[away], s2 = s[2 * away], s3 = s[3 * away];
    __m256i smooth = both(gentle, closer_than(s2, s0, beta));
    __m256i near = add(add(s1, s0), across0), four = add(near, s2);
    s[0] = choose(smooth, down_rounded(add(add(four, near), across1), 3),
                  choose(wanted, soften(s1, s0, across1), s0));
    s[away] = choose(smooth, down_rounded(four, 2), s1);
    s[2 * away] = choose(smooth, down_rounded(add(four, _mm256_slli_epi16(add(s3, s2), 1)), 3), s2);
}

INLINE void filter_luma_strong(__m256i *s, int alpha, int beta) {
    __m256i wanted = is_blocky(s, alpha, beta), p0 = s[P0], p1 = s[P1];
    __m256i gentle = both(wanted, closer_than(p0, s[Q0], (alpha >> 2) + 2));
    smooth_side(s + P0, -1, s[Q0], s[Q1], wanted, gentle, beta);
    smooth_side(s + Q0, 1, p0, p1, wanted, gentle, beta);
}

INLINE void luma_edge(uint8_t *pixels, ptrdiff_t stride, int alpha, int beta, const int8_t *tc0,
                      int direction, int strong) {
    __m256i s[8];
    UNROLLED for (int i = 0; i < 8; i++)
        s[i] = _mm256_cvtepu8_epi16(
            direction == EDGE_HORIZONTAL
                ? load16(pixels + (i - Q0) * stride)
                : load8_twice(pixels - Q0 + i * stride, pixels - Q0 + (i + 8) * stride));
    if (direction == EDGE_VERTICAL) transpose8x8(s);
    if (strong) filter_luma_strong(s, alpha, beta);
    else filter_luma(s, alpha, beta, tc0);

    if (direction == EDGE_HORIZONTAL) {
        UNROLLED for (int i = strong ? P2 : P1; i < Q2; i += 2) {
            __m256i rows = pack_rows(s[i], s[i + 1]);
            store16(pixels + (i - Q0) * stride, low_lane(rows));
            store16(pixels + (i + 1 - Q0) * stride, high_lane(rows));
        }
        return;
    }
    transpose8x8(s);
    UNROLLED for (int y = 0; y < 8; y += 2) {
        __m256i rows = _mm256_packus_epi16(s[y], s[y + 1]);
        uint8_t *row = pixels - Q0 + y * stride;
        store8_twice(row, row + stride, low_lane(rows));
        store8_twice(row + 8 * stride, row + 9 * stride, high_lane(rows));
    }
}

INLINE void filter_chroma(__m256i *s, int alpha, int beta, const int8_t *tc0, int strong) {
    __m256i wanted = is_blocky(s, alpha, beta);
    if (strong) {
        s[P0] = choose(wanted, soften(s[P1], s[P0], s[Q1]), s[P0]);
        s[Q0] = choose(wanted, soften(s[Q1], s[Q0], s[P1]), s[Q0]);
        return;
    }
    __m128i quarters = _mm_setr_epi8(0, 0, 1, 1, 2, 2, 3, 3, 0, 0, 1, 1, 2, 2, 3, 3);
    __m256i limit = add(_mm256_cvtepi8_epi16(_mm_shuffle_epi8(load4(tc0), quarters)), words(1));
    pull_together(s, both(_mm256_max_epi16(limit, _mm256_setzero_si256()), wanted));
}

/* Four rows of the four samples across a vertical edge, a row in each dword. */
INLINE __m128i rows_across(const uint8_t *pixels, ptrdiff_t stride) {
    pixels -= 2;
    return _mm_unpacklo_epi64(
        _mm_unpacklo_epi32(load4(pixels), load4(pixels + stride)),
        _mm_unpacklo_epi32(load4(pixels + 2 * stride), load4(pixels + 3 * stride)));
}

INLINE void chroma_edge(uint8_t *cb, uint8_t *cr, ptrdiff_t stride, int alpha, int beta,
                        const int8_t *tc0, int direction, int strong) {
    __m256i s[8];
    if (direction == EDGE_HORIZONTAL) {
        UNROLLED for (int i = P1; i <= Q1; i++)
            s[i] = _mm256_cvtepu8_epi16(load8_twice(cb + (i - Q0) * stride, cr + (i - Q0) * stride));
        filter_chroma(s, alpha, beta, tc0, strong);
        __m256i rows = _mm256_packus_epi16(s[P0], s[Q0]);
        store8_twice(cb - stride, cb, low_lane(rows));
        store8_twice(cr - stride, cr, high_lane(rows));
        return;
    }
    __m256i upper = lanes(rows_across(cb, stride), rows_across(cr, stride));
    __m256i lower = lanes(rows_across(cb + 4 * stride, stride), rows_across(cr + 4 * stride, stride));
    __m256i byte = _mm256_set1_epi32(0xFF);
    UNROLLED for (int i = 0; i < 4; i++)
        s[P1 + i] = _mm256_packus_epi32(both(_mm256_srli_epi32(upper, 8 * i), byte),
                                        both(_mm256_srli_epi32(lower, 8 * i), byte));
    filter_chroma(s, alpha, beta, tc0, strong);
    __m256i sides = _mm256_packus_epi16(s[P0], s[Q0]);
    uint8_t pairs[32];
    store32(pairs, _mm256_unpacklo_epi8(sides, _mm256_srli_si256(sides, 8)));
    UNROLLED for (int y = 0; y < 8; y++) {
        memcpy(cb - 1 + y * stride, pairs + 2 * y, 2);
        memcpy(cr - 1 + y * stride, pairs + 16 + 2 * y, 2);
    }
}

#define EACH_FILTER(apply) \
    apply(, EDGE_VERTICAL, 0) apply(, EDGE_HORIZONTAL, 0) \
    apply(_strong, EDGE_VERTICAL, 1) apply(_strong, EDGE_HORIZONTAL, 1)

#define DEFINE(kind, direction, strong)                                                         \
    static void luma##kind##_##direction(uint8_t *pixels, ptrdiff_t stride, int alpha,          \
                                         int beta, const int8_t tc0[4]) {                       \
        luma_edge(pixels, stride, alpha, beta, tc0, direction, strong);                         \
    }                                                                                           \
    static void chroma##kind##_##direction(uint8_t *cb, uint8_t *cr, ptrdiff_t stride,          \
                                           int alpha, int beta, const int8_t tc0[4]) {          \
        chroma_edge(cb, cr, stride, alpha, beta, tc0, direction, strong);                       \
    }
EACH_FILTER(DEFINE)

void fill_avx2_deblock(Kernels *kernels) {
#define FILL(kind, direction, strong)                                 \
    kernels->filter_luma##kind[direction] = luma##kind##_##direction; \
    kernels->filter_chroma##kind[direction] = chroma##kind##_##direction;
    EACH_FILTER(FILL)
}
#endif
