/* What the x86 conversions share. */
#ifndef ROI_KERNELS_X86_CONVERT_H
#define ROI_KERNELS_X86_CONVERT_H

#include "../plain/plain.h"

/* Covers a row of at least one step. The last step overlaps the one before, to end with the row. */
#define EACH_STEP(at, step, count)                 \
    for (int at = 0, done = 0; done < (count);     \
         done = at + (step), at = done + (step) <= (count) ? done : (count) - (step))

/* What the weighted sums start from: the level of black or of grey, and a half for rounding. */
enum { CHROMA_START = 257 << (COLOR_BITS + 1) };
INLINE int luma_start(const ColorWeights *weights) {
    return (2 * weights->black + 1) << (COLOR_BITS - 1);
}

INLINE int32_t word_pair(int16_t low, int16_t high) {
    return (uint16_t)low | (uint32_t)(uint16_t)high << 16;
}

#endif
