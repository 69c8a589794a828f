"""Cameras on loopback that restart, vanish, or send no timestamps."""

import contextlib
import socket
import threading
import time

import av
import pytest

from roi_embedded import Encoder
from roi_embedded.media.sources import decoded
from roi_embedded.media.sources.inputs import open_source
from roi_embedded.media.sources.source import InputOptions
from tests.support.cli import PATIENCE_SECONDS, QUICK, encode, run, stats_of, times_of
from tests.support.pictures import colourful_frames, psnr, write_video
from tests.support.video import decode_file, real_frames

HTTP_OK = b"HTTP/1.1 200 OK\r\nConnection: close\r\n"


@contextlib.contextmanager
def camera(*sessions):
    """Serves each connection with the next function, and then listens no more."""
    listener = socket.create_server(("127.0.0.1", 0))
    listener.settimeout(PATIENCE_SECONDS)

    def serve():
        with listener, contextlib.suppress(OSError):
            for session in sessions:
                with listener.accept()[0] as connection:
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    session(connection)

    threading.Thread(target=serve, daemon=True).start()
    yield f"127.0.0.1:{listener.getsockname()[1]}"


def sending(parts, period=0.0, headers=None, before=0.0, after=0.0):
    def session(connection):
        if headers is not None:
            connection.recv(4096)
            connection.sendall(HTTP_OK + headers + b"\r\n")
        start = time.monotonic() + before
        for number, part in enumerate(parts):
            time.sleep(max(start + number * period - time.monotonic(), 0))
            connection.sendall(part)
        time.sleep(after)

    return session


def transport_stream(folder, count=20, size=(176, 144)):
    """At 25 frames a second, cut before each frame."""

    def no_delay(stream):
        stream.options = {"preset": "ultrafast", "qp": "10"}

    path = write_video(folder / "in.ts", colourful_frames(count, size), "libx264", prepare=no_delay)
    with av.open(str(path)) as container:
        cuts = [0, *(packet.pos for packet in container.demux() if packet.size)][2:]
    content = path.read_bytes()
    return [content[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)]


def test_a_camera_that_comes_back_at_another_size_goes_on_after_the_gap(tmp_path):
    first, second = transport_stream(tmp_path), transport_stream(tmp_path, size=(352, 288))
    sessions = sending(first, 0.04), sending([b"booting"]), sending(second, 0.04, before=1)
    with camera(*sessions) as place:
        messages = encode(f"tcp://{place}", tmp_path / "out.mp4", "--frames", 40, "--qp", 8, *QUICK)
    assert "has closed its stream: reconnecting (at 0.76 s)" in messages
    times = times_of(tmp_path / "out.mp4")
    gap = times[20] - times[19]
    assert f"is back, after a gap of {gap:.2f} s" in messages
    assert gap > 1
    assert times == pytest.approx([n / 25 + (gap - 0.04) * (n >= 20) for n in range(40)], abs=1e-3)
    pairs = zip(decode_file(tmp_path / "out.mp4"), 2 * colourful_frames(20), strict=True)
    assert min(psnr(*pair) for pair in pairs) > 35


def test_a_camera_that_falls_silent_is_called_again(tmp_path, monkeypatch):
    monkeypatch.setattr(decoded, "NETWORK_TIMEOUT_SECONDS", 1.0)
    parts = transport_stream(tmp_path)

    def hang(connection):
        sending(parts, 0.04)(connection)
        connection.recv(1)

    with camera(hang, sending(parts)) as place:
        messages = encode(f"tcp://{place}", tmp_path / "out.mp4", "--frames", 30, *QUICK)
    assert "reconnecting" in messages
    assert times_of(tmp_path / "out.mp4")[-1] > 2


@pytest.mark.parametrize(("duration", "status"), [("1.2s", 1), ("0.8s", 0)])
def test_the_duration_ends_an_outage_and_a_short_recording_fails(tmp_path, duration, status):
    with camera(sending(transport_stream(tmp_path))) as place:
        outcome = run("encode", f"tcp://{place}", "-o", tmp_path / "a.mp4", "--duration", duration)
    assert outcome.status == status
    assert ("not back before --duration was over" in outcome.messages) == bool(status)
    assert len(decode_file(tmp_path / "a.mp4")) == 20


@pytest.mark.filterwarnings("ignore:.*reconnecting")
def test_closing_from_another_thread_ends_the_wait_for_a_camera(tmp_path):
    with camera(sending(transport_stream(tmp_path))) as place:
        source = open_source(f"tcp://{place}", InputOptions())
        frames = iter(source)
        for _ in range(20):
            next(frames)
        threading.Timer(0.2, source.close).start()
        assert list(frames) == []


def test_without_reconnecting_a_closed_stream_is_the_end(tmp_path):
    with camera(sending(transport_stream(tmp_path))) as place:
        encode(f"tcp://{place}", tmp_path / "out.mp4", "--no-reconnect", *QUICK)
    assert len(decode_file(tmp_path / "out.mp4")) == 20


def multipart_jpeg(count):
    jpeg = av.CodecContext.create("mjpeg", "w")
    jpeg.width, jpeg.height, jpeg.pix_fmt = 176, 144, "yuvj420p"
    picture = bytes(jpeg.encode(colourful_frames(1, pixel_format="yuvj420p")[0])[0])
    head = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(picture)
    return [head + picture + b"\r\n"] * count


def annex_b(count):
    encoder = Encoder(176, 144, 25, qp=10, tools="none")
    return [encoder.encode(frame).data for frame in real_frames()[:count]]


@pytest.mark.parametrize(
    ("scheme", "parts", "headers"),
    [
        ("http", multipart_jpeg, b"Content-Type: multipart/x-mixed-replace; boundary=frame\r\n"),
        ("tcp", annex_b, None),
    ],
    ids=["MJPEG", "H.264"],
)
def test_a_stream_without_timestamps_is_timed_by_arrival(tmp_path, scheme, parts, headers):
    stats = tmp_path / "stats.jsonl"
    with camera(sending(parts(20), 0.2, headers)) as place:
        url = f"{scheme}://{place}"
        messages = encode(url, tmp_path / "out.mp4", "--frames", 11, "--stats", stats, *QUICK)
    assert "by their arrival" in messages
    # FFmpeg's made-up timestamps would give 0.4 s. The margin is for a busy machine.
    assert times_of(tmp_path / "out.mp4")[-1] == pytest.approx(2, rel=0.3)
    assert stats_of(stats)[0]["video"]["fps"] == pytest.approx(5, rel=0.3)


@pytest.mark.parametrize("length", [True, False])
def test_a_download_is_no_camera(tmp_path, length):
    content = b"".join(transport_stream(tmp_path, 100))
    headers = b"Content-Length: %d\r\n" % len(content)
    if not length:
        headers = b"Transfer-Encoding: chunked\r\n"
        content = b"%x\r\n%b\r\n0\r\n\r\n" % (len(content), content)
    with camera(sending([content], headers=headers)) as place:
        messages = encode(f"http://{place}/clip.ts", tmp_path / "out.mp4", *QUICK)
    assert "reconnecting" not in messages
    assert times_of(tmp_path / "out.mp4") == pytest.approx([n / 25 for n in range(100)])


def test_a_stream_over_http_that_comes_as_it_plays_is_a_camera(tmp_path):
    parts = transport_stream(tmp_path, 40)
    with camera(sending(parts, 0.04, b""), sending(parts, 0.04, b"")) as place:
        messages = encode(f"http://{place}/live", tmp_path / "out.mp4", "--frames", 45, *QUICK)
    assert "is back" in messages
