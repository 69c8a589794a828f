"""Refuses outputs that cannot work, before anything is touched."""

import os
import stat
from collections.abc import Iterable

from ...errors import OutputError, SettingsError
from ..address import STANDARD, is_address, is_mistyped, shown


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
