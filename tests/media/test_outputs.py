import os
import resource
import signal
import subprocess
from fractions import Fraction

import av
import pytest

from roi_embedded import Encoder
from roi_embedded.media.sinks.sink import AccessUnit, nal_units
from tests.support.card import open_file, recording, units
from tests.support.cli import (
    PATIENCE_SECONDS,
    QUICK,
    encode,
    piped,
    run,
    saved,
    started,
    stats_of,
    times_of,
    wait_until,
    y4m,
)
from tests.support.pyav import pyav_environment
from tests.support.video import decode, decode_file, i420, real_frames

every_format = pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts", "h264"])
FRAMES = 90


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("clip") / "in.y4m", y4m(real_frames(count=FRAMES)))


@pytest.fixture(scope="module")
def right_pictures(clip):
    encode(clip, os.devnull, "--recon", clip.with_name("recon.y4m"), *QUICK)
    return decode_file(clip.with_name("recon.y4m"))


@every_format
def test_each_format_holds_the_reconstruction(tmp_path, clip, right_pictures, suffix):
    encode(clip, tmp_path / f"out.{suffix}", *QUICK)
    assert decode_file(tmp_path / f"out.{suffix}") == right_pictures


def test_a_finished_mp4_is_an_ordinary_one_that_can_seek(tmp_path, clip):
    encode(clip, tmp_path / "out.mp4", "--keyint", 30, *QUICK)
    with av.open(str(tmp_path / "out.mp4")) as container:
        assert (container.streams.video[0].frames, container.duration) == (FRAMES, 3 * av.time_base)
        container.seek(2_500_000)
        assert next(container.decode()).time == 2


@every_format
def test_headers_may_change_in_mid_stream(tmp_path, suffix):
    encoder, right, parameter_sets = Encoder(176, 144, tools="none"), [], set()
    with open_file(tmp_path / f"out.{suffix}") as sink:
        for number, frame in enumerate(real_frames()):
            if number == 15:
                encoder.reconfigure(fps=60, bitrate=5e6, tools="cabac,transform8x8")
            result = encoder.encode(frame)
            sink.write(AccessUnit.of(result, Fraction(number, 30)))
            right.append(encoder.reconstruction())
            parameter_sets |= {nal for nal in nal_units(result.data) if nal[0] & 31 == 7}
    assert len(parameter_sets) == 2
    assert decode_file(tmp_path / f"out.{suffix}") == right


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
@pytest.mark.parametrize("tools", [("cabac", "none"), ("none", "cabac")], ids="-".join)
def test_the_header_alone_has_the_parameter_sets_of_both_entropy_coders(tmp_path, suffix, tools):
    path, encoder, right = tmp_path / f"out.{suffix}", Encoder(176, 144, tools=tools[0]), []
    with open_file(path) as sink:
        for number, frame in enumerate(real_frames()[:6]):
            if number == 3:
                encoder.reconfigure(tools=tools[1])
            result = encoder.encode(frame, keyframe=number == 3)
            sink.write(AccessUnit.of(result, Fraction(number, 30)))
            right.append(encoder.reconstruction())
    pictures, picture_sets = [], set()
    with av.open(str(path)) as container:
        decoder = av.CodecContext.create("h264", "r")
        decoder.extradata = container.streams.video[0].codec_context.extradata
        decoder.thread_count = 1
        for packet in filter(lambda packet: packet.size, container.demux()):
            sample, slices = bytes(packet), b""
            while sample:  # NAL units, each after its length
                end = 4 + int.from_bytes(sample[:4])
                nal, sample = sample[:end], sample[end:]
                slices += nal * (nal[4] & 31 in (1, 5))
                picture_sets |= {nal} if nal[4] & 31 == 8 else set()
            pictures += map(i420, decoder.decode(av.Packet(slices)))
    assert len(picture_sets) == 2
    assert pictures == right


