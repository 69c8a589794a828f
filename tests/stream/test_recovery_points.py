"""Intra refresh through dropped frames, and over cycles longer than a byte can count."""

import pytest

from roi_embedded import Encoder
from tests.support.encoding import check_against_ffmpeg, stream_of
from tests.support.syntax import header_fields
from tests.support.video import decode, real_frames

pytestmark = pytest.mark.filterwarnings("error::roi_embedded.BudgetWarning")


@pytest.mark.parametrize("work", [None, 200_000])
def test_the_cycle_pauses_while_frames_are_dropped(work):
    """The scene waits too, so the frame after the pause has no more to code than another."""
    frames = real_frames(count=65)
    frames = frames[:40] + frames[39:40] * 15 + frames[40:]
    encoder = Encoder(176, 144, qp=28, intra_refresh=30, work=work)
    results = check_against_ffmpeg(encoder, frames, lambda index: {"drop": 40 <= index < 55})
    assert len(results[55].data) <= 1.5 * max(len(result.data) for result in results[30:40])
    assert [result.stats.frame for result in results if result.recovery_point] == [1, 31, 76]
    joined = decode(stream_of(results[31:]), strict=False)
    assert joined[-5:] == decode(stream_of(results))[-5:]


@pytest.mark.parametrize("later", [False, True], ids=["from the start", "by reconfigure"])
@pytest.mark.parametrize("cycle", [256, 300])
def test_the_recovery_point_of_a_long_cycle_is_true(cycle, later):
    size = (80, 64)
    frames = real_frames(count=30, size=size)
    frames = ((frames + frames[::-1]) * 11)[: 2 * cycle + 6]
    encoder = Encoder(*size, qp=30, intra_refresh=5 if later else cycle, tools="quarterpel,deblock")

    def before_frame(index):
        if index == 2:
            encoder.reconfigure(intra_refresh=cycle)
        return {}

    results = check_against_ffmpeg(encoder, frames, before_frame)
    start = next(n for n in range(10, len(results)) if results[n].recovery_point)
    fields = header_fields(stream_of(results[start : start + 2]))[0]
    (count,) = fields["recovery_frame_cnt"]
    assert count == cycle - 1 < 1 << fields["log2_max_frame_num_minus4"][0] + 4
    exact = decode(stream_of(results))[start + count :]
    assert decode(stream_of(results[start:]), strict=False)[-len(exact) :] == exact
