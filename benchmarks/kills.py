"""A real recorder on a small, full file system, killed at random: `python -m benchmarks.kills [N]`.

The card is a tmpfs in a mount namespace of its own, which util-linux's `unshare` makes.
"""

import contextlib
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.support.cli import COMMAND, QUICK, encode, wait_until, y4m
from tests.support.video import decode_file

STRANGER = "garden-2024.mp4"
FLAGS = ["--loop", "--segment", "2s", "--keep", "1GB", "--bitrate", "600k", "--quiet", *QUICK]
# It keeps a copy of each finished file under a name of its own, and moves every third one away.
UPLOAD = """cp "$ROI_FILE" ../part.$$ 2>/dev/null && mv ../part.$$ "../hub/$ROI_FILE.$$"
case $ROI_FILE in *[147].mp4) rm -f "$ROI_FILE"; esac"""


def videos() -> dict[str, int]:
    """The inode of each one that has begun. A tmpfs uses no inode twice."""
    found = {}
    for entry in os.scandir():
        with contextlib.suppress(FileNotFoundError):
            if entry.name.endswith(".mp4") and entry.stat().st_size:
                found[entry.name] = entry.inode()
    return found


def record_and_kill(chance: random.Random, inodes: dict[str, int]) -> None:
    known = len(inodes)

    def has_recorded() -> bool:
        for name, inode in videos().items():
            assert inodes.setdefault(name, inode) == inode, f"{name} has come again"
        assert camera.poll() is None, "the recorder has ended by itself"
        return len(inodes) > known

    words = ["encode", "../in.y4m", "-o", "garden.mp4", "--on-file", UPLOAD, *FLAGS]
    with subprocess.Popen([*COMMAND, *words]) as camera:
        try:
            wait_until(has_recorded)
            end = time.monotonic() + chance.uniform(0, 0.3)
            wait_until(lambda: has_recorded() and time.monotonic() > end)
        finally:
            camera.kill()
    inodes.update(videos())


def main(kills: int) -> None:
    Path("in.y4m").write_bytes(y4m())
    for folder in ("hub", "card"):
        os.mkdir(folder)
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1m", "card", "card"], check=True)
    os.chdir("card")
    encode("../in.y4m", STRANGER, *QUICK)
    theirs = Path(STRANGER).read_bytes()
    chance, inodes, full = random.Random(1), videos(), 0
    for _ in range(kills):
        record_and_kill(chance, inodes)
        full += os.statvfs(".").f_bfree * os.statvfs(".").f_frsize < 150_000  # one file's size
        assert Path(STRANGER).read_bytes() == theirs
    counts = [len(decode_file(path.read_bytes())) for path in Path("../hub").iterdir()]
    assert all(counts), "a finished file has no picture"
    print(f"{kills} kills, {full} of them with no room for another file: it always recorded again")
    print(f"{len(inodes) - 1} files seen, no name twice, and {STRANGER} is as it was")
    print(f"{len(counts)} finished files play, {sum(n < 60 for n in counts)} of them cut short")
    os.chdir("..")
    subprocess.run(["umount", "--lazy", "card"], check=True)


if __name__ == "__main__":
    if "--inside" not in sys.argv:
        own = [sys.executable, "-m", __spec__.name, *(sys.argv[1:] or ["200"]), "--inside"]
        os.execvp("unshare", ["unshare", "--map-root-user", "--mount", *own])
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        contextlib.chdir(scratch),
    ):
        main(int(sys.argv[1]))
