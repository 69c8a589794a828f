"""A slice's importance: its concealment error, summed over the frames that will inherit it."""
from ..control.state cimport Policy, is_plain_repeat
from ..h264.macroblock cimport Vector
from ..intmath cimport clamp
from .damage cimport next_damage, start_estimate
from .priorities cimport HIGH, LOW, WHOLE, Bound, end_frame, grade_of, priority_of, update_ends
from .tuning cimport INTER_PROPAGATION, INTRA_PROPAGATION, PROPAGATION_MEMORY, SKIPPED_PROPAGATION

cdef enum:
    ONE = 1 << 15
    FOREVER = 512  # frames, after which no error is left
    SHORTEST_PERIOD = 30  # frames between two updates of the priorities
    LONGEST_PERIOD = 120


cdef inline int power(int base, int exponent) noexcept nogil:
    cdef int result = ONE
    while exponent:
        if exponent & 1:
            result = result * base // ONE
        base = base * base // ONE
        exponent >>= 1
    return result


cdef inline int cleaned_by(const Policy *policy, int first, int macroblocks) noexcept nogil:
    if policy.frame.keyframe:
        return macroblocks
    cdef int end = min(first + macroblocks, policy.request.refresh_end)
    return max(end - max(first, policy.request.refresh_start), 0)


cdef Bound bound_of(worth, least_share, most_share) except *:
    return Bound(grade_of(worth), round(WHOLE * least_share), round(WHOLE * most_share))


cdef class Ranker:
    """Gives each slice of an engine's frames an importance and a priority."""

    cdef int attach(self, Arena arena, const ThreadBudget *budgets, int count) except -1:
        self.arena, self.budgets, self.count = arena, budgets, count
        self.estimate.before = budgets.policy.frame.references[0]
        self.estimate.last_mvs = <Vector *>arena.take(budgets.policy.frame.count * sizeof(Vector))
        self.propagation = INTER_PROPAGATION
        self.priorities.period = SHORTEST_PERIOD
        return 0

    def configure(self, int keyframe_interval, int refresh_cycle, low, middle):
        cdef int cycle = clamp(refresh_cycle or keyframe_interval, 1, LONGEST_PERIOD)
        self.keyframe_interval, self.refresh_cycle = keyframe_interval, refresh_cycle
        self.priorities.period = (SHORTEST_PERIOD + cycle - 1) // cycle * cycle
        self.priorities.low = bound_of(low[0], low[1], low[2])
        self.priorities.middle = bound_of(middle[0], middle[1], middle[2])
        update_ends(&self.priorities)

    def rank(self, packet, bint requested):
        """Calls `packet` for each slice of the frame just coded. importance.pyi says more."""
        cdef const Policy *policy = self.budgets.policy
        cdef const Slice *piece
        cdef int64_t dirt_each = self.dirt // policy.frame.count
        cdef int64_t error, left_dirty
        cdef int band, index, spread, priority
        cdef list packets = []
        # A decoder that starts here has nothing to conceal with, and one that misses a whole
        # key frame loses count of the frames.
        cdef bint vital = policy.frame.keyframe and (
            requested or self.budgets.slices.macroblocks == policy.frame.count)
        self.since_keyframe = 0 if policy.frame.keyframe else self.since_keyframe + 1
        start_estimate(&self.estimate, self.budgets, self.count)
        for band in range(self.count):
            for index in range(self.budgets[band].slice_count):
                piece = &self.budgets[band].slices[index]
                error = 0 if is_plain_repeat(policy) else next_damage(
                    &self.estimate, self.budgets, piece)
                spread = self.spread_of(piece)
                # On a lossy link, a slice that cleans the picture also removes older errors.
                left_dirty = dirt_each * cleaned_by(policy, piece.first, piece.macroblocks)
                priority = HIGH if vital else priority_of(
                    &self.priorities, ((error + left_dirty) * spread >> 4) // piece.size,
                    piece.size)
                self.dirt += (3 * error >> 2 if priority == LOW else 0) - left_dirty
                packets.append(packet(piece.size, error * spread >> 4, priority))
        self.estimate.before = policy.frame.references[0]
        self.dirt = max(self.dirt, <int64_t>0) * self.propagation // ONE
        if not policy.frame.keyframe:
            self.follow_propagation()
        end_frame(&self.priorities)
        return packets

    cdef int spread_of(self, const Slice *piece) noexcept:
        """1 + r + r^2 + ... in sixteenths, until a key frame or intra refresh ends it."""
        cdef const Policy *policy = self.budgets.policy
        cdef int64_t frames = FOREVER
        cdef int ahead = piece.first + piece.macroblocks // 2 - policy.request.refresh_end
        if self.keyframe_interval:
            frames = min(frames, max(self.keyframe_interval - self.since_keyframe, <int64_t>1))
        if self.refresh_cycle:
            ahead += policy.frame.count if ahead < 0 else 0
            frames = min(frames, <int64_t>ahead * self.refresh_cycle // policy.frame.count + 1)
        return 16 * (ONE - power(self.propagation, frames)) // (ONE - self.propagation)

    cdef void follow_propagation(self) noexcept:
        """Later frames are expected to use the modes that recent ones did."""
        cdef const Policy *policy = self.budgets.policy
        cdef int intra = max(self.estimate.intra - cleaned_by(policy, 0, policy.frame.count), 0)
        cdef int64_t change = <int64_t>intra * (INTRA_PROPAGATION - INTER_PROPAGATION)
        cdef int band
        for band in range(self.count):
            change += self.budgets[band].skipped * (SKIPPED_PROPAGATION - INTER_PROPAGATION)
        change = INTER_PROPAGATION + change // policy.frame.count - self.propagation
        self.propagation += change // PROPAGATION_MEMORY
