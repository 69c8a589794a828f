/* Transforms, quantisation and their inverses, on four rows or columns at a time. */
#include "../sets.h"
#ifdef BUILD_IWMMXT

#include "iwmmxt.h"

/* What the control registers hold. */
enum { BY_1, BY_2, BY_6, BY_QUANTIZER };

INLINE void set_shifts(void) { set_amount(BY_1, 1), set_amount(BY_2, 2), set_amount(BY_6, 6); }
INLINE Word half(Word a) { return shift_signed(a, BY_1); }
INLINE Word quarter(Word a) { return shift_signed(a, BY_2); }
INLINE Word three_halves(Word a) { return add(a, half(a)); }

INLINE void butterfly(Word *sum, Word *gap, Word a, Word b) {
    *sum = add(a, b);
    *gap = subtract(a, b);
}

INLINE void forward4(Word v[4]) {
    Word outer_sum, outer_gap, inner_sum, inner_gap;
    butterfly(&outer_sum, &outer_gap, v[0], v[3]);
    butterfly(&inner_sum, &inner_gap, v[1], v[2]);
    butterfly(v, v + 2, outer_sum, inner_sum);
    v[1] = add(add(outer_gap, outer_gap), inner_gap);
    v[3] = subtract(outer_gap, add(inner_gap, inner_gap));
}

INLINE void forward8(Word v[8]) {
    Word sum[4], gap[4], even[4];
    UNROLLED for (int i = 0; i < 4; i++) butterfly(sum + i, gap + i, v[i], v[7 - i]);
    UNROLLED for (int i = 0; i < 2; i++) butterfly(even + i, even + i + 2, sum[i], sum[3 - i]);
    butterfly(v, v + 4, even[0], even[1]);
    v[2] = add(even[2], half(even[3]));
    v[6] = subtract(half(even[2]), even[3]);
    Word odd0 = add(add(gap[1], gap[2]), three_halves(gap[0]));
    Word odd3 = add(subtract(gap[1], gap[2]), three_halves(gap[3]));
    v[1] = add(odd0, quarter(odd3));
    v[7] = subtract(quarter(odd0), odd3);
    Word odd1 = subtract(subtract(gap[0], gap[3]), three_halves(gap[2]));
    Word odd2 = subtract(add(gap[0], gap[3]), three_halves(gap[1]));
    v[3] = add(odd1, quarter(odd2));
    v[5] = subtract(odd2, quarter(odd1));
}

INLINE void inverse4(Word d[4]) {
    Word e0, e1, e2 = subtract(half(d[1]), d[3]), e3 = add(d[1], half(d[3]));
    butterfly(&e0, &e1, d[0], d[2]);
    butterfly(d, d + 3, e0, e3);
    butterfly(d + 1, d + 2, e1, e2);
}

INLINE void inverse8(Word d[8]) {
    Word e1 = subtract(subtract(d[5], d[3]), three_halves(d[7]));
    Word e7 = add(add(d[3], d[5]), three_halves(d[1]));
    Word e3 = subtract(add(d[1], d[7]), three_halves(d[3]));
    Word e5 = add(subtract(d[7], d[1]), three_halves(d[5]));
    Word odd[4] = {subtract(e7, quarter(e1)), subtract(quarter(e3), e5), add(e3, quarter(e5)),
                   add(e1, quarter(e7))};
    Word even[4] = {d[0], d[2], d[4], d[6]};
    inverse4(even);
    UNROLLED for (int i = 0; i < 4; i++) butterfly(d + i, d + 7 - i, even[i], odd[i]);
}

/* Stores the four coefficients from `at` on, and their levels. Gives the levels' magnitudes. */
INLINE Word quantize4(Word values, const Quantizer *quantizer, int16_t *coefficients,
                      int16_t *levels, int at) {
    store8(coefficients + at, values);
    Word negative = greater(zero(), values);
    Word size = subtract(exclusive_or(values, negative), negative);
    size = add_unsigned_saturated(size, load8(quantizer->rounding + at));
    size = shift_unsigned(multiply_high(size, load8(quantizer->scale + at)), BY_QUANTIZER);
    store8(levels + at, subtract(exclusive_or(size, negative), negative));
    return size;
}

