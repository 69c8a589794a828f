"""Whatever FFmpeg can demux, through PyAV: video files, pipes and network streams."""

import threading
import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from fractions import Fraction
from typing import Any, Protocol, cast

import av
import av.container

from ...errors import InputError
from ...settings import MAX_FPS, MIN_FPS
from ..pyav import fraction
from ..video import DEFAULT_FPS, VideoFormat
from .arrival import Arrivals
from .decoder import Decoder, Packet
from .feed import Feed
from .source import InputOptions
from .timeline import FILE_PATIENCE, STREAM_PATIENCE, Capture

# FFmpeg studies a stream before it hands over the first frame, and meanwhile frames pile up.
_ANALYSIS_SECONDS, _ANALYSIS_FRAMES = 0.5, 5
SHORT_ANALYSIS = {
    "analyzeduration": str(round(_ANALYSIS_SECONDS * 1e6)),
    "fpsprobesize": str(_ANALYSIS_FRAMES),
}
_MEAN_RATE_LIMIT = 10  # a mean this far under the nominal rate comes from a pause or a step


class _Pipe(Protocol):
    def read_some(self, count: int) -> bytes: ...

    def interrupt(self) -> None: ...

    def close(self) -> None: ...


class PipeReader:
    """A pipe or a connection as PyAV wants it.

    A demuxer retries a read that fails, and would wait for ever after Ctrl-C. So it is told that
    the input has ended, and `check` raises the cause later.
    """

    def __init__(self, pipe: _Pipe) -> None:
        self.interrupt, self.close = pipe.interrupt, pipe.close
        self._pipe = pipe
        self._failure: BaseException | None = None

    def read(self, count: int) -> bytes:
        try:
            return b"" if self._failure else self._pipe.read_some(count)
        except BaseException as failure:
            self._failure = failure
            return b""

    def check(self, name: str, is_drained: bool) -> None:
        """What has come before a connection was lost is still of use."""
        if isinstance(self._failure, ConnectionError):
            if is_drained:
                raise InputError(f"cannot read on in {name}: {self._failure.strerror}")
        elif self._failure:
            raise self._failure


def opened_container(name: str, target: Any, **how: Any) -> av.container.InputContainer:
    """`av.open`, with errors that show the input only by `name`."""
    if int(av.__version__.split(".")[0]) < 19:  # until then, a title that is no UTF-8 raised
        how["metadata_errors"] = "replace"
    try:
        return cast(av.container.InputContainer, av.open(target, "r", **how))
    except av.InvalidDataError:
        raise InputError(
            f"{name} is damaged, or no video that can be read. If it holds raw frames, "
            "give their size, like --size 640x480"
        ) from None
    except av.ExitError:
        raise InputError(f"cannot read {name}: it does not answer") from None
    except av.FFmpegError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None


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
        abandoned: threading.Event | None = None,
        **how: Any,
    ) -> None:
        """`target` and `how` are the arguments of `av.open`.

        With `live` None, the stream's pace decides. `like` is its format from before an outage.
        Once it is `abandoned`, the next packet of any kind ends it.
        """
        self.name = name
        self._asked = time.monotonic()
        self._abandoned = abandoned or threading.Event()
        self._puts_off = bool(options.max_fps)
        self._cleanup = ExitStack()
        self._pipe = (
            self._cleanup.enter_context(closing(target)) if isinstance(target, PipeReader) else None
        )
        # Frames are timed by their timestamps, or else by their count, or else by their arrival.
        self._stamped, self._counted = options.fps is None, options.fps is not None
        try:
            self._container = self._cleanup.enter_context(opened_container(name, target, **how))
            self._start(options, live, like)
        except BaseException:
            self.close()
            self._check_pipe(is_drained=True)
            raise

    def _start(self, options: InputOptions, live: bool | None, like: VideoFormat | None) -> None:
        stream = self._container.streams.best("video")
        if not isinstance(stream, av.VideoStream) or not stream.codec_context:
            raise InputError(f"{self.name} has no video that can be decoded")
        size = stream.codec_context.width, stream.codec_context.height
        if all(size) and not options.size:
            VideoFormat(*size).checked(self.name)
        packets = self._cleanup.enter_context(closing(self._demux(stream)))
        analysis = min(_ANALYSIS_FRAMES / float(_frame_rate(stream, False)), _ANALYSIS_SECONDS)
        arrivals = Arrivals(packets, self._asked, analysis)
        fps = self._settle_timing(stream, arrivals, live)
        # AVI stamps packets in the order of decoding, which B-frames do not keep.
        reordered = self._container.format.name == "avi" and stream.codec_context.has_b_frames
        aspect = fraction(stream.sample_aspect_ratio)
        self._decoder = Decoder(
            self.name, stream.codec_context, arrivals, options.size, aspect, reordered
        )
        normalizer = self._decoder.normalizer
        if like:
            normalizer.keep(like)
        self.format = options.applied_to(normalizer.format(fps)).checked(self.name)
        if not self.live:
            seconds = Fraction(self._container.duration or 0, av.time_base)
            self.frame_count = stream.frames or round(seconds * fps) or None

    def _settle_timing(
        self, stream: av.VideoStream, arrivals: Arrivals[Packet], live: bool | None
    ) -> Fraction:
        """Finds out whether the stream is live and has timestamps, and gives its frame rate."""
        container = self._container
        kind, flags = container.format.name, av.format.Flags(container.format.flags)
        # FFmpeg makes up timestamps for these, mostly at 25 frames a second.
        bare = av.format.Flags.no_timestamps in flags or kind.endswith(("_pipe", "mpjpeg"))
        fps = _frame_rate(stream, bare)
        if live is None and container.duration:
            live = False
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

    def _demux(self, stream: av.VideoStream) -> Generator[Packet, None, None]:
        try:
            for packet in self._container.demux():
                self._check_pipe(is_drained=False)
                if self._abandoned.is_set():
                    return
                if packet.stream.index == stream.index:
                    yield packet
        except av.ExitError:
            raise InputError(f"{self.name} has stopped sending") from None
        except av.FFmpegError as error:
            self._check_pipe(is_drained=True)
            raise InputError(f"cannot read on in {self.name}: {error.strerror}") from None
        self._check_pipe(is_drained=True)

    def _check_pipe(self, is_drained: bool) -> None:
        if self._pipe:
            self._pipe.check(self.name, is_drained)

    def captures(self) -> Iterator[Capture]:
        for index, capture in enumerate(self._decoder.captures(self._puts_off)):
            stamp = index / self.format.fps if self._counted else None
            yield capture._replace(
                stamp=capture.stamp if self._stamped else stamp,
                arrival=capture.arrival if self.live else None,
            )

    def interrupt(self) -> None:
        if self._pipe:
            self._pipe.interrupt()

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
