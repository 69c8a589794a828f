/* Restoring levels and inverting their transform (8.5.12, 8.5.13). */
#include "../sets.h"
#ifdef BUILD_NEON

#include "shuffle.h"

INLINE void inverse4(int16x8_t d[4]) {
    int16x8_t e0 = d[0] + d[2], e1 = d[0] - d[2];
    int16x8_t e2 = (d[1] >> 1) - d[3], e3 = vsraq_n_s16(d[1], d[3], 1);
    d[0] = e0 + e3;
    d[1] = e1 + e2;
    d[2] = e1 - e2;
    d[3] = e0 - e3;
}

INLINE void inverse8(int16x8_t d[8]) {
    int16x8_t e0 = d[0] + d[4], e2 = d[0] - d[4];
    int16x8_t e4 = (d[2] >> 1) - d[6], e6 = vsraq_n_s16(d[2], d[6], 1);
    int16x8_t even[4] = {e0 + e6, e2 + e4, e2 - e4, e0 - e6};
    int16x8_t e3 = d[1] + d[7], e5 = d[7] - d[1], e1 = d[5] - d[3], e7 = d[3] + d[5];
    e1 -= vsraq_n_s16(d[7], d[7], 1);
    e3 -= vsraq_n_s16(d[3], d[3], 1);
    e5 += vsraq_n_s16(d[5], d[5], 1);
    e7 += vsraq_n_s16(d[1], d[1], 1);
    int16x8_t odd0 = e7 - (e1 >> 2), odd1 = (e3 >> 2) - e5;
    int16x8_t odd[4] = {odd0, odd1, vsraq_n_s16(e3, e5, 2), vsraq_n_s16(e1, e7, 2)};
    UNROLLED for (int i = 0; i < 4; i++) d[i] = even[i] + odd[i], d[7 - i] = even[i] - odd[i];
}

/* Adds rows of a residual, which is still in 64ths, to the prediction. */
INLINE void add_rows(uint8_t **block, const int16x8_t *rows, int width, int height) {
    Row prediction = *block;
    uint8x8_t pixels[8];
    UNROLLED for (int y = 0; y < height; y++)
        pixels[y] = take_narrow(&prediction, BLOCK_STRIDE, width);
    UNROLLED for (int y = 0; y < height; y++) {
        uint16x8_t change = vreinterpretq_u16_s16(vrshrq_n_s16(rows[y], 6));
        pixels[y] = vqmovun_s16(vreinterpretq_s16_u16(vaddw_u8(change, pixels[y])));
    }
    UNROLLED for (int y = 0; y < height; y++) put_narrow(block, BLOCK_STRIDE, pixels[y], width);
}

INLINE int16x8_t take_eight(Row *values) { return vreinterpretq_s16_u8(take_block_row(values)); }

/* 4x4 transforms, two at a time. With a width of 4 there is one, and it stands in for both. */
INLINE void add_4x4s(uint8_t *block, const int16_t *levels, const Quantizer *quantizer,
                     const int16_t *dc, int with_dc, int size) {
    int16x8_t steps[2] = {vld1q_s16(quantizer->step), vld1q_s16(quantizer->step + 8)};
    Row next = (Row)levels;
    UNROLLED for (int top = 0; top < size; top += 4) {
        int16x8_t v[4];
        v[0] = take_eight(&next) * steps[0];
        v[2] = take_eight(&next) * steps[1];
        v[1] = size == 4 ? v[0] : take_eight(&next) * steps[0];
        v[3] = size == 4 ? v[2] : take_eight(&next) * steps[1];
        UNROLLED for (int i = 0; i < 2 * with_dc; i++) v[i] = vld1q_lane_s16(dc++, v[i], 0);
        SWAP_HALVES(v[0], v[1]);
        SWAP_HALVES(v[2], v[3]);
        inverse4(v);
        transpose4x4_twice(v);
        inverse4(v);
        add_rows(&block, v, size, 4);
    }
}

static void reconstruct4x4(uint8_t *block, const int16_t *levels, const Quantizer *quantizer) {
    add_4x4s(block, levels, quantizer, NULL, 0, 4);
}

static void reconstruct_quad(uint8_t *block, const int16_t *levels, const Quantizer *quantizer) {
    add_4x4s(block, levels, quantizer, NULL, 0, 8);
}

static void reconstruct_quad_with_dc(uint8_t *block, const int16_t *levels,
                                     const Quantizer *quantizer, const int16_t dc[4]) {
    add_4x4s(block, levels, quantizer, dc, 1, 8);
}

static void reconstruct_dc(uint8_t *block, const int16_t dc[4]) {
    UNROLLED for (int i = 0; i < 4; i += 2) {
        int16x8_t row = vcombine_s16(vld1_dup_s16(dc + i), vld1_dup_s16(dc + i + 1));
        add_rows(&block, (int16x8_t[]){row, row, row, row}, 8, 4);
    }
}

static void reconstruct8x8(uint8_t *block, const int16_t *levels, const Quantizer *quantizer) {
    int16x8_t v[8];
    Row next_levels = (Row)levels, next_steps = (Row)quantizer->step;
    UNROLLED for (int i = 0; i < 8; i++) {
        int16x8_t level = take_eight(&next_levels), step = take_eight(&next_steps);
        v[i] = vcombine_s16(vrshrn_n_s32(vmull_s16(vget_low_s16(level), vget_low_s16(step)), 2),
                            vrshrn_n_s32(vmull_s16(vget_high_s16(level), vget_high_s16(step)), 2));
    }
    inverse8(v);
    transpose8x8(v);
    inverse8(v);
    add_rows(&block, v, 8, 8);
}

void fill_neon_reconstruct(Kernels *kernels) {
    kernels->reconstruct4x4 = reconstruct4x4;
    kernels->reconstruct_quad = reconstruct_quad;
    kernels->reconstruct8x8 = reconstruct8x8;
    kernels->reconstruct_quad_with_dc = reconstruct_quad_with_dc;
    kernels->reconstruct_dc = reconstruct_dc;
}

#endif
