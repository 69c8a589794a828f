"""A simulated day with restarts, clock steps and card stalls: `python -m benchmarks.day [FPS]`."""

import sys
import tempfile
from pathlib import Path

from tests.support.day import Day, Usage, audit

SECONDS = 24 * 3600
LONG_STALL = 3600  # seconds, at 8 o'clock: longer than the queue can bridge
SEGMENT = 600


def main(fps: int) -> None:
    day = Day(SECONDS, fps, LONG_STALL)
    with tempfile.TemporaryDirectory() as folder:
        dropped = day.record(Path(folder, "day.mp4"), SEGMENT)
        files = list(Path(folder).iterdir())
        stored, worst_time = audit(files, fps)
    print("hour  least MB  most MB  Python blocks  threads  descriptors")
    for hour, most in enumerate(day.peak_bytes):
        floor = Usage(*day.floors[hour])
        print(
            f"{hour:4}{floor.resident_bytes / 1e6:10.1f}{most / 1e6:9.1f}"
            f"{floor.python_blocks:15}{floor.threads:9}{floor.descriptors:13}"
        )
    print(f"{day.restarts} restarts, {day.steps} clock steps, {day.stalls} stalls")
    print(f"{day.arrived} frames arrived: {stored} in {len(files)} files, {dropped} dropped")
    print(f"the worst time in a file is off by {worst_time:.2f} frames")
    if stored + dropped != day.arrived:
        sys.exit(f"{day.arrived - stored - dropped} frames are not accounted for")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 5)
