/* What the kernels of every instruction set share. */
#ifndef ROI_KERNELS_COMMON_H
#define ROI_KERNELS_COMMON_H

#include <stdlib.h>
#include <string.h>

#include "kernels.h"

/* A kernel is written once, with its size as an argument, and inlining makes the size constant. */
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

/* Applies a macro to the width and height of each partition. */
#define EACH_SIZE(apply) \
    apply(16, 16) apply(16, 8) apply(8, 16) apply(8, 8) apply(8, 4) apply(4, 8) apply(4, 4)

/* Enters a file's comparisons of one size into `kernels`. */
#define FILL_COMPARISONS(w, h)                                      \
    kernels->sad[SIZE_##w##X##h] = sad_##w##x##h;                   \
    kernels->satd[SIZE_##w##X##h] = satd_##w##x##h;                 \
    kernels->sad_between[SIZE_##w##X##h] = sad_between_##w##x##h;   \
    kernels->satd_between[SIZE_##w##X##h] = satd_between_##w##x##h; \
    kernels->sad_four[SIZE_##w##X##h] = sad_four_##w##x##h;

typedef struct {
    const char *name;
    int (*runs_here)(void);
    void (*fill)(Kernels *kernels);
} KernelSet;

/* Modes of Intra_4x4 and Intra_8x8 (Table 8-2), Intra_16x16 (8-4) and chroma (8-5). */
enum {
    MODE_VERTICAL,
    MODE_HORIZONTAL,
    MODE_DC,
    MODE_DOWN_LEFT,
    MODE_DOWN_RIGHT,
    MODE_VERTICAL_RIGHT,
    MODE_HORIZONTAL_DOWN,
    MODE_VERTICAL_LEFT,
    MODE_HORIZONTAL_UP,
};
enum { LUMA_VERTICAL, LUMA_HORIZONTAL, LUMA_DC, LUMA_PLANE };
enum { CHROMA_DC, CHROMA_HORIZONTAL, CHROMA_VERTICAL, CHROMA_PLANE };

INLINE int has_all(int neighbours, int needed) { return (neighbours & needed) == needed; }

/* The neighbours without which a mode of Intra_4x4 or Intra_8x8 is unavailable. */
INLINE int neighbours_needed(int mode) {
    switch (mode) {
    case MODE_DC:
        return 0;
    case MODE_VERTICAL:
    case MODE_DOWN_LEFT:
    case MODE_VERTICAL_LEFT:
        return HAS_TOP;
    case MODE_HORIZONTAL:
    case MODE_HORIZONTAL_UP:
        return HAS_LEFT;
    default:
        return HAS_LEFT | HAS_TOP | HAS_TOP_LEFT;
    }
}

/* DC prediction from the sums of `size` pixels on each side. */
INLINE int mean_of_sides(unsigned left, unsigned top, int neighbours, unsigned size) {
    if (has_all(neighbours, HAS_LEFT | HAS_TOP)) return (left + top + size) / (2 * size);
    if (neighbours & HAS_LEFT) return (left + size / 2) / size;
    if (neighbours & HAS_TOP) return (top + size / 2) / size;
    return 128;
}

INLINE int clip(int value, int low, int high) {
    return value < low ? low : value > high ? high : value;
}

INLINE uint8_t clip_pixel(int value) { return (unsigned)value > 255 ? ~value >> 31 : value; }

/* Tells the compiler that it may move whole words, which on ARMv5 it cannot otherwise. */
INLINE void copy_aligned(void *to, const void *from, size_t bytes) {
    memcpy(__builtin_assume_aligned(to, 4), __builtin_assume_aligned(from, 4), bytes);
}

/* Asks the cache for this macroblock's part of the next row, in the order of memory. A new frame is
 * in no cache, and a CPU does not foresee reads that advance along 32 lines at once. */
INLINE void fetch_next_row(const Planes *row, int macroblock) {
    uintptr_t luma = (uintptr_t)row->y + 16 * row->luma_stride + 256 * macroblock;
    uintptr_t chroma = 8 * row->chroma_stride + 64 * macroblock;
    UNROLLED for (int line = 0; line < 256; line += 64) __builtin_prefetch((void *)(luma + line));
    __builtin_prefetch((void *)((uintptr_t)row->cb + chroma));
    __builtin_prefetch((void *)((uintptr_t)row->cr + chroma));
}

#endif
