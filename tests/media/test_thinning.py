"""`--max-fps`, on made-up sources and through the command."""

import random
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest

from roi_embedded.media.sources.decoder import Decoder
from roi_embedded.media.sources.filters import Normalizer
from roi_embedded.media.sources.inputs import open_source
from roi_embedded.media.sources.source import Frame, InputOptions, Source
from roi_embedded.media.sources.thinning import Thinned
from roi_embedded.media.video import VideoFormat
from tests.support.cli import QUICK, encode, run, saved, stats_of, times_of, y4m
from tests.support.pictures import colourful_frames, psnr, write_video
from tests.support.video import decode_file, real_frames


class Numbered(Source):
    """Frames that hold their numbers. `jitter` is in periods, either way."""

    name = "numbered"

    def __init__(self, numbers, fps, claimed=None, jitter=0.0):
        self.format, self.frame_count = VideoFormat(16, 16, Fraction(claimed or fps)), len(numbers)
        self._numbers, self._fps, self._jitter = numbers, Fraction(fps), jitter

    def __iter__(self):
        chance, last = random.Random(1), -1
        for number in self._numbers:
            error = Fraction(chance.uniform(-self._jitter, self._jitter)) if number else 0
            yield Frame(b"%d" % number, (number + error) / self._fps, number - last - 1)
            last = number

    def close(self):
        pass


def taken(source, max_fps):
    return [int(frame.data) for frame in Thinned(source, Fraction(max_fps))]


@pytest.mark.parametrize("fps", [25, 30, Fraction(30000, 1001), 60])
@pytest.mark.parametrize("max_fps", [Fraction(1, 2), 1, 5, 7, 10, 14, 24, 25, 100])
def test_the_rate_the_count_and_the_times_are_right(fps, max_fps):
    thinned = Thinned(Numbered(range(601), fps), Fraction(max_fps))
    frames = list(thinned)
    assert thinned.format.fps == min(fps, max_fps)
    assert len(frames) == thinned.frame_count == pytest.approx(601 / fps * min(fps, max_fps), abs=1)
    assert all(frame.time * fps == int(frame.data) and not frame.missed for frame in frames)
    assert np.ptp(np.diff([int(frame.data) for frame in frames])) <= 1


@pytest.mark.parametrize(
    ("fps", "max_fps", "steps"),
    [(30, 5, {6}), (29.97, 5, {6}), (30.03, 5, {6, 7}), (25, 10, {2, 3}), (30, 30, {1})],
)
def test_jitter_and_drift_leave_the_steps_even(fps, max_fps, steps):
    numbers = taken(Numbered(range(3000), fps, round(fps), jitter=0.2), max_fps)
    assert set(np.diff(numbers)) == steps
    assert len(numbers) <= 3000 / fps * max_fps + 1


@pytest.mark.parametrize(("fps", "claimed"), [(30, 8), (15, 30)])
def test_a_source_that_misstates_its_rate_is_held_to_the_limit(fps, claimed):
    assert len(taken(Numbered(range(20 * fps), fps, claimed), 10)) == pytest.approx(200, abs=3)


def test_a_loss_counts_at_the_lower_rate_and_earns_no_burst():
    numbers = [*range(8), *range(10, 20), *range(50, 70)]
    frames = Thinned(Numbered(numbers, 30), Fraction(5))
    expected = [(0, 0), (6, 0), (12, 0), (18, 0), (50, 4), (56, 0), (62, 0), (68, 0)]
    assert [(int(frame.data), frame.missed) for frame in frames] == expected


@pytest.mark.parametrize(
    ("flags", "count"),
    [((), 4), (("--frames", 3), 3), (("--duration", "0.4s"), 2), (("--loop", "--frames", 7), 7)],
)
def test_the_command_keeps_real_time(tmp_path, flags, count):
    frames, out, stats = real_frames()[:20], tmp_path / "out.mp4", tmp_path / "stats.jsonl"
    flags += ("--max-fps", 5, "--qp", 8, "--stats", stats, *QUICK)
    assert "dropped" not in encode(saved(tmp_path / "in.y4m", y4m(frames)), out, *flags)
    assert times_of(out) == pytest.approx([n / 5 for n in range(count)])
    assert stats_of(stats)[0]["video"]["fps"] == 5
    assert min(map(psnr, decode_file(out), (2 * frames)[::6])) > 45


@pytest.mark.parametrize(("codec", "decoded"), [("mjpeg", 4), ("mpeg4", 21)])
def test_frames_that_are_left_out_cost_the_least(tmp_path, monkeypatch, codec, decoded):
    """No JPEG needs another. The last packet of other video is the empty one that drains it."""
    frames = colourful_frames(20, pixel_format="yuvj420p" if codec == "mjpeg" else "yuv420p")
    path = str(write_video(tmp_path / "in.mkv", frames, codec))
    with open_source(path, InputOptions()) as source:
        right = list(source)[::5]
    for owner, name in [(Decoder, "_decode"), (Normalizer, "render")]:
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, mock.create_autospec(real, side_effect=real))
    with open_source(path, InputOptions(max_fps=Fraction(5))) as source:
        assert list(source) == right
    assert (Decoder._decode.call_count, Normalizer.render.call_count) == (decoded, 4)


def test_a_rate_past_the_limits_is_refused(tmp_path):
    outcome = run("encode", "in.y4m", "-o", tmp_path / "out.mp4", "--max-fps", 5000)
    assert (outcome.status, "--max-fps must be from" in outcome.messages) == (2, True)
