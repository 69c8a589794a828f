"""Does more work ever give a worse picture? Steps `work` up by 4%, from the floor to the top."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from roi_embedded import Encoder

from ..core.measure import Clip, argument_parser, clips_of, print_header, print_row

STEP = 1.04
FLOOR = 100  # work a macroblock
QP = 30
CURVE_QPS = (51, 44, 37, 30, 23)
TOLERATED_DB = 0.1


def encode(clip: Clip, **settings: Any) -> tuple[float, float, int]:
    """The mean luma PSNR, the bits a second, and the most work that a frame took."""
    encoder, psnrs, stats = Encoder(*clip.size, 30, **settings), [], []
    for frame in clip.frames:
        stats.append(encoder.encode(frame).stats)
        psnrs.append(10 * math.log10(255**2 * math.prod(clip.size) / (encoder.squared_error() + 1)))
    bitrate = 8 * 30 * np.mean([each.bytes for each in stats])
    return float(np.mean(psnrs)), float(bitrate), max(each.work for each in stats[1:])


def sweep(clip: Clip, fixed_qp: bool, keyint: int) -> Iterator[tuple[float, float]]:
    """Work a macroblock, and dB. The bitrate is the one that `QP` takes with no budget. At a fixed
    QP, dB are counted from what the same bits buy with no budget."""
    curve = np.array([encode(clip, qp=qp, keyint=keyint) for qp in CURVE_QPS])
    _, bitrate, top = curve[CURVE_QPS.index(QP)]
    rate = {"qp": QP} if fixed_qp else {"bitrate": bitrate}
    macroblocks = math.prod(-(-side // 16) for side in clip.size)
    work = float(FLOOR)
    while work * macroblocks < top:
        psnr, bits, _ = encode(clip, work=int(work * macroblocks), keyint=keyint, **rate)
        yield work, psnr - fixed_qp * np.interp(np.log(bits), np.log(curve[:, 1]), curve[:, 0])
        work *= STEP


def main() -> None:
    parser = argument_parser(__doc__, frames=90)
    parser.add_argument("--fixed-qp", action="store_true", help="in place of a bitrate")
    parser.add_argument("--keyint", type=int, default=60)
    arguments = parser.parse_args()
    print_header("clip", "steps", "worst step, dB", f"dips over {TOLERATED_DB} dB, at what work")
    for clip in clips_of(arguments):
        works, psnrs = zip(*sweep(clip, arguments.fixed_qp, arguments.keyint), strict=True)
        steps = np.diff(psnrs)
        pairs = zip(steps, works[1:], strict=True)
        dips = [f"{step:.2f} at {work:.0f}" for step, work in pairs if step < -TOLERATED_DB]
        print_row(clip.name, len(steps), f"{steps.min():+.2f}", ", ".join(dips))


if __name__ == "__main__":
    main()
