/* Holds every instruction set's kernels against the plain ones, on random and extreme input.
 *
 * Each case runs once on each table, from the same input and into a fresh copy of all the
 * memory that it may write. The copies must end up equal. Prints the sets that it checked.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernels.h"

enum { STRIDE = 160, ROWS = 40, ORIGIN = 8 * STRIDE + 48, ROUNDS = 1500 };

typedef struct {
    _Alignas(32) uint8_t block[BLOCK_BYTES];
    _Alignas(32) uint8_t other[2 * BLOCK_BYTES];
    _Alignas(32) uint8_t planes[4][ROWS * STRIDE];
    _Alignas(32) int16_t coefficients[2 * 64];
    _Alignas(32) int16_t levels[2 * 64];
    _Alignas(32) uint16_t sums[4][8];
    _Alignas(32) Quantizer quantizer;
    int32_t results[8];
    uint64_t nonzero[2];
} Memory;

static uint32_t seed;

static int below(int limit) {
    seed = seed * 1664525 + 1013904223;
    return (seed >> 8) % limit;
}

/* Noise, black and white, nearly flat (which the deblocking filter acts on), or one extreme. */
static void fill(uint8_t *bytes, size_t count, int style, int base) {
    int flat = 255 * below(2), spread = 1 + below(12);
    for (size_t i = 0; i < count; i++)
        bytes[i] = style == 0 ? below(256) : style == 1 ? 255 * below(2)
                 : style == 2 ? base + below(spread) : flat;
}

static Planes planes_at(Memory *m, int first) {
    return (Planes){m->planes[first] + ORIGIN, m->planes[first + 1] + ORIGIN,
                    m->planes[first + 1] + ORIGIN + 16 * STRIDE, STRIDE, STRIDE};
}

static const uint8_t *anywhere(Memory *m) {
    const uint8_t *plane = m->planes[below(2)];
    return plane + ORIGIN + below(17);
}

static void compare(const Kernels *k, Memory *m) {
    int size = below(SIZE_COUNT);
    const uint8_t *four[4];
    for (int i = 0; i < 4; i++) four[i] = anywhere(m);
    m->results[0] = k->sad[size](m->block, four[0], STRIDE);
    m->results[1] = k->satd[size](m->block, four[0], STRIDE);
    m->results[2] = k->sad_between[size](m->block, four[0], four[1], STRIDE);
    m->results[3] = k->satd_between[size](m->block, four[0], four[1], STRIDE);
    k->sad_four[size](m->block, four, STRIDE, m->results + 4);
}

static void row_sads(const Kernels *k, Memory *m) {
    Planes source = planes_at(m, 0), reference = planes_at(m, 2);
    k->ssd_parts(m->block, m->other, m->results);
    k->sad_parts_row(&source, &reference, 1 + below(4), m->sums);
    m->results[6] = k->deviation(source.y + 8 * below(2), STRIDE);
}

static void inter(const Kernels *k, Memory *m) {
    int size = below(SIZE_COUNT), dx = below(8), dy = below(8);
    const uint8_t *first = anywhere(m), *second = anywhere(m);
    Planes from = planes_at(m, 0), to = planes_at(m, 2);
    k->average[size](m->block, first, second, STRIDE);
    k->predict_chroma[size](m->block + BLOCK_CHROMA, first, second, STRIDE, dx, dy);
    k->load(m->other, &from);
    k->store(&to, m->block);
}

static void weight(const Kernels *k, Memory *m) {
    int extreme = below(4) == 0;
    int scale = extreme ? 254 * below(2) : below(255);
    int offset = (extreme ? 255 * below(2) : below(256)) - 128;
    if (below(2)) k->weight(m->block, 16, scale, offset);
    else k->weight(m->block + BLOCK_CHROMA, 8, scale, offset);
}

static void interpolate(const Kernels *k, Memory *m) {
    int at = ORIGIN + 8 * below(2);
    k->interpolate(m->planes[0] + at, STRIDE, m->planes[1] + at, m->planes[2] + at, m->planes[3] + at);
}

