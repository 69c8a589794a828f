import pytest

from roi_embedded import Encoder
from tests.support.encoding import check_against_ffmpeg, encode_all, stream_of, synthetic_frames
from tests.support.video import real_frames


def back_and_forth(frames, count):
    return ((frames + frames[::-1]) * count)[:count]


def fullest_buffer(results, bitrate, fps=30):
    queued = fullest = 0
    for result in results:
        queued = max(queued + 8 * len(result.data) - bitrate / fps, 0)
        fullest = max(fullest, queued)
    return fullest / bitrate


@pytest.mark.parametrize("clip", ["carphone_pristine", "bikes"])
@pytest.mark.parametrize("bitrate", [25e3, 100e3, 600e3])
@pytest.mark.parametrize("keyint", [0, 30])
def test_the_bitrate_holds_within_the_buffer(clip, bitrate, keyint):
    frames = back_and_forth(real_frames(clip, 120), 300)
    results = encode_all(frames, bitrate=bitrate, keyint=keyint, work=600_000)
    assert 8 * len(stream_of(results)) / 10 == pytest.approx(bitrate, rel=0.03)
    assert fullest_buffer(results, bitrate) <= 0.5


def test_only_key_frames():
    results = encode_all(real_frames(count=120), bitrate=500e3, keyint=1, work=600_000)
    assert 8 * len(stream_of(results)) / 4 == pytest.approx(500e3, rel=0.03)


def test_a_new_bitrate_takes_hold_at_once():
    encoder = Encoder(176, 144, bitrate=300e3, work=600_000)
    frames = real_frames(count=120)
    for frame in frames[:50]:
        encoder.encode(frame)
    encoder.reconfigure(bitrate=60e3)
    results = [encoder.encode(frame) for frame in frames[50:]]
    assert 8 * len(stream_of(results)) * 30 / 70 == pytest.approx(60e3, rel=0.1)
    assert not any(result.keyframe for result in results)


def test_an_impossible_bitrate_drops_frames_and_holds():
    frames = synthetic_frames("noise", (176, 144), 10) * 30
    results = check_against_ffmpeg(Encoder(176, 144, bitrate=20e3, work=600_000), frames)
    assert 8 * len(stream_of(results)) / 10 < 1.1 * 20e3
    assert any(result.stats.dropped for result in results)
