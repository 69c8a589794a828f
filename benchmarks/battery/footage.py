"""The clips of the battery benchmarks, at 15 frames a second."""

import argparse
import itertools
from pathlib import Path

import av

from tests.support.video import i420


def parser(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("clips", type=Path, help="the folder of test clips, as NAME.y4m")
    return parser


def frames_of(path, count, size=(176, 144)):
    """Every second frame, since the clips have 30 a second."""
    with av.open(str(path)) as container:
        frames = itertools.islice(container.decode(video=0), 0, 2 * count, 2)
        return [i420(frame.reformat(*size, "yuv420p")) for frame in frames]