static void intra_whole(const Kernels *k, Memory *m) {
    Planes picture = planes_at(m, 0);
    int all = below(2), neighbours = all ? 15 : below(16);
    k->intra16x16(m->block, &picture, all ? below(4) : 2, neighbours);
    k->intra_chroma(m->block, &picture, all ? below(4) : 0, neighbours);
}

static void intra_blocks(const Kernels *k, Memory *m) {
    int size = 4 << below(2), neighbours = below(2) ? 15 : below(16);
    _Alignas(32) uint8_t predictions[INTRA_MODE_COUNT * 64];
    uint16_t costs[16];
    (size == 4 ? k->intra4x4 : k->intra8x8)(m->block + size, m->planes[0] + ORIGIN + size, STRIDE,
                                            neighbours, predictions, costs);
    memcpy(m->sums, costs, INTRA_MODE_COUNT * sizeof *costs);
    for (int mode = 0; mode < INTRA_MODE_COUNT; mode++)
        if (costs[mode] != INTRA_UNAVAILABLE)
            memcpy(m->other + 64 * mode, predictions + mode * size * size, size * size);
}

static Quantizer *random_quantizer(Memory *m, int is_8x8) {
    Quantizer *q = &m->quantizer;
    q->shift = below(9);
    for (int i = 0; i < 64; i++) {
        int step = is_8x8 ? 18 + below(41) : 10 + below(20);
        q->scale[i] = (is_8x8 ? 200000 : 160000) / step << (m->block[0] & 1);
        q->rounding[i] = (below(32) << (10 + q->shift)) / q->scale[i];
        q->step[i] = step << q->shift;
    }
    return q;
}

/* A table without the kernels for pairs, such as the plain one, makes two single calls. */
static void residual_pair(const Kernels *k, Memory *m) {
    const Quantizer *q = random_quantizer(m, 1);
    int top = 8 * BLOCK_STRIDE * below(2);
    uint8_t *source = m->other + top, *block = m->block + top;
    if (k->quantize8x8_pair)
        k->quantize8x8_pair(source, block, q, m->coefficients, m->levels, m->nonzero);
    else
        for (int i = 0; i < 2; i++)
            m->nonzero[i] = k->quantize8x8(source + 8 * i, block + 8 * i, q,
                                           m->coefficients + 64 * i, m->levels + 64 * i);
    if (!k->fits8x8(m->levels, q) || !k->fits8x8(m->levels + 64, q)) return;
    if (k->reconstruct8x8_pair) k->reconstruct8x8_pair(block, m->levels, q);
    else for (int i = 0; i < 2; i++) k->reconstruct8x8(block + 8 * i, m->levels + 64 * i, q);
}

static void residual(const Kernels *k, Memory *m) {
    int kind = below(5), fits = 1;
    const Quantizer *q = random_quantizer(m, kind == 2);
    int16_t dc[4];
    for (int i = 0; i < 4; i++) dc[i] = below(32000) - 16000;
    QuantizeFn quantize = kind == 0 ? k->quantize4x4 : kind == 2 ? k->quantize8x8 : k->quantize_quad;
    m->nonzero[0] = quantize(m->other + 8, m->block + 8, q, m->coefficients, m->levels);
    for (int i = 0; i < (kind == 0 ? 1 : 4); i++)
        fits &= kind == 2 ? k->fits8x8(m->levels, q)
                          : k->fits4x4(m->levels + 16 * i, q, kind == 3 ? dc + i : NULL);
    if (kind == 4) k->reconstruct_dc(m->block + 8, dc);
    else if (!fits) return;
    else if (kind == 3) k->reconstruct_quad_with_dc(m->block + 8, m->levels, q, dc);
    else (kind == 0 ? k->reconstruct4x4 : kind == 1 ? k->reconstruct_quad : k->reconstruct8x8)(
        m->block + 8, m->levels, q);
}

/* Flat sides at two levels, which no style of `fill` gives. */
static void add_step(uint8_t *at, int direction) {
    int step = below(511) - 255;
    for (int line = 0; line < 16; line++)
        for (int i = 0; i < 4; i++) {
            uint8_t *q = at + (direction == EDGE_VERTICAL ? line * STRIDE + i : i * STRIDE + line);
            *q = *q + step < 0 ? 0 : *q + step > 255 ? 255 : *q + step;
        }
}

