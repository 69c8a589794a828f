"""The core as Python sees it: entered once a frame."""
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.stdint cimport int8_t, int16_t, int64_t, uint8_t
from libc.string cimport memcpy

from .budget.importance cimport Ranker
from .budget.meter cimport (
    OP_PREDICT, OP_SLICE, OP_VISIT, OPERATION_COUNT, TICKS_PER_WORK, unlimited,
)
from .budget.shares cimport index_ladder
from .budget.steps cimport STEP_COUNT, Rung
from .coding.allocate cimport allocate_coder, allocate_frame
from .coding.frames cimport History, Request, code_frame
from .coding.macroblock cimport Macroblock, first_block_of_part, is_intra
from .coding.picture cimport Picture, allocate_picture
from .coding.source cimport attach_source, copy_planes, i420_planes
from .coding.state cimport Coder, Frame
from .kernels.table cimport Planes, select_kernels
from .memory cimport Arena, Borrowed


cdef int64_t bound(value, int scale) except -1:
    return unlimited() if value is None else max(min(value * scale, unlimited() - 1), 1)


cdef class Engine:
    """Codes frames of I420 into slices. The attributes describe the last frame."""
    cdef Arena arena
    cdef Frame *frame
    cdef Coder *coders
    cdef int threads
    cdef int width
    cdef int height
    cdef Picture spare
    cdef History history
    cdef bint busy

    cdef readonly bint keyframe
    cdef readonly bint under_floor
    cdef readonly int qp
    cdef readonly int relief
    cdef readonly int steps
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
        cdef int band
        self.width, self.height, self.threads = width, height, min(threads, rows)
        self.arena = Arena()
        self.frame = allocate_frame(self.arena, columns, rows)
        self.frame.high_profile = high_profile
        self.history.contexts_key = -1
        select_kernels(&self.frame.kernels, simd)
        allocate_picture(&self.spare, self.arena, columns, rows)
        self.coders = <Coder *>self.arena.take(self.threads * sizeof(Coder))
        for band in range(self.threads):
            allocate_coder(&self.coders[band], self.arena, self.frame)
        self.ranker = Ranker()
        self.ranker.attach(self.arena, self.coders, self.threads)

    def set_limits(self, int slice_bytes, int max_vertical_vector, int max_vectors):
        self.frame.slice_bytes = slice_bytes
        self.frame.max_vertical_vector = max_vertical_vector
        self.frame.max_vectors = max_vectors

    def set_keyframe_depth(self, int depth):
        self.frame.max_keyframe_depth = depth

    def share_equally(self):
        self.frame.equal_shares = True

    def steer_bits_alone(self):
        self.frame.unweighted_work = True

    def set_costs(self, weights, ladder):
        """Each operation's ticks, and for each rung of the ladder its steps and its ticks."""
        cdef int band, index
        if len(weights) != OPERATION_COUNT or len(ladder) != STEP_COUNT + 1:
            raise ValueError("the weights or the ladder do not match the core")
        for band in range(self.threads):
            for index in range(<int>OPERATION_COUNT):
                self.coders[band].meter.weights[index] = weights[index]
        for index in range(STEP_COUNT + 1):
            self.frame.ladder[index] = Rung(ladder[index][0], ladder[index][1])
        index_ladder(self.frame)

    def set_groups(self, bytes groups, int group_count):
        """Orders the macroblocks by slice group."""
        cdef Frame *frame = self.frame
        cdef const uint8_t *group_of = groups
        cdef int position = 0
        cdef int group, index
        if len(groups) != frame.count or max(groups) >= group_count:
            raise ValueError("the slice groups do not match the picture")
        frame.group_count = group_count
        for group in range(group_count):
            for index in range(frame.count):
                if group_of[index] == group:
                    frame.sites[index].group = group
                    frame.order[position] = index
                    position += 1

    def encode(
        self, pixels, bint keyframe, bint may_cut, bint drop, int steps, bits, work, refresh,
        weights, qp_offsets,
    ):
        """Returns the frame's slices in Annex B. engine.pyi describes the arguments."""
        cdef Borrowed source = Borrowed(pixels, self.width * self.height * 3 // 2)
        cdef Borrowed weight_map = None if weights is None else Borrowed(weights, self.frame.count)
        cdef Borrowed offset_map = (
            None if qp_offsets is None else Borrowed(qp_offsets, self.frame.count))
        cdef Planes planes = i420_planes(<const uint8_t *>source.view.buf, self.width, self.height)
        cdef Request request = Request(
            keyframe or not self.frame.serial, may_cut, drop, steps,
            bits[0], bound(bits[1], 1), bound(bits[2], 1), bound(bits[3], 1),
            bound(work[0], TICKS_PER_WORK), bound(work[1], TICKS_PER_WORK), work[2], work[3],
            refresh[0], refresh[1], NULL, NULL)
        if weight_map is not None:
            request.weights = <const uint8_t *>weight_map.view.buf
        if offset_map is not None:
            request.qp_offsets = <const int8_t *>offset_map.view.buf
        if self.busy:
            raise RuntimeError("an encoder takes one frame at a time: use one for each thread")
        self.busy = True
        with nogil:
            attach_source(self.frame, &planes, self.width, self.height, &self.spare.planes)
            code_frame(self.coders, self.threads, &request, &self.history)
        self.busy = False
        self.sum_bands()
        return self.join_slices()

    cdef void sum_bands(self) noexcept:
        cdef const Coder *coder
        cdef int band
        self.keyframe, self.qp, self.relief = self.frame.keyframe, self.frame.qp, self.frame.relief
        self.under_floor, self.changed = self.history.under_floor, self.history.changed
        self.steps = self.frame.steps & self.history.offered_steps
        self.skipped = self.qp_sum = self.helper_ns = 0
        for band in range(self.threads):
            coder = &self.coders[band]
            self.skipped += coder.skipped
            self.qp_sum += coder.qp_sum
            self.helper_ns += coder.cpu_ns
        self.floor = self.history.floor_ticks // TICKS_PER_WORK + 1
        self.work = self.work_of(0, OPERATION_COUNT)
        self.work_motion = self.work_of(OP_VISIT, OP_PREDICT)
        self.work_precoding = self.work_of(OP_PREDICT, OP_SLICE)
        self.work_entropy = self.work_of(OP_SLICE, OPERATION_COUNT)

    cdef int64_t work_of(self, int first, int end) noexcept:
        cdef int64_t ticks = 0
        cdef int band, operation
        for band in range(self.threads):
            for operation in range(first, end):
                ticks += (<int64_t>self.coders[band].meter.counts[operation]
                          * self.coders[band].meter.weights[operation])
        return ticks // TICKS_PER_WORK

    cdef bytes join_slices(self):
        cdef int band
        cdef bytes data = b""
        for band in range(self.threads):
            data += self.coders[band].output[:self.coders[band].output_size]
        return data

    def operation_counts(self):
        cdef int band, operation
        counts = [0] * <int>OPERATION_COUNT
        for band in range(self.threads):
            for operation in range(<int>OPERATION_COUNT):
                counts[operation] += self.coders[band].meter.counts[operation]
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
            qp.append(self.frame.sites[index].qp)
            bits.append(self.frame.sites[index].bits)
            work.append(self.frame.sites[index].ticks // TICKS_PER_WORK)
            weights.append(self.frame.sites[index].weight)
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
                vector = mb.vectors[first_block_of_part(part)]
                if mb.references[part] > 0:
                    vector.x, vector.y = vector.x // 2, vector.y // 2
                entry[2 * part], entry[2 * part + 1] = vector.x, vector.y
                residual += self.frame.sites[index].settled[part]
            entry[8], entry[9] = min(residual, 0x7FFF), is_intra(mb)
            memcpy(position + index * sizeof(entry), entry, sizeof(entry))
        return field
