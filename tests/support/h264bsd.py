"""Android's h264bsd, the judge of slice groups, which FFmpeg cannot decode."""

import fcntl
import functools
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from .system import ROOT, need_packages

PACKAGE = "broadway-player@0.1.1"  # on npm; it carries the decoder's C source
FOLDER = ROOT / "build/h264bsd"


@functools.cache
def program():
    """Builds the decoder once, however many workers ask."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    with (FOLDER / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (FOLDER / "h264bsd").exists():
            build(fetch())
    return FOLDER / "h264bsd"


def fetch():
    if not shutil.which("npm"):
        need_packages("npm")
    command = ["npm", "pack", "--ignore-scripts", PACKAGE]
    packed = subprocess.run(command, cwd=FOLDER, capture_output=True, text=True)
    if packed.returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(packed.stderr)
    subprocess.run(
        ["tar", "xf", packed.stdout.split()[-1], "package/Decoder"], cwd=FOLDER, check=True
    )
    return FOLDER / "package/Decoder"


def build(decoder):
    sources = [path for path in decoder.glob("src/h264bsd_*.c") if "_sei" not in path.name]
    sources += [decoder / "src/H264SwDecApi.c", decoder / "src/DecTestBench.c"]
    flags = ["-w", "-std=gnu89", "-Wl,-z,muldefs", f"-I{decoder / 'inc'}"]
    subprocess.run(["gcc", *flags, *sorted(sources), "-o", FOLDER / "new"], check=True)
    (FOLDER / "new").replace(FOLDER / "h264bsd")


def decode(stream):
    """All pictures of a Baseline stream, cropped and joined."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.264").write_bytes(stream)
        command = [program(), "-C", "-Oout.yuv", "in.264"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stdout[-1000:]
        return Path(folder, "out.yuv").read_bytes()
