"""What one name stands for over a run: a file, a file for each segment or event, or a pipe."""

import os
from collections.abc import Callable
from fractions import Fraction

from ..sinks.files import REPLACE, OutputFile
from ..sinks.sink import AccessUnit, Sink, warn
from .archive import Archive
from .names import stamp_of
from .wall_clock import WallClock

Format = Callable[[OutputFile], Sink]


class Series(Sink):
    """Opens a sink of one file anew after each `close`."""

    def __init__(
        self, name: str, file_format: Format, open_file: Callable[[], OutputFile] | None = None
    ) -> None:
        self._name, self._format, self._open_file = name, file_format, open_file
        self._open: tuple[OutputFile, Sink] | None = None
        self._start = Fraction(0)
        self._count = 0

    def write(self, unit: AccessUnit) -> None:
        if not self._open:
            file = self._next_file(unit.time)
            self._open, self._count = (file, self._format(file)), self._count + 1
        file, sink = self._open
        sink.write(unit._replace(time=unit.time - self._start) if self._start else unit)
        self.path, self.unconfirmed = file.path, sink.unconfirmed

    def sync(self) -> None:
        if self._open:
            self._open[1].sync()

    def close(self) -> None:
        if opened := self._open:
            self._open = None
            try:
                opened[1].close()
            finally:
                self._closed(opened[0])
        self.unconfirmed = 0

    def _next_file(self, start: Fraction) -> OutputFile:
        if self._open_file:
            return self._open_file()
        # Only a pipe's first reader is waited for. A later one wants the present, not a backlog.
        return OutputFile(self._name, REPLACE | os.O_NONBLOCK * bool(self._count))

    def _closed(self, file: OutputFile) -> None:
        pass


class ArchivedSeries(Series):
    """Each of the archive's files starts at time zero.

    Without `numbered`, the first file has the name itself. If it breaks off, the archive takes
    over, so that nothing is written over it.
    """

    def __init__(
        self,
        name: str,
        file_format: Format,
        archive: Archive,
        numbered: bool,
        dated_by: WallClock | None,
        on_file: Callable[[str], None],
    ) -> None:
        super().__init__(name, file_format)
        self._archive, self._is_numbered = archive, numbered
        self._dated_by, self._on_file = dated_by, on_file

    def prepare(self) -> None:
        if self._is_numbered:
            self._archive.recover()

    def sync(self) -> None:
        super().sync()
        self._archive.keep_free()

    def _next_file(self, start: Fraction) -> OutputFile:
        if not self._is_numbered:
            return OutputFile(self._name)
        self._start, clock = start, self._dated_by
        file = self._archive.create(stamp_of(clock.at(start)) if clock else None)
        if self.path == self._name:
            warn(f"{self._name} has broken off, so the recording goes on in {file.path}")
            self.path = None
        return file

    def _closed(self, file: OutputFile) -> None:
        if not file.size:
            self.path = None
        if self._is_numbered:
            self._archive.finish()
        elif file.size:
            self._is_numbered, self.path = True, self._name
            self._on_file(self._name)
