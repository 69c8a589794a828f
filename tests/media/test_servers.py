"""What we send plays behind the servers that people run, whatever the budget or the link does."""

import errno
import socket
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from roi_embedded import Encoder
from roi_embedded.link import Board
from roi_embedded.media.recording import uplink
from roi_embedded.media.sinks.outputs import address_sink
from roi_embedded.media.sinks.sink import AccessUnit, OutputWarning, nal_units, parameter_sets
from tests.support.agent import PATIENT, serving
from tests.support.card import QCIF, pictures, recording, units
from tests.support.cli import QUICK, encode, run, saved, started, stats_of, wait_until, y4m
from tests.support.line import Line
from tests.support.servers import FFMPEG, NginxHls, free_port, rtsp_recorder, slow_datagrams
from tests.support.system import need_packages
from tests.support.video import decode_file, real_frames

AMPLE, STARVED = 3_000_000, 30_000


@pytest.fixture
def clip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return saved(tmp_path / "in.y4m", y4m())


def test_all_of_nginxs_hls_decodes_while_the_budget_swings(clip, tmp_path, monkeypatch):
    real_encode = Encoder.encode

    def swinging(encoder, frame, *, time, **keywords):
        encoder.reconfigure(work=STARVED if 1 <= time < 3.5 else AMPLE)
        return real_encode(encoder, frame, time=time, **keywords)

    monkeypatch.setattr(Encoder, "encode", swinging)
    flags = ("--loop", "--frames", 180, "--keyint", 15, "--bitrate", "100k", "--work", AMPLE)
    encode(clip, "alone.h264", *flags)
    assert len(set(parameter_sets(Path("alone.h264").read_bytes()))) == 3  # it sheds CABAC

    server = NginxHls(tmp_path)
    with server.running():
        encode(clip, server.url, *flags, "--recon", "recon.y4m")
    shown = [picture for segment in server.segments() for picture in decode_file(segment)]
    assert shown == decode_file("recon.y4m")


def test_a_board_keeps_its_headers_for_a_server(clip, monkeypatch):
    real_record = Board.record

    def starving(board, **keywords):
        stream = real_record(board, **keywords)
        stream.reconfigure(work=STARVED)
        return stream

    monkeypatch.setattr(Board, "record", starving)
    flags = ("--realtime", "--loop", "--frames", 45, "--keyint", 10, "--work", AMPLE, *PATIENT)
    counts = []
    with Line(".") as line, serving(line, clip):
        for more in ((), ("-o", f"rtp://127.0.0.1:{free_port(socket.SOCK_DGRAM)}")):
            assert run("record", "--port", line.host, "-o", "a.h264", *more, *flags).status == 0
            counts.append(len(set(parameter_sets(Path("a.h264").read_bytes()))))
    assert counts == [3, 2]


def test_headers_that_change_all_the_same_get_a_new_connection():
    with rtsp_recorder() as (url, packets), address_sink(url, QCIF) as sink:
        for number, tools in enumerate(("cabac", "cabac", "none")):
            data = Encoder(176, 144, tools=tools).encode(real_frames()[0]).data
            sink.write(AccessUnit(data, Fraction(number), keyframe=True))
    first, second, third = dict.fromkeys(stamp for _, stamp in packets)
    assert (second - first) % 2**32 == 90_000 != (third - second) % 2**32  # a new random origin


@pytest.mark.parametrize(
    ("flags", "is_warned"),
    [("--intra-refresh 10", True), ("--keyint 0", True), ("--intra-refresh 10 --keyint 60", False)],
)
def test_a_stream_without_key_frames_is_warned_of(clip, flags, is_warned):
    with rtsp_recorder() as (url, _):
        messages = encode(clip, url, "--frames", 2, *flags.split(), *QUICK)
    assert ("no periodic key frames" in messages) == is_warned


@pytest.mark.parametrize(("flags", "is_warned"), [((), False), (("--slice-bytes", 100), True)])
def test_a_server_gets_few_slices_even_beside_rtp(clip, flags, is_warned):
    direct = f"rtp://127.0.0.1:{free_port(socket.SOCK_DGRAM)}?mtu=200"
    with rtsp_recorder() as (url, _):
        flags = ("-o", direct, "-o", "a.h264", "--frames", 1, "--qp", 10, *flags)
        messages = encode(clip, url, *flags)
    assert (len(nal_units(Path("a.h264").read_bytes())) > 50) == is_warned
    assert ("MediaMTX drops" in messages) == is_warned