@every_format
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_what_was_written_plays_after_a_signal(tmp_path, clip, right_pictures, suffix, stop):
    output, stats = tmp_path / f"out.{suffix}", tmp_path / "stats.jsonl"
    with started("encode", "-", "-o", output, "--stats", stats, *QUICK) as process:
        process.stdin.write(clip.read_bytes())  # and the pipe stays open, like a camera's
        wait_until(lambda: len(stats_of(stats)) == FRAMES)
        process.send_signal(getattr(signal, stop))
        status, messages = process.wait(PATIENCE_SECONDS), process.stderr.read().decode()
    pictures = decode_file(output)
    assert pictures == right_pictures[: len(pictures)]
    if stop == "SIGKILL":
        assert len(pictures) >= FRAMES - 15  # half a second
    else:
        assert (status, len(pictures)) == (0, FRAMES)
        assert "Stopped" in messages


@every_format
def test_a_power_cut_at_any_byte_leaves_the_frames_before_it(tmp_path, right_pictures, suffix):
    path, encoder = tmp_path / f"out.{suffix}", Encoder(176, 144, tools="none")
    with open_file(path) as sink:
        sizes = []
        for number, frame in enumerate(real_frames(count=FRAMES)):
            sink.write(AccessUnit.of(encoder.encode(frame), Fraction(number, 30)))
            sizes.append(path.stat().st_size)
        unfinished = path.read_bytes()
    for number in range(20, FRAMES, 7):
        pictures = []
        with av.open(
            str(saved(tmp_path / f"cut.{suffix}", unfinished[: sizes[number] + 333]))
        ) as cut:
            for packet in cut.demux():
                if len(pictures) < number - 15:
                    pictures += packet.decode()
        assert [p.to_ndarray().tobytes() for p in pictures] == right_pictures[: number - 15]


def test_a_recording_reaches_the_disk_while_it_is_open(tmp_path, monkeypatch):
    synced_sizes, size = [], 0
    monkeypatch.setattr(os, "fsync", lambda file: synced_sizes.append(os.fstat(file).st_size))
    with recording(str(tmp_path / "out.h264")) as recorder:
        for unit in units(2):
            recorder.write(unit)
            size += len(unit.data)
            wait_until(lambda size=size: size in synced_sizes)


@every_format
@pytest.mark.parametrize("shortfall", [0.5, 0.003], ids=["midway", "at the very end"])
def test_a_full_disk_leaves_a_file_that_plays(tmp_path, clip, right_pictures, suffix, shortfall):
    output = tmp_path / f"out.{suffix}"
    encode(clip, output, *QUICK)
    room = round(output.stat().st_size * (1 - shortfall))

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    status, _, messages = piped(b"", "encode", clip, "-o", output, *QUICK, preexec_fn=fill_disk)
    assert status == 1
    assert messages.count("\n") == 1
    assert f"cannot write {output}" in messages
    pictures = decode_file(output)
    assert len(pictures) > 20
    assert pictures == right_pictures[: len(pictures)]


@every_format
@pytest.mark.parametrize("room", [0, 1000], ids=["no room", "room for a header"])
def test_a_disk_that_is_full_from_the_start_leaves_no_file(tmp_path, clip, suffix, room):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    words = ("-o", tmp_path / f"out.{suffix}", "--stats", tmp_path / "run.jsonl", *QUICK)
    status, _, messages = piped(b"", "encode", clip, *words, preexec_fn=fill_disk)
    *before, last = messages.splitlines()
    assert (status, last.startswith("roi-embedded: error: ")) == (1, True)
    # The stats fail alone, and are warned of if they do so before the video.
    assert len(before) <= 1
    assert all(line.endswith(f"going on without {tmp_path / 'run.jsonl'}") for line in before)
    assert {path.name for path in tmp_path.iterdir()} <= ({"run.jsonl"} if room else set())


