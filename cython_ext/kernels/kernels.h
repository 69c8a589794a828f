/* The table of pixel kernels. The plain versions fill it, then each instruction
 * set overrides what it does faster. Every version gives the same result.
 *
 * A "block" is scratch memory for one macroblock, 32-byte aligned, with rows
 * BLOCK_STRIDE apart: 16 rows of luma, then 8 rows with Cb on the left and Cr on
 * the right. A pointer into a block is aligned to the width of the part it names.
 *
 * A reference pointer has any alignment. Its stride is a multiple of 16, and its
 * plane has margins, so a kernel may read 32 bytes past either end of a row.
 */
#ifndef ROI_KERNELS_H
#define ROI_KERNELS_H

#include <stddef.h>
#include <stdint.h>

enum { BLOCK_STRIDE = 16, BLOCK_CHROMA = 256, BLOCK_BYTES = 384 };

/* Luma width x height of a partition. */
enum { SIZE_16X16, SIZE_16X8, SIZE_8X16, SIZE_8X8, SIZE_8X4, SIZE_4X8, SIZE_4X4, SIZE_COUNT };

/* The neighbours that intra prediction may use. The others can be read, but hold garbage. */
enum { HAS_LEFT = 1, HAS_TOP = 2, HAS_TOP_RIGHT = 4, HAS_TOP_LEFT = 8 };

enum { INTRA_MODE_COUNT = 9, INTRA_UNAVAILABLE = 0xFFFF };
enum { EDGE_VERTICAL, EDGE_HORIZONTAL };

/* A macroblock's corner in a 4:2:0 picture. Pointers and strides are multiples
 * of 8. A source picture has no margins: read nothing outside its macroblocks. */
typedef struct {
    uint8_t *y, *cb, *cr;
    ptrdiff_t luma_stride, chroma_stride;
} Planes;

/* Coefficients are stored column by column, which saves SIMD code a transpose:
 * horizontal frequency u and vertical frequency v of an NxN transform are at
 * u * N + v. These tables use that order; 4x4 transforms use the first 16 entries.
 *
 *   |level| = min(|coefficient| + rounding, 65535) * scale >> 16 >> shift
 *
 * Both factors stay below 32768, so a kernel may multiply them as signed numbers.
 * A level is restored as level * step by a 4x4 transform (8.5.12.1), and as
 * (level * step + 2) >> 2 by an 8x8 transform (8.5.13), where the product can pass
 * 16 bits although the result cannot. Coefficient arrays and this struct are
 * 32-byte aligned. */
typedef struct {
    uint16_t scale[64];
    uint16_t rounding[64];
    int16_t step[64];
    int32_t shift; /* 0 to 8 */
    int32_t padding[7];
} Quantizer;

typedef int (*CompareFn)(const uint8_t *block, const uint8_t *reference, ptrdiff_t stride);
/* Compares with (first + second + 1) >> 1, which is a quarter-pel prediction. */
typedef int (*CompareBetweenFn)(const uint8_t *block, const uint8_t *first, const uint8_t *second,
                                ptrdiff_t stride);
typedef void (*CompareFourFn)(const uint8_t *block, const uint8_t *const references[4],
                              ptrdiff_t stride, int32_t sums[4]);
typedef void (*AverageFn)(uint8_t *block, const uint8_t *first, const uint8_t *second,
                          ptrdiff_t stride);
/* Writes Cb at `block` and Cr 8 bytes to its right; dx and dy are eighths (8.4.2.2.2). */
typedef void (*PredictChromaFn)(uint8_t *block, const uint8_t *cb, const uint8_t *cr,
                                ptrdiff_t stride, int dx, int dy);

/* Predicts all nine modes of the NxN block at `picture` from the pixels around it, each
 * into N * N packed bytes of the 32-byte aligned `predictions`, and gives its SATD
 * against `source`. A mode that lacks a neighbour costs INTRA_UNAVAILABLE, and its
 * prediction is undefined. */
typedef void (*IntraModesFn)(const uint8_t *source, const uint8_t *picture, ptrdiff_t stride,
                             int neighbours, uint8_t *predictions, uint16_t satd[16]);

/* Transforms and quantises source - prediction, both in blocks. Bit i of the result
 * tells that levels[i] is not zero. */
typedef uint64_t (*QuantizeFn)(const uint8_t *source, const uint8_t *prediction,
                               const Quantizer *quantizer, int16_t *coefficients, int16_t *levels);
/* Restores the levels and adds their inverse transform to the prediction in `block`.
 * The levels keep every step within 16 bits, as the standard demands. */
typedef void (*ReconstructFn)(uint8_t *block, const int16_t *levels, const Quantizer *quantizer);

/* `pixels` is the first sample after the edge. A negative tc0 leaves that quarter of the
 * edge alone (bS = 0). The strong filters (bS = 4) ignore tc0. `tc0` is 4-byte aligned. */
typedef void (*FilterLumaFn)(uint8_t *pixels, ptrdiff_t stride, int alpha, int beta,
                             const int8_t tc0[4]);
typedef void (*FilterChromaFn)(uint8_t *cb, uint8_t *cr, ptrdiff_t stride, int alpha, int beta,
                               const int8_t tc0[4]);

/* Two rows of luma, and the row of each chroma plane that goes with them. */
typedef struct {
    uint8_t *top, *bottom, *cb, *cr;
} RowPair;

/* What each byte of an RGB pixel adds to each component, in units of 2^-COLOR_BITS. Luma starts
 * from `black`, and chroma, which is taken from the sum of 2x2 pixels, from 128. Both are rounded
 * to nearest, then clipped. */
