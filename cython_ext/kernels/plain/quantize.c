/* Forward transforms and quantisation. Columns are transformed before rows: the 8x8 transform
 * rounds, so the order is part of the result. */
#include "plain.h"

INLINE void forward4(int v[4]) {
    int outer_sum = v[0] + v[3], outer_gap = v[0] - v[3];
    int inner_sum = v[1] + v[2], inner_gap = v[1] - v[2];
    v[0] = outer_sum + inner_sum;
    v[1] = 2 * outer_gap + inner_gap;
    v[2] = outer_sum - inner_sum;
    v[3] = outer_gap - 2 * inner_gap;
}

/* The transpose of the inverse transform in 8.5.13. */
INLINE void forward8(int v[8]) {
    int sum[4], gap[4];
    for (int i = 0; i < 4; i++) sum[i] = v[i] + v[7 - i], gap[i] = v[i] - v[7 - i];
    int even0 = sum[0] + sum[3], even1 = sum[1] + sum[2];
    int even2 = sum[0] - sum[3], even3 = sum[1] - sum[2];
    int odd0 = gap[1] + gap[2] + gap[0] + (gap[0] >> 1);
    int odd1 = gap[0] - gap[3] - gap[2] - (gap[2] >> 1);
    int odd2 = gap[0] + gap[3] - gap[1] - (gap[1] >> 1);
    int odd3 = gap[1] - gap[2] + gap[3] + (gap[3] >> 1);
    v[0] = even0 + even1;
    v[1] = odd0 + (odd3 >> 2);
    v[2] = even2 + (even3 >> 1);
    v[3] = odd1 + (odd2 >> 2);
    v[4] = even0 - even1;
    v[5] = odd2 - (odd1 >> 2);
    v[6] = (even2 >> 1) - even3;
    v[7] = (odd0 >> 2) - odd3;
}

INLINE void transform(const uint8_t *source, const uint8_t *prediction,
                      int16_t *restrict coefficients, int size) {
    int v[8];
    for (int x = 0; x < size; x++) {
        for (int y = 0; y < size; y++)
            v[y] = source[y * BLOCK_STRIDE + x] - prediction[y * BLOCK_STRIDE + x];
        size == 4 ? forward4(v) : forward8(v);
        for (int y = 0; y < size; y++) coefficients[x * size + y] = v[y];
    }
    for (int y = 0; y < size; y++) {
        for (int x = 0; x < size; x++) v[x] = coefficients[x * size + y];
        size == 4 ? forward4(v) : forward8(v);
        for (int x = 0; x < size; x++) coefficients[x * size + y] = v[x];
    }
}

/* Quantises the 16 coefficients from `first` on, and gives their bits of the mask. */
INLINE uint32_t quantize16(const int16_t *coefficients, const Quantizer *quantizer,
                           int16_t *restrict levels, int first) {
    uint32_t mask = 0;
    int shift = 16 + quantizer->shift;
    UNROLLED for (int i = 0; i < 16; i++) {
        int at = first + i, coefficient = coefficients[at];
        uint32_t rounded = abs(coefficient) + quantizer->rounding[at];
        int level = (rounded < 65535 ? rounded : 65535) * quantizer->scale[at] >> shift;
        level = coefficient < 0 ? -level : level;
        levels[at] = level;
        mask |= (uint32_t)(level != 0) << i;
    }
    return mask;
}

static __attribute__((noinline)) uint64_t quantize4x4(const uint8_t *source,
                                                      const uint8_t *prediction,
                                                      const Quantizer *quantizer,
                                                      int16_t *coefficients, int16_t *levels) {
    transform(source, prediction, coefficients, 4);
    return quantize16(coefficients, quantizer, levels, 0);
}

static uint64_t quantize_quad(const uint8_t *source, const uint8_t *prediction,
                              const Quantizer *quantizer, int16_t *coefficients, int16_t *levels) {
    uint64_t mask = 0;
    for (int i = 0; i < 4; i++) {
        int corner = i / 2 * 4 * BLOCK_STRIDE + i % 2 * 4;
        mask |= quantize4x4(source + corner, prediction + corner, quantizer, coefficients + 16 * i,
                            levels + 16 * i)
                << 16 * i;
    }
    return mask;
}

static uint64_t quantize8x8(const uint8_t *source, const uint8_t *prediction,
                            const Quantizer *quantizer, int16_t *coefficients, int16_t *levels) {
    uint64_t mask = 0;
    transform(source, prediction, coefficients, 8);
    for (int first = 48; first >= 0; first -= 16)
        mask = mask << 16 | quantize16(coefficients, quantizer, levels, first);
    return mask;
}

void fill_plain_quantize(Kernels *kernels) {
    kernels->quantize4x4 = quantize4x4;
    kernels->quantize_quad = quantize_quad;
    kernels->quantize8x8 = quantize8x8;
    kernels->quantize8x8_pair = NULL;
}
