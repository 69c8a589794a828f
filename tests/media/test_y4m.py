import tracemalloc
import warnings
from fractions import Fraction

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roi_embedded.errors import InputError
from roi_embedded.media.sources.inputs import open_source
from roi_embedded.media.sources.source import InputOptions
from tests.support.cli import QCIF_HEADER, QUICK, decoded_frames, encode, piped, run, saved, y4m
from tests.support.pictures import colourful_frames, psnr
from tests.support.video import decode, decode_file, i420, real_frames

FINE = ("--qp", 8, *QUICK)


@pytest.mark.parametrize(
    ("header", "frame_line"),
    [
        ("W176 H144", "FRAME"),
        ("H144  W176 F30:1 I? A0:0 C420\r", "FRAME\r"),
        (f"{QCIF_HEADER} Ip C420jpeg XYSCSS=420JPEG X{'long' * 900}", "FRAME"),
        (f"{QCIF_HEADER} C420mpeg2", "FRAME Ip XTIME=12"),
        (f"{QCIF_HEADER} C420paldv", "FRAME "),
    ],
    ids=["bare", "spaces and CRLF", "long", "frame tags", "paldv"],
)
def test_every_kind_of_header_gives_the_same_pictures(tmp_path, header, frame_line):
    frames = real_frames()[:3]
    encode(saved(tmp_path / "in.y4m", y4m(frames, header, frame_line)), tmp_path / "a.264", *FINE)
    pictures = decode((tmp_path / "a.264").read_bytes())
    assert min(psnr(*pair) for pair in zip(pictures, frames, strict=True)) > 45


@pytest.mark.parametrize("suffix", ["h264", "mp4", "mkv", "ts"])
def test_range_rate_and_aspect_reach_the_stream(tmp_path, suffix):
    header = "W176 H144 F24000:1001 A12:11 XCOLORRANGE=FULL"
    output = tmp_path / f"out.{suffix}"
    encode(saved(tmp_path / "in.y4m", y4m(header=header)), output, *QUICK)
    with av.open(str(output)) as container:
        stream = container.streams.video[0]
        assert next(container.decode(stream)).color_range == av.video.reformatter.ColorRange.JPEG
        assert stream.codec_context.framerate == Fraction(24000, 1001)
        assert stream.sample_aspect_ratio == Fraction(12, 11)


@pytest.mark.parametrize("size", [(640, 360), (1920, 1080), (641, 481), (2, 2), (1, 1)], ids=str)
def test_any_size_gives_the_right_picture(tmp_path, size):
    (frame,) = colourful_frames(1, size)
    source = saved(tmp_path / "in.y4m", y4m([i420(frame)], "W{} H{}".format(*size)))
    messages = encode(source, tmp_path / "out.mp4", "--recon", tmp_path / "recon.y4m", *FINE)

    (picture,) = decoded_frames(tmp_path / "out.mp4")
    width, height = size
    assert (picture.width, picture.height) == (width + width % 2, height + height % 2)
    assert ("is padded to" in messages) == bool(width % 2)
    luma = picture.to_ndarray()[:height, :width]
    assert psnr(luma, np.frombuffer(i420(frame), np.uint8)[: luma.size].reshape(luma.shape)) > 42
    assert psnr(i420(picture)[picture.width * picture.height :], i420(frame)[luma.size :]) > 42
    assert decode_file(tmp_path / "recon.y4m") == [i420(picture)]


@pytest.mark.parametrize(("tag", "layout"), [("422", "yuv422p"), ("444", "yuv444p")])
def test_finer_chroma_is_converted_even_from_a_pipe(tag, layout):
    frames = [i420(frame) for frame in colourful_frames(2, pixel_format=layout)]
    status, stream, _ = piped(y4m(frames, f"{QCIF_HEADER} C{tag}"), "encode", "-", "-o", "-", *FINE)
    assert status == 0
    assert min(psnr(*pair) for pair in zip(decode(stream), colourful_frames(2), strict=True)) > 44


