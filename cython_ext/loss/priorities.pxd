# Where low priority ends and high begins. roi_embedded/rate/priority.py sets the policy.
from libc.stdint cimport int64_t

from ..intmath cimport highest_bit64


cdef enum Priority:
    LOW
    MIDDLE
    HIGH

cdef enum:
    GRADES = 16 * 24  # of worth, in sixteenths of an octave
    WHOLE = 1024  # a share of all bytes
    FRAMES_BETWEEN_FIRST_UPDATES = 4


cdef struct Bound:
    int grade  # the same for every stream
    int least_share  # of this stream's bytes under it, for which it gives way
    int most_share


cdef struct Priorities:
    Bound low
    Bound middle
    int period  # in frames: where it can be, a whole number of key frame intervals or cycles
    int64_t frames
    int low_end
    int middle_end
    int64_t total
    int64_t bytes[<int>GRADES]  # recent ones


cdef inline int grade_of(int64_t worth) noexcept nogil:
    worth = min(max(worth, <int64_t>1), (<int64_t>1 << GRADES // 16) - 1)
    cdef int octave = highest_bit64(worth)
    return 16 * octave + (worth << 4 >> octave & 15)


cdef inline Priority priority_of(Priorities *priorities, int64_t worth, int size) noexcept nogil:
    cdef int grade = grade_of(worth)
    priorities.bytes[grade] += size
    priorities.total += size
    if grade <= priorities.low_end:
        return LOW
    return MIDDLE if grade <= priorities.middle_end else HIGH


cdef inline int grade_at(const Priorities *priorities, int share) noexcept nogil:
    """The grade up to which this share of the recent bytes lies."""
    cdef int64_t wanted = priorities.total * share // WHOLE
    cdef int grade = 0
    while wanted >= priorities.bytes[grade] and grade < GRADES - 1:
        wanted -= priorities.bytes[grade]
        grade += 1
    return grade


cdef inline int end_of(const Priorities *priorities, Bound bound) noexcept nogil:
    if not bound.most_share:
        return 0
    if not priorities.total:
        return bound.grade
    return min(
        max(bound.grade, grade_at(priorities, bound.least_share)),
        grade_at(priorities, bound.most_share))


cdef inline void update_ends(Priorities *priorities) noexcept nogil:
    # Worth falls towards a key frame, so until one has passed the cheapest bytes are yet to come.
    cdef Bound low = priorities.low
    cdef int seen
    if priorities.frames < priorities.period:
        seen = WHOLE * priorities.frames // priorities.period
        seen = seen * seen // WHOLE * seen // WHOLE
        low.least_share = low.least_share * seen // WHOLE
        low.most_share = low.most_share * seen // WHOLE
    priorities.low_end = end_of(priorities, low)
    priorities.middle_end = end_of(priorities, priorities.middle)


cdef inline void end_frame(Priorities *priorities) noexcept nogil:
    """The ends move after whole periods, since part of one is no fair sample."""
    cdef int grade
    if priorities.frames < priorities.period:
        if priorities.frames % FRAMES_BETWEEN_FIRST_UPDATES == 0:
            update_ends(priorities)
    elif priorities.frames % priorities.period == 0:
        update_ends(priorities)
        priorities.total = 0
        for grade in range(GRADES):
            priorities.bytes[grade] >>= 1  # the past fades
            priorities.total += priorities.bytes[grade]
    priorities.frames += 1