INLINE uint32_t zero_bits(Word first, Word second) {
    uint32_t bits;
    Word zeros = pack_masks(equal(first, zero()), equal(second, zero()));
    __asm__("tmovmskb %0, %1" : "=r"(bits) : "y"(zeros));
    return bits;
}

INLINE uint32_t quantize16(const Word v[4], const Quantizer *quantizer, int16_t *coefficients,
                           int16_t *levels, int first) {
    uint32_t zeros = 0;
    UNROLLED for (int i = 0; i < 4; i += 2) {
        Word sizes = quantize4(v[i], quantizer, coefficients, levels, first + 4 * i);
        Word more = quantize4(v[i + 1], quantizer, coefficients, levels, first + 4 * i + 4);
        zeros |= zero_bits(sizes, more) << 4 * i;
    }
    return zeros ^ 0xFFFF;
}

INLINE uint32_t transform_and_quantize4x4(const uint8_t *source, const uint8_t *prediction,
                                          const Quantizer *quantizer, int16_t *coefficients,
                                          int16_t *levels) {
    Word v[4];
    UNROLLED for (int y = 0; y < 4; y++) v[y] = difference4(source, prediction, y * BLOCK_STRIDE);
    forward4(v);
    transpose4x4(v);
    forward4(v);
    return quantize16(v, quantizer, coefficients, levels, 0);
}

static uint64_t quantize4x4(const uint8_t *source, const uint8_t *prediction,
                            const Quantizer *quantizer, int16_t *coefficients, int16_t *levels) {
    set_amount(BY_QUANTIZER, quantizer->shift);
    return transform_and_quantize4x4(source, prediction, quantizer, coefficients, levels);
}

INLINE int corner_of(int i) { return i / 2 * 4 * BLOCK_STRIDE + i % 2 * 4; }

static uint64_t quantize_quad(const uint8_t *source, const uint8_t *prediction,
                              const Quantizer *quantizer, int16_t *coefficients, int16_t *levels) {
    uint32_t masks[2] = {0, 0};
    set_amount(BY_QUANTIZER, quantizer->shift);
    UNROLLED for (int i = 0; i < 4; i++)
        masks[i / 2] |= transform_and_quantize4x4(source + corner_of(i), prediction + corner_of(i),
                                                  quantizer, coefficients + 16 * i, levels + 16 * i)
                        << i % 2 * 16;
    return (uint64_t)masks[1] << 32 | masks[0];
}

/* Stores half `side` of eight lines as four whole lines of the transpose. */
INLINE void store_transposed(Word lines[8][2], Word v[8], int side) {
    UNROLLED for (int part = 0; part < 2; part++) {
        transpose4x4(v + 4 * part);
        UNROLLED for (int i = 0; i < 4; i++) lines[4 * side + i][part] = v[4 * part + i];
    }
}

static uint64_t quantize8x8(const uint8_t *source, const uint8_t *prediction,
                            const Quantizer *quantizer, int16_t *coefficients, int16_t *levels) {
    Word v[8], (*columns)[2] = (Word(*)[2])coefficients;
    set_shifts(), set_amount(BY_QUANTIZER, quantizer->shift);
    _Pragma("GCC unroll 1") for (int side = 0; side < 2; side++, source += 4, prediction += 4) {
        UNROLLED for (int y = 0; y < 8; y++)
            v[y] = difference4(source, prediction, y * BLOCK_STRIDE);
        forward8(v);
        store_transposed(columns, v, side);
    }
    _Pragma("GCC unroll 1") for (int side = 0; side < 2; side++) {
        UNROLLED for (int x = 0; x < 8; x++) v[x] = columns[x][side];
        forward8(v);
        UNROLLED for (int x = 0; x < 8; x++) columns[x][side] = v[x];
    }
    uint32_t masks[2] = {0, 0};
    UNROLLED for (int i = 0; i < 4; i++)
        masks[i / 2] |= quantize16(columns[2 * i], quantizer, coefficients, levels, 16 * i)
                        << i % 2 * 16;
    return (uint64_t)masks[1] << 32 | masks[0];
}

