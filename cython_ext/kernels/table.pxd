# The kernel table as Cython sees it. kernels.h documents every entry.
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t, uint16_t, uint64_t


cdef extern from "kernels.h" nogil:
    enum:
        BLOCK_STRIDE, BLOCK_CHROMA, BLOCK_BYTES
        SIZE_16X16, SIZE_16X8, SIZE_8X16, SIZE_8X8, SIZE_8X4, SIZE_4X8, SIZE_4X4
        HAS_LEFT, HAS_TOP, HAS_TOP_RIGHT, HAS_TOP_LEFT
        INTRA_MODE_COUNT, INTRA_UNAVAILABLE
        EDGE_VERTICAL, EDGE_HORIZONTAL
        COLOR_BITS

    ctypedef struct Planes:
        uint8_t *y
        uint8_t *cb
        uint8_t *cr
        ptrdiff_t luma_stride
        ptrdiff_t chroma_stride

    ctypedef struct Quantizer:
        uint16_t scale[64]
        uint16_t rounding[64]
        int16_t step[64]
        int32_t shift

    ctypedef struct RowPair:
        uint8_t *top
        uint8_t *bottom
        uint8_t *cb
        uint8_t *cr

    ctypedef struct ColorWeights:
        int16_t y[4]
        int16_t cb[4]
        int16_t cr[4]
        int32_t black

    ctypedef int (*CompareFn)(const uint8_t *, const uint8_t *, ptrdiff_t) noexcept nogil
    ctypedef int (*CompareBetweenFn)(
        const uint8_t *, const uint8_t *, const uint8_t *, ptrdiff_t) noexcept nogil
    ctypedef void (*CompareFourFn)(
        const uint8_t *, const uint8_t **, ptrdiff_t, int32_t *) noexcept nogil
    ctypedef void (*AverageFn)(
        uint8_t *, const uint8_t *, const uint8_t *, ptrdiff_t) noexcept nogil
    ctypedef void (*PredictChromaFn)(
        uint8_t *, const uint8_t *, const uint8_t *, ptrdiff_t, int, int) noexcept nogil
    ctypedef void (*IntraModesFn)(
        const uint8_t *, const uint8_t *, ptrdiff_t, int, uint8_t *, uint16_t *) noexcept nogil
    ctypedef uint64_t (*QuantizeFn)(
        const uint8_t *, const uint8_t *, const Quantizer *, int16_t *, int16_t *) noexcept nogil
    ctypedef void (*ReconstructFn)(uint8_t *, const int16_t *, const Quantizer *) noexcept nogil
    ctypedef void (*FilterLumaFn)(uint8_t *, ptrdiff_t, int, int, const int8_t *) noexcept nogil
    ctypedef void (*FilterChromaFn)(
        uint8_t *, uint8_t *, ptrdiff_t, int, int, const int8_t *) noexcept nogil
    ctypedef void (*ShrinkRowsFn)(uint8_t *, const uint8_t *, const uint8_t *, int) noexcept nogil
    ctypedef void (*UnpackRowsFn)(
        const RowPair *, const uint8_t *, const uint8_t *, int) noexcept nogil
    ctypedef void (*ConvertRgbFn)(
        const RowPair *, const uint8_t *, const uint8_t *, int, const ColorWeights *) noexcept nogil

    ctypedef struct Kernels:
        CompareFn sad[7]
        CompareFn satd[7]
        CompareBetweenFn sad_between[7]
        CompareBetweenFn satd_between[7]
        CompareFourFn sad_four[7]
        void (*ssd_parts)(const uint8_t *, const uint8_t *, int32_t *) noexcept nogil
        void (*sad_parts_row)(const Planes *, const Planes *, int, void *) noexcept nogil
        int (*deviation)(const uint8_t *, ptrdiff_t) noexcept nogil

        void (*load)(uint8_t *, const Planes *) noexcept nogil
        void (*store)(const Planes *, const uint8_t *) noexcept nogil
        AverageFn average[7]
        PredictChromaFn predict_chroma[7]
        void (*weight)(uint8_t *, int, int, int) noexcept nogil
        void (*interpolate)(
            const uint8_t *, ptrdiff_t, uint8_t *, uint8_t *, uint8_t *) noexcept nogil

        void (*intra16x16)(uint8_t *, const Planes *, int, int) noexcept nogil
        void (*intra_chroma)(uint8_t *, const Planes *, int, int) noexcept nogil
        IntraModesFn intra4x4
        IntraModesFn intra8x8

        QuantizeFn quantize4x4
        QuantizeFn quantize_quad
        QuantizeFn quantize8x8
        ReconstructFn reconstruct4x4
        ReconstructFn reconstruct_quad
        ReconstructFn reconstruct8x8
        void (*quantize8x8_pair)(
            const uint8_t *, const uint8_t *, const Quantizer *, int16_t *, int16_t *,
            uint64_t *) noexcept nogil
        ReconstructFn reconstruct8x8_pair
        void (*reconstruct_quad_with_dc)(
            uint8_t *, const int16_t *, const Quantizer *, const int16_t *) noexcept nogil
        void (*reconstruct_dc)(uint8_t *, const int16_t *) noexcept nogil
        int (*fits4x4)(const int16_t *, const Quantizer *, const int16_t *) noexcept nogil
        int (*fits8x8)(const int16_t *, const Quantizer *) noexcept nogil

        FilterLumaFn filter_luma[2]
        FilterLumaFn filter_luma_strong[2]
        FilterChromaFn filter_chroma[2]
        FilterChromaFn filter_chroma_strong[2]

        void (*split_pairs)(uint8_t *, uint8_t *, const uint8_t *, int) noexcept nogil
        ShrinkRowsFn shrink_422
        ShrinkRowsFn shrink_444
        UnpackRowsFn unpack_yuyv
        UnpackRowsFn unpack_uyvy
        ConvertRgbFn convert_rgb24
        ConvertRgbFn convert_rgb32


cdef int select_kernels(Kernels *kernels, str simd) except -1
