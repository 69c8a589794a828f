/* RGB rows to planar 4:2:0. The other formats only move bytes, and SSE2 keeps up with memory. */
#include "convert.h"
#ifdef __x86_64__
#include "avx2.h"

/* Eight pixels, or their weights: bytes 0 and 2 of each in a dword of `even`, 1 and 3 in `odd`. */
typedef struct { __m256i even, odd; } Colors;

INLINE Colors load_colors(const uint8_t *pixels, int bytes) {
    __m256i eight = bytes == 4 ? load32(pixels) : _mm256_shuffle_epi8(
        lanes(load16(pixels), load16(pixels + 8)),
        lanes(_mm_setr_epi8(0, 1, 2, -1, 3, 4, 5, -1, 6, 7, 8, -1, 9, 10, 11, -1),
              _mm_setr_epi8(4, 5, 6, -1, 7, 8, 9, -1, 10, 11, 12, -1, 13, 14, 15, -1)));
    return (Colors){eight & words(0xFF), _mm256_srli_epi16(eight, 8)};
}

INLINE Colors spread(const int16_t weights[4]) {
    return (Colors){_mm256_set1_epi32(word_pair(weights[0], weights[2])),
                    _mm256_set1_epi32(word_pair(weights[1], weights[3]))};
}

INLINE __m256i weigh(Colors colors, Colors weights, int start, int bits) {
    __m256i sum = _mm256_add_epi32(_mm256_madd_epi16(colors.even, weights.even),
                                   _mm256_madd_epi16(colors.odd, weights.odd));
    return _mm256_srai_epi32(_mm256_add_epi32(sum, _mm256_set1_epi32(start)), bits);
}

INLINE void convert_rgb(RowPair to, const uint8_t *top, const uint8_t *bottom, int count,
                        const ColorWeights *weights, int bytes) {
    Colors y = spread(weights->y), cb = spread(weights->cb), cr = spread(weights->cr);
    int black = luma_start(weights);
    __m256i in_order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7); /* packing works lane by lane */
    EACH_STEP(i, 8, count) {
        Colors c[4];
        __m256i luma[4];
        UNROLLED for (int part = 0; part < 4; part++) {
            c[part] = load_colors((part < 2 ? top : bottom) + (2 * i + part % 2 * 8) * bytes,
                                  bytes);
            luma[part] = weigh(c[part], y, black, COLOR_BITS);
        }
        __m256i rows = _mm256_permutevar8x32_epi32(
            _mm256_packus_epi16(_mm256_packs_epi32(luma[0], luma[1]),
                                _mm256_packs_epi32(luma[2], luma[3])),
            in_order);
        store16(to.top + 2 * i, low_lane(rows)), store16(to.bottom + 2 * i, high_lane(rows));

        Colors squares = {_mm256_hadd_epi32(add(c[0].even, c[2].even), add(c[1].even, c[3].even)),
                          _mm256_hadd_epi32(add(c[0].odd, c[2].odd), add(c[1].odd, c[3].odd))};
        __m256i chroma = _mm256_permutevar8x32_epi32(
            _mm256_packs_epi32(weigh(squares, cb, CHROMA_START, COLOR_BITS + 2),
                               weigh(squares, cr, CHROMA_START, COLOR_BITS + 2)),
            in_order);
        store8_twice(to.cb + i, to.cr + i, _mm_packus_epi16(low_lane(chroma), high_lane(chroma)));
    }
}

#define DEFINE(bits)                                                                            \
    static void convert_rgb##bits(const RowPair *to, const uint8_t *top, const uint8_t *bottom, \
                                  int count, const ColorWeights *weights) {                     \
        if (count < 8) plain_convert_rgb##bits(to, top, bottom, count, weights);                \
        else convert_rgb(*to, top, bottom, count, weights, bits / 8);                           \
    }
DEFINE(24)
DEFINE(32)

void fill_avx2_convert(Kernels *kernels) {
    kernels->convert_rgb24 = convert_rgb24;
    kernels->convert_rgb32 = convert_rgb32;
}
#endif
