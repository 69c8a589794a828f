"""`max_bitrate` bounds hard video, and leaves easy video at its QP."""

import numpy as np
import pytest

from roi_embedded import Encoder, SettingsError
from tests.support.encoding import encode_all, stream_of, synthetic_frames
from tests.support.video import real_frames

pytestmark = pytest.mark.filterwarnings("ignore::roi_embedded.BudgetWarning")

WORK = 500_000


def still_busy_noisy_still():
    still = real_frames("bigbuckbunny", 1) * 45
    noise = synthetic_frames("noise", (176, 144), 15)
    return [*still, *real_frames("bikes", 75), *noise, *real_frames(count=30), *still]


@pytest.mark.parametrize(
    ("rate", "buffer", "fps", "settings"),
    [
        (60e3, 0.5, 30, {}),
        (200e3, 0.5, 30, {"keyint": 30}),
        (200e3, 0.2, 30, {"threads": 3}),
        (100e3, 2, 30, {"keyint": 10}),
        (300e3, 0.5, 30, {"keyint": 1}),
        (100e3, 0.5, 30, {"intra_refresh": 15, "slice_bytes": 200}),
        (100e3, 0.5, 30, {"roi": "48,32,80,80", "profile": "baseline"}),
        (20e3, 1, 5, {}),
    ],
    ids=str,
)
def test_every_window_keeps_the_rate_to_within_the_buffer(rate, buffer, fps, settings):
    settings = {"fps": fps, "buffer": buffer, "work": WORK, **settings}
    results = encode_all(still_busy_noisy_still(), qp=20, max_bitrate=rate, **settings)
    bits = [8 * len(result.data) for result in results]
    for seconds in (buffer, 3 * buffer):
        windows = np.convolve(bits, np.ones(round(seconds * fps)), "valid")
        assert 0.8 * rate * seconds < windows.max() <= rate * (seconds + buffer)
    assert min(result.stats.qp for result in results) >= 20


@pytest.mark.parametrize("keyint", [30, 300])
def test_easy_video_is_left_at_its_qp(keyint):
    settings = {"qp": 30, "keyint": keyint, "work": WORK}
    free = encode_all(real_frames(count=90), **settings)
    rate = 3 * 8 * len(stream_of(free)) / 3
    capped = encode_all(real_frames(count=90), max_bitrate=rate, **settings)
    assert {result.stats.qp for result in capped} == {30}
    assert len(stream_of(capped)) == pytest.approx(len(stream_of(free)), rel=0.02)


def test_the_qp_comes_back_once_the_scene_is_easy_again():
    frames = [*real_frames("bikes", 75), *real_frames("bigbuckbunny", 1) * 60]
    results = encode_all(frames, qp=26, max_bitrate=80e3, work=WORK)
    assert max(result.stats.qp for result in results[30:75]) > 29
    assert results[-1].stats.qp == 26


def test_a_bitrate_replaces_it_and_cannot_go_with_it():
    encoder = Encoder(176, 144, qp=26, max_bitrate=80e3)
    encoder.reconfigure(bitrate=50e3)
    assert encoder.settings.max_bitrate is None
    with pytest.raises(SettingsError, match="max_bitrate goes with qp"):
        encoder.reconfigure(max_bitrate=80e3)
