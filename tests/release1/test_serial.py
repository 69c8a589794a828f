"""Today's host and agent, each against what the other side of release 1 was recorded to say."""

import contextlib
import json
import os
import subprocess
from fractions import Fraction

import pytest

from roi_embedded.battery.device_file import load_device
from roi_embedded.link.client.remote_agent import RemoteAgent
from roi_embedded.link.protocol.messages import Kind, fields_of, opened
from roi_embedded.link.protocol.video import FrameUnpacker
from roi_embedded.link.transport.connection import Connection
from roi_embedded.link.transport.framing import frame
from roi_embedded.link.transport.handshake import BoardEnd, HostEnd
from roi_embedded.link.transport.packets import ACK, FROM_BOARD, HELLO, WELCOME
from tests.release1 import sessions
from tests.release1.sessions import DATA_FOLDER, FRAMES, recorded_messages, recorded_packets
from tests.support.agent import serving
from tests.support.cli import PATIENCE_SECONDS, started, stats_of
from tests.support.video import decode

BOARD_KINDS = range(32, 44)


def shape(value):
    """A JSON value with its numbers and texts blurred, and one element standing for a list."""
    if isinstance(value, dict):
        return {name: shape(each) for name, each in value.items()}
    if isinstance(value, list):
        return [shape(each) for each in value[:1]]
    return float if type(value) is int else type(value)


def assert_covers(new, old, where="the message"):
    """All that release 1 says is still said, in the same type. More may be."""
    if isinstance(old, dict):
        for name in old:
            assert name in new, f"{where} lacks {name}"
            assert_covers(new[name], old[name], f"{where}.{name}")
    elif isinstance(old, list) and old and new:
        assert_covers(new[0], old[0], where)
    elif type(None) not in (new, old):
        assert new == old or [] in (new, old), where


@pytest.mark.parametrize("end_class", [HostEnd, BoardEnd])
def test_the_same_packets_get_the_same_greeting_and_acknowledgements(end_class, monkeypatch):
    packets = recorded_packets("record")
    monkeypatch.setattr(os, "urandom", lambda count: packets[0][1 : 1 + count])
    end = end_class(clock=lambda: 0.0)
    written, arrived = end.frames(), []
    for packet in packets:
        if packet[0] & FROM_BOARD != end.side and packet[0] & ~FROM_BOARD != ACK:
            arrived += [each.message for each in end.receive(frame(packet)) if each.message]
            written += end.frames()
    kinds = {kind | end.side for kind in (HELLO, WELCOME, ACK)}
    answers = {frame(packet) for packet in packets if packet[0] in kinds}
    assert len(answers) > 10 and answers <= set(written)
    assert all(each in (DATA_FOLDER / "record.serial").read_bytes() for each in answers)
    said = [data for board, *_, data in recorded_messages("record") if board != bool(end.side)]
    assert arrived == said


def play_the_agent(line, session):
    """Says what the old agent said, each time that the host has said its part.

    Returns the host's output, and pairs of what it has sent now and what it sent then.
    """
    heard = []
    with (
        contextlib.closing(Connection(line.board, 115_200, BoardEnd())) as connection,
        started(command=sessions.host_command(session)) as host,
    ):
        peer = connection.receive(PATIENCE_SECONDS).session
        for from_board, kind, body, data in recorded_messages(session):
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


def test_status_of_an_old_agent(line):
    output, _ = play_the_agent(line, "status")
    assert json.loads(output)["source"]["width"] == sessions.WIDTH


def test_recording_from_an_old_agent(line, folder):
    _, heard = play_the_agent(line, "record")
    assert (folder / "recorded.h264").read_bytes() == (DATA_FOLDER / "recorded.h264").read_bytes()
    for now, then in zip(stats_of("run.jsonl"), stats_of(DATA_FOLDER / "run.jsonl"), strict=True):
        assert now.items() >= then.items()
    start, old_start = (fields_of(body) for _, body in heard[0])
    # An old agent checks a model's version and fields, and has no way to refuse any other setting.
    assert start["settings"].keys() == old_start["settings"].keys()
    assert start["settings"]["device"]["version"] == 1
    assert start["input"] == old_start["input"]
    for (_, now), (_, then) in heard:
        assert_covers(shape(fields_of(now)), shape(fields_of(then)))


