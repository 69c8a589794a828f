/* Transposes. ARMv7 shuffles two registers in place with one instruction, but GCC surrounds its
 * intrinsics with copies, so there they are spelled out. */
#ifndef ROI_KERNELS_NEON_SHUFFLE_H
#define ROI_KERNELS_NEON_SHUFFLE_H

#include "neon.h"

#ifdef __aarch64__
#define SHUFFLE(name, bits, lanes, a, b)                                                        \
    do {                                                                                        \
        uint##bits##x##lanes##_t a_ = (uint##bits##x##lanes##_t)(a);                            \
        uint##bits##x##lanes##_t b_ = (uint##bits##x##lanes##_t)(b);                            \
        a = (__typeof__(a))v##name##1q_u##bits(a_, b_);                                         \
        b = (__typeof__(b))v##name##2q_u##bits(a_, b_);                                         \
    } while (0)
#define SWAP_HALVES(a, b) SHUFFLE(trn, 64, 2, a, b)
#else
#define SHUFFLE(name, bits, lanes, a, b) __asm__("v" #name "." #bits " %q0, %q1" : "+w"(a), "+w"(b))
#define SWAP_HALVES(a, b) __asm__("vswp %f0, %e1" : "+w"(a), "+w"(b))
#endif

/* Both 4x4 halves of four rows. */
INLINE void transpose4x4_twice(int16x8_t v[4]) {
    SHUFFLE(trn, 16, 8, v[0], v[1]);
    SHUFFLE(trn, 16, 8, v[2], v[3]);
    SHUFFLE(trn, 32, 4, v[0], v[2]);
    SHUFFLE(trn, 32, 4, v[1], v[3]);
}

INLINE void transpose8x8(int16x8_t v[8]) {
    transpose4x4_twice(v);
    transpose4x4_twice(v + 4);
    UNROLLED for (int i = 0; i < 4; i++) SWAP_HALVES(v[i], v[i + 4]);
}

/* From 16 rows of `count` pixels, packed into `count` vectors, to one column a vector. */
INLINE void rows_to_columns(uint8x16_t *v, int count) {
    UNROLLED for (int apart = 1; apart < count; apart *= 2)
        UNROLLED for (int i = 0; i < count; i++)
            if (!(i & apart)) SHUFFLE(uzp, 8, 16, v[i], v[i + apart]);
}

INLINE void columns_to_rows(uint8x16_t *v, int count) {
    UNROLLED for (int apart = count / 2; apart; apart /= 2)
        UNROLLED for (int i = 0; i < count; i++)
            if (!(i & apart)) SHUFFLE(zip, 8, 16, v[i], v[i + apart]);
}

#endif
