"""The names of a recording's numbered files, and the deletion of the oldest."""

import os
import re
import stat
from pathlib import Path

from ..sinks.sink import warn

# Four digits at least, as `path` writes them. Eight or more are somebody's date or clock time.
_NUMBER = r"(?!0000)[0-9]{4}|[1-9][0-9]{4,6}"


class Numbering:
    """garden.mp4 stands for garden-0001.mp4, garden-0002.mp4 and so on."""

    def __init__(self, name: str) -> None:
        self._path = Path(name)
        stem, suffix = re.escape(self._path.stem), re.escape(self._path.suffix)
        self._pattern = re.compile(f"{stem}-({_NUMBER}){suffix}")

    def path(self, number: int) -> str:
        return str(self._path.with_name(f"{self._path.stem}-{number:04}{self._path.suffix}"))

    def includes(self, path: str) -> bool:
        """Whether the file is one of the series, or a symbolic link to one."""
        folder, name = os.path.split(os.path.realpath(path))
        return folder == os.path.realpath(self._path.parent) and bool(self._pattern.fullmatch(name))

    def existing(self) -> list[int]:
        matches = map(self._pattern.fullmatch, os.listdir(self._path.parent))
        return sorted(int(match[1]) for match in matches if match)

    def prune(self, keep_bytes: int, newest: int) -> None:
        """Deletes the oldest files until those up to `newest` fit. That one always stays."""
        total = 0
        for number in reversed([each for each in self.existing() if each <= newest]):
            path = self.path(number)
            try:
                status = os.lstat(path)
                if stat.S_ISREG(status.st_mode):  # we make no links or folders
                    total += status.st_size
                    if total > keep_bytes and number != newest:
                        os.unlink(path)
            except FileNotFoundError:  # an upload has moved it away
                pass
            except OSError as error:
                warn(f"--keep cannot delete {path}: {error.strerror}")
