"""Cards that stall or fail, and several outputs at once."""

import gc
import os
import sys
import threading
from fractions import Fraction
from pathlib import Path

import pytest

from roi_embedded.errors import OutputError
from roi_embedded.media.recording import output
from roi_embedded.media.sinks.sink import OutputWarning
from tests.support.card import caught_up, pictures, record, recording, stall, units
from tests.support.cli import (
    QUICK,
    piped,
    saved,
    times_of,
    y4m,
)
from tests.support.video import decode, decode_file

SECOND_BYTES = sum(len(unit.data) for unit in units(30))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("call", ["write", "fsync", "close"])
def test_a_stalled_card_neither_holds_up_the_encoder_nor_costs_a_frame(monkeypatch, call):
    release = stall(monkeypatch, call)
    with recording("a.mp4", segment=1, live=True) as recorder:
        for unit in units(120):
            recorder.write(unit)
        release.set()
    assert [decode_file(f"a-000{number}.mp4") for number in (1, 2, 3, 4)] == [pictures(30)] * 4


def test_a_full_queue_makes_a_file_wait(monkeypatch):
    monkeypatch.setattr(output, "QUEUE_BYTES", SECOND_BYTES)
    release = stall(monkeypatch, "write")
    caller = threading.Thread(target=record, args=[units(120), "a.h264"])
    caller.start()
    caller.join(0.2)
    assert caller.is_alive()
    release.set()
    caller.join()
    assert decode_file("a.h264") == pictures(120)


def test_an_output_that_stalls_for_long_loses_its_own_frames_and_counts_them(monkeypatch):
    monkeypatch.setattr(output, "QUEUE_BYTES", 3 * SECOND_BYTES)
    release = stall(monkeypatch, "write", ".mkv")
    with recording("good.h264", "slow.mkv", live=True) as recorder:
        good, slow = recorder.outputs
        with pytest.warns(OutputWarning, match="slow.mkv has stalled"):
            for unit in units(160):
                recorder.write(unit)
                caught_up(good)
        assert not recorder.wants_keyframe(Fraction(160, 30))
        release.set()
        caught_up(slow)
        assert recorder.wants_keyframe(Fraction(160, 30))
        for unit in units(30, first=160):
            recorder.write(unit)
    assert decode_file("good.h264") == pictures(190)
    assert decode_file("slow.mkv") == pictures(180 - slow.lost_frames) + pictures(10, first=180)
    assert times_of("slow.mkv")[-1] == pytest.approx(189 / 30, abs=0.001)
    assert str(recorder.failure) == "slow.mkv has stalled"


def test_an_output_that_is_given_up_leaves_the_others_whole():
    os.symlink("/dev/full", "full.h264")
    told = pytest.warns(OutputWarning, match="going on without full.h264")
    with told, recording("good.h264", "full.h264") as recorder:
        for unit in units(60):
            recorder.write(unit)
            caught_up(recorder.outputs[1])
    assert "No space left" in str(recorder.failure)
    assert decode_file("good.h264") == pictures(60)


def test_the_caller_hears_when_the_last_output_is_given_up():
    os.symlink("/dev/full", "full.h264")
    with pytest.raises(OutputError, match="No space left"):
        record(units(10**6), "full.h264")


def test_one_encode_goes_to_every_output_and_only_files_are_split():
    clip = saved(Path("in.y4m"), y4m())
    words = ("-o", "a.mp4", "-o", "-", "-o", "a.ts", "--segment", "0.5s", *QUICK)
    status, stream, messages = piped(b"", "encode", clip, *words)
    assert status == 0, messages
    assert len(decode(stream)) == 30
    for suffix in ("mp4", "ts"):
        assert decode_file(f"a-0001.{suffix}") + decode_file(f"a-0002.{suffix}") == decode(stream)


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
def test_an_outage_of_hours_stays_in_the_time_of_a_file(suffix):
    late = [unit._replace(time=unit.time + 5 * 3600) for unit in units(30, first=30)]
    record([*units(30), *late], f"a.{suffix}")
    assert times_of(f"a.{suffix}")[29:31] == pytest.approx([29 / 30, 5 * 3600 + 1], abs=0.001)


def test_an_outage_too_long_for_mp4_is_shortened_and_loses_no_frame():
    late = [unit._replace(time=unit.time + 86400) for unit in units(30, first=30)]
    with pytest.warns(OutputWarning, match="gap of 24.0 hours"):
        record([*units(30), *late], "a.mp4")
    assert decode_file("a.mp4") == pictures(60)
    assert times_of("a.mp4")[-1] - times_of("a.mp4")[30] == pytest.approx(29 / 30)


def test_no_object_stays_for_a_frame():
    blocks = []
    with recording("a.h264", segment=1, keep=3 * SECOND_BYTES) as recorder:
        for first in (0, 3000):
            for unit in units(3000, first):
                recorder.write(unit)
            caught_up(recorder.outputs[0])
            gc.collect()
            blocks.append(sys.getallocatedblocks())
    assert blocks[1] - blocks[0] < 1000  # caches fill, and there are 3000 frames
