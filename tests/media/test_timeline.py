"""Timestamp faults of every kind, laid over a known true time."""

import itertools
import random
import warnings
from fractions import Fraction

import av
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roi_embedded.errors import InputError
from roi_embedded.media.sources.timeline import (
    FILE_PATIENCE,
    LIVE_PATIENCE,
    STREAM_PATIENCE,
    Capture,
    Timeline,
)
from tests.support.cli import QUICK, encode, saved, times_of
from tests.support.pictures import colourful_frames, write_video

SEEDED = settings(max_examples=120, derandomize=True, deadline=None, database=None)
# The patience, the lookahead and the most that a frame arrives late, in periods.
SOURCES = {
    "file": (FILE_PATIENCE, 16, None),
    "transport stream": (STREAM_PATIENCE, 16, None),
    "network": (LIVE_PATIENCE, 16, 0.8),
    "camera": (LIVE_PATIENCE, 3, 0.2),
}
RATES = st.sampled_from([Fraction(15, 2), Fraction(25), Fraction(30000, 1001), Fraction(60)])
SPACING = 40  # frames for each fault


def step(stamps, at, period, chance):
    size = chance.choice([-1, 1]) * chance.randint(3600, 10**9)
    stamps[at:] = [stamp + size for stamp in stamps[at:]]


def small_step_back(stamps, at, period, chance):
    size = chance.randint(2, 200) * period
    stamps[at:] = [stamp - size for stamp in stamps[at:]]


def wild(stamps, at, period, chance):
    stamps[at] += chance.choice([-1, 1]) * chance.choice([3, 20, 200, 10**6]) * period


def wild_run(stamps, at, period, chance):
    size = chance.choice([-1, 1]) * chance.randint(3600, 10**6)
    for index in range(at, at + chance.randint(2, 20)):
        stamps[index] += size


def repeat(stamps, at, period, chance):
    count = chance.randint(1, 25)
    stamps[at : at + count] = [stamps[at - 1]] * count


def missing(stamps, at, period, chance):
    count = chance.randint(1, 25)
    stamps[at : at + count] = [None] * count


def swap(stamps, at, period, chance):
    stamps[at], stamps[at + 1] = stamps[at + 1], stamps[at]


def jitter(stamps, at, period, chance):
    for index in range(at, at + 25):
        stamps[index] += Fraction(chance.randint(-130, 130), 100) * period


FAULTS = [step, small_step_back, wild, wild_run, repeat, missing, swap, jitter]


def mended(stamps, fps=Fraction(30), source="file", true_times=None, chance=None):
    """The times, which must rise with no frame lost, and the warnings."""
    patience, lookahead, lateness = SOURCES[source]
    arrivals = [None] * len(stamps)
    if lateness:
        late = (time + (chance or random).random() * lateness / fps for time in true_times)
        arrivals = list(itertools.accumulate((500 + time for time in late), max))
    captures = map(Capture, itertools.count(), stamps, arrivals)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        frames = list(Timeline("camera", fps, patience).frames(captures, lookahead))
    times = [frame.time for frame in frames]
    assert [frame.data for frame in frames] == list(range(len(stamps)))
    assert times[0] == 0
    assert all(earlier < later for earlier, later in itertools.pairwise(times))
    return times, [str(warning.message) for warning in caught]


@pytest.mark.parametrize("source", SOURCES)
@SEEDED
@given(st.lists(st.sampled_from(FAULTS), min_size=1, max_size=4), RATES, st.integers(0, 2**32))
def test_the_length_is_right_to_a_frame_for_each_fault(source, faults, fps, seed):
    chance, count = random.Random(seed), SPACING * (len(faults) + 1)
    true_times = [index / fps for index in range(count)]
    stamps = [time + 100 for time in true_times]
    for number, fault in reversed(list(enumerate(faults))):
        part = [0 if stamp is None else stamp for stamp in stamps]
        fault(part, SPACING * number + chance.randint(1, 10), 1 / fps, chance)
        stamps = [None if old is None else new for old, new in zip(stamps, part, strict=True)]
    times, said = mended(stamps, fps, source, true_times, chance)
    assert abs(times[-1] - true_times[-1]) * fps <= len(faults)
    assert said or set(faults) == {jitter}


