/* Inter prediction (8.4.2.2). */
#include "../sets.h"
#ifdef BUILD_IWMMXT

#include "iwmmxt.h"

/* What the control registers hold. A reference's alignment takes the first, or the first two. */
enum { BY_2 = 1, BY_5, BY_6, BY_7 = BY_6 };

/* Four columns of one plane. Each row is weighed sideways once, and then serves two outputs. */
INLINE void weigh_chroma(uint8_t *block, const uint8_t *pixels, ptrdiff_t stride, int dx, int dy,
                         int width, int height) {
    Word left = lanes_of(8 - dx), right = lanes_of(dx), up = lanes_of(8 - dy), down = lanes_of(dy);
    Word rounding = lanes_of(32), from_above = rounding;
    Rows rows = rows_at(pixels, 0);
    UNROLLED for (int y = -1; y < height; y++, next_row(&rows, stride)) {
        Word eight = eight_at(&rows, 0, 0), beside = widen_low(bytes_from(eight, eight, 1));
        Word row = add(multiply(beside, right), multiply(widen_low(eight), left));
        if (y >= 0) {
            Word sum = shift_unsigned(add(from_above, multiply(row, down)), BY_6);
            store_narrow(block, y * BLOCK_STRIDE, pack_pixels(sum, sum), width);
        }
        from_above = add(multiply(row, up), rounding);
    }
}

INLINE void predict_chroma(uint8_t *block, const uint8_t *cb, const uint8_t *cr, ptrdiff_t stride,
                           int dx, int dy, int width, int height) {
    if (!dx && !dy) {
        copy_prediction(block, reference_at(cb, NULL, 0), stride, width, height);
        copy_prediction(block + 8, reference_at(cr, NULL, 0), stride, width, height);
        return;
    }
    set_amount(BY_6, 6);
    _Pragma("GCC unroll 1") for (int x = 0; x < 16; x += width == 8 ? 4 : 8)
        weigh_chroma(block + x, (x < 8 ? cb : cr) + (x & 4), stride, dx, dy, width == 2 ? 2 : 4,
                     height);
}

#define DEFINE(w, h)                                                                            \
    static void average_##w##x##h(uint8_t *block, const uint8_t *first, const uint8_t *second,  \
                                  ptrdiff_t stride) {                                           \
        if (first == second) copy_prediction(block, reference_at(first, NULL, 0), stride, w, h); \
        else copy_prediction(block, reference_at(first, second, 1), stride, w, h);              \
    }                                                                                           \
    static void predict_chroma_##w##x##h(uint8_t *block, const uint8_t *cb, const uint8_t *cr,  \
                                         ptrdiff_t stride, int dx, int dy) {                    \
        predict_chroma(block, cb, cr, stride, dx, dy, w / 2, h / 2);                            \
    }
EACH_SIZE(DEFINE)

/* a - 5b + 20c + 16, from the sums of the outer, middle and inner two taps. */
INLINE Word six_taps(Word a, Word b, Word c) {
    return add(subtract(add(a, multiply(c, lanes_of(20))), multiply(b, lanes_of(5))), lanes_of(16));
}

/* A sixteenth of a - 5b + 20c, rounded down. Where a step is clamped, so is the pixel. */
INLINE Word six_taps_again(Word a, Word b, Word c) {
    Word quarter = shift_signed(subtract(a, b), BY_2);
    Word rise = clamp(subtract(c, b), lanes_of(-24576), lanes_of(24576));
    return add(c, shift_signed(add(quarter, rise), BY_2));
}

/* A strip eight pixels wide, from two rows above a tile to three below it, in 16-bit lanes. */
typedef Word Strip[21][2];

static __attribute__((noinline)) void filter_across(const uint8_t *pixels, ptrdiff_t stride,
                                                    Strip whole, Strip filtered) {
    _Pragma("GCC unroll 3") for (int y = 0; y < 21; y++, pixels += stride) {
        Word middle = load8(pixels), after = load8(pixels + 8);
        Word before = zip_low_pairs(load4(pixels, -4), middle);
        Word from[10]; /* from[i] holds the four pixels from x - 2 + i on */
        UNROLLED for (int i = 0; i < 2; i++) from[i] = widen_low(bytes_from(before, before, 2 + i));
        UNROLLED for (int i = 0; i < 4; i++) {
            Word eight = i ? bytes_from(middle, after, i) : middle;
            from[2 + i] = widen_low(eight), from[6 + i] = widen_high(eight);
        }
        UNROLLED for (int half = 0; half < 2; half++) {
            const Word *p = from + 4 * half;
            whole[y][half] = p[2];
            filtered[y][half] = six_taps(add(p[0], p[5]), add(p[1], p[4]), add(p[2], p[3]));
        }
    }
}

INLINE void store_clipped(uint8_t *to, Word low, Word high) {
    store8(to, pack_pixels(clip_pixels(low), clip_pixels(high)));
}

INLINE void filter_down(uint8_t *to, ptrdiff_t stride, Strip rows, int again) {
    _Pragma("GCC unroll 2") for (int y = 0; y < 16; y++, to += stride) {
        Word halves[2];
        UNROLLED for (int h = 0; h < 2; h++) {
            Word a = add(rows[y][h], rows[y + 5][h]), b = add(rows[y + 1][h], rows[y + 4][h]);
            Word c = add(rows[y + 2][h], rows[y + 3][h]);
            halves[h] = again ? shift_signed(six_taps_again(a, b, c), BY_6)
                              : shift_signed(six_taps(a, b, c), BY_5);
        }
        store_clipped(to, halves[0], halves[1]);
    }
}

/* The 16 that rounds each sample of the first filter adds up to the 512 that the second needs. */
static void interpolate(const uint8_t *pixels, ptrdiff_t stride, uint8_t *right, uint8_t *below,
                        uint8_t *diagonal) {
    set_amount(BY_2, 2), set_amount(BY_5, 5), set_amount(BY_6, 6);
    _Pragma("GCC unroll 1") for (int x = 0; x < 16; x += 8) {
        Strip whole, filtered;
        filter_across(pixels - 2 * stride + x, stride, whole, filtered);
        UNROLLED for (int y = 0; y < 16; y++)
            store_clipped(right + y * stride + x, shift_signed(filtered[y + 2][0], BY_5),
                          shift_signed(filtered[y + 2][1], BY_5));
        filter_down(below + x, stride, whole, 0);
        filter_down(diagonal + x, stride, filtered, 1);
    }
}

static void weight(uint8_t *block, int rows, int scale, int offset) {
    Word scales = lanes_of(scale), offsets = lanes_of(offset), rounding = lanes_of(64);
    set_amount(BY_7, 7);
    _Pragma("GCC unroll 4") for (int i = 0; i < rows * BLOCK_STRIDE; i += 8) {
        Word pixels = load8(block + i), halves[2] = {widen_low(pixels), widen_high(pixels)};
        UNROLLED for (int h = 0; h < 2; h++) {
            Word product = add(multiply(halves[h], scales), rounding);
            halves[h] = add(shift_unsigned(product, BY_7), offsets);
        }
        store_clipped(block + i, halves[0], halves[1]);
    }
}

#define FILL(w, h)                                        \
    kernels->average[SIZE_##w##X##h] = average_##w##x##h; \
    kernels->predict_chroma[SIZE_##w##X##h] = predict_chroma_##w##x##h;

void fill_iwmmxt_inter(Kernels *kernels) {
    EACH_SIZE(FILL)
    kernels->weight = weight;
    kernels->interpolate = interpolate;
}

#endif
