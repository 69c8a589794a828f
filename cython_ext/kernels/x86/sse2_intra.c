/* Intra prediction. SSE2 cannot shuffle bytes, so each directional mode gets a line of samples
 * of which its rows are windows. */
#include "../intra_edges.h"
#ifdef __x86_64__
#include "sse2.h"

enum { LINE_BYTES = 64, MIDDLE = 16 }; /* room for whole registers on both sides of a corner */

typedef struct {
    uint8_t edge[LINE_BYTES], two[LINE_BYTES], three[LINE_BYTES];
    uint8_t right[2][LINE_BYTES]; /* Vertical_Right's even rows, and its odd rows */
    uint8_t downwards[LINE_BYTES], upwards[LINE_BYTES]; /* the two slanted horizontal modes */
} Lines;

/* three_taps around 16 samples. The average rounds up, so the first one is corrected. */
INLINE Bytes smoothed(const uint8_t *samples) {
    Bytes before = get(samples - 1, 16), after = get(samples + 1, 16);
    Bytes sides = _mm_sub_epi8(_mm_avg_epu8(before, after), (before ^ after) & _mm_set1_epi8(1));
    return _mm_avg_epu8(sides, get(samples, 16));
}

/* 8.3.2.2.1. */
INLINE void filter_edge(uint8_t *edge, int neighbours) {
    Bytes first = smoothed(edge - 8), second = smoothed(edge + 8);
    int top = three_taps(edge[1], edge[1], edge[2]),
        left = three_taps(edge[-1], edge[-1], edge[-2]);
    put(edge - 8, first, 16), put(edge + 8, second, 16);
    if (!(neighbours & HAS_TOP_LEFT)) edge[1] = top, edge[-1] = left;
    repeat_ends(edge, 8);
}

INLINE void draw_lines(Lines *lines, int size) {
    uint8_t *edge = lines->edge + MIDDLE, *two = lines->two + MIDDLE,
            *three = lines->three + MIDDLE;
    UNROLLED for (int i = -size; i <= 2 * size; i += 16) {
        put(two + i, _mm_avg_epu8(get(edge + i, 16), get(edge + i + 1, 16)), 16);
        put(three + i, smoothed(edge + i), 16);
    }
    uint8_t *even = lines->right[0] + MIDDLE, *odd = lines->right[1] + MIDDLE;
    put(even, get(two, size), size), put(odd, get(three, size), size);
    UNROLLED for (int i = 1; i < size / 2; i++)
        even[-i] = three[1 - 2 * i], odd[-i] = three[-2 * i];

    Bytes left_side = _mm_unpacklo_epi8(get(two - size, size), get(three - size + 1, size));
    put(lines->downwards, left_side, 16);
    put(lines->downwards + 2 * size, get(three + 1, size), size);
    put(lines->upwards + 2 * size - 2, _mm_set1_epi8(edge[-size]), size);
    UNROLLED for (int i = 0; i < size - 1; i++)
        lines->upwards[2 * i] = two[-2 - i], lines->upwards[2 * i + 1] = three[-2 - i];
}

INLINE Bytes predicted_row(const Lines *lines, int mean, int mode, int y, int size) {
    const uint8_t *two = lines->two + MIDDLE, *three = lines->three + MIDDLE;
    switch (mode) {
    case MODE_VERTICAL: return get(lines->edge + MIDDLE + 1, size);
    case MODE_HORIZONTAL: return _mm_set1_epi8(lines->edge[MIDDLE - 1 - y]);
    case MODE_DC: return _mm_set1_epi8(mean);
    case MODE_DOWN_LEFT: return get(three + 2 + y, size);
    case MODE_DOWN_RIGHT: return get(three - y, size);
    case MODE_VERTICAL_RIGHT: return get(lines->right[y % 2] + MIDDLE - y / 2, size);
    case MODE_HORIZONTAL_DOWN: return get(lines->downwards + 2 * (size - 1 - y), size);
    case MODE_VERTICAL_LEFT: return get((y % 2 ? three + 2 : two + 1) + y / 2, size);
    default: return get(lines->upwards + 2 * y, size);
    }
}

INLINE void predict_all(uint8_t *restrict predictions, const uint8_t *picture, ptrdiff_t stride,
                        int neighbours, int size) {
    Lines lines;
    uint8_t *edge = (uint8_t *)memset(lines.edge, 0, LINE_BYTES) + MIDDLE;
    gather_edge(edge, picture, stride, neighbours, size);
    if (size == 8) filter_edge(edge, neighbours);
    draw_lines(&lines, size);
    int mean = mean_of_sides(sum_along(edge - size, 1, size), sum_along(edge + 1, 1, size),
                             neighbours, size);
    UNROLLED for (int mode = 0; mode < INTRA_MODE_COUNT; mode++)
        UNROLLED for (int y = 0; y < size; y++, predictions += size)
            put(predictions, predicted_row(&lines, mean, mode, y, size), size);
}

