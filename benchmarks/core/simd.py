"""What each instruction set gains, on a whole encode and on converting a camera's pixels."""

import random
from functools import partial
from time import thread_time
from timeit import repeat

from roi_embedded import Encoder
from roi_embedded._core.kernels.table import simd_names
from roi_embedded._core.pixels.convert import Converter, frame_bytes

from .measure import Clip, argument_parser, clips_of, print_header, print_row

FORMATS = ("nv12", "yuyv422", "yuv422p", "yuv444p", "rgb24", "xbgr8888")
CAMERA_SIZE = (1280, 720)


def encode(clip: Clip, simd: str) -> None:
    encoder = Encoder(*clip.size, clip.fps, qp=30, keyint=0, simd=simd)
    for frame in clip.frames:
        encoder.encode(frame)


def print_times(name: str, jobs: list[partial[object]], frames: int, rounds: int) -> None:
    """The least CPU time of each job, in milliseconds a frame."""
    times = [min(repeat(job, timer=thread_time, number=1, repeat=rounds)) for job in jobs]
    print_row(name, *(f"{1000 * time / frames:.2f} ({times[0] / time:.1f}x)" for time in times))


def main() -> None:
    arguments = argument_parser(__doc__, frames=30).parse_args()
    sets = simd_names()
    print_header("ms a frame at QP 30", *sets)
    for clip in clips_of(arguments):
        print_times(clip.name, [partial(encode, clip, simd) for simd in sets], len(clip.frames), 5)

    print_header("ms to convert 720p", *sets)
    for name in FORMATS:
        frame = random.Random(0).randbytes(frame_bytes(*CAMERA_SIZE, name))
        converters = [Converter(*CAMERA_SIZE, name, None, simd, None, False) for simd in sets]
        print_times(name, [partial(each.convert, frame) for each in converters], 1, 50)


if __name__ == "__main__":
    main()
