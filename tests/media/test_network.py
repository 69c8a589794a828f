"""Cameras on loopback that restart, vanish, or send no timestamps."""

import contextlib
import itertools
import threading

import av
import pytest

from roi_embedded.errors import InputError
from roi_embedded.media.sources.inputs import open_source
from roi_embedded.media.sources.source import InputOptions
from tests.support.cli import QUICK, encode, run, saved, stats_of, times_of, wait_until
from tests.support.network_camera import (
    HTTP_OK,
    annex_b,
    camera,
    jpegs,
    rtsp,
    sending,
    shorten_silence,
)
from tests.support.pictures import colourful_frames, psnr, write_video
from tests.support.video import decode_file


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
    shorten_silence(monkeypatch, 1.0)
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
    (picture,) = jpegs(colourful_frames(1, pixel_format="yuvj420p"))
    head = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(picture)
    return [head + picture + b"\r\n"] * count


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


# What goes on after the video has stopped, as packets on the channels of RTSP over TCP.
AFTERMATHS = {
    "audio": lambda send: send(2, 0, bytes(160)),
    "keep-alives": lambda send: send(1, 200, bytes(16)),
    "undecodable packets": lambda send: send(0, 96 | 128, b"\x41\0\0\3\0\0\3\1\xff"),
    "a frame without end": lambda send: send(0, 96, b"\x7c\x01\xff", same_frame=True),
}


@pytest.mark.parametrize("aftermath", AFTERMATHS)
def test_an_rtsp_camera_whose_video_stops_is_called_again(tmp_path, monkeypatch, aftermath):
    shorten_silence(monkeypatch, 0.8)
    units, hung_up = annex_b(20), threading.Event()

    def stalling(connection):
        with contextlib.suppress(OSError):
            rtsp(units, AFTERMATHS[aftermath])(connection)
        hung_up.set()

    with camera(stalling, rtsp(units)) as place:
        messages = encode(f"rtsp://{place}/door", tmp_path / "out.mp4", "--frames", 25, *QUICK)
    assert "reconnecting" in messages
    assert messages.count("is back") == 1
    assert hung_up.is_set()
    assert len(decode_file(tmp_path / "out.mp4")) == 25


def test_the_limit_of_silence_is_waited_out_once(tmp_path, monkeypatch):
    """FFmpeg holds two frames of MPEG-TS back, and gives one each time that its time-out ends."""
    shorten_silence(monkeypatch, 0.8)
    with camera(sending(transport_stream(tmp_path), after=5)) as place:
        source = open_source(f"tcp://{place}", InputOptions(), reconnect=False)
        frames = []
        with source, pytest.raises(InputError, match=r"has sent no video for 0\.8 seconds"):
            frames.extend(source)
    assert len(frames) == 19


@pytest.mark.parametrize("scheme", ["http", "rtsp"])
def test_a_camera_that_never_gets_to_its_first_frame_is_given_up(tmp_path, monkeypatch, scheme):
    shorten_silence(monkeypatch, 0.4)
    trickle = sending(itertools.chain([b"--frame\r\n"], itertools.repeat(b"\r\n")), 0.02, b"")
    with camera(trickle if scheme == "http" else rtsp([], AFTERMATHS["audio"])) as place:
        outcome = run("encode", f"{scheme}://{place}/door", "-o", tmp_path / "out.mp4")
    assert (outcome.status, "has sent no video" in outcome.messages) == (1, True), outcome.messages


@pytest.mark.filterwarnings("ignore:.*reconnecting")
@pytest.mark.parametrize("calls", [1, 2], ids=["for a frame", "for an answer"])
def test_closing_ends_the_wait_for_a_silent_camera(tmp_path, monkeypatch, calls):
    shorten_silence(monkeypatch, 3600)
    parts, silent = transport_stream(tmp_path), threading.Event()

    def hang(connection):
        sending(parts * (calls == 1))(connection)
        silent.set()
        connection.recv(1)

    before = set(threading.enumerate())
    with camera(*[sending(parts), hang][-calls:]) as place:
        with open_source(f"tcp://{place}", InputOptions()) as source:
            next(iter(source))
            wait_until(silent.is_set)
        wait_until(lambda: "live input" not in {t.name for t in {*threading.enumerate()} - before})


def test_fps_on_a_camera_is_warned_of_and_max_fps_keeps_real_time(tmp_path):
    out, units = tmp_path / "out.mp4", annex_b(20)
    with camera(rtsp(units), rtsp(units)) as place:
        flags = (f"rtsp://{place}/door", out, "--frames", 4, *QUICK)
        assert "give --max-fps instead" in encode(*flags, "--fps", 5)
        assert "warning" not in encode(*flags, "--max-fps", 5)
    assert times_of(out) == pytest.approx([0, 0.2, 0.4, 0.6])


def test_an_mp4_with_its_index_at_the_end_and_a_playlist_are_downloaded(tmp_path):
    write_video(tmp_path / "clip.mp4", colourful_frames(5), "libx264")
    saved(tmp_path / "part.ts", b"".join(transport_stream(tmp_path, 5)))
    lines = ("#EXTM3U", "#EXT-X-TARGETDURATION:1", "#EXTINF:0.2,", "part.ts", "#EXT-X-ENDLIST")
    (tmp_path / "list.m3u8").write_text("\n".join(lines))

    def serve(connection):
        content = (tmp_path / connection.recv(4096).split()[1].decode().strip("/")).read_bytes()
        with contextlib.suppress(OSError):
            connection.sendall(HTTP_OK + b"Content-Length: %d\r\n\r\n%b" % (len(content), content))

    with camera(*[serve] * 5) as place:
        for name in ("clip.mp4", "list.m3u8"):
            encode(f"http://{place}/{name}", tmp_path / "out.mp4", *QUICK)
            assert len(decode_file(tmp_path / "out.mp4")) == 5
