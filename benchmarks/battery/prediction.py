"""How well a profile predicts PSNR and time at bitrates, tools and budgets that it did not try."""

import random
import warnings
from statistics import fmean

from roi_embedded import Encoder
from roi_embedded.control import profiling
from roi_embedded.tools import TOOLS, resolve_tools
from tests.support.video import decode, luma_psnr

from . import footage

PICTURE = {"width": 176, "height": 144, "fps": 15}
SETTINGS, TIMINGS = 30, 3


def unseen_settings(model):
    """Half have a budget, from the work of the cheapest tools up to that of their own."""
    chance = random.Random(7)
    for number in range(SETTINGS):
        bitrate = 30_000 * 9 ** chance.random()
        tools = resolve_tools([tool for tool in TOOLS if chance.random() < 0.6], "high")
        low, high = (model.predict(**PICTURE, bitrate=bitrate, tools=t).work for t in ((), tools))
        work = round(low * (high / low) ** chance.random()) if number % 2 else None
        yield {"bitrate": bitrate, "tools": tools, "work": work}


def encode(frames, settings):
    encoder = Encoder(**PICTURE, **settings)
    with warnings.catch_warnings(action="ignore"):
        results = [encoder.encode(frame) for frame in frames]
    return b"".join(r.data for r in results), fmean(r.stats.cpu_ms for r in results) / 1e3


def errors(frames, seconds):
    """For each setting: whether it has a budget, the error in dB, and the error in time."""
    measured = profiling.measure([profiling.Clip("clip", PICTURE, frames)], seconds=seconds)
    frames = frames[: int(measured["scene"].split()[0])]
    model = profiling.fit_device(measured)
    chosen = list(unseen_settings(model))
    rounds = [[encode(frames, settings) for settings in chosen] for _ in range(TIMINGS)]
    for settings, *runs in zip(chosen, *rounds, strict=True):
        predicted = model.predict(**PICTURE, **settings)
        psnr = fmean(map(luma_psnr, decode(runs[0][0]), frames))
        time = min(seconds for _, seconds in runs)
        yield bool(settings["work"]), abs(predicted.psnr - psnr), abs(predicted.seconds / time - 1)


def main():
    parser = footage.parser(__doc__)
    parser.add_argument("--seconds", type=float, default=25, help="of profiling for each clip")
    arguments = parser.parse_args()
    print(f"{'clip':14}{'budget':8}{'dB: mean':>9}{'worst':>7}{'<0.5':>6}", end="")
    print(f"{'time: mean':>12}{'worst':>7}{'<10%':>6}")
    for name in ("foreman-qcif", "akiyo-qcif", "carphone"):
        found = list(errors(footage.qcif_frames(arguments.clips, name, 30), arguments.seconds))
        for budgeted in (False, True):
            _, psnr, time = zip(*(each for each in found if each[0] == budgeted), strict=True)
            print(
                f"{name:14}{'work' if budgeted else 'none':8}{fmean(psnr):9.2f}{max(psnr):7.2f}"
                f"{fmean(error < 0.5 for error in psnr):6.0%}{fmean(time):12.1%}{max(time):7.1%}"
                f"{fmean(error < 0.1 for error in time):6.0%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
