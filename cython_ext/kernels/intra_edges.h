/* How intra prediction reads the pixels around a block (8.3.1.2, 8.3.2.2, 8.3.3).
 *
 * The neighbours form one line, the edge, which runs up the left side and along the top: the
 * corner is at 0, row y at -1 - y and column x at 1 + x. Both ends are repeated once. Every
 * directional mode picks its pixels from the edge smoothed by two taps or by three.
 */
#ifndef ROI_KERNELS_INTRA_EDGES_H
#define ROI_KERNELS_INTRA_EDGES_H

#include "common.h"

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

INLINE int sum_along(const uint8_t *pixels, ptrdiff_t step, int count) {
    int sum = 0;
    for (int i = 0; i < count; i++) sum += pixels[i * step];
    return sum;
}

/* DC prediction of the 4x4 chroma block at (x, y). Off the diagonal it prefers the side that it
 * touches. */
INLINE int chroma_mean(const uint8_t *picture, ptrdiff_t stride, int neighbours, int x, int y) {
    if (x > y && (neighbours & HAS_TOP)) neighbours = HAS_TOP;
    if (y > x && (neighbours & HAS_LEFT)) neighbours = HAS_LEFT;
    return mean_of_sides(sum_along(picture + y * stride - 1, stride, 4),
                         sum_along(picture - stride + x, 1, 4), neighbours, 4);
}

/* The slope of one side, in 32nds of a level a pixel. */
INLINE int slope(const uint8_t *side, ptrdiff_t step, int size) {
    int sum = 0, middle = size / 2 - 1;
    for (int i = 1; i <= size / 2; i++)
        sum += i * (side[(middle + i) * step] - side[(middle - i) * step]);
    return ((size == 16 ? 5 : 34) * sum + 32) >> 6;
}

#endif
