/* SAD, SATD and the other measures of difference. A part four pixels wide is loaded twice over,
 * and its sum halved. */
#include "../sets.h"
#ifdef BUILD_NEON

#include "hadamard.h"

/* A prediction that is read row by row: one plane, or the mean of two. */
typedef struct {
    Row first, second;
    ptrdiff_t stride;
    int between;
} Reference;

INLINE uint8x16_t next16(Reference *from) {
    uint8x16_t row = take16(&from->first, from->stride);
    return from->between ? vrhaddq_u8(row, take16(&from->second, from->stride)) : row;
}

INLINE uint8x8_t next_narrow(Reference *from, int width) {
    uint8x8_t row = take_narrow(&from->first, from->stride, width);
    return from->between ? vrhadd_u8(row, take_narrow(&from->second, from->stride, width)) : row;
}

/* Row 0 starts the sum, which saves clearing it. */
INLINE void add_row16(uint16x8_t *sum, int y, uint8x16_t a, uint8x16_t b) {
    *sum = y ? vpadalq_u8(*sum, vabdq_u8(a, b)) : vpaddlq_u8(vabdq_u8(a, b));
}

INLINE void add_row8(uint16x8_t *sum, int y, uint8x8_t a, uint8x8_t b) {
    *sum = y ? vabal_u8(*sum, a, b) : vabdl_u8(a, b);
}

INLINE void sad_lanes(Row block, Reference *references, uint16x8_t *sums, int count, int width,
                      int height) {
    UNROLLED for (int y = 0; y < height; y++) {
        if (width == 16) {
            uint8x16_t row = take_block_row(&block);
            UNROLLED for (int i = 0; i < count; i++)
                add_row16(sums + i, y, row, next16(references + i));
        } else {
            uint8x8_t row = take_narrow(&block, BLOCK_STRIDE, width);
            UNROLLED for (int i = 0; i < count; i++)
                add_row8(sums + i, y, row, next_narrow(references + i, width));
        }
    }
}

INLINE int sad(Row block, Reference reference, int width, int height) {
    uint16x8_t sum;
    sad_lanes(block, &reference, &sum, 1, width, height);
    return sum_lanes(sum) >> (width == 4);
}

INLINE void sad_four(Row block, const Row starts[4], ptrdiff_t stride, int32_t totals[4], int width,
                     int height) {
    Reference references[4];
    uint16x8_t sums[4];
    UNROLLED for (int i = 0; i < 4; i++) references[i] = (Reference){starts[i], NULL, stride, 0};
    sad_lanes(block, references, sums, 4, width, height);
    uint32x4_t four =
        vpaddlq_u16(pair_sums(pair_sums(sums[0], sums[1]), pair_sums(sums[2], sums[3])));
    vst1q_s32(totals, vreinterpretq_s32_u32(four >> (width == 4)));
}

INLINE int satd(Row block, Reference reference, int width, int height) {
    uint16x8_t sum = vdupq_n_u16(0);
    UNROLLED for (int top = 0; top < height; top += 4) {
        int16x8_t left[4], right[4];
        UNROLLED for (int y = 0; y < 4; y++) {
            if (width == 16) {
                uint8x16_t a = take_block_row(&block), b = next16(&reference);
                left[y] = difference(vget_low_u8(a), vget_low_u8(b));
                right[y] = difference(vget_high_u8(a), vget_high_u8(b));
            } else {
                uint8x8_t a = take_narrow(&block, BLOCK_STRIDE, width);
                left[y] = difference(a, next_narrow(&reference, width));
            }
        }
        sum += satd8x4(left);
        if (width == 16) sum += satd8x4(right);
    }
    return sum_lanes(sum) >> (width == 4);
}

