"""Sinks that stand between the encoder and a destination that may stall."""

from fractions import Fraction

from ..background import Writer
from ..sinks.sink import AccessUnit, Sink, warn

# Of the queue. The rest is left for the stats that share it, and the gap between the two keeps a
# slow output from asking for one key frame after another.
_DROP_ABOVE, _RESUME_BELOW = 0.8, 0.4


class Queued(Sink):
    """Writes on the writer's thread."""

    def __init__(self, sink: Sink, writer: Writer) -> None:
        self._sink, self._writer = sink, writer

    def write(self, unit: AccessUnit) -> None:
        self._writer.submit(lambda: self._sink.write(unit), len(unit.data))

    def close(self) -> None:
        self._writer.milestone().wait()
        self._sink.close()


class Lossy(Sink):
    """Drops frames where a full queue would hold up other outputs. It resumes at a key frame."""

    def __init__(self, sink: Sink, writer: Writer, name: str) -> None:
        self._sink, self._writer, self._name = sink, writer, name
        self._dropping = False

    def wants_keyframe(self, time: Fraction) -> bool:
        if self._dropping:
            return self._writer.fullness < _RESUME_BELOW
        return self._sink.wants_keyframe(time)

    def write(self, unit: AccessUnit) -> None:
        if self._dropping:
            self._dropping = not unit.keyframe or self._writer.fullness >= _RESUME_BELOW
        elif self._writer.fullness > _DROP_ABOVE:
            self._dropping = True
            warn(f"{self._name} has stalled: it loses frames from {float(unit.time):.1f} s on")
        if self._dropping:
            self.dropped += 1
        else:
            self._sink.write(unit)

    def close(self) -> None:
        self._sink.close()
