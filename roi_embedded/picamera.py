"""An encoder for picamera2 that takes the place of its `H264Encoder`."""

import threading
from typing import Any

from picamera2.encoders import Encoder as PicameraEncoder
from picamera2.request import MappedArray

from .encoder import Encoder
from .errors import BatteryEmpty, SettingsError
from .media.raw import frame_bytes
from .result import FrameStats

__all__ = ["H264Encoder"]

# libcamera names RGB formats as little-endian words, and FFmpeg in the order of their bytes.
_RGB_FORMATS = {"XBGR8888": "rgb0", "XRGB8888": "bgr0", "BGR888": "rgb24", "RGB888": "bgr24"}
_YUV_FORMATS = {
    "YUV420": "yuv420p", "NV12": "nv12", "NV21": "nv21", "YUYV": "yuyv422", "UYVY": "uyvy422",
}  # fmt: skip
_MATRICES = {"Rec601": "bt601", "Rec709": "bt709", "Rec2020": "bt2020"}
# Close to what picamera2 gives the Pi's hardware encoder for each `Quality`.
_BITS_A_PIXEL = {"VERY_LOW": 0.03, "LOW": 0.06, "MEDIUM": 0.1, "HIGH": 0.15, "VERY_HIGH": 0.24}
_BUDGETS = ("frame_time", "cpu", "work")
# Encoding runs in the camera's thread, which must be left time to take the next frame.
_DEFAULT_CPU = 0.7
_DEFAULT_IPERIOD = 30  # a circular buffer can start only at a key frame
_RATE_WINDOW_MICROSECONDS = 2_000_000
_RATE_TOLERANCE = 0.1


class H264Encoder(PicameraEncoder):  # type: ignore[misc]
    """Takes the arguments of picamera2's class, and any keyword of `roi_embedded.Encoder`.

    Headers come with every key frame and always carry the frame rate, so `repeat` and
    `enable_sps_framerate` change nothing.
    """

    def __init__(
        self,
        bitrate: float | None = None,
        repeat: bool = True,
        iperiod: int | None = None,
        framerate: float | None = None,
        *,
        enable_sps_framerate: bool = False,
        qp: int | None = None,
        profile: str | None = None,
        **keywords: Any,
    ) -> None:
        super().__init__()
        self.bitrate, self.repeat, self.iperiod = bitrate, repeat, iperiod
        self.framerate, self.qp, self.profile = framerate, qp, profile
        self.stats: FrameStats | None = None  # of the last frame
        self.battery_empty = threading.Event()  # set at the reserve, where encoding ends
        self._keywords = keywords
        self._encoder: Encoder | None = None
        self._keyframe_wanted = False
        # An output may call `reconfigure` while the base class holds its own lock.
        self._encoder_lock = threading.Lock()

    def force_key_frame(self) -> None:
        self._keyframe_wanted = True

    def reconfigure(self, **changes: Any) -> None:
        """Changes the running encoder from the next frame on, from any thread."""
        with self._encoder_lock:
            if self._encoder is None:
                raise SettingsError("the encoder is not running: start recording first")
            self._encoder.reconfigure(**changes)

    def _setup(self, quality: Any) -> None:
        """Runs in the user's thread before any output opens, so a wrong setting spoils nothing."""
        pixel_format = (_RGB_FORMATS | _YUV_FORMATS).get(self.format)
        if pixel_format is None:
            known = ", ".join(_RGB_FORMATS | _YUV_FORMATS)
            raise SettingsError(f"cannot encode {self.format}: configure one of {known}")
        fps = self.framerate or 30
        stride = self.stride or None
        keywords: dict[str, Any] = {"fps": fps, "pixel_format": pixel_format, "stride": stride}
        if self.qp is not None:
            keywords["qp"] = self.qp
        elif self.bitrate and quality is None:
            keywords["bitrate"] = self.bitrate
        else:
            bits_a_pixel = _BITS_A_PIXEL[quality.name if quality else "MEDIUM"]
            keywords["bitrate"] = bits_a_pixel * self.width * self.height * fps
        if self.iperiod is not None or not self._keywords.get("intra_refresh"):
            keywords["keyint"] = _DEFAULT_IPERIOD if self.iperiod is None else self.iperiod
        if self.profile:
            keywords["profile"] = self.profile.lower().removeprefix("constrained ")
        if not self._keywords.keys() & _BUDGETS:
            keywords["cpu"] = _DEFAULT_CPU
        self._encoder = Encoder(self.width, self.height, **keywords | self._keywords)
        self._frame_bytes = frame_bytes(self.width, self.height, pixel_format, stride)
        self._window_start: int | None = None
        self._window_frames = 0
        self.battery_empty.clear()

    def _send_streams(self, output: Any) -> None:
        output._add_stream("video", "h264", width=self.width, height=self.height)

    def _stop(self) -> None:
        self._encoder = None

    def _encode(self, stream: Any, request: Any) -> None:
        if self.battery_empty.is_set() or self._encoder is None:
            return
        timestamp = self._timestamp(request)
        keyframe, self._keyframe_wanted = self._keyframe_wanted, False
        with self._encoder_lock:
            if self._window_start is None:
                self._encoder = self._with_colours(self._encoder, request.config["colour_space"])
            self._follow_rate(self._encoder, timestamp)
            # Releasing the view lets picamera2 unmap the buffer, whoever still refers to it.
            with (
                MappedArray(request, stream, reshape=False, write=False) as mapped,
                memoryview(mapped.array[: self._frame_bytes]) as pixels,
            ):
                try:
                    result = self._encoder.encode(pixels, keyframe=keyframe)
                except BatteryEmpty:  # an exception would end the camera's thread
                    self.battery_empty.set()
                    return
        self.stats = result.stats
        self.outputframe(result.data, result.keyframe, timestamp)

    def _with_colours(self, encoder: Encoder, colour_space: Any) -> Encoder:
        """picamera2 tells an encoder the colour space only with the first frame."""
        colours = {
            "color_matrix": _MATRICES.get(colour_space.ycbcrEncoding.name, "bt601"),
            "full_range": self.format in _YUV_FORMATS and colour_space.range.name == "Full",
        }
        unset = {name: value for name, value in colours.items() if name not in self._keywords}
        return Encoder(**vars(encoder.settings) | unset)

    def _follow_rate(self, encoder: Encoder, timestamp: int) -> None:
        """`framerate` is only a hint, and the bitrate and the CPU share depend on the real rate."""
        if self._window_start is None:
            self._window_start = timestamp
            return
        self._window_frames += 1
        if (elapsed := timestamp - self._window_start) >= _RATE_WINDOW_MICROSECONDS:
            fps = 1e6 * self._window_frames / elapsed
            if abs(fps / encoder.settings.fps - 1) > _RATE_TOLERANCE:
                encoder.reconfigure(fps=max(round(fps, 2), 0.01))
            self._window_start, self._window_frames = timestamp, 0
