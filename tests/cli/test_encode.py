import contextlib
import os
import pty
import subprocess
import sys
from pathlib import Path
from statistics import fmean, median

import pytest

from roi_embedded import Encoder
from tests.support.cli import (
    PATIENCE_SECONDS,
    QUICK,
    encode,
    saved,
    started,
    stats_of,
    wait_until,
    y4m,
)
from tests.support.preload import preloading
from tests.support.system import ROOT
from tests.support.video import decode, decode_file, luma_psnr, real_frames


@pytest.fixture
def clip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return saved(tmp_path / "in.y4m", y4m())


def test_flags_mean_what_the_keywords_mean(clip):
    flags = "--bitrate 90k --buffer 1s --work 300k --keyint 12 --slice-bytes 400 --profile main"
    encode(clip, "out.h264", *flags.split(), "--fps", 15, "--tools", "cabac,deblock,halfpel")
    encoder = Encoder(
        176, 144, 15, bitrate=90_000, buffer=1, work=300_000, keyint=12, slice_bytes=400,
        profile="main", tools=["cabac", "deblock", "halfpel"],
    )  # fmt: skip
    assert Path("out.h264").read_bytes() == b"".join(encoder.encode(f).data for f in real_frames())


def test_max_bitrate_caps_a_fixed_quality(clip):
    flags = ("--qp", 12, "--loop", "--duration", "5s", *QUICK)
    encode(clip, "free.h264", *flags)
    encode(clip, "capped.h264", *flags, "--max-bitrate", "200k")
    allowed_bytes = 200_000 * (5 + 0.5) / 8  # with the default buffer
    assert os.path.getsize("capped.h264") <= allowed_bytes < os.path.getsize("free.h264") / 2


def test_stats_and_summary_tell_the_truth(clip):
    summary = encode(clip, "out.h264", "--stats", "run.jsonl", "--work", "400k")
    lines, stream = stats_of("run.jsonl"), Path("out.h264").read_bytes()
    assert [(line["format"], line["frame"]) for line in lines] == [(1, n) for n in range(30)]
    assert sum(line["bytes"] for line in lines) == len(stream)
    qualities = list(map(luma_psnr, decode(stream), real_frames()))
    assert [line["psnr"] for line in lines] == pytest.approx(qualities, abs=0.001)
    assert (
        f"30 frames (1.0 s), {len(stream) / 1e3:.1f} kB, {len(stream) * 8e-3:.1f} kbit/s" in summary
    )
    assert f"PSNR {fmean(line['psnr'] for line in lines):.2f} dB" in summary

    maps = [line["maps"] for line in lines if "maps" in line]
    assert sum(each["frames"] for each in maps) == 30
    mapped_bits = sum(sum(each["bits"]) * each["frames"] for each in maps)
    assert mapped_bits == pytest.approx(8 * len(stream), rel=0.1)


def test_a_terminal_gets_a_progress_bar_and_a_log_does_not(clip):
    ours, theirs = pty.openpty()
    with started("encode", clip, "-o", "out.h264", *QUICK, stderr=theirs) as process:
        os.close(theirs)
        screen = b""
        with contextlib.suppress(OSError):  # which is how a terminal ends
            while part := os.read(ours, 4096):
                screen += part
        assert process.wait(PATIENCE_SECONDS) == 0
    os.close(ours)
    assert b"[#...................] 3%" in screen
    assert b"\x1b[Kout.h264: 30 frames" in screen
    assert encode(clip, "out.h264", *QUICK).startswith("out.h264: 30 frames")
    assert encode(clip, "out.h264", "--quiet", *QUICK) == ""


def test_a_budget_under_the_floor_gives_one_warning_and_a_valid_stream(clip):
    messages = encode(clip, "out.mp4", "--work", 1, "--recon", "recon.y4m", "--quiet")
    assert messages.startswith("roi-embedded: warning: ")
    assert messages.count("\n") == 1
    assert decode_file("out.mp4") == decode_file("recon.y4m")


