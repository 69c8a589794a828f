"""A recording's own files: their names, what is deleted, and what is done after a kill."""

import json
import os
import shutil
import subprocess
import time
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import pytest

from roi_embedded import Encoder
from roi_embedded.errors import SettingsError
from roi_embedded.media.recording import ledger
from roi_embedded.media.recording.events import OwnEvent
from roi_embedded.media.sinks.sink import OutputWarning
from roi_embedded.stream.signature import is_our_stream
from tests.support.card import caught_up, open_file, pictures, record, recording, units
from tests.support.cli import QUICK, encode, run, saved, started, stats_of, wait_until, y4m
from tests.support.motion import visit
from tests.support.system import need_packages
from tests.support.video import decode_file

SECOND = b"".join(unit.data for unit in units(30))
TWO_FILES = round(2.5 * len(SECOND))


@pytest.fixture(autouse=True)
def clip(tmp_path, monkeypatch):
    (tmp_path / "card").mkdir()
    monkeypatch.chdir(tmp_path / "card")
    return saved(tmp_path / "in.y4m", y4m())


def shown():
    return sorted(name for name in os.listdir() if not name.startswith("."))


def test_keep_deletes_the_oldest_of_its_own_and_nothing_else():
    others = [
        "a.h264", "a-1.h264", "a-00001.h264", "a-20250101.h264", "a-0001.h264.bak", "a-0001.mp4",
        "b-a-0001.h264", "a-best.h264", "a-0000.h264", "a-\N{ARABIC-INDIC DIGIT ONE}001.h264",
    ]  # fmt: skip
    for name in [*others, "a-0001.h264"]:
        saved(Path(name), SECOND)
    os.symlink("a-best.h264", "a-0002.h264")
    os.mkdir("a-0003.h264")
    record(units(150), "a.h264", segment=1, keep=TWO_FILES)
    assert set(shown()) == {*others, *(f"a-000{number}.h264" for number in (2, 3, 7, 8))}


def test_the_users_own_files_stay_whatever_their_names(clip):
    need_packages("ffmpeg")
    subprocess.run(["ffmpeg", "-v", "error", "-i", clip, "a-0002.mp4"], check=True)
    encode(clip, "a-2024.mp4", *QUICK)
    saved(Path("a-0001.mp4"), b"notes")
    theirs = {name: Path(name).read_bytes() for name in shown()}
    record(units(90), "a.mp4", segment=1, keep=TWO_FILES)
    shutil.copy("a-2027.mp4", "a-0500.mp4")  # after the first run
    saved(Path("a-2026.mp4"), Path("a-2026.mp4").read_bytes()[:-100])  # trimmed in an editor
    record(units(150), "a.mp4", segment=1, keep=TWO_FILES)
    assert shown() == sorted([*theirs, "a-0500.mp4", "a-2026.mp4", "a-2031.mp4", "a-2032.mp4"])
    assert theirs == {name: Path(name).read_bytes() for name in theirs}


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"profile": "baseline", "intra_refresh": 5000},
        {"profile": "main", "aspect": Fraction(12, 11), "color_matrix": "bt709"},
    ],
    ids=str,
)
@pytest.mark.parametrize("size", [(16, 16), (1918, 1080), (4096, 2304)], ids=str)
def test_every_stream_of_ours_is_known_as_such(size, settings):
    assert is_our_stream(Encoder(*size, 29.97, **settings).headers())


def test_a_keep_that_the_first_file_outgrows_deletes_nothing():
    for number in (1, 2):
        saved(Path(f"a-000{number}.h264"), 5 * SECOND)
    with pytest.warns(OutputWarning, match="--keep"):
        try:
            failure = record(units(300), "a.h264", segment=5, keep=2 * len(SECOND))
        except SettingsError as raised:  # if it is found before the frames end
            failure = raised
    assert "smaller than one file" in str(failure)
    assert shown() == ["a-0001.h264", "a-0002.h264", "a-0003.h264"]
    assert decode_file("a-0003.h264")[:60] == pictures(60)


