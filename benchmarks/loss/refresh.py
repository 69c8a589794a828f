"""Intra refresh against key frames: the largest frame, the slowest frame, and the price."""

import numpy as np

from tests.support.lossy import frame_errors, psnr

from ..core.measure import print_header, print_row
from .streams import Stream, parse_arguments

PERIOD = 30
WAYS = {"key frames": {"keyint": PERIOD}, "refresh": {"keyint": 0, "intra_refresh": PERIOD}}


def main() -> None:
    arguments = parse_arguments(__doc__)
    print_header("clip", "cleaned by", "bytes a frame", "PSNR", "largest / mean", "slowest / mean")
    for clip in arguments.clips:
        for name, way in WAYS.items():
            settings = {**arguments.settings, **way, "slice_bytes": 0}
            runs = [Stream(clip, **settings).results for _ in range(arguments.trials)]
            # Both begin with a key frame, so the first period is left out.
            sizes = np.array([len(result.data) for result in runs[0][PERIOD:]])
            times = np.min([[result.stats.cpu_ms for result in run[PERIOD:]] for run in runs], 0)
            quality = psnr(frame_errors(runs[0], clip.frames, ()))[PERIOD:].mean()
            peaks = (f"{values.max() / values.mean():.1f}" for values in (sizes, times))
            print_row(clip.name, name, f"{sizes.mean():.0f}", f"{quality:.1f}", *peaks)


if __name__ == "__main__":
    main()
