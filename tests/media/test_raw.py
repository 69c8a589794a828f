import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roi_embedded.errors import RoiEmbeddedError
from roi_embedded.media.sources.inputs import open_source
from roi_embedded.media.sources.source import InputOptions
from tests.support.cli import QUICK, decoded_frames, encode, piped, run, saved
from tests.support.pictures import colourful_frames, padded_rows, psnr, shown
from tests.support.video import decode, decode_file, real_frames

FINE = ("--size", "qcif", "--qp", 4, *QUICK)
BYTES_A_PIXEL = {
    "yuv420p": 1, "nv12": 1, "nv21": 1, "yuyv422": 2, "uyvy422": 2, "rgb24": 3, "bgr24": 3,
    "rgb0": 4, "bgr0": 4,
}  # fmt: skip


@pytest.mark.parametrize("padding", [0, 48])
@pytest.mark.parametrize("layout", BYTES_A_PIXEL)
def test_each_pixel_format_and_stride_gives_the_right_colours(tmp_path, layout, padding):
    row_bytes = 176 * BYTES_A_PIXEL[layout]
    frames = colourful_frames(2, pixel_format=layout)
    content = b"".join(padded_rows(frame, row_bytes, row_bytes + padding) for frame in frames)
    flags = ["--pixel-format", layout, *(["--stride", row_bytes + padding] if padding else [])]
    encode(saved(tmp_path / "in.raw", content), tmp_path / "out.mp4", *FINE, *flags)
    for picture, right in zip(
        decoded_frames(tmp_path / "out.mp4"), colourful_frames(2), strict=True
    ):
        assert psnr(shown(picture), shown(right)) > 37


def test_grey_stays_grey(tmp_path):
    luma = real_frames()[0][: 176 * 144]
    flags = ("--pixel-format", "gray", "--full-range")
    encode(saved(tmp_path / "in.raw", luma), tmp_path / "out.mp4", *FINE, *flags)
    (picture,) = decode_file(tmp_path / "out.mp4")
    assert psnr(picture, luma + b"\x80" * (len(luma) // 2)) > 48


@pytest.mark.parametrize("flags", [(), ("--color-matrix", "bt709"), ("--full-range",)], ids=str)
@pytest.mark.parametrize("colour", [(220, 30, 30), (20, 200, 40)], ids=["red", "green"])
def test_rgb_is_tagged_with_the_matrix_that_converted_it(tmp_path, colour, flags):
    source = saved(tmp_path / "in.rgb", bytes(colour) * (176 * 144))
    encode(source, tmp_path / "out.mp4", *FINE, "--pixel-format", "rgb24", *flags)
    (picture,) = decoded_frames(tmp_path / "out.mp4")
    assert picture.colorspace != 2, "unspecified"
    assert list(shown(picture)[70, 90]) == pytest.approx(colour, abs=3)


def test_leftover_bytes_are_named_and_whole_frames_kept_from_a_file_or_a_pipe(tmp_path):
    frames = real_frames()[:3]
    content = b"".join(frames)[:-100]
    from_file = encode(saved(tmp_path / "in.yuv", content), tmp_path / "out.h264", *FINE)
    status, stream, from_pipe = piped(content, "encode", "-", "-o", "-", *FINE)
    assert (status, stream) == (0, (tmp_path / "out.h264").read_bytes())
    assert min(psnr(*pair) for pair in zip(decode(stream), frames[:2], strict=True)) > 48
    for messages in (from_file, from_pipe):
        assert "37916 bytes left over after 2 whole frames" in messages
        assert "--size" in messages


@pytest.mark.parametrize(
    ("length", "hint"), [(176 * 144 * 2, "--pixel-format yuyv422"), (192 * 216, "--stride 192")]
)
def test_the_warning_names_a_flag_that_would_fit(tmp_path, length, hint):
    assert hint in encode(saved(tmp_path / "in.yuv", bytes(length)), tmp_path / "a.h264", *FINE)


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        ((), 2, "--size 640x480"),
        (("--size", "cif"), 1, "less than one frame"),
        (("--size", "99999x99999"), 2, "width must be from 1 to 8192"),
        (("--size", "qcif", "--fps", "5000"), 2, "fps must be"),
        (("--size", "qcif", "--stride", "100"), 2, "stride"),
        (("--size", "qcif", "--pixel-format", "bayer"), 2, "bayer"),
    ],
)
def test_a_wrong_description_is_refused(tmp_path, flags, status, cause):
    source = saved(tmp_path / "in.yuv", real_frames()[0])
    outcome = run("encode", source, "-o", tmp_path / "out.h264", *flags)
    assert outcome.status == status
    assert cause in outcome.messages
    assert not (tmp_path / "out.h264").exists()


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(
    content=st.binary(min_size=1, max_size=40).map(lambda piece: piece * 9),
    size=st.tuples(*[st.integers(0, 9) | st.sampled_from([8192, 10**9])] * 2),
    layout=st.sampled_from([None, "gray", "what", *BYTES_A_PIXEL]),
    stride=st.none() | st.integers(0, 40),
)
def test_any_bytes_give_frames_or_a_clear_error(tmp_path_factory, content, size, layout, stride):
    path = saved(tmp_path_factory.getbasetemp() / "any.yuv", content)
    try:
        options = InputOptions(size, pixel_format=layout, stride=stride)
        with (
            warnings.catch_warnings(record=True, action="always") as said,
            open_source(str(path), options) as source,
        ):
            read = b"".join(frame.data for frame in source)
    except RoiEmbeddedError as error:
        assert len(str(error).split()) > 2
    else:
        assert read and content.startswith(read)
        assert bool(said) == (read != content)
