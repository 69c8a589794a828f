/* The deblocking filters (8.7.2.3, 8.7.2.4). A line of samples crosses the edge as
 * p3 p2 p1 p0 | q0 q1 q2 q3, `across` bytes apart, and the next line is `along` bytes on. */
#include "plain.h"

/* A small step between flat sides is the coder's doing. A large one belongs to the picture. */
INLINE int is_artefact(int p1, int p0, int q0, int q1, int alpha, int beta) {
    return abs(p0 - q0) < alpha && abs(p1 - p0) < beta && abs(q1 - q0) < beta;
}

INLINE void soften_step(uint8_t *q, ptrdiff_t across, int p1, int p0, int q0, int q1, int limit) {
    int delta = clip((4 * (q0 - p0) + p1 - q1 + 4) >> 3, -limit, limit);
    q[-across] = clip_pixel(p0 + delta);
    q[0] = clip_pixel(q0 - delta);
}

INLINE void luma_line(uint8_t *q, ptrdiff_t across, int alpha, int beta, int tc0) {
    int p1 = q[-2 * across], p0 = q[-across], q0 = q[0], q1 = q[across];
    if (!is_artefact(p1, p0, q0, q1, alpha, beta)) return;
    int p2 = q[-3 * across], q2 = q[2 * across], middle = (p0 + q0 + 1) >> 1, limit = tc0;
    if (abs(p2 - p0) < beta) {
        q[-2 * across] = p1 + clip(((p2 + middle) >> 1) - p1, -tc0, tc0);
        limit++;
    }
    if (abs(q2 - q0) < beta) {
        q[across] = q1 + clip(((q2 + middle) >> 1) - q1, -tc0, tc0);
        limit++;
    }
    soften_step(q, across, p1, p0, q0, q1, limit);
}

/* One side of a strong luma filter, named as the p side. `away` leads away from the edge. */
INLINE void strong_side(uint8_t *p, ptrdiff_t away, int q0, int q1, int small_step, int beta) {
    int p0 = p[0], p1 = p[away], p2 = p[2 * away];
    if (small_step && abs(p2 - p0) < beta) {
        int inner = p1 + p0 + q0;
        p[0] = (p2 + 2 * inner + q1 + 4) >> 3;
        p[away] = (p2 + inner + 2) >> 2;
        p[2 * away] = (2 * p[3 * away] + 3 * p2 + inner + 4) >> 3;
    } else {
        p[0] = (2 * p1 + p0 + q1 + 2) >> 2;
    }
}

INLINE void luma_strong(uint8_t *q, ptrdiff_t across, ptrdiff_t along, int alpha, int beta) {
    for (int line = 0; line < 16; line++, q += along) {
        int p1 = q[-2 * across], p0 = q[-across], q0 = q[0], q1 = q[across];
        if (!is_artefact(p1, p0, q0, q1, alpha, beta)) continue;
        int small_step = abs(p0 - q0) < (alpha >> 2) + 2;
        strong_side(q - across, -across, q0, q1, small_step, beta);
        strong_side(q, across, p0, p1, small_step, beta);
    }
}

INLINE void luma(uint8_t *q, ptrdiff_t across, ptrdiff_t along, int alpha, int beta,
                 const int8_t tc0[4]) {
    for (int quarter = 0; quarter < 4; quarter++, q += 4 * along) {
        int limit = tc0[quarter];
        if (limit < 0) continue;
        _Pragma("GCC unroll 1") for (int line = 0; line < 4; line++)
            luma_line(q + line * along, across, alpha, beta, limit);
    }
}

static void chroma(uint8_t *q, ptrdiff_t across, ptrdiff_t along, int alpha, int beta,
                   const int8_t tc0[4]) {
    for (int line = 0; line < 8; line++, q += along) {
        if (tc0[line / 2] < 0) continue;
        int p1 = q[-2 * across], p0 = q[-across], q0 = q[0], q1 = q[across];
        if (is_artefact(p1, p0, q0, q1, alpha, beta))
            soften_step(q, across, p1, p0, q0, q1, tc0[line / 2] + 1);
    }
}

static void chroma_strong(uint8_t *q, ptrdiff_t across, ptrdiff_t along, int alpha, int beta) {
    for (int line = 0; line < 8; line++, q += along) {
        int p1 = q[-2 * across], p0 = q[-across], q0 = q[0], q1 = q[across];
        if (!is_artefact(p1, p0, q0, q1, alpha, beta)) continue;
        q[-across] = (2 * p1 + p0 + q1 + 2) >> 2;
        q[0] = (2 * q1 + q0 + p1 + 2) >> 2;
    }
}

#define DEFINE(direction, across, along)                                                         \
    static void luma_##direction(uint8_t *pixels, ptrdiff_t stride, int alpha, int beta,         \
                                 const int8_t tc0[4]) {                                          \
        luma(pixels, across, along, alpha, beta, tc0);                                           \
    }                                                                                            \
    static void luma_strong_##direction(uint8_t *pixels, ptrdiff_t stride, int alpha, int beta,  \
                                        const int8_t tc0[4]) {                                   \
        luma_strong(pixels, across, along, alpha, beta);                                         \
    }                                                                                            \
    static void chroma_##direction(uint8_t *cb, uint8_t *cr, ptrdiff_t stride, int alpha,        \
                                   int beta, const int8_t tc0[4]) {                              \
        chroma(cb, across, along, alpha, beta, tc0);                                             \
        chroma(cr, across, along, alpha, beta, tc0);                                             \
    }                                                                                            \
    static void chroma_strong_##direction(uint8_t *cb, uint8_t *cr, ptrdiff_t stride, int alpha, \
                                          int beta, const int8_t tc0[4]) {                       \
        chroma_strong(cb, across, along, alpha, beta);                                           \
        chroma_strong(cr, across, along, alpha, beta);                                           \
    }
DEFINE(vertical, 1, stride)
DEFINE(horizontal, stride, 1)

void fill_plain_deblock(Kernels *kernels) {
    kernels->filter_luma[EDGE_VERTICAL] = luma_vertical;
    kernels->filter_luma[EDGE_HORIZONTAL] = luma_horizontal;
    kernels->filter_luma_strong[EDGE_VERTICAL] = luma_strong_vertical;
    kernels->filter_luma_strong[EDGE_HORIZONTAL] = luma_strong_horizontal;
    kernels->filter_chroma[EDGE_VERTICAL] = chroma_vertical;
    kernels->filter_chroma[EDGE_HORIZONTAL] = chroma_horizontal;
    kernels->filter_chroma_strong[EDGE_VERTICAL] = chroma_strong_vertical;
    kernels->filter_chroma_strong[EDGE_HORIZONTAL] = chroma_strong_horizontal;
}
