/* The NEON kernels, one source for AArch64 and ARMv7. This header holds what differs. */
#ifndef ROI_KERNELS_NEON_H
#define ROI_KERNELS_NEON_H

#ifdef __arm__
#pragma GCC target("arch=armv7-a+simd")
#endif
#ifndef __clang__
/* The scheduler must count the registers, or it spills them. */
#pragma GCC optimize("sched-pressure", "no-tree-reassoc")
#endif

#include <arm_neon.h>

#include "../../common.h"

#ifdef __aarch64__
#define BY_ARCH(aarch64, armv7) aarch64
#else
#define BY_ARCH(aarch64, armv7) armv7
#endif

/* "take" and "put" move a row and step to the next one in a single instruction, which compilers
 * do not emit. The compiler does not see these accesses, so a kernel must not mix them with
 * ordinary ones to memory that it writes. Nor does it move anything past them, and a Cortex-A7 or
 * A53 waits for each result in order: so kernels take several rows before they use the first. */
#define TAKE(vector, row, stride, aarch64, armv7) \
    __asm__ volatile(BY_ARCH(aarch64, armv7) : "=w"(vector), "+r"(*row) : "r"(stride))
#define PUT(vector, row, stride, aarch64, armv7) \
    __asm__ volatile(BY_ARCH(aarch64, armv7) : "+r"(*row) : "w"(vector), "r"(stride))

typedef const uint8_t *Row;

INLINE uint8x16_t take16(Row *row, ptrdiff_t stride) {
    uint8x16_t pixels;
    TAKE(pixels, row, stride, "ld1 {%0.16b}, [%1], %2", "vld1.8 {%q0}, [%1], %2");
    return pixels;
}

INLINE uint8x8_t take8(Row *row, ptrdiff_t stride) {
    uint8x8_t pixels;
    TAKE(pixels, row, stride, "ld1 {%0.8b}, [%1], %2", "vld1.8 {%P0}, [%1], %2");
    return pixels;
}

/* Four pixels, twice over. */
INLINE uint8x8_t take4(Row *row, ptrdiff_t stride) {
    uint8x8_t pixels;
    TAKE(pixels, row, stride, "ld1r {%0.2s}, [%1], %2", "vld1.32 {%P0[]}, [%1], %2");
    return pixels;
}

INLINE uint8x8_t take_narrow(Row *row, ptrdiff_t stride, int width) {
    return width == 4 ? take4(row, stride) : take8(row, stride);
}

/* One pixel in every lane. */
INLINE uint8x16_t take1(Row *row, ptrdiff_t stride) {
    uint8x16_t pixels;
    TAKE(pixels, row, stride, "ld1r {%0.16b}, [%1], %2", "vld1.8 {%e0[], %f0[]}, [%1], %2");
    return pixels;
}

/* Two rows of eight pixels. */
INLINE uint8x16_t take8x2(Row *row, ptrdiff_t stride) {
    uint8x16_t pixels;
    TAKE(pixels, row, stride, "ld1 {%0.8b}, [%1], %2; ld1 {%0.d}[1], [%1], %2",
         "vld1.8 {%e0}, [%1], %2; vld1.8 {%f0}, [%1], %2");
    return pixels;
}

/* Eight pixels of each of two planes. */
INLINE uint8x16_t take8_of_both(Row *first, Row *second, ptrdiff_t stride) {
    uint8x16_t pixels;
    __asm__ volatile(BY_ARCH("ld1 {%0.8b}, [%1], %3; ld1 {%0.d}[1], [%2], %3",
                             "vld1.8 {%e0}, [%1], %3; vld1.8 {%f0}, [%2], %3")
                     : "=w"(pixels), "+&r"(*first), "+&r"(*second)
                     : "r"(stride));
    return pixels;
}

INLINE uint8x16_t take4x4(Row *row, ptrdiff_t stride) {
    uint8x16_t pixels;
    TAKE(pixels, row, stride, ".irp i, 0, 1, 2, 3\n ld1 {%0.s}[\\i], [%1], %2\n .endr",
         ".irp lane, %e0[0], %e0[1], %f0[0], %f0[1]\n vld1.32 {\\lane}, [%1], %2\n .endr");
    return pixels;
}

