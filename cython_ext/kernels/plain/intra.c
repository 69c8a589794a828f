/* Intra prediction of a whole macroblock: Intra_16x16 (8.3.3) and chroma (8.3.4). */
#include "../intra_edges.h"
#include "plain.h"

INLINE void paint(uint8_t *block, int value, int width, int height) {
    uint32_t word = value * 0x01010101u;
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x += 4) copy_aligned(block + y * BLOCK_STRIDE + x, &word, 4);
}

INLINE void vertical(uint8_t *restrict block, const uint8_t *picture, ptrdiff_t stride, int size) {
    for (int y = 0; y < size; y++) copy_aligned(block + y * BLOCK_STRIDE, picture - stride, size);
}

INLINE void horizontal(uint8_t *block, const uint8_t *picture, ptrdiff_t stride, int size) {
    for (int y = 0; y < size; y++) paint(block + y * BLOCK_STRIDE, picture[y * stride - 1], size, 1);
}

/* Where no pixel needs clipping, the even and the odd ones of four each share a word. */
INLINE void unclipped_row(uint8_t *block, int start, int across, int size) {
    uint32_t even = start * 0x10001u + (across * 2u << 16), one_on = across * 0x10001u;
    for (int x = 0; x < size; x += 4, even += 4 * one_on) {
        uint32_t word = (even >> 5 & 0xFF00FF) | ((even + one_on) << 3 & 0xFF00FF00);
        copy_aligned(block + x, &word, 4);
    }
}

INLINE void plane(uint8_t *block, const uint8_t *picture, ptrdiff_t stride, int size) {
    const uint8_t *top = picture - stride, *left = picture - 1;
    int across = slope(top, 1, size), down = slope(left, stride, size);
    int start = 16 * (top[size - 1] + left[(size - 1) * stride] + 1);
    start -= (size / 2 - 1) * (across + down);
    for (int y = 0; y < size; y++, block += BLOCK_STRIDE, start += down) {
        if ((unsigned)(start | (start + (size - 1) * across)) < 256 << 5)
            unclipped_row(block, start, across, size);
        else
            for (int x = 0; x < size; x++) block[x] = clip_pixel((start + x * across) >> 5);
    }
}

static void intra16x16(uint8_t *block, const Planes *picture, int mode, int neighbours) {
    const uint8_t *luma = picture->y;
    ptrdiff_t stride = picture->luma_stride;
    if (mode == LUMA_VERTICAL) {
        vertical(block, luma, stride, 16);
    } else if (mode == LUMA_HORIZONTAL) {
        horizontal(block, luma, stride, 16);
    } else if (mode == LUMA_DC) {
        int left = sum_along(luma - 1, stride, 16), top = sum_along(luma - stride, 1, 16);
        paint(block, mean_of_sides(left, top, neighbours, 16), 16, 16);
    } else {
        plane(block, luma, stride, 16);
    }
}

static void chroma_dc(uint8_t *block, const uint8_t *picture, ptrdiff_t stride, int neighbours) {
    UNROLLED for (int quarter = 0; quarter < 4; quarter++) {
        int x = quarter % 2 * 4, y = quarter / 2 * 4;
        paint(block + y * BLOCK_STRIDE + x, chroma_mean(picture, stride, neighbours, x, y), 4, 4);
    }
}

static void chroma_component(uint8_t *block, const uint8_t *picture, ptrdiff_t stride, int mode,
                             int neighbours) {
    if (mode == CHROMA_DC) chroma_dc(block, picture, stride, neighbours);
    else if (mode == CHROMA_HORIZONTAL) horizontal(block, picture, stride, 8);
    else if (mode == CHROMA_VERTICAL) vertical(block, picture, stride, 8);
    else plane(block, picture, stride, 8);
}

static void intra_chroma(uint8_t *block, const Planes *picture, int mode, int neighbours) {
    block += BLOCK_CHROMA;
    chroma_component(block, picture->cb, picture->chroma_stride, mode, neighbours);
    chroma_component(block + 8, picture->cr, picture->chroma_stride, mode, neighbours);
}

void fill_plain_intra(Kernels *kernels) {
    kernels->intra16x16 = intra16x16;
    kernels->intra_chroma = intra_chroma;
}
