/* The nine modes of Intra_4x4 (8.3.1.2) and Intra_8x8 (8.3.2.2).
 *
 * The neighbours form one line, the edge, which runs up the left side and along the top: the
 * corner is at 0, row y at -1 - y and column x at 1 + x. Both ends are repeated once. Every
 * directional mode picks its pixels from the edge smoothed by two taps or by three.
 */
#include "plain.h"

enum { CORNER = 9, EDGE_LENGTH = CORNER + 18 };

INLINE int three_taps(int before, int middle, int after) {
    return (before + 2 * middle + after + 2) >> 2;
}

INLINE void repeat_ends(uint8_t *edge, int size) {
    edge[-size - 1] = edge[-size];
    edge[2 * size + 1] = edge[2 * size];
}

INLINE void gather_edge(uint8_t *edge, const uint8_t *picture, ptrdiff_t stride, int neighbours,
                        int size) {
    const uint8_t *top = picture - stride;
    for (int y = -1; y < size; y++) edge[-1 - y] = picture[y * stride - 1];
    for (int x = 0; x < size; x++) {
        edge[1 + x] = top[x];
        edge[1 + size + x] = top[neighbours & HAS_TOP_RIGHT ? size + x : size - 1];
    }
    repeat_ends(edge, size);
}

/* `two[i]` lies between i and i + 1 on the edge, and `three[i]` is centred on i. */
INLINE uint8_t directional_pixel(const uint8_t *edge, const uint8_t *two, const uint8_t *three,
                                 int mode, int x, int y, int size) {
    switch (mode) {
    case MODE_VERTICAL:
        return edge[1 + x];
    case MODE_HORIZONTAL:
        return edge[-1 - y];
    case MODE_DOWN_LEFT:
        return three[2 + x + y];
    case MODE_DOWN_RIGHT:
        return three[x - y];
    case MODE_VERTICAL_RIGHT:
        if (2 * x < y) return three[2 * x - y + 1];
        return y % 2 ? three[x - y / 2] : two[x - y / 2];
    case MODE_HORIZONTAL_DOWN:
        if (2 * y < x) return three[x - 2 * y - 1];
        return x % 2 ? three[x / 2 - y] : two[x / 2 - y - 1];
    case MODE_VERTICAL_LEFT:
        return y % 2 ? three[2 + x + y / 2] : two[1 + x + y / 2];
    default:
        if (x + 2 * y > 2 * size - 3) return edge[-size];
        return x % 2 ? three[-2 - y - x / 2] : two[-2 - y - x / 2];
    }
}

INLINE void predict_all(uint8_t *restrict predictions, const uint8_t *edge, int neighbours,
                        int size) {
    uint8_t lines[2][EDGE_LENGTH], *two = lines[0] + CORNER, *three = lines[1] + CORNER;
    for (int i = -size; i <= 2 * size; i++) {
        two[i] = (edge[i] + edge[i + 1] + 1) >> 1;
        three[i] = three_taps(edge[i - 1], edge[i], edge[i + 1]);
    }
    int left = 0, top = 0;
    for (int i = 1; i <= size; i++) left += edge[-i], top += edge[i];
    int mean = mean_of_sides(left, top, neighbours, size);

    UNROLLED for (int mode = 0; mode < INTRA_MODE_COUNT; mode++)
        UNROLLED for (int y = 0; y < size; y++)
            UNROLLED for (int x = 0; x < size; x++)
                *predictions++ =
                    mode == MODE_DC ? mean : directional_pixel(edge, two, three, mode, x, y, size);
}

INLINE void score_all(const uint8_t *source, const uint8_t *predictions, int neighbours,
                      uint16_t *satd, int size) {
    for (int mode = 0; mode < INTRA_MODE_COUNT; mode++, predictions += size * size) {
        if (!has_all(neighbours, neighbours_needed(mode))) {
            satd[mode] = INTRA_UNAVAILABLE;
            continue;
        }
        int sum = 0;
        for (int y = 0; y < size; y += 4)
            for (int x = 0; x < size; x += 4)
                sum += plain_satd4x4(source + y * BLOCK_STRIDE + x, predictions + y * size + x, size);
        satd[mode] = sum;
    }
}

static void intra4x4(const uint8_t *source, const uint8_t *picture, ptrdiff_t stride,
                     int neighbours, uint8_t *predictions, uint16_t satd[16]) {
    uint8_t line[EDGE_LENGTH], *edge = line + CORNER;
    gather_edge(edge, picture, stride, neighbours, 4);
    predict_all(predictions, edge, neighbours, 4);
    score_all(source, predictions, neighbours, satd, 4);
}

static void intra8x8(const uint8_t *source, const uint8_t *picture, ptrdiff_t stride,
                     int neighbours, uint8_t *predictions, uint16_t satd[16]) {
    uint8_t lines[2][EDGE_LENGTH], *raw = lines[0] + CORNER, *edge = lines[1] + CORNER;
    gather_edge(raw, picture, stride, neighbours, 8);
    for (int i = -8; i <= 16; i++) edge[i] = three_taps(raw[i - 1], raw[i], raw[i + 1]);
    if (!(neighbours & HAS_TOP_LEFT)) {
        edge[1] = three_taps(raw[1], raw[1], raw[2]);
        edge[-1] = three_taps(raw[-1], raw[-1], raw[-2]);
    }
    repeat_ends(edge, 8);
    predict_all(predictions, edge, neighbours, 8);
    score_all(source, predictions, neighbours, satd, 8);
}

void fill_plain_intra_modes(Kernels *kernels) {
    kernels->intra4x4 = intra4x4;
    kernels->intra8x8 = intra8x8;
}
