/* The nine modes of Intra_4x4 (8.3.1.2) and Intra_8x8 (8.3.2.2). As in plain/intra_modes.c, the
 * neighbours form one line, the edge, with the corner at 0; `two[i]` is the mean of edge[i] and
 * edge[i + 1], and `three[i]` is centred on i. */
#include "../sets.h"
#ifdef BUILD_NEON

#include "hadamard.h"

INLINE uint8x16_t three_taps(uint8x16_t before, uint8x16_t middle, uint8x16_t after) {
    return vrhaddq_u8(vhaddq_u8(before, after), middle);
}

/* Bytes 0 to 15 are those of `first`, and 16 to 31 those of `second`. */
INLINE uint8x16_t pick(uint8x16_t first, uint8x16_t second, uint8x16_t places) {
#ifdef __aarch64__
    return vqtbl2q_u8((uint8x16x2_t){{first, second}}, places);
#else
    uint8x8x4_t table = {
        {vget_low_u8(first), vget_high_u8(first), vget_low_u8(second), vget_high_u8(second)}};
    return vcombine_u8(vtbl4_u8(table, vget_low_u8(places)), vtbl4_u8(table, vget_high_u8(places)));
#endif
}

/* A 4x4 block's edge, from -5 to 10, fills one vector. */
#define TWO(i) (5 + (i))
#define THREE(i) (21 + (i))
static const uint8x16_t DIRECTIONS[INTRA_MODE_COUNT - MODE_DOWN_LEFT] = {
    {THREE(2), THREE(3), THREE(4), THREE(5), THREE(3), THREE(4), THREE(5), THREE(6),
     THREE(4), THREE(5), THREE(6), THREE(7), THREE(5), THREE(6), THREE(7), THREE(8)},
    {THREE(0), THREE(1), THREE(2), THREE(3), THREE(-1), THREE(0), THREE(1), THREE(2),
     THREE(-2), THREE(-1), THREE(0), THREE(1), THREE(-3), THREE(-2), THREE(-1), THREE(0)},
    {TWO(0), TWO(1), TWO(2), TWO(3), THREE(0), THREE(1), THREE(2), THREE(3),
     THREE(-1), TWO(0), TWO(1), TWO(2), THREE(-2), THREE(0), THREE(1), THREE(2)},
    {TWO(-1), THREE(0), THREE(1), THREE(2), TWO(-2), THREE(-1), TWO(-1), THREE(0),
     TWO(-3), THREE(-2), TWO(-2), THREE(-1), TWO(-4), THREE(-3), TWO(-3), THREE(-2)},
    {TWO(1), TWO(2), TWO(3), TWO(4), THREE(2), THREE(3), THREE(4), THREE(5),
     TWO(2), TWO(3), TWO(4), TWO(5), THREE(3), THREE(4), THREE(5), THREE(6)},
    {TWO(-2), THREE(-2), TWO(-3), THREE(-3), TWO(-3), THREE(-3), TWO(-4), THREE(-4),
     TWO(-4), THREE(-4), TWO(-5), TWO(-5), TWO(-5), TWO(-5), TWO(-5), TWO(-5)},
};

/* The SATD of two modes that follow each other in `predictions`, in the lanes of satd8x4. */
INLINE uint16x8_t score_two(const uint8x8_t source[4], const uint8_t *predictions) {
    uint32x2x4_t rows = vld4_u32((const uint32_t *)predictions);
    int16x8_t gaps[4];
    UNROLLED for (int y = 0; y < 4; y++)
        gaps[y] = difference(source[y], vreinterpret_u8_u32(rows.val[y]));
    return satd8x4(gaps);
}

static void score_4x4s(Row source, Row predictions, int neighbours, uint16_t satd[16]) {
    uint8x8_t rows[4];
    uint16x8_t pairs[4], needed;
    UNROLLED for (int y = 0; y < 4; y++) rows[y] = take4(&source, BLOCK_STRIDE);
    UNROLLED for (int i = 0; i < 4; i++) pairs[i] = score_two(rows, predictions + 32 * i);
    uint16x8_t first = pair_sums(pairs[0], pairs[1]), second = pair_sums(pairs[2], pairs[3]);
    SHUFFLE(uzp, 32, 4, first, second);
    UNROLLED for (int mode = 0; mode < 8; mode++) needed[mode] = neighbours_needed(mode);
    vst1q_u16(satd, (first + second) | vtstq_u16(needed, vdupq_n_u16(~neighbours)));

    /* The ninth mode has no partner, so it goes with the eighth again. */
    uint16x8_t last = score_two(rows, predictions + 16 * MODE_VERTICAL_LEFT);
    unsigned sum = sum_lanes(last & (uint16x8_t){0, 0, 0xFFFF, 0xFFFF, 0, 0, 0xFFFF, 0xFFFF});
    satd[MODE_HORIZONTAL_UP] = neighbours & HAS_LEFT ? sum : INTRA_UNAVAILABLE;
}

