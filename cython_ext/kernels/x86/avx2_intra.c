/* Intra prediction. A directional mode is two byte shuffles of the smoothed edge. */
#include "../intra_edges.h"
#ifdef __x86_64__
#include "avx2.h"

/* The edge, and its forms smoothed by two taps and by three, each starting one before its end. */
enum { EDGE_LINE = 0, TWO_LINE = 32, THREE_LINE = 64, LINES_BYTES = 112, NOTHING = 0x80 };

typedef struct {
    uint8_t picks[2][64]; /* for each pixel, its byte in one window and NOTHING in the other */
    int windows[2];       /* where each window of 16 bytes starts in the lines */
} Shuffle;

static Shuffle shuffles[2][INTRA_MODE_COUNT]; /* for 4x4, and for 8x8 */

/* Runs the plain rule on lines that hold their own positions. */
static void plan_shuffle(Shuffle *shuffle, int mode, int size) {
    uint8_t positions[LINES_BYTES], sources[64];
    Shuffle plan = {.windows = {THREE_LINE, THREE_LINE + 31}};
    for (int i = 0; i < LINES_BYTES; i++) positions[i] = i;
    const uint8_t *corner = positions + CORNER;
    for (int i = 0; i < size * size; i++) {
        int source = directional_pixel(corner, corner + TWO_LINE, corner + THREE_LINE, mode,
                                       i % size, i / size, size);
        /* The edge's last sample is also the mean of itself and its repeat. */
        if (mode == MODE_HORIZONTAL_UP && source < TWO_LINE) source += TWO_LINE - 1;
        int *window = &plan.windows[source >= THREE_LINE];
        if (source < *window) *window = source;
        sources[i] = source;
    }
    memset(plan.picks, NOTHING, sizeof plan.picks);
    for (int i = 0; i < size * size; i++) {
        int window = sources[i] >= THREE_LINE;
        plan.picks[window][i] = sources[i] - plan.windows[window];
    }
    *shuffle = plan;
}

/* A line moved one byte up, and one byte down. */
INLINE __m256i earlier(__m256i line) {
    return _mm256_alignr_epi8(line, _mm256_permute2x128_si256(line, line, 0x08), 15);
}
INLINE __m256i later(__m256i line) {
    return _mm256_alignr_epi8(_mm256_permute2x128_si256(line, line, 0x81), line, 1);
}

INLINE __m256i smooth(__m256i before, __m256i middle, __m256i after) {
    __m256i odd = _mm256_and_si256(_mm256_xor_si256(before, after), _mm256_set1_epi8(1));
    return _mm256_avg_epu8(_mm256_sub_epi8(_mm256_avg_epu8(before, after), odd), middle);
}

INLINE __m256i at_position(int position) {
    __m256i positions = _mm256_setr_epi64x(0x0706050403020100, 0x0F0E0D0C0B0A0908,
                                           0x1716151413121110, 0x1F1E1D1C1B1A1918);
    return _mm256_cmpeq_epi8(positions, _mm256_set1_epi8(CORNER + position));
}

/* 8.3.2.2.1. */
INLINE __m256i filter_edge(__m256i edge, int neighbours) {
    __m256i before = earlier(edge), after = later(edge);
    if (!(neighbours & HAS_TOP_LEFT)) {
        before = _mm256_blendv_epi8(before, edge, at_position(1));
        after = _mm256_blendv_epi8(after, edge, at_position(-1));
    }
    edge = smooth(before, edge, after);
    edge = _mm256_blendv_epi8(edge, later(edge), at_position(-9));
    return _mm256_blendv_epi8(edge, earlier(edge), at_position(17));
}

