from collections.abc import Sequence

from _typeshed import ReadableBuffer

from .budget.importance import Ranker

class Engine:
    keyframe: bool
    under_floor: bool
    qp: int
    relief: int  # steps of QP added because work is short
    steps: int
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
    def set_limits(self, slice_bytes: int, max_vertical_vector: int, max_vectors: int) -> None: ...
    def set_keyframe_depth(self, depth: int) -> None: ...
    def share_equally(self) -> None: ...
    def steer_bits_alone(self) -> None: ...
    def set_costs(self, weights: Sequence[int], ladder: Sequence[tuple[int, int]]) -> None: ...
    def set_groups(self, groups: bytes, group_count: int) -> None: ...
    def encode(
        self,
        pixels: ReadableBuffer,
        keyframe: bool,
        may_cut: bool,
        drop: bool,
        steps: int,
        bits: tuple[int, int | None, int | None, int | None],  # a control.rate.BitPlan
        work: tuple[int | None, int | None, int, int],  # a control.work_budget.WorkPlan
        refresh: tuple[int, int],  # the macroblocks to code as intra: first, end
        weights: ReadableBuffer | None,
        qp_offsets: ReadableBuffer | None,
    ) -> bytes: ...
    def operation_counts(self) -> list[int]: ...
    def reconstruction(self) -> bytes: ...
    def squared_error(self, pixels: ReadableBuffer) -> int: ...
    def maps(self) -> tuple[list[int], list[int], list[int], list[int]]: ...
    def motion_field(self) -> bytes: ...
