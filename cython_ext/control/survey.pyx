"""A first look at every macroblock: how much it has changed, or how detailed it is."""
from libc.stdint cimport int64_t, uint16_t

from ..h264.frame cimport Frame
from ..h264.picture cimport planes_at
from ..kernels.table cimport BLOCK_STRIDE, SIZE_8X16, SIZE_16X8, Planes
from ..meter cimport OP_SURVEY, charge
from .state cimport Policy, Site, luma_sad, source_at

cdef enum:
    # Noise moves a part's SAD by about 7 standard deviations from one look to another.
    NOISE_TOLERANCE = 16
    SURE_CHANGE = 24  # sixteenths of that tolerance, beyond it
    PADDED_TOLERANCE = 5  # times that at an edge, where padding repeats one pixel's noise
    ALERT_SHIFT = 3  # of the tolerance, at a site on alert


cdef void survey_changes(Ledger *ledger) noexcept nogil:
    """Sets each site's change to the SAD that it has gained since it was last looked at.

    A still macroblock differs from the last picture too, by its coding error and by noise.
    That much was accepted before, so only the growth counts.
    """
    cdef Policy *policy = ledger.policy
    cdef const Frame *frame = policy.frame
    cdef int usual = policy.scene.noise * NOISE_TOLERANCE >> 4
    cdef int sure = usual * SURE_CHANGE >> 4
    cdef int64_t change = 0, settled = 0
    cdef Planes reference
    cdef Site *site
    cdef int row, index, tolerance, padded_from
    for row in range(frame.cells[ledger.first].row, frame.cells[ledger.end - 1].row + 1):
        reference = planes_at(&frame.references[0].planes, 0, row)
        frame.kernels.sad_parts_row(
            &policy.source_rows[row], &reference, frame.columns,
            <void *>&policy.sads[row * frame.columns])
        padded_from = row * frame.columns + (policy.whole_columns if row < policy.whole_rows else 0)
        for index in range(row * frame.columns, (row + 1) * frame.columns):
            site = &policy.sites[index]
            tolerance = usual if index < padded_from else PADDED_TOLERANCE * usual
            site.change = growth(policy.sads[index].parts, site.settled, tolerance)
            site.stirred = site.is_measured & <int>(site.change > sure) & <int>(index < padded_from)
            if site.alert and tolerance:
                site.change = growth(
                    policy.sads[index].parts, site.settled, tolerance >> ALERT_SHIFT)
            change += site.change
            settled += luma_sad(site.settled)
    ledger.change, ledger.settled = change, settled
    charge(&ledger.at.meter, OP_SURVEY, ledger.end - ledger.first)


cdef inline int growth(const uint16_t *sads, const uint16_t *settled, int tolerance) noexcept nogil:
    cdef int total = 0
    cdef int part
    for part in range(6):
        total += max(sads[part] - settled[part] - (settled[part] >> 5) - tolerance, 0)
    return min(total, 0xFFFF)


cdef int detail_of(const Kernels *kernels, const uint8_t *block) noexcept nogil:
    """The SAD of a block's luma against itself one pixel on, as the mean of both directions."""
    cdef const uint8_t *lower = block + 8 * BLOCK_STRIDE
    return (
        kernels.sad[<int>SIZE_16X8](block, block + BLOCK_STRIDE, BLOCK_STRIDE)
        + kernels.sad[<int>SIZE_16X8](lower, lower - BLOCK_STRIDE, BLOCK_STRIDE)
        + kernels.sad[<int>SIZE_8X16](block, block + 1, BLOCK_STRIDE)
        + kernels.sad[<int>SIZE_8X16](block + 8, block + 7, BLOCK_STRIDE)) >> 1


cdef void survey_detail(Ledger *ledger) noexcept nogil:
    """For a key frame, whose every macroblock is new."""
    cdef Policy *policy = ledger.policy
    cdef Planes source
    cdef int index
    for index in range(ledger.first, ledger.end):
        source = source_at(policy, index)
        ledger.at.kernels.load(ledger.scratch, &source)
        policy.sites[index].change = detail_of(ledger.at.kernels, ledger.scratch)
    charge(&ledger.at.meter, OP_SURVEY, ledger.end - ledger.first)
