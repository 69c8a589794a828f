/* Transforms and quantisation. A pass combines whole registers, with a transpose in between. */
#include "../common.h"
#ifdef __x86_64__
#include "avx2.h"

INLINE __m256i twice(__m256i value) { return add(value, value); }

INLINE void forward4(__m256i x[4]) {
    __m256i a = add(x[0], x[3]), b = add(x[1], x[2]), c = sub(x[1], x[2]), d = sub(x[0], x[3]);
    x[0] = add(a, b), x[1] = add(twice(d), c), x[2] = sub(a, b), x[3] = sub(d, twice(c));
}

INLINE void inverse4(__m256i x[4]) {
    __m256i a = add(x[0], x[2]), b = sub(x[0], x[2]);
    __m256i c = sub(down(x[1], 1), x[3]), d = add(x[1], down(x[3], 1));
    x[0] = add(a, d), x[1] = add(b, c), x[2] = sub(b, c), x[3] = sub(a, d);
}

INLINE __m256i one_and_half(__m256i value) { return add(value, down(value, 1)); }

INLINE void forward8(__m256i x[8]) {
    __m256i sums[4], gaps[4];
    UNROLLED for (int i = 0; i < 4; i++) sums[i] = add(x[i], x[7 - i]), gaps[i] = sub(x[i], x[7 - i]);
    __m256i a = add(sums[0], sums[3]), b = add(sums[1], sums[2]);
    __m256i c = sub(sums[0], sums[3]), d = sub(sums[1], sums[2]);
    __m256i e = add(add(gaps[1], gaps[2]), one_and_half(gaps[0]));
    __m256i f = sub(sub(gaps[0], gaps[3]), one_and_half(gaps[2]));
    __m256i g = sub(add(gaps[0], gaps[3]), one_and_half(gaps[1]));
    __m256i h = add(sub(gaps[1], gaps[2]), one_and_half(gaps[3]));
    x[0] = add(a, b), x[2] = add(c, down(d, 1)), x[4] = sub(a, b), x[6] = sub(down(c, 1), d);
    x[1] = add(e, down(h, 2)), x[3] = add(f, down(g, 2));
    x[5] = sub(g, down(f, 2)), x[7] = sub(down(e, 2), h);
}

INLINE void inverse8(__m256i x[8]) {
    __m256i even[4] = {x[0], x[2], x[4], x[6]};
    inverse4(even);
    __m256i a = sub(sub(x[5], x[3]), one_and_half(x[7]));
    __m256i b = sub(add(x[1], x[7]), one_and_half(x[3]));
    __m256i c = add(sub(x[7], x[1]), one_and_half(x[5]));
    __m256i d = add(add(x[3], x[5]), one_and_half(x[1]));
    __m256i odd[4] = {sub(d, down(a, 2)), sub(down(b, 2), c), add(b, down(c, 2)), add(a, down(d, 2))};
    UNROLLED for (int i = 0; i < 4; i++) x[i] = add(even[i], odd[i]), x[7 - i] = sub(even[i], odd[i]);
}

/* Transposes the four 4x4 blocks that lie side by side in four registers. */
INLINE void transpose4x4s(__m256i x[4]) {
    __m256i a = _mm256_unpacklo_epi16(x[0], x[1]), b = _mm256_unpacklo_epi16(x[2], x[3]);
    __m256i c = _mm256_unpackhi_epi16(x[0], x[1]), d = _mm256_unpackhi_epi16(x[2], x[3]);
    __m256i e = _mm256_unpacklo_epi32(a, b), f = _mm256_unpackhi_epi32(a, b);
    __m256i g = _mm256_unpacklo_epi32(c, d), h = _mm256_unpackhi_epi32(c, d);
    x[0] = _mm256_unpacklo_epi64(e, g), x[1] = _mm256_unpackhi_epi64(e, g);
    x[2] = _mm256_unpacklo_epi64(f, h), x[3] = _mm256_unpackhi_epi64(f, h);
}

/* Turns a column of each block in each register into a block in each register. */
INLINE void regroup(__m256i x[4]) {
    __m256i a = _mm256_unpacklo_epi64(x[0], x[1]), b = _mm256_unpacklo_epi64(x[2], x[3]);
    __m256i c = _mm256_unpackhi_epi64(x[0], x[1]), d = _mm256_unpackhi_epi64(x[2], x[3]);
    x[0] = _mm256_permute2x128_si256(a, b, 0x20), x[2] = _mm256_permute2x128_si256(a, b, 0x31);
    x[1] = _mm256_permute2x128_si256(c, d, 0x20), x[3] = _mm256_permute2x128_si256(c, d, 0x31);
}

/* Row y of an 8x8 part in the low lane and row y + 4 in the high one, or one row of a 4x4 block. */
INLINE __m256i row_words(const uint8_t *block, int y, int size) {
    const uint8_t *row = block + y * BLOCK_STRIDE;
    return _mm256_cvtepu8_epi16(size == 4 ? load4(row) : load8_twice(row, row + 4 * BLOCK_STRIDE));
}

