"""FFmpeg must read back what the headers were told."""

import io
import warnings
from fractions import Fraction

import av
import pytest

from roi_embedded import Encoder
from tests.support.encoding import nal_units
from tests.support.video import real_frames


def parse(width=64, height=48, **settings):
    encoder = Encoder(width, height, work=10**9, tools="none", **settings)
    data = b"".join(encoder.encode(bytes(width * height * 3 // 2)).data for _ in range(2))
    with av.open(io.BytesIO(data), format="h264") as container:
        next(container.decode(video=0))
        return container.streams.video[0].codec_context


@pytest.mark.parametrize(
    ("profile", "name"), [("baseline", "Constrained Baseline"), ("main", "Main"), ("high", "High")]
)
def test_profile(profile, name):
    assert parse(profile=profile).profile == name


@pytest.mark.parametrize(
    ("fps", "exact"), [(25, 25), (29.97, Fraction(30000, 1001)), (0.5, Fraction(1, 2))]
)
def test_frame_rate(fps, exact):
    assert parse(fps=fps).framerate == exact


def test_size_colour_and_no_reordering():
    stream = parse(66, 50, full_range=True, color_matrix="bt709", aspect=Fraction(12, 11))
    assert (stream.width, stream.height) == (66, 50)
    assert (stream.color_range, stream.colorspace, stream.color_primaries) == (2, 1, 1)
    assert stream.sample_aspect_ratio == Fraction(12, 11)
    assert not stream.has_b_frames


@pytest.mark.parametrize(
    ("size", "settings", "level"),
    [
        ((176, 144), {"fps": 15, "bitrate": 50e3}, 10),
        ((176, 144), {"fps": 15, "bitrate": 100e3}, 11),
        ((352, 288), {"max_bitrate": 500e3}, 13),
        ((352, 288), {"bitrate": 3e6}, 21),
        ((1280, 720), {"bitrate": 2e6}, 31),
        ((1280, 720), {"fps": 60, "bitrate": 2e6}, 32),
        ((1920, 1080), {"bitrate": 4e6}, 40),
        ((4096, 16), {"fps": 1}, 40),
        ((352, 288), {}, 30),  # a fixed QP needs room for noise,
        ((1920, 1080), {}, 41),  # but no level that hardware decoders lack
    ],
)
def test_level(size, settings, level):
    assert nal_units(Encoder(*size, **settings).headers())[0][3] == level


@pytest.mark.parametrize(("is_steady", "count"), [(False, 2), (True, 1)])
def test_steady_headers_outlast_a_budget_that_swings(is_steady, count):
    encoder, headers = Encoder(176, 144, keyint=10, bitrate=100_000), set()
    encoder.steady_headers = is_steady
    for work in (2_000_000, 30_000, 2_000_000):
        encoder.reconfigure(work=work)
        with warnings.catch_warnings(action="ignore"):
            for frame in real_frames():
                encoder.encode(frame)
                headers.add(encoder.headers())
    assert len(headers) == count
