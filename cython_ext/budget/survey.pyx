"""A first look at the frame: where it has changed, how detailed it is, and whether it is a cut."""
from libc.stdint cimport uint8_t, uint16_t
from libc.string cimport memcpy

from ..coding.picture cimport planes_at
from ..coding.state cimport Site
from ..kernels.table cimport SIZE_16X16, Planes
from .meter cimport OP_SAD, OP_SURVEY, charge

cdef enum:
    CUT_SAMPLES = 16
    CUT_STEPS = 4  # each way
    CUT_STEP = 4  # pixels
    CUT_SAD_UNITS = 5 * (2 * CUT_STEPS + 1) * (2 * CUT_STEPS + 1)


cdef int survey_ticks(const Coder *coder, int macroblocks) noexcept nogil:
    return macroblocks * coder.meter.weights[<int>OP_SURVEY]


cdef void survey_changes(Coder *coder) noexcept nogil:
    """Sets each site's activity to the SAD that it has gained since it was last looked at.

    A still macroblock differs from the last picture too, by its coding error and by noise.
    That much was accepted before, so only the growth counts.
    """
    cdef Frame *frame = coder.frame
    cdef Planes reference
    cdef int row, index
    for row in range(frame.sites[coder.first].row, frame.sites[coder.end - 1].row + 1):
        reference = planes_at(&frame.references[0].planes, 0, row)
        frame.kernels.sad_parts_row(
            &frame.source_rows[row], &reference, frame.columns,
            <void *>&frame.differences[row * frame.columns])
    for index in range(coder.first, coder.end):
        frame.sites[index].activity = growth(frame.differences[index].parts, &frame.sites[index])
    charge(&coder.meter, OP_SURVEY, coder.end - coder.first)


cdef inline int growth(const uint16_t *differences, const Site *site) noexcept nogil:
    cdef int total = 0
    cdef int part
    for part in range(6):
        total += max(differences[part] - site.settled[part] - (site.settled[part] >> 4), 0)
    return min(total, 0xFFFF)


cdef void survey_detail(Coder *coder) noexcept nogil:
    """Sets each site's activity for a key frame."""
    cdef Frame *frame = coder.frame
    cdef const Planes *row
    cdef Site *site
    cdef int index
    survey_changes(coder)  # for the slices' importance
    for index in range(coder.first, coder.end):
        site = &frame.sites[index]
        row = &frame.source_rows[site.row]
        site.activity = frame.kernels.deviation(row.y + 16 * site.column, row.luma_stride)
    charge(&coder.meter, OP_SURVEY, coder.end - coder.first)


cdef void settle(Coder *coder, bint in_place) noexcept nogil:
    """Accepts the macroblock in hand as it now stands in the picture."""
    cdef Site *site = coder.site
    cdef void *differences = coder.scratch
    cdef Planes source
    if in_place:
        differences = coder.frame.differences + coder.index
    else:
        source = planes_at(&coder.frame.source_rows[site.row], site.column, 0)
        coder.kernels.sad_parts_row(&source, &coder.target, 1, differences)
    memcpy(site.settled, differences, sizeof(site.settled))
    site.settled_qp = min(coder.qp, <int>site.settled_qp) if in_place else coder.qp


cdef int mean_difference(const Frame *frame) noexcept nogil:
    """A macroblock's luma SAD against the last picture, from a sample."""
    cdef int step = frame.count // 128 | 1
    cdef int index = 0, count = 0, total = 0
    while index < frame.count:
        total += luma_difference(frame, index)
        index += step
        count += 1
    return total // count


cdef inline int luma_difference(const Frame *frame, int index) noexcept nogil:
    cdef const uint16_t *parts = frame.differences[index].parts
    return parts[0] + parts[1] + parts[2] + parts[3]


cdef int cut_check_ticks(const Coder *coder) noexcept nogil:
    return CUT_SAMPLES * CUT_SAD_UNITS * coder.meter.weights[<int>OP_SAD]


cdef bint looks_like_a_cut(Coder *coder) noexcept nogil:
    """Whether most samples are nearer to their own mean than to anything in the last picture.

    This tells a cut from a sudden pan, which also makes every macroblock differ.
    """
    cdef Frame *frame = coder.frame
    cdef const Site *site
    cdef const uint8_t *centre
    cdef Planes source
    cdef int sample, x, y, nearest, deviation
    cdef int unmatched = 0
    for sample in range(CUT_SAMPLES):
        # One sample in each of 16 bands of rows, and one in each of 16 bands of columns.
        site = &frame.sites[
            (2 * sample + 1) * frame.rows // 32 * frame.columns
            + (2 * (7 * sample & 15) + 1) * frame.columns // 32]
        source = planes_at(&frame.source_rows[site.row], site.column, 0)
        centre = planes_at(&frame.references[0].planes, site.column, site.row).y
        frame.kernels.load(coder.source, &source)
        deviation = frame.kernels.deviation(source.y, source.luma_stride)
        nearest = 1 << 30
        for y in range(-CUT_STEPS, CUT_STEPS + 1):
            for x in range(-CUT_STEPS, CUT_STEPS + 1):
                nearest = min(nearest, frame.kernels.sad[<int>SIZE_16X16](
                    coder.source, centre + CUT_STEP * (y * coder.stride + x), coder.stride))
        unmatched += <int>(nearest > deviation)
    charge(&coder.meter, OP_SAD, CUT_SAMPLES * CUT_SAD_UNITS)
    return 2 * unmatched > CUT_SAMPLES
