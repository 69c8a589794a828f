"""Sources and outputs that go away, hang and come back, with the real clock and real processes."""

import contextlib
import errno
import os
import signal
import socket
import threading
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import pytest

from roi_embedded.cli import recording as cli_recording
from roi_embedded.cli import stopping
from roi_embedded.media.recording import output, policy
from roi_embedded.media.recording.events import OwnEvent
from roi_embedded.media.sinks.sink import OutputWarning
from tests.support.agent import PATIENT
from tests.support.card import caught_up, pictures, recording, stall, units
from tests.support.cli import (
    PATIENCE_SECONDS,
    QUICK,
    encode,
    run,
    saved,
    started,
    stats_of,
    wait_until,
    y4m,
)
from tests.support.line import Line
from tests.support.motion import visit
from tests.support.network_camera import annex_b, sending
from tests.support.servers import free_port
from tests.support.video import decode, decode_file

SLOW = "W176 H144 F10:1"


@pytest.fixture(autouse=True)
def clip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return saved(tmp_path / "in.y4m", y4m())


def write_all(recorder, stream):
    for unit in stream:
        recorder.write(unit)
    for each in recorder.outputs:
        each.wait_for(each.ticket, patience=0.3)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_files_wait_for_a_folder_that_has_gone_and_lose_nothing():
    os.mkdir("stick")
    with recording("stick/a.mp4", "/dev/null", segment=1, live=True) as recorder:
        write_all(recorder, units(30))
        os.rename("stick", "unplugged")
        write_all(recorder, units(60, first=30))
        wait_until(lambda: recorder.outputs[0].supervisor.failure)
        os.rename("unplugged", "stick")
    assert [decode_file(f"stick/a-000{number}.mp4") for number in (1, 2, 3)] == [pictures(30)] * 3
    assert recorder.failure is None


def test_a_plain_file_that_is_deleted_goes_on_in_a_numbered_one():
    os.mkdir("clips")
    with pytest.warns(OutputWarning) as caught, recording("clips/a.mp4", live=True) as recorder:
        write_all(recorder, units(30))
        os.unlink("clips/a.mp4")
        write_all(recorder, units(30, first=30))
        wait_until(lambda: recorder.wants_keyframe(Fraction(2)))
        write_all(recorder, units(30, first=60))
    assert "goes on in clips/a-0001.mp4" in str([str(each.message) for each in caught])
    assert decode_file("clips/a-0001.mp4")[-30:] == pictures(30)
    assert "was deleted" in str(recorder.failure)


def test_a_sync_that_fails_is_told_by_a_warning_the_event_and_the_status(clip, monkeypatch):
    def dying(descriptor):
        if os.readlink(f"/proc/self/fd/{descriptor}").endswith(".mp4"):
            raise OSError(errno.EIO, os.strerror(errno.EIO))

    monkeypatch.setattr(os, "fsync", dying)
    saved(clip, y4m(visit(2.2, (1.2, 2), fps=10), SLOW))
    flags = ("--realtime", "--on-motion", "--events", "e.jsonl", *QUICK)
    status, messages = run("encode", clip, "-o", "a.mp4", *flags)
    assert status == 1
    assert "warning: cannot write a-0001.mp4: Input/output error" in messages
    assert stats_of("e.jsonl")[-1]["saved"] is False


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_card_that_stalls_across_an_events_end_asks_for_no_key_frame_after_it(monkeypatch):
    monkeypatch.setattr(output, "QUEUE_BYTES", 20_000)
    monkeypatch.setattr("roi_embedded.media.recording.recorder.LEAD_IN_BYTES", 0)
    release = stall(monkeypatch, "write")
    with recording("a.mp4", "b.mkv", on_motion=True, live=True, after=60) as recorder:
        recorder.mark(OwnEvent("start", 0))
        for unit in units(90):
            recorder.write_clip(unit)
        recorder.mark(OwnEvent("end", 3))
        release.set()
        for each in recorder.outputs:
            caught_up(each)
            assert each.lost_frames
        assert not any(recorder.wants_keyframe(Fraction(n, 30)) for n in range(90, 300))


def test_a_pipe_whose_reader_quits_gets_the_next_reader_and_ends_no_file(clip):
    os.mkfifo("live.h264")
    flags = ("--realtime", "--loop", "-o", "live.h264", "-o", "a.mp4", "--stats", "run.jsonl")
    with started("encode", clip, *flags, *QUICK) as process:
        for is_first in (True, False):
            with open("live.h264", "rb") as reader:
                assert len(decode(reader.read(12_000), strict=False)) > 1
            assert not is_first or any(b"closed the pipe" in line for line in process.stderr)
        process.send_signal(signal.SIGTERM)
        assert process.wait(PATIENCE_SECONDS) == 1
    assert len(decode_file("a.mp4")) == len(stats_of("run.jsonl"))


def test_a_pipe_whose_reader_never_comes_holds_up_no_file(clip, monkeypatch):
    monkeypatch.setattr(policy, "SILENCE_SECONDS", 0.2)
    os.mkfifo("live.h264")
    status, messages = run("encode", clip, "-o", "live.h264", "-o", "a.mp4", *QUICK)
    assert (status, len(decode_file("a.mp4"))) == (1, 30)
    assert "live.h264 does not answer" in messages


