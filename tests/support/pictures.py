"""Real pictures in any pixel format, made by FFmpeg, and how alike two pictures are."""

import itertools
from fractions import Fraction

import av
import numpy as np

from tests.support.video import clip_path, i420


def colourful_frames(count=3, size=(176, 144), pixel_format="yuv420p", **conversion):
    with av.open(str(clip_path("carphone_pristine"))) as container:
        frames = itertools.islice(container.decode(video=0), count)
        return [
            frame.reformat(*size).reformat(format=pixel_format, **conversion) for frame in frames
        ]


def padded_rows(frame, row_bytes, stride):
    """The frame as a camera lays it out: `row_bytes` of picture in each `stride` of plane 0."""
    planes = []
    for plane in frame.planes:
        is_half = len(frame.planes) == 3 and plane.width < frame.width
        used, length = (row_bytes // 2, stride // 2) if is_half else (row_bytes, stride)
        rows = np.frombuffer(plane, np.uint8).reshape(-1, plane.line_size)[: plane.height, :used]
        planes.append(np.pad(rows, ((0, 0), (0, length - used)), constant_values=0xA5).tobytes())
    return b"".join(planes)


def shown(frame):
    """The RGB that a player shows, going by the frame's own matrix and range."""
    matrix = {1: "ITU709", 9: "BT2020"}.get(frame.colorspace, "ITU601")
    return frame.to_ndarray(
        format="rgb24", src_colorspace=matrix, src_color_range=frame.color_range
    )


def psnr(first, second):
    """Over all samples of two arrays, buffers or I420 frames."""
    first, second = (
        np.frombuffer(i420(each), np.uint8)
        if isinstance(each, av.VideoFrame)
        else np.array(memoryview(each))
        for each in (first, second)
    )
    assert first.shape == second.shape
    return 10 * np.log10(255**2 / max(np.mean((first.astype(float) - second) ** 2), 1e-10))


def write_video(path, frames, codec="ffv1", times=None, prepare=lambda stream: None):
    """A lossless file, unless `codec` says otherwise. `times` are in milliseconds."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate=25)
        first = frames[0]
        codec = stream.codec_context
        codec.width, codec.height, codec.pix_fmt = first.width, first.height, first.format.name
        stream.codec_context.time_base = Fraction(1, 1000)
        prepare(stream)
        for frame, time in zip(frames, times or itertools.count(0, 40), strict=False):
            frame.pts, frame.time_base, frame.pict_type = time, Fraction(1, 1000), 0
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return path
