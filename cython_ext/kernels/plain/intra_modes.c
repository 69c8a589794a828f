/* The nine modes of Intra_4x4 (8.3.1.2) and Intra_8x8 (8.3.2.2). */
#include "../intra_edges.h"
#include "intra_modes.h"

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

void plain_predict4x4(const uint8_t *picture, ptrdiff_t stride, int neighbours,
                      uint8_t *predictions) {
    uint8_t line[EDGE_LENGTH], *edge = line + CORNER;
    gather_edge(edge, picture, stride, neighbours, 4);
    predict_all(predictions, edge, neighbours, 4);
}

void plain_predict8x8(const uint8_t *picture, ptrdiff_t stride, int neighbours,
                      uint8_t *predictions) {
    uint8_t lines[2][EDGE_LENGTH], *raw = lines[0] + CORNER, *edge = lines[1] + CORNER;
    gather_edge(raw, picture, stride, neighbours, 8);
    for (int i = -8; i <= 16; i++) edge[i] = three_taps(raw[i - 1], raw[i], raw[i + 1]);
    if (!(neighbours & HAS_TOP_LEFT)) {
        edge[1] = three_taps(raw[1], raw[1], raw[2]);
        edge[-1] = three_taps(raw[-1], raw[-1], raw[-2]);
    }
    repeat_ends(edge, 8);
    predict_all(predictions, edge, neighbours, 8);
}

DEFINE_INTRA_MODES(4, plain_satd4x4)
DEFINE_INTRA_MODES(8, plain_satd4x4)

void fill_plain_intra_modes(Kernels *kernels) {
    kernels->intra4x4 = intra4x4;
    kernels->intra8x8 = intra8x8;
}
