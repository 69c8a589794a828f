"""Finds out what kind of input a name stands for, and opens it."""

import os
import re
import stat
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath

from ...errors import InputError, SettingsError
from .. import pyav
from ..address import STANDARD, Address, is_address, scheme_of, shown
from ..video import VideoFormat
from .feed import Feed
from .input_file import InputFile
from .raw import RawSource
from .source import InputOptions, NeedsConversion, Source
from .y4m import SIGNATURE, Y4mSource

_LIVE_SCHEMES = ("rtsp", "rtsps", "rtmp", "udp", "tcp", "srt")
_RPICAM = "rpicam:"
_V4L2_DEVICE_MAJOR = 81
_RAW_SUFFIXES = {
    ".yuv", ".raw", ".i420", ".nv12", ".nv21", ".yuyv", ".uyvy", ".gray", ".rgb", ".bgr", ".rgba",
    ".cif", ".qcif",
}  # fmt: skip
# Compressed video is told from raw frames by its name, or by a signature long enough that no
# picture starts with it by chance.
_VIDEO_SUFFIXES = {
    ".mp4", ".m4v", ".mov", ".mkv", ".webm", ".ts", ".mts", ".m2ts", ".avi", ".flv", ".mpg",
    ".mpeg", ".ogv", ".wmv", ".gif", ".mjpeg", ".mjpg", ".h264", ".264", ".h265", ".hevc", ".ivf",
}  # fmt: skip
_VIDEO_SIGNATURES = re.compile(rb"....ftyp|\x1a\x45\xdf\xa3|RIFF....A|nut/multi", re.DOTALL)


def opener_of_feed(name: str) -> Callable[[str, InputOptions, VideoFormat | None], Feed] | None:
    """An opener's last argument is the format that the feed had before an outage."""
    if name.startswith(_RPICAM):
        return _open_rpicam
    if is_address(name):
        return _open_url
    return _open_camera if _is_camera(name) else None


def open_file(path: str, file: InputFile, options: InputOptions) -> Source:
    start, suffix = file.peek(len(SIGNATURE)), PurePath(path).suffix.lower()
    if not start:
        raise InputError(f"{file.name} is empty")
    if start == SIGNATURE:
        _refuse_raw_flags(file.name, options)
        try:
            return Y4mSource(file, options)
        except NeedsConversion as obstacle:
            if file.size is None or path == STANDARD or not pyav.installed():
                raise InputError(
                    f"{obstacle}: convert it to progressive 8-bit video of the size wanted, as "
                    "`ffmpeg -i IN -vf bwdif=0 -s WxH -pix_fmt yuv420p OUT.y4m` does"
                ) from None
    elif suffix == ".y4m":
        raise InputError(f"{file.name} is not Y4M: it does not start with {SIGNATURE.decode()}")
    elif _is_raw(start, suffix, options):
        return RawSource(file, options)

    _refuse_raw_flags(file.name, options)
    _need_pyav(file.name, "give Y4M, or raw frames with --size")
    from .decoded import DecodedSource, PipeReader

    # A playlist may name other files, and must not reach the network.
    local = {"protocol_whitelist": "file"}
    if file.size is None or path == STANDARD:
        return DecodedSource(file.name, PipeReader(file), options, container_options=local)
    file.close()
    return DecodedSource(path, f"file:{path}", options, container_options=local)


def _is_raw(start: bytes, suffix: str, options: InputOptions) -> bool:
    if suffix in _VIDEO_SUFFIXES or _VIDEO_SIGNATURES.match(start):
        return False
    return bool(options.size or options.pixel_format or options.stride or suffix in _RAW_SUFFIXES)


def _open_rpicam(name: str, options: InputOptions, _: VideoFormat | None) -> Feed:
    from .rpicam import RpicamSource

    return RpicamSource(name, options)


def _open_url(url: str, options: InputOptions, like: VideoFormat | None) -> Feed:
    scheme, name = scheme_of(url), shown(url)
    if scheme not in (*_LIVE_SCHEMES, "http", "https"):
        raise SettingsError(
            f"cannot read {name}: a URL must be {', '.join(_LIVE_SCHEMES)}, http or https"
        )
    address = Address.parse(url, is_output=False)
    _refuse_raw_flags(name, options)
    _need_pyav(name, "pipe Y4M in from ffmpeg")
    from .network import open_address

    return open_address(address, options, like)


def _is_camera(path: str) -> bool:
    try:
        status = os.stat(path)
    except OSError:
        return False
    return stat.S_ISCHR(status.st_mode) and (
        os.major(status.st_rdev) == _V4L2_DEVICE_MAJOR or PurePath(path).name.startswith("video")
    )


def _open_camera(path: str, options: InputOptions, like: VideoFormat | None) -> Feed:
    from .v4l2 import CameraSource

    if like:  # a camera that was unplugged has forgotten its mode
        options = replace(options, size=(like.width, like.height))
    try:
        return CameraSource(path, options)
    except NeedsConversion as obstacle:
        if not pyav.installed():
            raise InputError(pyav.missing(f"{obstacle}, so it", "use another camera")) from None
    from .compressed_camera import CompressedCamera

    return CompressedCamera(path, options)


def _refuse_raw_flags(name: str, options: InputOptions) -> None:
    if options.stride or options.pixel_format not in (None, "yuv420p"):
        raise SettingsError(
            f"--pixel-format and --stride describe raw frames, and {name} describes itself: "
            "leave them out"
        )


def _need_pyav(name: str, alternative: str) -> None:
    if not pyav.installed():
        raise InputError(pyav.missing(f"reading {name}", alternative))
