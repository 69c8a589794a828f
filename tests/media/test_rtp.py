import contextlib
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import av
import pytest

from roi_embedded import Encoder
from roi_embedded.media.sinks.rtp import Packetizer, session_description
from roi_embedded.media.sinks.sink import AccessUnit
from tests.support.cli import (
    PATIENCE_SECONDS,
    QUICK,
    encode,
    run,
    saved,
    stats_of,
    times_of,
    wait_until,
    y4m,
)
from tests.support.pictures import psnr
from tests.support.video import decode_file, i420, real_frames

AF41, AF42, AF43 = 0b100010, 0b100100, 0b100110  # RFC 2597
LOOPBACK = "127.0.0.1"


@pytest.fixture
def clip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return saved(tmp_path / "in.y4m", y4m())


@pytest.fixture
def receiver():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listener:
        listener.setsockopt(socket.IPPROTO_IP, socket.IP_RECVTOS, 1)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
        listener.bind((LOOPBACK, 0))
        yield listener


def url_of(receiver, query=""):
    return f"rtp://{LOOPBACK}:{receiver.getsockname()[1]}{query}"


def received(receiver):
    """Each waiting datagram with its DSCP."""
    packets = []
    with contextlib.suppress(BlockingIOError):
        while True:
            data, ((_, _, tos),), *_ = receiver.recvmsg(65536, 64, socket.MSG_DONTWAIT)
            packets.append((data, tos[0] >> 2))
    return packets


def test_each_slice_is_marked_with_its_priority(clip, receiver):
    flags = ("--slice-bytes", 300, "--keyint", 10, "--qp", 30, "--stats", "stats.jsonl")
    encode(clip, url_of(receiver), *flags)
    packets = received(receiver)
    slices = [(len(data) - 12 + 4, mark) for data, mark in packets if data[12] & 31 in (1, 5)]
    expected = [
        (packet["bytes"], (AF43, AF42, AF41)[packet["priority"]])
        for line in stats_of("stats.jsonl")
        for packet in line["packets"]
    ]
    assert slices == expected
    assert len({mark for _, mark in slices}) > 1
    assert {mark for data, mark in packets if data[12] & 31 in (7, 8)} == {AF41}


@pytest.mark.parametrize("flags", [(), ("--slice-bytes", 0)], ids=["sliced", "fragmented"])
def test_packets_fit_the_mtu_and_are_numbered_and_timed(clip, receiver, flags):
    encode(clip, url_of(receiver, "?mtu=576"), "--frames", 5, *QUICK, *flags)
    packets = [data for data, _ in received(receiver)]
    assert max(map(len, packets)) <= 576 - 28
    assert any(data[12] & 31 == 28 for data in packets) == bool(flags)
    numbers = [int.from_bytes(data[2:4]) for data in packets]
    assert [(number - numbers[0]) % 2**16 for number in numbers] == list(range(len(packets)))
    frame_ends = [int.from_bytes(data[4:8]) for data in packets if data[1] & 0x80]
    assert [(stamp - frame_ends[0]) % 2**32 for stamp in frame_ends] == list(range(0, 15000, 3000))


@pytest.mark.parametrize("flags", [(), ("--slice-bytes", 0)], ids=["sliced", "fragmented"])
def test_ffmpeg_receives_the_same_pictures(clip, receiver, flags):
    url, port = url_of(receiver), receiver.getsockname()[1]
    encode(clip, url, "--frames", 1, *QUICK)  # for its SDP file
    receiver.close()

    def play():
        options = {"protocol_whitelist": "file,udp,rtp", "localaddr": LOOPBACK}
        options |= {"analyzeduration": "1", "fpsprobesize": "0"}
        with av.open("stream.sdp", options=options, timeout=PATIENCE_SECONDS) as container:
            return [i420(frame) for _, frame in zip(range(25), container.decode(), strict=False)]

    with ThreadPoolExecutor() as pool:
        playing = pool.submit(play)
        wait_until(lambda: f":{port:04X} " in Path("/proc/net/udp").read_text() or playing.done())
        assert not playing.done(), playing.result()
        encode(clip, url, "--recon", "recon.y4m", "--sdp", "again.sdp", *QUICK, *flags)
        assert playing.result() == decode_file("recon.y4m")[:25]


@pytest.mark.parametrize("rest", ["", ":0", ":99999", ":x", ":5004?mtu=5", ":5004?what=1"])
def test_a_wrong_address_is_refused_with_an_example(clip, rest):
    status, messages = run("encode", clip, "-o", f"rtp://{LOOPBACK}{rest}")
    assert status == 2
    assert "rtp://HOST:PORT" in messages


def serve_rtsp(listener, units, finished):
    """An RTSP camera for one client, which interleaves RTP on the connection (RFC 2326)."""
    connection, _ = listener.accept()
    sdp = session_description(LOOPBACK, 0, Fraction(10), units[0].data)
    replies = {
        "DESCRIBE": f"Content-Type: application/sdp\r\nContent-Length: {len(sdp)}\r\n\r\n{sdp}",
        "SETUP": "Session: 1\r\nTransport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n\r\n",
    }
    with connection, connection.makefile() as requests, contextlib.suppress(ConnectionError):
        method = None
        while method != "PLAY":
            lines = list(iter(lambda: requests.readline().strip(), ""))
            method = lines[0].split()[0]
            (sequence,) = (line for line in lines if line.startswith("CSeq"))
            rest = replies.get(method, "\r\n")
            connection.sendall(f"RTSP/1.0 200 OK\r\n{sequence}\r\n{rest}".encode())
        packetizer = Packetizer(1000)
        for unit in units:
            for packet, _ in packetizer.packets(unit):
                connection.sendall(b"$\0" + len(packet).to_bytes(2) + packet)
        finished.wait()


def test_an_rtsp_camera_is_recorded_with_its_timestamps(tmp_path):
    camera, frames, finished = Encoder(176, 144, 10, qp=8), real_frames(), threading.Event()
    units = [AccessUnit.of(camera.encode(f), Fraction(n, 10)) for n, f in enumerate(frames)]
    with socket.create_server((LOOPBACK, 0)) as listener:
        threading.Thread(target=serve_rtsp, args=(listener, units, finished), daemon=True).start()
        url = f"rtsp://{LOOPBACK}:{listener.getsockname()[1]}/garden"
        flags = ("--frames", 20, "--qp", 8, *QUICK)
        encode(url, tmp_path / "out.mp4", *flags)
        finished.set()
    assert times_of(tmp_path / "out.mp4") == pytest.approx([n / 10 for n in range(20)])
    pairs = zip(decode_file(tmp_path / "out.mp4"), frames[:20], strict=True)
    assert min(psnr(*pair) for pair in pairs) > 44


def test_a_camera_that_refuses_is_named_without_its_password(tmp_path):
    with socket.socket() as closed:
        closed.bind((LOOPBACK, 0))
        place = f"{LOOPBACK}:{closed.getsockname()[1]}"
        status, messages = run("encode", f"rtsp://me:secret@{place}/", "-o", tmp_path / "a.mp4")
    assert status == 1
    assert f"cannot read rtsp://{place}/: Connection refused" in messages