INLINE void load_residual(__m256i x[4], const uint8_t *source, const uint8_t *prediction, int size) {
    UNROLLED for (int y = 0; y < 4; y++)
        x[y] = sub(row_words(source, y, size), row_words(prediction, y, size));
}

INLINE void add_residual(uint8_t *block, const __m256i x[4], int size) {
    UNROLLED for (int y = 0; y < 4; y++) {
        __m256i sum = add(row_words(block, y, size), down_rounded(x[y], 6));
        __m128i pixels = _mm_packus_epi16(low_lane(sum), high_lane(sum));
        uint8_t *row = block + y * BLOCK_STRIDE;
        if (size == 4) store4(row, pixels);
        else store8_twice(row, row + 4 * BLOCK_STRIDE, pixels);
    }
}

/* `count` groups of 16 coefficients, whose table entries lie `table_step` apart. */
INLINE uint64_t quantize(__m256i x[4], int count, const Quantizer *quantizer, int table_step,
                         int16_t *coefficients, int16_t *levels) {
    __m128i shift = _mm_cvtsi32_si128(quantizer->shift);
    __m256i sizes[4];
    UNROLLED for (int i = 0; i < count; i++) {
        __m256i size = _mm256_adds_epu16(_mm256_abs_epi16(x[i]),
                                         load32(quantizer->rounding + i * table_step));
        size = _mm256_mulhi_epu16(size, load32(quantizer->scale + i * table_step));
        sizes[i] = _mm256_srl_epi16(size, shift);
        store32(coefficients + 16 * i, x[i]);
        store32(levels + 16 * i, _mm256_sign_epi16(sizes[i], x[i]));
    }
    uint64_t nonzero = 0;
    UNROLLED for (int i = 0; i < count; i += 2) {
        __m256i bytes = pack_rows(sizes[i], count == 1 ? _mm256_setzero_si256() : sizes[i + 1]);
        uint32_t zero = _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_setzero_si256()));
        nonzero |= (uint64_t)~zero << 16 * i;
    }
    return nonzero;
}

INLINE uint64_t quantize_4x4s(const uint8_t *source, const uint8_t *prediction,
                              const Quantizer *quantizer, int16_t *coefficients, int16_t *levels,
                              int size) {
    __m256i x[4];
    load_residual(x, source, prediction, size);
    forward4(x);
    transpose4x4s(x);
    forward4(x);
    regroup(x);
    return quantize(x, size == 4 ? 1 : 4, quantizer, 0, coefficients, levels);
}

static uint64_t quantize4x4(const uint8_t *source, const uint8_t *prediction,
                            const Quantizer *quantizer, int16_t *coefficients, int16_t *levels) {
    return quantize_4x4s(source, prediction, quantizer, coefficients, levels, 4);
}

static uint64_t quantize_quad(const uint8_t *source, const uint8_t *prediction,
                              const Quantizer *quantizer, int16_t *coefficients, int16_t *levels) {
    return quantize_4x4s(source, prediction, quantizer, coefficients, levels, 8);
}

/* The 8x8 passes use the low lanes only. */
static uint64_t quantize8x8(const uint8_t *source, const uint8_t *prediction,
                            const Quantizer *quantizer, int16_t *coefficients, int16_t *levels) {
    __m256i x[8];
    load_residual(x, source, prediction, 8);
    UNROLLED for (int y = 0; y < 4; y++) x[y + 4] = _mm256_castsi128_si256(high_lane(x[y]));
    forward8(x);
    transpose8x8(x);
    forward8(x);
    UNROLLED for (int i = 0; i < 4; i++) x[i] = lanes(low_lane(x[2 * i]), low_lane(x[2 * i + 1]));
    return quantize(x, 4, quantizer, 16, coefficients, levels);
}

INLINE __m256i whole_row(const uint8_t *block, int y) {
    return _mm256_cvtepu8_epi16(load16(block + y * BLOCK_STRIDE));
}

/* One part in each lane. */
static void quantize8x8_pair(const uint8_t *source, const uint8_t *prediction,
                             const Quantizer *quantizer, int16_t *coefficients, int16_t *levels,
                             uint64_t nonzero[2]) {
    __m256i x[8], left[4], right[4];
    UNROLLED for (int y = 0; y < 8; y++) x[y] = sub(whole_row(source, y), whole_row(prediction, y));
    forward8(x);
    transpose8x8(x);
    forward8(x);
    UNROLLED for (int i = 0; i < 4; i++) {
        left[i] = _mm256_permute2x128_si256(x[2 * i], x[2 * i + 1], 0x20);
        right[i] = _mm256_permute2x128_si256(x[2 * i], x[2 * i + 1], 0x31);
    }
    nonzero[0] = quantize(left, 4, quantizer, 16, coefficients, levels);
    nonzero[1] = quantize(right, 4, quantizer, 16, coefficients + 64, levels + 64);
}