INLINE void predict_all(uint8_t *predictions, const uint8_t *picture, ptrdiff_t stride,
                        int neighbours, int size) {
    _Alignas(32) uint8_t lines[LINES_BYTES] = {0};
    gather_edge(lines + CORNER, picture, stride, neighbours, size);
    __m256i edge = size == 8 ? filter_edge(load32(lines), neighbours) : load32(lines);
    store32(lines + EDGE_LINE, edge);
    store32(lines + TWO_LINE, _mm256_avg_epu8(edge, later(edge)));
    store32(lines + THREE_LINE, smooth(earlier(edge), edge, later(edge)));
    int mean = mean_of_sides(sum_along(lines + CORNER - size, 1, size),
                             sum_along(lines + CORNER + 1, 1, size), neighbours, size);

    UNROLLED for (int mode = 0; mode < INTRA_MODE_COUNT; mode++) {
        const Shuffle *shuffle = &shuffles[size == 8][mode];
        __m256i first = _mm256_broadcastsi128_si256(load16(lines + shuffle->windows[0]));
        __m256i second = _mm256_broadcastsi128_si256(load16(lines + shuffle->windows[1]));
        UNROLLED for (int offset = 0; offset < size * size; offset += 32) {
            __m256i pixels = mode == MODE_DC ? _mm256_set1_epi8(mean) : _mm256_or_si256(
                _mm256_shuffle_epi8(first, load32(shuffle->picks[0] + offset)),
                _mm256_shuffle_epi8(second, load32(shuffle->picks[1] + offset)));
            if (size == 4) store16(predictions + 16 * mode, low_lane(pixels));
            else store32(predictions + 64 * mode + offset, pixels);
        }
    }
}

INLINE void rule_out(uint16_t *costs, int neighbours) {
    if (has_all(neighbours, HAS_LEFT | HAS_TOP | HAS_TOP_LEFT)) return;
    for (int mode = 0; mode < INTRA_MODE_COUNT; mode++)
        if (!has_all(neighbours, neighbours_needed(mode))) costs[mode] = INTRA_UNAVAILABLE;
}

/* Lays four predictions side by side, and scores them as one row of blocks. */
INLINE __m128i score_four(const __m256i source[4], const uint8_t *predictions) {
    __m256i modes[4], rows[4];
    UNROLLED for (int i = 0; i < 4; i++)
        modes[i] = _mm256_broadcastsi128_si256(load16(predictions + 16 * i));
    __m256i a = _mm256_unpacklo_epi32(modes[0], modes[1]), b = _mm256_unpacklo_epi32(modes[2], modes[3]);
    __m256i c = _mm256_unpackhi_epi32(modes[0], modes[1]), d = _mm256_unpackhi_epi32(modes[2], modes[3]);
    rows[0] = _mm256_unpacklo_epi64(a, b), rows[1] = _mm256_unpackhi_epi64(a, b);
    rows[2] = _mm256_unpacklo_epi64(c, d), rows[3] = _mm256_unpackhi_epi64(c, d);
    UNROLLED for (int y = 0; y < 4; y++) rows[y] = sub(source[y], hadamard_pairs(rows[y]));
    return satd_dwords(hadamard_magnitudes(rows));
}

static void intra4x4(const uint8_t *source, const uint8_t *picture, ptrdiff_t stride,
                     int neighbours, uint8_t *predictions, uint16_t costs[16]) {
    __m256i rows[4];
    predict_all(predictions, picture, stride, neighbours, 4);
    UNROLLED for (int y = 0; y < 4; y++)
        rows[y] = hadamard_pairs(satd_row(source + y * BLOCK_STRIDE, 0, 4, 4));
    store16(costs, _mm_packus_epi32(score_four(rows, predictions), score_four(rows, predictions + 64)));
    costs[8] = satd(source, predictions + 128, predictions, 4, 0, 4, 4);
    rule_out(costs, neighbours);
}

static void intra8x8(const uint8_t *restrict source, const uint8_t *picture, ptrdiff_t stride,
                     int neighbours, uint8_t *predictions, uint16_t costs[16]) {
    predict_all(predictions, picture, stride, neighbours, 8);
    for (int mode = 0; mode < INTRA_MODE_COUNT; mode++)
        costs[mode] = satd(source, predictions + 64 * mode, predictions, 8, 0, 8, 8);
    rule_out(costs, neighbours);
}

/* The first row of a plane prediction in 32nds, `size` words of it, and its step downwards. */
typedef struct { __m256i row, step; } Ramp;

