import os
import random
import signal
import struct
import threading
from fractions import Fraction

import av
import numpy as np
import pytest

from roi_embedded.errors import InputError
from roi_embedded.media.sources.inputs import open_source
from roi_embedded.media.sources.source import InputOptions
from tests.support.cli import (
    PATIENCE_SECONDS,
    QCIF_HEADER,
    QUICK,
    decoded_frames,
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
from tests.support.pictures import colourful_frames, psnr, shown, write_video
from tests.support.video import clip_path, decode, decode_file, i420, real_frames

FINE = ("--qp", 4, *QUICK)


@pytest.mark.parametrize("layout", ["yuv420p", "yuv422p", "yuv444p", "yuv420p10le", "bgr0"])
def test_each_sampling_and_depth_is_converted(tmp_path, layout):
    source = write_video(tmp_path / "in.mkv", colourful_frames(pixel_format=layout))
    encode(source, tmp_path / "out.mp4", *FINE)
    for picture, right in zip(
        decoded_frames(tmp_path / "out.mp4"), colourful_frames(), strict=True
    ):
        assert psnr(shown(picture), shown(right)) > 37


def test_matrix_and_range_are_kept(tmp_path):
    frames = colourful_frames(dst_colorspace="ITU709", dst_color_range="JPEG")

    def tag(stream):
        stream.codec_context.colorspace, stream.codec_context.color_range = 1, 2

    encode(write_video(tmp_path / "in.mkv", frames, prepare=tag), tmp_path / "out.mp4", *FINE)
    picture = decoded_frames(tmp_path / "out.mp4")[0]
    assert (picture.colorspace, picture.color_range) == (1, 2)
    assert psnr(picture, frames[0]) > 48


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts"])
def test_uneven_timestamps_are_kept(tmp_path, suffix):
    times = [0, 40, 80, 480, 520, 1520, 1560, 1640]
    source = write_video(tmp_path / "in.mkv", colourful_frames(8), times=[t + 200 for t in times])
    encode(source, tmp_path / f"out.{suffix}", *QUICK)
    assert times_of(tmp_path / f"out.{suffix}") == pytest.approx([t / 1000 for t in times])


def with_display_matrix(path, a, b, c, d):
    """Puts the matrix of ISO 14496-12 into the MP4's track header."""
    content = bytearray(path.read_bytes())
    at = content.index(b"tkhd") + 44
    content[at : at + 20] = struct.pack(">5i", *(round(n * 65536) for n in (a, b, 0, c, d)))
    return saved(path, content)


@pytest.mark.parametrize(
    ("matrix", "upright"),
    [
        ((0, 1, -1, 0), lambda rows: np.rot90(rows, -1)),  # a phone held upright
        ((0, -1, 1, 0), np.rot90),
        ((-1, 0, 0, -1), lambda rows: np.rot90(rows, 2)),
        ((-1, 0, 0, 1), np.fliplr),
    ],
    ids=["clockwise", "anticlockwise", "upside down", "mirrored"],
)
def test_a_rotated_file_comes_out_upright(tmp_path, matrix, upright):
    source = write_video(tmp_path / "in.mp4", colourful_frames(1), "mpeg4")
    right = upright(decoded_frames(source)[0].to_ndarray()[:144])
    encode(with_display_matrix(source, *matrix), tmp_path / "out.mp4", *FINE)
    (picture,) = decoded_frames(tmp_path / "out.mp4")
    assert picture.rotation == 0
    assert psnr(picture.to_ndarray()[: picture.height], right) > 48


def test_a_slanted_file_is_refused_by_name(tmp_path):
    source = write_video(tmp_path / "in.mp4", colourful_frames(1), "mpeg4")
    with_display_matrix(source, 0.7071, 0.7071, -0.7071, 0.7071)
    status, messages = run("encode", source, "-o", tmp_path / "out.mp4")
    assert status == 1
    assert "is rotated by" in messages


def test_interlaced_video_loses_its_combing_or_is_refused_by_name(tmp_path):
    still = np.frombuffer(real_frames()[0], np.uint8).reshape(-1, 176)
    moments = [np.roll(still, 6 * step, axis=1) for step in range(8)]
    woven = [moment.copy() for moment in moments[::2]]
    for frame, later in zip(woven, moments[1::2], strict=True):
        frame[1:144:2] = later[1:144:2]
    content = y4m([frame.tobytes() for frame in woven], f"{QCIF_HEADER} It")
    encode(saved(tmp_path / "in.y4m", content), tmp_path / "out.mp4", *FINE)

    pictures = decoded_frames(tmp_path / "out.mp4")
    assert times_of(tmp_path / "out.mp4") == pytest.approx([n / 30 for n in range(4)])
    right = moments[4][:144]
    assert psnr(pictures[2].to_ndarray()[:144], right) > psnr(woven[2][:144], right) + 8
    assert "interlaced" in piped(content, "encode", "-", "-o", "-")[2]


def test_size_scales_a_file_and_keeps_its_shape(tmp_path):
    source = write_video(tmp_path / "in.mkv", colourful_frames(1))
    encode(source, tmp_path / "out.mp4", "--size", "88x144", *FINE)
    with av.open(str(tmp_path / "out.mp4")) as container:
        assert container.streams.video[0].sample_aspect_ratio == Fraction(2)
        assert psnr(next(container.decode()), colourful_frames(1, (88, 144))[0]) > 38


def test_a_stream_that_changes_size_keeps_the_first(tmp_path):
    parts = [
        write_video(tmp_path / f"{size[0]}.ts", colourful_frames(3, size), "libx264").read_bytes()
        for size in ((176, 144), (352, 288))
    ]
    encode(saved(tmp_path / "in.ts", b"".join(parts)), tmp_path / "out.mp4", *FINE)
    pictures = decode_file(tmp_path / "out.mp4")
    assert min(psnr(*pair) for pair in zip(pictures, 2 * colourful_frames(3), strict=True)) > 30
    assert times_of(tmp_path / "out.mp4") == pytest.approx([n / 25 for n in range(6)])


def test_a_container_can_come_through_a_pipe(tmp_path):
    content = write_video(tmp_path / "in.mkv", colourful_frames()).read_bytes()
    status, stream, _ = piped(content, "encode", "-", "-o", "-", *FINE)
    assert status == 0
    assert min(psnr(*pair) for pair in zip(decode(stream), colourful_frames(), strict=True)) > 48


def test_ctrl_c_ends_the_wait_for_a_container_that_has_stalled(tmp_path):
    content = write_video(tmp_path / "in.mkv", colourful_frames(60)).read_bytes()
    output, stats = tmp_path / "out.mp4", tmp_path / "stats.jsonl"
    with started("encode", "-", "-o", output, "--stats", stats, *QUICK) as process:
        process.stdin.write(content[:-5000])
        wait_until(lambda: len(stats_of(stats)) == 59)
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE_SECONDS) == 0
    assert len(decode_file(output)) == 59