static void intra4x4(Row source, Row picture, ptrdiff_t stride, int neighbours,
                     uint8_t *predictions, uint16_t satd[16]) {
    /* The edge, out of the row above (from the corner on) and the four rows' left neighbours. */
    static const uint8x16_t EDGE[2] = {
        {31, 31, 27, 23, 19, 0, 1, 2, 3, 4, 4, 4, 4, 4, 4, 4},
        {31, 31, 27, 23, 19, 0, 1, 2, 3, 4, 5, 6, 7, 8, 8, 8},
    };
    const uint8x16_t across = {19, 19, 19, 19, 23, 23, 23, 23, 27, 27, 27, 27, 31, 31, 31, 31};
    Row top = picture - stride, side = picture - 4;
    uint8x16_t above = vld1q_u8(top - 1), beside = take4x4(&side, stride);
    uint8x16_t edge = pick(above, beside, EDGE[(neighbours & HAS_TOP_RIGHT) != 0]);
    uint8x16_t after = vextq_u8(edge, edge, 1);
    uint8x16_t two = vrhaddq_u8(edge, after);
    uint8x16_t three = three_taps(vextq_u8(edge, edge, 15), edge, after);

    /* Each holds its side four times over. With one side only, the mean takes that one twice. */
    uint8x16_t vertical = vreinterpretq_u8_u32(vld1q_dup_u32((const uint32_t *)top));
    uint8x16_t horizontal = pick(above, beside, across);
    uint8x16_t first = neighbours & HAS_TOP    ? vertical
                       : neighbours & HAS_LEFT ? horizontal
                                               : vdupq_n_u8(128);
    uint8x16_t second = neighbours & HAS_LEFT ? horizontal : first;
    unsigned mean = (sum_lanes(vpadalq_u8(vpaddlq_u8(first), second)) + 16) >> 5;

    uint8x16_t *to = (uint8x16_t *)predictions;
    to[MODE_VERTICAL] = vertical;
    to[MODE_HORIZONTAL] = horizontal;
    to[MODE_DC] = vdupq_n_u8(mean);
    UNROLLED for (int mode = MODE_DOWN_LEFT; mode < INTRA_MODE_COUNT; mode++)
        to[mode] = pick(two, three, DIRECTIONS[mode - MODE_DOWN_LEFT]);
    score_4x4s(source, predictions, neighbours, satd);
}

/* An 8x8 block's edge fills two vectors, from -8 to 7 and from 8 to 23, and repeats at its ends. */
typedef struct {
    uint8x16_t low, high;
} Edge;

INLINE Edge moved_up(Edge e) {
    uint8x16_t first = vdupq_lane_u8(vget_low_u8(e.low), 0);
    return (Edge){vextq_u8(first, e.low, 15), vextq_u8(e.low, e.high, 15)};
}

INLINE Edge moved_down(Edge e) {
    return (Edge){vextq_u8(e.low, e.high, 1), vextq_u8(e.high, e.high, 1)};
}

INLINE Edge smoothed(Edge before, Edge e, Edge after) {
    return (Edge){three_taps(before.low, e.low, after.low),
                  three_taps(before.high, e.high, after.high)};
}

/* The edge, filtered as in 8.3.2.2.1. */
INLINE Edge gather_edge(Row picture, ptrdiff_t stride, int neighbours) {
    Row top = picture - stride, side = picture - 1;
    Edge raw = {vcombine_u8(vrev64_u8(take1x8(&side, stride)), vld1_u8(top - 1)),
                neighbours & HAS_TOP_RIGHT ? vcombine_u8(vld1_u8(top + 7), vld1_dup_u8(top + 15))
                                           : vld1q_dup_u8(top + 7)};
    Edge before = moved_up(raw), after = moved_down(raw);
    if (!(neighbours & HAS_TOP_LEFT)) { /* the corner's two neighbours stand in for it */
        before.low[9] = raw.low[9];
        after.low[7] = raw.low[7];
    }
    Edge edge = smoothed(before, raw, after);
    edge.high = vcombine_u8(vget_low_u8(edge.high), vdup_lane_u8(vget_high_u8(edge.high), 0));
    return edge;
}

/* In every mode, the rows of an 8x8 block are windows that slide along a line or two of these. */
typedef struct {
    uint8_t top[8], mean[8], across[64], two[32], three[32];
    uint8_t right_even[16], right_odd[16], down[24], up[24];
} Lines;

