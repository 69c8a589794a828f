"""V4L2 cameras, read through the kernel's own interface so that a bare board needs no library."""

import contextlib
import errno
import fcntl
import mmap
import os
import select
import struct
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from ...errors import InputError, SettingsError
from ..supervision import SILENCE_SECONDS
from ..video import DEFAULT_FPS, VideoFormat
from . import videodev2 as v4l2
from .feed import Feed
from .raw import frame_bytes
from .source import (
    GLANCE_SECONDS,
    InputOptions,
    InputWarning,
    NeedsConversion,
    warn,
)
from .thinning import camera_rate
from .timeline import Capture

_BUFFERS = 4
_CAPTURE = struct.pack("i", v4l2.CAPTURE)
_PI_RECEIVERS = (b"unicam", b"rp1-cfe")
_REMEDIES = {
    errno.EACCES: "permission denied: join the group `video`, and log in again",
    errno.EBUSY: "another program is using the camera",
    errno.ENODEV: "the camera has been unplugged",
    errno.ENOTTY: "it is not a V4L2 camera",
}
# FFmpeg's name for each V4L2 format, the cheapest to encode first.
_FORMATS = {
    b"YU12": "yuv420p", b"NV12": "nv12", b"NV21": "nv21", b"YUYV": "yuyv422", b"UYVY": "uyvy422",
    b"422P": "yuv422p", b"RGB3": "rgb24", b"BGR3": "bgr24", b"XR24": "bgr0", b"XB24": "rgb0",
    b"GREY": "gray",
}  # fmt: skip
_COMPRESSED = {b"MJPG": "mjpeg", b"JPEG": "mjpeg", b"H264": "h264"}


