/* Transforms and quantisation. A register holds a row of an 8x8 block, or of two 4x4 blocks. */
#include "../common.h"
#ifdef __x86_64__
#include "sse2.h"

INLINE void forward4(Words x[4]) {
    Words a = x[0] + x[3], b = x[1] + x[2], c = x[1] - x[2], d = x[0] - x[3];
    x[0] = a + b, x[1] = 2 * d + c, x[2] = a - b, x[3] = d - 2 * c;
}

INLINE void inverse4(Words x[4]) {
    Words a = x[0] + x[2], b = x[0] - x[2], c = down(x[1], 1) - x[3], d = x[1] + down(x[3], 1);
    x[0] = a + d, x[1] = b + c, x[2] = b - c, x[3] = a - d;
}

INLINE void forward8(Words x[8]) {
    Words sum[4], gap[4];
    UNROLLED for (int i = 0; i < 4; i++) sum[i] = x[i] + x[7 - i], gap[i] = x[i] - x[7 - i];
    Words a = sum[0] + sum[3], b = sum[1] + sum[2], c = sum[0] - sum[3], d = sum[1] - sum[2];
    x[0] = a + b, x[2] = c + down(d, 1), x[4] = a - b, x[6] = down(c, 1) - d;
    a = gap[1] + gap[2] + gap[0] + down(gap[0], 1), b = gap[0] - gap[3] - gap[2] - down(gap[2], 1);
    c = gap[0] + gap[3] - gap[1] - down(gap[1], 1), d = gap[1] - gap[2] + gap[3] + down(gap[3], 1);
    x[1] = a + down(d, 2), x[3] = b + down(c, 2), x[5] = c - down(b, 2), x[7] = down(a, 2) - d;
}

INLINE void inverse8(Words x[8]) {
    Words even[4] = {x[0], x[2], x[4], x[6]};
    inverse4(even);
    Words a = x[5] - x[3] - x[7] - down(x[7], 1), b = x[1] + x[7] - x[3] - down(x[3], 1);
    Words c = x[7] - x[1] + x[5] + down(x[5], 1), d = x[3] + x[5] + x[1] + down(x[1], 1);
    Words odd[4] = {d - down(a, 2), down(b, 2) - c, b + down(c, 2), a + down(d, 2)};
    UNROLLED for (int i = 0; i < 4; i++) x[i] = even[i] + odd[i], x[7 - i] = even[i] - odd[i];
}

INLINE Words low_halves(Words a, Words b) { return (Words)_mm_unpacklo_epi64((Bytes)a, (Bytes)b); }
INLINE Words high_halves(Words a, Words b) { return (Words)_mm_unpackhi_epi64((Bytes)a, (Bytes)b); }

/* From one block after the other to the two side by side, and back. */
INLINE void side_by_side(Words x[4]) {
    Words a = x[0], b = x[1], c = x[2], d = x[3];
    x[0] = low_halves(a, c), x[1] = high_halves(a, c);
    x[2] = low_halves(b, d), x[3] = high_halves(b, d);
}
INLINE void one_by_one(Words x[4]) {
    Words a = x[0], b = x[1], c = x[2], d = x[3];
    x[0] = low_halves(a, b), x[1] = low_halves(c, d);
    x[2] = high_halves(a, b), x[3] = high_halves(c, d);
}

INLINE void transpose4x4s(Words x[4]) { riffle(x, 4), riffle(x, 4), side_by_side(x); }

INLINE void get_residual(Words *x, const uint8_t *source, const uint8_t *prediction, int width,
                         int height) {
    UNROLLED for (int y = 0; y < height; y++)
        x[y] = widen(get(source + y * BLOCK_STRIDE, width)) -
            widen(get(prediction + y * BLOCK_STRIDE, width));
}

INLINE void add_residual(uint8_t *block, const Words *x, int width, int height) {
    UNROLLED for (int y = 0; y < height; y++, block += BLOCK_STRIDE) {
        Words row = widen(get(block, width)) + down(saturated_sum(x[y], words(32)), 6);
        put(block, to_pixels(row, row), width);
    }
}

/* Quantises two registers by the tables from `first` on, and gives their 16 bits of the mask. */
INLINE uint64_t quantize16(const Words x[2], const Quantizer *quantizer, int first,
                           int16_t *coefficients, int16_t *levels) {
    Bytes sizes[2], shift = _mm_cvtsi32_si128(quantizer->shift);
    UNROLLED for (int i = 0; i < 2; i++, first += 8) {
        Bytes rounded = _mm_adds_epu16((Bytes)magnitude(x[i]),
                                       get(quantizer->rounding + first, 16));
        sizes[i] = _mm_srl_epi16(_mm_mulhi_epu16(rounded, get(quantizer->scale + first, 16)),
                                 shift);
        Words negative = down(x[i], 15);
        put(coefficients + 8 * i, (Bytes)x[i], 16);
        put(levels + 8 * i, (Bytes)(((Words)sizes[i] ^ negative) - negative), 16);
    }
    Bytes is_zero = _mm_cmpeq_epi8(_mm_packs_epi16(sizes[0], sizes[1]), _mm_setzero_si128());
    return _mm_movemask_epi8(is_zero) ^ 0xFFFF;
}