INLINE int if_available(int cost, int mode, int neighbours) {
    return has_all(neighbours, neighbours_needed(mode)) ? cost : INTRA_UNAVAILABLE;
}

/* Scores two modes at a time, side by side. */
static void intra4x4(const uint8_t *restrict source, const uint8_t *picture, ptrdiff_t stride,
                     int neighbours, uint8_t *predictions, uint16_t costs[16]) {
    predict_all(predictions, picture, stride, neighbours, 4);
    UNROLLED for (int mode = 0; mode < INTRA_MODE_COUNT; mode += 2) {
        int next = mode + 1 < INTRA_MODE_COUNT ? mode + 1 : mode;
        Words differences[4];
        UNROLLED for (int y = 0; y < 4; y++) {
            const uint8_t *row = source + y * BLOCK_STRIDE, *predicted = predictions + 4 * y;
            differences[y] = widen(get_two(row, row, 4)) -
                             widen(get_two(predicted + 16 * mode, predicted + 16 * next, 4));
        }
        Words parts = satd_parts(differences);
        parts += (Words)high_half((Bytes)parts);
        costs[next] = if_available(parts[2], next, neighbours);
        costs[mode] = if_available(parts[0], mode, neighbours);
    }
}

static void intra8x8(const uint8_t *restrict source, const uint8_t *picture, ptrdiff_t stride,
                     int neighbours, uint8_t *predictions, uint16_t costs[16]) {
    predict_all(predictions, picture, stride, neighbours, 8);
    for (int mode = 0; mode < INTRA_MODE_COUNT; mode++, predictions += 64)
        costs[mode] = if_available(satd(source, predictions, predictions, 8, 0, 8, 8), mode,
                                   neighbours);
}

INLINE void plane(uint8_t *block, const uint8_t *picture, ptrdiff_t stride, int size) {
    const uint8_t *top = picture - stride, *left = picture - 1;
    Words across = words(slope(top, 1, size)), downwards = words(slope(left, stride, size));
    Words columns = {0, 1, 2, 3, 4, 5, 6, 7}, middle = words(size / 2 - 1);
    Words row = words(16 * (top[size - 1] + left[(size - 1) * stride] + 1)) +
                (columns - middle) * across - middle * downwards;
    UNROLLED for (int y = 0; y < size; y++, row += downwards)
        put(block + y * BLOCK_STRIDE, to_pixels(down(row, 5), down(row + 8 * across, 5)), size);
}

/* Luma's modes, or one chroma plane's under luma's numbers. Chroma has a DC rule of its own. */
INLINE void predict_whole(uint8_t *restrict block, const uint8_t *picture, ptrdiff_t stride,
                          int mode, int neighbours, int size) {
    if (mode == LUMA_PLANE) {
        plane(block, picture, stride, size);
    } else if (mode == LUMA_HORIZONTAL) {
        UNROLLED for (int y = 0; y < size; y++)
            put(block + y * BLOCK_STRIDE, _mm_set1_epi8(picture[y * stride - 1]), size);
    } else {
        Bytes row = get(picture - stride, size);
        if (mode == LUMA_DC && size == 16) {
            int top = sum_of_halves(_mm_sad_epu8(row, _mm_setzero_si128()));
            int left = sum_along(picture - 1, stride, 16);
            row = _mm_set1_epi8(mean_of_sides(left, top, neighbours, 16));
        }
        UNROLLED for (int y = 0; y < size; y++) {
            if (mode == LUMA_DC && size == 8 && y % 4 == 0)
                row = _mm_unpacklo_epi32(
                    _mm_set1_epi8(chroma_mean(picture, stride, neighbours, 0, y)),
                    _mm_set1_epi8(chroma_mean(picture, stride, neighbours, 4, y)));
            put(block + y * BLOCK_STRIDE, row, size);
        }
    }
}

static void intra16x16(uint8_t *block, const Planes *picture, int mode, int neighbours) {
    predict_whole(block, picture->y, picture->luma_stride, mode, neighbours, 16);
}

static void intra_chroma(uint8_t *block, const Planes *picture, int mode, int neighbours) {
    mode = mode == CHROMA_DC ? LUMA_DC : mode == CHROMA_VERTICAL ? LUMA_VERTICAL : mode;
    block += BLOCK_CHROMA;
    predict_whole(block, picture->cb, picture->chroma_stride, mode, neighbours, 8);
    predict_whole(block + 8, picture->cr, picture->chroma_stride, mode, neighbours, 8);
}

void fill_sse2_intra(Kernels *kernels) {
    kernels->intra4x4 = intra4x4;
    kernels->intra8x8 = intra8x8;
    kernels->intra16x16 = intra16x16;
    kernels->intra_chroma = intra_chroma;
}
#endif
