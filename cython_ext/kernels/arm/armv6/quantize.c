/* Forward transforms and quantisation, on two columns or two rows at a time. */
#include "../sets.h"
#ifdef BUILD_ARMV6

#include "armv6.h"

typedef uint32_t Pair;

INLINE Pair add(Pair a, Pair b) { return __sadd16(a, b); }
INLINE Pair subtract(Pair a, Pair b) { return __ssub16(a, b); }
INLINE Pair half(Pair a) { return __shadd16(a, 0); }
INLINE Pair quarter(Pair a) { return half(half(a)); }
INLINE Pair three_halves(Pair a) { return add(a, half(a)); }

INLINE Pair low_halves(Pair a, Pair b) {
    __asm__("pkhbt %0, %1, %2, lsl #16" : "=r"(a) : "r"(a), "r"(b));
    return a;
}

INLINE Pair high_halves(Pair a, Pair b) {
    __asm__("pkhtb %0, %2, %1, asr #16" : "=r"(a) : "r"(a), "r"(b));
    return a;
}

/* Each half of `value`, negated where that of `sign` is negative. */
INLINE Pair with_sign_of(Pair sign, Pair value) {
    Pair negated, scratch;
    __asm__("ssub16 %0, %4, %2\n ssub16 %1, %3, %4\n sel %0, %2, %0"
            : "=&r"(negated), "=&r"(scratch)
            : "r"(value), "r"(sign), "r"(0)
            : "cc");
    return negated;
}

INLINE Pair magnitudes(Pair a) {
    Pair result;
    __asm__("ssub16 %0, %2, %1\n sel %0, %0, %1" : "=&r"(result) : "r"(a), "r"(0) : "cc");
    return result;
}

INLINE void forward4(Pair v[4]) {
    Pair outer_sum = add(v[0], v[3]), outer_gap = subtract(v[0], v[3]);
    Pair inner_sum = add(v[1], v[2]), inner_gap = subtract(v[1], v[2]);
    v[0] = add(outer_sum, inner_sum);
    v[2] = subtract(outer_sum, inner_sum);
    v[1] = add(add(outer_gap, inner_gap), outer_gap);
    v[3] = subtract(subtract(outer_gap, inner_gap), inner_gap);
}

INLINE void forward8(Pair v[8]) {
    Pair sum[4], gap[4];
    UNROLLED for (int i = 0; i < 4; i++)
        sum[i] = add(v[i], v[7 - i]), gap[i] = subtract(v[i], v[7 - i]);
    Pair even0 = add(sum[0], sum[3]), even2 = subtract(sum[0], sum[3]);
    Pair even1 = add(sum[1], sum[2]), even3 = subtract(sum[1], sum[2]);
    v[0] = add(even0, even1);
    v[4] = subtract(even0, even1);
    v[2] = add(even2, half(even3));
    v[6] = subtract(half(even2), even3);
    Pair odd0 = add(add(gap[1], gap[2]), three_halves(gap[0]));
    Pair odd3 = add(subtract(gap[1], gap[2]), three_halves(gap[3]));
    v[1] = add(odd0, quarter(odd3));
    v[7] = subtract(quarter(odd0), odd3);
    Pair odd1 = subtract(subtract(gap[0], gap[3]), three_halves(gap[2]));
    Pair odd2 = subtract(add(gap[0], gap[3]), three_halves(gap[1]));
    v[3] = add(odd1, quarter(odd2));
    v[5] = subtract(odd2, quarter(odd1));
}

INLINE void forward(Pair *v, int size) { size == 4 ? forward4(v) : forward8(v); }

INLINE void store_pair(int16_t *to, Pair pair) { copy_aligned(to, &pair, sizeof pair); }
INLINE Pair load_pair(const void *from) { return load4_aligned(from); }

