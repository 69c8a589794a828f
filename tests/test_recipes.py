"""The commands of docs/recipes.md, started and stopped as each server's source does it."""

import re
import shlex
import signal
import subprocess

import av
import pytest
import yaml

from tests.support.cli import (
    COMMAND,
    PATIENCE_SECONDS,
    QUICK,
    encode,
    saved,
    started,
    stats_of,
    y4m,
)
from tests.support.manual import blocks
from tests.support.motion import visit
from tests.support.rpicam import FakeRpicam
from tests.support.servers import Rtsp
from tests.support.system import need_packages
from tests.support.video import decode, decode_file

PAGE = "docs/recipes.md"
PROGRAM = "/home/pi/roi/bin/roi-embedded"


def test_the_wildlife_camera_keeps_a_visit_and_switches_off_at_the_reserve(tmp_path):
    (script,) = (block for block in blocks(PAGE, "sh") if block.startswith("#!"))
    clip = saved(tmp_path / "site.y4m", y4m(visit(6, (4, 6), fps=15), "W176 H144 F15:1"))
    for real, stand_in in {
        PROGRAM: shlex.join(COMMAND),
        "/home/pi": str(tmp_path),
        "rpicam: --size 720p": f"{clip} --loop --duration 2m",
        "--battery auto --runtime 30h": "--battery emulated:1.2mAh --runtime 30s",
        "--keep-free 1GB": "--keep-free 1MB",
        "1280,120": "176,16",
        "poweroff": "touch off",
    }.items():
        assert real in script
        script = script.replace(real, stand_in)
    done = subprocess.run(["sh", "-ec", script], capture_output=True, text=True)
    assert "reserve" in done.stderr
    assert (tmp_path / "clips/off").exists()
    start = stats_of(tmp_path / "clips/visits.jsonl")[0]
    assert start["time"] == pytest.approx(4, abs=0.5)
    assert len(decode_file(tmp_path / "clips" / start["file"])) > 3 * 15


@pytest.mark.parametrize(
    "address", ["{output}#killsignal=2#killtimeout=5", "rtsp://127.0.0.1:$RTSP_PORT/$MTX_PATH"]
)
def test_the_doorbell_runs_until_its_server_stops_it(tmp_path, monkeypatch, address):
    (config,) = (block for block in blocks(PAGE, "yaml") if address in block)
    command = re.search(rf"{PROGRAM}(.*){re.escape(address)}", config, re.DOTALL)[1]
    camera, server = FakeRpicam(tmp_path, monkeypatch), Rtsp()
    with started(*shlex.split(command), server.url) as doorbell:
        pictures = decode(server.receive(45))  # a connection counts once it has lasted
        assert camera.running
        doorbell.send_signal(signal.SIGINT)
        assert doorbell.wait(PATIENCE_SECONDS) == 0
    assert [len(picture) for picture in pictures] == [1280 * 720 * 3 // 2] * 45
    assert not camera.running


def test_frigate_is_told_to_detect_and_record_and_to_listen_to_mqtt():
    (config,) = (yaml.safe_load(block) for block in blocks(PAGE, "yaml") if "cameras:" in block)
    door = config["cameras"]["door"]
    assert door["detect"]["enabled"] is door["record"]["enabled"] is True
    assert config["mqtt"]["enabled"] and config["mqtt"]["host"]


def test_the_stream_that_is_pushed_to_go2rtc_is_declared():
    (name,) = re.findall(r"-o rtsp://hub:8554/(\w+)", "".join(blocks(PAGE, "sh")))
    assert {"streams": {name: None}} in map(yaml.safe_load, blocks(PAGE, "yaml"))


def test_youtube_gets_an_audio_track_beside_our_video(tmp_path):
    need_packages("ffmpeg")
    encode(saved(tmp_path / "in.y4m", y4m()), tmp_path / "door.mkv", *QUICK)
    (command,) = (block for block in blocks(PAGE, "sh") if "youtube" in block)
    command = re.sub(r"rtmp://\S+", "out.flv", re.sub(r"rtsp://\S+", "door.mkv", command))
    assert "://" not in command
    subprocess.run(command, shell=True, check=True, cwd=tmp_path, stdin=subprocess.DEVNULL)
    with av.open(str(tmp_path / "out.flv")) as sent:
        assert [stream.codec_context.name for stream in sent.streams] == ["h264", "aac"]
    assert decode_file(tmp_path / "out.flv") == decode_file(tmp_path / "door.mkv")