class CameraSource(Feed):
    live = True
    decodes = False  # whether it takes a compressed format

    def __init__(self, path: str, options: InputOptions) -> None:
        self.name = path
        self._buffers: list[mmap.mmap] = []
        self._interrupted = False
        try:
            self._device = os.open(path, os.O_RDWR | os.O_NONBLOCK)
        except OSError as error:
            raise self._explained(error) from None
        try:
            video = options.applied_to(self._choose_format(options))
            self.format = replace(video, fps=self._choose_rate(options)).checked(path)
            self._frame_bytes = frame_bytes(
                video.width, video.height, video.pixel_format, video.stride
            )
        except BaseException as error:
            with self:
                raise self._explained(error) if isinstance(error, OSError) else error from None

    def captures(self) -> Iterator[Capture]:
        try:
            self._map_buffers()
            self._start_streaming()
            yield from self._captures()
        except OSError as error:
            raise self._explained(error) from None

    def interrupt(self) -> None:
        self._interrupted = True

    def close(self) -> None:
        while self._buffers:
            self._buffers.pop().close()
        if self._device >= 0:
            os.close(self._device)
            self._device = -1

    def _explained(self, error: OSError) -> InputError:
        reason = _REMEDIES.get(error.errno or 0, error.strerror)
        if error.errno in (errno.EINVAL, errno.EPIPE):
            reason = self._missing_pipeline() or reason
        return InputError(f"cannot read {self.name}: {reason}")

    def _missing_pipeline(self) -> str | None:
        """Such a device lists formats that its sensor lacks, and fails only when it is started."""
        about = v4l2.Capability()
        with contextlib.suppress(OSError, ValueError):
            fcntl.ioctl(self._device, v4l2.QUERYCAP, about)
        if about.driver.startswith(_PI_RECEIVERS):
            return (
                f"it is the Pi's raw CSI receiver ({about.driver.decode()}), whose camera needs "
                "libcamera: give rpicam: as the input"
            )
        if about.device_caps & v4l2.CAP_IO_MC:
            return (
                "it is a CSI receiver whose media pipeline is not set up. On a Raspberry Pi give "
                "rpicam: as the input, and elsewhere set it up with media-ctl"
            )
        return None

    def _offered_formats(self) -> list[bytes]:
        offered: list[bytes] = []
        entry = v4l2.FormatDescription(type=v4l2.CAPTURE)
        try:
            while True:
                fcntl.ioctl(self._device, v4l2.ENUM_FMT, entry)
                offered.append(entry.pixelformat)
                entry.index += 1
        except OSError as error:
            if error.errno != errno.EINVAL:  # which ends the list
                raise
        return offered

    def _choose_code(self, wanted: str | None) -> bytes:
        offered = self._offered_formats()
        usable = {name: code for code, name in (_FORMATS | _COMPRESSED).items() if code in offered}
        if not usable:
            raise InputError(
                f"{self.name} offers no YUV, RGB or MJPEG frames. Try the next /dev/video device; "
                "for a Raspberry Pi camera, give rpicam: as the input, which runs rpicam-vid"
            )
        name = wanted or next(iter(usable))
        if name not in usable:
            raise SettingsError(f"{self.name} has no {name}: choose from {', '.join(usable)}")
        if usable[name] in _COMPRESSED and not self.decodes:
            raise NeedsConversion(f"{self.name} sends {name}")
        return usable[name]

    def _choose_format(self, options: InputOptions) -> VideoFormat:
        code = self._choose_code(options.pixel_format)
        layout = (_FORMATS | _COMPRESSED)[code]
        request = v4l2.Format(type=v4l2.CAPTURE)
        fcntl.ioctl(self._device, v4l2.G_FMT, request)
        size = options.size or (request.pix.width, request.pix.height)
        request.pix = v4l2.PixFormat(*size, code, v4l2.FIELD_NONE, options.stride or 0)
        fcntl.ioctl(self._device, v4l2.S_FMT, request)
        given = request.pix
        if given.pixelformat != code or given.field not in (v4l2.FIELD_ANY, v4l2.FIELD_NONE):
            raise InputError(f"{self.name} gives no progressive {layout}: use ffmpeg's pipe")
        if options.size not in (None, (given.width, given.height)):
            self._warn("{}x{}".format(*size), f"{given.width}x{given.height}")
        video = VideoFormat(given.width, given.height, pixel_format=layout)
        video = replace(video, stride=given.bytesperline or None)
        if "rgb" in video.pixel_format or "bgr" in video.pixel_format:
            return video
        return replace(video, full_range=given.full_range, color_matrix=given.color_matrix)

    def _choose_rate(self, options: InputOptions) -> Fraction:
        wanted, rate = options.fps, self._ask_for_rate(options.fps)
        if (lower := camera_rate(rate, options.max_fps)) < rate:
            return self._ask_for_rate(lower)
        if wanted and abs(rate / wanted - 1) > 0.01:
            self._warn(f"{float(wanted):g} frames a second", f"{float(rate):g}")
        return rate

    def _ask_for_rate(self, wanted: Fraction | None) -> Fraction:
        request = v4l2.StreamParameters(type=v4l2.CAPTURE)
        if wanted:
            request.seconds, request.frames = wanted.denominator, wanted.numerator
        try:
            fcntl.ioctl(self._device, v4l2.S_PARM if wanted else v4l2.G_PARM, request)
        except OSError as error:
            if error.errno not in (errno.ENOTTY, errno.EINVAL):  # the driver has no say in it
                raise
        if not (request.frames and request.seconds):
            return wanted or DEFAULT_FPS
        return Fraction(request.frames, request.seconds)

    def _warn(self, wanted: str, given: str) -> None:
        message = f"{self.name} does not offer {wanted}: it gives {given}"
        warnings.warn(message, InputWarning, stacklevel=2)

    def _map_buffers(self) -> None:
        request = v4l2.RequestBuffers(_BUFFERS, v4l2.CAPTURE, v4l2.MEMORY_MMAP)
        fcntl.ioctl(self._device, v4l2.REQBUFS, request)
        for index in range(request.count):
            buffer = v4l2.Buffer(index=index, type=v4l2.CAPTURE, memory=v4l2.MEMORY_MMAP)
            fcntl.ioctl(self._device, v4l2.QUERYBUF, buffer)
            self._buffers.append(mmap.mmap(self._device, buffer.length, offset=buffer.m.offset))

    def _start_streaming(self) -> None:
        for index in range(len(self._buffers)):
            buffer = v4l2.Buffer(index=index, type=v4l2.CAPTURE, memory=v4l2.MEMORY_MMAP)
            fcntl.ioctl(self._device, v4l2.QBUF, buffer)
        fcntl.ioctl(self._device, v4l2.STREAMON, _CAPTURE)

    def _captures(self) -> Iterator[Capture]:
        patience = float(SILENCE_SECONDS + 1 / self.format.fps)
        deadline, sequence, restarted = time.monotonic() + patience, None, False
        while not self._interrupted:
            if time.monotonic() > deadline:
                raise InputError(
                    f"{self.name} has sent no whole frame for {SILENCE_SECONDS:g} seconds"
                )
            try:
                taken = self._take()
            except OSError as error:
                if error.errno != errno.EIO or restarted:
                    raise
                # The driver may have kept a buffer, or stopped. Stopping gives all of them back.
                warn(f"{self.name} reports an input/output error: restarting it")
                fcntl.ioctl(self._device, v4l2.STREAMOFF, _CAPTURE)
                self._start_streaming()
                taken, restarted = None, True
            if taken:
                capture, number = taken
                missed = 0 if sequence is None else max(number - sequence - 1, 0)
                yield capture._replace(missed=missed)
                deadline, sequence, restarted = time.monotonic() + patience, number, False

    def _take(self) -> tuple[Capture, int] | None:
        """The next frame and its number, unless it is spoilt or not there yet."""
        if not select.select([self._device], [], [], GLANCE_SECONDS)[0]:
            return None
        buffer = v4l2.Buffer(type=v4l2.CAPTURE, memory=v4l2.MEMORY_MMAP)
        try:
            fcntl.ioctl(self._device, v4l2.DQBUF, buffer)
        except BlockingIOError:
            return None
        length = buffer.bytesused if self.decodes else self._frame_bytes
        data = self._buffers[buffer.index][: min(buffer.bytesused, length)]
        whole = 0 < len(data) == length and not buffer.flags & v4l2.BUF_FLAG_ERROR
        stamp = buffer.seconds + Fraction(buffer.microseconds, 1_000_000)
        taken = Capture(data, stamp, time.monotonic()), buffer.sequence
        fcntl.ioctl(self._device, v4l2.QBUF, buffer)
        return taken if whole else None
