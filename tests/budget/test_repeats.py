"""The stats say why a frame was repeated, also across the serial link."""

from fractions import Fraction
from typing import get_args

import pytest

from roi_embedded import Encoder
from roi_embedded.link.protocol.video import START_CODE, FramePacker, FrameUnpacker
from roi_embedded.result import RepeatReason
from roi_embedded.tools import TOOLS
from tests.support.encoding import synthetic_frames
from tests.support.video import real_frames

pytestmark = pytest.mark.filterwarnings("ignore::roi_embedded.BudgetWarning")


@pytest.mark.parametrize(
    ("reason", "settings"),
    [
        ("bitrate", {"bitrate": 2000}),
        ("cpu", {"cpu": 1e-5}),
        ("battery", {"battery": "emulated:1Ah", "runtime": 10**7}),
        ("floor", {"work": 100}),
    ],
)
def test_a_limit_that_repeats_frames_is_named(reason, settings):
    encoder = Encoder(176, 144, **settings)
    stats = [encoder.encode(frame).stats for frame in synthetic_frames("noise", (176, 144), 12)]
    assert {(each.dropped, each.repeat_reason) for each in stats} == {(False, None), (True, reason)}


@pytest.mark.parametrize(("idle", "reason"), [(False, "asked"), (True, "idle")])
def test_the_caller_is_named_unless_a_key_frame_overrules_it(idle, reason):
    encoder, (frame,) = Encoder(176, 144), real_frames(count=1)
    encoder.idle = idle
    first, second = (encoder.encode(frame, drop=True).stats.as_dict() for _ in range(2))
    assert "repeat_reason" not in first
    assert second["repeat_reason"] == reason


@pytest.mark.parametrize("all_stats", [False, True])
@pytest.mark.parametrize("reason", [None, *get_args(RepeatReason)])
def test_the_reason_reaches_the_host(reason, all_stats):
    result, fps = Encoder(16, 16).encode(bytes(384)), Fraction(30)
    result.stats.dropped, result.stats.repeat_reason = reason is not None, reason
    unpacker = FrameUnpacker(fps, list(TOOLS), Fraction(0))
    for unit in result.data.split(START_CODE):
        unpacker.add_unit(unit)
    stats = unpacker.finish(FramePacker(fps, all_stats).pack(result, Fraction(0), 0)[1:]).stats
    assert (stats["dropped"], stats.get("repeat_reason")) == (reason is not None, reason)
