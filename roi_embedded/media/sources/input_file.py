"""Reads whole frames from a file or a pipe."""

import os
import select
import stat
from io import FileIO

from ...errors import InputError
from ..address import STANDARD, is_mistyped, shown
from .source import GLANCE_SECONDS, Source


class InputFile:
    """A file or a pipe. A read is short only at the end."""

    def __init__(self, path: str) -> None:
        self.name = "standard input" if path == STANDARD else shown(path)
        if is_mistyped(path):
            raise InputError(
                "the input is no file, and looks like a mistyped address: write rtsp://HOST/NAME"
            )
        try:
            self._file = FileIO(0, closefd=False) if path == STANDARD else FileIO(path)
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror}") from None
        if self._file.isatty():
            self.close()
            raise InputError(f"{self.name} is a terminal: pipe video into it, or name a file")
        status = os.fstat(self._file.fileno())
        self.size = status.st_size if stat.S_ISREG(status.st_mode) else None
        self._ahead = b""
        self._interrupted = False
        self._readable = select.poll()
        self._readable.register(self._file, select.POLLIN)

    def read(self, count: int) -> bytes:
        parts = []
        while count and (part := self.read_some(count)):
            parts.append(part)
            count -= len(part)
        return b"".join(parts)

    def read_some(self, count: int) -> bytes:
        """Waits for one byte at least, and gives what is there."""
        if self._ahead:
            part, self._ahead = self._ahead[:count], self._ahead[count:]
            return part
        while not self._interrupted:
            is_ready = self.size is not None or self._readable.poll(1000 * GLANCE_SECONDS)
            # A pipe that was left non-blocking may have nothing after all.
            if is_ready and (part := self._file.read(count)) is not None:
                return part
        raise InputError(f"reading {self.name} was stopped")

    def interrupt(self) -> None:
        """Ends the wait for a pipe's writer, from another thread."""
        self._interrupted = self.size is None

    def read_line(self, limit: int) -> bytes:
        line = bytearray()
        while len(line) < limit and not line.endswith(b"\n") and (byte := self.read(1)):
            line += byte
        return bytes(line)

    def peek(self, count: int) -> bytes:
        start = self.read(count)
        self._ahead = start + self._ahead
        return start

    def close(self) -> None:
        self._file.close()


class FileSource(Source):
    """Frames that are read straight from an `InputFile`."""

    def __init__(self, file: InputFile) -> None:
        self.name, self._file = file.name, file

    def interrupt(self) -> None:
        self._file.interrupt()

    def close(self) -> None:
        self._file.close()
