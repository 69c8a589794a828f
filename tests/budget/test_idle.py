"""Idling saves work and bits, and still leaves a picture worth keeping."""

import pytest

from roi_embedded import Encoder
from tests.support.video import luma_psnr, real_frames


@pytest.mark.parametrize("rate", [{"bitrate": 200e3}, {"qp": 26, "max_bitrate": 200e3}], ids=str)
def test_an_idle_key_frame_is_not_held_to_one_frames_bits(rate):
    """An event's lead-in starts with one."""
    encoder, (frame,) = Encoder(176, 144, keyint=30, **rate), real_frames(count=1)
    encoder.idle = True
    for number in range(61):
        assert encoder.encode(frame, drop=number % 30 > 0).keyframe == (number % 30 == 0)
        assert luma_psnr(encoder.reconstruction(), frame) > 34
