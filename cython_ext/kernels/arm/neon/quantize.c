/* Forward transforms and quantisation. A vector holds a row until the transpose, then a column. */
#include "../sets.h"
#ifdef BUILD_NEON

#include "shuffle.h"

INLINE void take_residual(int16x8_t *rows, Row *source, Row *prediction, int width, int height) {
    uint8x8_t from[8], less[8];
    UNROLLED for (int y = 0; y < height; y++) {
        from[y] = take_narrow(source, BLOCK_STRIDE, width);
        less[y] = take_narrow(prediction, BLOCK_STRIDE, width);
    }
    UNROLLED for (int y = 0; y < height; y++) rows[y] = difference(from[y], less[y]);
}

INLINE void forward4(int16x8_t v[4]) {
    int16x8_t outer_sum = v[0] + v[3], outer_gap = v[0] - v[3];
    int16x8_t inner_sum = v[1] + v[2], inner_gap = v[1] - v[2];
    v[0] = outer_sum + inner_sum;
    v[1] = (outer_gap << 1) + inner_gap;
    v[2] = outer_sum - inner_sum;
    v[3] = outer_gap - (inner_gap << 1);
}

INLINE void forward8(int16x8_t v[8]) {
    int16x8_t sum[4], gap[4];
    UNROLLED for (int i = 0; i < 4; i++) sum[i] = v[i] + v[7 - i], gap[i] = v[i] - v[7 - i];
    int16x8_t even0 = sum[0] + sum[3], even1 = sum[1] + sum[2];
    int16x8_t even2 = sum[0] - sum[3], even3 = sum[1] - sum[2];
    int16x8_t odd0 = vsraq_n_s16(gap[1] + gap[2] + gap[0], gap[0], 1);
    int16x8_t odd1 = gap[0] - gap[3] - gap[2] - (gap[2] >> 1);
    int16x8_t odd2 = gap[0] + gap[3] - gap[1] - (gap[1] >> 1);
    int16x8_t odd3 = vsraq_n_s16(gap[1] - gap[2] + gap[3], gap[3], 1);
    v[0] = even0 + even1;
    v[4] = even0 - even1;
    v[6] = (even2 >> 1) - even3;
    v[2] = vsraq_n_s16(even2, even3, 1);
    v[5] = odd2 - (odd1 >> 2);
    v[3] = vsraq_n_s16(odd1, odd2, 2);
    v[7] = (odd0 >> 2) - odd3;
    v[1] = vsraq_n_s16(odd0, odd3, 2);
}

/* Two 4x4 transforms side by side: v[0] and v[2] get the left one, v[1] and v[3] the right. */
INLINE void transform4x4_twice(int16x8_t v[4]) {
    forward4(v);
    transpose4x4_twice(v);
    forward4(v);
    SWAP_HALVES(v[0], v[1]);
    SWAP_HALVES(v[2], v[3]);
}

INLINE void put_coefficients(uint8_t **to, const int16x8_t values[2]) {
    UNROLLED for (int i = 0; i < 2; i++) put_block_row(to, vreinterpretq_u8_s16(values[i]));
}

/* A quantiser for 16 coefficients, and where they and their levels go next. */
typedef struct {
    int16x8_t scale[2], rounding[2];
    int16x8_t shift; /* one more than the quantiser's, since the multiplication doubles */
    uint8_t *coefficients, *levels;
} Output;

INLINE void load_tables(Output *output, const Quantizer *quantizer, int first) {
    UNROLLED for (int i = 0; i < 2; i++) {
        output->scale[i] = vld1q_s16((const int16_t *)quantizer->scale + first + 8 * i);
        output->rounding[i] = vld1q_s16((const int16_t *)quantizer->rounding + first + 8 * i);
    }
}

INLINE Output start_output(const Quantizer *quantizer, int16_t *coefficients, int16_t *levels) {
    Output output = {
        .shift = vdupq_n_s16(-1 - quantizer->shift), (uint8_t *)coefficients, (uint8_t *)levels};
    load_tables(&output, quantizer, 0);
    return output;
}

