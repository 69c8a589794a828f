"""Events, the lead-in and idling, judged by what FFmpeg decodes."""

import subprocess
import sys

import numpy as np
import pytest

from roi_embedded import BudgetWarning, Encoder, InputError, MotionTrigger, SettingsError
from tests.support.attention import SIZE, grey, planes
from tests.support.motion import FPS, PLACE, events, visit, watch
from tests.support.video import decode, luma_psnr


def clips(steps):
    found = []
    for step in steps:
        if step.event and step.event.kind == "start":
            found.append([])
        if step.clip:
            found[-1] += step.clip
    return found


@pytest.mark.parametrize("arrival", [4.0, 4.7, 5.4, 6.1])
def test_a_clip_runs_whole_from_before_the_event_to_after_it(arrival):
    frames = visit(arrival + 4, (arrival, arrival + 1))
    steps = watch(frames, before=3, after=2)
    (start, began), (end, ended) = events(steps)
    assert (start, end) == ("start", "end")
    assert arrival <= began <= arrival + 0.2
    assert ended == pytest.approx(arrival + 3, abs=0.25)

    [clip] = clips(steps)
    assert clip[0].frame.keyframe
    assert began - 5 <= clip[0].time <= began - 3 + 1e-6
    numbers = [part.frame.stats.frame for part in clip]
    assert numbers == list(range(numbers[0], round(ended * FPS) + 1))
    pictures = decode(b"".join(part.frame.data for part in clip))
    for number, picture in zip(numbers, pictures, strict=True):
        assert luma_psnr(picture, frames[number]) > 30 or arrival <= number / FPS < began


def timed(frames, times, **keywords):
    trigger = MotionTrigger(Encoder(*SIZE, FPS), **keywords)
    return [trigger.encode(frame, time) for frame, time in zip(frames, times, strict=True)]


def test_a_lead_in_has_nothing_from_before_an_outage():
    times = [number / FPS + 11 * (number >= 4 * FPS) for number in range(6 * FPS)]
    [clip] = clips(timed(visit(6, (4.5, 6)), times, before=3))
    assert clip[0].frame.keyframe
    assert clip[0].time == pytest.approx(15)


def test_an_event_that_runs_out_in_an_outage_ends_with_its_last_frame():
    times = [number / FPS + 60 * (number >= 4 * FPS) for number in range(5 * FPS)]
    steps = timed(visit(5, (3, 5)), times, after=2)
    assert [kind for kind, _ in events(steps)] == ["start", "end", "start"]
    first, second = clips(steps)
    assert events(steps)[1][1] == pytest.approx(first[-1].time) == 4 - 1 / FPS
    assert second[0].time == pytest.approx(64)


def test_a_clock_that_is_set_back_does_no_harm():
    frames = visit(8, (4, 5))
    times = [1000 + number / FPS - 3600 * (number >= 2 * FPS) for number in range(len(frames))]
    kinds, when = zip(*events(timed(frames, times, after=1)), strict=True)
    assert kinds == ("start", "end")
    assert when == pytest.approx([time for _, time in events(watch(frames, after=1))], abs=0.001)


def test_it_idles_between_events_and_not_in_them():
    steps = watch(visit(8, (5, 6)), after=1)
    quiet = [step for step in steps if step.time < 5]
    assert not any(step.clip or step.recording for step in quiet)
    assert sum(not step.frame.stats.dropped for step in quiet) <= 15
    assert not any(step.frame.stats.dropped for step in steps if step.recording)
    assert steps[-1].frame.stats.dropped or steps[-2].frame.stats.dropped


@pytest.mark.parametrize("fps", [30, 12.5, 7, 1])
def test_the_live_stream_has_every_frame_and_a_key_frame_every_two_seconds(fps):
    steps = watch(visit(9, (3, 5), fps=fps), fps=fps, after=1)
    assert len(decode(b"".join(step.frame.data for step in steps))) == len(steps)
    assert max(np.diff([step.time for step in steps if step.frame.keyframe] + [9])) < 2.05
    assert [kind for kind, _ in events(steps)] == ["start", "end"]