def test_a_signal_ends_the_wait_for_a_reader(clip):
    os.mkfifo("live.h264")
    with started("encode", clip, "--loop", "-o", "live.h264", "--stats", "run.jsonl") as process:
        wait_until(lambda: stats_of("run.jsonl"))
        process.send_signal(signal.SIGTERM)
        assert process.wait(PATIENCE_SECONDS) == 1


@pytest.mark.parametrize("flags", ["--on-motion --after 1s", "--segment 3s"])
def test_a_file_closes_while_its_camera_is_away(flags):
    flags = (*flags.split(), "--realtime", "--on-file", 'mv "$ROI_FILE" done.mp4', *QUICK)
    with started("encode", "-", "-o", "a.mp4", *flags) as process:
        process.stdin.write(y4m(visit(2, (1.2, 2), fps=10), SLOW))  # and then it is silent
        wait_until(Path("done.mp4").exists)
        assert process.poll() is None
    assert len(decode_file("done.mp4")) > 10


def test_an_event_goes_on_in_a_new_file_if_its_frames_were_only_late(monkeypatch):
    options = {"on_motion": True, "events": "e.jsonl", "live": True}
    with recording("a.mp4", **options) as recorder:
        for first in (0, 30):
            for unit in units(30, first):
                recorder.write_clip(unit)
            recorder.mark(OwnEvent("start", 0))
            if not first:
                wait_until(lambda: len(stats_of("e.jsonl")) == 2)
                assert recorder.wants_keyframe(Fraction(1))
    assert [line["event"] for line in stats_of("e.jsonl")] == ["start", "end"] * 2
    assert decode_file("a-0001.mp4") + decode_file("a-0002.mp4") == pictures(60)


def late_camera(port, process):
    """Comes up once the process has missed it."""
    assert any(b"waiting up to 120 s for it" in line for line in process.stderr)
    listener = socket.create_server(("127.0.0.1", port))
    with listener, listener.accept()[0] as client, contextlib.suppress(ConnectionError):
        sending(annex_b(30), 0.04)(client)


def test_wait_records_from_a_camera_that_comes_up_late():
    port = free_port()
    flags = ("-o", "a.mp4", "--frames", 10, *QUICK)
    assert run("encode", f"tcp://127.0.0.1:{port}", *flags, "--wait", "0.2s").status == 1
    with started("encode", f"tcp://127.0.0.1:{port}", *flags, "--wait", "2m") as process:
        threading.Thread(target=late_camera, args=(port, process), daemon=True).start()
        assert process.wait(PATIENCE_SECONDS) == 0
    assert len(decode_file("a.mp4")) == 10


def test_an_agent_that_waits_serves_before_its_camera_is_there():
    port = free_port()
    with Line(".") as line:
        words = ("--port", line.board, "--source", f"tcp://127.0.0.1:{port}", "--wait", "2m")
        with started("agent", *words) as agent:
            assert any(line.startswith(b"Serving") for line in agent.stderr)
            threading.Thread(target=late_camera, args=(port, agent), daemon=True).start()
            outcome = run("record", "--port", line.host, "-o", "a.mp4", "--frames", 5, *PATIENT)
    assert outcome.status == 0, outcome.messages
    assert decode_file("a.mp4")


def test_wait_is_not_for_a_file_that_is_missing():
    status, messages = run("encode", "missing.y4m", "-o", "a.mp4", "--wait", "1h")
    assert status == 1
    assert "waiting" not in messages


@pytest.mark.parametrize(
    ("flags", "is_warned"),
    [("--segment 1s --keep 1GB", True), ("--realtime", True), ("--segment 1s", False)],
)
def test_stats_that_grow_beside_a_camera_are_warned_of(clip, monkeypatch, flags, is_warned):
    monkeypatch.setattr(cli_recording, "LARGE_STATS_BYTES", 1000)
    messages = encode(clip, "a.mp4", "--stats", "run.jsonl", *flags.split(), *QUICK)
    assert messages.count("--stats grows by about 1,296 MB a day") == is_warned


def test_a_loss_does_not_keep_a_script_from_switching_off_at_the_reserve(clip):
    flags = ("-o", "/dev/full", "--loop", "--battery", "emulated:0.4mAh", "--device", "pi-zero")
    messages = encode(clip, "a.mp4", *flags, *QUICK)
    assert "reserve" in messages
    assert "warning: cannot write /dev/full: No space left" in messages


def test_a_signal_that_comes_twice_at_once_is_one_request(monkeypatch):
    monkeypatch.setattr(stopping, "time", SimpleNamespace(monotonic=iter([0, 0.1, 5]).__next__))
    is_ignored = False
    with stopping.StopSignals() as stop:
        signal.raise_signal(signal.SIGTERM)
        with contextlib.suppress(KeyboardInterrupt):  # which would end the whole test run
            signal.raise_signal(signal.SIGTERM)
            is_ignored = True
        assert is_ignored and stop.reason == "SIGTERM"
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
