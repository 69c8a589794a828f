"""Runs Debian's x264 and OpenH264."""

import functools
import subprocess
import tempfile
from pathlib import Path

from .measure import Clip, Run, judge

ROOT = Path(__file__).resolve().parents[2]
PEERS = ("ultrafast", "openh264", "superfast", "veryfast", "medium")


@functools.cache
def _driver(library: str) -> Path:
    subprocess.run([ROOT / "scripts/need-packages", f"lib{library}-dev"], check=True)
    program = ROOT / "build" / f"peer-{library}"
    source = Path(__file__).with_name("peer.c")
    flags = ["-O2", "-Wall", f"-D{library.upper()}", f"-l{library}"]
    subprocess.run(["gcc", source, *flags, "-o", program], check=True)
    return program


def run_peer(name: str, clip: Clip, qp: int, repeats: int = 1) -> Run:
    """The fastest of several runs."""
    driver = _driver("openh264" if name == "openh264" else "x264")
    with tempfile.TemporaryDirectory() as folder:
        source, stream = Path(folder, "in.yuv"), Path(folder, "out.264")
        source.write_bytes(b"".join(clip.frames))
        command = [str(word) for word in (driver, name, *clip.size, clip.fps, qp, source, stream)]
        seconds = min(
            float(subprocess.run(command, check=True, capture_output=True).stdout)
            for _ in range(repeats)
        )
        return judge(clip, stream.read_bytes(), seconds / len(clip.frames))
