/* The PXA270's 64-bit SIMD, one function an instruction. GCC allocates the registers.
 *
 * QEMU gets a few instructions wrong, and saturates none. The kernels use forms that are right both
 * there and by the instructions' definitions.
 */
#ifndef ROI_KERNELS_IWMMXT_H
#define ROI_KERNELS_IWMMXT_H

#pragma GCC target("arch=iwmmxt")
#pragma GCC optimize("no-schedule-insns", "no-tree-vectorize", "no-tree-reassoc")

#include <assert.h>

#include "../../common.h"

/* Eight bytes or four 16-bit lanes. */
typedef uint8_t Word __attribute__((vector_size(8), may_alias));

#define UNARY(name, instruction)                                  \
    INLINE Word name(Word a) {                                    \
        Word result;                                              \
        __asm__(instruction " %0, %1" : "=y"(result) : "y"(a));   \
        return result;                                            \
    }
#define BINARY(name, instruction)                                             \
    INLINE Word name(Word a, Word b) {                                        \
        Word result;                                                          \
        __asm__(instruction " %0, %1, %2" : "=y"(result) : "y"(a), "y"(b));   \
        return result;                                                        \
    }

UNARY(widen_low, "wunpckelub")
UNARY(widen_high, "wunpckehub")
BINARY(pack_pixels, "wpackhus") /* of lanes from 0 to 255 */
BINARY(pack_masks, "wpackhss")
BINARY(mean_bytes, "wavg2br")
BINARY(max_bytes, "wmaxub")
BINARY(min_bytes, "wminub")
BINARY(exclusive_or, "wxor")
BINARY(bits_in_both, "wand")

/* On 16-bit lanes. */
BINARY(add, "waddh")
BINARY(add_unsigned_saturated, "waddhus")
BINARY(subtract, "wsubh")
BINARY(multiply, "wmulul")
BINARY(multiply_high, "wmulum")
BINARY(multiply_high_signed, "wmulsm")
BINARY(maximum, "wmaxsh")
BINARY(minimum, "wminsh")
BINARY(equal, "wcmpeqh")
BINARY(greater, "wcmpgtsh")
BINARY(zip_low, "wunpckilh")
BINARY(zip_high, "wunpckihh")
BINARY(zip_low_pairs, "wunpckilw")
BINARY(zip_high_pairs, "wunpckihw")

INLINE Word lanes_of(int value) {
    Word result;
    __asm__("tbcsth %0, %1" : "=y"(result) : "r"(value));
    return result;
}

/* WZERO does not clear under QEMU. */
INLINE Word zero(void) {
    Word result;
    __asm__("wxor %0, %0, %0" : "=y"(result));
    return result;
}

INLINE Word clamp(Word a, Word low, Word high) { return minimum(maximum(a, low), high); }
/* The chip would clip as it packs. */
INLINE Word clip_pixels(Word a) { return clamp(a, zero(), lanes_of(255)); }

/* Shifts and alignments take their amount from one of four control registers, named by a constant
 * from 0 to 3. The compiler does not track those, so `volatile` keeps their uses in order. */
INLINE void set_amount(int control, int amount) {
    __asm__ volatile("tmcr wcgr%c0, %1" : : "i"(control), "r"(amount));
}

#define SHIFT(name, instruction)                                                                  \
    INLINE Word name(Word a, int control) {                                                       \
        Word result;                                                                              \
        __asm__ volatile(instruction " %0, %1, wcgr%c2" : "=y"(result) : "y"(a), "i"(control));   \
        return result;                                                                            \
    }
SHIFT(shift_signed, "wsrahg")
SHIFT(shift_unsigned, "wsrlhg")

/* Bytes `offset` to `offset` + 7 of two words, for a constant offset from 1 to 3. QEMU gets
 * the other offsets wrong. */
INLINE Word bytes_from(Word low, Word high, int offset) {
    Word result;
    __asm__("waligni %0, %1, %2, %3" : "=y"(result) : "y"(low), "y"(high), "i"(offset));
    return result;
}

/* Adds to the 32-bit sum in the lower half. QEMU's WSADB is wrong where a byte of a is the less. */
INLINE Word add_sad(Word sum, Word a, Word b) {
    __asm__("wsadb %0, %1, %2" : "+y"(sum) : "y"(max_bytes(a, b)), "y"(min_bytes(a, b)));
    return sum;
}

