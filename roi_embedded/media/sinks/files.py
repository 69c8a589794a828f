"""Writes a file or a pipe in whole records."""

import contextlib
import errno
import os
import select
import stat
from collections.abc import Callable, Iterator
from typing import Self, TypeVar

from ...errors import OutputError
from ..address import STANDARD

Result = TypeVar("Result")

REPLACE = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
APPEND = os.O_WRONLY | os.O_CREAT | os.O_APPEND
CREATE = os.O_WRONLY | os.O_CREAT | os.O_EXCL
FILE_MODE = 0o666  # before the user's umask

_FULL = (errno.ENOSPC, errno.EDQUOT)
_CANNOT_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EACCES)


def no_room() -> bool:
    return False


def with_room(action: Callable[[], Result], make_room: Callable[[], bool]) -> Result:
    """Tries again for as long as the disk is full and `make_room` has deleted something."""
    while True:
        try:
            return action()
        except OSError as error:
            if error.errno not in _FULL or not make_room():
                raise


def sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:  # some file systems have no such call
            raise


def sync_folder_of(path: str) -> None:
    """A file's name must reach the disk too."""
    with contextlib.suppress(PermissionError):  # a drop box may be written and not read
        folder = os.open(os.path.dirname(path) or ".", os.O_RDONLY)
        try:
            sync(folder)
        finally:
            os.close(folder)


class OutputFile:
    """Opened by the first write, so that a run that fails early spoils nothing.

    If a write fails, the file is cut back to its last whole record, or removed if it has none.
    """

    def __init__(
        self,
        path: str,
        flags: int = REPLACE,
        make_room: Callable[[], bool] = no_room,
        descriptor: int | None = None,
    ) -> None:
        """`descriptor` is the file, if its owner has opened it already."""
        self.path = path
        self.name = "standard output" if path == STANDARD else path
        self.size = 0  # of the records that were written here
        self._flags, self._make_room, self._descriptor = flags, make_room, descriptor
        self._status: os.stat_result | None = None
        self._is_synced, self._is_named = True, path == STANDARD

    @property
    def seekable(self) -> bool:
        with self._explained():
            self._opened()
        return self.path != STANDARD and self._is_regular

    def write(self, record: bytes, position: int | None = None) -> None:
        """Appends a record, or with `position` replaces bytes written earlier."""
        with self._explained():
            descriptor, self._is_synced = self._opened(), False
            if position is None:
                with_room(lambda: self._append(descriptor, record), self._make_room)
            else:
                with_room(lambda: os.pwrite(descriptor, record, position), self._make_room)

    def sync(self) -> None:
        if self._is_synced or self._descriptor is None or not self._is_regular:
            return
        self._is_synced = True  # after a failure, Linux would report success and write nothing
        with self._explained("What was written last may be lost"):
            try:
                sync(self._descriptor)
            except OSError as error:
                if error.errno in _FULL:  # a network's disk tells only now
                    self._make_room()
                raise
            if self._status and self._status.st_nlink and not os.fstat(self._descriptor).st_nlink:
                raise OutputError(f"{self.name} was deleted while it was being written")
            if not self._is_named:
                self._is_named = True
                if self._has_its_name():
                    sync_folder_of(self.path)

    def close(self) -> None:
        """A file that was made here and holds nothing is removed."""
        if (descriptor := self._descriptor) is None:
            return
        try:
            if not self.size and self._flags != APPEND and self._has_its_name():
                with contextlib.suppress(OSError):
                    os.unlink(self.path)
            else:
                self.sync()
        finally:
            self._descriptor = None
            if self.path != STANDARD:
                with self._explained("What was written last may be lost"):
                    os.close(descriptor)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def _is_regular(self) -> bool:
        return self._status is not None and stat.S_ISREG(self._status.st_mode)

    def _has_its_name(self) -> bool:
        """Whether the path is still that of this very file, and no link."""
        with contextlib.suppress(OSError):
            if self._status and self._is_regular and self.path != STANDARD:
                return os.path.samestat(self._status, os.lstat(self.path))
        return False

    def _opened(self) -> int:
        if self._descriptor is None and self.path == STANDARD:
            self._descriptor = 1
        elif self._descriptor is None:
            self._descriptor = with_room(
                lambda: os.open(self.path, self._flags, FILE_MODE), self._make_room
            )
        self._status = self._status or os.fstat(self._descriptor)
        return self._descriptor

    def _append(self, descriptor: int, record: bytes) -> None:
        """All of it or none, so that a kill while room is being made finds no half."""
        whole, written = memoryview(record), 0
        try:
            while written < len(whole):
                try:
                    written += os.write(descriptor, whole[written:])
                except BlockingIOError:  # a pipe that was opened or left so
                    select.select([], [descriptor], [])
        except OSError:
            if written and self._is_regular:
                with contextlib.suppress(OSError):
                    os.ftruncate(descriptor, os.lseek(descriptor, -written, os.SEEK_CUR))
            raise
        self.size += written

    @contextlib.contextmanager
    def _explained(self, outcome: str = "") -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = f"cannot write {self.name}: {error.strerror}"
            if error.errno in (errno.EPIPE, errno.ENXIO):
                cause = f"the program that was reading {self.name} has closed the pipe"
            raise OutputError(f"{cause}. {outcome}" if outcome else cause) from None
