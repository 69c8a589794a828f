"""Video over slow lines, on a simulated clock."""

from collections import Counter
from fractions import Fraction

import pytest

from roi_embedded import Encoder
from roi_embedded.link.agent.frame_sender import FrameSender
from roi_embedded.link.agent.sender import Assignment
from roi_embedded.media.playout import Decoder
from roi_embedded.media.sources.source import Frame
from roi_embedded.media.video import VideoFormat
from tests.support.simulated_link import QCIF, Link, record
from tests.support.video import decode, luma_psnr, real_frames

BAUD = 115_200
QUICK = {"tools": "deblock,halfpel"}


def pictures():
    return real_frames(count=60)


@pytest.fixture
def coded(monkeypatch):
    """Each frame that the board codes, with the picture that it expects a decoder to show."""
    frames, encode = [], Encoder.encode

    def noting(encoder, *arguments, **options):
        frames.append((encode(encoder, *arguments, **options), encoder.reconstruction()))
        return frames[-1][0]

    monkeypatch.setattr(Encoder, "encode", noting)
    return frames


def at(link, speed):
    return lambda: setattr(link.up, "baud", speed)


@pytest.mark.parametrize("rate", [{"qp": 26}, {"bitrate": 64_000}], ids=str)
@pytest.mark.parametrize(("bit_errors", "share"), [(0, 0.9), (1e-5, 0.7)])
def test_a_file_fills_the_line_with_video(coded, rate, bit_errors, share):
    link = Link(BAUD, bit_errors=bit_errors)
    run = record(link, pictures(), 240, live=False, **rate, **QUICK)
    assert run.stream == b"".join(result.data for result, _ in coded)
    assert share <= run.share_of(BAUD) < 1
    assert bool(link.up.faults_made) == bool(bit_errors)


@pytest.mark.parametrize("rate", [{"qp": 20}, {"bitrate": 2e6}], ids=str)
@pytest.mark.parametrize(("bit_errors", "share"), [(0, 0.9), (1e-5, 0.7)])
def test_a_live_source_follows_the_line_and_is_under_a_second_late(rate, bit_errors, share):
    run = record(Link(BAUD, bit_errors=bit_errors), pictures(), 300, live=True, **rate, **QUICK)
    assert max(run.delays) < 1
    assert run.share_of(BAUD) >= share
    assert len(decode(run.stream)) > 290


def test_a_line_with_room_leaves_the_rate_as_it_was_asked():
    steady = record(Link(921_600), pictures(), 90, live=True, qp=30, **QUICK)
    assert {frame.stats["qp"] for frame in steady.frames} == {30}
    modest = record(Link(BAUD), pictures(), 150, live=True, bitrate=40_000, **QUICK)
    assert 8 * len(modest.stream) / 5 == pytest.approx(40_000, rel=0.1)


def test_max_bitrate_holds_under_the_line_s_rate_and_gives_way_above_it():
    capped = record(Link(BAUD), pictures(), 150, live=True, qp=20, max_bitrate=40_000, **QUICK)
    assert 25_000 < 8 * len(capped.stream) / 5 < 44_000
    still = record(Link(BAUD), pictures()[:1], 90, live=True, qp=20, max_bitrate=60_000, **QUICK)
    assert min(frame.stats["qp"] for frame in still.frames[1:]) == 20
    lavish = record(Link(BAUD), pictures(), 150, live=True, qp=20, max_bitrate=2e6, **QUICK)
    assert max(lavish.delays) < 1 and len(lavish.frames) > 140


def test_max_bitrate_can_be_set_while_the_line_sets_the_rate():
    sender = FrameSender(Link(9600).board.session, Assignment(QCIF, {"qp": 20}, live=True))
    sender.send(Frame(pictures()[0], Fraction(0)))
    assert sender.encoder.settings.bitrate
    sender.reconfigure({"max_bitrate": 3000})
    assert sender.encoder.settings.max_bitrate == 3000


def test_a_large_picture_on_a_slow_line_is_not_late():
    video, cif = VideoFormat(352, 288), real_frames("bikes", 20, (352, 288))
    run = record(Link(BAUD), cif, 90, live=True, video=video, keyint=30, **QUICK)
    assert max(run.delays) < 1 and len(decode(run.stream)) > 80


def test_the_bitrate_goes_down_with_the_line_and_up_again():
    link = Link(BAUD)
    events = {90: at(link, BAUD // 3), 240: at(link, BAUD)}
    run = record(link, pictures(), 420, live=True, events=events, bitrate=300_000, **QUICK)
    for start, baud in ((1, BAUD), (6, BAUD // 3), (12, BAUD)):
        size = sum(len(frame.data) for frame in run.frames if start <= frame.time < start + 2)
        assert 0.6 < size / (2 * baud / 10) < 1.1
    assert max(run.delays) < 1


def test_the_least_important_slices_are_dropped_first(coded):
    link = Link(BAUD)
    slumps = range(60, 600, 90)
    events = {n: at(link, BAUD // 4) for n in slumps} | {n + 30: at(link, BAUD) for n in slumps}
    run = record(link, pictures(), 600, live=True, events=events, slice_bytes=100, **QUICK)
    sent, dropped, stream = Counter(), Counter(), run.stream
    for result, _ in coded:
        units = result.data.split(b"\0\0\0\1")[-len(result.stats.packets) :]
        for unit, packet in zip(units, result.stats.packets, strict=True):
            sent[packet.priority] += 1
            dropped[packet.priority] += unit not in stream
    low, middle, high = (dropped[priority] / sent[priority] for priority in range(3))
    assert low > 1.5 * middle and middle >= high
    assert sum(frame.lost_slices for frame in run.frames) == dropped.total() > 10


@pytest.mark.parametrize("refresh", [0, 15])
def test_after_a_drop_the_picture_is_exact_again(coded, refresh):
    link = Link(BAUD)
    events = {n: lambda n=n: setattr(link.up, "cut", n == 40) for n in (40, 100)}
    settings = {"keyint": 0, "scene_cuts": False, "intra_refresh": refresh, **QUICK}
    run = record(link, pictures(), 180, live=True, events=events, **settings)
    assert sum(frame.lost_slices for frame in run.frames) > 0
    assert sum(frame.missed for frame in run.frames) == 180 - len(run.frames) > 40
    assert sum(frame.keyframe for frame in run.frames) == (1 if refresh else 2)
    decoder = Decoder()
    shown = [decoder.picture(frame.data) for frame in run.frames]
    assert shown[-30:] == [picture for _, picture in coded[-30:]]
    assert max(run.delays[-60:]) < 1


def test_a_small_radio_splits_key_frames_and_video_flows():
    """The radio carries 27 kbit/s, behind a UART at 115,200 baud."""
    link = Link(BAUD, speed=27_000 * 10 // 8, packet_size=255, latency=0.02, bit_errors=1e-5)
    video = VideoFormat(176, 144, Fraction(15))
    run = record(link, pictures(), 119, live=True, video=video, keyint=45, **QUICK)
    assert link.longest_frame <= 255 < min(len(f.data) for f in run.frames if f.keyframe)
    assert len(run.frames) > 110 and max(run.delays) < 1
    assert 8 * len(run.stream) / run.seconds > 20_000
    assert luma_psnr(decode(run.stream)[-1], pictures()[0]) > 25
