/* The x86 instruction sets, from the oldest. */
#ifndef ROI_KERNELS_X86_SETS_H
#define ROI_KERNELS_X86_SETS_H

#include "../common.h"

void fill_sse2_compare(Kernels *kernels);
void fill_sse2_inter(Kernels *kernels);
void fill_sse2_intra(Kernels *kernels);
void fill_sse2_transform(Kernels *kernels);
void fill_sse2_deblock(Kernels *kernels);
void fill_sse2_convert(Kernels *kernels);

void fill_avx2_compare(Kernels *kernels);
void fill_avx2_inter(Kernels *kernels);
void fill_avx2_intra(Kernels *kernels);
void fill_avx2_transform(Kernels *kernels);
void fill_avx2_deblock(Kernels *kernels);
void fill_avx2_convert(Kernels *kernels);

static inline int has_sse2(void) { return 1; } /* a part of x86-64 */
static inline int has_avx2(void) { return __builtin_cpu_supports("avx2"); }

static inline void fill_sse2(Kernels *kernels) {
    fill_sse2_compare(kernels);
    fill_sse2_inter(kernels);
    fill_sse2_intra(kernels);
    fill_sse2_transform(kernels);
    fill_sse2_deblock(kernels);
    fill_sse2_convert(kernels);
}

static inline void fill_avx2(Kernels *kernels) {
    fill_avx2_compare(kernels);
    fill_avx2_inter(kernels);
    fill_avx2_intra(kernels);
    fill_avx2_transform(kernels);
    fill_avx2_deblock(kernels);
    fill_avx2_convert(kernels);
}

#define X86_SETS {"sse2", has_sse2, fill_sse2}, {"avx2", has_avx2, fill_avx2},

#endif