static void deblock(const Kernels *k, Memory *m) {
    int direction = below(2), strong = below(2), alpha = 4 + below(252), beta = 2 + below(17);
    int at = ORIGIN + 4 * below(4) * (direction == EDGE_VERTICAL ? 1 : STRIDE);
    _Alignas(4) int8_t tc0[4];
    for (int i = 0; i < 4; i++) tc0[i] = below(2) ? below(4) - 1 : below(26);
    if (below(2))
        for (int plane = 0; plane < 3; plane++) add_step(m->planes[plane] + at, direction);
    (strong ? k->filter_luma_strong : k->filter_luma)[direction](m->planes[0] + at, STRIDE, alpha,
                                                                 beta, tc0);
    (strong ? k->filter_chroma_strong : k->filter_chroma)[direction](
        m->planes[1] + at, m->planes[2] + at, STRIDE, alpha, beta, tc0);
}

static void convert(const Kernels *k, Memory *m) {
    ColorWeights weights = {{8414, 16519, 3208, 0}, {-4857, -9535, 14392, 0}, {0, 14392, -12052, -2341}, 16};
    const uint8_t *top = anywhere(m), *bottom = anywhere(m);
    uint8_t *out = m->planes[2] + below(8);
    RowPair to = {out, out + STRIDE, out + 2 * STRIDE, out + 3 * STRIDE};
    int count = 1 + below(70), kind = below(5);
    if (kind < 2) (kind ? k->unpack_yuyv : k->unpack_uyvy)(&to, top, bottom, count);
    else if (kind < 4) (kind == 2 ? k->convert_rgb24 : k->convert_rgb32)(&to, top, bottom, count, &weights);
    else k->split_pairs(to.cb, to.cr, top, count);
    (kind % 2 ? k->shrink_422 : k->shrink_444)(m->planes[3], top, bottom, count);
}

#define CASE(function) {#function, function}
static const struct {
    const char *name;
    void (*run)(const Kernels *, Memory *);
} CASES[] = {
    CASE(compare),       CASE(row_sads),    CASE(inter),        CASE(weight),
    CASE(interpolate),   CASE(intra_whole), CASE(intra_blocks), CASE(residual),
    CASE(residual_pair), CASE(deblock),     CASE(convert),
};

static void report_difference(int set, const char *name, int round, const uint8_t *plain,
                              const uint8_t *simd) {
    int at = 0;
    while (plain[at] == simd[at]) at++;
    fprintf(stderr, "%s: in round %d of %s, byte %d is %d and not %d\n", kernel_set_name(set), round,
            name, at, simd[at], plain[at]);
}

static int check_set(int set, int rounds) {
    static Memory input, outputs[2];
    Kernels tables[2];
    fill_kernels(&tables[0], 0);
    fill_kernels(&tables[1], set);
    for (int round = 0; round < rounds; round++) {
        seed = round * 2654435761u;
        int style = round % 4, base = below(3) * 122;
        fill(input.block, sizeof input.block, style, base);
        fill(input.other, sizeof input.other, style, base);
        for (int plane = 0; plane < 4; plane++) fill(input.planes[plane], ROWS * STRIDE, style, base);
        for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++) {
            uint32_t start = seed;
            for (int side = 0; side < 2; side++) {
                seed = start;
                memcpy(&outputs[side], &input, sizeof input);
                CASES[i].run(&tables[side], &outputs[side]);
            }
            if (memcmp(&outputs[0], &outputs[1], sizeof input)) {
                report_difference(set, CASES[i].name, round, (uint8_t *)outputs, (uint8_t *)(outputs + 1));
                return 1;
            }
        }
    }
    puts(kernel_set_name(set));
    return 0;
}

int main(int argc, char **argv) {
    int failures = 0, rounds = argc > 1 ? atoi(argv[1]) : ROUNDS;
    for (int set = 1; kernel_set_name(set); set++) failures += check_set(set, rounds);
    return failures;
}