INLINE uint64_t quantize_4x4s(const uint8_t *source, const uint8_t *prediction,
                              const Quantizer *quantizer, int16_t *coefficients, int16_t *levels,
                              int width) {
    Words x[4];
    get_residual(x, source, prediction, width, 4);
    forward4(x), transpose4x4s(x), forward4(x), one_by_one(x);
    uint64_t mask = quantize16(x, quantizer, 0, coefficients, levels);
    if (width == 8) mask |= quantize16(x + 2, quantizer, 0, coefficients + 16, levels + 16) << 16;
    return mask;
}

static uint64_t quantize4x4(const uint8_t *source, const uint8_t *prediction,
                            const Quantizer *quantizer, int16_t *coefficients, int16_t *levels) {
    return quantize_4x4s(source, prediction, quantizer, coefficients, levels, 4);
}

static uint64_t quantize_quad(const uint8_t *source, const uint8_t *prediction,
                              const Quantizer *quantizer, int16_t *coefficients, int16_t *levels) {
    uint64_t upper = quantize_4x4s(source, prediction, quantizer, coefficients, levels, 8);
    source += 4 * BLOCK_STRIDE, prediction += 4 * BLOCK_STRIDE;
    coefficients += 32, levels += 32;
    return upper | quantize_4x4s(source, prediction, quantizer, coefficients, levels, 8) << 32;
}

static uint64_t quantize8x8(const uint8_t *source, const uint8_t *prediction,
                            const Quantizer *quantizer, int16_t *coefficients, int16_t *levels) {
    Words x[8];
    uint64_t mask = 0;
    get_residual(x, source, prediction, 8, 8);
    forward8(x), transpose8x8(x), forward8(x);
    UNROLLED for (int at = 0; at < 64; at += 16)
        mask |= quantize16(x + at / 8, quantizer, at, coefficients + at, levels + at) << at;
    return mask;
}

/* One 4x4 block, or two side by side. */
INLINE void reconstruct_4x4s(uint8_t *block, const int16_t *levels, const Quantizer *quantizer,
                             const int16_t *dc, int has_dc, int width) {
    Words x[4] = {0};
    UNROLLED for (int i = 0; i < width / 2; i++)
        x[i] = get_words(levels + 8 * i) * get_words(quantizer->step + i % 2 * 8);
    if (has_dc) x[0][0] = dc[0], x[2][0] = dc[1];
    side_by_side(x), inverse4(x), transpose4x4s(x), inverse4(x);
    add_residual(block, x, width, 4);
}

static void reconstruct4x4(uint8_t *block, const int16_t *levels, const Quantizer *quantizer) {
    reconstruct_4x4s(block, levels, quantizer, NULL, 0, 4);
}

static void reconstruct_quad(uint8_t *block, const int16_t *levels, const Quantizer *quantizer) {
    reconstruct_4x4s(block, levels, quantizer, NULL, 0, 8);
    reconstruct_4x4s(block + 4 * BLOCK_STRIDE, levels + 32, quantizer, NULL, 0, 8);
}

static void reconstruct_quad_with_dc(uint8_t *block, const int16_t *levels,
                                     const Quantizer *quantizer, const int16_t dc[4]) {
    reconstruct_4x4s(block, levels, quantizer, dc, 1, 8);
    reconstruct_4x4s(block + 4 * BLOCK_STRIDE, levels + 32, quantizer, dc + 2, 1, 8);
}

static void reconstruct_dc(uint8_t *block, const int16_t dc[4]) {
    Words upper = low_halves(words(dc[0]), words(dc[1]));
    Words lower = low_halves(words(dc[2]), words(dc[3]));
    add_residual(block, (Words[8]){upper, upper, upper, upper, lower, lower, lower, lower}, 8, 8);
}

static void reconstruct8x8(uint8_t *block, const int16_t *levels, const Quantizer *quantizer) {
    Words x[8];
    UNROLLED for (int i = 0; i < 8; i++) {
        /* The step's last two bits apart, since the whole product could pass 16 bits. */
        Words level = get_words(levels + 8 * i), step = get_words(quantizer->step + 8 * i);
        x[i] = level * (step >> 2) + down_rounded(level * (step & 3), 2);
    }
    inverse8(x), transpose8x8(x), inverse8(x);
    add_residual(block, x, 8, 8);
}

void fill_sse2_transform(Kernels *kernels) {
    kernels->quantize4x4 = quantize4x4, kernels->reconstruct4x4 = reconstruct4x4;
    kernels->quantize_quad = quantize_quad, kernels->reconstruct_quad = reconstruct_quad;
    kernels->quantize8x8 = quantize8x8, kernels->reconstruct8x8 = reconstruct8x8;
    kernels->reconstruct_quad_with_dc = reconstruct_quad_with_dc;
    kernels->reconstruct_dc = reconstruct_dc;
}
#endif
