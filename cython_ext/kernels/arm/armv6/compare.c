/* SAD, SATD and the other measures of difference. */
#include "../sets.h"
#ifdef BUILD_ARMV6

#include "armv6.h"

#include "../../plain/intra_modes.h"

INLINE int sad_of_rows(Row aligned, ptrdiff_t aligned_stride, Row first, Row second,
                       ptrdiff_t stride, int between, int width, int height) {
    uint32_t sum = 0;
    UNROLLED for (int y = 0; y < height; y++) {
        UNROLLED for (int x = 0; x < width; x += 4)
            sum = __usada8(load4_aligned(aligned + x), predicted4(first + x, second + x, between),
                           sum);
        aligned += aligned_stride, first += stride, second += stride;
    }
    return sum;
}

INLINE int sad(Row block, Row first, Row second, ptrdiff_t stride, int between, int width,
               int height) {
    return sad_of_rows(block, BLOCK_STRIDE, first, second, stride, between, width, height);
}

/* The greater of |a| and |b| in each half. SEL picks by the flags that SSUB16 leaves. */
INLINE uint32_t greater_magnitudes(uint32_t a, uint32_t b) {
    uint32_t scratch;
    __asm__("ssub16 %2, %3, %0\n sel %0, %2, %0\n"
            "ssub16 %2, %3, %1\n sel %1, %2, %1\n"
            "ssub16 %2, %0, %1\n sel %0, %0, %1"
            : "+&r"(a), "+&r"(b), "=&r"(scratch)
            : "r"(0)
            : "cc");
    return a;
}

INLINE uint32_t halves_butterfly(uint32_t pair) { return __sasx(pair, pair); }

/* The last butterfly is never computed: |a + b| + |a - b| is twice the greater of |a| and |b|. */
INLINE int satd4x4(Row block, Row first, Row second, ptrdiff_t stride, int between) {
    uint32_t columns[2][4], sum = 0;
    UNROLLED for (int y = 0; y < 4; y++, first += stride, second += stride) {
        uint32_t a = load4_aligned(block + y * BLOCK_STRIDE);
        uint32_t b = predicted4(first, second, between);
        uint32_t even = __ssub16(alternate_bytes(a, 0), alternate_bytes(b, 0));
        uint32_t odd = __ssub16(alternate_bytes(a, 1), alternate_bytes(b, 1));
        columns[0][y] = halves_butterfly(__sadd16(even, odd));
        columns[1][y] = halves_butterfly(__ssub16(even, odd));
    }
    UNROLLED for (int i = 0; i < 2; i++) {
        const uint32_t *v = columns[i];
        sum += greater_magnitudes(__sadd16(v[0], v[1]), __sadd16(v[2], v[3]));
        sum += greater_magnitudes(__ssub16(v[0], v[1]), __ssub16(v[2], v[3]));
    }
    return (sum + (sum << 16)) >> 16;
}

/* One copy of each serves all sizes, which spares a small instruction cache. */
static __attribute__((noinline)) int satd_of_one(Row block, Row reference, ptrdiff_t stride) {
    return satd4x4(block, reference, reference, stride, 0);
}

static __attribute__((noinline)) int satd_of_mean(Row block, Row first, Row second,
                                                  ptrdiff_t stride) {
    return satd4x4(block, first, second, stride, 1);
}

INLINE int satd(Row block, Row first, Row second, ptrdiff_t stride, int between, int width,
                int height) {
    int sum = 0;
    for (int y = 0; y < height; y += 4) {
        for (int x = 0; x < width; x += 4)
            sum += between ? satd_of_mean(block + x, first + x, second + x, stride)
                           : satd_of_one(block + x, first + x, stride);
        block += 4 * BLOCK_STRIDE, first += 4 * stride, second += 4 * stride;
    }
    return sum;
}

