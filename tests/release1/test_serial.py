"""Today's host and agent, each against what the other side of release 1 was recorded to say.

Release 2 had the same sessions, and runs these tests on its own data.
"""

import json
import os
from fractions import Fraction

import pytest

from roi_embedded.battery.device_file import load_device
from roi_embedded.link.protocol.messages import fields_of
from roi_embedded.link.transport.framing import frame
from roi_embedded.link.transport.handshake import BoardEnd, HostEnd
from roi_embedded.link.transport.packets import ACK, FROM_BOARD, HELLO, WELCOME
from tests.support.cli import stats_of
from tests.support.releases import FRAMES, WIDTH
from tests.support.replay import (
    assert_covers,
    assert_refused,
    frames_in,
    play_the_agent,
    play_the_host,
    shape,
)


@pytest.mark.parametrize("end_class", [HostEnd, BoardEnd])
def test_the_same_packets_get_the_same_greeting_and_acknowledgements(
    release, end_class, monkeypatch
):
    packets = release.packets("record")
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
    assert all(each in (release.data / "record.serial").read_bytes() for each in answers)
    said = [data for board, *_, data in release.messages("record") if board != bool(end.side)]
    assert arrived == said


def test_status_of_an_old_agent(release, line):
    output, _ = play_the_agent(release, line, "status")
    assert json.loads(output)["source"]["width"] == WIDTH


def test_recording_from_an_old_agent(release, line, folder):
    _, heard = play_the_agent(release, line, "record")
    assert (folder / "recorded.h264").read_bytes() == (release.data / "recorded.h264").read_bytes()
    for now, then in zip(stats_of("run.jsonl"), stats_of(release.data / "run.jsonl"), strict=True):
        assert now.items() >= then.items()
    start, old_start = (fields_of(body) for _, body in heard[0])
    # An old agent checks a model's version and fields, and has no way to refuse any other setting.
    assert start["settings"].keys() == old_start["settings"].keys()
    assert start["settings"]["device"]["version"] == 1
    assert start["input"] == old_start["input"]
    for (_, now), (_, then) in heard:
        assert_covers(shape(fields_of(now)), shape(fields_of(then)))


def test_steering_an_old_agent(release, line, folder):
    play_the_agent(release, line, "steer")
    assert (folder / "steered.h264").read_bytes() == (release.data / "steered.h264").read_bytes()


def test_profiling_an_old_agent(release, line):
    play_the_agent(release, line, "profile")
    assert load_device("remote.json").ladder


@pytest.mark.parametrize("flags", ["--on-motion", "--qp 30 --max-bitrate 50k", "--max-fps 5"])
def test_what_an_old_agent_cannot_do_is_refused_by_name(release, line, folder, flags):
    assert_refused(release, line, folder, flags)


def test_status_for_an_old_host(release, line):
    about = next(fields_of(body) for kind, body in play_the_host(release, line, "status") if kind)
    old_about = fields_of(next(release.messages("status"))[2])
    for capability in ("jobs", "settings", "tools"):
        assert set(about[capability]) >= set(old_about[capability])


def test_recording_for_an_old_host(release, line):
    frames = frames_in(play_the_host(release, line, "record"))
    assert [each.time for each in frames] == [Fraction(number, 15) for number in range(FRAMES)]
    old_line = stats_of(release.data / "run.jsonl")[0]
    assert frames[0].stats.keys() >= old_line.keys() - {"format", "frame", "time", "video"}
    assert frames[0].stats["regions"] == old_line["regions"]
    assert_covers(shape(frames[0].stats["maps"]), shape(old_line["maps"]))


def test_steering_by_an_old_host(release, line):
    frames = frames_in(play_the_host(release, line, "steer"))
    assert (frames[1].stats["qp"], frames[-1].stats["qp"]) == (10, 14)
    assert sum(each.keyframe for each in frames) == 2


def test_profiling_for_an_old_host(release, line):
    measured = fields_of(play_the_host(release, line, "profile")[-1][1])
    assert {len(trial["operations"]) for trial in measured["trials"]} == {len(measured["weights"])}
