import functools
import itertools
import signal
import subprocess
import sys
import threading
import time
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from roi_embedded.errors import InputError
from roi_embedded.media.sources import rpicam, sensor_modes
from roi_embedded.media.sources.inputs import open_source
from roi_embedded.media.sources.rpicam import RpicamSource
from roi_embedded.media.sources.source import InputOptions
from tests.support.cli import (
    PATIENCE_SECONDS,
    QUICK,
    decoded_frames,
    encode,
    run,
    started,
    stats_of,
    wait_until,
)
from tests.support.fake_rpicam_vid import Board, listing, picture, selected_mode
from tests.support.rpicam import FakeRpicam

SMALL = InputOptions(size=(128, 64), fps=Fraction(50))


@pytest.fixture
def board(tmp_path, monkeypatch):
    return functools.partial(FakeRpicam, tmp_path, monkeypatch)


def taken(count, options=SMALL):
    """Straight from the pipe, where no frame is dropped for being late."""
    with RpicamSource("rpicam:", options) as source:
        return list(itertools.islice(source, count))


def assert_counted_and_timed(frames, fps=50):
    numbers = [frame.data[0] for frame in frames]
    assert [frame.time * fps for frame in frames] == numbers
    assert [frame.missed for frame in frames[1:]] == list(np.diff(numbers) - 1)


def test_with_no_flags_the_colours_are_right_and_the_camera_stops(board, tmp_path):
    camera = board()
    encode("rpicam:", tmp_path / "out.mp4", "--frames", 2, "--qp", 4, *QUICK)
    assert not camera.running
    shown = decoded_frames(tmp_path / "out.mp4")[0]
    assert (shown.width, shown.height, shown.color_range, shown.colorspace) == (640, 480, 2, 6)
    ramp = shown.to_ndarray(format="rgb24")[100, :, 1]
    assert np.abs(ramp - np.linspace(0, 255, 640)).max() < 3


@pytest.mark.parametrize("alignment", [64, 128])
@pytest.mark.parametrize("size", [(176, 144), (320, 240), (800, 600), (1280, 720), (202, 66)])
def test_padding_is_found_and_removed(board, alignment, size):
    board(alignment=alignment)
    for frame in taken(2, InputOptions(size=size)):
        assert frame.data == picture(frame.data[0], *size, stride=size[0])


VGA, HD, FULL_HD = (640, 480), (1280, 720), (1920, 1080)


@pytest.mark.parametrize("old", [False, True])
@pytest.mark.parametrize(
    ("sensor", "size", "fps", "right"),
    [
        ("ov5647", VGA, 30, "640:480:10"),
        ("ov5647", HD, 30, "1296:972:10"),
        ("ov5647", FULL_HD, 30, "1296:972:10"),
        ("imx219", VGA, 30, "1640:1232:10"),
        ("imx219", HD, 15, "1640:1232:10"),
        ("imx219", FULL_HD, 15, "3280:2464:10"),
        ("imx219", VGA, 45, "1920:1080:10"),
        ("imx708", VGA, 30, "2304:1296:10"),
        ("imx708", HD, 10, "2304:1296:10"),
        ("imx708", HD, 120, "1536:864:10"),
        ("imx477", HD, 30, "2028:1520:12"),
        ("imx477", HD, 50, "2028:1080:12"),
        ("imx296", VGA, 60, "1456:1088:10"),
    ],
)
def test_the_smallest_mode_with_the_widest_view_is_chosen(old, sensor, size, fps, right):
    text = listing(Board("", cameras=["imx477", sensor, "imx219"], old=old))
    option = sensor_modes.best_mode(sensor_modes.listed_modes(text, 1), size, fps).option
    assert option == selected_mode(SimpleNamespace(mode=option, framerate=fps), sensor) == right


@pytest.mark.parametrize("crop", ["(0, 0)/0x0", "(65535, 65535)/65535x65535"])
def test_a_list_without_usable_crops_leaves_the_choice_to_the_program(crop):
    text = listing(Board("")).replace("(0, 0)/1456x1088", crop)
    assert sensor_modes.best_mode(sensor_modes.listed_modes(text, 0), VGA, 30) is None


@pytest.mark.parametrize(
    ("name", "fps", "right", "warning"),
    [
        ("rpicam:", 30, "1640:1232:10", ""),
        ("rpicam:1", 30, "2304:1296:10", ""),
        ("rpicam:?mode=640:480:8", 30, "640:480:8", ""),
        ("rpicam:", 100, "640:480:10", "sees 39% of its full width"),
        ("rpicam:", 300, "640:480:10", ""),
    ],
)
def test_the_camera_runs_in_that_mode_or_the_users(board, tmp_path, name, fps, right, warning):
    camera = board(cameras=["imx219", "imx708"])
    flags = ("--size", "128x96", "--fps", fps, "--frames", 1, *QUICK)
    messages = encode(name, tmp_path / "out.h264", *flags)
    assert [run[1] for run in camera.runs] == [right]
    assert warning in messages if warning else "warning" not in messages