/* A column of eight pixels. */
INLINE uint8x8_t take1x8(Row *row, ptrdiff_t stride) {
    uint8x8_t pixels;
    TAKE(pixels, row, stride,
         ".irp i, 0, 1, 2, 3, 4, 5, 6, 7\n ld1 {%0.b}[\\i], [%1], %2\n .endr",
         ".irp i, 0, 1, 2, 3, 4, 5, 6, 7\n vld1.8 {%P0[\\i]}, [%1], %2\n .endr");
    return pixels;
}

INLINE void put16(uint8_t **row, ptrdiff_t stride, uint8x16_t pixels) {
    PUT(pixels, row, stride, "st1 {%1.16b}, [%0], %2", "vst1.8 {%q1}, [%0], %2");
}

INLINE void put_narrow(uint8_t **row, ptrdiff_t stride, uint8x8_t pixels, int width) {
    if (width == 8) PUT(pixels, row, stride, "st1 {%1.8b}, [%0], %2", "vst1.8 {%P1}, [%0], %2");
    else if (width == 4)
        PUT(pixels, row, stride, "st1 {%1.s}[0], [%0], %2", "vst1.32 {%P1[0]}, [%0], %2");
    else PUT(pixels, row, stride, "st1 {%1.h}[0], [%0], %2", "vst1.16 {%P1[0]}, [%0], %2");
}

INLINE void put8(uint8_t **row, ptrdiff_t stride, uint8x8_t pixels) {
    put_narrow(row, stride, pixels, 8);
}

/* The upper eight lanes. */
INLINE void put8_high(uint8_t **row, ptrdiff_t stride, uint8x16_t pixels) {
    PUT(pixels, row, stride, "st1 {%1.d}[1], [%0], %2", "vst1.8 {%f1}, [%0], %2");
}

INLINE void put4x4(uint8_t **row, ptrdiff_t stride, uint8x16_t pixels) {
    PUT(pixels, row, stride, ".irp i, 0, 1, 2, 3\n st1 {%1.s}[\\i], [%0], %2\n .endr",
        ".irp lane, %e1[0], %e1[1], %f1[0], %f1[1]\n vst1.32 {\\lane}, [%0], %2\n .endr");
}

/* A block's rows are adjacent, so AArch64 can load them in pairs. */
INLINE uint8x16_t take_block_row(Row *row) {
#ifdef __aarch64__
    *row += BLOCK_STRIDE;
    return vld1q_u8(*row - BLOCK_STRIDE);
#else
    return take16(row, BLOCK_STRIDE);
#endif
}

INLINE void put_block_row(uint8_t **row, uint8x16_t pixels) {
#ifdef __aarch64__
    vst1q_u8(*row, pixels);
    *row += BLOCK_STRIDE;
#else
    put16(row, BLOCK_STRIDE, pixels);
#endif
}

/* On neighbouring lanes: those of `a` fill the lower half, and those of `b` the upper. */
#define PAIRWISE(operation, a, b)                                                   \
    BY_ARCH(v##operation##q_u16(a, b),                                              \
            vcombine_u16(v##operation##_u16(vget_low_u16(a), vget_high_u16(a)),     \
                         v##operation##_u16(vget_low_u16(b), vget_high_u16(b))))

INLINE uint16x8_t pair_sums(uint16x8_t a, uint16x8_t b) { return PAIRWISE(padd, a, b); }
INLINE uint16x8_t pair_maxima(uint16x8_t a, uint16x8_t b) { return PAIRWISE(pmax, a, b); }

INLINE uint32x4_t wide_pair_sums(uint32x4_t a, uint32x4_t b) {
    return BY_ARCH(vpaddq_u32(a, b), vcombine_u32(vpadd_u32(vget_low_u32(a), vget_high_u32(a)),
                                                  vpadd_u32(vget_low_u32(b), vget_high_u32(b))));
}

INLINE unsigned sum_lanes(uint16x8_t lanes) {
#ifdef __aarch64__
    return vaddlvq_u16(lanes);
#else
    uint32x4_t four = vpaddlq_u16(lanes);
    uint32x2_t two = vadd_u32(vget_low_u32(four), vget_high_u32(four));
    return vget_lane_u32(vpadd_u32(two, two), 0);
#endif
}

INLINE int16x8_t difference(uint8x8_t a, uint8x8_t b) {
    return vreinterpretq_s16_u16(vsubl_u8(a, b));
}

#endif
