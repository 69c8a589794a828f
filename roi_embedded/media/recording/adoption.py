"""Which files are ours where no ledger says so, as on a card that release 1 or 2 recorded to."""

import os
import stat
from collections.abc import Collection

from ...stream.signature import HEAD_BYTES, is_our_stream
from .names import Names

# People put years into names, and may have made such a file with this encoder. It is one of the
# series only if the events file names it, or it stands in a row of this many.
_YEARS = range(1990, 2100)
_ROW = 3


def adopted(names: Names, present: Collection[str], in_events: Collection[int]) -> dict[str, int]:
    """The files of the series with their sizes, oldest first."""
    sizes = {}
    for number in sorted(filter(None, map(names.number_of, present))):
        if (size := _size_if_ours(names.path(names.name(number)))) is not None:
            sizes[number] = size

    def is_in_a_row(number: int) -> bool:
        starts = range(number - _ROW + 1, number + 1)
        return any(all(sizes.get(start + step) for step in range(_ROW)) for start in starts)

    return {
        names.name(number): size
        for number, size in sizes.items()
        if number not in _YEARS or number in in_events or is_in_a_row(number)
    }


def read_head(descriptor: int) -> bytes:
    return os.pread(descriptor, HEAD_BYTES, 0)


def is_blank(head: bytes) -> bool:
    """What a power cut leaves of a file that had only begun."""
    return not any(head)


def _size_if_ours(path: str) -> int | None:
    try:
        if not stat.S_ISREG((status := os.lstat(path)).st_mode):  # we make no links or folders
            return None
        descriptor = os.open(path, os.O_RDONLY)
    except (FileNotFoundError, PermissionError):
        return None
    try:
        head = read_head(descriptor)
    finally:
        os.close(descriptor)
    return status.st_size if is_our_stream(head) or is_blank(head) else None