enum { COLOR_BITS = 15 };
typedef struct {
    int16_t y[4], cb[4], cr[4];
    int32_t black;
} ColorWeights;

/* The conversions make `count` samples of each chroma row. Their pointers have any alignment, and
 * they touch nothing past the end of a row. */
typedef void (*ShrinkRowsFn)(uint8_t *to, const uint8_t *top, const uint8_t *bottom, int count);
typedef void (*UnpackRowsFn)(const RowPair *to, const uint8_t *top, const uint8_t *bottom,
                             int count);
typedef void (*ConvertRgbFn)(const RowPair *to, const uint8_t *top, const uint8_t *bottom,
                             int count, const ColorWeights *weights);

typedef struct {
    /* Comparison. SATD is half the sum of the magnitudes of all 4x4 Hadamard transforms. */
    CompareFn sad[SIZE_COUNT];
    CompareFn satd[SIZE_COUNT];
    CompareBetweenFn sad_between[SIZE_COUNT];
    CompareBetweenFn satd_between[SIZE_COUNT];
    CompareFourFn sad_four[SIZE_COUNT];
    /* Squared error of each 8x8 part of two blocks: four of luma in raster order, Cb, Cr. */
    void (*ssd_parts)(const uint8_t *first, const uint8_t *second, int32_t sums[6]);
    /* SAD of the same six parts for `count` macroblocks along a row. `sums` is 16-byte
     * aligned, and the last two entries of each macroblock are set to zero. */
    void (*sad_parts_row)(const Planes *source, const Planes *reference, int count,
                          uint16_t (*sums)[8]);
    /* Sum of |pixel - mean| over 16x16 source pixels, where mean = (sum + 128) >> 8. */
    int (*deviation)(const uint8_t *pixels, ptrdiff_t stride);

    /* Inter prediction. */
    void (*load)(uint8_t *block, const Planes *from);
    void (*store)(const Planes *to, const uint8_t *block);
    AverageFn average[SIZE_COUNT];
    PredictChromaFn predict_chroma[SIZE_COUNT];
    /* Weighted prediction of a block's rows, in place: pixel * scale / 128, rounded, plus offset.
     * `scale` is from 0 to 254 (8.4.2.3). */
    void (*weight)(uint8_t *block, int rows, int scale, int offset);
    /* The half-pel samples right of, below, and diagonally from each pixel of a 16x16 tile:
     * b, h and j of 8.4.2.2.1. All four pointers are 8-byte aligned and share the stride. */
    void (*interpolate)(const uint8_t *pixels, ptrdiff_t stride, uint8_t *right, uint8_t *below,
                        uint8_t *diagonal);

    /* Intra prediction, by the standard's mode numbers. The first two write the luma or the
     * chroma of the block that starts at `block`, and are given available modes only. */
    void (*intra16x16)(uint8_t *block, const Planes *picture, int mode, int neighbours);
    void (*intra_chroma)(uint8_t *block, const Planes *picture, int mode, int neighbours);
    IntraModesFn intra4x4;
    IntraModesFn intra8x8; /* filters its edge first (8.3.2.2.1) */

    /* Residual. A "quad" is an 8x8 part as four 4x4 transforms in raster order. */
    QuantizeFn quantize4x4;
    QuantizeFn quantize_quad;
    QuantizeFn quantize8x8;
    ReconstructFn reconstruct4x4;
    ReconstructFn reconstruct_quad;
    ReconstructFn reconstruct8x8;
    /* The 8x8 transforms of two parts side by side, whose arrays follow each other. These are NULL
     * where two single calls are as fast. */
    void (*quantize8x8_pair)(const uint8_t *source, const uint8_t *prediction,
                             const Quantizer *quantizer, int16_t *coefficients, int16_t *levels,
                             uint64_t nonzero[2]);
    ReconstructFn reconstruct8x8_pair;
    /* A quad whose DC terms, already restored, replace levels 0, 16, 32 and 48. */
    void (*reconstruct_quad_with_dc)(uint8_t *block, const int16_t *levels,
                                     const Quantizer *quantizer, const int16_t dc[4]);
    /* A quad with nothing but its restored DC terms. */
    void (*reconstruct_dc)(uint8_t *block, const int16_t dc[4]);
    /* Whether every step of restoring and inverting one transform, with its final + 32, stays
     * within 16 bits. `dc` may be NULL. Needed only at coarse QPs, so never SIMD. */
    int (*fits4x4)(const int16_t *levels, const Quantizer *quantizer, const int16_t *dc);
    int (*fits8x8)(const int16_t *levels, const Quantizer *quantizer);

    /* Deblocking of one macroblock-long edge, by EDGE_VERTICAL or EDGE_HORIZONTAL (8.7.2). */
    FilterLumaFn filter_luma[2];
    FilterLumaFn filter_luma_strong[2];
    FilterChromaFn filter_chroma[2];
    FilterChromaFn filter_chroma_strong[2];

    /* Conversion of input to planar 4:2:0. Chroma is the rounded mean of what it replaces. */
    void (*split_pairs)(uint8_t *first, uint8_t *second, const uint8_t *pairs, int count);
    ShrinkRowsFn shrink_422;
    ShrinkRowsFn shrink_444;
    UnpackRowsFn unpack_yuyv;
    UnpackRowsFn unpack_uyvy;
    ConvertRgbFn convert_rgb24;
    ConvertRgbFn convert_rgb32;
} Kernels;

/* The instruction sets that this build has and this CPU runs, from "none" up to the best.
 * Gives NULL past the last one. */
const char *kernel_set_name(int index);

/* Fills the table with the plain kernels, overridden by each set up to `index`. */
void fill_kernels(Kernels *kernels, int index);

#endif
