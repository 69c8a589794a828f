"""The file as a muxer sees it, so that only what is safe to find after a power cut is written."""

import os

from .files import OutputFile

PAGE_BYTES = 4096  # Linux writes whole pages, so a power cut tears a file only between two


class Staging:
    """What is written reaches the file in `commit`.

    Appended bytes go first and as one record, so that a full disk leaves no half of a fragment, and
    no header points past the end. The header waits for the first fragment.
    """

    def __init__(self, file: OutputFile) -> None:
        self.header_bytes = 0
        self._file = file
        self._is_seekable = file.seekable
        self._committed = self._position = 0
        self._tail = bytearray()
        self._patches: list[tuple[bytes, int]] = []

    def write(self, data: bytes) -> int:
        old = min(max(self._committed - self._position, 0), len(data))
        if old:
            self._patches.append((bytes(data[:old]), self._position))
        if old < len(data):
            start = self._position + old - self._committed
            self._tail += bytes(max(start - len(self._tail), 0))
            self._tail[start : start + len(data) - old] = data[old:]
        self._position += len(data)
        return len(data)

    def seekable(self) -> bool:
        return self._is_seekable

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._committed + len(self._tail))[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def commit(self) -> bool:
        """Tells whether frames went to the file."""
        has_frames = bool(self._tail) and self._committed + len(self._tail) > self.header_bytes
        if has_frames:
            self._disguise_fragment()
            self._file.write(bytes(self._tail))
            self._committed += len(self._tail)
            self._tail.clear()
        if self._patches:
            self._file.sync()
        while self._patches:
            self._file.write(*self._patches.pop(0))
        return has_frames

    def _disguise_fragment(self) -> None:
        """FFmpeg opens no MP4 that ends inside a `moof`, the index of a fragment.

        So one that a power cut could tear is written as padding, and renamed once it is synced.
        """
        end = self._committed % PAGE_BYTES + int.from_bytes(self._tail[:4])
        if self._is_seekable and self._tail[4:8] == b"moof" and end > PAGE_BYTES:
            self._tail[4:8] = b"free"
            self._patches.insert(0, (b"moof", self._committed + 4))