def test_an_event_that_never_ends_cannot_fill_the_disk():
    told = pytest.warns(OutputWarning, match="--keep")
    with told, recording("a.h264", on_motion=True, keep=TWO_FILES) as recorder:
        for first, count in ((0, 30), (30, 600)):
            recorder.mark(OwnEvent("start", 0))
            for unit in units(count, first):
                recorder.write_clip(unit)
            recorder.mark(OwnEvent("end", 1))
    assert sum(map(os.path.getsize, shown())) <= TWO_FILES


def test_keep_never_deletes_the_input(clip):
    encode(clip, "a-0001.mp4", *QUICK)
    for flags in (("--keep", "1MB"), ("--keep-free", "1MB")):
        status, messages = run("encode", "a-0001.mp4", "-o", "a.mp4", "--segment", "1s", *flags)
        assert status == 2
        assert "might be lost" in messages


def test_room_is_made_before_the_first_file_ends():
    record(units(150), "a.h264", segment=1)
    with recording("a.h264", segment=60, keep=TWO_FILES) as recorder:
        recorder.write(next(units(1)))
        caught_up(recorder.outputs[0])
        assert shown() == ["a-0004.h264", "a-0005.h264", "a-0006.h264"]


def test_keep_free_deletes_while_a_file_grows(monkeypatch):
    def disk(_):
        free = 6 * len(SECOND) - sum(map(os.path.getsize, shown()))
        return SimpleNamespace(f_frsize=1, f_blocks=6 * len(SECOND), f_bavail=free)

    record(units(120), "a.h264", segment=1)
    monkeypatch.setattr(os, "statvfs", disk)
    with recording("a.h264", segment=60, keep_free=2 * len(SECOND)) as recorder:
        for unit in units(60):
            recorder.write(unit)
        wait_until(lambda: shown() == ["a-0003.h264", "a-0004.h264", "a-0005.h264"])


def test_a_keep_free_beyond_the_disk_is_refused(clip):
    status, messages = run("encode", clip, "-o", "a.mp4", "--dated", "--keep-free", "900000GB")
    assert (status, shown()) == (2, [])
    assert "the whole disk" in messages


@pytest.mark.parametrize("dated", [False, True])
def test_no_name_comes_again_after_the_files_are_moved_away(monkeypatch, dated):
    monkeypatch.setattr(time, "time", lambda: 1e9)  # as on a board that has no clock
    names = []
    for _ in range(3):
        record(units(60), "a.h264", segment=1, dated=dated)
        names += shown()
        for name in shown():
            os.unlink(name)
    assert len(set(names)) == len(names) == 6


def test_runs_that_overlap_share_no_file_and_delete_no_open_one():
    options = {"segment": 1, "keep": TWO_FILES}
    with recording("a.h264", **options) as slow:
        for unit in units(30):
            slow.write(unit)
        caught_up(slow.outputs[0])
        assert record(units(150), "a.h264", **options) is None
        assert shown() == ["a-0001.h264", "a-0005.h264", "a-0006.h264"]
        assert decode_file("a-0001.h264") == pictures(30)
    assert slow.failure is None


def test_dated_files_are_named_by_their_start_and_cut_on_the_clocks_marks(monkeypatch, clip):
    monkeypatch.setenv("TZ", "NPT-5:45")  # whose hours do not start with UTC's
    time.tzset()
    try:
        monkeypatch.setattr(time, "time", datetime(2026, 5, 4, 6, 12, 9).timestamp)
        saved(clip, y4m(header="W176 H144 F1:300"))
        encode(clip, "door.mp4", "--dated", "--segment", "1h", *QUICK)
    finally:
        monkeypatch.delenv("TZ")
        time.tzset()
    assert shown() == [f"door-20260504-{start}.mp4" for start in ("061209", "070209", "080209")]
    assert [len(decode_file(name)) for name in shown()] == [10, 12, 8]