#define DEFINE_MEASURE(measure, w, h)                                                            \
    static __attribute__((noinline)) int measure##_##w##x##h(Row block, Row reference,           \
                                                             ptrdiff_t stride) {                 \
        return measure(block, reference, reference, stride, 0, w, h);                            \
    }                                                                                            \
    static int measure##_between_##w##x##h(Row block, Row first, Row second, ptrdiff_t stride) { \
        if (first == second) return measure##_##w##x##h(block, first, stride);                   \
        return measure(block, first, second, stride, 1, w, h);                                   \
    }
#define DEFINE(w, h)                                                                       \
    DEFINE_MEASURE(sad, w, h)                                                              \
    DEFINE_MEASURE(satd, w, h)                                                             \
    static void sad_four_##w##x##h(Row block, const Row references[4], ptrdiff_t stride,   \
                                   int32_t sums[4]) {                                      \
        for (int i = 0; i < 4; i++) sums[i] = sad_##w##x##h(block, references[i], stride); \
    }
EACH_SIZE(DEFINE)
DEFINE_INTRA_MODES(4, satd_of_one)
DEFINE_INTRA_MODES(8, satd_of_one)

static void ssd_parts(Row first, Row second, int32_t sums[6]) {
    _Pragma("GCC unroll 1") for (int part = 0; part < 6; part++) {
        int sum = 0, corner = part / 2 * 8 * BLOCK_STRIDE + part % 2 * 8;
        Row of_first = first + corner, of_second = second + corner;
        UNROLLED for (int i = 0; i < 16; i++) {
            int at = i / 2 * BLOCK_STRIDE + i % 2 * 4;
            uint32_t a = load4_aligned(of_first + at), b = load4_aligned(of_second + at);
            uint32_t gaps = __uqsub8(a, b) | __uqsub8(b, a);
            UNROLLED for (int odd = 0; odd < 2; odd++)
                sum = __smlad(alternate_bytes(gaps, odd), alternate_bytes(gaps, odd), sum);
        }
        sums[part] = sum;
    }
}

static __attribute__((noinline)) int sad_part(Row first, ptrdiff_t first_stride, Row second,
                                              ptrdiff_t second_stride) {
    return sad_of_rows(first, first_stride, second, second, second_stride, 0, 8, 8);
}

static void sad_parts_row(const Planes *source, const Planes *reference, int count,
                          uint16_t (*sums)[8]) {
    const Planes a = *source, b = *reference;
    for (int i = 0; i < count; i++) {
        for (int part = 0; part < 4; part++) {
            int x = 16 * i + part % 2 * 8, y = part / 2 * 8;
            sums[i][part] = sad_part(a.y + y * a.luma_stride + x, a.luma_stride,
                                     b.y + y * b.luma_stride + x, b.luma_stride);
        }
        sums[i][4] = sad_part(a.cb + 8 * i, a.chroma_stride, b.cb + 8 * i, b.chroma_stride);
        sums[i][5] = sad_part(a.cr + 8 * i, a.chroma_stride, b.cr + 8 * i, b.chroma_stride);
        sums[i][6] = sums[i][7] = 0;
    }
}

static __attribute__((noinline)) int distance_from(Row pixels, ptrdiff_t stride, uint32_t level) {
    uint32_t sum = 0;
    UNROLLED for (int y = 0; y < 16; y++, pixels += stride)
        UNROLLED for (int x = 0; x < 16; x += 4)
            sum = __usada8(load4_aligned(pixels + x), level * 0x01010101, sum);
    return sum;
}

static int deviation(Row pixels, ptrdiff_t stride) {
    return distance_from(pixels, stride, (distance_from(pixels, stride, 0) + 128) >> 8);
}

void fill_armv6_compare(Kernels *kernels) {
    EACH_SIZE(FILL_COMPARISONS)
    kernels->ssd_parts = ssd_parts;
    kernels->sad_parts_row = sad_parts_row;
    kernels->deviation = deviation;
    kernels->intra4x4 = intra4x4;
    kernels->intra8x8 = intra8x8;
}

#endif