@pytest.mark.parametrize("source", SOURCES)
@SEEDED
@given(st.lists(st.none() | st.fractions(-(10**6), 10**6, max_denominator=90000), min_size=1))
def test_any_timestamps_at_all_give_rising_times_and_every_frame(source, stamps):
    mended(stamps, source=source, true_times=range(len(stamps)), chance=random.Random(1))


@pytest.mark.parametrize("source", SOURCES)
@SEEDED
@given(st.lists(st.tuples(st.integers(1, 8000), st.integers(1, 12)), min_size=1, max_size=6))
def test_true_pauses_and_changes_of_rate_are_kept_in_silence(source, stretches):
    intervals = [Fraction(ms, 1000) for ms, count in stretches for _ in range(count)]
    true_times = list(itertools.accumulate(intervals, initial=0))
    stamps = [time - 7 for time in true_times]
    assert mended(stamps, Fraction(30), source, true_times, random.Random(1)) == (true_times, [])


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("place", [0, 1, -1])
@pytest.mark.parametrize("size", [-36000, 36000])
def test_a_wild_timestamp_at_either_end(source, place, size):
    true_times = [Fraction(n, 30) for n in range(30)]
    stamps = list(true_times)
    stamps[place] += size
    assert mended(stamps, Fraction(30), source, true_times, random.Random(1))[0] == true_times


