/* Rows of a camera's pixel formats, turned into planar 4:2:0. */
#include "../sets.h"
#ifdef BUILD_NEON

#include "neon.h"

#include "../../plain/plain.h"

/* Covers a row of at least `step` samples. The last step may overlap the one before. */
#define EACH_STEP(i, count, step)                                            \
    for (ptrdiff_t next_ = 0, i = 0; next_ < (count);                        \
         next_ += (step), i = next_ < (count) - (step) ? next_ : (count) - (step))

static void split_pairs(uint8_t *first, uint8_t *second, Row pairs, int count) {
    if (count < 16) return plain_split_pairs(first, second, pairs, count);
    EACH_STEP(i, count, 16) {
        uint8x16x2_t both = vld2q_u8(pairs + 2 * i);
        vst1q_u8(first + i, both.val[0]);
        vst1q_u8(second + i, both.val[1]);
    }
}

static void shrink_422(uint8_t *to, Row top, Row bottom, int count) {
    if (count < 16) return plain_shrink_422(to, top, bottom, count);
    EACH_STEP(i, count, 16) vst1q_u8(to + i, vrhaddq_u8(vld1q_u8(top + i), vld1q_u8(bottom + i)));
}

INLINE uint16x8_t sums_of_four(uint8x16_t top, uint8x16_t bottom) {
    return vpadalq_u8(vpaddlq_u8(top), bottom);
}

static void shrink_444(uint8_t *to, Row top, Row bottom, int count) {
    if (count < 8) return plain_shrink_444(to, top, bottom, count);
    EACH_STEP(i, count, 8) {
        uint16x8_t sums = sums_of_four(vld1q_u8(top + 2 * i), vld1q_u8(bottom + 2 * i));
        vst1_u8(to + i, vrshrn_n_u16(sums, 2));
    }
}

/* `luma` is the place of the first Y among a pair's four bytes. */
INLINE void unpack(RowPair to, Row top, Row bottom, int count, int luma) {
    EACH_STEP(i, count, 8) {
        uint8x16x2_t upper = vld2q_u8(top + 4 * i), lower = vld2q_u8(bottom + 4 * i);
        vst1q_u8(to.top + 2 * i, upper.val[luma]);
        vst1q_u8(to.bottom + 2 * i, lower.val[luma]);
        uint16x8_t chroma = vreinterpretq_u16_u8(vrhaddq_u8(upper.val[!luma], lower.val[!luma]));
        vst1_u8(to.cb + i, vmovn_u16(chroma));
        vst1_u8(to.cr + i, vshrn_n_u16(chroma, 8));
    }
}

static void unpack_yuyv(const RowPair *to, Row top, Row bottom, int count) {
    count < 8 ? plain_unpack_yuyv(to, top, bottom, count) : unpack(*to, top, bottom, count, 0);
}

static void unpack_uyvy(const RowPair *to, Row top, Row bottom, int count) {
    count < 8 ? plain_unpack_uyvy(to, top, bottom, count) : unpack(*to, top, bottom, count, 1);
}

INLINE int32x4_t weigh_four(int32x4_t sum, const int16x4_t parts[4], int16x4_t weights, int bytes) {
    sum = vmlal_lane_s16(sum, parts[0], weights, 0);
    sum = vmlal_lane_s16(sum, parts[1], weights, 1);
    sum = vmlal_lane_s16(sum, parts[2], weights, 2);
    return bytes == 4 ? vmlal_lane_s16(sum, parts[3], weights, 3) : sum;
}

/* Eight samples of one component, from pixels or, for chroma, from sums of four. */
INLINE uint8x8_t component(const uint16x8_t parts[4], int16x4_t weights, int32x4_t start, int bytes,
                           int is_chroma) {
    int16x4_t low[4], high[4];
    UNROLLED for (int c = 0; c < bytes; c++) {
        low[c] = vreinterpret_s16_u16(vget_low_u16(parts[c]));
        high[c] = vreinterpret_s16_u16(vget_high_u16(parts[c]));
    }
    uint16x8_t sums =
        vcombine_u16(vqshrun_n_s32(weigh_four(start, low, weights, bytes), COLOR_BITS),
                     vqshrun_n_s32(weigh_four(start, high, weights, bytes), COLOR_BITS));
    return is_chroma ? vqshrn_n_u16(sums, 2) : vqmovn_u16(sums);
}

INLINE void convert_rgb(RowPair to, Row top, Row bottom, int count, const ColorWeights *weights,
                        int bytes) {
    int16x4_t y = vld1_s16(weights->y), cb = vld1_s16(weights->cb), cr = vld1_s16(weights->cr);
    int32x4_t black = vdupq_n_s32((2 * weights->black + 1) << (COLOR_BITS - 1));
    int32x4_t grey = vdupq_n_s32(257 << (COLOR_BITS + 1)); /* 128.5, for a sum of four */
    EACH_STEP(i, count, 8) {
        uint16x8_t sums[4];
        UNROLLED for (int row = 0; row < 2; row++) {
            Row pixels = (row ? bottom : top) + 2 * bytes * i;
            uint16x8_t left[4], right[4];
            UNROLLED for (int c = 0; c < bytes; c++) {
                uint8x16_t part = bytes == 3 ? vld3q_u8(pixels).val[c] : vld4q_u8(pixels).val[c];
                left[c] = vmovl_u8(vget_low_u8(part));
                right[c] = vmovl_u8(vget_high_u8(part));
                sums[c] = row ? vpadalq_u8(sums[c], part) : vpaddlq_u8(part);
            }
            vst1q_u8((row ? to.bottom : to.top) + 2 * i,
                     vcombine_u8(component(left, y, black, bytes, 0),
                                 component(right, y, black, bytes, 0)));
        }
        vst1_u8(to.cb + i, component(sums, cb, grey, bytes, 1));
        vst1_u8(to.cr + i, component(sums, cr, grey, bytes, 1));
    }
}

static void convert_rgb24(const RowPair *to, Row top, Row bottom, int count,
                          const ColorWeights *weights) {
    if (count < 8) plain_convert_rgb24(to, top, bottom, count, weights);
    else convert_rgb(*to, top, bottom, count, weights, 3);
}

static void convert_rgb32(const RowPair *to, Row top, Row bottom, int count,
                          const ColorWeights *weights) {
    if (count < 8) plain_convert_rgb32(to, top, bottom, count, weights);
    else convert_rgb(*to, top, bottom, count, weights, 4);
}

void fill_neon_convert(Kernels *kernels) {
    kernels->split_pairs = split_pairs;
    kernels->shrink_422 = shrink_422;
    kernels->shrink_444 = shrink_444;
    kernels->unpack_yuyv = unpack_yuyv;
    kernels->unpack_uyvy = unpack_uyvy;
    kernels->convert_rgb24 = convert_rgb24;
    kernels->convert_rgb32 = convert_rgb32;
}

#endif
