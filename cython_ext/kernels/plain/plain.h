/* The plain C kernels: the reference for every other set, and what a CPU without SIMD runs. */
#ifndef ROI_KERNELS_PLAIN_H
#define ROI_KERNELS_PLAIN_H

#include "../common.h"

void fill_plain_compare(Kernels *kernels);
void fill_plain_inter(Kernels *kernels);
void fill_plain_intra(Kernels *kernels);
void fill_plain_intra_modes(Kernels *kernels);
void fill_plain_quantize(Kernels *kernels);
void fill_plain_reconstruct(Kernels *kernels);
void fill_plain_deblock(Kernels *kernels);
void fill_plain_convert(Kernels *kernels);

int plain_satd4x4(const uint8_t *block, const uint8_t *reference, ptrdiff_t stride);

/* A SIMD conversion leaves rows shorter than one of its steps to these. */
void plain_split_pairs(uint8_t *first, uint8_t *second, const uint8_t *pairs, int count);
void plain_shrink_422(uint8_t *to, const uint8_t *top, const uint8_t *bottom, int count);
void plain_shrink_444(uint8_t *to, const uint8_t *top, const uint8_t *bottom, int count);
void plain_unpack_yuyv(const RowPair *to, const uint8_t *top, const uint8_t *bottom, int count);
void plain_unpack_uyvy(const RowPair *to, const uint8_t *top, const uint8_t *bottom, int count);
void plain_convert_rgb24(const RowPair *to, const uint8_t *top, const uint8_t *bottom, int count,
                         const ColorWeights *weights);
void plain_convert_rgb32(const RowPair *to, const uint8_t *top, const uint8_t *bottom, int count,
                         const ColorWeights *weights);

#endif
