"""Trouble with cables, ports and restarts, over real ptys."""

import contextlib
import fcntl
import itertools
import os
import random
import re
import signal
import termios
import threading

import pytest
import serial

from roi_embedded.link import Board, LinkError, LinkWarning
from roi_embedded.link.client import remote_agent
from tests.support.agent import PATIENT, local_stream, serving
from tests.support.cli import QUICK, run, saved, started, wait_until
from tests.support.line import Line, Plug
from tests.support.video import decode, decode_file, luma_psnr, real_frames

BRIEFLY = ("--timeout", "0.6s")
NOBODY = 65534


def connected(line, **options):
    return Board(line.host, timeout=120, **options)


def joined(frames):
    return b"".join(frame.data for frame in frames)


def test_a_console_and_bursts_on_the_line_change_nothing(tmp_path, clip):
    noises = itertools.cycle(
        [b"[ 2.718] mmc0: new card\r\n", b"\r\npi login: ", random.Random(1).randbytes(700)]
    )
    with Line(tmp_path, 921_600) as line, serving(line, clip):
        line.inject(line.up, b"Booting Linux on physical CPU 0x0\r\n" * 40)
        with connected(line) as board:
            frames = []
            for frame in board.record(tools="none"):
                frames.append(frame)
                line.inject(line.up, next(noises))
                line.inject(line.down, next(noises))
    assert joined(frames) == local_stream(real_frames(), tools="none")


@pytest.mark.parametrize("end", ["host", "board"])
def test_a_pulled_adapter_loses_nothing_of_a_file(tmp_path, clip, end):
    with Line(tmp_path, 460_800) as line, serving(line, clip), connected(line) as board:
        stream = board.record(tools="none")
        frames = [next(stream)]
        line.replug(getattr(line, end), 0.3)
        frames += stream
    assert joined(frames) == local_stream(real_frames(), tools="none")


def test_after_the_board_restarts_a_file_goes_on_from_a_key_frame(tmp_path, clip):
    with Line(tmp_path, 460_800) as line, contextlib.ExitStack() as stack:
        with serving(line, clip, "--loop"):
            board = stack.enter_context(connected(line))
            stream = board.record(qp=20, tools="none", keyint=0, frames=45)
            stream.reconfigure(qp=24)
            frames = [next(stream)]
        with serving(line, clip, "--loop"), pytest.warns(LinkWarning) as warned:
            frames += stream
    assert "going on from a key frame" in str(warned[-1].message)
    assert [frame.time * 30 for frame in frames] == list(range(45))
    assert sum(frame.keyframe for frame in frames) == 2 and frames[-1].stats["qp"] == 24
    pairs = zip(decode(joined(frames)), (real_frames() * 2)[:45], strict=True)
    assert min(luma_psnr(*pair) for pair in pairs) > 35


def test_after_the_host_is_killed_the_next_starts_from_a_key_frame(tmp_path, clip, line):
    first, second = tmp_path / "first.h264", tmp_path / "second.h264"
    with serving(line, clip, "--loop", "--realtime") as agent:
        with started("record", "--port", line.host, "-o", first, *PATIENT):
            wait_until(first.exists)
        words = ("record", "--port", line.host, "-o", second, "--frames", 10, *PATIENT, *QUICK)
        assert run(*words).status == 0
        agent.send_signal(signal.SIGTERM)
        assert agent.wait() == 0
    assert luma_psnr(decode(second.read_bytes())[0], real_frames()[0]) > 28


def test_a_board_that_stays_away_ends_the_run_and_the_file_plays(tmp_path, clip, line, monkeypatch):
    output = tmp_path / "out.mp4"
    monkeypatch.setattr(remote_agent, "SILENT_SECONDS", 0.5)
    with serving(line, clip, "--loop") as agent:
        threading.Thread(target=lambda: (wait_until(output.exists), agent.kill())).start()
        status, said = run("record", "--port", line.host, "-o", output, "--wait", "3s", *PATIENT)
    assert status == 1 and "waiting up to 3 s" in said and "check the cable" in said
    assert decode_file(output)


def refusal(port, *flags):
    status, said = run("status", "--port", port, *BRIEFLY, *flags)
    assert status == 1 and said.count("\n") == 1
    return said


def test_a_missing_port_and_a_file_that_is_no_port(tmp_path):
    assert "there is no port" in refusal(tmp_path / "ttyUSB0")
    assert "not a serial port" in refusal(saved(tmp_path / "notes.txt", b""))


def test_a_busy_port(line):
    with serial.Serial(line.host, exclusive=True):
        assert "busy: close the program" in refusal(line.host)


def test_a_forbidden_port(line):
    port = os.path.realpath(line.host)
    os.chmod(port, 0)
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        with pytest.raises(LinkError, match=r"no permission.*dialout"):
            Board(port)
    finally:
        os.seteuid(user)


def test_no_agent(line):
    assert "no agent answers" in refusal(line.host)


def test_a_line_that_echoes():
    assert "only echoes" in refusal("loop://")


def test_a_login_prompt_in_place_of_an_agent(tmp_path):
    plug = Plug(tmp_path / "tty")
    answer = threading.Thread(target=lambda: (wait_until(plug.read), plug.write(b"\r\npi login: ")))
    answer.start()
    assert "carries a console ('pi login:')" in refusal(plug.path, "--timeout", "1.5s")
    plug.pull()


def test_a_wrong_baud_rate(line, clip):
    """A pty has no baud rate, so the line garbles every byte as two rates that differ do."""
    for wire in (line.up, line.down):
        take = wire.take
        wire.take = lambda now, take=take: bytes(b >> 1 | 0x80 for b in take(now))
    with serving(line, clip):
        said = refusal(line.host, "--baud", 9600, "--timeout", "2s")
    assert "noise at 9600 baud" in said and "same --baud" in said


def test_an_agent_that_cannot_understand_the_host(line, clip):
    take = line.down.take
    line.down.take = lambda now: take(now).upper().replace(b"\1", b"")
    with serving(line, clip):
        assert "check the wire to the board's RX" in refusal(line.host, "--timeout", "1.5s")


def test_a_radio_that_loses_long_packets_needs_their_limit(line, clip, monkeypatch):
    monkeypatch.setattr(remote_agent, "_ABOUT_SECONDS", 0)
    put = line.up.put
    line.up.put = lambda data, now: put(re.sub(b"[^\0]{254,}", b"", data), now)
    with serving(line, clip):
        assert "limit with --packet-size" in refusal(line.host, "--timeout", "1.5s")
        with connected(line, packet_size=255) as board:
            stream = joined(board.record(frames=10))
    assert stream == local_stream(real_frames()[:10])


def test_opening_and_closing_the_port_never_moves_dtr(line, clip, monkeypatch):
    requests, ioctl = [], fcntl.ioctl

    def spy(descriptor, request, *arguments):
        requests.append((request, *arguments))
        modem = request in (termios.TIOCMBIS, termios.TIOCMBIC, termios.TIOCMSET)
        return 0 if modem else ioctl(descriptor, request, *arguments)

    with open(line.host, "rb", buffering=0) as port, serving(line, clip):
        attributes = termios.tcgetattr(port)
        attributes[2] |= termios.HUPCL
        termios.tcsetattr(port, termios.TCSANOW, attributes)
        monkeypatch.setattr(fcntl, "ioctl", spy)
        connected(line).close()
        assert not termios.tcgetattr(port)[2] & termios.HUPCL  # or the kernel drops it on close
    # The kernel has raised RTS as the port opened, so raising it again changes nothing.
    assert requests == [(termios.TIOCMBIS, serial.serialposix.TIOCM_RTS_str)]
