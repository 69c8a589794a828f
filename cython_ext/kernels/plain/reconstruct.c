/* Restoring levels and inverting their transform (8.5.12, 8.5.13). */
#include "plain.h"

/* Decoders add the final 32 at different steps, so every step leaves room for it. */
INLINE int all_fit(const int *values, int count) {
    int fit = 1;
    for (int i = 0; i < count; i++) fit &= values[i] >= INT16_MIN && values[i] <= INT16_MAX - 32;
    return fit;
}

/* The inverse transforms tell whether every step fitted. Where nobody asks, that costs nothing. */
INLINE int inverse4(int d[4]) {
    int e[4] = {d[0] + d[2], d[0] - d[2], (d[1] >> 1) - d[3], d[1] + (d[3] >> 1)};
    d[0] = e[0] + e[3];
    d[1] = e[1] + e[2];
    d[2] = e[1] - e[2];
    d[3] = e[0] - e[3];
    return all_fit(e, 4) & all_fit(d, 4);
}

INLINE int inverse8(int d[8]) {
    int e[8] = {
        d[0] + d[4],        d[5] - d[3] - d[7] - (d[7] >> 1),
        d[0] - d[4],        d[1] + d[7] - d[3] - (d[3] >> 1),
        (d[2] >> 1) - d[6], d[7] - d[1] + d[5] + (d[5] >> 1),
        d[2] + (d[6] >> 1), d[3] + d[5] + d[1] + (d[1] >> 1),
    };
    int f[8] = {
        e[0] + e[6], e[1] + (e[7] >> 2), e[2] + e[4], e[3] + (e[5] >> 2),
        e[2] - e[4], (e[3] >> 2) - e[5], e[0] - e[6], e[7] - (e[1] >> 2),
    };
    for (int i = 0; i < 4; i++) {
        d[i] = f[2 * i] + f[7 - 2 * i];
        d[7 - i] = f[2 * i] - f[7 - 2 * i];
    }
    return all_fit(e, 8) & all_fit(f, 8) & all_fit(d, 8);
}

INLINE void restore(int *values, const int16_t *levels, const Quantizer *quantizer, int size) {
    for (int i = 0; i < size * size; i++) {
        int product = levels[i] * quantizer->step[i];
        values[i] = size == 4 ? product : (product + 2) >> 2;
    }
}

/* Rows, then columns. The values stay stored column by column. */
INLINE int invert(int *values, int size) {
    int fit = 1;
    for (int y = 0; y < size; y++) {
        int row[8];
        for (int x = 0; x < size; x++) row[x] = values[x * size + y];
        fit &= size == 4 ? inverse4(row) : inverse8(row);
        for (int x = 0; x < size; x++) values[x * size + y] = row[x];
    }
    for (int x = 0; x < size; x++)
        fit &= size == 4 ? inverse4(values + x * size) : inverse8(values + x * size);
    return fit;
}

INLINE void add_inverse(uint8_t *block, int *values, int size) {
    values[0] += 32; /* reaches every pixel, and so rounds them all */
    invert(values, size);
    for (int y = 0; y < size; y++, block += BLOCK_STRIDE)
        for (int x = 0; x < size; x++) block[x] = clip_pixel(block[x] + (values[x * size + y] >> 6));
}

static void add_flat4x4(uint8_t *block, int dc) {
    int change = (dc + 32) >> 6;
    if (!change) return;
    for (int y = 0; y < 4; y++, block += BLOCK_STRIDE)
        for (int x = 0; x < 4; x++) block[x] = clip_pixel(block[x] + change);
}

INLINE int has_ac(const int16_t *levels) {
    uint32_t any = (uint16_t)levels[1], two_levels;
    for (int i = 2; i < 16; i += 2) {
        copy_aligned(&two_levels, levels + i, 4);
        any |= two_levels;
    }
    return any != 0;
}

static __attribute__((noinline)) void add4x4(uint8_t *block, const int16_t *levels,
                                             const Quantizer *quantizer, int dc) {
    if (!has_ac(levels)) {
        add_flat4x4(block, dc);
        return;
    }
    int values[16];
    restore(values, levels, quantizer, 4);
    values[0] = dc;
    add_inverse(block, values, 4);
}

INLINE uint8_t *quarter(uint8_t *block, int i) {
    return block + i / 2 * 4 * BLOCK_STRIDE + i % 2 * 4;
}

static void reconstruct4x4(uint8_t *block, const int16_t *levels, const Quantizer *quantizer) {
    add4x4(block, levels, quantizer, levels[0] * quantizer->step[0]);
}

static void reconstruct_quad(uint8_t *block, const int16_t *levels, const Quantizer *quantizer) {
    for (int i = 0; i < 4; i++) reconstruct4x4(quarter(block, i), levels + 16 * i, quantizer);
}

static void reconstruct_quad_with_dc(uint8_t *block, const int16_t *levels,
                                     const Quantizer *quantizer, const int16_t dc[4]) {
    for (int i = 0; i < 4; i++) add4x4(quarter(block, i), levels + 16 * i, quantizer, dc[i]);
}

static void reconstruct_dc(uint8_t *block, const int16_t dc[4]) {
    for (int i = 0; i < 4; i++) add_flat4x4(quarter(block, i), dc[i]);
}

static void reconstruct8x8(uint8_t *block, const int16_t *levels, const Quantizer *quantizer) {
    int values[64];
    restore(values, levels, quantizer, 8);
    add_inverse(block, values, 8);
}

/* No step of a transform is larger than the sum of its inputs, times the largest gain on the way:
 * 1 for 4x4, and 3/2 in each direction for 8x8, whose restoring also divides by 4. */
INLINE int surely_fits(const int16_t *levels, const Quantizer *quantizer, int size, int dc) {
    enum { ROOM = INT16_MAX - 256 };
    uint32_t sum = abs(dc);
    for (int i = 0; i < size * size; i++) {
        int16_t magnitude = levels[i] < 0 ? -levels[i] : levels[i];
        sum += magnitude * quantizer->step[i];
    }
    return sum < (size == 4 ? ROOM : ROOM * 3 / 2);
}

static int fits4x4(const int16_t *levels, const Quantizer *quantizer, const int16_t *dc) {
    if (surely_fits(levels, quantizer, 4, dc ? *dc : 0)) return 1;
    int values[16];
    restore(values, levels, quantizer, 4);
    if (dc) values[0] = *dc;
    return all_fit(values, 16) && invert(values, 4);
}

static int fits8x8(const int16_t *levels, const Quantizer *quantizer) {
    if (surely_fits(levels, quantizer, 8, 0)) return 1;
    int values[64];
    restore(values, levels, quantizer, 8);
    return all_fit(values, 64) && invert(values, 8);
}

void fill_plain_reconstruct(Kernels *kernels) {
    kernels->reconstruct4x4 = reconstruct4x4;
    kernels->reconstruct_quad = reconstruct_quad;
    kernels->reconstruct8x8 = reconstruct8x8;
    kernels->reconstruct8x8_pair = NULL;
    kernels->reconstruct_quad_with_dc = reconstruct_quad_with_dc;
    kernels->reconstruct_dc = reconstruct_dc;
    kernels->fits4x4 = fits4x4;
    kernels->fits8x8 = fits8x8;
}
