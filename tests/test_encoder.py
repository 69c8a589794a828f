import json

import numpy as np
import pytest

from roi_embedded import Encoder, InputError, SettingsError
from tests.support.encoding import encode_all, nal_units, stream_of
from tests.support.video import real_frames


def keyframes(results):
    return [result.stats.frame for result in results if result.keyframe]


def test_any_buffer_gives_the_same_stream():
    frame = real_frames()[0]
    array = np.frombuffer(frame, np.uint8).reshape(216, 176)
    forms = [
        bytearray(frame),
        memoryview(b"x" + frame)[1:],
        array,
        np.pad(array, ((0, 0), (0, 8)))[:, :176],
    ]
    assert {stream_of(encode_all([form])) for form in forms} == {stream_of(encode_all([frame]))}


@pytest.mark.parametrize(
    ("frame", "cause"),
    [(b"", "38016 bytes, not 0"), ("text", "not str"), (np.zeros(38016), "uint8"), (None, "None")],
)
def test_a_wrong_frame_is_named_and_spoils_nothing(frame, cause):
    encoder = Encoder(176, 144)
    with pytest.raises(InputError, match=cause):
        encoder.encode(frame)
    assert encoder.encode(real_frames()[0]).data == stream_of(encode_all(real_frames()[:1]))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"width": 0}, "width"),
        ({"width": 8192, "height": 8192}, "too large"),
        ({"qp": 52}, "qp"),
        ({"qp": 1.5}, "whole number"),
        ({"fps": float("nan")}, "fps"),
        ({"bitrate": "200k"}, "bit/s"),
        ({"qp": 30, "bitrate": 1e5}, "exclude each other"),
        ({"work": 5, "cpu": 0.5}, "exclude each other"),
        ({"tools": "cabac", "profile": "baseline"}, "main profile"),
        ({"tools": ["bframes"]}, "unknown tool"),
        ({"simd": "mmx"}, "mmx"),
        ({"preset": "fast"}, "unknown setting 'preset'"),
        ({"runtime": 60}, "needs a battery"),
    ],
)
def test_a_wrong_setting_is_named(settings, cause):
    with pytest.raises(SettingsError, match=cause):
        Encoder(**{"width": 176, "height": 144} | settings)


def test_reconfigure_replaces_a_rate_or_budget_of_another_kind():
    encoder = Encoder(176, 144, qp=30, work=10**6)
    encoder.reconfigure(frame_time=0.001, bitrate=200_000)
    assert (encoder.settings.qp, encoder.settings.work) == (None, None)
    with pytest.raises(SettingsError, match="mid-stream"):
        encoder.reconfigure(width=352, bitrate=1000)
    assert encoder.settings.bitrate == 200_000


def test_key_frames_come_by_interval_and_on_request_with_headers():
    encoder = Encoder(176, 144, keyint=5)
    results = [encoder.encode(frame, keyframe=n == 7) for n, frame in enumerate(real_frames()[:14])]
    assert keyframes(results) == [0, 5, 7, 12]
    assert [unit[0] & 31 for unit in nal_units(results[7].data)] == [7, 8, 5]


def test_a_scene_cut_is_a_key_frame():
    frames = [*real_frames(count=10), *real_frames("bigbuckbunny", 10)]
    assert keyframes(encode_all(frames)) == [0, 10]
    assert keyframes(encode_all(frames, scene_cuts=False)) == [0]


def test_a_cut_out_of_fast_motion_is_found():
    frames = real_frames("bikes", 80, (640, 272))[68:]
    assert keyframes(encode_all(frames, (640, 272), work=2_000_000)) == [0, 8]


def test_a_sudden_pan_is_no_cut():
    still = np.frombuffer(real_frames()[0], np.uint8).reshape(216, 176)
    assert keyframes(encode_all([still] * 6 + [np.roll(still, 11, axis=1)])) == [0]


def test_tools_switch_at_once_but_the_entropy_coder_waits_for_a_key_frame():
    encoder = Encoder(176, 144, tools="none")
    encoder.encode(real_frames()[0])
    encoder.reconfigure(tools="cabac,deblock")
    result = encoder.encode(real_frames()[1])
    assert (result.keyframe, result.stats.tools) == (False, ("deblock",))
    assert encoder.encode(real_frames()[2], keyframe=True).stats.tools == ("cabac", "deblock")


def test_each_macroblock_takes_its_own_qp():
    encoder = Encoder(176, 144, qp=30, tools="none")
    offsets = np.zeros((9, 11), int)
    offsets[:, :5] = -12
    encoder.encode(real_frames()[0], qp_offsets=offsets)
    assert encoder.maps().qp == (30 + offsets).ravel().tolist()
    error = np.frombuffer(encoder.reconstruction(), np.uint8).astype(int)
    error = (error - np.frombuffer(real_frames()[0], np.uint8))[: 176 * 144].reshape(144, 176) ** 2
    assert error[:, :80].mean() < error[:, 80:].mean() / 4
    assert encoder.squared_error() == error.sum()


def test_stats_are_plain_json_and_add_up():
    result = encode_all(real_frames()[:2], work=200_000)[1]
    stats = json.loads(json.dumps(result.stats.as_dict()))
    assert (stats["frame"], stats["type"], stats["work_budget"]) == (1, "P", 200_000)
    assert stats["bytes"] == len(result.data) == stats["packets"][0]["bytes"]
    stages = stats["work_motion"] + stats["work_precoding"] + stats["work_entropy"]
    assert stats["work"] / 2 < stages < stats["work"]
