"""Sources that keep a recording waiting, and cameras that must run only for one."""

import contextlib
import itertools
import os
import shlex
import signal
import sys

import psutil
import pytest

from roi_embedded import SettingsError
from roi_embedded.link import Board, LinkError, LinkWarning
from roi_embedded.link.client.remote_agent import RemoteAgent
from roi_embedded.link.protocol.messages import Kind, message
from tests.support.agent import local_stream, serving
from tests.support.cli import PATIENCE_SECONDS, saved, wait_until, y4m
from tests.support.pictures import colourful_frames, write_video
from tests.support.rpicam import FakeRpicam
from tests.support.video import decode, real_frames

# Writes raw frames, and notes each start. It ends after as many frames as it is told, or stalls.
CAMERA = """
import os, sys, time
print(os.getpid(), file=open(sys.argv[1], "a"), flush=True)
for number in range(int(sys.argv[2])):
    os.write(1, bytes([number % 200]) * (64 * 48 * 3 // 2))
time.sleep(float(sys.argv[3]))
"""
RAW = ("--size", "64x48", "--fps", 50)


def connected(line):
    return Board(line.host, timeout=PATIENCE_SECONDS)


@contextlib.contextmanager
def waiting_host(line):
    """A host whose recording has been taken up, and which goes away without a STOP."""
    with contextlib.closing(RemoteAgent(line.host, 115_200, None, PATIENCE_SECONDS)) as host:
        host.find_agent(PATIENCE_SECONDS)
        host.post(message(Kind.START), message(Kind.QUERY))
        wait_until(lambda: host.receive()[0] == Kind.STATUS)
        assert host.status["state"] == "recording"
        yield host


def threads_of(agent):
    return psutil.Process(agent.pid).num_threads()


@pytest.mark.parametrize("sent_before", [None, 10, 1000], ids=["unopened", "header", "frame"])
def test_a_job_on_a_silent_pipe_ends_with_its_host_and_loses_nothing(tmp_path, line, sent_before):
    os.mkfifo(fifo := tmp_path / "frames")
    frames = real_frames()[:3]
    content = y4m(frames)
    with serving(line, fifo) as agent, contextlib.ExitStack() as stack:
        for attempt in range(2):
            with waiting_host(line):
                if sent_before is not None and not attempt:
                    writer = stack.enter_context(open(fifo, "wb", buffering=0))
                    writer.write(content[:sent_before])
            wait_until(lambda: threads_of(agent) == 3)  # the main one, the line's and the pipe's
        with connected(line) as board:
            assert board.status()["state"] == "idle"
            if sent_before is None:
                writer = stack.enter_context(open(fifo, "wb", buffering=0))
            writer.write(content[sent_before:1000])
            stream = board.record()
            writer.write(content[1000:50_000])
            first = next(stream)
            writer.write(content[50_000:100_000])
            second = next(stream)
            writer.write(content[100_000:])
            writer.close()
            assert b"".join(f.data for f in (first, second, *stream)) == local_stream(frames)


def test_a_stop_is_answered_while_the_pipe_is_silent(tmp_path, line):
    os.mkfifo(fifo := tmp_path / "frames")
    with serving(line, fifo), waiting_host(line) as host:
        host.post(message(Kind.STOP))
        wait_until(lambda: host.receive()[0] == Kind.ENDED)


class Camera:
    def __init__(self, folder, frames, stall=0):
        self._log = saved(folder / "starts", b"")
        words = [sys.executable, "-S", "-c", CAMERA, str(self._log), str(frames), str(stall)]
        self.flags = ("--source-command", f"{shlex.join(words)} | cat", *RAW)

    @property
    def starts(self):
        return [int(pid) for pid in self._log.read_text().split()]

    def has_ended(self):
        with contextlib.suppress(psutil.NoSuchProcess):
            return psutil.Process(self.starts[-1]).status() == psutil.STATUS_ZOMBIE
        return True


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("pace", [(), ("--realtime",)], ids=["waiting", "live"])
def test_a_command_runs_only_for_a_recording(tmp_path, line, pace):
    camera = Camera(tmp_path, 10**6)
    with serving(line, None, *camera.flags, *pace), connected(line) as board:
        assert board.status()["state"] == "idle" and camera.starts == []
        assert len(list(board.record(frames=3))) <= 3
        wait_until(camera.has_ended)
        stream = board.record()
        assert next(stream).time < 1 and not camera.has_ended()
        stream.finish()
        wait_until(camera.has_ended)
        assert len(camera.starts) == 2 and str(tmp_path) not in str(board.about)
        with pytest.raises(SettingsError, match="only the agent can set size"):
            board.record(size=(32, 32))


