"""A call that raises changes nothing, and a call that returns keeps no hold on its buffer."""

import mmap

import numpy as np
import pytest

from roi_embedded import Encoder, InputError, RoiEmbeddedError
from tests.support.encoding import check_against_ffmpeg
from tests.support.video import real_frames

SETTINGS = {"bitrate": 100e3, "work": 400_000}


@pytest.mark.parametrize("before", [{}, {"roi": "16,16,64,64"}], ids=str)
@pytest.mark.parametrize(
    "changes",
    [
        {"roi": "face", "battery": "/missing"},
        {"roi": "nothing known", "battery": "emulated:100mAh", "bitrate": 2e6},
        {"perceptual": True, "battery": "emulated:100mAh", "device": "/missing.json"},
        {"intra_refresh": 300, "tools": "none", "qp": 99},
    ],
    ids=str,
)
def test_a_refused_reconfigure_changes_nothing(before, changes):
    tried, untouched = (Encoder(176, 144, **SETTINGS, **before) for _ in range(2))
    for frame in real_frames(count=4):
        with pytest.raises(RoiEmbeddedError):
            tried.reconfigure(**changes)
        result, expected = tried.encode(frame), untouched.encode(frame)
        assert result.data == expected.data
        assert (result.stats.regions, result.stats.charge) == (expected.stats.regions, None)
    assert tried.settings == untouched.settings


@pytest.mark.parametrize(
    "wrong", [{"qp_offsets": [1]}, {"regions": "left"}, {"weights": [1]}, {"time": "now"}], ids=str
)
def test_a_refused_key_frame_leaves_the_stream_whole(wrong):
    encoder, frames = Encoder(176, 144), real_frames(count=4)

    def before_frame(index):
        if index == 2:
            encoder.reconfigure(tools="deblock")  # the next key frame has another PPS
            with pytest.raises(InputError):
                encoder.encode(frames[2], keyframe=True, **wrong)
        return {}

    check_against_ffmpeg(encoder, frames, before_frame)


VIEWS = {
    "memoryview": lambda memory, size: memoryview(memory)[64 : 64 + size],
    "array": lambda memory, size: np.frombuffer(memory, np.uint8, size, 64).reshape(-1, 176),
}


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("drop", [False, True])
@pytest.mark.parametrize(
    "settings", [{}, {"pixel_format": "nv12"}, {"roi": "auto", "perceptual": True}], ids=str
)
def test_the_buffer_is_free_and_its_error_is_known(view, drop, settings):
    encoder = Encoder(176, 144, **settings)
    for number, frame in enumerate(real_frames(count=3)):
        memory = mmap.mmap(-1, 64 + len(frame))
        memory[64:] = frame
        encoder.encode(VIEWS[view](memory, len(frame)), drop=drop and number > 0)
        memory.close()
        source, shown = (
            np.frombuffer(each, np.uint8, 176 * 144) for each in (frame, encoder.reconstruction())
        )
        assert encoder.squared_error() == ((source.astype(int) - shown) ** 2).sum()


def test_a_bytearray_can_be_resized_after_the_call():
    encoder, frame = Encoder(176, 144), bytearray(real_frames()[0])
    encoder.encode(frame)
    assert encoder.squared_error() > 0
    frame.clear()