def test_containers_work_on_debian_13s_pyav(tmp_path, clip, right_pictures):
    files = [tmp_path / f"out.{suffix}" for suffix in ("mp4", "mkv", "ts")]
    words = [word for file in files for word in ("-o", file)]
    environment = pyav_environment("14.2.0")
    status, _, messages = piped(
        b"", "encode", clip, *words, "--fps", 29.97, *QUICK, env=environment
    )
    assert status == 0, messages
    for file in files:
        assert decode_file(file) == right_pictures
        assert times_of(file)[-1] == pytest.approx((FRAMES - 1) * 1.001 / 30, abs=0.001)


@pytest.mark.parametrize("output", ["out.mp4", "rtsp://127.0.0.1:1/door"])
def test_debian_12s_pyav_is_refused_by_name(tmp_path, clip, monkeypatch, output):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(av, "__version__", "10.0.0")
    status, messages = run("encode", clip, "-o", output)
    assert (status, os.listdir()) == (1, [])
    assert "needs PyAV 14.2 or newer, and this is PyAV 10.0.0" in messages


def test_a_closed_pipe_ends_the_run_with_one_line(tmp_path, clip, right_pictures):
    recon = tmp_path / "recon.y4m"
    with started("encode", clip, "--loop", "-o", "-", "--recon", recon, *QUICK) as process:
        start = b"".join(process.stdout.read(1) for _ in range(20_000))
        process.stdout.close()
        assert process.wait(PATIENCE_SECONDS) == 1
        (message,) = process.stderr.read().decode().splitlines()
    assert "closed the pipe" in message
    assert decode(start, strict=False)[:5] == decode_file(recon)[:5] == right_pictures[:5]


@pytest.mark.parametrize("flag", ["-o", "--stats", "--recon", "--report"])
@pytest.mark.parametrize("link", [None, os.link, os.symlink], ids=["same name", "hard", "soft"])
def test_an_output_that_names_the_input_is_refused(tmp_path, flag, link):
    source = alias = saved(tmp_path / "in.y4m", y4m())
    if link:
        link(source, alias := tmp_path / "alias.mp4")
    status, messages = run("encode", source, "-o", tmp_path / "out.mp4", flag, alias)
    assert status == 2
    assert "is also the input" in messages
    assert decode_file(source) == list(real_frames())


def test_an_output_that_is_redirected_in_is_refused(tmp_path):
    source = saved(tmp_path / "in.h264", y4m())
    with source.open("rb") as file:
        status, _, messages = piped(None, "encode", "-", "-o", source, stdin=file)
    assert (status, source.read_bytes()) == (2, y4m())
    assert "is also the input" in messages


def test_an_mp4_can_go_into_a_named_pipe(tmp_path, clip, right_pictures):
    os.mkfifo(tmp_path / "live.mp4")
    with started("encode", clip, "-o", tmp_path / "live.mp4", *QUICK, stdin=subprocess.DEVNULL):
        assert decode_file((tmp_path / "live.mp4").read_bytes()) == right_pictures


@every_format
@pytest.mark.parametrize("flags", [(), ("--intra-refresh", 20)], ids=["key frames", "refresh"])
def test_segments_lose_no_frame_and_each_plays_alone(tmp_path, clip, suffix, flags):
    recon = tmp_path / "recon.y4m"
    encode(clip, tmp_path / f"a.{suffix}", "--segment", "1.1s", "--recon", recon, *QUICK, *flags)
    files = sorted(tmp_path.glob("a-*"))
    assert [file.name for file in files] == [f"a-000{n}.{suffix}" for n in (1, 2, 3)]
    parts = [decode_file(file) for file in files]
    assert [len(part) for part in parts] == [33, 33, 24]
    assert [picture for part in parts for picture in part] == decode_file(recon)


def test_a_second_run_overwrites_no_segment(tmp_path, clip):
    earlier = saved(tmp_path / "a-0007.mp4", b"precious")
    encode(clip, tmp_path / "a.mp4", "--segment", "10m", "--frames", 3, *QUICK)
    assert earlier.read_bytes() == b"precious"
    assert times_of(tmp_path / "a-0008.mp4") == pytest.approx([0, 1 / 30, 2 / 30])
