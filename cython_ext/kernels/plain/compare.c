/* SAD, SATD and the other measures of difference. */
#include "plain.h"

INLINE int sad(const uint8_t *first, ptrdiff_t first_stride, const uint8_t *second,
               ptrdiff_t second_stride, int width, int height) {
    int sum = 0;
    for (int y = 0; y < height; y++, first += first_stride, second += second_stride)
        for (int x = 0; x < width; x++) sum += abs(first[x] - second[x]);
    return sum;
}

INLINE int sad_between(const uint8_t *block, const uint8_t *first, const uint8_t *second,
                       ptrdiff_t stride, int width, int height) {
    int sum = 0;
    for (int y = 0; y < height; y++, block += BLOCK_STRIDE, first += stride, second += stride)
        for (int x = 0; x < width; x++) sum += abs(block[x] - ((first[x] + second[x] + 1) >> 1));
    return sum;
}

/* SATD works on two signed numbers at once, held in a word as low + 65536 * high. */
typedef uint32_t Pair;

INLINE Pair magnitudes(Pair pair) {
    Pair signs = (pair >> 15) & 0x10001;
    Pair negative = (signs << 16) - signs;
    return (pair + negative) ^ negative;
}

INLINE int satd4x4(const uint8_t *block, const uint8_t *first, const uint8_t *second,
                   ptrdiff_t stride) {
    Pair rows[2][4], total = 0;
    UNROLLED for (int y = 0; y < 4; y++, block += BLOCK_STRIDE, first += stride, second += stride) {
        Pair d[4];
        UNROLLED for (int x = 0; x < 4; x++) d[x] = block[x] - ((first[x] + second[x] + 1) >> 1);
        Pair left = d[0] + d[1] + ((d[0] - d[1]) << 16);
        Pair right = d[2] + d[3] + ((d[2] - d[3]) << 16);
        rows[0][y] = left + right;
        rows[1][y] = left - right;
    }
    UNROLLED for (int half = 0; half < 2; half++) {
        const Pair *r = rows[half];
        Pair a = r[0] + r[1], b = r[0] - r[1], c = r[2] + r[3], d = r[2] - r[3];
        total += magnitudes(a + c) + magnitudes(a - c) + magnitudes(b + d) + magnitudes(b - d);
    }
    return ((total & 0xFFFF) + (total >> 16)) / 2;
}

/* One copy of each serves all sizes, which spares a small instruction cache. */
__attribute__((noinline)) int plain_satd4x4(const uint8_t *block, const uint8_t *reference,
                                            ptrdiff_t stride) {
    return satd4x4(block, reference, reference, stride);
}

static __attribute__((noinline)) int satd4x4_between(const uint8_t *block, const uint8_t *first,
                                                     const uint8_t *second, ptrdiff_t stride) {
    return satd4x4(block, first, second, stride);
}

INLINE int satd(const uint8_t *block, const uint8_t *reference, ptrdiff_t stride, int width,
                int height) {
    int sum = 0;
    for (int y = 0; y < height; y += 4)
        for (int x = 0; x < width; x += 4)
            sum += plain_satd4x4(block + y * BLOCK_STRIDE + x, reference + y * stride + x, stride);
    return sum;
}

INLINE int satd_between(const uint8_t *block, const uint8_t *first, const uint8_t *second,
                        ptrdiff_t stride, int width, int height) {
    int sum = 0;
    for (int y = 0; y < height; y += 4)
        for (int x = 0; x < width; x += 4)
            sum += satd4x4_between(block + y * BLOCK_STRIDE + x, first + y * stride + x,
                                   second + y * stride + x, stride);
    return sum;
}

#define DEFINE(w, h)                                                                            \
    static __attribute__((noinline)) int sad_##w##x##h(                                         \
        const uint8_t *block, const uint8_t *reference, ptrdiff_t stride) {                     \
        return sad(block, BLOCK_STRIDE, reference, stride, w, h);                               \
    }                                                                                           \
    static int satd_##w##x##h(const uint8_t *block, const uint8_t *reference,                   \
                              ptrdiff_t stride) {                                               \
        return satd(block, reference, stride, w, h);                                            \
    }                                                                                           \
    static int sad_between_##w##x##h(const uint8_t *block, const uint8_t *first,                \
                                     const uint8_t *second, ptrdiff_t stride) {                 \
        return sad_between(block, first, second, stride, w, h);                                 \
    }                                                                                           \
    static int satd_between_##w##x##h(const uint8_t *block, const uint8_t *first,               \
                                      const uint8_t *second, ptrdiff_t stride) {                \
        return satd_between(block, first, second, stride, w, h);                                \
    }                                                                                           \
    static void sad_four_##w##x##h(const uint8_t *block, const uint8_t *const references[4],    \
                                   ptrdiff_t stride, int32_t sums[4]) {                         \
        for (int i = 0; i < 4; i++) sums[i] = sad_##w##x##h(block, references[i], stride);      \
    }
EACH_SIZE(DEFINE)

static void ssd_parts(const uint8_t *first, const uint8_t *second, int32_t sums[6]) {
    for (int part = 0; part < 6; part++) {
        int sum = 0, start = part / 2 * 8 * BLOCK_STRIDE + part % 2 * 8;
        for (int row = start; row < start + 8 * BLOCK_STRIDE; row += BLOCK_STRIDE)
            for (int x = 0; x < 8; x++) {
                int difference = first[row + x] - second[row + x];
                sum += difference * difference;
            }
        sums[part] = sum;
    }
}

static __attribute__((noinline)) int sad_part(const uint8_t *first, ptrdiff_t first_stride,
                                              const uint8_t *second, ptrdiff_t second_stride,
                                              int x, int y) {
    return sad(first + y * first_stride + x, first_stride, second + y * second_stride + x,
               second_stride, 8, 8);
}

static void sad_parts_row(const Planes *source, const Planes *reference, int count,
                          uint16_t (*sums)[8]) {
    const Planes a = *source, b = *reference;
    for (int i = 0; i < count; i++) {
        for (int part = 0; part < 4; part++)
            sums[i][part] = sad_part(a.y, a.luma_stride, b.y, b.luma_stride,
                                     16 * i + part % 2 * 8, part / 2 * 8);
        sums[i][4] = sad_part(a.cb, a.chroma_stride, b.cb, b.chroma_stride, 8 * i, 0);
        sums[i][5] = sad_part(a.cr, a.chroma_stride, b.cr, b.chroma_stride, 8 * i, 0);
        sums[i][6] = sums[i][7] = 0;
    }
}

static int deviation(const uint8_t *pixels, ptrdiff_t stride) {
    int sum = 0;
    for (int y = 0; y < 16; y++)
        for (int x = 0; x < 16; x++) sum += pixels[y * stride + x];
    uint8_t mean[16];
    memset(mean, (sum + 128) >> 8, sizeof mean);
    return sad(pixels, stride, mean, 0, 16, 16);
}

void fill_plain_compare(Kernels *kernels) {
    EACH_SIZE(FILL_COMPARISONS)
    kernels->ssd_parts = ssd_parts;
    kernels->sad_parts_row = sad_parts_row;
    kernels->deviation = deviation;
}
