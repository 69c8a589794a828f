"""What a host did in an earlier release's recorded sessions, and how a recording is read."""

import sys
from typing import NamedTuple

from roi_embedded.link.protocol import messages
from roi_embedded.link.transport.chunks import Joiner
from roi_embedded.link.transport.framing import Parser
from roi_embedded.link.transport.packets import DATA, FROM_BOARD
from roi_embedded.link.transport.window import Receiver
from tests.support.cli import saved, y4m
from tests.support.system import ROOT

WIDTH, HEIGHT, FRAMES = 64, 48, 12
STILL_FRAMES = 45  # before the visit and after it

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
_WATCHING = """
from roi_embedded.link import Board, RecordedEvent
with Board("host.tty", timeout=120) as board, open("watched.h264", "wb") as file:
    for item in board.record(qp=10, on_motion=True, continuous=True, after=0.5):
        if isinstance(item, RecordedEvent):
            print(item.kind, item.time, item.regions[0].width)
        else:
            file.write(item.data)
"""
_PORT = "--port host.tty --timeout 2m"


class Session(NamedTuple):
    """To be run in the folder that `Release.prepare` has filled."""

    words: str = ""
    code: str = _MAIN  # the host's program
    source: tuple = ("clip.y4m", "--loop")  # the agent's

    def host_command(self, python=sys.executable):
        return [*python_command(self.code, python), *self.words.split()]


_FIRST_SESSIONS = {
    "status": Session(f"status {_PORT} --json"),
    "record": Session(
        f"record {_PORT} -o recorded.h264 --frames {FRAMES} --bitrate 60k --slice-bytes 200 "
        "--roi 16,16,32,16 --battery emulated:100mAh,speed=600 --runtime 20m --device device.json "
        "--stats run.jsonl --overlay overlay.y4m"
    ),
    "steer": Session(code=_STEERING),
    "profile": Session(f"profile clip.y4m {_PORT} --time 1ms --board pi-zero -o remote.json -q"),
}
_MOTION_SESSIONS = {
    "motion": Session(
        f"record {_PORT} -o visit.h264 --qp 10 --max-bitrate 500k --on-motion --before 0.5s "
        "--after 0.5s --zone 0,0,64,48 --ignore 0,0,64,8 --sensitivity 60 --events events.jsonl "
        "--stats motion.jsonl",
        source=("visit.y4m",),
    ),
    "watch": Session(code=_WATCHING, source=("visit.y4m",)),
}


class Release(NamedTuple):
    number: int
    sessions: dict
    board_kinds: range  # of the messages that its host knows
    kept: str  # the files that its host wrote in the sessions

    @property
    def data(self):
        return ROOT / f"tests/release{self.number}/data"

    def prepare(self, folder):
        header = f"W{WIDTH} H{HEIGHT} F15:1"
        saved(folder / "clip.y4m", y4m(map(picture, range(FRAMES)), header))
        saved(folder / "visit.y4m", y4m(visit(), header))
        saved(folder / "device.json", (self.data / "device.json").read_bytes())

    def packets(self, session):
        """A `.serial` file holds the frames of both directions, in the order of their sending."""
        return Parser().feed((self.data / f"{session}.serial").read_bytes())

    def messages(self, session):
        """Each is whether the board sent it, its kind, its body, and its bytes as sent."""
        readers = {side: (Receiver(), Joiner(1 << 20)) for side in (0, FROM_BOARD)}
        for packet in self.packets(session):
            if packet[0] & ~FROM_BOARD == DATA:
                receiver, joiner = readers[packet[0] & FROM_BOARD]
                for payload in receiver.accept(packet[1:]):
                    for data in joiner.messages(payload):
                        yield packet[0] != DATA, *messages.opened(data, 1 << 20), data


RELEASE_1 = Release(1, _FIRST_SESSIONS, range(32, 44), "run.jsonl recorded.h264 steered.h264")
RELEASE_2 = Release(
    2,
    _FIRST_SESSIONS | _MOTION_SESSIONS,
    range(32, 45),
    f"{RELEASE_1.kept} visit-0001.h264 events.jsonl motion.jsonl watched.h264",
)


def picture(number):
    """A bright square that crosses stripes."""
    luma = bytes(
        220 if 0 <= x - 3 * number < 16 and 16 <= y < 32 else 40 + (5 * x + 3 * y) % 96
        for y in range(HEIGHT)
        for x in range(WIDTH)
    )
    return luma + b"\x80" * (WIDTH * HEIGHT // 2)


def visit():
    """The square is out of sight before and after."""
    empty = [picture(WIDTH)] * STILL_FRAMES
    return [*empty, *map(picture, range(FRAMES)), *empty]


def python_command(code=_MAIN, python=sys.executable):
    """The machine is called `board`, so that a recording does not tell where it was made."""
    unnamed = "u = os.uname(); os.uname = lambda: os.uname_result((u[0], 'board', *u[2:]))"
    return [python, "-B", "-c", f"import os, sys; {unnamed}\n{code}"]
