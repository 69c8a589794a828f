"""The events file: a line of JSON at each start and end. docs/recording.md has its fields."""

import contextlib
import json
import os
from collections.abc import Callable, Iterator
from typing import Any

from ..sinks.files import APPEND, OutputFile

FORMAT = 1  # rises when a field changes its meaning; new fields need no new format
_TAIL_BYTES = 262_144  # a thousand lines


def _tail(path: str | None) -> bytes:
    """Nothing, if it cannot be read: no recording depends on it."""
    with contextlib.suppress(OSError):
        if path and os.path.isfile(path):
            descriptor = os.open(path, os.O_RDONLY)
            try:
                start = max(os.fstat(descriptor).st_size - _TAIL_BYTES, 0)
                return os.pread(descriptor, _TAIL_BYTES, start)
            finally:
                os.close(descriptor)
    return b""


def last_events(path: str | None) -> Iterator[dict[str, Any]]:
    """The newest first. A line that a power cut has spoilt is left out."""
    for text in reversed(_tail(path).splitlines()):
        with contextlib.suppress(ValueError, RecursionError):
            if isinstance(line := json.loads(text), dict) and "event" in line:
                yield line


def files_named_in(path: str | None) -> set[str]:
    files = (line.get("file") for line in last_events(path))
    return {os.path.basename(file) for file in files if isinstance(file, str)}


def open_for_lines(path: str, make_room: Callable[[], bool]) -> OutputFile:
    """Appends, and on a new line even if the last one was cut off."""
    file, is_cut_off = OutputFile(path, APPEND, make_room), _tail(path)[-1:] not in (b"", b"\n")
    if is_cut_off:
        with contextlib.ExitStack() as on_failure:
            on_failure.enter_context(file).write(b"\n")
            on_failure.pop_all()
    return file