/* Columns x and x + 2 of four are transformed together, and stored apart. */
INLINE void transform_columns(Row source, Row prediction, int16_t *columns, int size) {
    UNROLLED for (int odd = 0; odd < 2; odd++) {
        Pair v[8];
        UNROLLED for (int y = 0; y < size; y++)
            v[y] = subtract(alternate_bytes(load4_aligned(source + y * BLOCK_STRIDE), odd),
                            alternate_bytes(load4_aligned(prediction + y * BLOCK_STRIDE), odd));
        forward(v, size);
        UNROLLED for (int y = 0; y < size; y += 2) {
            store_pair(columns + odd * size + y, low_halves(v[y], v[y + 1]));
            store_pair(columns + (odd + 2) * size + y, high_halves(v[y], v[y + 1]));
        }
    }
}

INLINE void transform(Row source, Row prediction, int16_t *coefficients, int size) {
    _Pragma("GCC unroll 1") for (int x = 0; x < size; x += 4)
        transform_columns(source + x, prediction + x, coefficients + x * size, size);
    _Pragma("GCC unroll 2") for (int y = 0; y < size; y += 2) {
        Pair v[8];
        UNROLLED for (int x = 0; x < size; x++) v[x] = load_pair(coefficients + x * size + y);
        forward(v, size);
        UNROLLED for (int x = 0; x < size; x++) store_pair(coefficients + x * size + y, v[x]);
    }
}

/* Gives the bits of 16 levels. Most pairs are zero, and need no sign. */
static __attribute__((noinline)) uint32_t quantize16(const int16_t *coefficients,
                                                     const uint16_t *scales, int16_t *levels,
                                                     int shift) {
    const uint16_t *roundings = scales + offsetof(Quantizer, rounding) / sizeof *scales;
    uint32_t mask = 0, kept = (0xFFFF >> shift) * 0x10001u;
    UNROLLED for (int i = 0; i < 16; i += 2) {
        Pair values = load_pair(coefficients + i), scale = load_pair(scales + i);
        Pair rounded = magnitudes(values) + load_pair(roundings + i);
        Pair sizes = high_halves(__smlabb(rounded, scale, 0), __smlatt(rounded, scale, 0));
        sizes = sizes >> shift & kept;
        if (__builtin_expect(sizes != 0, 0)) {
            mask |= (sizes << 16 ? 1 << i : 0) | (sizes >> 16 ? 2 << i : 0);
            sizes = with_sign_of(values, sizes);
        }
        store_pair(levels + i, sizes);
    }
    return mask;
}

static __attribute__((noinline)) uint64_t quantize4x4(Row source, Row prediction,
                                                      const Quantizer *quantizer,
                                                      int16_t *coefficients, int16_t *levels) {
    transform(source, prediction, coefficients, 4);
    return quantize16(coefficients, quantizer->scale, levels, quantizer->shift);
}

static uint64_t quantize_quad(Row source, Row prediction, const Quantizer *quantizer,
                              int16_t *coefficients, int16_t *levels) {
    uint64_t mask = 0;
    UNROLLED for (int i = 0; i < 4; i++) {
        int corner = i / 2 * 4 * BLOCK_STRIDE + i % 2 * 4, first = 16 * i;
        uint16_t bits = quantize4x4(source + corner, prediction + corner, quantizer,
                                    coefficients + first, levels + first);
        mask |= (uint64_t)bits << first;
    }
    return mask;
}

static uint64_t quantize8x8(Row source, Row prediction, const Quantizer *quantizer,
                            int16_t *coefficients, int16_t *levels) {
    uint64_t mask = 0;
    transform(source, prediction, coefficients, 8);
    UNROLLED for (int first = 0; first < 64; first += 16)
        mask |= (uint64_t)quantize16(coefficients + first, quantizer->scale + first, levels + first,
                                     quantizer->shift)
                << first;
    return mask;
}

void fill_armv6_quantize(Kernels *kernels) {
    kernels->quantize4x4 = quantize4x4;
    kernels->quantize_quad = quantize_quad;
    kernels->quantize8x8 = quantize8x8;
}

#endif
