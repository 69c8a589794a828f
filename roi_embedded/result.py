"""What `Encoder.encode` gives back for a frame."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

# Why a frame was written as a repeat. The serial protocol numbers them, so add new ones at the end.
RepeatReason = Literal["asked", "idle", "bitrate", "cpu", "live", "battery", "floor"]


@dataclass(slots=True)
class Packet:
    """One slice. `bytes` counts its NAL unit with the four-byte start code."""

    bytes: int
    importance: float
    priority: int  # 0 low, 1 middle, 2 high


@dataclass(slots=True)
class Region:
    """A rectangle in pixels. A tracked region keeps its id from frame to frame."""

    x: int
    y: int
    width: int
    height: int
    id: int = 0


@dataclass(slots=True)
class FrameStats:
    """What a frame cost and how it was coded: one line of `--stats`."""

    frame: int
    type: str  # "I" or "P"
    bytes: int
    qp: int  # before the offsets of single macroblocks
    qp_mean: float
    work: int
    work_budget: int | None
    work_motion: int
    work_precoding: int
    work_entropy: int
    work_attention: int
    work_borrowed: int  # what a key frame took from the frames after it
    tools: tuple[str, ...]
    packets: list[Packet]
    skipped_share: float  # of the macroblocks
    changed_share: float  # of the macroblocks: how busy the scene is, whatever the budget
    dropped: bool  # written as a repeat of the frame before
    cpu_ms: float = 0.0
    budget_ms: float | None = None
    charge: float | None = None
    seconds_left: float | None = None  # of battery, at the present drain
    regions: list[Region] | None = None
    repeat_reason: RepeatReason | None = None

    def as_dict(self) -> dict[str, Any]:
        """The fields as plain JSON values."""
        fields = asdict(self)
        fields["tools"] = list(self.tools)
        for optional in ("budget_ms", "charge", "seconds_left", "regions", "repeat_reason"):
            if fields[optional] is None:
                del fields[optional]
        return fields


@dataclass(slots=True)
class EncodedFrame:
    """One access unit in Annex B. Key frames and refresh cycles start with the headers."""

    data: bytes
    keyframe: bool
    stats: FrameStats
    recovery_point: bool = False  # a refresh cycle starts here, so a decoder can join


@dataclass(slots=True)
class Maps:
    """One number for each macroblock of a frame, row by row."""

    columns: int
    rows: int
    qp: list[int]
    bits: list[int]
    work: list[int]
    weights: list[int]  # 16 is ordinary