def test_ten_bits_are_converted_from_a_file_and_refused_by_name_from_a_pipe(tmp_path):
    frames = real_frames()[:2]
    deep = [(np.frombuffer(frame, np.uint8).astype("<u2") << 2).tobytes() for frame in frames]
    content = y4m(deep, f"{QCIF_HEADER} C420p10")
    encode(saved(tmp_path / "in.y4m", content), tmp_path / "out.mp4", *FINE)
    assert min(psnr(*p) for p in zip(decode_file(tmp_path / "out.mp4"), frames, strict=True)) > 45

    status, _, messages = piped(content, "encode", "-", "-o", "-")
    assert status == 1
    assert "10-bit" in messages


@pytest.mark.parametrize("missing", [1, 38016, 38019])
def test_a_cut_off_last_frame_leaves_the_whole_ones(tmp_path, missing):
    frames = real_frames()[:3]
    messages = encode(saved(tmp_path / "in.y4m", y4m(frames)[:-missing]), tmp_path / "a.mp4", *FINE)
    assert "cut off in frame 2" in messages
    assert min(psnr(*p) for p in zip(decode_file(tmp_path / "a.mp4"), frames[:2], strict=True)) > 45


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"RIFF" * 10, "not Y4M"),
        (b"YUV4MPEG2 W176 H1", "header is cut off"),
        (b"YUV4MPEG2 " + b"X" * 100_000, "limit of 4096 bytes"),
        (y4m([], "H144"), "no valid width"),
        (y4m([], "W176 H-4"), "no valid height"),
        (y4m([], "W0 H144"), "width must be from 1 to 8192"),
        (y4m([], "W2000000000 H2000000000"), "width must be from 1 to 8192"),
        (y4m([], "W8192 H8192"), "too large"),
        (y4m([], "W176 H144 F1000000:1"), "fps must be"),
        (y4m([], "W176 H144 Ffast"), "no valid frame rate"),
        (y4m([], "W176 H144 Cweird"), "unknown sampling"),
        (y4m([]), "no whole frame"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_header_is_refused_by_name_and_spoils_nothing(tmp_path, content, cause):
    output = saved(tmp_path / "out.mp4", b"precious")
    status, messages = run("encode", saved(tmp_path / "in.y4m", content), "-o", output)
    assert status == 1
    assert cause in messages
    assert output.read_bytes() == b"precious"


def test_damage_in_the_middle_is_an_error_and_the_frames_before_it_play(tmp_path):
    source = saved(tmp_path / "in.y4m", 2 * y4m(real_frames()[:2]))
    status, messages = run("encode", source, "-o", tmp_path / "out.mp4", *QUICK)
    assert status == 1
    assert "frame 2 starts with a second Y4M header" in messages
    assert len(decode_file(tmp_path / "out.mp4")) == 2


NUMBERS = st.sampled_from(["0", "1", "3", "4", "4000", "-1", "1e3", "", "9" * 30, "\u0663"])
TAGS = st.one_of(
    st.builds("{}{}".format, st.sampled_from("WHFAICX"), NUMBERS),
    st.builds("{}{}:{}".format, st.sampled_from("FA"), NUMBERS, NUMBERS),
    st.sampled_from(["C422", "Cmono", "C420p10", "C411", "It", "XCOLORRANGE=FULL"]),
    st.text(max_size=4),
)
PIECES = st.sampled_from([b"FRAME\n" + bytes(12), b"FRAME\n", b"FRAME ", b"\n"]) | st.binary()


@settings(max_examples=250, deadline=None, derandomize=True, database=None)
@given(start=st.sampled_from(["", "W4 H2 "]), tags=st.lists(TAGS), body=st.lists(PIECES))
def test_any_bytes_give_frames_or_a_clear_error(tmp_path_factory, start, tags, body):
    content = y4m([], start + " ".join(tags)) + b"".join(body)
    path = saved(tmp_path_factory.getbasetemp() / "any.y4m", content)
    tracemalloc.start()
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            open_source(str(path), InputOptions()) as source,
        ):
            assert sum(len(frame.data) for frame in source) < len(content)
    except InputError as error:
        assert str(path) in str(error)
    finally:
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert peak < 32 << 20  # one frame of the largest size
