import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from roi_embedded.media import supervision
from roi_embedded.media.recording.policy import LAG_SECONDS
from roi_embedded.media.sinks.sink import OutputWarning
from tests.support.card import recording, units
from tests.support.cli import (
    PATIENCE_SECONDS,
    QUICK,
    run,
    saved,
    started,
    stats_of,
    wait_until,
    y4m,
)
from tests.support.pyav import pyav_environment
from tests.support.servers import Rtmp, Rtsp, Srt, free_port
from tests.support.video import decode, decode_file, real_frames

LASTING = 90  # frames: a connection counts once it has lasted, and its first come in a burst


@pytest.fixture
def clip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return saved(tmp_path / "in.y4m", y4m())


def stopped(process):
    process.send_signal(signal.SIGTERM)
    messages = process.communicate(timeout=PATIENCE_SECONDS)[1].decode()
    assert process.returncode == 0, messages
    return messages


def assert_is_a_run_of(pictures, right):
    starts = [number for number, picture in enumerate(right) if picture == pictures[0]]
    assert any(right[start : start + len(pictures)] == pictures for start in starts)


@pytest.mark.parametrize("kind", [Rtsp, Rtmp, Srt])
def test_a_server_takes_the_stream_and_again_after_a_restart(clip, kind):
    server = kind()
    flags = ("--loop", "--keyint", 20, "--stats", "run.jsonl", "--report", "run.html", *QUICK)
    with started("encode", clip, "-o", server.url, "-o", "all.mp4", *flags) as process:
        streams = [server.receive(LASTING), server.receive(LASTING)]
        messages = stopped(process)
    right = decode_file("all.mp4")
    assert len(right) == len(stats_of("run.jsonl"))
    for stream in streams:
        assert len(decode(stream)) == LASTING
        assert_is_a_run_of(decode(stream), right)
    assert "cannot publish" in messages
    assert "is there now" in messages or "is back" in messages
    assert "s3cret" not in messages + Path("run.html").read_text() + Path("run.jsonl").read_text()


def test_each_protocol_works_on_the_oldest_pyav_and_rtsp_falls_back_to_udp(clip):
    servers = [Rtsp("udp"), Rtmp(), Srt()]
    outputs = [word for server in servers for word in ("-o", server.url)]
    flags = ("--loop", "--keyint", 10, "--recon", "recon.y4m", *QUICK)
    with started("encode", clip, *outputs, *flags, env=pyav_environment("14.2.0")) as process:
        with ThreadPoolExecutor() as pool:
            streams = list(pool.map(lambda server: server.receive(LASTING), servers))
        stopped(process)
    for stream in streams:
        assert_is_a_run_of(decode(stream), decode_file("recon.y4m"))


def test_a_wrong_password_is_named_and_not_shown(clip):
    server = Rtsp()
    with server.running():
        url = server.url.replace("s3cret", "s3cret-typo")
        status, messages = run("encode", clip, "-o", url, *QUICK)
    assert status == 1
    assert "401 Unauthorized" in messages
    assert "no frame has reached rtsp://127.0.0.1:" in messages
    assert "s3cret" not in messages


@pytest.mark.parametrize("scheme", ["rtsp", "rtmp"])
def test_a_silent_server_holds_up_nothing_and_its_backlog_is_bounded(monkeypatch, scheme):
    monkeypatch.setattr(supervision, "STOP_SECONDS", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as server, pytest.warns(OutputWarning):
        server.settimeout(PATIENCE_SECONDS)
        with recording(f"{scheme}://127.0.0.1:{server.getsockname()[1]}/live/door") as recorder:
            recorder.write(next(units(1)))
            connection = server.accept()[0]
            for unit in units(2999, first=1):
                recorder.write(unit)
            (output,) = recorder.outputs
            assert output.lost_frames >= 3000 - 30 * (LAG_SECONDS + 1)
        connection.close()
    assert output.lost_frames == 3000
    assert "no frame has reached" in str(recorder.failure)
    assert "does not answer" in str(recorder.failure)


def test_a_server_that_hangs_is_tried_anew_and_a_kill_leaves_no_process(clip):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE_SECONDS)
        url = f"rtsp://127.0.0.1:{server.getsockname()[1]}/door"
        with started("encode", clip, "--loop", "-o", url, *QUICK) as process:
            with server.accept()[0], server.accept()[0]:
                (sender,) = psutil.Process(process.pid).children()
                process.kill()
            assert b"The server does not answer" in process.stderr.read()
    wait_until(lambda: not sender.is_running() or sender.status() == psutil.STATUS_ZOMBIE)


@pytest.mark.parametrize("watching", [(), ("--on-motion", "--events", "e.jsonl")])
def test_a_still_scene_has_every_frame_and_a_key_frame_every_two_seconds(
    clip, monkeypatch, watching
):
    monkeypatch.setattr("roi_embedded.cli.encode.paced", iter)
    still = saved(clip, y4m(real_frames()[:1] * 200, "W176 H144 F30000:1001"))
    url = f"rtsp://127.0.0.1:{free_port()}/door"
    outcome = run("encode", still, "-o", url, "-o", "/dev/null", "--stats", "run.jsonl", *watching)
    assert outcome.status == 1
    assert outcome.messages.splitlines()[-1].startswith("roi-embedded: error: no frame has reached")
    lines = stats_of("run.jsonl")
    assert len(lines) == 200
    assert [line["frame"] for line in lines if line["type"] == "I"] == [0, 59, 118, 177]