INLINE int low_half(Word word) {
    int result;
    __asm__("textrmsw %0, %1, #0" : "=r"(result) : "y"(word));
    return result;
}

/* The chip faults on an unaligned access, and QEMU does not. */
#define ASSERT_ALIGNED(pointer, bytes) assert((uintptr_t)(pointer) % (bytes) == 0)

INLINE Word load8(const void *from) {
    ASSERT_ALIGNED(from, 8);
    return *(const Word *)from;
}

INLINE void store8(void *to, Word word) {
    ASSERT_ALIGNED(to, 8);
    *(Word *)to = word;
}

/* `offset` is a constant below 1024. The upper half comes out zero. */
INLINE Word load4(const uint8_t *base, int offset) {
    ASSERT_ALIGNED(base + offset, 4);
    Word result;
    __asm__ volatile("wldrw %0, [%1, %2]" : "=y"(result) : "r"(base), "i"(offset) : "memory");
    return result;
}

INLINE Word load_narrow(const uint8_t *base, int offset, int width) {
    return width == 4 ? load4(base, offset) : load8(base + offset);
}

INLINE void store_narrow(uint8_t *base, int offset, Word word, int width) {
    ASSERT_ALIGNED(base + offset, width);
    if (width == 8) store8(base + offset, word);
    else if (width == 4)
        __asm__ volatile("wstrw %0, [%1, %2]" : : "y"(word), "r"(base), "i"(offset) : "memory");
    else __asm__ volatile("wstrh %0, [%1, %2]" : : "y"(word), "r"(base), "i"(offset) : "memory");
}

/* Rows at any alignment, read as the two words around them. At offset 0 QEMU's WALIGNR gives the
 * OR of its two words, so an aligned row is read as the same word twice. */
typedef struct {
    const uint8_t *low, *high;
} Rows;

INLINE Rows rows_at(const uint8_t *pixels, int control) {
    uintptr_t address = (uintptr_t)pixels;
    set_amount(control, address % 8);
    return (Rows){(const uint8_t *)(address & -8), (const uint8_t *)((address + 7) & -8)};
}

INLINE Word eight_at(const Rows *rows, int control, int x) {
    Word result;
    __asm__ volatile("walignr%c3 %0, %1, %2"
                     : "=y"(result)
                     : "y"(load8(rows->low + x)), "y"(load8(rows->high + x)), "i"(control));
    return result;
}

INLINE void next_row(Rows *rows, ptrdiff_t stride) { rows->low += stride, rows->high += stride; }

/* A prediction that is read row by row: one plane, or the mean of two. */
typedef struct {
    Rows first, second;
    int between;
} Reference;

INLINE Reference reference_at(const uint8_t *first, const uint8_t *second, int between) {
    Rows rows = rows_at(first, 0);
    return (Reference){rows, between ? rows_at(second, 1) : rows, between};
}

INLINE Word predicted_at(const Reference *from, int x) {
    Word pixels = eight_at(&from->first, 0, x);
    return from->between ? mean_bytes(pixels, eight_at(&from->second, 1, x)) : pixels;
}

INLINE void next_predicted_row(Reference *from, ptrdiff_t stride) {
    next_row(&from->first, stride);
    next_row(&from->second, stride);
}

INLINE void copy_prediction(uint8_t *block, Reference from, ptrdiff_t stride, int width,
                            int height) {
    UNROLLED for (int y = 0; y < height; y++, next_predicted_row(&from, stride))
        UNROLLED for (int x = 0; x < width; x += 8)
            store_narrow(block, y * BLOCK_STRIDE + x, predicted_at(&from, x),
                         width < 8 ? width : 8);
}

/* Four pixels of one block less those of another. */
INLINE Word difference4(const uint8_t *first, const uint8_t *second, int offset) {
    Word minuend = widen_low(load4(first, offset));
    return subtract(minuend, widen_low(load4(second, offset)));
}

INLINE void transpose4x4(Word v[4]) {
    Word a = zip_low(v[0], v[1]), b = zip_high(v[0], v[1]);
    Word c = zip_low(v[2], v[3]), d = zip_high(v[2], v[3]);
    v[0] = zip_low_pairs(a, c);
    v[1] = zip_high_pairs(a, c);
    v[2] = zip_low_pairs(b, d);
    v[3] = zip_high_pairs(b, d);
}

#endif
