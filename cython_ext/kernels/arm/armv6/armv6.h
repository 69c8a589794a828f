/* ARMv6's media instructions, which treat an ordinary register as four bytes or two halves. */
#ifndef ROI_KERNELS_ARMV6_H
#define ROI_KERNELS_ARMV6_H

/* Scheduling before registers are allocated hoists every load, and then spills them. */
#pragma GCC optimize("no-schedule-insns", "no-tree-reassoc")

#include <arm_acle.h>

#include "../../common.h"

typedef const uint8_t *Row;

/* ARMv6 loads a word from any address. */
INLINE uint32_t load4(Row pixels) {
    uint32_t word;
    memcpy(&word, pixels, sizeof word);
    return word;
}

INLINE uint32_t load4_aligned(Row pixels) { return load4(__builtin_assume_aligned(pixels, 4)); }

/* a - floor((a - b) / 2) is the mean, rounded up. */
INLINE uint32_t mean_bytes(uint32_t a, uint32_t b) { return __usub8(a, __uhsub8(a, b)); }

INLINE uint32_t predicted4(Row first, Row second, int between) {
    return between ? mean_bytes(load4(first), load4(second)) : load4(first);
}

/* Bytes 0 and 2, or 1 and 3, as two halves. */
INLINE uint32_t alternate_bytes(uint32_t word, int odd) {
    if (!odd) return __uxtb16(word);
    __asm__("uxtb16 %0, %1, ror #8" : "=r"(word) : "r"(word));
    return word;
}

#endif
