# How one macroblock is coded. Its sixteen 4x4 luma "blocks" are numbered in raster order,
# and its six 8x8 "parts" are the four of luma, then Cb and Cr.
from libc.stdint cimport int8_t, int16_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from ..kernels.table cimport SIZE_16X16


cdef enum Kind:
    UNAVAILABLE  # outside the picture or the slice
    SKIP
    INTER
    INTRA_4X4
    INTRA_8X8
    INTRA_16X16
    PCM

cdef enum:
    NO_REFERENCE = -1  # of an intra macroblock
    MISSING_REFERENCE = -2  # of an unavailable one

    # Bits of `Macroblock.coded` above those of the luma blocks.
    CODED_CHROMA = 16  # four blocks of Cb, four of Cr
    CODED_LUMA_DC = 24
    CODED_CHROMA_DC = 25  # Cb, Cr
    CODED_LUMA_MASK = 0xFFFF

    # The coded block pattern: a bit for each luma part, then one of these.
    CBP_LUMA = 15
    CBP_CHROMA_DC = 16
    CBP_CHROMA_AC = 32


cdef struct Vector:  # in quarter pixels
    int16_t x
    int16_t y


cdef struct Partition:
    uint8_t block  # its top left corner
    uint8_t size


# What the syntax, the neighbours, the deblocking filter and the next frame need to know.
cdef struct Macroblock:
    uint8_t kind
    uint8_t qp
    uint8_t cbp
    uint8_t size  # of its partitions, from SIZE_16X16 to SIZE_8X8
    uint32_t coded  # a bit for each transform block that has levels
    int8_t references[4]
    uint8_t transform8x8
    uint8_t luma_mode
    uint8_t chroma_mode
    uint8_t partition_count
    Vector mvs[16]
    Vector mvds[16]  # from the predicted vectors
    Partition partitions[16]  # in the order of the syntax
    uint8_t part_sizes[4]  # where `size` is SIZE_8X8
    uint8_t intra_modes[16]
    uint8_t level_counts[24]  # kept by CAVLC alone; indexed like `coded`


# The quantised residual of luma or of chroma. Bits are estimates, in sixteenths.
cdef struct Residual:
    int16_t levels[4][64]  # by part; first, since the kernels need it aligned
    int16_t dc_levels[16]
    uint64_t nonzero[4]  # by scan position: 16 bits a 4x4 transform, 64 bits an 8x8 one
    uint32_t dc_nonzero
    int count
    int bits
    int worth  # the distortion that the levels remove, as bits, less the bits that they cost


# A macroblock with all that the stream and the picture need of it.
cdef struct Coded:
    uint8_t *pixels  # a block: the prediction, then the reconstruction
    Residual *luma
    Residual *chroma
    Macroblock mb


cdef struct Neighbours:
    const Macroblock *left
    const Macroblock *top
    const Macroblock *top_right
    const Macroblock *top_left


cdef inline bint is_intra(const Macroblock *mb) noexcept nogil:
    return mb.kind >= INTRA_4X4


cdef inline bint same_mv(Vector first, Vector second) noexcept nogil:
    return first.x == second.x and first.y == second.y


cdef inline bint is_zero(Vector vector) noexcept nogil:
    return vector.x == 0 and vector.y == 0


cdef inline int part_of_block(int block) noexcept nogil:
    return (block >> 2 & 2) | (block >> 1 & 1)


cdef inline int first_block_of_part(int part) noexcept nogil:
    return (part & 2) << 2 | (part & 1) << 1


cdef inline int swap_order(int block) noexcept nogil:
    """Turns a block's raster number into its place in coding order (6.4.3), and back."""
    return (block & 9) | (block & 2) << 1 | (block & 4) >> 1


cdef inline int block_offset(int block) noexcept nogil:
    """Where a 4x4 block starts in a block of scratch pixels."""
    return (block & 12) << 4 | (block & 3) << 2


cdef inline int part_offset(int part) noexcept nogil:
    return (part >> 1) << 7 | (part & 1) << 3


cdef inline int blocks_wide(int size) noexcept nogil:
    return 0x1122244 >> 4 * size & 7  # a digit for each SIZE_, from the right


cdef inline int blocks_high(int size) noexcept nogil:
    return 0x1212424 >> 4 * size & 7


cdef inline void set_whole(
    Macroblock *mb, int reference, Vector mv, Vector predicted
) noexcept nogil:
    """Makes it P_L0_16x16, with no residual."""
    cdef Vector mvd = Vector(mv.x - predicted.x, mv.y - predicted.y)
    cdef int block
    mb.kind, mb.size, mb.partition_count, mb.partitions[0] = INTER, SIZE_16X16, 1, Partition(0, 0)
    mb.cbp = mb.coded = mb.transform8x8 = mb.chroma_mode = 0
    memset(mb.references, reference, 4)
    memset(mb.level_counts, 0, sizeof(mb.level_counts))
    for block in range(16):
        mb.mvs[block], mb.mvds[block] = mv, mvd
