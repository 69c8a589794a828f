"""What every destination of the stream has in common."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, Self

from ...result import EncodedFrame

START_CODE = b"\0\0\1"
_SPS, _PPS = 7, 8


class OutputWarning(UserWarning):
    """Something is amiss with an output, and the recording goes on."""


def warn(message: str) -> None:
    """Each time: Python would show a fault that comes back only once, and remember every text."""
    warnings.warn_explicit(message, OutputWarning, __file__, 0, __name__)


def exact_time(time: Fraction | float) -> Fraction:
    """A float has lost the ratio that it stood for. No clock of ours ticks faster than this."""
    return time if isinstance(time, Fraction) else Fraction(time).limit_denominator(10**6)


class AccessUnit(NamedTuple):
    """One coded frame in Annex B."""

    data: bytes
    time: Fraction  # seconds; it always rises
    keyframe: bool
    priorities: Sequence[int] = ()  # one for each slice, where they are known

    @classmethod
    def of(cls, result: EncodedFrame, time: Fraction | float) -> Self:
        priorities = [packet.priority for packet in result.stats.packets]
        return cls(result.data, exact_time(time), result.keyframe, priorities)

    @classmethod
    def alone(cls, data: bytes) -> Self:
        """A record that needs no other, such as a line of text or a raw picture."""
        return cls(data, Fraction(0), keyframe=True)


def nal_units(data: bytes) -> list[bytes]:
    """The NAL units of Annex B data, without their start codes."""
    return [unit for part in data.split(START_CODE)[1:] if (unit := part.rstrip(b"\0"))]


def parameter_sets(data: bytes) -> list[bytes]:
    return [nal for nal in nal_units(data) if nal[0] & 0x1F in (_SPS, _PPS)]


class Congestion(NamedTuple):
    """The signs of a link that is too slow."""

    unsent_bytes: int = 0  # of earlier frames, in the system's buffers. Those in flight are not.
    lost_share: float = 0.0


class Sink(ABC):
    """Takes access units in order, from a key frame on. Any call may wait, or raise `OutputError`.

    Nothing is touched until the first unit comes. After a failure the sink is closed. If it is
    written again after that, it starts a new file or connection.
    """

    unconfirmed = 0  # frames that were taken, and are lost if the next call fails
    congestion = Congestion()
    path: str | None = None  # of the file that has the last frame

    def prepare(self) -> None:  # noqa: B027
        """What can be done before the first unit."""

    @abstractmethod
    def write(self, unit: AccessUnit) -> None: ...

    def sync(self) -> None:  # noqa: B027
        """Makes what was written survive a power cut."""

    @abstractmethod
    def close(self) -> None: ...

    def release(self) -> None:  # noqa: B027
        """The end of its use. Any thread may call this, even while another call hangs."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.close()
        finally:
            self.release()
