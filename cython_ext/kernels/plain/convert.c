/* Rows of a camera's pixel formats, turned into planar 4:2:0. */
#include "plain.h"

void plain_split_pairs(uint8_t *restrict first, uint8_t *restrict second, const uint8_t *pairs,
                       int count) {
    for (int i = 0; i < count; i++) {
        first[i] = pairs[2 * i];
        second[i] = pairs[2 * i + 1];
    }
}

void plain_shrink_422(uint8_t *restrict to, const uint8_t *top, const uint8_t *bottom, int count) {
    for (int i = 0; i < count; i++) to[i] = (top[i] + bottom[i] + 1) >> 1;
}

void plain_shrink_444(uint8_t *restrict to, const uint8_t *top, const uint8_t *bottom, int count) {
    for (int i = 0; i < count; i++, top += 2, bottom += 2)
        to[i] = (top[0] + top[1] + bottom[0] + bottom[1] + 2) >> 2;
}

/* `luma` and `chroma` are the places of the first Y and of Cb among a pair's four bytes. */
INLINE void unpack(RowPair to, const uint8_t *top, const uint8_t *bottom, int count, int luma,
                   int chroma) {
    for (int i = 0; i < count; i++, top += 4, bottom += 4) {
        to.top[2 * i] = top[luma];
        to.top[2 * i + 1] = top[luma + 2];
        to.bottom[2 * i] = bottom[luma];
        to.bottom[2 * i + 1] = bottom[luma + 2];
        to.cb[i] = (top[chroma] + bottom[chroma] + 1) >> 1;
        to.cr[i] = (top[chroma + 2] + bottom[chroma + 2] + 1) >> 1;
    }
}

void plain_unpack_yuyv(const RowPair *to, const uint8_t *top, const uint8_t *bottom, int count) {
    unpack(*to, top, bottom, count, 0, 1);
}

void plain_unpack_uyvy(const RowPair *to, const uint8_t *top, const uint8_t *bottom, int count) {
    unpack(*to, top, bottom, count, 1, 0);
}

INLINE uint8_t luma_of(const uint8_t *pixel, const ColorWeights *weights, int bytes) {
    int sum = (2 * weights->black + 1) << (COLOR_BITS - 1);
    for (int i = 0; i < bytes; i++) sum += weights->y[i] * pixel[i];
    return clip_pixel(sum >> COLOR_BITS);
}

INLINE void convert_rgb(RowPair to, const uint8_t *top, const uint8_t *bottom, int count,
                        ColorWeights weights, int bytes) {
    for (int i = 0; i < count; i++, top += 2 * bytes, bottom += 2 * bytes) {
        int cb = 257 << (COLOR_BITS + 1), cr = cb; /* 128.5, for a sum of four */
        for (int c = 0; c < bytes; c++) {
            int sum = top[c] + top[bytes + c] + bottom[c] + bottom[bytes + c];
            cb += weights.cb[c] * sum;
            cr += weights.cr[c] * sum;
        }
        to.top[2 * i] = luma_of(top, &weights, bytes);
        to.top[2 * i + 1] = luma_of(top + bytes, &weights, bytes);
        to.bottom[2 * i] = luma_of(bottom, &weights, bytes);
        to.bottom[2 * i + 1] = luma_of(bottom + bytes, &weights, bytes);
        to.cb[i] = clip_pixel(cb >> (COLOR_BITS + 2));
        to.cr[i] = clip_pixel(cr >> (COLOR_BITS + 2));
    }
}

void plain_convert_rgb24(const RowPair *to, const uint8_t *top, const uint8_t *bottom, int count,
                         const ColorWeights *weights) {
    convert_rgb(*to, top, bottom, count, *weights, 3);
}

void plain_convert_rgb32(const RowPair *to, const uint8_t *top, const uint8_t *bottom, int count,
                         const ColorWeights *weights) {
    convert_rgb(*to, top, bottom, count, *weights, 4);
}

void fill_plain_convert(Kernels *kernels) {
    kernels->split_pairs = plain_split_pairs;
    kernels->shrink_422 = plain_shrink_422;
    kernels->shrink_444 = plain_shrink_444;
    kernels->unpack_yuyv = plain_unpack_yuyv;
    kernels->unpack_uyvy = plain_unpack_uyvy;
    kernels->convert_rgb24 = plain_convert_rgb24;
    kernels->convert_rgb32 = plain_convert_rgb32;
}
