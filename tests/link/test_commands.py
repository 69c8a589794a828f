"""`record`, `status` and `profile --port`, against an agent over a pty."""

import json
import os
import re
import select
import signal
import socket
import threading

import pytest

from cross.emulator import product_command
from demos.board import demo
from roi_embedded.battery.device_file import load_device
from tests.support.agent import PATIENT, serving
from tests.support.arm import built
from tests.support.cli import QUICK, encode, run, saved, started, stats_of, times_of, wait_until
from tests.support.line import Line
from tests.support.manual import blocks
from tests.support.video import decode_file

BATTERY = ("--battery", "emulated:2200mAh,speed=10000", "--runtime", "9h", "--device", "pxa270")


def record(line, output, *flags):
    outcome = run("record", "--port", line.host, "-o", output, *PATIENT, *flags)
    assert outcome.status == 0, outcome.messages
    return outcome.messages


@pytest.mark.parametrize(
    ("faults", "flags"),
    [(0, ("--bitrate", "64k", "--work", "300k")), (1 / 4000, ("--qp", "16", *QUICK))],
)
def test_an_emulated_pxa270_records_what_a_local_encode_gives(tmp_path, clip, faults, flags):
    command = product_command(built("pxa270"))
    flags = (*flags, "--loop", "--frames", 60, *(BATTERY if faults else ()))
    with Line(tmp_path, faults=faults, seed=1) as line, serving(line, clip, command=command):
        record(line, tmp_path / "board.mp4", *flags)
    encode(clip, tmp_path / "local.mp4", *flags)
    assert decode_file(tmp_path / "board.mp4") == decode_file(tmp_path / "local.mp4")
    assert not faults or (line.up.faults_made > 10 and line.down.faults_made > 0)


def test_every_record_equals_that_of_a_local_encode(tmp_path, clip, line):
    def flags(name):
        files = {"stats": "jsonl", "recon": "y4m", "overlay": "h264"}
        named = [
            word for k, end in files.items() for word in (f"--{k}", tmp_path / f"{name}.{end}")
        ]
        more = "--fps 29.97 --segment 0.4s --roi 16,16,64,64 --slice-bytes 300 --bitrate 200k"
        return *named, *more.split(), *BATTERY

    with serving(line, clip):
        record(line, tmp_path / "board.mp4", *flags("board"))
    encode(clip, tmp_path / "local.mp4", *flags("local"))
    for end in ("-0001.mp4", "-0002.mp4", "-0003.mp4", ".y4m", ".h264"):
        assert (tmp_path / f"board{end}").read_bytes() == (tmp_path / f"local{end}").read_bytes()
    board, local = (stats_of(tmp_path / f"{name}.jsonl") for name in ("board", "local"))
    assert [each | {"cpu_ms": 0} for each in board] == [each | {"cpu_ms": 0} for each in local]


@pytest.mark.parametrize("live", [(), ("--realtime",)])
def test_a_battery_on_the_host_lasts_its_six_hours(tmp_path, clip, line, live):
    battery = ("--battery", "emulated:800mAh,speed=7200", "--runtime", "6h", "--device", "pxa270")
    with serving(line, clip, "--loop", *live):
        said = record(line, tmp_path / "out.mp4", *battery, "--stats", tmp_path / "run.jsonl")
    lines = stats_of(tmp_path / "run.jsonl")
    assert "reserve of 5%" in said and lines[-1]["charge"] < 0.1
    assert 6 <= len(lines) / 30 * 2 < 7
    assert len(decode_file(tmp_path / "out.mp4")) == len(lines)


def test_the_board_uses_and_reports_its_own_gauge(tmp_path, clip, line, capsys):
    (tmp_path / "gauge").mkdir()
    saved(tmp_path / "gauge/capacity", b"64\n")
    with serving(line, clip, "--battery", tmp_path / "gauge") as agent:
        assert "battery 64%" in record(line, tmp_path / "out.mp4", "--battery", "auto", *QUICK)
        assert run("status", "--port", line.host, *PATIENT).status == 0
        assert re.search(r"176x144 at 30 .*idle.*battery +64%", capsys.readouterr().out, re.S)
        assert run("status", "--port", line.host, "--json", *PATIENT).status == 0
        with open(f"/proc/{agent.pid}/statm") as file:
            resident = int(file.read().split()[1]) * os.sysconf("SC_PAGESIZE")
    status = json.loads(capsys.readouterr().out)
    assert status["memory"] == pytest.approx(resident, rel=0.1)
    assert status["machine"] == os.uname().machine and 0 <= status["load"] <= os.cpu_count()


