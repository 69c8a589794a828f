"""A first look at the frame: where it has changed, how detailed it is, and whether it is a cut."""
from libc.stdint cimport uint8_t, uint16_t
from libc.string cimport memcpy

from ..h264.frame cimport Cell
from ..h264.picture cimport planes_at
from ..kernels.table cimport SIZE_16X16, Planes
from ..meter cimport OP_SAD, OP_SURVEY, charge

cdef enum:
    CUT_SAMPLES = 16
    CUT_STEPS = 4  # each way
    CUT_STEP = 4  # pixels
    CUT_SAD_UNITS = 5 * (2 * CUT_STEPS + 1) * (2 * CUT_STEPS + 1)


cdef int survey_ticks(const Ledger *ledger, int macroblocks) noexcept nogil:
    return macroblocks * ledger.at.meter.costs[<int>OP_SURVEY]


cdef void survey_changes(Ledger *ledger) noexcept nogil:
    """Sets each site's activity to the SAD that it has gained since it was last looked at.

    A still macroblock differs from the last picture too, by its coding error and by noise.
    That much was accepted before, so only the growth counts.
    """
    cdef Policy *policy = ledger.policy
    cdef Planes reference
    cdef int row, index
    for row in range(ledger.first // policy.frame.columns, ledger.end // policy.frame.columns):
        reference = planes_at(&policy.frame.references[0].planes, 0, row)
        policy.frame.kernels.sad_parts_row(
            &policy.source_rows[row], &reference, policy.frame.columns,
            <void *>&policy.sads[row * policy.frame.columns])
    for index in range(ledger.first, ledger.end):
        policy.sites[index].activity = growth(policy.sads[index].parts, &policy.sites[index])
    charge(&ledger.at.meter, OP_SURVEY, ledger.end - ledger.first)


cdef inline int growth(const uint16_t *sads, const Site *site) noexcept nogil:
    cdef int total = 0
    cdef int part
    for part in range(6):
        total += max(sads[part] - site.settled[part] - (site.settled[part] >> 4), 0)
    return min(total, 0xFFFF)


cdef void survey_detail(Ledger *ledger) noexcept nogil:
    """Sets each site's activity for a key frame."""
    cdef Policy *policy = ledger.policy
    cdef const Planes *row
    cdef Site *site
    cdef int index
    survey_changes(ledger)  # for the slices' importance
    for index in range(ledger.first, ledger.end):
        site = &policy.sites[index]
        row = &policy.source_rows[policy.frame.cells[index].row]
        site.activity = policy.frame.kernels.deviation(
            row.y + 16 * policy.frame.cells[index].column, row.luma_stride)
    charge(&ledger.at.meter, OP_SURVEY, ledger.end - ledger.first)


cdef void settle(Ledger *ledger, int qp, bint in_place) noexcept nogil:
    """Accepts the macroblock in hand as it now stands in the picture."""
    cdef Site *site = &ledger.policy.sites[ledger.at.index]
    cdef void *sads = ledger.scratch
    cdef Planes source
    if in_place:
        sads = ledger.policy.sads + ledger.at.index
    else:
        source = planes_at(&ledger.policy.source_rows[ledger.at.cell.row], ledger.at.cell.column, 0)
        ledger.at.kernels.sad_parts_row(&source, &ledger.at.target, 1, sads)
    memcpy(site.settled, sads, sizeof(site.settled))
    site.settled_qp = min(qp, <int>site.settled_qp) if in_place else qp


cdef int mean_sad(const Policy *policy) noexcept nogil:
    """A macroblock's luma SAD against the last picture, from a sample."""
    cdef int step = policy.frame.count // 128 | 1
    cdef int index = 0, count = 0, total = 0
    while index < policy.frame.count:
        total += luma_sad(policy, index)
        index += step
        count += 1
    return total // count


cdef inline int luma_sad(const Policy *policy, int index) noexcept nogil:
    cdef const uint16_t *parts = policy.sads[index].parts
    return parts[0] + parts[1] + parts[2] + parts[3]


cdef int cut_check_ticks(const Ledger *ledger) noexcept nogil:
    return CUT_SAMPLES * CUT_SAD_UNITS * ledger.at.meter.costs[<int>OP_SAD]


cdef bint looks_like_a_cut(Ledger *ledger) noexcept nogil:
    """Whether most samples are nearer to their own mean than to anything in the last picture.

    This tells a cut from a sudden pan, which also makes every macroblock differ.
    """
    cdef Policy *policy = ledger.policy
    cdef const Cell *cell
    cdef const uint8_t *centre
    cdef Planes source
    cdef int sample, x, y, nearest, deviation
    cdef int unmatched = 0
    for sample in range(CUT_SAMPLES):
        # One sample in each of 16 bands of rows, and one in each of 16 bands of columns.
        cell = &policy.frame.cells[
            (2 * sample + 1) * policy.frame.rows // 32 * policy.frame.columns
            + (2 * (7 * sample & 15) + 1) * policy.frame.columns // 32]
        source = planes_at(&policy.source_rows[cell.row], cell.column, 0)
        centre = planes_at(&policy.frame.references[0].planes, cell.column, cell.row).y
        policy.frame.kernels.load(ledger.scratch, &source)
        deviation = policy.frame.kernels.deviation(source.y, source.luma_stride)
        nearest = 1 << 30
        for y in range(-CUT_STEPS, CUT_STEPS + 1):
            for x in range(-CUT_STEPS, CUT_STEPS + 1):
                nearest = min(nearest, policy.frame.kernels.sad[<int>SIZE_16X16](
                    ledger.scratch, centre + CUT_STEP * (y * ledger.at.stride + x),
                    ledger.at.stride))
        unmatched += <int>(nearest > deviation)
    charge(&ledger.at.meter, OP_SAD, CUT_SAMPLES * CUT_SAD_UNITS)
    return 2 * unmatched > CUT_SAMPLES