INLINE Ramp start_ramp(const uint8_t *picture, ptrdiff_t stride, int size) {
    const uint8_t *top = picture - stride, *left = picture - 1;
    int across = slope(top, 1, size), downwards = slope(left, stride, size);
    int start = 16 * (top[size - 1] + left[(size - 1) * stride] + 1);
    __m256i columns = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    return (Ramp){add(words(start - (size / 2 - 1) * (across + downwards)),
                      _mm256_mullo_epi16(columns, words(across))),
                  words(downwards)};
}

INLINE void paint_ramp(uint8_t *block, Ramp ramp, int height) {
    UNROLLED for (int y = 0; y < height; y += 2) {
        __m256i next = add(ramp.row, ramp.step);
        store32(block + y * BLOCK_STRIDE, pack_rows(down(ramp.row, 5), down(next, 5)));
        ramp.row = add(next, ramp.step);
    }
}

INLINE void paint_rows(uint8_t *block, __m128i row, int height) {
    UNROLLED for (int y = 0; y < height; y += 2) store32(block + y * BLOCK_STRIDE, lanes(row, row));
}

static void intra16x16(uint8_t *block, const Planes *picture, int mode, int neighbours) {
    const uint8_t *luma = picture->y;
    ptrdiff_t stride = picture->luma_stride;
    if (mode == LUMA_VERTICAL) {
        paint_rows(block, load16(luma - stride), 16);
    } else if (mode == LUMA_HORIZONTAL) {
        UNROLLED for (int y = 0; y < 16; y++)
            store16(block + y * BLOCK_STRIDE, _mm_set1_epi8(luma[y * stride - 1]));
    } else if (mode == LUMA_DC) {
        int top = total(_mm_sad_epu8(load16(luma - stride), _mm_setzero_si128()));
        int mean = mean_of_sides(sum_along(luma - 1, stride, 16), top, neighbours, 16);
        paint_rows(block, _mm_set1_epi8(mean), 16);
    } else {
        paint_ramp(block, start_ramp(luma, stride, 16), 16);
    }
}

static void intra_chroma(uint8_t *block, const Planes *picture, int mode, int neighbours) {
    const uint8_t *cb = picture->cb, *cr = picture->cr;
    ptrdiff_t stride = picture->chroma_stride;
    block += BLOCK_CHROMA;
    if (mode == CHROMA_VERTICAL) {
        paint_rows(block, load8_twice(cb - stride, cr - stride), 8);
    } else if (mode == CHROMA_HORIZONTAL) {
        UNROLLED for (int y = 0; y < 8; y++)
            store16(block + y * BLOCK_STRIDE, _mm_unpacklo_epi64(_mm_set1_epi8(cb[y * stride - 1]),
                                                                 _mm_set1_epi8(cr[y * stride - 1])));
    } else if (mode == CHROMA_DC) {
        UNROLLED for (int y = 0; y < 8; y += 4) {
            __m128i means = _mm_setr_epi32(
                chroma_mean(cb, stride, neighbours, 0, y), chroma_mean(cb, stride, neighbours, 4, y),
                chroma_mean(cr, stride, neighbours, 0, y), chroma_mean(cr, stride, neighbours, 4, y));
            paint_rows(block + y * BLOCK_STRIDE, _mm_mullo_epi32(means, _mm_set1_epi8(1)), 4);
        }
    } else {
        Ramp blue = start_ramp(cb, stride, 8), red = start_ramp(cr, stride, 8);
        paint_ramp(block, (Ramp){lanes(low_lane(blue.row), low_lane(red.row)),
                                 lanes(low_lane(blue.step), low_lane(red.step))}, 8);
    }
}

void fill_avx2_intra(Kernels *kernels) {
    static int planned;
    for (int mode = 0; !planned && mode < INTRA_MODE_COUNT; mode++) {
        plan_shuffle(&shuffles[0][mode], mode, 4);
        plan_shuffle(&shuffles[1][mode], mode, 8);
    }
    planned = 1;
    kernels->intra4x4 = intra4x4;
    kernels->intra8x8 = intra8x8;
    kernels->intra16x16 = intra16x16;
    kernels->intra_chroma = intra_chroma;
}
#endif
