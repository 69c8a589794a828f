/* The half-pel samples of a tile (8.4.2.2.1). The kernel works down a strip, so that each row is
 * read and filtered once. AArch64 has the registers for a strip of 16 pixels, and ARMv7 for 8. */
#include "../sets.h"
#ifdef BUILD_NEON

#include "neon.h"

#ifdef __aarch64__
enum { HALVES = 2 };
typedef uint8x16_t Pixels;
typedef struct {
    Pixels first, rest;
} WideRow;

#define ALL_PIXELS vdupq_n_u8
#define FIRST_PIXELS(row) row.first
#define PIXELS_FROM(row, lane) vextq_u8(row.first, row.rest, lane)
#define NARROW(sums, shift) vqrshrun_high_n_s16(vqrshrun_n_s16(sums[0], shift), sums[1], shift)
#define PUT_PIXELS put16

INLINE WideRow take_wide_row(Row *row, ptrdiff_t stride) {
    Pixels rest;
    __asm__ volatile("ldr %d0, [%1, 16]" : "=w"(rest) : "r"(*row));
    return (WideRow){take16(row, stride), rest};
}

INLINE uint16x8_t sum_of(Pixels a, Pixels b, int half) {
    return half ? vaddl_high_u8(a, b) : vaddl_u8(vget_low_u8(a), vget_low_u8(b));
}

INLINE uint16x8_t plus(uint16x8_t sum, Pixels a, Pixels b, int half) {
    return half ? vmlal_high_u8(sum, a, b) : vmlal_u8(sum, vget_low_u8(a), vget_low_u8(b));
}

INLINE uint16x8_t minus(uint16x8_t sum, Pixels a, Pixels b, int half) {
    return half ? vmlsl_high_u8(sum, a, b) : vmlsl_u8(sum, vget_low_u8(a), vget_low_u8(b));
}
#else
enum { HALVES = 1 };
typedef uint8x8_t Pixels;
typedef uint8x16_t WideRow;

#define ALL_PIXELS vdup_n_u8
#define FIRST_PIXELS vget_low_u8
#define PIXELS_FROM(row, lane) vext_u8(vget_low_u8(row), vget_high_u8(row), lane)
#define NARROW(sums, shift) vqrshrun_n_s16(sums[0], shift)
#define PUT_PIXELS put8

INLINE WideRow take_wide_row(Row *row, ptrdiff_t stride) { return take16(row, stride); }
INLINE uint16x8_t sum_of(Pixels a, Pixels b, int half) { return vaddl_u8(a, b); }
INLINE uint16x8_t plus(uint16x8_t to, Pixels a, Pixels b, int half) { return vmlal_u8(to, a, b); }
INLINE uint16x8_t minus(uint16x8_t to, Pixels a, Pixels b, int half) { return vmlsl_u8(to, a, b); }
#endif

typedef int16x8_t Sums[HALVES];

INLINE void six_taps(Sums sums, const Pixels p[6], Pixels five, Pixels twenty) {
    UNROLLED for (int h = 0; h < HALVES; h++) {
        uint16x8_t sum = plus(plus(sum_of(p[0], p[5], h), p[2], twenty, h), p[3], twenty, h);
        sums[h] = vreinterpretq_s16_u16(minus(minus(sum, p[1], five, h), p[4], five, h));
    }
}

INLINE Pixels filter_down(const Pixels p[6], Pixels five, Pixels twenty) {
    Sums sums;
    six_taps(sums, p, five, twenty);
    return NARROW(sums, 5);
}

/* By way of a sixteenth of a - 5b + 20c, rounded down, in steps that each stay within 16 bits. */
INLINE Pixels filter_again(Sums p[6]) {
    Sums sums;
    UNROLLED for (int h = 0; h < HALVES; h++) {
        int16x8_t a = p[0][h] + p[5][h], b = p[1][h] + p[4][h], c = p[2][h] + p[3][h];
        sums[h] = vsraq_n_s16(c, vhaddq_s16((a - b) >> 2, c - b), 1);
    }
    return NARROW(sums, 6);
}

static void interpolate(Row pixels, ptrdiff_t stride, uint8_t *right, uint8_t *below,
                        uint8_t *diagonal) {
    Pixels five = ALL_PIXELS(5), twenty = ALL_PIXELS(20);
    _Pragma("GCC unroll 1") for (int x = 0; x < 16; x += 8 * HALVES) {
        Row from = pixels - 2 * stride + x - 2;
        uint8_t *to_right = right + x, *to_below = below + x, *to_diagonal = diagonal + x;
        Pixels whole[21];
        Sums filtered[21];
        WideRow next = take_wide_row(&from, stride);
        _Pragma("GCC unroll 22") for (int y = 0; y < 22; y++) {
            WideRow row = next;
            Pixels across, down, both;
            if (y < 20) next = take_wide_row(&from, stride);
            if (y < 21) {
                Pixels taps[6] = {FIRST_PIXELS(row),   PIXELS_FROM(row, 1), PIXELS_FROM(row, 2),
                                  PIXELS_FROM(row, 3), PIXELS_FROM(row, 4), PIXELS_FROM(row, 5)};
                whole[y] = taps[2];
                six_taps(filtered[y], taps, five, twenty);
            }
            /* These lag a row behind, so that they need not wait for the one above. */
            if (y >= 3 && y < 19) across = NARROW(filtered[y - 1], 5);
            if (y >= 5 && y < 21) down = filter_down(whole + y - 5, five, twenty);
            if (y >= 6) both = filter_again(filtered + y - 6);
            if (y >= 3 && y < 19) PUT_PIXELS(&to_right, stride, across);
            if (y >= 5 && y < 21) PUT_PIXELS(&to_below, stride, down);
            if (y >= 6) PUT_PIXELS(&to_diagonal, stride, both);
        }
    }
}

void fill_neon_interpolate(Kernels *kernels) { kernels->interpolate = interpolate; }

#endif
