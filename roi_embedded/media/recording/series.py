"""A recording in numbered files: one for each segment, or for each event."""

import os
import threading
from collections import deque
from fractions import Fraction

from ...errors import SettingsError
from ..background import Task, Writer
from ..sinks.outputs import open_sink
from ..sinks.sink import AccessUnit, Sink, warn
from ..video import VideoFormat
from .numbering import Numbering

_MOST_CLOSING = 32  # files, each of which holds a thread and a muxer while the disk stalls


class Series(Sink):
    """Each file starts with a key frame and at time zero.

    Numbering goes on after the files that exist, so a restart overwrites no recording. A file is
    closed on a thread of its own: its last syncs must not keep the next file's frames off the disk.
    """

    def __init__(
        self,
        name: str,
        video: VideoFormat,
        writer: Writer,
        segment: float | None = None,
        keep_bytes: int | None = None,
    ) -> None:
        self._numbering, self._video, self._writer = Numbering(name), video, writer
        self._length = Fraction(segment).limit_denominator(10**9) if segment else None
        self._keep_bytes = keep_bytes
        self._number = max(self._numbering.existing(), default=0)
        self._first_number = self._number + 1
        self._file: Sink | None = None
        self._file_bytes = 0
        self._start = Fraction(0)
        self._origin: Fraction | None = None  # segments end at whole lengths after it
        self._end: Fraction | None = None
        self._closing: deque[Task] = deque()

    @property
    def path(self) -> str:
        """Of the open file, or else of the next."""
        return self._numbering.path(self._number + (self._file is None))

    def wants_keyframe(self, time: Fraction) -> bool:
        if self._file is None:
            return False
        return (self._end is not None and time >= self._end) or self._outgrown

    def write(self, unit: AccessUnit) -> None:
        self.check()
        if self._outgrown and self._number == self._first_number:
            self._close_file()
            self._finish_closing(0)
        if unit.keyframe and self.wants_keyframe(unit.time):
            if self._outgrown:
                warn("a file has grown as large as --keep, so it goes on in the next")
            self._close_file()
        if self._file is None and not unit.keyframe:  # no player could show it
            self.dropped += 1
            return
        file = self._file or self._open_file(unit.time)
        self._file_bytes += len(unit.data)
        rebased = unit._replace(time=unit.time - self._start)
        self._writer.submit(lambda: file.write(rebased), len(unit.data))

    def end_clip(self) -> Task | None:
        """Closes the open file. The task, if there is one, ends when the file is whole."""
        self._close_file()
        self._origin = None
        return self._closing[-1] if self._closing else None

    def check(self) -> None:
        """Raises what went wrong on the other threads."""
        self._writer.check()
        self._finish_closing(_MOST_CLOSING)

    def close(self) -> None:
        self._close_file()
        if self._closing:
            self._closing[-1].wait()
        self._finish_closing(0)

    @property
    def _outgrown(self) -> bool:
        return self._keep_bytes is not None and self._file_bytes > self._keep_bytes

    def _open_file(self, time: Fraction) -> Sink:
        self._file = open_sink(self.path, self._video)
        self._number += 1
        self._start = time
        if self._origin is None:
            self._origin = time
        if self._length:
            self._end = self._origin + ((time - self._origin) // self._length + 1) * self._length
        return self._file

    def _close_file(self) -> None:
        if file := self._file:
            number, written = self._number, self._writer.milestone()
            before = self._closing[-1] if self._closing else None
            self._closing.append(Task(lambda: self._finish_file(file, number, written, before)))
        self._file, self._file_bytes = None, 0

    def _finish_closing(self, most_left: int) -> None:
        while self._closing and (self._closing[0].done or len(self._closing) > most_left):
            self._closing.popleft().finish()

    def _finish_file(
        self, file: Sink, number: int, written: threading.Event, before: Task | None
    ) -> None:
        written.wait()
        try:
            file.close()
        finally:
            if before:
                before.wait()
        path = self._numbering.path(number)
        if self._keep_bytes is None or not os.path.exists(path):
            return
        if number == self._first_number and os.path.getsize(path) > self._keep_bytes:
            self._keep_bytes = None  # a mistyped size must not cost the earlier recordings
            raise SettingsError(
                f"--keep is smaller than one file: {path} has outgrown it. Nothing was deleted. "
                "Give a larger size, or shorter files"
            )
        self._numbering.prune(self._keep_bytes, number)
