/* The x86 instruction sets, from the oldest. */
#ifndef ROI_KERNELS_X86_SETS_H
#define ROI_KERNELS_X86_SETS_H

#include "../common.h"

void fill_avx2_compare(Kernels *kernels);
void fill_avx2_inter(Kernels *kernels);
void fill_avx2_intra(Kernels *kernels);
void fill_avx2_transform(Kernels *kernels);
void fill_avx2_deblock(Kernels *kernels);

static inline int has_avx2(void) { return __builtin_cpu_supports("avx2"); }

static inline void fill_avx2(Kernels *kernels) {
    fill_avx2_compare(kernels);
    fill_avx2_inter(kernels);
    fill_avx2_intra(kernels);
    fill_avx2_transform(kernels);
    fill_avx2_deblock(kernels);
}

#define X86_SETS {"avx2", has_avx2, fill_avx2},

#endif