INLINE void add_row(uint8_t *block, int y, Word change) {
    Word sum = clip_pixels(add(widen_low(load4(block, y * BLOCK_STRIDE)), change));
    store_narrow(block, y * BLOCK_STRIDE, pack_pixels(sum, sum), 4);
}

/* The second pass, on four columns. What is added to its first line reaches every pixel. */
INLINE void add_inverse(uint8_t *block, Word *v, int size) {
    v[0] = add(v[0], lanes_of(32));
    size == 4 ? inverse4(v) : inverse8(v);
    UNROLLED for (int y = 0; y < size; y++) add_row(block, y, shift_signed(v[y], BY_6));
}

INLINE void add4x4(uint8_t *block, const int16_t *levels, const Quantizer *quantizer,
                   const int16_t *dc, int with_dc) {
    Word v[4];
    UNROLLED for (int u = 0; u < 4; u++)
        v[u] = multiply(load8(levels + 4 * u), load8(quantizer->step + 4 * u));
    if (with_dc) __asm__("tinsrh %0, %1, #0" : "+y"(v[0]) : "r"(*dc));
    inverse4(v);
    transpose4x4(v);
    add_inverse(block, v, 4);
}

static void reconstruct4x4(uint8_t *block, const int16_t *levels, const Quantizer *quantizer) {
    set_shifts();
    add4x4(block, levels, quantizer, NULL, 0);
}

static void reconstruct_quad(uint8_t *block, const int16_t *levels, const Quantizer *quantizer) {
    set_shifts();
    UNROLLED for (int i = 0; i < 4; i++)
        add4x4(block + corner_of(i), levels + 16 * i, quantizer, NULL, 0);
}

static void reconstruct_quad_with_dc(uint8_t *block, const int16_t *levels,
                                     const Quantizer *quantizer, const int16_t dc[4]) {
    set_shifts();
    UNROLLED for (int i = 0; i < 4; i++)
        add4x4(block + corner_of(i), levels + 16 * i, quantizer, dc + i, 1);
}

static void reconstruct_dc(uint8_t *block, const int16_t dc[4]) {
    UNROLLED for (int i = 0; i < 4; i++) {
        Word change = lanes_of((dc[i] + 32) >> 6);
        UNROLLED for (int y = 0; y < 4; y++) add_row(block + corner_of(i), y, change);
    }
}

/* (level * step + 2) >> 2, where the product can pass 16 bits although the result cannot. */
INLINE Word restore(Word levels, Word steps, Word two) {
    Word low = multiply(levels, steps), high = multiply_high_signed(levels, steps);
    Word whole = add(multiply(high, lanes_of(1 << 14)), shift_unsigned(low, BY_2));
    return add(whole, shift_unsigned(bits_in_both(low, two), BY_1));
}

static void reconstruct8x8(uint8_t *block, const int16_t *levels, const Quantizer *quantizer) {
    Word v[8], rows[8][2];
    set_shifts();
    _Pragma("GCC unroll 1") for (int side = 0; side < 2; side++) {
        UNROLLED for (int u = 0; u < 8; u++)
            v[u] = restore(load8(levels + 4 * side + 8 * u),
                           load8(quantizer->step + 4 * side + 8 * u), lanes_of(2));
        inverse8(v);
        store_transposed(rows, v, side);
    }
    _Pragma("GCC unroll 1") for (int side = 0; side < 2; side++) {
        UNROLLED for (int y = 0; y < 8; y++) v[y] = rows[y][side];
        add_inverse(block + 4 * side, v, 8);
    }
}

void fill_iwmmxt_residual(Kernels *kernels) {
    kernels->quantize4x4 = quantize4x4;
    kernels->quantize_quad = quantize_quad;
    kernels->quantize8x8 = quantize8x8;
    kernels->reconstruct4x4 = reconstruct4x4;
    kernels->reconstruct_quad = reconstruct_quad;
    kernels->reconstruct8x8 = reconstruct8x8;
    kernels->reconstruct_quad_with_dc = reconstruct_quad_with_dc;
    kernels->reconstruct_dc = reconstruct_dc;
}

#endif
