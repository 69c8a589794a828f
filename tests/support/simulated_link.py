"""A host and a board on a simulated clock: the real protocol and encoder, with no waiting."""

import itertools
import math
import os
import random
from fractions import Fraction
from typing import NamedTuple
from unittest import mock

from roi_embedded import encoder
from roi_embedded.link.agent.frame_sender import FrameSender
from roi_embedded.link.agent.sender import Assignment
from roi_embedded.link.protocol import messages
from roi_embedded.link.protocol.messages import Kind
from roi_embedded.link.protocol.video import FrameUnpacker
from roi_embedded.link.transport.handshake import BoardEnd, HostEnd
from roi_embedded.media.sources.source import Frame
from roi_embedded.media.video import VideoFormat
from roi_embedded.tools import TOOLS
from tests.support.line import Wire

QCIF = VideoFormat(176, 144)
# Messages of the sizes that an agent sends as it begins, and every two seconds.
ABOUT = messages.raw(Kind.ABOUT, bytes(range(1, 226)) * 2)
STATUS = messages.raw(Kind.STATUS, b"s" * 110)


class Link:
    """The ends are told `baud`. The wires run at `speed`, as a radio behind a UART would."""

    def __init__(self, baud=115_200, *, speed=None, packet_size=None, seed=0, **trouble):
        self.now = 0.0
        self.up, self.down = (Wire(speed or baud, seed=2 * seed + n, **trouble) for n in (0, 1))
        self.host = HostEnd(baud, packet_size, lambda: self.now)
        self.board = BoardEnd(baud, None, lambda: self.now)
        self.at_host, self.at_board = [], []  # the time and the message
        self.longest_frame = 0
        # The nonce decides how packets are escaped, and so where the bit errors fall.
        with mock.patch.object(os, "urandom", random.Random(seed).randbytes):
            self.run(until=lambda: self.host.session)

    def run(self, seconds=math.inf, until=lambda: False):
        end = self.now + seconds
        sides = (
            (self.host, self.up, self.down, self.at_host),
            (self.board, self.down, self.up, self.at_board),
        )
        while True:
            for side, incoming, outgoing, received in sides:
                if data := incoming.take(self.now):
                    arrivals = side.receive(data)
                    received += [(self.now, each.message) for each in arrivals if each.message]
                for frame in side.frames():
                    self.longest_frame = max(self.longest_frame, len(frame))
                    outgoing.put(frame, self.now)
            if until() or self.now >= end:
                return
            timers = self.host.next_time(), self.board.next_time()
            self.now = max(min(end, self.up.next_time, self.down.next_time, *timers), self.now)
            assert self.now < 3600, "the link is stuck"

    def drain(self):
        sessions = self.host.session, self.board.session
        self.run(until=lambda: all(session.sender.oldest is None for session in sessions))


class Recorded(NamedTuple):
    frames: list
    delays: list  # of each frame, from its capture to its arrival
    seconds: float  # from the start to the last arrival

    @property
    def stream(self):
        return b"".join(frame.data for frame in self.frames)

    def share_of(self, baud):
        """How much of a line's bytes were video."""
        return len(self.stream) / (self.seconds * baud / 10)


def record(link, pictures, count, *, live, video=QCIF, events=None, stats=False, **settings):
    """Plays the pictures back and forth. `events` maps a frame's number to a function to call."""
    session = link.board.session
    session.post(ABOUT)
    link.drain()
    sender = FrameSender(session, Assignment(video, settings, live, stats))
    start, next_status = link.now, link.now + 2
    tick = itertools.count(step=100_000).__next__
    there_and_back = itertools.cycle([*pictures, *pictures[-2:0:-1]])
    for number, picture in zip(range(count), there_and_back, strict=False):
        if live:
            link.run(start + number / video.fps - link.now)
        else:
            link.run(until=lambda: session.has_room)
        (events or {}).get(number, lambda: None)()
        if link.now >= next_status:
            next_status += 2
            session.post(STATUS)
        # A frame's CPU time crosses the line, and a real one would not always take the same bytes.
        with mock.patch.multiple(encoder, thread_time_ns=tick, perf_counter_ns=tick):
            sender.send(Frame(picture, number / video.fps))
    link.drain()

    unpacker = FrameUnpacker(video.fps, list(TOOLS), Fraction(0))
    frames, delays = [], []
    for time, data in link.at_host:
        kind, body = messages.opened(data, 1 << 20)
        if kind == Kind.UNIT:
            unpacker.add_unit(body)
        elif kind == Kind.FRAME and (frame := unpacker.finish(body)):
            frames.append(frame)
            delays.append(time - start - frame.time)
    return Recorded(frames, delays, link.at_host[-1][0] - start)
