import errno
from pathlib import Path

import pytest

from tests.support.cli import QUICK, decoded_frames, piped, saved, stats_of, times_of
from tests.support.network_camera import annex_b, jpegs
from tests.support.pictures import colourful_frames, padded_rows, psnr, shown
from tests.support.preload import preloading


@pytest.fixture(scope="module")
def driver(tmp_path_factory):
    return preloading(Path(__file__).with_name("fake_camera.c"), tmp_path_factory.mktemp("driver"))


@pytest.fixture
def record(driver, tmp_path):
    (tmp_path / "video0").symlink_to("/dev/zero")  # a character device that can be mapped

    def record(code, frame=b"", *flags, stride=0, **faults):
        camera = {"FORMAT": code, "STRIDE": stride, "FRAME": saved(tmp_path / "frame", frame)}
        environment = driver | {f"CAMERA_{k}": str(v) for k, v in (camera | faults).items()}
        words = (
            "-o",
            "out.mp4",
            "--stats",
            "stats.jsonl",
            "--frames",
            4,
            "--qp",
            4,
            *QUICK,
            *flags,
        )
        status, _, messages = piped(b"", "encode", "video0", *words, env=environment, cwd=tmp_path)
        return status, messages

    return record


@pytest.mark.parametrize(
    ("code", "layout", "row"), [("YUYV", "yuyv422", 352), ("NV12", "nv12", 176)]
)
def test_a_camera_gives_its_picture_colours_and_timing(record, tmp_path, code, layout, row):
    (frame,) = colourful_frames(1, pixel_format=layout)
    status, messages = record(code, padded_rows(frame, row, 384), "--size", "vga", stride=384)
    assert status == 0, messages
    assert "does not offer 640x480: it gives 176x144" in messages
    assert "1 dropped" in messages
    assert stats_of(tmp_path / "stats.jsonl")[0]["video"]["fps"] == 10
    assert times_of(tmp_path / "out.mp4") == pytest.approx([0, 0.1, 0.3, 0.4])
    picture = decoded_frames(tmp_path / "out.mp4")[-1]
    assert picture.colorspace == 1
    assert psnr(picture, colourful_frames(1)[0]) > 44


@pytest.mark.parametrize("flags", [(), ("--max-fps", 100)])
def test_an_mjpeg_camera_is_decoded(record, tmp_path, flags):
    status, messages = record("MJPG", *jpegs(colourful_frames(1, pixel_format="yuvj422p")), *flags)
    assert status == 0, messages
    assert psnr(shown(decoded_frames(tmp_path / "out.mp4")[-1]), shown(colourful_frames(1)[0])) > 34
    assert times_of(tmp_path / "out.mp4") == pytest.approx([0, 0.1, 0.3, 0.4])
    assert "1 dropped" in messages


def test_an_h264_camera_is_decoded_and_scaled(record, tmp_path):
    status, messages = record("H264", *annex_b(1), "--size", "88x72")
    assert status == 0, messages
    assert [picture.width for picture in decoded_frames(tmp_path / "out.mp4")] == [88] * 4


@pytest.mark.parametrize(("obeys", "times"), [(1, [0, 0.2, 0.6, 0.8]), (0, [0, 0.3, 0.5, 0.7])])
def test_max_fps_is_asked_of_the_camera_and_kept_anyway(record, tmp_path, obeys, times):
    """Its third frame is spoilt, which shows how many it has made."""
    status, messages = record("GREY", bytes(176 * 144), "--max-fps", 5, OBEYS=obeys)
    assert (status, "warning" in messages) == (0, False), messages
    assert times_of(tmp_path / "out.mp4") == pytest.approx(times)


def test_each_obstacle_has_its_own_message(record):
    assert "another program is using" in record("YUYV", ERRNO=errno.EBUSY)[1]
    assert "rpicam-vid" in record("BA81")[1]
    assert "has no nv12: choose from yuyv422" in record("YUYV", b"", "--pixel-format", "nv12")[1]


@pytest.mark.parametrize(
    ("driver_name", "cause"),
    [("rp1-cfe", "Pi's raw"), ("unicam", "Pi's raw"), ("imx", "media-ctl")],
)
def test_a_csi_receiver_is_named_with_the_way_to_its_camera(record, driver_name, cause):
    status, messages = record("YUYV", DRIVER=driver_name)
    assert status == 1
    assert cause in messages
    assert "give rpicam: as the input" in messages


@pytest.mark.parametrize(
    ("fault", "warning"),
    [({"FAULT": errno.EIO}, "input/output error: restarting"), ({"STEP": -400}, "400.00 s back")],
)
def test_a_passing_error_or_a_clock_step_costs_no_frame(record, tmp_path, fault, warning):
    status, messages = record("GREY", bytes(176 * 144), "--frames", 6, **fault)
    assert status == 0, messages
    assert warning in messages
    assert times_of(tmp_path / "out.mp4") == pytest.approx([0, 0.1, 0.3, 0.4, 0.5, 0.6])


def test_a_camera_that_is_plugged_in_again_goes_on_after_a_gap(record, tmp_path):
    status, messages = record("GREY", bytes(176 * 144), "--frames", 6, FAULT=errno.ENODEV, AWAY=2)
    assert status == 0, messages
    assert "unplugged: reconnecting" in messages
    times = times_of(tmp_path / "out.mp4")
    assert times[3] - times[2] > 0.4  # the third try comes after 0.7 s
    assert times[5] - times[3] == pytest.approx(0.2)
