/* Rows of a camera's pixel formats, turned into planar 4:2:0. */
#include "convert.h"
#ifdef __x86_64__
#include "sse2.h"

/* Bytes 0, 2, 4... of two registers, or with `odd` bytes 1, 3, 5... */
INLINE Bytes every_other(Bytes first, Bytes second, int odd) {
    return odd ? to_pixels((Words)first >> 8, (Words)second >> 8)
               : to_pixels((Words)first & 0xFF, (Words)second & 0xFF);
}

static void split_pairs(uint8_t *first, uint8_t *second, const uint8_t *pairs, int count) {
    if (count < 16) plain_split_pairs(first, second, pairs, count);
    else EACH_STEP(i, 16, count) {
        Bytes left = get(pairs + 2 * i, 16), right = get(pairs + 2 * i + 16, 16);
        put(first + i, every_other(left, right, 0), 16);
        put(second + i, every_other(left, right, 1), 16);
    }
}

static void shrink_422(uint8_t *to, const uint8_t *top, const uint8_t *bottom, int count) {
    if (count < 16) plain_shrink_422(to, top, bottom, count);
    else
        EACH_STEP(i, 16, count)
            put(to + i, _mm_avg_epu8(get(top + i, 16), get(bottom + i, 16)), 16);
}

INLINE Words means_of_four(const uint8_t *top, const uint8_t *bottom) {
    Words upper = get_words(top), lower = get_words(bottom);
    return down_rounded((upper & 0xFF) + (upper >> 8) + (lower & 0xFF) + (lower >> 8), 2);
}

static void shrink_444(uint8_t *to, const uint8_t *top, const uint8_t *bottom, int count) {
    if (count < 16) plain_shrink_444(to, top, bottom, count);
    else EACH_STEP(i, 16, count)
        put(to + i, to_pixels(means_of_four(top + 2 * i, bottom + 2 * i),
                              means_of_four(top + 2 * i + 16, bottom + 2 * i + 16)), 16);
}

INLINE void unpack(RowPair to, const uint8_t *top, const uint8_t *bottom, int count, int odd_luma) {
    EACH_STEP(i, 8, count) {
        Bytes a = get(top + 4 * i, 16), b = get(top + 4 * i + 16, 16);
        Bytes c = get(bottom + 4 * i, 16), d = get(bottom + 4 * i + 16, 16);
        put(to.top + 2 * i, every_other(a, b, odd_luma), 16);
        put(to.bottom + 2 * i, every_other(c, d, odd_luma), 16);
        Words pairs = (Words)every_other(_mm_avg_epu8(a, c), _mm_avg_epu8(b, d), !odd_luma);
        Bytes chroma = to_pixels(pairs & 0xFF, pairs >> 8);
        put(to.cb + i, chroma, 8), put(to.cr + i, high_half(chroma), 8);
    }
}

static void unpack_yuyv(const RowPair *to, const uint8_t *top, const uint8_t *bottom, int count) {
    count < 8 ? plain_unpack_yuyv(to, top, bottom, count) : unpack(*to, top, bottom, count, 0);
}

static void unpack_uyvy(const RowPair *to, const uint8_t *top, const uint8_t *bottom, int count) {
    count < 8 ? plain_unpack_uyvy(to, top, bottom, count) : unpack(*to, top, bottom, count, 1);
}

/* Four pixels, or their weights: bytes 0 and 2 of each in a dword of `even`, 1 and 3 in `odd`. */
typedef struct { Words even, odd; } Colors;

INLINE Colors get_colors(const uint8_t *pixels, int bytes) {
    Bytes four = bytes == 4
                     ? get(pixels, 16)
                     : _mm_unpacklo_epi64(get(pixels, 8), _mm_srli_epi64(get(pixels + 4, 8), 16));
    if (bytes == 3) {
        Bytes first = _mm_set1_epi64x(0xFFFFFFFF);
        four = (four & first) | (_mm_slli_epi64(four, 8) & ~first);
    }
    return (Colors){(Words)four & 0xFF, (Words)four >> 8};
}

INLINE Colors spread(const int16_t weights[4], int bytes) {
    return (Colors){(Words)_mm_set1_epi32(word_pair(weights[0], weights[2])),
                    (Words)_mm_set1_epi32(word_pair(weights[1], bytes == 4 ? weights[3] : 0))};
}

/* One component of eight pixels. */
INLINE Words weigh(const Colors colors[2], Colors weights, int start, int bits) {
    Bytes sums[2];
    UNROLLED for (int i = 0; i < 2; i++) {
        Bytes sum = _mm_add_epi32(_mm_madd_epi16((Bytes)colors[i].even, (Bytes)weights.even),
                                  _mm_madd_epi16((Bytes)colors[i].odd, (Bytes)weights.odd));
        sums[i] = _mm_srai_epi32(_mm_add_epi32(sum, _mm_set1_epi32(start)), bits);
    }
    return (Words)_mm_packs_epi32(sums[0], sums[1]);
}

INLINE Words add_neighbours(Words left, Words right) {
    return even_dwords(left, right) + odd_dwords(left, right);
}

INLINE void convert_rgb(RowPair to, const uint8_t *top, const uint8_t *bottom, int count,
                        const ColorWeights *weights, int bytes) {
    Colors y = spread(weights->y, bytes), cb = spread(weights->cb, bytes);
    Colors cr = spread(weights->cr, bytes);
    int black = luma_start(weights);
    EACH_STEP(i, 8, count) {
        Colors squares[2];
        UNROLLED for (int half = 0; half < 2; half++) {
            int x = 2 * i + 8 * half;
            Colors a[2] = {get_colors(top + x * bytes, bytes),
                           get_colors(top + (x + 4) * bytes, bytes)};
            Colors b[2] = {get_colors(bottom + x * bytes, bytes),
                           get_colors(bottom + (x + 4) * bytes, bytes)};
            Bytes luma = to_pixels(weigh(a, y, black, COLOR_BITS), weigh(b, y, black, COLOR_BITS));
            put(to.top + x, luma, 8), put(to.bottom + x, high_half(luma), 8);
            squares[half] = (Colors){add_neighbours(a[0].even + b[0].even, a[1].even + b[1].even),
                                     add_neighbours(a[0].odd + b[0].odd, a[1].odd + b[1].odd)};
        }
        Bytes chroma = to_pixels(weigh(squares, cb, CHROMA_START, COLOR_BITS + 2),
                                 weigh(squares, cr, CHROMA_START, COLOR_BITS + 2));
        put(to.cb + i, chroma, 8), put(to.cr + i, high_half(chroma), 8);
    }
}

static void convert_rgb24(const RowPair *to, const uint8_t *top, const uint8_t *bottom, int count,
                          const ColorWeights *weights) {
    if (count < 8) plain_convert_rgb24(to, top, bottom, count, weights);
    else convert_rgb(*to, top, bottom, count, weights, 3);
}

static void convert_rgb32(const RowPair *to, const uint8_t *top, const uint8_t *bottom, int count,
                          const ColorWeights *weights) {
    if (count < 8) plain_convert_rgb32(to, top, bottom, count, weights);
    else convert_rgb(*to, top, bottom, count, weights, 4);
}

void fill_sse2_convert(Kernels *kernels) {
    kernels->split_pairs = split_pairs;
    kernels->shrink_422 = shrink_422, kernels->shrink_444 = shrink_444;
    kernels->unpack_yuyv = unpack_yuyv, kernels->unpack_uyvy = unpack_uyvy;
    kernels->convert_rgb24 = convert_rgb24, kernels->convert_rgb32 = convert_rgb32;
}
#endif
