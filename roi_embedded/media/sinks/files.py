"""Writes files and pipes so that little is ever lost."""

import contextlib
import os
import select
import stat
import threading
from collections.abc import Iterable
from io import FileIO

from ...errors import OutputError, SettingsError
from ..address import STANDARD, is_address, is_mistyped, shown

# With a container's fragment, this bounds what a power cut can take to under a second.
SYNC_SECONDS = 0.4


class OutputFile:
    """A file or a pipe, opened by the first write, so that a run that fails early spoils nothing.

    If a write fails, the file is cut back to its last whole record, or removed if it has none. A
    `durable` file is synced from a thread, since an SD card can take many frames' time over it.
    """

    def __init__(self, path: str, durable: bool = False, append: bool = False) -> None:
        self.path = path
        self.name = "standard output" if path == STANDARD else path
        self.header_bytes = 0  # at the start, and of no use without a record after them
        self._durable = durable
        self._mode = "a" if append else "w"
        self._file: FileIO | None = None
        self._whole_bytes = 0
        self._closing = threading.Event()
        self._syncer: threading.Thread | None = None

    @property
    def seekable(self) -> bool:
        return self.path != STANDARD and stat.S_ISREG(os.fstat(self._opened().fileno()).st_mode)

    def write(self, record: bytes, position: int | None = None) -> None:
        """Appends a record, or with `position` replaces bytes written earlier."""
        try:
            file, rest = self._opened(), memoryview(record)
            if position is not None:
                os.pwrite(file.fileno(), record, position)
                return
            while rest:
                if (written := file.write(rest)) is None:
                    select.select([], [file], [])
                rest = rest[written or 0 :]
        except BrokenPipeError:
            raise
        except OSError as error:
            raise self._give_up(error) from None
        self._whole_bytes += len(record)

    def sync(self) -> None:
        if self._file and self.seekable:
            _sync(self._file.fileno())

    def close(self) -> None:
        self._closing.set()
        if self._syncer:
            self._syncer.join()
            self.sync()
        self._syncer = None
        if self._file:
            self._file.close()

    def _opened(self) -> FileIO:
        if self._file is not None:
            return self._file
        try:
            standard = self.path == STANDARD
            self._file = FileIO(1 if standard else self.path, self._mode, closefd=not standard)
        except OSError as error:
            raise self._give_up(error) from None
        if self.seekable:
            self._whole_bytes = self._file.tell()
            if self._durable:
                self._syncer = threading.Thread(target=self._keep_synced, daemon=True)
                self._syncer.start()
        return self._file

    def _give_up(self, error: OSError) -> OutputError:
        useful = self._whole_bytes > self.header_bytes
        if self._file and self.seekable:
            with contextlib.suppress(OSError):
                self._file.truncate(self._whole_bytes)
                self._file.seek(self._whole_bytes)
                if not useful and not os.path.islink(self.path):
                    os.unlink(self.path)
        kept = ". What was written before is whole" if useful else ""
        return OutputError(f"cannot write {self.name}: {error.strerror}{kept}")

    def _keep_synced(self) -> None:
        with contextlib.suppress(OSError):  # the file's name must reach the disk too
            folder = os.open(os.path.dirname(self.path) or ".", os.O_RDONLY)
            _sync(folder)
            os.close(folder)
        synced_bytes = 0
        while not self._closing.wait(SYNC_SECONDS):
            if synced_bytes != self._whole_bytes:
                synced_bytes = self._whole_bytes
                self.sync()


def _sync(descriptor: int) -> None:
    with contextlib.suppress(OSError):  # some file systems cannot
        os.fsync(descriptor)


def _identity(path: str, standard_descriptor: int) -> object:
    """Equal for all names of one file, links and redirections included. None for a device."""
    try:
        status = os.fstat(standard_descriptor) if path == STANDARD else os.stat(path)
    except OSError:
        return os.path.realpath(path)
    if stat.S_ISREG(status.st_mode) or stat.S_ISFIFO(status.st_mode):
        return status.st_dev, status.st_ino
    return None


def _check_writable(path: str) -> None:
    folder = os.path.dirname(os.path.realpath(path))
    if not path or os.path.isdir(path) or path.endswith(os.sep):
        raise OutputError(f"cannot write {path!r}: give the name of a file, not of a folder")
    try:
        os.stat(path)
    except FileNotFoundError:
        if not os.path.isdir(folder):
            raise OutputError(f"cannot write {path}: there is no folder {folder}") from None
    except OSError as error:
        raise OutputError(f"cannot write {path}: {error.strerror}") from None
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise OutputError(f"cannot write {path}: permission denied")


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str] = ()) -> None:
    """Refuses outputs that cannot be written, or that name an input or each other."""
    paths = [path for path in outputs if path is not None]
    for url in filter(is_address, paths):
        raise SettingsError(f"only -o takes an address: give a file for {shown(url)}")
    if any(map(is_mistyped, paths)):
        raise SettingsError(
            "an output looks like a mistyped address: write rtsp://HOST/NAME, or name a file"
        )
    if paths.count(STANDARD) > 1:
        raise SettingsError("only one output can go to standard output: name files for the others")
    taken = {_identity(path, 0): "the input" for path in inputs}
    for path in paths:
        identity = _identity(path, 1)
        if identity is not None and identity in taken:
            raise SettingsError(f"the output {path} is also {taken[identity]}: choose another name")
        taken[identity] = "another output"
        if path != STANDARD:
            _check_writable(path)
