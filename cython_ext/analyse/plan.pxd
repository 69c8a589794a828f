# All that the analysis is told about a macroblock.
from libc.stdint cimport int64_t

from ..h264.macroblock cimport Vector
from ..h264.quantizers cimport QSTEP
from .tuning cimport SAD_LAMBDA, SSD_LAMBDA


cdef struct Plan:
    int qp
    int sad_lambda  # in sixteenths
    int ssd_lambda  # in 256ths
    int tools
    int skip_error  # P_Skip is taken at once if its squared error is no more than this
    Vector mv_candidates[3]  # from beyond the neighbours, most likely first
    int clean_end  # macroblocks before this one may not predict from those after it
    # Readings of the meter at which the search stops, then other candidates, and then levels.
    int64_t search_end
    int64_t precoding_end
    int64_t hard_end


cdef inline void set_qp(Plan *plan, int qp) noexcept nogil:
    plan.qp = qp
    plan.sad_lambda = QSTEP[qp] * SAD_LAMBDA >> 8
    plan.ssd_lambda = QSTEP[qp] * QSTEP[qp] * SSD_LAMBDA >> 8