def test_a_second_event_has_its_whole_lead_in_too():
    steps = watch(visit(9, (3, 4), (6, 7)), before=3, after=1)
    _, second = clips(steps)
    assert second[0].frame.keyframe and second[0].time <= 3.2
    assert len(decode(b"".join(part.frame.data for part in second))) == len(second)


def test_times_have_any_origin_and_finish_ends_an_open_event():
    trigger = MotionTrigger(Encoder(*SIZE))
    frames = visit(3, (2, 3), fps=10)
    steps = [trigger.encode(frame, 1e6 + number / 10) for number, frame in enumerate(frames)]
    assert events(steps) == [("start", pytest.approx(2, abs=0.11))]
    assert clips(steps)[0][0].time == 1e6
    assert trigger.finish().time == pytest.approx(2.9)
    assert trigger.finish() is None


@pytest.mark.parametrize(
    "areas, count",
    [
        ({"zones": [(0, 0, 176, 30)]}, 0),
        ({"zones": [(0, 0, 176, 30), (0, 60, 500, 30)]}, 1),
        ({"ignore": [(0, 40, 176, 70)]}, 0),
        ({"ignore": [(0, 0, 176, 30)]}, 1),
        ({"zones": [(0, 20, 176, 100)], "ignore": [(0, 40, 176, 70)]}, 0),
    ],
)
def test_motion_counts_only_where_it_is_watched(areas, count):
    assert len(events(watch(visit(3, (2, 3)), **areas))) == count


def test_other_pixel_formats_are_watched_alike():
    frames = [planes(frame)[0].repeat(3).tobytes() for frame in visit(3, (2, 3))]
    trigger = MotionTrigger(Encoder(*SIZE, pixel_format="rgb24"))
    assert events(map(trigger.encode, frames)) == [("start", pytest.approx(2, abs=0.11))]


@pytest.mark.parametrize(
    "keywords, words",
    [
        ({"zones": [(176, 0, 10, 10)]}, "zone 176,0,10,10 lies outside the picture"),
        ({"ignore": [(0, -20, 10, 10)]}, "outside the picture"),
        ({"ignore": [(0, 0, 176, 144)]}, "nothing"),
        ({"zones": [(0, 0, 0, 10)]}, "no area"),
        ({"zones": "left"}, "zones"),
        ({"before": 1000}, "memory limit of 16 MB"),
        ({"before": 1e6}, "memory limit of 16 MB"),
        ({"after": -1}, "after"),
        ({"sensitivity": float("nan")}, "sensitivity"),
    ],
)
def test_bad_settings_are_refused_by_name(keywords, words):
    with pytest.raises(SettingsError, match=words):
        MotionTrigger(Encoder(*SIZE), **keywords)


def test_a_bad_frame_or_time_loses_nothing():
    trigger = MotionTrigger(Encoder(*SIZE))
    for bad in ((b"short", 0), (grey(PLACE), float("nan"))):
        with pytest.raises(InputError):
            trigger.encode(*bad)
    assert trigger.encode(grey(PLACE)).frame.keyframe


def test_a_lead_in_that_outgrows_its_memory_is_cut_at_a_key_frame():
    trigger = MotionTrigger(Encoder(*SIZE, qp=10), before=6, lead_in_bytes=300_000)
    with pytest.warns(BudgetWarning, match="memory limit"):
        [clip] = clips(
            [trigger.encode(frame, keyframe=n % 5 == 0) for n, frame in enumerate(visit(8, (7, 8)))]
        )
    assert clip[0].frame.keyframe and 2 <= clip[0].time < 7


def test_the_trigger_loads_no_large_library():
    program = (
        "import sys; from roi_embedded import *;"
        "MotionTrigger(Encoder(64, 48, roi='auto')).encode(bytes(64 * 72));"
        "assert not {'numpy', 'av', 'matplotlib'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize("limit", [{"bitrate": 60_000}, {"work": 100_000}])
def test_the_idle_picture_is_good_under_any_limit(limit):
    frames = visit(7)
    trigger = MotionTrigger(Encoder(*SIZE, **limit))
    pictures = decode(b"".join(trigger.encode(frame).frame.data for frame in frames))
    assert luma_psnr(pictures[-1], frames[-1]) > 34
