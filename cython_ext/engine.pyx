"""The core as Python sees it: entered once a frame."""
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.stdint cimport int8_t, int16_t, int64_t, uint8_t
from libc.string cimport memcpy

from .analyse.source cimport attach_source, copy_planes, i420_planes
from .analyse.tools cimport TOOL_COUNT
from .control.importance cimport Ranker
from .control.shares cimport index_ladder
from .control.state cimport Ledger, Policy, Request, Rung
from .h264.frame cimport Frame, allocate_frame, set_slice_groups
from .h264.macroblock cimport Macroblock, first_block_of_part, is_intra
from .h264.picture cimport Picture, allocate_picture
from .kernels.table cimport Planes, select_kernels
from .loop.band cimport Band, allocate_bands, allocate_policy
from .loop.frames cimport code_frame
from .memory cimport Arena, Borrowed
from .meter cimport OPERATION_COUNT, OP_PREDICT, OP_SLICE, OP_VISIT, TICKS_PER_WORK, unlimited


cdef int64_t bound(value, int scale) except -1:
    return unlimited() if value is None else max(min(value * scale, unlimited() - 1), 1)


cdef class FrameRequest:
    """What Python asks of a frame. engine.pyi describes the fields."""
    cdef public bint keyframe, may_cut, drop
    cdef public int tools, qp, refresh_start, refresh_end
    cdef public int64_t nanoseconds, started_ns
    cdef public object aim_bits, limit_bits, keyframe_bits, work, keyframe_work, weights, qp_offsets


