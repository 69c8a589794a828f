"""What a host did in the recorded sessions, and how a recording of the line is read."""

import sys
from pathlib import Path

from roi_embedded.link.protocol import messages
from roi_embedded.link.transport.chunks import Joiner
from roi_embedded.link.transport.framing import Parser
from roi_embedded.link.transport.packets import DATA, FROM_BOARD
from roi_embedded.link.transport.window import Receiver
from tests.support.cli import saved, y4m

DATA_FOLDER = Path(__file__).with_name("data")
WIDTH, HEIGHT, FRAMES = 64, 48, 12
AGENT_FLAGS = ("--loop",)

_MAIN = "from roi_embedded.cli.main import main; sys.exit(main())"
_STEERING = """
from roi_embedded.link import Board
with Board("host.tty", timeout=120) as board, open("steered.h264", "wb") as file:
    stream = board.record(qp=10, keyint=0, scene_cuts=False)
    file.write(next(stream).data)
    stream.reconfigure(qp=14)
    stream.request_keyframe()
    for frame in stream:
        file.write(frame.data)
        if frame.keyframe:
            stream.stop()
"""
_PORT = "--port host.tty --timeout 2m"
# Each session's program and its arguments, to be run in the folder that `prepare` has filled.
SESSIONS = {
    "status": (_MAIN, f"status {_PORT} --json"),
    "record": (
        _MAIN,
        f"record {_PORT} -o recorded.h264 --frames {FRAMES} --bitrate 60k --slice-bytes 200 "
        "--roi 16,16,32,16 --battery emulated:100mAh,speed=600 --runtime 20m --device device.json "
        "--stats run.jsonl --overlay overlay.y4m",
    ),
    "steer": (_STEERING, ""),
    "profile": (_MAIN, f"profile clip.y4m {_PORT} --time 1ms --board pi-zero -o remote.json -q"),
}


def picture(number):
    """A bright square that crosses stripes."""
    luma = bytes(
        220 if 0 <= x - 3 * number < 16 and 16 <= y < 32 else 40 + (5 * x + 3 * y) % 96
        for y in range(HEIGHT)
        for x in range(WIDTH)
    )
    return luma + b"\x80" * (WIDTH * HEIGHT // 2)


def prepare(folder):
    saved(folder / "clip.y4m", y4m(map(picture, range(FRAMES)), f"W{WIDTH} H{HEIGHT} F15:1"))
    saved(folder / "device.json", (DATA_FOLDER / "device.json").read_bytes())


def python_command(code=_MAIN, python=sys.executable):
    """The machine is called `board`, so that a recording does not tell where it was made."""
    unnamed = "u = os.uname(); os.uname = lambda: os.uname_result((u[0], 'board', *u[2:]))"
    return [python, "-B", "-c", f"import os, sys; {unnamed}\n{code}"]


def host_command(session, python=sys.executable):
    code, words = SESSIONS[session]
    return [*python_command(code, python), *words.split()]


def recorded_packets(session):
    """A `.serial` file holds the frames of both directions, in the order of their sending."""
    return Parser().feed((DATA_FOLDER / f"{session}.serial").read_bytes())


def recorded_messages(session):
    """Each is whether the board sent it, its kind, its body, and its bytes as they were sent."""
    readers = {side: (Receiver(), Joiner(1 << 20)) for side in (0, FROM_BOARD)}
    for packet in recorded_packets(session):
        if packet[0] & ~FROM_BOARD == DATA:
            receiver, joiner = readers[packet[0] & FROM_BOARD]
            for payload in receiver.accept(packet[1:]):
                for data in joiner.messages(payload):
                    yield packet[0] != DATA, *messages.opened(data, 1 << 20), data