#define DEFINE_MEASURE(measure, w, h)                                                           \
    static __attribute__((noinline)) int measure##_##w##x##h(Row block, Row reference,          \
                                                             ptrdiff_t stride) {                \
        return measure(block, (Reference){reference, NULL, stride, 0}, w, h);                   \
    }                                                                                           \
    static int measure##_between_##w##x##h(Row block, Row first, Row second, ptrdiff_t stride) { \
        if (first == second) return measure##_##w##x##h(block, first, stride);                  \
        return measure(block, (Reference){first, second, stride, 1}, w, h);                     \
    }
#define DEFINE(w, h)                                                                      \
    DEFINE_MEASURE(sad, w, h)                                                             \
    DEFINE_MEASURE(satd, w, h)                                                            \
    static void sad_four_##w##x##h(Row block, const Row references[4], ptrdiff_t stride,  \
                                   int32_t sums[4]) {                                     \
        sad_four(block, references, stride, sums, w, h);                                  \
    }
EACH_SIZE(DEFINE)

static void ssd_parts(Row first, Row second, int32_t sums[6]) {
    UNROLLED for (int part = 0; part < 6; part += 2) {
        uint32x4_t left = vdupq_n_u32(0), right = left;
        UNROLLED for (int y = 0; y < 8; y++) {
            uint8x16_t gap = vabdq_u8(take_block_row(&first), take_block_row(&second));
            left = vpadalq_u16(left, vmull_u8(vget_low_u8(gap), vget_low_u8(gap)));
            right = vpadalq_u16(right, vmull_u8(vget_high_u8(gap), vget_high_u8(gap)));
        }
        uint32x4_t halves = wide_pair_sums(left, right);
        vst1_s32(sums + part, vreinterpret_s32_u32(vget_low_u32(wide_pair_sums(halves, halves))));
    }
}

static void sad_parts_row(const Planes *source, const Planes *reference, int count,
                          uint16_t (*sums)[8]) {
    const Planes a = *source, b = *reference;
    for (ptrdiff_t i = 0; i < count; i++) {
        uint16x8_t luma[2], chroma[2];
        Row from = a.y + 16 * i, to = b.y + 16 * i;
        UNROLLED for (int y = 0; y < 16; y++)
            add_row16(luma + y / 8, y % 8, take16(&from, a.luma_stride), take16(&to, b.luma_stride));
        UNROLLED for (int plane = 0; plane < 2; plane++) {
            from = (plane ? a.cr : a.cb) + 8 * i, to = (plane ? b.cr : b.cb) + 8 * i;
            UNROLLED for (int y = 0; y < 8; y++)
                add_row8(chroma + plane, y, take8(&from, a.chroma_stride),
                         take8(&to, b.chroma_stride));
        }
        uint16x8_t both = pair_sums(pair_sums(chroma[0], chroma[1]), vdupq_n_u16(0));
        vst1q_u16(sums[i], pair_sums(pair_sums(luma[0], luma[1]), both));
    }
}

static int deviation(Row pixels, ptrdiff_t stride) {
    Row again = pixels;
    uint16x8_t sum = vdupq_n_u16(0);
    UNROLLED for (int y = 0; y < 16; y++) sum = vpadalq_u8(sum, take16(&pixels, stride));
    uint8x16_t mean = vdupq_n_u8((sum_lanes(sum) + 128) >> 8);
    UNROLLED for (int y = 0; y < 16; y++) add_row16(&sum, y, take16(&again, stride), mean);
    return sum_lanes(sum);
}

#define FILL(w, h)                                                  \
    kernels->sad[SIZE_##w##X##h] = sad_##w##x##h;                   \
    kernels->satd[SIZE_##w##X##h] = satd_##w##x##h;                 \
    kernels->sad_between[SIZE_##w##X##h] = sad_between_##w##x##h;   \
    kernels->satd_between[SIZE_##w##X##h] = satd_between_##w##x##h; \
    kernels->sad_four[SIZE_##w##X##h] = sad_four_##w##x##h;

void fill_neon_compare(Kernels *kernels) {
    EACH_SIZE(FILL)
    kernels->ssd_parts = ssd_parts;
    kernels->sad_parts_row = sad_parts_row;
    kernels->deviation = deviation;
}

#endif