def test_refusals_and_warnings_reach_the_host_and_spoil_nothing(tmp_path, clip, line):
    old = saved(tmp_path / "old.mp4", b"old")
    clip.write_bytes(clip.read_bytes()[:-100])
    with serving(line, clip):
        for flags, cause in [
            (("--simd", "mmx"), "on the board: simd 'mmx' does not run"),
            (("--battery", tmp_path), "give --battery to the agent"),
            (("--qp", 20, "--bitrate", "1M"), "exclude each other"),
            (("--packet-size", 8), "from 32 to 4096"),
        ]:
            status, said = run("record", "--port", line.host, "-o", old, *PATIENT, *flags)
            assert (status, old.read_bytes()) == (2, b"old") and cause in said, said
        for _ in range(2):
            assert re.search("warning: on the board: .*clip.y4m", record(line, old, *QUICK))
    assert len(decode_file(old)) == 29


def test_a_terminal_shows_the_status_line_and_ctrl_c_closes_the_file(tmp_path, clip, line):
    output, (terminal, its_far_end), shown = tmp_path / "out.mp4", os.openpty(), b""
    words = ("record", "--port", line.host, "-o", output, *PATIENT, "--tools", "deblock")
    battery = ("--battery", "emulated:2200mAh")
    status_line = rb"bit/s, load \d+%, battery \d+%, [\d:]+ left, .*1 tool"
    with serving(line, clip, "--loop"), started(*words, *battery, stderr=its_far_end) as host:
        os.close(its_far_end)
        while not re.search(status_line, shown):
            shown += os.read(terminal, 4096)
        host.send_signal(signal.SIGINT)
        while not (count := re.search(rb"Stopped: Ctrl-C.*?(\d+) frames? ", shown, re.S)):
            shown += os.read(terminal, 4096)
        assert host.wait() == 0
    os.close(terminal)
    assert len(times_of(output)) == int(count[1])


def test_a_board_is_profiled_on_a_clip_from_the_host(tmp_path, clip, line):
    model = tmp_path / "board.json"
    words = ("profile", clip, "--size", "64x48", "--port", line.host, "-o", model, *PATIENT)
    with serving(line, clip):
        assert run(*words, "--time", "1s", "--board", "pi-zero", "--quiet").status == 0
        flags = ("--battery", "emulated:1Ah", "--runtime", "6h", "--device", model, "--frames", 5)
        assert "battery 100%" in record(line, tmp_path / "out.h264", *flags)
    device = load_device(model)
    assert "frames of" in device.scene and "clip.y4m" in device.scene
    assert device.ladder[-1].psnr > device.ladder[0].psnr


def test_a_url_of_pyserial_serves_as_the_port(tmp_path, clip, line):
    def relay():
        peer, _ = server.accept()
        with peer, open(line.host, "r+b", buffering=0) as port:
            while True:
                if port in select.select([peer, port], [], [])[0]:
                    peer.sendall(port.read(4096))
                elif not port.write(peer.recv(4096)):
                    return

    with socket.create_server(("127.0.0.1", 0)) as server, serving(line, clip):
        url = f"socket://127.0.0.1:{server.getsockname()[1]}"
        thread = threading.Thread(target=relay, daemon=True)
        thread.start()
        assert run("record", "--port", url, "-o", tmp_path / "out.mp4", *PATIENT).status == 0
        wait_until(lambda: not thread.is_alive())
    assert len(decode_file(tmp_path / "out.mp4")) == 30


def test_the_manual_s_python_example_runs(tmp_path, clip, line, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (code,) = blocks("docs/protocol.md", "python")
    with serving(line, clip):
        exec(code.replace('"/dev/ttyUSB0", 115200', f"{line.host!r}, timeout=120"), {})
    assert len(decode_file("out.h264")) == 30


def test_rtp_from_a_board_fits_its_packets(tmp_path, clip, line):
    with socket.socket(type=socket.SOCK_DGRAM) as player, serving(line, clip, "--frames", 3):
        player.bind(("127.0.0.1", 0))
        url = f"rtp://127.0.0.1:{player.getsockname()[1]}?mtu=500"
        record(line, url, "--sdp", tmp_path / "stream.sdp", "--stats", tmp_path / "run.jsonl")
        assert 0 < len(player.recv(2000)) <= 500
    assert max(packet["bytes"] for packet in stats_of(tmp_path / "run.jsonl")[0]["packets"]) <= 500


def test_the_demo_runs(tmp_path, capsys):
    built("pxa270")
    demo(tmp_path, ["--frames", "3"])
    assert re.search("armv5tel.*FFmpeg decodes 3 of 3 frames", capsys.readouterr().out, re.S)
    assert "<svg" in (tmp_path / "report.html").read_text()
