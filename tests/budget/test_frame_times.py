"""With `time`, the bitrate and the share of a core hold for each second, whatever the rate."""

import itertools
import random

import pytest

from roi_embedded import Encoder, InputError
from tests.support.encoding import stream_of
from tests.support.video import real_frames

BITRATE = 100e3
WORK = 800_000


def encode_at(times, **settings):
    frames = real_frames(count=120)
    encoder = Encoder(176, 144, 30, **settings)
    pairs = zip(times, itertools.cycle(frames + frames[::-1]))
    return [encoder.encode(frame, time=time) for time, frame in pairs]


def times_at(*rates, seconds=5):
    """Each rate in turn, for so many seconds."""
    return [seconds * n + i / fps for n, fps in enumerate(rates) for i in range(int(seconds * fps))]


def bitrate_of(results, seconds):
    return 8 * len(stream_of(results)) / seconds


@pytest.mark.parametrize("rates", [(30, 8, 30), (8, 30, 60), (30, 2, 15)], ids=str)
def test_the_bitrate_holds_at_each_frame_rate(rates):
    times = times_at(*rates)
    results = encode_at(times, bitrate=BITRATE, work=WORK)
    for start in (0, 5, 10):
        part = [each for each, time in zip(results, times, strict=True) if 0 <= time - start < 5]
        assert bitrate_of(part, 5) == pytest.approx(BITRATE, rel=0.2)
    assert bitrate_of(results, 15) == pytest.approx(BITRATE, rel=0.07)
    assert max(result.stats.work for result in results if not result.keyframe) <= WORK


@pytest.mark.filterwarnings("ignore::roi_embedded.BudgetWarning")
def test_a_share_of_a_core_follows_the_frame_rate():
    results = encode_at(times_at(30, 8, 60, seconds=2), qp=34, tools="none", cpu=0.03)
    budgets = [results[index].stats.budget_ms for index in (59, 75, -1)]
    assert budgets == pytest.approx([30 / 30, 30 / 8, 30 / 60], rel=0.02)


@pytest.mark.parametrize("origin", [0, -50, 1.8e9])
def test_even_times_from_any_origin_are_like_none(origin):
    timed = encode_at([origin + n / 30 for n in range(60)], bitrate=BITRATE, work=WORK)
    untimed = encode_at([None] * 60, bitrate=BITRATE, work=WORK)
    assert bitrate_of(timed, 2) == pytest.approx(bitrate_of(untimed, 2), rel=0.02)


UNEVEN = {
    "jitter": lambda n: (n + random.Random(n).uniform(-0.45, 0.45)) / 30,
    "pairs": lambda n: n // 2 / 15,
    "bursts": lambda n: n // 5 / 6 + n % 5 * 1e-4,
    "whole seconds": lambda n: n // 30,
    "a step back": lambda n: n / 30 - 3600 * (n > 100),
    "a gap": lambda n: n / 30 + 3600 * (n > 100),
    "some missing": lambda n: None if n % 3 == 1 else n / 30,
}


@pytest.mark.parametrize("kind", UNEVEN)
def test_uneven_times_leave_the_bitrate_and_the_frames(kind):
    results = encode_at(map(UNEVEN[kind], range(240)), bitrate=BITRATE, work=WORK)
    assert bitrate_of(results, 8) == pytest.approx(BITRATE, rel=0.12)
    assert not any(result.stats.dropped for result in results)


@pytest.mark.parametrize("time", ["0.5", float("nan"), float("inf")])
def test_a_time_that_is_no_number_is_refused(time):
    with pytest.raises(InputError, match="time must be a number of seconds"):
        encode_at([time])
