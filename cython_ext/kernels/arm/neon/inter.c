/* Inter prediction (8.4.2.2), and moving macroblocks between pictures and blocks. */
#include "../sets.h"
#ifdef BUILD_NEON

#include "rows.h"

INLINE void copy_wide(uint8_t **block, Reference from, int height) {
    UNROLLED for (int top = 0; top < height; top += BATCH) {
        uint8x16_t rows[BATCH];
        take_wide_rows(rows, &from);
        UNROLLED for (int y = 0; y < BATCH; y++) put_block_row(block, rows[y]);
    }
}

static void load(uint8_t *block, const Planes *from) {
    const Planes p = *from;
    Row cb = p.cb, cr = p.cr;
    uint8x16_t rows[8];
    copy_wide(&block, one_plane(p.y, p.luma_stride), 16);
    UNROLLED for (int y = 0; y < 8; y++) rows[y] = take8_of_both(&cb, &cr, p.chroma_stride);
    UNROLLED for (int y = 0; y < 8; y++) put_block_row(&block, rows[y]);
}

static void store(const Planes *to, Row block) {
    Planes p = *to;
    UNROLLED for (int top = 0; top < 24; top += BATCH) {
        uint8x16_t rows[BATCH];
        take_block_rows(rows, &block);
        UNROLLED for (int y = 0; y < BATCH; y++) {
            if (top < 16) {
                put16(&p.y, p.luma_stride, rows[y]);
            } else {
                put8(&p.cb, p.chroma_stride, vget_low_u8(rows[y]));
                put8_high(&p.cr, p.chroma_stride, rows[y]);
            }
        }
    }
}

INLINE void blend(uint8_t *block, Row first, Row second, ptrdiff_t stride, int two_planes,
                  int width, int height) {
    Reference from = {first, second, stride, two_planes};
    if (width == 16) {
        copy_wide(&block, from, height);
    } else if (height < BATCH) { /* the chroma of the smallest partitions */
        UNROLLED for (int y = 0; y < height; y++)
            put_narrow(&block, BLOCK_STRIDE, take8(&first, stride), width);
    } else {
        UNROLLED for (int top = 0; top < height; top += BATCH) {
            uint8x8_t rows[BATCH];
            take_narrow_rows(rows, &from, 8);
            UNROLLED for (int y = 0; y < BATCH; y++)
                put_narrow(&block, BLOCK_STRIDE, rows[y], width);
        }
    }
}

/* One plane. `weights` are in raster order; those to the right count only if the vector leads
 * `sideways`, and those below only if it leads `downwards`. */
INLINE void weigh_chroma(uint8_t *block, Row pixels, ptrdiff_t stride, const uint8x8_t weights[4],
                         int sideways, int downwards, int width, int height) {
    Row beside = pixels + 1;
    uint8x8_t left[9], right[9], rows[BATCH];
    int batch = height < BATCH ? height : BATCH;
    UNROLLED for (int top = 0; top < height; top += batch) {
        UNROLLED for (int y = top ? top + downwards : 0; y < top + batch + downwards; y++) {
            left[y] = take8(&pixels, stride);
            if (sideways) right[y] = take8(&beside, stride);
        }
        UNROLLED for (int y = top; y < top + batch; y++) {
            uint16x8_t sum = vmull_u8(left[y], weights[0]);
            if (sideways) sum = vmlal_u8(sum, right[y], weights[1]);
            if (downwards) sum = vmlal_u8(sum, left[y + 1], weights[2]);
            if (downwards && sideways) sum = vmlal_u8(sum, right[y + 1], weights[3]);
            rows[y - top] = vrshrn_n_u16(sum, 6);
        }
        UNROLLED for (int y = 0; y < batch; y++) put_narrow(&block, BLOCK_STRIDE, rows[y], width);
    }
}

INLINE void predict_chroma(uint8_t *block, Row cb, Row cr, ptrdiff_t stride, int dx, int dy,
                           int width, int height) {
    if (!(dx | dy)) {
        blend(block, cb, cb, stride, 0, width, height);
        blend(block + 8, cr, cr, stride, 0, width, height);
        return;
    }
    uint8x8_t x = vdup_n_u8(dx), y = vdup_n_u8(dy), eight = vdup_n_u8(8);
    uint8x8_t weights[4] = {(eight - x) * (eight - y), x * (eight - y), (eight - x) * y, x * y};
    UNROLLED for (int plane = 0; plane < 2; plane++, block += 8, cb = cr) {
        if (!dy) weigh_chroma(block, cb, stride, weights, 1, 0, width, height);
        else if (!dx) weigh_chroma(block, cb, stride, weights, 0, 1, width, height);
        else weigh_chroma(block, cb, stride, weights, 1, 1, width, height);
    }
}

#define DEFINE(w, h)                                                                             \
    static void average_##w##x##h(uint8_t *block, Row first, Row second, ptrdiff_t stride) {     \
        if (first == second) blend(block, first, first, stride, 0, w, h);                        \
        else blend(block, first, second, stride, 1, w, h);                                       \
    }                                                                                            \
    static void predict_chroma_##w##x##h(uint8_t *block, Row cb, Row cr, ptrdiff_t stride,       \
                                         int dx, int dy) {                                       \
        predict_chroma(block, cb, cr, stride, dx, dy, w / 2, h / 2);                             \
    }
EACH_SIZE(DEFINE)

INLINE uint8x8_t weighted(uint8x8_t pixels, uint8x8_t scale, int16x8_t offset) {
    return vqmovun_s16(vreinterpretq_s16_u16(vrshrq_n_u16(vmull_u8(pixels, scale), 7)) + offset);
}

static void weight(uint8_t *block, int rows, int scale, int offset) {
    uint8x8_t scales = vdup_n_u8(scale);
    int16x8_t offsets = vdupq_n_s16(offset);
    for (Row from = block; rows; rows -= BATCH) {
        uint8x16_t pixels[BATCH];
        take_block_rows(pixels, &from);
        UNROLLED for (int y = 0; y < BATCH; y++)
            put_block_row(&block, vcombine_u8(weighted(vget_low_u8(pixels[y]), scales, offsets),
                                              weighted(vget_high_u8(pixels[y]), scales, offsets)));
    }
}

#define FILL(w, h)                                        \
    kernels->average[SIZE_##w##X##h] = average_##w##x##h; \
    kernels->predict_chroma[SIZE_##w##X##h] = predict_chroma_##w##x##h;

void fill_neon_inter(Kernels *kernels) {
    EACH_SIZE(FILL)
    kernels->load = load;
    kernels->store = store;
    kernels->weight = weight;
}

#endif
