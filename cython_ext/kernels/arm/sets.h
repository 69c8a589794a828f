/* The ARM instruction sets of this build, as KernelSet initialisers from the weakest up.
 *
 * A set's files name their own architecture, so a build holds every set that its ABI can meet,
 * whatever the compiler's default is. HWCAP then tells which of them this CPU runs.
 */
#ifndef ROI_KERNELS_ARM_SETS_H
#define ROI_KERNELS_ARM_SETS_H

#include "../kernels.h"

#if defined(__ARMEL__) && defined(__linux__) && !defined(__clang__)
#if __ARM_ARCH == 5 && !defined(__thumb__) && __GNUC__ < 16 /* which dropped iWMMXt */
#define BUILD_IWMMXT
#endif
#if __ARM_ARCH >= 6 && defined(__ARM_FEATURE_SIMD32)
#define BUILD_ARMV6
#endif
/* The build for ARMv6 boards sets WITHOUT_NEON, so that it holds nothing of ARMv7. */
#if defined(__ARM_FP) && !defined(WITHOUT_NEON)
#define BUILD_NEON
#endif
#elif defined(__AARCH64EL__)
#define BUILD_NEON
#endif

#ifdef BUILD_IWMMXT
#define IWMMXT_SET {"iwmmxt", iwmmxt_runs_here, fill_iwmmxt},
#else
#define IWMMXT_SET
#endif
#ifdef BUILD_ARMV6
#define ARMV6_SET {"armv6", armv6_runs_here, fill_armv6},
#else
#define ARMV6_SET
#endif
#ifdef BUILD_NEON
#define NEON_SET {"neon", neon_runs_here, fill_neon},
#else
#define NEON_SET
#endif
#define ARM_SETS IWMMXT_SET ARMV6_SET NEON_SET

int iwmmxt_runs_here(void);
void fill_iwmmxt(Kernels *kernels);
void fill_iwmmxt_compare(Kernels *kernels);
void fill_iwmmxt_inter(Kernels *kernels);
void fill_iwmmxt_residual(Kernels *kernels);
void fill_iwmmxt_deblock(Kernels *kernels);

int armv6_runs_here(void);
void fill_armv6(Kernels *kernels);
void fill_armv6_compare(Kernels *kernels);
void fill_armv6_inter(Kernels *kernels);
void fill_armv6_quantize(Kernels *kernels);
void fill_armv6_deblock(Kernels *kernels);

int neon_runs_here(void);
void fill_neon(Kernels *kernels);
void fill_neon_compare(Kernels *kernels);
void fill_neon_inter(Kernels *kernels);
void fill_neon_interpolate(Kernels *kernels);
void fill_neon_intra(Kernels *kernels);
void fill_neon_intra_modes(Kernels *kernels);
void fill_neon_quantize(Kernels *kernels);
void fill_neon_reconstruct(Kernels *kernels);
void fill_neon_deblock(Kernels *kernels);
void fill_neon_convert(Kernels *kernels);

#endif