def test_steering_an_old_agent(line, folder):
    play_the_agent(line, "steer")
    assert (folder / "steered.h264").read_bytes() == (DATA_FOLDER / "steered.h264").read_bytes()


def test_profiling_an_old_agent(line):
    play_the_agent(line, "profile")
    assert load_device("remote.json").ladder


@pytest.mark.parametrize("flags", ["--on-motion", "--qp 30 --max-bitrate 50k"])
def test_what_an_old_agent_cannot_do_is_refused_by_name(line, folder, flags):
    (_, _, _, about), *_ = recorded_messages("status")
    words = ["record", "--port", line.host, "--timeout", "2m", "-o", "out.h264", *flags.split()]
    with contextlib.closing(Connection(line.board, 115_200, BoardEnd())) as connection:
        with started(*words) as host:
            connection.receive(PATIENCE_SECONDS).session.post(about)
            _, said = host.communicate(timeout=PATIENCE_SECONDS)
        assert connection.receive(0) is None
    assert host.returncode == 2 and b"agent is too old" in said, said
    assert not list(folder.glob("out*"))


def play_the_host(line, session):
    """Says what the old host said, each time that the agent has said the like of its part.

    Returns the agent's messages, after checking them against the old agent's.
    """
    recorded = list(recorded_messages(session))
    old = {kind: body for from_board, kind, body, _ in recorded if from_board}
    reading = next((data for _, kind, _, data in recorded if kind == Kind.READING), None)
    heard = []
    with (
        serving(line, "clip.y4m", *sessions.AGENT_FLAGS, stdin=subprocess.DEVNULL),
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
    assert {kind for kind, _ in heard if kind} <= set(BOARD_KINDS)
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
    """As read by the code that the tests above hold to release 1's format."""
    tools = next(fields_of(body)["tools"] for kind, body in heard if kind == Kind.ABOUT)
    unpacker, frames = FrameUnpacker(Fraction(15), tools, Fraction(0)), []
    for kind, body in heard:
        if kind == Kind.UNIT:
            unpacker.add_unit(body)
        elif kind == Kind.FRAME:
            frames.append(unpacker.finish(body))
    assert len(decode(b"".join(each.data for each in frames))) == len(frames)
    return frames


def test_status_for_an_old_host(line):
    about = next(fields_of(body) for kind, body in play_the_host(line, "status") if kind)
    old_about = fields_of(next(recorded_messages("status"))[2])
    for capability in ("jobs", "settings", "tools"):
        assert set(about[capability]) >= set(old_about[capability])


def test_recording_for_an_old_host(line):
    frames = frames_in(play_the_host(line, "record"))
    assert [each.time for each in frames] == [Fraction(number, 15) for number in range(FRAMES)]
    old_line = stats_of(DATA_FOLDER / "run.jsonl")[0]
    assert frames[0].stats.keys() >= old_line.keys() - {"format", "frame", "time", "video"}
    assert frames[0].stats["regions"] == old_line["regions"]
    assert_covers(shape(frames[0].stats["maps"]), shape(old_line["maps"]))


def test_steering_by_an_old_host(line):
    frames = frames_in(play_the_host(line, "steer"))
    assert (frames[1].stats["qp"], frames[-1].stats["qp"]) == (10, 14)
    assert sum(each.keyframe for each in frames) == 2


def test_profiling_for_an_old_host(line):
    measured = fields_of(play_the_host(line, "profile")[-1][1])
    assert {len(trial["operations"]) for trial in measured["trials"]} == {len(measured["weights"])}
