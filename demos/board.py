"""An agent on an emulated PXA270, a throttled line, a battery on the host, and a file that plays.

python -m demos.board FOLDER [FLAGS OF RECORD...]
"""

import logging
import os
import shlex
import sys
import tempfile
import time
from pathlib import Path

from cross.bundle import build
from cross.emulator import product_command
from cross.host import CrossError
from cross.targets import TARGETS
from roi_embedded.battery.governor import spell_seconds
from roi_embedded.cli.main import main
from tests.support.agent import PATIENT, serving
from tests.support.cli import saved, stats_of, y4m
from tests.support.line import Line
from tests.support.video import decode_file, real_frames

BAUD, FPS, SPEED = 115_200, 15, 1200
BATTERY = f"--battery emulated:1000mAh,speed={SPEED} --runtime 6h --device pxa270"


def show(*words):
    print(f"\n$ roi-embedded {shlex.join(map(str, words))}", flush=True)
    if status := main([*map(str, words), *PATIENT]):
        sys.exit(status)


def demo(folder, flags):
    folder.mkdir(parents=True, exist_ok=True)
    video, stats, page = (folder / name for name in ("out.mp4", "run.jsonl", "report.html"))
    clip = saved(folder / "clip.y4m", y4m(real_frames(count=120)[::2], f"W176 H144 F{FPS}:1"))
    command = product_command(build(TARGETS["pxa270"]))
    print(f"The agent runs on an emulated PXA270, behind a line of {BAUD} baud with bit errors.")
    print(f"The host emulates its battery, at {SPEED} times the speed of the video.")
    with (
        tempfile.TemporaryDirectory() as ports,
        Line(ports, BAUD, bit_errors=1e-5) as line,
        serving(line, clip, "--loop", command=command),
    ):
        show("status", "--port", line.host)
        print("Load and memory are those of the emulator.")
        started = time.monotonic()
        outputs = ("-o", video, "--stats", stats, "--report", page)
        show("record", "--port", line.host, *outputs, "--bitrate", "64k", *BATTERY.split(), *flags)
        seconds = time.monotonic() - started
    frames, lines = len(decode_file(video)), stats_of(stats)
    print(f"\nIn {seconds:.0f} s, the battery ran for {spell_seconds(SPEED * len(lines) / FPS)}.")
    print(f"The line damaged {line.up.faults_made + line.down.faults_made} bytes.")
    print(f"FFmpeg decodes {frames} of {len(lines)} frames from {os.path.relpath(video)}.")
    print(f"Open {os.path.relpath(page)} to see the charge, the work and the tools over time.")


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="cross: %(message)s")
    try:
        demo(Path(sys.argv[1]), sys.argv[2:])
    except CrossError as error:
        sys.exit(f"cross: {error}")
