/* The deblocking filters for bS < 4 (8.7.2.3), shared by the small sets. Each byte lane is a line
 * of samples. The strong filters stay plain: only the outer edges of intra macroblocks need them.
 *
 * The file that includes this one defines `Bytes` with LANES lanes, its operations, and:
 *
 *   limits_of(tc0, lines)                    each tc0 in as many lanes as it has lines
 *   take_columns(s, pixels, stride, reach)   `reach` samples on each side of a vertical edge
 *   put_columns(s, pixels, stride)           p1 to q1
 */
#ifndef ROI_KERNELS_BYTE_DEBLOCK_H
#define ROI_KERNELS_BYTE_DEBLOCK_H

INLINE Bytes beyond(Bytes a, Bytes b, Bytes most) {
    return subtract_clipped(gap_bytes(a, b), most);
}

/* Not zero where a line is left alone: its bS is 0, or its step belongs to the picture. */
INLINE Bytes spared_lines(const Bytes s[6], Bytes tc0, Bytes most_step, Bytes most_slope) {
    Bytes slope = max_bytes(gap_bytes(s[P1], s[P0]), gap_bytes(s[Q1], s[Q0]));
    Bytes step = beyond(s[P0], s[Q0], most_step), is_negative = bits_in_both(tc0, all_bytes(128));
    return bits_in_any(bits_in_any(step, is_negative), subtract_clipped(slope, most_slope));
}

/* delta = (4 * (q0 - p0) + p1 - q1 + 4) >> 3 is put together from means, each with the bias noted.
 * The last sum may wrap: on a line that is filtered, delta is about 3/8 of the step, and fits. */
INLINE void soften_step(Bytes s[6], Bytes limit) {
    Bytes ones = all_bytes(255), middle = all_bytes(128);
    Bytes half_step = mean_bytes(s[Q0], exclusive_or(s[P0], ones));  /* + 128 */
    Bytes half_slope = mean_bytes(s[P1], exclusive_or(s[Q1], ones)); /* + 128 */
    Bytes odd_step = bits_in_both(exclusive_or(s[P0], s[Q0]), all_bytes(1));
    Bytes rest = mean_bytes(mean_bytes(half_slope, ones), odd_step);          /* + 96 */
    Bytes delta = add_bytes(add_bytes(half_step, rest), all_bytes(256 - 96)); /* + 128 */
    Bytes up = min_bytes(subtract_clipped(delta, middle), limit);
    Bytes down = min_bytes(subtract_clipped(middle, delta), limit);
    s[P0] = subtract_clipped(add_clipped(s[P0], up), down);
    s[Q0] = subtract_clipped(add_clipped(s[Q0], down), up);
}

INLINE Bytes move_towards(Bytes sample, Bytes aim, Bytes limit) {
    return min_bytes(max_bytes(aim, subtract_clipped(sample, limit)), add_clipped(sample, limit));
}

INLINE void filter_luma(Bytes s[6], Bytes tc0, Bytes spared, Bytes most_slope) {
    Bytes middle = mean_bytes(s[P0], s[Q0]), limit = where_zero(spared, tc0), outer[2];
    UNROLLED for (int q = 0; q < 2; q++) {
        Bytes far = s[q ? Q2 : P2];
        Bytes steep = beyond(far, s[q ? Q0 : P0], most_slope);
        Bytes is_flat = where_zero(bits_in_any(spared, steep), all_bytes(255));
        Bytes aim = mean_rounded_down(far, middle);
        outer[q] = move_towards(s[q ? Q1 : P1], aim, bits_in_both(tc0, is_flat));
        limit = subtract_bytes(limit, is_flat);
    }
    soften_step(s, limit);
    s[P1] = outer[0], s[Q1] = outer[1];
}

INLINE void take_rows(Bytes s[6], const uint8_t *pixels, ptrdiff_t stride, int reach) {
    UNROLLED for (int i = -reach; i < reach; i++) s[Q0 + i] = take_row(pixels + i * stride);
}

INLINE void put_rows(const Bytes s[6], uint8_t *pixels, ptrdiff_t stride, int reach) {
    UNROLLED for (int i = -reach; i < reach; i++) put_row(pixels + i * stride, s[Q0 + i]);
}

/* An edge of one plane. A filter reads `reach` samples on each side, and changes one less. */
INLINE void filter_edge(uint8_t *pixels, ptrdiff_t stride, int alpha, int beta,
                        const int8_t tc0[4], int edge, int is_luma) {
    int lines = is_luma ? 4 : 2, reach = is_luma ? 3 : 2;
    Bytes most_step = all_bytes(alpha - 1), most_slope = all_bytes(beta - 1);
    ptrdiff_t along = LANES * (edge == EDGE_VERTICAL ? stride : 1);
    _Pragma("GCC unroll 1") for (int left = 4 * lines; left;
                                 left -= LANES, tc0 += LANES / lines, pixels += along) {
        int signs = -1;
        UNROLLED for (int i = 0; i < LANES / lines; i++) signs &= tc0[i];
        if (signs < 0) continue;
        Bytes s[6], limits = limits_of(tc0, lines);
        if (edge == EDGE_VERTICAL) take_columns(s, pixels, stride, reach);
        else take_rows(s, pixels, stride, reach);
        Bytes spared = spared_lines(s, limits, most_step, most_slope);
        if (is_luma) filter_luma(s, limits, spared, most_slope);
        else soften_step(s, where_zero(spared, add_bytes(limits, all_bytes(1))));
        if (edge == EDGE_VERTICAL) put_columns(s, pixels, stride);
        else put_rows(s, pixels, stride, reach - 1);
    }
}

#define DEFINE(name, edge)                                                                      \
    static void luma_##name(uint8_t *pixels, ptrdiff_t stride, int alpha, int beta,             \
                            const int8_t tc0[4]) {                                              \
        filter_edge(pixels, stride, alpha, beta, tc0, edge, 1);                                 \
    }                                                                                           \
    static void chroma_##name(uint8_t *cb, uint8_t *cr, ptrdiff_t stride, int alpha, int beta,  \
                              const int8_t tc0[4]) {                                            \
        _Pragma("GCC unroll 1") for (int plane = 0; plane < 2; plane++, cb = cr)                \
            filter_edge(cb, stride, alpha, beta, tc0, edge, 0);                                 \
    }
DEFINE(vertical, EDGE_VERTICAL)
DEFINE(horizontal, EDGE_HORIZONTAL)

INLINE void fill_byte_deblock(Kernels *kernels) {
    kernels->filter_luma[EDGE_VERTICAL] = luma_vertical;
    kernels->filter_luma[EDGE_HORIZONTAL] = luma_horizontal;
    kernels->filter_chroma[EDGE_VERTICAL] = chroma_vertical;
    kernels->filter_chroma[EDGE_HORIZONTAL] = chroma_horizontal;
}

#endif
