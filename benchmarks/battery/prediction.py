"""How well a profile predicts PSNR and time at bitrates, tools and budgets that it did not try."""

import random
import warnings
from statistics import fmean, median

from roi_embedded import Encoder, profiling
from roi_embedded.tools import TOOLS, resolve_tools
from tests.support.video import decode, luma_psnr

from . import footage

PICTURE = {"width": 176, "height": 144, "fps": 15}
KINDS = ("tool set", "tool set and budget", "random tools")
SETTINGS, TIMINGS = 15, 3  # of each kind; of each setting


def unseen_settings(model):
    """A budget lies between the work of no tool and the work of the tools that it limits."""
    chance = random.Random(7)
    for kind in KINDS * SETTINGS:
        bitrate = 30_000 * 9 ** chance.random()
        tools = chance.choice(model.ladder).tools
        if kind == "random tools":
            tools = resolve_tools([tool for tool in TOOLS if chance.random() < 0.6], "high")
        low, high = (model.predict(**PICTURE, bitrate=bitrate, tools=t).work for t in ((), tools))
        work = (
            round(low * (high / low) ** chance.random()) if kind == "tool set and budget" else None
        )
        yield {"bitrate": bitrate, "tools": tools, "work": work}


def encode(frames, settings):
    encoder = Encoder(**PICTURE, **settings)
    with warnings.catch_warnings(action="ignore"):
        results = [encoder.encode(frame) for frame in frames]
    return (
        b"".join(r.data for r in results),
        fmean(r.stats.work for r in results),
        fmean(r.stats.cpu_ms for r in results) / 1e3,
    )


def errors(frames, seconds):
    """For each setting: the error in dB, in work and in time."""
    measured = profiling.measure([profiling.Clip("clip", PICTURE, frames)], seconds=seconds)
    frames = frames[: int(measured["scene"].split()[0])]
    model = profiling.fit_device(measured)
    chosen = list(unseen_settings(model))
    rounds = [[encode(frames, settings) for settings in chosen] for _ in range(TIMINGS)]
    for settings, *runs in zip(chosen, *rounds, strict=True):
        predicted = model.predict(**PICTURE, **settings)
        psnr = fmean(map(luma_psnr, decode(runs[0][0]), frames))
        work, time = runs[0][1], median(run[2] for run in runs)
        yield predicted.psnr - psnr, predicted.work / work - 1, predicted.seconds / time - 1


def main():
    parser = footage.parser(__doc__)
    parser.add_argument("--seconds", type=float, default=25, help="of profiling for each clip")
    arguments = parser.parse_args()
    found = []
    for name in ("foreman-qcif", "akiyo-qcif", "carphone"):
        found += errors(footage.frames_of(arguments.clips / f"{name}.y4m", 30), arguments.seconds)
    print("Error: mean, worst, and the share of settings within the aim")
    print(f"{'':16}{'PSNR, 0.5 dB':>22}{'work, 10%':>22}{'time, 10%':>22}")
    for place, kind in enumerate(KINDS):
        columns = zip(*found[place :: len(KINDS)], strict=True)
        line = f"{kind:16}"
        for column, aim, form in zip(columns, (0.5, 0.1, 0.1), (".2f", ".1%", ".1%"), strict=True):
            sizes = [abs(error) for error in column]
            within = fmean(size <= aim for size in sizes)
            line += f"{fmean(sizes):9{form}}{max(sizes):7{form}}{within:6.0%}"
        print(line)


if __name__ == "__main__":
    main()
