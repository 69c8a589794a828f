"""What sensor noise costs on a still scene."""

from dataclasses import replace

import numpy as np

from tests.support.video import with_noise

from .measure import Clip, argument_parser, print_header, print_row, run_ours
from .peers import run_peer

QP = 28
QUIET, NOISY = 0.5, 3


def still(clip: Clip, sigma: float) -> Clip:
    return replace(clip, frames=with_noise(clip.frames[:1] * len(clip.frames), sigma))


def main() -> None:
    parser = argument_parser(__doc__, frames=60)
    parser.set_defaults(only=["akiyo", "juggler", "room", "trail"])
    arguments = parser.parse_args()
    print(f"A still frame at QP {QP}: noise of {NOISY} levels against {QUIET}.")
    print_header("clip", "bits", "time", "x264 veryfast: bits", "time")
    for name in arguments.only:
        clip = Clip.load(arguments.folder / f"{name}.y4m", arguments.frames)
        quiet, noisy = (
            (
                min((run_ours(scene, qp=QP) for _ in range(3)), key=lambda run: run.seconds),
                run_peer("veryfast", scene, QP, 3),
            )
            for scene in (still(clip, QUIET), still(clip, NOISY))
        )
        ratios = [
            (b.size / a.size, b.seconds / a.seconds) for a, b in zip(quiet, noisy, strict=True)
        ]
        print_row(name, *(f"{ratio:.2f}" for ratio in np.ravel(ratios)))


if __name__ == "__main__":
    main()