#define AT(line, place) (offsetof(Lines, line) + (place))
static const struct {
    uint8_t row0, row1;
    int8_t step; /* from a row to the next but one */
} WINDOWS[INTRA_MODE_COUNT] = {
    [MODE_VERTICAL] = {AT(top, 0), AT(top, 0), 0},
    [MODE_HORIZONTAL] = {AT(across, 0), AT(across, 8), 16},
    [MODE_DC] = {AT(mean, 0), AT(mean, 0), 0},
    [MODE_DOWN_LEFT] = {AT(three, 10), AT(three, 11), 2},
    [MODE_DOWN_RIGHT] = {AT(three, 8), AT(three, 7), -2},
    [MODE_VERTICAL_RIGHT] = {AT(right_even, 8), AT(right_odd, 8), -1},
    [MODE_HORIZONTAL_DOWN] = {AT(down, 14), AT(down, 12), -4},
    [MODE_VERTICAL_LEFT] = {AT(two, 9), AT(three, 10), 1},
    [MODE_HORIZONTAL_UP] = {AT(up, 0), AT(up, 2), 4},
};

INLINE void put_interleaved(uint8_t *to, uint8x8_t first, uint8x8_t second) {
    vst2_u8(to, (uint8x8x2_t){{first, second}});
}

INLINE void draw_lines(Lines *lines, Edge edge, int neighbours) {
    Edge before = moved_up(edge), after = moved_down(edge);
    Edge two = {vrhaddq_u8(edge.low, after.low), vrhaddq_u8(edge.high, after.high)};
    Edge three = smoothed(before, edge, after);
    memcpy(lines->two, &two, sizeof two);
    memcpy(lines->three, &three, sizeof three);

    uint8x8_t top = vget_high_u8(after.low), left = vget_low_u8(edge.low);
    vst1_u8(lines->top, top);
    int mean = mean_of_sides(sum_lanes(vmovl_u8(left)), sum_lanes(vmovl_u8(top)), neighbours, 8);
    vst1_u8(lines->mean, vdup_n_u8(mean));
    UNROLLED for (int y = 0; y < 8; y++) vst1_u8(lines->across + 8 * y, vdup_n_u8(left[7 - y]));

    uint8x8_t three_left = vget_low_u8(three.low);
    uint8x8x2_t alternate = vuzp_u8(three_left, three_left);
    vst1q_u8(lines->right_even, vcombine_u8(alternate.val[1], vget_high_u8(two.low)));
    vst1q_u8(lines->right_odd, vcombine_u8(alternate.val[0], vget_high_u8(three.low)));

    uint8x16_t three_on = vextq_u8(three.low, three.high, 1);
    put_interleaved(lines->down, vget_low_u8(two.low), vget_low_u8(three_on));
    vst1_u8(lines->down + 16, vget_high_u8(three_on));

    uint8x8_t bottom = vdup_lane_u8(left, 0);
    put_interleaved(lines->up, vext_u8(vrev64_u8(vget_low_u8(two.low)), bottom, 1),
                    vext_u8(vrev64_u8(three_left), bottom, 1));
    vst1_u8(lines->up + 16, bottom);
}

static void intra8x8(Row source, Row picture, ptrdiff_t stride, int neighbours,
                     uint8_t *predictions, uint16_t satd[16]) {
    Lines lines;
    draw_lines(&lines, gather_edge(picture, stride, neighbours), neighbours);
    __asm__ volatile("" : : "r"(&lines) : "memory"); /* take8 is about to read them */

    uint8x8_t rows[8];
    UNROLLED for (int y = 0; y < 8; y++) rows[y] = take8(&source, BLOCK_STRIDE);
    UNROLLED for (int mode = 0; mode < INTRA_MODE_COUNT; mode++) {
        satd[mode] = INTRA_UNAVAILABLE;
        if (!has_all(neighbours, neighbours_needed(mode))) continue;
        Row windows[2] = {(Row)&lines + WINDOWS[mode].row0, (Row)&lines + WINDOWS[mode].row1};
        uint8_t *to = predictions + 64 * mode;
        uint16x8_t sum = vdupq_n_u16(0);
        int16x8_t gaps[4];
        UNROLLED for (int y = 0; y < 8; y++) {
            uint8x8_t row = take8(windows + y % 2, WINDOWS[mode].step);
            put8(&to, 8, row);
            gaps[y % 4] = difference(rows[y], row);
            if (y % 4 == 3) sum += satd8x4(gaps);
        }
        satd[mode] = sum_lanes(sum);
    }
    __asm__ volatile("" : : "m"(lines));
}

void fill_neon_intra_modes(Kernels *kernels) {
    kernels->intra4x4 = intra4x4;
    kernels->intra8x8 = intra8x8;
}

#endif
