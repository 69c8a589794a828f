/* What byte_deblock.h needs, for four lines at a time. */
#include "../sets.h"
#ifdef BUILD_ARMV6

#include "armv6.h"

typedef uint32_t Bytes;
enum { LANES = 4 };
enum { P2, P1, P0, Q0, Q1, Q2 };

INLINE Bytes all_bytes(uint32_t value) { return value * 0x01010101; }
INLINE Bytes bits_in_any(Bytes a, Bytes b) { return a | b; }
INLINE Bytes bits_in_both(Bytes a, Bytes b) { return a & b; }
INLINE Bytes exclusive_or(Bytes a, Bytes b) { return a ^ b; }
INLINE Bytes add_bytes(Bytes a, Bytes b) { return __uadd8(a, b); }
INLINE Bytes subtract_bytes(Bytes a, Bytes b) { return __usub8(a, b); }
INLINE Bytes add_clipped(Bytes a, Bytes b) { return __uqadd8(a, b); }
INLINE Bytes subtract_clipped(Bytes a, Bytes b) { return __uqsub8(a, b); }
INLINE Bytes mean_rounded_down(Bytes a, Bytes b) { return __uhadd8(a, b); }
INLINE Bytes min_bytes(Bytes a, Bytes b) { return a - __uqsub8(a, b); }
INLINE Bytes max_bytes(Bytes a, Bytes b) { return b + __uqsub8(a, b); }
INLINE Bytes gap_bytes(Bytes a, Bytes b) { return __uqsub8(a, b) | __uqsub8(b, a); }

INLINE Bytes where_zero(Bytes test, Bytes value) {
    __asm__("usub8 %0, %2, %0; sel %0, %1, %2" : "+&r"(test) : "r"(value), "r"(0));
    return test;
}

INLINE Bytes limits_of(const int8_t *tc0, int lines) {
    const uint8_t *limits = (const uint8_t *)tc0;
    return lines == 4 ? all_bytes(limits[0]) : (limits[0] | (uint32_t)limits[1] << 16) * 0x101;
}

INLINE Bytes take_row(Row pixels) { return load4_aligned(pixels); }
INLINE void put_row(uint8_t *pixels, Bytes row) { copy_aligned(pixels, &row, sizeof row); }

INLINE void transpose(Bytes v[4]) {
    UNROLLED for (int i = 0; i < 2; i++) {
        Bytes first = v[i], second = v[i + 2];
        __asm__("pkhbt %0, %1, %2, lsl #16" : "=r"(v[i]) : "r"(first), "r"(second));
        __asm__("pkhtb %0, %2, %1, asr #16" : "=r"(v[i + 2]) : "r"(first), "r"(second));
    }
    UNROLLED for (int i = 0; i < 4; i += 2) {
        Bytes unlike = alternate_bytes(v[i] >> 8 ^ v[i + 1], 0);
        v[i] ^= unlike << 8, v[i + 1] ^= unlike;
    }
}

INLINE void take_columns(Bytes s[6], Row pixels, ptrdiff_t stride, int reach) {
    UNROLLED for (int y = 0; y < 4; y++) s[P1 + y] = load4(pixels + y * stride - 2);
    transpose(s + P1);
    if (reach < 3) return;
    s[P2] = s[Q2] = 0;
    UNROLLED for (int y = 0; y < 4; y++) {
        s[P2] |= (Bytes)pixels[y * stride - 3] << 8 * y;
        s[Q2] |= (Bytes)pixels[y * stride + 2] << 8 * y;
    }
}

INLINE void put_columns(Bytes s[6], uint8_t *pixels, ptrdiff_t stride) {
    transpose(s + P1);
    UNROLLED for (int y = 0; y < 4; y++) memcpy(pixels + y * stride - 2, s + P1 + y, sizeof *s);
}

#include "../byte_deblock.h"

void fill_armv6_deblock(Kernels *kernels) { fill_byte_deblock(kernels); }

#endif