/* Stores 16 coefficients and their levels. Gives bit i % 8 in lane i where a level is not zero. */
INLINE uint8x16_t quantize16(Output *output, int16x8_t first, int16x8_t second) {
    const uint8x16_t bits = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
    int16x8_t values[2] = {first, second}, levels[2];
    uint16x8_t sizes[2];
    UNROLLED for (int i = 0; i < 2; i++) {
        int16x8_t size = vqdmulhq_s16(vabsq_s16(values[i]) + output->rounding[i], output->scale[i]);
        sizes[i] = vshlq_u16(vreinterpretq_u16_s16(size), output->shift);
        int16x8_t negative = values[i] >> 15;
        levels[i] = (vreinterpretq_s16_u16(sizes[i]) ^ negative) - negative;
    }
    put_coefficients(&output->coefficients, values);
    put_coefficients(&output->levels, levels);
    uint8x16_t narrow = vcombine_u8(vqmovn_u16(sizes[0]), vqmovn_u16(sizes[1]));
    return vtstq_u8(narrow, narrow) & bits;
}

/* No sum of these bits passes a byte, so pairs of bytes can be added as 16-bit lanes. */
INLINE uint64_t gather_bits(const uint8x16_t bits[4]) {
    uint16x8_t first = pair_sums(vreinterpretq_u16_u8(bits[0]), vreinterpretq_u16_u8(bits[1]));
    uint16x8_t second = pair_sums(vreinterpretq_u16_u8(bits[2]), vreinterpretq_u16_u8(bits[3]));
    uint8x8_t bytes = vmovn_u16(vpaddlq_u8(vreinterpretq_u8_u16(pair_sums(first, second))));
    return vget_lane_u64(vreinterpret_u64_u8(bytes), 0);
}

static uint64_t quantize4x4(Row source, Row prediction, const Quantizer *quantizer,
                            int16_t *coefficients, int16_t *levels) {
    int16x8_t v[4];
    take_residual(v, &source, &prediction, 4, 4);
    transform4x4_twice(v);
    Output output = start_output(quantizer, coefficients, levels);
    uint8x16_t bits = quantize16(&output, v[0], v[2]);
    return sum_lanes(vaddw_u8(vshll_n_u8(vget_high_u8(bits), 8), vget_low_u8(bits)));
}

static uint64_t quantize_quad(Row source, Row prediction, const Quantizer *quantizer,
                              int16_t *coefficients, int16_t *levels) {
    Output output = start_output(quantizer, coefficients, levels);
    uint8x16_t bits[4];
    UNROLLED for (int i = 0; i < 4; i += 2) {
        int16x8_t v[4];
        take_residual(v, &source, &prediction, 8, 4);
        transform4x4_twice(v);
        bits[i] = quantize16(&output, v[0], v[2]);
        bits[i + 1] = quantize16(&output, v[1], v[3]);
    }
    return gather_bits(bits);
}

static uint64_t quantize8x8(Row source, Row prediction, const Quantizer *quantizer,
                            int16_t *coefficients, int16_t *levels) {
    int16x8_t v[8];
    take_residual(v, &source, &prediction, 8, 8);
    forward8(v);
    transpose8x8(v);
    forward8(v);
    Output output = start_output(quantizer, coefficients, levels);
    uint8x16_t bits[4];
    UNROLLED for (int i = 0; i < 4; i++) {
        if (i) load_tables(&output, quantizer, 16 * i);
        bits[i] = quantize16(&output, v[2 * i], v[2 * i + 1]);
    }
    return gather_bits(bits);
}

void fill_neon_quantize(Kernels *kernels) {
    kernels->quantize4x4 = quantize4x4;
    kernels->quantize_quad = quantize_quad;
    kernels->quantize8x8 = quantize8x8;
}

#endif