def test_the_first_frame_may_take_as_long_as_those_that_are_discarded(board, monkeypatch):
    monkeypatch.setattr(rpicam, "SILENCE_SECONDS", 0.7)
    board(discarded=8)
    assert len(taken(2, InputOptions(size=(128, 64), fps=Fraction(8)))) == 2


def test_another_thread_can_end_the_wait_for_the_first_frame(board):
    board(discarded=8)
    with RpicamSource("rpicam:", InputOptions(fps=Fraction(1, 3600))) as source:
        threading.Timer(0.2, source.interrupt).start()
        with pytest.raises(InputError, match="rpicam-vid"):
            list(source)


@pytest.mark.parametrize(("max_fps", "asked"), [("10", "10"), ("0.4", "1.2"), ("50", "30")])
def test_max_fps_is_asked_of_the_camera(board, tmp_path, max_fps, asked):
    camera = board()
    encode("rpicam:", tmp_path / "out.h264", "--size", "64x64", "--max-fps", max_fps, "--frames", 1)
    (arguments,) = camera.runs
    assert arguments[arguments.index("--framerate") + 1] == asked


def test_frames_lost_to_a_slow_pipe_are_counted_and_timed(board):
    board()
    with RpicamSource("rpicam:", InputOptions(size=(1280, 720), fps=Fraction(50))) as source:
        frames = iter(source)
        first = next(frames)
        time.sleep(1.5)
        frames = [first, *itertools.islice(frames, 10)]
    assert sum(frame.missed for frame in frames) > 50
    assert_counted_and_timed(frames)


def test_a_sensor_slower_than_asked_loses_nothing(board):
    board(most_fps=25, lost=[4])
    assert_counted_and_timed(taken(6), fps=25)


@pytest.mark.parametrize("seconds", [-3600.0005, 10**8])
def test_the_wall_clock_may_be_set_while_it_runs(board, seconds):
    board(step=(3, seconds))
    with pytest.warns(UserWarning, match="clock jumps"):
        frames = taken(8)
    assert_counted_and_timed(frames)


def test_a_crash_restarts_the_program_and_half_a_frame_is_left_out(board, tmp_path):
    camera, stats = board(crash_at=4, lost=[2]), tmp_path / "stats.jsonl"
    flags = ("--size", "128x64", "--fps", 10, "--frames", 5, "--stats", stats, *QUICK)
    messages = encode("rpicam:", tmp_path / "out.mp4", *flags)
    assert "rpicam-vid has ended (failed to queue request): reconnecting" in messages
    times = [line["time"] for line in stats_of(stats)]
    assert times[:3] == [0, 0.1, 0.3]
    assert times[3] > 0.45
    assert times[4] - times[3] == pytest.approx(0.1)
    assert [line.get("missed", 0) for line in stats_of(stats)] == [0, 0, 1, 0, 0]
    assert (len(camera.runs), camera.running) == (2, False)


def test_the_camera_runs_only_while_frames_are_taken(board):
    camera = board(cameras=["imx296"] * 2)
    with open_source("rpicam:1?rotation=180&hflip", SMALL) as source:
        assert (source.live, source.format.full_range, camera.runs) == (True, True, [])
        next(iter(source))
        assert camera.running
    wait_until(lambda: not camera.running)
    assert camera.runs[0][-4:] == ["--camera", "1", "--rotation=180", "--hflip"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_the_camera_does_not_outlive_us(board, tmp_path, number):
    camera, stats = board(), tmp_path / "stats.jsonl"
    words = ("rpicam:", "--size", "128x64", "-o", tmp_path / "a.h264", "--stats", stats)
    with started("encode", *words) as process:
        wait_until(lambda: stats_of(stats))
        process.send_signal(number)
        assert b"warning" not in process.communicate(timeout=PATIENCE_SECONDS)[1]
    wait_until(lambda: not camera.running)


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["rpicam:1"], 1, "selected camera is not available"),
        (["rpicam:?shuter=5"], 1, "unrecognised: --shuter"),
        (["rpicam:", "--size", "32x32"], 2, "64x64 or more"),
        (["rpicam:", "--size", "2304x64"], 1, "gives no frames of 2304x64"),
        (["rpicam:?codec=h264"], 2, "'codec' cannot be passed"),
        (["rpicam:front"], 2, "write rpicam:"),
        (["rpicam:", "--pixel-format", "nv12"], 2, "knows its layout"),
    ],
)
def test_each_obstacle_is_named_and_nothing_is_written(board, tmp_path, words, status, cause):
    camera = board()
    outcome = run("encode", *words, "-o", tmp_path / "out.mp4", "--frames", 3)
    assert (outcome.status, cause in outcome.messages) == (status, True), outcome.messages
    assert not (tmp_path / "out.mp4").exists()
    assert not camera.running


def test_a_missing_program_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "apt install rpicam-apps" in run("encode", "rpicam:", "-o", tmp_path / "a.h264").messages


def test_it_needs_neither_numpy_nor_pyav(board):
    board()
    program = """
import sys
sys.modules.update(numpy=None, av=None)
from roi_embedded.media.sources.inputs import InputOptions, open_source
with open_source("rpicam:", InputOptions(size=(176, 144))) as source:
    assert len(next(iter(source)).data) == 38016
"""
    subprocess.run([sys.executable, "-c", program], check=True)
