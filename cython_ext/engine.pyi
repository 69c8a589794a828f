from collections.abc import Sequence

from _typeshed import ReadableBuffer

from .control.importance import Ranker

class FrameRequest:
    keyframe: bool
    may_cut: bool
    drop: bool
    tools: int
    qp: int  # a key frame takes a higher one if it must, to fit `keyframe_bits`
    aim_bits: int | None  # QP rises inside the frame to stay under this
    limit_bits: int | None  # macroblocks are skipped past this
    keyframe_bits: int | None
    work: int | None
    keyframe_work: int | None
    nanoseconds: int  # that `work` should take, or 0 where it is not timed
    started_ns: int  # the reading of the CPU clock that they count from
    refresh_start: int  # the macroblocks to code as intra: the first,
    refresh_end: int  # and one past the last
    weights: ReadableBuffer | None
    qp_offsets: ReadableBuffer | None

class Engine:
    keyframe: bool
    under_floor: bool
    qp: int
    relief: int  # steps of QP added because work is short
    tools: int
    skipped: int
    changed: int
    qp_sum: int  # over the macroblocks that were not skipped
    floor: int  # the most work that a frame of skips would have taken
    work: int
    work_motion: int
    work_precoding: int
    work_entropy: int
    helper_ns: int  # CPU time of the other threads
    ranker: Ranker

    def __init__(
        self, width: int, height: int, high_profile: bool, simd: str, threads: int
    ) -> None: ...
    def set_limits(self, slice_bytes: int, max_vertical_mv: int, max_mvs: int) -> None: ...
    def set_keyframe_depth(self, depth: int) -> None: ...
    def set_costs(self, costs: Sequence[int], ladder: Sequence[tuple[int, int]]) -> None: ...
    def set_groups(self, groups: bytes, group_count: int) -> None: ...
    def encode(self, pixels: ReadableBuffer, asked: FrameRequest) -> bytes: ...
    def operation_counts(self) -> list[int]: ...
    def reconstruction(self) -> bytes: ...
    def squared_error(self, pixels: ReadableBuffer) -> int: ...
    def maps(self) -> tuple[list[int], list[int], list[int], list[int]]: ...
    def motion_field(self) -> bytes: ...
