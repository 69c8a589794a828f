/* Intra prediction of a whole macroblock: Intra_16x16 (8.3.3) and chroma (8.3.4). A row of chroma
 * is Cb beside Cr, so that both kinds are painted 16 pixels at a time. */
#include "../sets.h"
#ifdef BUILD_NEON

#include "neon.h"

INLINE void paint(uint8_t *block, uint8x16_t row, int height) {
    UNROLLED for (int y = 0; y < height; y++) put_block_row(&block, row);
}

/* The sum of each pixel's distance from the middle, times its gap to the one opposite (H or V). */
INLINE int gradient(uint8x8_t before, uint8x8_t after, int size) {
    const int16x8_t distances[2] = {{0, 0, 0, 0, 1, 2, 3, 4}, {1, 2, 3, 4, 5, 6, 7, 8}};
    uint8x8_t mirrored = vrev64_u8(before);
    int16x8_t weighted = difference(after, mirrored) * distances[size == 16];
    return (int16_t)sum_lanes(vreinterpretq_u16_s16(weighted));
}

/* Eight pixels of a plane in 32nds, and what each row adds to them. */
typedef struct {
    int16x8_t row, down;
    int across;
} Ramp;

INLINE Ramp plane_through(Row picture, ptrdiff_t stride, int size) {
    const int16x8_t columns = {0, 1, 2, 3, 4, 5, 6, 7};
    Row top = picture - stride, side = top - 1, lower_side = picture - 1 + (size - 8) * stride;
    int horizontal = gradient(vld1_u8(top - 1), vld1_u8(top + size - 8), size);
    uint8x8_t upper = take1x8(&side, stride), lower = take1x8(&lower_side, stride);
    int factor = size == 16 ? 5 : 34;
    int across = (factor * horizontal + 32) >> 6;
    int down = (factor * gradient(upper, lower, size) + 32) >> 6;
    int start = 16 * (top[size - 1] + vget_lane_u8(lower, 7)) - (size / 2 - 1) * (across + down);
    return (Ramp){vmlaq_n_s16(vdupq_n_s16(start), columns, across), vdupq_n_s16(down), across};
}

INLINE void paint_ramps(uint8_t *block, Ramp left, Ramp right, int height) {
    UNROLLED for (int y = 0; y < height; y++, left.row += left.down, right.row += right.down)
        put_block_row(&block,
                      vcombine_u8(vqrshrun_n_s16(left.row, 5), vqrshrun_n_s16(right.row, 5)));
}

static void intra16x16(uint8_t *block, const Planes *picture, int mode, int neighbours) {
    ptrdiff_t stride = picture->luma_stride;
    Row luma = picture->y, side = luma - 1;
    if (mode == LUMA_VERTICAL) {
        paint(block, vld1q_u8(luma - stride), 16);
    } else if (mode == LUMA_HORIZONTAL) {
        UNROLLED for (int y = 0; y < 16; y++) put_block_row(&block, take1(&side, stride));
    } else if (mode == LUMA_DC) {
        uint8x8_t upper = take1x8(&side, stride), lower = take1x8(&side, stride);
        unsigned left = sum_lanes(vaddl_u8(upper, lower));
        unsigned top = sum_lanes(vpaddlq_u8(vld1q_u8(luma - stride)));
        paint(block, vdupq_n_u8(mean_of_sides(left, top, neighbours, 16)), 16);
    } else {
        Ramp left = plane_through(luma, stride, 16), right = left;
        right.row += vdupq_n_s16(8 * left.across);
        paint_ramps(block, left, right, 16);
    }
}

/* The sums of each four pixels along a side of Cb, then of Cr. */
INLINE uint16x4_t quarter_sums(uint8x8_t cb, uint8x8_t cr) {
    return vpadd_u16(vpaddl_u8(cb), vpaddl_u8(cr));
}

/* Lanes 0 to 3 are the upper quarters of Cb and Cr, and lanes 4 to 7 the lower ones. Each is the
 * mean of two sums, and a quarter that uses only one side takes that side twice. */
INLINE uint16x8_t chroma_means(uint16x4_t top_sums, uint16x4_t left_sums, int neighbours) {
    const uint16x8_t prefers_top = {0, 0xFFFF, 0, 0xFFFF, 0, 0, 0, 0};
    const uint16x8_t prefers_left = {0, 0, 0, 0, 0xFFFF, 0, 0xFFFF, 0};
    uint16x4x2_t by_row = vtrn_u16(left_sums, left_sums);
    uint16x8_t top = vcombine_u16(top_sums, top_sums);
    uint16x8_t left = vcombine_u16(by_row.val[0], by_row.val[1]);
    if (!(neighbours & HAS_TOP)) top = neighbours & HAS_LEFT ? left : vdupq_n_u16(4 * 128);
    if (!(neighbours & HAS_LEFT)) left = top;
    return vrshrq_n_u16(vbslq_u16(prefers_left, left, top) + vbslq_u16(prefers_top, top, left), 3);
}

INLINE uint8x16_t four_of_each(uint16x4_t means) {
    return vreinterpretq_u8_u32(vmulq_n_u32(vmovl_u16(means), 0x01010101));
}

static void intra_chroma(uint8_t *block, const Planes *picture, int mode, int neighbours) {
    ptrdiff_t stride = picture->chroma_stride;
    Row cb = picture->cb, cr = picture->cr, cb_side = cb - 1, cr_side = cr - 1;
    block += BLOCK_CHROMA;
    if (mode == CHROMA_DC) {
        uint16x4_t top = quarter_sums(vld1_u8(cb - stride), vld1_u8(cr - stride));
        uint16x4_t left = quarter_sums(take1x8(&cb_side, stride), take1x8(&cr_side, stride));
        uint16x8_t means = chroma_means(top, left, neighbours);
        paint(block, four_of_each(vget_low_u16(means)), 4);
        paint(block + 4 * BLOCK_STRIDE, four_of_each(vget_high_u16(means)), 4);
    } else if (mode == CHROMA_HORIZONTAL) {
        UNROLLED for (int y = 0; y < 8; y++) {
            put8(&block, 8, vget_low_u8(take1(&cb_side, stride)));
            put8(&block, 8, vget_low_u8(take1(&cr_side, stride)));
        }
    } else if (mode == CHROMA_VERTICAL) {
        paint(block, vcombine_u8(vld1_u8(cb - stride), vld1_u8(cr - stride)), 8);
    } else {
        paint_ramps(block, plane_through(cb, stride, 8), plane_through(cr, stride, 8), 8);
    }
}

void fill_neon_intra(Kernels *kernels) {
    kernels->intra16x16 = intra16x16;
    kernels->intra_chroma = intra_chroma;
}

#endif
