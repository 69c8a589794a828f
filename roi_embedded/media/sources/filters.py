"""Turns decoded frames into the encoder's kind: upright, progressive, 8-bit 4:2:0, one size."""

import contextlib
import functools
import itertools
import struct
import warnings
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any

import av
import av.filter

from ...errors import InputError
from ..pyav import fraction
from ..video import VideoFormat
from .source import InputWarning

# Code points of H.264 tables E-4 and E-5, which FFmpeg shares.
_MATRICES = {1: "bt709", 5: "bt601", 6: "bt601", 9: "bt2020"}
_HDR_TRANSFERS = {16: "PQ", 18: "HLG"}
_FULL_RANGE = 2
_LEAST_HD_HEIGHT = 720

Filter = tuple[str, str]  # FFmpeg's name for it, and its arguments
_TRANSPOSE = ("transpose", "cclock_flip")
_DEINTERLACE = ("bwdif", "mode=send_frame:deint=interlaced")
Picture = tuple[Callable[[], bytes], Fraction | None]  # what makes its I420, and its timestamp


def seconds_of(timed: Any) -> Fraction | None:
    """The timestamp of a frame or a packet, if it has one."""
    tick = fraction(timed.time_base)
    return timed.pts * tick if tick and timed.pts is not None else None


def _orientation(name: str, frame: av.VideoFrame) -> list[Filter]:
    """The filters that do what the frame's display matrix asks of a player."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return []
    x_by_x, y_by_x, _, x_by_y, y_by_y = struct.unpack_from("5i", bytes(matrix))
    if not (y_by_x or x_by_y):
        filters, across, down = [], x_by_x, y_by_y
    elif not (x_by_x or y_by_y):
        filters, across, down = [_TRANSPOSE], x_by_y, y_by_x
    else:
        raise InputError(f"{name} is rotated by {frame.rotation} degrees: only quarter turns work")
    return filters + [(flip, "") for flip, sign in (("hflip", across), ("vflip", down)) if sign < 0]


def _layout(frame: av.VideoFrame) -> tuple[object, ...]:
    return frame.width, frame.height, frame.format.name, frame.colorspace, frame.color_range


def _tight_planes(frame: av.VideoFrame) -> bytes:
    rows = []
    for plane in frame.planes:
        samples, stride, width = memoryview(plane), plane.line_size, plane.width
        if stride == width:
            rows.append(samples[: width * plane.height])
        else:
            rows += [samples[row * stride : row * stride + width] for row in range(plane.height)]
    return b"".join(rows)


class Normalizer:
    """The first frame decides the format. Later frames of another are converted to it."""

    def __init__(
        self, name: str, first: av.VideoFrame, aspect: Fraction | None, size: tuple[int, int] | None
    ) -> None:
        self._name = name
        self._graph_in_use: tuple[object, av.filter.Graph] | None = None  # with its layout
        self._turns = _orientation(name, first)
        width, height = first.width, first.height
        if _TRANSPOSE in self._turns:
            width, height, aspect = height, width, aspect and 1 / aspect
        self._width, self._height = size or (width, height)
        stretch = Fraction(width * self._height, height * self._width)
        self._aspect = (aspect or 1) * stretch if aspect or stretch != 1 else None
        is_rgb = first.format.is_rgb or first.format.has_palette
        self._full_range = first.color_range == _FULL_RANGE and not is_rgb
        usual_matrix = "bt709" if self._height >= _LEAST_HD_HEIGHT else "bt601"
        self._matrix = usual_matrix if is_rgb else _MATRICES.get(first.colorspace)
        if transfer := _HDR_TRANSFERS.get(getattr(first, "color_trc", 0)):
            message = f"{name} is HDR ({transfer}) and is not tone-mapped: colours will look pale"
            warnings.warn(message, InputWarning, stacklevel=2)

    def keep(self, video: VideoFormat) -> None:
        """Converts to the format that the stream had before it was reopened."""
        self._width, self._height = video.width, video.height
        self._full_range, self._matrix = video.full_range, video.color_matrix

    def format(self, fps: Fraction) -> VideoFormat:
        return VideoFormat(
            self._width,
            self._height,
            fps,
            full_range=self._full_range,
            color_matrix=self._matrix,
            aspect=self._aspect,
        )

    def convert(self, frames: Iterable[av.VideoFrame]) -> Iterator[Picture]:
        """Only deinterlacing, which needs every frame, is done before a picture is asked for."""
        for _, group in itertools.groupby(frames, _layout):
            first = next(group)
            alike = itertools.chain([first], group)  # noqa: B031
            if first.interlaced_frame:
                for frame in self._deinterlaced(first, alike):
                    yield functools.partial(_tight_planes, frame), seconds_of(frame)
            else:
                for frame in alike:
                    yield functools.partial(self.render, frame), seconds_of(frame)

    def render(self, frame: av.VideoFrame) -> bytes:
        """A progressive frame as tight I420."""
        with self._explaining():
            if not self._graph_in_use or self._graph_in_use[0] != _layout(frame):
                self._graph_in_use = _layout(frame), self._graph(frame, [])
            graph = self._graph_in_use[1]
            graph.vpush(frame)
            return _tight_planes(graph.vpull())

    def _deinterlaced(
        self, first: av.VideoFrame, frames: Iterable[av.VideoFrame]
    ) -> Iterator[av.VideoFrame]:
        with self._explaining():
            graph = self._graph(first, [_DEINTERLACE])
            for frame in itertools.chain(frames, [None]):
                graph.vpush(frame)
                with contextlib.suppress(av.BlockingIOError, av.EOFError):
                    while True:
                        yield graph.vpull()

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except av.FFmpegError as error:
            raise InputError(f"cannot convert {self._name}: {error.strerror}") from None

    def _graph(self, frame: av.VideoFrame, before: list[Filter]) -> av.filter.Graph:
        source = (
            f"video_size={frame.width}x{frame.height}:pix_fmt={frame.format.name}"
            f":time_base={fraction(frame.time_base) or '1/90000'}:pixel_aspect=1"
            f":colorspace={int(frame.colorspace)}:range={int(frame.color_range)}"
        )
        scale = f"w={self._width}:h={self._height}:out_range={'pc' if self._full_range else 'tv'}"
        if self._matrix:
            scale += f":out_color_matrix={self._matrix}"
        filters = [
            ("buffer", source),
            *before,
            *self._turns,
            ("scale", scale),
            ("format", "yuv420p"),
            ("buffersink", ""),
        ]
        graph = av.filter.Graph()
        graph.link_nodes(*(graph.add(name, arguments or None) for name, arguments in filters))
        graph.configure()
        return graph
