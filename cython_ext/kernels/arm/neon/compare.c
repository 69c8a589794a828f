/* SAD, SATD and the other measures of difference. A part four pixels wide is loaded twice over,
 * and its sum halved. */
#include "../sets.h"
#ifdef BUILD_NEON

#include "hadamard.h"
#include "rows.h"

/* The first batch starts the sum, which saves clearing it. */
INLINE void add_wide_rows(uint16x8_t *sum, int top, const uint8x16_t *a, const uint8x16_t *b) {
    uint8x16_t gaps[BATCH];
    UNROLLED for (int y = 0; y < BATCH; y++) gaps[y] = vabdq_u8(a[y], b[y]);
    UNROLLED for (int y = 0; y < BATCH; y++)
        *sum = top + y ? vpadalq_u8(*sum, gaps[y]) : vpaddlq_u8(gaps[y]);
}

INLINE void add_narrow_rows(uint16x8_t *sum, int top, const uint8x8_t *a, const uint8x8_t *b) {
    UNROLLED for (int y = 0; y < BATCH; y++)
        *sum = top + y ? vabal_u8(*sum, a[y], b[y]) : vabdl_u8(a[y], b[y]);
}

INLINE void sad_lanes(Reference source, Reference *references, uint16x8_t *sums, int count,
                      int width, int height, int is_block) {
    UNROLLED for (int top = 0; top < height; top += BATCH) {
        uint8x16_t wide[2][BATCH];
        uint8x8_t narrow[2][BATCH];
        if (width < 16) take_narrow_rows(narrow[0], &source, width);
        else if (is_block) take_block_rows(wide[0], &source.first);
        else take_wide_rows(wide[0], &source);
        UNROLLED for (int i = 0; i < count; i++) {
            if (width == 16) {
                take_wide_rows(wide[1], references + i);
                add_wide_rows(sums + i, top, wide[0], wide[1]);
            } else {
                take_narrow_rows(narrow[1], references + i, width);
                add_narrow_rows(sums + i, top, narrow[0], narrow[1]);
            }
        }
    }
}

INLINE int sad(Row block, Reference reference, int width, int height) {
    uint16x8_t sum;
    sad_lanes(one_plane(block, BLOCK_STRIDE), &reference, &sum, 1, width, height, 1);
    return sum_lanes(sum) >> (width == 4);
}

INLINE void sad_four(Row block, const Row starts[4], ptrdiff_t stride, int32_t totals[4], int width,
                     int height) {
    Reference references[4];
    uint16x8_t sums[4];
    UNROLLED for (int i = 0; i < 4; i++) references[i] = one_plane(starts[i], stride);
    sad_lanes(one_plane(block, BLOCK_STRIDE), references, sums, 4, width, height, 1);
    uint32x4_t four =
        vpaddlq_u16(pair_sums(pair_sums(sums[0], sums[1]), pair_sums(sums[2], sums[3])));
    vst1q_s32(totals, vreinterpretq_s32_u32(four >> (width == 4)));
}

INLINE int satd(Row block, Reference reference, int width, int height) {
    Reference source = one_plane(block, BLOCK_STRIDE);
    uint16x8_t sum = vdupq_n_u16(0);
    UNROLLED for (int top = 0; top < height; top += BATCH) {
        int16x8_t left[BATCH], right[BATCH];
        if (width == 16) {
            uint8x16_t a[BATCH], b[BATCH];
            take_block_rows(a, &source.first);
            take_wide_rows(b, &reference);
            UNROLLED for (int y = 0; y < BATCH; y++) {
                left[y] = difference(vget_low_u8(a[y]), vget_low_u8(b[y]));
                right[y] = difference(vget_high_u8(a[y]), vget_high_u8(b[y]));
            }
        } else {
            uint8x8_t a[BATCH], b[BATCH];
            take_narrow_rows(a, &source, width);
            take_narrow_rows(b, &reference, width);
            UNROLLED for (int y = 0; y < BATCH; y++) left[y] = difference(a[y], b[y]);
        }
        sum += width == 16 ? satd8x4(left) + satd8x4(right) : satd8x4(left);
    }
    return sum_lanes(sum) >> (width == 4);
}

#define DEFINE_MEASURE(measure, w, h)                                                           \
    static __attribute__((noinline)) int measure##_##w##x##h(Row block, Row reference,          \
                                                             ptrdiff_t stride) {                \
        return measure(block, one_plane(reference, stride), w, h);                              \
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
        fetch_next_row(&a, i);
        fetch_next_row(&b, i);
        UNROLLED for (int half = 0; half < 2; half++) {
            Reference from = one_plane(a.y + 8 * half * a.luma_stride + 16 * i, a.luma_stride);
            Reference to = one_plane(b.y + 8 * half * b.luma_stride + 16 * i, b.luma_stride);
            sad_lanes(from, &to, luma + half, 1, 16, 8, 0);
            from = one_plane((half ? a.cr : a.cb) + 8 * i, a.chroma_stride);
            to = one_plane((half ? b.cr : b.cb) + 8 * i, b.chroma_stride);
            sad_lanes(from, &to, chroma + half, 1, 8, 8, 0);
        }
        uint16x8_t both = pair_sums(pair_sums(chroma[0], chroma[1]), vdupq_n_u16(0));
        vst1q_u16(sums[i], pair_sums(pair_sums(luma[0], luma[1]), both));
    }
}

static int deviation(Row pixels, ptrdiff_t stride) {
    Reference source = one_plane(pixels, stride), again = source;
    uint8x16_t rows[BATCH];
    uint16x8_t sum = vdupq_n_u16(0);
    UNROLLED for (int top = 0; top < 16; top += BATCH) {
        take_wide_rows(rows, &source);
        UNROLLED for (int y = 0; y < BATCH; y++) sum = vpadalq_u8(sum, rows[y]);
    }
    uint8x16_t mean = vdupq_n_u8((sum_lanes(sum) + 128) >> 8);
    UNROLLED for (int top = 0; top < 16; top += BATCH) {
        take_wide_rows(rows, &again);
        add_wide_rows(&sum, top, rows, (uint8x16_t[]){mean, mean, mean, mean});
    }
    return sum_lanes(sum);
}

void fill_neon_compare(Kernels *kernels) {
    EACH_SIZE(FILL_COMPARISONS)
    kernels->ssd_parts = ssd_parts;
    kernels->sad_parts_row = sad_parts_row;
    kernels->deviation = deviation;
}

#endif
