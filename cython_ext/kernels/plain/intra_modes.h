/* Intra_4x4 and Intra_8x8 from the plain predictions, for any set that has a SATD of its own. */
#ifndef ROI_KERNELS_PLAIN_INTRA_MODES_H
#define ROI_KERNELS_PLAIN_INTRA_MODES_H

#include "plain.h"

void plain_predict4x4(const uint8_t *picture, ptrdiff_t stride, int neighbours,
                      uint8_t *predictions);
void plain_predict8x8(const uint8_t *picture, ptrdiff_t stride, int neighbours,
                      uint8_t *predictions);

/* `satd4x4` is given rows that are 4-byte aligned and `size` apart. */
INLINE void score_modes(const uint8_t *source, const uint8_t *predictions, int neighbours,
                        uint16_t *satd, int size, CompareFn satd4x4) {
    for (int mode = 0; mode < INTRA_MODE_COUNT; mode++, predictions += size * size) {
        if (!has_all(neighbours, neighbours_needed(mode))) {
            satd[mode] = INTRA_UNAVAILABLE;
            continue;
        }
        int sum = 0;
        for (int y = 0; y < size; y += 4)
            for (int x = 0; x < size; x += 4)
                sum += satd4x4(source + y * BLOCK_STRIDE + x, predictions + y * size + x, size);
        satd[mode] = sum;
    }
}

#define DEFINE_INTRA_MODES(n, satd4x4)                                                          \
    static void intra##n##x##n(const uint8_t *source, const uint8_t *picture, ptrdiff_t stride, \
                               int neighbours, uint8_t *predictions, uint16_t satd[16]) {       \
        plain_predict##n##x##n(picture, stride, neighbours, predictions);                       \
        score_modes(source, predictions, neighbours, satd, n, satd4x4);                         \
    }

#endif
