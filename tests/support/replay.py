"""Plays one side of an earlier release's recorded session to today's other side."""

import contextlib
import subprocess
from fractions import Fraction

from roi_embedded.link.client.remote_agent import RemoteAgent
from roi_embedded.link.protocol.messages import Kind, fields_of, opened
from roi_embedded.link.protocol.video import FrameUnpacker
from roi_embedded.link.transport.connection import Connection
from roi_embedded.link.transport.handshake import BoardEnd
from tests.support.agent import serving
from tests.support.cli import PATIENCE_SECONDS, started
from tests.support.releases import FRAMES
from tests.support.video import decode


def shape(value):
    """A JSON value with its numbers and texts blurred, and one element standing for a list."""
    if isinstance(value, dict):
        return {name: shape(each) for name, each in value.items()}
    if isinstance(value, list):
        return [shape(each) for each in value[:1]]
    return float if type(value) is int else type(value)


def assert_covers(new, old, where="the message"):
    """All that an old release says is still said, in the same type. More may be."""
    if isinstance(old, dict):
        for name in old:
            assert name in new, f"{where} lacks {name}"
            assert_covers(new[name], old[name], f"{where}.{name}")
    elif isinstance(old, list) and old and new:
        assert_covers(new[0], old[0], where)
    elif type(None) not in (new, old):
        assert new == old or [] in (new, old), where


def play_the_agent(release, line, session):
    """Says what the old agent said, each time that the host has said its part.

    Returns the host's output, and pairs of what it has sent now and what it sent then.
    """
    heard = []
    with (
        contextlib.closing(Connection(line.board, 115_200, BoardEnd())) as connection,
        started(command=release.sessions[session].host_command()) as host,
    ):
        peer = connection.receive(PATIENCE_SECONDS).session
        for from_board, kind, body, data in release.messages(session):
            if from_board:
                peer.post(data)
                continue
            while not (arrival := connection.receive(0.1)):
                assert host.poll() is None, host.stderr.read().decode()
            heard.append((opened(arrival.message, 1 << 20), (kind, body)))
        output, said = host.communicate(timeout=PATIENCE_SECONDS)
    assert host.returncode == 0, said.decode()
    assert [now[0] for now, _ in heard] == [then[0] for _, then in heard]
    return output, heard


def play_the_host(release, line, session):
    """Says what the old host said, each time that the agent has said the like of its part.

    Returns the agent's messages, after checking them against the old agent's.
    """
    recorded = list(release.messages(session))
    old = {kind: body for from_board, kind, body, _ in recorded if from_board}
    reading = next((data for _, kind, _, data in recorded if kind == Kind.READING), None)
    heard = []
    with (
        serving(line, *release.sessions[session].source, stdin=subprocess.DEVNULL),
        contextlib.closing(RemoteAgent(line.host, 115_200, None, PATIENCE_SECONDS)) as agent,
    ):

        def await_kind(wanted):
            while (message := agent.receive())[0] != wanted:
                assert message[0] != Kind.FAILED, message
                heard.append(message)
                if message[0] == Kind.LOAD:
                    agent.post(reading)
            heard.append(message)

        cue = None
        for from_board, kind, _, data in recorded:
            if kind in (Kind.ABOUT, Kind.STARTED, Kind.APPLIED):
                await_kind(kind)
            if from_board:
                cue = kind
            elif kind != Kind.READING:
                for _ in range(FRAMES * (kind in (Kind.SETTINGS, Kind.STOP))):
                    await_kind(Kind.FRAME)
                agent.post(data)
                while kind == Kind.KEYFRAME and sum(is_idr(*each) for each in heard) < 2:
                    await_kind(Kind.FRAME)
        await_kind(cue)
    assert {kind for kind, _ in heard if kind} <= set(release.board_kinds)
    for kind, body in heard:
        if kind in old and kind not in (Kind.UNIT, Kind.FRAME, Kind.LOAD):
            expected = shape(fields_of(old[kind]))
            if kind == Kind.MEASURED:
                expected["weights"] = {}  # each agent names the operations that it counts
            assert_covers(shape(fields_of(body)), expected, Kind(kind).name)
    return heard


def is_idr(kind, body):
    return kind == Kind.UNIT and body[0] & 0x1F == 5


def frames_in(heard):
    """As read by the code that other tests hold to the old format."""
    tools = next(fields_of(body)["tools"] for kind, body in heard if kind == Kind.ABOUT)
    unpacker, frames = FrameUnpacker(Fraction(15), tools, Fraction(0)), []
    for kind, body in heard:
        if kind == Kind.UNIT:
            unpacker.add_unit(body)
        elif kind == Kind.FRAME:
            frames.append(unpacker.finish(body))
    assert len(decode(b"".join(each.data for each in frames))) == len(frames)
    return frames


def assert_refused(release, line, folder, flags):
    (_, _, _, about), *_ = release.messages("status")
    words = ["record", "--port", line.host, "--timeout", "2m", "-o", "out.h264", *flags.split()]
    with contextlib.closing(Connection(line.board, 115_200, BoardEnd())) as connection:
        with started(*words) as host:
            connection.receive(PATIENCE_SECONDS).session.post(about)
            _, said = host.communicate(timeout=PATIENCE_SECONDS)
        assert connection.receive(0) is None
    assert host.returncode == 2 and b"agent is too old" in said, said
    assert not list(folder.glob("out*"))
