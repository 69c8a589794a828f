"""Runs the other encoders: x264 from PyAV's wheel, and Debian's x264 and OpenH264."""

import functools
import subprocess
import tempfile
from fractions import Fraction
from pathlib import Path
from time import process_time
from typing import NamedTuple

import av
import numpy as np

from .measure import Clip, Run, judge

ROOT = Path(__file__).resolve().parents[2]


class Timed(NamedTuple):
    packets: list[bytes]
    seconds: list[float]  # of CPU, for each frame


def run_x264(clip: Clip, preset: str, tune: str, options: dict[str, int]) -> Timed:
    x264 = av.CodecContext.create("libx264", "w")
    x264.width, x264.height = clip.size
    x264.pix_fmt, x264.thread_count = "yuv420p", 1
    x264.framerate, x264.time_base = clip.fps, Fraction(1, clip.fps)
    words = ":".join(f"{name}={value}" for name, value in options.items())
    x264.options = {"preset": preset, "tune": tune, "x264-params": words}
    x264.open()
    pictures = [picture_of(clip, frame, number) for number, frame in enumerate(clip.frames)]
    run = Timed([], [])
    for picture in pictures:
        started = process_time()
        run.packets.extend(map(bytes, x264.encode(picture)))
        run.seconds.append(process_time() - started)
    # Untimed: the frames that a look-ahead held back at the start have paid for these.
    run.packets.extend(map(bytes, x264.encode(None)))
    return run


def picture_of(clip: Clip, frame: bytes, number: int) -> av.VideoFrame:
    rows = np.frombuffer(frame, np.uint8).reshape(-1, clip.size[0])
    picture = av.VideoFrame.from_ndarray(rows, format="yuv420p")
    picture.pts = number
    return picture


def run_openh264(clip: Clip, bitrate: int) -> Timed:
    return _drive("openh264", "", clip, bitrate)


def run_peer(preset: str, clip: Clip, qp: int, repeats: int = 1) -> Run:
    """Debian's x264 at a fixed QP: the fastest of several runs."""
    runs = [_drive("x264", preset, clip, qp) for _ in range(repeats)]
    return judge(clip, b"".join(runs[0].packets), min(np.mean(run.seconds) for run in runs))


def _drive(library: str, preset: str, clip: Clip, rate: int) -> Timed:
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "in.yuv"), Path(folder, "out.264")
        source.write_bytes(b"".join(clip.frames))
        command = [_driver(library), preset, *clip.size, clip.fps, rate, source, output]
        lines = subprocess.run(list(map(str, command)), check=True, capture_output=True).stdout
        sizes, seconds = zip(*map(bytes.split, lines.splitlines()), strict=True)
        with output.open("rb") as stream:
            return Timed([stream.read(int(size)) for size in sizes], list(map(float, seconds)))


@functools.cache
def _driver(library: str) -> Path:
    subprocess.run([ROOT / "scripts/need-packages", f"lib{library}-dev"], check=True)
    program = ROOT / "build" / f"peer-{library}"
    source = Path(__file__).with_name("peer.c")
    flags = ["-O2", "-Wall", f"-D{library.upper()}", f"-l{library}"]
    subprocess.run(["gcc", source, *flags, "-o", program], check=True)
    return program