INLINE void reconstruct_4x4s(uint8_t *block, const int16_t *levels, const Quantizer *quantizer,
                             const int16_t *dc, int has_dc, int size) {
    __m256i x[4];
    UNROLLED for (int i = 0; i < 4; i++)
        x[i] = _mm256_mullo_epi16(load32(levels + (size == 4 ? 0 : 16 * i)), load32(quantizer->step));
    __m256i a = _mm256_permute2x128_si256(x[0], x[2], 0x20);
    __m256i b = _mm256_permute2x128_si256(x[1], x[3], 0x20);
    __m256i c = _mm256_permute2x128_si256(x[0], x[2], 0x31);
    __m256i d = _mm256_permute2x128_si256(x[1], x[3], 0x31);
    x[0] = _mm256_unpacklo_epi64(a, b), x[1] = _mm256_unpackhi_epi64(a, b);
    x[2] = _mm256_unpacklo_epi64(c, d), x[3] = _mm256_unpackhi_epi64(c, d);
    if (has_dc) x[0] = _mm256_blend_epi16(x[0], _mm256_cvtepu16_epi64(load8(dc)), 0x11);
    inverse4(x);
    transpose4x4s(x);
    inverse4(x);
    add_residual(block, x, size);
}

static void reconstruct4x4(uint8_t *block, const int16_t *levels, const Quantizer *quantizer) {
    reconstruct_4x4s(block, levels, quantizer, NULL, 0, 4);
}

static void reconstruct_quad(uint8_t *block, const int16_t *levels, const Quantizer *quantizer) {
    reconstruct_4x4s(block, levels, quantizer, NULL, 0, 8);
}

static void reconstruct_quad_with_dc(uint8_t *block, const int16_t *levels,
                                     const Quantizer *quantizer, const int16_t dc[4]) {
    reconstruct_4x4s(block, levels, quantizer, dc, 1, 8);
}

static void reconstruct_dc(uint8_t *block, const int16_t dc[4]) {
    __m256i flat = _mm256_cvtepu16_epi64(load8(dc));
    flat = _mm256_shufflehi_epi16(_mm256_shufflelo_epi16(flat, 0), 0);
    add_residual(block, (__m256i[4]){flat, flat, flat, flat}, 8);
}

/* The step's last two bits apart, since the whole product could pass 16 bits. */
INLINE __m256i restore8x8(__m256i level, __m256i step) {
    __m256i quarters = _mm256_slli_epi16(_mm256_and_si256(step, words(3)), 13);
    return add(_mm256_mullo_epi16(level, down(step, 2)), _mm256_mulhrs_epi16(level, quarters));
}

static void reconstruct8x8_pair(uint8_t *block, const int16_t *levels, const Quantizer *quantizer) {
    __m256i x[8];
    UNROLLED for (int i = 0; i < 8; i++)
        x[i] = restore8x8(lanes(load16(levels + 8 * i), load16(levels + 64 + 8 * i)),
                          _mm256_broadcastsi128_si256(load16(quantizer->step + 8 * i)));
    inverse8(x);
    transpose8x8(x);
    inverse8(x);
    UNROLLED for (int y = 0; y < 8; y += 2)
        store32(block + y * BLOCK_STRIDE,
                pack_rows(add(whole_row(block, y), down_rounded(x[y], 6)),
                          add(whole_row(block, y + 1), down_rounded(x[y + 1], 6))));
}

static void reconstruct8x8(uint8_t *block, const int16_t *levels, const Quantizer *quantizer) {
    __m256i x[8];
    UNROLLED for (int i = 0; i < 4; i++) {
        x[2 * i] = restore8x8(load32(levels + 16 * i), load32(quantizer->step + 16 * i));
        x[2 * i + 1] = _mm256_castsi128_si256(high_lane(x[2 * i]));
    }
    inverse8(x);
    transpose8x8(x);
    inverse8(x);
    UNROLLED for (int y = 0; y < 4; y++) x[y] = lanes(low_lane(x[y]), low_lane(x[y + 4]));
    add_residual(block, x, 8);
}

void fill_avx2_transform(Kernels *kernels) {
    kernels->quantize4x4 = quantize4x4;
    kernels->quantize_quad = quantize_quad;
    kernels->quantize8x8 = quantize8x8;
    kernels->reconstruct4x4 = reconstruct4x4;
    kernels->reconstruct_quad = reconstruct_quad;
    kernels->reconstruct_quad_with_dc = reconstruct_quad_with_dc;
    kernels->reconstruct_dc = reconstruct_dc;
    kernels->reconstruct8x8 = reconstruct8x8;
    kernels->quantize8x8_pair = quantize8x8_pair;
    kernels->reconstruct8x8_pair = reconstruct8x8_pair;
}
#endif
