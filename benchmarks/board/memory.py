"""The agent's memory while it records QCIF, on a whole emulated board with 64 MB."""

import argparse
import logging
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from cross.bundle import Build, build
from cross.host import CrossError
from cross.targets import TARGETS
from tests.support.cli import COMMAND, stats_of, y4m
from tests.support.motion import FPS, visit
from tests.support.video import decode_file, luma_psnr, real_frames

from .machine import CLIP, PATIENCE_SECONDS, UART, booted

BAUD = "921600"  # the emulated UART takes no time, so this only widens the link's window
CLIP_FRAMES = 120  # which loop, from the board's own memory
MOST_BYTES = 16_000_000
MOST_GROWTH_BYTES = 100_000  # Python's allocator takes a page now and then


@dataclass
class Outcome:
    console: str
    samples: list[dict[str, int]]  # fields of the agent's /proc/PID/status, from the guest's kernel
    psnr: list[float]  # of each frame recorded, as FFmpeg decodes it

    @property
    def peak_bytes(self) -> int:
        return 1024 * max(sample["VmHWM"] for sample in self.samples)

    @property
    def growth_bytes(self) -> int:
        """Over the second half of the run. Pages of files come and go as the kernel likes."""
        late = [sample["RssAnon"] for sample in self.samples[len(self.samples) // 2 :]]
        return 1024 * (max(late) - late[0])


def record(bundle: Build, folder: Path, frames: int, flags: list[str], systemd: bool) -> Outcome:
    output, events = folder / "recording.mp4", folder / "events.jsonl"
    source = real_frames(count=CLIP_FRAMES)
    if on_motion := "--on-motion" in flags:
        source = visit(CLIP_FRAMES / FPS, (2.5, 3.5))
        flags = [*flags, "--events", str(events)]
    settings = ["--port", UART, "--baud", BAUD, "--source", CLIP]
    with booted(bundle, y4m(source), settings, folder, 128 if systemd else 64, systemd) as board:
        start = board.wait_for("^agent").start()
        line = ["--port", board.port, "--baud", BAUD, "--timeout", "2m"]
        job = ["-o", str(output), "--loop", "--frames", str(frames), *flags]
        subprocess.run([*COMMAND, "record", *line, *job], check=True, timeout=PATIENCE_SECONDS)
        board.wait_for("^agent", since=len(board.said()))
        console = board.said()
    samples = [
        {name: int(value) for name, value in re.findall(r"(\w+):(\d+)", report)}
        for report in re.findall("^agent.*RssAnon.*", console[start:], re.MULTILINE)
    ]
    ends = [(output, frames - 1)]  # each file with the number of its last frame
    if on_motion:
        ends = [
            (e["file"], round(e["time"] * FPS)) for e in stats_of(events) if e["event"] == "end"
        ]
    psnr = [
        luma_psnr(picture, source[(last - back) % CLIP_FRAMES])
        for file, last in ends
        for back, picture in enumerate(reversed(decode_file(file)))
    ]
    return Outcome(console[:start], samples, psnr)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to `record`.")
    parser.add_argument("--target", choices=("pxa270", "armv6", "armv7"), default="pxa270")
    parser.add_argument("--frames", type=int, default=3000)
    parser.add_argument("--systemd", action="store_true", help="instead of BusyBox, in 128 MB")
    arguments, flags = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as folder:
        bundle, flags = build(TARGETS[arguments.target]), flags or ["--bitrate", "64k"]
        outcome = record(bundle, Path(folder), arguments.frames, flags, arguments.systemd)
    first, last = outcome.samples[0], outcome.samples[-1]
    print(outcome.console.strip())
    print(f"{len(outcome.psnr)} frames at {sum(outcome.psnr) / len(outcome.psnr):.1f} dB")
    print(f"agent: user {last['Uid']}, {len(outcome.samples)} samples")
    print(f"resident: {first['VmRSS'] * 1024 / 1e6:.1f} MB idle, ", end="")
    print(
        f"{outcome.peak_bytes / 1e6:.1f} MB at most, {last['RssAnon'] * 1024 / 1e6:.1f} MB its own"
    )
    print(f"growth over the second half: {outcome.growth_bytes / 1e3:.0f} kB")
    if outcome.peak_bytes > MOST_BYTES or outcome.growth_bytes > MOST_GROWTH_BYTES:
        sys.exit("the agent takes more memory than it may")


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="cross: %(message)s")
    try:
        main()
    except CrossError as error:
        sys.exit(f"board: {error}")