@pytest.mark.parametrize("frames", [0, 2])
@pytest.mark.parametrize("pace", [(), ("--realtime",)], ids=["waiting", "live"])
def test_a_stalled_command_ends_with_its_host_and_with_the_agent(tmp_path, line, frames, pace):
    camera = Camera(tmp_path, frames, stall=600)
    with serving(line, None, *camera.flags, *pace) as agent:
        with waiting_host(line):
            wait_until(lambda: camera.starts)
        with connected(line):
            wait_until(camera.has_ended)
        with waiting_host(line):
            wait_until(lambda: len(camera.starts) == 2)
            agent.send_signal(signal.SIGTERM)
            assert agent.wait(PATIENCE_SECONDS) == 0
        wait_until(camera.has_ended)


def test_a_live_command_that_ends_is_started_again_and_the_gap_is_kept(tmp_path, line):
    camera = Camera(tmp_path, 5)
    with (
        serving(line, None, *camera.flags, "--realtime"),
        connected(line) as board,
        pytest.warns(LinkWarning) as warned,
    ):
        frames = list(itertools.islice(board.record(), 12))
    assert "reconnecting" in str(warned[0].message) and len(camera.starts) >= 3
    gaps = [after.time - before.time for before, after in itertools.pairwise(frames)]
    assert min(gaps) > 0 and max(gaps) >= 0.1
    assert len(decode(b"".join(frame.data for frame in frames))) == 12


def test_a_live_command_that_is_meant_to_end_ends_the_recording(tmp_path, line):
    camera = Camera(tmp_path, 3)
    flags = (*camera.flags, "--realtime", "--no-reconnect")
    with serving(line, None, *flags), connected(line) as board:
        assert sum(1 + frame.missed for frame in board.record()) == 3
    assert len(camera.starts) == 1


@pytest.mark.parametrize(
    ("command", "cause"),
    [("exit 3", "failed with status 3"), ("true", "command is empty"), ("no-such", "status 127")],
)
def test_a_command_that_gives_no_video_is_named(line, command, cause):
    with serving(line, None, "--source-command", command, *RAW), connected(line) as board:
        with pytest.raises(LinkError, match=cause):
            board.record()
        assert board.status()["state"] == "idle"


def test_the_pi_s_camera_runs_only_for_a_recording_and_keeps_its_times(tmp_path, line, monkeypatch):
    camera = FakeRpicam(tmp_path, monkeypatch, lost=(3, 4), crash_at=8)
    with serving(line, "rpicam:", "--size", "96x64", "--fps", 20) as agent:
        with connected(line) as board, pytest.warns(LinkWarning, match="reconnecting|is back"):
            assert board.about["source"]["full_range"] and camera.runs == []
            frames = list(itertools.islice(board.record(), 9))
            assert camera.running and len(camera.runs) == 2
        wait_until(lambda: not camera.running)
        with connected(line) as board:
            stream = board.record(size=(64, 64))
            assert next(stream).time == 0 and stream.format.width == 64
            agent.send_signal(signal.SIGTERM)
            assert agent.wait(PATIENCE_SECONDS) == 0 and not camera.running
    steps = [20 * (after.time - before.time) for before, after in itertools.pairwise(frames)]
    assert sum(frame.missed for frame in frames) >= 2 and min(steps) >= 0.99
    assert sum(step > 2.9 for step in steps) >= 2  # the lost frames, and the crash
    assert len(decode(b"".join(frame.data for frame in frames))) == len(frames)


def test_the_bitrate_follows_the_real_frame_rate(tmp_path, line):
    times = [*range(0, 1000, 40), *range(1000, 6000, 10)]  # the light comes up
    pictures = itertools.cycle([*(scene := colourful_frames(30)), *scene[-2:0:-1]])
    video = write_video(tmp_path / "dawn.mkv", list(itertools.islice(pictures, 525)), times=times)
    with serving(line, video), connected(line) as board:
        frames = list(board.record(bitrate=200_000, tools="none"))
    assert [1000 * frame.time for frame in frames] == times
    bits = 8 * sum(len(frame.data) for frame in frames if frame.time >= 2)
    assert bits / 4 == pytest.approx(200_000, rel=0.2)
