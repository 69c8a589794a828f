"""What every destination of the stream has in common."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, Self

from ...result import EncodedFrame

START_CODE = b"\0\0\1"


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


def nal_units(data: bytes) -> list[bytes]:
    """The NAL units of Annex B data, without their start codes."""
    return [unit for part in data.split(START_CODE)[1:] if (unit := part.rstrip(b"\0"))]


class Sink(ABC):
    """Takes access units in order. It touches no file until the first one comes."""

    dropped = 0  # frames that it took and could not deliver

    def wants_keyframe(self, time: Fraction) -> bool:
        """Whether the frame at `time` should be a key frame, to start a file or a stream with."""
        return False

    @abstractmethod
    def write(self, unit: AccessUnit) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
