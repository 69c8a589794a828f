"""Whatever FFmpeg can decode, through PyAV: video files, network streams and MJPEG cameras."""

import itertools
import time
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from fractions import Fraction
from typing import Any, TypeAlias

import av

from ...errors import InputError
from ...settings import MAX_FPS, MAX_MACROBLOCKS, MIN_FPS
from ..pyav import fraction
from ..video import DEFAULT_FPS, VideoFormat
from .arrival import Arrivals
from .feed import Feed
from .filters import Normalizer
from .input_file import InputFile
from .source import InputOptions, warn
from .timeline import FILE_PATIENCE, STREAM_PATIENCE, Capture

# A decoder refuses a larger picture before it allocates one. It is 8K, which --size can shrink.
_MAX_DECODED_PIXELS = 4 * 256 * MAX_MACROBLOCKS
NETWORK_TIMEOUT_SECONDS = 10.0
# FFmpeg studies a stream before it hands over the first frame, and meanwhile frames pile up.
_ANALYSIS_SECONDS, _ANALYSIS_FRAMES = 0.5, 5
SHORT_ANALYSIS = {
    "analyzeduration": str(round(_ANALYSIS_SECONDS * 1e6)),
    "fpsprobesize": str(_ANALYSIS_FRAMES),
}
_Packet: TypeAlias = "av.Packet[Any]"
_MULTIPART_JPEG = "mpjpeg"  # what cameras serve over HTTP
_MEAN_RATE_LIMIT = 10  # a mean this far under the nominal rate comes from a pause or a step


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


