/* Detection and filling of the ARM sets. Unlike their kernels, this file runs on any CPU. */
#include "sets.h"

#ifdef __linux__
#include <sys/auxv.h>
#endif

#ifdef BUILD_IWMMXT
int iwmmxt_runs_here(void) { return (getauxval(AT_HWCAP) & HWCAP_ARM_IWMMXT) != 0; }

void fill_iwmmxt(Kernels *kernels) {
    fill_iwmmxt_compare(kernels);
    fill_iwmmxt_inter(kernels);
    fill_iwmmxt_residual(kernels);
    fill_iwmmxt_deblock(kernels);
}
#endif

#ifdef BUILD_ARMV6
/* HWCAP has no bit for the media instructions: every CPU that runs an ARMv6 build has them. */
int armv6_runs_here(void) { return 1; }

void fill_armv6(Kernels *kernels) {
    fill_armv6_compare(kernels);
    fill_armv6_inter(kernels);
    fill_armv6_quantize(kernels);
    fill_armv6_deblock(kernels);
}
#endif

#ifdef BUILD_NEON
int neon_runs_here(void) {
#ifdef __arm__
    return (getauxval(AT_HWCAP) & HWCAP_ARM_NEON) != 0;
#elif defined(__linux__)
    return (getauxval(AT_HWCAP) & HWCAP_ASIMD) != 0;
#else
    return 1;
#endif
}

void fill_neon(Kernels *kernels) {
    fill_neon_compare(kernels);
    fill_neon_inter(kernels);
    fill_neon_interpolate(kernels);
    fill_neon_intra(kernels);
    fill_neon_intra_modes(kernels);
    fill_neon_quantize(kernels);
    fill_neon_reconstruct(kernels);
    fill_neon_deblock(kernels);
    fill_neon_convert(kernels);
}
#endif
