"""Whatever FFmpeg can decode, through PyAV: video files, network streams and MJPEG cameras."""

import itertools
import warnings
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from fractions import Fraction
from typing import Any

import av

from ..errors import InputError
from ..settings import MAX_FPS, MAX_MACROBLOCKS, MIN_FPS
from .files import InputFile
from .filters import Normalizer
from .pyav import fraction
from .source import DEFAULT_FPS, Frame, InputOptions, InputWarning, Source, VideoFormat

# A decoder refuses a larger picture before it allocates one. It is 8K, which --size can shrink.
_MAX_DECODED_PIXELS = 4 * 256 * MAX_MACROBLOCKS
NETWORK_TIMEOUT_SECONDS = 10.0


class PipeReader:
    """An `InputFile` as PyAV wants it.

    A demuxer retries a read that fails, and would wait for ever after Ctrl-C. So it is told that
    the input has ended, and `check` raises the cause later.
    """

    def __init__(self, file: InputFile) -> None:
        self._file = file
        self._failure: BaseException | None = None

    def read(self, count: int) -> bytes:
        try:
            return b"" if self._failure else self._file.read_some(count)
        except BaseException as failure:
            self._failure = failure
            return b""

    def check(self) -> None:
        if self._failure:
            raise self._failure

    def close(self) -> None:
        self._file.close()


class DecodedSource(Source):
    """Gives upright, progressive 8-bit 4:2:0 frames with the input's own timestamps."""

    def __init__(
        self, name: str, target: str | PipeReader, options: InputOptions, **how: Any
    ) -> None:
        """`target` and `how` are the arguments of `av.open`."""
        self.name = name
        self._cleanup = ExitStack()
        self._pipe = (
            self._cleanup.enter_context(closing(target)) if isinstance(target, PipeReader) else None
        )
        self._keep_times = options.fps is None
        if int(av.__version__.split(".")[0]) < 19:  # until then, a title that is no UTF-8 raised
            how["metadata_errors"] = "replace"
        try:
            self._container = av.open(target, "r", **how)
        except av.InvalidDataError:
            raise InputError(
                f"{name} is damaged, or no video that can be read. If it holds raw frames, "
                "give their size, like --size 640x480"
            ) from None
        except av.ExitError:
            raise InputError(f"cannot read {name}: it does not answer") from None
        except av.FFmpegError as error:
            raise InputError(f"cannot read {name}: {error.strerror}") from None
        finally:
            self._check_pipe()
        self._cleanup.enter_context(self._container)
        try:
            self._start(options)
        except BaseException:
            self.close()
            raise

    def _start(self, options: InputOptions) -> None:
        stream = self._container.streams.best("video")
        if not isinstance(stream, av.VideoStream) or not stream.codec_context:
            raise InputError(f"{self.name} has no video that can be decoded")
        size = stream.codec_context.width, stream.codec_context.height
        if all(size) and not options.size:
            VideoFormat(*size).checked(self.name)
        stream.codec_context.options = {"max_pixels": str(_MAX_DECODED_PIXELS)}
        # A camera's packets point into its buffers, so they must be let go before it is closed.
        self._cleanup.callback(stream.codec_context.flush_buffers)
        pictures = self._cleanup.enter_context(closing(self._decode(stream)))
        first = next(pictures, None)
        if first is None:
            raise InputError(f"{self.name} has no frame that can be decoded")
        self._pictures = itertools.chain([first], pictures)
        aspect = fraction(stream.sample_aspect_ratio)
        self._normalizer = Normalizer(self.name, first, aspect, options.size)
        video = self._normalizer.format(_frame_rate(stream))
        self.format = options.applied_to(video).checked(self.name)
        seconds = Fraction(self._container.duration or 0, av.time_base)
        self.frame_count = stream.frames or round(seconds * video.fps) or None

    def _decode(self, stream: av.VideoStream) -> Generator[av.VideoFrame, None, None]:
        damaged = False
        try:
            for packet in self._container.demux(stream):
                self._check_pipe()
                try:
                    yield from stream.decode(packet)
                    broken = packet.is_corrupt
                except av.FFmpegError:
                    broken = True
                if broken and not damaged:
                    damaged = True
                    message = f"{self.name} is damaged or cut off: kept the frames that decode"
                    warnings.warn(message, InputWarning, stacklevel=2)
        except av.ExitError:
            raise InputError(f"{self.name} has stopped sending") from None
        except av.FFmpegError as error:
            raise InputError(f"cannot read on in {self.name}: {error.strerror}") from None

    def _check_pipe(self) -> None:
        if self._pipe:
            self._pipe.check()

    def __iter__(self) -> Iterator[Frame]:
        period = 1 / self.format.fps
        time = -period
        origin = None
        for data, stamp in self._normalizer.convert(self._pictures):
            if stamp is None or not self._keep_times:
                time += period
            else:
                if origin is None or stamp - origin <= time:  # the input's clock has jumped back
                    origin = stamp - (time + period)
                time = stamp - origin
            yield Frame(data, time)

    def close(self) -> None:
        self._cleanup.close()


def _frame_rate(stream: av.VideoStream) -> Fraction:
    """The nominal rate, unless frames really come at another: rate control needs their mean."""
    rates = [
        rate
        for rate in map(fraction, (stream.guessed_rate, stream.average_rate))
        if rate and MIN_FPS <= rate <= MAX_FPS
    ] or [DEFAULT_FPS]
    nominal, mean = rates[0], rates[-1]
    return nominal if abs(mean / nominal - 1) < 0.01 else mean.limit_denominator(1001)
