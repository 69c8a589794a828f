import threading
from fractions import Fraction

import pytest

from roi_embedded.errors import InputError
from roi_embedded.media.sources import playback
from roi_embedded.media.sources.playback import WAITING_FRAMES, Live, paced
from roi_embedded.media.sources.source import Frame, InputWarning, Source
from roi_embedded.media.video import VideoFormat
from tests.support.cli import QUICK, encode, piped, saved, stats_of, times_of, y4m
from tests.support.pictures import psnr
from tests.support.video import decode_file, real_frames


class Burst(Source):
    """A camera that sends one frame, waits for a sign, and then floods."""

    name, format, live = "burst", VideoFormat(16, 16), True

    def __init__(self):
        self.go, self.closed = threading.Event(), threading.Event()

    def __iter__(self):
        for number in range(1000):
            yield Frame(b"", Fraction(number, 30))
            self.go.wait()
        raise InputError("unplugged")

    def close(self):
        self.closed.set()


def test_a_slow_reader_gets_the_newest_frames_and_a_count_of_the_rest():
    camera = Burst()
    with Live(camera) as source:
        frames = iter(source)
        assert next(frames).missed == 0
        camera.go.set()
        camera.closed.wait()
        kept = [next(frames) for _ in range(WAITING_FRAMES)]
        with pytest.raises(InputError, match="unplugged"):
            next(frames)
    assert [frame.time * 30 for frame in kept] == list(range(1000 - WAITING_FRAMES, 1000))
    assert sum(frame.missed for frame in kept) == 999 - WAITING_FRAMES


def test_input_faster_than_the_encoder_is_dropped_and_counted_and_keeps_its_timing(tmp_path):
    frames = real_frames("bikes", 20, (640, 272))
    source = saved(tmp_path / "in.y4m", y4m(frames, "W640 H272 F1000:1"))
    flags = ("--realtime", "--loop", "--frames", 200, "--qp", 10, "--simd", "none")
    flags += ("--work", 10**10)  # with no budget, it would take one that keeps up
    messages = encode(source, tmp_path / "out.mp4", "--stats", tmp_path / "stats.jsonl", *flags)

    lines = stats_of(tmp_path / "stats.jsonl")
    missed = sum(line.get("missed", 0) for line in lines)
    assert len(lines) + missed == 200
    assert f"{missed} dropped" in messages
    times = times_of(tmp_path / "out.mp4")
    assert times == pytest.approx([line["time"] - lines[0]["time"] for line in lines])
    for picture, line in zip(decode_file(tmp_path / "out.mp4"), lines, strict=True):
        assert psnr(picture, frames[round(line["time"] * 1000) % 20]) > 45


def test_pacing_waits_until_each_frame_is_due():
    waits = []
    list(paced([Frame(b"", Fraction(hours * 3600)) for hours in (0, 1, 2)], waits.append))
    assert waits == pytest.approx([3600, 7200], abs=100)


@pytest.mark.parametrize(
    ("flags", "count"),
    [(("--frames", 4), 4), (("--duration", "100ms"), 3), (("--loop", "--duration", "0.4s"), 12)],
)
def test_limits_and_loops_give_the_right_frames(tmp_path, flags, count):
    frames = real_frames()[::6]
    encode(saved(tmp_path / "in.y4m", y4m(frames)), tmp_path / "a.mp4", "--qp", 8, *QUICK, *flags)
    pairs = zip(decode_file(tmp_path / "a.mp4"), (3 * frames)[:count], strict=True)
    assert min(psnr(*pair) for pair in pairs) > 45
    assert times_of(tmp_path / "a.mp4") == pytest.approx([n / 30 for n in range(count)])


def test_a_pipe_cannot_loop():
    status, _, messages = piped(y4m(), "encode", "-", "-o", "-", "--loop")
    assert status == 2
    assert "--loop needs a file" in messages


class Frozen(Burst):
    """A pipe whose writer sends one frame, and hangs."""

    live = False


def test_a_pipe_that_hangs_is_told_of_and_not_waited_for_beyond_the_duration(monkeypatch):
    monkeypatch.setattr(playback, "_HUNG_SECONDS", 0.05)
    told = pytest.warns(InputWarning, match="has stopped sending: waiting")
    with told, pytest.raises(InputError, match="--duration"), Live(Frozen(), 1) as source:
        list(source)
