"""A card that release 2 recorded to opens whole."""

import os
import shutil
from pathlib import Path

import pytest

from tests.support.cli import QUICK, encode, saved, stats_of, y4m
from tests.support.motion import visit
from tests.support.video import decode_file

CARD = Path(__file__).with_name("data") / "card"
WATCH = ("--on-motion", "--events", "door.jsonl", "--qp", 40, *QUICK)


@pytest.fixture
def clip(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(CARD, tmp_path / "card"))
    return saved(tmp_path / "in.y4m", y4m(visit(4, (3, 4), fps=10), "W176 H144 F10:1"))


def test_numbering_goes_on_and_its_files_and_events_stay(clip):
    encode(clip, "door.mp4", *WATCH, "--keep", "1MB")
    for old in CARD.iterdir():
        assert Path(old.name).read_bytes().startswith(old.read_bytes())
    assert [(line["event"], line["file"]) for line in stats_of("door.jsonl")] == [
        (kind, f"door-000{number}.mp4") for number in (1, 2, 3, 4) for kind in ("start", "end")
    ]
    assert all(len(decode_file(f"door-000{number}.mp4")) > 10 for number in (1, 2, 3, 4))


def test_numbering_goes_on_after_clips_that_only_its_events_still_name(clip):
    for path in Path().glob("door-*"):
        path.unlink()
    encode(clip, "door.mp4", *WATCH)
    assert [path.name for path in Path().glob("door-*")] == ["door-0004.mp4"]


@pytest.mark.parametrize("kind", ["mp4", "mkv", "ts", "h264"])
def test_keep_counts_its_files_and_not_the_users(clip, kind):
    theirs = shutil.copy(f"garden-0001.{kind}", f"garden-2024.{kind}")
    encode(clip, f"garden.{kind}", "--segment", "1s", "--duration", "1s", "--qp", 40, *QUICK)
    sizes = [os.path.getsize(f"garden-{number}.{kind}") for number in ("0003", "2025", "2025")]
    flags = ("--segment", "1s", "--duration", "1s", "--qp", 40, "--keep", f"{sum(sizes) + 99}B")
    encode(clip, f"garden.{kind}", *flags, *QUICK)
    left = sorted(path.name for path in Path().glob(f"garden-*.{kind}"))
    assert left == [f"garden-0003.{kind}", theirs, f"garden-2025.{kind}", f"garden-2026.{kind}"]