cdef class Engine:
    """Codes frames of I420 into slices. The attributes describe the last frame."""
    cdef Arena arena
    cdef Frame *frame
    cdef Policy *policy
    cdef Band *bands
    cdef int threads
    cdef int width
    cdef int height
    cdef Picture spare
    cdef bint busy

    cdef readonly bint keyframe
    cdef readonly bint under_floor
    cdef readonly int qp
    cdef readonly int relief
    cdef readonly int tools
    cdef readonly int skipped
    cdef readonly int changed
    cdef readonly int64_t qp_sum
    cdef readonly int64_t floor
    cdef readonly int64_t work
    cdef readonly int64_t work_motion
    cdef readonly int64_t work_precoding
    cdef readonly int64_t work_entropy
    cdef readonly int64_t helper_ns
    cdef readonly Ranker ranker

    def __cinit__(self, int width, int height, bint high_profile, str simd, int threads):
        cdef int columns = (width + 15) // 16, rows = (height + 15) // 16
        self.width, self.height, self.threads = width, height, min(threads, rows)
        self.arena = Arena()
        self.frame = allocate_frame(self.arena, columns, rows)
        self.frame.high_profile = high_profile
        select_kernels(&self.frame.kernels, simd)
        allocate_picture(&self.spare, self.arena, columns, rows)
        self.policy = allocate_policy(self.arena, self.frame, self.threads)
        self.bands = allocate_bands(self.arena, self.policy)
        self.ranker = Ranker()
        self.ranker.attach(self.arena, self.policy.ledgers, self.threads)

    def set_limits(self, int slice_bytes, int max_vertical_mv, int max_mvs):
        self.policy.slice_bytes = slice_bytes
        self.frame.max_vertical_mv = max_vertical_mv
        self.frame.max_mvs = max_mvs

    def set_keyframe_depth(self, int depth):
        self.policy.max_keyframe_depth = depth

    def set_costs(self, costs, ladder):
        """Each operation's ticks, and for each rung of the ladder its tools and its ticks."""
        cdef int band, index
        if len(costs) != OPERATION_COUNT or len(ladder) != TOOL_COUNT + 1:
            raise ValueError("the costs or the ladder do not match the core")
        for band in range(self.threads):
            for index in range(<int>OPERATION_COUNT):
                self.bands[band].analyser.at.meter.costs[index] = costs[index]
        for index in range(TOOL_COUNT + 1):
            self.policy.ladder[index] = Rung(ladder[index][0], ladder[index][1])
        index_ladder(self.policy)

    def set_groups(self, bytes groups, int group_count):
        if len(groups) != self.frame.count or max(groups) >= group_count:
            raise ValueError("the slice groups do not match the picture")
        set_slice_groups(self.frame, groups, group_count)

    def encode(self, pixels, FrameRequest asked not None):
        """Returns the frame's slices in Annex B."""
        cdef Borrowed source = Borrowed(pixels, self.width * self.height * 3 // 2)
        cdef Borrowed weights, offsets
        cdef Planes planes = i420_planes(<const uint8_t *>source.view.buf, self.width, self.height)
        cdef Request request = Request(
            keyframe=asked.keyframe or not self.frame.serial, may_cut=asked.may_cut,
            drop=asked.drop, tools=asked.tools, qp=asked.qp, aim_bits=bound(asked.aim_bits, 1),
            limit_bits=bound(asked.limit_bits, 1), keyframe_bits=bound(asked.keyframe_bits, 1),
            ticks=bound(asked.work, TICKS_PER_WORK),
            keyframe_ticks=bound(asked.keyframe_work, TICKS_PER_WORK),
            nanoseconds=asked.nanoseconds, started_ns=asked.started_ns,
            refresh_start=asked.refresh_start, refresh_end=asked.refresh_end,
            weights=NULL, qp_offsets=NULL)
        if asked.weights is not None:
            weights = Borrowed(asked.weights, self.frame.count)
            request.weights = <const uint8_t *>weights.view.buf
        if asked.qp_offsets is not None:
            offsets = Borrowed(asked.qp_offsets, self.frame.count)
            request.qp_offsets = <const int8_t *>offsets.view.buf
        if self.busy:
            raise RuntimeError("an encoder takes one frame at a time: use one for each thread")
        self.busy = True
        with nogil:
            attach_source(
                self.frame, self.policy.source_rows, &planes, self.width, self.height,
                &self.spare.planes)
            code_frame(self.policy, self.bands, &request)
        self.busy = False
        self.sum_bands()
        return self.join_slices()

    cdef void sum_bands(self) noexcept:
        cdef const Ledger *ledger
        cdef int band
        self.keyframe, self.qp = self.frame.keyframe, self.frame.qp
        self.relief = self.policy.relief
        self.under_floor = self.policy.history.under_floor
        self.changed = self.policy.history.changed
        self.tools = self.policy.tools & self.policy.history.offered_tools
        self.skipped = self.qp_sum = 0
        self.helper_ns = self.policy.helper_ns
        for band in range(self.threads):
            ledger = &self.policy.ledgers[band]
            self.skipped += ledger.skipped
            self.qp_sum += ledger.qp_sum
        self.floor = self.policy.history.floor_ticks // TICKS_PER_WORK + 1
        self.work = self.work_of(0, OPERATION_COUNT)
        self.work_motion = self.work_of(OP_VISIT, OP_PREDICT)
        self.work_precoding = self.work_of(OP_PREDICT, OP_SLICE)
        self.work_entropy = self.work_of(OP_SLICE, OPERATION_COUNT)

    cdef int64_t work_of(self, int first, int end) noexcept:
        cdef int64_t ticks = 0
        cdef int band, operation
        for band in range(self.threads):
            for operation in range(first, end):
                ticks += (<int64_t>self.bands[band].analyser.at.meter.counts[operation]
                          * self.bands[band].analyser.at.meter.costs[operation])
        return ticks // TICKS_PER_WORK

    cdef bytes join_slices(self):
        cdef int band
        cdef bytes data = b""
        for band in range(self.threads):
            data += self.bands[band].writer.output[:self.bands[band].writer.output_size]
        return data

    def operation_counts(self):
        cdef int band, operation
        counts = [0] * <int>OPERATION_COUNT
        for band in range(self.threads):
            for operation in range(<int>OPERATION_COUNT):
                counts[operation] += self.bands[band].analyser.at.meter.counts[operation]
        return counts

    def reconstruction(self):
        cdef bytes pixels = PyBytes_FromStringAndSize(NULL, self.width * self.height * 3 // 2)
        cdef Planes planes = i420_planes(
            <uint8_t *>PyBytes_AsString(pixels), self.width, self.height)
        copy_planes(&planes, &self.frame.references[0].planes, self.width, self.height)
        return pixels

    def squared_error(self, pixels):
        """Of the last picture's luma against this I420 frame."""
        cdef Borrowed source = Borrowed(pixels, self.width * self.height * 3 // 2)
        cdef const Planes *picture = &self.frame.references[0].planes
        cdef const uint8_t *original
        cdef const uint8_t *decoded
        cdef int64_t total = 0
        cdef int x, y, row_total
        for y in range(self.height):
            original = <const uint8_t *>source.view.buf + y * self.width
            decoded = picture.y + y * picture.luma_stride
            row_total = 0
            for x in range(self.width):
                row_total += (original[x] - decoded[x]) * (original[x] - decoded[x])
            total += row_total
        return total

    def maps(self):
        """Each macroblock's QP, bits, work and weight."""
        cdef int index
        qp, bits, work, weights = [], [], [], []
        for index in range(self.frame.count):
            qp.append(self.policy.sites[index].qp)
            bits.append(self.policy.sites[index].bits)
            work.append(self.policy.sites[index].ticks // TICKS_PER_WORK)
            weights.append(self.policy.sites[index].weight)
        return qp, bits, work, weights

    def motion_field(self):
        """Ten int16 a macroblock: its parts' vectors over one frame, its SAD, and 1 if intra."""
        cdef int16_t[10] entry
        cdef bytes field = PyBytes_FromStringAndSize(NULL, self.frame.count * sizeof(entry))
        cdef char *position = PyBytes_AsString(field)
        cdef const Macroblock *mb
        cdef int index, part, residual
        for index in range(self.frame.count):
            mb = &self.frame.macroblocks[index]
            residual = 0
            for part in range(4):
                vector = mb.mvs[first_block_of_part(part)]
                if mb.references[part] > 0:
                    vector.x, vector.y = vector.x // 2, vector.y // 2
                entry[2 * part], entry[2 * part + 1] = vector.x, vector.y
                residual += self.policy.sites[index].settled[part]
            entry[8], entry[9] = min(residual, 0x7FFF), is_intra(mb)
            memcpy(position + index * sizeof(entry), entry, sizeof(entry))
        return field
