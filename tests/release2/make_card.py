"""Writes data/card: `python -m tests.release2.make_card PROGRAM`, with release 2's command.

It has segments in every format, and events whose last was cut off by a kill.
"""

import subprocess
import sys
import time
from pathlib import Path

from tests.support.cli import started, stats_of, wait_until, y4m
from tests.support.motion import visit

CARD = Path(__file__).with_name("data") / "card"
HEADER = "W176 H144 F10:1"


def main(program):
    CARD.mkdir(parents=True)
    outputs = [word for kind in ("mp4", "mkv", "ts", "h264") for word in ("-o", f"garden.{kind}")]
    words = [program, "encode", "-", "--qp", "40", *outputs, "--segment", "1s"]
    subprocess.run(words, input=y4m(visit(3, (1, 2), fps=10), HEADER), cwd=CARD, check=True)
    flags = ("--qp", 40, "--on-motion", "--before", "1s", "--after", "1s", "--events", "door.jsonl")
    with started("encode", "-", "-o", "door.mp4", *flags, command=[program], cwd=CARD) as camera:
        camera.stdin.write(y4m(visit(14, (4, 5), (8, 9), (13, 14), fps=10), HEADER))
        wait_until(lambda: len(stats_of(CARD / "door.jsonl")) == 5)
        time.sleep(1)


if __name__ == "__main__":
    main(sys.argv[1])
