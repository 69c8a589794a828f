"""The six tools of Chang's study, in dB for a thousand PXA270 instructions a frame.

Instructions are counted under QEMU. The study counted clocks on a real board.
"""

import functools
import math
from statistics import fmean

from cross.probe.encodes import Job, count_encodes
from cross.targets import TARGETS
from roi_embedded import Encoder
from roi_embedded.profiling.coding_gain import order_tools
from roi_embedded.profiling.fitting import DECIBELS_A_DOUBLING
from tests.support.video import decode, luma_psnr

from . import footage

# In the order in which the study switched them on.
PUBLISHED = {
    "cabac": 7.83e-5, "deblock": 5.65e-5, "part8x8": 2.75e-5,
    "sub8x8": 4.87e-5, "halfpel": 1.21e-5, "quarterpel": 1.44e-5,
}  # fmt: skip
CLIPS = ("stefan", "foreman-qcif", "suzie", "akiyo-qcif")
BITRATES = (25_000, 50_000, 100_000, 200_000)
PSNR_FRAMES = 75
COUNTED = slice(5, 10)  # frames: emulation is slow, and rate control has settled by then


def psnr_at_the_bitrate(job):
    encoder = Encoder(**job.settings)
    stream = b"".join(encoder.encode(frame).data for frame in job.frames)
    overspent = 8 * len(stream) * 15 / len(job.frames) / job.settings["bitrate"]
    psnr = fmean(map(luma_psnr, decode(stream), job.frames))
    return psnr - DECIBELS_A_DOUBLING * math.log2(overspent)


def main():
    folder = footage.parser(__doc__).parse_args().clips
    clips = [footage.frames_of(folder / f"{name}.y4m", PSNR_FRAMES) for name in CLIPS]

    @functools.cache
    def measure(tools):
        """Instructions a P frame, and PSNR."""
        common = {"width": 176, "height": 144, "fps": 15, "keyint": 0, "tools": sorted(tools)}
        jobs = [Job(clip, common | {"bitrate": rate}) for clip in clips for rate in BITRATES]
        short = [job._replace(frames=job.frames[: COUNTED.stop]) for job in jobs]
        counted = count_encodes(TARGETS["pxa270"], short).jobs
        instructions = fmean(frame.instructions for job in counted for frame in job[COUNTED])
        return instructions, fmean(map(psnr_at_the_bitrate, jobs))

    ours = order_tools(PUBLISHED, lambda tools: measure(frozenset(tools)))
    instructions, psnr = measure(frozenset())
    print(f"With no tool: {psnr:.2f} dB for {instructions / 1e6:.2f} million instructions")
    for title, order in (("In our order", ours), ("In the study's order", list(PUBLISHED))):
        print(f"\n{title:22}{'dB':>7}{'thousands':>11}{'dB/thousand':>13}{'published':>11}")
        for place, tool in enumerate(order):
            before, after = (measure(frozenset(order[:end])) for end in (place, place + 1))
            thousands, gain = (after[0] - before[0]) / 1e3, after[1] - before[1]
            ratio = f"{gain / thousands:.2e}" if thousands > 0 else "free"
            print(f"{tool:22}{gain:+7.2f}{thousands:+11.0f}{ratio:>13}{PUBLISHED[tool]:11.2e}")


if __name__ == "__main__":
    main()
