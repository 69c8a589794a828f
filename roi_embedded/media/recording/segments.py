"""When a numbered file ends and the next begins."""

from fractions import Fraction

from ..sinks.sink import AccessUnit, warn
from .options import OutputOptions
from .wall_clock import WallClock


class Segments:
    """They end at whole lengths after a clip's first frame, or if dated on the clock's marks."""

    def __init__(self, options: OutputOptions, clock: WallClock) -> None:
        length = options.segment
        self._length = Fraction(length).limit_denominator(10**9) if length else None
        self._clock = clock if options.dated else None
        self._keep = options.keep
        self._origin: Fraction | None = None
        self._index: int | None = None  # of the segment that the open file has
        self._bytes = 0

    @property
    def is_open(self) -> bool:
        return self._index is not None

    def is_over(self, time: Fraction) -> bool:
        """Whether the open file should end before a frame of that time."""
        return self.is_open and (self._index_at(time) != self._index or self._is_outgrown)

    def add(self, unit: AccessUnit) -> None:
        if self._origin is None:
            self._origin = unit.time
        if self._index is None:
            self._index = self._index_at(unit.time)
        self._bytes += len(unit.data)

    def end(self, ends_clip: bool = False) -> None:
        if self._is_outgrown and not ends_clip:
            warn("a file has grown as large as --keep, so it ends here")
        self._index, self._bytes = None, 0
        if ends_clip:
            self._origin = None

    @property
    def _is_outgrown(self) -> bool:
        return self._keep is not None and self._bytes > self._keep

    def _index_at(self, time: Fraction) -> int:
        if not self._length:
            return 0
        if self._clock:
            return int(self._clock.local_at(time) // self._length)
        return (time - (self._origin or 0)) // self._length
