"""From one video stream's packets to frames for the encoder, through PyAV."""

import functools
import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, TypeAlias

import av

from ...errors import InputError
from ...settings import MAX_MACROBLOCKS
from .filters import Normalizer, Picture, seconds_of
from .source import warn
from .timeline import Capture

Packet: TypeAlias = "av.Packet[Any]"

# A decoder refuses a larger picture before it allocates one. It is 8K, which --size can shrink.
_MAX_DECODED_PIXELS = 4 * 256 * MAX_MACROBLOCKS
_MOST_REORDERED = 16  # H.264's limit


class Decoder:
    """Decodes the first picture at once, which settles the format of `normalizer`."""

    def __init__(
        self,
        name: str,
        context: av.VideoCodecContext,
        packets: Iterable[tuple[Packet, float | None]],
        size: tuple[int, int] | None,
        aspect: Fraction | None = None,
        stamped_in_decoding_order: bool = False,
    ) -> None:
        """Each packet comes with the `time.monotonic()` of its arrival."""
        self._name, self._context, self._packets = name, _prepared(context), self._timed(packets)
        self._arrival: float | None = None  # of the packet that was last read
        self._count, self._warned = 0, False
        self._is_failing = False  # the last JPEG that was put off did not decode
        self._frames = self._decode_all(stamped_in_decoding_order)
        if (first := next(self._frames, None)) is None:
            raise InputError(f"{name} has no frame that can be decoded")
        self._first = first
        self.normalizer = Normalizer(name, first, aspect, size)

    def captures(self, put_off: bool) -> Iterator[Capture]:
        """With `put_off`, all work that no later frame needs waits for `Capture.render`."""
        pictures = self.normalizer.convert(itertools.chain([self._first], self._frames))
        if put_off and self._context.name == "mjpeg" and not self._first.interlaced_frame:
            pictures = itertools.chain(self.normalizer.convert([self._first]), self._jpegs())
        for render, stamp in pictures:
            if put_off:
                yield Capture(b"", stamp, self._arrival, render=render)
            else:
                yield Capture(render(), stamp, self._arrival)

    def _timed(self, packets: Iterable[tuple[Packet, float | None]]) -> Iterator[Packet]:
        for packet, arrival in packets:
            self._arrival = arrival
            yield packet

    def _decode_all(self, stamped_in_decoding_order: bool) -> Iterator[av.VideoFrame]:
        stamps: deque[int | None] = deque(maxlen=_MOST_REORDERED)
        for packet in self._packets:
            frames = self._decode(self._context, packet)
            if stamped_in_decoding_order:
                stamps.append(packet.dts)
                for frame in frames:
                    frame.pts = stamps.popleft() if stamps else None
            self._count += len(frames)
            yield from frames

    def _jpegs(self) -> Iterator[Picture]:
        # A frame may be rendered in another thread, and after its container is closed.
        context = _prepared(av.VideoCodecContext.create("mjpeg", "r"))
        context.extradata = self._context.extradata

        def render(jpeg: bytes) -> bytes:
            frames = self._decode(context, av.Packet(jpeg))
            self._is_failing = not frames
            return self.normalizer.render(frames[0]) if frames else b""

        for packet in self._packets:
            # A camera that sends nothing but damaged frames must be seen to send none.
            if packet.size and (not self._is_failing or self._decode(self._context, packet)):
                self._count += 1
                yield functools.partial(render, bytes(packet)), seconds_of(packet)

    def _decode(self, context: av.VideoCodecContext, packet: Packet) -> list[av.VideoFrame]:
        try:
            frames = context.decode(packet)
            broken = packet.is_corrupt or any(frame.is_corrupt for frame in frames)
        except av.FFmpegError:
            frames, broken = [], True
        if broken and not self._warned:
            self._warned = True
            warn(
                f"{self._name} is damaged or cut off, first near frame {self._count}: "
                "kept the frames that decode, which may show flaws"
            )
        return frames


def _prepared(context: Any) -> av.VideoCodecContext:
    assert isinstance(context, av.VideoCodecContext)
    context.options = {"max_pixels": str(_MAX_DECODED_PIXELS)}
    if context.name == "mjpeg":  # which would conceal damage and not tell
        context.options["err_detect"] = "explode"
    if context.name == "h264":  # with threads, it neither conceals nor tells
        context.thread_count = 1
    return context