class DecodedSource(Feed):
    """Gives upright, progressive 8-bit 4:2:0 frames with the input's own timestamps."""

    lookahead = 16  # half a second of ordinary video

    def __init__(
        self,
        name: str,
        target: str | PipeReader,
        options: InputOptions,
        live: bool | None = False,
        like: VideoFormat | None = None,
        **how: Any,
    ) -> None:
        """`target` and `how` are the arguments of `av.open`.

        With `live` None, the stream's pace decides. `like` is its format from before an outage.
        """
        self.name = name
        self._asked = time.monotonic()
        self._arrival: float | None = None  # of the packet that was last decoded
        self._cleanup = ExitStack()
        self._pipe = (
            self._cleanup.enter_context(closing(target)) if isinstance(target, PipeReader) else None
        )
        # Frames are timed by their timestamps, or else by their count, or else by their arrival.
        self._stamped, self._counted = options.fps is None, options.fps is not None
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
            self._start(options, live, like)
        except BaseException:
            self.close()
            raise

    def _start(self, options: InputOptions, live: bool | None, like: VideoFormat | None) -> None:
        stream = self._container.streams.best("video")
        if not isinstance(stream, av.VideoStream) or not stream.codec_context:
            raise InputError(f"{self.name} has no video that can be decoded")
        size = stream.codec_context.width, stream.codec_context.height
        if all(size) and not options.size:
            VideoFormat(*size).checked(self.name)
        stream.codec_context.options = {"max_pixels": str(_MAX_DECODED_PIXELS)}
        if stream.codec_context.name == "mjpeg":  # which would conceal damage and not tell
            stream.codec_context.options["err_detect"] = "explode"
        if stream.codec_context.name == "h264":  # with threads, it neither conceals nor tells
            stream.codec_context.thread_count = 1
        # A camera's packets point into its buffers, so they must be let go before it is closed.
        self._cleanup.callback(stream.codec_context.flush_buffers)
        packets = self._cleanup.enter_context(closing(self._demux(stream)))
        analysis = min(_ANALYSIS_FRAMES / float(_frame_rate(stream, False)), _ANALYSIS_SECONDS)
        arrivals = Arrivals(packets, self._asked, analysis)
        fps = self._settle_timing(stream, arrivals, live)
        pictures = self._cleanup.enter_context(closing(self._decode(stream, arrivals)))
        first = next(pictures, None)
        if first is None:
            raise InputError(f"{self.name} has no frame that can be decoded")
        self._pictures = itertools.chain([first], pictures)
        aspect = fraction(stream.sample_aspect_ratio)
        self._normalizer = Normalizer(self.name, first, aspect, options.size)
        if like:
            self._normalizer.keep(like)
        self.format = options.applied_to(self._normalizer.format(fps)).checked(self.name)
        if not self.live:
            seconds = Fraction(self._container.duration or 0, av.time_base)
            self.frame_count = stream.frames or round(seconds * fps) or None

    def _settle_timing(
        self, stream: av.VideoStream, arrivals: Arrivals[_Packet], live: bool | None
    ) -> Fraction:
        """Finds out whether the stream is live and has timestamps, and gives its frame rate."""
        container = self._container
        kind, flags = container.format.name, av.format.Flags(container.format.flags)
        multipart = kind == _MULTIPART_JPEG
        # FFmpeg makes up timestamps for these, mostly at 25 frames a second.
        bare = multipart or av.format.Flags.no_timestamps in flags or kind.endswith("_pipe")
        fps = _frame_rate(stream, bare)
        if live is None and (multipart or (container.size or 0) > 0 or container.duration):
            live = multipart
        period = arrivals.measure_period() if live is None or (live and bare) else None
        self.live = bool(period and (bare or period > 1 / (2 * fps))) if live is None else live
        if not self.live:
            broadcast = av.format.Flags.ts_discont in flags
            self.patience = STREAM_PATIENCE if broadcast else FILE_PATIENCE
        if bare and period:
            self._stamped = False
            return min(max(Fraction(f"{1 / period:.2g}"), MIN_FPS), Fraction(MAX_FPS))
        if kind in ("h264", "hevc"):  # some versions of FFmpeg stamp only the first frame
            self._stamped, self._counted = False, True
        return fps

    def _demux(self, stream: av.VideoStream) -> Generator[_Packet, None, None]:
        try:
            for packet in self._container.demux(stream):
                self._check_pipe()
                yield packet
        except av.ExitError:
            raise InputError(f"{self.name} has stopped sending") from None
        except av.FFmpegError as error:
            raise InputError(f"cannot read on in {self.name}: {error.strerror}") from None

    def _decode(
        self, stream: av.VideoStream, arrivals: Arrivals[_Packet]
    ) -> Generator[av.VideoFrame, None, None]:
        count, damaged = 0, False
        # AVI stamps packets in the order of decoding, which B-frames do not keep.
        reordered = self._container.format.name == "avi" and stream.codec_context.has_b_frames
        stamps: deque[int | None] = deque(maxlen=self.lookahead)
        for packet, self._arrival in arrivals:
            try:
                pictures = stream.decode(packet)
                broken = packet.is_corrupt or any(picture.is_corrupt for picture in pictures)
            except av.FFmpegError:
                pictures, broken = [], True
            if broken and not damaged:
                damaged = True
                warn(
                    f"{self.name} is damaged or cut off, first near frame {count}: "
                    "kept the frames that decode, which may show flaws"
                )
            if reordered:
                stamps.append(packet.dts)
                for picture in pictures:
                    picture.pts = stamps.popleft() if stamps else None
            count += len(pictures)
            yield from pictures

    def _check_pipe(self) -> None:
        if self._pipe:
            self._pipe.check()

    def captures(self) -> Iterator[Capture]:
        for index, (data, stamp) in enumerate(self._normalizer.convert(self._pictures)):
            if not self._stamped:
                stamp = index / self.format.fps if self._counted else None
            yield Capture(data, stamp, self._arrival if self.live else None)

    def close(self) -> None:
        self._cleanup.close()


def _frame_rate(stream: av.VideoStream, bare: bool) -> Fraction:
    """The nominal rate, unless frames really come at another: Annex B must play at their mean."""
    # Without a container, only the codec's own headers know.
    coded = stream.codec_context.framerate if bare else None
    rates = [
        rate
        for rate in map(fraction, (coded,) if coded else (stream.guessed_rate, stream.average_rate))
        if rate and MIN_FPS <= rate <= MAX_FPS
    ] or [DEFAULT_FPS]
    nominal, mean = rates[0], rates[-1]
    if abs(mean / nominal - 1) < 0.01 or nominal > _MEAN_RATE_LIMIT * mean:
        return nominal
    return mean.limit_denominator(1001)
