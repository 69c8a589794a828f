/* The deblocking filters (8.7.2.3, 8.7.2.4) on 16 lines at once: a luma edge, or the edges of Cb
 * and Cr. A vector holds one of the samples p3 p2 p1 p0 | q0 q1 q2 q3 of every line. */
#include "../sets.h"
#ifdef BUILD_NEON

#include "shuffle.h"

enum { P3, P2, P1, P0, Q0, Q1, Q2, Q3 };
typedef uint8x16_t Samples;
typedef uint8x16_t Mask;

INLINE Mask is_artefact(const Samples s[8], int alpha, Samples beta) {
    Samples sides = vmaxq_u8(vabdq_u8(s[P1], s[P0]), vabdq_u8(s[Q1], s[Q0]));
    return vcltq_u8(vabdq_u8(s[P0], s[Q0]), vdupq_n_u8(alpha)) & vcltq_u8(sides, beta);
}

/* Works in signed bytes. Where q0 - p0 saturates, the change is beyond any limit anyway. */
INLINE void soften_step(Samples s[8], Samples limit) {
    int8x16_t p0 = vreinterpretq_s8_u8(s[P0] ^ 128), q0 = vreinterpretq_s8_u8(s[Q0] ^ 128);
    int8x16_t slope = vreinterpretq_s8_u8(vhsubq_u8(s[P1], s[Q1])) >> 1;
    int8x16_t most = vreinterpretq_s8_u8(limit);
    int8x16_t delta = vmaxq_s8(vminq_s8(vrhaddq_s8(vqsubq_s8(q0, p0), slope), most), -most);
    s[P0] = vreinterpretq_u8_s8(vqaddq_s8(p0, delta)) ^ 128;
    s[Q0] = vreinterpretq_u8_s8(vqsubq_s8(q0, delta)) ^ 128;
}

INLINE Samples move_towards(Samples from, Samples to, Samples limit) {
    return vminq_u8(vmaxq_u8(to, vqsubq_u8(from, limit)), vqaddq_u8(from, limit));
}

INLINE Samples all_of_tc0(const int8_t tc0[4]) {
    return vreinterpretq_u8_u32(vld1q_dup_u32((const uint32_t *)tc0));
}

/* Each of the lower eight lanes, twice. */
INLINE Samples doubled(Samples lanes) { return vzipq_u8(lanes, lanes).val[0]; }

INLINE Mask not_negative(Samples tc0) { return vcgeq_s8(vreinterpretq_s8_u8(tc0), vdupq_n_s8(0)); }

INLINE void luma(Samples s[8], int alpha, int beta, const int8_t quarters[4]) {
    Samples tc0 = doubled(doubled(all_of_tc0(quarters))), flat = vdupq_n_u8(beta);
    Mask filtered = is_artefact(s, alpha, flat) & not_negative(tc0);
    Mask p_flat = vcltq_u8(vabdq_u8(s[P2], s[P0]), flat);
    Mask q_flat = vcltq_u8(vabdq_u8(s[Q2], s[Q0]), flat);
    Samples middle = vrhaddq_u8(s[P0], s[Q0]), limit = tc0 & filtered;
    soften_step(s, (tc0 - p_flat - q_flat) & filtered);
    s[P1] = move_towards(s[P1], vhaddq_u8(s[P2], middle), limit & p_flat);
    s[Q1] = move_towards(s[Q1], vhaddq_u8(s[Q2], middle), limit & q_flat);
}

INLINE void chroma(Samples s[8], int alpha, int beta, const int8_t quarters[4]) {
    Samples tc0 = doubled(all_of_tc0(quarters));
    soften_step(s, (tc0 + 1) & is_artefact(s, alpha, vdupq_n_u8(beta)) & not_negative(tc0));
}

/* (2 * p1 + p0 + q1 + 2) >> 2 */
INLINE Samples three_taps(Samples p1, Samples p0, Samples q1) {
    return vrhaddq_u8(vhaddq_u8(p0, q1), p1);
}

INLINE void chroma_strong(Samples s[8], int alpha, int beta, const int8_t unused[4]) {
    Mask filtered = is_artefact(s, alpha, vdupq_n_u8(beta));
    s[P0] = vbslq_u8(filtered, three_taps(s[P1], s[P0], s[Q1]), s[P0]);
    s[Q0] = vbslq_u8(filtered, three_taps(s[Q1], s[Q0], s[P1]), s[Q0]);
}

INLINE uint8x8_t half_of(Samples samples, int half) {
    return half ? vget_high_u8(samples) : vget_low_u8(samples);
}

/* One side of a strong luma filter, named as the p side. `away` leads away from the edge. */
INLINE void strong_side(Samples *p, int away, Samples q0, Samples q1, Mask filtered, Mask strong) {
    uint8x8_t smooth[3][2];
    UNROLLED for (int h = 0; h < 2; h++) {
        uint8x8_t p2 = half_of(p[2 * away], h);
        uint16x8_t inner =
            vaddw_u8(vaddl_u8(half_of(p[away], h), half_of(p[0], h)), half_of(q0, h));
        uint16x8_t four = vaddw_u8(inner, p2);
        smooth[0][h] = vrshrn_n_u16(vaddw_u8(four + inner, half_of(q1, h)), 3);
        smooth[1][h] = vrshrn_n_u16(four, 2);
        smooth[2][h] = vrshrn_n_u16(four + (vaddl_u8(half_of(p[3 * away], h), p2) << 1), 3);
    }
    p[0] = vbslq_u8(filtered, three_taps(p[away], p[0], q1), p[0]);
    UNROLLED for (int i = 0; i < 3; i++)
        p[i * away] = vbslq_u8(strong, vcombine_u8(smooth[i][0], smooth[i][1]), p[i * away]);
}

