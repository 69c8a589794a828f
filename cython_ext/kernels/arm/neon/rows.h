/* Reading a prediction or a block, a batch of rows at a time. */
#ifndef ROI_KERNELS_NEON_ROWS_H
#define ROI_KERNELS_NEON_ROWS_H

#include "neon.h"

enum { BATCH = 4 };

/* One plane, or the mean of two. */
typedef struct {
    Row first, second;
    ptrdiff_t stride;
    int between;
} Reference;

INLINE void take_wide_rows(uint8x16_t rows[BATCH], Reference *from) {
    uint8x16_t others[BATCH];
    UNROLLED for (int y = 0; y < BATCH; y++) {
        rows[y] = take16(&from->first, from->stride);
        if (from->between) others[y] = take16(&from->second, from->stride);
    }
    if (!from->between) return;
    UNROLLED for (int y = 0; y < BATCH; y++) rows[y] = vrhaddq_u8(rows[y], others[y]);
}

INLINE void take_narrow_rows(uint8x8_t rows[BATCH], Reference *from, int width) {
    uint8x8_t others[BATCH];
    UNROLLED for (int y = 0; y < BATCH; y++) {
        rows[y] = take_narrow(&from->first, from->stride, width);
        if (from->between) others[y] = take_narrow(&from->second, from->stride, width);
    }
    if (!from->between) return;
    UNROLLED for (int y = 0; y < BATCH; y++) rows[y] = vrhadd_u8(rows[y], others[y]);
}

INLINE void take_block_rows(uint8x16_t rows[BATCH], Row *block) {
    UNROLLED for (int y = 0; y < BATCH; y++) rows[y] = take_block_row(block);
}

INLINE Reference one_plane(Row pixels, ptrdiff_t stride) {
    return (Reference){pixels, NULL, stride, 0};
}

#endif
