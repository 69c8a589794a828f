"""The hidden file that says which names a recording has used, and which files are its own.

Each line is JSON that adds to the lines before it. Lines are only appended, so a power cut can
spoil the last one alone, and a reader skips it. docs/recording.md has the format.
"""

import contextlib
import errno
import fcntl
import json
import os
import time
from collections.abc import Callable, Mapping
from typing import Any

from ...errors import OutputError
from ..sinks.files import FILE_MODE, REPLACE, sync, sync_folder_of, with_room
from ..supervision import SILENCE_SECONDS
from .names import Names

FORMAT = 1
MAX_BYTES = 32_000_000  # some 400,000 files
_SPARE_LINES = 200  # beyond those of the files that are left, before it is written anew
_GLANCE_SECONDS = 0.02
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError)


def try_lock(descriptor: int) -> bool:
    """False if another run has the lock. It ends with the descriptor, and so with a kill."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError as error:
        if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP):  # it has no locks
            raise
    return True


class Ledger:
    """Held for one step at a time, so that runs which overlap take turns."""

    def __init__(self, names: Names) -> None:
        self.number = 0  # the highest so far
        self.stamp = ""  # the latest so far
        self.files: dict[str, int | None] = {}  # oldest first: the size, or None while it is open
        self.lines = 0  # that could be read
        self._names = names
        self._descriptor = -1
        self._ends_in_mid_line = False

    def open(self) -> None:
        deadline = time.monotonic() + SILENCE_SECONDS
        while True:
            flags = os.O_RDWR | os.O_CREAT | os.O_APPEND
            self._descriptor = os.open(self._names.ledger, flags, FILE_MODE)
            # A file without a name has been written anew by the run that had the lock.
            if try_lock(self._descriptor) and (status := os.fstat(self._descriptor)).st_nlink:
                break
            self.close()
            if time.monotonic() > deadline:
                raise OutputError(f"another run keeps {self._names.ledger} locked")
            time.sleep(_GLANCE_SECONDS)
        if status.st_size > MAX_BYTES:
            raise OutputError(f"{self._names.ledger} is over {MAX_BYTES:,} bytes: move it away")
        self._read(os.pread(self._descriptor, status.st_size, 0))

    def close(self) -> None:
        descriptor, self._descriptor = self._descriptor, -1
        if descriptor >= 0:
            with contextlib.suppress(OSError):  # all that matters has been synced
                os.close(descriptor)

    def add(self, files: Mapping[str, int | None], make_room: Callable[[], bool]) -> None:
        """Returns once these files, the number and the stamp are on the disk."""
        line = self._line(files)

        def append() -> None:
            start, self._ends_in_mid_line = b"\n" * self._ends_in_mid_line, True
            _write_all(self._descriptor, start + line)
            sync(self._descriptor)
            self._ends_in_mid_line = False

        self.files.update(files)
        with_room(append, make_room)
        sync_folder_of(self._names.ledger)
        self.lines += 1

    def shorten(self) -> None:
        """Leaves out the files that are gone. It must be the last step, since it ends the lock."""
        if self.lines <= 2 * len(self.files) + _SPARE_LINES:
            return
        sync_folder_of(self._names.ledger)  # or a power cut could bring one back, as a stranger's
        draft = f"{self._names.ledger}.new"
        descriptor = os.open(draft, REPLACE, FILE_MODE)
        try:
            _write_all(descriptor, self._line(self.files))
            sync(descriptor)
        finally:
            os.close(descriptor)
        os.rename(draft, self._names.ledger)

    def _line(self, files: Mapping[str, int | None]) -> bytes:
        entry = {"format": FORMAT, "number": self.number, "stamp": self.stamp, "files": files}
        return json.dumps(entry).encode() + b"\n"

    def _read(self, data: bytes) -> None:
        self._ends_in_mid_line = bool(data) and not data.endswith(b"\n")
        for line in data.splitlines():
            with contextlib.suppress(*_DAMAGE):
                self._take(json.loads(line))

    def _take(self, entry: dict[str, Any]) -> None:
        if entry["format"] > FORMAT:
            raise OutputError(
                f"{self._names.ledger} is from a later release: upgrade, or choose another name"
            )
        self.number = max(self.number, int(entry["number"]))
        self.stamp = max(self.stamp, entry["stamp"])
        self.files.update(item for item in entry["files"].items() if self._names.allows(item[0]))
        self.lines += 1


def _write_all(descriptor: int, data: bytes) -> None:
    while data:
        data = data[os.write(descriptor, data) :]