INLINE void luma_strong(Samples s[8], int alpha, int beta, const int8_t unused[4]) {
    Samples p1 = s[P1], p0 = s[P0], q0 = s[Q0], flat = vdupq_n_u8(beta);
    Mask filtered = is_artefact(s, alpha, flat);
    Mask small = filtered & vcltq_u8(vabdq_u8(p0, q0), vdupq_n_u8((alpha >> 2) + 2));
    strong_side(s + P0, -1, q0, s[Q1], filtered, small & vcltq_u8(vabdq_u8(s[P2], p0), flat));
    strong_side(s + Q0, 1, p0, p1, filtered, small & vcltq_u8(vabdq_u8(s[Q2], q0), flat));
}

/* A filter reads `reach` samples on each side of the edge, and changes all but the outermost. */
INLINE void take_luma(Samples s[8], Row pixels, ptrdiff_t stride, int edge, int reach) {
    if (edge == EDGE_HORIZONTAL) {
        pixels -= reach * stride;
        UNROLLED for (int i = Q0 - reach; i < Q0 + reach; i++) s[i] = take16(&pixels, stride);
        return;
    }
    pixels -= 4;
    UNROLLED for (int i = 0; i < 8; i++) s[i] = take8x2(&pixels, stride);
    rows_to_columns(s, 8);
}

INLINE void put_luma(Samples s[8], uint8_t *pixels, ptrdiff_t stride, int edge, int reach) {
    if (edge == EDGE_HORIZONTAL) {
        pixels -= (reach - 1) * stride;
        UNROLLED for (int i = Q1 - reach; i < P0 + reach; i++) put16(&pixels, stride, s[i]);
    } else if (reach == 4) {
        pixels -= 4;
        columns_to_rows(s, 8);
        UNROLLED for (int i = 0; i < 8; i++) {
            put8(&pixels, stride, vget_low_u8(s[i]));
            put8_high(&pixels, stride, s[i]);
        }
    } else {
        pixels -= 2;
        columns_to_rows(s + P1, 4);
        UNROLLED for (int i = P1; i <= Q1; i++) put4x4(&pixels, stride, s[i]);
    }
}

INLINE void take_chroma(Samples s[8], Row cb, Row cr, ptrdiff_t stride, int edge) {
    ptrdiff_t back = edge == EDGE_HORIZONTAL ? 2 * stride : 2;
    cb -= back, cr -= back;
    UNROLLED for (int i = P1; i <= Q1; i++)
        s[i] = edge == EDGE_HORIZONTAL ? take8_of_both(&cb, &cr, stride)
                                       : take4x4(i < Q0 ? &cb : &cr, stride);
    if (edge == EDGE_VERTICAL) rows_to_columns(s + P1, 4);
}

INLINE void put_chroma(Samples s[8], uint8_t *cb, uint8_t *cr, ptrdiff_t stride, int edge) {
    if (edge == EDGE_HORIZONTAL) {
        cb -= stride, cr -= stride;
        UNROLLED for (int i = P0; i <= Q0; i++) {
            put8(&cb, stride, vget_low_u8(s[i]));
            put8_high(&cr, stride, s[i]);
        }
        return;
    }
    cb -= 2, cr -= 2;
    columns_to_rows(s + P1, 4);
    UNROLLED for (int i = P1; i <= Q1; i++) put4x4(i < Q0 ? &cb : &cr, stride, s[i]);
}

#define DEFINE_LUMA(filter, name, edge, reach)                                              \
    static void filter##_##name(uint8_t *pixels, ptrdiff_t stride, int alpha, int beta,     \
                                const int8_t tc0[4]) {                                      \
        Samples s[8];                                                                       \
        take_luma(s, pixels, stride, edge, reach);                                          \
        filter(s, alpha, beta, tc0);                                                        \
        put_luma(s, pixels, stride, edge, reach);                                           \
    }
#define DEFINE_CHROMA(filter, name, edge)                                                   \
    static void filter##_##name(uint8_t *cb, uint8_t *cr, ptrdiff_t stride, int alpha,      \
                                int beta, const int8_t tc0[4]) {                            \
        Samples s[8];                                                                       \
        take_chroma(s, cb, cr, stride, edge);                                               \
        filter(s, alpha, beta, tc0);                                                        \
        put_chroma(s, cb, cr, stride, edge);                                                \
    }
#define DEFINE(name, edge)                  \
    DEFINE_LUMA(luma, name, edge, 3)        \
    DEFINE_LUMA(luma_strong, name, edge, 4) \
    DEFINE_CHROMA(chroma, name, edge)       \
    DEFINE_CHROMA(chroma_strong, name, edge)
DEFINE(vertical, EDGE_VERTICAL)
DEFINE(horizontal, EDGE_HORIZONTAL)

#define FILL(filter)                                             \
    kernels->filter_##filter[EDGE_VERTICAL] = filter##_vertical; \
    kernels->filter_##filter[EDGE_HORIZONTAL] = filter##_horizontal;

void fill_neon_deblock(Kernels *kernels) {
    FILL(luma) FILL(luma_strong) FILL(chroma) FILL(chroma_strong)
}

#endif
