"""Cards that stall, several outputs at once, and --keep."""

import os
import threading
from fractions import Fraction
from pathlib import Path

import pytest

from roi_embedded.errors import OutputError, SettingsError
from roi_embedded.media.background import Writer
from roi_embedded.media.recording import recorder as recorder_module
from roi_embedded.media.recording.recorder import OutputOptions, Recorder
from roi_embedded.media.sinks.sink import OutputWarning
from tests.support.card import QCIF, pictures, stall, units
from tests.support.cli import (
    QUICK,
    encode,
    piped,
    run,
    saved,
    times_of,
    wait_until,
    y4m,
)
from tests.support.video import decode, decode_file

SECOND_BYTES = sum(len(unit.data) for unit in units(30))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def record(stream, *outputs, **options):
    with Recorder(OutputOptions(outputs, **options), QCIF) as recorder:
        for unit in stream:
            recorder.write(unit)


@pytest.mark.parametrize("call", ["write", "fsync", "close"])
def test_a_stalled_card_neither_holds_up_the_encoder_nor_costs_a_frame(monkeypatch, call):
    release = stall(monkeypatch, call)
    with Recorder(OutputOptions(["a.mp4"], segment=1), QCIF, live=True) as recorder:
        for unit in units(120):
            recorder.write(unit)
        release.set()
    assert [decode_file(f"a-000{number}.mp4") for number in (1, 2, 3, 4)] == [pictures(30)] * 4


def test_a_file_that_is_slow_to_close_keeps_no_frame_off_the_disk(monkeypatch):
    release = stall(monkeypatch, "fsync")
    with Recorder(OutputOptions(["a.mp4"], segment=1), QCIF) as recorder:
        for unit in units(60):
            recorder.write(unit)
        recorder.disk.milestone().wait()
        wait_until(lambda: len(decode_file(Path("a-0001.mp4").read_bytes())) == 30)
        assert len(decode_file(Path("a-0002.mp4").read_bytes())) >= 30 - 12  # all but 0.4 s
        release.set()


def test_a_full_queue_makes_the_caller_wait():
    writer, release, done = Writer(10_000), threading.Event(), []
    writer.submit(release.wait, 10_000)
    caller = threading.Thread(target=writer.submit, args=[lambda: done.append(1)])
    caller.start()
    caller.join(0.1)
    assert caller.is_alive()
    release.set()
    caller.join()
    writer.close()
    assert done == [1]


def test_an_output_that_stalls_for_long_loses_its_own_frames_and_counts_them(monkeypatch):
    monkeypatch.setattr(recorder_module, "QUEUE_BYTES", 3 * SECOND_BYTES)
    release = stall(monkeypatch, "write", ".mkv")
    with Recorder(OutputOptions(["good.h264", "slow.mkv"]), QCIF, live=True) as recorder:
        with pytest.warns(OutputWarning, match="slow.mkv has stalled"):
            for unit in units(160):
                recorder.write(unit)
                recorder.disk.milestone().wait()
        assert not recorder.wants_keyframe(Fraction(160, 30))
        release.set()
        wait_until(lambda: recorder.wants_keyframe(Fraction(160, 30)))
        for unit in units(30, first=160):
            recorder.write(unit)
    assert decode_file("good.h264") == pictures(190)
    kept = 180 - recorder.losses()["slow.mkv"]
    assert decode_file("slow.mkv") == pictures(kept) + pictures(10, first=180)
    assert times_of("slow.mkv")[-1] == pytest.approx(189 / 30, abs=0.001)


def test_a_failure_on_the_writers_thread_reaches_the_caller_once():
    os.symlink("/dev/full", "full.h264")
    with Recorder(OutputOptions(["good.h264", "full.h264"]), QCIF) as recorder:
        stream = units(10**6)
        with pytest.raises(OutputError, match="No space left"):
            for unit in stream:
                recorder.write(unit)
    assert decode_file("good.h264")[0] == pictures(1)[0]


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


def test_keep_deletes_the_oldest_of_its_own_numbering_and_nothing_else():
    others = [
        "a.h264", "a-1.h264", "a-00001.h264", "a-20250101.h264", "a-0001.h264.bak", "a-0001.mp4",
        "b-a-0001.h264", "a-best.h264", "a-0000.h264", "a-\N{ARABIC-INDIC DIGIT ONE}001.h264",
    ]  # fmt: skip
    for name in [*others, "a-0001.h264"]:
        saved(Path(name), bytes(SECOND_BYTES))
    os.symlink("a-best.h264", "a-0002.h264")
    os.mkdir("a-0003.h264")
    record(units(150), "a.h264", segment=1, keep=round(2.5 * SECOND_BYTES))
    numbered = {f"a-000{number}.h264" for number in (2, 3, 7, 8)}
    assert set(os.listdir()) == {*others, *numbered}


def test_a_keep_that_the_first_file_outgrows_deletes_nothing():
    earlier = saved(Path("a-0001.mp4"), bytes(10**6))
    with pytest.raises(SettingsError, match="smaller than one file"):
        record(units(300), "a.mp4", segment=5, keep=2 * SECOND_BYTES)
    assert sorted(os.listdir()) == [earlier.name, "a-0002.mp4"]
    assert decode_file("a-0002.mp4")[:60] == pictures(60)


def test_an_event_that_never_ends_cannot_fill_the_disk():
    options = OutputOptions(["a.h264"], on_motion=True, keep=round(2.5 * SECOND_BYTES))
    with pytest.warns(OutputWarning, match="--keep"), Recorder(options, QCIF) as recorder:
        for unit in units(30):
            recorder.write_clip(unit)
        recorder.mark(recorder_module.ForcedEnd(1.0))
        for unit in units(600, first=30):
            recorder.write_clip(unit)
    assert sum(map(os.path.getsize, os.listdir())) <= options.keep


def test_keep_never_deletes_the_input():
    encode(saved(Path("in.y4m"), y4m()), "a-0001.mp4", *QUICK)
    status, messages = run(
        "encode", "a-0001.mp4", "-o", "a.mp4", "--segment", "1s", "--keep", "1MB"
    )
    assert status == 2
    assert "might be lost" in messages
