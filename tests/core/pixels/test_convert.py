"""Conversion must agree with FFmpeg's swscale."""

import av
import numpy as np
import pytest

from roi_embedded._core.kernels.table import simd_names
from roi_embedded._core.pixels.convert import Converter
from roi_embedded._core.pixels.formats import FORMATS, RGB, layout_of
from tests.support.video import i420, real_frames

PICTURE = av.VideoFrame.from_ndarray(
    np.frombuffer(real_frames(count=1)[0], np.uint8).reshape(216, 176), format="yuv420p"
)


def convert(data, size, name, stride=None, simd="auto", matrix=None, full_range=False):
    converted = Converter(*size, name, stride, simd, matrix, full_range).convert(data)
    return np.frombuffer(bytes(converted), np.uint8).astype(int)


def packed_bytes(frame, padding):
    layout = layout_of(176, 144, frame.format.name, 176 * FORMATS[frame.format.name][1] + padding)
    data = b""
    for index, plane in enumerate(frame.planes):
        rows = np.frombuffer(plane, np.uint8).reshape(-1, plane.line_size)[: plane.height]
        stride = layout.chroma_stride if index else layout.stride
        data += np.pad(rows, ((0, 0), (0, stride)))[:, :stride].tobytes()
    return data, layout.stride


@pytest.mark.parametrize("padding", [0, 24])
@pytest.mark.parametrize("name", [name for name in FORMATS if name not in ("gray", "yuvj420p")])
def test_each_format_gives_the_picture_back(name, padding):
    data, stride = packed_bytes(PICTURE.reformat(format=name), padding)
    error = convert(data, (176, 144), name, stride) - np.frombuffer(i420(PICTURE), np.uint8)
    assert np.abs(error).mean() < (1.6 if FORMATS[name].kind == RGB else 0.2)


@pytest.mark.parametrize(
    ("matrix", "full_range", "red"),
    [
        ("bt601", False, (81, 90, 240)),
        ("bt709", False, (63, 102, 240)),
        (None, True, (76, 85, 255)),
    ],
)
def test_red_has_the_values_of_its_matrix(matrix, full_range, red):
    converted = convert(b"\xff\0\0\0" * 4, (2, 2), "XBGR8888", None, "auto", matrix, full_range)
    assert tuple(converted[3:]) == red


def test_an_odd_size_repeats_its_edge():
    assert convert(bytes([1, 2, 3]), (3, 1), "gray").tolist() == [1, 2, 3, 3] * 2 + [128] * 4


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("size", [(1, 1), (33, 5), (70, 4)])
def test_simd_changes_no_byte(name, size):
    data = np.random.default_rng(0).bytes(layout_of(*size, name, None).size)
    assert len({convert(data, size, name, simd=simd).tobytes() for simd in simd_names()}) == 1


@pytest.mark.parametrize(
    ("name", "stride", "cause"),
    [("p010", None, "unknown pixel format"), ("rgb24", 8, "stride"), ("nv12", None, "24 bytes")],
)
def test_a_fault_is_named(name, stride, cause):
    with pytest.raises(ValueError, match=cause):
        convert(b"", (4, 4), name, stride)