def test_a_clock_of_whole_seconds_and_a_time_lapse_with_a_wrong_rate():
    coarse, _ = mended([Fraction(n // 30) for n in range(300)])
    assert coarse == [Fraction(n, 30) for n in range(300)]
    hourly = [Fraction(3600 * n) for n in range(10)]
    assert mended(hourly) == (hourly, [])


def test_live_frames_without_timestamps_follow_their_arrival_as_the_rate_changes():
    true_times = list(itertools.accumulate([0] + [0.2] * 30 + [0.04] * 100 + [3] + [0.5] * 9))
    times, said = mended([None] * 141, Fraction(25), "camera", true_times, random.Random(1))
    assert times[-1] == pytest.approx(true_times[-1], abs=0.02)
    assert times == pytest.approx(true_times, abs=0.25)
    assert "by their arrival" in said[0]


def test_frames_lost_while_we_stood_still_are_a_gap_and_no_step():
    timeline = Timeline("camera", Fraction(10), LIVE_PATIENCE)
    # The camera's buffers hold three frames while we are held up for five seconds.
    stamps, arrivals = [0, 1, 2, 3, 4, 51, 52], [0, 0.1, 5.1, 5.1, 5.1, 5.1, 5.2]
    times = [timeline.place(Fraction(s, 10), a) for s, a in zip(stamps, arrivals, strict=True)]
    assert [10 * time for time in times] == stamps


def test_a_sender_that_restarts_its_clock_after_a_silence_leaves_a_gap():
    timeline = Timeline("camera", Fraction(10), LIVE_PATIENCE)
    # Over UDP nothing closes, and the parser keeps the last frame until more data comes.
    stamps, arrivals = [50, 51, 52, 0, 1], [0, 0.1, 4.0, 4.0, 4.1]
    with pytest.warns(UserWarning, match="clock jumps"):
        times = [timeline.place(Fraction(s, 10), a) for s, a in zip(stamps, arrivals, strict=True)]
    assert [10 * time for time in times] == [0, 1, 2, 40, 41]


def test_a_day_of_outages_does_not_add_up_their_errors():
    timeline, chance = Timeline("camera", Fraction(1), LIVE_PATIENCE), random.Random(1)
    for start in range(0, 86400, 600):
        late = chance.uniform(0.1, 0.4) if start else 0  # the first frame of a connection
        for second in range(5):
            time = timeline.place(Fraction(second), start + second + (0 if second else late))
        timeline.interrupt()
    assert float(time) == pytest.approx(start + 4, abs=0.5)


def test_only_a_doubtful_frame_is_held_back_and_a_failure_loses_none():
    taken = []

    def camera():
        for stamp in (0, 1, 2, 999_999, 4, 5, -999_999):
            taken.append(stamp)
            yield Capture(b"", Fraction(stamp, 30))
        raise InputError("unplugged")

    frames = Timeline("camera", Fraction(30), STREAM_PATIENCE).frames(camera(), 16)
    with pytest.warns(UserWarning, match="camera"):
        seen = [(30 * next(frames).time, len(taken)) for _ in range(7)]
    assert seen == [(0, 1), (1, 2), (2, 3), (3, 5), (4, 5), (5, 6), (6, 7)]
    with pytest.raises(InputError, match="unplugged"):
        next(frames)


def test_a_clock_that_keeps_stepping_does_not_flood_the_log():
    stamps = [Fraction(n, 30) - 100 * (n // 20) for n in range(4000)]
    times, said = mended(stamps)
    assert (times[-1], len(said)) == (Fraction(3999, 30), 11)
    assert "100 steps so far" in said[-1]


def restamped(path, stamp_of):
    """Rewrites the PTS of each frame of a transport stream (ISO 13818-1, 2.4.3.6)."""
    content, frames = bytearray(path.read_bytes()), itertools.count()
    for packet in range(0, len(content), 188):
        if content[packet + 1 : packet + 3] == b"\x41\x00":
            at = content.index(b"\0\0\1\xe0", packet) + 9
            pts = round(90000 * stamp_of(next(frames))) % 2**33
            bits = 2 << 36 | pts >> 30 << 33 | (pts >> 15 & 0x7FFF) << 17 | (pts & 0x7FFF) << 1
            content[at : at + 5] = (bits | 0x100010001).to_bytes(5)
    return saved(path, content)


@pytest.mark.parametrize(
    ("error", "warning"),
    [
        (lambda n: 36000 * (n >= 20), "clock jumps 36000.00 s ahead at 0.80 s"),
        (lambda n: -30 * (n >= 20), "clock jumps 30.00 s back"),
        (lambda n: 3600 * (n == 20), "out of order"),
        (lambda n: -0.05 * (n % 10 == 9), "out of order"),
        (lambda n: -0.04 * (n % 10 == 9), "repeat"),
    ],
    ids=["ahead", "back", "wild", "early", "repeated"],
)
def test_a_transport_stream_keeps_its_real_length(tmp_path, error, warning):
    def no_delay(stream):
        stream.options = {"preset": "ultrafast"}

    source = write_video(tmp_path / "in.ts", colourful_frames(10) * 5, "libx264", prepare=no_delay)
    restamped(source, lambda n: 100 + n / 25 + error(n))
    assert warning in encode(source, tmp_path / "out.mp4", *QUICK)
    assert times_of(tmp_path / "out.mp4") == pytest.approx([n / 25 for n in range(50)])


@pytest.mark.parametrize(("name", "codec"), [("in.mkv", "ffv1"), ("in.mp4", "mpeg4")])
@pytest.mark.parametrize(("pause", "kept"), [(60, 60), (7200, 0)])
def test_a_file_keeps_a_pause_of_a_minute_but_no_step_of_hours(tmp_path, name, codec, pause, kept):
    times = [40 * n + 1000 * pause * (n >= 25) for n in range(30)]
    source = write_video(tmp_path / name, colourful_frames(10) * 3, codec, times=times)
    encode(source, tmp_path / "out.mp4", *QUICK)
    with av.open(str(tmp_path / "out.mp4")) as container:
        assert container.duration / 1e6 == pytest.approx(1.2 + kept, abs=0.01)