def test_on_file_gets_each_file_of_an_event_and_of_each_output_when_it_is_whole(clip):
    saved(clip, y4m(visit(6, (3, 5))))
    os.mkdir("../hub")
    flags = ("--on-motion", "--segment", "2s", "--on-file", 'cp "$ROI_FILE" ../hub', *QUICK)
    encode(clip, "$(a) b.mp4", "-o", "c.ts", *flags)
    assert len(shown()) >= 6
    assert sorted(os.listdir("../hub")) == shown()
    assert all(Path(name).read_bytes() == Path("../hub", name).read_bytes() for name in shown())


def test_on_file_gets_a_plain_file_too(clip):
    encode(clip, "a.mp4", "--on-file", 'mv "$ROI_FILE" done.mp4', *QUICK)
    assert os.listdir() == ["done.mp4"]
    assert len(decode_file("done.mp4")) == 30


def test_the_next_run_hands_over_what_a_kill_has_left(clip):
    flags = ("--on-motion", "--events", "e.jsonl", "--on-file", 'echo "$ROI_FILE" >> log', *QUICK)
    with started("encode", "-", "-o", "a.mp4", *flags) as process:
        process.stdin.write(y4m(visit(5, (4, 5))))
        wait_until(lambda: stats_of("e.jsonl"))
    for _ in range(2):
        encode(clip, "a.mp4", *flags, "--frames", 3)
    start, end = stats_of("e.jsonl")
    assert (end["event"], end["file"], end["saved"]) == ("end", start["file"], False)
    assert Path("log").read_text() == "a-0001.mp4\n"
    assert len(decode_file("a-0001.mp4")) > 90


@pytest.mark.parametrize("is_closed", [False, True])
def test_a_killed_mp4_loses_only_a_torn_fragment(is_closed):
    with open_file("a-0001.mp4") as sink:
        for unit in units(40):
            sink.write(unit)
        torn = Path("a-0001.mp4").read_bytes()[:-100]
    if not is_closed:
        saved(Path("a-0001.mp4"), torn)
    line = {"format": 1, "number": 1, "stamp": "", "files": {"a-0001.mp4": None}}
    saved(Path(".a.mp4.ledger"), json.dumps(line).encode())
    record(units(1), "a.mp4", segment=1)
    assert decode_file("a-0001.mp4") == pictures(40 if is_closed else 24)


def test_a_ledger_that_is_cut_off_at_any_byte_keeps_the_files_before():
    record(units(60), "a.h264", segment=1)
    whole = Path(".a.h264.ledger").read_bytes()
    for size in range(0, len(whole), 7):
        for name in shown()[2:]:
            os.unlink(name)
        saved(Path(".a.h264.ledger"), whole[:size] + bytes(size % 3))
        assert record(units(30), "a.h264", segment=1) is None
        assert shown() == ["a-0001.h264", "a-0002.h264", "a-0003.h264"]


def test_a_ledger_leads_to_no_other_file():
    theirs = saved(Path("../a-0001.h264"), SECOND)
    line = {"format": 1, "number": 1, "stamp": "", "files": {str(theirs): len(SECOND)}}
    saved(Path(".a.h264.ledger"), json.dumps(line).encode())
    record(units(150), "a.h264", segment=1, keep=TWO_FILES)
    assert theirs.exists()


def test_a_ledger_of_a_later_format_is_refused_and_kept(clip):
    later = saved(Path(".a.mp4.ledger"), b'{"format": 2}\n')
    status, messages = run("encode", clip, "-o", "a.mp4", "--segment", "1s")
    assert (status, later.read_bytes()) == (1, b'{"format": 2}\n')
    assert "later release" in messages


def test_a_ledger_stays_short(monkeypatch):
    monkeypatch.setattr(ledger, "_SPARE_LINES", 4)
    record(units(600), "a.h264", segment=1, keep=TWO_FILES)
    assert shown() == ["a-0019.h264", "a-0020.h264"]
    assert len(Path(".a.h264.ledger").read_text().splitlines()) <= 10
