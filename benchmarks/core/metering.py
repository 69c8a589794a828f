"""What metering and control cost: the same stream from a core built with and without them."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import mean

from tests.support.system import ROOT
from tests.support.variant import build_in, copy_checkout

from .measure import Clip, argument_parser, clips_of, print_header, print_row

GRANT_ALL = (
    "coder.steps = coder.frame.steps; coder.scarcity = 16; "
    "coder.meter.hard_end = unlimited(); return True"
)
# What each function of the controller does instead, in the core that has none.
BYPASSES = {
    "meter.pxd": {"charge": "return", "has_share": "return True"},
    "shares.pxd": {"take_share": GRANT_ALL, "hand_on": "return"},
    "clock.pxd": {"check_clock": "return"},
    "plan.pyx": {"rank_changes": "return 0", "plan_inter_frame": "return unlimited()"},
}
LAST_STEPS = {"all steps": "exhaustive", "the steps of half the time": "rdo"}
# The metered core gets a time budget that never binds, so it plans but makes the same choices.
TIMER = """
import sys, time, zlib
from roi_embedded import Encoder
from roi_embedded.control.ladder import STEP_BITS, STEP_WORK
width, height, timed = map(int, sys.argv[3:])
with open(sys.argv[1], "rb") as file:
    frames = list(iter(lambda: file.read(width * height * 3 // 2), b""))
encoder = Encoder(width, height, qp=30, frame_time=1 if timed else None)
encoder._rank = lambda *_: []  # it would do less where no work is counted
steps = list(STEP_WORK)
encoder._steps = sum(STEP_BITS[name] for name in steps[: steps.index(sys.argv[2]) + 1])
started = time.thread_time()
results = [encoder.encode(frame) for frame in frames]
print(time.thread_time() - started, zlib.crc32(b"".join(result.data for result in results)))
"""


def build_unmetered(folder: Path) -> None:
    copy_checkout(folder)
    for file, functions in BYPASSES.items():
        path = folder / "cython_ext/budget" / file
        source = path.read_text()
        for name, body in functions.items():
            head = rf'(?s)(\ncdef [\w ]+ {name}\(.*?nogil:\n(    """.*?"""\n)?)'
            source, found = re.subn(head, rf"\1    {body}\n", source, count=1)
            assert found, f"{file} has no {name}"
        path.write_text(source)
    build_in(folder)


def overhead(clip: Clip, unmetered: Path, last_step: str, repeats: int) -> float:
    pixels = unmetered / "clip.yuv"
    pixels.write_bytes(b"".join(clip.frames))
    times: dict[Path, list[float]] = {ROOT: [], unmetered: []}
    checksums = set()
    for folder in [*times] * repeats:
        words = [pixels, last_step, *clip.size, int(folder == ROOT)]
        command = [sys.executable, "-c", TIMER, *map(str, words)]
        seconds, checksum = subprocess.check_output(command, cwd=folder).split()
        times[folder].append(float(seconds))
        checksums.add(checksum)
    assert len(checksums) == 1, "the two cores wrote different streams"
    return min(times[ROOT]) / min(times[unmetered]) - 1


def main() -> None:
    parser = argument_parser(__doc__, frames=40)
    parser.add_argument("--repeats", type=int, default=7)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        build_unmetered(Path(folder))
        print_header("clip", *LAST_STEPS)
        costs = []
        for clip in clips_of(arguments):
            costs.append(
                [overhead(clip, Path(folder), s, arguments.repeats) for s in LAST_STEPS.values()]
            )
            print_row(clip.name, *(f"{cost:+.1%}" for cost in costs[-1]))
    print_row("mean", *(f"{mean(column):+.1%}" for column in zip(*costs, strict=True)))


if __name__ == "__main__":
    main()
