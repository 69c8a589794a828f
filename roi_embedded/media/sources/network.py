"""Opens a network camera, or a file on a web server."""

import contextlib
import errno
import itertools
import re
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import av
import av.container

from ...errors import InputError, OutputError, SettingsError
from ..address import Address
from ..srt import SrtReceiver
from ..supervision import SILENCE_SECONDS
from ..video import VideoFormat
from . import mjpeg
from .decoded import SHORT_ANALYSIS, DecodedSource, PipeReader, opened_container
from .feed import Feed
from .source import InputOptions, warn
from .watched import Watched

_CHUNK_BYTES = 32768  # FFmpeg's buffer
# A body's start is searched for a JPEG, which may follow the tail of another, unless it has a
# signature. A second or a large picture's bytes bound the wait for any other kind of stream.
_SIGNATURE_BYTES, _MOST_START_BYTES, _MOST_START_SECONDS = 12, 1 << 20, 1.0
_MULTIPART = re.compile(rb"\s*(--|content-)", re.IGNORECASE)
_JPEG = re.compile(rb"\xff\xd8\xff(\xe0..(JFIF|AVI1)|\xe1..Exif|\xdb\0[C\x84])", re.DOTALL)
_JPEG_AFTER_TEXT = re.compile(rb"[\0\t\r\n -~]*" + mjpeg.START)
_STREAM = re.compile(rb"G[@-_]|FLV|\x1aE\xdf\xa3|RIFF|OggS|nut/|0&\xb2u|YUV4|\0\0\0?\x01")
_PLAYLIST = re.compile(rb"(\xef\xbb\xbf)?\s*(#EXTM3U|<\?xml|<MPD|v=0)")
_MP4 = re.compile(rb"....(ftyp|moov|mdat|free|wide)", re.DOTALL)


def open_address(address: Address, options: InputOptions, like: VideoFormat | None) -> Feed:
    """`like` is a camera's format from before an outage."""
    feed = Watched(address.shown, lambda end: _Call(address, options, like, end).open(), like)
    if options.fps and feed.live and not like:
        warn(
            f"--fps does not change the rate of {address.shown}: it retimes the frames, so the "
            "video may play too slowly or too fast. To take fewer frames, give --max-fps instead"
        )
    return feed


class _Call:
    """One connection, which is to end once it is `abandoned`."""

    def __init__(
        self,
        address: Address,
        options: InputOptions,
        like: VideoFormat | None,
        abandoned: threading.Event,
    ) -> None:
        self._address, self._options, self._like = address, options, like
        self._abandoned = abandoned

    def open(self) -> Feed:
        if self._address.scheme in ("http", "https"):
            return self._open_http()
        if self._address.scheme == "srt":
            return self._open_srt()
        return self._open_url(live=True)

    def _open_url(self, live: bool | None) -> Feed:
        # Over UDP a busy receiver loses packets.
        how = {"rtsp_flags": "prefer_tcp", **SHORT_ANALYSIS}
        return self._decoded(
            self._address.url, live, container_options=how, timeout=SILENCE_SECONDS
        )

    def _open_srt(self) -> Feed:
        try:
            receiver = SrtReceiver(self._address, self._abandoned)
        except (OutputError, SettingsError) as obstacle:  # no libsrt, or an option that we lack
            if _ffmpeg_has_srt():
                return self._open_url(live=True)
            kind = SettingsError if isinstance(obstacle, SettingsError) else InputError
            raise kind(str(obstacle)) from None
        except OSError as error:
            raise InputError(f"cannot read {self._address.shown}: {error.strerror}") from None
        return self._open_bytes(_Chunks(receiver.packets(), receiver.hang_up), live=True)

    def _open_http(self) -> Feed:
        """FFmpeg speaks HTTP, with its passwords and redirections, and hands over the body."""
        how = {"raw_packet_size": str(_CHUNK_BYTES)}
        name, url = self._address.shown, self._address.url
        body = opened_container(
            name, url, format="data", container_options=how, timeout=SILENCE_SECONDS
        )
        is_file = (body.size or 0) > 0
        live = True if self._like else False if is_file else None
        chunks = self._chunks_of(body, is_file)
        try:
            start = _start_of(chunks)
        except ConnectionError as error:
            body.close()
            raise InputError(f"cannot read {name}: {error.strerror}") from None
        if _PLAYLIST.match(start) or (is_file and _MP4.match(start)):  # these need more requests
            body.close()
            return self._open_url(live)
        chunks = itertools.chain([start], chunks)
        if _has_signature(start) or not _is_mjpeg(start):
            return self._open_bytes(_Chunks(chunks, body.close), live)
        parts = _Chunks(mjpeg.as_multipart(chunks), body.close)
        is_multipart = _MULTIPART.match(start)  # whatever length it claims
        return self._open_bytes(parts, True if is_multipart else live, "mpjpeg")

    def _chunks_of(self, body: av.container.InputContainer, is_file: bool) -> Iterator[bytes]:
        try:
            for packet in body.demux():
                if self._abandoned.is_set():
                    return
                if packet.size:
                    yield bytes(packet)
        except av.ExitError:
            raise ConnectionError(0, "it has stopped sending") from None
        except av.FFmpegError as error:
            # FFmpeg calls it an error when a server hangs up to end a body of no stated length.
            if is_file or error.errno != errno.EIO:
                raise ConnectionError(0, error.strerror) from None

    def _open_bytes(self, chunks: "_Chunks", live: bool | None, kind: str | None = None) -> Feed:
        # What comes from the network must not name files for FFmpeg to open.
        how = {"protocol_whitelist": "none", **SHORT_ANALYSIS}
        return self._decoded(PipeReader(chunks), live, format=kind, container_options=how)

    def _decoded(self, target: str | PipeReader, live: bool | None, **how: Any) -> Feed:
        name = self._address.shown
        return DecodedSource(name, target, self._options, live, self._like, self._abandoned, **how)


class _Chunks:
    """Pieces of a stream, read like a pipe."""

    def __init__(self, chunks: Iterator[bytes], close: Callable[[], None]) -> None:
        self._chunks, self._close = chunks, close
        self._rest = memoryview(b"")

    def read_some(self, count: int) -> bytes:
        rest = self._rest or memoryview(next(self._chunks, b""))
        self._rest = rest[count:]
        return bytes(rest[:count])

    def interrupt(self) -> None:
        """The pieces end by themselves when they are no longer wanted."""

    def close(self) -> None:
        self._close()


def _start_of(chunks: Iterator[bytes]) -> bytes:
    """As much of a body as tells its kind."""
    start = next(chunks, b"")
    deadline = time.monotonic() + _MOST_START_SECONDS
    while len(start) < _SIGNATURE_BYTES or not (
        _has_signature(start)
        or _is_mjpeg(start)
        or len(start) > _MOST_START_BYTES
        or time.monotonic() > deadline
    ):
        if not (chunk := next(chunks, b"")):
            break
        start += chunk
    return start


def _has_signature(start: bytes) -> bool:
    return any(kind.match(start) for kind in (_STREAM, _MP4, _PLAYLIST))


def _is_mjpeg(start: bytes) -> bool:
    return bool(_MULTIPART.match(start) or _JPEG_AFTER_TEXT.match(start) or _JPEG.search(start))


def _ffmpeg_has_srt() -> bool:
    """An address with no host or port is refused in any case, before anything is sent."""
    with contextlib.suppress(av.FFmpegError):
        try:
            av.open("srt://").close()
        except av.ProtocolNotFoundError:
            return False
    return True