def test_a_file_with_b_frames_and_an_awkward_name_comes_out_in_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "concat:12:30 %d.mp4", clip_path("carphone_pristine").read_bytes())
    encode("concat:12:30 %d.mp4", "pipe:1 %d.mp4", "--frames", 10, *FINE)
    pictures = decode_file((tmp_path / "pipe:1 %d.mp4").read_bytes())
    assert min(psnr(*pair) for pair in zip(pictures, real_frames()[:10], strict=True)) > 48


def test_a_cut_off_file_gives_its_frames_and_a_warning(tmp_path):
    content = write_video(tmp_path / "whole.avi", colourful_frames(6), "rawvideo").read_bytes()
    messages = encode(saved(tmp_path / "in.avi", content[:-50_000]), tmp_path / "out.mp4", *FINE)
    assert "damaged or cut off" in messages
    pictures = decode_file(tmp_path / "out.mp4")
    assert min(psnr(a, i420(b)) for a, b in zip(pictures, colourful_frames(4), strict=True)) > 48


def test_what_is_no_video_is_refused(tmp_path):
    status, messages = run(
        "encode", saved(tmp_path / "a.mp4", b"text" * 99), "-o", tmp_path / "b.mp4"
    )
    assert status == 1
    assert "no video" in messages


@pytest.mark.parametrize("codec", ["libx264", "mpeg4", "mjpeg"])
def test_damage_that_the_decoder_conceals_is_warned_of(tmp_path, codec):
    frames = colourful_frames(6, pixel_format="yuvj420p" if codec == "mjpeg" else "yuv420p")
    whole, source = tmp_path / "whole.mkv", tmp_path / "in.mkv"
    write_video(whole, frames, codec, prepare=lambda stream: setattr(stream, "bit_rate", 10**7))
    with av.open(str(whole)) as original, av.open(str(source), "w") as copy:
        stream = copy.add_stream_from_template(original.streams.video[0])
        for number, packet in enumerate(list(original.demux())[:-1]):
            if number == 0:  # the container stays sound, and the end of the picture is noise
                noise = random.Random(1).randbytes(packet.size // 4)
                packet.update(bytes(packet)[: -len(noise)] + noise)
            packet.stream = stream
            copy.mux(packet)
    assert "damaged" not in encode(whole, tmp_path / "out.mp4", *QUICK)
    assert "is damaged or cut off, first near frame 0" in encode(
        source, tmp_path / "out.mp4", *QUICK
    )


def test_an_avi_with_b_frames_keeps_its_even_timing(tmp_path):
    with av.open(str(tmp_path / "in.avi"), "w") as container:
        stream = container.add_stream("libx264", rate=25, width=176, height=144)
        for number, frame in enumerate(colourful_frames(20)):
            frame.pts, frame.time_base, frame.pict_type = number, Fraction(1, 25), 0
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    assert "warning" not in encode(tmp_path / "in.avi", tmp_path / "out.mp4", *QUICK)
    assert times_of(tmp_path / "out.mp4") == pytest.approx([n / 25 for n in range(20)])


def test_annex_b_plays_at_the_rate_in_its_headers(tmp_path):
    encode(saved(tmp_path / "in.y4m", y4m()), tmp_path / "in.h264", "--fps", 10, *QUICK)
    assert "warning" not in encode(tmp_path / "in.h264", tmp_path / "out.mp4", *QUICK)
    assert times_of(tmp_path / "out.mp4") == pytest.approx([n / 10 for n in range(30)])


@pytest.mark.parametrize("kind", ["y4m", "yuv", "mkv"])
def test_another_thread_can_end_the_wait_for_a_pipe(tmp_path, kind):
    frames = colourful_frames(60, (32, 32))
    content = {
        "y4m": y4m([i420(frames[0])], "W32 H32 F25:1"),
        "yuv": i420(frames[0]),
        "mkv": write_video(tmp_path / "in.mkv", frames).read_bytes()[:-500],
    }[kind]
    reading, writing = os.pipe()
    with open(reading), open(writing, "wb", buffering=0) as writer:
        writer.write(content)
        with open_source(f"/proc/self/fd/{reading}", InputOptions(size=(32, 32))) as source:
            threading.Timer(0.05, source.interrupt).start()
            with pytest.raises(InputError, match="was stopped"):
                list(source)
