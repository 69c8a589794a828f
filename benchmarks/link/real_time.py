"""The share of video and the live delay by the wall clock, with an agent behind a throttled pty.

python -m benchmarks.link.real_time
"""

import tempfile
import time
from pathlib import Path

from roi_embedded.link import Board
from tests.support.agent import serving
from tests.support.cli import saved, y4m
from tests.support.line import Line
from tests.support.video import real_frames

BAUD, SECONDS = 115_200, 15


def measure(folder, bit_errors, **keywords):
    """Times count from the request, so they include the start and the encoding."""
    clip = saved(Path(folder, "clip.y4m"), y4m(real_frames(count=120)))
    with (
        Line(folder, BAUD, bit_errors=bit_errors) as line,
        serving(line, clip, "--loop"),
        Board(line.host) as board,
    ):
        started, size, delay = time.monotonic(), 0, 0
        for frame in board.record(duration=SECONDS, **keywords):
            size += len(frame.data)
            delay = max(delay, time.monotonic() - started - frame.time)
        return size / ((time.monotonic() - started) * BAUD / 10), delay


def main():
    for bit_errors in (0, 1e-5):
        with tempfile.TemporaryDirectory() as folder:
            from_file, _ = measure(folder, bit_errors, qp=26)
            live, delay = measure(folder, bit_errors, realtime=True, bitrate=300_000)
        figures = f"file {from_file:.1%}, live {live:.1%}, longest delay {delay:.2f} s"
        print(f"{BAUD} baud, bit errors {bit_errors:g}: {figures}", flush=True)


if __name__ == "__main__":
    main()
