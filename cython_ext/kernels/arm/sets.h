/* The ARM instruction sets of this build, as KernelSet initialisers from the weakest up. */
#ifndef ROI_KERNELS_ARM_SETS_H
#define ROI_KERNELS_ARM_SETS_H

#define ARM_SETS

#endif
