from libc.stdint cimport uint8_t

from ..kernels.table cimport Quantizer


cdef enum:
    MAX_QP = 51

cpdef enum:
    # chroma_qp_index_offset. Chroma takes few bits, and this gave the best PSNR over all planes.
    CHROMA_QP_OFFSET = -2

cdef enum Rounding:
    ROUND_INTER
    ROUND_INTRA
    ROUND_FOR_RDOQ
    ROUNDING_COUNT


cdef struct Quantizers:
    Quantizer for_4x4
    Quantizer for_8x8
    Quantizer for_dc


cdef uint8_t CHROMA_QP[<int>MAX_QP + 1]
cdef int QSTEP[<int>MAX_QP + 1]  # in sixteenths
cdef Quantizers *QUANTIZERS


cdef inline const Quantizers *quantizers_for(int qp, Rounding rounding) noexcept nogil:
    return &QUANTIZERS[qp * <int>ROUNDING_COUNT + <int>rounding]
