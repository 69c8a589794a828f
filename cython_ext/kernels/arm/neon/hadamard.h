/* SATD's transform, for motion search and for intra modes. */
#ifndef ROI_KERNELS_NEON_HADAMARD_H
#define ROI_KERNELS_NEON_HADAMARD_H

#include "shuffle.h"

/* The last butterfly is never computed: |a + b| + |a - b| is twice the greater of |a| and |b|. */
INLINE uint16x8_t across_rows(int16x8_t first, int16x8_t second) {
    SHUFFLE(trn, 32, 4, first, second);
    return pair_maxima(vreinterpretq_u16_s16(vabsq_s16(first + second)),
                       vreinterpretq_u16_s16(vabdq_s16(first, second)));
}

/* The SATD of two 4x4 blocks side by side, from four rows of differences. Lanes 0, 1, 4 and 5 add
 * up to the left one's. No lane passes 4080. */
INLINE uint16x8_t satd8x4(const int16x8_t d[4]) {
    int16x8_t a = d[0] + d[1], b = d[0] - d[1], c = d[2] + d[3], e = d[2] - d[3];
    return across_rows(a + c, a - c) + across_rows(b + e, b - e);
}

#endif
