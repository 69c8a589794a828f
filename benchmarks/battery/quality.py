"""The governor's mean PSNR, against the best fixed setting and the best table of thresholds."""

import random
from statistics import fmean, median

from tests.support.encoding import encode_all
from tests.support.real_discharge import BITRATE, Outing

from ..core.measure import paths_in, print_header, print_row
from . import footage

CLIPS_IN_A_ROW, FRAMES = 6, 75
# What the batteries pay for, in times the work of the model's cheapest tools. At one bitrate, a
# macroblock of the larger picture has fewer bits, and so needs less.
TERMS = {"qcif": ((176, 144), (1.25, 2, 3.5)), "cif": ((352, 288), (0.5, 0.8, 1.4))}


def sequences(paths, size, chance):
    """Each clip comes once in each of three kinds of order."""
    clips = [footage.frames_of(path, FRAMES, size) for path in paths]
    works = [
        fmean(coded.stats.work for coded in encode_all(clip[:20], size, bitrate=2 * BITRATE))
        for clip in clips
    ]
    for order, sign in ("mixed", 0), ("busy first", -1), ("still first", 1):
        drawn = chance.sample(range(len(clips)), len(clips))
        for start in range(0, len(drawn) - CLIPS_IN_A_ROW + 1, CLIPS_IN_A_ROW):
            row = sorted(drawn[start : start + CLIPS_IN_A_ROW], key=lambda clip: sign * works[clip])
            yield order, [frame for clip in row for frame in clips[clip]]


def main():
    parser = footage.parser(__doc__)
    parser.add_argument("--size", choices=TERMS, default="qcif")
    arguments, chance = parser.parse_args(), random.Random(4)
    size, batteries = TERMS[arguments.size]
    print("Mean luma PSNR in dB at 100 kbit/s. The rivals are chosen with hindsight.")
    print_header("clips", "battery", "load", "governor", "over fixed", "over table", "left")
    leads = {times: [] for times in batteries}
    for order, frames in sequences(paths_in(arguments.clips), size, chance):
        for times in batteries:
            errors = chance.uniform(0.7, 1.3), chance.uniform(0.7, 1.3)
            outing = Outing(frames, times, errors, chance.randrange(1000), size)
            sets = [each.tools for each in outing.device.ladder if each.work >= 0.7 * outing.work]
            governed, table = outing.governed(), outing.best_table()
            leads[times].append(governed.psnr - outing.best_fixed([*sets[:2], "all"]).psnr)
            print_row(
                order, times, f"{outing.load_share():.0%}", f"{governed.psnr:.2f}",
                f"{leads[times][-1]:+.2f}", f"{governed.psnr - table.psnr:+.2f}" if table else "",
                f"{governed.left:.1%}",
            )  # fmt: skip
    print_header("battery", "over fixed: mean", "median", "least")
    for name, some in *leads.items(), ("all", [lead for each in leads.values() for lead in each]):
        print_row(name, *(f"{summary(some):+.2f}" for summary in (fmean, median, min)))


if __name__ == "__main__":
    main()
