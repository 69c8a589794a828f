"""Finds out what kind of output a name stands for, and opens it."""

import os
from pathlib import Path

from ...errors import OutputError, SettingsError
from .. import pyav
from ..address import SERVER_SCHEMES, STANDARD, Address, is_address, is_mistyped, scheme_of, shown
from ..video import VideoFormat
from .files import OutputFile
from .plain import PlainSink
from .sink import Sink

_ANNEX_B_SUFFIXES = ("", ".h264", ".264", ".avc", ".bin")
_MUXERS = {".mp4": "mp4", ".m4v": "mp4", ".mov": "mov", ".mkv": "matroska", ".ts": "mpegts"}


def is_rtp(name: str) -> bool:
    return scheme_of(name) == "rtp"


def is_server(name: str) -> bool:
    return scheme_of(name) in SERVER_SCHEMES


def is_file(name: str) -> bool:
    """Whether the name is that of an ordinary file, and not of a pipe, a device or a server."""
    if name == STANDARD or is_address(name):
        return False
    return os.path.isfile(name) or not os.path.exists(name)


def is_on_disk(name: str) -> bool:
    return os.path.isfile("/dev/stdout") if name == STANDARD else is_file(name)


def shown_name(name: str) -> str:
    return "standard output" if name == STANDARD else shown(name)


def check_sink(name: str) -> None:
    """Refuses a name that no sink could serve, without touching anything."""
    if is_rtp(name):
        from .rtp import Destination

        Destination.parse(name)
        return
    if is_server(name):
        _check_server(name)
        return
    suffix = Path(name).suffix.lower()
    if is_address(name) or is_mistyped(name) or suffix not in (*_ANNEX_B_SUFFIXES, *_MUXERS):
        raise SettingsError(
            f"cannot tell what to write to {shown_name(name)}: end the name in "
            f"{', '.join(_MUXERS)} or .h264, or give -, rtp://, rtsp://, rtmp:// or srt://"
        )
    if suffix in _MUXERS and not pyav.installed():
        raise OutputError(pyav.missing(f"writing {name}", "write Annex B to a .h264 file"))
    if name == STANDARD and os.isatty(1):
        raise SettingsError("standard output is a terminal: pipe it into a player, or name a file")


def _check_server(name: str) -> None:
    address = Address.parse(name)
    if address.scheme == "srt":
        from .. import srt

        srt.socket_options(address.query)
        srt.library()
    if not pyav.installed():
        raise OutputError(pyav.missing(f"publishing to {shown_name(name)}", "send rtp://"))


def address_sink(name: str, video: VideoFormat, sdp: str | None = None) -> Sink:
    if is_rtp(name):
        from .rtp import Destination, RtpSink

        return RtpSink(Destination.parse(name), video.fps, sdp)
    from .publisher import Publisher

    return Publisher(Address.parse(name), video)


def file_sink(file: OutputFile, video: VideoFormat) -> Sink:
    """One file or pipe, in the format that its name asks for."""
    if muxer := _MUXERS.get(Path(file.path).suffix.lower()):
        from .container import ContainerSink

        return ContainerSink(file, muxer, video)
    return PlainSink(file)