def test_an_empty_battery_ends_the_run_cleanly(clip):
    flags = (
        "--loop",
        "--battery",
        "emulated:1mAh",
        "--device",
        "pi-zero",
        "--frames",
        5000,
        *QUICK,
    )
    messages = encode(clip, "out.mp4", "--recon", "recon.y4m", *flags)
    assert "Stopped: " in messages
    assert "battery" in messages.partition("Stopped: ")[2].splitlines()[0]
    assert decode_file("out.mp4") == decode_file("recon.y4m")


def test_a_starved_bitrate_skips_frames_and_holds(clip, tmp_path):
    source = saved(
        tmp_path / "pal.y4m", y4m(real_frames("bikes", 25, (720, 576)), "W720 H576 F25:1")
    )
    flags = ("--bitrate", "20k", "--loop", "--duration", "10s", "--stats", "run.jsonl", *QUICK)
    assert "skipped" in encode(source, "out.h264", *flags)
    stream, lines = Path("out.h264").read_bytes(), stats_of("run.jsonl")
    assert 8 * len(stream) / 10 == pytest.approx(20_000, rel=0.1)
    pictures, frames = decode(stream), 10 * real_frames("bikes", 25, (720, 576))
    qualities = [luma_psnr(*pair) for pair in zip(pictures[::10], frames[::10], strict=True)]
    assert qualities == pytest.approx([line["psnr"] for line in lines[::10]], abs=0.001)
    assert median(qualities) > 18


@pytest.mark.parametrize("flag", ["--keyint", "--intra-refresh"])
def test_a_decoder_can_join_late(clip, flag):
    encode(clip, "out.h264", flag, 8, "--recon", "recon.y4m", *QUICK)
    stream = Path("out.h264").read_bytes()
    assert stream.count(b"\0\0\1\x67") >= 4
    joined = stream[stream.index(b"\0\0\1\x67", len(stream) // 3) :]
    assert decode(joined, strict=False)[-3:] == decode_file("recon.y4m")[-3:]


def test_the_budget_holds_again_after_the_cpu_throttles(clip, tmp_path):
    frames = real_frames("carphone_pristine", 30, (352, 288))
    free = Encoder(352, 288)
    budget_ms = median(free.encode(frame).stats.cpu_ms for frame in frames[:10]) / 3
    environment = preloading(Path(__file__).with_name("throttle.c"), tmp_path)
    environment["THROTTLE_FILE"] = "throttled"
    flags = ("--frame-time", f"{budget_ms:.3f}ms", "--stats", "run.jsonl", "--recon", "recon.y4m")
    with started(
        "encode", "-", "--size", "cif", "-o", "out.mp4", *flags, env=environment
    ) as process:
        process.stdin.write(b"".join(frames))
        wait_until(lambda: len(stats_of("run.jsonl")) == 30)
        Path("throttled").touch()
        process.communicate(b"".join(reversed(frames)), PATIENCE_SECONDS)
    # Medians, since a loaded machine disturbs single frames.
    before, after = stats_of("run.jsonl")[15:30], stats_of("run.jsonl")[33:48]
    assert median(line["cpu_ms"] for line in after) < 1.1 * budget_ms
    assert median(line["work"] for line in after) < 0.9 * median(line["work"] for line in before)
    assert decode_file("out.mp4") == decode_file("recon.y4m")


def test_the_demo_encodes_at_three_budgets_and_writes_a_report(tmp_path):
    demo = [sys.executable, ROOT / "demos/budgets.py", tmp_path, "--frames", "10"]
    table = subprocess.run(demo, capture_output=True, text=True, check=True).stdout
    assert table.count(" dB ") == 4
    assert [len(decode_file(video)) for video in tmp_path.glob("*.mp4")] == [10] * 4
    assert "Time against budget" in (tmp_path / "report.html").read_text()
