/* The deblocking filters (8.7.2), on eight positions along an edge at once. Each register holds
 * the samples at one distance from the edge. A mask is -1 where it is true. */
#include "../common.h"
#ifdef __x86_64__
#include "sse2.h"

enum { P3, P2, P1, P0, Q0, Q1, Q2, Q3 };

INLINE Words less(Words a, Words b) { return (Words)_mm_cmplt_epi16((Bytes)a, (Bytes)b); }
INLINE Words near(Words a, Words b, int limit) { return less(magnitude(a - b), words(limit)); }
INLINE Words within(Words value, Words limit) { return larger(smaller(value, limit), -limit); }
INLINE Words choose(Words mask, Words yes, Words no) { return (mask & yes) | (~mask & no); }

INLINE Words is_artefact(const Words *s, int alpha, int beta) {
    return near(s[P0], s[Q0], alpha) & near(s[P1], s[P0], beta) & near(s[Q1], s[Q0], beta);
}

INLINE void soften_step(Words *s, Words limit) {
    Words delta = within(down_rounded(4 * (s[Q0] - s[P0]) + s[P1] - s[Q1], 3), limit);
    s[P0] += delta, s[Q0] -= delta;
}

INLINE void filter_luma(Words *s, int alpha, int beta, Words tc0) {
    Words wanted = is_artefact(s, alpha, beta) & less(words(-1), tc0);
    Words flat_p = wanted & near(s[P2], s[P0], beta), flat_q = wanted & near(s[Q2], s[Q0], beta);
    Words middle = (Words)_mm_avg_epu16((Bytes)s[P0], (Bytes)s[Q0]);
    soften_step(s, (tc0 & wanted) - flat_p - flat_q);
    s[P1] += within(((s[P2] + middle) >> 1) - s[P1], tc0 & flat_p);
    s[Q1] += within(((s[Q2] + middle) >> 1) - s[Q1], tc0 & flat_q);
}

/* One side of a strong filter, named as the p side. `away` leads away from the edge. */
INLINE void strong_side(Words *p, int away, Words q0, Words q1, Words wanted, Words small_step,
                        int beta, int luma) {
    Words p0 = p[0], p1 = p[away];
    p[0] = choose(wanted, down_rounded(2 * p1 + p0 + q1, 2), p0);
    if (!luma) return;
    Words p2 = p[2 * away], inner = p1 + p0 + q0, flat = small_step & near(p2, p0, beta);
    p[0] = choose(flat, down_rounded(p2 + 2 * inner + q1, 3), p[0]);
    p[away] = choose(flat, down_rounded(p2 + inner, 2), p1);
    p[2 * away] = choose(flat, down_rounded(2 * p[3 * away] + 3 * p2 + inner, 3), p2);
}

INLINE void filter_strong(Words *s, int alpha, int beta, int luma) {
    Words wanted = is_artefact(s, alpha, beta), p0 = s[P0], p1 = s[P1];
    Words small_step = wanted & near(p0, s[Q0], (alpha >> 2) + 2);
    strong_side(s + P0, -1, s[Q0], s[Q1], wanted, small_step, beta, luma);
    strong_side(s + Q0, 1, p0, p1, wanted, small_step, beta, luma);
}

/* Each signed byte of the low half as a word, twice. */
INLINE Words doubled(Bytes tc0) {
    Bytes twice = _mm_unpacklo_epi8(tc0, tc0);
    return down((Words)_mm_unpacklo_epi16(twice, twice), 8);
}

INLINE void luma_half(uint8_t *q, ptrdiff_t stride, int alpha, int beta, const int8_t *tc0,
                      int vertical, int strong) {
    if (!strong && (tc0[0] & tc0[1]) < 0) return;
    Words s[8];
    uint8_t *first = vertical ? q - Q0 : q - Q0 * stride;
    UNROLLED for (int i = 0; i < 8; i++) s[i] = widen(get(first + i * stride, 8));
    if (vertical) transpose8x8(s);
    if (strong) filter_strong(s, alpha, beta, 1);
    else filter_luma(s, alpha, beta, doubled(_mm_unpacklo_epi8(get(tc0, 2), get(tc0, 2))));
    if (vertical) transpose8x8(s);
    int untouched = vertical ? 0 : strong ? 1 : 2;
    UNROLLED for (int i = untouched; i < 8 - untouched; i += 2) {
        Bytes rows = to_pixels(s[i], s[i + 1]);
        put(first + i * stride, rows, 8), put(first + (i + 1) * stride, high_half(rows), 8);
    }
}

INLINE void chroma_plane(uint8_t *q, ptrdiff_t stride, int alpha, int beta, const int8_t *tc0,
                         int vertical, int strong) {
    Words s[8];
    const uint8_t *row = q - 2;
    UNROLLED for (int i = 0; i < 4; i++)
        s[P1 + i] = widen(vertical ? get_two(row + 2 * i * stride, row + (2 * i + 1) * stride, 4)
                                   : get(q + (i - 2) * stride, 8));
    if (vertical) riffle(s + P1, 4), riffle(s + P1, 4), riffle(s + P1, 4);
    if (strong) filter_strong(s, alpha, beta, 0);
    else soften_step(s, larger(doubled(get(tc0, 4)) + 1, words(0)) & is_artefact(s, alpha, beta));
    Bytes sides = to_pixels(s[P0], s[Q0]);
    if (!vertical) {
        put(q - stride, sides, 8), put(q, high_half(sides), 8);
        return;
    }
    Words pairs = (Words)_mm_unpacklo_epi8(sides, high_half(sides));
    UNROLLED for (int y = 0; y < 8; y++) memcpy(q - 1 + y * stride, &(uint16_t){pairs[y]}, 2);
}

#define DEFINE(name, vertical, strong)                                                            \
    static void luma_##name(uint8_t *q, ptrdiff_t stride, int alpha, int beta,                    \
                            const int8_t tc0[4]) {                                                \
        for (int half = 0; half < 2; half++, q += vertical ? 8 * stride : 8)                      \
            luma_half(q, stride, alpha, beta, strong ? NULL : tc0 + 2 * half, vertical, strong);  \
    }                                                                                             \
    static void chroma_##name(uint8_t *cb, uint8_t *cr, ptrdiff_t stride, int alpha, int beta,    \
                              const int8_t tc0[4]) {                                              \
        chroma_plane(cb, stride, alpha, beta, tc0, vertical, strong);                             \
        chroma_plane(cr, stride, alpha, beta, tc0, vertical, strong);                             \
    }
DEFINE(vertical, 1, 0)
DEFINE(horizontal, 0, 0)
DEFINE(strong_vertical, 1, 1)
DEFINE(strong_horizontal, 0, 1)

#define FILL(name)                                             \
    kernels->filter_##name[EDGE_VERTICAL] = name##_vertical;   \
    kernels->filter_##name[EDGE_HORIZONTAL] = name##_horizontal;

void fill_sse2_deblock(Kernels *kernels) {
    FILL(luma) FILL(luma_strong) FILL(chroma) FILL(chroma_strong)
}
#endif
