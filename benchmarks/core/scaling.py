"""Two threads against one, time a pixel at 1080p against CIF, and memory at 1080p."""

import subprocess
import sys
import tempfile
from time import perf_counter

import numpy as np

from roi_embedded import Encoder

from .measure import Clip, argument_parser

FULL_HD = (1920, 1080)
# In a process of its own, which holds one frame at a time and nothing of the benchmark.
MEMORY_PROBE = """
import sys
from roi_embedded import Encoder
encoder, frame = Encoder(1920, 1080, qp=30), bytearray(1920 * 1080 * 3 // 2)
for lap in range(10):
    with open(sys.argv[1], "rb") as file:
        while file.readinto(frame):
            encoder.encode(frame)
    if lap in (0, 9):
        print(*(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
"""


def wall_seconds(frames: list[bytes], size: tuple[int, int], threads: int = 1) -> float:
    times = []
    for _ in range(3):
        encoder = Encoder(*size, qp=30, threads=threads)
        started = perf_counter()
        for frame in frames:
            encoder.encode(frame)
        times.append(perf_counter() - started)
    return min(times)


def tiled(frame: bytes, size: tuple[int, int]) -> bytes:
    """The same content for every pixel, unlike a scaled picture."""
    width, height = size
    planes = np.split(np.frombuffer(frame, np.uint8), [width * height, width * height * 5 // 4])
    return b"".join(
        np.tile(plane.reshape(height // scale, -1), (8, 8))[
            : FULL_HD[1] // scale, : FULL_HD[0] // scale
        ].tobytes()
        for plane, scale in zip(planes, (1, 2, 2), strict=True)
    )


def main() -> None:
    parser = argument_parser(__doc__, frames=60)
    parser.set_defaults(only=["fourpeople", "akiyo"])  # 720p, CIF
    arguments = parser.parse_args()
    large, small = (
        Clip.load(arguments.folder / f"{name}.y4m", arguments.frames) for name in arguments.only
    )
    speedup = wall_seconds(large.frames, large.size) / wall_seconds(large.frames, large.size, 2)
    print(f"two threads at {large.size[1]}p: {speedup:.2f} times as fast as one")

    frames = [tiled(frame, small.size) for frame in small.frames]
    ratio = wall_seconds(frames, FULL_HD) / wall_seconds(small.frames, small.size)
    print(f"time a pixel at 1080p: {ratio * len(small.frames[0]) / len(frames[0]):.2f} of CIF's")

    with tempfile.NamedTemporaryFile() as file:
        file.write(b"".join(frames[:8]))
        file.flush()
        output = subprocess.check_output([sys.executable, "-c", MEMORY_PROBE, file.name])
    short, long = (int(kilobytes) / 1024 for kilobytes in output.split())
    print(f"peak memory at 1080p: {short:.1f} MB, and {long:.1f} MB after ten times the frames")


if __name__ == "__main__":
    main()
