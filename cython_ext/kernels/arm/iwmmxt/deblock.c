/* What byte_deblock.h needs, for eight lines at a time. */
#include "../sets.h"
#ifdef BUILD_IWMMXT

#include "iwmmxt.h"

typedef Word Bytes;
enum { LANES = 8 };
enum { P2, P1, P0, Q0, Q1, Q2 };

BINARY(bits_in_any, "wor")
BINARY(add_bytes, "waddb")
BINARY(subtract_bytes, "wsubb")
BINARY(mean_rounded_down, "wavg2b")
BINARY(equal_bytes, "wcmpeqb")
BINARY(zip_low_bytes, "wunpckilb")
BINARY(zip_high_bytes, "wunpckihb")

INLINE Bytes all_bytes(int value) {
    Bytes result;
    __asm__("tbcstb %0, %1" : "=y"(result) : "r"(value));
    return result;
}

/* The chip has one instruction for each of these two, but under QEMU they do not saturate. */
INLINE Bytes subtract_clipped(Bytes a, Bytes b) { return subtract_bytes(max_bytes(a, b), b); }
INLINE Bytes add_clipped(Bytes a, Bytes b) {
    return add_bytes(a, min_bytes(b, exclusive_or(a, all_bytes(255))));
}

INLINE Bytes gap_bytes(Bytes a, Bytes b) {
    return subtract_bytes(max_bytes(a, b), min_bytes(a, b));
}

INLINE Bytes where_zero(Bytes test, Bytes value) {
    return bits_in_both(equal_bytes(test, zero()), value);
}

INLINE Bytes limits_of(const int8_t *tc0, int lines) {
    if (lines == 4) return zip_low_pairs(all_bytes(tc0[0]), all_bytes(tc0[1]));
    Bytes four = load4((const uint8_t *)tc0, 0);
    return zip_low_bytes(four, four);
}

INLINE Bytes take_row(const uint8_t *pixels) { return load8(pixels); }
INLINE void put_row(uint8_t *pixels, Bytes row) { store8(pixels, row); }

INLINE void take_columns(Bytes s[6], const uint8_t *pixels, ptrdiff_t stride, int reach) {
    Bytes pairs[2][4]; /* of rows, before the edge and after it */
    UNROLLED for (int y = 0; y < 4; y++, pixels += 2 * stride)
        UNROLLED for (int side = 0; side < 2; side++) {
            Bytes upper = load4(pixels, 4 * side - 4);
            pairs[side][y] = zip_low_bytes(upper, load4(pixels + stride, 4 * side - 4));
        }
    UNROLLED for (int x = 4 - reach; x < 4 + reach; x++) {
        const Bytes *rows = pairs[x / 4];
        Bytes upper = x & 2 ? zip_high(rows[0], rows[1]) : zip_low(rows[0], rows[1]);
        Bytes lower = x & 2 ? zip_high(rows[2], rows[3]) : zip_low(rows[2], rows[3]);
        s[Q0 - 4 + x] = x & 1 ? zip_high_pairs(upper, lower) : zip_low_pairs(upper, lower);
    }
}

/* A pair of samples at a time, since p1 is not on a word. */
INLINE void put_columns(const Bytes s[6], uint8_t *pixels, ptrdiff_t stride) {
    UNROLLED for (int y = 0; y < 8; y++, pixels += stride)
        UNROLLED for (int side = 0; side < 2; side++) {
            const Bytes *two = s + P1 + 2 * side;
            Bytes rows = y < 4 ? zip_low_bytes(two[0], two[1]) : zip_high_bytes(two[0], two[1]);
            uint32_t pair;
            __asm__("textrmuh %0, %1, %2" : "=r"(pair) : "y"(rows), "i"(y % 4));
            ASSERT_ALIGNED(pixels, 2);
            ((uint16_t *)pixels)[side - 1] = pair;
        }
}

#include "../byte_deblock.h"

void fill_iwmmxt_deblock(Kernels *kernels) { fill_byte_deblock(kernels); }

#endif