def test_a_slow_server_that_sends_reports_gets_the_last_frames():
    """A report that met a closed socket would reset the connection."""
    with rtsp_recorder(500_000, reports=True) as (url, packets):
        with address_sink(url, QCIF) as sink:
            for unit in units(15):
                sink.write(unit)
        assert len({stamp for _, stamp in packets}) == 15


def test_a_server_that_hangs_up_at_once_is_not_there(clip):
    with rtsp_recorder(hangs_up=True) as (url, _):
        status, messages = run("encode", clip, "-o", url, "--keyint", 10, *QUICK)
    assert status == 1
    assert "a stream of this name is declared" in messages
    assert "is there now" not in messages


def test_the_bitrate_falls_to_what_the_link_carries_and_every_frame_arrives(clip):
    flags = ("--loop", "--frames", 210, "--bitrate", "1M", "--stats", "run.jsonl", *QUICK)
    with rtsp_recorder(400_000) as (url, packets):
        messages = encode(clip, url, *flags)
        wait_until(lambda: len({stamp for _, stamp in packets}) == 210)
    assert "did not reach" not in messages
    assert 8 * sum(line["bytes"] for line in stats_of("run.jsonl")[-90:]) / 3 < 450_000


def test_the_bitrate_falls_where_srt_loses_packets(clip):
    need_packages("libsrt1.5-gnutls", "ffmpeg")
    port = free_port(socket.SOCK_DGRAM)
    words = ("-i", f"srt://127.0.0.1:{port}?mode=listener", "-c", "copy", "-f", "null", "-")
    flags = ("--loop", "--frames", 210, "--bitrate", "1M", "--stats", "run.jsonl", *QUICK)
    with started(*words, command=FFMPEG, stderr=None), slow_datagrams(port, 400_000) as relay:
        encode(clip, f"srt://127.0.0.1:{relay}", *flags)
    assert 8 * sum(line["bytes"] for line in stats_of("run.jsonl")[-60:]) / 2 < 450_000


def test_a_file_beside_a_slow_link_keeps_its_bitrate(clip):
    flags = ("-o", "a.h264", "--loop", "--frames", 120, "--bitrate", "1M", *QUICK)
    with rtsp_recorder(600_000) as (url, _):
        encode(clip, url, *flags)
    assert 8 * Path("a.h264").stat().st_size / 4 == pytest.approx(1e6, rel=0.1)


@pytest.mark.parametrize("share", [0.1, 0.25, 0.5])
def test_the_bitrate_follows_a_link_down_and_up_again(monkeypatch, share):
    """A model of the link: a queue that drains at its rate, and for a minute at a share of ours."""
    now, lags, rates = 0.0, [], []
    monkeypatch.setattr(uplink, "time", SimpleNamespace(monotonic=lambda: now))
    supervisor = SimpleNamespace(failure=None)
    link = SimpleNamespace(
        queued_bytes=0, congestion=(0, 0), written_bytes=0, supervisor=supervisor
    )
    follower = uplink.Uplink(link)
    for now in np.arange(1, 2000) / 10:
        rates.append(min(follower.bitrate or 1e6, 1e6))
        follower.observe(size := rates[-1] / 80)
        capacity = (share * 1e6 if now < 60 else 2e6) / 8
        sent = min(link.queued_bytes + size, capacity / 10)
        link.queued_bytes += size - sent
        link.written_bytes += sent
        lags.append(link.queued_bytes / capacity)
    assert max(lags[400:600]) < 2
    assert np.mean(rates[400:600]) > 0.8 * share * 1e6
    assert follower.bitrate is None


def test_an_rtp_send_that_fails_in_any_way_ends_no_other_output(monkeypatch, clip):
    def refuse(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(socket.socket, "sendto", refuse)
    with (
        pytest.warns(OutputWarning, match="not permitted"),
        recording("rtp://127.0.0.1:9", "a.mp4", live=True) as recorder,
    ):
        for unit in units(60):
            recorder.write(unit)
            recorder.outputs[0].wait_for(recorder.outputs[0].ticket)
    assert decode_file("a.mp4") == pictures(60)
    assert "no frame has reached rtp://127.0.0.1:9" in str(recorder.failure)
